//! Importing: outside documents, read by `sources`, placed by `identity`, and recorded.

mod compare;
pub(crate) mod conformance;
mod gather;
mod mapped;
mod options;
mod premis;
mod preview;
mod prior;
mod recorder;
mod send;
mod subject;
mod summary;
mod target;
mod upload;

use std::collections::HashSet;
use std::path::PathBuf;

use encoding_rs::Encoding;
use rayon::prelude::*;

pub(crate) use self::gather::{Candidate, Gathered};
pub use self::options::ImportOptions;
pub(crate) use self::recorder::EventRecorder;
pub use self::send::ServerClient;
pub use self::summary::{DocumentPreview, ImportSummary, RecordPreview};
pub(crate) use self::target::{Surroundings, Target};
pub use self::upload::Upload;
use crate::archive::Archive;
use crate::error::{Error, Problem, Result};
use crate::identity::{Hints, collection_named};
use crate::import::conformance::Profile;
use crate::ledger::{Part, Writer};
use crate::model::{Claim, Date, Iri, Kind, path};
use crate::rdf::vocab::rel;
use crate::rdf::write;
use crate::sources::discover::{self, Delivery};
use crate::sources::document::Document;
use crate::sources::mapping::{Catalogue, FileHead, ReadOptions, Reading, Subject};
use crate::sources::premis::{PremisDocument, is_evident, may_hold};
use crate::sources::rdf;

/// So many deliveries are read side by side before they are recorded in turn.
const READ_AHEAD: usize = 64;

/// Options for importing that have been checked, with the mappings compiled.
///
/// [`Store::importer`](crate::Store::importer) makes one, which serves any number of imports.
pub struct Importer {
    archive: Archive,
    options: ImportOptions,
    catalogue: Catalogue,
    read: ReadOptions,
    date: Option<Date>,
    profile: Option<Profile>,
}

/// A document that has been read through, by whichever reader knows it.
pub(crate) enum Content<'m> {
    Mapped(Reading<'m>),
    Premis(Box<PremisDocument>),
}

/// A delivery whose documents have been read, in the order in which they are to be recorded.
pub(crate) struct Prepared<'m> {
    /// Its `documents` have moved to the list below.
    pub(crate) gathered: Gathered,
    pub(crate) documents: Vec<(Candidate, Content<'m>)>,
    pub(crate) surroundings: Surroundings,
}

impl Importer {
    /// Checks the options, so that a mistake in them stops the command before it starts.
    pub(crate) fn new(archive: &Archive, options: &ImportOptions) -> Result<Self> {
        let encoding = options.encoding.as_ref().map(|label| {
            Encoding::for_label(label.as_bytes()).ok_or_else(|| {
                Error::argument(
                    format!("{label:?} is not an encoding"),
                    "use a name such as windows-1250 or macintosh",
                )
            })
        });
        let read = ReadOptions {
            codes: archive.codes()?,
            parameters: options.parameters.clone(),
            columns: options.columns.clone(),
            date_order: options.date_order,
            encoding: encoding.transpose()?,
            skip_bad_rows: options.skip_bad_rows,
        };
        let mut catalogue = Catalogue::load(&archive.root)?;
        options.mapping.iter().try_for_each(|choice| catalogue.choose(choice))?;
        catalogue.check_options(&read)?;
        let date =
            options.date.as_ref().map(|text| Date::argument("--date", text, options.date_order));
        Ok(Self {
            archive: archive.clone(),
            options: options.clone(),
            catalogue,
            read,
            date: date.transpose()?,
            profile: options.require.as_deref().map(Profile::read).transpose()?,
        })
    }

    pub(crate) fn run(&self, paths: &[PathBuf]) -> Result<ImportSummary> {
        let found = self.discover(paths);
        self.archive.write(self.options.dry_run, |writer| self.record_all(writer, found))
    }

    /// Records an upload with a writer that other imports may share.
    pub(crate) fn run_in(&self, writer: &mut Writer<'_>, upload: &Upload) -> Result<ImportSummary> {
        let mut summary = self.record_all(writer, self.discover(&upload.paths))?;
        upload.hide_folder(&mut summary);
        Ok(summary)
    }

    pub(crate) fn is_dry_run(&self) -> bool {
        self.options.dry_run
    }

    fn discover(&self, paths: &[PathBuf]) -> discover::Found {
        let mut found = discover::discover(paths, &self.archive.root);
        if self.options.skip_unrecognised {
            for delivery in &mut found.deliveries {
                let files = match delivery {
                    Delivery::Loose(file) => std::slice::from_mut(file),
                    Delivery::Package { sidecars, .. } => sidecars,
                };
                for file in files {
                    file.named = false;
                }
            }
        }
        found
    }

