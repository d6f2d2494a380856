//! Bringing an entity into the form that a version's schema demands.

use std::sync::LazyLock;

use regex::Regex;

use super::PremisVersion;
use crate::error::Result;
use crate::model::{
    Category, Date, DateStyle, Entity, EntityKind, Fact, Iri, Unit, dictionary, is_open,
};
use crate::rdf::Entities;
use crate::rdf::vocab::{self, premis, ps, rdf};
use crate::rdf::write::text;

/// The units that came with version 3.
const NEW_IN_VERSION_3: [&str; 9] = [
    "preservationLevelType",
    "environmentFunction",
    "environmentDesignation",
    "environmentRegistry",
    "environmentExtension",
    "relatedEnvironmentPurpose",
    "relatedEnvironmentCharacteristic",
    "agentVersion",
    "linkingEnvironmentIdentifier",
];

/// Fills each missing mandatory unit with a stand-in such as `unknown`, adds its name to `unknown`,
/// and puts all units in the schema's order.
pub(super) fn complete(unit: &mut Unit, version: PremisVersion, unknown: &mut Vec<String>) {
    let mut missing = dictionary::missing(unit);
    if version == PremisVersion::Two
        && unit.name == "objectCharacteristics"
        && unit.get("compositionLevel").is_none()
    {
        missing.push("compositionLevel");
    }
    if unit.name == "creatingApplication" || unit.name == "significantProperties" {
        missing.clear();
    }
    for name in missing {
        let word = match name {
            _ if !dictionary::parts(name).is_empty() => "",
            "objectCategory" => "representation",
            "compositionLevel" => "0",
            _ if dictionary::is_date(name) && version == PremisVersion::Two => "UNKNOWN/UNKNOWN",
            _ => "unknown",
        };
        unit.take(name);
        unit.children.push(Unit::value(name, word));
        if !word.is_empty() && !unknown.iter().any(|listed| listed == name) {
            unknown.push(name.to_owned());
        }
    }
    let parts = dictionary::parts(unit.name);
    unit.children.sort_by_key(|child| parts.iter().position(|part| part.name == child.name));
    for child in &mut unit.children {
        complete(child, version, unknown);
    }
}

/// Rewrites an entity for PREMIS 2. What that has no unit for moves to the supplement.
pub(super) fn downgrade(entities: Entities<'_, '_>, entity: &mut Entity) -> Result<()> {
    let Entity { kind, unit, supplement: Some(supplement), .. } = entity else { return Ok(()) };
    if unit.category() == Some(Category::IntellectualEntity) {
        unit.take("objectCategory");
        supplement.facts.push(Fact::new(
            rdf::TYPE,
            vocab::category_class(Category::IntellectualEntity).into_owned(),
        ));
    }
    if unit.category().is_none_or(|category| category == Category::Representation) {
        unit.take("storage");
    }
    if let Some(version) = unit.get("agentVersion") {
        supplement.facts.push(Fact::new(premis::VERSION, text(version).into_owned()));
    }
    if *kind == EntityKind::Object {
        unit.children.extend(environments(entities, &supplement.about)?);
    }
    let details = unit.texts("eventDetail").join("\n");
    unit.take("eventDetailInformation");
    unit.set("eventDetail", Some(details));
    unit.prune(&|child| NEW_IN_VERSION_3.contains(&child.name));
    respell_dates(unit);
    Ok(())
}

/// The environments that an object requires, as the blocks that PREMIS 2 has for them.
fn environments(entities: Entities<'_, '_>, object: &Iri) -> Result<Vec<Unit>> {
    let graph = entities.0;
    let mut blocks = Vec::new();
    for dependency in graph.follow(&*graph.node(object)?, premis::HAS_DEPENDENCY)? {
        for needed in dependency.iris(ps::RELATED_OBJECT) {
            let needed = entities.read(EntityKind::Object, needed)?.unit;
            let Some(requirement) = requirement(&needed) else { continue };
            let mut block = Unit::group("environment", []);
            for (property, name) in [
                (premis::CHARACTERISTIC, "environmentCharacteristic"),
                (premis::PURPOSE, "environmentPurpose"),
            ] {
                for term in graph.follow(&dependency, property)? {
                    block.set(name, Some(term.label()));
                }
            }
            block.children.push(requirement);
            blocks.push(block);
        }
    }
    Ok(blocks)
}

/// An environment object as `hardware`, `software` or a `dependency`. `None` if it has no name.
fn requirement(environment: &Unit) -> Option<Unit> {
    let name = environment.get("environmentName")?;
    let functions = environment.texts("environmentFunctionType");
    let Some(broadest) = functions.first() else {
        return Some(Unit::group("dependency", [Unit::value("dependencyName", name)]));
    };
    let [container, name_unit, type_unit, version_unit] = if broadest.starts_with("hardware") {
        ["hardware", "hwName", "hwType", "hwOtherInformation"]
    } else {
        ["software", "swName", "swType", "swVersion"]
    };
    let mut unit = Unit::group(container, [Unit::value(name_unit, name)]);
    unit.set(type_unit, functions.last());
    unit.set(version_unit, environment.get("environmentVersion"));
    Some(unit)
}

/// PREMIS 2 admits only some forms of date. One that has no such form is called unknown.
fn respell_dates(unit: &mut Unit) {
    // The periods that the schema admits.
    static PERIOD: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let time = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(Z|[+-]\d\d:\d\d)?";
        Regex::new(&format!(r"^(?-u:\d{{4}}(-\d\d)?/\d{{4}}(-\d\d)?|{time}/{time})$")).ok()
    });
    for child in &mut unit.children {
        respell_dates(child);
    }
    if !dictionary::is_date(unit.name)
        || PERIOD.as_ref().is_some_and(|period| period.is_match(&unit.text))
    {
        return;
    }
    unit.text = match Date::start_of(&unit.text, DateStyle::default()) {
        Some(date) => date.to_string(),
        None if is_open(&unit.text) && unit.name == "endDate" => "OPEN".into(),
        None => "UNKNOWN/UNKNOWN".into(),
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_takes_a_form_that_premis_2_admits() {
        let cases = [
            ("eventDateTime", "26 May 2016", "2016-05-26"),
            ("eventDateTime", "2016/2017-03", "2016/2017-03"),
            ("eventDateTime", "2016-05-26/2016-05-27", "2016-05-26"),
            ("eventDateTime", "last spring", "UNKNOWN/UNKNOWN"),
            ("endDate", "open", "OPEN"),
            ("eventDetail", "26 May 2016", "26 May 2016"),
        ];
        for (name, text, admitted) in cases {
            let mut unit = Unit::value(name, text);
            respell_dates(&mut unit);
            assert_eq!(unit.text, admitted);
        }
    }

    #[test]
    fn missing_mandatory_units_are_filled_in_order_and_listed() {
        let mut event = Unit::group("event", [Unit::value("eventType", "capture")]);
        let mut unknown = Vec::new();
        complete(&mut event, PremisVersion::Three, &mut unknown);
        let names: Vec<&str> = event.children.iter().map(|child| child.name).collect();
        assert_eq!(names, ["eventIdentifier", "eventType", "eventDateTime"]);
        assert_eq!(unknown, ["eventDateTime", "eventIdentifierType", "eventIdentifierValue"]);
    }
}
