//! Finding terms during a write, while the hashes of the new ones wait to be filed together.
//!
//! Hashes fall anywhere in their table, so each filing rewrites most of it.

use std::collections::hash_map::Entry;

use heed::RwTxn;
use rustc_hash::FxHashMap;

use super::TermId;
use super::dictionary::Dictionary;
use super::sieve::Sieve;
use crate::error::Result;

/// As many as fit in a hash table of 36 MB.
const MOST_WAITING: usize = 7 << 18;
/// The hashes that can be read into a sieve in the time of one look-up.
const HASHES_PER_LOOK_UP: u64 = 100;

pub(super) struct NewTerms {
    dictionary: Dictionary,
    /// The numbers of this transaction's first new term, and of its next.
    first_id: TermId,
    next_id: TermId,
    waiting: FxHashMap<u64, TermId>,
    sieve: Option<Sieve>,
}

impl NewTerms {
    pub(super) fn new(dictionary: Dictionary, txn: &RwTxn<'_>) -> Result<Self> {
        let next_id = dictionary.next_id(txn)?;
        Ok(Self {
            dictionary,
            first_id: next_id,
            next_id,
            waiting: FxHashMap::default(),
            sieve: None,
        })
    }

    /// False only if no term at all, old or new, has this hash.
    pub(super) fn may_know(&self, hash: u64) -> bool {
        self.sieve.as_ref().is_none_or(|sieve| sieve.may_hold(hash))
    }

    pub(super) fn waiting(&self, hash: u64) -> Option<TermId> {
        self.waiting.get(&hash).copied()
    }

    pub(super) fn add(&mut self, txn: &mut RwTxn<'_>, text: &str) -> Result<TermId> {
        let (hashes, id) = (self.dictionary.hashes, self.next_id);
        let row @ [hash, ..] = self.dictionary.append(txn, id, text)?;
        self.next_id += 1;
        if self.waiting.len() == MOST_WAITING {
            self.file(txn)?;
        }
        match self.waiting.entry(hash) {
            Entry::Vacant(place) => drop(place.insert(id)),
            Entry::Occupied(_) => hashes.insert(txn, &mut vec![row])?,
        }
        match &mut self.sieve {
            Some(sieve) if !sieve.is_outgrown_by(id) => sieve.add(hash),
            None if (id - self.first_id) * HASHES_PER_LOOK_UP < id => {}
            _ => {
                let mut sieve = Sieve::with_room_for(id);
                for row in hashes.scan(txn, [0; 3], [u64::MAX; 3]) {
                    sieve.add(row?[0]);
                }
                self.waiting.keys().for_each(|hash| sieve.add(*hash));
                self.sieve = Some(sieve);
            }
        }
        Ok(id)
    }

    /// Must be called before the transaction commits.
    pub(super) fn file(&mut self, txn: &mut RwTxn<'_>) -> Result<()> {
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
