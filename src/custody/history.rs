//! The events of an object's custody chain in order, and who held it when.

use std::collections::HashSet;

use super::periods::Timeline;
use super::{Chain, Gap, Holdings, Period, Step, order};
use crate::error::Result;
use crate::ledger::View;
use crate::model::Iri;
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
        let departures = holdings.departures(object)?;
        order::sort(&mut steps, &departures);
        let Timeline { periods, broken_transfers } = Timeline::of(&steps, &departures);
        Ok(Self { chain, steps, periods, broken_transfers })
    }

    /// Who holds the object now.
    pub(crate) fn custodian(&self) -> Option<&Named> {
        let current = self.periods.last().filter(|period| period.is_current())?;
        Some(&current.custodian)
    }
}
