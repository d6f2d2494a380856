//! A Bloom filter of the dictionary, which spares a long write the look-up of each new term.
//!
//! It is made inside one write transaction and ends with it, so it cannot be out of date.

/// 128 MiB. Past some 100 million terms it lets more through, which costs time alone.
const MOST_WORDS: u64 = 1 << 24;

pub(super) struct Sieve(Vec<u64>);

impl Sieve {
    /// An empty one, with room for `terms` and at least as many again.
    pub(super) fn with_room_for(terms: u64) -> Self {
        Self(vec![0; (terms / 4).next_power_of_two().min(MOST_WORDS) as usize])
    }

    pub(super) fn is_outgrown_by(&self, terms: u64) -> bool {
        let words = self.0.len() as u64;
        terms > words * 8 && words < MOST_WORDS
    }

    pub(super) fn add(&mut self, hash: u64) {
        let (word, bits) = self.place(hash);
        self.0[word] |= bits;
    }

    pub(super) fn may_hold(&self, hash: u64) -> bool {
        let (word, bits) = self.place(hash);
        self.0[word] & bits == bits
    }

    /// The dictionary's hashes have 40 bits. The highest choose the word, the lowest its bits.
    fn place(&self, hash: u64) -> (usize, u64) {
        let word = (hash % (1 << 40) * self.0.len() as u64) >> 40;
        (word as usize, 1 << (hash & 63) | 1 << (hash >> 6 & 63) | 1 << (hash >> 12 & 63))
    }
}
