//! `premistore deaccession`

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{done, report_all};
use super::record::{objects_named, past_date, words};
use crate::error::Result;
use crate::model::{Event, Outcome};
use crate::preserve::{Run, record};

/// End custody of a file, package or collection: its checks stop, its history stays, no file is deleted
#[derive(Args)]
#[command(
    after_help = "Example:\n  premistore deaccession minutes-1987 --reason \"Returned to the depositor\""
)]
pub(super) struct Deaccession {
    /// Files, packages or collections
    #[arg(required = true, value_name = "OBJECT")]
    objects: Vec<String>,
    /// Why it leaves custody
    #[arg(long, value_parser = words)]
    reason: String,
    /// When it happened [default: now]
    #[arg(long)]
    date: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

impl Deaccession {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let (date, objects) =
            (past_date(self.date.as_deref())?, objects_named(&context.read()?, &self.objects)?);
        let event = Event::now("dea", &objects[0], Outcome::Success)
            .entered(date.as_ref())
            .noting(self.reason);
        let run = Run { store: &context.write(&self.writing)?, dry_run: self.writing.dry_run };
        let warnings =
            record::deaccession(run, &Event { stated_date: self.date, ..event }, &objects)?;
        if !warnings.is_empty() {
            report_all("warning", &warnings);
            return done("The deaccession is recorded, as history.".into(), run.dry_run);
        }
        done(
            format!(
                "Deaccessioned {}. The history stays, and no file was deleted.",
                self.objects.join(", ")
            ),
            run.dry_run,
        )
    }
}
