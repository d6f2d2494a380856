//! Writing a file so that it is never half there.
//!
//! The bytes go to a hidden file beside the target, which gets its name only when it has been read
//! back from the medium. The writer holds a lock on it, so a later run can tell one that was left
//! behind from one that is being written.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use tempfile::NamedTempFile;

use super::storage::{open_uncached, read_one, verify};
use crate::custody::Place;
use crate::model::Digest;

/// Starts the name of anything that is still being written.
pub(crate) const STAGED: &str = ".premistore-";
const PART: &str = ".premistore-part-";
/// Where there are no locks, a staged file that has not grown for so long has no writer.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

/// A verified file that does not have its name yet. It is removed if it is dropped.
pub(super) struct StagedFile(NamedTempFile);

/// Which side of a copy failed.
#[derive(Debug)]
pub(super) enum CopyError {
    /// The source could not be read, or does not have the digests.
    Source(io::Error),
    /// The copy could not be written, or read back.
    Target(io::Error),
}

/// Writes the bytes beside `target`, with the permissions and the time of `model`.
pub(super) fn stage(
    bytes: &mut dyn Read,
    digests: &[Digest],
    target: &Path,
    model: Option<&Metadata>,
) -> Result<StagedFile, CopyError> {
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut staged = tempfile::Builder::new()
        .prefix(PART)
        .make_in(folder, create_private)
        .map_err(CopyError::Target)?;
    staged.as_file().try_lock().ok();
    let mut sink = WatchedWriter { file: staged.as_file_mut(), has_failed: false };
    match verify(bytes, digests, &mut sink) {
        Ok(()) => {}
        Err(error) if sink.has_failed => return Err(CopyError::Target(error)),
        Err(error) => return Err(CopyError::Source(error)),
    }
    read_back(&staged, digests).map_err(CopyError::Target)?;
    if let Some(model) = model {
        take_access_of(staged.as_file(), model);
        if let Ok(time) = model.modified() {
            staged.as_file().set_modified(time).ok();
        }
    }
    Ok(StagedFile(staged))
}

/// Like [`stage`], with the bytes of the copy at `source`.
pub(super) fn stage_from(
    source: &Place,
    digests: &[Digest],
    target: &Path,
    model: &Metadata,
) -> Result<StagedFile, CopyError> {
    read_one(source, &|bytes| Ok(stage(bytes, digests, target, Some(model))))
        .map_err(CopyError::Source)?
}

fn read_back(staged: &NamedTempFile, digests: &[Digest]) -> io::Result<()> {
    staged.as_file().sync_all()?;
    // Some file systems, such as SMB, let nobody else read a file that is locked.
    staged.as_file().unlock().ok();
    staged.as_file().try_lock_shared().ok();
    verify(&mut open_uncached(staged.path())?, digests, &mut io::sink())
        .map_err(|error| io::Error::other(format!("reading the copy back: {error}")))
}

impl StagedFile {
    /// Gives it the owner and permissions of the file that it is to replace.
    pub(super) fn take_access_of(&self, model: &Metadata) {
        take_access_of(self.0.as_file(), model);
    }

    /// Whether its volume has kept the permissions of `model`. exFAT has none.
    pub(super) fn has_permissions_of(&self, model: &Metadata) -> bool {
        self.0.as_file().metadata().is_ok_and(|own| permissions(&own) == permissions(model))
    }

    /// Gives it its name, unless something has that already.
    pub(super) fn put_new(self, target: &Path) -> io::Result<()> {
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let Err(refusal) = self.0.persist_noclobber(target) else { return Ok(()) };
        // exFAT and SMB have no way to do that in one step. They also take `a` and `A` for one
        // name, so two of our own threads must not both find it free.
        let _alone = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        match fs::symlink_metadata(target) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Self(refusal.file).replace(target)
            }
            Err(error) => Err(error),
            Ok(_) => Err(io::Error::new(io::ErrorKind::AlreadyExists, "another file has its name")),
        }
    }

    pub(super) fn replace(self, target: &Path) -> io::Result<()> {
        self.0.persist(target).map(drop).map_err(|refusal| refusal.error)
    }
}

/// Whether this is the name of a staged file, also of one that release 0.1 left.
pub(super) fn is_staged(name: &str) -> bool {
    let random = name.strip_prefix(PART).or(name.strip_prefix(STAGED));
    random.is_some_and(|rest| {
        rest.len() == 6 && rest.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// The staged files in one folder. One that an interrupted run has left may be whole, and the last
/// good copy, so it is removed only when nothing around it is damaged.
pub(super) fn leftovers(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let parts = entries
        .filter(|entry| entry.file_name().to_str().is_some_and(|name| name.starts_with(PART)));
    parts.map(|entry| entry.path()).collect()
}

pub(super) fn remove_if_abandoned(path: &Path) {
    let Ok(file) = super::storage::open(path) else { return };
    let is_abandoned = match file.try_lock() {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(_)) => {
            let modified = file.metadata().and_then(|metadata| metadata.modified());
            modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED_AFTER))
        }
    };
    if is_abandoned {
        drop(file);
        fs::remove_file(path).ok();
    }
}

/// Makes a new file that nobody else can read until it gets its own permissions.
pub(super) fn create_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).write(true).create_new(true).open(path)
}

/// Gives a file the owner and permissions of `model`, as far as the volume and the user may.
pub(super) fn take_access_of(file: &File, model: &Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if fchown(file, Some(model.uid()), Some(model.gid())).is_err() {
            fchown(file, None, Some(model.gid())).ok();
        }
    }
    file.set_permissions(permissions(model)).ok();
}

/// A file's set-user-ID and set-group-ID bits are left out, since its owner may not carry over.
fn permissions(of: &Metadata) -> fs::Permissions {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let kept = if of.is_dir() { 0o3777 } else { 0o777 };
        fs::Permissions::from_mode(of.permissions().mode() & kept)
    }
    #[cfg(not(unix))]
    of.permissions()
}

/// Remembers whether an error came from writing.
struct WatchedWriter<'f> {
    file: &'f mut File,
    has_failed: bool,
}

impl Write for WatchedWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_all(bytes).inspect_err(|_| self.has_failed = true)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From RFC 1321.
    fn abc() -> [Digest; 1] {
        [Digest::parse(Some("md5"), "900150983cd24fb0d6963f7d28e17f72").unwrap()]
    }

    #[test]
    fn a_sweep_removes_what_was_left_and_spares_what_is_being_written() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("a.txt");
        fs::write(folder.path().join(".premistore-part-Ab12Cd"), "half").unwrap();
        let staged = stage(&mut &b"abc"[..], &abc(), &target, None).unwrap();
        for path in leftovers(folder.path()) {
            remove_if_abandoned(&path);
        }
        staged.put_new(&target).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        assert_eq!(fs::read(&target).unwrap(), b"abc");
    }

    #[test]
    fn bad_bytes_are_the_sources_fault_and_a_missing_folder_is_the_targets() {
        let folder = tempfile::tempdir().unwrap();
        let bad_bytes = stage(&mut &b"abd"[..], &abc(), &folder.path().join("a"), None);
        assert!(matches!(bad_bytes, Err(CopyError::Source(_))));
        let no_folder = stage(&mut &b"abc"[..], &abc(), &folder.path().join("none/a"), None);
        assert!(matches!(no_folder, Err(CopyError::Target(_))));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
