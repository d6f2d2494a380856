//! What the examination of a deposit has come to, and the events that say so.

use std::collections::{BTreeMap, BTreeSet};

use super::handover::HandedOverHistory;
use crate::model::{Event, Iri, Outcome};
use crate::text::counted;

/// So many findings are noted on one event.
pub(super) const LISTED: usize = 100;

#[derive(Default)]
pub(super) struct DepositVerdict {
    /// What it was judged as, such as `BagIt 1.0`.
    pub(super) standard: Option<String>,
    pub(super) faults: Vec<String>,
    pub(super) bag_warnings: Vec<String>,
    pub(super) mismatches: Vec<String>,
    /// `--reason` would take in a file with one of those mismatches.
    pub(super) may_be_overruled: bool,
    /// By path, the mismatches that do not refuse the deposit: those of files in custody, which an
    /// update leaves alone, and those that `--reason` overrules.
    pub(super) contested: BTreeMap<String, Vec<String>>,
    /// Mismatches that are recorded, and hold nothing back.
    pub(super) tolerated: Vec<String>,
    /// A sentence for each supplied digest that could not be compared, with the file and the cause.
    pub(super) unchecked: Vec<String>,
    /// How many of those are of files that are not there.
    pub(super) absent: usize,
    pub(super) unreadable: Vec<String>,
    pub(super) is_still_changing: bool,
    pub(super) warnings: Vec<String>,
    /// Supplied digests that were compared, whether or not they matched.
    pub(super) digests_checked: usize,
    /// By path, the other paths under which the deposit's documents list a file.
    pub(super) other_paths: BTreeMap<String, BTreeSet<String>>,
    pub(super) bag_info: Vec<(String, String)>,
    /// The organisation that the bag names as its sender.
    pub(super) sender: Option<String>,
    pub(super) history: Option<HandedOverHistory>,
}

impl DepositVerdict {
    /// Why the deposit is refused. Empty if it is not.
    pub(super) fn reasons(&self) -> impl Iterator<Item = &String> {
        self.unreadable.iter().chain(&self.faults).chain(&self.mismatches)
    }

    pub(super) fn remedy(&self) -> &'static str {
        if self.is_still_changing {
            "wait until nothing is writing to it, and run this again"
        } else if self.faults.iter().any(|fault| fault.contains("is missing")) {
            "get the package again; if its media is held elsewhere, pass --metadata-only"
        } else if self.may_be_overruled && self.faults.is_empty() {
            "get the package again; the failure is on record\n\
             if no better copy exists, --reason \"why\" takes it in as it is"
        } else {
            "get the package again, or mend what is listed above; the failure is on record"
        }
    }

    /// The validation of the bag and the check of the supplied digests, as far as there were any.
    pub(super) fn events(&self, package: &Iri) -> Vec<Event> {
        let event = |code, outcome, findings: &[String]| {
            let mut outcome_notes: Vec<String> = findings.iter().take(LISTED).cloned().collect();
            if findings.len() > LISTED {
                outcome_notes.push(format!("and {} more", findings.len() - LISTED));
            }
            Event { outcome_notes, ..Event::now(code, package, outcome) }
        };
        let mut events = Vec::new();
        let faults: Vec<String> = self.reasons().cloned().collect();
        if let Some(standard) = &self.standard {
            let validation = if !faults.is_empty() {
                event("val", Outcome::Failure, &faults)
            } else if !self.bag_warnings.is_empty() {
                event("val", Outcome::Warning, &self.bag_warnings)
            } else {
                event("val", Outcome::Success, &[])
            };
            events.push(validation.noting(format!("Validation as {standard}")));
        }
        let mismatches: Vec<String> = self
            .mismatches
            .iter()
            .chain(self.contested.values().flatten())
            .chain(&self.tolerated)
            .cloned()
            .collect();
        let checked =
            format!("Check of {} on arrival", counted(self.digests_checked, "supplied digest"));
        if !mismatches.is_empty() {
            events.push(event("fix", Outcome::Failure, &mismatches).noting(checked));
        } else if self.digests_checked > 0 && faults.is_empty() {
            events.push(event("fix", Outcome::Success, &[]).noting(checked));
        }
        for some in self.unchecked.chunks(LISTED) {
            events.push(
                event("fix", Outcome::Warning, some)
                    .noting("Supplied digests that were not checked on arrival"),
            );
        }
        events
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_notes_the_first_mismatches_and_counts_the_rest() {
        let mismatches = (0..LISTED + 3).map(|number| number.to_string()).collect();
        let verdict = DepositVerdict { mismatches, ..DepositVerdict::default() };
        let events = verdict.events(&Iri::new_unchecked("urn:package"));
        assert_eq!(events[0].outcome, Some(Outcome::Failure));
        assert_eq!(events[0].outcome_notes[LISTED..], ["and 3 more"]);
    }
}
