//! Which events are about which copy, and what standing they give it.
//!
//! A check by this store names the copy that it read. An imported or hand-entered check names at
//! most a path or a barcode, and has to be matched to a copy. Say a file is on a disk and on the
//! tapes T1 and T2:
//!
//! | An imported check names | It counts for |
//! | --- | --- |
//! | The barcode T1 | T1 |
//! | The path on the disk | The disk's copy |
//! | No place | Each of T1 and T2 that held the file by then |
//!
//! The first of these that applies is then the copy's standing: no longer kept, failed,
//! unreachable, outdated, verified, unchecked.

use super::events::{EventKind, Origin, TypedEvent};
use super::{Instant, Moment, Standing, StoredCopy};
use crate::ledger::TermId;

/// All that bears on the copies of one file.
pub(super) struct CopyEvidence<'e> {
    /// The file's own events, in the journal's order.
    pub(super) own: &'e [TypedEvent],
    /// The fixity checks of the packages and collections that hold it, and of its tar or zip.
    pub(super) wider: Vec<&'e TypedEvent>,
    /// The events that changed its baseline, in the journal's order.
    pub(super) rebases: Vec<TypedEvent>,
    pub(super) now: Instant,
}

/// Whose event an event is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum EventOf {
    File,
    /// A package or collection that holds the file, or the file's tar or zip.
    Holder,
}

/// What became of the failed checks that were about some copy on record.
#[derive(Debug, Clone, Default)]
pub(super) struct FailedChecks {
    /// All of them.
    pub(super) matched: Vec<TermId>,
    /// Those that still stand against at least one copy.
    pub(super) open: Vec<TermId>,
}

