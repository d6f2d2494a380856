//! Checking stored copies against the digests on record.

mod folders;
mod recorder;
mod repair;

use std::io::{self, Read};
use std::time::{Duration, Instant};

use rayon::slice::ParallelSliceMut;
use serde::Serialize;

use self::folders::Folders;
use self::recorder::{COMMIT_EVERY, Recorder, recording};
use super::hash::{algorithms_of, measure};
use super::holdings::{Checks, Holders, Holding, in_custody_now};
use super::storage::read_all;
use super::{Place, Run, StoredCopy};
use crate::error::Result;
use crate::model::{Event, Iri, Outcome};
use crate::progress;
use crate::store::View;

#[derive(Debug, Clone, Default)]
pub(crate) struct FixityOptions {
    /// With none, everything in custody.
    pub(crate) objects: Vec<Iri>,
    pub(crate) due: bool,
    pub(crate) budget: Option<Duration>,
    /// This share, counted from 1, of so many.
    pub(crate) shard: Option<(u64, u64)>,
    pub(crate) repair: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum State {
    Changed,
    Missing,
    Moved,
    Unreadable,
    New,
    /// Its volume is offline.
    Unavailable,
    /// The record gives no single digest to compare with.
    Doubtful,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Finding {
    pub(crate) state: State,
    pub(crate) location: String,
    pub(crate) object: Option<String>,
    pub(crate) detail: String,
    pub(crate) repaired: bool,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct FixityReport {
    pub(crate) checked: usize,
    pub(crate) intact: usize,
    pub(crate) bytes: u64,
    pub(crate) not_due: usize,
    /// Copies that the budget left for the next run.
    pub(crate) postponed: usize,
    /// Files of which no copy can be read from here.
    pub(crate) out_of_reach: usize,
    pub(crate) findings: Vec<Finding>,
}

impl FixityReport {
    pub(crate) fn is_clean(&self) -> bool {
        self.findings.iter().all(|it| it.repaired)
    }

    fn note(&mut self, Checked { task, state, event, .. }: &Checked<'_>) {
        self.intact += usize::from(state.is_none());
        self.findings.extend(state.map(|state| Finding {
            state,
            location: task.copy.location.clone(),
            object: Some(task.file.iri.as_str().to_owned()),
            detail: event.outcome_notes.concat(),
            repaired: false,
        }));
    }
}

/// One copy to check.
#[derive(Clone, Copy)]
struct Task<'f> {
    file: &'f Holding,
    copy: &'f StoredCopy,
    place: &'f Place,
}

/// What a check found: `None` for an intact copy.
struct Checked<'f> {
    task: Task<'f>,
    state: Option<State>,
    event: Event,
    moved_to: Option<Place>,
}

pub(crate) fn check(run: Run<'_>, options: &FixityOptions) -> Result<FixityReport> {
    let deadline = options.budget.map(|budget| Instant::now() + budget);
    let snapshot = run.store.snapshot()?;
    let files = in_custody_now(run.store, snapshot.view(), &options.objects)?;
    let mut report = FixityReport::default();
    let mut tasks = select(run, snapshot.view(), &files, options, &mut report)?;
    drop(snapshot);
    let mut folders = Folders::new(run, options)?;
    folders.set_offline_aside(&mut tasks, &mut report)?;

    let (bad, new) = recording(run, |recorder| {
        let bad = check_all(&tasks, deadline, &mut folders, &mut report, recorder)?;
        // With nothing moved or to be repaired, the search need not wait for the commits.
        let is_settled = report.intact == tasks.len();
        Ok((bad, is_settled.then(|| folders.new_files(&files, &tasks)).transpose()?))
    })?;
    report.postponed = tasks.len() - report.checked;
    if options.repair {
        repair::all(run, bad, &mut report)?;
    }
    if report.postponed == 0 {
        let new = new.map_or_else(|| folders.new_files(&files, &tasks), Ok)?;
        folders.report_new(new, &mut report)?;
    }
    Ok(report)
}

/// Returns the checks that failed, each with the position of its finding.
fn check_all<'f>(
    tasks: &[Task<'f>],
    deadline: Option<Instant>,
    folders: &mut Folders<'_>,
    report: &mut FixityReport,
    recorder: &mut Recorder<'f>,
) -> Result<Vec<(usize, Task<'f>)>> {
    let bar = progress::items("checking", tasks.len() as u64);
    let mut bad = Vec::new();
    let (mut rest, mut size) = (tasks, rayon::current_num_threads());
    while !rest.is_empty() && deadline.is_none_or(|it| Instant::now() < it) {
        // A tar or zip is read once for all its members.
        let mut end = size.min(rest.len());
        end +=
            rest[end..].iter().take_while(|it| it.place.path == rest[end - 1].place.path).count();
        let (batch, started) = (&rest[..end], Instant::now());
        rest = &rest[end..];
        for checked in check_batch(batch, deadline, folders, report)? {
            let has_failed = checked.event.outcome == Some(Outcome::Failure);
            bad.extend(has_failed.then_some((report.findings.len(), checked.task)));
            report.note(&checked);
            recorder.pending.push(checked);
        }
        bar.inc(end as u64);
        size = if started.elapsed() < COMMIT_EVERY / 10 {
            (size * 2).min(4096)
        } else {
            rayon::current_num_threads()
        };
        if !recorder.hand_over() {
            break;
        }
    }
    Ok(bad)
}

/// The copies to check, those longest unchecked first if not all may be reached.
fn select<'f>(
    run: Run<'_>,
    view: View<'_>,
    files: &'f [Holding],
    options: &FixityOptions,
    report: &mut FixityReport,
) -> Result<Vec<Task<'f>>> {
    let checks = if options.due || options.budget.is_some() {
        Checks::read(view)?
    } else {
        Checks::default()
    };
    let (mut holders, now) = (Holders::new(view, &run.store.settings)?, chrono::Utc::now());
    let mut tasks = Vec::new();
    for file in files.iter().filter(|file| options.has_share(file.iri.as_str())) {
        report.out_of_reach += usize::from(file.copies.iter().all(|it| it.place.is_none()));
        for (copy, place) in file.copies.iter().filter_map(|it| Some((it, it.place.as_ref()?))) {
            let last = checks.last(view, &file.iri, Some(copy))?;
            match last {
                Some(last) if options.due && last + holders.policy(&file.iri)?.interval() > now => {
                    report.not_due += 1
                }
                _ => tasks.push((last, Task { file, copy, place })),
            }
        }
    }
    // The members of one archive stay together, at the turn of the oldest.
    tasks.par_sort_by_key(|(_, task)| task.place.path.as_os_str());
    let same_file = |one: &(_, Task<'_>), other: &(_, Task<'_>)| {
        one.1.place.path.as_os_str() == other.1.place.path.as_os_str()
    };
    for members in tasks.chunk_by_mut(same_file) {
        let oldest = members.iter().map(|(last, _)| *last).min().flatten();
        members.iter_mut().for_each(|(last, _)| *last = oldest);
    }
    tasks.sort_by_key(|(last, _)| *last);
    Ok(tasks.into_iter().map(|(_, task)| task).collect())
}

