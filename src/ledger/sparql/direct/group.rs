//! `GROUP BY` and the aggregates.

use std::cmp::Ordering;

use indexmap::IndexMap;
use oxrdf::{Literal, Variable};
use rustc_hash::{FxBuildHasher, FxHashSet};
use spargebra::algebra::{AggregateExpression, AggregateFunction};

use super::expression::Expression;
use super::sort::Key;
use super::steps::{Place, Step};
use super::table::Table;
use super::terms::UNBOUND;
use super::{Engine, Flow, Halt};
use crate::ledger::index::TermId;

struct Aggregate<'q> {
    function: &'q AggregateFunction,
    of: Expression,
    distinct: bool,
}

enum Tally {
    Count(i64),
    Sum(i64),
    /// The least or the greatest so far.
    Extreme(Ordering, TermId, Key),
    Text(Option<String>),
    /// A value was unbound, so the result is.
    Failed,
}

/// One aggregate of one group, with the values that it has seen if they must be distinct.
type State = (Tally, FxHashSet<TermId>);

impl Engine<'_, '_> {
    pub(super) fn group(
        &self,
        steps: &[Step],
        by: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
    ) -> Flow<Table> {
        let names = by.iter().chain(aggregates.iter().map(|(name, _)| name));
        let mut table = Table::new(names.map(|name| self.slot(name.as_str())).collect());
        let slots = table.columns()[..by.len()].to_vec();
        let aggregates: Vec<_> =
            aggregates.iter().map(|(_, it)| self.aggregate(it)).collect::<Flow<_>>()?;
        let fresh = || -> Flow<Vec<State>> {
            aggregates.iter().map(|it| Ok((it.start()?, FxHashSet::default()))).collect()
        };
        let mut groups: IndexMap<Vec<TermId>, _, FxBuildHasher> = IndexMap::default();
        // With no GROUP BY there is one group, even of no rows.
        groups.extend(by.is_empty().then_some((Vec::new(), fresh()?)));
        let (mut key, mut at) = (Vec::new(), 0);
        self.run(steps, &mut self.empty_row(), &mut |row| {
            let own = || slots.iter().map(|slot| row[*slot]);
            if groups.is_empty() || !own().eq(key.iter().copied()) {
                key.clear();
                key.extend(own());
                at = match groups.get_index_of(&key) {
                    Some(at) => at,
                    None => groups.insert_full(key.clone(), fresh()?).0,
                };
            }
            for (aggregate, (tally, seen)) in aggregates.iter().zip(&mut groups[at]) {
                let value = self.value(&aggregate.of, row)?;
                if !aggregate.distinct || seen.insert(value) {
                    self.add(aggregate, tally, value)?;
                }
            }
            Ok(())
        })?;
        for (mut cells, states) in groups {
            self.check_cancelled()?;
            for (tally, _) in states {
                cells.push(match tally {
                    Tally::Count(total) | Tally::Sum(total) => {
                        self.terms.id(Literal::from(total))?
                    }
                    Tally::Text(text) => self.terms.id(Literal::from(text.unwrap_or_default()))?,
                    Tally::Extreme(_, id, _) => id,
                    Tally::Failed => UNBOUND,
                });
            }
            table.push(cells);
        }
        Ok(table)
    }

    fn aggregate<'q>(&self, aggregate: &'q AggregateExpression) -> Flow<Aggregate<'q>> {
        Ok(match aggregate {
            AggregateExpression::CountSolutions { distinct: true } => return Err(Halt::Declined),
            AggregateExpression::CountSolutions { .. } => Aggregate {
                function: &AggregateFunction::Count,
                of: Expression::Place(Place::Term(self.terms.boolean(Some(true)))),
                distinct: false,
            },
            AggregateExpression::FunctionCall { name, expr, distinct } => {
                Aggregate { function: name, of: self.expression(expr)?, distinct: *distinct }
            }
        })
    }

    #[inline]
    fn add(&self, aggregate: &Aggregate<'_>, tally: &mut Tally, value: TermId) -> Flow {
        match tally {
            Tally::Count(count) => *count += i64::from(value != UNBOUND),
            Tally::Failed => {}
            _ if value == UNBOUND => *tally = Tally::Failed,
            Tally::Extreme(wanted, best, best_key) => {
                let key = self.key(value)?;
                if *best == UNBOUND || key.compare(best_key)? == *wanted {
                    (*best, *best_key) = (value, key);
                }
            }
            Tally::Sum(sum) => {
                let Key::Integer(term) = self.key(value)? else { return Err(Halt::Declined) };
                *sum = sum.checked_add(term).ok_or(Halt::Declined)?;
            }
            Tally::Text(all) => match (self.key(value)?, aggregate.function, all) {
                (Key::Text(text, Err(())), _, all @ None) => *all = Some(text),
                (
                    Key::Text(text, Err(())),
                    AggregateFunction::GroupConcat { separator },
                    Some(all),
                ) => all.extend([separator.as_deref().unwrap_or(" "), &text]),
                _ => return Err(Halt::Declined),
            },
        }
        Ok(())
    }
}

impl Aggregate<'_> {
    fn start(&self) -> Flow<Tally> {
        Ok(match self.function {
            AggregateFunction::Count => Tally::Count(0),
            AggregateFunction::Sum => Tally::Sum(0),
            AggregateFunction::Min => Tally::Extreme(Ordering::Less, UNBOUND, Key::Unbound),
            AggregateFunction::Max => Tally::Extreme(Ordering::Greater, UNBOUND, Key::Unbound),
            AggregateFunction::GroupConcat { .. } => Tally::Text(None),
            _ => return Err(Halt::Declined),
        })
    }
}
