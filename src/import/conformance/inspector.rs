//! Checking entities, one at a time.

use std::collections::HashSet;

use super::{ConformanceFault, ConformanceFinding, Profile};
use crate::error::Result;
use crate::model::{
    Category, Code, Date, DateError, DateStyle, Digest, Entity, EntityKind, Fact, Unit, dictionary,
    is_open,
};
use crate::rdf::vocab::{ps, rdfs};
use crate::rdf::{Codes, Entities, Graph, plain};
use crate::text::{excerpt, folded};

/// Checks the entities of one store or one delivery.
pub(crate) struct Inspector<'i> {
    profile: &'i Profile,
    codes: &'i Codes,
    /// The types of the events seen so far.
    event_types: HashSet<Code>,
}

impl<'i> Inspector<'i> {
    pub(crate) fn new(profile: &'i Profile, codes: &'i Codes) -> Self {
        Self { profile, codes, event_types: HashSet::new() }
    }

    /// An entity's own faults, followed by `links`, all under its name.
    pub(super) fn entity(
        &mut self,
        entity: &Entity,
        links: Vec<ConformanceFinding>,
    ) -> Vec<ConformanceFinding> {
        let unit = &entity.unit;
        let mut found = Vec::new();
        check_unit(unit, &mut found);
        unit.walk(&mut |part| check_unit(part, &mut found));
        if let Some(stated) = unit.child("eventType")
            && let Some(code) = self.codes.of_unit("eventType", stated)
        {
            self.event_types.insert(comparable(code));
        }
        found.extend(self.missing_required_units(entity));
        found.extend(self.missing_required_digest(unit));
        found.extend(links);
        let name = name_of(entity);
        for finding in &mut found {
            finding.entity.clone_from(&name);
        }
        found
    }

    fn missing_required_units(&self, entity: &Entity) -> Vec<ConformanceFinding> {
        let mut found = Vec::new();
        for name in self.profile.units_required_of(&entity.unit) {
            let has_block = entity.extensions.iter().any(|block| block.unit == name);
            if !has_block && !entity.unit.find(name).into_iter().any(has_value) {
                let message = format!("{} requires {name}", self.profile.title());
                found.push(ConformanceFinding::new(ConformanceFault::RequiredUnit, name, message));
            }
        }
        found
    }

    fn missing_required_digest(&self, entity: &Unit) -> Option<ConformanceFinding> {
        let profile = self.profile;
        if entity.category() != Some(Category::File) || profile.digests.is_empty() {
            return None;
        }
        for fixity in entity.find("fixity") {
            if let Some(value) = fixity.get("messageDigest")
                && let Ok(digest) = Digest::stated(fixity.get("messageDigestAlgorithm"), value)
                && profile.accepts(&digest.algorithm)
            {
                return None;
            }
        }
        let message =
            format!("{} requires a digest in {}", profile.title(), profile.digests.join(" or "));
        Some(ConformanceFinding::new(ConformanceFault::RequiredDigest, "fixity", message))
    }

    /// The faults that show only when every entity has been seen.
    pub(super) fn finish(self) -> Vec<ConformanceFinding> {
        let mut found = Vec::new();
        for word in &self.profile.events {
            if !self.event_types.contains(&comparable(self.codes.event_type(word))) {
                let message =
                    format!("{} requires an event of the type {word:?}", self.profile.title());
                found.push(ConformanceFinding::new(
                    ConformanceFault::RequiredEvent,
                    "eventType",
                    message,
                ));
            }
        }
        found
    }

    /// The faults of every entity in a store.
    pub(crate) fn store(mut self, graph: &Graph<'_>) -> Result<Vec<ConformanceFinding>> {
        let mut found = Vec::new();
        for kind in EntityKind::ALL {
            for iri in Entities(graph).all(kind)? {
                let entity = Entities(graph).read(kind, &iri)?;
                let facts = entity.supplement.iter().flat_map(|supplement| &supplement.facts);
                let mut links: Vec<_> = facts.filter_map(flagged).collect();
                if is_only_linked_to(&entity) {
                    let node = graph.node(&iri)?;
                    links.push(ConformanceFinding::dangling(kind.identifier_unit(), node.label()));
                    // Nothing describes it, so the units that it lacks are not worth listing.
                    let all = self.entity(&entity, links).into_iter();
                    found.extend(
                        all.filter(|finding| finding.fault == ConformanceFault::DanglingLink),
                    );
                } else {
                    found.extend(self.entity(&entity, links));
                }
            }
        }
        found.extend(self.finish());
        Ok(found)
    }
}

