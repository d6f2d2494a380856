//! `premistore retract`

use clap::{ArgGroup, Args};

use super::Status;
use super::context::{Context, Writing};
use super::output::SummaryFormat;
use crate::render::counted;
use crate::{Result, Retraction, Withdrawn};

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
pub(super) struct RetractArgs {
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

impl RetractArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let retraction = match (self.source, self.commit) {
            (Some(document), _) => Retraction::Source(document),
            (_, Some(number)) => Retraction::Commit(number),
            _ => Retraction::Event(self.event.unwrap_or_default()),
        };
        let store = context.write(&self.writing)?;
        let withdrawn = store.retract(&retraction, &self.reason, &self.writing.options())?;
        let Withdrawn { what, events, objects, triples, .. } = &withdrawn;
        let line = format!(
            "{} {what}: {}, {}, {}.",
            if self.writing.dry_run { "Would withdraw" } else { "Withdrew" },
            counted(*events, "event"),
            counted(*objects, "object"),
            counted(*triples, "triple"),
        );
        self.format.print(&withdrawn, vec![line])?;
        Ok(Status::Done)
    }
}
