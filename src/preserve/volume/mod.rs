//! Finding the volumes on record among the disks that are connected now.
//!
//! Nothing is checked, and nothing is written, on a volume that has not been recognised. A folder
//! that only has the right path may be a bare mount point, or another disk.

mod claim;
mod enclose;
pub(super) mod marker;
mod mount;
mod presence;
mod refusal;

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

pub(super) use self::mount::Mount;
use self::presence::Presence;
pub(super) use self::refusal::inside_a_package;
use super::{Act, Run};
use crate::custody::{Holding, Place, StoredCopy, Volume};
use crate::error::Result;
use crate::model::path::path_text;
use crate::model::{Code, Date, Event, Iri, Outcome};
use crate::rdf::write;

/// A copy that should be on some volume, with its file.
type Expected<'h> = (&'h Holding, &'h StoredCopy);

/// Looks for volumes on the connected disks, and records what it finds.
pub(super) struct VolumeFinder<'r> {
    run: Run<'r>,
    /// The volumes that have a marker or are a registered disk.
    named: Vec<Arc<Volume>>,
    /// Read only when a volume is marked, or cannot be recognised by the files at hand.
    everything: OnceCell<Inventory>,
}

/// Files, and where among them each volume's copies are.
struct Inventory {
    files: Vec<Holding>,
    volumes: IndexMap<Iri, VolumeCopies>,
}

impl Inventory {
    /// The volumes that hold copies.
    fn volumes(&self) -> impl Iterator<Item = &Arc<Volume>> {
        self.volumes.values().map(|copies| &copies.volume)
    }
}

/// The copies on one volume, by their positions in a list of files.
struct VolumeCopies {
    volume: Arc<Volume>,
    positions: Vec<CopyPosition>,
}

struct CopyPosition {
    file: usize,
    /// Among [`Holding::every_copy`].
    copy: usize,
}

impl VolumeCopies {
    fn among<'h>(&self, files: &'h [Holding]) -> Vec<Expected<'h>> {
        let copy_at = |position: &CopyPosition| {
            let file = &files[position.file];
            Some((file, file.every_copy().nth(position.copy)?))
        };
        self.positions.iter().filter_map(copy_at).collect()
    }
}

/// Which volumes are there.
#[derive(Default)]
pub(crate) struct Reach {
    /// Why each of the others was not recognised, and what to do about it.
    absent: HashMap<Iri, String>,
    /// What there is to tell about volumes that were found at another place.
    pub(super) notes: Vec<String>,
}

impl Reach {
    /// The copy's place, if it is on a volume that is there.
    pub(super) fn place<'c>(&self, copy: &'c StoredCopy) -> Option<&'c Place> {
        let (place, volume) = copy.on_disk()?;
        if self.absent.contains_key(&volume.iri) { None } else { Some(place) }
    }

    /// Takes a deposit's volume to be there if its folder has been replaced by another on the same
    /// disk, as when a new version is put in place of the old.
    pub(super) fn allow_replaced_folder(&mut self, volume: &Volume) {
        if presence::has_same_parent_folder(volume)
            && !marker::is_mount_point(&volume.top)
            && volume.top.is_dir()
        {
            self.absent.remove(&volume.iri);
        }
    }

    /// Why a volume was not recognised. `None` if it is there.
    pub(super) fn absence(&self, volume: &Volume) -> Option<&str> {
        self.absent.get(&volume.iri).map(String::as_str)
    }
}

impl<'r> VolumeFinder<'r> {
    pub(super) fn new(run: Run<'r>) -> Result<Self> {
        let named = run.ask(|holdings| holdings.named_volumes())?;
        Ok(Self { run, named, everything: OnceCell::new() })
    }

