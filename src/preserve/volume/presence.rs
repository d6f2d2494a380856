//! Whether a volume is there.
//!
//! | Volume | It is there if |
//! | --- | --- |
//! | With a marker | The marker is at its top, or at another place where disks are mounted |
//! | A deposit's folder, or read-only | It is the very same folder, or most of its files are in it |
//! | A package's folder that has vanished | The folder above is the very same, so the disk is too |

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Expected, VolumeFinder, marker};
use crate::custody::{Instant, Standing, Volume};
use crate::error::Result;
use crate::model::path::path_text;
use crate::preserve::hash::algorithms_of;
use crate::preserve::staging::is_staged;
use crate::preserve::storage::{self, measure_file};
use crate::text::shell_word;

/// So many files are looked at to recognise a volume.
const SAMPLE_SIZE: usize = 16;
/// A larger file is known by its name and its size, and is not read for this.
const READ_UP_TO: u64 = 16 << 20;

pub(super) enum Presence {
    Sure,
    /// Nothing shows that it is another, but the evidence is too weak to give it a marker.
    Likely,
    MovedTo(PathBuf),
    /// Why, and what to do.
    Absent(String),
}

impl Presence {
    pub(super) fn is_at_its_top(&self) -> bool {
        matches!(self, Self::Sure | Self::Likely)
    }
}

/// What the files at some folder say about which volume it is.
#[derive(Default)]
pub(super) struct FileSample {
    /// How many of the files on record were looked at, having been found by name.
    found: usize,
    matching: usize,
    /// One of them is, by its digest, another object.
    has_other_object: bool,
}

impl FileSample {
    pub(super) fn is_convincing(&self) -> bool {
        self.matching > 0 && self.matching * 2 >= self.found
    }
}

