//! The entities in a graph that some other system wrote.
//!
//! Such graphs often leave out classes, so a node's kind is also inferred from its properties and
//! from what points to it. Its statements then become semantic units. From
//!
//! ```turtle
//! <a.tif> premis:size 7 ; prov:wasUsedBy <check> .
//! <check> prov:endedAtTime "2020-04-03" .
//! ```
//!
//! come an object, because `<a.tif>` has a size, and an event, because an object was used by it.
//! The event gets an `eventDateTime`, and a link to `a.tif` with the role `source`.

mod event;
mod object;
mod rights;

use std::collections::{HashMap, HashSet};

use oxrdf::Term;

use super::SourceGraph;
use super::units::{
    fill, has_value, identifier, identifiers, key, linked_iri, list_of, node, own_identifier,
    term_value,
};
use crate::model::{AgentKind, Entity, EntityKind, Iri, Unit};
use crate::rdf::vocab::rdf;
use crate::rdf::{Node, plain};
use crate::sources::premis::upgrade;

const AGENT_LINKS: [&str; 5] =
    ["wasAssociatedWith", "agent", "eventRelatedAgent", "wasInfluencedBy", "rightsRelatedAgent"];
const OBJECT_LINKS: [&str; 5] = ["used", "generated", "eventRelatedObject", "object", "governs"];
/// The properties by which an object points to what can only be an event.
const LINKS_TO_EVENTS: [&str; 3] = ["wasUsedBy", "wasGeneratedBy", "event"];
/// Those by which it points to a rights statement, or to what may be a fixity check.
const OTHER_BACKLINKS: [&str; 3] = ["fixity", "rights", "rightsStatement"];

const OBJECT_CLASSES: [&str; 5] =
    ["object", "file", "representation", "bitstream", "intellectualEntity"];
const AGENT_CLASSES: [&str; 5] =
    ["agent", "person", "organization", "softwareAgent", "hardwareAgent"];
const RIGHTS_CLASSES: [&str; 9] = [
    "copyright",
    "license",
    "statute",
    "institutionalPolicy",
    "rightsBasis",
    "rightsStatement",
    "copyrightInformation",
    "licenseInformation",
    "statuteInformation",
];
/// The properties that show a node without a class to be an object, or an event.
const OBJECT_PROPERTIES: [&str; 6] =
    ["fixity", "size", "originalName", "objectCharacteristics", "event", "messageDigest"];
const EVENT_PROPERTIES: [&str; 3] = ["eventType", "eventDateTime", "eventRelatedObject"];

fn is_premis(iri: &Iri) -> bool {
    iri.as_str().contains("loc.gov/premis/rdf/")
}

/// Whether `property` is from a PREMIS ontology and has one of these keys.
fn is_premis_property(property: &Iri, keys: &[&str]) -> bool {
    is_premis(property) && keys.contains(&key(property.as_str()).as_str())
}

/// The keys of a node's classes from the PREMIS ontologies.
fn classes(node: &Node) -> Vec<String> {
    node.iris(rdf::TYPE).filter(|class| is_premis(class)).map(|class| key(class.as_str())).collect()
}

/// The classes that make a node an environment, such as an operating system.
fn environment_functions(node: &Node) -> Vec<&Iri> {
    node.iris(rdf::TYPE)
        .filter(|class| list_of(class.as_str()) == Some("environmentFunctionType"))
        .collect()
}

pub(super) fn is_event(node: &Node) -> bool {
    let shows_event = |(property, value): &(Iri, Term)| match list_of(property.as_str()) {
        Some("eventRelatedAgentRole" | "eventRelatedObjectRole") => true,
        _ if *property == rdf::TYPE => list_of(plain(value)) == Some("eventType"),
        _ => is_premis_property(property, &EVENT_PROPERTIES),
    };
    let classes = classes(node);
    let is_a = |name: &str| classes.iter().any(|class| class == name);
    // Fedora reports a fixity check as a fixity value with an outcome.
    let is_check = is_a("fixity") && has_value(node, "eventOutcome");
    is_a("event") || is_check || node.statements.iter().any(shows_event)
}

