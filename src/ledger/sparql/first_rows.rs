//! `ORDER BY ?when LIMIT n`, without sorting the whole history.
//!
//! The index keeps instants in order. If the earliest stretch of time already gives `n` rows,
//! nothing later can come before them. If it does not, a longer stretch is tried.
//!
//! For `LIMIT 10`, the query first runs with a filter that keeps about the earliest 84 dates, then
//! with 8 times as many, and so on. Once a stretch would be all of time, it runs as it was written.

use oxrdf::Variable;
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::plan::{TimeSpans, narrow};
use crate::error::Result;
use crate::ledger::index::{IndexView, TermId, TimeSpan};

/// A longer page is not worth holding in memory to find out whether it is full.
const LONGEST_PAGE: usize = 10_000;

/// A query that asks for its first rows in order of time.
pub(super) struct FirstRows {
    pub(super) length: usize,
    variable: Variable,
    predicate: TermId,
    /// The span that the query's own filters allow.
    span: TimeSpan,
    newest_first: bool,
    /// How many triples the next stretch should hold.
    reach: u64,
}

impl FirstRows {
    pub(super) fn of(query: &mut Query, view: IndexView<'_>) -> Result<Option<Self>> {
        let Query::Select {
            pattern: GraphPattern::Slice { inner, start, length: Some(length) },
            ..
        } = query
        else {
            return Ok(None);
        };
        let start = *start;
        let length = *length;
        if start.saturating_add(length) > LONGEST_PAGE {
            return Ok(None);
        }
        let Some((body, first_key)) = sorted_body(inner) else { return Ok(None) };
        let (OrderExpression::Asc(Expression::Variable(variable))
        | OrderExpression::Desc(Expression::Variable(variable))) = &first_key
        else {
            return Ok(None);
        };
        let mut spans = TimeSpans::new();
        let Some(predicate) = source_of(variable, body, &mut spans) else { return Ok(None) };
        match view.id(predicate)? {
            Some(predicate) if view.has_only_instants(predicate)? => Ok(Some(Self {
                length,
                predicate,
                span: spans.remove(variable.as_str()).unwrap_or(TimeSpan::ALL),
                variable: variable.clone(),
                newest_first: matches!(first_key, OrderExpression::Desc(_)),
                reach: 2 * (start + length) as u64 + 64,
            })),
            _ => Ok(None),
        }
    }

    /// `query` on a longer stretch than last time, or `None` once that would be all of time.
    pub(super) fn next_attempt(
        &mut self,
        query: &Query,
        view: IndexView<'_>,
    ) -> Result<Option<Query>> {
        let window = view.window(self.predicate, self.span, self.reach, self.newest_first)?;
        self.reach = self.reach.saturating_mul(8);
        if window == self.span {
            return Ok(None);
        }
        let mut query = query.clone();
        let GraphPattern::Slice { inner, .. } = super::pattern_mut(&mut query) else {
            return Ok(None);
        };
        let Some((body, _)) = sorted_body(inner) else {
            return Ok(None);
        };
        let edge = view.term(if self.newest_first { window.first } else { window.last })?;
        let oxrdf::Term::Literal(edge) = edge else { return Ok(None) };
        let when = Box::new(self.variable.clone().into());
        let edge = Box::new(edge.into());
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
    spans: &mut TimeSpans,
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
