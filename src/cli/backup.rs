//! `premistore backup`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{SummaryFormat, to_stdout, write_lines};
use crate::error::Result;
use crate::export::listing::write_json;
use crate::text::counted;
use crate::trust;

/// Make or extend a verified copy of the store, while others read and write
///
/// Only what is new is copied. The copy is itself a store: give it to --store, or move it into
/// place to restore it.
#[derive(Args)]
#[command(after_help = "Example:\n  premistore backup /mnt/second-disk/premis-store")]
pub(super) struct Backup {
    /// A new or empty folder, or an earlier backup of this store
    #[arg(value_name = "DIR")]
    target: PathBuf,
    /// How to write the summary
    #[arg(long, value_enum, default_value_t)]
    format: SummaryFormat,
    #[command(flatten)]
    writing: Writing,
}

impl Backup {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let copied = trust::back_up(&context.read()?, &self.target, self.writing.dry_run)?;
        let what = format!(
            "{} and {} to {}",
            counted(copied.commits, "commit"),
            counted(copied.documents, "document"),
            self.target.display()
        );
        let line = match self.writing.dry_run {
            true => format!("Would copy {what}."),
            false => format!("Copied {what}. The copy is verified up to commit {}.", copied.head),
        };
        to_stdout(|out| match self.format {
            SummaryFormat::Text => write_lines(out, [line]),
            SummaryFormat::Json => write_json(out, &copied),
        })?;
        Ok(Status::Done)
    }
}
