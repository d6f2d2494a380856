//! Checking a delivery before anything from it is recorded.

use std::path::PathBuf;

use crate::archive::Archive;
use crate::error::{Problem, Result};
use crate::import::conformance::{ConformanceFault, ConformanceFinding, Inspector, Profile};
use crate::import::{ImportSummary, Importer, Prepared};
use crate::ledger::View;
use crate::model::{Digest, Entity, Identifier, Kind};
use crate::progress::Monitor;
use crate::rdf::mint;
use crate::sources::discover;
use crate::sources::premis::{PremisDocument, Section};

const LINKS: [(&str, Kind); 7] = [
    ("linkingObjectIdentifier", Kind::Object),
    ("relatedObjectIdentifier", Kind::Object),
    ("linkingEnvironmentIdentifier", Kind::Object),
    ("linkingEventIdentifier", Kind::Event),
    ("relatedEventIdentifier", Kind::Event),
    ("linkingAgentIdentifier", Kind::Agent),
    ("linkingRightsStatementIdentifier", Kind::Rights),
];

fn from_problem(fault: ConformanceFault, problem: &Problem, file: &str) -> ConformanceFinding {
    let place = [Some(file), problem.place()].into_iter().flatten().collect::<Vec<_>>().join(", ");
    ConformanceFinding { place, ..ConformanceFinding::new(fault, "", problem.message()) }
}

impl Importer {
    /// The findings of every delivery at these paths.
    pub(crate) fn check(
        &self,
        view: View<'_>,
        paths: &[PathBuf],
        profile: &Profile,
    ) -> Result<Vec<ConformanceFinding>> {
        let found = discover::discover(paths, &self.archive.root);
        let mut findings: Vec<_> = found
            .errors
            .iter()
            .map(|it| from_problem(ConformanceFault::Unreadable, it, it.file()))
            .collect();
        for delivery in &found.deliveries {
            findings.extend(self.inspect(view, &self.prepare(delivery), profile)?);
        }
        Ok(findings)
    }

    /// Whether a delivery meets `--require`. If it does not, the summary says why.
    pub(in crate::import) fn admits(
        &self,
        view: View<'_>,
        prepared: &Prepared<'_>,
        summary: &mut ImportSummary,
    ) -> Result<bool> {
        let Some(profile) = &self.profile else { return Ok(true) };
        let findings = self.inspect(view, prepared, profile)?;
        if findings.is_empty() {
            return Ok(true);
        }
        let count = crate::text::counted(findings.len(), "finding");
        let reasons = findings.into_iter().map(
            |ConformanceFinding { fault, place, entity, message, .. }| {
                let about = if entity.is_empty() { entity } else { format!("{entity}: ") };
                Problem::new(format!("[{}] {about}{message}", fault.code())).in_file(place)
            },
        );
        let verdict = Problem::new(format!(
            "it falls short of the profile with {count}, so nothing from it was recorded"
        ));
        summary.refuse(reasons.chain([
            verdict.in_file(shown(prepared)).with_help("ask its supplier to correct these"),
        ]));
        Ok(false)
    }

