//! The events of an object's custody chain in order, and who held it when.

use std::collections::HashSet;

use serde::Serialize;

use super::{Chain, Gap, Holdings, Period, Relation, periods};
use crate::error::Result;
use crate::ledger::View;
use crate::model::{Iri, Outcome};
use crate::rdf::{EventRecord, Graph, Named, events_of};

/// The one answer to "who has held this object?". The custody report adds to it.
pub(crate) struct History {
    pub(crate) chain: Chain,
    pub(crate) steps: Vec<Step>,
    pub(crate) periods: Vec<Period>,
    /// A gap for each handover whose giver was not the holder.
    pub(crate) broken_transfers: Vec<Gap>,
}

impl History {
    pub(crate) fn of(view: View<'_>, object: &Iri) -> Result<Self> {
        Self::among(&Graph::new(view), &Holdings::new(view)?, object)
    }

    /// Like [`of`](Self::of), for a caller that asks about many objects.
    pub(crate) fn among(graph: &Graph<'_>, holdings: &Holdings<'_>, object: &Iri) -> Result<Self> {
        let chain = Chain::of(graph, object)?;
        let mut steps = Vec::new();
        let mut seen = HashSet::new();
        for link in &chain.links {
            for iri in events_of(graph, &link.iri)? {
                if seen.insert(iri.clone()) {
                    let event = EventRecord::read(graph, &iri)?;
                    steps.push(Step { relation: link.relation, about: link.name.clone(), event });
                }
            }
        }
        // The sort is stable, so events of one instant otherwise keep the order of recording.
        steps.sort_by_key(|Step { event, .. }| {
            (event.instant.is_none(), event.instant, !event.is(&["cre", "cap"]))
        });
        periods::settle_order(&mut steps);
        let departures = holdings.departures(object)?;
        periods::settle_departures(&mut steps, &departures);
        let (periods, broken_transfers) = periods::derive(&steps, &departures);
        Ok(Self { chain, steps, periods, broken_transfers })
    }

    /// Who holds the object now.
    pub(crate) fn custodian(&self) -> Option<&Named> {
        let current = self.periods.last().filter(|period| period.is_current())?;
        Some(&current.custodian)
    }
}

/// One event in a custody chain.
#[derive(Debug, Clone, Serialize)]
pub struct Step {
    /// How the object that the event is about relates to the chain's object.
    pub(crate) relation: Relation,
    pub(crate) about: Named,
    #[serde(flatten)]
    pub(crate) event: EventRecord,
}

impl Step {
    /// The event's IRI.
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
