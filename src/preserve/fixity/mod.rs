//! Checking stored copies against the digests on record.

mod reading;
mod recorder;
mod repair;
mod select;
mod unknown;

use std::time::Instant;

use rayon::prelude::*;
use serde::Serialize;

use self::recorder::{COMMIT_EVERY, CheckRecorder, recording};
use self::repair::ToRepair;
use self::unknown::UnknownFiles;
use super::Run;
use super::volume::{Reach, VolumeFinder};
use crate::custody::{Holding, Place, StoredCopy, is_same_site};
use crate::error::{Problem, Result};
use crate::identity::extents_named;
use crate::model::{Date, Event, Iri, Outcome, Span};
use crate::progress::Monitor;

/// Which copies [`Store::fixity`](crate::Store::fixity) checks, and what it does with bad ones.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FixityOptions {
    /// With none, everything in custody.
    pub objects: Vec<String>,
    /// Only the copies on the medium with this barcode.
    pub medium: Option<String>,
    /// Only the copies at this site.
    pub site: Option<String>,
    /// Only the copies that do not count, or have not passed a check in the policy's interval.
    pub due: bool,
    /// Stop after so long, and keep what was done.
    pub budget: Option<Span>,
    /// This share, counted from 1, of so many.
    pub shard: Option<(u64, u64)>,
    /// Restore each bad copy from a verified one, and set the damaged bytes aside.
    pub repair: bool,
    /// Check, but record and repair nothing.
    pub dry_run: bool,
}

/// What a check has found, when a copy is not simply intact.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FixityState {
    /// Its digest differs from the baseline.
    Changed,
    /// It is gone from a volume that is there.
    Missing,
    /// It is intact at another path in its package's folder.
    Moved,
    /// It is there, and cannot be read.
    Unreadable,
    /// It is in a package's folder, and is not on record.
    New,
    /// Its volume is not there.
    Unavailable,
    /// The record gives no single digest to compare with.
    Doubtful,
    /// It is another copy, reached by a link.
    Linked,
}

impl FixityState {
    /// Whether it is a failed check, which a repair may put right.
    ///
    /// ```
    /// assert!(premistore::FixityState::Missing.is_damage());
    /// assert!(!premistore::FixityState::Moved.is_damage());
    /// ```
    pub fn is_damage(self) -> bool {
        matches!(self, Self::Changed | Self::Missing | Self::Unreadable | Self::Linked)
    }
}

/// One copy, file or volume that is not as the record has it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FixityFinding {
    /// What was found.
    pub state: FixityState,
    /// The path of the copy, the new file or the volume.
    pub location: String,
    /// The file's IRI. `None` for a new file or a volume.
    pub object: Option<String>,
    /// A sentence on what was found, and on any repair.
    pub detail: String,
    /// This run has restored the copy.
    pub repaired: bool,
}

/// What [`Store::fixity`](crate::Store::fixity) did and found.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct FixityReport {
    /// Copies that were checked.
    pub checked: usize,
    /// Those of them with no finding.
    pub intact: usize,
    /// How much was read.
    pub bytes: u64,
    /// Copies that were left out because they are not due.
    pub not_due: usize,
    /// Copies that the budget left for the next run.
    pub postponed: usize,
    /// Files of which no copy can be read from here.
    pub out_of_reach: usize,
    /// Copies on disks that are recorded as away, and are not connected.
    pub away: usize,
    /// Files in the packages' folders that the patterns ignore.
    pub ignored: usize,
    /// All that is not as the record has it.
    pub findings: Vec<FixityFinding>,
    /// Volumes that were found at another place, and empty folders that a repair could not make.
    pub notes: Vec<String>,
    /// Set if objects or a place were asked for, and no copy of them can be checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nothing_to_check: Option<Problem>,
}

impl FixityReport {
    /// Whether there was something to check, and every finding has been repaired.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.fixity(&Default::default())?.is_clean());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_clean(&self) -> bool {
        self.nothing_to_check.is_none() && self.findings.iter().all(|finding| finding.repaired)
    }

    fn note(&mut self, Checked { task, state, event, .. }: &Checked<'_>) {
        self.checked += 1;
        let Some(state) = *state else {
            self.intact += 1;
            return;
        };
        self.findings.push(FixityFinding {
            state,
            location: task.copy.location.clone(),
            object: Some(task.file.iri.as_str().to_owned()),
            detail: event.outcome_notes.concat(),
            repaired: false,
        });
    }
}

/// One copy to check.
#[derive(Clone, Copy)]
struct CopyToCheck<'f> {
    file: &'f Holding,
    copy: &'f StoredCopy,
    place: &'f Place,
}

/// What a check found.
struct Checked<'f> {
    task: CopyToCheck<'f>,
    /// `None` for an intact copy.
    state: Option<FixityState>,
    event: Event,
    moved_to: Option<Place>,
    /// The time of an intact deposit, if the record lacks it.
    modified: Option<Date>,
}

