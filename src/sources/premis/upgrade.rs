//! Entities of PREMIS 1 and 2 in the shape of PREMIS 3.

use crate::model::dictionary::{parts, path_to};
use crate::model::{Entity, Identifier, Kind, Supplement, Unit};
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
    // Local profiles leave out containers, so a unit is put where the dictionary has it.
    let own = parts(unit.name);
    let strays: Vec<Unit> =
        unit.children.extract_if(.., |it| own.iter().all(|part| part.name != it.name)).collect();
    for stray in strays {
        unit.put(&path_to(unit.name, stray.name).unwrap_or_default(), stray);
    }
    fill_containers(unit);
    if entity.kind != Kind::Object {
        return Vec::new();
    }
    for link in unit.take("linkingIntellectualEntityIdentifier").iter().filter_map(Unit::identifier)
    {
        let is_whole = unit.category() == Some(crate::model::Category::Representation);
        let subtype = if is_whole { "represents" } else { "is part of" };
        unit.children.push(relationship("structural", subtype, &link));
    }
    let mut found = Vec::new();
    for block in unit.take("environment") {
        let environments = environments(&block);
        for environment in environments.iter().filter_map(|it| it.identifiers().into_iter().next())
        {
            let mut needs = relationship("dependency", "requires", &environment);
            for purpose in block.texts("environmentPurpose") {
                needs.set("relatedEnvironmentPurpose", Some(purpose));
            }
            needs.set("relatedEnvironmentCharacteristic", block.get("environmentCharacteristic"));
            unit.children.push(needs);
        }
        found.extend(environments);
    }
    let names = found_names(&found);
    let named: Vec<Entity> =
        found.iter_mut().flat_map(|it| link_dependencies(it, &names)).collect();
    found.extend(named);
    found.iter_mut().for_each(|environment| environment.line = entity.line);
    found
}

/// PREMIS 1 has plain values where later versions have containers.
fn fill_containers(unit: &mut Unit) {
    for child in &mut unit.children {
        let parts = parts(child.name);
        if !parts.is_empty() && !child.text.is_empty() {
            let value =
                parts.iter().find(|it| it.name.ends_with("Value") || it.name.ends_with("Note"));
            let text = std::mem::take(&mut child.text);
            child.set(value.unwrap_or(&parts[0]).name, Some(text));
        }
        fill_containers(child);
    }
}

pub(crate) fn relationship(kind: &str, subtype: &str, other: &Identifier) -> Unit {
    let mut unit =
        Unit::group("relationship", [Unit::identifying("relatedObjectIdentifier", other)]);
    unit.set("relationshipType", Some(kind));
    unit.set("relationshipSubType", Some(subtype));
    unit
}

fn environments(block: &Unit) -> Vec<Entity> {
    let mut found = Vec::new();
    for (part, prefix) in [("software", "sw"), ("hardware", "hw")] {
        for each in block.all(part) {
            let get = |ending: &str| each.get(&format!("{prefix}{ending}"));
            let notes = each.texts(&format!("{prefix}OtherInformation"));
            let functions = [Some(part), get("Type")];
            let mut entity = environment(get("Name"), get("Version"), &functions, &notes, &[]);
            entity.unit.children.extend(each.all("swDependency").cloned());
            found.push(entity);
        }
    }
    for each in block.all("dependency") {
        let (names, identifiers) =
            (each.texts("dependencyName"), each.identifiers("dependencyIdentifier"));
        let name = names.first().or(identifiers.first().map(|it| &it.value));
        let others = names.get(1..).unwrap_or_default();
        found.push(environment(name.map(String::as_str), None, &[], others, &identifiers));
    }
    let notes = block.texts("environmentNote");
    found.extend((!notes.is_empty()).then(|| environment(None, None, &[], &notes, &[])));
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
    let iri = Name::of("environment")
        .with_all(name)
        .with_all(version)
        .with_all(functions.iter().flatten().map(|function| folded(function)))
        .with_all(notes.iter().filter(|_| name.is_none()))
        .with_all(identifiers.iter().map(|identifier| &identifier.value))
        .iri();
    let own = Identifier::new(Some("URI"), iri.as_str());
    let identifiers = [&own].into_iter().chain(identifiers);
    let mut entity =
        Entity::new(Kind::Object, identifiers.map(|it| Unit::identifying("objectIdentifier", it)));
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
    notes.iter().for_each(|note| designation.set("environmentDesignationNote", Some(note)));
    entity.unit.children.push(designation);
    entity
}

/// Each environment's identifier, under its name and under its name with its version.
fn found_names(found: &[Entity]) -> Vec<(String, Identifier)> {
    let mut names = Vec::new();
    for entity in found {
        let [name, version] = ["environmentName", "environmentVersion"]
            .map(|it| entity.unit.get(it).unwrap_or_default());
        for own in entity.identifiers().into_iter().take(1) {
            names.extend([(folded(name), own.clone()), (folded(&format!("{name}{version}")), own)]);
        }
    }
    names
}

/// Turns each `swDependency` into a relationship, and returns the objects that it had to add.
fn link_dependencies(entity: &mut Entity, names: &[(String, Identifier)]) -> Vec<Entity> {
    let mut added = Vec::new();
    for name in entity.unit.take("swDependency").iter().filter(|it| !it.text.is_empty()) {
        let known = names.iter().find(|(known, _)| *known == folded(&name.text));
        let other = known.map(|(_, identifier)| identifier.clone()).or_else(|| {
            added.push(environment(Some(&name.text), None, &[Some("software")], &[], &[]));
            added.last()?.identifiers().pop()
        });
        entity.unit.children.extend(other.map(|it| relationship("dependency", "requires", &it)));
    }
    added
}
