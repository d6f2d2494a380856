//! A sorted set of number triples, kept in LMDB as small packed blocks.
//!
//! One LMDB record per triple would cost about 40 bytes and a tree descent each. A block of 64
//! costs about 7 bytes a triple, and a sorted batch rewrites each block once.
//!
//! A block's key is its *last* row, so "the first key at or after a row" finds the row's block.

use std::ops::Bound::Included;

use heed::types::Bytes;
use heed::{Database, PutFlags, RoTxn, RwTxn};

use super::block::{PackedBlock, Row};
use super::{checked, seal};
use crate::error::{Error, Result};

const BLOCK_ROWS: usize = 64;
/// Blocks split in two as they fill, so this is about what one holds.
const USUAL_ROWS: u64 = 56;

#[derive(Clone, Copy)]
pub(super) struct RowSet(pub(super) Database<'static, Bytes, Bytes>);

impl RowSet {
    /// The rows from `low` to `high`, both included, in order.
    pub(super) fn scan<'t>(self, txn: &'t RoTxn<'t>, low: Row, high: Row) -> RowScan<'t> {
        RowScan { set: self, txn, high, block: PackedBlock::default(), at: 0, next: Some(low) }
    }

    /// The first block that ends at or after `row`, and its last row.
    #[inline]
    pub(super) fn block_of<'t>(
        self,
        txn: &'t RoTxn<'_>,
        row: Row,
    ) -> Result<Option<(PackedBlock<'t>, Row)>> {
        let Some(record) = self.0.get_greater_than_or_equal_to(txn, &key(row))? else {
            return Ok(None);
        };
        let block = unpack(record)?;
        match block.row(block.len() - 1) {
            last if last >= row => Ok(Some((block, last))),
            _ => Err(Error::Index("its records are out of order".into())),
        }
    }

    /// How many rows lie from `low` to `high`: exactly if few, else by whole blocks, up to `cap`.
    pub(super) fn count(self, txn: &RoTxn<'_>, low: Row, high: Row, cap: u64) -> Result<u64> {
        let few = self.scan(txn, low, high).take(2 * BLOCK_ROWS).count() as u64;
        if few < 2 * BLOCK_ROWS as u64 || few >= cap {
            return Ok(few);
        }
        let low = key(low);
        let high = key(high);
        let keys = self.0.range(txn, &(Included(&low[..]), Included(&high[..])))?;
        Ok(few.max(keys.take((cap / USUAL_ROWS + 1) as usize).count() as u64 * USUAL_ROWS))
    }

    /// A row about `rows` after `low`, or before `high`. `None` if there are not so many between.
    pub(super) fn boundary(
        self,
        txn: &RoTxn<'_>,
        low: Row,
        high: Row,
        rows: u64,
        from_end: bool,
    ) -> Result<Option<Row>> {
        let low = key(low);
        let high = key(high);
        let blocks = (rows / USUAL_ROWS) as usize;
        let range = (Included(&low[..]), Included(&high[..]));
        let found = if from_end {
            self.0.rev_range(txn, &range)?.nth(blocks)
        } else {
            self.0.range(txn, &range)?.nth(blocks)
        };
        let Some(record) = found else { return Ok(None) };
        Ok(unpack(record?)?.rows().next_back())
    }

    /// Adds `rows`, which are sorted and distinct, and keeps in it only those that were new.
    pub(super) fn insert(self, txn: &mut RwTxn<'_>, rows: &mut Vec<Row>) -> Result<()> {
        self.edit(txn, rows, |held, batch, merged, changed| {
            let mut held = held.iter().copied().peekable();
            for &row in batch {
                merged.extend(std::iter::from_fn(|| held.next_if(|other| *other < row)));
                if held.peek() != Some(&row) {
                    merged.push(row);
                    changed.push(row);
                }
            }
            merged.extend(held);
        })
    }

    /// Removes `rows`, which are sorted and distinct, and keeps in it only those that were there.
    pub(super) fn remove(self, txn: &mut RwTxn<'_>, rows: &mut Vec<Row>) -> Result<()> {
        self.edit(txn, rows, |held, batch, merged, changed| {
            for &row in held {
                if batch.binary_search(&row).is_ok() { changed.push(row) } else { merged.push(row) }
            }
        })
    }

    /// Calls `merge(held, batch, merged, changed)` once for each block that `rows` fall into.
    ///
    /// `held` is the block and `batch` its share of `rows`. `merge` puts the block's new rows in
    /// `merged`, and those that it added or removed in `changed`. Only those stay in `rows`.
    fn edit(
        self,
        txn: &mut RwTxn<'_>,
        rows: &mut Vec<Row>,
        merge: impl Fn(&[Row], &[Row], &mut Vec<Row>, &mut Vec<Row>),
    ) -> Result<()> {
        let mut held = Vec::new();
        let mut merged = Vec::new();
        let mut changed = Vec::new();
        let mut value = Vec::new();
        let mut done = 0;
        let mut kept = 0;
        while done < rows.len() {
            held.clear();
            let rest = &rows[done..];
            let mut take = rest.len().min(4096 * BLOCK_ROWS);
            let mut is_last = false;
            if let Some((block, last)) = self.block_of(txn, rest[0])? {
                held.extend(block.rows());
                take = rest[..take].iter().take_while(|row| **row <= last).count();
            } else if let Some(record) = self.0.last(txn)? {
                is_last = true;
                held.extend(unpack(record)?.rows());
            }
            merged.clear();
            changed.clear();
            merge(&held, &rest[..take], &mut merged, &mut changed);
            done += take;
            if changed.is_empty() {
                continue;
            }
            rows[kept..kept + changed.len()].copy_from_slice(&changed);
            kept += changed.len();
            if let Some(&last) = held.last().filter(|last| merged.last() != Some(last)) {
                self.0.delete(txn, &key(last))?;
            }
            let block_count = merged.len().div_ceil(BLOCK_ROWS).max(1);
            let size = merged.len().div_ceil(block_count).max(1);
            for block in merged.chunks(size) {
                let key = key(block[block.len() - 1]);
                PackedBlock::pack(block, &mut value);
                seal(&key, &mut value);
                // Appending fills LMDB's pages, where inserting leaves them half empty.
                let flags = if is_last { PutFlags::APPEND } else { PutFlags::empty() };
                self.0.put_with_flags(txn, flags, &key, &value)?;
            }
        }
        rows.truncate(kept);
        Ok(())
    }
}

