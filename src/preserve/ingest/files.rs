//! Recording each file of a deposit: its arrival, its change, or the doubt about it.

use std::sync::Arc;

use super::plan::{FilePlan, FileStatus, IngestPlan, Removal};
use super::scan::FoundFile;
use super::{Arrival, Ingest};
use crate::custody::{Holding, Place, Standing, StoredCopy, Volume};
use crate::error::Result;
use crate::identity::Resolution;
use crate::model::{Description, Digest, Event, Iri, Outcome};
use crate::preserve::copy::{NewCopy, unrecorded_time};
use crate::preserve::volume::{marker, signed};
use crate::preserve::{Act, formats};
use crate::rdf::{mint, write};

/// A file that was taken in against a supplied digest, which must not become its baseline.
pub(super) struct OverruledFile {
    pub(super) file: Iri,
    pub(super) digests: Vec<Digest>,
    pub(super) event: Iri,
}

pub(super) struct FileRecorder<'r, 'a, 'w, 's> {
    act: &'r mut Act<'a, 'w, 's>,
    arrival: &'r Arrival<'r>,
    plan: &'r IngestPlan,
    /// The package's own ingestion, whose custodians its files repeat.
    ingestion: &'r Event,
    reason: Option<&'r str>,
    /// The volume and the site of the copies in the deposit.
    volume: Arc<Volume>,
    site: Option<String>,
    overruled: Vec<OverruledFile>,
}

impl<'r, 'a, 'w, 's> FileRecorder<'r, 'a, 'w, 's> {
    pub(super) fn new(
        ingest: &'r Ingest<'_>,
        act: &'r mut Act<'a, 'w, 's>,
        arrival: &'r Arrival<'r>,
        plan: &'r IngestPlan,
        ingestion: &'r Event,
    ) -> Self {
        let neighbour =
            plan.held().flat_map(|file| &file.copies).find(|copy| arrival.is_in_deposit(copy));
        let volume = neighbour
            .and_then(|copy| copy.volume.clone())
            .unwrap_or_else(|| Arc::clone(&arrival.volume));
        let site =
            ingest.options.site.clone().or(neighbour.and_then(|copy| copy.stated_site.clone()));
        let reason = ingest.options.reason.as_deref();
        Self { act, arrival, plan, ingestion, reason, volume, site, overruled: Vec::new() }
    }

    /// `objects` has one for each file of the deposit.
    pub(super) fn record_all(
        mut self,
        package: &Iri,
        objects: &[Resolution],
    ) -> Result<Vec<OverruledFile>> {
        let arrival = self.arrival;
        let is_own_folder = self.volume.top == arrival.deposit.folder && !self.volume.is_marked();
        if is_own_folder && marker::is_new_folder(&self.volume.top, &self.volume.signatures) {
            self.act.record_signature(&signed(&self.volume, arrival.deposit.is_folder()))?;
        }
        for ((found, object), planned) in
            arrival.scan.files.iter().zip(objects).zip(&self.plan.files)
        {
            if planned.doubt.is_none() {
                self.take_in(package, found, object, planned)?;
            } else if let Some(file) = &planned.held
                && file.is_in_custody
            {
                let difference = found.measured.difference_from(&file.digests).unwrap_or_default();
                self.record_damage(file, found.place.clone(), &format!("changed: {difference}"))?;
            }
        }
        for Removal { file, doubt } in &self.plan.removals {
            if doubt.is_some() {
                self.record_missing(file)?;
            } else {
                self.deaccession(file)?;
            }
        }
        Ok(self.overruled)
    }

    fn record_missing(&mut self, file: &Holding) -> Result<()> {
        let around = file.copies.iter().rfind(|copy| self.arrival.is_in_deposit(copy));
        match around.and_then(|copy| copy.place.clone()).or_else(|| self.arrival.place_for(file)) {
            Some(place) => self.record_damage(file, place, "missing: the file is not there"),
            None => Ok(()),
        }
    }

    fn deaccession(&mut self, file: &Holding) -> Result<()> {
        let event = Event::now("dea", &file.iri, Outcome::Success)
            .noting("The new version of its package leaves it out");
        let event = self.act.record(self.with_reason(event))?;
        for copy in &file.copies {
            if self.is_left_behind(copy) || self.arrival.is_in_deposit(copy) {
                self.act.give_up(copy, &event)?;
            }
        }
        Ok(())
    }

    fn with_reason(&self, mut event: Event) -> Event {
        event.notes.extend(self.reason.map(str::to_owned));
        event
    }

    /// Whether a copy is the deposit as it was before this ingest.
    fn is_left_behind(&self, copy: &StoredCopy) -> bool {
        if self.plan.is_replica { self.arrival.is_in_deposit(copy) } else { copy.is_deposit }
    }

    fn store_copy(&mut self, file: &Iri, place: Place, event: &Iri) -> Result<Iri> {
        let volume = Arc::clone(&self.volume);
        let copy = NewCopy::OnDisk {
            place,
            volume,
            site: self.site.clone(),
            is_deposit: !self.plan.is_replica,
        };
        self.act.store_copy(file, &copy, event)
    }

