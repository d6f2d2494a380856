//! Copying a store's journal and documents to another folder, a little at a time.

use std::fs;
use std::path::Path;

use super::documents::{Staged, kept_path};
use super::{Entry, Head, Ledger, Line, check_format, create, exists, lock};
use crate::error::{Error, IoContext, Problem, Result};

/// What a backup added, or in a dry run would add.
#[derive(Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct BackupReport {
    pub commits: u64,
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
        let (mut _lock, mut held) = (None, Head::start());
        if exists(target) {
            check_format(target)?;
            _lock = Some(lock(target, self.monitor())?);
            held = if dry_run { copy.journal.head()? } else { copy.journal.recover(0)? };
        }
        // The old part of the copy is read too: a backup that has rotted must not pass for good.
        let mut parts = copy.outline(&held)?.parts;
        self.check_continues(&held, &head, target)?;
        self.journal.read(&held, &head, &mut |entry| {
            if let Entry::Line(Line::Part(name)) = entry {
                parts.entry(name.to_owned()).or_default();
            }
            Ok(())
        })?;

        let documents: Vec<String> = parts.keys().filter_map(|name| document_of(name)).collect();
        let task = self.monitor().task("copying documents", documents.len() as u64)?;
        let mut copied =
            BackupReport { commits: head.number - held.number, documents: 0, head: head.number };
        let mut staged = (!dry_run).then(|| Staged::new(target));
        for sha256 in &documents {
            task.advance(1)?;
            if copy.document(sha256).is_ok() {
                continue;
            }
            let path = self.document(sha256)?;
            copied.documents += 1;
            if let Some(staged) = &mut staged {
                staged.add(
                    sha256,
                    &path.display().to_string(),
                    &mut fs::File::open(&path).cannot("read", &path)?,
                )?;
                staged.keep(if staged.len() >= 4096 { staged.len() } else { 0 })?;
            }
        }
        if let Some(mut staged) = staged {
            staged.keep(staged.len())?;
            self.journal.copy_to(&copy.journal, &held, &head)?;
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

    /// Where the document with this SHA-256 is kept, after a check of its bytes.
    pub(crate) fn document(&self, sha256: &str) -> Result<std::path::PathBuf> {
        let path = kept_path(&self.root, sha256);
        let fault = match super::documents::file_sha256(&path) {
            Ok(found) if found == sha256 => return Ok(path),
            Ok(_) => "this kept source document was changed".to_owned(),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                "this kept source document is missing".to_owned()
            }
            Err(error) => format!("this kept source document cannot be read: {error}"),
        };
        Err(Error::Journal(
            Problem::new(fault)
                .in_file(path.display())
                .with_help("put it back from a backup, or from the original, under this name"),
        ))
    }
}
