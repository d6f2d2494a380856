//! Making a copy's folders like those of its source.

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::ignore::walk;
use super::staging::take_access_of;
use crate::custody::Place;
use crate::ledger::disk;

/// The folders that are being written in. A read-only one is writable until this is dropped; then
/// each gets its lasting permissions, and is synced.
#[derive(Default)]
pub(super) struct OpenFolders {
    seen: HashSet<PathBuf>,
    to_finish: Vec<Unfinished>,
}

/// A folder that does not have its lasting permissions yet.
struct Unfinished {
    folder: PathBuf,
    model: Metadata,
    /// It was made just now, and so takes the model's modification time too.
    is_new: bool,
}

/// The top folder of a package's new copy, and that of the copy that it is to be like.
#[derive(Clone, Copy)]
struct PackageTops<'p> {
    target: &'p Path,
    source: &'p Path,
}

impl OpenFolders {
    /// Makes the folder of `target` ready for a file that comes from `source`.
    pub(super) fn open_for(&mut self, target: &Place, source: &Place) -> io::Result<()> {
        let Some(folder) = target.path.parent() else { return Ok(()) };
        if target.shares_folder || source.shares_folder {
            self.open(folder)
        } else {
            self.open_like(
                folder,
                Some(PackageTops { target: &target.folder, source: &source.folder }),
            )
        }
    }

    /// Gives `target` each folder that `source` has, so that empty ones are kept.
    pub(super) fn mirror(&mut self, source: &Path, target: &Path, store: &Path) -> io::Result<()> {
        for entry in walk(source, store).flatten().filter(|entry| entry.file_type().is_dir()) {
            let folder = target.join(entry.relative_path());
            if !folder.is_dir() {
                self.open_like(&folder, Some(PackageTops { target, source }))?;
            }
        }
        Ok(())
    }

    /// Makes a folder if need be, and lets it be written in.
    pub(super) fn open(&mut self, folder: &Path) -> io::Result<()> {
        self.open_like(folder, None)
    }

    fn open_like(&mut self, folder: &Path, tops: Option<PackageTops<'_>>) -> io::Result<()> {
        if self.seen.contains(folder) {
            return Ok(());
        }
        match fs::metadata(folder) {
            Ok(own) if own.is_dir() => {
                if make_writable(folder, &own) {
                    self.to_finish.push(Unfinished {
                        folder: folder.to_owned(),
                        model: own,
                        is_new: false,
                    });
                }
            }
            Ok(_) => {
                let message = format!(
                    "{} is a file, where a folder belongs; move it elsewhere",
                    folder.display()
                );
                return Err(io::Error::new(io::ErrorKind::NotADirectory, message));
            }
            Err(_) => {
                if let Some(parent) = folder.parent() {
                    self.open_like(parent, tops)?;
                }
                fs::create_dir(folder)?;
                let model = tops.and_then(|tops| {
                    fs::metadata(tops.source.join(folder.strip_prefix(tops.target).ok()?)).ok()
                });
                if let Some(model) = model.filter(Metadata::is_dir) {
                    // A private folder gets its permissions before any file is put in it.
                    if let Ok(handle) = File::open(folder) {
                        take_access_of(&handle, &model);
                    }
                    make_writable(folder, &model);
                    self.to_finish.push(Unfinished {
                        folder: folder.to_owned(),
                        model,
                        is_new: true,
                    });
                }
            }
        }
        self.seen.insert(folder.to_owned());
        Ok(())
    }

    /// Removes the folders that a rename has left empty, within their package.
    pub(super) fn remove_emptied(&mut self, old: &Place) {
        for folder in old.path.ancestors().skip(1).take_while(|folder| *folder != old.folder) {
            if fs::remove_dir(folder).is_err() {
                break;
            }
            self.seen.remove(folder);
        }
    }

    /// Makes the new names durable. Some network file systems cannot sync a folder, but the files
    /// themselves are synced.
    pub(super) fn sync(&self) {
        for folder in &self.seen {
            disk::sync_folder(folder).ok();
        }
    }
}

impl Drop for OpenFolders {
    fn drop(&mut self) {
        for Unfinished { folder, model, is_new } in self.to_finish.iter().rev() {
            let Ok(handle) = File::open(folder) else { continue };
            if *is_new && let Ok(time) = model.modified() {
                handle.set_modified(time).ok();
            }
            take_access_of(&handle, model);
        }
        self.sync();
    }
}

/// Returns whether a folder with these permissions had to be changed.
#[cfg(unix)]
fn make_writable(folder: &Path, like: &Metadata) -> bool {
    use std::os::unix::fs::PermissionsExt;
    let mode = like.permissions().mode() & 0o7777;
    mode & 0o700 != 0o700
        && fs::set_permissions(folder, fs::Permissions::from_mode(mode | 0o700)).is_ok()
}

#[cfg(not(unix))]
fn make_writable(_: &Path, _: &Metadata) -> bool {
    false
}
