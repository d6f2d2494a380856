//! Ways to rearrange a pattern that do not change its rows.

use std::mem::take;

use spargebra::algebra::GraphPattern;

use super::variables::{Names, certain, in_expression, mentioned};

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
pub(super) fn takes_values(pattern: &mut GraphPattern, outer: &Names) -> bool {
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

/// Takes joins apart, into atoms and other patterns.
pub(super) fn flatten(
    pattern: GraphPattern,
    atoms: &mut Vec<GraphPattern>,
    others: &mut Vec<GraphPattern>,
) {
    match pattern {
        GraphPattern::Join { left, right } => {
            flatten(*left, atoms, others);
            flatten(*right, atoms, others);
        }
        GraphPattern::Bgp { patterns } => atoms.extend(
            patterns.into_iter().map(|triple| GraphPattern::Bgp { patterns: vec![triple] }),
        ),
        simple if is_simple(&simple) => atoms.push(simple),
        other => others.push(other),
    }
}

/// Moves `atom` under the OPTIONAL, MINUS or FILTER at the top of `host`, if they cannot
/// tell the difference, so that it is ordered with the patterns there. Otherwise gives it back.
pub(super) fn sink(host: &mut GraphPattern, mut atom: GraphPattern) -> Option<GraphPattern> {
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
pub(super) fn filter_before_optional(pattern: &mut GraphPattern) {
    if let GraphPattern::Filter { inner, expr } = pattern
        && let GraphPattern::LeftJoin { left, right, .. } = &mut **inner
        && (&in_expression(expr) & &mentioned(right)).is_subset(&certain(left))
    {
        **left = GraphPattern::Filter { inner: take(left), expr: expr.clone() };
        *pattern = take(&mut **inner);
    }
}

pub(super) fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Join { left: Box::new(left), right: Box::new(right) }
}

pub(super) fn lateral(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Lateral { left: Box::new(left), right: Box::new(right) }
}

pub(super) fn chain(
    parts: impl IntoIterator<Item = GraphPattern>,
    link: fn(GraphPattern, GraphPattern) -> GraphPattern,
) -> GraphPattern {
    parts.into_iter().reduce(link).unwrap_or_default()
}
