//! Many look-ups in a row, as a join makes them.
//!
//! Neighbouring look-ups mostly land in the same few blocks, so those are cached. A scanner
//! lasts no longer than its view, whose state cannot change.

use std::cell::{Cell, RefCell};

use super::block::PackedBlock;
use super::row_set::successor;
use super::statistics::ranges;
use super::{IndexView, POS, Row, TermId, TimeSpan, as_triple};
use crate::error::{Error, Result};

/// Blocks cached for each permutation.
const CACHED_BLOCKS: usize = 24;

/// Where one pattern's last look-up landed.
#[derive(Default)]
pub(crate) struct BlockHint(Cell<usize>);

struct CachedBlock<'t> {
    /// Any row of the permutation from `first` to `last` is in this block.
    first: Row,
    last: Row,
    block: PackedBlock<'t>,
    /// Set by each use, and cleared by the search for a block to give up.
    is_used: bool,
}

/// When it is full, a block is replaced by the clock algorithm.
#[derive(Default)]
struct BlockCache<'t> {
    blocks: Vec<CachedBlock<'t>>,
    /// The next block to consider for replacement.
    hand: usize,
}

pub(crate) struct CachingScanner<'t> {
    view: IndexView<'t>,
    caches: [RefCell<BlockCache<'t>>; 3],
}

impl<'t> CachingScanner<'t> {
    pub(crate) fn new(view: IndexView<'t>) -> Self {
        Self { view, caches: Default::default() }
    }

    /// Hands over the triples that fit a pattern. Some whose object is outside `span` may be left out.
    #[inline]
    pub(crate) fn each<E: From<Error>>(
        &self,
        pattern: [Option<TermId>; 3],
        span: Option<TimeSpan>,
        hint: &BlockHint,
        mut visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<(), E> {
        let (permutation, low, high) = match pattern {
            // When a triple is only tested for, the subjects of one predicate and object lie closest together.
            [Some(s), Some(p), Some(o)] => (POS, [p, o, s], [p, o, s]),
            _ => IndexView::bounds(pattern),
        };
        let narrowed;
        let row_ranges = match (pattern, span) {
            ([None, Some(predicate), None], Some(span)) => {
                narrowed = ranges(predicate, span);
                &narrowed[..]
            }
            _ => &[[low, high]],
        };
        for &[mut low, high] in row_ranges {
            while low <= high {
                let (block, last) = self.block(permutation, low, hint)?;
                let rest = (block.position(low)..block.len()).map(|at| block.row(at));
                for row in rest.take_while(|row| *row <= high) {
                    visit(as_triple(permutation, row))?;
                }
                let Some(next) = successor(last) else { break };
                low = next;
            }
        }
        Ok(())
    }

    /// The block where `row` would be, and the last row that it covers.
    #[inline]
    fn block(
        &self,
        permutation: usize,
        row: Row,
        hint: &BlockHint,
    ) -> Result<(PackedBlock<'t>, Row)> {
        let cache = &mut *self.caches[permutation].borrow_mut();
        let covers = |cached: &CachedBlock<'_>| row <= cached.last && cached.first <= row;
        if !cache.blocks.get(hint.0.get()).is_some_and(covers) {
            hint.0.set(match cache.blocks.iter().position(covers) {
                Some(at) => at,
                None => self.load(permutation, row, cache)?,
            });
        }
        let cached = &mut cache.blocks[hint.0.get()];
        cached.is_used = true;
        Ok((cached.block, cached.last))
    }

    fn load(&self, permutation: usize, row: Row, cache: &mut BlockCache<'t>) -> Result<usize> {
        let found = self.view.index.permutations[permutation].block_of(self.view.txn, row)?;
        let cached = match found {
            Some((block, last)) => {
                CachedBlock { first: row.min(block.row(0)), last, block, is_used: false }
            }
            None => CachedBlock {
                first: row,
                last: [u64::MAX; 3],
                block: PackedBlock::default(),
                is_used: false,
            },
        };
        if cache.blocks.len() < CACHED_BLOCKS {
            cache.blocks.push(cached);
            return Ok(cache.blocks.len() - 1);
        }
        while std::mem::take(&mut cache.blocks[cache.hand].is_used) {
            cache.hand = (cache.hand + 1) % CACHED_BLOCKS;
        }
        cache.blocks[cache.hand] = cached;
        Ok(cache.hand)
    }
}