    fn event_recorder(&self, document: &Document) -> EventRecorder<'_> {
        EventRecorder::for_document(&self.archive, document.iri(), self.date.clone())
    }

    fn record_all(&self, writer: &mut Writer<'_>, found: discover::Found) -> Result<ImportSummary> {
        let mut summary = ImportSummary { warnings: found.warnings, ..ImportSummary::default() };
        found.errors.into_iter().for_each(|problem| summary.refuse([problem]));
        let collection =
            self.options.collection.as_ref().map(|name| collection_named(writer.view()?, name));
        let collection = collection.transpose()?;
        let before = writer.changes().added;
        let task = self.archive.monitor.task("importing", found.deliveries.len() as u64)?;
        for batch in found.deliveries.chunks(READ_AHEAD) {
            for mut prepared in batch.par_iter().map(|it| self.prepare(it)).collect::<Vec<_>>() {
                // With nothing else that it could apply to, --package names the one package.
                if let (Some(package), Some(name), 1) =
                    (&mut prepared.gathered.package, &self.options.package, found.deliveries.len())
                {
                    package.name.clone_from(name);
                }
                self.record(writer, prepared, collection.as_ref(), &mut summary)?;
                task.advance(1)?;
            }
        }
        summary.triples = writer.changes().added - before;
        Ok(summary)
    }

    /// Reads a delivery's documents. Needs no access to the store.
    pub(crate) fn prepare(&self, delivery: &Delivery) -> Prepared<'_> {
        let mut gathered = gather::gather(delivery, &|file_head, named| {
            self.catalogue.may_know(file_head, named, &self.read)
                || (self.options.mapping.is_none()
                    && (may_hold(file_head) || rdf::fits(file_head, named)))
        });
        let candidates = std::mem::take(&mut gathered.documents);
        let contents: Vec<_> =
            candidates.par_iter().map(|candidate| self.read(candidate)).collect();
        let mut documents = Vec::new();
        for (candidate, content) in candidates.into_iter().zip(contents) {
            match content {
                Ok(Some(content)) => documents.push((candidate, content)),
                Ok(None) if candidate.named => {
                    gathered.errors.push(
                        Catalogue::diagnose(&candidate.document).in_file(&candidate.document.shown),
                    );
                }
                Ok(None) => gathered.unrecognised += 1,
                Err(error) => gathered.errors.push(error.into_problem()),
            }
        }
        documents.sort_by_key(|(candidate, content)| content.phase(candidate));
        premis::tie_references(
            &mut documents,
            gathered.package.as_ref().map(|_| gathered.files.as_slice()),
        );
        let mut hints = Hints::new();
        if let Some(package) = &mut gathered.package {
            package.identifier =
                package.identifier.take().or(premis::package_identifier(&documents));
            package.listed = documents.iter().any(|(candidate, content)| {
                candidate.is_manifest
                    && discover::is_payload_manifest(&candidate.document.path)
                    && content.is_whole()
            });
            documents.iter().for_each(|(_, content)| content.add_hints(&mut hints));
        }
        let names: HashSet<String> =
            documents.iter().map(|(it, _)| path::normalised(it.document.file_name())).collect();
        let surroundings = Surroundings::new(hints, gathered.files.clone(), names);
        Prepared { gathered, documents, surroundings }
    }

    fn read(&self, candidate: &Candidate) -> Result<Option<Content<'_>>> {
        let (document, named) = (&candidate.document, candidate.named);
        let file_head = FileHead::new(document.file_name(), &document.head()?);
        let detects = self.options.mapping.is_none();
        if detects && rdf::fits(&file_head, named) {
            let survey = rdf::survey(document, &file_head, named, self.read.encoding)?;
            return Ok(survey.map(|survey| Content::Premis(Box::new(survey))));
        }
        if !(detects && is_evident(&file_head))
            && let Some(reading) = self.catalogue.read(document, named, &self.read)?
        {
            return Ok(Some(Content::Mapped(reading)));
        }
        if !detects || !(named || may_hold(&file_head)) {
            return Ok(None);
        }
        let survey = PremisDocument::of(document, &file_head, self.read.encoding)?;
        Ok(survey.map(|survey| Content::Premis(Box::new(survey))))
    }

    fn record(
        &self,
        writer: &mut Writer<'_>,
        prepared: Prepared<'_>,
        collection: Option<&Iri>,
        summary: &mut ImportSummary,
    ) -> Result<()> {
        if !self.admits(writer.view()?, &prepared, summary)? {
            return Ok(());
        }
        let Prepared { gathered, documents, surroundings } = prepared;
        summary.unrecognised += gathered.unrecognised;
        summary.warnings.extend(gathered.warnings);
        gathered.errors.into_iter().for_each(|problem| summary.refuse([problem]));
        let delivered = gathered
            .package
            .map(|package| Target::delivered(writer.view()?, package, &surroundings));
        let delivered = delivered.transpose()?;
        if let Some(target) =
            delivered.as_ref().filter(|target| target.has_namesakes() && !documents.is_empty())
        {
            let name = target.package_name().unwrap_or_default();
            summary.warnings.push(
                Problem::new(format!(
                    "the store holds a different package named {name:?}; this one is kept apart"
                ))
                .in_file(&gathered.shown)
                .with_help("`premistore query packages` lists both with their IRIs"),
            );
        }
        for (candidate, content) in documents {
            let loose;
            let target = match &delivered {
                Some(target) => target,
                None => {
                    let name = self.options.package.as_deref().or(content.package());
                    match Target::loose(writer.view()?, name, collection, &surroundings) {
                        Err(error @ Error::Ambiguous { .. }) => {
                            summary
                                .refuse([error.into_problem().in_file(&candidate.document.shown)]);
                            continue;
                        }
                        target => loose = target?,
                    }
                    &loose
                }
            };
            self.record_document(writer, target, &candidate, content, summary)?;
            if let (Some(package), Some(collection)) = (target.package(), collection)
                && writer.view()?.knows(package)?
            {
                writer.part("collection", |part| {
                    part.patch().map(|it| it.add(package, rel::IS_PART_OF, collection))
                })?;
            }
        }
        Ok(())
    }

    /// Records one document whole, or adds to the summary why not. An `Err` is the store's own.
    pub(crate) fn record_document(
        &self,
        writer: &mut Writer<'_>,
        target: &Target<'_>,
        candidate: &Candidate,
        content: Content<'_>,
        summary: &mut ImportSummary,
    ) -> Result<()> {
        let recorded = match content {
            Content::Mapped(reading) => self.import_mapped(writer, target, candidate, reading),
            Content::Premis(survey) => {
                self.import_premis(writer, target, &candidate.document, &survey)
            }
        };
        let mut own = match recorded {
            Ok(own) => own,
            Err(Error::Document(problem)) => {
                ImportSummary { refused: 1, errors: vec![problem], ..ImportSummary::default() }
            }
            Err(error) => return Err(error),
        };
        for problems in [&mut own.warnings, &mut own.errors] {
            *problems = problems
                .drain(..)
                .map(|problem| problem.in_file(&candidate.document.shown))
                .collect();
        }
        summary.add(own);
        Ok(())
    }
}

