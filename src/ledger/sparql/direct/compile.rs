//! From the planner's algebra to steps. Subqueries are worked out on the way, as tables.

use oxrdf::{Term, Variable};
use rustc_hash::FxHashSet;
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::program::{CompiledExpression, Evaluation, Operand, QueryStep};
use super::sort::Criterion;
use super::table::{JoinTable, Table};
use super::terms::UNBOUND;
use super::{Engine, Flow, Halt, Slot};
use crate::ledger::index::BlockHint;
use crate::ledger::sparql::plan::in_expression;

/// Which of a pattern's rows are needed.
#[derive(Clone, Copy)]
pub(super) struct RowsNeeded {
    distinct: bool,
    limit: usize,
}

impl RowsNeeded {
    pub(super) const ALL: Self = Self { distinct: false, limit: usize::MAX };
}

impl Engine<'_, '_> {
    pub(super) fn table(&self, pattern: &GraphPattern, needed: RowsNeeded) -> Flow<Table> {
        use GraphPattern::*;
        match pattern {
            Slice { inner, start, length } if !needed.distinct => {
                let limit = start.saturating_add(length.unwrap_or(usize::MAX).min(needed.limit));
                let table = self.table(inner, RowsNeeded { limit, ..needed })?;
                let width = table.columns().len();
                Ok(if *start == 0 { table } else { table.pick(*start..table.len(), width) })
            }
            Distinct { inner } => self.table(inner, RowsNeeded { distinct: true, ..needed }),
            Project { inner, variables } => match &**inner {
                OrderBy { inner, expression } => self.sorted(inner, variables, expression, needed),
                inner => self.collect(
                    &self.steps(inner, Evaluation::Once)?,
                    self.slots_of(variables),
                    needed,
                ),
            },
            Slice { .. } => Err(Halt::Declined),
            other => {
                let steps = self.steps(other, Evaluation::Once)?;
                let mut columns = Vec::new();
                for step in &steps {
                    step.fills(&mut columns);
                }
                columns.sort_unstable();
                columns.dedup();
                self.collect(&steps, columns, needed)
            }
        }
    }

    fn slots_of(&self, variables: &[Variable]) -> Vec<Slot> {
        variables.iter().map(|variable| self.slot(variable.as_str())).collect()
    }

    fn collect(&self, steps: &[QueryStep], columns: Vec<Slot>, needed: RowsNeeded) -> Flow<Table> {
        let mut table = Table::new(columns.clone());
        let mut seen = FxHashSet::default();
        self.run_until_enough(steps, &mut self.empty_row(), &mut |row| {
            let cells = columns.iter().map(|slot| row[*slot]);
            if table.len() < needed.limit
                && (!needed.distinct || seen.insert(Vec::from_iter(cells.clone())))
            {
                table.push(cells);
            }
            if table.len() < needed.limit { Ok(()) } else { Err(Halt::Enough) }
        })?;
        Ok(table)
    }

    fn sorted(
        &self,
        pattern: &GraphPattern,
        variables: &[Variable],
        order: &[OrderExpression],
        needed: RowsNeeded,
    ) -> Flow<Table> {
        let mut steps = self.steps(pattern, Evaluation::Once)?;
        let mut columns = self.slots_of(variables);
        let mut criteria = Vec::new();
        for criterion @ (OrderExpression::Asc(key) | OrderExpression::Desc(key)) in order {
            let slot = match self.expression(key)? {
                CompiledExpression::Operand(Operand::Slot(slot)) => slot,
                computed => {
                    let slot = self.spare_slot();
                    steps.push(QueryStep::Bind(slot, computed));
                    slot
                }
            };
            let column = columns.iter().position(|own| *own == slot).unwrap_or_else(|| {
                columns.push(slot);
                columns.len() - 1
            });
            criteria.push(Criterion {
                column,
                descending: matches!(criterion, OrderExpression::Desc(_)),
            });
        }
        // Rows that differ only in a hidden sort column are repeats too, and go after sorting.
        let may_repeat = needed.distinct && columns.len() > variables.len();
        let table = self.collect(&steps, columns, RowsNeeded { limit: usize::MAX, ..needed })?;
        let mut rows: Vec<usize> = (0..table.len()).collect();
        self.sort(
            &table,
            &mut rows,
            &criteria,
            if may_repeat { usize::MAX } else { needed.limit },
        )?;
        let mut seen = FxHashSet::default();
        let is_new = |row: &usize| !may_repeat || seen.insert(&table.row(*row)[..variables.len()]);
        Ok(table.pick(rows.into_iter().filter(is_new).take(needed.limit), variables.len()))
    }

