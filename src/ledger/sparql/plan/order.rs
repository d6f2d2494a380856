//! The order in which to match a group of triple patterns, by the index's own counts.

use std::collections::HashMap;

use oxrdf::{NamedNodeRef, TermRef};
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::variables::{self, Names};
use super::{Planner, TimeSpans};
use crate::error::Result;
use crate::ledger::{TermId, cancel};

/// Counting goes no further than this.
const MOST: f64 = 1e9;
/// In a larger group only the smallest pattern is tried as the start.
const FULLY_SEARCHED: usize = 12;

/// An order with what it is expected to cost, for each row that enters it.
pub(super) struct Order {
    pub(super) steps: Vec<usize>,
    pub(super) cost: f64,
    pub(super) rows: f64,
}

/// How many triples fit a pattern, counted no further than `cap`.
pub(super) struct Count {
    triples: f64,
    cap: f64,
}

/// What is known of one position of a triple pattern when it is matched.
#[derive(Clone, Copy)]
enum PatternTerm {
    Constant(TermId),
    /// A variable to which an earlier pattern has given a value.
    Bound,
    Open,
}

impl Planner<'_> {
    /// Tries each pattern as the start, and then always takes the one that adds the fewest rows.
    pub(super) fn order(
        &mut self,
        atoms: &[GraphPattern],
        bound: &Names,
        spans: &TimeSpans,
    ) -> Result<Order> {
        // Count only as far as it takes to find the smallest.
        let mut cap = 256.0;
        let smallest = loop {
            let rows: Vec<f64> = atoms
                .iter()
                .map(|atom| self.rows(atom, bound, spans, cap))
                .collect::<Result<_>>()?;
            match rows.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1)) {
                Some((_, rows)) if *rows >= cap && cap < MOST && atoms.len() > 1 => cap *= 32.0,
                Some((at, _)) => break at,
                None => return Ok(Order { steps: Vec::new(), cost: 0.0, rows: 1.0 }),
            }
        };
        let mut best = self.starting_with(smallest, atoms, bound, spans, cap.max(1e5))?;
        if atoms.len() > FULLY_SEARCHED {
            return Ok(best);
        }
        for start in (0..atoms.len()).filter(|start| *start != smallest) {
            let cap = best.cost.min(MOST) + 1.0;
            if self.rows(&atoms[start], bound, spans, cap)? < best.cost / 2.0 {
                let other = self.starting_with(start, atoms, bound, spans, cap.max(1e5))?;
                if other.cost < best.cost {
                    best = other;
                }
            }
        }
        Ok(best)
    }

    fn starting_with(
        &mut self,
        start: usize,
        atoms: &[GraphPattern],
        bound: &Names,
        spans: &TimeSpans,
        cap: f64,
    ) -> Result<Order> {
        let mut order = Order { steps: Vec::new(), cost: 0.0, rows: 1.0 };
        let mut bound = bound.clone();
        let mut left: Vec<(usize, Names)> =
            atoms.iter().map(variables::certain).enumerate().collect();
        while !left.is_empty() {
            let is_connected = |names: &Names| names.is_empty() || !names.is_disjoint(&bound);
            let any_connected = left.iter().any(|(_, names)| is_connected(names));
            let mut next: Option<(f64, usize)> = None;
            for (position, (at, names)) in left.iter().enumerate() {
                let allowed = if order.steps.is_empty() {
                    *at == start
                } else {
                    !any_connected || is_connected(names)
                };
                if allowed {
                    let rows = self.rows(&atoms[*at], &bound, spans, cap)?;
                    if next.is_none_or(|(fewest, _)| rows < fewest) {
                        next = Some((rows, position));
                    }
                }
            }
            let Some((rows, position)) = next else { break };
            let (at, names) = left.remove(position);
            // A look-up costs about as much as three rows.
            order.cost += order.rows * (3.0 + rows);
            order.rows *= rows;
            order.steps.push(at);
            bound.extend(names);
        }
        Ok(order)
    }

    /// How many rows `atom` gives for each one in which `bound` have values.
    fn rows(
        &mut self,
        atom: &GraphPattern,
        bound: &Names,
        spans: &TimeSpans,
        cap: f64,
    ) -> Result<f64> {
        cancel::check(&self.cancellation)?;
        match atom {
            GraphPattern::Bgp { patterns } => match patterns.as_slice() {
                [triple] => self.triple_rows(triple, bound, spans, cap),
                all => all.iter().try_fold(MOST, |fewest, triple| {
                    Ok(self.triple_rows(triple, bound, spans, cap)?.min(fewest))
                }),
            },
            GraphPattern::Path { subject, path, object } => {
                self.path_rows(subject, path, object, bound, cap)
            }
            GraphPattern::Union { left, right } => {
                Ok(self.rows(left, bound, spans, cap)? + self.rows(right, bound, spans, cap)?)
            }
            GraphPattern::Join { left, right } => {
                Ok(self.rows(left, bound, spans, cap)?.min(self.rows(right, bound, spans, cap)?))
            }
            // Every row of a table is looked at, whatever is bound.
            GraphPattern::Values { bindings, .. } => Ok(bindings.len() as f64),
            _ => Ok(MOST),
        }
    }

    fn triple_rows(
        &mut self,
        triple: &TriplePattern,
        bound: &Names,
        spans: &TimeSpans,
        cap: f64,
    ) -> Result<f64> {
        let predicate = match &triple.predicate {
            NamedNodePattern::NamedNode(iri) => Some(iri.as_ref().into()),
            NamedNodePattern::Variable(_) => None,
        };
        let mut ids = [None; 3];
        for (id, term) in
            ids.iter_mut().zip([constant(&triple.subject), predicate, constant(&triple.object)])
        {
            let Some(term) = term else { continue };
            *id = self.id(term)?;
            if id.is_none() {
                return Ok(0.0);
            }
        }
        let names = variables::of_triple(triple);
        let span = names[2].as_ref().and_then(|name| spans.get(name));
        let is_bound =
            |name: &Option<String>| name.as_ref().is_some_and(|name| bound.contains(name));
        let [subject, predicate, object] = [0, 1, 2].map(|at| match ids[at] {
            Some(id) => PatternTerm::Constant(id),
            None if is_bound(&names[at]) => PatternTerm::Bound,
            None => PatternTerm::Open,
        });
        use PatternTerm::{Bound, Constant, Open};
        Ok(match (subject, predicate, object) {
            (Open, Constant(predicate), Open) if let Some(span) = span => {
                self.view.estimate_during(predicate, *span, cap as u64)? as f64
            }
            (Open | Constant(_), Open | Constant(_), Open | Constant(_)) => self.count(ids, cap)?,
            // A test, which passes more rows the more triples there are of its kind.
            (Bound, Constant(_), Constant(_)) => {
                0.1 + self.count(ids, cap.min(4096.0))?.ln_1p() / 20.0
            }
            (Bound | Constant(_), _, Bound) | (Bound, _, Constant(_)) => 0.3,
            (Bound, Open, _) => 10.0,
            (Bound, ..) if span.is_some() => 0.4,
            // A subject mostly has few values for one predicate.
            (Bound | Constant(_), ..) => 1.1,
            (Open, Constant(predicate), Bound) => self.subjects_per_object(predicate)?,
            (Open, _, Bound | Constant(_)) => 100.0,
            (Open, Bound, Open) => self.count(ids, cap)? / 20.0,
        })
    }

    fn path_rows(
        &mut self,
        subject: &TermPattern,
        path: &PropertyPathExpression,
        object: &TermPattern,
        bound: &Names,
        cap: f64,
    ) -> Result<f64> {
        use PropertyPathExpression::*;
        let is_open = |term| variables::name(term).is_some_and(|name| !bound.contains(&name));
        let mut rows =
            |subject: &_, path: &_, object: &_| self.path_rows(subject, path, object, bound, cap);
        Ok(match path {
            NamedNode(iri) => {
                let triple = TriplePattern {
                    subject: subject.clone(),
                    predicate: iri.clone().into(),
                    object: object.clone(),
                };
                self.triple_rows(&triple, bound, &TimeSpans::new(), cap)?
            }
            Reverse(inner) => rows(object, inner, subject)?,
            Alternative(one, other) => rows(subject, one, object)? + rows(subject, other, object)?,
            OneOrMore(inner) => 2.0 * rows(subject, inner, object)?,
            // With neither end known, a path of no steps matches every term in the store.
            _ if is_open(subject) && is_open(object) => MOST,
            ZeroOrMore(inner) | ZeroOrOne(inner) => 1.0 + 2.0 * rows(subject, inner, object)?,
            Sequence(..) | NegatedPropertySet(_) => {
                if is_open(subject) {
                    100.0
                } else {
                    3.0
                }
            }
        })
    }

    pub(super) fn id(&mut self, term: TermRef<'_>) -> Result<Option<TermId>> {
        let TermRef::NamedNode(iri) = term else { return self.view.id(term) };
        remembered(&mut self.ids, iri.as_str().to_owned(), || {
            self.view.id(NamedNodeRef::new_unchecked(iri.as_str()))
        })
    }

    fn count(&mut self, pattern: [Option<TermId>; 3], cap: f64) -> Result<f64> {
        match self.counts.get(&pattern) {
            Some(known) if known.triples < known.cap || cap <= known.cap => Ok(known.triples),
            _ => {
                let count = self.view.estimate(pattern, cap as u64)? as f64;
                self.counts.insert(pattern, Count { triples: count, cap: cap.floor() });
                Ok(count)
            }
        }
    }

    fn subjects_per_object(&mut self, predicate: TermId) -> Result<f64> {
        remembered(&mut self.subjects_per_object, predicate, || {
            self.view.subjects_per_object(predicate)
        })
    }
}

fn remembered<K: std::hash::Hash + Eq, V: Copy>(
    all: &mut HashMap<K, V>,
    key: K,
    find: impl FnOnce() -> Result<V>,
) -> Result<V> {
    match all.get(&key) {
        Some(value) => Ok(*value),
        None => Ok(*all.entry(key).or_insert(find()?)),
    }
}

fn constant(term: &TermPattern) -> Option<TermRef<'_>> {
    match term {
        TermPattern::NamedNode(iri) => Some(iri.into()),
        TermPattern::Literal(literal) => Some(literal.into()),
        _ => None,
    }
}
