//! Recording each file of a deposit: its arrival, its change, or the doubt about it.

use std::sync::Arc;

use oxrdf::Literal;

use super::plan::{Change, Plan, Removal, Step};
use super::survey::FoundFile;
use super::{Arrival, Ingest};
use crate::custody::{Holding, Place, Standing, StoredCopy, Volume};
use crate::error::Result;
use crate::identity::Resolution;
use crate::model::{Description, Digest, Event, Iri, Outcome};
use crate::preserve::copy::{NewCopy, unrecorded_time};
use crate::preserve::volume::{marker, signed};
use crate::preserve::{Act, formats};
use crate::rdf::vocab::{premis, ps, rel, xsd};
use crate::rdf::{mint, write};

/// A file that was taken in against a supplied digest, which must not become its baseline.
pub(super) struct Overruled {
    pub(super) file: Iri,
    pub(super) digests: Vec<Digest>,
    pub(super) event: Iri,
}

pub(super) struct FileRecorder<'r, 'a, 'w, 's> {
    act: &'r mut Act<'a, 'w, 's>,
    arrival: &'r Arrival<'r>,
    plan: &'r Plan,
    /// The package's own ingestion, whose custodians its files repeat.
    ingestion: &'r Event,
    reason: Option<&'r str>,
    /// The volume and the site of the copies in the deposit.
    volume: Arc<Volume>,
    site: Option<String>,
    overruled: Vec<Overruled>,
}

impl<'r, 'a, 'w, 's> FileRecorder<'r, 'a, 'w, 's> {
    pub(super) fn new(
        ingest: &'r Ingest<'_>,
        act: &'r mut Act<'a, 'w, 's>,
        arrival: &'r Arrival<'r>,
        plan: &'r Plan,
        ingestion: &'r Event,
    ) -> Self {
        let neighbour = plan.held().flat_map(|file| &file.copies).find(|it| arrival.has_around(it));
        let volume = neighbour
            .and_then(|it| it.volume.clone())
            .unwrap_or_else(|| Arc::clone(&arrival.volume));
        let site = ingest.options.site.clone().or(neighbour.and_then(|it| it.stated_site.clone()));
        let reason = ingest.options.reason.as_deref();
        Self { act, arrival, plan, ingestion, reason, volume, site, overruled: Vec::new() }
    }

    /// `objects` has one for each file of the deposit.
    pub(super) fn record_all(
        mut self,
        package: &Iri,
        objects: &[Resolution],
    ) -> Result<Vec<Overruled>> {
        let arrival = self.arrival;
        let is_own_folder = self.volume.top == arrival.deposit.folder && !self.volume.is_marked();
        if is_own_folder && marker::is_new_folder(&self.volume.top, &self.volume.signatures) {
            self.act.record_signature(&signed(&self.volume, arrival.deposit.is_folder()))?;
        }
        for ((found, object), step) in
            arrival.survey.files.iter().zip(objects).zip(&self.plan.steps)
        {
            match (&step.doubt, &step.held) {
                (None, _) => self.take_in(package, found, object, step)?,
                (Some(_), Some(file)) if file.is_in_custody => {
                    let difference = found.measured.departure(&file.digests).unwrap_or_default();
                    self.record_damage(
                        file,
                        Some(found.place.clone()),
                        &format!("changed: {difference}"),
                    )?;
                }
                (Some(_), _) => {}
            }
        }
        for Removal { file, doubt } in &self.plan.removals {
            if doubt.is_some() {
                let around = file.copies.iter().rfind(|copy| arrival.has_around(copy));
                let place =
                    around.and_then(|it| it.place.clone()).or_else(|| arrival.place_for(file));
                self.record_damage(file, place, "missing: the file is not there")?;
                continue;
            }
            let event = Event::now("dea", &file.iri, Outcome::Success);
            let event = self.act.record(
                self.with_reason(event.noting("The new version of its package leaves it out")),
            )?;
            for copy in &file.copies {
                if self.is_left_behind(copy) || arrival.has_around(copy) {
                    self.act.give_up(copy, &event)?;
                }
            }
        }
        Ok(self.overruled)
    }

    fn with_reason(&self, mut event: Event) -> Event {
        event.notes.extend(self.reason.map(str::to_owned));
        event
    }

