//! One outside document: its bytes, its name and its time.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::TempPath;

use super::limits;
use crate::error::{Error, IoContext, Problem, Result};
use crate::model::{Date, Iri, path};
use crate::rdf::mint;

/// How much of a file is looked at to recognise it.
pub(crate) const HEAD_BYTES: u64 = 32 << 10;
/// A larger document waits on disk, not in memory.
const HELD_BYTES: u64 = 1 << 20;

enum DocumentBytes {
    Held(Vec<u8>),
    OnDisk(PathBuf),
    Spooled(TempPath),
}

pub(crate) struct Document {
    /// Its name in messages: the path, or `archive.tar/member`.
    pub(crate) shown: String,
    /// Its path in its package, or else its file name.
    pub(crate) path: String,
    pub(crate) modified: Option<Date>,
    pub(crate) size: u64,
    sha256: [u8; 32],
    body: DocumentBytes,
}

impl Document {
    /// Reads a document to its end. `on_disk` is where the same bytes can be read again, if anywhere.
    pub(crate) fn read(
        shown: String,
        path: String,
        modified: Option<Date>,
        bytes: &mut dyn Read,
        on_disk: Option<&Path>,
    ) -> Result<Self> {
        let mut buffer = Vec::new();
        let mut size =
            bytes.take(HELD_BYTES).read_to_end(&mut buffer).cannot("read", &shown)? as u64;
        let mut hasher = Sha256::new().chain_update(&buffer);
        if size < HELD_BYTES {
            let sha256 = hasher.finalize().into();
            return Ok(Self {
                shown,
                path,
                modified,
                size,
                sha256,
                body: DocumentBytes::Held(buffer),
            });
        }
        let temporary = std::env::temp_dir();
        let (mut copy, body): (Box<dyn Write>, _) = match on_disk {
            Some(path) => (Box::new(io::sink()), DocumentBytes::OnDisk(path.to_owned())),
            None => {
                let spool = tempfile::NamedTempFile::new().cannot("write", &temporary)?;
                let (file, path) = spool.into_parts();
                (Box::new(file), DocumentBytes::Spooled(path))
            }
        };
        while !buffer.is_empty() {
            copy.write_all(&buffer).cannot("write", &temporary)?;
            buffer.clear();
            size += bytes.take(HELD_BYTES).read_to_end(&mut buffer).cannot("read", &shown)? as u64;
            hasher.update(&buffer);
        }
        Ok(Self { shown, path, modified, size, sha256: hasher.finalize().into(), body })
    }

    /// Frees the memory that its bytes take. `on_disk` is as for [`Self::read`].
    pub(crate) fn leave_on_disk(&mut self, on_disk: Option<&Path>) -> Result<()> {
        let DocumentBytes::Held(bytes) = &self.body else { return Ok(()) };
        self.body = match on_disk {
            Some(path) => DocumentBytes::OnDisk(path.to_owned()),
            None => {
                let temporary = std::env::temp_dir();
                let mut file = tempfile::NamedTempFile::new().cannot("write", &temporary)?;
                file.write_all(bytes).cannot("write", &temporary)?;
                DocumentBytes::Spooled(file.into_temp_path())
            }
        };
        Ok(())
    }

    pub(crate) fn file_name(&self) -> &str {
        path::file_name(&self.path)
    }

    /// The SHA-256 of its bytes, in hex.
    pub(crate) fn sha256(&self) -> String {
        hex::encode(self.sha256)
    }

    pub(crate) fn iri(&self) -> Iri {
        mint::document(&self.sha256)
    }

    /// Its bytes as a stream.
    pub(crate) fn open(&self) -> Result<Box<dyn Read + Send + '_>> {
        let path: &Path = match &self.body {
            DocumentBytes::Held(bytes) => return Ok(Box::new(bytes.as_slice())),
            DocumentBytes::OnDisk(path) => path,
            DocumentBytes::Spooled(path) => path,
        };
        // A log that has grown since it was hashed is still read as it was then.
        Ok(Box::new(File::open(path).cannot("read", &self.shown)?.take(self.size)))
    }

    /// Its first bytes, for recognising it.
    pub(crate) fn head(&self) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.open()?.take(HEAD_BYTES).read_to_end(&mut head).cannot("read", &self.shown)?;
        Ok(head)
    }

    /// All its bytes, if there are no more than `limit`.
    pub(crate) fn bytes(&self, limit: u64) -> Result<Cow<'_, [u8]>> {
        if self.size > limit {
            let size = format!("it is larger than {} MiB", limit >> 20);
            return Err(self.refused(limits::exceeded(size)));
        }
        if let DocumentBytes::Held(bytes) = &self.body {
            return Ok(Cow::Borrowed(bytes));
        }
        let mut bytes = Vec::new();
        bytes
            .try_reserve_exact(self.size as usize)
            .map_err(io::Error::from)
            .cannot("read", &self.shown)?;
        self.open()?.read_to_end(&mut bytes).cannot("read", &self.shown)?;
        Ok(Cow::Owned(bytes))
    }

    /// The error that keeps this document out.
    pub(crate) fn refused(&self, problem: Problem) -> Error {
        Error::Document(problem.in_file(&self.shown))
    }
}

/// A file's modification time, to the second, as archives keep it.
pub(crate) fn file_time(metadata: &fs::Metadata) -> Option<Date> {
    let seconds = metadata.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?.as_secs();
    Date::from_unix_file_time(seconds)
}
