//! Readers that stop an archive from filling memory or the disk.

use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom};

use super::limits;

/// Unpacked bytes, counted against what the whole archive may expand to.
pub(super) struct ExpansionLimit<'r, R> {
    pub(super) inner: R,
    /// How many more bytes the archive may give.
    pub(super) room: &'r Cell<u64>,
}

impl<R: Read> Read for ExpansionLimit<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        let left = self.room.get().checked_sub(count as u64).ok_or_else(|| {
            io::Error::other(format!(
                "it expands to over {} times its size, which is past the limit; unpack it and \
                 give the folder if you trust it",
                limits::EXPANSION
            ))
        })?;
        self.room.set(left);
        Ok(count)
    }
}

/// A tar that cannot be read past a position. The tar crate holds long names and extended headers
/// in memory whatever their size, so the fence is kept a little beyond the last member.
pub(super) struct Fenced<'f, R> {
    pub(super) inner: R,
    position: u64,
    fence: &'f Cell<u64>,
}

impl<'f, R> Fenced<'f, R> {
    pub(super) fn new(inner: R, fence: &'f Cell<u64>) -> Self {
        Self { inner, position: 0, fence }
    }
}

impl<R: Read> Read for Fenced<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position > self.fence.get() {
            return Err(io::Error::other(format!(
                "a member's name and header take over {} MiB, which is past the limit",
                limits::TAR_HEADER_BYTES >> 20
            )));
        }
        let count = self.inner.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for Fenced<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.inner.seek(to)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_members_of_an_archive_share_its_room() {
        let room = Cell::new(10);
        let read_member =
            || io::read_to_string(ExpansionLimit { inner: &b"123456"[..], room: &room });
        assert_eq!(read_member().unwrap(), "123456");
        assert!(read_member().unwrap_err().to_string().contains("past the limit"));
    }
}
