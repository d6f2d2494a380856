//! The units of an event in another system's graph.

use super::EntityFinder;
use crate::model::{Iri, Unit};
use crate::rdf::vocab::rdf;
use crate::rdf::{Node, plain};
use crate::sources::rdf::units::{fill, key, list_of, term_value, values};

impl EntityFinder<'_> {
    pub(super) fn event(&self, own: &Node, unit: &mut Unit) {
        fill(self.graph, unit, "event", own);
        if unit.child("eventType").is_none() {
            unit.children.extend(self.type_from_class(own));
        }
        if unit.child("eventDateTime").is_none() {
            unit.set("eventDateTime", date_or_period(own));
        }
        self.add_links(own, unit);
    }

    /// The `eventType` that an event's class gives: a standard one, or else the first that says
    /// more than that it is an event.
    fn type_from_class(&self, event: &Node) -> Option<Unit> {
        let is_general = |class: &Iri| {
            ["event", "activity", "eventOutcomeDetail"].contains(&key(class.as_str()).as_str())
                || list_of(class.as_str()) == Some("cryptographicHashFunctions")
        };
        let specific: Vec<&Iri> =
            event.iris(rdf::TYPE).filter(|class| !is_general(class)).collect();
        let standard = specific.iter().find(|class| list_of(class.as_str()) == Some("eventType"));
        let class = *standard.or(specific.first())?;
        if self.graph.contains_key(class) || list_of(class.as_str()).is_some() {
            Some(term_value(self.graph, "eventType", class))
        } else {
            Some(Unit::value("eventType", key(class.as_str())))
        }
    }
}

/// When an event happened, going by PROV and Dublin Core.
fn date_or_period(event: &Node) -> Option<String> {
    let first = |keys: &'static [&str]| values(event, keys).next().map(plain);
    match (first(&["startedAtTime"]), first(&["endedAtTime"])) {
        (Some(start), Some(end)) if start != end => Some(format!("{start}/{end}")),
        (Some(date), _) | (_, Some(date)) => Some(date.to_owned()),
        (None, None) => first(&["date", "created", "atTime"]).map(str::to_owned),
    }
}
