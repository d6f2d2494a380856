//! One event in a custody chain, and what its type means for custody.

use serde::Serialize;

use super::Relation;
use crate::model::Outcome;
use crate::rdf::{EventRecord, Named};

/// One event in a custody chain.
///
/// ```
/// use premistore::{Outcome, Relation};
///
/// # let (_folder, store) = premistore::example::store()?;
/// let custody = store.custody("page-1.txt")?;
/// let step = custody.steps().iter().find(|step| step.event_type() == "validation").unwrap();
/// assert_eq!(step.date(), "2024-03-01");
/// assert_eq!(step.outcome(), Some(Outcome::Success));
/// assert_eq!(step.object(), "page-1.txt");
/// assert_eq!(step.about().label, "page-1.txt");
/// assert_eq!(step.relation(), Relation::Own);
/// assert!(step.agents().any(|agent| agent == "JHOVE"));
/// assert!(step.sources().eq(["checks.csv"]));
/// assert_eq!(step.iri(), step.event().iri);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct Step {
    /// How the object that the event is about relates to the chain's object.
    pub(crate) relation: Relation,
    pub(crate) about: Named,
    #[serde(flatten)]
    pub(crate) event: EventRecord,
}

impl Step {
    /// The event's IRI. [`Step`] has an example of this and of the methods below.
    pub fn iri(&self) -> &str {
        &self.event.iri
    }

    /// The date, as precise as its source, or `undated`.
    pub fn date(&self) -> &str {
        self.event.date_text()
    }

    /// The label of the event's type, such as `fixity check`.
    pub fn event_type(&self) -> &str {
        &self.event.event_type
    }

    /// `None` if the source states no outcome, or one whose meaning is not known.
    pub fn outcome(&self) -> Option<Outcome> {
        self.event.outcome
    }

    /// The label of the object that the event is about: the chain's own, a source, or a holder.
    pub fn object(&self) -> &str {
        &self.about.label
    }

    /// The names of those responsible, people and organisations first.
    pub fn agents(&self) -> impl Iterator<Item = &str> {
        self.event.agents.iter().map(|agent| agent.name.label.as_str())
    }

    /// The file names of the documents that state the event.
    pub fn sources(&self) -> impl Iterator<Item = &str> {
        self.event.sources.iter().map(|source| source.name.label.as_str())
    }

    /// All that is on record of the event.
    pub fn event(&self) -> &EventRecord {
        &self.event
    }

    /// The object that the event is about: the chain's own, a source, or a holder.
    pub fn about(&self) -> &Named {
        &self.about
    }

    /// How that object relates to the chain's own.
    pub fn relation(&self) -> Relation {
        self.relation
    }
}

/// The questions about an event's type. The codes are the Library of Congress's.
impl Step {
    /// A creation or a capture.
    pub(super) fn is_creation(&self) -> bool {
        self.has_type("cre") || self.has_type("cap")
    }

    pub(super) fn is_accession(&self) -> bool {
        self.has_type("acc")
    }

    pub(super) fn is_ingest(&self) -> bool {
        self.has_type("ing")
    }

    pub(super) fn is_transfer(&self) -> bool {
        self.has_type("tra")
    }

    pub(super) fn is_deaccession(&self) -> bool {
        self.has_type("dea")
    }

    /// An archive takes something in: an ingest or an accession.
    pub(crate) fn is_arrival(&self) -> bool {
        self.is_ingest() || self.is_accession()
    }

    /// A custodian gives something up: a transfer or a deaccession.
    pub(super) fn ends_custody(&self) -> bool {
        self.is_transfer() || self.is_deaccession()
    }

    /// An ingest, of the object or of what holds it, that did not fail.
    pub(super) fn ingests_the_object(&self) -> bool {
        self.is_ingest() && self.relation != Relation::Source && !self.event.failed()
    }

    fn has_type(&self, code: &str) -> bool {
        self.event.type_code.as_deref() == Some(code)
    }
}

#[cfg(test)]
impl Step {
    /// An event of the object itself, with the IRI `urn:CODE:DATE`. An empty name is no custodian.
    pub(super) fn example(code: &str, date: &str, from: &str, to: &str) -> Self {
        let named = |name: &str| Named { iri: format!("urn:{name}"), label: name.to_owned() };
        let custodian = |name: &str| if name.is_empty() { None } else { Some(named(name)) };
        let event = EventRecord {
            iri: format!("urn:{code}:{date}"),
            event_type: code.to_owned(),
            type_code: Some(code.to_owned()),
            stated_type: None,
            date: Some(date.to_owned()),
            end: None,
            when: None,
            instant: None,
            stated_date: None,
            date_basis: None,
            outcome: None,
            stated_outcome: None,
            detail: Vec::new(),
            outcome_notes: Vec::new(),
            location: None,
            medium: None,
            identifiers: Vec::new(),
            objects: Vec::new(),
            agents: Vec::new(),
            from_custodian: custodian(from),
            to_custodian: custodian(to),
            sources: Vec::new(),
        };
        Self { relation: Relation::Own, about: named("file"), event }
    }
}
