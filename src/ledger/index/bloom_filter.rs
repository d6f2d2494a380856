//! A Bloom filter of the dictionary, which spares a long write the look-up of each new term.
//!
//! It is made inside one write transaction and ends with it, so it cannot be out of date.

/// 128 MiB. Past some 100 million terms it gives more false matches, which only cost time.
const MOST_WORDS: u64 = 1 << 24;

pub(super) struct BloomFilter(Vec<u64>);

impl BloomFilter {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_added_hash_is_found_and_most_others_are_not() {
        let mut rng = fastrand::Rng::with_seed(1);
        let hashes: Vec<u64> = (0..2000).map(|_| rng.u64(..1 << 40)).collect();
        let (added, others) = hashes.split_at(1000);
        let mut filter = BloomFilter::with_room_for(1000);
        for hash in added {
            filter.add(*hash);
        }
        assert!(added.iter().all(|hash| filter.may_hold(*hash)));
        assert!(others.iter().filter(|hash| filter.may_hold(**hash)).count() < 50);
    }
}
