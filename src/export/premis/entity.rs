//! Writing entities as XML, with their supplements and the extension blocks that they came with.

use std::io::Write;
use std::path::Path;

use oxrdf::Term;
use oxrdf::vocab::xsd;

use super::conform::{complete, downgrade};
use super::{PremisVersion, SCHEMA_INSTANCE, extension};
use crate::error::Result;
use crate::model::{Category, Entity, EntityKind, Fact, Iri, Supplement, Unit, dictionary};
use crate::rdf::Entities;
use crate::rdf::vocab::ps;
use crate::sources::xml::XmlWriter;

/// What is around an entity's element.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Wrapper {
    /// A `premis` element, which has declared the namespaces and the version.
    Premis,
    /// A METS section, so the entity declares them itself.
    Mets,
}

pub(super) struct EntityWriter<'w, 'g, 't> {
    pub(super) xml: XmlWriter<'w>,
    pub(super) entities: Entities<'g, 't>,
    store: &'w Path,
    version: PremisVersion,
}

impl<'w, 'g, 't> EntityWriter<'w, 'g, 't> {
    pub(super) fn new(
        out: &'w mut dyn Write,
        entities: Entities<'g, 't>,
        store: &'w Path,
        version: PremisVersion,
    ) -> Self {
        Self { xml: XmlWriter::new(out), entities, store, version }
    }

    /// The attributes of a `premis` element, or of an entity that is in none.
    pub(super) fn declarations(&self) -> [(&'static str, &'static str); 4] {
        [
            ("xmlns:premis", self.version.namespace()),
            ("xmlns:xsi", SCHEMA_INSTANCE),
            ("xsi:schemaLocation", self.version.schema_location()),
            ("version", self.version.number()),
        ]
    }

    /// Reads an entity from the store, and writes it.
    pub(super) fn write_stored(
        &mut self,
        kind: EntityKind,
        iri: &Iri,
        wrapper: Wrapper,
    ) -> Result<()> {
        self.write(self.entities.read(kind, iri)?, wrapper)
    }

    pub(super) fn write(&mut self, mut entity: Entity, wrapper: Wrapper) -> Result<()> {
        if self.version == PremisVersion::Two {
            downgrade(self.entities, &mut entity)?;
        }
        let Entity { kind, mut unit, mut supplement, extensions, .. } = entity;
        let category = unit.category().unwrap_or(Category::Representation);
        let usual_extension = self.usual_extension(kind, category);
        if kind == EntityKind::Rights {
            unit = Unit::group("rights", [unit]);
        }
        for block in &extensions {
            let Some(markup) = extension::markup(self.store, block)? else { continue };
            let keeps_its_unit = self.has_place_for(&unit, category, block.unit);
            let name = if keeps_its_unit { block.unit } else { usual_extension };
            // A block's unit carries its namespace declarations where a value has its URI.
            let block = Unit { uri: Some(block.namespaces.clone()), ..Unit::value(name, markup) };
            add_extension(&mut unit, block);
        }
        if supplement.is_some() {
            // The supplement is written into this empty extension.
            add_extension(&mut unit, Unit::value(usual_extension, ""));
        }
        let mut unknown = Vec::new();
        complete(&mut unit, self.version, &mut unknown);
        if let Some(supplement) = &mut supplement {
            supplement.unknown = unknown;
        }
        unit.take("objectCategory");
        let mut attributes = Vec::new();
        if wrapper == Wrapper::Mets {
            attributes.extend(self.declarations());
        }
        if kind == EntityKind::Object {
            attributes.push(("xsi:type", schema_type(category)));
        }
        self.write_unit(&unit, &attributes, supplement.as_ref());
        self.xml.flush()
    }

