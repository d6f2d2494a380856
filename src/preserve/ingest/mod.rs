//! Taking deposits into custody.
//!
//! A deposit is read and judged first, with no lock held. Its files are then recorded in one part,
//! so an interrupted ingest has taken all of them or none, and the same command finishes the rest.

mod accept;
mod again;
mod deposit;
mod earlier;
mod files;
mod handover;
mod held;
mod judge;
mod plan;
mod receipt;
mod refusal;
mod supplied;
mod survey;
mod tools;
mod verdict;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use self::deposit::Deposit;
use self::earlier::EarlierDigests;
pub(crate) use self::handover::{HISTORY_FIELD, HISTORY_FILE, INDEX_FILE, is_local};
use self::plan::Plan;
pub use self::receipt::{FileChange, IngestSummary, Receipt};
use self::survey::Survey;
use self::verdict::{LISTED, Verdict};
use super::ignore::is_our_own;
use super::volume::{Finder, Reach};
use super::{Act, Run, collection};
use crate::custody::{Holdings, Volume, contents};
use crate::error::{Error, Problem, Result};
use crate::identity::{Package, Placement, Scope, collection_named};
use crate::import::{ImportOptions, Importer, Prepared, Target};
use crate::ledger::{View, Writer};
use crate::model::{Algorithm, Iri, Span};
use crate::preserve::hash::algorithm_named;
use crate::preserve::ignore::check_patterns;
use crate::rdf::vocab::ps;
use crate::rdf::{Node, write};
use crate::sources::discover;
use crate::text::{counted, shell_word};

#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct IngestOptions {
    pub collection: Option<String>,
    pub package: Option<String>,
    pub update: bool,
    pub metadata_only: bool,
    /// Why files are taken in that would otherwise be held back as damage.
    pub reason: Option<String>,
    /// The functions that were asked for. With none, MD5 and SHA-256.
    pub digests: Vec<String>,
    /// Patterns of files that are no part of this package, beside the store's.
    pub ignore: Vec<String>,
    /// Who handed the deposit over.
    pub giver: Option<String>,
    pub site: Option<String>,
    pub sidecars: ImportOptions,
    /// Installed programs to run on the files: `ffprobe`, `clamscan` or `sf`.
    pub tools: Vec<String>,
    /// How long one run of such a program may take. By default, an hour.
    pub tool_timeout: Option<Span>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

impl IngestOptions {
    fn algorithms(&self) -> Result<Vec<Algorithm>> {
        if self.digests.is_empty() {
            return Ok(["md5", "sha256"].map(Algorithm::named).into());
        }
        self.digests.iter().map(|word| algorithm_named(word)).collect()
    }

    fn tool_timeout(&self) -> Duration {
        self.tool_timeout.as_ref().map_or(Duration::from_secs(3600), Span::duration)
    }
}

pub(crate) struct Ingest<'i> {
    run: Run<'i>,
    options: &'i IngestOptions,
    importer: Importer,
    programs: Vec<tools::Program>,
    collection: Option<Iri>,
    earlier: EarlierDigests,
}

/// A deposit that has been read and judged.
struct Arrival<'a> {
    deposit: &'a Deposit,
    package: Package,
    survey: Survey,
    verdict: Verdict,
    /// The package in custody that it is, where its name does not say so.
    known_as: Option<Iri>,
    /// The volume that it lies on, and which of those of its package's copies are there.
    volume: Arc<Volume>,
    reach: Reach,
    has_reason: bool,
}

