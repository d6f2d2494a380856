//! Taking deposits into custody.
//!
//! A deposit is read and judged first, with no lock held. Its files are then recorded in one part,
//! so an interrupted ingest has taken all of them or none, and the same command finishes the rest.

mod accept;
mod deposit;
mod handover;
mod judge;
mod survey;
mod tools;

use std::path::PathBuf;

use serde::Serialize;

use self::deposit::Deposit;
pub(crate) use self::handover::{HISTORY_FIELD, HISTORY_FILE, INDEX_FILE, is_local};
use self::judge::Verdict;
use self::survey::Survey;
use super::{Run, collection};
use crate::error::{Error, Problem, Result};
use crate::identity::{Package, Placement, Scope};
use crate::import::{Importer, Prepared, Target};
use crate::model::{Algorithm, Event, Iri, Outcome};
use crate::rdf::{Node, lifecycle};
use crate::sources::discover;
use crate::store::{View, Writer};
use crate::text::counted;
use crate::{ImportOptions, ImportSummary};

#[derive(Debug, Clone, Default)]
pub(crate) struct IngestOptions {
    pub(crate) collection: Option<String>,
    pub(crate) package: Option<String>,
    pub(crate) update: bool,
    pub(crate) metadata_only: bool,
    pub(crate) algorithms: Vec<Algorithm>,
    /// Who handed the deposit over.
    pub(crate) giver: Option<String>,
    pub(crate) site: Option<String>,
    pub(crate) sidecars: ImportOptions,
    /// The programs to run on the files, and how long one run of one may take.
    pub(crate) tools: Vec<String>,
    pub(crate) tool_timeout: std::time::Duration,
}

/// What became of one deposit.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Receipt {
    pub(crate) package: String,
    pub(crate) iri: String,
    /// `ingested`, `updated` or `unchanged`.
    pub(crate) result: &'static str,
    pub(crate) resource: Option<String>,
    pub(crate) files: usize,
    pub(crate) bytes: u64,
    pub(crate) digests_checked: usize,
    pub(crate) added: usize,
    pub(crate) changed: usize,
    pub(crate) removed: usize,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct IngestSummary {
    pub(crate) packages: Vec<Receipt>,
    pub(crate) refused: usize,
    pub(crate) sidecars: ImportSummary,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) errors: Vec<Problem>,
}

impl IngestSummary {
    pub(crate) fn is_clean(&self) -> bool {
        self.errors.is_empty() && self.sidecars.is_clean()
    }
}

pub(crate) struct Ingest<'i> {
    run: Run<'i>,
    options: &'i IngestOptions,
    importer: Importer<'i>,
    programs: Vec<tools::Program>,
    collection: Option<Iri>,
}

/// A deposit that has been read and judged.
struct Arrival<'a> {
    deposit: &'a Deposit,
    package: Package,
    survey: Survey,
    verdict: Verdict,
}

impl<'i> Ingest<'i> {
    /// Checks the options, so that a mistake in them stops the command before any file is read.
    pub(crate) fn new(run: Run<'i>, options: &'i IngestOptions) -> Result<Self> {
        let snapshot = run.store.snapshot()?;
        let collection =
            options.collection.as_ref().map(|id| collection::named(snapshot.view(), id));
        if collection.is_none() && run.store.settings.policy.require_collection == Some(true) {
            return Err(Error::Document(
                Problem::new("this store's policy requires a collection for every ingest")
                    .with_help("add --collection ID; `premistore collection list` shows them"),
            ));
        }
        let importer = Importer::new(run.store, &options.sidecars)?;
        let programs = tools::Program::all(run.store, &options.tools)?;
        Ok(Self { run, options, importer, programs, collection: collection.transpose()? })
    }

