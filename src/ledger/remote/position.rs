//! How far each store has come, as the remote store itself records it.
//!
//! Virtuoso may apply only a part of an update. So a position is a single literal, a new one is
//! written before the old one is removed, and the one with the highest serial number counts.

use std::collections::BTreeMap;

use oxrdf::{Literal, NamedNode, NamedNodeRef, Term};
use serde::{Deserialize, Serialize};

use super::rows::Select;
use super::{Address, Connection};
use crate::error::{Error, Result};

pub(super) const GRAPH: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:premistore:stores");
const POSITION: &str = "<urn:premistore:position>";
pub(super) const FORMAT: u32 = 1;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Position {
    pub(super) serial: u64,
    pub(super) format: u32,
    /// The hash of the store's first commit.
    pub(super) origin: String,
    /// The commit whose state is being sent, and its hash.
    pub(super) goal: u64,
    pub(super) hash: String,
    /// How far the journal has been sent.
    pub(super) sent: JournalPoint,
    /// Whether the graphs must be emptied before anything is sent.
    pub(super) clearing: bool,
    /// What readers need of the store's settings.
    pub(super) settings: String,
    /// Tells two syncs apart that agree in all else.
    pub(super) writer: String,
}

/// A place in the journal: after so many commits, and so many triples of the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "[u64; 2]", into = "[u64; 2]")]
pub(super) struct JournalPoint {
    pub(super) commits: u64,
    pub(super) triples: u64,
}

impl JournalPoint {
    pub(super) const START: Self = Self::after_commit(0);

    pub(super) const fn after_commit(number: u64) -> Self {
        Self { commits: number, triples: 0 }
    }
}

impl From<[u64; 2]> for JournalPoint {
    fn from([commits, triples]: [u64; 2]) -> Self {
        Self { commits, triples }
    }
}

impl From<JournalPoint> for [u64; 2] {
    fn from(point: JournalPoint) -> Self {
        [point.commits, point.triples]
    }
}

impl Position {
    /// Whether the graph is the store's as of commit `goal`.
    pub(super) fn is_whole(&self) -> bool {
        self.sent == JournalPoint::after_commit(self.goal) && !self.clearing
    }
}

/// A store that feeds the remote one.
#[derive(Debug, Clone)]
pub(super) struct Feeder {
    pub(super) graph: NamedNode,
    pub(super) position: Position,
    /// Earlier positions that have not been removed yet.
    pub(super) stale: Vec<Position>,
}

impl Connection {
    /// In the order of their graphs' names.
    pub(super) fn feeders(&self) -> Result<Vec<Feeder>> {
        let pattern = format!("?graph {POSITION} ?position");
        let select = Select::new(&["graph", "position"], format!("FROM {GRAPH}"), pattern);
        let mut all = BTreeMap::<NamedNode, Vec<Position>>::new();
        // A sync may move a position between an answer and its count, so this is tried twice.
        let rows = self.rows(&select).or_else(|_| self.rows(&select))?;
        for row in rows {
            let [Some(Term::NamedNode(graph)), Some(Term::Literal(text))] = &row[..] else {
                continue;
            };
            let position = serde_json::from_str::<Position>(text.value()).ok();
            let position = position.filter(|read| read.format == FORMAT).ok_or_else(|| {
                let message = format!("the position of the graph {graph} cannot be read");
                Error::Remote(self.problem(message).with_help(format!(
                    "use the version of premistore that wrote it, or delete it from {GRAPH}"
                )))
            })?;
            all.entry(graph.clone()).or_default().push(position);
        }
        let feeder = |(graph, mut stale): (NamedNode, Vec<Position>)| {
            stale.sort();
            Some(Feeder { graph, position: stale.pop()?, stale })
        };
        Ok(all.into_iter().filter_map(feeder).collect())
    }

    /// Adds a position, and returns the one that then counts, after removing all others.
    pub(super) fn record(
        &self,
        address: &Address,
        graph: &NamedNode,
        position: &Position,
    ) -> Result<Position> {
        let triple = |position: &Position| {
            let text = Literal::from(serde_json::json!(position).to_string());
            format!("{graph} {POSITION} {text} . ")
        };
        let change = |verb: &str, triples: String| {
            self.update(address, &format!("{verb} DATA {{ GRAPH {GRAPH} {{ {triples}}} }}"))
        };
        change("INSERT", triple(position))?;
        let found = self
            .feeders()?
            .into_iter()
            .find(|feeder| feeder.graph == *graph && feeder.position >= *position);
        let feeder = found.ok_or_else(|| {
            let message = format!("an update that {address} acknowledged has had no effect");
            Error::Remote(self.problem(message).with_help(
                "send queries and updates to the same database, and to its primary node",
            ))
        })?;
        if !feeder.stale.is_empty() {
            change("DELETE", feeder.stale.iter().map(triple).collect())?;
        }
        Ok(feeder.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_in_the_journal_is_stored_as_a_pair_of_numbers() {
        let point = JournalPoint { commits: 3, triples: 17 };
        assert_eq!(serde_json::json!(point).to_string(), "[3,17]");
        assert_eq!(serde_json::from_str::<JournalPoint>("[3,17]").unwrap(), point);
        assert!(JournalPoint::after_commit(3) < point && point < JournalPoint::after_commit(4));
    }
}
