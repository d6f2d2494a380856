//! `premistore record`

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{done, report_all};
use super::values::words;
use crate::render::counted;
use crate::{RecordOptions, Result};

const EXAMPLES: &str = "\
Examples:
  premistore record \"virus check\" minutes-1987 --outcome success --date 2024-03-01
  premistore record modification page-1.txt --reason \"Corrected the transcript\"
  premistore record migration --source page-1.tif --outcome-object page-1.jp2
  premistore record deletion minutes-1987 --copy /mnt/old-disk";

/// Record an event by hand
///
/// A modification makes the changed file the new baseline for fixity checks, and keeps the earlier
/// digests in its history. A deletion with --copy stops that copy being counted and checked.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct RecordArgs {
    /// A PREMIS event type, such as validation, or a word of your own
    #[arg(value_name = "TYPE", value_parser = words)]
    event_type: String,
    /// The files, packages or collections; each gets its own event
    #[arg(value_name = "OBJECT", required_unless_present_any = ["source", "outcome_object"])]
    objects: Vec<String>,
    /// When it happened [default: now]
    #[arg(long)]
    date: Option<String>,
    /// success, failure or warning [default: none is stated]
    #[arg(long, value_parser = words)]
    outcome: Option<String>,
    /// What was done, or why; may be repeated
    #[arg(long, visible_alias = "reason", alias = "detail", value_parser = words)]
    note: Vec<String>,
    /// What a derivative was made from; may be repeated
    #[arg(long, value_name = "OBJECT")]
    source: Vec<String>,
    /// The derivative that was made; may be repeated
    #[arg(long, value_name = "OBJECT")]
    outcome_object: Vec<String>,
    /// The copy that the event concerns: its path, its folder, or its medium's barcode
    #[arg(long, alias = "location", value_name = "PLACE", value_parser = words)]
    copy: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

impl RecordArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut options = RecordOptions::default();
        options.objects = self.objects;
        options.date = self.date;
        options.outcome = self.outcome;
        options.notes = self.note;
        options.sources = self.source;
        options.derivatives = self.outcome_object;
        options.copy = self.copy;
        options.dry_run = self.writing.dry_run;
        let recorded = context.write(&self.writing)?.record(&self.event_type, &options)?;
        report_all("warning", &recorded.warnings);
        let events = counted(recorded.events, "event");
        done(format!("Recorded {events}: {}.", recorded.event_type), options.dry_run)
    }
}
