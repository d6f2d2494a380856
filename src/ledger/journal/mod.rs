//! The record: an append-only, hash-chained series of commits in RDF Patch.
//!
//! Each commit is one zstd frame in a segment file. `HEAD` names the last commit that was
//! acknowledged, which is how a torn commit is told from a lost one.

mod append;
mod diagnose;
mod read;
mod recover;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

pub(super) use self::append::OpenCommit;
pub(crate) use self::read::JournalEntry;
use super::commit::Head;
use super::disk;
use crate::error::{Error, IoContext, Problem, Result};
use crate::progress::Monitor;

const EXTENSION: &str = ".rdfp.zst";
const RESTORE: &str = "restore the store from a backup; nothing was changed";

#[derive(Clone)]
pub(crate) struct Journal {
    root: PathBuf,
    pub(super) monitor: Monitor,
}

impl Journal {
    pub(super) fn new(root: &Path) -> Self {
        Self { root: root.to_owned(), monitor: Monitor::default() }
    }

    fn folder(&self) -> PathBuf {
        self.root.join("journal")
    }

    fn segment_path(&self, segment: u64) -> PathBuf {
        self.folder().join(format!("{segment:012}{EXTENSION}"))
    }

    /// The segments on disk, in order.
    fn segments(&self) -> Result<Vec<u64>> {
        let folder = self.folder();
        let mut segments = Vec::new();
        for entry in fs::read_dir(&folder).cannot("list", &folder)? {
            let name = entry.cannot("list", &folder)?.file_name();
            let number = name.to_str().and_then(|name| name.strip_suffix(EXTENSION));
            segments.extend(number.and_then(|number| number.parse::<u64>().ok()));
        }
        segments.sort_unstable();
        Ok(segments)
    }

    fn segment_length(&self, segment: u64) -> u64 {
        self.segment_path(segment).metadata().map_or(0, |metadata| metadata.len())
    }

    /// Starts an empty journal, unless there is one.
    pub(super) fn create(&self) -> Result<()> {
        fs::create_dir_all(self.folder()).cannot("create", self.folder())?;
        if self.segments()?.is_empty() { self.acknowledge(&Head::start()) } else { Ok(()) }
    }

    /// The last acknowledged commit, as `HEAD` names it.
    pub(crate) fn stated_head(&self) -> Result<Head> {
        let path = self.root.join("HEAD");
        let text = disk::read_if_present(&path)?.unwrap_or_default();
        parse_head(&text).ok_or_else(|| {
            damaged(&path, "the record of the last acknowledged commit is missing or unreadable")
        })
    }

    /// The last acknowledged commit, after a check that the journal is long enough to hold it.
    pub(crate) fn head(&self) -> Result<Head> {
        let head = self.stated_head()?;
        if self.segment_length(head.segment) < head.offset {
            // Reading  finds the first commit that is gone.
            self.read(&Head::start(), &head, &mut |_| Ok(()))?;
            let message = format!("commit {} was acknowledged but is cut off", head.number);
            return Err(damaged(&self.segment_path(head.segment), message));
        }
        Ok(head)
    }

    /// Refuses a segment that is not among the chain's `own`. Other programs would replay it too.
    pub(super) fn check_no_stray(&self, own: &BTreeSet<u64>, head: &Head) -> Result<()> {
        let folder = self.folder();
        let names =
            fs::read_dir(&folder).cannot("list", &folder)?.flatten().map(|entry| entry.path());
        let paths: Vec<PathBuf> =
            names.filter(|path| path.to_string_lossy().ends_with(EXTENSION)).collect();
        // A writer may have begun new segments since `head`.
        let newer = head.number + 1..=self.stated_head()?.number + 1;
        let known: Vec<PathBuf> =
            own.iter().copied().chain(newer).map(|segment| self.segment_path(segment)).collect();
        match paths.iter().find(|path| !known.contains(path)) {
            Some(stray) => Err(Error::Journal(
                Problem::new("this file is no part of the journal's chain")
                    .in_file(stray.display())
                    .with_help("find out where it came from, and move it out of the store"),
            )),
            None => Ok(()),
        }
    }

    fn acknowledge(&self, head: &Head) -> Result<()> {
        let Head { number, hash, segment, offset } = head;
        let text = format!("commit {number}\nsha256 {hash}\nsegment {segment}\noffset {offset}\n");
        disk::replace(&self.root.join("HEAD"), text.as_bytes())
    }
}

fn parse_head(text: &str) -> Option<Head> {
    let mut lines = text.lines();
    let mut field = |name: &str| lines.next()?.strip_prefix(name)?.strip_prefix(' ');
    Some(Head {
        number: field("commit")?.parse().ok().filter(|number| *number < u64::MAX / 2)?,
        hash: field("sha256")?.to_owned(),
        segment: field("segment")?.parse().ok()?,
        offset: field("offset")?.parse().ok()?,
    })
}

fn damaged(path: &Path, message: impl Into<String>) -> Error {
    Error::Journal(Problem::new(message).in_file(path.display()).with_help(RESTORE))
}