    /// The baseline stays. What was found is a failed check, so that a repair can put it right here.
    fn record_damage(&mut self, file: &Holding, place: Place, finding: &str) -> Result<()> {
        let arrival = self.arrival;
        match file.copies.iter().rfind(|copy| arrival.reach.place(copy) == Some(&place)) {
            Some(copy) if copy.standing == Standing::Failed => {}
            Some(copy) => {
                self.act.record_check(&file.iri, copy, Outcome::Failure, finding)?;
            }
            None if self.plan.is_replica => {}
            None => {
                let check = Event::now("fix", &file.iri, Outcome::Failure).at(place.text());
                let check = self
                    .act
                    .record(check.noting("Read after its deposit had moved").finding(finding))?;
                let copy = self.store_copy(&file.iri, place, &check)?;
                write::storage::event_of_copy(self.act.part.patch()?, &check, &copy);
                for old in
                    file.copies.iter().filter(|old| old.is_deposit && !arrival.still_has(old))
                {
                    self.act.give_up(old, &check)?;
                }
            }
        }
        Ok(())
    }

    fn take_in(
        &mut self,
        package: &Iri,
        found: &FoundFile,
        object: &Resolution,
        planned: &FilePlan,
    ) -> Result<()> {
        let iri = &object.iri;
        let held = planned.held.as_ref();
        let here = held.and_then(|file| self.arrival.copy_at(file, found));
        let modified = match held {
            Some(file) => unrecorded_time(file, found.modified.clone()),
            None => found.modified.clone(),
        };
        self.act.record_time(iri, modified.as_ref())?;
        if planned.change == FileStatus::Same && here.is_some() {
            return Ok(());
        }
        object.write(self.act.part.patch()?);
        if found.is_container() {
            write::storage::container(self.act.part.patch()?, iri, package);
        }
        let renamed_from =
            held.map(|file| &file.path).filter(|path| **path != found.path && here.is_none());
        let listed_as = self.arrival.verdict.other_paths.get(&found.path).into_iter().flatten();
        for path in listed_as {
            self.act.record_other_path(iri, path)?;
        }
        if renamed_from.is_some() {
            self.act.record_other_path(iri, &found.path)?;
        }
        let event = |code| Event::now(code, iri, Outcome::Success).at(found.place.text());
        let renaming = renamed_from
            .map(|old| event("fil").noting(format!("Renamed from {old} to {}", found.path)));
        let arrived = match (planned.change, renaming) {
            (FileStatus::Renamed, Some(renaming)) => renaming,
            (FileStatus::Same | FileStatus::Renamed, _) => {
                event("ing").noting("Unchanged in the new version of its package")
            }
            (FileStatus::Changed, renaming) => {
                if let Some(renaming) = renaming {
                    self.act.record(renaming)?;
                }
                self.with_reason(event("mod").noting("Changed in the new version of its package"))
            }
            // A new version changes no custodian, but a file that comes back needs one again.
            (FileStatus::Added, _) if self.plan.was_ingested && held.is_none() => event("ing"),
            (FileStatus::Added, _) => Event {
                to_custodian: self.ingestion.to_custodian.clone(),
                from_custodian: self.ingestion.from_custodian.clone(),
                ..event("ing")
            },
        };
        let arrived = match here {
            Some(copy) => self.act.record_of(&copy.iri, arrived)?,
            None => self.act.record(arrived)?,
        };
        for copy in held.into_iter().flat_map(|file| &file.copies) {
            if self.is_left_behind(copy) && here.is_none_or(|own| own.iri != copy.iri) {
                self.act.give_up(copy, &arrived)?;
            }
        }
        if here.is_none() {
            self.store_copy(iri, found.place.clone(), &arrived)?;
        }
        if matches!(planned.change, FileStatus::Same | FileStatus::Renamed) {
            return Ok(());
        }
        let digests = &found.measured.digests;
        // A file that comes back after its deaccession may have changed while it was away.
        if held.is_some_and(|file| !found.measured.matches(&file.digests)) {
            self.act.rebase(iri, digests, &arrived)?;
        }
        if self.arrival.verdict.contested.contains_key(&found.path) {
            self.overruled.push(OverruledFile {
                file: iri.clone(),
                digests: digests.clone(),
                event: arrived,
            });
        }
        self.describe(package, iri, found, held)
    }

    /// Records the size, digests and format of a file that is new or has changed.
    fn describe(
        &mut self,
        package: &Iri,
        iri: &Iri,
        found: &FoundFile,
        held: Option<&Holding>,
    ) -> Result<()> {
        let digests = &found.measured.digests;
        let description = Description {
            size: Some(found.measured.size),
            digests: digests.clone(),
            formats: found.identification.format.iter().cloned().collect(),
            ..Description::default()
        };
        let patch = self.act.part.patch()?;
        write::description(patch, iri, &description, None);
        if !held.is_some_and(|file| file.is_in_custody) {
            write::storage::ingested_as(patch, iri, &found.path);
        }
        write::storage::composition(patch, iri, found.composition_level, package);
        self.act.record(Event {
            outcome_notes: digests.iter().map(ToString::to_string).collect(),
            fixities: digests.iter().map(|digest| mint::fixity(iri, digest)).collect(),
            ..Event::now("mes", iri, Outcome::Success)
        })?;
        let outcome =
            if found.identification.is_certain { Outcome::Success } else { Outcome::Warning };
        let identified = Event::now("for", iri, outcome).noting(formats::METHOD);
        self.act.record(identified.finding(&found.identification.finding)).map(drop)
    }
}
