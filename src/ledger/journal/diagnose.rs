//! Naming the first commit that differs, in a journal that does not read.
//!
//! This looks at the text alone. A journal that was edited and compressed again has its frames in
//! other places, and the ordinary reader would blame the first of them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use sha2::{Digest, Sha256};

use super::{Journal, damaged};
use crate::error::Error;
use crate::ledger::commit::Head;

/// What the text of one commit says of itself.
struct CommitText {
    segment: u64,
    number: Option<u64>,
    prev: String,
    hash: String,
}

impl Journal {
    /// `known_hashes` holds the hashes of the first commits as the index remembers them.
    /// `None` if the text is sound, so that only its compression can be at fault.
    pub(crate) fn diagnose(&self, head: &Head, known_hashes: &[String]) -> Option<Error> {
        let (commits, broken_segment) = self.whole_commits();
        let fault = |at: &CommitText, message: String| {
            Some(damaged(&self.segment_path(at.segment), message))
        };
        let mut before = Head::start().hash;
        for (number, commit) in (1..=head.number).zip(&commits) {
            if let Some(found) = commit.number.filter(|found| *found != number) {
                return fault(
                    commit,
                    format!(
                        "commit {number} is missing or out of order: commit {found} is in its place"
                    ),
                );
            }
            let next = commits.get(number as usize).filter(|next| next.number == Some(number + 1));
            let has_recorded_hash = match known_hashes.get(number as usize - 1) {
                Some(hash) => *hash == commit.hash,
                None if number == head.number => head.hash == commit.hash,
                None => next.is_none_or(|next| next.prev == commit.hash),
            };
            if !has_recorded_hash || commit.prev != before {
                return fault(
                    commit,
                    format!("commit {number} was changed: it no longer has its recorded hash"),
                );
            }
            before.clone_from(&commit.hash);
        }
        let next = commits.len() as u64 + 1;
        if next > head.number {
            return None;
        }
        Some(match broken_segment {
            Some(segment) => {
                damaged(&self.segment_path(segment), format!("commit {next} is damaged or cut off"))
            }
            None => {
                damaged(&self.folder(), format!("commit {next} was acknowledged but is missing"))
            }
        })
    }

    /// The whole commits up to the first unreadable byte, and the segment that holds that byte.
    fn whole_commits(&self) -> (Vec<CommitText>, Option<u64>) {
        let mut commits = Vec::new();
        for segment in self.segments().unwrap_or_default() {
            if self.read_segment_text(segment, &mut commits).is_err() {
                return (commits, Some(segment));
            }
        }
        (commits, None)
    }

    /// Adds a segment's whole commits to `commits`. Fails at the first byte that cannot be read.
    fn read_segment_text(&self, segment: u64, commits: &mut Vec<CommitText>) -> io::Result<()> {
        let mut text = BufReader::new(zstd::Decoder::new(File::open(self.segment_path(segment))?)?);
        let mut line = Vec::new();
        while !text.fill_buf()?.is_empty() {
            let mut hasher = Sha256::new();
            let mut number = None;
            let mut prev = String::new();
            loop {
                line.clear();
                if text.by_ref().take(1 << 20).read_until(b'\n', &mut line)? == 0 {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                hasher.update(&line);
                if line == b"TC .\n" {
                    break;
                }
                let header = |name: &[u8]| {
                    std::str::from_utf8(line.strip_prefix(name)?.strip_suffix(b"\" .\n")?).ok()
                };
                number = number.or(header(b"H number \"").and_then(|text| text.parse().ok()));
                prev.push_str(header(b"H prev \"").unwrap_or_default());
            }
            commits.push(CommitText {
                segment,
                number,
                prev,
                hash: hex::encode(hasher.finalize()),
            });
        }
        Ok(())
    }
}
