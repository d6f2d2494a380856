//! Which events are about which copy, and what they make of it.

use super::events::{Kind, Origin, TypedEvent};
use super::{Instant, Moment, Standing, StoredCopy};
use crate::ledger::TermId;

/// All that bears on the copies of one file.
pub(super) struct Evidence<'e> {
    /// The file's own events, in the journal's order.
    pub(super) own: &'e [TypedEvent],
    /// The fixity checks of the packages and collections that hold it, and of its tar or zip.
    pub(super) wider: Vec<&'e TypedEvent>,
    /// The events that changed its baseline, in the journal's order.
    pub(super) rebases: Vec<TypedEvent>,
    pub(super) now: Instant,
}

/// What became of the failed checks that were about some copy on record.
#[derive(Debug, Clone, Default)]
pub(super) struct Verdicts {
    pub(super) matched: Vec<TermId>,
    /// Those that still stand against at least one copy.
    pub(super) open: Vec<TermId>,
}

impl Evidence<'_> {
    /// Sets each copy's standing, and the time of its last passed check.
    pub(super) fn judge(&self, copies: &mut [StoredCopy]) -> Verdicts {
        for copy in copies.iter_mut() {
            // A copy is recorded just after the event that made it, which may be its package's.
            let events = self.own.iter().chain(self.wider.iter().copied());
            let before = events.filter(|event| event.moment.rank < copy.rank);
            copy.made = before.map(|event| event.moment).max_by_key(|moment| moment.rank);
        }
        let mut verdicts = Verdicts::default();
        for index in 0..copies.len() {
            let (standing, last_passed) = self.judge_one(&copies[index], copies, &mut verdicts);
            copies[index].standing = standing;
            copies[index].last_passed = last_passed;
        }
        verdicts
    }

    fn judge_one(
        &self,
        copy: &StoredCopy,
        all: &[StoredCopy],
        verdicts: &mut Verdicts,
    ) -> (Standing, Option<Instant>) {
        let own = self.own.iter().filter(|event| self.is_about(event, copy, all, false));
        let wider =
            self.wider.iter().copied().filter(|event| self.is_about(event, copy, all, true));
        let checks: Vec<&TypedEvent> =
            own.chain(wider).filter(|event| event.kind == Kind::FixityCheck).collect();
        let passes = || checks.iter().copied().filter(|check| check.succeeded());
        // A change of baseline is made by reading the changed copy, which so verifies it.
        let rebased = self
            .rebases
            .iter()
            .filter(|event| event.names_place() && self.is_about(event, copy, all, false));
        // A copy that can be read here is not verified by somebody's saying so.
        let read = passes().filter(|check| check.origin != Origin::Entered || copy.place.is_none());
        let verified: Vec<Moment> = read.chain(rebased).map(|event| event.moment).collect();

        let mut has_failed = false;
        for failure in checks.iter().filter(|check| check.failed()) {
            verdicts.matched.push(failure.id);
            let is_closed =
                verified.iter().rev().any(|later| later.is_after(failure.moment, self.now));
            if !is_closed && copy.standing.is_kept() {
                verdicts.open.push(failure.id);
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
        let missed_it = |event: &TypedEvent| match (&event.unreached, &event.location) {
            (Some(volumes), Some(folder)) if volumes.is_empty() => {
                place.path.starts_with(folder) || lies_under(copy, folder)
            }
            (Some(volumes), _) => copy.volume_names.iter().any(|iri| volumes.contains(iri)),
            (None, _) => false,
        };
        let mut events = self.own.iter().chain(self.wider.iter().copied());
        !volume.is_away() && events.any(|event| event.moment.rank > last_seen && missed_it(event))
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
        let was_changed = change.names_place() && self.is_about(change, copy, all, false);
        copy.rank < change.moment.rank && !was_changed && !is_verified_since
    }

    /// `is_wider` says that the event is of something that holds the file.
    fn is_about(
        &self,
        event: &TypedEvent,
        copy: &StoredCopy,
        all: &[StoredCopy],
        is_wider: bool,
    ) -> bool {
        if event.copy.is_some() && !is_wider {
            return event.copy == copy.id;
        }
        let was_made_later = || copy.made.is_some_and(|made| made.is_after(event.moment, self.now));
        match event.origin {
            Origin::HandedOver => false,
            // This store checks each file by itself, so its checks of a package add nothing.
            Origin::Performed if is_wider => false,
            Origin::Performed => {
                let is_there = |copy: &&StoredCopy| {
                    copy.locations().any(|own| Some(own) == event.location.as_deref())
                };
                // An event that makes a copy is recorded just before it.
                let mut there = all.iter().filter(is_there);
                let earlier = there.clone().rfind(|copy| copy.rank < event.moment.rank);
                earlier.or(there.next()).is_some_and(|found| found.iri == copy.iri)
            }
            Origin::Entered | Origin::Imported if !event.names_place() => {
                copy.place.is_none() && !was_made_later()
            }
            Origin::Entered | Origin::Imported => {
                let names = |copy: &StoredCopy| is_named(event, copy, is_wider);
                // Two disks that take turns have the same path. A pass is then proof of neither.
                let is_ambiguous = all.iter().any(|other| {
                    other.iri != copy.iri
                        && other.location == copy.location
                        && other.standing.is_kept()
                        && names(other)
                });
                // A tape's old checks may be imported after it is registered, and count. Those of
                // a copy that this one has replaced do not.
                let has_predecessor = all.iter().any(|other| {
                    other.rank < copy.rank
                        && other.location == copy.location
                        && !other.standing.is_kept()
                });
                names(copy)
                    && (event.failed() || !is_ambiguous)
                    && !(has_predecessor && was_made_later())
            }
        }
    }
}

/// Whether a document or a person has named the copy, by its medium's barcode or by its path.
fn is_named(event: &TypedEvent, copy: &StoredCopy, is_wider: bool) -> bool {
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
        copy.locations().any(|own| own == location) || is_wider && lies_under(copy, location)
    });
    names_path && !names_other_medium
}

fn lies_under(copy: &StoredCopy, folder: &str) -> bool {
    copy.locations().any(|own| std::path::Path::new(own).starts_with(folder))
}
