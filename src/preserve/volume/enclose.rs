//! Marking a volume, and taking into it the smaller ones that lie on it.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use uuid::Uuid;

use super::presence::{is_in_package, was_changed_since};
use super::{Expected, VolumeFinder, marker, places_under, signed};
use crate::custody::{Place, Standing, Volume};
use crate::error::Result;
use crate::model::Iri;
use crate::preserve::Act;
use crate::rdf::{mint, write};

/// What is to be recorded about a volume that has been found at its top.
pub(super) struct Enclosure {
    /// With its marker, or else its signature.
    pub(super) volume: Volume,
    /// The volumes that become part of it, each with its folder there.
    parts: Vec<(Arc<Volume>, PathBuf)>,
    /// Those under its top that are on another file system. They are on its medium, but it cannot
    /// vouch for their being there.
    neighbours: Vec<Arc<Volume>>,
    /// Copies of an older store that have its path, and were probably on another disk.
    strays: Vec<(Iri, Place)>,
}

/// What came of marking a volume.
pub(super) enum Marking {
    Marked(Arc<Volume>),
    Unwritable(io::Error),
}

impl Enclosure {
    pub(super) fn has_part_on(&self, medium: &Iri) -> bool {
        let mut found = self.parts.iter().map(|(part, _)| part).chain(&self.neighbours);
        found.any(|part| part.is_on(medium))
    }
}

