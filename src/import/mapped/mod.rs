//! Importing one document that a mapping has read: its objects are found, then it is recorded.

mod entries;

use std::collections::HashMap;

use indexmap::IndexMap;

use self::entries::EntryRecorder;
use super::summary::DocumentPreview;
use super::{Candidate, ImportSummary, Importer, Target};
use crate::error::{Problem, Result};
use crate::identity::{Resolution, Resolver, Scope};
use crate::import::keep_document;
use crate::import::preview::PlacedObject;
use crate::import::prior::PriorImport;
use crate::ledger::{View, Writer};
use crate::model::{Claim, Description, Iri, ObjectQuery, path};
use crate::rdf::mint::Name;
use crate::rdf::write;
use crate::sources::document::Document;
use crate::sources::mapping::{Reading, Subject};
use crate::text::counted;

impl Importer {
    /// The summary is of this document alone.
    pub(super) fn import_mapped(
        &self,
        writer: &mut Writer<'_>,
        target: &Target<'_>,
        candidate: &Candidate,
        mut reading: Reading<'_>,
    ) -> Result<ImportSummary> {
        let document = &candidate.document;
        let (view, source) = (writer.view()?, document.iri());
        let mut summary = ImportSummary::default();
        self.name_subjects(view, target, candidate, &mut reading)?;
        let marker = self.marker(target, document, &reading);
        let parameters = self.parameters_used(&reading);
        let prior = PriorImport::find(view, &marker, &reading.mapping.digest(), &parameters)?;
        if let Some(summary) = prior.summary() {
            return Ok(summary);
        }

        summary.warnings = std::mem::take(&mut reading.warnings);
        let mut bad_rows = std::mem::take(&mut reading.bad_rows);
        summary.skipped_rows = bad_rows.len() as u64;
        let resolutions =
            self.resolve(view, target, &source, &reading, &mut summary, &mut bad_rows)?;
        let has_rows = reading.mapping.syntax.has_rows();
        let may_skip = has_rows && self.read.skip_bad_rows;
        if !bad_rows.is_empty() && !may_skip {
            let mut refused = ImportSummary::default();
            let count = counted(bad_rows.len(), "bad row");
            refused.refuse(bad_rows.into_iter().chain(has_rows.then(|| {
                Problem::new(format!("{count}, so nothing from this file was recorded"))
                    .with_help("correct the file, or pass --skip-bad-rows to import the rest")
            })));
            return Ok(refused);
        }
        summary
            .warnings
            .extend(bad_rows.into_iter().map(|row| row.and_then("; the row was left out")));

        let was_known = view.knows(&source)?;
        let preview = self.options.dry_run.then(|| DocumentPreview {
            document: document.shown.clone(),
            mapping: reading.mapping.name.clone(),
            records: Vec::new(),
            more: 0,
        });
        writer.part(source.as_str(), |part| {
            keep_document(part, target, document)?;
            let mut objects = IndexMap::with_capacity(resolutions.len());
            for (subject, found) in
                std::mem::take(&mut reading.objects).into_keys().zip(resolutions)
            {
                let Some(found) = found else { continue };
                found.write(part.patch()?);
                let new_label = found.new.filter(|_| self.options.dry_run).map(|it| it.label);
                objects.insert(subject, PlacedObject { iri: found.iri, new_label });
            }
            let mut recorder = EntryRecorder {
                part,
                document,
                source: source.clone(),
                objects: &objects,
                summary: &mut summary,
                events: self.event_recorder(document),
                stated_events: 0,
                agents: HashMap::new(),
                digests: HashMap::new(),
                preview,
            };
            reading.entries(document, &self.read, &mut |entry| recorder.entry(entry))?;
            recorder.summary.count_events(&recorder.events);
            let EntryRecorder { stated_events, preview, .. } = recorder;
            summary.preview.extend(preview);
            // The same events by another road, such as another name for the same object.
            if was_known && stated_events > 0 && summary.events == 0 {
                summary.already_imported = 1;
            } else {
                summary.documents = 1;
                let mapping = (reading.mapping.name.as_str(), reading.mapping.digest());
                write::reading(
                    part.patch()?,
                    &marker,
                    &source,
                    target.scope.iri(),
                    (mapping.0, &mapping.1),
                    &parameters,
                );
            }
            Ok(())
        })?;
        Ok(summary)
    }

