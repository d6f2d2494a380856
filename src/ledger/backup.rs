//! Copying a store's journal and documents to another folder, a little at a time.

use std::fs;
use std::path::Path;

use super::documents::StagedDocuments;
use super::{Head, JournalEntry, Ledger, Line, check_format, create, exists, lock};
use crate::error::{Error, IoContext, Problem, Result};

/// Documents are made durable this many at a time.
const DOCUMENTS_PER_SYNC: usize = 4096;

/// What a backup added, or in a dry run would add.
#[derive(Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct BackupReport {
    /// How many commits were copied.
    pub commits: u64,
    /// How many source documents were copied.
    pub documents: u64,
    /// The last commit of the copy.
    pub head: u64,
}

impl Ledger {
    /// Makes the store at `target` hold every commit that this one has acknowledged.
    ///
    /// Takes no lock here: acknowledged bytes never change. `document_of` gives the SHA-256 of the
    /// document that a part of this name came from.
    pub(crate) fn back_up(
        &self,
        target: &Path,
        dry_run: bool,
        document_of: fn(&str) -> Option<String>,
    ) -> Result<BackupReport> {
        let head = self.journal.head()?;
        if target.canonicalize().ok() == self.root.canonicalize().ok() {
            return Err(Error::argument(
                "a store cannot be its own backup",
                "name a folder on another disk",
            ));
        }
        if !dry_run {
            create(target)?;
        }
        let copy = Ledger::new(target, target.join("index"));
        let mut _lock = None;
        let mut held = Head::start();
        if exists(target) {
            check_format(target)?;
            _lock = Some(lock(target, self.monitor())?);
            held = if dry_run { copy.journal.head()? } else { copy.journal.recover(0)? };
        }
        // The old part of the copy is read too: a damaged backup must not be reported as good.
        let mut parts = copy.outline(&held)?.parts;
        self.check_continues(&held, &head, target)?;
        self.journal.read(&held, &head, &mut |entry| {
            if let JournalEntry::Line(Line::Part(name)) = entry {
                parts.entry(name.to_owned()).or_default();
            }
            Ok(())
        })?;

        let documents: Vec<String> = parts.keys().filter_map(|name| document_of(name)).collect();
        let documents = self.copy_documents(&copy, &documents, dry_run)?;
        if !dry_run {
            self.journal.copy_to(&copy.journal, &held, &head)?;
        }
        Ok(BackupReport { commits: head.number - held.number, documents, head: head.number })
    }

    /// Copies the documents that `copy` lacks or has damaged, and returns how many those are.
    fn copy_documents(&self, copy: &Ledger, documents: &[String], dry_run: bool) -> Result<u64> {
        let task = self.monitor().task("copying documents", documents.len() as u64)?;
        let mut copied = 0;
        let mut staged = if dry_run { None } else { Some(StagedDocuments::new(&copy.root)) };
        for sha256 in documents {
            task.advance(1)?;
            if copy.document(sha256).is_ok() {
                continue;
            }
            let path = self.document(sha256)?;
            copied += 1;
            if let Some(staged) = &mut staged {
                let mut file = fs::File::open(&path).cannot("read", &path)?;
                staged.add(sha256, &path.display().to_string(), &mut file)?;
                if staged.len() >= DOCUMENTS_PER_SYNC {
                    staged.keep(staged.len())?;
                }
            }
        }
        if let Some(staged) = &mut staged {
            staged.keep(staged.len())?;
        }
        Ok(copied)
    }

    /// Refuses a copy whose last commit is not one of this store's.
    fn check_continues(&self, held: &Head, head: &Head, target: &Path) -> Result<()> {
        let follows =
            held.number < head.number && self.journal.read_next(held, &mut |_| Ok(())).is_ok();
        if held == head || held.number == 0 || follows {
            return Ok(());
        }
        // The fault may be this store's own, which calls for another remedy.
        self.outline(head)?;
        let message = format!(
            "its history has diverged from this store's: its commit {} is not one of this store's {}",
            held.number, head.number
        );
        Err(Error::Diverged(Problem::new(message).in_file(target.display()).with_help(
            "nothing was copied. Back up to a new folder, and keep this one until you know why they differ",
        )))
    }
}