impl VolumeFinder<'_> {
    /// Marks a volume of an older store that has been recognised by its files, unless it is a
    /// deposit's folder or cannot be written to. Returns whether it now has a marker.
    pub(super) fn mark_if_possible(
        &self,
        volume: &Volume,
        expected: &[Expected<'_>],
    ) -> Result<bool> {
        let holds_copies = volume.is_medium() || expected.iter().any(|(_, copy)| !copy.is_deposit);
        if !holds_copies || is_in_package(&volume.top, expected) {
            return Ok(false);
        }
        // A volume that was marked a moment ago may have taken this one in.
        let now = self.run.ask(|holdings| holdings.volume(&volume.iri))?;
        if now.is_some_and(|whole| whole.is_marked()) {
            return Ok(true);
        }
        let finder = VolumeFinder::new(self.run)?;
        Ok(matches!(finder.mark(volume)?, Marking::Marked(_)))
    }

    /// Writes the volume's marker, and records it.
    pub(super) fn mark(&self, volume: &Volume) -> Result<Marking> {
        let strays = self.strays(volume)?;
        let volume = match self.write_marker(volume) {
            Ok(marked) => marked,
            Err(error) => return Ok(Marking::Unwritable(error)),
        };
        let enclosure = Enclosure { strays, ..self.enclosure(volume)? };
        self.run.act("volume", |act| act.record_enclosure(&enclosure))?;
        Ok(Marking::Marked(Arc::new(enclosure.volume)))
    }

    /// The volume, with a marker at its top.
    pub(super) fn write_marker(&self, volume: &Volume) -> io::Result<Volume> {
        if marker::is_at(&volume.top, &volume.markers) {
            return Ok(volume.clone());
        }
        // A marker that no volume here has is another store's, or was left by an interrupted run.
        let is_taken = |id: &String| self.named.iter().any(|other| other.markers.contains(id));
        let unclaimed = marker::read(&volume.top).into_iter().find(|id| !is_taken(id));
        let id = unclaimed.unwrap_or_else(|| Uuid::new_v4().to_string());
        if !self.run.dry_run {
            marker::write(&volume.top, &id)?;
        }
        let mut marked = volume.clone();
        marked.markers.push(id);
        Ok(marked)
    }

    /// Finds the other volumes that lie on this one.
    pub(super) fn enclosure(&self, volume: Volume) -> Result<Enclosure> {
        let mut parts = Vec::new();
        let mut neighbours = Vec::new();
        let mut seen = HashSet::from([&volume.iri]);
        let with_copies = self.everything()?.volumes();
        for other in self.named.iter().chain(with_copies) {
            let is_on_another_medium =
                other.medium.as_ref().is_some_and(|medium| !volume.is_on(&medium.iri));
            if !seen.insert(&other.iri) || is_on_another_medium || other.is_medium() {
                continue;
            }
            let Some(top) = self.top_within(other, &volume)? else { continue };
            // The same disk may be mounted twice, so the marker decides, and not the path.
            let is_its_top = |folder: &&Path| {
                *folder == volume.top
                    || (marker::is_at(folder, &volume.markers)
                        && marker::are_one(&volume.top, folder, !self.run.dry_run))
            };
            match marker::folders_up(&top).into_iter().find(is_its_top) {
                Some(outer) => {
                    let within = top.strip_prefix(outer).unwrap_or(Path::new(""));
                    parts.push((Arc::clone(other), within.to_owned()));
                }
                None if top.starts_with(&volume.top) => neighbours.push(Arc::clone(other)),
                None => {}
            }
        }
        let volume = if volume.is_marked() { volume } else { signed(&volume, false) };
        Ok(Enclosure { volume, parts, neighbours, strays: Vec::new() })
    }

    /// Where a volume is, if that may be within `outer`.
    fn top_within(&self, inner: &Volume, outer: &Volume) -> Result<Option<PathBuf>> {
        let expected = self.expected_on(inner)?;
        let is_under = inner.top.starts_with(&outer.top)
            || marker::folders_up(&inner.top)
                .iter()
                .any(|folder| marker::is_at(folder, &outer.markers));
        if is_under && self.presence(inner, &expected)?.is_at_its_top() {
            return Ok(Some(inner.top.clone()));
        }
        if !outer.is_medium() {
            return Ok(None);
        }
        // Someone has said where a disk is, which may have been somewhere else before.
        let is_inner = |folder: &Path| {
            marker::is_at(folder, &inner.markers) || marker::is_signed(folder, &inner.signatures)
        };
        if is_inner(&inner.top) {
            return Ok(None);
        }
        // The files on a disk that has had a marker all along are its own.
        let was_marked = !self.marked_at(&outer.top).is_empty();
        for folder in places_under(&outer.top, &inner.top) {
            // Files alone show it only where there is some other reason to expect it.
            let is_expected = (folder == inner.top && !was_marked) || inner.is_on(&outer.iri);
            let has_other_marker =
                self.marked_at(&folder).iter().any(|other| other.iri != outer.iri);
            if is_inner(&folder)
                || (is_expected
                    && !has_other_marker
                    && self.sample_files(inner, &folder, &expected)?.is_convincing())
            {
                return Ok(Some(folder));
            }
        }
        Ok(None)
    }

    /// Release 0.1 could not tell apart two disks that took turns at one path. A package that is
    /// not on this one is taken to have vanished from it only if the folder's times allow that.
    pub(super) fn strays(&self, volume: &Volume) -> Result<Vec<(Iri, Place)>> {
        let mut strays = Vec::new();
        if volume.is_marked() || volume.medium.is_some() || !volume.top.is_dir() {
            return Ok(strays);
        }
        for entry @ (_, copy) in self.expected_on(volume)? {
            let Some(place) = &copy.place else { continue };
            let package = if place.shares_folder { &place.path } else { &place.folder };
            let was_elsewhere = || {
                copy.standing == Standing::Unreachable || !was_changed_since(&volume.top, &[entry])
            };
            if !package.exists() && was_elsewhere() {
                strays.push((copy.iri.clone(), place.clone()));
            }
        }
        Ok(strays)
    }
}

impl Act<'_, '_, '_> {
    pub(super) fn record_enclosure(&mut self, enclosure: &Enclosure) -> Result<()> {
        let Enclosure { volume, parts, neighbours, strays } = enclosure;
        self.record_signature(volume)?;
        write::storage::volume_markers(self.part.patch()?, &volume.iri, &volume.markers);
        for (part, within) in parts {
            self.describe_volume(part)?;
            write::storage::volume_part(self.part.patch()?, &part.iri, &volume.iri, within);
        }
        if let Some(medium) = &volume.medium {
            for neighbour in neighbours {
                self.describe_volume(neighbour)?;
                write::storage::on_medium(self.part.patch()?, &neighbour.iri, &medium.iri);
            }
        }
        // Each package's copy may be on a disk of its own.
        let mut others: HashMap<&Path, Volume> = HashMap::new();
        for (copy, place) in strays {
            let package = if place.shares_folder { &place.path } else { &place.folder };
            let other = others
                .entry(package)
                .or_insert_with(|| Volume::new(mint::urn(Uuid::new_v4()), &volume.top));
            self.describe_volume(other)?;
            self.put_on_volume(copy, place, other)?;
        }
        Ok(())
    }
}
