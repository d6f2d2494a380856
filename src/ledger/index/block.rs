//! One block of sorted rows, packed so that any row can be read without the others.
//!
//! Each number is kept as its distance from the least in its column, in as many bytes as the
//! greatest distance needs. The least numbers, the widths and the count of rows follow the rows.
//!
//! For the rows `[7, 2, 900]` and `[8, 2, 1200]` the least numbers are `[7, 2, 900]` and the widths
//! `[1, 0, 2]`, so each row takes three bytes: `00 00 00` and `01 2c 01`.

use crate::error::{Error, Result};

pub(crate) type Row = [u64; 3];

const FOOTER: usize = 3 * 8 + 3 + 1;

#[derive(Clone, Copy, Default)]
pub(super) struct PackedBlock<'t> {
    bytes: &'t [u8],
    least: Row,
    masks: [u64; 3],
    /// Where the second and the third column start in a row, and where the row ends.
    ends: [u8; 3],
    length: u8,
}

impl<'t> PackedBlock<'t> {
    /// Packs from 1 to 255 rows.
    pub(super) fn pack(rows: &[Row], out: &mut Vec<u8>) {
        let mut least = [u64::MAX; 3];
        let mut greatest = [0; 3];
        for row in rows {
            for at in 0..3 {
                least[at] = least[at].min(row[at]);
                greatest[at] = greatest[at].max(row[at]);
            }
        }
        let widths =
            [0, 1, 2].map(|at| 8 - (greatest[at] - least[at]).leading_zeros() as usize / 8);
        out.clear();
        out.resize(rows.len() * widths.iter().sum::<usize>() + 8, 0);
        let mut end = 0;
        for row in rows {
            for at in 0..3 {
                out[end..end + 8].copy_from_slice(&(row[at] - least[at]).to_le_bytes());
                end += widths[at];
            }
        }
        out.truncate(end);
        out.extend(least.iter().flat_map(|number| number.to_le_bytes()));
        out.extend(widths.map(|width| width as u8));
        out.push(rows.len() as u8);
    }

    #[inline]
    pub(super) fn read(bytes: &'t [u8]) -> Result<Self> {
        if let Some((rows, footer @ &[.., a, b, c, length])) = bytes.split_last_chunk::<FOOTER>()
            && a.max(b).max(c) <= 8
            && length > 0
            && rows.len() == usize::from(length) * usize::from(a + b + c)
        {
            let mask = |width: u8| u64::MAX.unbounded_shr(64 - 8 * u32::from(width));
            let least = [0, 8, 16].map(|at| number(footer, at));
            let masks = [mask(a), mask(b), mask(c)];
            let ends = [a, a + b, a + b + c];
            return Ok(Self { bytes, least, masks, ends, length });
        }
        Err(Error::Index("a record is malformed".into()))
    }

    pub(super) fn len(&self) -> usize {
        self.length.into()
    }

    /// Eight bytes can be read at any number, since the footer follows.
    #[inline]
    pub(super) fn row(&self, at: usize) -> Row {
        let start = at * usize::from(self.ends[2]);
        let cell = |column: usize, offset: u8| {
            let distance = number(self.bytes, start + usize::from(offset)) & self.masks[column];
            self.least[column].wrapping_add(distance)
        };
        [cell(0, 0), cell(1, self.ends[0]), cell(2, self.ends[1])]
    }

    pub(super) fn rows(&self) -> impl DoubleEndedIterator<Item = Row> {
        (0..self.len()).map(|at| self.row(at))
    }

    /// The position of the first row that is not before `row`.
    #[inline]
    pub(super) fn position(&self, row: Row) -> usize {
        let mut start = 0;
        let mut count = self.len();
        // A binary search that multiplies where it would branch, since its turns cannot be predicted.
        while count > 1 {
            let half = count / 2;
            start += half * usize::from(is_before(self.row(start + half - 1), row));
            count -= half;
        }
        start + usize::from(count == 1 && is_before(self.row(start), row))
    }
}

/// `a < b`, with no branch for the processor to guess wrongly.
#[inline]
fn is_before(a: Row, b: Row) -> bool {
    let start = |row: Row| u128::from(row[0]) << 64 | u128::from(row[1]);
    (start(a) < start(b)) | ((start(a) == start(b)) & (a[2] < b[2]))
}

#[inline]
fn number(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |eight| u64::from_le_bytes(*eight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_any_width_come_back_and_are_found() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut bytes = Vec::new();
        for _ in 0..500 {
            let shifts = [(); 3].map(|()| rng.u32(0..=64));
            let count = rng.usize(1..=64);
            let mut random = || shifts.map(|shift| rng.u64(..).unbounded_shr(shift));
            let mut rows: Vec<Row> = (0..count).map(|_| random()).collect();
            rows.sort_unstable();
            rows.dedup();
            PackedBlock::pack(&rows, &mut bytes);
            let block = PackedBlock::read(&bytes).unwrap();
            assert_eq!(block.rows().collect::<Vec<_>>(), rows);
            for row in [random(), rows[rows.len() / 2], [u64::MAX; 3]] {
                assert_eq!(block.position(row), rows.partition_point(|own| *own < row));
            }
        }
    }
}
