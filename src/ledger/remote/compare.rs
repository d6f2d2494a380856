//! Comparing a remote graph with the store, triple by triple, a few subjects at a time.

use std::collections::{BTreeMap, HashMap, HashSet};

use oxrdf::{NamedNode, Term};
use serde::Serialize;
use spareval::CancellationToken;

use super::literals::likeness;
use super::notes::Values;
use super::rows::Select;
use super::{Connection, Feed};
use crate::error::Result;
use crate::ledger::TermId;
use crate::ledger::index::IndexView;

const SUBJECTS_PER_REQUEST: usize = 200;
const MOST_EXAMPLES: usize = 20;

/// How a remote graph compares with the store that feeds it.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SyncComparison {
    /// The IRI of the graph.
    pub graph: String,
    /// The store's last commit.
    pub commit: u64,
    /// The commit that the graph is at, and as of which it was compared. `None` if a sync has not
    /// finished, and then nothing was compared.
    pub remote_commit: Option<u64>,
    /// How many of the store's triples were compared.
    pub triples: u64,
    /// How many differences were found.
    pub differences: usize,
    /// The first few differences.
    pub examples: Vec<String>,
}

/// A subject, with the values of each of its predicates.
struct SubjectValues {
    id: TermId,
    values: BTreeMap<NamedNode, Vec<Term>>,
}

impl Feed<'_> {
    pub(crate) fn check(&self) -> Result<SyncComparison> {
        let _turn = self.wait_for_turn()?;
        let current = self.ledger.snapshot()?;
        let (graph, held) = self.graph_to_feed(current.index_view(), false)?;
        let mut comparison = SyncComparison {
            graph: graph.as_str().to_owned(),
            commit: current.head()?.number,
            ..SyncComparison::default()
        };
        drop(current);
        if let Some(held) = held.filter(|held| held.is_whole()) {
            comparison.remote_commit = Some(held.goal);
            comparison.compare(
                self.ledger.snapshot_at(held.goal)?.index_view(),
                self.connection,
                &graph,
            )?;
        }
        Ok(comparison)
    }
}

impl SyncComparison {
    /// Whether the graph is at the store's last commit, and no difference was found.
    ///
    /// ```
    /// let mut comparison = premistore::SyncComparison::default();
    /// comparison.commit = 3;
    /// comparison.remote_commit = Some(2);
    /// assert!(!comparison.is_equal(), "the graph is a commit behind");
    /// comparison.remote_commit = Some(3);
    /// assert!(comparison.is_equal());
    /// ```
    pub fn is_equal(&self) -> bool {
        self.remote_commit == Some(self.commit) && self.differences == 0
    }

    fn compare(
        &mut self,
        view: IndexView<'_>,
        remote: &Connection,
        graph: &NamedNode,
    ) -> Result<()> {
        let task = remote.monitor.task("comparing", view.triple_count()?)?;
        let mut reported = 0;
        let mut subjects = Vec::<SubjectValues>::new();
        let mut remote_triples = 0;
        for row in view.matching([None; 3]) {
            let [subject, predicate, object] = row?;
            if subjects.last().is_none_or(|last| last.id != subject) {
                if subjects.len() == SUBJECTS_PER_REQUEST {
                    remote_triples +=
                        self.compare_some(view, remote, graph, std::mem::take(&mut subjects))?;
                    task.advance(self.triples - reported)?;
                    reported = self.triples;
                }
                subjects.push(SubjectValues { id: subject, values: BTreeMap::new() });
            }
            if let Some(SubjectValues { values, .. }) = subjects.last_mut() {
                values.entry(view.iri(predicate)?).or_default().push(view.term(object)?);
            }
            self.triples += 1;
        }
        remote_triples += self.compare_some(view, remote, graph, subjects)?;
        let all = Select::new(&["s", "p", "o"], format!("FROM {graph}"), "?s ?p ?o".into());
        let extra_triples = remote.count(&all)?.abs_diff(remote_triples);
        if extra_triples > 0 {
            self.differences += extra_triples;
            self.list_unknown_subjects(view, remote, &all, extra_triples)?;
        }
        Ok(())
    }