    /// Looks for the volumes of the files' copies. Where one has moved, that is recorded and its
    /// copies follow. One that is recognised by its files gets a marker, or its folder's signature.
    pub(super) fn locate(&self, files: &mut [Holding]) -> Result<Reach> {
        let mut reach = Reach::default();
        let mut moved = HashMap::new();
        let mut recognised = Vec::new();
        let by_volume = copies_by_volume(files);
        for copies in by_volume.values() {
            let volume = &copies.volume;
            let expected = copies.among(files);
            match self.presence(volume, &expected)? {
                Presence::Sure if !volume.is_marked() => recognised.push((volume, expected)),
                Presence::Sure | Presence::Likely => {}
                Presence::MovedTo(top) => {
                    reach.notes.push(format!("{} is now at {}", volume.name(), path_text(&top)));
                    moved.insert(volume.iri.clone(), self.record_move(volume, &top)?);
                }
                Presence::Absent(reason) => {
                    reach.absent.insert(volume.iri.clone(), reason);
                }
            }
        }
        // An outer volume takes in those within it, so it goes first.
        recognised.sort_by_key(|(volume, _)| volume.top.components().count());
        let disks: Vec<&Arc<Volume>> = recognised
            .iter()
            .map(|(volume, _)| *volume)
            .filter(|volume| volume.is_medium())
            .collect();
        let mut newly_signed = Vec::new();
        for (volume, expected) in &recognised {
            if let Some(reason) = presence::ambiguity(volume, &disks) {
                reach.absent.insert(volume.iri.clone(), reason);
            } else if !self.run.dry_run
                && volume.is_in_use()
                && !self.mark_if_possible(volume, expected)?
                && marker::is_new_folder(&volume.top, &volume.signatures)
            {
                newly_signed.push(signed(volume, presence::is_in_package(&volume.top, expected)));
            }
        }
        self.record_signatures(newly_signed)?;
        for file in files {
            for copy in file.copies.iter_mut().chain(&mut file.out_of_use) {
                if let Some(volume) = copy.volume.as_ref().and_then(|own| moved.get(&own.iri)) {
                    copy.follow(volume);
                }
            }
        }
        Ok(reach)
    }

    /// Whether a volume that was located still is where it was. One that is known only by its files
    /// cannot show that by a bad copy, so it need only not have become a bare mount point.
    pub(super) fn is_still_there(
        &self,
        volume: &Volume,
        file: &Holding,
        copy: &StoredCopy,
    ) -> Result<bool> {
        if !volume.is_marked() && !marker::is_bare(&volume.top) {
            return Ok(true);
        }
        if self.run.dry_run {
            return Ok(true);
        }
        let now = self.run.ask(|holdings| holdings.volume(&volume.iri))?;
        let volume =
            now.as_deref().filter(|now| now.iri == volume.iri || now.is_marked()).unwrap_or(volume);
        Ok(self.presence(volume, &[(file, copy)])?.is_at_its_top())
    }

    fn everything(&self) -> Result<&Inventory> {
        if let Some(inventory) = self.everything.get() {
            return Ok(inventory);
        }
        let files = self.run.ask(|holdings| holdings.files(&[]))?;
        let volumes = copies_by_volume(&files);
        Ok(self.everything.get_or_init(|| Inventory { files, volumes }))
    }