    /// Whether a copy is the deposit as it was before this ingest.
    fn is_left_behind(&self, copy: &StoredCopy) -> bool {
        if self.plan.is_replica { self.arrival.has_around(copy) } else { copy.is_deposit }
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
    fn record_damage(&mut self, file: &Holding, place: Option<Place>, finding: &str) -> Result<()> {
        let Some(place) = place else { return Ok(()) };
        let arrival = self.arrival;
        match file.copies.iter().rfind(|copy| arrival.reach.place(copy) == Some(&place)) {
            Some(copy) if copy.standing == Standing::Failed => {}
            Some(copy) => {
                drop(self.act.record_check(&file.iri, copy, Outcome::Failure, finding)?)
            }
            None if self.plan.is_replica => {}
            None => {
                let check = Event::now("fix", &file.iri, Outcome::Failure).at(place.text());
                let check = self
                    .act
                    .record(check.noting("Read after its deposit had moved").finding(finding))?;
                let copy = self.store_copy(&file.iri, place, &check)?;
                self.act.part.patch()?.add(&check, ps::OF_COPY, &copy);
                for old in file.copies.iter().filter(|it| it.is_deposit && !arrival.still_has(it)) {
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
        step: &Step,
    ) -> Result<()> {
        let iri = &object.iri;
        let held = step.held.as_ref();
        let here = held.and_then(|file| self.arrival.copy_at(file, found));
        let modified = match held {
            Some(file) => unrecorded_time(file, found.modified.clone()),
            None => found.modified.clone(),
        };
        self.act.record_time(iri, modified.as_ref())?;
        if step.change == Change::Same && here.is_some() {
            return Ok(());
        }
        object.write(self.act.part.patch()?);
        if found.composition_level > 0 {
            self.act.part.patch()?.add(iri, rel::IS_PART_OF, package);
            self.act.part.patch()?.add(iri, ps::PACKS, package);
        }
        let renamed_from =
            held.map(|file| &file.path).filter(|path| **path != found.path && here.is_none());
        let listed_as = self.arrival.verdict.other_paths.get(&found.path).into_iter().flatten();
        for path in listed_as.chain(renamed_from.map(|_| &found.path)) {
            self.act.record_other_path(iri, path)?;
        }
        let event = |code| Event::now(code, iri, Outcome::Success).at(found.place.text());
        let renaming = renamed_from
            .map(|old| event("fil").noting(format!("Renamed from {old} to {}", found.path)));
        let arrived = match (step.change, renaming) {
            (Change::Renamed, Some(renaming)) => renaming,
            (Change::Same | Change::Renamed, _) => {
                event("ing").noting("Unchanged in the new version of its package")
            }
            (Change::Changed, renaming) => {
                renaming.map(|event| self.act.record(event)).transpose()?;
                self.with_reason(event("mod").noting("Changed in the new version of its package"))
            }
            // A new version changes no custodian, but a file that comes back needs one again.
            (Change::Added, _) if self.plan.was_ingested && held.is_none() => event("ing"),
            (Change::Added, _) => Event {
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
        if matches!(step.change, Change::Same | Change::Renamed) {
            return Ok(());
        }
        let digests = &found.measured.digests;
        // A file that comes back after its deaccession may have changed while it was away.
        if held.is_some_and(|file| !found.measured.matches(&file.digests)) {
            self.act.rebase(iri, digests, &arrived)?;
        }
        if self.arrival.verdict.contested.contains_key(&found.path) {
            self.overruled.push(Overruled {
                file: iri.clone(),
                digests: digests.clone(),
                event: arrived,
            });
        }
        self.describe(package, iri, found, held.is_some_and(|file| file.is_in_custody))
    }

    fn describe(
        &mut self,
        package: &Iri,
        iri: &Iri,
        found: &FoundFile,
        is_held: bool,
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
        if !is_held {
            patch.add(iri, ps::INGESTED_AS, write::text(&found.path));
        }
        let level = Literal::new_typed_literal(
            found.composition_level.to_string(),
            xsd::NON_NEGATIVE_INTEGER,
        );
        patch.add(iri, premis::COMPOSITION_LEVEL, &level);
        if found.composition_level == 0 {
            patch.add(iri, rel::IS_INCLUDED_IN, package);
        }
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
