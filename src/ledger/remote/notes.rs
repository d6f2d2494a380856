//! The graph beside each store's own, which keeps what an engine forgets.
//!
//! - `<x> <urn:premistore:rank> "17"`: `<x>` was the 17th term to be recorded. That settles the
//!   order of events of one instant, and of several values.
//! - `<x> <urn:premistore:exact:P> "18 \"007\"^^<…>"`: the rank and the N-Triples text of a literal
//!   that `<x>` has for the predicate P. All of P's literals have such a note, or none does.

use std::str::FromStr;

use indexmap::IndexMap;
use oxrdf::{Literal, NamedNode, NamedNodeRef, Term};
use spareval::CancellationToken;

use super::connection::Connection;
use super::literals;
use super::rows::Select;
use crate::error::{Error, Result};
use crate::ledger::Rank;

pub(super) const RANK: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:premistore:rank");
const EXACT: &str = "urn:premistore:exact:";

pub(super) fn graph(of: &NamedNode) -> NamedNode {
    NamedNode::new_unchecked(format!("{}:notes", of.as_str()))
}

/// The predicate of the notes on `predicate`.
pub(super) fn exact(predicate: &NamedNode) -> NamedNode {
    NamedNode::new_unchecked(format!("{EXACT}{}", predicate.as_str()))
}

pub(super) fn exact_text(rank: u64, literal: &Literal) -> Literal {
    format!("{rank} {literal}").into()
}

/// Whether the literals that a subject has for one predicate need notes.
pub(super) fn are_needed(literals: &[&Literal]) -> bool {
    literals.len() > 1 || literals.iter().any(|literal| !literals::survives(literal))
}

/// What one store says of a subject with one predicate.
#[derive(Default)]
pub(super) struct Values {
    /// As the engine gives them.
    pub(super) held: Vec<Term>,
    /// The literals as their notes spell them, each with its rank.
    noted: Vec<(u64, Term)>,
}

impl Values {
    /// The IRIs in any order, and then the literals as they were recorded, oldest first.
    pub(super) fn exact(mut self) -> Vec<Term> {
        if !self.noted.is_empty() && self.held.iter().any(Term::is_literal) {
            self.noted.sort_by_key(|(rank, _)| *rank);
            self.noted.dedup_by(|a, b| a.1 == b.1);
            self.held.retain(|term| !term.is_literal());
            self.held.extend(self.noted.into_iter().map(|(_, literal)| literal));
        }
        self.held.sort_by_key(Term::is_literal);
        self.held
    }
}

/// Triples with their notes. A store is known by the position of its graph among those asked for.
#[derive(Default)]
pub(super) struct Fetched {
    /// By store, subject and predicate.
    pub(super) values: IndexMap<(usize, NamedNode, NamedNode), Values>,
    pub(super) ranks: Vec<(NamedNode, Rank)>,
    /// How many rows the engine gave.
    pub(super) rows: usize,
}

impl Connection {
    /// Whether a graph that has been filled, or its notes, is now empty.
    pub(super) fn has_lost(&self, filled: &NamedNode) -> Result<bool> {
        Ok(self.is_empty(filled)? || self.is_empty(&graph(filled))?)
    }

    /// The triples and notes of some graphs. Each position holds its choices, or none for any.
    pub(super) fn triples(
        &self,
        graphs: &[NamedNode],
        mut pattern: [Vec<Term>; 3],
        limit: Option<usize>,
        cancellation: &CancellationToken,
    ) -> Result<Fetched> {
        let mut note_predicates = Vec::new();
        // A note has another object than its triple, so only the triples are found by object.
        if pattern[2].is_empty() {
            for predicate in &pattern[1] {
                if let Term::NamedNode(predicate) = predicate
                    && *predicate != RANK
                {
                    note_predicates.push(exact(predicate));
                }
            }
        }
        // Each store's graph is followed by its notes.
        let all: Vec<NamedNode> = graphs.iter().flat_map(|own| [own.clone(), graph(own)]).collect();
        let mut lists = String::new();
        let mut terms = Vec::new();
        let mut columns = vec!["g"];
        for (name, choices) in ["s", "p", "o"].into_iter().zip(&pattern) {
            if let [only] = &choices[..] {
                terms.push(literals::as_sent(only).to_string());
                continue;
            }
            if !choices.is_empty() {
                let choices: String = choices.iter().map(|term| format!("{term} ")).collect();
                lists += &format!("VALUES ?{name} {{ {choices}}} ");
            }
            terms.push(format!("?{name}"));
            columns.push(name);
        }
        let dataset: String = all.iter().map(|name| format!("FROM NAMED {name} ")).collect();
        let mut fetched = Fetched::default();
        for predicate in [None].into_iter().chain(note_predicates.into_iter().map(Some)) {
            if let Some(predicate) = predicate {
                terms[1] = predicate.to_string();
                pattern[1] = vec![predicate.into()];
            }
            let text = format!("{lists}GRAPH ?g {{ {} }}", terms.join(" "));
            let select = Select {
                limit,
                cancellation: cancellation.clone(),
                ..Select::new(&columns, dataset.clone(), text)
            };
            for row in self.rows(&select)? {
                let mut cells = row.into_iter();
                let graph = cells.next().flatten();
                let triple = pattern.each_ref().map(|choices| match &choices[..] {
                    [only] => Some(only.clone()),
                    _ => cells.next().flatten(),
                });
                let at = match graph {
                    Some(Term::NamedNode(graph)) => all.iter().position(|asked| *asked == graph),
                    _ => None,
                };
                at.and_then(|at| fetched.add(at / 2, at % 2 == 1, triple)).ok_or_else(|| {
                    Error::Remote(
                        self.problem("it gave a triple that no store can have sent").with_help(
                            "run `premistore sync --check` at each store; `--restart` repairs a graph",
                        ),
                    )
                })?;
            }
        }
        Ok(fetched)
    }
}

impl Fetched {
    fn add(&mut self, store: usize, is_note: bool, triple: [Option<Term>; 3]) -> Option<()> {
        let [Some(Term::NamedNode(subject)), Some(Term::NamedNode(predicate)), Some(object)] =
            triple
        else {
            return None;
        };
        self.rows += 1;
        if !is_note {
            self.values.entry((store, subject, predicate)).or_default().held.push(object);
            return Some(());
        }
        let Term::Literal(note) = object else { return Some(()) };
        if predicate == RANK {
            self.ranks.push((subject, (store, note.value().parse().ok()?)));
        } else if let Some(predicate) = predicate.as_str().strip_prefix(EXACT) {
            let (rank, text) = note.value().split_once(' ')?;
            let noted = (rank.parse().ok()?, Literal::from_str(text).ok()?.into());
            let key = (store, subject, NamedNode::new_unchecked(predicate));
            self.values.entry(key).or_default().noted.push(noted);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_give_literals_their_recorded_spelling_and_order() {
        let number =
            |text| Term::from(Literal::new_typed_literal(text, oxrdf::vocab::xsd::INTEGER));
        let iri = Term::from(NamedNode::new_unchecked("urn:x"));
        let values = Values {
            held: vec![number("7"), iri.clone(), number("9")],
            noted: vec![(21, number("007")), (20, number("9"))],
        };
        assert_eq!(values.exact(), [iri, number("9"), number("007")]);
    }
}
