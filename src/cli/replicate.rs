//! `premistore replicate`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{SummaryFormat, conclude, report_all};
use super::record::{objects_named, words};
use crate::error::Result;
use crate::preserve::Run;
use crate::preserve::replicate::{Transcript, replicate};
use crate::preserve::storage::resolved;
use crate::text::counted;

/// Copy a file, package or collection, read the copy back, and record where it is
///
/// A package goes to a folder of its own name under DIR, or as its tar or zip. No file is ever
/// overwritten; one that is already there and intact is recorded as the copy. DIR gets a marker,
/// so that its disk is known when it comes back, and missed when it is not connected.
#[derive(Args)]
#[command(
    after_help = "Example:\n  premistore replicate minutes-1987 --to /mnt/annex --site Annex"
)]
pub(super) struct Replicate {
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

impl Replicate {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let objects = objects_named(&context.read()?, &self.objects)?;
        let (store, dry_run, to) =
            (context.write(&self.writing)?, self.writing.dry_run, resolved(&self.to)?);
        let run = Run { store: &store, dry_run };
        let transcript = replicate(run, &objects, &to, self.medium.as_deref(), self.site)?;
        let verb = if dry_run { "Would copy" } else { "Copied and verified" };
        let headline =
            format!("{verb} {} to {}.", counted(transcript.copied, "file"), to.display());
        tell(headline, &transcript, self.format, dry_run)
    }
}

pub(super) fn tell(
    headline: String,
    transcript: &Transcript,
    format: SummaryFormat,
    dry_run: bool,
) -> Result<Status> {
    report_all("warning", &transcript.warnings);
    report_all("error", &transcript.failures);
    let remarks = [
        (transcript.already_there, "already there, and intact"),
        (transcript.out_of_reach, "left out: no copy can be read from here"),
        (transcript.failures.len(), "not copied: see the errors above"),
    ];
    let remarks = remarks.into_iter().filter(|(count, _)| *count > 0);
    let remarks = remarks.map(|(count, remark)| format!("  {} {remark}", counted(count, "file")));
    conclude(
        format,
        transcript,
        [headline].into_iter().chain(remarks).collect(),
        transcript.failures.is_empty(),
        dry_run,
    )
}
