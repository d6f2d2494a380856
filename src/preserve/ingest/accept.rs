//! Recording a sound deposit: each file, then the package.

use std::collections::{HashMap, HashSet};

use oxrdf::Literal;
use sha2::{Digest as _, Sha256};

use super::survey::FoundFile;
use super::{Arrival, Ingest, Receipt};
use crate::error::Result;
use crate::identity::{Claim, Known, Placement, Resolution, Resolver, Wanted};
use crate::import::Target;
use crate::model::{Category, Characteristic, Description, Event, Iri, Object, Outcome, path};
use crate::preserve::holdings::{Holding, contents, departed};
use crate::preserve::{Act, StoredCopy, collection, formats};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{ps, rel};
use crate::rdf::{Node, lifecycle, write};
use crate::store::{View, Writer};
use crate::text::counted;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Added,
    Changed,
    Same,
}

/// How a deposit differs from the version of its package that is in custody, if any is.
pub(super) struct Plan {
    pub(super) was_ingested: bool,
    /// For each file of the deposit, with its record.
    files: Vec<(Change, Option<Holding>)>,
    removed: Vec<Holding>,
}

impl Plan {
    pub(super) fn of(view: View<'_>, arrival: &Arrival<'_>, package: &Iri) -> Result<Self> {
        let (departed, mut held) = (departed(view)?, HashMap::new());
        for iri in contents(view, std::slice::from_ref(package))? {
            let known = Known { node: Node::read(view, &iri)? };
            if known.node.text(lifecycle::INGESTED_AS).is_some() {
                let file = Holding::of(view, &known)?;
                held.insert((file.is_container, file.path.clone()), file);
            }
        }
        let was_ingested = held.values().any(|file| !departed.contains(&file.iri));
        let compare = |found: &FoundFile| {
            let file = held.remove(&(found.composition_level > 0, found.path.clone()));
            let change = match file.as_ref().filter(|it| !departed.contains(&it.iri)) {
                None => Change::Added,
                Some(file) if found.measured.matches(&file.digests) => Change::Same,
                Some(_) => Change::Changed,
            };
            (change, file)
        };
        let files = arrival.survey.files.iter().map(compare).collect();
        let mut removed: Vec<Holding> =
            held.into_values().filter(|it| !departed.contains(&it.iri)).collect();
        removed.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Self { was_ingested, files, removed })
    }

    fn count(&self, change: Change) -> usize {
        self.files.iter().filter(|(own, _)| *own == change).count()
    }

    pub(super) fn differs(&self) -> bool {
        self.was_ingested
            && (self.count(Change::Same) < self.files.len() || !self.removed.is_empty())
    }

    /// The end of a sentence that says how.
    pub(super) fn differences(&self, arrival: &Arrival<'_>) -> String {
        let mut files = self.files.iter().zip(&arrival.survey.files);
        let first = files.find(|((change, _), _)| *change != Change::Same).map(|(_, it)| &it.path);
        match first.or(self.removed.first().map(|it| &it.path)).filter(|_| self.was_ingested) {
            Some(first) => format!(" ({}; the first is {first})", self.tally()),
            None => String::new(),
        }
    }

    fn tally(&self) -> String {
        let (added, changed) = (self.count(Change::Added), self.count(Change::Changed));
        format!("{added} added, {changed} changed, {} removed", self.removed.len())
    }

    /// Whether some file lies where no copy of it is on record.
    pub(super) fn is_elsewhere(&self, arrival: &Arrival<'_>) -> bool {
        self.files
            .iter()
            .zip(&arrival.survey.files)
            .any(|((_, held), found)| !is_copy(held.as_ref(), found))
    }
}

fn is_copy(held: Option<&Holding>, found: &FoundFile) -> bool {
    held.into_iter().flat_map(|it| &it.copies).any(|it| it.place.as_ref() == Some(&found.place))
}

