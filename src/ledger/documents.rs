//! The kept source documents: plain files in `sources/`, each named by its SHA-256.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::{Ledger, disk};
use crate::error::{Error, IoContext, Problem, Result};

/// Where the document with this SHA-256, in hex, is kept.
pub(crate) fn kept_path(root: &Path, sha256: &str) -> PathBuf {
    root.join("sources").join(sha256.get(..2).unwrap_or("00")).join(sha256)
}

impl Ledger {
    /// Where the document with this SHA-256 is kept, after a check of its bytes.
    pub(crate) fn document(&self, sha256: &str) -> Result<PathBuf> {
        let path = kept_path(&self.root, sha256);
        let fault = match file_sha256(&path) {
            Ok(found) if found == sha256 => return Ok(path),
            Ok(_) => "this kept source document was changed".to_owned(),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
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

/// Documents copied in for a commit. They take their names, durably, just before it is made.
pub(super) struct StagedDocuments {
    root: PathBuf,
    hashes: Vec<String>,
}

impl StagedDocuments {
    /// Needs the store's lock. Clears what an interrupted writer left.
    pub(super) fn new(root: &Path) -> Self {
        fs::remove_dir_all(root.join("staging")).ok();
        Self { root: root.to_owned(), hashes: Vec::new() }
    }

    fn staged_path(&self, sha256: &str) -> PathBuf {
        self.root.join("staging").join(sha256)
    }

    pub(super) fn len(&self) -> usize {
        self.hashes.len()
    }

    /// Forgets the documents added since there were `count`.
    pub(super) fn truncate(&mut self, count: usize) {
        for sha256 in self.hashes.split_off(count.min(self.hashes.len())) {
            fs::remove_file(self.staged_path(&sha256)).ok();
        }
    }

    /// Copies a document in, and refuses it if its bytes are not those that were read before.
    pub(super) fn add(&mut self, sha256: &str, name: &str, bytes: &mut dyn Read) -> Result<()> {
        let staged = self.staged_path(sha256);
        if staged.exists()
            || file_sha256(&kept_path(&self.root, sha256)).is_ok_and(|found| found == sha256)
        {
            return Ok(());
        }
        let folder = self.root.join("staging");
        fs::create_dir_all(&folder).cannot("create", &folder)?;
        let mut file = File::create(&staged).cannot("write", &staged)?;
        self.hashes.push(sha256.to_owned());
        let mut hasher = Sha256::new();
        let mut buffer = Vec::new();
        while bytes.take(1 << 20).read_to_end(&mut buffer).cannot("read", name)? > 0 {
            hasher.update(&buffer);
            disk::write(&mut file, &buffer).cannot("write", &staged)?;
            buffer.clear();
        }
        if hex::encode(hasher.finalize()) == sha256 {
            return Ok(());
        }
        Err(Error::Document(
            Problem::new("the file changed while it was being read")
                .in_file(name)
                .with_help("import it again once nothing is writing to it"),
        ))
    }

    /// Makes the first `count` documents durable under their own names.
    pub(super) fn keep(&mut self, count: usize) -> Result<()> {
        let hashes: Vec<String> = self.hashes.drain(..count).collect();
        if hashes.is_empty() {
            return Ok(());
        }
        sync_files(&hashes.iter().map(|sha256| self.staged_path(sha256)).collect::<Vec<_>>())?;
        let mut folders = BTreeSet::from([self.root.join("sources")]);
        for sha256 in &hashes {
            let kept = kept_path(&self.root, sha256);
            if let Some(folder) = kept.parent().filter(|folder| !folders.contains(*folder)) {
                fs::create_dir_all(folder).cannot("create", folder)?;
                folders.insert(folder.to_owned());
            }
            disk::rename(&self.staged_path(sha256), &kept)?;
        }
        folders.iter().try_for_each(|folder| disk::sync_folder(folder))
    }
}

impl Drop for StagedDocuments {
    fn drop(&mut self) {
        fs::remove_dir_all(self.root.join("staging")).ok();
    }
}

/// Many syncs at once let the file system share one flush between them.
fn sync_files(paths: &[PathBuf]) -> Result<()> {
    let sync_each = |paths: &[PathBuf]| {
        paths.iter().try_for_each(|path| {
            let file = File::options().append(true).open(path);
            file.and_then(|file| disk::sync(&file)).cannot("sync", path)
        })
    };
    if paths.len() <= 32 {
        return sync_each(paths);
    }
    std::thread::scope(|scope| {
        let shares = paths.chunks(paths.len().div_ceil(8));
        let threads: Vec<_> = shares.map(|share| scope.spawn(move || sync_each(share))).collect();
        threads.into_iter().try_for_each(|thread| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}

/// The SHA-256 of a file, in hex.
pub(crate) fn file_sha256(path: &Path) -> io::Result<String> {
    let mut file = io::BufReader::with_capacity(128 << 10, File::open(path)?);
    let mut hasher = Sha256::new();
    loop {
        let bytes = file.fill_buf()?;
        if bytes.is_empty() {
            return Ok(hex::encode(hasher.finalize()));
        }
        hasher.update(bytes);
        let count = bytes.len();
        file.consume(count);
    }
}
