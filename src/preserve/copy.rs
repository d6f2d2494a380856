//! Recording where a file's bytes are kept.

use std::path::Path;
use std::sync::Arc;

use oxrdf::{Literal, NamedNodeRef};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};

use super::Act;
use crate::custody::{Holding, Medium, Place, StoredCopy, Volume};
use crate::error::Result;
use crate::ledger::Patch;
use crate::model::path::path_text;
use crate::model::{Date, Event, Iri, Outcome};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, prov, ps, rdf, xsd};
use crate::rdf::write;

/// A copy that is about to be recorded.
#[derive(Debug, Clone)]
pub(super) enum NewCopy {
    OnDisk {
        place: Place,
        volume: Arc<Volume>,
        site: Option<String>,
        is_deposit: bool,
    },
    /// It is on a medium that cannot be read from here, on the operator's word.
    Held(Arc<Medium>),
}

impl Act<'_, '_, '_> {
    /// Records that `event` has put a copy of `file` somewhere, or found it there.
    pub(super) fn store_copy(&mut self, file: &Iri, copy: &NewCopy, event: &Iri) -> Result<Iri> {
        let (location, medium) = match copy {
            NewCopy::OnDisk { place, volume, .. } => {
                self.describe_volume(volume)?;
                (place.text(), volume.medium.as_ref())
            }
            NewCopy::Held(medium) => (medium.barcode.clone(), Some(medium)),
        };
        let iri = Name::of("copy").with_all([file.as_str(), &location, event.as_str()]).iri();
        let patch = self.part.patch()?;
        patch.add(file, premis::STORED_AT, &iri);
        write::classes(patch, &iri, [premis::STORAGE_LOCATION, ps::COPY]);
        patch.add(&iri, rdf::VALUE, write::text(&location));
        if let Some(medium) = medium {
            patch.add(&iri, premis::MEDIUM, &medium.iri);
        }
        let NewCopy::OnDisk { place, volume, site, is_deposit } = copy else { return Ok(iri) };
        write::texts(patch, &iri, ps::SITE, site);
        if *is_deposit {
            patch.add(&iri, ps::IS_DEPOSIT, &Literal::from(true));
        }
        if place.shares_folder {
            patch.add(&iri, ps::SHARES_FOLDER, &Literal::from(true));
        }
        write::texts(patch, &iri, ps::MEMBER, &place.member);
        write_path(patch, &iri, [ps::FOLDER, ps::EXACT_FOLDER], &place.folder);
        write_exact(patch, &iri, ps::EXACT_PATH, &place.path);
        self.put_on_volume(&iri, place, volume)?;
        Ok(iri)
    }

    pub(super) fn put_on_volume(
        &mut self,
        copy: &Iri,
        place: &Place,
        volume: &Volume,
    ) -> Result<()> {
        if let Ok(within) = place.path.strip_prefix(&volume.top) {
            let patch = self.part.patch()?;
            patch.add(copy, ps::ON_VOLUME, &volume.iri);
            patch.add(copy, ps::PATH_ON_VOLUME, write::text(&path_text(within)));
        }
        Ok(())
    }

    /// Gives a volume a record, unless it has one.
    pub(super) fn describe_volume(&mut self, volume: &Volume) -> Result<()> {
        if !self.volumes.insert(volume.iri.clone())
            || volume.is_medium()
            || self.view()?.contains(&volume.iri, rdf::TYPE, ps::VOLUME)?
        {
            return Ok(());
        }
        let patch = self.part.patch()?;
        let iri = &volume.iri;
        patch.add(iri, rdf::TYPE, ps::VOLUME);
        write_path(patch, iri, [ps::FOLDER, ps::EXACT_FOLDER], &volume.top);
        write::texts(patch, iri, ps::SIGNATURE, &volume.signatures);
        write::texts(patch, iri, ps::PARENT_SIGNATURE, &volume.parent_signatures);
        if let Some(medium) = &volume.medium {
            patch.add(iri, premis::MEDIUM, &medium.iri);
        }
        Ok(())
    }

    /// Records an event about one copy on record.
    pub(super) fn record_of(&mut self, copy: &Iri, event: Event) -> Result<Iri> {
        let event = self.record(event)?;
        self.part.patch()?.add(&event, ps::OF_COPY, copy);
        Ok(event)
    }

    /// Records what a reading of a copy has shown.
    pub(super) fn record_check(
        &mut self,
        file: &Iri,
        copy: &StoredCopy,
        outcome: Outcome,
        finding: &str,
    ) -> Result<Iri> {
        let check = Event::now("fix", file, outcome).at(&copy.location).finding(finding);
        self.record_of(&copy.iri, check)
    }

    /// Records that since `event` the copy is no longer counted or checked.
    pub(super) fn give_up(&mut self, copy: &StoredCopy, event: &Iri) -> Result<()> {
        self.part.patch()?.add(&copy.iri, prov::WAS_INVALIDATED_BY, event);
        Ok(())
    }

    /// Records a modification time that the file has while its content is the baseline.
    pub(super) fn record_time(&mut self, file: &Iri, modified: Option<&Date>) -> Result<()> {
        if let Some(date) = modified {
            let time = Literal::new_typed_literal(date.as_str(), xsd::DATE_TIME);
            self.part.patch()?.add(file, ps::MODIFIED, &time);
        }
        Ok(())
    }

    /// Lets a file be found by another path in its package.
    pub(super) fn record_other_path(&mut self, file: &Iri, path: &str) -> Result<()> {
        let patch = self.part.patch()?;
        patch.add(file, ps::OTHER_PATH, write::text(path));
        patch.add(file, ps::OTHER_NAME, write::text(crate::model::path::file_name(path)));
        Ok(())
    }
}

/// The time of a sound deposit, if the record lacks it. Without it, later decay of a file that was
/// only touched would look like an edit.
pub(super) fn unrecorded_time(file: &Holding, modified: Option<Date>) -> Option<Date> {
    modified.filter(|date| !file.modified.iter().any(|known| known == date.as_str()))
}

/// Writes a path as text, and also byte for byte if it is not UTF-8.
pub(super) fn write_path(
    patch: &mut Patch,
    subject: &Iri,
    [text, exact]: [NamedNodeRef<'_>; 2],
    path: &Path,
) {
    patch.add(subject, text, write::text(&path_text(path)));
    write_exact(patch, subject, exact, path);
}

fn write_exact(patch: &mut Patch, subject: &Iri, predicate: NamedNodeRef<'_>, path: &Path) {
    if path.to_str().is_none() {
        let encoded = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
        patch.add(subject, predicate, write::text(&encoded.to_string()));
    }
}
