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
    /// Each with the folder that it is to be like, and whether it is new and so takes its time too.
    to_finish: Vec<(PathBuf, Metadata, bool)>,
}

impl OpenFolders {
    /// Makes the folder of `target` ready for a file that comes from `source`.
    pub(super) fn open_for(&mut self, target: &Place, source: &Place) -> io::Result<()> {
        let are_own = !target.shares_folder && !source.shares_folder;
        let models = are_own.then_some((&*target.folder, &*source.folder));
        target.path.parent().map_or(Ok(()), |folder| self.open(folder, models))
    }

    /// Gives `target` each folder that `source` has, so that empty ones are kept.
    pub(super) fn mirror(&mut self, source: &Path, target: &Path, store: &Path) -> io::Result<()> {
        for entry in walk(source, store).flatten().filter(|entry| entry.file_type().is_dir()) {
            let folder = target.join(entry.relative_path());
            if !folder.is_dir() {
                self.open(&folder, Some((target, source)))?;
            }
        }
        Ok(())
    }

    /// `models` is the top of a package's copy, and the top of the copy that it is to be like.
    pub(super) fn open(&mut self, folder: &Path, models: Option<(&Path, &Path)>) -> io::Result<()> {
        if self.seen.contains(folder) {
            return Ok(());
        }
        match fs::metadata(folder) {
            Ok(own) if own.is_dir() => {
                if make_writable(folder, &own) {
                    self.to_finish.push((folder.to_owned(), own, false));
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
                    self.open(parent, models)?;
                }
                fs::create_dir(folder)?;
                let model = models.and_then(|(top, model)| {
                    fs::metadata(model.join(folder.strip_prefix(top).ok()?)).ok()
                });
                if let Some(model) = model.filter(Metadata::is_dir) {
                    // A closed folder is closed before anything is put in it.
                    if let Ok(handle) = File::open(folder) {
                        take_access_of(&handle, &model);
                    }
                    make_writable(folder, &model);
                    self.to_finish.push((folder.to_owned(), model, true));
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
        for (folder, model, is_new) in self.to_finish.iter().rev() {
            let Ok(handle) = File::open(folder) else { continue };
            if let (true, Ok(time)) = (is_new, model.modified()) {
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
