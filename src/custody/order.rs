//! The order of the events in a custody chain.
//!
//! Events go by their dates, with two corrections. Say that A ingested a file on 5 March 2020, and
//! that a transfer from A to B is dated only "2020". By its first instant the transfer would come
//! first, but A cannot give what it does not have yet, so the transfer goes after the ingest. And a
//! deaccession goes where `tenure` has it among the ingests, since the journal may know better
//! than the dates.

use super::Step;
use super::tenure::{Departure, Departures};

pub(super) fn sort(steps: &mut Vec<Step>, departures: &Departures) {
    // The sort is stable, so events of one instant otherwise keep the order of recording.
    steps.sort_by_key(|step| {
        let instant = step.event.instant;
        (instant.is_none(), instant, !step.is_creation())
    });
    delay_vaguely_dated_handovers(steps);
    place_deaccessions(steps, departures);
}

/// Moves each transfer or deaccession that has no time of day to just after the last event within
/// its day, month or year that gave the object to its giver.
fn delay_vaguely_dated_handovers(steps: &mut [Step]) {
    for index in (0..steps.len()).rev() {
        let handover = &steps[index];
        let Some(date) = &handover.event.date else { continue };
        let has_time = date.len() > "YYYY-MM-DD".len();
        if has_time || !handover.ends_custody() {
            continue;
        }
        let must_precede = |other: &Step| gave_to_the_giver(other, handover, date);
        if let Some(distance) = steps[index..].iter().rposition(must_precede) {
            steps[index..=index + distance].rotate_left(1);
        }
    }
}

/// Whether `other` gave the object to the giver of `handover`, at some time within `date`.
fn gave_to_the_giver(other: &Step, handover: &Step, date: &str) -> bool {
    let receiver = &other.event.to_custodian;
    if !other.date().starts_with(date)
        || receiver.is_none()
        || *receiver != handover.event.from_custodian
    {
        return false;
    }
    let is_dated_more_exactly = other.date().len() > date.len();
    let gives_it_back = other.event.from_custodian == handover.event.to_custodian;
    other.is_arrival() || (is_dated_more_exactly && !gives_it_back)
}

/// Puts each deaccession before the ingests that brought the object back, and after all others.
fn place_deaccessions(steps: &mut Vec<Step>, departures: &Departures) {
    let deaccessions: Vec<(&String, &Departure)> =
        steps.iter().filter_map(|step| departures.get_key_value(step.iri())).collect();
    for (iri, departure) in deaccessions {
        let Some(by_date) = steps.iter().position(|step| step.iri() == iri) else { continue };
        let deaccession = steps.remove(by_date);
        let first_return = steps.iter().position(|step| departure.is_undone_by(step.iri()));
        let latest = first_return.unwrap_or(steps.len());
        let last_ingest = steps[..latest].iter().rposition(Step::ingests_the_object);
        let earliest = last_ingest.map_or(0, |position| position + 1);
        steps.insert(by_date.clamp(earliest, latest), deaccession);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Iri;

    fn types(steps: &[Step]) -> Vec<&str> {
        steps.iter().map(Step::event_type).collect()
    }

    #[test]
    fn a_vaguely_dated_transfer_follows_its_givers_ingest_within_that_time() {
        let cases = [
            ("2020", "A", ["ing", "tra"]),
            ("2020-03-05", "A", ["ing", "tra"]),
            ("2020-02", "A", ["tra", "ing"]),
            ("2020-03-05T08:00:00Z", "A", ["tra", "ing"]),
            ("2020", "C", ["tra", "ing"]),
        ];
        for (date, giver, expected) in cases {
            let mut steps = [
                Step::example("tra", date, giver, "B"),
                Step::example("ing", "2020-03-05T12:00:00Z", "", "A"),
            ];
            delay_vaguely_dated_handovers(&mut steps);
            assert_eq!(types(&steps), expected, "{date} from {giver}");
        }
    }

    #[test]
    fn a_deaccession_goes_between_the_ingest_that_it_ends_and_the_one_that_undoes_it() {
        let mut steps = vec![
            Step::example("dea", "2001", "A", ""),
            Step::example("ing", "2020", "", "A"),
            Step::example("ing", "2021", "", "A"),
        ];
        let undone_by = vec![Iri::new_unchecked("urn:ing:2021")];
        let departure = Departure { is_yet_to_come: false, undone_by };
        place_deaccessions(&mut steps, &Departures::from([("urn:dea:2001".into(), departure)]));
        assert_eq!(types(&steps), ["ing", "dea", "ing"]);
    }
}
