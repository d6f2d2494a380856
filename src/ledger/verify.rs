//! Checking that the journal is whole, and that the index says exactly what it says.

use std::collections::{BTreeMap, BTreeSet};

use tempfile::TempDir;

use super::index::{Difference, IndexFolder};
use super::{Head, JournalEntry, Ledger, Line, Snapshot};
use crate::error::{Error, IoContext, Result};

/// What a sound journal holds.
#[derive(Debug, Default)]
pub(crate) struct JournalContents {
    /// The hash of each commit, from the first.
    pub(crate) hashes: Vec<String>,
    /// The name of each part, with the first commit that has it.
    pub(crate) parts: BTreeMap<String, u64>,
    segments: BTreeSet<u64>,
}

impl JournalContents {
    fn note(&mut self, entry: &JournalEntry<'_>) {
        match entry {
            JournalEntry::Line(Line::Part(name)) if !self.parts.contains_key(*name) => {
                self.parts.insert((*name).to_owned(), self.hashes.len() as u64 + 1);
            }
            JournalEntry::End(commit) => {
                self.hashes.push(commit.end.hash.clone());
                self.segments.insert(commit.end.segment);
            }
            _ => {}
        }
    }
}

/// The state of a store's journal and of its index.
pub(crate) struct Examination {
    pub(crate) journal: Result<JournalContents>,
    /// The number of triples, if the index equals the journal. `None` if that could not be tried.
    pub(crate) index: Option<Result<u64>>,
}

impl Ledger {
    /// Reads the journal up to `head`, checking its chain.
    pub(crate) fn outline(&self, head: &Head) -> Result<JournalContents> {
        let mut outline = JournalContents::default();
        self.journal.read(&Head::start(), head, &mut |entry| {
            outline.note(&entry);
            Ok(())
        })?;
        Ok(outline)
    }

    /// Checks the journal, makes a second index from it, and compares that with the one in use.
    pub(crate) fn examine(&self) -> Result<Examination> {
        let opened = self.snapshot().and_then(|snapshot| Ok((snapshot.head()?, snapshot)));
        let (head, snapshot) = match opened {
            Ok(opened) => opened,
            Err(error @ Error::Journal(_)) => {
                return Ok(Examination { journal: Err(self.pinpoint(error)), index: None });
            }
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => {
                let journal = match self.journal.head().and_then(|head| self.outline(&head)) {
                    Err(Error::Cancelled) => return Err(Error::Cancelled),
                    outline => outline.map_err(|error| self.pinpoint(error)),
                };
                return Ok(Examination { journal, index: Some(Err(error)) });
            }
        };
        let mut outline = JournalContents::default();
        let fresh = match self.temporary_index(&head, &mut |entry| outline.note(entry)) {
            Err(error @ Error::Journal(_)) => {
                return Ok(Examination { journal: Err(self.pinpoint(error)), index: None });
            }
            fresh => fresh?,
        };
        let journal = self.journal.check_no_stray(&outline.segments, &head).map(|()| outline);
        let index = match snapshot.index_view().first_difference(fresh.index_view()) {
            Ok(None) => Ok(fresh.view().triple_count()?),
            Ok(Some(difference)) => Err(Error::Index(self.describe(&head, &difference)?)),
            Err(error) => Err(error),
        };
        Ok(Examination { journal, index: Some(index) })
    }

    /// The graph as it was at the end of commit `number`, in an index made for the purpose.
    pub(crate) fn snapshot_at(&self, number: u64) -> Result<Snapshot> {
        let current = self.snapshot()?;
        if current.head()?.number == number {
            return Ok(current);
        }
        let head = current.view().commit(number)?.map_or_else(Head::start, |commit| commit.end);
        self.temporary_index(&head, &mut |_| {})
    }

    /// A temporary index of the journal up to `head`.
    fn temporary_index(
        &self,
        head: &Head,
        observe: &mut dyn FnMut(&JournalEntry<'_>),
    ) -> Result<Snapshot> {
        let folder = TempDir::with_prefix("premistore-")
            .cannot("create a folder in", std::env::temp_dir())?;
        let index = IndexFolder::new(folder.path().to_owned())
            .build(|index| self.fill(index, head, observe))?;
        Ok(Snapshot { _folder: Some(folder), ..Snapshot::of(index)? })
    }

    /// The same error, but about the first commit that differs from what the index remembers.
    fn pinpoint(&self, error: Error) -> Error {
        let remembered = || -> Result<Vec<String>> {
            let Some(index) = self.index.current()? else { return Ok(Vec::new()) };
            let snapshot = Snapshot::of(index)?;
            let newest_first: Vec<_> = snapshot.view().commits()?.collect::<Result<_>>()?;
            Ok(newest_first.into_iter().rev().map(|commit| commit.end.hash).collect())
        };
        let Ok(head) = self.journal.stated_head() else { return error };
        let hashes = remembered().unwrap_or_default();
        // The hashes of an index that was made from another history prove nothing.
        let known_hashes = if hashes.get((head.number as usize).wrapping_sub(1)) == Some(&head.hash)
        {
            &hashes[..]
        } else {
            &[]
        };
        self.journal.diagnose(&head, known_hashes).unwrap_or(error)
    }

    fn describe(&self, head: &Head, difference: &Difference<Vec<String>>) -> Result<String> {
        if let Difference::Lacks(terms) = difference
            && let Some(number) = self.first_mention(head, terms)?
        {
            return Ok(format!("it differs from the journal, first at commit {number}"));
        }
        Ok("it holds something that the journal does not".to_owned())
    }

    /// The first commit with a line that has all these terms.
    fn first_mention(&self, head: &Head, terms: &[String]) -> Result<Option<u64>> {
        let mut current = 0;
        let mut found = None;
        self.journal.read(&Head::start(), head, &mut |entry| {
            match entry {
                JournalEntry::Start(header) => current = header.number,
                JournalEntry::Line(Line::Add(triple) | Line::Delete(triple))
                    if found.is_none()
                        && terms.iter().all(|term| triple.contains(&term.as_str())) =>
                {
                    found = Some(current);
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(found)
    }
}
