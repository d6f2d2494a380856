//! Periods of custody, derived from accessions, ingestions, transfers and deaccessions.

use serde::Serialize;

use super::{Gap, Relation, Step};
use crate::reports::Named;

/// A time during which one custodian held an object.
#[derive(Debug, Clone, Serialize)]
pub struct Period {
    pub(crate) custodian: Named,
    pub(crate) from: Option<String>,
    pub(crate) until: Option<String>,
    /// The types of the events that began and ended it.
    pub(crate) began_with: Option<String>,
    pub(crate) ended_with: Option<String>,
}

impl Period {
    /// The custodian's name.
    pub fn custodian(&self) -> &str {
        &self.custodian.label
    }

    /// When it began. `None` if the record does not say.
    pub fn from(&self) -> Option<&str> {
        self.from.as_deref()
    }

    /// When it ended. `None` if it has not, or the record does not say when.
    pub fn until(&self) -> Option<&str> {
        self.until.as_deref()
    }

    /// Whether the custodian still holds the object.
    pub fn is_current(&self) -> bool {
        self.ended_with.is_none()
    }
}

/// The periods, and a gap for each handover whose giver was not the holder.
pub(super) fn derive(steps: &[Step]) -> (Vec<Period>, Vec<Gap>) {
    let (mut periods, mut gaps) = (Vec::<Period>::new(), Vec::new());
    for Step { event, relation, .. } in steps {
        let ends = event.is(&["dea"]);
        let changes_hands = ends || event.from_custodian.is_some() || event.to_custodian.is_some();
        if *relation == Relation::Source || event.failed() || !changes_hands {
            continue;
        }
        let holder = periods
            .last()
            .filter(|period| period.is_current())
            .map(|period| period.custodian.clone());
        let same = |a: &Named, b: &Named| a.iri == b.iri || a.label == b.label;
        if !ends
            && holder
                .as_ref()
                .zip(event.to_custodian.as_ref())
                .is_some_and(|(held, to)| same(held, to))
        {
            // The holder taking in what it already has, as when an ingest follows a transfer.
            if event.from_custodian.is_none() || !event.is(&["tra"]) {
                continue;
            }
        }
        match (&holder, &event.from_custodian) {
            (Some(holder), Some(giver)) if !same(holder, giver) => gaps.push(Gap::new(
                "broken-transfer",
                format!(
                    "The {} ({}) names {} as the giver, but {} was the holder.",
                    event.event_type,
                    event.date_text(),
                    giver.label,
                    holder.label
                ),
                [event],
            )),
            (None, Some(giver)) => {
                periods.push(Period {
                    custodian: giver.clone(),
                    from: None,
                    until: None,
                    began_with: None,
                    ended_with: None,
                });
            }
            _ => {}
        }
        if let Some(open) = periods.last_mut().filter(|period| period.is_current()) {
            (open.until, open.ended_with) = (event.date.clone(), Some(event.event_type.clone()));
        }
        periods.extend(event.to_custodian.clone().map(|custodian| Period {
            custodian,
            from: event.date.clone(),
            until: None,
            began_with: Some(event.event_type.clone()),
            ended_with: None,
        }));
    }
    (periods, gaps)
}
