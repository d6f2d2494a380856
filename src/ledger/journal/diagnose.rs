//! Naming the first commit that differs, in a journal that does not read.
//!
//! This looks at the text alone. A journal that was edited and compressed again has its frames in
//! other places, and the ordinary reader would blame the first of them.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use sha2::{Digest, Sha256};

use super::{Journal, damaged};
use crate::error::Error;
use crate::ledger::commit::Head;

/// What the text of one commit says of itself.
struct Seen {
    segment: u64,
    number: Option<u64>,
    prev: String,
    hash: String,
}

impl Journal {
    /// `witnessed` holds the hashes of the first commits as something else remembers them.
    /// `None` if the text is sound, so that only its packing can be at fault.
    pub(crate) fn diagnose(&self, head: &Head, witnessed: &[String]) -> Option<Error> {
        let (commits, broken_segment) = self.outline();
        let fault =
            |at: &Seen, message: String| Some(damaged(&self.segment_path(at.segment), message));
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
            let vouched = match witnessed.get(number as usize - 1) {
                Some(hash) => *hash == commit.hash,
                None if number == head.number => head.hash == commit.hash,
                None => next.is_none_or(|next| next.prev == commit.hash),
            };
            if !vouched || commit.prev != before {
                return fault(
                    commit,
                    format!("commit {number} was changed: it no longer has its recorded hash"),
                );
            }
            before.clone_from(&commit.hash);
        }
        let next = commits.len() as u64 + 1;
        (next <= head.number).then(|| match broken_segment {
            Some(segment) => {
                damaged(&self.segment_path(segment), format!("commit {next} is damaged or cut off"))
            }
            None => {
                damaged(&self.folder(), format!("commit {next} was acknowledged but is missing"))
            }
        })
    }

    /// The whole commits up to the first unreadable byte, and the segment that holds that byte.
    fn outline(&self) -> (Vec<Seen>, Option<u64>) {
        let mut commits = Vec::new();
        for segment in self.segments().unwrap_or_default() {
            let Ok(text) = File::open(self.segment_path(segment)).and_then(zstd::Decoder::new)
            else {
                return (commits, Some(segment));
            };
            let (mut text, mut line) = (BufReader::new(text), Vec::new());
            let (mut hasher, mut number, mut prev, mut open) =
                (Sha256::new(), None, String::new(), false);
            loop {
                line.clear();
                match text.by_ref().take(1 << 20).read_until(b'\n', &mut line) {
                    Ok(0) if !open => break,
                    Ok(0) | Err(_) => return (commits, Some(segment)),
                    Ok(_) => open = true,
                }
                hasher.update(&line);
                let header = |name: &[u8]| {
                    std::str::from_utf8(line.strip_prefix(name)?.strip_suffix(b"\" .\n")?).ok()
                };
                number = number.or(header(b"H number \"").and_then(|text| text.parse().ok()));
                prev.push_str(header(b"H prev \"").unwrap_or_default());
                if line == b"TC .\n" {
                    let hash = hex::encode(hasher.finalize_reset());
                    commits.push(Seen {
                        segment,
                        number: number.take(),
                        prev: std::mem::take(&mut prev),
                        hash,
                    });
                    open = false;
                }
            }
        }
        (commits, None)
    }
}
