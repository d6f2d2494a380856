//! Planning with statistics.
//!
//! Oxigraph's planner orders patterns by their shape alone, but it keeps the order of lateral
//! joins. So each group of patterns is rewritten as a chain of those, in the order that the
//! index's counts suggest. The rest of the planning, and all of the evaluation, stay Oxigraph's.

mod order;
mod variables;

use std::collections::HashMap;
use std::mem::take;

use chrono::DateTime;
use oxrdf::NamedNode;
use oxrdf::vocab::xsd;
use spareval::CancellationToken;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TriplePattern};

pub(super) use self::variables::in_expression;
use self::variables::{Names, certain, mentioned};
use super::bind::operands;
use crate::error::Result;
use crate::ledger::cancel;
use crate::ledger::index::{Span, TermId, View};

/// For some variables, the only instants that can pass the filters above.
pub(super) type Spans = HashMap<String, Span>;

/// Planning a larger group would take longer than it could save.
const LARGEST_GROUP: usize = 64;

pub(super) struct Planner<'t> {
    view: View<'t>,
    cancellation: CancellationToken,
    /// The stand-ins that narrow a predicate's scan to a span of time.
    pub(super) narrowed: Vec<(NamedNode, TermId, Span)>,
    ids: HashMap<String, Option<TermId>>,
    /// Each count, with how far it was counted.
    counts: HashMap<[Option<TermId>; 3], (f64, f64)>,
    sharing: HashMap<TermId, f64>,
}

impl<'t> Planner<'t> {
    pub(super) fn new(view: View<'t>, cancellation: &CancellationToken) -> Self {
        Self {
            view,
            cancellation: cancellation.clone(),
            narrowed: Vec::new(),
            ids: HashMap::new(),
            counts: HashMap::new(),
            sharing: HashMap::new(),
        }
    }

    pub(super) fn plan_query(&mut self, pattern: &mut GraphPattern) -> Result<()> {
        self.plan(pattern, &Names::new(), &Spans::new()).map(drop)
    }

    /// Rewrites `pattern`, which runs with `bound` known, and returns about how many rows it gives.
    fn plan(&mut self, pattern: &mut GraphPattern, bound: &Names, spans: &Spans) -> Result<f64> {
        use GraphPattern::*;
        cancel::check(&self.cancellation)?;
        let none = Spans::new();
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
                self.plan(right, if is_for_each_row { &known } else { bound }, &none)?;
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
                * self.plan(right, &(bound | &certain(left)), &none)?),
            Union { left, right } => {
                Ok(self.plan(left, bound, spans)? + self.plan(right, bound, spans)?)
            }
            Minus { left, right } => {
                self.plan(right, bound, &none).and_then(|_| self.plan(left, bound, spans))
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
                self.plan(inner, bound, &none)
            }
            Project { inner, variables } => {
                let passed = variables
                    .iter()
                    .map(|it| it.as_str().to_owned())
                    .filter(|it| bound.contains(it));
                self.plan(inner, &passed.collect(), &none)
            }
            Slice { inner, length, .. } => {
                Ok(self.plan(inner, bound, &none)?.min(length.map_or(f64::MAX, |it| it as f64)))
            }
            Group { inner, variables, .. } => {
                let rows = self.plan(inner, bound, &none)?;
                Ok(if variables.is_empty() { 1.0 } else { rows / 10.0 })
            }
            Graph { .. } | Service { .. } => Ok(1.0),
        }
    }

    fn expression(&mut self, expression: &mut Expression, bound: &Names) -> Result<()> {
        match expression {
            Expression::Exists(pattern) => self.plan(pattern, bound, &Spans::new()).map(drop),
            other => {
                operands(other).into_iter().try_for_each(|operand| self.expression(operand, bound))
            }
        }
    }

    /// Plans patterns that are joined, and so may run in any order.
    fn group(&mut self, pattern: &mut GraphPattern, bound: &Names, spans: &Spans) -> Result<f64> {
        let (mut atoms, mut others) = (Vec::new(), Vec::new());
        flatten(take(pattern), &mut atoms, &mut others);
        for other in &mut others {
            atoms = atoms.into_iter().filter_map(|atom| sink(other, atom)).collect();
        }
        if atoms.len() > LARGEST_GROUP {
            *pattern = chain(others.into_iter().chain(atoms), join);
            return Ok(1.0);
        }
        let (mut other_rows, mut known) = (Vec::new(), bound.clone());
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
        let (rows, after) =
            (other_rows.into_iter().fold(f64::MAX, f64::min), self.order(&atoms, &known, spans)?);
        *pattern = if rows * after.cost <= alone.cost + rows {
            chain(
                [first].into_iter().chain(self.in_order(atoms, &after.steps, &known, spans)?),
                lateral,
            )
        } else {
            join(
                apart(first),
                apart(chain(self.in_order(atoms, &alone.steps, bound, spans)?, lateral)),
            )
        };
        Ok(rows * after.rows)
    }

    fn in_order(
        &mut self,
        mut atoms: Vec<GraphPattern>,
        steps: &[usize],
        bound: &Names,
        spans: &Spans,
    ) -> Result<Vec<GraphPattern>> {
        let (mut ordered, mut bound) = (Vec::new(), bound.clone());
        for step in steps {
            let mut atom = take(&mut atoms[*step]);
            match &mut atom {
                GraphPattern::Bgp { patterns } => {
                    patterns.iter_mut().try_for_each(|it| self.narrow_scan(it, spans))?
                }
                GraphPattern::Union { .. } => drop(self.plan(&mut atom, &bound, spans)?),
                _ => {}
            }
            bound.extend(certain(&atom));
            ordered.push(atom);
        }
        Ok(ordered)
    }

    /// Puts a stand-in for the predicate of a triple whose object is wanted only within a span.
    fn narrow_scan(&mut self, triple: &mut TriplePattern, spans: &Spans) -> Result<()> {
        if let Some(span) = variables::name(&triple.object).and_then(|name| spans.get(&name))
            && let NamedNodePattern::NamedNode(predicate) = &mut triple.predicate
            && let Some(id) = self.id(predicate.as_ref().into())?
        {
            // No query can spell this, since it is no IRI.
            *predicate = NamedNode::new_unchecked(format!("narrowed {}", self.narrowed.len()));
            self.narrowed.push((predicate.clone(), id, *span));
        }
        Ok(())
    }
}