pub(crate) fn check(run: Run<'_>, options: &FixityOptions) -> Result<FixityReport> {
    let deadline = options.budget.as_ref().map(|budget| Instant::now() + budget.duration());
    let roots = extents_named(run.archive.snapshot()?.view(), &options.objects)?;
    let mut files = read_files(run, &roots)?;
    let finder = VolumeFinder::new(run)?;
    let mut reach = finder.locate(&mut files)?;
    let mut report =
        FixityReport { notes: std::mem::take(&mut reach.notes), ..FixityReport::default() };
    let tasks = select::tasks(run, &files, &reach, options, &mut report)?;
    let mut unknown = UnknownFiles::new(run, options, &roots, &files, &reach)?;

    let mut new_files = None;
    let bad = recording(run, |recorder| {
        let bad = check_all(
            &run.archive.monitor,
            &tasks,
            deadline,
            &reach,
            &mut unknown,
            &mut report,
            recorder,
        )?;
        // With nothing moved or to be repaired, the search for new files need not wait for the
        // commits.
        if report.intact == tasks.len() {
            new_files = Some(unknown.new_files(&tasks)?);
        }
        Ok(bad)
    })?;
    report.postponed = tasks.len() - report.checked;
    if options.repair {
        repair::all(run, &finder, &reach, bad, &mut report)?;
    }
    if report.postponed == 0 {
        let new_files = match new_files {
            Some(found) => found,
            None => unknown.new_files(&tasks)?,
        };
        unknown.report(new_files, &mut report)?;
    }
    report.nothing_to_check = nothing_to_check(options, &report);
    Ok(report)
}

/// A check of named objects or places that reads nothing must not pass as a clean one.
fn nothing_to_check(options: &FixityOptions, report: &FixityReport) -> Option<Problem> {
    let is_narrowed =
        !options.objects.is_empty() || options.medium.is_some() || options.site.is_some();
    let copies_met = report.checked + report.not_due + report.postponed + report.findings.len();
    if !is_narrowed || copies_met > 0 || options.shard.is_some() {
        return None;
    }
    let help = if report.away > 0 {
        "the disk is recorded as away, and is not connected; connect it and run this again"
    } else {
        "only files that were ingested, and are still in custody on a disk, can be checked from here"
    };
    Some(Problem::new("there is no copy to check").with_help(help))
}

/// Reads the files' state on all processors, so some may be as of a later commit than others.
fn read_files(run: Run<'_>, roots: &[Iri]) -> Result<Vec<Holding>> {
    let objects = run.ask(|holdings| holdings.candidates(roots))?;
    let read = |some: &[Iri]| run.ask(|holdings| holdings.files_among(some));
    let files: Vec<Vec<Holding>> = objects.par_chunks(2048).map(read).collect::<Result<_>>()?;
    Ok(files.into_iter().flatten().collect())
}

/// Checks in batches, which grow while they are quick so that small files do not wait for each
/// other, and shrink again so that the deadline and the commits are kept to.
fn check_all<'f>(
    monitor: &Monitor,
    tasks: &[CopyToCheck<'f>],
    deadline: Option<Instant>,
    reach: &Reach,
    unknown: &mut UnknownFiles<'_>,
    report: &mut FixityReport,
    recorder: &mut CheckRecorder<'f>,
) -> Result<ToRepair<'f>> {
    let progress = monitor.task("checking", tasks.len() as u64)?;
    let mut bad = ToRepair::default();
    let mut rest = tasks;
    let mut size = rayon::current_num_threads();
    while !rest.is_empty() && deadline.is_none_or(|end| Instant::now() < end) {
        // A tar or zip is read once for all its members.
        let mut end = size.min(rest.len());
        let last_path = &rest[end - 1].place.path;
        end += rest[end..].iter().take_while(|task| task.place.path == *last_path).count();
        let (batch, later) = rest.split_at(end);
        let started = Instant::now();
        rest = later;
        for checked in reading::check_batch(batch, deadline, reach, unknown, &mut report.bytes)? {
            if checked.event.outcome == Some(Outcome::Failure) {
                bad.failed.push((report.findings.len(), checked.task));
            }
            if let Some(place) = &checked.moved_to {
                bad.moved.insert(checked.task.copy.iri.clone(), place.clone());
            }
            report.note(&checked);
            recorder.pending.push(checked);
        }
        size = if started.elapsed() < COMMIT_EVERY / 10 {
            (size * 2).min(4096)
        } else {
            rayon::current_num_threads()
        };
        if !recorder.hand_over() {
            break;
        }
        progress.advance(end as u64)?;
    }
    Ok(bad)
}

impl FixityOptions {
    /// Whether a name is in this run's shard. Every host gives the same answer.
    fn has_share(&self, name: &str) -> bool {
        self.shard
            .is_none_or(|(own, of)| xxhash_rust::xxh3::xxh3_64(name.as_bytes()) % of == own - 1)
    }

    /// Whether a copy is at the place that was asked for.
    fn covers(&self, copy: &StoredCopy, run: Run<'_>) -> bool {
        let barcode = copy.medium.as_ref().map(|medium| &medium.barcode);
        let site = copy.site(&run.archive.settings);
        self.medium.as_ref().is_none_or(|wanted| barcode == Some(wanted))
            && self
                .site
                .as_deref()
                .is_none_or(|wanted| site.is_some_and(|own| is_same_site(own, wanted)))
    }
}
