//! Entities of PREMIS 1 and 2 in the shape of PREMIS 3.

use crate::model::dictionary::{parts, path_to};
use crate::model::{Category, Entity, EntityKind, Identifier, Supplement, Unit};
use crate::rdf::mint::Name;
use crate::text::folded;

/// Upgrades an entity, and returns the environment objects that it described within itself.
pub(crate) fn upgrade(entity: &mut Entity) -> Vec<Entity> {
    let unit = &mut entity.unit;
    if let Some(supplement) = &entity.supplement {
        let says_unknown = |unit: &Unit| {
            supplement.unknown.iter().any(|name| name == unit.name)
                && (folded(&unit.text).starts_with("unknown")
                    || ["objectCategory", "compositionLevel"].contains(&unit.name))
        };
        unit.prune(&says_unknown);
        // The store that wrote it has also written these environments as objects.
        unit.take("environment");
    }
    move_strays(unit);
    fill_containers(unit);
    if entity.kind != EntityKind::Object {
        return Vec::new();
    }
    for link in unit.take("linkingIntellectualEntityIdentifier").iter().filter_map(Unit::identifier)
    {
        let is_whole = unit.category() == Some(Category::Representation);
        let subtype = if is_whole { "represents" } else { "is part of" };
        unit.children.push(relationship("structural", subtype, &link));
    }
    let mut environments = take_environments(unit);
    for environment in &mut environments {
        environment.line = entity.line;
    }
    environments
}

/// Local profiles leave out containers, so each unit is put where the dictionary has it.
fn move_strays(entity: &mut Unit) {
    let own = parts(entity.name);
    let is_stray = |child: &mut Unit| own.iter().all(|part| part.name != child.name);
    let strays: Vec<Unit> = entity.children.extract_if(.., is_stray).collect();
    for stray in strays {
        entity.put(&path_to(entity.name, stray.name).unwrap_or_default(), stray);
    }
}

/// Replaces an object's `environment` blocks by relationships to the objects that are returned.
fn take_environments(object: &mut Unit) -> Vec<Entity> {
    let mut found = Vec::new();
    for block in object.take("environment") {
        let environments = environments(&block);
        for environment in environments.iter().filter_map(first_identifier) {
            let mut needs = relationship("dependency", "requires", &environment);
            for purpose in block.texts("environmentPurpose") {
                needs.set("relatedEnvironmentPurpose", Some(purpose));
            }
            needs.set("relatedEnvironmentCharacteristic", block.get("environmentCharacteristic"));
            object.children.push(needs);
        }
        found.extend(environments);
    }
    let names = identifiers_by_name(&found);
    let added: Vec<Entity> =
        found.iter_mut().flat_map(|environment| link_dependencies(environment, &names)).collect();
    found.extend(added);
    found
}

fn first_identifier(entity: &Entity) -> Option<Identifier> {
    entity.identifiers().into_iter().next()
}

/// PREMIS 1 has plain values where later versions have containers.
fn fill_containers(unit: &mut Unit) {
    for child in &mut unit.children {
        let parts = parts(child.name);
        if !parts.is_empty() && !child.text.is_empty() {
            let value = parts
                .iter()
                .find(|part| part.name.ends_with("Value") || part.name.ends_with("Note"));
            let text = std::mem::take(&mut child.text);
            child.set(value.unwrap_or(&parts[0]).name, Some(text));
        }
        fill_containers(child);
    }
}

fn relationship(kind: &str, subtype: &str, other: &Identifier) -> Unit {
    let mut unit =
        Unit::group("relationship", [Unit::identifying("relatedObjectIdentifier", other)]);
    unit.set("relationshipType", Some(kind));
    unit.set("relationshipSubType", Some(subtype));
    unit
}

/// An object for each program, device and dependency in a block, and one for its notes.
fn environments(block: &Unit) -> Vec<Entity> {
    let mut found = Vec::new();
    for (kind, prefix) in [("software", "sw"), ("hardware", "hw")] {
        for part in block.all(kind) {
            let get = |ending: &str| part.get(&format!("{prefix}{ending}"));
            let notes = part.texts(&format!("{prefix}OtherInformation"));
            let functions = [Some(kind), get("Type")];
            let mut entity = environment(get("Name"), get("Version"), &functions, &notes, &[]);
            entity.unit.children.extend(part.all("swDependency").cloned());
            found.push(entity);
        }
    }
    for dependency in block.all("dependency") {
        let names = dependency.texts("dependencyName");
        let identifiers = dependency.identifiers("dependencyIdentifier");
        let name = names.first().or(identifiers.first().map(|identifier| &identifier.value));
        let others = names.get(1..).unwrap_or_default();
        found.push(environment(name.map(String::as_str), None, &[], others, &identifiers));
    }
    let notes = block.texts("environmentNote");
    if !notes.is_empty() {
        found.push(environment(None, None, &[], &notes, &[]));
    }
    found
}