fn agent_kind(node: &Node) -> Option<AgentKind> {
    AgentKind::ALL.into_iter().find(|kind| {
        node.iris(rdf::TYPE).any(|class| {
            key(class.as_str()).trim_end_matches("Agent") == kind.label()
                && !class.as_str().contains("rdf/v1#")
        })
    })
}

/// A statement by which one node points to an event or a rights statement.
struct IncomingLink<'g> {
    from: &'g Node,
    /// The key of its property.
    key: String,
}

struct EntityFinder<'g> {
    graph: &'g SourceGraph,
    incoming: HashMap<Iri, Vec<IncomingLink<'g>>>,
    /// All that is linked to as an agent.
    agents: HashSet<&'g str>,
}

pub(super) fn entities(graph: &SourceGraph) -> Vec<Entity> {
    let finder = EntityFinder::new(graph);
    let mut found = Vec::new();
    for node in graph.values() {
        let Some(kind) = finder.kind(node) else { continue };
        let mut entity = finder.entity(node, kind);
        found.extend(upgrade(&mut entity));
        found.push(entity);
    }
    found
}

impl<'g> EntityFinder<'g> {
    fn new(graph: &'g SourceGraph) -> Self {
        let mut finder = Self { graph, incoming: HashMap::new(), agents: HashSet::new() };
        for node in graph.values() {
            for (property, term) in &node.statements {
                let key = key(property.as_str());
                if links_to_agent(property, &key) {
                    finder.agents.insert(plain(term));
                }
                let is_backlink = LINKS_TO_EVENTS.contains(&key.as_str())
                    || OTHER_BACKLINKS.contains(&key.as_str());
                if is_backlink && let Some(target) = linked_iri(term) {
                    finder
                        .incoming
                        .entry(target)
                        .or_default()
                        .push(IncomingLink { from: node, key });
                }
            }
        }
        finder
    }

    fn links_to(&self, node: &Node) -> &[IncomingLink<'g>] {
        self.incoming.get(&node.iri).map_or(&[], Vec::as_slice)
    }

    fn kind(&self, node: &Node) -> Option<EntityKind> {
        let is_linked_as_event =
            self.links_to(node).iter().any(|link| LINKS_TO_EVENTS.contains(&link.key.as_str()));
        if is_linked_as_event || is_event(node) {
            return Some(EntityKind::Event);
        }
        let classes = classes(node);
        let is_any = |names: &[&str]| classes.iter().any(|class| names.contains(&class.as_str()));
        if is_any(&RIGHTS_CLASSES) {
            return Some(EntityKind::Rights);
        }
        if is_any(&OBJECT_CLASSES) || !environment_functions(node).is_empty() {
            return Some(EntityKind::Object);
        }
        if is_any(&AGENT_CLASSES) || self.agents.contains(node.iri.as_str()) {
            return Some(EntityKind::Agent);
        }
        let is_blank = node.iri.as_str().contains("/_:");
        if is_blank || is_any(&["objectCharacteristics", "fixity"]) {
            return None;
        }
        let mut properties = node.statements.iter().map(|(property, _)| property);
        if properties.any(|property| is_premis_property(property, &OBJECT_PROPERTIES)) {
            return Some(EntityKind::Object);
        }
        None
    }

    fn entity(&self, node: &Node, kind: EntityKind) -> Entity {
        let mut entity = Entity::new(kind, []);
        let unit = &mut entity.unit;
        for identifier in identifiers(self.graph, node) {
            // The number of a blank node is no identifier of an event.
            if kind != EntityKind::Event || !identifier.value.starts_with("_:") {
                unit.children.push(Unit::identifying(kind.identifier_unit(), &identifier));
            }
        }
        match kind {
            EntityKind::Object => self.object(node, unit),
            EntityKind::Event => self.event(node, unit),
            EntityKind::Agent => {
                unit.set("agentType", agent_kind(node).map(AgentKind::label));
                fill(self.graph, unit, "agent", node);
            }
            EntityKind::Rights => self.statement(node, unit),
        }
        entity
    }

