//! Expressions. Logic and instants need no decoding; the rest is worked out by Oxigraph, once for
//! each set of values.

use std::cell::RefCell;
use std::cmp::Ordering;

use oxrdf::{Literal, Term, Variable};
use rustc_hash::FxHashMap;
use spareval::QueryEvaluator;
use spargebra::algebra::{self, Function, GraphPattern};

use super::compile::Context;
use super::steps::{Place, Step};
use super::terms::{UNBOUND, is_instant};
use super::{Engine, Flow, Halt, Slot};
use crate::ledger::index::TermId;
use crate::ledger::sparql::bind::operands;

/// Results that one expression remembers before it forgets them all.
const REMEMBERED: usize = 1 << 14;

pub(super) enum Expression {
    Place(Place),
    Bound(Slot),
    Not(Box<Expression>),
    /// `||` if the flag is set, else `&&`: the flag is the value that settles it.
    Connective(bool, [Box<Expression>; 2]),
    Exists(Vec<Step>),
    Coalesce(Vec<Expression>),
    If([Box<Expression>; 3]),
    /// A comparison, which is of the numbers themselves if both are instants.
    Comparison([Place; 2], fn(Ordering) -> bool, Delegated),
    /// `STR`, which is most often asked of an IRI.
    Text(Place, Delegated),
    Other(Delegated),
}

pub(super) struct Delegated {
    expression: sparopt::algebra::Expression,
    variables: Vec<(Variable, Slot)>,
    results: RefCell<FxHashMap<Vec<TermId>, TermId>>,
    /// Room for the values of the row at hand.
    values: RefCell<Vec<TermId>>,
}

impl Engine<'_, '_> {
    pub(super) fn expression(&self, expression: &algebra::Expression) -> Flow<Expression> {
        use algebra::Expression::*;
        if let Some(place) = self.plain(expression)? {
            return Ok(Expression::Place(place));
        }
        let part = |inner| self.expression(inner).map(Box::new);
        let comparison = |a, b, holds: fn(Ordering) -> bool| {
            let delegated = self.delegated(expression)?;
            Ok(match self.plain(a)?.zip(self.plain(b)?) {
                Some(sides) => Expression::Comparison(sides.into(), holds, delegated),
                None => Expression::Other(delegated),
            })
        };
        Ok(match expression {
            Bound(variable) => Expression::Bound(self.slot(variable.as_str())),
            Not(inner) => Expression::Not(part(inner)?),
            Or(a, b) => Expression::Connective(true, [part(a)?, part(b)?]),
            And(a, b) => Expression::Connective(false, [part(a)?, part(b)?]),
            Exists(pattern) => Expression::Exists(self.steps(pattern, Context::EachRow)?),
            Equal(a, b) => return comparison(a, b, Ordering::is_eq),
            Less(a, b) => return comparison(a, b, Ordering::is_lt),
            LessOrEqual(a, b) => return comparison(a, b, Ordering::is_le),
            Greater(a, b) => return comparison(a, b, Ordering::is_gt),
            GreaterOrEqual(a, b) => return comparison(a, b, Ordering::is_ge),
            Coalesce(list) if only_chooses(expression) => Expression::Coalesce(
                list.iter().map(|it| self.expression(it)).collect::<Flow<_>>()?,
            ),
            If(a, b, c) if only_chooses(expression) => {
                Expression::If([part(a)?, part(b)?, part(c)?])
            }
            FunctionCall(Function::Str, list)
                if let [of] = &list[..]
                    && let Some(of) = self.plain(of)? =>
            {
                Expression::Text(of, self.delegated(expression)?)
            }
            other => Expression::Other(self.delegated(other)?),
        })
    }

    /// `Some` for a variable or a constant.
    fn plain(&self, expression: &algebra::Expression) -> Flow<Option<Place>> {
        use algebra::Expression::*;
        Ok(match expression {
            Variable(variable) => Some(Place::Slot(self.slot(variable.as_str()))),
            NamedNode(iri) => Some(Place::Term(self.terms.id(iri.clone())?)),
            Literal(literal) => Some(Place::Term(self.terms.id(literal.clone())?)),
            _ => None,
        })
    }

    fn delegated(&self, expression: &algebra::Expression) -> Flow<Delegated> {
        let (mut expression, mut variables) = (expression.clone(), Vec::new());
        self.inputs(&mut expression, &mut variables)?;
        // Only a whole pattern can be converted to the evaluator's own algebra.
        let variable = Variable::new_unchecked("value");
        match (&GraphPattern::Extend { inner: Box::default(), variable, expression }).into() {
            sparopt::algebra::GraphPattern::Extend { expression, .. } => {
                let (results, values) = Default::default();
                Ok(Delegated { expression, variables, results, values })
            }
            _ => Err(Halt::Declined),
        }
    }