/// An environment is known by all that is said of it, so files and documents share it.
fn environment(
    name: Option<&str>,
    version: Option<&str>,
    functions: &[Option<&str>],
    notes: &[String],
    identifiers: &[Identifier],
) -> Entity {
    let identifying_notes = if name.is_none() { notes } else { &[] };
    let iri = Name::of("environment")
        .with_all(name)
        .with_all(version)
        .with_all(functions.iter().flatten().map(|function| folded(function)))
        .with_all(identifying_notes)
        .with_all(identifiers.iter().map(|identifier| &identifier.value))
        .iri();
    let own = Identifier::new(Some("URI"), iri.as_str());
    let identifiers = [&own].into_iter().chain(identifiers);
    let mut entity = Entity::new(
        EntityKind::Object,
        identifiers.map(|identifier| Unit::identifying("objectIdentifier", identifier)),
    );
    entity.supplement = Some(Supplement::about(iri));
    entity.unit.set("objectCategory", Some("intellectual entity"));
    for (level, function) in functions.iter().flatten().enumerate() {
        let level = Unit::value("environmentFunctionLevel", (level + 1).to_string());
        let function = Unit::value("environmentFunctionType", *function);
        entity.unit.children.push(Unit::group("environmentFunction", [function, level]));
    }
    let mut designation = Unit::group("environmentDesignation", []);
    designation.set("environmentName", name.or(Some("environment")));
    designation.set("environmentVersion", version);
    for note in notes {
        designation.set("environmentDesignationNote", Some(note));
    }
    entity.unit.children.push(designation);
    entity
}

/// Each environment's identifier, under its name and under its name with its version.
fn identifiers_by_name(environments: &[Entity]) -> Vec<(String, Identifier)> {
    let mut names = Vec::new();
    for environment in environments {
        let Some(identifier) = first_identifier(environment) else { continue };
        let name = environment.unit.get("environmentName").unwrap_or_default();
        let version = environment.unit.get("environmentVersion").unwrap_or_default();
        names.push((folded(name), identifier.clone()));
        names.push((folded(&format!("{name}{version}")), identifier));
    }
    names
}

/// Turns each `swDependency` into a relationship, and returns the objects that it had to add.
fn link_dependencies(entity: &mut Entity, names: &[(String, Identifier)]) -> Vec<Entity> {
    let mut added = Vec::new();
    for name in entity.unit.take("swDependency").iter().filter(|unit| !unit.text.is_empty()) {
        let known = names.iter().find(|(known, _)| *known == folded(&name.text));
        let other = known.map(|(_, identifier)| identifier.clone()).or_else(|| {
            added.push(environment(Some(&name.text), None, &[Some("software")], &[], &[]));
            added.last()?.identifiers().pop()
        });
        if let Some(other) = other {
            entity.unit.children.push(relationship("dependency", "requires", &other));
        }
    }
    added
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_outside_its_container_moves_into_it() {
        let mut object = Entity::new(EntityKind::Object, [Unit::value("size", "7")]);
        upgrade(&mut object);
        let characteristics = object.unit.child("objectCharacteristics").unwrap();
        assert_eq!(characteristics.get("size"), Some("7"));
    }

    #[test]
    fn an_environment_block_becomes_an_object_that_the_file_requires() {
        let software = Unit::group("software", [Unit::value("swName", "Acrobat")]);
        let mut file = Entity::new(EntityKind::Object, [Unit::group("environment", [software])]);
        let environments = upgrade(&mut file);
        assert_eq!(environments.len(), 1);
        assert_eq!(environments[0].unit.get("environmentName"), Some("Acrobat"));
        let needs = file.unit.child("relationship").unwrap();
        assert_eq!(needs.get("relationshipSubType"), Some("requires"));
        assert_eq!(needs.identifiers("relatedObjectIdentifier"), environments[0].identifiers());
    }
}