    /// Gives a name to the object of records that have none, and marks a manifest's lines.
    fn name_subjects(
        &self,
        view: View<'_>,
        target: &Target<'_>,
        candidate: &Candidate,
        reading: &mut Reading<'_>,
    ) -> Result<()> {
        let document = &candidate.document;
        let names_others = reading.objects.len() > 1;
        for (subject, (wanted, place)) in &mut reading.objects {
            let name = match (subject, &self.options.object) {
                (Subject::Named(_), _) if candidate.is_manifest => {
                    wanted.claim = Claim::Listing;
                    continue;
                }
                (Subject::Named(_), _) => continue,
                // A tool that ingest ran was given its file, so the report need not name it.
                (Subject::SomeFile, None) if !wanted.name.is_empty() => continue,
                (_, Some(object)) => object.clone(),
                (Subject::ThePackage, None) if target.scope != Scope::Store => continue,
                (Subject::ThePackage, None) if names_others => {
                    let problem = Problem::new(
                        "some of its events name no file, and are recorded without an object",
                    );
                    reading.warnings.push(
                        problem.at(*place).with_help("with --package they are the package's"),
                    );
                    continue;
                }
                (Subject::ThePackage, None) => {
                    return Err(document
                        .refused(Problem::new("it names no package and no file").with_help(
                            "say what it is about with --package NAME or --object NAME",
                        )));
                }
                (Subject::SomeFile, None) => {
                    target.subject_of(view, document)?.ok_or_else(|| {
                        let problem = Problem::new("the report names no file");
                        document.refused(
                            problem.with_help("say which file it is about with --object NAME"),
                        )
                    })?
                }
            };
            *wanted = ObjectQuery::new(&Description::named(name), Claim::Check);
        }
        Ok(())
    }

    /// What makes two imports the same one: the bytes, the scope, the objects and the way of reading.
    fn marker(&self, target: &Target<'_>, document: &Document, reading: &Reading<'_>) -> Iri {
        let mapping = reading.mapping;
        let fixed =
            self.read.parameters.iter().filter(|(name, _)| mapping.columns.contains_key(*name));
        Name::of("reading")
            .with(document.sha256())
            .with_all(target.scope.iri().map(Iri::as_str))
            .with(&mapping.name)
            .with_all(reading.objects.values().map(|(wanted, _)| path::normalised(&wanted.name)))
            .with_all(
                self.date.as_ref().filter(|_| reading.has_undated_events).map(|date| date.as_str()),
            )
            .with_all(self.read.columns.iter().chain(fixed).flat_map(|(name, value)| [name, value]))
            .iri()
    }

    /// The `--set` and `--column` options that this mapping read, as `name=value`.
    fn parameters_used(&self, reading: &Reading<'_>) -> Vec<String> {
        let set = self.read.parameters.iter().filter(|(name, _)| reading.mapping.accepts(name));
        let set = set.map(|(name, value)| format!("{name}={value}"));
        set.chain(self.read.columns.iter().map(|(name, header)| format!("column {name}={header}")))
            .collect()
    }

    /// One result for each of the reading's objects. A name that cannot be settled has `None`, and
    /// is added to `refused`.
    fn resolve(
        &self,
        view: View<'_>,
        target: &Target<'_>,
        source: &Iri,
        reading: &Reading<'_>,
        summary: &mut ImportSummary,
        refused: &mut Vec<Problem>,
    ) -> Result<Vec<Option<Resolution>>> {
        let is_named = |subject: &Subject, wanted: &ObjectQuery| {
            *subject != Subject::ThePackage || !wanted.name.is_empty()
        };
        let unique_types = &self.archive.settings.unique_identifiers;
        let resolver = Resolver {
            view,
            scope: &target.scope,
            origin: source,
            hints: target.hints,
            unique_types,
        };
        let named = reading.objects.iter().filter(|(subject, (it, _))| is_named(subject, it));
        let wanted: Vec<&ObjectQuery> = named.map(|(_, (wanted, _))| wanted).collect();
        let mut results = resolver.resolve_in_turn(&wanted)?;
        let (mut objects, mut outside) = (Vec::with_capacity(reading.objects.len()), Vec::new());
        for (subject, (wanted, place)) in &reading.objects {
            let Some(resolved) = is_named(subject, wanted).then(|| results.next()).flatten() else {
                objects.push(target.scope.iri().cloned().map(Resolution::given));
                continue;
            };
            let resolved = resolved?.and_then(|found| match found.new {
                Some(_) if self.options.known_only => {
                    Err(Problem::new(format!("{:?} is not in the store", wanted.name)).with_help(
                        "check the name, or leave out --known-only to record it as a new object",
                    ))
                }
                _ => Ok(found),
            });
            match resolved {
                Ok(mut found) => {
                    summary.new_objects += u64::from(found.new.is_some());
                    summary.matched_by_name += u64::from(found.by_name_alone);
                    summary.warnings.extend(
                        found.warning.take().map(|warning| Problem::new(warning).at(place)),
                    );
                    summary
                        .warnings
                        .extend(wanted.self_contradiction().map(|it| Problem::new(it).at(place)));
                    outside.extend(found.outside_manifest.then_some(&wanted.name));
                    objects.push(Some(found));
                }
                Err(problem) => {
                    objects.push(None);
                    refused.push(problem.at(place));
                }
            }
        }
        if let Some(first) = outside.first() {
            summary.warnings.push(Problem::new(format!(
                "it names {} that the package's manifest does not list, such as {first:?}; recorded, but not as the package's",
                counted(outside.len(), "file")
            )));
        }
        Ok(objects)
    }
}
