//! Which variables a pattern binds for sure, and which it mentions at all.

use std::collections::BTreeSet;

use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use crate::ledger::sparql::bind::operands;

/// Variables by name. A blank node counts as one, under its label with `_:`.
pub(super) type Names = BTreeSet<String>;

pub(super) fn name(term: &TermPattern) -> Option<String> {
    match term {
        TermPattern::Variable(variable) => Some(variable.as_str().to_owned()),
        TermPattern::BlankNode(node) => Some(node.to_string()),
        _ => None,
    }
}

pub(super) fn of_triple(triple: &TriplePattern) -> [Option<String>; 3] {
    let predicate = match &triple.predicate {
        NamedNodePattern::Variable(variable) => Some(variable.as_str().to_owned()),
        NamedNodePattern::NamedNode(_) => None,
    };
    [name(&triple.subject), predicate, name(&triple.object)]
}

/// The variables that every solution of the pattern binds.
pub(super) fn certain(pattern: &GraphPattern) -> Names {
    use GraphPattern::*;
    match pattern {
        Bgp { patterns } => patterns.iter().flat_map(of_triple).flatten().collect(),
        Path { subject, object, .. } => [subject, object].into_iter().filter_map(name).collect(),
        Join { left, right } | Lateral { left, right } => &certain(left) | &certain(right),
        Union { left, right } => &certain(left) & &certain(right),
        LeftJoin { left, .. } | Minus { left, .. } => certain(left),
        Extend {
            inner,
            variable,
            expression: Expression::NamedNode(_) | Expression::Literal(_),
        } => certain(inner).into_iter().chain([variable.as_str().to_owned()]).collect(),
        Filter { inner, .. }
        | Extend { inner, .. }
        | OrderBy { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. } => certain(inner),
        Project { inner, variables } | Group { inner, variables, .. } => {
            &certain(inner)
                & &variables.iter().map(|variable| variable.as_str().to_owned()).collect()
        }
        Values { variables, bindings } => {
            let filled = variables
                .iter()
                .enumerate()
                .filter(|(at, _)| bindings.iter().all(|row| row[*at].is_some()));
            filled.map(|(_, variable)| variable.as_str().to_owned()).collect()
        }
        Graph { .. } | Service { .. } => Names::new(),
    }
}

/// The variables through which a pattern can be affected by, or affect, what surrounds it.
pub(super) fn mentioned(pattern: &mut GraphPattern) -> Names {
    use GraphPattern::*;
    match pattern {
        Join { left, right }
        | Lateral { left, right }
        | Union { left, right }
        | Minus { left, right } => &mentioned(left) | &mentioned(right),
        LeftJoin { left, right, expression } => {
            let in_condition = expression.as_mut().map(in_expression).unwrap_or_default();
            &(&mentioned(left) | &mentioned(right)) | &in_condition
        }
        Filter { inner, expr } => &mentioned(inner) | &in_expression(expr),
        Extend { inner, variable, expression } => (&mentioned(inner) | &in_expression(expression))
            .into_iter()
            .chain([variable.as_str().to_owned()])
            .collect(),
        Graph { inner, name: NamedNodePattern::NamedNode(_) } => mentioned(inner),
        other => {
            let mut names = certain(other);
            other.on_in_scope_variable(|variable| names.extend([variable.as_str().to_owned()]));
            names
        }
    }
}

pub(in crate::ledger::sparql) fn in_expression(expression: &mut Expression) -> Names {
    match expression {
        Expression::Variable(variable) | Expression::Bound(variable) => {
            [variable.as_str().to_owned()].into()
        }
        Expression::Exists(pattern) => mentioned(pattern),
        other => operands(other).into_iter().flat_map(in_expression).collect(),
    }
}
