//! Every write and sync that durability rests on, so that tests can fail each in turn.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{IoContext, Result};

pub(crate) fn write(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    #[cfg(test)]
    if let Err(error) = faults::step() {
        // A full disk takes some of the bytes before it refuses the rest.
        file.write_all(&bytes[..bytes.len() / 2])?;
        return Err(error);
    }
    file.write_all(bytes)
}

pub(crate) fn sync(file: &File) -> io::Result<()> {
    #[cfg(test)]
    faults::step()?;
    file.sync_all()
}

pub(crate) fn rename(from: &Path, to: &Path) -> Result<()> {
    #[cfg(test)]
    faults::step().cannot("write", to)?;
    fs::rename(from, to).cannot("write", to)
}

/// Makes the names in a folder durable. Only Unix can open a folder to sync it.
pub(crate) fn sync_folder(folder: &Path) -> Result<()> {
    if cfg!(unix) {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        File::open(folder).and_then(|handle| sync(&handle)).cannot("sync", folder)?;
    }
    Ok(())
}

/// Replaces a small file, so that after a crash it is either the old one or the new one.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let staged = path.with_extension("new");
    File::create(&staged)
        .and_then(|mut file| write(&mut file, bytes).and_then(|()| sync(&file)))
        .cannot("write", &staged)?;
    rename(&staged, path)?;
    path.parent().map_or(Ok(()), sync_folder)
}

/// The text of a small file, or `None` when it does not exist.
pub(crate) fn read_if_present(path: &Path) -> Result<Option<String>> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(String::from_utf8_lossy(&bytes).into_owned())),
        Err(e) if matches!(e.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(error) => Err(error).cannot("read", path),
    }
}

#[cfg(test)]
pub(crate) mod faults {
    use std::cell::Cell;
    use std::io;

    thread_local!(static PLAN: Cell<Option<(usize, io::ErrorKind)>> = const { Cell::new(None) });

    /// Makes this thread's write or sync number `step`, counted from 0, fail.
    pub(crate) fn fail_at(step: usize, kind: io::ErrorKind) {
        PLAN.set(Some((step, kind)));
    }

    /// Cancels the plan, and tells whether its fault happened.
    pub(crate) fn fired() -> bool {
        PLAN.take().is_none()
    }

    pub(crate) fn step() -> io::Result<()> {
        match PLAN.take() {
            Some((0, kind)) => return Err(kind.into()),
            Some((left, kind)) => PLAN.set(Some((left - 1, kind))),
            None => {}
        }
        Ok(())
    }
}
