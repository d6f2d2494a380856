//! Reading copies, and telling what each one's bytes mean.

use std::io::{self, Read};
use std::time::Instant;

use super::strangers::Strangers;
use super::{Checked, FixityState, Task};
use crate::custody::{Holding, Place, StoredCopy};
use crate::error::Result;
use crate::model::{Date, Event, Outcome};
use crate::preserve::copy::unrecorded_time;
use crate::preserve::hash::{Measured, algorithms_of, measure};
use crate::preserve::storage::{self, read_all};
use crate::preserve::volume::Reach;

/// What one pass over a copy has shown.
struct Reading<'f> {
    found: Measured,
    ended: Option<Date>,
    twin: Option<&'f StoredCopy>,
    modified: Option<Date>,
}

/// A copy that the deadline cuts short is left out. `bytes` is raised by what was read.
pub(super) fn check_batch<'f>(
    batch: &[Task<'f>],
    deadline: Option<Instant>,
    reach: &Reach,
    strangers: &mut Strangers<'_>,
    bytes: &mut u64,
) -> Result<Vec<Checked<'f>>> {
    let places: Vec<&Place> = batch.iter().map(|task| task.place).collect();
    let results = read_all(&places, &|index, bytes| {
        let Task { file, copy, place } = batch[index];
        // Taken first, so that the time of a change made meanwhile is not recorded as sound.
        let mut modified = None;
        if copy.is_deposit && place.member.is_none() {
            modified = place.path.metadata().ok().and_then(|it| storage::modified(&it));
        }
        let mut bytes = Timed { bytes, deadline, ran_out: false };
        match measure(&mut bytes, &algorithms_of(&file.digests), &mut io::sink()) {
            Err(_) if bytes.ran_out => Ok(None),
            found => Ok(Some(Reading {
                found: found?,
                ended: Date::now(),
                twin: twin(batch[index], reach),
                modified,
            })),
        }
    });
    let mut checked = Vec::new();
    for (task, result) in batch.iter().copied().zip(results) {
        let mut event = Event::now("fix", &task.file.iri, Outcome::Failure).at(&task.copy.location);
        let mut moved_to = None;
        let mut modified = None;
        let (state, detail) = match result {
            Ok(None) => continue,
            Ok(Some(reading)) => {
                *bytes += reading.found.size;
                let judged = judge(task.file, &reading);
                event.date = reading.ended;
                if judged.0.is_none() {
                    modified = unrecorded_time(task.file, reading.modified);
                }
                judged
            }
            Err(error) if storage::is_not_there(&error) => {
                moved_to = strangers.find_moved(task)?;
                match &moved_to {
                    Some(place) => (
                        Some(FixityState::Moved),
                        format!("moved: it is now at {}, intact", place.text()),
                    ),
                    None => (Some(FixityState::Missing), storage::failure_note(&error)),
                }
            }
            Err(error) => (Some(FixityState::Unreadable), format!("unreadable: {error}")),
        };
        event.outcome = Some(match state {
            None => Outcome::Success,
            Some(state) if state.is_damage() => Outcome::Failure,
            Some(_) => Outcome::Warning,
        });
        checked.push(Checked { task, state, event: event.finding(detail), moved_to, modified });
    }
    Ok(checked)
}

fn judge(
    file: &Holding,
    Reading { found, twin, .. }: &Reading<'_>,
) -> (Option<FixityState>, String) {
    let digests: Vec<String> = found.digests.iter().map(ToString::to_string).collect();
    let mut on_record = file.digests.iter().chain(&file.disputed);
    if let Some(difference) = found.departure(&file.digests) {
        let what = if found.is_among(&file.earlier) { "it is an earlier version: " } else { "" };
        (Some(FixityState::Changed), format!("changed: {what}{difference}"))
    } else if let Some(twin) = twin {
        let detail =
            format!("linked: it is the same file as {}, and so no further copy", twin.location);
        (Some(FixityState::Linked), detail)
    } else if digests.is_empty() {
        (Some(FixityState::Doubtful), "no digest is on record to compare with".into())
    } else if on_record.any(|digest| found.against(digest).is_some()) {
        (
            Some(FixityState::Doubtful),
            "it matches only one of the conflicting digests on record".into(),
        )
    } else {
        (None, format!("{} matches the digest on record", digests.join(", ")))
    }
}

/// The copy that this one is only a link to. Of two paths to one file, the real one is that
/// without a symbolic link on the way, or else the older.
pub(super) fn twin<'f>(
    Task { file, copy, place }: Task<'f>,
    reach: &Reach,
) -> Option<&'f StoredCopy> {
    let is_indirect =
        |place: &Place| place.path.canonicalize().is_ok_and(|real| real != place.path);
    let own_age = file.copies.iter().position(|other| other.iri == copy.iri)?;
    file.copies.iter().enumerate().find_map(|(age, other)| {
        let other_place =
            reach.place(other).filter(|it| age != own_age && it.member == place.member)?;
        let is_twin = storage::is_same_file(&place.path, &other_place.path)
            && (is_indirect(other_place), age) < (is_indirect(place), own_age);
        is_twin.then_some(other)
    })
}

/// Stops a long read when the budget is spent.
struct Timed<'r> {
    bytes: &'r mut dyn Read,
    deadline: Option<Instant>,
    ran_out: bool,
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.ran_out = self.deadline.is_some_and(|end| Instant::now() >= end);
        if self.ran_out { Err(io::ErrorKind::TimedOut.into()) } else { self.bytes.read(buffer) }
    }
}
