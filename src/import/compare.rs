//! What the digests stated with an event mean.

use crate::model::{Digest, Event, Outcome};

/// What to do with the digests after their event has been judged.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// They are fixity values of the object, perhaps beside others that disagree.
    Adopt { conflict: Option<String> },
    /// They agree with the record, or the source itself reports the failure.
    Noted,
    /// Here they were found to differ from the record.
    Mismatch(String),
    /// Nothing can be concluded, for this reason.
    Doubt(String),
}

/// Notes `found` on the event, and sets the outcome where the digests on record decide it.
pub(super) fn judge(event: &mut Event, found: &[Digest], on_record: &[Digest]) -> Verdict {
    let is = |codes: &[&str]| codes.iter().any(|code| event.event_type.is(code));
    let says_nothing = event.outcome.is_none() && event.stated_outcome.is_none();
    let compared = found.iter().filter_map(|digest| compare(digest, on_record)).max();
    if is(&["mes", "cre", "mod"]) || (compared.is_none() && !is(&["fix"])) {
        let conflict =
            compared.filter(|(outcome, _)| *outcome == Outcome::Failure && !is(&["mod"]));
        if says_nothing && is(&["mes"]) {
            event.outcome = Some(Outcome::Success);
        }
        event.outcome_notes.extend(found.iter().map(|digest| digest.value.clone()));
        // A failure never becomes the baseline.
        return match event.outcome {
            Some(Outcome::Failure) => Verdict::Noted,
            _ => Verdict::Adopt {
                conflict: conflict
                    .map(|(_, note)| format!("sources disagree: {note}; both are kept")),
            },
        };
    }
    let (outcome, note) = compared.unwrap_or_else(|| {
        let found: Vec<String> = found.iter().map(Digest::to_string).collect();
        (
            Outcome::Warning,
            format!("{} was found, but none is on record to compare with", found.join(" and ")),
        )
    });
    event.outcome_notes.push(note.clone());
    let overrules = outcome == Outcome::Failure && event.outcome != Some(Outcome::Failure);
    if !says_nothing && !overrules {
        return Verdict::Noted;
    }
    event.outcome = Some(outcome);
    match outcome {
        Outcome::Failure => Verdict::Mismatch(note),
        Outcome::Warning => Verdict::Doubt(note),
        Outcome::Success => Verdict::Noted,
    }
}

/// `None` if no digest of this algorithm is on record.
fn compare(found: &Digest, on_record: &[Digest]) -> Option<(Outcome, String)> {
    let held: Vec<&str> = on_record
        .iter()
        .filter(|it| it.algorithm == found.algorithm)
        .map(|it| &*it.value)
        .collect();
    match (held.contains(&&*found.value), held.len()) {
        (_, 0) => None,
        (true, 1) => Some((Outcome::Success, format!("{found} matches the digest on record"))),
        (true, _) => {
            Some((Outcome::Warning, format!("{found} matches only one of the digests on record")))
        }
        (false, _) => Some((
            Outcome::Failure,
            format!("{found} was found, but {} is on record", held.join(" or ")),
        )),
    }
}
