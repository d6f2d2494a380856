//! Importing PREMIS entities, from whichever syntax they were read.

mod agents;
mod events;
mod inspect;
mod objects;
mod package;
mod placement;
mod rights;
mod verbatim;

use std::collections::HashMap;

pub(super) use self::package::{add_hints, package_identifier, tie_references};
use self::placement::Placed;
use super::summary::DocumentPreview;
use super::{ImportSummary, Importer, Target};
use crate::error::{Problem, Result};
use crate::identity::Scope;
use crate::import::EventRecorder;
use crate::import::prior::PriorImport;
use crate::ledger::{Part, View, Writer};
use crate::model::{Entity, Identifier, Iri, Kind};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{premis, ps, rdf};
use crate::rdf::{Codes, exchange, write};
use crate::sources::document::Document;
use crate::sources::premis::{PremisDocument, Section};
use crate::text::counted;

/// The version of the reader, as a reading records it.
const READER: &str = "1";

/// Records the entities of one document.
struct EntityRecorder<'r, 'w, 's> {
    importer: &'r Importer,
    codes: &'r Codes,
    part: &'r mut Part<'w, 's>,
    target: &'r Target<'r>,
    document: &'r Document,
    survey: &'r PremisDocument,
    source: Iri,
    /// Where local identifiers hold: the package, else the document.
    scope: Iri,
    placed: Placed,
    summary: ImportSummary,
    events: EventRecorder<'r>,
    /// The IRI of each of the outline's agents.
    agents: Vec<Iri>,
    /// The objects and the agents that are linked to and not described.
    undescribed: HashMap<(Kind, Identifier), Iri>,
    /// The content of each rights statement that has a global identifier.
    statements: HashMap<Iri, String>,
    objects_read: usize,
    unattached: u64,
}

impl Importer {
    /// The summary is of this document alone.
    pub(super) fn import_premis(
        &self,
        writer: &mut Writer<'_>,
        target: &Target<'_>,
        document: &Document,
        survey: &PremisDocument,
    ) -> Result<ImportSummary> {
        let source = document.iri();
        let marker = Name::of("reading")
            .with(document.sha256())
            .with_all(target.scope.iri().map(Iri::as_str))
            .with(survey.format)
            .with_all(&self.options.object)
            .with_all(self.date.as_ref().map(|date| date.as_str()))
            .iri();
        if let Some(summary) = PriorImport::find(writer.view()?, &marker, READER, &[])?.summary() {
            return Ok(summary);
        }
        writer.part(source.as_str(), |part| {
            super::keep_document(part, target, document)?;
            let preview = self.options.dry_run.then(|| DocumentPreview {
                document: document.shown.clone(),
                mapping: survey.format.to_owned(),
                records: Vec::new(),
                more: 0,
            });
            let (warnings, preview) = (
                [&survey.warnings[..], &survey.unfollowed].concat(),
                preview.into_iter().collect(),
            );
            let mut recorder = EntityRecorder {
                importer: self,
                codes: &self.read.codes,
                part,
                target,
                document,
                survey,
                source: source.clone(),
                scope: target.package().unwrap_or(&source).clone(),
                placed: Placed::default(),
                summary: ImportSummary {
                    documents: 1,
                    warnings,
                    preview,
                    ..ImportSummary::default()
                },
                events: self.event_recorder(document),
                agents: Vec::new(),
                undescribed: HashMap::new(),
                statements: HashMap::new(),
                objects_read: 0,
                unattached: 0,
            };
            recorder.copy_graph()?;
            recorder.place()?;
            recorder.name_agents()?;
            survey.entities(document, &mut |entity, section| recorder.entity(entity, section))?;
            let summary = recorder.finish();
            write::reading(
                part.patch()?,
                &marker,
                &source,
                target.scope.iri(),
                (survey.format, READER),
                &[],
            );
            Ok(summary)
        })
    }
}

