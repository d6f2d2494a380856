//! What is at a bad copy's place, and whether a repair may replace it.

use std::io;

use super::Repairs;
use crate::custody::Holding;
use crate::error::Result;
use crate::model::Algorithm;
use crate::preserve::fixity::CopyToCheck;
use crate::preserve::fixity::reading::twin;
use crate::preserve::hash::{Measured, algorithms_of};
use crate::preserve::storage;
use crate::preserve::volume::marker;
use crate::text::shell_word;

/// What a repair would replace.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occupant {
    Nothing,
    /// A hard link to another copy, whose bytes stay there.
    Link,
    /// Bytes that are on record, or that cannot be read to tell.
    WorthKeeping,
    Damage,
}

pub(super) enum Clearance {
    MayReplace(Occupant),
    /// With the reason, and what to do.
    MustStay(String),
}

impl Repairs<'_> {
    pub(super) fn clearance(&self, task: CopyToCheck<'_>) -> Result<Clearance> {
        let CopyToCheck { file, copy, place } = task;
        if let Some(other) = twin(task, self.reach).and_then(|twin| twin.place.as_ref()) {
            let folders = place.path.parent().zip(other.path.parent());
            if folders.is_some_and(|(own, other)| storage::is_same_file(own, other))
                && place.path.file_name() == other.path.file_name()
            {
                let reason = "both paths lead to one folder; `premistore replicate` makes a copy on another disk";
                return Ok(Clearance::MustStay(reason.into()));
            }
            if place.path.symlink_metadata().is_ok_and(|metadata| metadata.is_file()) {
                return Ok(Clearance::MayReplace(Occupant::Link));
            }
        }
        let found = storage::measure_file(&place.path, &identifying_algorithms(file));
        let (with_these_bytes, once_here) = self.run.ask(|holdings| {
            // Any number of objects are empty, and no bytes are lost with an empty file.
            let with_these_bytes = match &found {
                Ok(found) if found.size > 0 => holdings.with_digests(&found.digests)?,
                _ => Vec::new(),
            };
            Ok((with_these_bytes, holdings.once_at(&copy.location)?))
        })?;
        let mut others = with_these_bytes.iter().chain(&once_here);
        if let Some(owner) = others.find(|other| self.has_claim(other, task, found.as_ref().ok())) {
            return Ok(Clearance::MustStay(format!(
                "this place now belongs to another object, {} ({}). If this copy of {} is gone for good, \
                 `premistore record deletion {} --copy {}`",
                owner.path,
                owner.iri.as_str(),
                file.label,
                file.iri.as_str(),
                shell_word(&copy.location)
            )));
        }
        let is_folder_with_files = || {
            place.path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
                && !marker::is_bare(&place.path)
        };
        Ok(match found {
            Ok(_) if with_these_bytes.is_empty() => Clearance::MayReplace(Occupant::Damage),
            Err(error) if storage::is_not_there(&error) => Clearance::MayReplace(Occupant::Nothing),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Clearance::MustStay(
                "it may be intact; give this user permission to read it and its folders".into(),
            ),
            _ if is_folder_with_files() => Clearance::MustStay(
                "a folder with files in it has its name; move that away first".into(),
            ),
            _ => Clearance::MayReplace(Occupant::WorthKeeping),
        })
    }

    /// Whether another object with other content has a copy at the same place, and either its
    /// bytes are there or it came there later.
    fn has_claim(&self, other: &Holding, task: CopyToCheck<'_>, found: Option<&Measured>) -> bool {
        let is_same_content = other.digests.iter().any(|digest| task.file.digests.contains(digest));
        if other.iri == task.file.iri || is_same_content {
            return false;
        }
        let has_its_bytes = found
            .is_some_and(|found| found.is_among(&other.digests) || found.is_among(&other.earlier));
        other.every_copy().any(|copy| {
            let is_here = self.reach.place(copy).is_some_and(|place| place.path == task.place.path);
            let came_later = other.is_in_custody && copy.has_taken_over_from(task.copy);
            is_here && (has_its_bytes || came_later)
        })
    }
}

/// The file's own functions, and the usual ones by which another object may know the same bytes.
fn identifying_algorithms(file: &Holding) -> Vec<Algorithm> {
    let mut algorithms = algorithms_of(file.digests.iter().chain(&file.earlier));
    algorithms.extend(["md5", "sha1", "sha256", "sha512"].map(Algorithm::named));
    algorithms.sort();
    algorithms.dedup();
    algorithms
}