impl FixityOptions {
    /// The same on every host, so the shares together cover everything once.
    fn has_share(&self, name: &str) -> bool {
        self.shard
            .is_none_or(|(own, of)| xxhash_rust::xxh3::xxh3_64(name.as_bytes()) % of == own - 1)
    }
}

fn check_batch<'f>(
    batch: &[Task<'f>],
    deadline: Option<Instant>,
    folders: &mut Folders<'_>,
    report: &mut FixityReport,
) -> Result<Vec<Checked<'f>>> {
    let places: Vec<&Place> = batch.iter().map(|task| task.place).collect();
    let results = read_all(&places, &|index, bytes| {
        let mut bytes = Timed { bytes, deadline, ran_out: false };
        match measure(&mut bytes, &algorithms_of(&batch[index].file.digests), &mut io::sink()) {
            Err(_) if bytes.ran_out => Ok(None),
            found => found.map(|it| Some((it, crate::model::Date::now()))),
        }
    });
    let mut checked = Vec::new();
    for (task, result) in batch.iter().copied().zip(results) {
        let on_record = &task.file.digests;
        let mut event = Event::now("fix", &task.file.iri, Outcome::Failure).at(&task.copy.location);
        let mut moved_to = None;
        let (state, detail) = match result {
            Ok(None) => continue,
            Ok(Some((found, date))) => {
                report.bytes += found.size;
                event.date = date;
                let digests: Vec<String> = found.digests.iter().map(ToString::to_string).collect();
                let is_disputed = on_record.iter().any(|it| found.against(it).is_some());
                match found.departure(on_record) {
                    Some(difference) => (Some(State::Changed), format!("changed: {difference}")),
                    None if digests.is_empty() => {
                        (Some(State::Doubtful), "no digest is on record to compare with".into())
                    }
                    None if is_disputed => (
                        Some(State::Doubtful),
                        "it matches only one of the conflicting digests on record".into(),
                    ),
                    None => (None, format!("{} matches the digest on record", digests.join(", "))),
                }
            }
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                ) =>
            {
                moved_to = folders.find_moved(task)?;
                match &moved_to {
                    Some(place) => (
                        Some(State::Moved),
                        format!("moved: it is now at {}, intact", place.text()),
                    ),
                    None => (Some(State::Missing), "missing: the file is not there".into()),
                }
            }
            Err(error) => (Some(State::Unreadable), format!("unreadable: {error}")),
        };
        event.outcome = Some(match state {
            None => Outcome::Success,
            Some(State::Moved | State::Doubtful) => Outcome::Warning,
            Some(_) => Outcome::Failure,
        });
        report.checked += 1;
        checked.push(Checked { task, state, event: event.finding(detail), moved_to });
    }
    Ok(checked)
}

/// Stops a long read when the budget is spent.
struct Timed<'r> {
    bytes: &'r mut dyn Read,
    deadline: Option<Instant>,
    ran_out: bool,
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.ran_out = self.deadline.is_some_and(|it| Instant::now() >= it);
        if self.ran_out { Err(io::ErrorKind::TimedOut.into()) } else { self.bytes.read(buffer) }
    }
}
