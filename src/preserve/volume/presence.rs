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

use super::{Expected, Finder, marker};
use crate::custody::{Instant, Standing, Volume};
use crate::error::Result;
use crate::model::path::path_text;
use crate::preserve::hash::algorithms_of;
use crate::preserve::staging::is_staged;
use crate::preserve::storage::{self, measure_file};
use crate::text::shell_word;

/// So many files are looked at to recognise a volume.
const WITNESSES: usize = 16;
/// A larger file is known by its name and its size, and is not read for this.
const READ_UP_TO: u64 = 16 << 20;

pub(super) enum Presence {
    Sure,
    /// Nothing speaks against it, but too little for it to be marked.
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
pub(super) struct Testimony {
    /// How many of the files on record were looked at, having been found by name.
    found: usize,
    matching: usize,
    /// One of them is, by its digest, another object.
    has_other_object: bool,
}

impl Testimony {
    pub(super) fn is_convincing(&self) -> bool {
        self.matching > 0 && self.matching * 2 >= self.found
    }
}

impl Finder<'_> {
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
        let reach = if volume.is_medium() { 1 } else { usize::MAX };
        let mut around = marker::folders_up(top).into_iter().take(reach);
        if let Some(other) = around.find_map(|folder| self.marked_at(folder).first().copied()) {
            return absent(&format!("{} is in its place", other.name()));
        }
        if !top.is_dir() {
            return self.when_vanished(volume, expected);
        }
        let mut testimony = self.testimony(volume, top, expected)?;
        let is_unsigned = volume.signatures.is_empty();
        if is_unsigned && testimony.found == 0 && !marker::is_bare(top) {
            testimony = self.testimony(volume, top, &self.expected_on(volume)?)?;
        }
        if testimony.is_convincing() {
            return Ok(Presence::Sure);
        }
        let holds_store = storage::resolved(&self.run.archive.root)?.starts_with(top);
        let is_emptied_deposit = expected.iter().all(|(_, copy)| copy.is_deposit)
            && !volume.is_medium()
            && !marker::is_mount_point(top)
            && was_changed_since(top, expected);
        let is_likely = testimony.found > 0 || holds_store || is_emptied_deposit;
        if is_unsigned && is_likely && !testimony.has_other_object {
            return Ok(Presence::Likely);
        }
        let is_on_its_disk =
            top.parent().is_some_and(|it| marker::is_signed(it, &volume.parent_signatures));
        // A repair of the vanished folder was interrupted before its first file was in place.
        let was_missing = expected.iter().all(|(_, copy)| copy.standing == Standing::Failed);
        if is_on_its_disk && was_missing && !marker::is_mount_point(top) && has_no_files(top) {
            return Ok(Presence::Likely);
        }
        absent(match (marker::is_bare(top), is_on_its_disk) {
            (true, true) => {
                "an empty folder has taken its place; if no disk belongs there, remove that folder \
                 and `premistore fixity --repair` restores the package"
            }
            (true, false) => "the folder is empty",
            (false, _) => "the folder has other files",
        })
    }

    fn by_marker(&self, volume: &Volume) -> Presence {
        let top = &volume.top;
        if marker::is_at(top, &volume.markers) {
            return Presence::Sure;
        }
        // A disk that others were copied over has their markers too, and is none of them.
        let is_it = |folder: &Path| {
            marker::is_at(folder, &volume.markers)
                && self.marked_at(folder).iter().all(|other| other.iri == volume.iri)
        };
        let mut known = self.named.iter().flat_map(|other| &other.known_tops);
        if let Some(found) = known.find(|folder| is_it(folder)) {
            return Presence::MovedTo(found.clone());
        }
        // A disk is often mounted beside its old place, as DISK1 for DISK.
        let mut hint = None;
        for old in top.ancestors().take_while(|folder| folder == top || marker::is_bare(folder)) {
            let (Some(parent), Ok(rest)) = (old.parent(), top.strip_prefix(old)) else { continue };
            for beside in marker::subfolders(parent) {
                let folder: PathBuf = beside.components().chain(rest.components()).collect();
                if !is_it(&folder) {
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
        let is_it = |folder: &PathBuf| marker::is_signed(folder, &volume.signatures);
        if let Some(renamed) = marker::subfolders(parent).find(is_it) {
            return Ok(Presence::Absent(format!(
                "the folder has been renamed. `premistore ingest {} --update` follows it",
                shell_word(&path_text(&renamed))
            )));
        }
        if marker::is_signed(parent, &volume.parent_signatures) {
            return Ok(Presence::Likely);
        }
        // With no signature to go by, another deposit in the same folder shows the disk.
        if volume.signatures.is_empty()
            && !marker::is_bare(parent)
            && was_changed_since(parent, expected)
        {
            for (other, _) in self.everything()?.volumes.values() {
                let is_beside = other.top.parent() == Some(parent) && other.top.is_dir();
                if is_beside
                    && !marker::is_mount_point(&other.top)
                    && self.testimony(other, &other.top, &self.expected_on(other)?)?.is_convincing()
                {
                    return Ok(Presence::Likely);
                }
            }
        }
        Ok(gone)
    }

    /// Looks for a volume's files as if its top were at `top`.
    pub(super) fn testimony(
        &self,
        volume: &Volume,
        top: &Path,
        expected: &[Expected<'_>],
    ) -> Result<Testimony> {
        let mut testimony = Testimony::default();
        for (file, copy) in expected {
            let Some(place) = copy.place.as_ref().filter(|it| it.member.is_none()) else {
                continue;
            };
            let path = place.moved(&volume.top, top).path;
            let Some(size) = fs::metadata(&path).ok().filter(|it| it.is_file()).map(|it| it.len())
            else {
                continue;
            };
            testimony.found += 1;
            if size > READ_UP_TO {
                testimony.matching += usize::from(file.sizes.contains(&size));
            } else if let Ok(found) = measure_file(&path, &algorithms_of(&file.digests)) {
                if found.matches(&file.digests) || found.is_among(&file.earlier) {
                    testimony.matching += 1;
                } else if size > 0 {
                    let others = self.run.ask(|holdings| holdings.with_digests(&found.digests))?;
                    testimony.has_other_object |=
                        others.iter().any(|it| it.package != file.package);
                }
            }
            if testimony.found == WITNESSES {
                break;
            }
        }
        Ok(testimony)
    }
}

fn has_no_files(folder: &Path) -> bool {
    walkdir::WalkDir::new(folder).into_iter().all(|entry| {
        entry.is_ok_and(|it| {
            it.file_type().is_dir() || it.file_name().to_str().is_some_and(is_staged)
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
    let made = expected.iter().filter_map(|(_, copy)| copy.made_at()).min();
    let (Some(made), Ok(metadata)) = (made, fs::metadata(folder)) else { return false };
    // A file system's clock may lag the program's by a tick.
    let tick = chrono::TimeDelta::milliseconds(10);
    let was_there = metadata.created().ok().is_none_or(|born| Instant::from(born) <= made);
    was_there && metadata.modified().is_ok_and(|time| Instant::from(time) + tick >= made)
}

/// Two disks of an older store may have taken turns at one path with the same files.
pub(super) fn rivalry(volume: &Volume, recognised: &[&Arc<Volume>]) -> Option<String> {
    let is_rival = |other: &&&Arc<Volume>| {
        other.iri != volume.iri
            && other.top == volume.top
            && other.is_in_use()
            && (volume.is_away() || !other.is_away())
    };
    let rival = recognised.iter().find(is_rival).filter(|_| volume.is_medium())?;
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