fn is_only_linked_to(entity: &Entity) -> bool {
    match entity.kind {
        EntityKind::Object => entity.unit.category().is_none(),
        EntityKind::Agent => entity.unit.children.iter().all(|unit| unit.name == "agentIdentifier"),
        EntityKind::Event | EntityKind::Rights => false,
    }
}

/// The entity's kind, its name and its first identifier, as far as it has them.
fn name_of(entity: &Entity) -> String {
    let unit = &entity.unit;
    let label = entity.supplement.as_ref().and_then(|supplement| supplement.text(rdfs::LABEL));
    let identifiers = entity.identifiers();
    let mut words = vec![unit.name];
    words.extend(
        label.or(unit.get("originalName")).or(unit.get("agentName")).or(unit.get("eventType")),
    );
    words.extend(identifiers.first().map(|identifier| identifier.value.as_str()));
    words.join(" ")
}

/// The form in which all spellings of a local type are equal.
fn comparable(code: Code) -> Code {
    if let Code::Local(word) = code { Code::Local(folded(&word)) } else { code }
}

fn has_value(unit: &Unit) -> bool {
    !unit.text.is_empty() || unit.uri.is_some() || unit.children.iter().any(has_value)
}

/// A fault that was noted when the entity was imported.
fn flagged(fact: &Fact) -> Option<ConformanceFinding> {
    let (unit, value) = plain(&fact.value).split_once(' ')?;
    if fact.property == ps::UNRESOLVED {
        Some(ConformanceFinding::dangling(unit, value))
    } else if fact.property == ps::MALFORMED {
        Some(not_a_number(unit, value))
    } else {
        None
    }
}

/// Adds the faults of one unit, leaving aside those of the units in it.
fn check_unit(unit: &Unit, found: &mut Vec<ConformanceFinding>) {
    if !unit.is_empty() || unit.name == "event" {
        for name in dictionary::missing(unit) {
            let message = format!("{} has no {name}, which is mandatory", unit.name);
            found.push(ConformanceFinding::new(ConformanceFault::MissingUnit, name, message));
        }
    }
    found.extend(malformed_value(unit));
}

fn malformed_value(unit: &Unit) -> Option<ConformanceFinding> {
    let name = unit.name;
    let text = unit.text.as_str();
    if name == "fixity" {
        let fault =
            Digest::stated(unit.get("messageDigestAlgorithm"), unit.get("messageDigest")?).err()?;
        return Some(ConformanceFinding::new(
            ConformanceFault::MalformedValue,
            "messageDigest",
            fault,
        ));
    }
    if text.is_empty() {
        return None;
    }
    if dictionary::is_date(name) && !is_open(text) {
        let message = match Date::period(text, DateStyle::default()).err()? {
            DateError::Ambiguous(readings) => format!("{:?} could be {readings}", excerpt(text)),
            DateError::Unreadable => format!("{:?} is not a date that can be read", excerpt(text)),
        };
        return Some(ConformanceFinding::new(ConformanceFault::MalformedValue, name, message));
    }
    let is_count = matches!(name, "size" | "compositionLevel") || name.ends_with("Sequence");
    if is_count && text.parse::<u64>().is_err() {
        return Some(not_a_number(name, text));
    }
    None
}

fn not_a_number(unit: &str, value: &str) -> ConformanceFinding {
    let message = format!("{:?} is not a whole number", excerpt(value));
    ConformanceFinding::new(ConformanceFault::MalformedValue, unit, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_or_a_number_that_cannot_be_read_is_malformed() {
        for (name, text, is_malformed) in [
            ("eventDateTime", "2024-03-01", false),
            ("eventDateTime", "03/04/2020", true),
            ("eventDateTime", "last spring", true),
            ("endDate", "OPEN", false),
            ("size", "1024", false),
            ("size", "1 kB", true),
            ("relatedObjectSequence", "-1", true),
            ("eventDetail", "1 kB", false),
        ] {
            assert_eq!(malformed_value(&Unit::value(name, text)).is_some(), is_malformed, "{text}");
        }
    }
}