    pub(super) fn steps(
        &self,
        pattern: &GraphPattern,
        evaluation: Evaluation,
    ) -> Flow<Vec<QueryStep>> {
        use GraphPattern::*;
        let after = |first, step: &dyn Fn() -> Flow<QueryStep>| {
            let mut steps = self.steps(first, evaluation)?;
            steps.push(step()?);
            Ok(steps)
        };
        let join_table = |pattern| JoinTable::new(self.table(pattern, RowsNeeded::ALL)?);
        match pattern {
            Bgp { patterns } => patterns.iter().map(|triple| self.triple(triple)).collect(),
            Path { subject, path, object } => Ok(vec![QueryStep::Path(
                [self.place(subject)?, self.place(object)?],
                self.path(path)?,
            )]),
            Values { variables, bindings } => {
                let mut table = Table::new(self.slots_of(variables));
                for row in bindings {
                    let id = |cell: &Option<_>| {
                        cell.clone().map_or(Ok(UNBOUND), |term| self.terms.id(Term::from(term)))
                    };
                    table.push(row.iter().map(id).collect::<Result<Vec<_>, _>>()?);
                }
                Ok(vec![QueryStep::Join(JoinTable::new(table)?)])
            }
            Lateral { left, right } => {
                let mut steps = self.steps(left, evaluation)?;
                steps.extend(self.steps(right, Evaluation::ForEachRow)?);
                Ok(steps)
            }
            Union { left, right } => Ok(vec![QueryStep::Union([
                self.steps(left, evaluation)?,
                self.steps(right, evaluation)?,
            ])]),
            Filter { inner, expr } => {
                let mut steps = self.steps(inner, evaluation)?;
                self.filter(&mut steps, expr)?;
                Ok(steps)
            }
            Extend { inner, variable, expression } => after(inner, &|| {
                Ok(QueryStep::Bind(self.slot(variable.as_str()), self.expression(expression)?))
            }),
            LeftJoin { left, right, expression } => after(left, &|| {
                let mut steps = match evaluation {
                    Evaluation::ForEachRow if **left == GraphPattern::default() => {
                        self.steps(right, evaluation)?
                    }
                    Evaluation::ForEachRow => return Err(Halt::Declined),
                    Evaluation::Once => vec![QueryStep::Join(join_table(right)?)],
                };
                if let Some(condition) = expression {
                    self.filter(&mut steps, condition)?;
                }
                Ok(QueryStep::Optional(steps))
            }),
            // What follows is worked out once, so it cannot take in another row's values.
            _ if evaluation == Evaluation::ForEachRow => Err(Halt::Declined),
            Join { left, right } => after(left, &|| join_table(right).map(QueryStep::Join)),
            Minus { left, right } => after(left, &|| join_table(right).map(QueryStep::Minus)),
            Group { inner, variables, aggregates } => {
                let table = self.group(&self.steps(inner, evaluation)?, variables, aggregates)?;
                Ok(vec![QueryStep::Join(JoinTable::new(table)?)])
            }
            Slice { inner, start: 0, length: None } => self.steps(inner, evaluation),
            Slice { .. } | Distinct { .. } | Project { .. } => {
                Ok(vec![QueryStep::Join(join_table(pattern)?)])
            }
            OrderBy { .. } | Reduced { .. } | Graph { .. } | Service { .. } => Err(Halt::Declined),
        }
    }

    /// Puts each part of a condition after the step that settles the last of its variables.
    fn filter(&self, steps: &mut Vec<QueryStep>, condition: &Expression) -> Flow {
        if let Expression::And(one, other) = condition {
            self.filter(steps, one)?;
            return self.filter(steps, other);
        }
        let mut open: Vec<Slot> =
            in_expression(&mut condition.clone()).iter().map(|name| self.slot(name)).collect();
        let mut place = 0;
        let mut surely_bound = Vec::new();
        for (at, step) in steps.iter().enumerate() {
            let mut filled = Vec::new();
            step.fills(&mut filled);
            let is_match = matches!(step, QueryStep::Match(..) | QueryStep::Path(..));
            // A step that only tests costs less than most conditions, so it stays ahead.
            let is_test = at == place && filled.iter().all(|slot| surely_bound.contains(slot));
            if is_test || filled.iter().any(|slot| open.contains(slot)) {
                place = at + 1;
            }
            if is_match {
                open.retain(|slot| !filled.contains(slot));
                surely_bound.extend(filled);
            }
        }
        steps.insert(place, QueryStep::Filter(self.expression(condition)?));
        Ok(())
    }

    fn triple(&self, triple: &TriplePattern) -> Flow<QueryStep> {
        let (predicate, span) = match &triple.predicate {
            NamedNodePattern::Variable(variable) => {
                (Operand::Slot(self.slot(variable.as_str())), None)
            }
            NamedNodePattern::NamedNode(iri) => {
                match self.narrowed.iter().find(|narrowed| narrowed.stand_in == *iri) {
                    Some(narrowed) => (Operand::Term(narrowed.predicate), Some(narrowed.span)),
                    None => (Operand::Term(self.terms.id(iri.clone())?), None),
                }
            }
        };
        let places = [self.place(&triple.subject)?, predicate, self.place(&triple.object)?];
        Ok(QueryStep::Match(places, span, BlockHint::default()))
    }

    fn place(&self, term: &TermPattern) -> Flow<Operand> {
        Ok(match term {
            TermPattern::Variable(variable) => Operand::Slot(self.slot(variable.as_str())),
            TermPattern::BlankNode(node) => Operand::Slot(self.slot(&node.to_string())),
            TermPattern::NamedNode(iri) => Operand::Term(self.terms.id(iri.clone())?),
            TermPattern::Literal(literal) => Operand::Term(self.terms.id(literal.clone())?),
        })
    }
}
