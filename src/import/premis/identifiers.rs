//! Which entity of the store an identifier means.

use oxrdf::NamedNodeRef;

use super::EntityRecorder;
use crate::error::Result;
use crate::model::{Entity, EntityKind, Identifier, Iri};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{premis, ps, rdf};
use crate::rdf::write::{self, placement};

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn is_global(&self, identifier: &Identifier) -> bool {
        identifier.is_global()
            || identifier.is_of_type(&self.importer.archive.settings.unique_identifiers)
    }

    /// The entity of this class that has one of these global identifiers. If the store has none,
    /// the IRI for a new one, from the first global identifier that is not an event's.
    pub(super) fn by_global_identifier(
        &self,
        identifiers: &[Identifier],
        class: NamedNodeRef<'_>,
    ) -> Result<Option<Iri>> {
        let view = self.view()?;
        let mut free = None;
        for identifier in identifiers.iter().filter(|identifier| self.is_global(identifier)) {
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

    /// The IRI of what a local identifier stands for in this scope.
    pub(super) fn local_iri(&self, kind: EntityKind, identifier: &Identifier) -> Iri {
        Name::of(kind.unit())
            .with(self.scope.as_str())
            .with_all(&identifier.kind)
            .with(&identifier.value)
            .iri()
    }

    /// The one entity of this class that another document of the package gave this identifier.
    pub(super) fn by_identifier_in_package(
        &self,
        identifier: &Identifier,
        class: NamedNodeRef<'_>,
    ) -> Result<Option<Iri>> {
        let Some(package) = self.target.package() else { return Ok(None) };
        let view = self.view()?;
        let node = mint::identifier(identifier);
        let pairs = [(premis::HAS_IDENTIFIER, (&node).into()), (ps::IDENTIFIED_IN, package.into())];
        let mut found = Vec::new();
        for holder in view.subjects_with_both(pairs)? {
            if view.contains(&holder, rdf::TYPE, class)? {
                found.push(holder);
            }
        }
        Ok(if found.len() == 1 { found.pop() } else { None })
    }

    pub(super) fn record_identifiers(&mut self, iri: &Iri, entity: &Entity) -> Result<()> {
        let mut identifiers = entity.identifiers();
        if has_minted_identifier(entity, iri) && !identifiers.is_empty() {
            identifiers.remove(0);
        }
        let has_local = identifiers.iter().any(|identifier| !self.is_global(identifier));
        let patch = self.part.patch()?;
        write::identifiers(patch, iri, &identifiers);
        if has_local
            && entity.supplement.is_none()
            && let Some(package) = self.target.package()
        {
            placement::identified_in(patch, iri, package);
        }
        Ok(())
    }
}

/// Whether an export made up the entity's first identifier, which then only spells out this IRI.
pub(super) fn has_minted_identifier(entity: &Entity, iri: &Iri) -> bool {
    entity
        .supplement
        .as_ref()
        .is_some_and(|supplement| supplement.minted && supplement.about == *iri)
}
