//! Recording a sound deposit as a package, or as a new version of one.

use std::collections::HashSet;

use sha2::{Digest as _, Sha256};

use super::files::{FileRecorder, Overruled};
use super::plan::{Change, Plan, Step};
use super::survey::FoundFile;
use super::verdict::LISTED;
use super::{Arrival, Ingest, Receipt};
use crate::error::Result;
use crate::identity::{Placement, Resolution, Resolver};
use crate::import::Target;
use crate::ledger::{View, Writer};
use crate::model::{
    Category, Characteristic, Claim, Date, Description, Digest, Event, Iri, Object, ObjectQuery,
    Outcome, path,
};
use crate::preserve::{Act, collection};
use crate::rdf::mint::Name;
use crate::rdf::vocab::ps;
use crate::rdf::write;
use crate::text::counted;

impl Ingest<'_> {
    /// Also returns the files that were taken in against a supplied digest.
    pub(super) fn accept(
        &self,
        writer: &mut Writer<'_>,
        arrival: &Arrival<'_>,
        placement: &Placement,
        target: &Target<'_>,
        plan: &Plan,
    ) -> Result<(Receipt, Vec<Overruled>)> {
        let package = &placement.iri;
        let receipt = self.receipt(arrival, package, plan);
        let is_news = receipt.result != "unchanged";
        if !is_news && !self.options.update {
            return Ok((receipt, Vec::new()));
        }
        if let Some(history) = arrival.verdict.history.as_ref().filter(|_| is_news) {
            writer.part("ingest", |part| history.record(part))?;
        }
        let view = writer.view()?;
        let objects = self.resolve(view, arrival, package, target, plan)?;
        let custodian =
            self.collection.as_ref().map(|it| collection::custodian(view, it)).transpose()?;
        let overruled = writer.part("ingest", |part| {
            let mut act = Act::new(self.run.archive, part);
            let mut ingestion = Event::now("ing", package, Outcome::Success);
            if is_news {
                arrival.package.write(act.part.patch()?, placement);
                let own = self.run.archive.settings.organisation.as_ref();
                ingestion.to_custodian = match custodian.flatten() {
                    Some(iri) => Some(iri),
                    None => own.map(|name| act.custodian(name)).transpose()?,
                };
                let giver = self.options.giver.as_ref().or(arrival.verdict.sender.as_ref());
                if let (Some(giver), false) = (giver, plan.was_ingested) {
                    ingestion.from_custodian = Some(act.custodian(giver)?);
                }
                for event in arrival.verdict.events(package) {
                    act.record(event)?;
                }
            }
            let overruled = FileRecorder::new(self, &mut act, arrival, plan, &ingestion)
                .record_all(package, &objects)?;
            if plan.was_ingested {
                // A new version changes no custodian.
                ingestion.to_custodian = None;
            }
            if is_news {
                self.record_package(&mut act, arrival, plan, &receipt, ingestion)?;
            }
            Ok(overruled)
        })?;
        let returned =
            plan.steps.iter().filter(|step| step.change == Change::Added).flat_map(|it| &it.held);
        let removed = plan.removals.iter().map(|removal| &removal.file);
        let passed: Vec<Iri> = returned.chain(removed).map(|file| file.iri.clone()).collect();
        writer.part("ingest", |part| Act::new(self.run.archive, part).record_order(&passed))?;
        Ok((receipt, overruled))
    }

    fn receipt(&self, arrival: &Arrival<'_>, package: &Iri, plan: &Plan) -> Receipt {
        let inner = || arrival.survey.files.iter().filter(|file| file.composition_level == 0);
        let changes = if plan.was_ingested { plan.changes(arrival) } else { Vec::new() };
        let has_moved = self.options.update && plan.is_elsewhere(arrival);
        let result = if !plan.was_ingested {
            "ingested"
        } else if has_moved || changes.iter().any(|change| change.held_back.is_none()) {
            "updated"
        } else {
            "unchanged"
        };
        Receipt {
            package: arrival.package.name.clone(),
            iri: package.as_str().to_owned(),
            result,
            resource: None,
            files: inner().count(),
            bytes: inner().map(|file| file.measured.size).sum(),
            digests_checked: arrival.verdict.digests_checked
                - arrival.verdict.contested.len()
                - arrival.verdict.tolerated.len(),
            digests_not_checked: arrival.verdict.unchecked.len(),
            added: plan.count(Change::Added),
            changed: plan.count(Change::Changed),
            renamed: plan.count(Change::Renamed),
            removed: plan.removed(),
            held_back: changes.iter().filter(|change| change.held_back.is_some()).count(),
            ignored: arrival.survey.ignored.len(),
            has_moved: has_moved && plan.has_moved,
            giver: None,
            changes,
        }
    }

    /// The object of each file: the one it had before, one that a manifest lists, or a new one.
    fn resolve(
        &self,
        view: View<'_>,
        arrival: &Arrival<'_>,
        package: &Iri,
        target: &Target<'_>,
        plan: &Plan,
    ) -> Result<Vec<Resolution>> {
        let files = &arrival.survey.files;
        let handed = |found: &FoundFile| arrival.verdict.history.as_ref()?.objects.get(&found.path);
        let mut objects: Vec<Option<Resolution>> = Vec::new();
        for (found, Step { held, .. }) in files.iter().zip(&plan.steps) {
            objects.push(
                held.as_ref().map(|it| &it.iri).or(handed(found)).cloned().map(Resolution::given),
            );
        }
        let mut taken: HashSet<Iri> = objects.iter().flatten().map(|it| it.iri.clone()).collect();
        taken.extend(plan.removals.iter().map(|it| it.file.iri.clone()));
        let open: Vec<usize> = (0..files.len())
            .filter(|it| objects[*it].is_none() && files[*it].composition_level == 0)
            .collect();
        let wanted = open
            .iter()
            .map(|it| ObjectQuery::new(&Description::named(&files[*it].path), Claim::Found));
        let wanted: Vec<ObjectQuery> = wanted.collect();
        let unique_types = &self.run.archive.settings.unique_identifiers;
        let resolver = Resolver {
            view,
            scope: &target.scope,
            origin: package,
            hints: target.hints,
            unique_types,
        };
        for (index, found) in
            open.into_iter().zip(resolver.resolve(&wanted.iter().collect::<Vec<_>>())?)
        {
            // Two names that differ only in Unicode form or by a backslash are still two files.
            objects[index] = found.ok().filter(|it| taken.insert(it.iri.clone()));
        }
        let apart = |found: &FoundFile| {
            let iri =
                Name::of("deposited file").with(package.as_str()).with(found.place.text()).iri();
            let (label, original_name) =
                (path::file_name(&found.path).to_owned(), Some(found.path.clone()));
            let mut object = Resolution::given(iri.clone());
            object.new = Some(Object { iri, category: Category::File, label, original_name });
            object
        };
        Ok(objects
            .into_iter()
            .zip(files)
            .map(|(it, found)| it.unwrap_or_else(|| apart(found)))
            .collect())
    }

    fn record_package(
        &self,
        act: &mut Act<'_, '_, '_>,
        arrival: &Arrival<'_>,
        plan: &Plan,
        receipt: &Receipt,
        mut ingestion: Event,
    ) -> Result<()> {
        let package = &Iri::new_unchecked(&receipt.iri);
        // A file that is held back is listed as it is on record.
        let mut inner: Vec<(&str, &[Digest])> = Vec::new();
        for (step, found) in plan.steps.iter().zip(&arrival.survey.files) {
            match (&step.doubt, &step.held) {
                _ if found.composition_level > 0 => {}
                (None, _) => inner.push((&found.path, &found.measured.digests)),
                (Some(_), Some(file)) if file.is_in_custody => {
                    inner.push((&found.path, &file.digests))
                }
                (Some(_), _) => {}
            }
        }
        let kept = plan.removals.iter().filter(|it| it.doubt.is_some() && !it.file.is_container);
        inner.extend(kept.map(|it| (&*it.file.path, &*it.file.digests)));
        inner.sort();
        let strongest =
            |digests: &[Digest]| digests.iter().max_by_key(|it| it.value.len()).cloned();
        let line = |(path, digests): &(&str, &[Digest])| {
            Some(format!("{}  {path}\n", strongest(digests)?.value))
        };
        let digest = hex::encode(Sha256::digest(inner.iter().filter_map(line).collect::<String>()));
        let patch = act.part.patch()?;
        patch.add(package, ps::LISTING_DIGEST, write::text(&digest));
        write::texts(
            patch,
            package,
            ps::FINGERPRINT,
            arrival.package.fingerprints.is_empty().then_some(&digest),
        );
        let fields = arrival.verdict.bag_info.iter().cloned();
        let characteristics = fields.map(|(name, value)| Characteristic { name, value }).collect();
        write::description(
            patch,
            package,
            &Description { characteristics, ..Description::default() },
            None,
        );
        let function = inner
            .first()
            .and_then(|(_, digests)| strongest(digests))
            .map_or(String::new(), |it| it.algorithm.label().into());
        let listing = format!(
            "SHA-256 of the list of its files' {function} digests and paths, in order of path"
        );
        act.record(Event::now("mes", package, Outcome::Success).noting(listing).finding(digest))?;

        ingestion.outcome_notes.push(format!(
            "{}, {}",
            counted(receipt.files, "file"),
            counted(receipt.bytes, "byte")
        ));
        ingestion.notes.extend(
            self.options.metadata_only.then(|| "Metadata only: its media is held elsewhere".into()),
        );
        if plan.was_ingested {
            ingestion.notes.push(format!("New version: {}", receipt.tally()));
        }
        if !arrival.verdict.tolerated.is_empty() {
            ingestion.outcome = Some(Outcome::Warning);
        }
        if receipt.ignored > 0 {
            ingestion.outcome_notes.push(format!("{} ignored", counted(receipt.ignored, "file")));
        }
        if plan.overruled > 0
            || self.options.reason.is_some() && !arrival.verdict.contested.is_empty()
        {
            ingestion.outcome = Some(Outcome::Warning);
            ingestion.notes.extend(
                self.options.reason.iter().map(|it| format!("Taken in despite doubts: {it}")),
            );
        }
        for change in receipt.changes.iter().filter(|it| it.held_back.is_some()).take(LISTED) {
            ingestion.outcome = Some(Outcome::Warning);
            ingestion.outcome_notes.push(format!("{} was left as it is on record", change.path));
        }
        for path in &arrival.survey.passed_over {
            ingestion.outcome = Some(Outcome::Warning);
            ingestion
                .outcome_notes
                .push(format!("{path} is a link or a special file, and was left out"));
        }
        act.record(Event { date: Date::now(), ..ingestion }).map(drop)
    }
}
