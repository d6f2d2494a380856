//! A sorted set of number triples, kept in LMDB as small delta-coded blocks.
//!
//! One LMDB record per triple would cost about 40 bytes and a tree descent each. A block of 64
//! costs about 5 bytes a triple, and a sorted batch rewrites each block once.
//!
//! A block's key is its *last* row, so "the first key at or after a row" finds the row's block.

use std::ops::Bound::Included;

use heed::types::Bytes;
use heed::{Database, RoTxn, RwTxn};

use super::{checked, seal};
use crate::error::Result;

pub(crate) type Row = [u64; 3];

const BLOCK_ROWS: usize = 64;
/// Blocks split in two as they fill, so this is about what one holds.
const USUAL_ROWS: u64 = 56;

#[derive(Clone, Copy)]
pub(super) struct Blocks(pub(super) Database<'static, Bytes, Bytes>);

impl Blocks {
    /// The rows from `low` to `high`, both included, in order.
    pub(super) fn scan<'t>(self, txn: &'t RoTxn<'t>, low: Row, high: Row) -> Scan<'t> {
        Scan { blocks: self, txn, low, high, block: Decoder::new(&[]), next_block: Some(low) }
    }

    /// How many rows lie from `low` to `high`: exactly if few, else by whole blocks, up to `cap`.
    pub(super) fn count(self, txn: &RoTxn<'_>, low: Row, high: Row, cap: u64) -> Result<u64> {
        let few = self.scan(txn, low, high).take(2 * BLOCK_ROWS).count() as u64;
        if few < 2 * BLOCK_ROWS as u64 || few >= cap {
            return Ok(few);
        }
        let (low, high) = (key(low), key(high));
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
        let (low, high, blocks) = (key(low), key(high), (rows / USUAL_ROWS) as usize);
        let range = (Included(&low[..]), Included(&high[..]));
        let found = match from_end {
            true => self.0.rev_range(txn, &range)?.nth(blocks),
            false => self.0.range(txn, &range)?.nth(blocks),
        };
        let Some((key, block)) = found.transpose()? else { return Ok(None) };
        Ok(Decoder::new(checked(key, block)?).last())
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
    fn edit(
        self,
        txn: &mut RwTxn<'_>,
        rows: &mut Vec<Row>,
        merge: impl Fn(&[Row], &[Row], &mut Vec<Row>, &mut Vec<Row>),
    ) -> Result<()> {
        let (mut held, mut merged, mut changed) = (Vec::new(), Vec::new(), Vec::new());
        let mut value = Vec::new();
        let (mut done, mut kept) = (0, 0);
        while done < rows.len() {
            held.clear();
            let rest = &rows[done..];
            let mut take = rest.len().min(4096 * BLOCK_ROWS);
            if let Some((key, block)) = self.0.get_greater_than_or_equal_to(txn, &key(rest[0]))? {
                held.extend(Decoder::new(checked(key, block)?));
                take = rest[..take].partition_point(|row| Some(row) <= held.last()).max(1);
            } else if let Some((key, block)) = self.0.last(txn)? {
                held.extend(Decoder::new(checked(key, block)?));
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
            let size = merged.len().div_ceil(merged.len().div_ceil(BLOCK_ROWS).max(1)).max(1);
            for block in merged.chunks(size) {
                let key = key(block[block.len() - 1]);
                encode(block, &mut value);
                seal(&key, &mut value);
                self.0.put(txn, &key, &value)?;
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
fn successor([a, b, c]: Row) -> Option<Row> {
    c.checked_add(1)
        .map(|c| [a, b, c])
        .or_else(|| b.checked_add(1).map(|b| [a, b, 0]))
        .or_else(|| a.checked_add(1).map(|a| [a, 0, 0]))
}

/// Each row is the first column that differs from the row before, that column's increase, and
/// the later columns in full. Numbers stay below 2^62, which leaves two bits for the column.
fn encode(rows: &[Row], out: &mut Vec<u8>) {
    out.clear();
    let mut before = [0; 3];
    for row in rows {
        let column = (0..2).find(|&i| row[i] != before[i]).unwrap_or(2);
        write_number(out, (row[column] - before[column]) << 2 | column as u64);
        for &number in &row[column + 1..] {
            write_number(out, number);
        }
        before = *row;
    }
}

fn write_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

struct Decoder<'t> {
    bytes: std::slice::Iter<'t, u8>,
    row: Row,
}

impl<'t> Decoder<'t> {
    fn new(bytes: &'t [u8]) -> Self {
        Self { bytes: bytes.iter(), row: [0; 3] }
    }

    #[inline]
    fn number(&mut self) -> Option<u64> {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = *self.bytes.next()?;
            number |= u64::from(byte & 0x7f).wrapping_shl(shift);
            if byte < 0x80 {
                return Some(number);
            }
            shift += 7;
        }
    }
}

impl Iterator for Decoder<'_> {
    type Item = Row;

    #[inline]
    fn next(&mut self) -> Option<Row> {
        let first = self.number()?;
        let [a, b, c] = self.row;
        self.row = match first & 3 {
            0 => [a.wrapping_add(first >> 2), self.number()?, self.number()?],
            1 => [a, b.wrapping_add(first >> 2), self.number()?],
            _ => [a, b, c.wrapping_add(first >> 2)],
        };
        Some(self.row)
    }
}

pub(super) struct Scan<'t> {
    blocks: Blocks,
    txn: &'t RoTxn<'t>,
    low: Row,
    high: Row,
    block: Decoder<'t>,
    /// A row of the block to load next. `None` once the first is loaded.
    next_block: Option<Row>,
}

impl Scan<'_> {
    fn advance(&mut self) -> Result<Option<Row>> {
        loop {
            for row in &mut self.block {
                if row >= self.low {
                    return Ok((row <= self.high).then_some(row));
                }
            }
            let from = self.next_block.take().or_else(|| successor(self.block.row));
            let Some(from) = from.filter(|from| *from <= self.high) else { return Ok(None) };
            match self.blocks.0.get_greater_than_or_equal_to(self.txn, &key(from))? {
                Some((key, block)) => self.block = Decoder::new(checked(key, block)?),
                None => return Ok(None),
            }
        }
    }
}

impl Iterator for Scan<'_> {
    type Item = Result<Row>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let next = self.advance().transpose();
        if !matches!(next, Some(Ok(_))) {
            self.block = Decoder { bytes: [].iter(), row: [u64::MAX; 3] };
        }
        next
    }
}
