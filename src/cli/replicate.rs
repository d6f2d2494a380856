//! `premistore replicate`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{SummaryFormat, remarks, report_all, with_dry_run};
use super::values::words;
use crate::render::counted;
use crate::{CopyReport, ReplicateOptions, Result};

/// Copy a file, package or collection, read the copy back, and record where it is
///
/// A package goes to a folder of its own name under DIR, or as its tar or zip. No file is ever
/// overwritten; one that is already there and intact is recorded as the copy. DIR gets a marker,
/// so that its disk is known when it comes back, and missed when it is not connected.
#[derive(Args)]
#[command(
    after_help = "Example:\n  premistore replicate minutes-1987 --to /mnt/annex --site Annex"
)]
pub(super) struct ReplicateArgs {
    /// Files, packages or collections
    #[arg(required = true, value_name = "OBJECT")]
    objects: Vec<String>,
    /// The folder for the copies
    #[arg(long, value_name = "DIR")]
    to: PathBuf,
    /// The registered medium that DIR is on [default: the one mounted there]
    #[arg(long, value_name = "BARCODE")]
    medium: Option<String>,
    /// The site at which DIR is [default: its medium's]
    #[arg(long, value_name = "NAME", value_parser = words)]
    site: Option<String>,
    /// How to write the summary
    #[arg(long, value_enum, default_value_t)]
    format: SummaryFormat,
    #[command(flatten)]
    writing: Writing,
}

impl ReplicateArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut options = ReplicateOptions::default();
        options.medium = self.medium;
        options.site = self.site;
        options.dry_run = self.writing.dry_run;
        let report = context.write(&self.writing)?.replicate(&self.objects, &self.to, &options)?;
        let verb = if options.dry_run { "Would copy" } else { "Copied and verified" };
        let to =
            self.to.canonicalize().or_else(|_| std::path::absolute(&self.to)).unwrap_or(self.to);
        let headline = format!("{verb} {} to {}.", counted(report.copied, "file"), to.display());
        conclude_copying(headline, &report, self.format, options.dry_run)
    }
}

pub(super) fn conclude_copying(
    headline: String,
    report: &CopyReport,
    format: SummaryFormat,
    dry_run: bool,
) -> Result<Status> {
    report_all("warning", &report.warnings);
    report_all("error", &report.failures);
    let mut lines = vec![headline];
    lines.extend(remarks([
        (report.already_there, "file", "already there, and intact"),
        (report.out_of_reach, "file", "left out: no copy can be read from here"),
        (report.failures.len(), "file", "not copied: see the errors above"),
    ]));
    format.print(report, with_dry_run(lines, dry_run))?;
    Ok(Status::done_if(report.failures.is_empty()))
}
