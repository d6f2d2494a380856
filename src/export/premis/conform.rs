//! Bringing an entity into the form that a version's schema demands.

use std::sync::LazyLock;

use regex::Regex;

use super::PremisVersion;
use crate::error::Result;
use crate::model::{Category, Date, DateStyle, Entity, Fact, Iri, Kind, Unit, dictionary, is_open};
use crate::rdf::Entities;
use crate::rdf::vocab::{self, premis, ps, rdf};
use crate::rdf::write::text;

/// The units that came with version 3.
const NEW: [&str; 9] = [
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

/// Says that each missing mandatory unit is unknown, and puts all in the schema's order.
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
        if !word.is_empty() && !unknown.iter().any(|it| it == name) {
            unknown.push(name.to_owned());
        }
    }
    let parts = dictionary::parts(unit.name);
    unit.children.sort_by_key(|child| parts.iter().position(|part| part.name == child.name));
    unit.children.iter_mut().for_each(|child| complete(child, version, unknown));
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
    supplement.facts.extend(
        unit.get("agentVersion").map(|it| Fact::new(premis::VERSION, text(it).into_owned())),
    );
    if *kind == Kind::Object {
        unit.children.extend(environments(entities, &supplement.about)?);
    }
    let details = unit.texts("eventDetail").join("\n");
    unit.take("eventDetailInformation");
    unit.set("eventDetail", Some(details));
    unit.prune(&|it| NEW.contains(&it.name));
    respell_dates(unit);
    Ok(())
}

/// The environments that an object requires, as the blocks that PREMIS 2 has for them.
fn environments(entities: Entities<'_, '_>, object: &Iri) -> Result<Vec<Unit>> {
    let (graph, mut blocks) = (entities.0, Vec::new());
    for dependency in graph.follow(&*graph.node(object)?, premis::HAS_DEPENDENCY)? {
        for needed in dependency.iris(ps::RELATED_OBJECT) {
            let needed = entities.read(Kind::Object, needed)?.unit;
            let (Some(name), functions) =
                (needed.get("environmentName"), needed.texts("environmentFunctionType"))
            else {
                continue;
            };
            let mut block = Unit::group("environment", []);
            for (property, name) in [
                (premis::CHARACTERISTIC, "environmentCharacteristic"),
                (premis::PURPOSE, "environmentPurpose"),
            ] {
                graph
                    .follow(&dependency, property)?
                    .iter()
                    .for_each(|it| block.set(name, Some(it.label())));
            }
            let (part, names) = match functions.first() {
                Some(function) if function.starts_with("hardware") => {
                    ("hardware", ["hwName", "hwType", "hwOtherInformation"])
                }
                Some(_) => ("software", ["swName", "swType", "swVersion"]),
                None => ("dependency", ["dependencyName", "", ""]),
            };
            let values = [
                Some(name),
                functions.last().map(String::as_str),
                needed.get("environmentVersion"),
            ];
            let values = names.into_iter().zip(values).filter(|(name, _)| !name.is_empty());
            block.children.push(Unit::group(
                part,
                values.filter_map(|(name, it)| Some(Unit::value(name, it?))),
            ));
            blocks.push(block);
        }
    }
    Ok(blocks)
}

/// PREMIS 2 admits only some forms of date. One that has no such form is called unknown.
fn respell_dates(unit: &mut Unit) {
    static PERIOD: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let time = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(Z|[+-]\d\d:\d\d)?";
        Regex::new(&format!(r"^(?-u:\d{{4}}(-\d\d)?/\d{{4}}(-\d\d)?|{time}/{time})$")).ok()
    });
    unit.children.iter_mut().for_each(respell_dates);
    if !dictionary::is_date(unit.name) || PERIOD.as_ref().is_some_and(|it| it.is_match(&unit.text))
    {
        return;
    }
    let read = |text: &str| Date::parse(text, DateStyle::default()).ok();
    let start = || read(unit.text.split_once('/').filter(|(start, _)| start.len() >= 4)?.0);
    unit.text = match read(&unit.text).or_else(start) {
        Some(date) => date.to_string(),
        None if is_open(&unit.text) && unit.name == "endDate" => "OPEN".into(),
        None => "UNKNOWN/UNKNOWN".into(),
    };
}
