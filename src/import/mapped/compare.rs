//! What the digests stated with an event mean.

use crate::model::{Code, Digest, Event, Outcome};

const CREATION: &str = "cre";
const DIGEST_CALCULATION: &str = "mes";
const FIXITY_CHECK: &str = "fix";
const MODIFICATION: &str = "mod";

/// What to do with the digests after their event has been judged.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum DigestVerdict {
    /// They are fixity values of the object, perhaps beside others that disagree.
    Adopt { conflict: Option<String> },
    /// They agree with the record, or the source itself reports the failure.
    Noted,
    /// Here they were found to differ from the record.
    Mismatch(String),
    /// Nothing can be concluded, for this reason.
    Doubt(String),
}

/// How one digest compares with those on record. The greatest is the worst.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Comparison {
    outcome: Outcome,
    note: String,
}

/// Notes `found` on the event, and sets the outcome where the digests on record decide it.
pub(super) fn judge(event: &mut Event, found: &[Digest], on_record: &[Digest]) -> DigestVerdict {
    let worst = found.iter().filter_map(|digest| compare(digest, on_record)).max();
    if gives_new_digests(&event.event_type) {
        return judge_new_digests(event, found, worst);
    }
    match worst {
        Some(comparison) => judge_check(event, comparison),
        None if event.event_type.is(FIXITY_CHECK) => {
            let found: Vec<String> = found.iter().map(Digest::to_string).collect();
            let note =
                format!("{} was found, but none is on record to compare with", found.join(" and "));
            judge_check(event, Comparison { outcome: Outcome::Warning, note })
        }
        None => judge_new_digests(event, found, None),
    }
}

/// Whether an event of this type says what a file's digests are, and does not check them.
fn gives_new_digests(event_type: &Code) -> bool {
    is_digest_calculation(event_type) || event_type.is(CREATION) || event_type.is(MODIFICATION)
}

pub(super) fn is_digest_calculation(event_type: &Code) -> bool {
    event_type.is(DIGEST_CALCULATION)
}

fn states_outcome(event: &Event) -> bool {
    event.outcome.is_some() || event.stated_outcome.is_some()
}

fn judge_new_digests(
    event: &mut Event,
    found: &[Digest],
    worst: Option<Comparison>,
) -> DigestVerdict {
    if is_digest_calculation(&event.event_type) && !states_outcome(event) {
        event.outcome = Some(Outcome::Success);
    }
    event.outcome_notes.extend(found.iter().map(|digest| digest.value.clone()));
    // A failure never becomes the baseline.
    if event.outcome == Some(Outcome::Failure) {
        return DigestVerdict::Noted;
    }
    let conflict = match worst {
        // A modification is expected to change the digest.
        Some(Comparison { outcome: Outcome::Failure, note })
            if !event.event_type.is(MODIFICATION) =>
        {
            Some(format!("sources disagree: {note}; both are kept"))
        }
        _ => None,
    };
    DigestVerdict::Adopt { conflict }
}

/// The source's own outcome stands, unless the digests show a failure that it does not report.
fn judge_check(event: &mut Event, Comparison { outcome, note }: Comparison) -> DigestVerdict {
    event.outcome_notes.push(note.clone());
    let overrules = outcome == Outcome::Failure && event.outcome != Some(Outcome::Failure);
    if states_outcome(event) && !overrules {
        return DigestVerdict::Noted;
    }
    event.outcome = Some(outcome);
    match outcome {
        Outcome::Failure => DigestVerdict::Mismatch(note),
        Outcome::Warning => DigestVerdict::Doubt(note),
        Outcome::Success => DigestVerdict::Noted,
    }
}

/// `None` if no digest of this algorithm is on record.
fn compare(found: &Digest, on_record: &[Digest]) -> Option<Comparison> {
    let held: Vec<&str> = on_record
        .iter()
        .filter(|digest| digest.algorithm == found.algorithm)
        .map(|digest| digest.value.as_str())
        .collect();
    if held.is_empty() {
        return None;
    }
    let (outcome, note) = if !held.contains(&found.value.as_str()) {
        (Outcome::Failure, format!("{found} was found, but {} is on record", held.join(" or ")))
    } else if held.len() > 1 {
        (Outcome::Warning, format!("{found} matches only one of the digests on record"))
    } else {
        (Outcome::Success, format!("{found} matches the digest on record"))
    };
    Some(Comparison { outcome, note })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Outcome::{Failure, Success, Warning};

    /// Judges an event that found the MD5 `111…`. Each digit of `on_record` stands for an MD5.
    fn judged(
        code: &'static str,
        stated: Option<Outcome>,
        on_record: &str,
    ) -> (Option<Outcome>, &'static str) {
        let md5 = |digit: char| Digest::parse(Some("md5"), &digit.to_string().repeat(32)).unwrap();
        let on_record: Vec<Digest> = on_record.chars().map(md5).collect();
        let mut event = Event { outcome: stated, ..Event::new(Code::standard(code)) };
        let verdict = match judge(&mut event, &[md5('1')], &on_record) {
            DigestVerdict::Adopt { conflict: None } => "adopt",
            DigestVerdict::Adopt { conflict: Some(_) } => "conflict",
            DigestVerdict::Noted => "noted",
            DigestVerdict::Mismatch(_) => "mismatch",
            DigestVerdict::Doubt(_) => "doubt",
        };
        (event.outcome, verdict)
    }

    #[test]
    fn a_check_without_an_outcome_takes_it_from_the_digests_on_record() {
        assert_eq!(judged("fix", None, "1"), (Some(Success), "noted"));
        assert_eq!(judged("fix", None, "2"), (Some(Failure), "mismatch"));
        assert_eq!(judged("fix", None, "12"), (Some(Warning), "doubt"));
        assert_eq!(judged("fix", None, ""), (Some(Warning), "doubt"));
    }

    #[test]
    fn a_mismatch_overrules_a_stated_success_but_a_match_never_a_stated_failure() {
        assert_eq!(judged("fix", Some(Success), "2"), (Some(Failure), "mismatch"));
        assert_eq!(judged("fix", Some(Failure), "1"), (Some(Failure), "noted"));
    }

    #[test]
    fn a_calculated_digest_becomes_a_fixity_value_unless_the_event_failed() {
        assert_eq!(judged("mes", None, ""), (Some(Success), "adopt"));
        assert_eq!(judged("mes", Some(Failure), ""), (Some(Failure), "noted"));
    }

    #[test]
    fn only_a_modification_changes_a_digest_without_a_conflict() {
        assert_eq!(judged("mod", None, "2"), (None, "adopt"));
        assert_eq!(judged("cre", None, "2"), (None, "conflict"));
    }
}