    /// The extension unit that every entity of this kind can have.
    fn usual_extension(&self, kind: EntityKind, category: Category) -> &'static str {
        match kind {
            EntityKind::Object if dictionary::applies("objectCharacteristics", category) => {
                "objectCharacteristicsExtension"
            }
            EntityKind::Object => "significantPropertiesExtension",
            EntityKind::Event if self.version == PremisVersion::Three => "eventDetailExtension",
            EntityKind::Event => "eventOutcomeDetailExtension",
            EntityKind::Agent => "agentExtension",
            EntityKind::Rights => "rightsExtension",
        }
    }

    /// Whether this version's schema allows the unit named `extension` in `entity`.
    fn has_place_for(&self, entity: &Unit, category: Category, extension: &'static str) -> bool {
        let came_with_version_3 =
            extension.starts_with("environment") || extension == "eventDetailExtension";
        if came_with_version_3 && self.version == PremisVersion::Two {
            return false;
        }
        let Some(path) = dictionary::path_to(entity.name, extension) else { return false };
        let outermost = path.first().unwrap_or(&extension);
        entity.name != EntityKind::Object.unit() || dictionary::applies(outermost, category)
    }

    fn write_unit(
        &mut self,
        unit: &Unit,
        attributes: &[(&str, &str)],
        supplement: Option<&Supplement>,
    ) {
        let is_extension = dictionary::is_extension(unit.name);
        if is_extension && let Some(namespaces) = &unit.uri {
            return self.write_block(unit, namespaces);
        }
        let name = format!("premis:{}", self.version.element_name(unit.name));
        if unit.children.is_empty() && !is_extension {
            let value_uri = match (&unit.uri, self.version) {
                (Some(uri), PremisVersion::Three) => Some(("valueURI", uri.as_str())),
                _ => None,
            };
            return self.xml.leaf(&name, value_uri.as_slice(), &unit.text);
        }
        self.xml.open(&name, attributes);
        for child in &unit.children {
            self.write_unit(child, &[], supplement);
        }
        if unit.children.is_empty()
            && let Some(supplement) = supplement
        {
            self.write_supplement(supplement);
        }
        self.xml.close(&name);
    }

    fn write_supplement(&mut self, supplement: &Supplement) {
        let mut attributes =
            vec![("xmlns:ps", ps::NAMESPACE), ("about", supplement.about.as_str())];
        if supplement.minted {
            attributes.push(("minted", "true"));
        }
        let unknown = supplement.unknown.join(" ");
        if !unknown.is_empty() {
            attributes.push(("unknown", &unknown));
        }
        self.write_facts("ps:supplement", &attributes, &supplement.facts);
    }

    /// Writes the element `name` with a `ps:fact` in it for each fact.
    fn write_facts(&mut self, name: &str, attributes: &[(&str, &str)], facts: &[Fact]) {
        if facts.is_empty() {
            return self.xml.leaf(name, attributes, "");
        }
        self.xml.open(name, attributes);
        for fact in facts {
            self.write_facts("ps:fact", &fact_attributes(fact), &fact.details);
        }
        self.xml.close(name);
    }

    /// Writes an extension block as it came, within the namespaces that it had then.
    fn write_block(&mut self, block: &Unit, namespaces: &str) {
        let mut used: Vec<(&str, &str)> = namespaces
            .lines()
            .filter_map(|line| line.split_once(' '))
            .filter(|(prefix, _)| prefix.is_empty() || block.text.contains(&format!("{prefix}:")))
            .collect();
        // The block may use `premis:` for another version, so its element needs a free prefix.
        let mut own_prefix = "premis".to_owned();
        while used.iter().any(|(prefix, _)| *prefix == own_prefix) {
            own_prefix.push('_');
        }
        if own_prefix != "premis" {
            used.push((&own_prefix, self.version.namespace()));
        }
        self.xml.verbatim(&format!("{own_prefix}:{}", block.name), &used, &block.text);
    }
}

/// An object's `xsi:type`.
fn schema_type(category: Category) -> &'static str {
    match category {
        Category::IntellectualEntity => "premis:intellectualEntity",
        Category::Representation => "premis:representation",
        Category::File => "premis:file",
        Category::Bitstream => "premis:bitstream",
    }
}

fn fact_attributes(fact: &Fact) -> Vec<(&str, &str)> {
    let mut attributes = vec![("property", fact.property.as_str())];
    match &fact.value {
        Term::Literal(literal) => {
            attributes.push(("value", literal.value()));
            if let Some(language) = literal.language() {
                attributes.push(("language", language));
            } else if literal.datatype() != xsd::STRING {
                attributes.push(("datatype", literal.datatype().as_str()));
            }
        }
        resource => attributes.push(("resource", crate::rdf::plain(resource))),
    }
    attributes
}

/// Puts an extension where the schema has it. The two containers that are complete with an
/// extension alone are made anew for it; in any other case it joins the entity's own.
fn add_extension(entity: &mut Unit, extension: Unit) {
    let path = dictionary::path_to(entity.name, extension.name).unwrap_or_default();
    match path[..] {
        [container @ ("significantProperties" | "eventDetailInformation")] => {
            entity.children.push(Unit::group(container, [extension]))
        }
        _ => entity.put(&path, extension),
    }
}