impl<'i> Ingest<'i> {
    /// Checks the options, so that a mistake in them stops the command before any file is read.
    pub(crate) fn new(run: Run<'i>, options: &'i IngestOptions) -> Result<Self> {
        options.algorithms()?;
        check_patterns(&options.ignore)?;
        let snapshot = run.archive.snapshot()?;
        let collection =
            options.collection.as_ref().map(|id| collection_named(snapshot.view(), id));
        if collection.is_none() && run.archive.settings.policy.require_collection == Some(true) {
            return Err(Error::Document(
                Problem::new("this store's policy requires a collection for every ingest")
                    .with_help("add --collection ID; `premistore collection list` shows them"),
            ));
        }
        let importer = Importer::new(run.archive, &options.sidecars)?;
        let programs = tools::Program::all(run.archive, &options.tools)?;
        Ok(Self {
            run,
            options,
            importer,
            programs,
            collection: collection.transpose()?,
            earlier: EarlierDigests::default(),
        })
    }

    pub(crate) fn run(&self, paths: &[PathBuf]) -> Result<IngestSummary> {
        let mut summary = IngestSummary::default();
        if self.options.tool_timeout.is_some() && self.programs.is_empty() {
            summary.warnings.push(Problem::new("--tool-timeout has no effect without --with"));
        }
        let deposits =
            Deposit::all(paths, self.options.package.as_deref(), &self.run.archive.root)?;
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
        let arrival = self.examine(deposit, &mut prepared)?;
        let about = |message: &String| Problem::new(message).in_file(deposit.path.display());
        summary
            .warnings
            .extend(arrival.verdict.warnings.iter().chain(&arrival.verdict.tolerated).map(about));
        summary.warnings.extend(
            self.unchecked(&arrival.verdict)
                .into_iter()
                .map(|it| it.in_file(deposit.path.display())),
        );
        self.run.archive.write(self.run.dry_run, |writer| {
            let placement = place(writer.view()?, &arrival.package, arrival.known_as.as_ref())?;
            let faults: Vec<&String> = arrival.verdict.reasons().collect();
            if !faults.is_empty() {
                let mut remedy = arrival.verdict.remedy();
                if let Some(advice) =
                    self.record_damage_in_place(writer, &arrival, &placement.iri)?
                {
                    remedy = advice;
                } else {
                    self.record_refusal(writer, &arrival, &placement)?;
                }
                summary.errors.extend(faults.iter().take(LISTED).copied().map(about));
                let count = counted(faults.len(), "fault");
                let refusal =
                    about(&format!("refused for {count}; nothing was taken into custody"));
                // The record of the failure must be kept, so this is no error of the writer's.
                return Ok(Err(Error::Document(refusal.with_help(remedy))));
            }
            self.record(writer, &arrival, placement, prepared, summary).map(Ok)
        })??;
        let Some(receipt) =
            summary.packages.last().filter(|it| !self.run.dry_run && it.held_back == 0)
        else {
            return Ok(());
        };
        let (package, resuming) = (Iri::new_unchecked(&receipt.iri), receipt.result == "unchanged");
        let (files, timeout) = (&arrival.survey.files, self.options.tool_timeout());
        self.programs
            .iter()
            .try_for_each(|it| it.examine(self.run, &package, files, timeout, resuming, summary))
    }

