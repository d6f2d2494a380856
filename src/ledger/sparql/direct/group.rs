//! `GROUP BY` and the aggregates.

use std::cmp::Ordering;

use indexmap::IndexMap;
use oxrdf::{Literal, Variable};
use rustc_hash::{FxBuildHasher, FxHashSet};
use spargebra::algebra::{AggregateExpression, AggregateFunction};

use super::program::{CompiledExpression, Operand, QueryStep};
use super::sort::{Language, SortKey};
use super::table::Table;
use super::terms::UNBOUND;
use super::{Engine, Flow, Halt};
use crate::ledger::index::TermId;

struct Aggregate<'q> {
    function: &'q AggregateFunction,
    of: CompiledExpression,
    distinct: bool,
}

enum Tally<'q> {
    Count(i64),
    Sum(i64),
    /// The least or the greatest so far.
    Extreme(Ordering, TermId, SortKey),
    Text {
        separator: &'q str,
        joined: Option<String>,
    },
    /// A value was unbound, so the result is.
    Failed,
}

/// One aggregate of one group.
struct AggregateState<'q> {
    tally: Tally<'q>,
    /// The values so far, if they must be distinct.
    seen: FxHashSet<TermId>,
}

impl Engine<'_, '_> {
    pub(super) fn group(
        &self,
        steps: &[QueryStep],
        by: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
    ) -> Flow<Table> {
        let names = by.iter().chain(aggregates.iter().map(|(name, _)| name));
        let mut table = Table::new(names.map(|name| self.slot(name.as_str())).collect());
        let slots = table.columns()[..by.len()].to_vec();
        let aggregates: Vec<_> = aggregates
            .iter()
            .map(|(_, aggregate)| self.aggregate(aggregate))
            .collect::<Flow<_>>()?;
        let new_group = || -> Flow<Vec<AggregateState<'_>>> {
            aggregates
                .iter()
                .map(|aggregate| {
                    Ok(AggregateState { tally: aggregate.start()?, seen: FxHashSet::default() })
                })
                .collect()
        };
        let mut groups: IndexMap<Vec<TermId>, _, FxBuildHasher> = IndexMap::default();
        // With no GROUP BY there is one group, even of no rows.
        let first_group = new_group()?;
        if by.is_empty() {
            groups.insert(Vec::new(), first_group);
        }
        let mut key = Vec::new();
        let mut at = 0;
        self.run(steps, &mut self.empty_row(), &mut |row| {
            let own = || slots.iter().map(|slot| row[*slot]);
            // Neighbouring rows mostly belong to the same group.
            if groups.is_empty() || !own().eq(key.iter().copied()) {
                key.clear();
                key.extend(own());
                at = match groups.get_index_of(&key) {
                    Some(at) => at,
                    None => groups.insert_full(key.clone(), new_group()?).0,
                };
            }
            for (aggregate, AggregateState { tally, seen }) in
                aggregates.iter().zip(&mut groups[at])
            {
                let value = self.value(&aggregate.of, row)?;
                if !aggregate.distinct || seen.insert(value) {
                    self.add(tally, value)?;
                }
            }
            Ok(())
        })?;
        for (mut cells, states) in groups {
            self.check_cancelled()?;
            for AggregateState { tally, .. } in states {
                cells.push(match tally {
                    Tally::Count(total) | Tally::Sum(total) => {
                        self.terms.id(Literal::from(total))?
                    }
                    Tally::Text { joined, .. } => {
                        self.terms.id(Literal::from(joined.unwrap_or_default()))?
                    }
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
                of: CompiledExpression::Operand(Operand::Term(self.terms.boolean(Some(true)))),
                distinct: false,
            },
            AggregateExpression::FunctionCall { name, expr, distinct } => {
                Aggregate { function: name, of: self.expression(expr)?, distinct: *distinct }
            }
        })
    }

    #[inline]
    fn add(&self, tally: &mut Tally<'_>, value: TermId) -> Flow {
        match tally {
            Tally::Count(count) => {
                if value != UNBOUND {
                    *count += 1;
                }
            }
            Tally::Failed => {}
            _ if value == UNBOUND => *tally = Tally::Failed,
            Tally::Extreme(wanted, best, best_key) => {
                let key = self.key(value)?;
                if *best == UNBOUND || key.compare(best_key)? == *wanted {
                    *best = value;
                    *best_key = key;
                }
            }
            Tally::Sum(sum) => {
                let SortKey::Integer(term) = self.key(value)? else { return Err(Halt::Declined) };
                *sum = sum.checked_add(term).ok_or(Halt::Declined)?;
            }
            Tally::Text { separator, joined } => {
                let SortKey::Text(text, Language::Untagged) = self.key(value)? else {
                    return Err(Halt::Declined);
                };
                match joined {
                    Some(joined) => joined.extend([*separator, &text]),
                    None => *joined = Some(text),
                }
            }
        }
        Ok(())
    }
}

impl<'q> Aggregate<'q> {
    fn start(&self) -> Flow<Tally<'q>> {
        Ok(match self.function {
            AggregateFunction::Count => Tally::Count(0),
            AggregateFunction::Sum => Tally::Sum(0),
            AggregateFunction::Min => Tally::Extreme(Ordering::Less, UNBOUND, SortKey::Unbound),
            AggregateFunction::Max => Tally::Extreme(Ordering::Greater, UNBOUND, SortKey::Unbound),
            AggregateFunction::GroupConcat { separator } => {
                Tally::Text { separator: separator.as_deref().unwrap_or(" "), joined: None }
            }
            _ => return Err(Halt::Declined),
        })
    }
}
