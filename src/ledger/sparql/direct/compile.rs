//! From the planner's algebra to steps. Subqueries are worked out on the way, as tables.

use oxrdf::{Term, Variable};
use rustc_hash::FxHashSet;
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::steps::{Place, Step};
use super::table::{Lookup, Table};
use super::terms::UNBOUND;
use super::{Engine, Flow, Halt, Slot};
use crate::ledger::index::Hint;
use crate::ledger::sparql::plan::in_expression;

/// Where a pattern runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    /// Once, with nothing bound.
    Alone,
    /// With the values of another pattern's row, as inside `EXISTS`.
    EachRow,
}

/// Which of a pattern's rows are needed.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    distinct: bool,
    limit: usize,
}

impl Wish {
    pub(super) const ALL: Self = Self { distinct: false, limit: usize::MAX };
}

impl Engine<'_, '_> {
    pub(super) fn table(&self, pattern: &GraphPattern, wish: Wish) -> Flow<Table> {
        use GraphPattern::*;
        match pattern {
            Slice { inner, start, length } if !wish.distinct => {
                let limit = start.saturating_add(length.unwrap_or(usize::MAX).min(wish.limit));
                let table = self.table(inner, Wish { limit, ..wish })?;
                let width = table.columns().len();
                Ok(if *start == 0 { table } else { table.pick(*start..table.len(), width) })
            }
            Distinct { inner } => self.table(inner, Wish { distinct: true, ..wish }),
            Project { inner, variables } => match &**inner {
                OrderBy { inner, expression } => self.sorted(inner, variables, expression, wish),
                inner => self.collect(
                    &self.steps(inner, Context::Alone)?,
                    self.slots_of(variables),
                    wish,
                ),
            },
            Slice { .. } => Err(Halt::Declined),
            other => {
                let (steps, mut columns) = (self.steps(other, Context::Alone)?, Vec::new());
                steps.iter().for_each(|step| step.fills(&mut columns));
                columns.sort_unstable();
                columns.dedup();
                self.collect(&steps, columns, wish)
            }
        }
    }

    fn slots_of(&self, variables: &[Variable]) -> Vec<Slot> {
        variables.iter().map(|variable| self.slot(variable.as_str())).collect()
    }

    fn collect(&self, steps: &[Step], columns: Vec<Slot>, wish: Wish) -> Flow<Table> {
        let (mut table, mut seen) = (Table::new(columns.clone()), FxHashSet::default());
        self.run_until(steps, &mut self.empty_row(), &mut |row| {
            let cells = columns.iter().map(|slot| row[*slot]);
            if table.len() < wish.limit
                && (!wish.distinct || seen.insert(Vec::from_iter(cells.clone())))
            {
                table.push(cells);
            }
            if table.len() < wish.limit { Ok(()) } else { Err(Halt::Enough) }
        })?;
        Ok(table)
    }

    fn sorted(
        &self,
        pattern: &GraphPattern,
        variables: &[Variable],
        order: &[OrderExpression],
        wish: Wish,
    ) -> Flow<Table> {
        let (mut steps, mut columns) =
            (self.steps(pattern, Context::Alone)?, self.slots_of(variables));
        let mut criteria = Vec::new();
        for criterion @ (OrderExpression::Asc(key) | OrderExpression::Desc(key)) in order {
            let slot = match self.expression(key)? {
                super::expression::Expression::Place(Place::Slot(slot)) => slot,
                computed => {
                    let slot = self.spare_slot();
                    steps.push(Step::Bind(slot, computed));
                    slot
                }
            };
            let column = columns.iter().position(|own| *own == slot).unwrap_or_else(|| {
                columns.push(slot);
                columns.len() - 1
            });
            criteria.push((column, matches!(criterion, OrderExpression::Desc(_))));
        }
        // Rows that differ only in a column that is not shown are still one row too many.
        let may_repeat = wish.distinct && columns.len() > variables.len();
        let table = self.collect(&steps, columns, Wish { limit: usize::MAX, ..wish })?;
        let mut rows: Vec<usize> = (0..table.len()).collect();
        self.sort(&table, &mut rows, &criteria, if may_repeat { usize::MAX } else { wish.limit })?;
        let mut seen = FxHashSet::default();
        let is_new = |row: &usize| !may_repeat || seen.insert(&table.row(*row)[..variables.len()]);
        Ok(table.pick(rows.into_iter().filter(is_new).take(wish.limit), variables.len()))
    }

