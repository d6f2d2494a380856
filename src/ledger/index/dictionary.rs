//! The term dictionary: N-Triples text to number and back.
//!
//! Numbers are given in order of first appearance in the journal. New events therefore land at
//! the end of every permutation, and a rebuilt index has the same numbers.

use std::ops::Bound;

use heed::types::Bytes;
use heed::{Database, PutFlags, RoTxn, RwTxn};
use uuid::Uuid;
use xxhash_rust::xxh3::xxh3_64;

use super::block::Row;
use super::row_set::RowSet;

use super::{checked, instants, seal};
use crate::error::{Error, Result};

/// A term's number in the index.
pub(crate) type TermId = u64;

/// Longer texts are neither read ahead nor cached.
pub(super) const LONGEST_TEXT: usize = 256;

const UUID_START: &str = "<urn:uuid:";
/// Marks 16 bytes that stand for a `urn:uuid:` IRI. N-Triples text never starts with it.
const UUID_TAG: u8 = 0;

#[derive(Clone, Copy)]
pub(super) struct TermDictionary {
    pub(super) texts: Database<'static, Bytes, Bytes>,
    /// Rows of `[hash, 0, number]`. Hashes may collide, so a match is checked against the text.
    pub(super) hashes: RowSet,
}

impl TermDictionary {
    /// The numbers of the terms that have this hash.
    pub(super) fn ids_with_hash<'t>(
        self,
        txn: &'t RoTxn<'t>,
        hash: u64,
    ) -> impl Iterator<Item = Result<TermId>> {
        self.hashes.scan(txn, [hash, 0, 0], [hash, 0, u64::MAX]).map(|row| Ok(row?[2]))
    }

    /// Appends the N-Triples text of a term.
    pub(super) fn write_text(self, txn: &RoTxn<'_>, id: TermId, out: &mut String) -> Result<()> {
        if id >= instants::FIRST {
            return instants::decode(id, out).ok_or_else(|| missing(id));
        }
        decode(id, self.texts.get(txn, &id.to_be_bytes())?.ok_or_else(|| missing(id))?, out)
    }

    /// Hands over the short ones among `count` terms from `first` on, at the cost of one look-up.
    pub(super) fn read_ahead(
        self,
        txn: &RoTxn<'_>,
        first: TermId,
        count: u64,
        mut take: impl FnMut(TermId, &str),
    ) -> Result<()> {
        let start = first.to_be_bytes();
        let mut text = String::with_capacity(LONGEST_TEXT);
        let records = self.texts.range(txn, &(Bound::Included(&start[..]), Bound::Unbounded))?;
        for (id, record) in (first..first + count).zip(records) {
            let (_, sealed) = record?;
            if sealed.len() <= LONGEST_TEXT {
                text.clear();
                decode(id, sealed, &mut text)?;
                take(id, &text);
            }
        }
        Ok(())
    }

    /// The number that the next new term gets.
    pub(super) fn next_id(self, txn: &RoTxn<'_>) -> Result<TermId> {
        Ok(self.texts.len(txn)? + 1)
    }

    /// Stores a new term. The returned row has yet to be put in `hashes`.
    pub(super) fn append(self, txn: &mut RwTxn<'_>, id: TermId, text: &str) -> Result<Row> {
        let uuid = text
            .strip_prefix(UUID_START)
            .and_then(|rest| rest.strip_suffix('>'))
            .filter(|uuid| uuid.len() == 36 && !uuid.bytes().any(|b| b.is_ascii_uppercase()))
            .and_then(|uuid| Uuid::try_parse(uuid).ok());
        let mut value = Vec::with_capacity(text.len() + 4);
        match uuid {
            Some(uuid) => {
                value.push(UUID_TAG);
                value.extend_from_slice(uuid.as_bytes());
            }
            None => value.extend_from_slice(text.as_bytes()),
        }
        let key = id.to_be_bytes();
        seal(&key, &mut value);
        self.texts.put_with_flags(txn, PutFlags::APPEND, &key, &value)?;
        Ok([hash(text), 0, id])
    }
}

/// The checksum also shows that the record is this term's.
fn decode(id: TermId, sealed: &[u8], out: &mut String) -> Result<()> {
    match checked(&id.to_be_bytes(), sealed)? {
        [UUID_TAG, bytes @ ..] => {
            let uuid = Uuid::from_slice(bytes).map_err(|_| missing(id))?;
            out.push_str(UUID_START);
            out.push_str(uuid.hyphenated().encode_lower(&mut Uuid::encode_buffer()));
            out.push('>');
        }
        bytes => out.push_str(std::str::from_utf8(bytes).map_err(|_| missing(id))?),
    }
    Ok(())
}

fn missing(id: TermId) -> Error {
    Error::Index(format!("term {id} is missing or unreadable"))
}

/// 40 bits keep the rows small, and collisions rare up to some 10^10 terms.
pub(super) fn hash(text: &str) -> u64 {
    xxh3_64(text.as_bytes()) >> 24
}
