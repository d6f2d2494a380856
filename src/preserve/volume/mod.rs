//! Finding the volumes on record among the disks that are connected now.
//!
//! Nothing is checked, and nothing is written, on a volume that has not been recognised. A folder
//! that only has the right path may be a bare mount point, or another disk.

mod claim;
mod enclose;
pub(super) mod marker;
mod mount;
mod presence;

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

pub(super) use self::claim::inside_a_package;
pub(super) use self::mount::Mount;
use self::presence::Presence;
use super::copy::write_path;
use super::{Act, Run};
use crate::custody::{Holding, Place, StoredCopy, Volume};
use crate::error::Result;
use crate::model::path::path_text;
use crate::model::{Code, Date, Event, Iri, Outcome};
use crate::rdf::vocab::{prov, ps};
use crate::rdf::write;

/// A copy that should be on some volume, with its file.
type Expected<'h> = (&'h Holding, &'h StoredCopy);

pub(super) struct Finder<'r> {
    run: Run<'r>,
    /// The volumes that have a marker or are a registered disk.
    named: Vec<Arc<Volume>>,
    /// Read only when a volume is marked, or cannot be recognised by the files at hand.
    everything: OnceCell<Inventory>,
}

/// Files, and where among them each volume's copies are.
struct Inventory {
    files: Vec<Holding>,
    volumes: Layout,
}

/// For each volume, the positions of a file and of its copy.
type Layout = IndexMap<Iri, (Arc<Volume>, Vec<(usize, usize)>)>;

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
        (!self.absent.contains_key(&volume.iri)).then_some(place)
    }

    /// Takes a deposit's volume to be there if its folder has been replaced by another on the same
    /// disk, as when a new version is put in place of the old.
    pub(super) fn allow_replaced_folder(&mut self, volume: &Volume) {
        if volume.top.parent().is_some_and(|it| marker::is_signed(it, &volume.parent_signatures))
            && !marker::is_mount_point(&volume.top)
            && volume.top.is_dir()
        {
            self.absent.remove(&volume.iri);
        }
    }

    pub(super) fn absence(&self, volume: &Volume) -> Option<&str> {
        self.absent.get(&volume.iri).map(String::as_str)
    }
}

impl<'r> Finder<'r> {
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
        let layout = lay_out(files);
        for (volume, positions) in layout.values() {
            let expected = expected_at(files, positions);
            match self.presence(volume, &expected)? {
                Presence::Sure if !volume.is_marked() => recognised.push((volume, expected)),
                Presence::Sure | Presence::Likely => {}
                Presence::MovedTo(top) => {
                    reach.notes.push(format!("{} is now at {}", volume.name(), path_text(&top)));
                    moved.insert(volume.iri.clone(), self.record_move(volume, &top)?);
                }
                Presence::Absent(reason) => drop(reach.absent.insert(volume.iri.clone(), reason)),
            }
        }
        // An outer volume takes in those within it, so it goes first.
        recognised.sort_by_key(|(volume, _)| volume.top.components().count());
        let disks: Vec<&Arc<Volume>> =
            recognised.iter().map(|(volume, _)| *volume).filter(|it| it.is_medium()).collect();
        let mut unsigned = Vec::new();
        for (volume, expected) in &recognised {
            if let Some(reason) = presence::rivalry(volume, &disks) {
                reach.absent.insert(volume.iri.clone(), reason);
            } else if !self.run.dry_run
                && volume.is_in_use()
                && !self.mark_if_possible(volume, expected)?
                && marker::is_new_folder(&volume.top, &volume.signatures)
            {
                unsigned.push((*volume, presence::is_in_package(&volume.top, expected)));
            }
        }
        self.record_signatures(&unsigned)?;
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
        let volumes = lay_out(&files);
        Ok(self.everything.get_or_init(|| Inventory { files, volumes }))
    }

    /// All the copies on record on a volume.
    fn expected_on(&self, volume: &Volume) -> Result<Vec<Expected<'_>>> {
        let Inventory { files, volumes } = self.everything()?;
        Ok(volumes.get(&volume.iri).map_or(Vec::new(), |(_, all)| expected_at(files, all)))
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

    /// The flag is set for a package's own folder.
    pub(super) fn record_signatures(&self, volumes: &[(&Arc<Volume>, bool)]) -> Result<()> {
        let signed = volumes.iter().map(|(volume, is_own)| signed(volume, *is_own));
        let signed: Vec<Volume> = signed.filter(|volume| !volume.signatures.is_empty()).collect();
        if signed.is_empty() {
            return Ok(());
        }
        self.run.act("volume", |act| signed.iter().try_for_each(|it| act.record_signature(it)))
    }
}

/// The volume, with what its folder is called now. The folder above counts only for a package's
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
        write::texts(patch, &volume.iri, ps::SIGNATURE, &volume.signatures);
        write::texts(patch, &volume.iri, ps::PARENT_SIGNATURE, &volume.parent_signatures);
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
            self.part.patch()?.add(&event, prov::USED, &volume.iri);
        }
        self.record_top(&event, &volume.iri, top)
    }

    /// Records that since `event` the volume is at `top`.
    pub(super) fn record_top(&mut self, event: &Iri, volume: &Iri, top: &Path) -> Result<()> {
        let patch = self.part.patch()?;
        patch.add(event, ps::SAW_VOLUME, volume);
        write_path(patch, event, [ps::MOUNT_PATH, ps::EXACT_FOLDER], top);
        Ok(())
    }
}

fn lay_out(files: &[Holding]) -> Layout {
    let mut layout = Layout::new();
    for (file_index, file) in files.iter().enumerate() {
        for (copy_index, copy) in file.every_copy().enumerate() {
            let Some(volume) = &copy.volume else { continue };
            if !layout.contains_key(&volume.iri) {
                layout.insert(volume.iri.clone(), (Arc::clone(volume), Vec::new()));
            }
            layout[&volume.iri].1.push((file_index, copy_index));
        }
    }
    layout
}

fn expected_at<'h>(files: &'h [Holding], positions: &[(usize, usize)]) -> Vec<Expected<'h>> {
    let copy_at =
        |&(file, copy): &(usize, usize)| Some((&files[file], files[file].every_copy().nth(copy)?));
    positions.iter().filter_map(copy_at).collect()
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
