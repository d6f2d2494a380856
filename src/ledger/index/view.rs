//! Reading triples from one consistent state of the index.

use heed::RoTxn;
use oxrdf::{NamedNode, NamedNodeRef, Term, TermRef};

use super::block::Row;
use super::new_terms::NewTerms;
use super::{Index, OSP, POS, SPO, TermCache, TermId, as_triple, checked, dictionary, instants};
use crate::error::{Error, Result};
use crate::ledger::commit::Commit;
use crate::ledger::terms::{parse_term, term_text};

/// How many terms are read at once, when they seem to be wanted in order.
const READ_AHEAD: u64 = 16;

/// One consistent state of the graph.
#[derive(Clone, Copy)]
pub(crate) struct IndexView<'t> {
    pub(super) index: &'t Index,
    pub(super) txn: &'t RoTxn<'t>,
    cache: &'t TermCache,
    /// Set inside a write.
    pub(super) new_terms: Option<&'t NewTerms>,
}

impl<'t> IndexView<'t> {
    pub(in crate::ledger) fn new(
        index: &'t Index,
        txn: &'t RoTxn<'t>,
        cache: &'t TermCache,
    ) -> Self {
        Self { index, txn, cache, new_terms: None }
    }

    /// The number of a term, if it has ever been in a triple.
    pub(crate) fn id<'a>(self, term: impl Into<TermRef<'a>>) -> Result<Option<TermId>> {
        self.id_of_text(&term_text(term.into()))
    }

    pub(crate) fn id_of_text(self, text: &str) -> Result<Option<TermId>> {
        let hash = dictionary::hash(text);
        if let Some(id) = instants::encode(text).or_else(|| self.cache.id(hash, text)) {
            return Ok(Some(id));
        }
        if self.new_terms.is_some_and(|terms| !terms.may_know(hash)) {
            return Ok(None);
        }
        let waiting = self.new_terms.and_then(|terms| terms.waiting(hash)).map(Ok);
        for id in waiting.into_iter().chain(self.index.dictionary.ids_with_hash(self.txn, hash)) {
            let id = id?;
            let mut held = String::with_capacity(text.len());
            self.write_text(id, &mut held)?;
            if held == text {
                self.cache.note_id(hash, id);
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    /// Appends a term's N-Triples text.
    pub(crate) fn write_text(self, id: TermId, out: &mut String) -> Result<()> {
        let dictionary = self.index.dictionary;
        let cache = self.cache;
        let start = out.len();
        if cache.write_text(id, out) {
            return Ok(());
        }
        if id < instants::FIRST && cache.leads_up_to(id) {
            dictionary.read_ahead(self.txn, id, READ_AHEAD, |id, text| cache.note(id, text))?;
        }
        if !cache.write_text(id, out) {
            dictionary.write_text(self.txn, id, out)?;
            cache.note(id, &out[start..]);
        }
        Ok(())
    }

    pub(crate) fn term(self, id: TermId) -> Result<Term> {
        let mut text = String::with_capacity(80);
        self.write_text(id, &mut text)?;
        parse_term(&text).ok_or_else(|| Error::Index(format!("term {id} is unreadable")))
    }

    /// The triples that fit a pattern, as subject, predicate and object numbers. With nothing
    /// bound they come grouped by subject, in order of first appearance.
    pub(crate) fn matching(
        self,
        pattern: [Option<TermId>; 3],
    ) -> impl Iterator<Item = Result<Row>> + use<'t> {
        let (permutation, low, high) = Self::bounds(pattern);
        self.index.permutations[permutation]
            .scan(self.txn, low, high)
            .map(move |row| row.map(|row| as_triple(permutation, row)))
    }

    /// The permutation that serves a pattern, and the pattern's first and last row in it.
    #[inline]
    pub(super) fn bounds(pattern: [Option<TermId>; 3]) -> (usize, Row, Row) {
        let (permutation, pattern) = match pattern {
            [s @ None, p @ Some(_), o] => (POS, [p, o, s]),
            [s, p @ None, o @ Some(_)] => (OSP, [o, s, p]),
            _ => (SPO, pattern),
        };
        let low = pattern.map(|id| id.unwrap_or(0));
        let high = pattern.map(|id| id.unwrap_or(u64::MAX));
        (permutation, low, high)
    }

    /// Everything that has both of these predicate and object pairs, oldest first. The two sorted
    /// lists skip ahead to each other, so the cost is that of the shorter one.
    pub(crate) fn subjects_with_both(
        self,
        pairs: [(NamedNodeRef<'_>, TermRef<'_>); 2],
    ) -> Result<Vec<NamedNode>> {
        let mut lists = [[0; 2]; 2];
        for (list, (predicate, object)) in lists.iter_mut().zip(pairs) {
            let (Some(predicate), Some(object)) = (self.id(predicate)?, self.id(object)?) else {
                return Ok(Vec::new());
            };
            *list = [predicate, object];
        }
        let first_from = |[p, o]: [TermId; 2], subject: TermId| {
            let mut rows =
                self.index.permutations[POS].scan(self.txn, [p, o, subject], [p, o, u64::MAX]);
            rows.next().transpose().map(|row| row.map(|[_, _, subject]| subject))
        };
        let mut found = Vec::new();
        let mut from = 0;
        while let Some(one) = first_from(lists[0], from)? {
            let Some(other) = first_from(lists[1], one)? else { break };
            if one == other {
                found.push(self.iri(one)?);
            }
            from = other.max(one + 1);
        }
        Ok(found)
    }

    pub(crate) fn iri(self, id: TermId) -> Result<NamedNode> {
        match self.term(id)? {
            Term::NamedNode(iri) => Ok(iri),
            _ => Err(Error::Index(format!("term {id} is not an IRI"))),
        }
    }

    /// The commits that this state holds, newest first.
    pub(crate) fn commits(self) -> Result<impl Iterator<Item = Result<Commit>> + use<'t>> {
        let records = self.index.commits.rev_iter(self.txn)?;
        Ok(records
            .map(|record| record.map_err(Error::from).and_then(|(key, value)| commit(key, value))))
    }

    pub(crate) fn commit(self, number: u64) -> Result<Option<Commit>> {
        let key = number.to_be_bytes();
        self.index.commits.get(self.txn, &key)?.map(|value| commit(&key, value)).transpose()
    }

    pub(crate) fn last_commit(self) -> Result<Option<Commit>> {
        self.commits()?.next().transpose()
    }

    pub(crate) fn triple_count(self) -> Result<u64> {
        self.commits()?.try_fold(0_u64, |sum, commit| {
            let changes = commit?.changes;
            Ok(sum.wrapping_add(changes.added).wrapping_sub(changes.removed))
        })
    }
}

fn commit(key: &[u8], value: &[u8]) -> Result<Commit> {
    serde_json::from_slice(checked(key, value)?)
        .map_err(|error| Error::Index(format!("a commit's record is unreadable: {error}")))
}
