//! Events that the operator enters: any by hand, modifications, transfers and deaccessions.

mod by_hand;
mod handover;
mod modification;

pub(crate) use self::by_hand::by_hand;
pub(crate) use self::handover::{deaccession, transfer};
use super::Run;
use crate::error::{Error, Result};
use crate::model::{Event, Iri, ObjectRole, Outcome};
use crate::rdf::write;

/// One event that made `outcomes` from `sources`. If it failed, nothing is said to derive from it.
pub(crate) fn derivation(
    run: Run<'_>,
    mut event: Event,
    sources: &[Iri],
    outcomes: &[Iri],
) -> Result<()> {
    if outcomes.iter().any(|outcome| sources.contains(outcome)) {
        return Err(Error::argument(
            "an object cannot be derived from itself",
            "for a change in place, use `record modification`",
        ));
    }
    let made = event.outcome != Some(Outcome::Failure);
    let role = if made { ObjectRole::Outcome } else { ObjectRole::Source };
    event.objects.extend(sources.iter().map(|source| (source.clone(), ObjectRole::Source)));
    event.objects.extend(outcomes.iter().map(|outcome| (outcome.clone(), role)));
    run.act("record", |act| {
        act.record(event)?;
        let patch = act.part.patch()?;
        if made {
            for outcome in outcomes {
                for source in sources {
                    write::derivation(patch, outcome, source);
                }
            }
        }
        Ok(())
    })
}