    /// Lists the variables, and declines what depends on anything else or is costly to set up.
    fn inputs(
        &self,
        expression: &mut algebra::Expression,
        all: &mut Vec<(Variable, Slot)>,
    ) -> Flow {
        use Function::*;
        use algebra::Expression::{Bound, Exists, FunctionCall, Variable};
        match expression {
            Variable(it) | Bound(it) if all.iter().all(|(own, _)| own != it) => {
                all.push((it.clone(), self.slot(it.as_str())))
            }
            Exists(_)
            | FunctionCall(Now | Rand | Uuid | StrUuid | BNode | Iri | Regex | Replace, _)
            | FunctionCall(Custom(_), _) => return Err(Halt::Declined),
            _ => {}
        }
        operands(expression).into_iter().try_for_each(|operand| self.inputs(operand, all))
    }

    /// The effective boolean value. `None` for an error.
    pub(super) fn truth(&self, expression: &Expression, row: &mut [TermId]) -> Flow<Option<bool>> {
        let id = self.value(expression, row)?;
        if id == UNBOUND || self.terms.as_boolean(id).is_some() {
            return Ok(self.terms.as_boolean(id));
        }
        let Term::Literal(value) = self.terms.term(id)? else { return Ok(None) };
        Ok(QueryEvaluator::new().evaluate_effective_boolean_value_expression(&value.into(), []))
    }

    pub(super) fn value(&self, expression: &Expression, row: &mut [TermId]) -> Flow<TermId> {
        let truth = match expression {
            Expression::Place(place) => return Ok(place.value(row).unwrap_or(UNBOUND)),
            Expression::Coalesce(list) => {
                let mut values = list.iter().map(|it| self.value(it, row));
                return values.find(|it| !matches!(it, Ok(UNBOUND))).unwrap_or(Ok(UNBOUND));
            }
            Expression::If([condition, one, other]) => match self.truth(condition, row)? {
                Some(holds) => return self.value(if holds { one } else { other }, row),
                None => None,
            },
            Expression::Text(place, delegated) => {
                return match place.value(row).map(|id| self.terms.term(id)).transpose()? {
                    Some(Term::NamedNode(iri)) => {
                        Ok(self.terms.id(Literal::from(iri.into_string()))?)
                    }
                    _ => self.delegate(delegated, row),
                };
            }
            Expression::Other(delegated) => return self.delegate(delegated, row),
            Expression::Comparison(sides, holds, delegated) => {
                match sides.map(|it| it.value(row)) {
                    [Some(a), Some(b)] if is_instant(a) && is_instant(b) => Some(holds(a.cmp(&b))),
                    _ => return self.delegate(delegated, row),
                }
            }
            Expression::Bound(slot) => Some(row[*slot] != UNBOUND),
            Expression::Not(inner) => self.truth(inner, row)?.map(|truth| !truth),
            Expression::Connective(settling, [one, other]) => match self.truth(one, row)? {
                Some(first) if first == *settling => Some(first),
                first => self.truth(other, row)?.filter(|it| it == settling || first.is_some()),
            },
            Expression::Exists(steps) => {
                Some(self.run_until(steps, row, &mut |_| Err(Halt::Enough))?)
            }
        };
        Ok(self.terms.boolean(truth))
    }

    fn delegate(&self, delegated: &Delegated, row: &[TermId]) -> Flow<TermId> {
        let Delegated { expression, variables, results, values } = delegated;
        let (mut results, mut values) = (results.borrow_mut(), values.borrow_mut());
        values.clear();
        values.extend(variables.iter().map(|(_, slot)| row[*slot]));
        if let Some(id) = results.get(&*values) {
            return Ok(*id);
        }
        let mut given = Vec::new();
        for (variable, slot) in variables.iter().filter(|(_, slot)| row[*slot] != UNBOUND) {
            given.push((variable, self.terms.term(row[*slot])?));
        }
        let id = match QueryEvaluator::new().evaluate_expression(expression, given) {
            Some(term) => self.terms.id(term)?,
            None => UNBOUND,
        };
        if results.len() >= REMEMBERED {
            results.clear();
        }
        results.insert(values.clone(), id);
        Ok(id)
    }
}

/// Whether the result is always one of the terms at hand, which Oxigraph then leaves as written.
fn only_chooses(expression: &algebra::Expression) -> bool {
    use algebra::Expression::*;
    match expression {
        Variable(_) | NamedNode(_) | Literal(_) => true,
        Coalesce(list) => list.iter().all(only_chooses),
        If(_, one, other) => only_chooses(one) && only_chooses(other),
        _ => false,
    }
}
