//! Running a chain of steps. Each fills in some of the row, calls the next, and clears it again.

use super::program::{Operand, QueryStep};
use super::table::JoinTable;
use super::terms::UNBOUND;
use super::{Engine, Flow, Halt};
use crate::ledger::index::TermId;

/// Takes each finished row.
pub(super) type Sink<'s> = dyn FnMut(&mut [TermId]) -> Flow + 's;

impl Engine<'_, '_> {
    /// `row` is as it was when this returns.
    pub(super) fn run(&self, steps: &[QueryStep], row: &mut [TermId], sink: &mut Sink<'_>) -> Flow {
        self.check_cancelled()?;
        let Some((step, rest)) = steps.split_first() else { return sink(row) };
        let mut next = |row: &mut [TermId]| self.run(rest, row, sink);
        match step {
            QueryStep::Match(places, span, hint) => {
                let pattern = places.map(|place| place.value(row));
                self.scanner.each(pattern, *span, hint, |triple| {
                    with_values(row, *places, triple, &mut next)
                })
            }
            QueryStep::Path(ends, path) => {
                let pairs = self.pairs(path, ends.map(|end| end.value(row)))?;
                pairs.into_iter().try_for_each(|pair| with_values(row, *ends, pair, &mut next))
            }
            QueryStep::Filter(condition) => match self.truth(condition, row)? {
                Some(true) => next(row),
                _ => Ok(()),
            },
            // Engines differ on what it means to bind a variable that EXISTS has brought in.
            QueryStep::Bind(slot, _) if row[*slot] != UNBOUND => Err(Halt::Declined),
            QueryStep::Bind(slot, expression) => {
                let value = self.value(expression, row)?;
                with_values(row, [Operand::Slot(*slot)], [value], &mut next)
            }
            QueryStep::Optional(steps) => {
                let mut found = false;
                self.run(steps, row, &mut |row| {
                    found = true;
                    next(row)
                })?;
                if found { Ok(()) } else { next(row) }
            }
            QueryStep::Union(sides) => {
                sides.iter().try_for_each(|side| self.run(side, row, &mut next))
            }
            QueryStep::Join(join_table) => self.join(join_table, row, &mut next),
            QueryStep::Minus(join_table) => {
                let shares = join_table.table.columns().iter().any(|slot| row[*slot] != UNBOUND);
                let removes = |cells| {
                    join_table.agreement(cells, row).is_some_and(|shared| !shared.is_empty())
                };
                if shares && join_table.candidates(row).any(removes) { Ok(()) } else { next(row) }
            }
        }
    }

    /// Calls `next` with `row` filled in from each row of the table that agrees with it.
    fn join(
        &self,
        join_table: &JoinTable,
        row: &mut [TermId],
        next: &mut impl FnMut(&mut [TermId]) -> Flow,
    ) -> Flow {
        let columns = join_table.table.columns();
        for cells in join_table.candidates(row) {
            self.check_cancelled()?;
            let Some(shared) = join_table.agreement(cells, row) else { continue };
            for (column, slot) in columns.iter().enumerate() {
                if !shared.contains(column) && cells[column] != UNBOUND {
                    row[*slot] = cells[column];
                }
            }
            let flow = next(row);
            for (column, slot) in columns.iter().enumerate() {
                if !shared.contains(column) && cells[column] != UNBOUND {
                    row[*slot] = UNBOUND;
                }
            }
            flow?;
        }
        Ok(())
    }

    /// Runs the steps, and says whether `sink` had enough before they ended.
    pub(super) fn run_until_enough(
        &self,
        steps: &[QueryStep],
        row: &mut [TermId],
        sink: &mut Sink<'_>,
    ) -> Flow<bool> {
        match self.run(steps, row, sink) {
            Err(Halt::Enough) => Ok(true),
            flow => flow.map(|()| false),
        }
    }
}

/// Calls `next` with the values in their places, unless a variable would get two.
#[inline]
fn with_values<const N: usize>(
    row: &mut [TermId],
    places: [Operand; N],
    values: [TermId; N],
    next: &mut impl FnMut(&mut [TermId]) -> Flow,
) -> Flow {
    let mut filled = [None; N];
    let mut agrees = true;
    for at in 0..N {
        match places[at] {
            Operand::Slot(slot) if row[slot] == UNBOUND => {
                row[slot] = values[at];
                filled[at] = Some(slot);
            }
            Operand::Slot(slot) => agrees &= row[slot] == values[at],
            Operand::Term(_) => {}
        }
    }
    let flow = if agrees { next(row) } else { Ok(()) };
    for slot in filled.into_iter().flatten() {
        row[slot] = UNBOUND;
    }
    flow
}