    /// Adds an event's or a statement's links to objects and agents, with their roles.
    fn add_links(&self, own: &Node, unit: &mut Unit) {
        for (property, other) in &own.statements {
            unit.children.extend(self.outgoing_link(property, other));
        }
        for IncomingLink { from, key } in self.links_to(own) {
            let is_agent = self.kind(from) == Some(EntityKind::Agent);
            let name = if is_agent { "linkingAgentIdentifier" } else { "linkingObjectIdentifier" };
            let mut link = Unit::identifying(name, &own_identifier(from));
            let is_new = unit.all(name).all(|known| known.identifier() != link.identifier());
            if is_new {
                link.set("linkingObjectRole", role_of(key));
                unit.children.push(link);
            }
        }
    }

    /// The link that a statement makes, if it points to an agent or an object.
    fn outgoing_link(&self, property: &Iri, other: &Term) -> Option<Unit> {
        let key = key(property.as_str());
        let (name, role) = if links_to_agent(property, &key) {
            ("linkingAgentIdentifier", "linkingAgentRole")
        } else if links_to_object(property, &key) && !self.is_no_object(other) {
            ("linkingObjectIdentifier", "linkingObjectRole")
        } else {
            return None;
        };
        let mut link = Unit::identifying(name, &identifier(other));
        if list_of(property.as_str()).is_some_and(|list| !list.is_empty()) {
            link.children.push(term_value(self.graph, role, property));
        }
        link.set(role, role_of(&key));
        Some(link)
    }

    /// Whether `term` has a class that shows it to be something else, such as a fixity value or a
    /// policy that an event generated.
    fn is_no_object(&self, term: &Term) -> bool {
        let Some(other) = node(self.graph, term) else { return false };
        self.kind(other) != Some(EntityKind::Object)
            && other
                .iris(rdf::TYPE)
                .any(|class| is_premis(class) || list_of(class.as_str()).is_some())
    }
}

fn links_to_agent(property: &Iri, key: &str) -> bool {
    AGENT_LINKS.contains(&key)
        || list_of(property.as_str()).is_some_and(|list| list.ends_with("AgentRole"))
}

fn links_to_object(property: &Iri, key: &str) -> bool {
    OBJECT_LINKS.contains(&key)
        || list_of(property.as_str()).is_some_and(|list| list.ends_with("ObjectRole"))
}

/// The role that PROV gives an object by the property that links it.
fn role_of(key: &str) -> Option<&'static str> {
    match key {
        "generated" | "wasGeneratedBy" => Some("outcome"),
        "used" | "wasUsedBy" => Some("source"),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_without_classes_are_known_by_their_properties_and_links() {
        let turtle = r#"
            @prefix premis: <http://www.loc.gov/premis/rdf/v3/> .
            @prefix prov: <http://www.w3.org/ns/prov#> .
            <a.tif> premis:size 7 ; prov:wasUsedBy <check> .
            <check> prov:endedAtTime "2020-04-03" ; prov:wasAssociatedWith <jhove> .
            <jhove> premis:version "1.28" .
            <other> prov:value "no entity" ."#;
        let found = entities(&super::super::parse(turtle, oxrdfio::RdfFormat::Turtle).unwrap());
        let kinds: Vec<EntityKind> = found.iter().map(|entity| entity.kind).collect();
        assert_eq!(kinds, [EntityKind::Object, EntityKind::Event, EntityKind::Agent]);
        let event = &found[1].unit;
        assert_eq!(event.get("eventDateTime"), Some("2020-04-03"));
        assert_eq!(event.get("linkingObjectIdentifierValue"), Some("a.tif"));
        assert_eq!(event.get("linkingObjectRole"), Some("source"));
    }
}
