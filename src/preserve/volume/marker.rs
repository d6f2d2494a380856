//! How a volume shows what it is: by a marker at its top, or else by its folder's signature.
//!
//! A marker is an empty folder, `.premistore-volume/ID`. Making one is a single step on every file
//! system, so it is never half written, and tools that count or check files pass over it.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use uuid::Uuid;

use crate::ledger::disk;
use crate::preserve::storage::{file_identity, is_same_file};

pub(in crate::preserve) const FOLDER: &str = ".premistore-volume";

pub(super) fn is_at(top: &Path, ids: &[String]) -> bool {
    ids.iter().any(|id| top.join(FOLDER).join(id).is_dir())
}

/// The identities at a folder. It has several if one disk was copied over another.
pub(super) fn read(top: &Path) -> Vec<String> {
    let entries = fs::read_dir(top.join(FOLDER)).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    let mut ids: Vec<String> = names.filter(|name| Uuid::try_parse(name).is_ok()).collect();
    ids.sort();
    ids
}

pub(super) fn write(top: &Path, id: &str) -> io::Result<()> {
    let marker = top.join(FOLDER).join(id);
    fs::create_dir_all(&marker)?;
    for folder in marker.ancestors().take(4) {
        disk::sync_folder(folder).ok();
    }
    Ok(())
}

pub(super) fn remove(top: &Path, ids: &[String]) {
    for id in ids {
        fs::remove_dir(top.join(FOLDER).join(id)).ok();
    }
}

/// A path and the folders above it, as far as they are on its file system.
pub(super) fn folders_up(path: &Path) -> Vec<&Path> {
    let mut folders = Vec::new();
    for folder in path.ancestors() {
        folders.push(folder);
        if is_mount_point(folder) {
            break;
        }
    }
    folders
}

pub(in crate::preserve) fn is_mount_point(folder: &Path) -> bool {
    let device = |path: &Path| file_identity(path).map(|(device, _)| device);
    match (device(folder), folder.parent().and_then(device)) {
        (Some(own), Some(outer)) => own != outer,
        _ => false,
    }
}

/// Whether two marked folders are one, as when a share is mounted twice, and not a disk and its
/// clone. What is made through one path then shows through the other. In doubt they are one.
pub(super) fn are_one(top: &Path, other: &Path, may_write: bool) -> bool {
    if is_same_file(top, other) {
        return true;
    }
    if !may_write {
        return false;
    }
    let probe = Path::new(FOLDER).join(format!("probe-{}", Uuid::new_v4().simple()));
    if fs::create_dir(top.join(&probe)).is_err() {
        return true;
    }
    let shows = other.join(&probe).exists();
    fs::remove_dir(top.join(&probe)).ok();
    shows
}

/// The number and the time of birth that the file system has for a folder. They stay when it is
/// renamed or remounted, and no other folder has both. `None` where there is no time of birth.
pub(in crate::preserve) fn signature(folder: &Path) -> Option<String> {
    let born = fs::metadata(folder).ok()?.created().ok()?;
    let born = born.duration_since(std::time::UNIX_EPOCH).ok().filter(|age| !age.is_zero())?;
    let (_, number) = file_identity(folder)?;
    // The top of every ext4 disk has the same number, and is born on a whole second.
    let disk = if is_mount_point(folder) { file_system_id(folder) } else { None };
    let disk = disk.map_or(String::new(), |id| format!("{id:x}:"));
    Some(format!("{disk}{number}@{}.{:09}", born.as_secs(), born.subsec_nanos()))
}

#[cfg(unix)]
fn file_system_id(folder: &Path) -> Option<libc::c_ulong> {
    let path = std::ffi::CString::new(folder.as_os_str().as_encoded_bytes()).ok()?;
    let mut facts = std::mem::MaybeUninit::<libc::statvfs>::uninit();
    // SAFETY: the path ends in a NUL, and `facts` is read only if the call has filled it in.
    unsafe {
        if libc::statvfs(path.as_ptr(), facts.as_mut_ptr()) != 0 {
            return None;
        }
        Some(facts.assume_init().f_fsid)
    }
}

#[cfg(not(unix))]
fn file_system_id(_: &Path) -> Option<u64> {
    None
}

pub(super) fn is_signed(folder: &Path, signatures: &[String]) -> bool {
    signature(folder).is_some_and(|own| signatures.contains(&own))
}

/// Whether a folder was born at another time than any of these. exFAT renumbers folders at each mount.
pub(in crate::preserve) fn is_new_folder(folder: &Path, signatures: &[String]) -> bool {
    let born = |signature: &str| signature.rsplit('@').next().map(str::to_owned);
    signature(folder).is_some_and(|own| signatures.iter().all(|known| born(known) != born(&own)))
}

/// The folders in a folder.
pub(super) fn subfolders(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()))
        .map(|entry| entry.path())
}

/// Whether a folder is missing or has nothing in it, as a mount point without its disk.
pub(in crate::preserve) fn is_bare(folder: &Path) -> bool {
    match fs::read_dir(folder) {
        Ok(mut entries) => entries.next().is_none(),
        Err(error) => error.kind() != io::ErrorKind::PermissionDenied,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_marker_moves_with_its_volume_and_leaves_the_mount_point_bare() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("old");
        let new = folder.path().join("new");
        let ids = [Uuid::new_v4().to_string()];
        write(&old, &ids[0]).unwrap();
        fs::rename(&old, &new).unwrap();
        fs::create_dir(&old).unwrap();
        assert_eq!(read(&new), ids);
        assert!(is_at(&new, &ids));
        assert!(!is_at(&old, &ids));
        assert!(is_bare(&old));
    }

    #[test]
    fn a_clone_has_the_marker_and_is_another_volume() {
        let disk = tempfile::tempdir().unwrap();
        let clone = tempfile::tempdir().unwrap();
        let id = Uuid::new_v4().to_string();
        write(disk.path(), &id).unwrap();
        write(clone.path(), &id).unwrap();
        assert!(!are_one(disk.path(), clone.path(), true));
        assert!(are_one(disk.path(), &disk.path().join("."), true));
    }
}