    /// All the copies on record on a volume.
    fn expected_on(&self, volume: &Volume) -> Result<Vec<Expected<'_>>> {
        let Inventory { files, volumes } = self.everything()?;
        Ok(volumes.get(&volume.iri).map_or(Vec::new(), |copies| copies.among(files)))
    }

    /// The volumes on record whose marker is at this very folder, those in use first.
    fn marked_at(&self, folder: &Path) -> Vec<&Arc<Volume>> {
        let ids = marker::read(folder);
        let is_marked = |volume: &&Arc<Volume>| volume.markers.iter().any(|id| ids.contains(id));
        let mut found: Vec<&Arc<Volume>> = self.named.iter().filter(is_marked).collect();
        found.sort_by_key(|volume| {
            let is_elsewhere = volume.top != folder && marker::is_at(&volume.top, &volume.markers);
            (!volume.is_in_use(), is_elsewhere, volume.top != folder)
        });
        found
    }

    /// Records that a volume has been found at another folder.
    fn record_move(&self, volume: &Volume, top: &Path) -> Result<Arc<Volume>> {
        self.run.act("volume", |act| act.record_move(volume, top))?;
        Ok(Arc::new(Volume { top: top.to_owned(), ..volume.clone() }))
    }

    /// Records the signatures that [`signed`] has read, where the file system gives any.
    pub(super) fn record_signatures(&self, mut volumes: Vec<Volume>) -> Result<()> {
        volumes.retain(|volume| !volume.signatures.is_empty());
        if volumes.is_empty() {
            return Ok(());
        }
        self.run.act("volume", |act| {
            for volume in &volumes {
                act.record_signature(volume)?;
            }
            Ok(())
        })
    }
}

/// The volume, with its folder's present signature. The folder above counts only for a package's
/// own folder, and only if that is no mount point: then it shows that the disk is still there.
pub(super) fn signed(volume: &Volume, is_package_folder: bool) -> Volume {
    let mut signed = volume.clone();
    signed.signatures = marker::signature(&volume.top).into_iter().collect();
    if is_package_folder && !marker::is_mount_point(&volume.top) {
        signed.parent_signatures =
            volume.top.parent().and_then(marker::signature).into_iter().collect();
    }
    signed
}

impl Act<'_, '_, '_> {
    pub(super) fn record_signature(&mut self, volume: &Volume) -> Result<()> {
        self.describe_volume(volume)?;
        let patch = self.part.patch()?;
        write::storage::volume_signatures(
            patch,
            &volume.iri,
            &volume.signatures,
            &volume.parent_signatures,
        );
        Ok(())
    }

    fn record_move(&mut self, volume: &Volume, top: &Path) -> Result<()> {
        let event = Event {
            date: Date::now(),
            outcome: Some(Outcome::Success),
            medium: volume.medium.as_ref().map(|medium| medium.barcode.clone()),
            ..Event::new(Code::Local("media mount".into()))
        };
        let note =
            format!("Found at {}; it was last seen at {}", path_text(top), path_text(&volume.top));
        let event = self.record(event.noting(note))?;
        if volume.is_medium() {
            write::storage::medium_handling(self.part.patch()?, &event, &volume.iri, None, None);
        }
        write::storage::volume_seen(self.part.patch()?, &event, &volume.iri, top);
        Ok(())
    }
}

fn copies_by_volume(files: &[Holding]) -> IndexMap<Iri, VolumeCopies> {
    let mut by_volume = IndexMap::new();
    for (file_index, file) in files.iter().enumerate() {
        for (copy_index, copy) in file.every_copy().enumerate() {
            let Some(volume) = &copy.volume else { continue };
            if !by_volume.contains_key(&volume.iri) {
                let copies = VolumeCopies { volume: Arc::clone(volume), positions: Vec::new() };
                by_volume.insert(volume.iri.clone(), copies);
            }
            by_volume[&volume.iri]
                .positions
                .push(CopyPosition { file: file_index, copy: copy_index });
        }
    }
    by_volume
}

/// `folder`, and `folder` with each ending of `top`: where a volume may be on a disk that is now
/// mounted at `folder`.
fn places_under(folder: &Path, top: &Path) -> Vec<PathBuf> {
    let endings = top.ancestors().filter_map(|start| top.strip_prefix(start).ok());
    endings.map(|ending| folder.components().chain(ending.components()).collect()).collect()
}

/// Whether writing at a place would go through a link to somewhere off its volume.
pub(super) fn leads_off(place: &Place, volume: &Volume) -> bool {
    let real = |path: &Path| super::storage::resolved(path).ok();
    match (place.path.parent().and_then(real), real(&volume.top)) {
        (Some(folder), Some(top)) => !folder.starts_with(top),
        _ => true,
    }
}
