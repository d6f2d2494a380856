//! Recording where a file's bytes are kept.

use std::sync::Arc;

use super::Act;
use crate::custody::{Holding, Medium, Place, StoredCopy, Volume};
use crate::error::Result;
use crate::model::{Date, Event, Iri, Outcome};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{ps, rdf};
use crate::rdf::write;
use crate::rdf::write::storage::DiskLocation;

/// A copy that is about to be recorded.
#[derive(Debug, Clone)]
pub(super) enum NewCopy {
    OnDisk {
        place: Place,
        volume: Arc<Volume>,
        site: Option<String>,
        is_deposit: bool,
    },
    /// The operator says that it is on a medium that cannot be read from here.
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
        write::storage::copy(patch, &iri, file, &location, medium.map(|medium| &medium.iri));
        if let NewCopy::OnDisk { place, volume, site, is_deposit } = copy {
            let location = DiskLocation {
                path: &place.path,
                member: place.member.as_deref(),
                folder: &place.folder,
                shares_folder: place.shares_folder,
                site: site.as_deref(),
                is_deposit: *is_deposit,
            };
            write::storage::copy_on_disk(patch, &iri, &location);
            self.put_on_volume(&iri, place, volume)?;
        }
        Ok(iri)
    }

    pub(super) fn put_on_volume(
        &mut self,
        copy: &Iri,
        place: &Place,
        volume: &Volume,
    ) -> Result<()> {
        if let Ok(within) = place.path.strip_prefix(&volume.top) {
            write::storage::copy_on_volume(self.part.patch()?, copy, &volume.iri, within);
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
        write::storage::volume(patch, iri, &volume.top);
        write::storage::volume_signatures(
            patch,
            iri,
            &volume.signatures,
            &volume.parent_signatures,
        );
        if let Some(medium) = &volume.medium {
            write::storage::on_medium(patch, iri, &medium.iri);
        }
        Ok(())
    }

    /// Records an event about one copy on record.
    pub(super) fn record_of(&mut self, copy: &Iri, event: Event) -> Result<Iri> {
        let event = self.record(event)?;
        write::storage::event_of_copy(self.part.patch()?, &event, copy);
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
        write::storage::copy_given_up(self.part.patch()?, &copy.iri, event);
        Ok(())
    }

    /// Records a modification time that the file has while its content is the baseline.
    pub(super) fn record_time(&mut self, file: &Iri, modified: Option<&Date>) -> Result<()> {
        if let Some(time) = modified {
            write::storage::modification_time(self.part.patch()?, file, time);
        }
        Ok(())
    }

    /// Lets a file be found by another path in its package.
    pub(super) fn record_other_path(&mut self, file: &Iri, path: &str) -> Result<()> {
        write::storage::other_path(self.part.patch()?, file, path);
        Ok(())
    }
}

/// The time of a sound deposit, if the record lacks it. Without it, later decay of a file that was
/// only touched would look like an edit.
pub(super) fn unrecorded_time(file: &Holding, modified: Option<Date>) -> Option<Date> {
    modified.filter(|date| !file.modified.iter().any(|known| known == date.as_str()))
}
