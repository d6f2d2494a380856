//! Puts a verified file in a bad copy's place, and keeps what was there.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::Repairs;
use super::occupant::Occupant;
use crate::custody::{Place, Volume};
use crate::ledger::disk;
use crate::model::path::path_text;
use crate::preserve::ignore::EARLIER_VERSIONS;
use crate::preserve::staging::{self, StagedFile};
use crate::preserve::storage;
use crate::preserve::volume::marker;

/// A new name for a folder of kept bytes, which begins with today's date.
pub(super) fn stamp() -> String {
    format!("{}-{}", chrono::Utc::now().date_naive(), uuid::Uuid::new_v4().simple())
}

impl Repairs<'_> {
    /// Puts the staged file in place. Returns the end of a sentence on what was there.
    pub(super) fn replace(
        &mut self,
        staged: StagedFile,
        place: &Place,
        volume: &Volume,
        occupant: Occupant,
    ) -> io::Result<String> {
        if let Some(old) = place.path.symlink_metadata().ok().filter(fs::Metadata::is_file) {
            staged.take_access_of(&old);
        }
        let note = if occupant == Occupant::Nothing {
            staged.put_new(&place.path)?;
            String::new()
        } else if occupant == Occupant::Link {
            staged.replace(&place.path)?;
            String::new()
        } else if occupant == Occupant::Damage
            && let Ok(kept) = self.keep_in_store(&place.path)
        {
            staged.replace(&place.path)?;
            format!("; the damaged bytes are kept in {}", path_text(&kept))
        } else {
            // Damage that could not be kept in the store is set aside too.
            let kept = self.set_aside(place, volume)?;
            staged.put_new(&place.path)?;
            format!("; what was there is kept in {}", path_text(&kept))
        };
        if let Some(folder) = place.path.parent() {
            disk::sync_folder(folder).ok();
        }
        Ok(note)
    }

    /// Copies damaged bytes to the store's `damaged` folder.
    fn keep_in_store(&self, path: &Path) -> io::Result<PathBuf> {
        let folder = self.store.join("damaged").join(stamp());
        let kept = folder.join(path.file_name().unwrap_or_default());
        let copy = || {
            let mut bytes = storage::open(path)?;
            create_private_folder(&folder)?;
            let mut copy = staging::create_private(&kept)?;
            io::copy(&mut bytes, &mut copy)?;
            copy.sync_all()
        };
        if let Err(error) = copy() {
            fs::remove_dir_all(&folder).ok();
            return Err(error);
        }
        for folder in kept.ancestors().skip(1).take(3) {
            disk::sync_folder(folder).ok();
        }
        Ok(kept)
    }

    /// Moves what is at a place out of its package, on the same volume.
    fn set_aside(&mut self, place: &Place, volume: &Volume) -> io::Result<PathBuf> {
        // If the volume is the package's own folder, the folder above it is tried first.
        let top_is_in_package = !place.shares_folder && volume.top.starts_with(&place.folder);
        if top_is_in_package
            && !marker::is_mount_point(&volume.top)
            && let Some(above) = volume.top.parent()
            && let Ok(kept) = self.set_aside_in(above, &place.path)
        {
            return Ok(kept);
        }
        self.set_aside_in(&volume.top, &place.path)
    }

    fn set_aside_in(&mut self, top: &Path, path: &Path) -> io::Result<PathBuf> {
        let folder = top.join(EARLIER_VERSIONS).join(&self.stamp);
        let kept = folder.join(path.strip_prefix(top).unwrap_or(Path::new("file")));
        self.folders.open(top)?;
        create_private_folder(&folder)?;
        if let Some(parent) = kept.parent() {
            self.folders.open(parent)?;
        }
        if kept.symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        fs::rename(path, &kept)?;
        for folder in kept.ancestors().skip(1).take_while(|folder| folder.starts_with(top)) {
            disk::sync_folder(folder).ok();
        }
        Ok(kept)
    }
}

/// A file may owe its privacy to the folder that it was in, so only the owner can enter this one.
fn create_private_folder(folder: &Path) -> io::Result<()> {
    folder.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}
