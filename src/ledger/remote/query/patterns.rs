//! The parts and the variables of a graph pattern.

use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, AggregateFunction, GraphPattern};
use spargebra::term::TriplePattern;

/// The patterns that a pattern is directly made of, apart from those within its expressions.
pub(super) fn children(pattern: &mut GraphPattern) -> Vec<&mut GraphPattern> {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } => Vec::new(),
        Join { left, right }
        | LeftJoin { left, right, .. }
        | Lateral { left, right }
        | Union { left, right }
        | Minus { left, right } => vec![left, right],
        Filter { inner, .. }
        | Graph { inner, .. }
        | Extend { inner, .. }
        | OrderBy { inner, .. }
        | Project { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. }
        | Group { inner, .. }
        | Service { inner, .. } => vec![inner],
    }
}

/// The triple patterns whose variables are in scope.
pub(super) fn triples(pattern: &mut GraphPattern) -> Vec<TriplePattern> {
    match pattern {
        GraphPattern::Bgp { patterns } => patterns.clone(),
        GraphPattern::Minus { left, .. } => triples(left),
        GraphPattern::Project { .. } | GraphPattern::Group { .. } => Vec::new(),
        _ => children(pattern).into_iter().flat_map(triples).collect(),
    }
}

pub(super) fn in_scope(pattern: &GraphPattern) -> Vec<Variable> {
    let mut all = indexmap::IndexSet::new();
    pattern.on_in_scope_variable(|variable| all.extend([variable.clone()]));
    all.into_iter().collect()
}

pub(super) fn depends_on_order(aggregate: &AggregateExpression) -> bool {
    matches!(
        aggregate,
        AggregateExpression::FunctionCall { name: AggregateFunction::GroupConcat { .. }, .. }
    )
}