    pub(super) fn steps(&self, pattern: &GraphPattern, context: Context) -> Flow<Vec<Step>> {
        use GraphPattern::*;
        let after = |first, step: &dyn Fn() -> Flow<Step>| {
            let mut steps = self.steps(first, context)?;
            steps.push(step()?);
            Ok(steps)
        };
        let lookup = |pattern| Lookup::new(self.table(pattern, Wish::ALL)?);
        match pattern {
            Bgp { patterns } => patterns.iter().map(|triple| self.triple(triple)).collect(),
            Path { subject, path, object } => {
                Ok(vec![Step::Path([self.place(subject)?, self.place(object)?], self.path(path)?)])
            }
            Values { variables, bindings } => {
                let mut table = Table::new(self.slots_of(variables));
                for row in bindings {
                    let id = |cell: &Option<_>| {
                        cell.clone().map_or(Ok(UNBOUND), |it| self.terms.id(Term::from(it)))
                    };
                    table.push(row.iter().map(id).collect::<Result<Vec<_>, _>>()?);
                }
                Ok(vec![Step::Join(Lookup::new(table)?)])
            }
            Lateral { left, right } => {
                let mut steps = self.steps(left, context)?;
                steps.extend(self.steps(right, Context::EachRow)?);
                Ok(steps)
            }
            Union { left, right } => {
                Ok(vec![Step::Union([self.steps(left, context)?, self.steps(right, context)?])])
            }
            Filter { inner, expr } => {
                let mut steps = self.steps(inner, context)?;
                self.filter(&mut steps, expr).map(|()| steps)
            }
            Extend { inner, variable, expression } => after(inner, &|| {
                Ok(Step::Bind(self.slot(variable.as_str()), self.expression(expression)?))
            }),
            LeftJoin { left, right, expression } => after(left, &|| {
                let mut steps = match context {
                    Context::EachRow if **left == GraphPattern::default() => {
                        self.steps(right, context)?
                    }
                    Context::EachRow => return Err(Halt::Declined),
                    Context::Alone => vec![Step::Join(lookup(right)?)],
                };
                expression.iter().try_for_each(|condition| self.filter(&mut steps, condition))?;
                Ok(Step::Optional(steps))
            }),
            // What follows is worked out once, so it cannot take in another row's values.
            _ if context == Context::EachRow => Err(Halt::Declined),
            Join { left, right } => after(left, &|| lookup(right).map(Step::Join)),
            Minus { left, right } => after(left, &|| lookup(right).map(Step::Minus)),
            Group { inner, variables, aggregates } => {
                let table = self.group(&self.steps(inner, context)?, variables, aggregates)?;
                Ok(vec![Step::Join(Lookup::new(table)?)])
            }
            Slice { inner, start: 0, length: None } => self.steps(inner, context),
            Slice { .. } | Distinct { .. } | Project { .. } => {
                Ok(vec![Step::Join(lookup(pattern)?)])
            }
            OrderBy { .. } | Reduced { .. } | Graph { .. } | Service { .. } => Err(Halt::Declined),
        }
    }

    /// Puts each part of a condition after the step that settles the last of its variables.
    fn filter(&self, steps: &mut Vec<Step>, condition: &Expression) -> Flow {
        if let Expression::And(one, other) = condition {
            return self.filter(steps, one).and_then(|()| self.filter(steps, other));
        }
        let mut open: Vec<Slot> =
            in_expression(&mut condition.clone()).iter().map(|it| self.slot(it)).collect();
        let (mut place, mut sure) = (0, Vec::new());
        for (at, step) in steps.iter().enumerate() {
            let mut filled = Vec::new();
            step.fills(&mut filled);
            let is_match = matches!(step, Step::Match(..) | Step::Path(..));
            // A step that only tests costs less than most conditions, so it stays ahead.
            let is_test = at == place && filled.iter().all(|slot| sure.contains(slot));
            if is_test || filled.iter().any(|slot| open.contains(slot)) {
                place = at + 1;
            }
            if is_match {
                open.retain(|slot| !filled.contains(slot));
                sure.extend(filled);
            }
        }
        steps.insert(place, Step::Filter(self.expression(condition)?));
        Ok(())
    }

    fn triple(&self, triple: &TriplePattern) -> Flow<Step> {
        let (predicate, span) = match &triple.predicate {
            NamedNodePattern::Variable(it) => (Place::Slot(self.slot(it.as_str())), None),
            NamedNodePattern::NamedNode(iri) => {
                match self.narrowed.iter().find(|it| it.0 == *iri) {
                    Some((_, id, span)) => (Place::Term(*id), Some(*span)),
                    None => (Place::Term(self.terms.id(iri.clone())?), None),
                }
            }
        };
        let places = [self.place(&triple.subject)?, predicate, self.place(&triple.object)?];
        Ok(Step::Match(places, span, Hint::default()))
    }

    fn place(&self, term: &TermPattern) -> Flow<Place> {
        Ok(match term {
            TermPattern::Variable(variable) => Place::Slot(self.slot(variable.as_str())),
            TermPattern::BlankNode(node) => Place::Slot(self.slot(&node.to_string())),
            TermPattern::NamedNode(iri) => Place::Term(self.terms.id(iri.clone())?),
            TermPattern::Literal(literal) => Place::Term(self.terms.id(literal.clone())?),
        })
    }
}