impl EntityRecorder<'_, '_, '_> {
    fn entity(&mut self, entity: &Entity, section: Section) -> Result<()> {
        let iri = match entity.kind {
            Kind::Object => self.object(entity, section)?,
            Kind::Event => self.event(entity, section)?,
            Kind::Agent => self.agent(entity, section)?,
            Kind::Rights => self.statement(entity, section)?,
        };
        let Some(iri) = iri else { return Ok(()) };
        if let Some(supplement) = &entity.supplement {
            exchange::facts(self.part.patch()?, &iri, &supplement.facts);
        }
        for block in &entity.extensions {
            if !self.view()?.knows(&exchange::extension_iri(&iri, block))? {
                exchange::extension(self.part.patch()?, &iri, block, &self.source);
            }
        }
        Ok(())
    }

    fn finish(mut self) -> ImportSummary {
        self.summary.count_events(&self.events);
        if self.unattached > 0 {
            let count = counted(self.unattached, "record");
            self.summary.warnings.push(
                Problem::new(format!("it ties {count} to no object; recorded without one"))
                    .with_help(
                        "--object NAME or --package NAME says what such a document is about",
                    ),
            );
        }
        self.summary
    }

    fn view(&self) -> Result<View<'_>> {
        self.part.view()
    }

    fn warn(&mut self, line: u64, message: String) {
        let problem = Problem::new(message);
        self.summary.warnings.push(if line > 0 { problem.at_line(line) } else { problem });
    }

    fn is_global(&self, identifier: &Identifier) -> bool {
        identifier.is_global()
            || identifier.is_of_type(&self.importer.archive.settings.unique_identifiers)
    }

    /// The entity of this class that a global identifier names in the store, else the IRI that it
    /// is. `None` if something of another class has that IRI.
    fn globally(
        &self,
        identifiers: &[Identifier],
        class: oxrdf::NamedNodeRef<'_>,
    ) -> Result<Option<Iri>> {
        let (view, mut free) = (self.view()?, None);
        for identifier in identifiers.iter().filter(|it| self.is_global(it)) {
            let own = mint::identified(identifier);
            let holders = view.subjects(premis::HAS_IDENTIFIER, &mint::identifier(identifier))?;
            for candidate in [&own].into_iter().chain(&holders) {
                if view.contains(candidate, rdf::TYPE, class)? {
                    return Ok(Some(candidate.clone()));
                }
            }
            if free.is_none() && !view.contains(&own, rdf::TYPE, premis::EVENT)? {
                free = Some(own);
            }
        }
        Ok(free)
    }

    /// The name of what a local identifier stands for in this scope.
    fn locally(&self, kind: Kind, identifier: &Identifier) -> Name {
        Name::of(kind.unit())
            .with(self.scope.as_str())
            .with_all(&identifier.kind)
            .with(&identifier.value)
    }

    /// The one entity of this class that another document of the package gave this identifier.
    fn in_package(
        &self,
        identifier: &Identifier,
        class: oxrdf::NamedNodeRef<'_>,
    ) -> Result<Option<Iri>> {
        let Scope::Package(package) = &self.target.scope else { return Ok(None) };
        let (view, node) = (self.view()?, mint::identifier(identifier));
        let pairs = [(premis::HAS_IDENTIFIER, (&node).into()), (ps::IDENTIFIED_IN, package.into())];
        let mut found = Vec::new();
        for holder in view.subjects_with_both(pairs)? {
            found.extend(view.contains(&holder, rdf::TYPE, class)?.then_some(holder));
        }
        Ok(found.pop().filter(|_| found.is_empty()))
    }

    /// Adds an entity's identifiers, but for one that only spells out its IRI.
    fn identify(&mut self, iri: &Iri, entity: &Entity) -> Result<()> {
        let is_minted = entity.supplement.as_ref().is_some_and(|it| it.minted && it.about == *iri);
        let identifiers = &entity
            .identifiers()
            .split_off(usize::from(is_minted && !entity.identifiers().is_empty()));
        let is_local =
            entity.supplement.is_none() && identifiers.iter().any(|it| !self.is_global(it));
        let patch = self.part.patch()?;
        write::identifiers(patch, iri, identifiers);
        if let Some(package) = self.target.package().filter(|_| is_local) {
            patch.add(iri, ps::IDENTIFIED_IN, package);
        }
        Ok(())
    }
}
