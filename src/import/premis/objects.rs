//! Recording objects, and finding those that links mean.

use super::EntityRecorder;
use crate::error::{Problem, Result};
use crate::model::{Claim, Entity, EntityKind, Identifier, Iri, path};
use crate::rdf::vocab::{premis, rdf};
use crate::rdf::write::{self, placement};
use crate::rdf::{exchange, mint};
use crate::sources::premis::{MetsSection, location_path};

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn object(&mut self, entity: &Entity, section: MetsSection) -> Result<Option<Iri>> {
        let Some(thing) = self.premis.outline.described.get(self.objects_read) else {
            return Ok(None);
        };
        self.objects_read += 1;
        let iri = self.placed.things[*thing].clone();
        self.record_identifiers(&iri, entity)?;
        if let Some(name) = entity.unit.get("originalName")
            && self.premis.outline.things[*thing].original_name.as_deref() == Some(name)
            && self.view()?.values(&iri, premis::ORIGINAL_NAME)?.is_empty()
        {
            placement::original_name(self.part.patch()?, &iri, name);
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
                        &iri,
                        &other,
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
        let is_object = entity.kind == EntityKind::Object;
        for (kind, name, class) in [
            (EntityKind::Event, "linkingEventIdentifier", premis::EVENT),
            (EntityKind::Rights, "linkingRightsStatementIdentifier", premis::RIGHTS_BASIS),
        ] {
            for link in entity.unit.identifiers(name) {
                if self.premis.outline.has(kind, &link) {
                    continue;
                }
                let own = mint::identified(&link);
                let is_held =
                    self.is_global(&link) && self.view()?.contains(&own, rdf::TYPE, class)?;
                let patch = self.part.patch()?;
                match kind {
                    EntityKind::Rights if is_held && is_object => {
                        exchange::governs(patch, &own, &[], iri)
                    }
                    _ => exchange::unresolved(patch, iri, name, &link),
                }
            }
        }
        Ok(())
    }

    /// The object that a link means. One that nothing describes is added, with no category.
    pub(super) fn linked_object(&mut self, link: &Identifier, section: MetsSection) -> Result<Iri> {
        let outline = &self.premis.outline;
        if let Some(thing) = outline.thing_named(link, section) {
            return Ok(self.placed.things[thing].clone());
        }
        if let Some(index) =
            outline.mets.iter().position(|mets| mets.identifier.as_ref() == Some(&link.value))
            && let Some(package) = &self.placed.mets_packages[index]
        {
            return Ok(package.clone());
        }
        let key = (EntityKind::Object, link.clone());
        if let Some(iri) = self.undescribed.get(&key) {
            return Ok(iri.clone());
        }
        let iri = self.undescribed_object(link)?;
        self.undescribed.insert(key, iri.clone());
        Ok(iri)
    }

    /// Finds or adds an object that the document links to and does not describe.
    fn undescribed_object(&mut self, link: &Identifier) -> Result<Iri> {
        if self.premis.links_by_name {
            let known_before = self.summary.new_objects;
            let iri = self.by_name(&link.value, Claim::Check)?;
            if self.summary.new_objects > known_before {
                let message = format!(
                    "{:?} is not in the store, so it is recorded as a new file; its statement governs nothing else",
                    link.value
                );
                let help =
                    "if it is a folder or a misspelt name, add a row for each file that is meant";
                self.summary.warnings.push(Problem::new(message).with_help(help));
            }
            return Ok(iri);
        }
        if let Some(iri) = self.by_identifier_in_package(link, premis::OBJECT)? {
            return Ok(iri);
        }
        let is_path = link.value.starts_with("file:")
            || link.kind.as_ref().is_some_and(|kind| kind.to_lowercase().contains("path"));
        if is_path
            && self.target.package().is_some()
            && let Some(path) = self.premis.path_of(&link.value)
        {
            return self.by_name(&path, Claim::Reference);
        }
        let identifiers = std::slice::from_ref(link);
        let global = self.by_global_identifier(identifiers, premis::OBJECT)?;
        let iri = global.unwrap_or_else(|| self.local_iri(EntityKind::Object, link));
        let is_package = self.target.package() == Some(&iri);
        let label = if is_path {
            path::file_name(&location_path(&link.value)).to_owned()
        } else {
            link.value.clone()
        };
        if !is_package && self.introduce(&iri, None, &label)? {
            write::identifiers(self.part.patch()?, &iri, identifiers);
        }
        Ok(iri)
    }
}
