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

use super::storage::{open_uncached, verify};
use crate::model::Digest;

/// Starts the name of anything that is still being written.
pub(crate) const STAGED: &str = ".premistore-";
const PART: &str = ".premistore-part-";
/// Where there are no locks, a staged file that has not grown for so long has no writer.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

pub(super) struct Staged(NamedTempFile);

/// Writes the bytes beside `target`, with the permissions and the time of `model`.
///
/// The outer error is the source's: it could not be read, or does not have the digests. The inner
/// one is the target's.
pub(super) fn stage(
    bytes: &mut dyn Read,
    digests: &[Digest],
    target: &Path,
    model: Option<&Metadata>,
) -> io::Result<io::Result<Staged>> {
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut staged = match tempfile::Builder::new().prefix(PART).make_in(folder, create_private) {
        Ok(staged) => staged,
        Err(error) => return Ok(Err(error)),
    };
    staged.as_file().try_lock().ok();
    let mut sink = Watched { file: staged.as_file_mut(), has_failed: false };
    match verify(bytes, digests, &mut sink) {
        Err(error) if sink.has_failed => return Ok(Err(error)),
        verified => verified?,
    }
    let read_back = || {
        staged.as_file().sync_all()?;
        // Some file systems, such as SMB, let nobody else read a file that is locked.
        staged.as_file().unlock().ok();
        staged.as_file().try_lock_shared().ok();
        verify(&mut open_uncached(staged.path())?, digests, &mut io::sink())
            .map_err(|error| io::Error::other(format!("reading the copy back: {error}")))
    };
    if let Err(error) = read_back() {
        return Ok(Err(error));
    }
    if let Some(model) = model {
        take_access_of(staged.as_file(), model);
        if let Ok(time) = model.modified() {
            staged.as_file().set_modified(time).ok();
        }
    }
    Ok(Ok(Staged(staged)))
}

impl Staged {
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
    random.is_some_and(|rest| rest.len() == 6 && rest.bytes().all(|it| it.is_ascii_alphanumeric()))
}

/// The staged files in one folder. One that an interrupted run has left may be whole, and the last
/// good copy, so it is removed only when nothing around it is damaged.
pub(super) fn leftovers(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let parts =
        entries.filter(|entry| entry.file_name().to_str().is_some_and(|it| it.starts_with(PART)));
    parts.map(|entry| entry.path()).collect()
}

pub(super) fn remove_if_abandoned(path: &Path) {
    let Ok(file) = super::storage::open(path) else { return };
    let is_abandoned = match file.try_lock() {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(_)) => {
            let age = file.metadata().and_then(|it| it.modified()).map(|time| time.elapsed());
            matches!(age, Ok(Ok(age)) if age > ABANDONED_AFTER)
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

/// As far as the volume and the user's rights allow.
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
struct Watched<'f> {
    file: &'f mut File,
    has_failed: bool,
}

impl Write for Watched<'_> {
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
        let staged = stage(&mut &b"abc"[..], &abc(), &target, None).unwrap().unwrap();
        leftovers(folder.path()).iter().for_each(|path| remove_if_abandoned(path));
        staged.put_new(&target).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        assert_eq!(fs::read(&target).unwrap(), b"abc");
    }

    #[test]
    fn bad_bytes_are_the_sources_fault_and_a_missing_folder_is_the_targets() {
        let folder = tempfile::tempdir().unwrap();
        assert!(stage(&mut &b"abd"[..], &abc(), &folder.path().join("a"), None).is_err());
        let elsewhere = folder.path().join("none/a");
        assert!(stage(&mut &b"abc"[..], &abc(), &elsewhere, None).unwrap().is_err());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
