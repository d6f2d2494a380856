//! Reading commits back, with the hash chain checked on the way.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use sha2::{Digest, Sha256};

use super::{Journal, damaged};
use crate::error::{Error, IoContext, Result};
use crate::ledger::commit::{Changes, Commit, CommitHeader, Head};
use crate::ledger::patch::Line;

/// A longer line is damage, since no value can be longer than a document that is read whole.
const LONGEST_LINE: u64 = 1 << 29;

/// What a reader of the journal is handed, in order.
pub(crate) enum JournalEntry<'a> {
    Start(&'a CommitHeader),
    /// A part's start, or a triple that is added or deleted.
    Line(Line<'a>),
    End(Commit),
}

pub(in crate::ledger) type EntryVisitor<'v> = dyn FnMut(JournalEntry<'_>) -> Result<()> + 'v;

impl Journal {
    /// Hands over the commits after `from`, up to and including `to`.
    ///
    /// Each commit's hash is checked by the next commit, and the last one's by `to`.
    /// So nothing that was handed over may be trusted until this has returned `Ok`.
    pub(crate) fn read(&self, from: &Head, to: &Head, visit: &mut EntryVisitor<'_>) -> Result<()> {
        self.read_chain(from, to, visit).map_err(|error| match error {
            Error::Journal(_) => self.diagnose(to, &[]).unwrap_or(error),
            other => other,
        })
    }

    fn read_chain(&self, from: &Head, to: &Head, visit: &mut EntryVisitor<'_>) -> Result<()> {
        let task =
            self.monitor.task("reading the journal", to.number.saturating_sub(from.number))?;
        let mut at = from.clone();
        while at.number < to.number {
            at = self.read_next(&at, visit)?;
            task.advance(1)?;
        }
        if at == *to {
            return Ok(());
        }
        let message = format!("commit {} is not the one that was acknowledged", to.number);
        Err(damaged(&self.segment_path(at.segment), message))
    }

    /// Reads the commit after `before`, and returns its end.
    pub(in crate::ledger) fn read_next(
        &self,
        before: &Head,
        visit: &mut EntryVisitor<'_>,
    ) -> Result<Head> {
        let number = before.number + 1;
        let (segment, start) = if before.offset < self.segment_length(before.segment) {
            (before.segment, before.offset)
        } else {
            (number, 0)
        };
        let path = self.segment_path(segment);
        let mut file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let message = format!("commit {number} was acknowledged but is missing");
                return Err(damaged(&self.folder(), message));
            }
            opened => opened.cannot("read", &path)?,
        };
        file.seek(SeekFrom::Start(start)).cannot("read", &path)?;
        let mut compressed = BufReader::with_capacity(64 << 10, file);
        let frame = zstd::Decoder::with_buffer(&mut compressed).cannot("read", &path)?;
        let mut text = BufReader::with_capacity(
            64 << 10,
            HashingReader { inner: frame.single_frame(), hasher: Sha256::new() },
        );

        let broken = |why: &str| damaged(&path, format!("commit {number} is damaged: {why}"));
        let mut header_lines = Vec::new();
        let mut header = None;
        let mut ended = false;
        let mut buffer = String::new();
        loop {
            buffer.clear();
            match text.by_ref().take(LONGEST_LINE).read_line(&mut buffer) {
                Ok(0) => break,
                Ok(_) => {}
                Err(error) if error.raw_os_error().is_some() => Err(error).cannot("read", &path)?,
                Err(error) => return Err(broken(&error.to_string())),
            }
            let line = if ended { None } else { buffer.strip_suffix('\n').and_then(Line::parse) };
            match (line, &header) {
                (Some(Line::Header(name, value)), None) => {
                    header_lines.push((name.to_owned(), value.to_owned()));
                }
                (Some(Line::Begin), None) => {
                    let read = CommitHeader::from_patch(&header_lines)
                        .ok_or_else(|| broken("its header is incomplete"))?;
                    if let Some(message) = break_in_chain(before, &read) {
                        return Err(damaged(&path, message));
                    }
                    visit(JournalEntry::Start(header.insert(read)))?;
                }
                (Some(line @ (Line::Add(_) | Line::Delete(_) | Line::Part(_))), Some(_)) => {
                    visit(JournalEntry::Line(line))?;
                }
                (Some(Line::End), Some(_)) => ended = true,
                _ => return Err(broken("it holds a line that does not belong there")),
            }
        }
        let header = match header {
            Some(header) if ended => header,
            _ => return Err(broken("it is cut off")),
        };
        let hash = hex::encode(text.into_inner().hasher.finalize());
        let offset = compressed.stream_position().cannot("read", &path)?;
        let end = Head { number, hash, segment, offset };
        visit(JournalEntry::End(Commit { header, end: end.clone(), changes: Changes::default() }))?;
        Ok(end)
    }
}

fn break_in_chain(before: &Head, header: &CommitHeader) -> Option<String> {
    let last = before.number;
    let found = header.number;
    if found != last + 1 {
        Some(format!(
            "commit {} is missing or out of order: commit {found} is in its place",
            last + 1
        ))
    } else if header.prev != before.hash {
        Some(format!(
            "commit {} was changed: the hash chain breaks before commit {found}",
            last.max(1)
        ))
    } else {
        None
    }
}

struct HashingReader<R> {
    inner: R,
    hasher: Sha256,
}

impl<R: Read> Read for HashingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        Ok(count)
    }
}
