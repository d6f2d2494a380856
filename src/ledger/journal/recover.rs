//! Dealing with what a crash left after the last acknowledged commit.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, Seek, SeekFrom};

use chrono::Utc;

use super::Journal;
use crate::error::{Error, IoContext, Result};
use crate::ledger::commit::Head;
use crate::ledger::disk;

impl Journal {
    /// Whether there are bytes after `head`: a commit being written, or one that a crash cut.
    pub(in crate::ledger) fn has_tail(&self, head: &Head) -> bool {
        self.segment_length(head.segment) > head.offset
            || (head.number > 0 && self.segment_path(head.number + 1).exists())
    }

    /// Makes the journal end at its head, and returns that. Needs the store's lock.
    ///
    /// Whole commits that continue the chain are kept: only their acknowledgement was lost.
    /// Anything else after the head is moved to `set-aside/`, never deleted.
    /// If the index has seen commit `indexed`, that was acknowledged, whatever `HEAD` says.
    pub(in crate::ledger) fn recover(&self, indexed: u64) -> Result<Head> {
        let acknowledged = self.head()?;
        if !self.has_tail(&acknowledged) {
            return Ok(acknowledged);
        }
        // Nothing may be cut off if HEAD or its segment is itself damaged.
        self.check_last_segment(&acknowledged)?;
        let mut head = acknowledged.clone();
        while self.has_tail(&head) {
            match self.read_next(&head, &mut |_| Ok(())) {
                Ok(next) => head = next,
                Err(Error::Journal(_)) if head.number >= indexed => break,
                Err(error) => return Err(error),
            }
            let path = self.segment_path(head.segment);
            let file = OpenOptions::new().append(true).open(&path);
            file.and_then(|file| disk::sync(&file)).cannot("sync", &path)?;
        }
        if head != acknowledged {
            disk::sync_folder(&self.folder())?;
            self.acknowledge(&head)?;
        }
        for segment in self.segments()?.into_iter().filter(|segment| *segment >= head.segment) {
            self.set_aside(segment, if segment == head.segment { head.offset } else { 0 })?;
        }
        Ok(head)
    }

    /// Reads the segment that `head` is in, up to `head`.
    fn check_last_segment(&self, head: &Head) -> Result<()> {
        let mut from = Head::start();
        if head.segment > 1 {
            let path = self.segment_path(head.segment);
            let prev = self.first_prev(head.segment).cannot("read", &path)?;
            from = Head { number: head.segment - 1, hash: prev, segment: head.segment, offset: 0 };
        }
        self.read(&from, head, &mut |_| Ok(()))
    }

    /// The hash that a segment's first commit gives for the commit before it.
    fn first_prev(&self, segment: u64) -> io::Result<String> {
        let text = io::BufReader::new(zstd::Decoder::new(File::open(self.segment_path(segment))?)?);
        let prev = text
            .lines()
            .map_while(Result::ok)
            .take(8)
            .find_map(|line| Some(line.strip_prefix("H prev \"")?.get(..64)?.to_owned()));
        Ok(prev.unwrap_or_default())
    }

    fn set_aside(&self, segment: u64, start: u64) -> Result<()> {
        let path = self.segment_path(segment);
        if self.segment_length(segment) > start {
            let folder = self.root.join("set-aside");
            fs::create_dir_all(&folder).cannot("create", &folder)?;
            let time = Utc::now().format("%Y%m%dT%H%M%S%.6fZ");
            let kept = folder.join(format!("{time}-{segment:012}.torn"));
            let mut file = File::open(&path).cannot("read", &path)?;
            file.seek(SeekFrom::Start(start)).cannot("read", &path)?;
            File::create(&kept)
                .and_then(|mut copy| io::copy(&mut file, &mut copy).and_then(|_| disk::sync(&copy)))
                .cannot("write", &kept)?;
            disk::sync_folder(&folder)?;
            self.monitor.notice(&format!(
                "an interrupted command left an unfinished commit; it was moved to {}",
                kept.display()
            ));
        }
        if start == 0 {
            fs::remove_file(&path).cannot("remove", &path)?;
            return disk::sync_folder(&self.folder());
        }
        OpenOptions::new()
            .write(true)
            .open(&path)
            .and_then(|file| file.set_len(start).and_then(|()| disk::sync(&file)))
            .cannot("write", &path)
    }
}
