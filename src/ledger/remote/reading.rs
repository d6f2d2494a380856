//! A remote store behind the same look-ups as the index: numbered terms, and triple patterns.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term};
use rustc_hash::{FxBuildHasher, FxHashMap};
use spareval::CancellationToken;

use super::memory::{BATCH, Lookup, Memory};
use super::position::Site;
use super::{Endpoint, notes};
use crate::error::{Error, Result};
use crate::ledger::{Row, TermId};

/// A guess that brings this many triples has met something that everything points to.
const TOO_MANY: usize = 8000;

/// One command's or one request's reading of an endpoint. It keeps all that it has fetched.
pub(crate) struct Reading {
    pub(super) endpoint: Arc<Endpoint>,
    pub(super) graphs: Vec<NamedNode>,
    sites: Vec<Site>,
    memory: Mutex<Memory>,
    /// Whether anything was fetched, and the last request was answered.
    has_read: AtomicBool,
    /// The token of the query that is being run, which stops the look-ups that are made for it.
    cancellation: Mutex<CancellationToken>,
}

impl Reading {
    pub(super) fn new(endpoint: Arc<Endpoint>, sites: Vec<Site>) -> Self {
        let graphs = sites.iter().map(|site| site.graph.clone()).collect();
        Self {
            endpoint,
            graphs,
            sites,
            memory: Mutex::default(),
            has_read: AtomicBool::new(false),
            cancellation: Mutex::default(),
        }
    }

