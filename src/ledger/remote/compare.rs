//! Comparing a remote graph with the store, triple by triple, a few subjects at a time.

use std::collections::{BTreeMap, HashMap, HashSet};

use oxrdf::{NamedNode, Term};
use serde::Serialize;
use spareval::CancellationToken;

use super::literals::likeness;
use super::rows::Select;
use super::{Connection, Feed};
use crate::error::Result;
use crate::ledger::{TermId, View};

const SUBJECTS: usize = 200;
const SHOWN: usize = 20;

#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SyncComparison {
    pub graph: String,
    /// The store's last commit.
    pub commit: u64,
    /// The commit that the graph is at, and as of which it was compared. `None` if a sync has not
    /// finished, and then nothing was compared.
    pub remote_commit: Option<u64>,
    pub triples: u64,
    pub differences: usize,
    /// The first few differences.
    pub examples: Vec<String>,
}

/// A subject's number, and the values of each of its predicates.
type Subject = (TermId, BTreeMap<NamedNode, Vec<Term>>);

impl Feed<'_> {
    pub(crate) fn check(&self) -> Result<SyncComparison> {
        let _turn = self.wait_for_turn()?;
        let current = self.ledger.snapshot()?;
        let (graph, held) = self.place(current.view(), false)?;
        let mut comparison = SyncComparison {
            graph: graph.as_str().to_owned(),
            commit: current.head()?.number,
            ..SyncComparison::default()
        };
        drop(current);
        if let Some(held) = held.filter(|it| it.is_whole()) {
            comparison.remote_commit = Some(held.goal);
            comparison.compare(
                self.ledger.snapshot_at(held.goal)?.view(),
                self.connection,
                &graph,
            )?;
        }
        Ok(comparison)
    }
}

impl SyncComparison {
    pub fn is_equal(&self) -> bool {
        self.remote_commit == Some(self.commit) && self.differences == 0
    }

    fn compare(&mut self, view: View<'_>, remote: &Connection, graph: &NamedNode) -> Result<()> {
        let task = remote.monitor.task("comparing", view.triple_count()?)?;
        let mut reported = 0;
        let (mut subjects, mut met) = (Vec::<Subject>::new(), 0);
        for row in view.matching([None; 3]) {
            let [subject, predicate, object] = row?;
            if subjects.last().is_none_or(|(last, _)| *last != subject) {
                if subjects.len() == SUBJECTS {
                    met += self.compare_some(view, remote, graph, std::mem::take(&mut subjects))?;
                    task.advance(self.triples - reported)?;
                    reported = self.triples;
                }
                subjects.push((subject, BTreeMap::new()));
            }
            if let Some((_, values)) = subjects.last_mut() {
                values.entry(view.iri(predicate)?).or_default().push(view.term(object)?);
            }
            self.triples += 1;
        }
        met += self.compare_some(view, remote, graph, subjects)?;
        let all = Select::new(&["s", "p", "o"], format!("FROM {graph}"), "?s ?p ?o".into());
        let strangers = remote.count(&all)?.abs_diff(met);
        if strangers > 0 {
            self.differences += strangers;
            self.name_strangers(view, remote, &all, strangers)?;
        }
        Ok(())
    }

    /// Returns how many triples the remote graph has about these subjects.
    fn compare_some(
        &mut self,
        view: View<'_>,
        remote: &Connection,
        graph: &NamedNode,
        subjects: Vec<Subject>,
    ) -> Result<usize> {
        if subjects.is_empty() {
            return Ok(0);
        }
        let iris: Vec<NamedNode> =
            subjects.iter().map(|it| view.iri(it.0)).collect::<Result<_>>()?;
        let pattern = [iris.iter().cloned().map(Term::from).collect(), Vec::new(), Vec::new()];
        let mut fetched = remote.triples(
            std::slice::from_ref(graph),
            pattern,
            None,
            &CancellationToken::new(),
        )?;
        let met = fetched.values.values().map(|it| it.held.len()).sum();
        let ranks: HashMap<_, _> = fetched.ranks.into_iter().collect();
        for ((id, predicates), subject) in subjects.into_iter().zip(iris) {
            let before = self.differences;
            for (predicate, own) in predicates {
                let key = (0, subject.clone(), predicate.clone());
                let values = fetched.values.swap_remove(&key).unwrap_or_default();
                let before = self.differences;
                for (what, these, those) in
                    [("missing", &own, &values.held), ("added", &values.held, &own)]
                {
                    let those: HashSet<String> = those.iter().map(likeness).collect();
                    for object in these.iter().filter(|it| !those.contains(&likeness(it))) {
                        self.note(format!("{what}: {subject} {predicate} {object}"));
                    }
                }
                let literals = |all: Vec<Term>| all.into_iter().filter(Term::is_literal);
                if self.differences == before && !literals(values.exact()).eq(literals(own)) {
                    self.note(format!("spelt or ordered otherwise: {subject} {predicate}"));
                }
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
        Ok(met)
    }

    /// Looks for triples about subjects that the store does not have. They are counted already.
    fn name_strangers(
        &mut self,
        view: View<'_>,
        remote: &Connection,
        all: &Select,
        count: usize,
    ) -> Result<()> {
        let (mut offset, enough) = (0, SHOWN.min(self.examples.len() + count));
        while self.examples.len() < enough {
            let rows =
                remote.answer(&all.page(offset, 50_000), &all.columns, &all.cancellation)?.rows;
            offset += rows.len();
            if rows.is_empty() || offset as u64 > 2 * (self.triples + count as u64) {
                break;
            }
            for row in rows {
                let is_known = match &row[0] {
                    Some(Term::NamedNode(subject)) => view.knows(subject)?,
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
        if self.examples.len() < SHOWN {
            self.examples.push(difference);
        }
    }
}
