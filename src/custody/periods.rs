//! Periods of custody, derived from accessions, ingestions, transfers and deaccessions.

use std::collections::HashMap;

use serde::Serialize;

use super::{Gap, Relation, Step};
use crate::custody::Departure;
use crate::rdf::{EventRecord, Named};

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

    /// The type of the event that began it, if one is on record.
    pub fn began_with(&self) -> Option<&str> {
        self.began_with.as_deref()
    }

    /// The type of the event that ended it, if it has ended.
    pub fn ended_with(&self) -> Option<&str> {
        self.ended_with.as_deref()
    }

    /// Whether the custodian still holds the object.
    pub fn is_current(&self) -> bool {
        self.ended_with.is_none()
    }
}

/// A handover dated only by its day or year would sort before an ingest within that time, though
/// its giver then took the object in. It goes after the ingest.
pub(super) fn settle_order(steps: &mut [Step]) {
    for index in (0..steps.len()).rev() {
        let event = &steps[index].event;
        let Some(date) =
            event.date.as_ref().filter(|it| it.len() <= 10 && event.is(&["tra", "dea"]))
        else {
            continue;
        };
        let gave_it_to_the_giver = |Step { event: other, .. }: &Step| {
            other.date_text().starts_with(date)
                && other.to_custodian.is_some()
                && other.to_custodian == event.from_custodian
                && (other.is(&["ing", "acc"])
                    || other.date_text().len() > date.len()
                        && other.from_custodian != event.to_custodian)
        };
        if let Some(last) = steps[index..].iter().rposition(gave_it_to_the_giver) {
            steps[index..=index + last].rotate_left(1);
        }
    }
}

/// Puts each deaccession where `custody` has it among the ingests, whatever the dates say: before
/// those that brought the object back, and after all others.
pub(super) fn settle_departures(steps: &mut Vec<Step>, departures: &HashMap<String, Departure>) {
    let own = steps.iter().filter_map(|step| departures.get_key_value(&step.event.iri));
    for (iri, departure) in own.collect::<Vec<_>>() {
        let Some(at) = steps.iter().position(|step| step.event.iri == *iri) else { continue };
        let step = steps.remove(at);
        let is_return =
            |step: &Step| departure.undone_by.iter().any(|it| it.as_str() == step.event.iri);
        let is_ingest = |step: &Step| {
            step.relation != Relation::Source && step.event.is(&["ing"]) && !step.event.failed()
        };
        let latest = steps.iter().position(is_return).unwrap_or(steps.len());
        let earliest = steps[..latest].iter().rposition(is_ingest).map_or(0, |at| at + 1);
        steps.insert(at.clamp(earliest, latest), step);
    }
}

/// The periods, and a gap for each handover whose giver was not the holder.
pub(super) fn derive(
    steps: &[Step],
    departures: &HashMap<String, Departure>,
) -> (Vec<Period>, Vec<Gap>) {
    let (mut periods, mut gaps) = (Vec::<Period>::new(), Vec::new());
    // What a collection went through between its making and a deposit's ingest is not the deposit's.
    let made = steps.iter().position(|it| {
        it.relation == Relation::Holder && it.event.is(&["acc"]) && it.event.stated_type.is_none()
    });
    let joined = steps.iter().position(|it| {
        it.relation != Relation::Source && it.event.is(&["ing"]) && !it.event.failed()
    });
    let before = made.zip(joined).map_or(0..0, |(made, joined)| made..joined);
    let own = steps
        .iter()
        .enumerate()
        .filter(|(at, it)| !before.contains(at) || it.relation != Relation::Holder);
    for (_, Step { event, relation, .. }) in own {
        let ends = event.is(&["dea"]);
        if departures.get(&event.iri).is_some_and(|departure| departure.is_yet_to_come) {
            continue;
        }
        if let Some(period) = resumed(&periods, event, departures) {
            periods.push(period);
            continue;
        }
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
        let has_held = |it: &Named| periods.iter().any(|period| same(&period.custodian, it));
        let giver = event.from_custodian.as_ref().filter(|it| has_held(it));
        // An earlier holder strikes it from its books, or a package's files repeat its ingest.
        if giver.is_some_and(|it| !holder.as_ref().is_some_and(|held| same(held, it)))
            && (ends || event.is(&["ing"]) && event.to_custodian.is_none())
        {
            continue;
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

/// An ingest that names no custodian and brings an object back gives it to the one who had it last.
fn resumed(
    periods: &[Period],
    event: &EventRecord,
    departures: &HashMap<String, Departure>,
) -> Option<Period> {
    let last =
        periods.last().filter(|period| !period.is_current() && period.began_with.is_some())?;
    let mut returns = departures.values().flat_map(|departure| &departure.undone_by);
    if event.to_custodian.is_some() || !returns.any(|iri| iri.as_str() == event.iri) {
        return None;
    }
    Some(Period {
        custodian: last.custodian.clone(),
        from: event.date.clone(),
        until: None,
        began_with: Some(event.event_type.clone()),
        ended_with: None,
    })
}
