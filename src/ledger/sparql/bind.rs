//! Replacing a variable by a term throughout a parsed query.
//!
//! The planner then sees a constant, and the value reaches filters and subqueries too.

use oxrdf::{Literal, Term, Variable};
use spargebra::Query;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use crate::error::Problem;

/// How a query uses a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Use {
    Unused,
    Matched,
    /// In arithmetic, or in a comparison by size or time.
    Measured,
}

pub(super) fn substitute(
    query: &mut Query,
    variable: &Variable,
    value: &Term,
) -> Result<Use, Problem> {
    let constant = match value {
        Term::NamedNode(iri) => Expression::NamedNode(iri.clone()),
        Term::Literal(literal) => Expression::Literal(literal.clone()),
        _ => return Err(Problem::new(format!("?{variable} needs an IRI or a literal"))),
    };
    let mut substitution =
        Substitution { variable, value, constant, used: Use::Unused, fault: None };
    if let Query::Construct { template, .. } = query {
        for triple in template {
            substitution.triple(triple);
        }
    }
    substitution.pattern(super::pattern_mut(query));
    match substitution.fault {
        Some(fault) => Err(Problem::new(format!("{variable} cannot be a parameter: {fault}"))),
        None => Ok(substitution.used),
    }
}

struct Substitution<'a> {
    variable: &'a Variable,
    value: &'a Term,
    constant: Expression,
    used: Use,
    fault: Option<&'static str>,
}

impl Substitution<'_> {
    /// Whether `variable` is the one being replaced. If so, it is noted as used.
    fn meets(&mut self, variable: &Variable) -> bool {
        if variable == self.variable {
            self.used = self.used.max(Use::Matched);
        }
        variable == self.variable
    }

    fn term(&mut self, term: &mut TermPattern) {
        if matches!(term, TermPattern::Variable(variable) if self.meets(variable)) {
            *term = self.value.clone().into();
        }
    }

    fn iri(&mut self, name: &mut NamedNodePattern) {
        if matches!(name, NamedNodePattern::Variable(variable) if self.meets(variable)) {
            match self.value {
                Term::NamedNode(iri) => *name = iri.clone().into(),
                _ => self.fault = Some("in this position it needs an IRI"),
            }
        }
    }

    fn triple(&mut self, triple: &mut TriplePattern) {
        self.term(&mut triple.subject);
        self.iri(&mut triple.predicate);
        self.term(&mut triple.object);
    }

    /// Makes the value show in a column, where the query selects or groups by the variable.
    fn expose(&mut self, inner: &mut GraphPattern, variables: &[Variable]) {
        let mut in_scope = false;
        inner.on_in_scope_variable(|variable| in_scope |= variable == self.variable);
        if !variables.iter().any(|variable| self.meets(variable)) || in_scope {
            return;
        }
        let inner = match inner {
            GraphPattern::OrderBy { inner, .. } => inner,
            other => other,
        };
        *inner = GraphPattern::Extend {
            inner: Box::new(std::mem::take(inner)),
            variable: self.variable.clone(),
            expression: self.constant.clone(),
        };
    }

    fn pattern(&mut self, pattern: &mut GraphPattern) {
        match pattern {
            GraphPattern::Bgp { patterns } => {
                for triple in patterns {
                    self.triple(triple);
                }
            }
            GraphPattern::Path { subject, object, .. } => {
                self.term(subject);
                self.term(object);
            }
            GraphPattern::Join { left, right }
            | GraphPattern::Lateral { left, right }
            | GraphPattern::Union { left, right }
            | GraphPattern::Minus { left, right } => {
                self.pattern(left);
                self.pattern(right);
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                self.pattern(left);
                self.pattern(right);
                if let Some(expression) = expression {
                    self.expression(expression);
                }
            }
            GraphPattern::Filter { expr, inner } => {
                self.expression(expr);
                self.pattern(inner);
            }
            GraphPattern::Graph { name, inner } | GraphPattern::Service { name, inner, .. } => {
                self.iri(name);
                self.pattern(inner);
            }
            GraphPattern::Extend { inner, variable, expression } => {
                if self.meets(variable) {
                    self.fault = Some("the query computes it");
                }
                self.expression(expression);
                self.pattern(inner);
            }
            GraphPattern::Values { variables, bindings } => {
                if let Some(column) = variables.iter().position(|variable| self.meets(variable)) {
                    bindings.retain(|row| {
                        row[column].clone().is_none_or(|cell| Term::from(cell) == *self.value)
                    });
                }
            }
            GraphPattern::OrderBy { inner, expression } => {
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                    self.expression(key);
                }
                self.pattern(inner);
            }
            GraphPattern::Project { inner, variables } => {
                self.pattern(inner);
                self.expose(inner, variables);
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                for (_, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                        self.expression(expr);
                    }
                }
                self.pattern(inner);
                self.expose(inner, variables);
            }
            GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner }
            | GraphPattern::Slice { inner, .. } => self.pattern(inner),
        }
    }

    fn expression(&mut self, expression: &mut Expression) {
        use Expression::{
            Add, Divide, Greater, GreaterOrEqual, Less, LessOrEqual, Multiply, Subtract,
        };
        if let Greater(a, b)
        | GreaterOrEqual(a, b)
        | Less(a, b)
        | LessOrEqual(a, b)
        | Add(a, b)
        | Subtract(a, b)
        | Multiply(a, b)
        | Divide(a, b) = expression
            && [a, b]
                .iter()
                .any(|side| matches!(&***side, Expression::Variable(it) if it == self.variable))
        {
            self.used = Use::Measured;
        }
        match expression {
            Expression::Variable(variable) => {
                if self.meets(variable) {
                    *expression = self.constant.clone();
                }
            }
            Expression::Bound(variable) => {
                if self.meets(variable) {
                    *expression = Literal::from(true).into();
                }
            }
            Expression::Exists(pattern) => self.pattern(pattern),
            other => {
                for operand in operands(other) {
                    self.expression(operand);
                }
            }
        }
    }
}

/// The expressions that an expression is directly made of.
pub(super) fn operands(expression: &mut Expression) -> Vec<&mut Expression> {
    match expression {
        Expression::NamedNode(_)
        | Expression::Literal(_)
        | Expression::Variable(_)
        | Expression::Bound(_)
        | Expression::Exists(_) => Vec::new(),
        Expression::Or(a, b)
        | Expression::And(a, b)
        | Expression::Equal(a, b)
        | Expression::SameTerm(a, b)
        | Expression::Greater(a, b)
        | Expression::GreaterOrEqual(a, b)
        | Expression::Less(a, b)
        | Expression::LessOrEqual(a, b)
        | Expression::Add(a, b)
        | Expression::Subtract(a, b)
        | Expression::Multiply(a, b)
        | Expression::Divide(a, b) => vec![a, b],
        Expression::In(a, list) => std::iter::once(&mut **a).chain(list).collect(),
        Expression::UnaryPlus(a) | Expression::UnaryMinus(a) | Expression::Not(a) => vec![a],
        Expression::If(a, b, c) => vec![a, b, c],
        Expression::Coalesce(list) | Expression::FunctionCall(_, list) => list.iter_mut().collect(),
    }
}
