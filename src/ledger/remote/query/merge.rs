//! Making several graphs read as one.
//!
//! Virtuoso and Oxigraph give a triple once for each graph in FROM that holds it, and every store
//! holds the code lists. A pattern that cannot repeat a row in one graph is therefore asked for its
//! distinct rows.

use oxrdf::{Literal, Variable};
use spargebra::algebra::GraphPattern;
use spargebra::term::TermPattern;

use super::patterns::{children, in_scope};

/// Turns blank nodes into variables, since rows that differ only in those are different rows.
pub(super) fn name_blank_nodes(pattern: &mut GraphPattern) {
    let name = |term: &mut TermPattern| {
        if let TermPattern::BlankNode(node) = term {
            *term = Variable::new_unchecked(node.to_string()).into();
        }
    };
    match pattern {
        GraphPattern::Bgp { patterns } => {
            for triple in patterns {
                name(&mut triple.subject);
                name(&mut triple.object);
            }
        }
        GraphPattern::Path { subject, object, .. } => {
            name(subject);
            name(object);
        }
        _ => {
            for child in children(pattern) {
                name_blank_nodes(child);
            }
        }
    }
}

pub(super) fn remove_repeats(pattern: &mut GraphPattern) {
    mark_branches(pattern, &mut 0);
    add_distinct(pattern, false);
}

/// Makes the rows of a union's two sides differ, so that one DISTINCT can cover all of it. Virtuoso
/// loses rows from subqueries in a union within OPTIONAL.
fn mark_branches(pattern: &mut GraphPattern, unions: &mut usize) {
    for child in children(pattern) {
        mark_branches(child, unions);
    }
    if let GraphPattern::Union { left, right } = pattern {
        *unions += 1;
        for (side, number) in [(left, 1), (right, 2)] {
            **side = GraphPattern::Extend {
                inner: std::mem::take(side),
                variable: Variable::new_unchecked(format!("branch {unions}")),
                expression: Literal::from(number).into(),
            };
        }
    }
}

/// Wraps the largest parts that cannot repeat a row in SELECT DISTINCT.
/// `is_covered` says that repeats will be removed further up.
fn add_distinct(pattern: &mut GraphPattern, is_covered: bool) {
    use GraphPattern::*;
    let wraps = !is_covered && is_set(pattern) && !triples_are_hidden(pattern);
    let covers = match pattern {
        Distinct { .. } => true,
        Group { .. } | Slice { .. } => false,
        _ => is_covered || wraps,
    };
    let is_minus = matches!(pattern, Minus { .. });
    for (position, child) in children(pattern).into_iter().enumerate() {
        add_distinct(child, covers || is_minus && position == 1);
    }
    if wraps {
        let variables = in_scope(pattern);
        let inner = Box::new(std::mem::take(pattern));
        *pattern = Distinct { inner: Box::new(Project { inner, variables }) };
    }
}

/// Whether all that it matches is within subqueries, which remove their own repeats.
fn triples_are_hidden(pattern: &mut GraphPattern) -> bool {
    use GraphPattern::*;
    match pattern {
        Bgp { patterns } => patterns.is_empty(),
        Path { .. } => false,
        Project { .. } | Group { .. } => true,
        _ => children(pattern).into_iter().all(triples_are_hidden),
    }
}

/// Whether no two of its rows can be the same in a single graph, once its branches are marked.
fn is_set(pattern: &GraphPattern) -> bool {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } | Distinct { .. } | Group { .. } => true,
        Values { bindings, .. } => {
            let mut seen = std::collections::HashSet::new();
            bindings.iter().all(|row| row.iter().all(Option::is_some) && seen.insert(row))
        }
        Join { left, right } | LeftJoin { left, right, .. } | Union { left, right } => {
            is_set(left) && is_set(right)
        }
        Minus { left: inner, .. }
        | Filter { inner, .. }
        | Graph { inner, .. }
        | Extend { inner, .. }
        | OrderBy { inner, .. }
        | Slice { inner, .. } => is_set(inner),
        Project { inner, variables } => {
            let mut below = &**inner;
            while let Extend { inner, .. } | Filter { inner, .. } | OrderBy { inner, .. } = below {
                below = inner;
            }
            let Group { variables: keys, .. } = below else { return false };
            keys.iter().all(|key| variables.contains(key))
        }
        Lateral { .. } | Reduced { .. } | Service { .. } => false,
    }
}
