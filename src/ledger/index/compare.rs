//! Comparing the index in use with one freshly made from the same journal.
//!
//! Both number their terms in order of first appearance, so their tables must be equal row for row.

use super::View;
use super::block::Row;
use crate::error::{Error, Result};

impl View<'_> {
    /// `None` if this index equals `fresh`. Otherwise the N-Triples texts of the first term or
    /// triple that it lacks, which are none if it has something extra.
    pub(crate) fn first_difference(self, fresh: View<'_>) -> Result<Option<Vec<String>>> {
        let texts = |ids: &[u64]| -> Result<Option<Vec<String>>> {
            let text = |id: &u64| {
                let mut text = String::new();
                fresh.write_text(*id, &mut text).map(|()| text)
            };
            ids.iter().map(text).collect::<Result<_>>().map(Some)
        };
        let (own, other) = (self.index.dictionary, fresh.index.dictionary);
        let terms = other.next_id(fresh.txn)?;
        for (id, record) in (1..).zip(other.texts.iter(fresh.txn)?) {
            let (key, text) = record?;
            if own.texts.get(self.txn, key)? != Some(text) {
                return texts(&[id]);
            }
        }
        if own.next_id(self.txn)? != terms
            || !self.commits()?.map(Result::ok).eq(fresh.commits()?.map(Result::ok))
        {
            return Ok(Some(Vec::new()));
        }
        let tables = self.index.permutations.into_iter().zip(fresh.index.permutations);
        for (table, (own, other)) in tables.chain([(own.hashes, other.hashes)]).enumerate() {
            let everything = ([0; 3], [u64::MAX; 3]);
            let mut held = own.scan(self.txn, everything.0, everything.1);
            for (position, row) in other.scan(fresh.txn, everything.0, everything.1).enumerate() {
                let row: Row = row?;
                // A scan follows the leaves. A look-up also needs the branches above them.
                let is_reachable = || {
                    position % 32 != 0 || matches!(own.scan(self.txn, row, row).next(), Some(Ok(_)))
                };
                match held.next() {
                    Some(Ok(found)) if found < row => return Ok(Some(Vec::new())),
                    Some(Ok(found)) if found == row && is_reachable() => {}
                    Some(Ok(_) | Err(Error::Index(_))) | None => {
                        return texts(if table == 3 { &row[2..] } else { &row });
                    }
                    Some(Err(error)) => return Err(error),
                }
            }
            if held.next().is_some() {
                return Ok(Some(Vec::new()));
            }
        }
        Ok(None)
    }
}
