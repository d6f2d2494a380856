//! An object's custody chain: what happened to it, who held it, and what is missing.

mod chain;
mod drawing;
mod gaps;
mod periods;

use std::collections::HashSet;

use serde::Serialize;

pub(crate) use self::chain::{Chain, Link, Relation};
pub(crate) use self::drawing::Drawing;
pub use self::gaps::Gap;
pub use self::periods::Period;
use super::object::events_of;
use super::{AgentRecord, EventRecord, Graph, Named, ObjectRecord};
use crate::custody::Holdings;
use crate::error::Result;
use crate::model::{Iri, Outcome};

/// The whole history of one object. It serializes to what `custody --format json` prints.
#[derive(Debug, Clone, Serialize)]
pub struct Custody {
    pub(crate) object: ObjectRecord,
    /// The files it was derived from and what holds it, nearest first.
    pub(crate) related: Vec<Link>,
    #[serde(rename = "events")]
    steps: Vec<Step>,
    periods: Vec<Period>,
    gaps: Vec<Gap>,
    pub(crate) withdrawals: Vec<super::WithdrawalRecord>,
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

impl Custody {
    pub(crate) fn of(graph: &Graph<'_>, object: &Iri) -> Result<Self> {
        Self::among(graph, &Holdings::new(graph.view())?, object)
    }

    /// Like [`of`](Self::of), for a caller that asks about many objects.
    pub(crate) fn among(graph: &Graph<'_>, holdings: &Holdings<'_>, object: &Iri) -> Result<Self> {
        let chain = Chain::of(graph, object)?;
        let (mut steps, mut seen) = (Vec::new(), HashSet::new());
        for link in &chain.links {
            for event in
                events_of(graph, &link.iri)?.into_iter().filter(|event| seen.insert(event.clone()))
            {
                let event = EventRecord::read(graph, &event)?;
                steps.push(Step { relation: link.relation, about: link.name.clone(), event });
            }
        }
        // The sort is stable, so events of one instant otherwise keep the order of recording.
        steps.sort_by_key(|Step { event, .. }| {
            (event.instant.is_none(), event.instant, !event.is(&["cre", "cap"]))
        });
        periods::settle_order(&mut steps);
        let departures = holdings.departures(object)?;
        periods::settle_departures(&mut steps, &departures);
        let mut failures = Vec::new();
        for link in &chain.links {
            failures.extend(holdings.of(&link.iri)?.failures);
        }
        let object = ObjectRecord::among(graph, holdings, object)?;
        let (periods, breaks) = periods::derive(&steps, &departures);
        let gaps =
            gaps::find(&object, &chain, &steps, &failures).into_iter().chain(breaks).collect();
        Ok(Self {
            object,
            withdrawals: super::WithdrawalRecord::concerning(
                graph,
                chain.links.iter().map(|it| &it.iri),
            )?,
            related: chain.links.into_iter().skip(1).collect(),
            steps,
            periods,
            gaps,
        })
    }

    /// The object's IRI.
    pub fn iri(&self) -> &str {
        &self.object.name.iri
    }

    /// The object's label: for a file, its name.
    pub fn label(&self) -> &str {
        &self.object.name.label
    }

    /// Its own events, and those of its sources and of what holds it, in order of time.
    /// Undated events come last.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Who held it from when to when.
    pub fn periods(&self) -> &[Period] {
        &self.periods
    }

    /// What the record fails to show.
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }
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
        self.event.agents.iter().map(|AgentRecord { name, .. }| name.label.as_str())
    }

    /// The file names of the documents that state the event.
    pub fn sources(&self) -> impl Iterator<Item = &str> {
        self.event.sources.iter().map(|source| source.name.label.as_str())
    }
}
