//! `premistore backup`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::SummaryFormat;
use crate::Result;
use crate::render::counted;

/// Make or extend a verified copy of the store, while others read and write
///
/// Only what is new is copied. The copy is itself a store: give it to --store, or move it into
/// place to restore it.
#[derive(Args)]
#[command(after_help = "Example:\n  premistore backup /mnt/second-disk/premis-store")]
pub(super) struct BackupArgs {
    /// A new or empty folder, or an earlier backup of this store
    #[arg(value_name = "DIR")]
    target: PathBuf,
    /// How to write the summary
    #[arg(long, value_enum, default_value_t)]
    format: SummaryFormat,
    #[command(flatten)]
    writing: Writing,
}

impl BackupArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let copied = context.read()?.backup(&self.target, &self.writing.options())?;
        let what = format!(
            "{} and {} to {}",
            counted(copied.commits, "commit"),
            counted(copied.documents, "document"),
            self.target.display()
        );
        let line = if self.writing.dry_run {
            format!("Would copy {what}.")
        } else {
            format!("Copied {what}. The copy is verified up to commit {}.", copied.head)
        };
        self.format.print(&copied, vec![line])?;
        Ok(Status::Done)
    }
}
