//! Running a chain of steps. Each fills in some of the row, calls the next, and clears it again.

use super::expression::Expression;
use super::path::Path;
use super::table::Lookup;
use super::terms::UNBOUND;
use super::{Engine, Flow, Halt, Slot};
use crate::ledger::index::{Hint, Span, TermId};

#[derive(Clone, Copy)]
pub(super) enum Place {
    Term(TermId),
    Slot(Slot),
}

impl Place {
    #[inline]
    pub(super) fn value(self, row: &[TermId]) -> Option<TermId> {
        match self {
            Self::Term(id) => Some(id),
            Self::Slot(slot) => Some(row[slot]).filter(|id| *id != UNBOUND),
        }
    }
}

pub(super) enum Step {
    /// A triple pattern, whose object may be wanted only within a span.
    Match([Place; 3], Option<Span>, Hint),
    Path([Place; 2], Path),
    Filter(Expression),
    Bind(Slot, Expression),
    Optional(Vec<Step>),
    Union([Vec<Step>; 2]),
    Join(Lookup),
    Minus(Lookup),
}

/// Takes each finished row.
pub(super) type Sink<'s> = dyn FnMut(&mut [TermId]) -> Flow + 's;

impl Step {
    /// Adds the slots that this step may fill.
    pub(super) fn fills(&self, slots: &mut Vec<Slot>) {
        let slot = |place: &Place| if let Place::Slot(slot) = place { Some(*slot) } else { None };
        match self {
            Self::Match(places, ..) => slots.extend(places.iter().filter_map(slot)),
            Self::Path(ends, _) => slots.extend(ends.iter().filter_map(slot)),
            Self::Bind(slot, _) => slots.push(*slot),
            Self::Optional(steps) => steps.iter().for_each(|step| step.fills(slots)),
            Self::Union(sides) => sides.iter().flatten().for_each(|step| step.fills(slots)),
            Self::Join(lookup) => slots.extend(lookup.table.columns()),
            Self::Filter(_) | Self::Minus(_) => {}
        }
    }
}

impl Engine<'_, '_> {
    /// `row` is as it was when this returns.
    pub(super) fn run(&self, steps: &[Step], row: &mut [TermId], sink: &mut Sink<'_>) -> Flow {
        self.check_cancelled()?;
        let Some((step, rest)) = steps.split_first() else { return sink(row) };
        let mut next = |row: &mut [TermId]| self.run(rest, row, sink);
        match step {
            Step::Match(places, span, hint) => {
                let pattern = places.map(|place| place.value(row));
                self.seeker
                    .each(pattern, *span, hint, |triple| with(row, *places, triple, &mut next))
            }
            Step::Path(ends, path) => {
                let pairs = self.pairs(path, ends.map(|end| end.value(row)))?;
                pairs.into_iter().try_for_each(|pair| with(row, *ends, pair, &mut next))
            }
            Step::Filter(condition) => match self.truth(condition, row)? {
                Some(true) => next(row),
                _ => Ok(()),
            },
            // Engines differ on what it means to bind a variable that EXISTS has brought in.
            Step::Bind(slot, _) if row[*slot] != UNBOUND => Err(Halt::Declined),
            Step::Bind(slot, expression) => {
                let value = self.value(expression, row)?;
                with(row, [Place::Slot(*slot)], [value], &mut next)
            }
            Step::Optional(steps) => {
                let mut found = false;
                self.run(steps, row, &mut |row| {
                    found = true;
                    next(row)
                })?;
                if found { Ok(()) } else { next(row) }
            }
            Step::Union(sides) => sides.iter().try_for_each(|side| self.run(side, row, &mut next)),
            Step::Join(lookup) => lookup.candidates(row).try_for_each(|cells| {
                self.check_cancelled()?;
                let Some(shared) = lookup.agreement(cells, row) else { return Ok(()) };
                let added = lookup.table.columns().iter().zip(cells).enumerate();
                let added = added.filter(|(at, (_, id))| shared >> at & 1 == 0 && **id != UNBOUND);
                added.clone().for_each(|(_, (slot, id))| row[*slot] = *id);
                let flow = next(row);
                added.for_each(|(_, (slot, _))| row[*slot] = UNBOUND);
                flow
            }),
            Step::Minus(lookup) => {
                let shares = lookup.table.columns().iter().any(|slot| row[*slot] != UNBOUND);
                let removes =
                    |cells| lookup.agreement(cells, row).is_some_and(|shared| shared != 0);
                if shares && lookup.candidates(row).any(removes) { Ok(()) } else { next(row) }
            }
        }
    }

    /// Runs the steps, and says whether `sink` had enough before they ended.
    pub(super) fn run_until(
        &self,
        steps: &[Step],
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
fn with<const N: usize>(
    row: &mut [TermId],
    places: [Place; N],
    values: [TermId; N],
    next: &mut impl FnMut(&mut [TermId]) -> Flow,
) -> Flow {
    let (mut filled, mut agrees) = ([None; N], true);
    for at in 0..N {
        match places[at] {
            Place::Slot(slot) if row[slot] == UNBOUND => {
                (row[slot], filled[at]) = (values[at], Some(slot))
            }
            Place::Slot(slot) => agrees &= row[slot] == values[at],
            Place::Term(_) => {}
        }
    }
    let flow = if agrees { next(row) } else { Ok(()) };
    filled.into_iter().flatten().for_each(|slot| row[slot] = UNBOUND);
    flow
}
