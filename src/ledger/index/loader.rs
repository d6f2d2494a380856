//! The batch write path: patch lines in, sorted runs merged into the permutations.

use heed::RwTxn;
use rayon::slice::ParallelSliceMut;
use rustc_hash::FxHashMap;

use super::block::Row;
use super::new_terms::NewTerms;
use super::{Index, IndexView, TermCache, TermId, instants, seal};
use crate::error::{Error, Result};
use crate::ledger::JournalEntry;
use crate::ledger::commit::{Changes, Commit};
use crate::ledger::patch::Line;

/// Triples held in memory before they are merged in, at 24 bytes each.
const BATCH_TRIPLES: usize = 2 << 20;
/// The remembered terms are all forgotten when they reach this size.
const REMEMBERED_BYTES: usize = 12 << 20;

/// A write transaction on the index. Dropping it undoes everything.
pub(crate) struct Loader<'i> {
    index: &'i Index,
    txn: RwTxn<'i>,
    remembered: FxHashMap<Box<str>, TermId>,
    remembered_bytes: usize,
    /// Consecutive lines mostly share a subject.
    last_subject: String,
    last_subject_id: TermId,
    new_terms: NewTerms,
    cache: TermCache,
    batch: Vec<Row>,
    deleting: bool,
    changes: Changes,
}

impl<'i> Loader<'i> {
    pub(super) fn new(index: &'i Index, txn: RwTxn<'i>) -> Result<Self> {
        Ok(Self {
            index,
            new_terms: NewTerms::new(index.dictionary, &txn)?,
            cache: TermCache::default(),
            txn,
            remembered: FxHashMap::default(),
            remembered_bytes: 0,
            last_subject: String::new(),
            last_subject_id: 0,
            batch: Vec::new(),
            deleting: false,
            changes: Changes::default(),
        })
    }

    /// The graph as of the last [`flush`](Self::flush).
    pub(crate) fn view(&self) -> IndexView<'_> {
        let mut view = IndexView::new(self.index, &self.txn, &self.cache);
        view.new_terms = Some(&self.new_terms);
        view
    }

    pub(crate) fn apply(&mut self, line: &Line<'_>) -> Result<()> {
        let ([subject, predicate, object], deleting) = match line {
            Line::Add(triple) => (triple, false),
            Line::Delete(triple) => (triple, true),
            _ => return Ok(()),
        };
        if self.batch.len() >= BATCH_TRIPLES || deleting != self.deleting {
            self.flush()?;
            self.deleting = deleting;
        }
        if self.last_subject != *subject || subject.is_empty() {
            self.last_subject_id = self.id(subject)?;
            self.last_subject.replace_range(.., subject);
        }
        let row = [self.last_subject_id, self.id(predicate)?, self.id(object)?];
        self.batch.push(row);
        Ok(())
    }

    fn id(&mut self, text: &str) -> Result<TermId> {
        if let Some(id) = instants::encode(text).or_else(|| self.remembered.get(text).copied()) {
            return Ok(id);
        }
        let id = match self.view().id_of_text(text)? {
            Some(id) => id,
            None => self.new_terms.add(&mut self.txn, text)?,
        };
        if self.remembered_bytes >= REMEMBERED_BYTES {
            self.remembered.clear();
            self.remembered_bytes = 0;
        }
        self.remembered_bytes += text.len() + 64;
        self.remembered.insert(text.into(), id);
        Ok(id)
    }

    /// Merges the batch in, and returns what has really changed since the last commit's record.
    pub(crate) fn flush(&mut self) -> Result<Changes> {
        // The first permutation drops the rows that change nothing, so the others never see them.
        for permutation in self.index.permutations {
            sort(&mut self.batch);
            if self.deleting {
                permutation.remove(&mut self.txn, &mut self.batch)?;
            } else {
                permutation.insert(&mut self.txn, &mut self.batch)?;
            }
            for row in &mut self.batch {
                *row = [row[1], row[2], row[0]];
            }
        }
        let count = if self.deleting { &mut self.changes.removed } else { &mut self.changes.added };
        *count += self.batch.len() as u64;
        self.batch.clear();
        Ok(self.changes)
    }

    pub(crate) fn replay(&mut self, entry: JournalEntry<'_>) -> Result<()> {
        match entry {
            JournalEntry::Start(_) => Ok(()),
            JournalEntry::Line(line) => self.apply(&line),
            JournalEntry::End(mut commit) => self.end_commit(&mut commit),
        }
    }

    /// Goes on in a new transaction. What is saved so far is incomplete, and must not be read.
    pub(crate) fn next_stage(self) -> Result<Self> {
        self.txn.commit()?;
        Ok(Self { txn: self.index.env.write_txn()?, ..self })
    }

    /// Notes that the lines applied so far were those of `commit`, and fills in its counts.
    pub(crate) fn end_commit(&mut self, commit: &mut Commit) -> Result<()> {
        commit.changes = self.flush()?;
        self.changes = Changes::default();
        let key = commit.header.number.to_be_bytes();
        let mut value =
            serde_json::to_vec(commit).map_err(|error| Error::Index(error.to_string()))?;
        seal(&key, &mut value);
        Ok(self.index.commits.put(&mut self.txn, &key, &value)?)
    }

    pub(crate) fn save(mut self) -> Result<()> {
        self.new_terms.store_hashes(&mut self.txn)?;
        Ok(self.txn.commit()?)
    }
}

fn sort(rows: &mut Vec<Row>) {
    if rows.len() < 1 << 15 {
        rows.sort_unstable()
    } else {
        rows.par_sort_unstable()
    }
    rows.dedup();
}
