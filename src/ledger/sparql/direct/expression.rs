//! Expressions. Logic and instants need no decoding; the rest is worked out by Oxigraph, once for
//! each set of values.

use std::cell::RefCell;
use std::cmp::Ordering;

use oxrdf::{Literal, Term, Variable};

use spareval::QueryEvaluator;
use spargebra::algebra::{self, Function, GraphPattern};

use super::program::{CompiledExpression, Delegated, Evaluation, Operand};
use super::terms::{UNBOUND, is_instant};
use super::{Engine, Flow, Halt, Slot};
use crate::ledger::index::TermId;
use crate::ledger::sparql::bind::operands;

/// Results that one expression remembers before it forgets them all.
const REMEMBERED: usize = 1 << 14;

impl Engine<'_, '_> {
    pub(super) fn expression(&self, expression: &algebra::Expression) -> Flow<CompiledExpression> {
        use algebra::Expression::*;
        if let Some(place) = self.operand(expression)? {
            return Ok(CompiledExpression::Operand(place));
        }
        let part = |inner| self.expression(inner).map(Box::new);
        let comparison = |a, b, holds: fn(Ordering) -> bool| {
            let delegated = self.delegated(expression)?;
            Ok(match self.operand(a)?.zip(self.operand(b)?) {
                Some(sides) => CompiledExpression::Comparison(sides.into(), holds, delegated),
                None => CompiledExpression::Other(delegated),
            })
        };
        Ok(match expression {
            Bound(variable) => CompiledExpression::Bound(self.slot(variable.as_str())),
            Not(inner) => CompiledExpression::Not(part(inner)?),
            Or(a, b) => CompiledExpression::Or([part(a)?, part(b)?]),
            And(a, b) => CompiledExpression::And([part(a)?, part(b)?]),
            Exists(pattern) => {
                CompiledExpression::Exists(self.steps(pattern, Evaluation::ForEachRow)?)
            }
            Equal(a, b) => return comparison(a, b, Ordering::is_eq),
            Less(a, b) => return comparison(a, b, Ordering::is_lt),
            LessOrEqual(a, b) => return comparison(a, b, Ordering::is_le),
            Greater(a, b) => return comparison(a, b, Ordering::is_gt),
            GreaterOrEqual(a, b) => return comparison(a, b, Ordering::is_ge),
            Coalesce(list) if only_chooses(expression) => CompiledExpression::Coalesce(
                list.iter().map(|choice| self.expression(choice)).collect::<Flow<_>>()?,
            ),
            If(a, b, c) if only_chooses(expression) => {
                CompiledExpression::If([part(a)?, part(b)?, part(c)?])
            }
            FunctionCall(Function::Str, list)
                if let [of] = &list[..]
                    && let Some(of) = self.operand(of)? =>
            {
                CompiledExpression::Text(of, self.delegated(expression)?)
            }
            other => CompiledExpression::Other(self.delegated(other)?),
        })
    }

    /// `Some` for a variable or a constant.
    fn operand(&self, expression: &algebra::Expression) -> Flow<Option<Operand>> {
        use algebra::Expression::*;
        Ok(match expression {
            Variable(variable) => Some(Operand::Slot(self.slot(variable.as_str()))),
            NamedNode(iri) => Some(Operand::Term(self.terms.id(iri.clone())?)),
            Literal(literal) => Some(Operand::Term(self.terms.id(literal.clone())?)),
            _ => None,
        })
    }

