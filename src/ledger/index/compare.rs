//! Comparing the index in use with one freshly made from the same journal.
//!
//! Both number their terms in order of first appearance, so their tables must be equal row for row.

use super::block::Row;
use super::row_set::RowSet;
use super::{IndexView, TermId};
use crate::error::{Error, Result};

/// One row in this many is also looked up. A scan follows only the leaves of LMDB's tree, and a
/// look-up needs the branches above them too.
const ROWS_PER_LOOK_UP: usize = 32;

/// How an index differs from a fresh one.
pub(crate) enum Difference<T> {
    /// The first term or triple that it lacks.
    Lacks(T),
    HasExtra,
}

impl IndexView<'_> {
    /// `None` if this index equals `fresh`. What it lacks is given as N-Triples terms.
    pub(crate) fn first_difference(
        self,
        fresh: IndexView<'_>,
    ) -> Result<Option<Difference<Vec<String>>>> {
        let lacks = |ids: &[TermId]| {
            let mut texts = vec![String::new(); ids.len()];
            for (id, text) in ids.iter().zip(&mut texts) {
                fresh.write_text(*id, text)?;
            }
            Ok(Some(Difference::Lacks(texts)))
        };
        let own_terms = self.index.dictionary;
        let fresh_terms = fresh.index.dictionary;
        for (id, record) in (1..).zip(fresh_terms.texts.iter(fresh.txn)?) {
            let (key, text) = record?;
            if own_terms.texts.get(self.txn, key)? != Some(text) {
                return lacks(&[id]);
            }
        }
        if own_terms.next_id(self.txn)? != fresh_terms.next_id(fresh.txn)?
            || !self.commits()?.map(Result::ok).eq(fresh.commits()?.map(Result::ok))
        {
            return Ok(Some(Difference::HasExtra));
        }
        for (own, other) in self.index.permutations.into_iter().zip(fresh.index.permutations) {
            match self.compare_rows(own, fresh, other)? {
                Some(Difference::Lacks(row)) => return lacks(&row),
                Some(Difference::HasExtra) => return Ok(Some(Difference::HasExtra)),
                None => {}
            }
        }
        match self.compare_rows(own_terms.hashes, fresh, fresh_terms.hashes)? {
            Some(Difference::Lacks([_hash, _, id])) => lacks(&[id]),
            Some(Difference::HasExtra) => Ok(Some(Difference::HasExtra)),
            None => Ok(None),
        }
    }

    fn compare_rows(
        self,
        own: RowSet,
        fresh: IndexView<'_>,
        expected: RowSet,
    ) -> Result<Option<Difference<Row>>> {
        let mut held = own.scan(self.txn, [0; 3], [u64::MAX; 3]);
        for (position, row) in expected.scan(fresh.txn, [0; 3], [u64::MAX; 3]).enumerate() {
            let row = row?;
            let is_reachable = || {
                position % ROWS_PER_LOOK_UP != 0
                    || matches!(own.scan(self.txn, row, row).next(), Some(Ok(_)))
            };
            match held.next() {
                Some(Ok(found)) if found < row => return Ok(Some(Difference::HasExtra)),
                Some(Ok(found)) if found == row && is_reachable() => {}
                Some(Ok(_) | Err(Error::Index(_))) | None => {
                    return Ok(Some(Difference::Lacks(row)));
                }
                Some(Err(error)) => return Err(error),
            }
        }
        Ok(held.next().map(|_| Difference::HasExtra))
    }
}
