//! What has been fetched from an endpoint, and a guess at what will be asked for next.
//!
//! Reports follow links node by node, which must not cost a request each. They go through a list in
//! turn, and follow the same links from each of its members. So a term is fetched together with
//! those after it in its list, or with those that were reached by the same predicate.
//!
//! A report on 1,000 events asks about the first, and gets 16. The next miss fetches 32, and so on
//! up to 256. The agents of those events join one queue, and are fetched together in the same way.

use indexmap::IndexSet;
use oxrdf::Term;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ledger::{Rank, Row, TermId};

/// The most terms in one request.
pub(super) const BATCH: usize = 256;
/// Fetching this many nodes costs little more than fetching one.
const FEW: usize = 16;
/// How far from a term its neighbours are looked for.
const REACH: usize = 16 * BATCH;

/// A kind of pattern. Each has one open place, for the term that is asked about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Lookup {
    /// Every triple of a subject.
    About,
    /// A subject's values for one predicate.
    Values { predicate: TermId },
    /// The triples that have an object.
    Subjects { predicate: Option<TermId> },
    /// Every triple of a predicate.
    Pairs,
    /// When an IRI was first recorded.
    Rank,
}

#[derive(Default)]
pub(super) struct FetchCache {
    /// Numbered as they arrive.
    pub(super) terms: IndexSet<Term, FxBuildHasher>,
    pub(super) found: FxHashMap<(Lookup, TermId), Vec<Row>>,
    /// How many requests each kind has needed since it last guessed badly.
    pub(super) misses: FxHashMap<Lookup, u32>,
    pub(super) ranks: FxHashMap<TermId, Rank>,
    queues: Vec<Vec<TermId>>,
    queue_of_predicate: FxHashMap<TermId, usize>,
    /// The queue that each term last joined, and its position there.
    places: FxHashMap<TermId, (usize, usize)>,
}

impl FetchCache {
    pub(super) fn id(&mut self, term: Term) -> TermId {
        self.terms.insert_full(term).0 as TermId
    }

    pub(super) fn has(&self, lookup: Lookup, id: TermId) -> bool {
        let is_covered_by_about = matches!(lookup, Lookup::Values { .. } | Lookup::Rank);
        self.found.contains_key(&(lookup, id))
            || is_covered_by_about && self.found.contains_key(&(Lookup::About, id))
    }

    pub(super) fn is_iri(&self, id: TermId) -> bool {
        self.terms.get_index(id as usize).is_some_and(Term::is_named_node)
    }

    /// Literals have none, and keep their places after the IRIs.
    pub(super) fn rank(&self, id: TermId) -> Rank {
        self.ranks.get(&id).copied().unwrap_or((usize::MAX, 0))
    }

    pub(super) fn expect_list(&mut self, ids: Vec<TermId>) {
        if ids.len() > 1 {
            self.queues.push(Vec::new());
            for id in ids {
                self.join(self.queues.len() - 1, id);
            }
        }
    }

    pub(super) fn expect_link(&mut self, predicate: TermId, object: TermId) {
        if !self.places.contains_key(&object) {
            let queue = *self.queue_of_predicate.entry(predicate).or_insert_with(|| {
                self.queues.push(Vec::new());
                self.queues.len() - 1
            });
            self.join(queue, object);
        }
    }

    fn join(&mut self, queue: usize, id: TermId) {
        if self.is_iri(id) && self.places.get(&id).is_none_or(|(own, _)| *own != queue) {
            self.places.insert(id, (queue, self.queues[queue].len()));
            self.queues[queue].push(id);
        }
    }

    /// `keys`, and some neighbours of the first. Their number doubles with each request of this kind.
    pub(super) fn with_neighbours(&mut self, lookup: Lookup, keys: &[TermId]) -> Vec<TermId> {
        let misses = self.misses.entry(lookup).or_default();
        *misses += 1;
        let doublings = match lookup {
            Lookup::About | Lookup::Rank => *misses + 3,
            Lookup::Values { .. } => *misses,
            Lookup::Subjects { predicate: Some(_) } => misses.saturating_sub(8),
            Lookup::Subjects { predicate: None } | Lookup::Pairs => 0,
        };
        let size = BATCH.min(1 << doublings.min(16));
        let mut all: IndexSet<TermId, FxBuildHasher> = keys.iter().copied().collect();
        let Some(&first) = keys.first().filter(|first| self.is_iri(**first)) else {
            return keys.to_vec();
        };
        let mut fill = |size: usize, near: &mut dyn Iterator<Item = TermId>| {
            let mut open = near.filter(|id| self.is_iri(*id) && !self.has(lookup, *id));
            while all.len() < size
                && let Some(id) = open.next()
            {
                all.insert(id);
            }
        };
        if let Some(&(queue, position)) = self.places.get(&first) {
            let (before, after) = self.queues[queue].split_at(position);
            fill(
                size,
                &mut after.iter().take(REACH).chain(before.iter().rev().take(REACH)).copied(),
            );
        }
        // The terms of a scan are in no queue, but have neighbouring numbers. Few of them are read in full.
        let mut arrived = (first..).take(REACH).chain((0..first).rev().take(REACH));
        match lookup {
            Lookup::About => fill(FEW, &mut arrived.filter(|id| self.places.contains_key(id))),
            Lookup::Rank => fill(FEW, &mut arrived),
            _ => fill(size, &mut arrived),
        }
        all.into_iter().collect()
    }
}