impl CopyEvidence<'_> {
    /// Sets each copy's standing, and the time of its last passed check.
    pub(super) fn judge(&self, copies: &mut [StoredCopy]) -> FailedChecks {
        for copy in copies.iter_mut() {
            // A copy is recorded just after the event that made it, which may be its package's.
            let events = self.own.iter().chain(self.wider.iter().copied());
            let before = events.filter(|event| event.moment.rank < copy.rank);
            copy.made = before.map(|event| event.moment).max_by_key(|moment| moment.rank);
        }
        let mut failed_checks = FailedChecks::default();
        for index in 0..copies.len() {
            let (standing, last_passed) =
                self.judge_one(&copies[index], copies, &mut failed_checks);
            copies[index].standing = standing;
            copies[index].last_passed = last_passed;
        }
        failed_checks
    }

    fn judge_one(
        &self,
        copy: &StoredCopy,
        all: &[StoredCopy],
        failed_checks: &mut FailedChecks,
    ) -> (Standing, Option<Instant>) {
        let own = self.own.iter().filter(|event| self.is_about(event, copy, all, EventOf::File));
        let wider = self
            .wider
            .iter()
            .copied()
            .filter(|event| self.is_about(event, copy, all, EventOf::Holder));
        let checks: Vec<&TypedEvent> =
            own.chain(wider).filter(|event| event.kind == EventKind::FixityCheck).collect();
        let passes = || checks.iter().copied().filter(|check| check.succeeded());
        // A change of baseline reads the changed copy, so it also verifies that copy.
        let rebased = self
            .rebases
            .iter()
            .filter(|event| event.names_place() && self.is_about(event, copy, all, EventOf::File));
        // A pass that was entered by hand counts only for a copy that cannot be read from here.
        let read = passes().filter(|check| check.origin != Origin::Entered || copy.place.is_none());
        let verified: Vec<Moment> = read.chain(rebased).map(|event| event.moment).collect();

        let mut has_failed = false;
        for failure in checks.iter().filter(|check| check.failed()) {
            failed_checks.matched.push(failure.id);
            let is_closed =
                verified.iter().rev().any(|later| later.is_after(failure.moment, self.now));
            if !is_closed && copy.standing.is_kept() {
                failed_checks.open.push(failure.id);
                has_failed = true;
            }
        }
        let last_passed = passes().filter_map(|check| check.moment.past_start(self.now)).max();
        let standing = if !copy.standing.is_kept() {
            copy.standing
        } else if has_failed {
            Standing::Failed
        } else if self.is_unreachable(copy, &checks) {
            Standing::Unreachable
        } else if self.is_outdated(copy, all, &checks) {
            Standing::Outdated
        } else if last_passed.is_some() {
            Standing::Verified
        } else {
            Standing::Unchecked
        };
        (standing, last_passed)
    }

    /// Whether a check failed to reach its volume, and none has read the copy since.
    fn is_unreachable(&self, copy: &StoredCopy, checks: &[&TypedEvent]) -> bool {
        let Some((place, volume)) = copy.on_disk() else { return false };
        let read = checks.iter().filter(|check| check.origin == Origin::Performed);
        let last_seen = read.map(|check| check.moment.rank).max().unwrap_or(copy.rank);
        let missed_its_volume = |event: &TypedEvent| match (&event.unreached, &event.location) {
            // Release 0.1 recorded only the folder that it could not reach.
            (Some(volumes), Some(folder)) if volumes.is_empty() => {
                place.path.starts_with(folder) || lies_under(copy, folder)
            }
            (Some(volumes), _) => copy.volume_names.iter().any(|iri| volumes.contains(iri)),
            (None, _) => false,
        };
        let mut events = self.own.iter().chain(self.wider.iter().copied());
        !volume.is_away()
            && events.any(|event| event.moment.rank > last_seen && missed_its_volume(event))
    }

    /// Only this store's own reading shows that a copy has the new content. A tape system's check
    /// shows no more than that the tape still has what was written to it.
    fn is_outdated(&self, copy: &StoredCopy, all: &[StoredCopy], checks: &[&TypedEvent]) -> bool {
        let Some(change) = self.rebases.last() else { return false };
        let is_verified_since = checks.iter().any(|check| {
            check.origin == Origin::Performed
                && check.succeeded()
                && check.moment.rank > change.moment.rank
        });
        let was_changed = change.names_place() && self.is_about(change, copy, all, EventOf::File);
        copy.rank < change.moment.rank && !was_changed && !is_verified_since
    }

    fn is_about(
        &self,
        event: &TypedEvent,
        copy: &StoredCopy,
        all: &[StoredCopy],
        event_of: EventOf,
    ) -> bool {
        if event.copy.is_some() && event_of == EventOf::File {
            return event.copy == copy.id;
        }
        match event.origin {
            Origin::HandedOver => false,
            // This store checks each file by itself, so its checks of a package add nothing.
            Origin::Performed if event_of == EventOf::Holder => false,
            Origin::Performed => copy_at_location(event, all).is_some_and(|at| at.iri == copy.iri),
            Origin::Entered | Origin::Imported if event.names_place() => {
                self.counts_for_named_copy(event, copy, all, event_of)
            }
            // A check that names no place counts for every tape that held the file by then.
            Origin::Entered | Origin::Imported => {
                copy.place.is_none() && !self.was_made_after(copy, event)
            }
        }
    }

    fn counts_for_named_copy(
        &self,
        event: &TypedEvent,
        copy: &StoredCopy,
        all: &[StoredCopy],
        event_of: EventOf,
    ) -> bool {
        if !is_named(event, copy, event_of) {
            return false;
        }
        let at_same_location = || all.iter().filter(|other| other.location == copy.location);
        // Two disks that take turns have the same path. A pass is then proof of neither.
        let is_ambiguous = at_same_location().any(|other| {
            other.iri != copy.iri && other.standing.is_kept() && is_named(event, other, event_of)
        });
        if is_ambiguous && !event.failed() {
            return false;
        }
        // A tape's old checks may be imported after it is registered, and count. Those of a copy
        // that this one has replaced do not.
        let has_predecessor =
            at_same_location().any(|other| other.rank < copy.rank && !other.standing.is_kept());
        !(has_predecessor && self.was_made_after(copy, event))
    }

    fn was_made_after(&self, copy: &StoredCopy, event: &TypedEvent) -> bool {
        copy.made.is_some_and(|made| made.is_after(event.moment, self.now))
    }
}

/// The copy that was at an event's location when the event was recorded. If none was yet, the event
/// made the first one there, which is recorded just after it.
fn copy_at_location<'c>(event: &TypedEvent, all: &'c [StoredCopy]) -> Option<&'c StoredCopy> {
    let location = event.location.as_deref()?;
    let mut there = all.iter().filter(|copy| copy.locations().any(|own| own == location));
    let earlier = there.clone().rfind(|copy| copy.rank < event.moment.rank);
    earlier.or(there.next())
}

/// Whether a document or a person has named the copy, by its medium's barcode or by its path.
fn is_named(event: &TypedEvent, copy: &StoredCopy, event_of: EventOf) -> bool {
    let barcode = copy.medium.as_ref().map(|medium| medium.barcode.as_str());
    let names_medium = [&event.medium, &event.location]
        .into_iter()
        .flatten()
        .any(|place| Some(place.as_str()) == barcode);
    if names_medium {
        return true;
    }
    let names_other_medium = event.medium.is_some() && barcode.is_some();
    let names_path = event.location.as_deref().is_some_and(|location| {
        copy.locations().any(|own| own == location)
            || (event_of == EventOf::Holder && lies_under(copy, location))
    });
    names_path && !names_other_medium
}

fn lies_under(copy: &StoredCopy, folder: &str) -> bool {
    copy.locations().any(|own| std::path::Path::new(own).starts_with(folder))
}