impl VolumeFinder<'_> {
    pub(super) fn presence(&self, volume: &Volume, expected: &[Expected<'_>]) -> Result<Presence> {
        let top = &volume.top;
        if volume.is_marked() {
            return Ok(self.by_marker(volume));
        }
        if marker::is_signed(top, &volume.signatures) {
            return Ok(Presence::Sure);
        }
        let absent =
            |why: &str| Ok(Presence::Absent(format!("{why}. {}", advice(volume, expected))));
        // A volume that lay on a disk when that was marked became part of it.
        let levels = if volume.is_medium() { 1 } else { usize::MAX };
        let mut around = marker::folders_up(top).into_iter().take(levels);
        if let Some(other) = around.find_map(|folder| self.marked_at(folder).first().copied()) {
            return absent(&format!("{} is in its place", other.name()));
        }
        if !top.is_dir() {
            return self.when_vanished(volume, expected);
        }
        let mut sample = self.sample_files(volume, top, expected)?;
        let is_unsigned = volume.signatures.is_empty();
        if is_unsigned && sample.found == 0 && !marker::is_bare(top) {
            sample = self.sample_files(volume, top, &self.expected_on(volume)?)?;
        }
        if sample.is_convincing() {
            return Ok(Presence::Sure);
        }
        let holds_store = storage::resolved(&self.run.archive.root)?.starts_with(top);
        let is_emptied_deposit = expected.iter().all(|(_, copy)| copy.is_deposit)
            && !volume.is_medium()
            && !marker::is_mount_point(top)
            && was_changed_since(top, expected);
        let is_likely = sample.found > 0 || holds_store || is_emptied_deposit;
        if is_unsigned && is_likely && !sample.has_other_object {
            return Ok(Presence::Likely);
        }
        let is_on_its_disk = has_same_parent_folder(volume);
        // A repair of the vanished folder was interrupted before its first file was in place.
        let was_missing = expected.iter().all(|(_, copy)| copy.standing == Standing::Failed);
        if is_on_its_disk && was_missing && !marker::is_mount_point(top) && has_no_files(top) {
            return Ok(Presence::Likely);
        }
        if !marker::is_bare(top) {
            absent("the folder has other files")
        } else if is_on_its_disk {
            absent(
                "an empty folder has taken its place; if no disk belongs there, remove that folder \
                 and `premistore fixity --repair` restores the package",
            )
        } else {
            absent("the folder is empty")
        }
    }

    fn by_marker(&self, volume: &Volume) -> Presence {
        let top = &volume.top;
        if marker::is_at(top, &volume.markers) {
            return Presence::Sure;
        }
        // A disk that others were copied over has their markers too, and is none of them.
        let is_this_volume = |folder: &Path| {
            marker::is_at(folder, &volume.markers)
                && self.marked_at(folder).iter().all(|other| other.iri == volume.iri)
        };
        let mut known = self.named.iter().flat_map(|other| &other.known_tops);
        if let Some(found) = known.find(|folder| is_this_volume(folder)) {
            return Presence::MovedTo(found.clone());
        }
        // A disk is often mounted beside its old place, as DISK1 for DISK.
        let mut hint = None;
        for old in top.ancestors().take_while(|folder| folder == top || marker::is_bare(folder)) {
            let Some(parent) = old.parent() else { continue };
            let Ok(rest) = top.strip_prefix(old) else { continue };
            for beside in marker::subfolders(parent) {
                let folder: PathBuf = beside.components().chain(rest.components()).collect();
                if !is_this_volume(&folder) {
                    continue;
                }
                if marker::is_mount_point(&beside) {
                    return Presence::MovedTo(folder);
                }
                hint = Some(folder);
            }
        }
        let why = match (self.marked_at(top).first(), hint) {
            (_, Some(folder)) => format!("its marker is at {} instead", path_text(&folder)),
            (Some(other), _) => format!("{} is in its place", other.name()),
            _ if !top.is_dir() => "the folder is gone".into(),
            _ if fs::read_dir(top).is_err() => "this user may not open the folder".into(),
            _ if marker::is_bare(top) => "the folder is empty".into(),
            _ => format!("the folder lacks its marker, {}", marker::FOLDER),
        };
        Presence::Absent(format!("{why}. {}", advice(volume, &[])))
    }

    fn when_vanished(&self, volume: &Volume, expected: &[Expected<'_>]) -> Result<Presence> {
        let gone = Presence::Absent(format!("the folder is gone. {}", advice(volume, expected)));
        let Some(parent) = volume.top.parent() else { return Ok(gone) };
        if volume.is_medium() || !is_in_package(&volume.top, expected) {
            return Ok(gone);
        }
        let is_this_volume = |folder: &PathBuf| marker::is_signed(folder, &volume.signatures);
        if let Some(renamed) = marker::subfolders(parent).find(is_this_volume) {
            return Ok(Presence::Absent(format!(
                "the folder has been renamed. `premistore ingest {} --update` follows it",
                shell_word(&path_text(&renamed))
            )));
        }
        if has_same_parent_folder(volume) {
            return Ok(Presence::Likely);
        }
        // With no signature to go by, another deposit in the same folder shows the disk.
        if volume.signatures.is_empty()
            && !marker::is_bare(parent)
            && was_changed_since(parent, expected)
        {
            for other in self.everything()?.volumes() {
                let is_beside = other.top.parent() == Some(parent) && other.top.is_dir();
                if is_beside
                    && !marker::is_mount_point(&other.top)
                    && self
                        .sample_files(other, &other.top, &self.expected_on(other)?)?
                        .is_convincing()
                {
                    return Ok(Presence::Likely);
                }
            }
        }
        Ok(gone)
    }

    /// Looks for a volume's files as if its top were at `top`.
    pub(super) fn sample_files(
        &self,
        volume: &Volume,
        top: &Path,
        expected: &[Expected<'_>],
    ) -> Result<FileSample> {
        let mut sample = FileSample::default();
        for (file, copy) in expected {
            let Some(place) = copy.place.as_ref().filter(|place| place.member.is_none()) else {
                continue;
            };
            let path = place.moved(&volume.top, top).path;
            let size = match fs::metadata(&path) {
                Ok(metadata) if metadata.is_file() => metadata.len(),
                _ => continue,
            };
            sample.found += 1;
            if size > READ_UP_TO {
                if file.sizes.contains(&size) {
                    sample.matching += 1;
                }
            } else if let Ok(found) = measure_file(&path, &algorithms_of(&file.digests)) {
                if found.matches(&file.digests) || found.is_among(&file.earlier) {
                    sample.matching += 1;
                } else if size > 0 {
                    let others = self.run.ask(|holdings| holdings.with_digests(&found.digests))?;
                    if others.iter().any(|other| other.package != file.package) {
                        sample.has_other_object = true;
                    }
                }
            }
            if sample.found == SAMPLE_SIZE {
                break;
            }
        }
        Ok(sample)
    }
}

/// Whether the folder above a volume's top is the very one on record. Its disk is then connected,
/// whatever has become of the top itself.
pub(super) fn has_same_parent_folder(volume: &Volume) -> bool {
    volume.top.parent().is_some_and(|parent| marker::is_signed(parent, &volume.parent_signatures))
}

fn has_no_files(folder: &Path) -> bool {
    walkdir::WalkDir::new(folder).into_iter().all(|entry| {
        entry.is_ok_and(|entry| {
            entry.file_type().is_dir() || entry.file_name().to_str().is_some_and(is_staged)
        })
    })
}

/// Whether a folder is the own folder of one of these copies' packages, or lies in it.
pub(super) fn is_in_package(folder: &Path, expected: &[Expected<'_>]) -> bool {
    let mut places = expected.iter().filter_map(|(_, copy)| copy.place.as_ref());
    places.any(|place| !place.shares_folder && folder.starts_with(&place.folder))
}

/// Whether a folder was there when these copies were made, and has been changed since. A bare
/// mount point has not, since its disk covered it.
pub(super) fn was_changed_since(folder: &Path, expected: &[Expected<'_>]) -> bool {
    let Some(made) = expected.iter().filter_map(|(_, copy)| copy.made_at()).min() else {
        return false;
    };
    let Ok(metadata) = fs::metadata(folder) else { return false };
    // A file system's clock may lag the program's by a tick.
    let tick = chrono::TimeDelta::milliseconds(10);
    let was_there = metadata.created().ok().is_none_or(|born| Instant::from(born) <= made);
    was_there && metadata.modified().is_ok_and(|time| Instant::from(time) + tick >= made)
}

/// Why a registered disk cannot be told from another that was recognised at the same path. Two
/// disks of an older store may have taken turns there with the same files.
pub(super) fn ambiguity(volume: &Volume, recognised: &[&Arc<Volume>]) -> Option<String> {
    if !volume.is_medium() {
        return None;
    }
    let is_rival = |other: &&&Arc<Volume>| {
        other.iri != volume.iri
            && other.top == volume.top
            && other.is_in_use()
            && (volume.is_away() || !other.is_away())
    };
    let rival = recognised.iter().find(is_rival)?;
    Some(format!("the disk there could also be {}. {}", rival.name(), advice(volume, &[])))
}

fn advice(volume: &Volume, expected: &[Expected<'_>]) -> String {
    let give_up = "if it is gone for good, `premistore record deletion PACKAGE --copy DIR`";
    match &volume.medium {
        Some(medium) => {
            let barcode = shell_word(&medium.barcode);
            format!(
                "Connect it, or say where it is with `premistore media mount {barcode} --path DIR`; \
                 if it is on a shelf, `premistore media remove {barcode}`; \
                 if it is lost, `premistore media status {barcode} --status lost`"
            )
        }
        None if expected.iter().any(|(_, copy)| copy.is_deposit) => format!(
            "Connect its disk; if the deposit has moved, `premistore ingest NEW-PLACE --update`; {give_up}"
        ),
        None => format!(
            "Connect its disk, or say where it is with \
             `premistore media add NAME --kind disk --path DIR`; {give_up}"
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_show_a_volume_if_at_least_half_of_those_found_match() {
        for (found, matching, expected) in
            [(0, 0, false), (1, 1, true), (4, 2, true), (5, 2, false)]
        {
            let sample = FileSample { found, matching, has_other_object: false };
            assert_eq!(sample.is_convincing(), expected, "{matching} of {found}");
        }
    }
}