    /// The commits of all the stores together.
    pub(crate) fn commits(&self) -> u64 {
        self.sites.iter().fold(0, |sum, site| sum.saturating_add(site.position.sent.0))
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn cancellation(&self) -> CancellationToken {
        self.cancellation.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn set_cancellation(&self, cancellation: CancellationToken) {
        *self.cancellation.lock().unwrap_or_else(PoisonError::into_inner) = cancellation;
    }

    /// Notes whether a request was answered.
    pub(super) fn asked<T>(&self, outcome: Result<T>) -> Result<T> {
        self.has_read.store(outcome.is_ok(), Ordering::Relaxed);
        outcome
    }

    /// Any term has a number, whether or not the endpoint holds it.
    pub(crate) fn id(&self, term: Term) -> TermId {
        self.memory().id(term)
    }

    pub(crate) fn term(&self, id: TermId) -> Result<Term> {
        let term = self.memory().terms.get_index(id as usize).cloned();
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
        if pattern[..2].iter().flatten().any(|id| !self.memory().is_iri(*id)) {
            return Ok(Vec::new());
        }
        let (lookup, key) = match pattern {
            [Some(s), Some(predicate), _] if !self.memory().has(Lookup::About, s) => {
                (Lookup::Values { predicate }, s)
            }
            [Some(s), ..] => (Lookup::About, s),
            [None, predicate, Some(o)] => (Lookup::Subjects { predicate }, o),
            [None, Some(p), None] => (Lookup::Pairs, p),
            [None, None, None] => return self.fetch([vec![], vec![], vec![]], None).map(|it| it.0),
        };
        self.learn(lookup, &[key])?;
        let fits =
            |row: &&Row| row.iter().zip(pattern).all(|(id, it)| it.is_none_or(|it| it == *id));
        let found = |memory: &Memory| -> Vec<Row> {
            memory.found.get(&(lookup, key)).into_iter().flatten().filter(fits).copied().collect()
        };
        let rows = found(&self.memory());
        if !matches!(lookup, Lookup::Subjects { .. }) || self.memory().is_iri(key) {
            return Ok(rows);
        }
        // The engine has matched the literal by its value, and not by its spelling.
        let mut exact = Vec::new();
        for row in rows {
            self.learn(Lookup::About, &row[..1])?;
            exact.extend(self.matching(row.map(Some))?);
        }
        Ok(exact)
    }

    /// The triples that fit a pattern, in the order in which the index would give them.
    pub(crate) fn in_order(&self, pattern: [Option<TermId>; 3]) -> Result<Vec<Row>> {
        let mut rows = self.matching(pattern)?;
        if rows.len() > 1 {
            let places = if pattern[0].is_some() { [1, 2] } else { [0, 1] };
            let mut firsts = FxHashMap::<TermId, usize>::default();
            rows.iter().for_each(|row| *firsts.entry(row[places[0]]).or_default() += 1);
            let tied = rows.iter().filter(|row| firsts[&row[places[0]]] > 1);
            let ids = firsts.keys().copied().chain(tied.map(|row| row[places[1]]));
            self.learn_ranks(ids.collect())?;
            let memory = self.memory();
            rows.sort_by_key(|row| places.map(|place| memory.rank(row[place])));
        }
        if pattern[0].is_none() {
            self.expect(rows.iter().map(|row| row[0]).collect());
        }
        Ok(rows)
    }

    /// Notes that these terms are handed out as a list, and so may be asked about in turn.
    pub(crate) fn expect(&self, ids: Vec<TermId>) {
        self.memory().expect_list(ids);
    }

    /// Sorts by when the terms that `key` gives were first recorded.
    pub(crate) fn sort_by<T>(&self, all: &mut [T], key: impl Fn(&T) -> Vec<TermId>) -> Result<()> {
        self.learn_ranks(all.iter().flat_map(&key).collect())?;
        let memory = self.memory();
        all.sort_by_cached_key(|it| key(it).iter().map(|id| memory.rank(*id)).collect::<Vec<_>>());
        Ok(())
    }

    pub(crate) fn rank(&self, id: TermId) -> Result<crate::ledger::Rank> {
        self.learn_ranks(vec![id])?;
        Ok(self.memory().rank(id))
    }

    fn learn_ranks(&self, mut ids: Vec<TermId>) -> Result<()> {
        let memory = self.memory();
        ids.retain(|id| memory.is_iri(*id) && !memory.has(Lookup::Rank, *id));
        drop(memory);
        ids.sort_unstable();
        ids.dedup();
        ids.chunks(BATCH).try_for_each(|some| self.learn(Lookup::Rank, some))
    }

    /// Fetches a look-up for `keys`, unless it is known for them all.
    fn learn(&self, lookup: Lookup, keys: &[TermId]) -> Result<()> {
        if keys.iter().all(|key| self.memory().has(lookup, *key)) {
            return Ok(());
        }
        let mut asked = self.memory().with_neighbours(lookup, keys);
        let (place, rank) = match lookup {
            Lookup::Subjects { .. } => (2, None),
            Lookup::Pairs => (1, None),
            Lookup::Rank => (0, Some(self.id(notes::RANK.into()))),
            Lookup::About | Lookup::Values { .. } => (0, None),
        };
        let predicate = match lookup {
            Lookup::Values { predicate } => Some(predicate),
            Lookup::Subjects { predicate } => predicate,
            _ => rank,
        };
        let pattern = |keys: &[TermId]| {
            let mut pattern = [vec![], Vec::from_iter(predicate), vec![]];
            pattern[place] = keys.to_vec();
            pattern
        };
        let limit = (place == 2 && asked.len() > keys.len()).then_some(TOO_MANY);
        let (mut rows, count) = self.fetch(pattern(&asked), limit)?;
        if Some(count) == limit {
            self.memory().misses.remove(&lookup);
            (asked, rows) = (keys.to_vec(), self.fetch(pattern(keys), None)?.0);
        }
        let mut memory = self.memory();
        memory.found.extend(asked.into_iter().map(|key| ((lookup, key), Vec::new())));
        for row in rows {
            if place == 0 {
                memory.expect_link(row[1], row[2]);
            }
            memory.found.entry((lookup, row[place])).or_default().push(row);
        }
        Ok(())
    }

    /// Each triple once, however many stores hold it, and how many rows that took.
    fn fetch(&self, pattern: [Vec<TermId>; 3], limit: Option<usize>) -> Result<(Vec<Row>, usize)> {
        let mut terms = [const { Vec::new() }; 3];
        for (terms, ids) in terms.iter_mut().zip(pattern) {
            *terms = ids.into_iter().map(|id| self.term(id)).collect::<Result<_>>()?;
        }
        let mut fetched = self.asked(self.endpoint.connection.triples(
            &self.graphs,
            terms,
            limit,
            &self.cancellation(),
        ))?;
        fetched.values.sort_by(|a, _, b, _| a.0.cmp(&b.0));
        let (mut memory, mut rows) = (self.memory(), IndexSet::<Row, FxBuildHasher>::default());
        for ((_, subject, predicate), values) in fetched.values {
            let (subject, predicate) = (memory.id(subject.into()), memory.id(predicate.into()));
            rows.extend(values.exact().into_iter().map(|it| [subject, predicate, memory.id(it)]));
        }
        for (iri, rank) in fetched.ranks {
            let id = memory.id(iri.into());
            memory.ranks.entry(id).and_modify(|known| *known = rank.min(*known)).or_insert(rank);
        }
        Ok((rows.into_iter().collect(), fetched.rows))
    }
}

impl Drop for Reading {
    /// The protocol has no transactions, so the most that can be done is to tell.
    fn drop(&mut self) {
        if !self.has_read.load(Ordering::Relaxed) || std::thread::panicking() {
            return;
        }

        let serials =
            |sites: &[Site]| sites.iter().map(|it| it.position.serial).collect::<Vec<_>>();
        if self.endpoint.sites().is_ok_and(|now| serials(&now) != serials(&self.sites)) {
            self.endpoint.connection.monitor.notice(
                "a sync changed the endpoint while it was read, so the answer may hold a part of \
                 the new commits; ask again to be sure",
            );
        }
    }
}