/// The order in which a delivery's documents are recorded. Each phase can find the objects and
/// agents of those before it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    PayloadManifests,
    TagManifests,
    Mets,
    Descriptions,
    ObjectsWithEvents,
    EventsAlone,
    /// Results of checks, and reports that name no file.
    Checks,
}

impl Content<'_> {
    fn phase(&self, candidate: &Candidate) -> Phase {
        match self {
            Self::Mapped(_) if candidate.is_manifest => {
                if discover::is_payload_manifest(&candidate.document.path) {
                    Phase::PayloadManifests
                } else {
                    Phase::TagManifests
                }
            }
            Self::Mapped(reading) => {
                let needs_other_objects = reading.objects.iter().any(|(subject, (query, _))| {
                    *subject == Subject::SomeFile || query.claim == Claim::Check
                });
                if needs_other_objects { Phase::Checks } else { Phase::Descriptions }
            }
            Self::Premis(premis) if !premis.outline.mets.is_empty() => Phase::Mets,
            Self::Premis(premis) if premis.links_by_name => Phase::Checks,
            Self::Premis(premis) if premis.outline.counts[Kind::Event as usize] == 0 => {
                Phase::Descriptions
            }
            Self::Premis(premis) if premis.outline.things.is_empty() => Phase::EventsAlone,
            Self::Premis(_) => Phase::ObjectsWithEvents,
        }
    }

    fn is_whole(&self) -> bool {
        self.mapped().is_none_or(|reading| reading.bad_rows.is_empty())
    }

    pub(crate) fn mapped(&self) -> Option<&Reading<'_>> {
        if let Self::Mapped(reading) = self { Some(reading) } else { None }
    }

    pub(crate) fn survey(&self) -> Option<&PremisDocument> {
        if let Self::Premis(survey) = self { Some(survey) } else { None }
    }

    fn survey_mut(&mut self) -> Option<&mut PremisDocument> {
        if let Self::Premis(survey) = self { Some(survey) } else { None }
    }

    /// The package that the document names as its own.
    fn package(&self) -> Option<&str> {
        self.mapped()?.package.as_deref()
    }

    fn add_hints(&self, hints: &mut Hints) {
        let reading = match self {
            Self::Mapped(reading) => reading,
            Self::Premis(survey) => return premis::add_hints(survey, hints),
        };
        for (wanted, _) in reading.objects.values().filter(|(wanted, _)| !wanted.name.is_empty()) {
            for identifier in wanted.identifiers.iter().filter(|identifier| identifier.is_global())
            {
                hints
                    .entry(path::normalised(path::file_name(&wanted.name)))
                    .or_default()
                    .push(identifier.clone());
            }
        }
    }
}

/// Starts a document's part: its bytes are kept, and it and its package are in the graph.
pub(crate) fn keep_document(
    part: &mut Part<'_, '_>,
    target: &Target<'_>,
    document: &Document,
) -> Result<()> {
    part.keep(&document.sha256(), &document.shown, &mut document.open()?)?;
    // A document keeps the name under which it first came.
    let is_new = !part.view()?.knows(&document.iri())?;
    let patch = part.patch()?;
    target.write(patch);
    if is_new {
        write::document(patch, &document.iri(), document.file_name());
    }
    Ok(())
}
