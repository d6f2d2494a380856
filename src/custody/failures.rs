//! Which failures are open.
//!
//! A failed check of a copy on record is judged with that copy, in `checks`. This has the rest.

use indexmap::IndexMap;

use super::checks::FailedChecks;
use super::events::{EventKind, Origin, TypedEvent};
use super::{Holdings, Instant};
use crate::error::Result;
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
    /// The open failures among an object's own `events`. `verdicts` has those that were judged
    /// with a copy.
    pub(super) fn open_failures(
        &self,
        events: &[TypedEvent],
        failed_checks: &FailedChecks,
        is_file: bool,
    ) -> Result<Vec<OpenFailure>> {
        let mut runs: IndexMap<_, Vec<&TypedEvent>> = IndexMap::new();
        for failure in events.iter().filter(|event| event.failed()) {
            let is_open = if failed_checks.matched.contains(&failure.id) {
                failed_checks.open.contains(&failure.id)
            } else {
                !needs_no_remedy(failure)
                    && !events.iter().any(|later| closes(later, failure, is_file, self.now))
            };
            if is_open {
                let key = (failure.class, failure.copy, &failure.location, &failure.medium);
                runs.entry(key).or_default().push(failure);
            }
        }
        let mut open = Vec::new();
        for mut run in runs.into_values() {
            run.sort_by_key(|event| (event.moment.span.is_none(), event.moment.span));
            open.push(OpenFailure {
                events: run.iter().map(|event| self.view.iri(event.id)).collect::<Result<_>>()?,
                is_fixity_check: run[0].kind == EventKind::FixityCheck,
                location: run[0].location.clone(),
            });
        }
        Ok(open)
    }
}

/// Whether a failure that is about no copy on record needs nothing to close it.
fn needs_no_remedy(failure: &TypedEvent) -> bool {
    match (failure.origin, failure.kind) {
        // A failed repair leaves the failed check standing, and adds nothing to it.
        (Origin::Performed, EventKind::Recovery) => true,
        // The record of its copy has been withdrawn.
        (Origin::Performed, EventKind::FixityCheck) => failure.names_place(),
        // That copy stayed with the sender, and what arrived here was verified.
        (Origin::HandedOver, EventKind::FixityCheck | EventKind::Recovery | EventKind::Copying) => {
            failure.names_place()
        }
        _ => false,
    }
}

/// Whether `later` closes a failure that is about no copy on record.
fn closes(later: &TypedEvent, failure: &TypedEvent, is_file: bool, now: Instant) -> bool {
    if later.failed() {
        return false;
    }
    let is_same_place = later.location == failure.location && later.medium == failure.medium;
    if later.kind == EventKind::Recovery && recovers(later, failure) {
        let fits = is_same_place || !later.names_place() || !failure.names_place();
        return fits && later.moment.is_not_before(failure.moment, now);
    }
    let is_repetition = later.class == failure.class && is_same_place && later.succeeded();
    let is_by_a_store = matches!(failure.origin, Origin::Performed | Origin::HandedOver);
    let is_refusal = is_by_a_store
        && !is_file
        && !failure.names_place()
        && matches!(
            failure.kind,
            EventKind::Examination | EventKind::FixityCheck | EventKind::Ingestion
        );
    let makes_good = match failure.kind {
        _ if is_refusal => later.kind == EventKind::Ingestion,
        // Whether the copies now suffice is for the policy to say.
        EventKind::Copying if failure.origin == Origin::Performed => {
            (later.kind == EventKind::Copying && later.succeeded())
                || (later.is_passed_check() && is_same_place)
        }
        // A copy that only documents know of cannot be given up in any other way.
        EventKind::FixityCheck => {
            later.kind == EventKind::Deletion && is_same_place && later.names_place()
        }
        _ => false,
    };
    (is_repetition || makes_good) && later.moment.is_after(failure.moment, now)
}

/// A recovery is only a statement, so it cannot stand in for a check that can be made again here.
fn recovers(recovery: &TypedEvent, failure: &TypedEvent) -> bool {
    let has_no_outcome = recovery.outcome.is_none() && !recovery.states_outcome;
    if !recovery.succeeded() && !has_no_outcome {
        return false;
    }
    let is_check = matches!(failure.kind, EventKind::FixityCheck | EventKind::Examination);
    match recovery.origin {
        // A repair restores the same bytes, and is followed by a check of its own.
        Origin::Performed => false,
        Origin::Entered => !is_check,
        // A system that reports a failure may also report its recovery.
        Origin::Imported | Origin::HandedOver => !is_check || failure.origin == recovery.origin,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::custody::Moment;
    use crate::ledger::TermId;
    use crate::model::Outcome;

    fn event(kind: EventKind, origin: Origin, outcome: Outcome, day: u32) -> TypedEvent {
        let instant = format!("2024-03-{day:02}T12:00:00Z").parse().unwrap();
        TypedEvent {
            id: day.into(),
            kind,
            class: Some(kind as TermId),
            origin,
            outcome: Some(outcome),
            states_outcome: true,
            moment: Moment {
                rank: (0, day.into()),
                is_live: false,
                span: Some((instant, instant)),
            },
            copy: None,
            location: None,
            medium: None,
            unreached: None,
        }
    }

    /// The rows follow "When a failure is closed" in `docs/custody.md`.
    #[test]
    fn a_failure_is_closed_by_a_later_success_or_the_right_recovery() {
        use EventKind::{Examination, FixityCheck, Other, Recovery};
        use Origin::{Entered, Imported};
        let cases = [
            ("a later pass", FixityCheck, FixityCheck, Imported, 3, true),
            ("an earlier pass", FixityCheck, FixityCheck, Imported, 1, false),
            ("a pass at the same time", FixityCheck, FixityCheck, Imported, 2, false),
            ("a pass of another kind", FixityCheck, Examination, Imported, 3, false),
            ("an imported recovery", Examination, Recovery, Imported, 3, true),
            ("a recovery by hand, after a check", Examination, Recovery, Entered, 3, false),
            ("a recovery by hand, after anything else", Other, Recovery, Entered, 3, true),
        ];
        for (name, failed_kind, kind, origin, day, expected) in cases {
            let failure = event(failed_kind, Imported, Outcome::Failure, 2);
            let success = event(kind, origin, Outcome::Success, day);
            assert_eq!(closes(&success, &failure, true, chrono::Utc::now()), expected, "{name}");
        }
    }

    #[test]
    fn a_pass_at_another_place_closes_nothing() {
        let failure = event(EventKind::FixityCheck, Origin::Imported, Outcome::Failure, 1);
        let mut pass = event(EventKind::FixityCheck, Origin::Imported, Outcome::Success, 2);
        pass.medium = Some("LTO002".into());
        assert!(!closes(&pass, &failure, true, chrono::Utc::now()));
    }
}