    /// Returns how many triples the remote graph has about these subjects.
    fn compare_some(
        &mut self,
        view: IndexView<'_>,
        remote: &Connection,
        graph: &NamedNode,
        subjects: Vec<SubjectValues>,
    ) -> Result<usize> {
        if subjects.is_empty() {
            return Ok(0);
        }
        let iris: Vec<NamedNode> =
            subjects.iter().map(|subject| view.iri(subject.id)).collect::<Result<_>>()?;
        let pattern = [iris.iter().cloned().map(Term::from).collect(), Vec::new(), Vec::new()];
        let mut fetched = remote.triples(
            std::slice::from_ref(graph),
            pattern,
            None,
            &CancellationToken::new(),
        )?;
        let remote_triples = fetched.values.values().map(|values| values.held.len()).sum();
        let ranks: HashMap<_, _> = fetched.ranks.into_iter().collect();
        for (SubjectValues { id, values: predicates }, subject) in subjects.into_iter().zip(iris) {
            let before = self.differences;
            for (predicate, own) in predicates {
                let key = (0, subject.clone(), predicate.clone());
                let values = fetched.values.swap_remove(&key).unwrap_or_default();
                self.compare_values(&subject, &predicate, own, values);
            }
            if self.differences == before && ranks.get(&subject) != Some(&(0, id)) {
                self.note(format!("out of order: {subject}"));
            }
        }
        for ((_, subject, predicate), values) in fetched.values {
            for object in values.held {
                self.note(format!("added: {subject} {predicate} {object}"));
            }
        }
        Ok(remote_triples)
    }

    fn compare_values(
        &mut self,
        subject: &NamedNode,
        predicate: &NamedNode,
        own: Vec<Term>,
        remote: Values,
    ) {
        let before = self.differences;
        for (what, these, those) in [("missing", &own, &remote.held), ("added", &remote.held, &own)]
        {
            let those: HashSet<String> = those.iter().map(likeness).collect();
            for object in these.iter().filter(|object| !those.contains(&likeness(object))) {
                self.note(format!("{what}: {subject} {predicate} {object}"));
            }
        }
        let literals = |all: Vec<Term>| all.into_iter().filter(Term::is_literal);
        if self.differences == before && !literals(remote.exact()).eq(literals(own)) {
            self.note(format!("spelt or ordered otherwise: {subject} {predicate}"));
        }
    }

    /// Looks for triples about subjects that the store does not have. They are counted already.
    fn list_unknown_subjects(
        &mut self,
        view: IndexView<'_>,
        remote: &Connection,
        all: &Select,
        count: usize,
    ) -> Result<()> {
        let mut offset = 0;
        let enough = MOST_EXAMPLES.min(self.examples.len() + count);
        while self.examples.len() < enough {
            let rows =
                remote.answer(&all.page(offset, 50_000), &all.columns, &all.cancellation)?.rows;
            offset += rows.len();
            if rows.is_empty() || offset as u64 > 2 * (self.triples + count as u64) {
                break;
            }
            for row in rows {
                let is_known = match &row[0] {
                    Some(Term::NamedNode(subject)) => has_subject(view, subject)?,
                    _ => false,
                };
                if !is_known && self.examples.len() < enough {
                    let terms: Vec<String> = row.iter().flatten().map(Term::to_string).collect();
                    self.examples.push(format!("added: {}", terms.join(" ")));
                }
            }
        }
        Ok(())
    }

    fn note(&mut self, difference: String) {
        self.differences += 1;
        if self.examples.len() < MOST_EXAMPLES {
            self.examples.push(difference);
        }
    }
}

fn has_subject(view: IndexView<'_>, subject: &NamedNode) -> Result<bool> {
    let Some(id) = view.id(subject)? else { return Ok(false) };
    Ok(view.matching([Some(id), None, None]).next().transpose()?.is_some())
}
