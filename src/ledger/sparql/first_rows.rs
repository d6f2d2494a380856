//! `ORDER BY ?when LIMIT n`, without sorting the whole history.
//!
//! The index keeps instants in order. If the earliest stretch of time already gives `n` rows,
//! nothing later can come before them. If it does not, a longer stretch is tried.

use oxrdf::Variable;
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::plan::{Spans, narrow};
use crate::error::Result;
use crate::ledger::index::Span;
use crate::ledger::index::{TermId, View};

/// A longer page is not worth holding in memory to find out whether it is full.
const LONGEST_PAGE: usize = 10_000;

/// A query that asks for its first rows in order of time.
pub(super) struct FirstRows {
    pub(super) length: usize,
    variable: Variable,
    predicate: TermId,
    /// What the query's own filters leave of time.
    span: Span,
    newest_first: bool,
    /// The triples that the next stretch should hold.
    reach: u64,
}

impl FirstRows {
    pub(super) fn of(query: &mut Query, view: View<'_>) -> Result<Option<Self>> {
        let Query::Select {
            pattern: GraphPattern::Slice { inner, start, length: Some(length) },
            ..
        } = query
        else {
            return Ok(None);
        };
        let (start, length) = (*start, *length);
        let Some((body, first_key)) =
            sorted_body(inner).filter(|_| start.saturating_add(length) <= LONGEST_PAGE)
        else {
            return Ok(None);
        };
        let (OrderExpression::Asc(Expression::Variable(variable))
        | OrderExpression::Desc(Expression::Variable(variable))) = &first_key
        else {
            return Ok(None);
        };
        let mut spans = Spans::new();
        let predicate =
            source_of(variable, body, &mut spans).map(|iri| view.id(iri)).transpose()?.flatten();
        match predicate {
            Some(predicate) if view.has_only_instants(predicate)? => Ok(Some(Self {
                length,
                predicate,
                span: spans.remove(variable.as_str()).unwrap_or(Span::ALL),
                variable: variable.clone(),
                newest_first: matches!(first_key, OrderExpression::Desc(_)),
                reach: 2 * (start + length) as u64 + 64,
            })),
            _ => Ok(None),
        }
    }

    /// `query` on a longer stretch than last time, or `None` once that would be all of time.
    pub(super) fn next_attempt(&mut self, query: &Query, view: View<'_>) -> Result<Option<Query>> {
        let window = view.window(self.predicate, self.span, self.reach, self.newest_first)?;
        self.reach = self.reach.saturating_mul(8);
        let mut query = query.clone();
        let GraphPattern::Slice { inner, .. } = super::pattern_mut(&mut query) else {
            return Ok(None);
        };
        let Some((body, _)) = sorted_body(inner).filter(|_| window != self.span) else {
            return Ok(None);
        };
        let edge = view.term(if self.newest_first { window.first } else { window.last })?;
        let oxrdf::Term::Literal(edge) = edge else { return Ok(None) };
        let (when, edge) = (Box::new(self.variable.clone().into()), Box::new(edge.into()));
        let expr = if self.newest_first {
            Expression::GreaterOrEqual(when, edge)
        } else {
            Expression::LessOrEqual(when, edge)
        };
        *body = GraphPattern::Filter { expr, inner: Box::new(std::mem::take(body)) };
        Ok(Some(query))
    }
}

/// The pattern under `ORDER BY`, and the first key.
fn sorted_body(pattern: &mut GraphPattern) -> Option<(&mut GraphPattern, OrderExpression)> {
    match pattern {
        GraphPattern::Distinct { inner } | GraphPattern::Project { inner, .. } => {
            sorted_body(inner)
        }
        GraphPattern::OrderBy { inner, expression } => Some((inner, expression.first()?.clone())),
        _ => None,
    }
}

/// The predicate whose object `variable` is in every row.
fn source_of<'p>(
    variable: &Variable,
    pattern: &'p GraphPattern,
    spans: &mut Spans,
) -> Option<&'p oxrdf::NamedNode> {
    match pattern {
        GraphPattern::Bgp { patterns } => {
            patterns.iter().find_map(|triple| match (&triple.predicate, &triple.object) {
                (NamedNodePattern::NamedNode(predicate), TermPattern::Variable(object))
                    if object == variable =>
                {
                    Some(predicate)
                }
                _ => None,
            })
        }
        GraphPattern::Filter { expr, inner } => {
            let found = source_of(variable, inner, spans)?;
            narrow(expr, spans);
            Some(found)
        }
        GraphPattern::Join { left, right } => {
            source_of(variable, left, spans).or_else(|| source_of(variable, right, spans))
        }
        GraphPattern::LeftJoin { left: inner, .. }
        | GraphPattern::Minus { left: inner, .. }
        | GraphPattern::Extend { inner, .. } => source_of(variable, inner, spans),
        _ => None,
    }
}
