//! Which volume a folder is on, for a deposit that lies there or for copies that are to go there.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use uuid::Uuid;

use super::enclose::Marking;
use super::presence::Presence;
use super::refusal::{inside_a_package, not_there, refusal};
use super::{VolumeFinder, marker, signed};
use crate::custody::{Medium, Volume};
use crate::error::{Error, IoContext, Result};
use crate::model::path::path_text;
use crate::rdf::{mint, write};

/// The volumes on record that belong at a folder with no marker.
#[derive(Default)]
struct VolumesAtFolder<'v> {
    /// They are there, the folder is on them, and they take copies.
    there: Vec<&'v Arc<Volume>>,
    /// Registered, but never marked or written to.
    unused: Vec<&'v Arc<Volume>>,
    absent: Vec<&'v Arc<Volume>>,
}

impl VolumeFinder<'_> {
    /// The marked volume that a deposit lies on, or else its folder as a volume of its own.
    pub(in crate::preserve) fn volume_of_deposit(
        &self,
        folder: &Path,
        is_package_folder: bool,
    ) -> Result<Arc<Volume>> {
        if let Some((volume, top)) = self.marked_around(folder) {
            if volume.top == top {
                return Ok(Arc::clone(volume));
            }
            if !marker::is_at(&volume.top, &volume.markers) {
                return self.record_move(volume, top);
            }
        }
        let mut volume = signed(&Volume::new(mint::urn(Uuid::new_v4()), folder), is_package_folder);
        // A registered disk that has no marker, or has this folder on a file system within it.
        let is_around = |disk: &&Arc<Volume>| {
            let is_there = if disk.is_marked() {
                marker::is_at(&disk.top, &disk.markers)
            } else {
                marker::is_signed(&disk.top, &disk.signatures) || !disk.is_away()
            };
            disk.is_medium() && disk.is_in_use() && folder.starts_with(&disk.top) && is_there
        };
        let around = self.named.iter().filter(is_around);
        let nearest = around.max_by_key(|disk| {
            (disk.top.components().count(), marker::is_signed(&disk.top, &disk.signatures))
        });
        volume.medium = nearest.and_then(|disk| disk.medium.clone());
        Ok(Arc::new(volume))
    }

    /// The volume on which to write copies at `folder`, and that folder by the volume's own path.
    /// A folder that is on none becomes one. `medium` is the disk that the user says it is on.
    pub(in crate::preserve) fn volume_for_copies(
        &self,
        folder: &Path,
        medium: Option<&Arc<Medium>>,
    ) -> Result<(Arc<Volume>, PathBuf)> {
        let Some((known, top)) = self.marked_around(folder) else {
            return Ok((self.volume_without_marker(folder, medium)?, folder.to_owned()));
        };
        if self.is_clone_of(known, top) {
            let own = self.marked(&Volume { medium: medium.cloned(), ..self.unrecorded(top) })?;
            if !self.run.dry_run {
                marker::remove(top, &known.markers);
            }
            return Ok((own, folder.to_owned()));
        }
        let shown = path_text(folder);
        if let Some(own) = &known.medium {
            if medium.is_some_and(|named| named.iri != own.iri) {
                let message = format!("{shown} is on the medium {}", own.barcode);
                return Err(refusal(message, "check which disk is connected; nothing was copied"));
            }
            if !own.is_in_use() {
                let message =
                    format!("{shown} is on the medium {}, which is {}", own.barcode, own.status);
                return Err(refusal(
                    message,
                    "use another, or put it back in use with `premistore media status`",
                ));
            }
        }
        let mut volume = Arc::clone(known);
        if !marker::is_at(&known.top, &known.markers) {
            volume = self.record_move(known, top)?;
        }
        if let Some(medium) = medium
            && volume.medium.is_none()
        {
            self.check_connected(medium, folder)?;
            self.run.act("volume", |act| {
                write::storage::on_medium(act.part.patch()?, &volume.iri, &medium.iri);
                Ok(())
            })?;
            volume =
                Arc::new(Volume { medium: Some(Arc::clone(medium)), ..Volume::clone(&volume) });
        }
        let within = folder.strip_prefix(top).unwrap_or(Path::new(""));
        let folder = volume.top.components().chain(within.components()).collect();
        Ok((volume, folder))
    }

    /// Where a medium is now, for writing to all of it.
    pub(in crate::preserve) fn volume_of_medium(
        &self,
        medium: &Arc<Medium>,
    ) -> Result<Arc<Volume>> {
        let on_it = || self.named.iter().filter(|volume| volume.is_on(&medium.iri));
        let Some(volume) = on_it().find(|volume| volume.is_medium()).or(on_it().next()) else {
            return Err(Error::argument(
                format!("{} has no folder, so nothing can be copied", medium.barcode),
                "give it one with `premistore media mount BARCODE --path DIR`, or pass --done-elsewhere to record a migration that is done",
            ));
        };
        let mut top = volume.top.clone();
        if volume.is_marked()
            && let Presence::MovedTo(found) = self.presence(volume, &[])?
        {
            top = found;
        }
        Ok(self.volume_for_copies(&top, Some(medium))?.0)
    }

    /// The nearest volume on record whose marker is at or above a folder, and where that marker is.
    fn marked_around<'p>(&self, folder: &'p Path) -> Option<(&Arc<Volume>, &'p Path)> {
        for top in marker::folders_up(folder) {
            if let Some(volume) = self.marked_at(top).first() {
                return Some((volume, top));
            }
            // A disk that belongs here is not connected, whatever its mount point lies on.
            if self.named.iter().any(|volume| volume.top == top && volume.is_in_use()) {
                break;
            }
        }
        None
    }

    fn volume_without_marker(
        &self,
        folder: &Path,
        medium: Option<&Arc<Medium>>,
    ) -> Result<Arc<Volume>> {
        if self.is_within_package(folder)? {
            return Err(inside_a_package(folder));
        }
        let volumes = self.volumes_at(folder)?;
        match medium {
            Some(medium) => self.volume_on_named_medium(folder, medium, volumes),
            None => self.volume_on_any_medium(folder, &volumes),
        }
    }

    fn volumes_at(&self, folder: &Path) -> Result<VolumesAtFolder<'_>> {
        let mut volumes = VolumesAtFolder::default();
        for volume in self.volumes_belonging_at(folder)? {
            let expected = self.expected_on(volume)?;
            if !volume.is_marked() && expected.is_empty() {
                volumes.unused.push(volume);
            } else if self.presence(volume, &expected)?.is_at_its_top() {
                let takes_copies =
                    volume.is_medium() || expected.iter().any(|(_, copy)| !copy.is_deposit);
                if takes_copies && folder.starts_with(&volume.top) {
                    volumes.there.push(volume);
                }
            } else if volume.is_medium() || !expected.is_empty() {
                volumes.absent.push(volume);
            }
        }
        Ok(volumes)
    }

    /// With no medium named, nothing is written where a disk that belongs there may be missing.
    fn volume_on_any_medium(
        &self,
        folder: &Path,
        volumes: &VolumesAtFolder<'_>,
    ) -> Result<Arc<Volume>> {
        if let Some(volume) = volumes.there.first()
            && (marker::folders_up(folder).contains(&&*volume.top) || volume.is_medium())
        {
            return self.marked(volume);
        }
        if let Some(volume) = volumes.absent.first() {
            return Err(not_there(volume, folder));
        }
        match volumes.unused[..] {
            [volume] if !volume.is_away() => self.marked(volume),
            [volume, ..] => Err(not_there(volume, folder)),
            [] => match self.former_occupant(folder) {
                Some(volume) => Err(not_there(volume, folder)),
                None => self.marked(&self.unrecorded(folder)),
            },
        }
    }

    fn volume_on_named_medium(
        &self,
        folder: &Path,
        medium: &Arc<Medium>,
        VolumesAtFolder { there, unused, absent }: VolumesAtFolder<'_>,
    ) -> Result<Arc<Volume>> {
        if let Some(own) = there.iter().chain(&unused).find(|volume| volume.is_on(&medium.iri)) {
            return self.marked(own);
        }
        if let Some(other) = there.iter().find(|volume| volume.medium.is_some()) {
            let message = format!("{} has the files of {}", path_text(folder), other.name());
            return Err(refusal(message, "check which disk is connected; nothing was copied"));
        }
        self.check_connected(medium, folder)?;
        // If the disk is known to be elsewhere, this is the mount point of the one that is absent.
        let is_elsewhere = !self.marked_on(medium).is_empty();
        let mut belonging = absent.into_iter().chain(self.former_occupant(folder));
        if let Some(volume) = belonging.find(|volume| is_elsewhere || volume.is_on(&medium.iri)) {
            return Err(not_there(volume, folder));
        }
        self.marked(&Volume { medium: Some(Arc::clone(medium)), ..self.unrecorded(folder) })
    }

    /// A disk that is known by a marker must show it before another folder is taken to be on it.
    fn check_connected(&self, medium: &Medium, folder: &Path) -> Result<()> {
        let own = self.marked_on(medium);
        let is_connected = own.iter().any(|volume| marker::is_at(&volume.top, &volume.markers));
        match own.first() {
            Some(first) if !is_connected => Err(not_there(first, folder)),
            _ => Ok(()),
        }
    }

    fn marked_on(&self, medium: &Medium) -> Vec<&Arc<Volume>> {
        self.named.iter().filter(|volume| volume.is_on(&medium.iri) && volume.is_marked()).collect()
    }

    /// The volumes in use that `folder` would be on if they were connected, deepest first; and,
    /// if it lies in what may be a bare mount point, those that would be under that.
    fn volumes_belonging_at(&self, folder: &Path) -> Result<Vec<&Arc<Volume>>> {
        let with_copies = self.everything()?.volumes();
        let mount_point = bare_around(folder);
        let mut seen = HashSet::new();
        let mut volumes = Vec::new();
        for volume in self.named.iter().chain(with_copies) {
            let is_under = mount_point.is_some_and(|bare| volume.top.starts_with(bare));
            let belongs = folder.starts_with(&volume.top)
                || (is_under && !self.expected_on(volume)?.is_empty());
            // One that shows its marker is on another file system than this folder.
            let is_outside = marker::is_at(&volume.top, &volume.markers);
            if belongs && !is_outside && volume.is_in_use() && seen.insert(&volume.iri) {
                volumes.push(volume);
            }
        }
        volumes.sort_by_key(|volume| std::cmp::Reverse(volume.top.components().count()));
        Ok(volumes)
    }

    /// A disk that has moved away or been lost, if the folder may be its bare mount point.
    fn former_occupant(&self, folder: &Path) -> Option<&Arc<Volume>> {
        let mount_point = bare_around(folder);
        self.named.iter().find(|volume| {
            let has_left = |top: &&PathBuf| **top != volume.top || !volume.is_in_use();
            volume.known_tops.iter().filter(has_left).any(|top| match mount_point {
                Some(bare) => top.starts_with(bare),
                None => folder.starts_with(top) && !top.exists(),
            })
        })
    }

    /// A new volume. It is on the registered disk that is around it, if any is.
    fn unrecorded(&self, top: &Path) -> Volume {
        let is_around = |disk: &&Arc<Volume>| {
            disk.is_medium()
                && top.starts_with(&disk.top)
                && marker::is_at(&disk.top, &disk.markers)
        };
        let medium = self.named.iter().find(is_around).and_then(|disk| disk.medium.clone());
        Volume { medium, ..Volume::new(mint::urn(Uuid::new_v4()), top) }
    }

    fn marked(&self, volume: &Volume) -> Result<Arc<Volume>> {
        match self.mark(volume)? {
            Marking::Marked(volume) => Ok(volume),
            Marking::Unwritable(error) => Err(error).cannot("write", &volume.top),
        }
    }
}

/// The nearest folder that exists at or above a path, if it is empty and has no disk mounted on it.
fn bare_around(path: &Path) -> Option<&Path> {
    let nearest = path.ancestors().find(|folder| folder.exists())?;
    (marker::is_bare(nearest) && !marker::is_mount_point(nearest)).then_some(nearest)
}
