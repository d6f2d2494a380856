//! `premistore fixity`

use clap::{Args, ValueEnum};

use super::Status;
use super::context::{Context, Writing};
use super::output::{SummaryFormat, conclude, to_stdout};
use super::record::objects_named;
use crate::error::Result;
use crate::export::listing::{Layout, write_listing};
use crate::preserve::Run;
use crate::preserve::fixity::{self, FixityOptions, FixityReport, State};
use crate::settings::Span;
use crate::text::{copies, counted};

const EXAMPLES: &str = "\
Examples:
  premistore fixity
  premistore fixity --due --budget 2h
  premistore fixity --due --shard 1/4
  premistore fixity --medium DISK-2
  premistore fixity minutes-1987 --repair";

/// Check stored copies against the digests on record
///
/// Tells apart changed, missing, moved, unreadable and new files, and disks that are not there.
/// Exits with 1 if it finds any of these and does not repair it.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Fixity {
    /// Files, packages or collections [default: everything in custody]
    #[arg(value_name = "OBJECT")]
    objects: Vec<String>,
    /// Only the copies on this registered disk
    #[arg(long, value_name = "BARCODE")]
    medium: Option<String>,
    /// Only the copies at this site
    #[arg(long, value_name = "NAME")]
    site: Option<String>,
    /// Only copies that have not passed a check within the policy's interval, oldest first
    #[arg(long)]
    due: bool,
    /// Stop after this long, such as 30min or 2h, and keep what was done
    #[arg(long, value_name = "TIME")]
    budget: Option<Span>,
    /// Take one share of the files, such as 1/4, so that several hosts can split the work
    #[arg(long, value_name = "N/OF", value_parser = shard)]
    shard: Option<(u64, u64)>,
    /// Restore each bad copy from a verified one, and set the damaged bytes aside
    #[arg(long)]
    repair: bool,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    writing: Writing,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    #[value(alias = "table")]
    Text,
    Json,
    /// The findings alone
    Csv,
}

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers = text.split_once('/').and_then(|(own, of)| own.parse().ok().zip(of.parse().ok()));
    numbers.filter(|(own, of)| (1..=*of).contains(own)).ok_or("write it as 1/4, 2/4, 3/4 or 4/4")
}

impl Fixity {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        // A mistyped store in a cron line must not pass as an empty, healthy archive.
        let objects = objects_named(&context.read()?, &self.objects)?;
        let (store, dry_run) = (context.write(&self.writing)?, self.writing.dry_run);
        let budget = self.budget.and_then(|it| it.length.to_std().ok());
        let options = FixityOptions {
            objects,
            medium: self.medium,
            site: self.site,
            due: self.due,
            budget,
            shard: self.shard,
            repair: self.repair,
        };
        let report = fixity::check(Run { store: &store, dry_run }, &options)?;
        let is_idle =
            report.checked + report.not_due + report.postponed + report.findings.len() == 0;
        let is_narrowed =
            !self.objects.is_empty() || options.medium.is_some() || options.site.is_some();
        let is_futile = is_idle && is_narrowed && self.shard.is_none();
        report.notes.iter().for_each(|note| crate::progress::notice(note));
        if is_futile {
            let help = if report.away > 0 {
                "the disk is recorded as away, and is not connected; connect it and run this again"
            } else {
                "only files that were ingested, and are still in custody on a disk, can be checked from here"
            };
            super::output::report("error", "there is no copy to check", Some(help));
        }
        let is_clean = report.is_clean() && !is_futile;
        if self.format == Format::Csv {
            let rows = report.findings.iter().map(|it| {
                let cells = [
                    &*name(it.state),
                    &it.location,
                    it.object.as_deref().unwrap_or_default(),
                    &it.detail,
                ];
                Ok(cells
                    .into_iter()
                    .chain([if it.repaired { "yes" } else { "no" }])
                    .map(Into::into)
                    .collect())
            });
            let header = ["state", "location", "object", "detail", "repaired"];
            let printed = to_stdout(|out| write_listing(out, Layout::Csv, &header, rows));
            return if is_clean { printed.map(|_| Status::Done) } else { Ok(Status::Found) };
        }
        let format =
            if self.format == Format::Json { SummaryFormat::Json } else { SummaryFormat::Text };
        conclude(format, &report, lines(&report, self.repair), is_clean, dry_run)
    }
}

fn name(state: State) -> String {
    format!("{state:?}").to_lowercase()
}

fn lines(report: &FixityReport, has_repaired: bool) -> Vec<String> {
    let mut lines: Vec<String> =
        report.findings.iter().map(|it| format!("{}: {}", it.location, it.detail)).collect();
    let mut tally = indexmap::IndexMap::from([("intact".to_owned(), report.intact)]);
    report.findings.iter().for_each(|it| *tally.entry(name(it.state)).or_default() += 1);
    report
        .findings
        .iter()
        .filter(|it| it.repaired)
        .for_each(|_| *tally.entry("repaired".into()).or_default() += 1);
    let tally: Vec<String> =
        tally.iter().map(|(state, count)| format!("{count} {state}")).collect();
    lines.push(format!(
        "Checked {} ({}): {}.",
        copies(report.checked),
        indicatif::HumanBytes(report.bytes),
        tally.join(", ")
    ));
    let remarks = [
        (report.not_due, format!("{} not due yet", copies(report.not_due))),
        (report.away, format!("{} not checked, on disks that are away", copies(report.away))),
        (report.ignored, format!("{} ignored", counted(report.ignored, "file"))),
        (
            report.postponed,
            format!("{} left for the next run: the budget is spent", copies(report.postponed)),
        ),
        (
            report.out_of_reach,
            format!(
                "{} with no copy that can be read from here",
                counted(report.out_of_reach, "file")
            ),
        ),
    ];
    lines.extend(
        remarks
            .into_iter()
            .filter(|(count, _)| *count > 0)
            .map(|(_, remark)| format!("  {remark}")),
    );
    if !has_repaired && report.findings.iter().any(|finding| finding.state.is_damage()) {
        lines.push("If a file was changed on purpose, say so first: `premistore record modification FILE --reason \"why\"`.".into());
        lines.push("`premistore fixity --repair` restores the rest from good copies, and keeps what it replaces.".into());
    }
    lines
}
