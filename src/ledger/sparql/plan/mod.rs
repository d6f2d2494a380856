//! Planning with statistics.
//!
//! Oxigraph's planner orders patterns by their shape alone, but it keeps the order of lateral
//! joins. So each group of patterns is rewritten as a chain of those, in the order that the
//! index's counts suggest. The rest of the planning, and all of the evaluation, stay Oxigraph's.
//!
//! Take `?event a :Event . ?event :object <x>`, with a million events, of which five are about `<x>`.
//! It becomes `{ ?event :object <x> } LATERAL { ?event a :Event }`: one scan and five tests.
//!
//! An *atom* is a pattern that may be moved freely within its group, such as a triple or a path.

mod order;
mod rewrite;
mod spans;
mod variables;

use std::collections::HashMap;
use std::mem::take;

use oxrdf::NamedNode;

use spareval::CancellationToken;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TriplePattern};

use self::order::Count;
use self::rewrite::{chain, filter_before_optional, flatten, join, lateral, sink, takes_values};
pub(super) use self::spans::{TimeSpans, narrow};
pub(super) use self::variables::in_expression;
use self::variables::{Names, certain, mentioned};
use super::bind::operands;
use crate::error::Result;
use crate::ledger::cancel;
use crate::ledger::index::{IndexView, NarrowedPredicate, TermId};

/// Planning a larger group would take longer than it could save.
const LARGEST_GROUP: usize = 64;

pub(super) struct Planner<'t> {
    view: IndexView<'t>,
    cancellation: CancellationToken,
    /// The stand-ins that narrow a predicate's scan to a span of time.
    pub(super) narrowed: Vec<NarrowedPredicate>,
    ids: HashMap<String, Option<TermId>>,

    counts: HashMap<[Option<TermId>; 3], Count>,
    subjects_per_object: HashMap<TermId, f64>,
}

impl<'t> Planner<'t> {
    pub(super) fn new(view: IndexView<'t>, cancellation: &CancellationToken) -> Self {
        Self {
            view,
            cancellation: cancellation.clone(),
            narrowed: Vec::new(),
            ids: HashMap::new(),
            counts: HashMap::new(),
            subjects_per_object: HashMap::new(),
        }
    }

    pub(super) fn plan_query(&mut self, pattern: &mut GraphPattern) -> Result<()> {
        self.plan(pattern, &Names::new(), &TimeSpans::new()).map(drop)
    }

    /// Rewrites `pattern`, which runs with `bound` known, and returns about how many rows it gives.
    fn plan(
        &mut self,
        pattern: &mut GraphPattern,
        bound: &Names,
        spans: &TimeSpans,
    ) -> Result<f64> {
        use GraphPattern::*;
        cancel::check(&self.cancellation)?;
        let no_spans = TimeSpans::new();
        filter_before_optional(pattern);
        match pattern {
            Bgp { .. } | Path { .. } | Join { .. } | Values { .. } => {
                self.group(pattern, bound, spans)
            }
            LeftJoin { left, right, expression } => {
                let rows = self.plan(left, bound, spans)?;
                let known = bound | &certain(left);
                let is_for_each_row =
                    !certain(right).is_disjoint(&known) && takes_values(right, &mentioned(left));
                self.plan(right, if is_for_each_row { &known } else { bound }, &no_spans)?;
                if let Some(expression) = expression {
                    self.expression(expression, &(&known | &certain(right)))?;
                }
                if is_for_each_row {
                    let each = LeftJoin {
                        left: Box::default(),
                        right: take(right),
                        expression: expression.take(),
                    };
                    *pattern = Lateral { left: take(left), right: Box::new(each) };
                }
                Ok(rows)
            }
            Lateral { left, right } => Ok(self.plan(left, bound, spans)?
                * self.plan(right, &(bound | &certain(left)), &no_spans)?),
            Union { left, right } => {
                Ok(self.plan(left, bound, spans)? + self.plan(right, bound, spans)?)
            }
            Minus { left, right } => {
                self.plan(right, bound, &no_spans)?;
                self.plan(left, bound, spans)
            }
            Filter { inner, expr } => {
                let mut spans = spans.clone();
                narrow(expr, &mut spans);
                // Dropping the triple of an optional variable would let other rows through.
                let known = certain(inner);
                spans.retain(|name, _| known.contains(name));
                self.expression(expr, &(bound | &known))?;
                self.plan(inner, bound, &spans)
            }
            Extend { inner, expression, .. } => {
                self.expression(expression, &(bound | &certain(inner)))?;
                self.plan(inner, bound, spans)
            }
            OrderBy { inner, .. } | Distinct { inner } | Reduced { inner } => {
                self.plan(inner, bound, &no_spans)
            }
            Project { inner, variables } => {
                let passed = variables
                    .iter()
                    .map(|variable| variable.as_str().to_owned())
                    .filter(|name| bound.contains(name));
                self.plan(inner, &passed.collect(), &no_spans)
            }
            Slice { inner, length, .. } => Ok(self
                .plan(inner, bound, &no_spans)?
                .min(length.map_or(f64::MAX, |length| length as f64))),
            Group { inner, variables, .. } => {
                let rows = self.plan(inner, bound, &no_spans)?;
                Ok(if variables.is_empty() { 1.0 } else { rows / 10.0 })
            }
            Graph { .. } | Service { .. } => Ok(1.0),
        }
    }

