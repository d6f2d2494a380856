//! `premistore retract`

use clap::{ArgGroup, Args};

use super::Status;
use super::context::{Context, Writing};
use super::output::{SummaryFormat, to_stdout, write_lines};
use crate::error::{Error, Result};
use crate::export::listing::write_json;
use crate::text::counted;
use crate::trust::{Retraction, Withdrawn};

const EXAMPLES: &str = "\
Examples:
  premistore retract urn:uuid:5d71ecea-7eaa-5d2e-8802-3afb61fe9fc6 --reason \"Wrong tape was read\"
  premistore retract --source checks.csv --reason \"Read with day and month swapped\"
  premistore retract --commit 14 --reason \"Imported into the wrong package\" --dry-run";

/// Withdraw an event, all that one document said, or a commit
///
/// Nothing is erased. The withdrawal is a new commit that says who and why, and --as-of still shows
/// what the store said before. `events --format csv` gives each event's IRI.
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("what").required(true))]
pub(super) struct Retract {
    /// The event's IRI or identifier
    #[arg(group = "what")]
    event: Option<String>,
    /// The document: a copy of it, its file name, its SHA-256 or its IRI
    #[arg(long, group = "what", value_name = "DOCUMENT")]
    source: Option<String>,
    /// The commit's number, as `log` lists it
    #[arg(long, group = "what", value_name = "N")]
    commit: Option<u64>,
    /// Why it is withdrawn
    #[arg(long)]
    reason: String,
    /// How to write the summary
    #[arg(long, value_enum, default_value_t)]
    format: SummaryFormat,
    #[command(flatten)]
    writing: Writing,
}

impl Retract {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        if self.reason.trim().is_empty() {
            return Err(Error::argument(
                "--reason is empty",
                "say why, for whoever reads the history later",
            ));
        }
        // There is nothing to withdraw from a store that does not exist.
        context.read()?;
        let retraction = match (self.source, self.commit) {
            (Some(document), _) => Retraction::Source(document),
            (_, Some(number)) => Retraction::Commit(number),
            _ => Retraction::Event(self.event.unwrap_or_default()),
        };
        let withdrawn =
            retraction.apply(&context.write(&self.writing)?, &self.reason, self.writing.dry_run)?;
        let Withdrawn { what, events, objects, triples } = &withdrawn;
        let line = format!(
            "{} {what}: {}, {}, {}.",
            if self.writing.dry_run { "Would withdraw" } else { "Withdrew" },
            counted(*events, "event"),
            counted(*objects, "object"),
            counted(*triples, "triple"),
        );
        to_stdout(|out| match self.format {
            SummaryFormat::Text => write_lines(out, [line]),
            SummaryFormat::Json => write_json(out, &withdrawn),
        })?;
        Ok(Status::Done)
    }
}
