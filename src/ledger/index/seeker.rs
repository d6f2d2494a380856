//! Many look-ups in a row, as a join makes them.
//!
//! Neighbouring look-ups mostly land in the same few blocks, so those are kept at hand. A seeker
//! lasts no longer than its view, whose state cannot change.

use std::cell::{Cell, RefCell};

use super::block::Block;
use super::blocks::successor;
use super::statistics::ranges;
use super::{Row, Span, TermId, View};
use crate::error::{Error, Result};

/// Blocks kept for each permutation.
const KEPT: usize = 24;

/// Where one pattern's last look-up landed.
#[derive(Default)]
pub(crate) struct Hint(Cell<usize>);

struct Held<'t> {
    /// It holds every row from the first of these to the second.
    covers: [Row; 2],
    block: Block<'t>,
    /// Set by each use, and cleared by the search for a block to give up.
    is_used: bool,
}

#[derive(Default)]
struct Kept<'t> {
    blocks: Vec<Held<'t>>,
    hand: usize,
}

pub(crate) struct Seeker<'t> {
    view: View<'t>,
    kept: [RefCell<Kept<'t>>; 3],
}

impl<'t> Seeker<'t> {
    pub(crate) fn new(view: View<'t>) -> Self {
        Self { view, kept: Default::default() }
    }

    /// Hands over the triples that fit a pattern. Some whose object is outside `span` may be left out.
    #[inline]
    pub(crate) fn each<E: From<Error>>(
        &self,
        pattern: [Option<TermId>; 3],
        span: Option<Span>,
        hint: &Hint,
        mut visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<(), E> {
        let (rotation, low, high) = match pattern {
            // For a test, the subjects of one predicate and object lie closest together.
            [Some(s), Some(p), Some(o)] => (1, [p, o, s], [p, o, s]),
            _ => View::bounds(pattern),
        };
        let narrowed;
        let stretches = match (pattern, span) {
            ([None, Some(predicate), None], Some(span)) => {
                narrowed = ranges(predicate, span);
                &narrowed[..]
            }
            _ => &[[low, high]],
        };
        for &[mut low, high] in stretches {
            while low <= high {
                let (block, last) = self.block(rotation, low, hint)?;
                let rest = (block.position(low)..block.len()).map(|at| block.row(at));
                for [a, b, c] in rest.take_while(|row| *row <= high) {
                    visit(match rotation {
                        0 => [a, b, c],
                        1 => [c, a, b],
                        _ => [b, c, a],
                    })?;
                }
                let Some(next) = successor(last) else { break };
                low = next;
            }
        }
        Ok(())
    }

    /// The block where `row` would be, and the last row that it covers.
    #[inline]
    fn block(&self, rotation: usize, row: Row, hint: &Hint) -> Result<(Block<'t>, Row)> {
        let kept = &mut *self.kept[rotation].borrow_mut();
        let covers = |held: &Held<'_>| row <= held.covers[1] && held.covers[0] <= row;
        if !kept.blocks.get(hint.0.get()).is_some_and(covers) {
            hint.0.set(match kept.blocks.iter().position(covers) {
                Some(at) => at,
                None => self.load(rotation, row, kept)?,
            });
        }
        let held = &mut kept.blocks[hint.0.get()];
        held.is_used = true;
        Ok((held.block, held.covers[1]))
    }

    fn load(&self, rotation: usize, row: Row, kept: &mut Kept<'t>) -> Result<usize> {
        let (block, covers) =
            match self.view.index.permutations[rotation].block_of(self.view.txn, row)? {
                Some((block, last)) => (block, [row.min(block.row(0)), last]),
                None => (Block::default(), [row, [u64::MAX; 3]]),
            };
        let held = Held { covers, block, is_used: false };
        if kept.blocks.len() < KEPT {
            kept.blocks.push(held);
            return Ok(kept.blocks.len() - 1);
        }
        while std::mem::take(&mut kept.blocks[kept.hand].is_used) {
            kept.hand = (kept.hand + 1) % KEPT;
        }
        kept.blocks[kept.hand] = held;
        Ok(kept.hand)
    }
}