fn key(row: Row) -> [u8; 24] {
    let mut key = [0; 24];
    for (bytes, number) in key.chunks_exact_mut(8).zip(row) {
        bytes.copy_from_slice(&number.to_be_bytes());
    }
    key
}

/// The row that follows `row`, if there is one.
pub(super) fn successor([a, b, c]: Row) -> Option<Row> {
    if c < u64::MAX {
        Some([a, b, c + 1])
    } else if b < u64::MAX {
        Some([a, b + 1, 0])
    } else {
        Some([a.checked_add(1)?, 0, 0])
    }
}

#[inline]
fn unpack<'t>((key, sealed): (&[u8], &'t [u8])) -> Result<PackedBlock<'t>> {
    PackedBlock::read(checked(key, sealed)?)
}

pub(super) struct RowScan<'t> {
    set: RowSet,
    txn: &'t RoTxn<'t>,
    high: Row,
    block: PackedBlock<'t>,
    at: usize,
    /// Where to go on from after this block.
    next: Option<Row>,
}

impl Iterator for RowScan<'_> {
    type Item = Result<Row>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.at == self.block.len() {
            let from = self.next.take().filter(|from| *from <= self.high)?;
            let (block, last) = match self.set.block_of(self.txn, from).transpose()? {
                Ok(found) => found,
                Err(error) => return Some(Err(error)),
            };
            self.block = block;
            self.at = block.position(from);
            self.next = successor(last);
        }
        let row = Some(self.block.row(self.at)).filter(|row| *row <= self.high)?;
        self.at += 1;
        Some(Ok(row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_successor_of_a_row_carries_like_a_number() {
        const MAX: u64 = u64::MAX;
        for (row, expected) in [
            ([1, 2, 3], Some([1, 2, 4])),
            ([1, 2, MAX], Some([1, 3, 0])),
            ([1, MAX, MAX], Some([2, 0, 0])),
            ([MAX; 3], None),
        ] {
            assert_eq!(successor(row), expected);
        }
    }
}
