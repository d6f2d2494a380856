//! Writing one commit to the end of the journal.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, Write};
use std::path::PathBuf;

use sha2::{Digest, Sha256};
use zstd::stream::raw::CParameter;

use super::Journal;
use crate::error::{IoContext, Result};
use crate::ledger::commit::{Changes, Commit, CommitHeader, Head};
use crate::ledger::disk;

/// A segment that has reached this size takes no further commit.
const SEGMENT_BYTES: u64 = 64 << 20;
const LEVEL: i32 = 3;

/// A commit being written. Dropping it takes its bytes off the journal again.
pub(crate) struct OpenCommit<'j> {
    journal: &'j Journal,
    header: CommitHeader,
    segment: u64,
    path: PathBuf,
    file: File,
    /// Where the commit starts; `None` once it must stay.
    undo_to: Option<u64>,
    compressor: zstd::Encoder<'static, Vec<u8>>,
    hasher: Sha256,
}

impl Journal {
    /// Starts the commit after `head`. Needs the store's lock, and a recovered journal.
    pub(in crate::ledger) fn begin(
        &self,
        head: &Head,
        header: CommitHeader,
    ) -> Result<OpenCommit<'_>> {
        let (segment, start) = if head.offset >= SEGMENT_BYTES {
            (header.number, 0)
        } else {
            (head.segment, head.offset)
        };
        let path = self.segment_path(segment);
        let file =
            OpenOptions::new().append(true).create(true).open(&path).cannot("write", &path)?;
        let mut compressor = zstd::Encoder::new(Vec::new(), LEVEL).cannot("write", &path)?;
        compressor.include_checksum(true).cannot("write", &path)?;
        // A second thread compresses while the writer goes on. It is still one frame.
        compressor.multithread(1).cannot("write", &path)?;
        compressor.set_parameter(CParameter::JobSize(2 << 20)).cannot("write", &path)?;
        let opening = header.to_patch() + "TX .\n";
        let mut commit = OpenCommit {
            journal: self,
            header,
            segment,
            path,
            file,
            undo_to: Some(start),
            compressor,
            hasher: Sha256::new(),
        };
        commit.write(&opening)?;
        Ok(commit)
    }
}

impl OpenCommit<'_> {
    pub(crate) fn write(&mut self, lines: &str) -> Result<()> {
        self.hasher.update(lines);
        self.compressor.write_all(lines.as_bytes()).cannot("write", &self.path)?;
        if self.compressor.get_ref().len() >= 1 << 20 {
            self.drain().cannot("write", &self.path)?;
        }
        Ok(())
    }

    fn drain(&mut self) -> io::Result<()> {
        disk::write(&mut self.file, self.compressor.get_ref())?;
        self.compressor.get_mut().clear();
        Ok(())
    }

    /// Writes out the rest of the frame durably, and returns the length of the segment.
    fn sync_frame(&mut self) -> io::Result<u64> {
        self.compressor.do_finish()?;
        self.drain()?;
        disk::sync(&self.file)?;
        Ok(self.file.metadata()?.len())
    }

    /// Ends the commit, makes it durable and acknowledges it.
    pub(crate) fn finish(mut self) -> Result<Commit> {
        self.write("TC .\n")?;
        let offset = self.sync_frame().cannot("write", &self.path)?;
        if self.undo_to == Some(0) {
            disk::sync_folder(&self.journal.folder())?;
        }
        let hash = hex::encode(self.hasher.finalize_reset());
        let end = Head { number: self.header.number, hash, segment: self.segment, offset };
        let acknowledged = self.journal.acknowledge(&end);
        // If the new HEAD is in place, or may be, the commit that it names has to stay.
        if acknowledged.is_ok() || !self.journal.stated_head().is_ok_and(|head| head != end) {
            self.undo_to = None;
        }
        acknowledged?;
        Ok(Commit { header: self.header.clone(), end, changes: Changes::default() })
    }
}

impl Drop for OpenCommit<'_> {
    fn drop(&mut self) {
        // If this fails, the next writer sets the bytes aside.
        match self.undo_to {
            Some(0) => drop(fs::remove_file(&self.path)),
            Some(start) => drop(self.file.set_len(start)),
            None => {}
        }
    }
}

impl Journal {
    /// Appends the bytes of the commits after `from`, up to `to`, to a journal that ends at `from`.
    /// They are acknowledged there once they have been read back.
    pub(in crate::ledger) fn copy_to(&self, copy: &Journal, from: &Head, to: &Head) -> Result<()> {
        if from == to {
            return Ok(());
        }
        for segment in self.segments()? {
            if !(from.segment..=to.segment).contains(&segment) {
                continue;
            }
            let source = self.segment_path(segment);
            let target = copy.segment_path(segment);
            let start = if segment == from.segment { from.offset } else { 0 };
            let end = if segment == to.segment { to.offset } else { self.segment_length(segment) };
            let mut bytes = File::open(&source).cannot("read", &source)?;
            bytes.seek(io::SeekFrom::Start(start)).cannot("read", &source)?;
            let mut file = OpenOptions::new()
                .append(true)
                .create(true)
                .open(&target)
                .cannot("write", &target)?;
            io::copy(&mut bytes.take(end.saturating_sub(start)), &mut file)
                .and_then(|_| disk::sync(&file))
                .cannot("write", &target)?;
        }
        disk::sync_folder(&copy.folder())?;
        copy.read(from, to, &mut |_| Ok(()))?;
        copy.acknowledge(to)
    }
}