/// Whether a pattern gives the same rows when values are put into it as when it is joined with them.
fn is_simple(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Bgp { .. } | GraphPattern::Path { .. } | GraphPattern::Values { .. } => true,
        GraphPattern::Join { left, right } | GraphPattern::Union { left, right } => {
            is_simple(left) && is_simple(right)
        }
        _ => false,
    }
}

/// Like [`is_simple`], for values of the variables in `outer` alone. A filter or an OPTIONAL inside
/// must see none of those but the ones that its own group binds anyway.
fn takes_values(pattern: &mut GraphPattern, outer: &Names) -> bool {
    let (inner, seen) = match pattern {
        GraphPattern::Join { left, right } | GraphPattern::Union { left, right } => {
            return takes_values(left, outer) && takes_values(right, outer);
        }
        GraphPattern::Filter { inner, expr } => (inner, in_expression(expr)),
        GraphPattern::Extend { variable, .. } if outer.contains(variable.as_str()) => return false,
        GraphPattern::Extend { inner, expression, .. } => (inner, in_expression(expression)),
        GraphPattern::LeftJoin { left, right, expression } => {
            if !takes_values(right, outer) {
                return false;
            }
            (left, &mentioned(right) | &expression.as_mut().map(in_expression).unwrap_or_default())
        }
        other => return is_simple(other),
    };
    (&seen & outer).is_subset(&certain(inner)) && takes_values(inner, outer)
}

fn flatten(pattern: GraphPattern, atoms: &mut Vec<GraphPattern>, others: &mut Vec<GraphPattern>) {
    match pattern {
        GraphPattern::Join { left, right } => {
            flatten(*left, atoms, others);
            flatten(*right, atoms, others);
        }
        GraphPattern::Bgp { patterns } => {
            atoms.extend(patterns.into_iter().map(|it| GraphPattern::Bgp { patterns: vec![it] }))
        }
        simple if is_simple(&simple) => atoms.push(simple),
        other => others.push(other),
    }
}

/// Moves `atom` under the OPTIONAL, MINUS or FILTER at the top of `host`, if they cannot
/// tell the difference, so that it is ordered with the patterns there. Otherwise gives it back.
fn sink(host: &mut GraphPattern, mut atom: GraphPattern) -> Option<GraphPattern> {
    let (inner, affected) = match host {
        GraphPattern::LeftJoin { left, right, expression } => {
            (left, &mentioned(right) | &expression.as_mut().map(in_expression).unwrap_or_default())
        }
        GraphPattern::Minus { left, right } => (left, mentioned(right)),
        GraphPattern::Filter { inner, expr } => (inner, in_expression(expr)),
        _ => return Some(atom),
    };
    if !(&mentioned(&mut atom) & &affected).is_subset(&certain(inner)) {
        return Some(atom);
    }
    **inner = join(take(inner), atom);
    None
}

/// A filter that looks at nothing which an OPTIONAL adds need not run for each row that it adds.
fn filter_before_optional(pattern: &mut GraphPattern) {
    if let GraphPattern::Filter { inner, expr } = pattern
        && let GraphPattern::LeftJoin { left, right, .. } = &mut **inner
        && (&in_expression(expr) & &mentioned(right)).is_subset(&certain(left))
    {
        **left = GraphPattern::Filter { inner: take(left), expr: expr.clone() };
        *pattern = take(&mut **inner);
    }
}

fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Join { left: Box::new(left), right: Box::new(right) }
}

fn lateral(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Lateral { left: Box::new(left), right: Box::new(right) }
}

fn chain(
    parts: impl IntoIterator<Item = GraphPattern>,
    link: fn(GraphPattern, GraphPattern) -> GraphPattern,
) -> GraphPattern {
    parts.into_iter().reduce(link).unwrap_or_default()
}

/// Notes the spans of time outside which `filter` is sure to reject a row. It still runs.
pub(super) fn narrow(filter: &Expression, spans: &mut Spans) {
    let (earlier, later) = match filter {
        Expression::And(one, other) => {
            return [one, other].into_iter().for_each(|it| narrow(it, spans));
        }
        Expression::Less(a, b) | Expression::LessOrEqual(a, b) => (&**a, &**b),
        Expression::Greater(a, b) | Expression::GreaterOrEqual(a, b) => (&**b, &**a),
        _ => return,
    };
    let micros = |it: &oxrdf::Literal| {
        let instant = DateTime::parse_from_rfc3339(it.value())
            .ok()
            .filter(|_| it.datatype() == xsd::DATE_TIME);
        instant.map(|instant| instant.timestamp_micros())
    };
    let (variable, span) = match (earlier, later) {
        (Expression::Variable(variable), Expression::Literal(end)) => {
            (variable, micros(end).map(Span::until))
        }
        (Expression::Literal(start), Expression::Variable(variable)) => {
            (variable, micros(start).map(Span::from))
        }
        _ => return,
    };
    if let Some(span) = span {
        let held = spans.entry(variable.as_str().to_owned()).or_insert(Span::ALL);
        *held = held.within(span);
    }
}