    pub(crate) fn run(&self, paths: &[PathBuf]) -> Result<IngestSummary> {
        let mut summary = IngestSummary::default();
        let deposits = Deposit::all(paths, self.options.package.as_deref(), &self.run.store.root)?;
        for deposit in deposits {
            match deposit.and_then(|deposit| self.take(&deposit, &mut summary)) {
                Ok(()) => {}
                Err(Error::Document(problem)) => {
                    summary.refused += 1;
                    summary.errors.push(problem);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(summary)
    }

    fn take(&self, deposit: &Deposit, summary: &mut IngestSummary) -> Result<()> {
        let mut prepared = deposit.prepare(&self.importer);
        let mut package = prepared.gathered.package.take().unwrap_or_default();
        package.name.clone_from(&deposit.name);
        let (survey, verdict) = judge::examine(self, deposit, &prepared)?;
        let about = |message: &String| Problem::new(message).in_file(deposit.path.display());
        summary.warnings.extend(verdict.warnings.iter().map(about));
        if let Some(history) = &verdict.history {
            // Its history already holds what its sidecars say.
            prepared.documents.clear();
            prepared.gathered.errors.clear();
            package.identifier.clone_from(&history.package);
        }
        let arrival = Arrival { deposit, package, survey, verdict };
        self.run.store.write(self.run.dry_run, |writer| {
            let placement = place(writer.view()?, &arrival.package)?;
            let faults: Vec<&String> = arrival.verdict.reasons().collect();
            if !faults.is_empty() {
                self.record_refusal(writer, &arrival, &placement)?;
                summary.errors.extend(faults.iter().take(judge::LISTED).copied().map(about));
                let count = counted(faults.len(), "fault");
                let refusal =
                    about(&format!("refused for {count}; nothing was taken into custody"));
                // The record of the failure must be kept, so this is no error of the writer's.
                return Ok(Err(Error::Document(refusal.with_help(arrival.verdict.remedy()))));
            }
            self.record(writer, &arrival, placement, prepared, summary).map(Ok)
        })??;
        let Some(receipt) = summary.packages.last().filter(|_| !self.run.dry_run) else {
            return Ok(());
        };
        let (package, resuming) = (Iri::new_unchecked(&receipt.iri), receipt.result == "unchanged");
        let (files, timeout) = (&arrival.survey.files, self.options.tool_timeout);
        self.programs
            .iter()
            .try_for_each(|it| it.examine(self.run, &package, files, timeout, resuming, summary))
    }

    fn record(
        &self,
        writer: &mut Writer<'_>,
        arrival: &Arrival<'_>,
        placement: Placement,
        prepared: Prepared<'_>,
        summary: &mut IngestSummary,
    ) -> Result<()> {
        let plan = accept::Plan::of(writer.view()?, arrival, &placement.iri)?;
        if !self.options.update
            && (!placement.namesakes.is_empty() && !plan.was_ingested || plan.differs())
        {
            let message = format!(
                "the store holds a different package named {:?}{}",
                arrival.package.name,
                plan.differences(arrival)
            );
            return Err(Error::Document(
                Problem::new(message).in_file(arrival.deposit.path.display()).with_help(
                    "pass --update if this is a new version of it, or --package NAME for another name",
                ),
            ));
        }
        let Prepared { gathered, mut documents, surroundings } = prepared;
        gathered.errors.into_iter().for_each(|problem| summary.sidecars.refuse([problem]));
        // The manifests of a bag within the deposit name files from another root.
        documents
            .retain(|(it, _)| it.is_manifest || !discover::is_manifest(it.document.file_name()));
        let target = Target::within(Scope::Package(placement.iri.clone()), &surroundings);
        let is_first = !plan.was_ingested && placement.namesakes.is_empty();
        if is_first {
            writer.part("ingest", |part| {
                part.patch().map(|it| arrival.package.write(it, &placement))
            })?;
        }
        // In a new version the files go first, so that new digests supersede the old ones.
        let manifests = documents.iter().take_while(|(it, _)| is_first && it.is_manifest).count();
        let mut documents = documents.into_iter();
        let mut import = |writer: &mut Writer<'_>, count| {
            documents.by_ref().take(count).try_for_each(|(candidate, content)| {
                self.importer.record_document(
                    writer,
                    &target,
                    &candidate,
                    content,
                    &mut summary.sidecars,
                )
            })
        };
        import(writer, manifests)?;
        let mut receipt = self.accept(writer, arrival, &placement, &target, &plan)?;
        import(writer, usize::MAX)?;
        if let Some(collection) = &self.collection {
            receipt.resource = collection::enrol(writer, &placement.iri, collection)?;
        }
        if receipt.result == "unchanged" && plan.is_elsewhere(arrival) {
            summary.warnings.push(
                Problem::new("this package is already in custody at another place, so this one is not recorded")
                    .in_file(arrival.deposit.path.display())
                    .with_help("pass --update if it has moved here; `premistore replicate` records a second copy"),
            );
        }
        summary.packages.push(receipt);
        Ok(())
    }

    /// The package gets no fingerprint, so a sound delivery of that name continues its history.
    fn record_refusal(
        &self,
        writer: &mut Writer<'_>,
        Arrival { package, verdict, deposit, .. }: &Arrival<'_>,
        placement: &Placement,
    ) -> Result<()> {
        let view = writer.view()?;
        let mut name = package.name.clone();
        // A bad delivery says nothing against the package of that name that is already held.
        if is_ingested(view, &placement.iri)? {
            name += " (refused delivery)";
        }
        let refused = Package { name, ..Package::default() };
        let placement = match placement.is_new || refused.name != package.name {
            true => refused.place(view)?,
            false => Placement { iri: placement.iri.clone(), is_new: false, namesakes: Vec::new() },
        };
        writer.part("ingest", |part| {
            refused.write(part.patch()?, &placement);
            let mut act = super::Act::new(self.run.store, part);
            for event in verdict.events(&placement.iri) {
                act.record(event)?;
            }
            let failure = Event::now("ing", &placement.iri, Outcome::Failure)
                .noting(format!("Delivered as {}", super::copy::path_text(&deposit.path)))
                .finding("Refused: nothing was taken into custody");
            act.record(Event {
                outcome_notes: [failure.outcome_notes.clone(), verdict.unreadable.clone()].concat(),
                ..failure
            })
            .map(drop)
        })
    }
}

/// The package's place in the store. If one of its name is held, that is its place.
fn place(view: View<'_>, package: &Package) -> Result<Placement> {
    let mut placement = package.place(view)?;
    let mut held = placement.namesakes.last().cloned();
    for iri in &placement.namesakes {
        if is_ingested(view, iri)? {
            held = Some(iri.clone());
        }
    }
    if let Some(iri) = held {
        (placement.iri, placement.is_new) = (iri, false);
    }
    Ok(placement)
}

fn is_ingested(view: View<'_>, package: &Iri) -> Result<bool> {
    Ok(Node::read(view, package)?.text(lifecycle::LISTING_DIGEST).is_some())
}
