//! Which failures are open.
//!
//! A failed check of a copy on record is judged with that copy, in `checks`. This has the rest.

use super::events::{Kind, Origin, TypedEvent};
use super::{Holding, Holdings, Instant};
use crate::error::Result;
use crate::ledger::TermId;
use crate::model::Iri;

/// A failure that nothing has made good, with its repetitions on the same copy.
#[derive(Debug, Clone)]
pub(crate) struct OpenFailure {
    /// Oldest first.
    pub(crate) events: Vec<Iri>,
    pub(crate) is_fixity_check: bool,
    /// Where its events say that it happened.
    pub(crate) location: Option<String>,
}

impl Holdings<'_> {
    /// The open ones among an object's own `events`.
    pub(super) fn open_failures(
        &self,
        object: &Holding,
        events: &[TypedEvent],
    ) -> Result<Vec<OpenFailure>> {
        let failures = || events.iter().filter(|event| event.failed());
        let mut verdicts = object.verdicts.clone();
        // A check of a package is a check of the copies of the files in it.
        if failures()
            .any(|event| event.kind == Kind::FixityCheck && event.origin != Origin::Performed)
        {
            for file in self.copies_within(&object.iri)? {
                verdicts.matched.extend(file.verdicts.matched);
                verdicts.open.extend(file.verdicts.open);
            }
        }
        let mut runs: indexmap::IndexMap<_, Vec<&TypedEvent>> = indexmap::IndexMap::new();
        for failure in failures() {
            let is_open = if verdicts.matched.contains(&failure.id) {
                verdicts.open.contains(&failure.id)
            } else {
                !is_moot(failure)
                    && !events.iter().any(|later| closes(later, failure, object.is_file, self.now))
            };
            if is_open {
                let key = (failure.class, failure.copy, &failure.location, &failure.medium);
                runs.entry(key).or_default().push(failure);
            }
        }
        let mut open = Vec::new();
        for mut run in runs.into_values() {
            run.sort_by_key(|event| (event.moment.span.is_none(), event.moment.span));
            let ids: Vec<TermId> = run.iter().map(|event| event.id).collect();
            open.push(OpenFailure {
                events: ids.into_iter().map(|id| self.view.iri(id)).collect::<Result<_>>()?,
                is_fixity_check: run[0].kind == Kind::FixityCheck,
                location: run[0].location.clone(),
            });
        }
        Ok(open)
    }
}

fn is_moot(failure: &TypedEvent) -> bool {
    match (failure.origin, failure.kind) {
        // A failed repair leaves the failed check standing, and adds nothing to it.
        (Origin::Performed, Kind::Recovery) => true,
        // The record of its copy has been withdrawn.
        (Origin::Performed, Kind::FixityCheck) => failure.names_place(),
        // That copy stayed with the sender, and what arrived here was verified.
        (Origin::HandedOver, Kind::FixityCheck | Kind::Recovery | Kind::Copying) => {
            failure.names_place()
        }
        _ => false,
    }
}

fn closes(later: &TypedEvent, failure: &TypedEvent, is_file: bool, now: Instant) -> bool {
    if later.failed() {
        return false;
    }
    let is_same_place = later.location == failure.location && later.medium == failure.medium;
    if later.kind == Kind::Recovery && recovers(later, failure) {
        let fits = is_same_place || !later.names_place() || !failure.names_place();
        return fits && later.moment.is_not_before(failure.moment, now);
    }
    let is_repetition = later.class == failure.class && is_same_place && later.succeeded();
    let is_by_a_store = matches!(failure.origin, Origin::Performed | Origin::HandedOver);
    let is_refusal = is_by_a_store
        && !is_file
        && !failure.names_place()
        && matches!(failure.kind, Kind::Examination | Kind::FixityCheck | Kind::Ingestion);
    let makes_good = match failure.kind {
        _ if is_refusal => later.kind == Kind::Ingestion,
        // Whether the copies now suffice is for the policy to say.
        Kind::Copying if failure.origin == Origin::Performed => {
            later.kind == Kind::Copying && later.succeeded()
                || later.is_passed_check() && is_same_place
        }
        // A copy that only documents know of cannot be given up in any other way.
        Kind::FixityCheck => later.kind == Kind::Deletion && is_same_place && later.names_place(),
        _ => false,
    };
    (is_repetition || makes_good) && later.moment.is_after(failure.moment, now)
}

/// A recovery is somebody's word. It cannot stand in for a check that can be made again here.
fn recovers(recovery: &TypedEvent, failure: &TypedEvent) -> bool {
    let went_well = recovery.succeeded() || recovery.outcome.is_none() && !recovery.states_outcome;
    let is_check = matches!(failure.kind, Kind::FixityCheck | Kind::Examination);
    went_well
        && match recovery.origin {
            // A repair restores the same bytes, and is followed by a check of its own.
            Origin::Performed => false,
            Origin::Entered => !is_check,
            // A system that reports a failure may also report its recovery.
            Origin::Imported | Origin::HandedOver => !is_check || failure.origin == recovery.origin,
        }
}