    /// Reads a deposit, and finds out what the store holds of it.
    fn examine<'d>(
        &self,
        deposit: &'d Deposit,
        prepared: &mut Prepared<'_>,
    ) -> Result<Arrival<'d>> {
        let mut package = prepared.gathered.package.take().unwrap_or_default();
        package.name.clone_from(&deposit.name);
        let volume =
            Finder::new(self.run)?.volume_of_deposit(&deposit.folder, deposit.is_folder())?;
        let may_be_renamed = package.identifier.is_none() && self.options.package.is_none();
        let mut known_as = None;
        if may_be_renamed && self.options.update {
            known_as = self.package_here(deposit)?;
        }
        let placed = |package: &Package, known_as: &Option<Iri>| {
            place(self.run.archive.snapshot()?.view(), package, known_as.as_ref())
        };
        let examine = |placement: &Placement, prepared: &Prepared<'_>| {
            let is_described = placement.namesakes.is_empty() || self.options.update;
            judge::examine(self, deposit, prepared, (Some(&placement.iri), is_described))
        };
        let placement = placed(&package, &known_as)?;
        let (mut survey, mut verdict) = examine(&placement, prepared)?;
        if may_be_renamed
            && placement.is_new
            && verdict.history.is_none()
            && let Some(renamed) = self.package_renamed(deposit, &survey)?
        {
            if !self.options.update {
                return Err(self.renamed_without_update(deposit, &renamed)?);
            }
            known_as = Some(renamed);
            (survey, verdict) = examine(&placed(&package, &known_as)?, prepared)?;
        }
        if let Some(history) = &verdict.history {
            // Its history already holds what its sidecars say.
            prepared.documents.clear();
            prepared.gathered.errors.clear();
            package.identifier.clone_from(&history.package);
            known_as = known_as.filter(|_| history.package.is_none());
        }
        let ignored: HashSet<&String> = survey.ignored.iter().collect();
        prepared.documents.retain(|(candidate, _)| {
            let path = &candidate.document.path;
            !ignored.contains(path) && !path.split('/').any(is_our_own)
        });
        let held = [placed(&package, &known_as)?.iri];
        let mut files =
            self.run.ask(|holdings| holdings.files_ever(&contents(holdings.view(), &held)?))?;
        let mut reach = Finder::new(self.run)?.locate(&mut files)?;
        for volume in files.iter().filter_map(|file| file.deposit()?.volume.as_ref()) {
            if volume.top == deposit.folder {
                reach.allow_replaced_folder(volume);
            }
        }
        let has_reason = self.options.reason.is_some();
        Ok(Arrival { deposit, package, survey, verdict, known_as, volume, reach, has_reason })
    }

    fn renamed_without_update(&self, deposit: &Deposit, package: &Iri) -> Result<Error> {
        let name = Node::read(self.run.archive.snapshot()?.view(), package)?.label().to_owned();
        let problem = Problem::new(format!("this is the folder of the package {name:?}, renamed"));
        Ok(Error::Document(problem.in_file(deposit.path.display()).with_help(format!(
            "`premistore ingest {} --update` follows it, and its files keep their history; \
             --package NAME makes it another package",
            shell_word(&deposit.path.to_string_lossy())
        ))))
    }

    /// The warnings about supplied digests that were not checked. The record names them all.
    fn unchecked(&self, verdict: &Verdict) -> Vec<Problem> {
        let help =
            "the record has a warning for each; ask the sender for what is absent or malformed";
        if self.options.metadata_only
            && verdict.absent > 0
            && verdict.absent == verdict.unchecked.len()
        {
            let count = counted(verdict.absent, "supplied digest");
            return vec![Problem::new(format!(
                "{count} not checked, since the files are held elsewhere"
            ))];
        }
        let mut warnings: Vec<Problem> =
            verdict.unchecked.iter().take(LISTED).map(Problem::new).collect();
        if verdict.unchecked.len() > LISTED {
            warnings.push(Problem::new(format!("and {} more", verdict.unchecked.len() - LISTED)));
        }
        let last = warnings.pop().map(|warning| warning.with_help(help));
        warnings.extend(last);
        warnings
    }

    fn record(
        &self,
        writer: &mut Writer<'_>,
        arrival: &Arrival<'_>,
        placement: Placement,
        prepared: Prepared<'_>,
        summary: &mut IngestSummary,
    ) -> Result<()> {
        let plan = Plan::of(&Holdings::new(writer.view()?)?, arrival, &placement.iri)?;
        self.check_version(arrival, &placement, &plan)?;
        let Prepared { gathered, mut documents, surroundings } = prepared;
        gathered.errors.into_iter().for_each(|problem| summary.sidecars.refuse([problem]));
        // The manifests of a bag within the deposit name files from another root. And what may be
        // damaged, or may describe damage, is not to be believed until the doubt is settled.
        documents.retain(|(it, _)| {
            (it.is_manifest || !discover::is_manifest(it.document.file_name()))
                && !plan.has_doubts()
        });
        let package = &placement.iri;
        let target = Target::within(Scope::Package(package.clone()), &surroundings);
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
        let (mut receipt, overruled) = self.accept(writer, arrival, &placement, &target, &plan)?;
        import(writer, usize::MAX)?;
        writer.part("ingest", |part| {
            let mut act = Act::new(self.run.archive, part);
            overruled.iter().try_for_each(|it| act.rebase(&it.file, &it.digests, &it.event))?;
            let is_renamed = arrival.known_as.is_some() && plan.has_moved;
            let patch = act.part.patch()?;
            write::texts(patch, package, ps::IGNORES, &self.options.ignore);
            if is_renamed {
                patch.add(package, ps::OTHER_NAME, write::text(&arrival.package.name));
            }
            Ok(())
        })?;
        let mut warnings = self.unused_options(arrival, &plan, &receipt);
        if plan.was_ingested {
            warnings.extend(self.apply_options_again(
                writer,
                arrival,
                package,
                &plan,
                &mut receipt,
            )?);
        }
        if let Some(collection) = &self.collection {
            receipt.resource = collection::enrol(writer, package, collection)?;
        }
        if plan.has_doubts() {
            summary.errors.extend(refusal::held_back(arrival, &receipt.changes));
        } else {
            self.close_refusals(writer, arrival)?;
        }
        summary
            .warnings
            .extend(warnings.into_iter().map(|it| it.in_file(arrival.deposit.path.display())));
        summary.packages.push(receipt);
        Ok(())
    }

    fn unused_options(
        &self,
        arrival: &Arrival<'_>,
        plan: &Plan,
        receipt: &Receipt,
    ) -> Vec<Problem> {
        let mut warnings = Vec::new();
        if receipt.result == "unchanged" && plan.is_elsewhere(arrival) {
            warnings.push(
                Problem::new("this package is already in custody at another place, so this one is not recorded")
                    .with_help("pass --update if it has moved here; `premistore replicate` records a second copy"),
            );
        }
        if self.options.update && !plan.was_ingested {
            warnings.push(Problem::new(
                "no earlier version is in custody, so --update had nothing to update",
            ));
        }
        let is_reason_noted = receipt.changed + receipt.removed > 0
            || !arrival.verdict.contested.is_empty()
            || !arrival.verdict.tolerated.is_empty();
        if arrival.has_reason && !is_reason_noted && plan.overruled == 0 {
            warnings.push(Problem::new("nothing needed a reason, so --reason is not recorded"));
        }
        if arrival.has_reason {
            let faults = arrival.verdict.contested.values();
            warnings.extend(
                faults.map(|fault| Problem::new(format!("{fault}; it is taken in as it is"))),
            );
        }
        for (step, found) in plan.steps.iter().zip(&arrival.survey.files) {
            if plan.was_ingested
                && step.doubt.is_none()
                && step.held.as_ref().is_some_and(|it| !it.is_in_custody)
            {
                let message =
                    format!("{} had been deaccessioned, and is now in custody again", found.path);
                warnings.push(Problem::new(message).with_help(
                    "if that was not meant, deaccession it again, and move it out of the folder",
                ));
            }
        }
        if !arrival.volume.is_in_use() {
            let message = format!(
                "it lies on {}, which is out of use, so this copy does not count",
                arrival.volume.name()
            );
            warnings.push(
                Problem::new(message)
                    .with_help("`premistore media status` puts a medium back in use"),
            );
        }
        warnings
    }
}

/// The package's place in the store. If one of its name is held, that is its place.
fn place(view: View<'_>, package: &Package, known_as: Option<&Iri>) -> Result<Placement> {
    if let Some(iri) = known_as {
        return Ok(Placement { iri: iri.clone(), is_new: false, namesakes: Vec::new() });
    }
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
    Ok(Node::read(view, package)?.text(ps::LISTING_DIGEST).is_some())
}
