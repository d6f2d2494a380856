//! A remote store behind the same look-ups as the index: numbered terms, and triple patterns.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term};
use rustc_hash::{FxBuildHasher, FxHashMap};
use spareval::CancellationToken;

use super::cache::{BATCH, FetchCache, Lookup};
use super::position::Feeder;
use super::{Endpoint, notes};
use crate::error::{Error, Result};
use crate::ledger::{Row, TermId};

/// Fetching ahead is given up at this many triples: it has met a node that everything points to.
const TOO_MANY: usize = 8000;

/// Positions in a triple.
const SUBJECT: usize = 0;
const PREDICATE: usize = 1;
const OBJECT: usize = 2;

/// Reads an endpoint for one command or one request. It keeps all that it has fetched.
pub(crate) struct EndpointReader {
    pub(super) endpoint: Arc<Endpoint>,
    pub(super) graphs: Vec<NamedNode>,
    feeders: Vec<Feeder>,
    cache: Mutex<FetchCache>,
    /// Whether anything was fetched, and the last request was answered.
    has_read: AtomicBool,
    /// The token of the query that is being run, which stops the look-ups that are made for it.
    cancellation: Mutex<CancellationToken>,
}

struct FetchedTriples {
    /// Each once, however many stores hold it.
    triples: Vec<Row>,
    /// How many rows the engine gave for them.
    engine_rows: usize,
}

impl EndpointReader {
    pub(super) fn new(endpoint: Arc<Endpoint>, feeders: Vec<Feeder>) -> Self {
        let graphs = feeders.iter().map(|feeder| feeder.graph.clone()).collect();
        Self {
            endpoint,
            graphs,
            feeders,
            cache: Mutex::default(),
            has_read: AtomicBool::new(false),
            cancellation: Mutex::default(),
        }
    }

    /// The commits of all the stores together.
    pub(crate) fn commits(&self) -> u64 {
        self.feeders.iter().fold(0, |sum, feeder| sum.saturating_add(feeder.position.sent.commits))
    }

    fn cache(&self) -> MutexGuard<'_, FetchCache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn cancellation(&self) -> CancellationToken {
        self.cancellation.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn set_cancellation(&self, cancellation: CancellationToken) {
        *self.cancellation.lock().unwrap_or_else(PoisonError::into_inner) = cancellation;
    }

    /// Notes whether a request was answered.
    pub(super) fn note_outcome<T>(&self, outcome: Result<T>) -> Result<T> {
        self.has_read.store(outcome.is_ok(), Ordering::Relaxed);
        outcome
    }

    /// Any term has a number, whether or not the endpoint holds it.
    pub(crate) fn id(&self, term: Term) -> TermId {
        self.cache().id(term)
    }

    pub(crate) fn term(&self, id: TermId) -> Result<Term> {
        let term = self.cache().terms.get_index(id as usize).cloned();
        term.ok_or_else(|| Error::Remote(self.endpoint.problem(format!("term {id} is unknown"))))
    }

    pub(crate) fn iri(&self, id: TermId) -> Result<NamedNode> {
        match self.term(id)? {
            Term::NamedNode(iri) => Ok(iri),
            other => Err(Error::Remote(
                self.endpoint
                    .problem(format!("it gave {other} where an IRI belongs"))
                    .with_help("run `premistore sync --check` at each store"),
            )),
        }
    }

    /// The triples that fit a pattern. Only a subject's literals come in order.
    pub(crate) fn matching(&self, pattern: [Option<TermId>; 3]) -> Result<Vec<Row>> {
        if pattern[..2].iter().flatten().any(|id| !self.cache().is_iri(*id)) {
            return Ok(Vec::new());
        }
        let (lookup, key) = match pattern {
            [Some(s), Some(predicate), _] if !self.cache().has(Lookup::About, s) => {
                (Lookup::Values { predicate }, s)
            }
            [Some(s), ..] => (Lookup::About, s),
            [None, predicate, Some(o)] => (Lookup::Subjects { predicate }, o),
            [None, Some(p), None] => (Lookup::Pairs, p),
            [None, None, None] => return Ok(self.fetch(Default::default(), None)?.triples),
        };
        self.ensure_cached(lookup, &[key])?;
        let fits = |row: &&Row| {
            row.iter().zip(pattern).all(|(id, wanted)| wanted.is_none_or(|wanted| wanted == *id))
        };
        let found = |cache: &FetchCache| -> Vec<Row> {
            cache.found.get(&(lookup, key)).into_iter().flatten().filter(fits).copied().collect()
        };
        let rows = found(&self.cache());
        if !matches!(lookup, Lookup::Subjects { .. }) || self.cache().is_iri(key) {
            return Ok(rows);
        }
        // The engine has matched the literal by its value, and not by its spelling.
        let mut exact = Vec::new();
        for row in rows {
            self.ensure_cached(Lookup::About, &row[..1])?;
            exact.extend(self.matching(row.map(Some))?);
        }
        Ok(exact)
    }

    /// The triples that fit a pattern, in the order in which the index would give them.
    pub(crate) fn in_order(&self, pattern: [Option<TermId>; 3]) -> Result<Vec<Row>> {
        let mut rows = self.matching(pattern)?;
        if rows.len() > 1 {
            let places =
                if pattern[0].is_some() { [PREDICATE, OBJECT] } else { [SUBJECT, PREDICATE] };
            let mut firsts = FxHashMap::<TermId, usize>::default();
            for row in &rows {
                *firsts.entry(row[places[0]]).or_default() += 1;
            }
            // The second place matters only among rows that share the first.
            let tied = rows.iter().filter(|row| firsts[&row[places[0]]] > 1);
            let ids = firsts.keys().copied().chain(tied.map(|row| row[places[1]]));
            self.ensure_ranks(ids.collect())?;
            let cache = self.cache();
            rows.sort_by_key(|row| places.map(|place| cache.rank(row[place])));
        }
        if pattern[0].is_none() {
            self.expect_list(rows.iter().map(|row| row[0]).collect());
        }
        Ok(rows)
    }

