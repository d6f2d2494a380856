//! FILTER NOT EXISTS as MINUS, where the two mean the same and a whole class is read anyway.
//!
//! Oxigraph plans the patterns within NOT EXISTS as if nothing were bound, and runs them for each
//! row. That takes quadratic time, where MINUS takes one pass.

use oxrdf::vocab::rdf;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{TermPattern, TriplePattern};

use super::patterns::{children, in_scope};
use super::write::SparqlWriter;

pub(super) fn subtract(pattern: &mut GraphPattern) {
    for child in children(pattern) {
        subtract(child);
    }
    if let GraphPattern::Filter { expr: Expression::Not(negated), inner } = pattern
        && let Expression::Exists(absent) = &mut **negated
        && reads_a_class(required(inner))
        && is_a_closed_join(absent)
        && in_scope(absent).iter().any(|variable| in_scope(required(inner)).contains(variable))
    {
        let left = std::mem::take(inner);
        let right = std::mem::take(absent);
        *pattern = GraphPattern::Minus { left, right };
    }
}

/// The part whose variables every row binds.
fn required(pattern: &GraphPattern) -> &GraphPattern {
    match pattern {
        GraphPattern::LeftJoin { left, .. } => required(left),
        other => other,
    }
}

fn reads_a_class(pattern: &GraphPattern) -> bool {
    let is_variable = |term: &TermPattern| matches!(term, TermPattern::Variable(_));
    let is_wide = |triple: &TriplePattern| {
        is_variable(&triple.subject)
            && (is_variable(&triple.object) || triple.predicate == rdf::TYPE.into_owned().into())
    };
    matches!(pattern, GraphPattern::Bgp { patterns } if patterns.iter().all(is_wide))
}

/// Whether it is several triples, with filters that use no variable from outside.
fn is_a_closed_join(pattern: &GraphPattern) -> bool {
    let triples = match pattern {
        GraphPattern::Filter { inner, .. } => inner,
        other => other,
    };
    let mut writer = SparqlWriter::new(false);
    matches!(triples, GraphPattern::Bgp { patterns } if patterns.len() > 1)
        && writer.group(pattern).is_some()
        && writer.named() == in_scope(pattern).len()
}
