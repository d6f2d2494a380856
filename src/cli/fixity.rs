//! `premistore fixity`

use clap::{Args, ValueEnum};
use indexmap::IndexMap;

use super::Status;
use super::context::{Context, Writing};
use super::output::{STDOUT, cells, note, or_empty, report, with_dry_run, write_lines};
use crate::render::{Layout, copies, counted, write_json, write_listing};
use crate::{FixityOptions, FixityReport, FixityState, Result, Span};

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
pub(super) struct FixityArgs {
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
    format: FixityFormat,
    #[command(flatten)]
    writing: Writing,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FixityFormat {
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

impl FixityArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut options = FixityOptions::default();
        options.objects = self.objects;
        options.medium = self.medium;
        options.site = self.site;
        options.due = self.due;
        options.budget = self.budget;
        options.shard = self.shard;
        options.repair = self.repair;
        options.dry_run = self.writing.dry_run;
        let found = context.write(&self.writing)?.fixity(&options)?;
        for message in &found.notes {
            note(message);
        }
        if let Some(problem) = &found.nothing_to_check {
            report("error", problem.message(), problem.help());
        }
        STDOUT.write(|out| match self.format {
            FixityFormat::Text => {
                write_lines(out, with_dry_run(lines(&found, options.repair), options.dry_run))
            }
            FixityFormat::Json => write_json(out, &found),
            FixityFormat::Csv => {
                let rows = found.findings.iter().map(|finding| {
                    let state = name(finding.state);
                    let repaired = if finding.repaired { "yes" } else { "no" };
                    Ok(cells([
                        &state,
                        &finding.location,
                        or_empty(&finding.object),
                        &finding.detail,
                        repaired,
                    ]))
                });
                write_listing(
                    out,
                    Layout::Csv,
                    &["state", "location", "object", "detail", "repaired"],
                    rows,
                )
            }
        })?;
        Ok(Status::done_if(found.is_clean()))
    }
}

fn name(state: FixityState) -> String {
    format!("{state:?}").to_lowercase()
}

fn lines(report: &FixityReport, has_repaired: bool) -> Vec<String> {
    let mut lines = Vec::new();
    let mut tally = IndexMap::from([("intact".to_owned(), report.intact)]);
    for finding in &report.findings {
        lines.push(format!("{}: {}", finding.location, finding.detail));
        *tally.entry(name(finding.state)).or_default() += 1;
    }
    let repaired = report.findings.iter().filter(|finding| finding.repaired).count();
    if repaired > 0 {
        tally.insert("repaired".to_owned(), repaired);
    }
    let tally: Vec<String> =
        tally.iter().map(|(state, count)| format!("{count} {state}")).collect();
    let size = indicatif::HumanBytes(report.bytes);
    lines.push(format!("Checked {} ({size}): {}.", copies(report.checked), tally.join(", ")));

    let files: fn(usize) -> String = |count| counted(count, "file");
    for (count, in_words, remark) in [
        (report.not_due, copies as fn(usize) -> String, "not due yet"),
        (report.away, copies, "not checked, on disks that are away"),
        (report.ignored, files, "ignored"),
        (report.postponed, copies, "left for the next run: the budget is spent"),
        (report.out_of_reach, files, "with no copy that can be read from here"),
    ] {
        if count > 0 {
            lines.push(format!("  {} {remark}", in_words(count)));
        }
    }
    if !has_repaired && report.findings.iter().any(|finding| finding.state.is_damage()) {
        lines.push("If a file was changed on purpose, say so first: `premistore record modification FILE --reason \"why\"`.".into());
        lines.push("`premistore fixity --repair` restores the rest from good copies, and keeps what it replaces.".into());
    }
    lines
}
