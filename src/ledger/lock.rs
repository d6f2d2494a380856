//! The lock that makes a process the store's one writer. It is held for as long as its file is open.

use std::fs::{File, TryLockError};
use std::path::Path;

use crate::error::{IoContext, Result};
use crate::progress::Monitor;

/// `None` if another holds it. The system releases the lock when its holder ends, however it ends.
pub(super) fn try_lock(root: &Path) -> Result<Option<File>> {
    let path = root.join("lock");
    let file = File::options().create(true).append(true).open(&path).cannot("lock", &path)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error).cannot("lock", &path),
    }
}

/// Waits for as long as another holds it.
pub(super) fn lock(root: &Path, monitor: &Monitor) -> Result<File> {
    if let Some(file) = try_lock(root)? {
        return Ok(file);
    }
    monitor.notice("waiting for another command to finish writing to the store");
    let path = root.join("lock");
    let file = File::options().append(true).open(&path).cannot("lock", &path)?;
    file.lock().cannot("lock", &path)?;
    Ok(file)
}
