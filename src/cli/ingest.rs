//! `premistore ingest`

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::Status;
use super::context::{Context, Writing, pair};
use super::output::{SummaryFormat, conclude, report, report_all};
use crate::ImportOptions;
use crate::error::{IoContext, Result};
use crate::model::Algorithm;
use crate::preserve::ingest::{self, IngestOptions, IngestSummary};
use crate::preserve::{Run, algorithm_named};
use crate::text::counted;

const EXAMPLES: &str = "\
Examples:
  premistore ingest /archive/minutes-1987
  premistore ingest tape-0042.tar --collection RMS45 --digest md5,sha256 --with ffprobe
  premistore ingest /archive/minutes-1987 --update";

/// Take folders, bags, tars and zips into custody: hash, identify and record their files
///
/// Each PATH becomes one package. Its files stay where they are and are never changed. Supplied
/// digests are checked first, and sidecars are imported. Run it again to finish an interrupted ingest.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Ingest {
    /// Folders, bags, tars, zips or single files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The collection in which each deposit becomes a resource
    #[arg(long, value_name = "ID")]
    collection: Option<String>,
    /// The package's name [default: that of its folder or file]
    #[arg(long, value_name = "NAME", value_parser = super::record::words)]
    package: Option<String>,
    /// Take a new version of a package, or follow it to a new place; what may be damage is held back
    #[arg(long)]
    update: bool,
    /// Take in files that would be held back as damaged, and record why
    #[arg(long, value_name = "TEXT", value_parser = super::record::words)]
    reason: Option<String>,
    /// Files that are no part of this package, such as '*.tmp'; may be repeated, and is remembered
    #[arg(long, value_name = "PATTERN", value_parser = crate::preserve::ignore::pattern)]
    ignore: Vec<String>,
    /// The digests to calculate beside those supplied: md5, sha1, sha256, sha512, crc32 [default: md5,sha256]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = algorithm_named)]
    digest: Vec<Algorithm>,
    /// The package's media is held elsewhere, so do not judge it as a bag
    #[arg(long)]
    metadata_only: bool,
    /// Run these installed programs on the files, and import their reports: ffprobe, clamscan, sf
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    with: Vec<String>,
    /// Stop a run of such a program after this long, and record that as a failure [default: 1h]
    #[arg(long, value_name = "TIME")]
    tool_timeout: Option<crate::settings::Span>,
    /// Who handed it over [default: a bag's Source-Organization]
    #[arg(long, value_name = "NAME", value_parser = super::record::words)]
    from: Option<String>,
    /// The site at which it is kept
    #[arg(long, value_name = "NAME")]
    site: Option<String>,
    /// Give a parameter of the sidecars' mappings a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    set: Vec<(String, String)>,
    /// How to write the summary
    #[arg(long, value_enum, default_value_t)]
    format: SummaryFormat,
    #[command(flatten)]
    writing: Writing,
}

impl Ingest {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let dry_run = self.writing.dry_run;
        if self.tool_timeout.is_some() && self.with.is_empty() {
            report("warning", "--tool-timeout has no effect without --with", None);
        }
        let options = IngestOptions {
            collection: self.collection,
            package: self.package,
            update: self.update,
            metadata_only: self.metadata_only,
            reason: self.reason,
            digests: self.digest,
            ignore: self.ignore,
            giver: self.from,
            site: self.site,
            tools: self.with,
            tool_timeout: self
                .tool_timeout
                .map_or(Duration::from_secs(3600), |span| span.length.to_std().unwrap_or_default()),
            sidecars: ImportOptions {
                parameters: self.set.into_iter().collect(),
                ..ImportOptions::default()
            },
        };
        // A mistake in the command should not leave a new, empty store behind.
        if !self.paths.iter().any(|path| path.exists()) {
            self.paths[0].metadata().cannot("read", &self.paths[0])?;
        }
        if !crate::store::exists(&context.folder) {
            ingest::Ingest::new(Run { store: &context.read_or_stand_in()?, dry_run }, &options)?;
        }
        let store = context.write(&self.writing)?;
        let summary =
            ingest::Ingest::new(Run { store: &store, dry_run }, &options)?.run(&self.paths)?;
        report_all("warning", &[&summary.warnings[..], &summary.sidecars.warnings].concat());
        report_all("error", &[&summary.errors[..], &summary.sidecars.errors].concat());
        conclude(self.format, &summary, lines(&summary), summary.is_clean(), dry_run)
    }
}

fn lines(summary: &IngestSummary) -> Vec<String> {
    let mut lines = Vec::new();
    for it in &summary.packages {
        let size = format!("{}, {}", counted(it.files, "file"), indicatif::HumanBytes(it.bytes));
        lines.push(match it.result {
            "ingested" => format!("Ingested {}: {size}.", it.package),
            "updated" => format!("Updated {}: {}; now {size}.", it.package, it.tally()),
            _ if it.held_back > 0 => format!("{} is as it was on record.", it.package),
            _ => format!("{} is already ingested, and unchanged: {size}.", it.package),
        });
        lines.extend(
            it.giver.iter().map(|giver| format!("  --from is on record: it came from {giver}")),
        );
        if it.has_moved {
            lines.push("  it is now on record at this place".into());
        }
        let taken = it.changes.iter().filter(|change| change.held_back.is_none());
        lines.extend(taken.map(|change| format!("  {}", change.line())));
        for (count, noun, remark) in [
            (it.held_back, "change", "held back: see the errors above"),
            (it.ignored, "file", "ignored"),
            (it.digests_not_checked, "supplied digest", "not checked: see the warnings above"),
        ] {
            if count > 0 {
                lines.push(format!("  {} {remark}", counted(count, noun)));
            }
        }
        lines.extend(
            (it.digests_checked > 0)
                .then(|| format!("  {} verified", counted(it.digests_checked, "supplied digest"))),
        );
        lines.extend(it.resource.iter().map(|resource| format!("  as the resource {resource}")));
    }
    let sidecars = &summary.sidecars;
    lines.extend((sidecars.documents > 0).then(|| {
        format!(
            "Imported {}, with {}.",
            counted(sidecars.documents, "document"),
            counted(sidecars.events, "event")
        )
    }));
    lines
        .extend((sidecars.failures > 0).then(|| {
            format!("  {} with the outcome failure", counted(sidecars.failures, "event"))
        }));
    lines.extend((summary.refused > 0).then(|| {
        format!("Refused {}: see the errors above.", counted(summary.refused, "deposit"))
    }));
    lines
}
