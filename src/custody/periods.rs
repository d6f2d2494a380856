//! Periods of custody, derived from accessions, ingestions, transfers and deaccessions.
//!
//! The events of a chain are read in order. One that changes hands ends the current period, and
//! begins another if it names a receiver:
//!
//! | Event | Effect |
//! | --- | --- |
//! | 1987, accession from the Clerk to the City | The Clerk's period, whose start is unknown, ends. The City's begins |
//! | 1990, ingest by the City | None: the City has it already |
//! | 2020, transfer from the City to the State | The City's period ends, and the State's begins |
//! | 2021, deaccession by the City | None: the City is a previous custodian |
//! | 2022, transfer from a Dealer to a Museum | The State's period ends, and the Museum's begins. This is a gap, since the Dealer was not the holder |
//!
//! Events that failed, events of the object's sources, and deaccessions whose date has not come
//! have no effect.

use std::ops::Range;

use serde::Serialize;

use super::tenure::Departures;
use super::{Gap, Relation, Step};
use crate::rdf::{EventRecord, Named};

/// A time during which one custodian held an object.
///
/// ```
/// # let (_folder, store) = premistore::example::store()?;
/// store.transfer(&["minutes"], "City Archive", "State Archive", &Default::default())?;
/// let custody = store.custody("minutes")?;
/// let [.., earlier, present] = custody.periods() else { panic!("two periods") };
/// assert_eq!(earlier.custodian(), "City Archive");
/// assert_eq!(earlier.ended_with(), Some("transfer"));
/// assert_eq!(earlier.until(), present.from());
/// assert_eq!(present.began_with(), Some("transfer"));
/// assert!(present.is_current());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
    /// The custodian's name. [`Period`] has an example of this and of the methods below.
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

/// Who has held one object, and when.
#[derive(Default)]
pub(super) struct Timeline {
    pub(super) periods: Vec<Period>,
    /// A gap for each handover whose giver was not the holder.
    pub(super) broken_transfers: Vec<Gap>,
}

impl Timeline {
    /// `steps` must be in order.
    pub(super) fn of(steps: &[Step], departures: &Departures) -> Self {
        let before_joining = before_joining_collection(steps);
        let mut timeline = Self::default();
        for (position, step) in steps.iter().enumerate() {
            if step.relation == Relation::Holder && before_joining.contains(&position) {
                continue;
            }
            if departures.get(step.iri()).is_some_and(|departure| departure.is_yet_to_come) {
                continue;
            }
            if let Some(custodian) = timeline.custodian_on_return(step, departures) {
                timeline.begin_period(custodian.clone(), &step.event);
            } else if changes_hands(step)
                && !timeline.confirms_holder(step)
                && !timeline.concerns_previous_custodian(step)
            {
                timeline.hand_over(&step.event);
            }
        }
        timeline
    }

    fn holder(&self) -> Option<&Named> {
        let current = self.periods.last().filter(|period| period.is_current())?;
        Some(&current.custodian)
    }

    fn is_holder(&self, custodian: &Named) -> bool {
        self.holder().is_some_and(|holder| is_same_custodian(holder, custodian))
    }

    /// An ingest that undoes a deaccession and names no receiver gives the object back to its last
    /// custodian.
    fn custodian_on_return(&self, step: &Step, departures: &Departures) -> Option<&Named> {
        let last = self.periods.last()?;
        if last.is_current() || last.began_with.is_none() || step.event.to_custodian.is_some() {
            return None;
        }
        let is_return = departures.values().any(|departure| departure.is_undone_by(step.iri()));
        is_return.then_some(&last.custodian)
    }

    /// Whether the holder takes in what it already has, as when an ingest follows a transfer.
    fn confirms_holder(&self, step: &Step) -> bool {
        let receiver = step.event.to_custodian.as_ref();
        let is_transfer_with_giver = step.is_transfer() && step.event.from_custodian.is_some();
        receiver.is_some_and(|receiver| self.is_holder(receiver))
            && !step.is_deaccession()
            && !is_transfer_with_giver
    }

    /// A previous custodian's deaccession does not end the current custodian's period. Nor does an
    /// ingest from a previous custodian that names no receiver: each file of a package repeats the
    /// package's ingest.
    fn concerns_previous_custodian(&self, step: &Step) -> bool {
        let Some(giver) = &step.event.from_custodian else { return false };
        let has_held =
            self.periods.iter().any(|period| is_same_custodian(&period.custodian, giver));
        let repeats_ingest = step.is_ingest() && step.event.to_custodian.is_none();
        has_held && !self.is_holder(giver) && (step.is_deaccession() || repeats_ingest)
    }

    fn hand_over(&mut self, event: &EventRecord) {
        if let Some(giver) = &event.from_custodian {
            match self.holder() {
                Some(holder) if is_same_custodian(holder, giver) => {}
                Some(holder) => self.broken_transfers.push(broken_transfer(event, giver, holder)),
                // The giver must have had it, though nothing says since when.
                None => self.periods.push(Period {
                    custodian: giver.clone(),
                    from: None,
                    until: None,
                    began_with: None,
                    ended_with: None,
                }),
            }
        }
        if let Some(current) = self.periods.last_mut().filter(|period| period.is_current()) {
            current.until = event.date.clone();
            current.ended_with = Some(event.event_type.clone());
        }
        if let Some(receiver) = &event.to_custodian {
            self.begin_period(receiver.clone(), event);
        }
    }

