//! Checks the folder at which the operator says that a registered disk is.

use std::path::Path;
use std::sync::Arc;

use super::enclose::Enclosure;
use super::presence::is_in_package;
use super::{VolumeFinder, marker};
use crate::custody::{Medium, Volume};
use crate::error::{Error, Problem, Result};
use crate::model::Iri;
use crate::model::path::path_text;
use crate::preserve::Act;
use crate::text::shell_word;

/// What was found at the folder. The path is recorded in any case, since it is only where to look.
#[derive(Default)]
pub(in crate::preserve) struct Mount {
    enclosure: Option<Enclosure>,
    pub(in crate::preserve) warning: Option<Problem>,
}

impl Mount {
    pub(in crate::preserve) fn record(&self, act: &mut Act<'_, '_, '_>) -> Result<()> {
        self.enclosure.as_ref().map_or(Ok(()), |enclosure| act.record_enclosure(enclosure))
    }

    fn not_found(message: String, help: String) -> Self {
        Self { enclosure: None, warning: Some(Problem::new(message).with_help(help)) }
    }
}

impl VolumeFinder<'_> {
    /// Marks the disk at `top` as the medium, unless it is plainly another or no disk at all.
    pub(in crate::preserve) fn mount(&self, medium: &Arc<Medium>, top: &Path) -> Result<Mount> {
        let before = self.named.iter().find(|volume| volume.iri == medium.iri);
        let mut volume = match before {
            Some(before) => Volume { top: top.to_owned(), ..Volume::clone(before) },
            None => {
                Volume { medium: Some(Arc::clone(medium)), ..Volume::new(medium.iri.clone(), top) }
            }
        };
        let barcode = &medium.barcode;
        let shown = path_text(top);
        let again = format!(
            "once it is connected, run `premistore media mount {} --path {}`",
            shell_word(barcode),
            shell_word(&shown)
        );
        if !marker::is_at(top, &volume.markers) {
            let own = self.volumes_on(medium)?;
            // A retired disk may start again under a new name, but not as one that holds copies.
            let is_in_the_way = |other: &&Arc<Volume>| other.is_in_use() || !own.is_empty();
            if let Some(other) = self.other_media_at(medium, top).into_iter().find(is_in_the_way) {
                let message = format!("the disk at {shown} is {}, and not {barcode}", other.name());
                if own.is_empty() {
                    return Ok(Mount::not_found(message, again));
                }
                let help = "check which disk is connected; nothing was recorded";
                return Err(Error::Document(Problem::new(message).with_help(help)));
            }
            let is_at_old_place = |old: &&Arc<Volume>| {
                own.contains(&old.iri) && marker::is_at(&old.top, &old.markers)
            };
            if let Some(old) = before.filter(is_at_old_place) {
                let message =
                    format!("{barcode} is at {}, and not at {shown}", path_text(&old.top));
                let help = "`premistore media migrate` moves its content to another medium";
                return Err(Error::Document(Problem::new(message).with_help(help)));
            }
            let is_where_it_was_marked =
                before.is_some_and(|old| old.is_marked() && old.top == top);
            let is_unknown = own.is_empty() && !is_where_it_was_marked;
            if !top.is_dir() && is_unknown {
                let message = format!("there is no folder {shown} yet");
                let help =
                    "the first copy to it will make the folder, so connect the disk before that";
                return Ok(Mount::not_found(message, help.into()));
            }
            if !is_unknown && !self.shows_content(&volume, before)? {
                let message = format!("{shown} has neither the marker nor the files of {barcode}");
                let help = format!("{again}; register a new disk under a name of its own");
                return Ok(Mount::not_found(message, help));
            }
            if !self.is_within_package(top)? {
                // A read-only disk gets none, and is known by what is on it.
                volume = self.write_marker(&volume).unwrap_or(volume);
                self.forget_clones(top, medium);
            }
        }
        Ok(Mount { enclosure: Some(self.enclosure(volume)?), warning: None })
    }

    /// The IRIs of the medium's volumes that hold copies.
    fn volumes_on(&self, medium: &Medium) -> Result<Vec<Iri>> {
        let all = self.everything()?.volumes();
        Ok(all
            .filter(|volume| volume.is_on(&medium.iri))
            .map(|volume| volume.iri.clone())
            .collect())
    }

    fn other_media_at(&self, medium: &Medium, top: &Path) -> Vec<&Arc<Volume>> {
        let mut marked = self.marked_at(top);
        marked.retain(|other| {
            other.medium.is_some() && !other.is_on(&medium.iri) && !self.is_clone_of(other, top)
        });
        marked
    }

    /// Whether `top` has the volume's marker only because the volume was copied there whole.
    pub(super) fn is_clone_of(&self, volume: &Volume, top: &Path) -> bool {
        volume.top != top
            && marker::is_at(&volume.top, &volume.markers)
            && !marker::are_one(top, &volume.top, !self.run.dry_run)
    }

    fn forget_clones(&self, top: &Path, medium: &Medium) {
        for other in self.marked_at(top) {
            if !self.run.dry_run && other.iri != medium.iri && self.is_clone_of(other, top) {
                marker::remove(top, &other.markers);
            }
        }
    }

    /// Whether what the medium should hold is at the volume's new top.
    fn shows_content(&self, volume: &Volume, before: Option<&Arc<Volume>>) -> Result<bool> {
        if let Some(before) = before {
            let expected = self.expected_on(before)?;
            if marker::is_signed(&volume.top, &before.signatures)
                || self.sample_files(before, &volume.top, &expected)?.is_convincing()
            {
                return Ok(true);
            }
        }
        Ok(self.enclosure(volume.clone())?.has_part_on(&volume.iri))
    }

    /// Whether a folder is a package's own, or lies in one.
    pub(super) fn is_within_package(&self, folder: &Path) -> Result<bool> {
        for volume in self.everything()?.volumes() {
            if folder.starts_with(&volume.top) {
                let expected = self.expected_on(volume)?;
                if is_in_package(folder, &expected)
                    && self.presence(volume, &expected)?.is_at_its_top()
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