    fn delegated(&self, expression: &algebra::Expression) -> Flow<Delegated> {
        let mut expression = expression.clone();
        let mut variables = Vec::new();
        self.inputs(&mut expression, &mut variables)?;
        // Only a whole pattern can be converted to the evaluator's own algebra.
        let variable = Variable::new_unchecked("value");
        match (&GraphPattern::Extend { inner: Box::default(), variable, expression }).into() {
            sparopt::algebra::GraphPattern::Extend { expression, .. } => Ok(Delegated {
                expression,
                variables,
                results: RefCell::default(),
                values: RefCell::default(),
            }),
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
            Variable(variable) | Bound(variable)
                if all.iter().all(|(known, _)| known != variable) =>
            {
                all.push((variable.clone(), self.slot(variable.as_str())))
            }
            Exists(_)
            | FunctionCall(Now | Rand | Uuid | StrUuid | BNode | Iri | Regex | Replace, _)
            | FunctionCall(Custom(_), _) => return Err(Halt::Declined),
            _ => {}
        }
        operands(expression).into_iter().try_for_each(|operand| self.inputs(operand, all))
    }

    /// The effective boolean value. `None` for an error.
    pub(super) fn truth(
        &self,
        expression: &CompiledExpression,
        row: &mut [TermId],
    ) -> Flow<Option<bool>> {
        let id = self.value(expression, row)?;
        if id == UNBOUND || self.terms.as_boolean(id).is_some() {
            return Ok(self.terms.as_boolean(id));
        }
        let Term::Literal(value) = self.terms.term(id)? else { return Ok(None) };
        Ok(QueryEvaluator::new().evaluate_effective_boolean_value_expression(&value.into(), []))
    }

    pub(super) fn value(
        &self,
        expression: &CompiledExpression,
        row: &mut [TermId],
    ) -> Flow<TermId> {
        let truth = match expression {
            CompiledExpression::Operand(place) => return Ok(place.value(row).unwrap_or(UNBOUND)),
            CompiledExpression::Coalesce(list) => {
                for choice in list {
                    let value = self.value(choice, row)?;
                    if value != UNBOUND {
                        return Ok(value);
                    }
                }
                return Ok(UNBOUND);
            }
            CompiledExpression::If([condition, one, other]) => match self.truth(condition, row)? {
                Some(holds) => return self.value(if holds { one } else { other }, row),
                None => None,
            },
            CompiledExpression::Text(place, delegated) => {
                return match place.value(row).map(|id| self.terms.term(id)).transpose()? {
                    Some(Term::NamedNode(iri)) => {
                        Ok(self.terms.id(Literal::from(iri.into_string()))?)
                    }
                    _ => self.delegate(delegated, row),
                };
            }
            CompiledExpression::Other(delegated) => return self.delegate(delegated, row),
            CompiledExpression::Comparison(sides, holds, delegated) => {
                match sides.map(|side| side.value(row)) {
                    [Some(a), Some(b)] if is_instant(a) && is_instant(b) => Some(holds(a.cmp(&b))),
                    _ => return self.delegate(delegated, row),
                }
            }
            CompiledExpression::Bound(slot) => Some(row[*slot] != UNBOUND),
            CompiledExpression::Not(inner) => self.truth(inner, row)?.map(|truth| !truth),
            CompiledExpression::Or(sides) => self.connective(true, sides, row)?,
            CompiledExpression::And(sides) => self.connective(false, sides, row)?,
            CompiledExpression::Exists(steps) => {
                Some(self.run_until_enough(steps, row, &mut |_| Err(Halt::Enough))?)
            }
        };
        Ok(self.terms.boolean(truth))
    }

    /// `||` or `&&`. Either side decides it by having the value `deciding`, even if the other fails.
    #[inline]
    fn connective(
        &self,
        deciding: bool,
        [left, right]: &[Box<CompiledExpression>; 2],
        row: &mut [TermId],
    ) -> Flow<Option<bool>> {
        let left = self.truth(left, row)?;
        if left == Some(deciding) {
            return Ok(left);
        }
        let right = self.truth(right, row)?;
        Ok(if right == Some(deciding) || left.is_some() { right } else { None })
    }

    fn delegate(&self, delegated: &Delegated, row: &[TermId]) -> Flow<TermId> {
        let Delegated { expression, variables, results, values } = delegated;
        let mut results = results.borrow_mut();
        let mut values = values.borrow_mut();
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