    fn begin_period(&mut self, custodian: Named, event: &EventRecord) {
        self.periods.push(Period {
            custodian,
            from: event.date.clone(),
            until: None,
            began_with: Some(event.event_type.clone()),
            ended_with: None,
        });
    }
}

/// The positions from the making of a collection up to the object's first ingest. What happened to
/// the collection in that time did not happen to the object.
fn before_joining_collection(steps: &[Step]) -> Range<usize> {
    // `collection add` records an accession. One from a document or a person has a stated type.
    let makes_collection = |step: &Step| {
        step.relation == Relation::Holder && step.is_accession() && step.event.stated_type.is_none()
    };
    let Some(made) = steps.iter().position(makes_collection) else { return 0..0 };
    let Some(joined) = steps.iter().position(Step::ingests_the_object) else { return 0..0 };
    made..joined
}

fn changes_hands(step: &Step) -> bool {
    let event = &step.event;
    let names_custodian = event.from_custodian.is_some() || event.to_custodian.is_some();
    step.relation != Relation::Source
        && !event.failed()
        && (names_custodian || step.is_deaccession())
}

fn is_same_custodian(one: &Named, other: &Named) -> bool {
    one.iri == other.iri || one.label == other.label
}

fn broken_transfer(event: &EventRecord, giver: &Named, holder: &Named) -> Gap {
    let message = format!(
        "The {} ({}) names {} as the giver, but {} was the holder.",
        event.event_type,
        event.date_text(),
        giver.label,
        holder.label
    );
    Gap::new("broken-transfer", message, [event])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::custody::tenure::Departure;
    use crate::model::{Iri, Outcome};

    /// Each period as `custodian from-until`.
    fn periods(steps: &[Step], departures: &Departures) -> Vec<String> {
        let text = |period: &Period| {
            let from = period.from().unwrap_or_default();
            format!("{} {from}-{}", period.custodian(), period.until().unwrap_or_default())
        };
        Timeline::of(steps, departures).periods.iter().map(text).collect()
    }

    #[test]
    fn the_example_in_the_overview_has_four_periods_and_one_gap() {
        let steps = [
            Step::example("acc", "1987", "Clerk", "City"),
            Step::example("ing", "1990", "", "City"),
            Step::example("tra", "2020", "City", "State"),
            Step::example("dea", "2021", "City", ""),
            Step::example("tra", "2022", "Dealer", "Museum"),
        ];
        assert_eq!(
            periods(&steps, &Departures::new()),
            ["Clerk -1987", "City 1987-2020", "State 2020-2022", "Museum 2022-"]
        );
        let gaps = Timeline::of(&steps, &Departures::new()).broken_transfers;
        assert_eq!(gaps.len(), 1);
        assert_eq!(gaps[0].events, ["urn:tra:2022"]);
    }

    #[test]
    fn a_failed_transfer_or_that_of_a_source_changes_nothing() {
        let mut failed = Step::example("tra", "2020", "City", "State");
        failed.event.outcome = Some(Outcome::Failure);
        let mut of_source = Step::example("tra", "2021", "City", "State");
        of_source.relation = Relation::Source;
        let steps = [Step::example("ing", "1990", "", "City"), failed, of_source];
        assert_eq!(periods(&steps, &Departures::new()), ["City 1990-"]);
    }

    #[test]
    fn a_deaccession_ends_custody_once_its_date_has_come() {
        let steps =
            [Step::example("ing", "1990", "", "City"), Step::example("dea", "2020", "", "")];
        for (is_yet_to_come, expected) in [(false, "City 1990-2020"), (true, "City 1990-")] {
            let departure = Departure { is_yet_to_come, undone_by: Vec::new() };
            let departures = Departures::from([("urn:dea:2020".into(), departure)]);
            assert_eq!(periods(&steps, &departures), [expected]);
        }
    }

    #[test]
    fn an_ingest_after_a_deaccession_gives_the_object_back_to_its_last_custodian() {
        let steps = [
            Step::example("ing", "1990", "", "City"),
            Step::example("dea", "2020", "City", ""),
            Step::example("ing", "2021", "", ""),
        ];
        let undone_by = vec![Iri::new_unchecked("urn:ing:2021")];
        let departure = Departure { is_yet_to_come: false, undone_by };
        let departures = Departures::from([("urn:dea:2020".into(), departure)]);
        assert_eq!(periods(&steps, &departures), ["City 1990-2020", "City 2021-"]);
    }

    #[test]
    fn a_deposit_does_not_share_its_collections_earlier_custodians() {
        let of_collection = |step| Step { relation: Relation::Holder, ..step };
        let steps = [
            of_collection(Step::example("acc", "1987", "Clerk", "City")),
            of_collection(Step::example("tra", "2000", "City", "State")),
            Step::example("ing", "2010", "", "State"),
            of_collection(Step::example("tra", "2020", "State", "Museum")),
        ];
        assert_eq!(periods(&steps, &Departures::new()), ["State 2010-2020", "Museum 2020-"]);
    }
}
