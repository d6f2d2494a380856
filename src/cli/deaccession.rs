//! `premistore deaccession`

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{done, report_all};
use super::values::words;
use crate::{EntryOptions, Result};

/// End custody of a file, package or collection: its checks stop, its history stays, no file is deleted
#[derive(Args)]
#[command(
    after_help = "Example:\n  premistore deaccession minutes-1987 --reason \"Returned to the depositor\""
)]
pub(super) struct DeaccessionArgs {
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

impl DeaccessionArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut options = EntryOptions::default();
        options.date = self.date;
        options.dry_run = self.writing.dry_run;
        let recorded =
            context.write(&self.writing)?.deaccession(&self.objects, &self.reason, &options)?;
        report_all("warning", &recorded.warnings);
        let sentence = if recorded.has_taken_effect {
            let objects = self.objects.join(", ");
            format!("Deaccessioned {objects}. The history stays, and no file was deleted.")
        } else {
            "The deaccession is recorded, as history.".to_owned()
        };
        done(sentence, options.dry_run)
    }
}
