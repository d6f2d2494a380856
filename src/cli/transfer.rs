//! `premistore transfer`

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{done, report_all};
use super::record::{objects_named, past_date, words};
use crate::error::{Error, Result};
use crate::model::{Event, ObjectRole, Outcome};
use crate::preserve::{Run, record};

const EXAMPLES: &str = "\
Example:
  premistore transfer RMS45 --from \"City Archive\" --to \"National Archive\" --agreement TA-2025-3";

/// Record that a file, package or collection has passed to another custodian
///
/// No file is moved: `export --format bag` packs them. A giver who was not the holder is recorded
/// as given, and flagged here, in `custody` and in `audit`.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Transfer {
    /// Files, packages or collections
    #[arg(required = true, value_name = "OBJECT")]
    objects: Vec<String>,
    /// Who gave it
    #[arg(long, value_name = "NAME", value_parser = words)]
    from: String,
    /// Who received it
    #[arg(long, value_name = "NAME", value_parser = words)]
    to: String,
    /// When it happened [default: now]
    #[arg(long)]
    date: Option<String>,
    /// The reference of the agreement
    #[arg(long, value_name = "REF", value_parser = words)]
    agreement: Option<String>,
    /// Anything more to say
    #[arg(long)]
    note: Vec<String>,
    #[command(flatten)]
    writing: Writing,
}

impl Transfer {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        if self.from == self.to {
            return Err(Error::argument(
                "--from and --to name the same custodian",
                "name the giver and the receiver",
            ));
        }
        let (date, objects) =
            (past_date(self.date.as_deref())?, objects_named(&context.read()?, &self.objects)?);
        let mut event = Event::now("tra", &objects[0], Outcome::Success).entered(date.as_ref());
        event.objects = objects.into_iter().map(|it| (it, ObjectRole::Source)).collect();
        (event.notes, event.stated_date) = (self.note, self.date);
        let run = Run { store: &context.write(&self.writing)?, dry_run: self.writing.dry_run };
        report_all(
            "warning",
            &record::transfer(run, event, [&self.from, &self.to], self.agreement.as_deref())?,
        );
        done(
            format!("Transferred {} from {} to {}.", self.objects.join(", "), self.from, self.to),
            run.dry_run,
        )
    }
}
