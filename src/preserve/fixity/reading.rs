//! Reading copies, and telling what each one's bytes mean.

use std::io::{self, Read};
use std::time::Instant;

use super::unknown::UnknownFiles;
use super::{Checked, CopyToCheck, FixityState};
use crate::custody::{Holding, Place, StoredCopy};
use crate::error::Result;
use crate::model::{Date, Event, Outcome};
use crate::preserve::copy::unrecorded_time;
use crate::preserve::hash::{Measured, algorithms_of, measure};
use crate::preserve::storage::{self, read_all};
use crate::preserve::volume::Reach;

/// What one pass over a copy has shown.
struct CopyReading<'f> {
    found: Measured,
    ended: Option<Date>,
    /// The copy that it is only a link to.
    twin: Option<&'f StoredCopy>,
    modified: Option<Date>,
}

/// A copy that the deadline cuts short is left out. `bytes` is raised by what was read.
pub(super) fn check_batch<'f>(
    batch: &[CopyToCheck<'f>],
    deadline: Option<Instant>,
    reach: &Reach,
    unknown: &mut UnknownFiles<'_>,
    bytes: &mut u64,
) -> Result<Vec<Checked<'f>>> {
    let places: Vec<&Place> = batch.iter().map(|task| task.place).collect();
    let results = read_all(&places, &|index, bytes| {
        let CopyToCheck { file, copy, place } = batch[index];
        // Taken first, so that the time of a change made meanwhile is not recorded as sound.
        let mut modified = None;
        if copy.is_deposit && place.member.is_none() {
            modified = storage::modified_at(&place.path);
        }
        let mut bytes = DeadlineReader { bytes, deadline, ran_out: false };
        match measure(&mut bytes, &algorithms_of(&file.digests), &mut io::sink()) {
            Err(_) if bytes.ran_out => Ok(None),
            found => Ok(Some(CopyReading {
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
                let (state, detail) = judge(task.file, &reading);
                event.date = reading.ended;
                if state.is_none() {
                    modified = unrecorded_time(task.file, reading.modified);
                }
                (state, detail)
            }
            Err(error) if storage::is_not_there(&error) => {
                moved_to = unknown.find_moved(task)?;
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

/// The finding on a copy that could be read, or `None` if it is intact, and a sentence on it.
fn judge(
    file: &Holding,
    CopyReading { found, twin, .. }: &CopyReading<'_>,
) -> (Option<FixityState>, String) {
    let digests: Vec<String> = found.digests.iter().map(ToString::to_string).collect();
    let mut on_record = file.digests.iter().chain(&file.disputed);
    if let Some(difference) = found.difference_from(&file.digests) {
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
    CopyToCheck { file, copy, place }: CopyToCheck<'f>,
    reach: &Reach,
) -> Option<&'f StoredCopy> {
    let is_indirect =
        |place: &Place| place.path.canonicalize().is_ok_and(|real| real != place.path);
    let own_age = file.copies.iter().position(|other| other.iri == copy.iri)?;
    for (age, other) in file.copies.iter().enumerate() {
        let Some(other_place) = reach.place(other) else { continue };
        if age != own_age
            && other_place.member == place.member
            && storage::is_same_file(&place.path, &other_place.path)
            && (is_indirect(other_place), age) < (is_indirect(place), own_age)
        {
            return Some(other);
        }
    }
    None
}

/// Stops a long read when the budget is spent.
struct DeadlineReader<'r> {
    bytes: &'r mut dyn Read,
    deadline: Option<Instant>,
    ran_out: bool,
}

impl Read for DeadlineReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.ran_out = self.deadline.is_some_and(|end| Instant::now() >= end);
        if self.ran_out { Err(io::ErrorKind::TimedOut.into()) } else { self.bytes.read(buffer) }
    }
}