    /// Notes that these terms are handed out as a list, and so may be asked about in turn.
    pub(crate) fn expect_list(&self, ids: Vec<TermId>) {
        self.cache().expect_list(ids);
    }

    /// Sorts by when the terms that `key` gives were first recorded.
    pub(crate) fn sort_by<T>(&self, all: &mut [T], key: impl Fn(&T) -> Vec<TermId>) -> Result<()> {
        self.ensure_ranks(all.iter().flat_map(&key).collect())?;
        let cache = self.cache();
        all.sort_by_cached_key(|element| {
            key(element).iter().map(|id| cache.rank(*id)).collect::<Vec<_>>()
        });
        Ok(())
    }

    pub(crate) fn rank(&self, id: TermId) -> Result<crate::ledger::Rank> {
        self.ensure_ranks(vec![id])?;
        Ok(self.cache().rank(id))
    }

    fn ensure_ranks(&self, mut ids: Vec<TermId>) -> Result<()> {
        let cache = self.cache();
        ids.retain(|id| cache.is_iri(*id) && !cache.has(Lookup::Rank, *id));
        drop(cache);
        ids.sort_unstable();
        ids.dedup();
        ids.chunks(BATCH).try_for_each(|some| self.ensure_cached(Lookup::Rank, some))
    }

    /// Fetches a look-up for `keys`, unless it is known for them all.
    fn ensure_cached(&self, lookup: Lookup, keys: &[TermId]) -> Result<()> {
        if keys.iter().all(|key| self.cache().has(lookup, *key)) {
            return Ok(());
        }
        let mut asked = self.cache().with_neighbours(lookup, keys);
        let (place, predicate) = match lookup {
            Lookup::About => (SUBJECT, None),
            Lookup::Values { predicate } => (SUBJECT, Some(predicate)),
            Lookup::Rank => (SUBJECT, Some(self.id(notes::RANK.into()))),
            Lookup::Pairs => (PREDICATE, None),
            Lookup::Subjects { predicate } => (OBJECT, predicate),
        };
        let pattern = |keys: &[TermId]| {
            let mut pattern = [vec![], Vec::from_iter(predicate), vec![]];
            pattern[place] = keys.to_vec();
            pattern
        };
        let is_fetching_ahead = asked.len() > keys.len();
        let limit = if place == OBJECT && is_fetching_ahead { Some(TOO_MANY) } else { None };
        let mut fetched = self.fetch(pattern(&asked), limit)?;
        if Some(fetched.engine_rows) == limit {
            self.cache().misses.remove(&lookup);
            asked = keys.to_vec();
            fetched = self.fetch(pattern(keys), None)?;
        }
        let mut cache = self.cache();
        cache.found.extend(asked.into_iter().map(|key| ((lookup, key), Vec::new())));
        for row in fetched.triples {
            if place == SUBJECT {
                cache.expect_link(row[1], row[2]);
            }
            cache.found.entry((lookup, row[place])).or_default().push(row);
        }
        Ok(())
    }

    /// Each position of `pattern` holds its choices, or none for any.
    fn fetch(&self, pattern: [Vec<TermId>; 3], limit: Option<usize>) -> Result<FetchedTriples> {
        let mut terms = [const { Vec::new() }; 3];
        for (terms, ids) in terms.iter_mut().zip(pattern) {
            *terms = ids.into_iter().map(|id| self.term(id)).collect::<Result<_>>()?;
        }
        let mut fetched = self.note_outcome(self.endpoint.connection.triples(
            &self.graphs,
            terms,
            limit,
            &self.cancellation(),
        ))?;
        fetched.values.sort_by(|a, _, b, _| a.0.cmp(&b.0));
        let mut cache = self.cache();
        let mut rows = IndexSet::<Row, FxBuildHasher>::default();
        for ((_, subject, predicate), values) in fetched.values {
            let subject = cache.id(subject.into());
            let predicate = cache.id(predicate.into());
            rows.extend(
                values.exact().into_iter().map(|object| [subject, predicate, cache.id(object)]),
            );
        }
        for (iri, rank) in fetched.ranks {
            let id = cache.id(iri.into());
            cache.ranks.entry(id).and_modify(|known| *known = rank.min(*known)).or_insert(rank);
        }
        Ok(FetchedTriples { triples: rows.into_iter().collect(), engine_rows: fetched.rows })
    }
}

impl Drop for EndpointReader {
    /// The protocol has no transactions, so a change during the reading can only be reported.
    fn drop(&mut self) {
        if !self.has_read.load(Ordering::Relaxed) || std::thread::panicking() {
            return;
        }

        let serials = |feeders: &[Feeder]| {
            feeders.iter().map(|feeder| feeder.position.serial).collect::<Vec<_>>()
        };
        if self.endpoint.feeders().is_ok_and(|now| serials(&now) != serials(&self.feeders)) {
            self.endpoint.connection.monitor.notice(
                "a sync changed the endpoint while it was read, so the answer may hold a part of \
                 the new commits; ask again to be sure",
            );
        }
    }
}
