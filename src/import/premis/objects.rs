//! Recording objects, and finding those that links mean.

use super::EntityRecorder;
use crate::error::Result;
use crate::import::summary::RecordPreview;
use crate::model::{Claim, Entity, Identifier, Iri, Kind, path};
use crate::rdf::vocab::{premis, rdf};
use crate::rdf::{exchange, mint, write};
use crate::sources::premis::{Section, location_path};

/// A dry run shows this many records of each document.
const PREVIEWED: usize = 200;

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn object(&mut self, entity: &Entity, section: Section) -> Result<Option<Iri>> {
        let Some(thing) = self.survey.outline.described.get(self.objects_read) else {
            return Ok(None);
        };
        self.objects_read += 1;
        let iri = self.placed.things[*thing].clone();
        self.identify(&iri, entity)?;
        if self.view()?.values(&iri, premis::ORIGINAL_NAME)?.is_empty()
            && self.survey.outline.things[*thing].original_name.as_deref()
                == entity.unit.get("originalName")
        {
            write::texts(
                self.part.patch()?,
                &iri,
                premis::ORIGINAL_NAME,
                entity.unit.get("originalName"),
            );
        }
        for fault in exchange::object(self.part.patch()?, self.codes, &iri, entity, &self.source) {
            self.warn(entity.line, format!("{fault}; it is kept, and flagged"));
        }
        for relationship in entity.unit.all("relationship") {
            for related in relationship.all("relatedObjectIdentifier") {
                let Some(link) = related.identifier() else { continue };
                let other = self.linked_object(&link, section)?;
                if other != iri {
                    exchange::relationship(
                        self.part.patch()?,
                        self.codes,
                        [&iri, &other],
                        relationship,
                        related,
                    );
                }
            }
        }
        self.outside_links(&iri, entity)?;
        Ok(Some(iri))
    }

    /// Keeps an object's or an agent's links to events and statements that its document lacks.
    pub(super) fn outside_links(&mut self, iri: &Iri, entity: &Entity) -> Result<()> {
        let is_object = entity.kind == Kind::Object;
        for (kind, name, class) in [
            (Kind::Event, "linkingEventIdentifier", premis::EVENT),
            (Kind::Rights, "linkingRightsStatementIdentifier", premis::RIGHTS_BASIS),
        ] {
            for link in entity.unit.identifiers(name) {
                if self.survey.outline.has(kind, &link) {
                    continue;
                }
                let own = mint::identified(&link);
                let is_held =
                    self.is_global(&link) && self.view()?.contains(&own, rdf::TYPE, class)?;
                let patch = self.part.patch()?;
                match kind {
                    Kind::Rights if is_held && is_object => {
                        exchange::governs(patch, &own, &[], iri)
                    }
                    _ => exchange::unresolved(patch, iri, name, &link),
                }
            }
        }
        Ok(())
    }

    /// The object that a link means. One that nothing describes is added, with no category.
    pub(super) fn linked_object(&mut self, link: &Identifier, section: Section) -> Result<Iri> {
        let outline = &self.survey.outline;
        if let Some(thing) = outline.thing_named(link, section) {
            return Ok(self.placed.things[thing].clone());
        }
        let whole =
            outline.mets.iter().position(|mets| mets.identifier.as_ref() == Some(&link.value));
        let key = (Kind::Object, link.clone());
        if let Some(iri) =
            whole.and_then(|it| self.placed.wholes[it].as_ref()).or(self.undescribed.get(&key))
        {
            return Ok(iri.clone());
        }
        let is_path = link.value.starts_with("file:")
            || link.kind.as_ref().is_some_and(|it| it.to_lowercase().contains("path"));
        let member = self
            .target
            .package()
            .filter(|_| is_path)
            .and_then(|_| self.survey.path_of(&link.value));
        let iri = match (self.in_package(link, premis::OBJECT)?, member) {
            _ if self.survey.links_by_name => self.by_name(&link.value, Claim::Check)?,
            (Some(iri), _) => iri,
            (None, Some(path)) => self.by_name(&path, Claim::Reference)?,
            (None, None) => {
                let links = std::slice::from_ref(link);
                let iri = self
                    .globally(links, premis::OBJECT)?
                    .unwrap_or_else(|| self.locally(Kind::Object, link).iri());
                let is_package = self.target.package() == Some(&iri);
                let label = if is_path {
                    path::file_name(&location_path(&link.value)).to_owned()
                } else {
                    link.value.clone()
                };
                if !is_package && self.introduce(&iri, None, &label)? {
                    write::identifiers(self.part.patch()?, &iri, links);
                }
                iri
            }
        };
        self.undescribed.insert(key, iri.clone());
        Ok(iri)
    }

    /// What an entity that links to no object is about: by METS, else by its document.
    pub(super) fn implied_objects(&mut self, section: Section) -> (Vec<Iri>, bool) {
        let things = self.survey.outline.subjects(section);
        if !things.is_empty() {
            return (things.into_iter().map(|it| self.placed.things[it].clone()).collect(), true);
        }
        let whole =
            (section.mets as usize).checked_sub(1).and_then(|it| self.placed.wholes[it].clone());
        let whole = whole.filter(|_| self.importer.options.object.is_none());
        (whole.map_or_else(|| self.placed.subjects.clone(), |it| vec![it]), false)
    }

    pub(super) fn preview(
        &mut self,
        object: &str,
        is_new: bool,
        lines: impl FnOnce() -> Vec<String>,
    ) {
        match self.summary.preview.last_mut() {
            Some(preview) if preview.records.len() < PREVIEWED => {
                preview.records.push(RecordPreview {
                    object: object.to_owned(),
                    is_new,
                    lines: lines(),
                });
            }
            Some(preview) => preview.more += 1,
            None => {}
        }
    }
}