    fn inspect(
        &self,
        view: View<'_>,
        prepared: &Prepared<'_>,
        profile: &Profile,
    ) -> Result<Vec<ConformanceFinding>> {
        let mut findings: Vec<_> = prepared
            .gathered
            .errors
            .iter()
            .map(|it| from_problem(ConformanceFault::Unreadable, it, it.file()))
            .collect();
        let surveys: Vec<_> = prepared
            .documents
            .iter()
            .filter_map(|(it, content)| Some((&it.document, content.survey()?)))
            .collect();
        if prepared.documents.is_empty() && prepared.gathered.package.is_none() {
            return Ok(findings);
        }
        let all: Vec<&PremisDocument> = surveys.iter().map(|(_, survey)| *survey).collect();
        let mut inspector = Inspector::new(profile, &self.read.codes);
        for (document, survey) in surveys {
            findings.extend(
                survey
                    .unfollowed
                    .iter()
                    .map(|it| from_problem(ConformanceFault::DanglingLink, it, &document.shown)),
            );
            for file in survey.outline.things.iter().filter_map(|thing| thing.file.as_ref()) {
                let fault = file.checksum.as_ref().and_then(|(algorithm, value)| {
                    Digest::stated(algorithm.as_deref(), value).err()
                });
                let (place, entity) = (document.shown.clone(), format!("file {}", file.id));
                findings.extend(fault.map(|it| ConformanceFinding {
                    place,
                    entity,
                    ..ConformanceFinding::new(ConformanceFault::MalformedValue, "CHECKSUM", it)
                }));
            }
            if !survey.verbatim.is_empty() {
                findings.extend(self.inspect_export(document, survey, profile)?);
                return Ok(findings);
            }
            survey.entities(document, &mut |entity, _| {
                let links =
                    if survey.links_by_name { Vec::new() } else { dangling(view, entity, &all)? };
                let place = if entity.line > 0 {
                    format!("{}, line {}", document.shown, entity.line)
                } else {
                    document.shown.clone()
                };
                let found = inspector
                    .entity(entity, links)
                    .into_iter()
                    .filter(|it| !survey.links_by_name || it.unit != "rightsStatementIdentifier");
                findings.extend(found.map(|it| ConformanceFinding { place: place.clone(), ..it }));
                Ok(())
            })?;
        }
        let last = match all.iter().all(|survey| survey.outline.counts == [0; 4]) {
            true => vec![ConformanceFinding::new(
                ConformanceFault::NoPremis,
                "",
                "it holds no PREMIS entity",
            )],
            false => inspector.finish(),
        };
        findings.extend(
            last.into_iter()
                .map(|it| ConformanceFinding { place: shown(prepared).to_owned(), ..it }),
        );
        Ok(findings)
    }

    /// Another store's graph is checked as a store is, in a stand-in that leaves no trace.
    fn inspect_export(
        &self,
        document: &crate::sources::document::Document,
        survey: &PremisDocument,
        profile: &Profile,
    ) -> Result<Vec<ConformanceFinding>> {
        let found =
            Archive::scratch(&self.archive.root, Monitor::default())?.write(true, |writer| {
                writer.part("check", |part| {
                    for node in &survey.verbatim {
                        let patch = part.patch()?;
                        node.statements.iter().for_each(|(property, value)| {
                            patch.add(&node.iri, property.as_ref(), value)
                        });
                    }
                    Ok(())
                })?;
                Inspector::new(profile, &self.read.codes)
                    .store(&crate::rdf::Graph::new(writer.view()?))
            })?;
        Ok(found
            .into_iter()
            .map(|it| ConformanceFinding { place: document.shown.clone(), ..it })
            .collect())
    }
}

fn shown<'p>(prepared: &'p Prepared<'_>) -> &'p str {
    let loose = prepared.documents.first().filter(|_| prepared.gathered.package.is_none());
    loose.map_or(&prepared.gathered.shown, |(candidate, _)| &candidate.document.shown)
}

/// The links that neither the delivery nor the store has anything for.
fn dangling(
    view: View<'_>,
    entity: &Entity,
    surveys: &[&PremisDocument],
) -> Result<Vec<ConformanceFinding>> {
    let has = |survey: &PremisDocument, kind, link: &Identifier| match kind {
        Kind::Object => {
            survey.outline.thing_named(link, Section::default()).is_some()
                || survey
                    .outline
                    .mets
                    .iter()
                    .any(|mets| mets.identifier.as_ref() == Some(&link.value))
        }
        Kind::Agent => survey.outline.agent_named(link, Section::default()).is_some(),
        kind => survey.outline.has(kind, link),
    };
    let mut found = Vec::new();
    for (name, kind) in LINKS {
        for link in entity.unit.find(name).into_iter().filter_map(crate::model::Unit::identifier) {
            let is_held = link.is_global() && view.knows(&mint::identified(&link))?;
            if !is_held && !surveys.iter().any(|survey| has(survey, kind, &link)) {
                found.push(ConformanceFinding::dangling(name, &link.value));
            }
        }
    }
    Ok(found)
}
