//! The terms that a write has added to the dictionary, whose hashes are not stored yet.
//!
//! Hashes fall anywhere in their table, so storing a batch rewrites most of it. They therefore wait
//! in memory, and are stored together.

use std::collections::hash_map::Entry;

use heed::RwTxn;
use rustc_hash::FxHashMap;

use super::TermId;
use super::bloom_filter::BloomFilter;
use super::dictionary::TermDictionary;
use crate::error::Result;

/// As many as fit in a hash table of 36 MB.
const MOST_WAITING: usize = 7 << 18;
/// The hashes that can be read into a Bloom filter in the time of one look-up.
const HASHES_PER_LOOK_UP: u64 = 100;

pub(super) struct NewTerms {
    dictionary: TermDictionary,
    /// The numbers of this transaction's first new term, and of its next.
    first_id: TermId,
    next_id: TermId,
    waiting: FxHashMap<u64, TermId>,
    bloom_filter: Option<BloomFilter>,
}

impl NewTerms {
    pub(super) fn new(dictionary: TermDictionary, txn: &RwTxn<'_>) -> Result<Self> {
        let next_id = dictionary.next_id(txn)?;
        Ok(Self {
            dictionary,
            first_id: next_id,
            next_id,
            waiting: FxHashMap::default(),
            bloom_filter: None,
        })
    }

    /// False only if no term at all, old or new, has this hash.
    pub(super) fn may_know(&self, hash: u64) -> bool {
        self.bloom_filter.as_ref().is_none_or(|bloom_filter| bloom_filter.may_hold(hash))
    }

    pub(super) fn waiting(&self, hash: u64) -> Option<TermId> {
        self.waiting.get(&hash).copied()
    }

    pub(super) fn add(&mut self, txn: &mut RwTxn<'_>, text: &str) -> Result<TermId> {
        let hashes = self.dictionary.hashes;
        let id = self.next_id;
        let row @ [hash, ..] = self.dictionary.append(txn, id, text)?;
        self.next_id += 1;
        if self.waiting.len() == MOST_WAITING {
            self.store_hashes(txn)?;
        }
        match self.waiting.entry(hash) {
            Entry::Vacant(place) => {
                place.insert(id);
            }
            Entry::Occupied(_) => hashes.insert(txn, &mut vec![row])?,
        }
        match &mut self.bloom_filter {
            Some(bloom_filter) if !bloom_filter.is_outgrown_by(id) => bloom_filter.add(hash),
            // So few terms are new that looking each up is cheaper than making a filter.
            None if (id - self.first_id) * HASHES_PER_LOOK_UP < id => {}
            _ => {
                let mut bloom_filter = BloomFilter::with_room_for(id);
                for row in hashes.scan(txn, [0; 3], [u64::MAX; 3]) {
                    bloom_filter.add(row?[0]);
                }
                for hash in self.waiting.keys() {
                    bloom_filter.add(*hash);
                }
                self.bloom_filter = Some(bloom_filter);
            }
        }
        Ok(id)
    }

    /// Must be called before the transaction commits.
    pub(super) fn store_hashes(&mut self, txn: &mut RwTxn<'_>) -> Result<()> {
        // A quarter of the 40-bit hashes at a time, so that their rows take little memory.
        for quarter in 0..4 {
            let own = self.waiting.iter().filter(|(hash, _)| **hash >> 38 == quarter);
            let mut rows: Vec<_> = own.map(|(hash, id)| [*hash, 0, *id]).collect();
            rows.sort_unstable();
            self.dictionary.hashes.insert(txn, &mut rows)?;
        }
        self.waiting.clear();
        Ok(())
    }
}