impl Ingest<'_> {
    pub(super) fn accept(
        &self,
        writer: &mut Writer<'_>,
        arrival: &Arrival<'_>,
        placement: &Placement,
        target: &Target<'_>,
        plan: &Plan,
    ) -> Result<Receipt> {
        let (package, files) = (&placement.iri, &arrival.survey.files);
        let inner = || files.iter().filter(|it| it.composition_level == 0);
        let is_news = !plan.was_ingested
            || plan.differs()
            || self.options.update && plan.is_elsewhere(arrival);
        let receipt = Receipt {
            package: arrival.package.name.clone(),
            iri: package.as_str().to_owned(),
            result: if !is_news {
                "unchanged"
            } else if plan.was_ingested {
                "updated"
            } else {
                "ingested"
            },
            files: inner().count(),
            bytes: inner().map(|it| it.measured.size).sum(),
            digests_checked: arrival.verdict.digests_checked,
            added: plan.count(Change::Added),
            changed: plan.count(Change::Changed),
            removed: plan.removed.len(),
            resource: None,
        };
        if !is_news {
            return Ok(receipt);
        }
        if let Some(history) = &arrival.verdict.history {
            writer.part("ingest", |part| history.record(part))?;
        }
        let view = writer.view()?;
        let objects = self.resolve(view, arrival, package, target, plan)?;
        let custodian =
            self.collection.as_ref().map(|it| collection::custodian(view, it)).transpose()?;
        writer.part("ingest", |part| {
            arrival.package.write(part.patch()?, placement);
            let mut act = Act::new(self.run.store, part);
            let mut ingestion = Event::now("ing", package, Outcome::Success);
            let own = self.run.store.settings.organisation.as_ref();
            ingestion.to_custodian = match custodian.flatten() {
                Some(iri) => Some(iri),
                None => own.map(|name| act.custodian(name)).transpose()?,
            };
            let giver = self.options.giver.as_ref().or(arrival.verdict.sender.as_ref());
            ingestion.from_custodian = giver.map(|name| act.custodian(name)).transpose()?;
            if plan.was_ingested {
                // A new version changes no custodian.
                (ingestion.from_custodian, ingestion.to_custodian) = (None, None);
            }
            for event in arrival.verdict.events(package) {
                act.record(event)?;
            }
            for ((found, object), (change, held)) in files.iter().zip(&objects).zip(&plan.files) {
                object.write(act.part.patch()?);
                if found.composition_level > 0 {
                    act.part.patch()?.add(&object.iri, rel::IS_PART_OF, package);
                    act.part.patch()?.add(&object.iri, lifecycle::PACKS, package);
                }
                let step =
                    FileStep { found, iri: &object.iri, change: *change, held: held.as_ref() };
                self.record_file(&mut act, &step, &ingestion)?;
            }
            for file in &plan.removed {
                let event = Event::now("dea", &file.iri, Outcome::Success);
                let event =
                    act.record(event.noting("The new version of its package leaves it out"))?;
                file.copies
                    .iter()
                    .filter(|it| it.is_deposit)
                    .try_for_each(|it| act.give_up(it, &event))?;
            }
            self.record_package(&mut act, arrival, plan, &receipt, ingestion)
        })?;
        Ok(receipt)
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
        for (found, (_, held)) in files.iter().zip(&plan.files) {
            objects.push(
                held.as_ref().map(|it| &it.iri).or(handed(found)).cloned().map(Resolution::given),
            );
        }
        let mut taken: HashSet<Iri> = objects.iter().flatten().map(|it| it.iri.clone()).collect();
        taken.extend(plan.removed.iter().map(|it| it.iri.clone()));
        let open: Vec<usize> = (0..files.len())
            .filter(|it| objects[*it].is_none() && files[*it].composition_level == 0)
            .collect();
        let wanted =
            open.iter().map(|it| Wanted::new(&Description::named(&files[*it].path), Claim::Found));
        let wanted: Vec<Wanted> = wanted.collect();
        let unique_types = &self.run.store.settings.unique_identifiers;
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

    fn record_file(
        &self,
        act: &mut Act<'_, '_, '_>,
        step: &FileStep<'_>,
        ingestion: &Event,
    ) -> Result<()> {
        let FileStep { found, iri, change, held } = *step;
        let deposited = held.into_iter().flat_map(|it| &it.copies).filter(|it| it.is_deposit);
        let left_behind: Vec<&StoredCopy> =
            deposited.filter(|it| it.place.as_ref() != Some(&found.place)).collect();
        let event = |code| Event::now(code, iri, Outcome::Success);
        let arrived = match change {
            Change::Same if is_copy(held, found) => return Ok(()),
            Change::Same => event("ing").noting("Unchanged in the new version of its package"),
            Change::Changed => event("mod").noting("Changed in the new version of its package"),
            Change::Added => Event {
                to_custodian: ingestion.to_custodian.clone(),
                from_custodian: ingestion.from_custodian.clone(),
                ..event("ing")
            },
        };
        let arrived = act.record(arrived.at(found.place.text()))?;
        left_behind.into_iter().try_for_each(|copy| act.give_up(copy, &arrived))?;
        if !is_copy(held, found) {
            let site = self.options.site.clone();
            let copy = StoredCopy { is_deposit: true, site, ..StoredCopy::at(found.place.clone()) };
            act.store_copy(iri, &copy, &arrived)?;
        }
        if change == Change::Same {
            return Ok(());
        }
        let digests = &found.measured.digests;
        // A file that comes back after its deaccession may have changed while it was away.
        if held.is_some_and(|it| !found.measured.matches(&it.digests)) {
            act.rebase(iri, digests, &arrived)?;
        }
        let description = Description {
            size: Some(found.measured.size),
            digests: digests.clone(),
            formats: found.identification.format.iter().cloned().collect(),
            ..Description::default()
        };
        let patch = act.part.patch()?;
        write::description(patch, iri, &description, None);
        patch.add(iri, lifecycle::INGESTED_AS, write::text(&found.path));
        let level = Literal::new_typed_literal(
            found.composition_level.to_string(),
            lifecycle::NON_NEGATIVE_INTEGER,
        );
        patch.add(iri, lifecycle::COMPOSITION_LEVEL, &level);
        if found.composition_level == 0 {
            ingestion
                .objects
                .iter()
                .for_each(|(package, _)| patch.add(iri, rel::IS_INCLUDED_IN, package));
        }
        act.record(Event {
            outcome_notes: digests.iter().map(ToString::to_string).collect(),
            fixities: digests.iter().map(|it| mint::fixity(iri, it)).collect(),
            ..event("mes")
        })?;
        let outcome =
            if found.identification.is_certain { Outcome::Success } else { Outcome::Warning };
        let identified = Event::now("for", iri, outcome).noting(formats::METHOD);
        act.record(identified.finding(&found.identification.finding)).map(drop)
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
        let mut inner: Vec<&FoundFile> =
            arrival.survey.files.iter().filter(|it| it.composition_level == 0).collect();
        inner.sort_by_key(|it| &it.path);
        let strongest =
            |it: &FoundFile| it.measured.digests.iter().max_by_key(|it| it.value.len()).cloned();
        let line = |it: &&FoundFile| Some(format!("{}  {}\n", strongest(it)?.value, it.path));
        let digest = hex::encode(Sha256::digest(inner.iter().filter_map(line).collect::<String>()));
        let patch = act.part.patch()?;
        patch.add(package, lifecycle::LISTING_DIGEST, write::text(&digest));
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
            .and_then(|it| strongest(it))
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
            ingestion.notes.push(format!("New version: {}", plan.tally()));
        }
        for path in &arrival.survey.passed_over {
            ingestion.outcome = Some(Outcome::Warning);
            ingestion
                .outcome_notes
                .push(format!("{path} is a link or a special file, and was left out"));
        }
        act.record(Event { date: crate::model::Date::now(), ..ingestion }).map(drop)
    }
}

#[derive(Clone, Copy)]
struct FileStep<'f> {
    found: &'f FoundFile,
    iri: &'f Iri,
    change: Change,
    held: Option<&'f Holding>,
}