    fn expression(&mut self, expression: &mut Expression, bound: &Names) -> Result<()> {
        match expression {
            Expression::Exists(pattern) => self.plan(pattern, bound, &TimeSpans::new()).map(drop),
            other => {
                operands(other).into_iter().try_for_each(|operand| self.expression(operand, bound))
            }
        }
    }

    /// Plans patterns that are joined, and so may run in any order.
    fn group(
        &mut self,
        pattern: &mut GraphPattern,
        bound: &Names,
        spans: &TimeSpans,
    ) -> Result<f64> {
        let mut atoms = Vec::new();
        let mut others = Vec::new();
        flatten(take(pattern), &mut atoms, &mut others);
        for other in &mut others {
            atoms = atoms.into_iter().filter_map(|atom| sink(other, atom)).collect();
        }
        if atoms.len() > LARGEST_GROUP {
            *pattern = chain(others.into_iter().chain(atoms), join);
            return Ok(1.0);
        }
        let mut other_rows = Vec::new();
        let mut known = bound.clone();
        for other in &mut others {
            let own = certain(other);
            let spans = spans
                .iter()
                .filter(|(name, _)| own.contains(*name))
                .map(|(name, span)| (name.clone(), *span));
            other_rows.push(self.plan(other, bound, &spans.collect())?);
            known.extend(own);
        }
        // A slice of everything keeps Oxigraph from running a part with values it was not planned for.
        let apart = |inner| GraphPattern::Slice { inner: Box::new(inner), start: 0, length: None };
        let first = match others.len() {
            0 | 1 => others.pop(),
            _ => Some(chain(others.into_iter().map(apart), join)),
        };
        let alone = self.order(&atoms, bound, spans)?;
        let Some(first) = first else {
            *pattern = chain(self.in_order(atoms, &alone.steps, bound, spans)?, lateral);
            return Ok(alone.rows);
        };
        let rows = other_rows.into_iter().fold(f64::MAX, f64::min);
        let after = self.order(&atoms, &known, spans)?;
        // Either the atoms run for each row of the other patterns, or the two sides run apart and are joined.
        *pattern = if rows * after.cost <= alone.cost + rows {
            let atoms = self.in_order(atoms, &after.steps, &known, spans)?;
            chain([first].into_iter().chain(atoms), lateral)
        } else {
            let atoms = self.in_order(atoms, &alone.steps, bound, spans)?;
            join(apart(first), apart(chain(atoms, lateral)))
        };
        Ok(rows * after.rows)
    }

    fn in_order(
        &mut self,
        mut atoms: Vec<GraphPattern>,
        steps: &[usize],
        bound: &Names,
        spans: &TimeSpans,
    ) -> Result<Vec<GraphPattern>> {
        let mut ordered = Vec::new();
        let mut bound = bound.clone();
        for step in steps {
            let mut atom = take(&mut atoms[*step]);
            match &mut atom {
                GraphPattern::Bgp { patterns } => {
                    for triple in patterns {
                        self.narrow_scan(triple, spans)?;
                    }
                }
                GraphPattern::Union { .. } => {
                    self.plan(&mut atom, &bound, spans)?;
                }
                _ => {}
            }
            bound.extend(certain(&atom));
            ordered.push(atom);
        }
        Ok(ordered)
    }

    /// Puts a stand-in for the predicate of a triple whose object is wanted only within a span.
    fn narrow_scan(&mut self, triple: &mut TriplePattern, spans: &TimeSpans) -> Result<()> {
        if let Some(span) = variables::name(&triple.object).and_then(|name| spans.get(&name))
            && let NamedNodePattern::NamedNode(predicate) = &mut triple.predicate
            && let Some(id) = self.id(predicate.as_ref().into())?
        {
            // No query can spell this, since it is no IRI.
            *predicate = NamedNode::new_unchecked(format!("narrowed {}", self.narrowed.len()));
            self.narrowed.push(NarrowedPredicate {
                stand_in: predicate.clone(),
                predicate: id,
                span: *span,
            });
        }
        Ok(())
    }
}
