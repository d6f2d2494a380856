//! `premistore transfer`

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{done, report_all};
use super::values::words;
use crate::{Result, TransferOptions};

const EXAMPLES: &str = "\
Example:
  premistore transfer RMS45 --from \"City Archive\" --to \"National Archive\" --agreement TA-2025-3";

/// Record that a file, package or collection has passed to another custodian
///
/// No file is moved: `export --format bag` packs them. A giver who was not the holder is recorded
/// as given, and flagged here, in `custody` and in `audit`.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct TransferArgs {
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

impl TransferArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let Self { objects, from, to, .. } = self;
        let mut options = TransferOptions::default();
        options.date = self.date;
        options.agreement = self.agreement;
        options.notes = self.note;
        options.dry_run = self.writing.dry_run;
        let recorded = context.write(&self.writing)?.transfer(&objects, &from, &to, &options)?;
        report_all("warning", &recorded.warnings);
        done(format!("Transferred {} from {from} to {to}.", objects.join(", ")), options.dry_run)
    }
}
