//! The entities in a graph that some other system wrote.

use std::collections::{HashMap, HashSet};

use oxrdf::Term;

use super::Graph;
use super::units::{fill, identifier, identifiers, key, list_of, meant, node, value, values};
use crate::model::dictionary::unit_named;
use crate::model::{AgentKind, Entity, Iri, Kind, Unit};
use crate::rdf::vocab::rdf;
use crate::rdf::{Node, plain};
use crate::sources::premis::upgrade;

const AGENT_LINKS: [&str; 5] =
    ["wasAssociatedWith", "agent", "eventRelatedAgent", "wasInfluencedBy", "rightsRelatedAgent"];
const OBJECT_LINKS: [&str; 5] = ["used", "generated", "eventRelatedObject", "object", "governs"];
/// The properties by which an object points to its events and its rights.
const BACKLINKS: [&str; 6] =
    ["wasUsedBy", "wasGeneratedBy", "event", "fixity", "rights", "rightsStatement"];

fn is_premis(iri: &Iri) -> bool {
    iri.as_str().contains("loc.gov/premis/rdf/")
}

/// The keys of a node's classes from the PREMIS ontologies.
fn classes(node: &Node) -> Vec<String> {
    node.iris(rdf::TYPE).filter(|class| is_premis(class)).map(|class| key(class.as_str())).collect()
}

pub(super) fn is_event(node: &Node) -> bool {
    let tells = |(property, value): &(Iri, Term)| match list_of(property.as_str()) {
        Some("eventRelatedAgentRole" | "eventRelatedObjectRole") => true,
        _ if *property == rdf::TYPE => list_of(plain(value)) == Some("eventType"),
        _ => {
            is_premis(property)
                && ["eventType", "eventDateTime", "eventRelatedObject"]
                    .contains(&key(property.as_str()).as_str())
        }
    };
    // Fedora reports a fixity check as a fixity value with an outcome.
    let classes = classes(node);
    let is_check =
        classes.iter().any(|it| it == "fixity") && values(node, &["eventOutcome"]).next().is_some();
    classes.iter().any(|it| it == "event") || is_check || node.statements.iter().any(tells)
}

fn agent_kind(node: &Node) -> Option<AgentKind> {
    let is = |kind: &AgentKind| {
        node.iris(rdf::TYPE).any(|it| {
            key(it.as_str()).trim_end_matches("Agent") == kind.label()
                && !it.as_str().contains("rdf/v1#")
        })
    };
    AgentKind::ALL.into_iter().find(is)
}

struct Lift<'g> {
    graph: &'g Graph,
    /// For each node, those that point to it with one of [`BACKLINKS`], and by which.
    backlinks: HashMap<Iri, Vec<(&'g Node, String)>>,
    agents: HashSet<&'g str>,
}

pub(super) fn entities(graph: &Graph) -> Vec<Entity> {
    let mut lift = Lift { graph, backlinks: HashMap::new(), agents: HashSet::new() };
    for node in graph.values() {
        for (property, term) in &node.statements {
            let key = key(property.as_str());
            let is_role =
                list_of(property.as_str()).is_some_and(|list| list.ends_with("AgentRole"));
            lift.agents
                .extend((is_role || AGENT_LINKS.contains(&key.as_str())).then(|| plain(term)));
            if let Some(other) = meant(term).filter(|_| BACKLINKS.contains(&key.as_str())) {
                lift.backlinks.entry(other).or_default().push((node, key));
            }
        }
    }
    let mut found = Vec::new();
    for node in graph.values() {
        let Some(kind) = lift.kind(node) else { continue };
        let own = identifiers(graph, node)
            .into_iter()
            .filter(|it| kind != Kind::Event || !it.value.starts_with("_:"));
        let mut entity =
            Entity::new(kind, own.map(|it| Unit::identifying(kind.identifier_unit(), &it)));
        match kind {
            Kind::Object => lift.object(node, &mut entity.unit),
            Kind::Event => lift.event(node, &mut entity.unit),
            Kind::Agent => {
                entity.unit.set("agentType", agent_kind(node).map(AgentKind::label));
                fill(graph, &mut entity.unit, "agent", node);
            }
            Kind::Rights => lift.statement(node, &mut entity.unit),
        }
        let environments = upgrade(&mut entity);
        found.extend(environments.into_iter().chain([entity]));
    }
    found
}

impl Lift<'_> {
    fn pointing<'l>(
        &'l self,
        node: &Node,
        by: &'l [&str],
    ) -> impl Iterator<Item = &'l (&'l Node, String)> {
        self.backlinks
            .get(&node.iri)
            .into_iter()
            .flatten()
            .filter(|(_, key)| by.contains(&key.as_str()))
    }

    fn kind(&self, node: &Node) -> Option<Kind> {
        let classes = classes(node);
        let is = |names: &[&str]| classes.iter().any(|class| names.contains(&class.as_str()));
        let has = |names: &[&str]| {
            node.statements
                .iter()
                .any(|(it, _)| is_premis(it) && names.contains(&key(it.as_str()).as_str()))
        };
        if is_event(node) || self.pointing(node, &BACKLINKS[..3]).next().is_some() {
            Some(Kind::Event)
        } else if is(&[
            "copyright",
            "license",
            "statute",
            "institutionalPolicy",
            "rightsBasis",
            "rightsStatement",
            "copyrightInformation",
            "licenseInformation",
            "statuteInformation",
        ]) {
            Some(Kind::Rights)
        } else if is(&["object", "file", "representation", "bitstream", "intellectualEntity"])
            || !functions(node).is_empty()
        {
            Some(Kind::Object)
        } else if is(&["agent", "person", "organization", "softwareAgent", "hardwareAgent"])
            || self.agents.contains(node.iri.as_str())
        {
            Some(Kind::Agent)
        } else {
            let is_part =
                is(&["objectCharacteristics", "fixity"]) || node.iri.as_str().contains("/_:");
            (!is_part
                && has(&[
                    "fixity",
                    "size",
                    "originalName",
                    "objectCharacteristics",
                    "event",
                    "messageDigest",
                ]))
            .then_some(Kind::Object)
        }
    }

    fn object(&self, own: &Node, unit: &mut Unit) {
        let functions = functions(own);
        let category = classes(own).into_iter().find(|it| {
            ["file", "representation", "bitstream", "intellectualEntity"].contains(&it.as_str())
        });
        let category =
            category.or((!functions.is_empty()).then(|| "intellectualEntity".to_owned()));
        let is_abstract = category.as_deref() == Some("intellectualEntity");
        unit.set("objectCategory", category);
        // What a check found is that event's, and no fixity value of the object.
        let mut said = own.clone();
        said.statements.retain(|(_, term)| !node(self.graph, term).is_some_and(is_event));
        if values(own, &["format"]).next().is_some() {
            said.statements.retain(|(property, _)| key(property.as_str()) != "mimeType");
        }
        let is_environment =
            !functions.is_empty() || (is_abstract && values(own, &["version"]).next().is_some());
        fill(self.graph, unit, if is_environment { "environment" } else { "object" }, &said);
        if !is_environment && unit.child("originalName").is_none() {
            unit.set(
                "originalName",
                values(own, &["label", "title", "prefLabel"]).next().map(plain),
            );
        }
        for function in functions {
            let function = value(self.graph, "environmentFunctionType", &function.clone().into());
            unit.children.push(Unit::group("environmentFunction", [function]));
        }
        self.relationships(own, unit, &Unit::default());
        for dependency in values(own, &["dependency"]).filter_map(|it| node(self.graph, it)) {
            let purposes = values(dependency, &["purpose"])
                .map(|it| value(self.graph, "relatedEnvironmentPurpose", it));
            let characteristic = values(dependency, &["characteristic"])
                .map(|it| value(self.graph, "relatedEnvironmentCharacteristic", it));
            self.relationships(
                dependency,
                unit,
                &Unit::group("", purposes.chain(characteristic.take(1))),
            );
        }
    }

    fn relationships(&self, from: &Node, object: &mut Unit, qualifiers: &Unit) {
        for (property, other) in &from.statements {
            let subtype = match key(property.as_str()).as_str() {
                _ if list_of(property.as_str()) == Some("relationshipSubType") => {
                    value(self.graph, "relationshipSubType", &property.clone().into())
                }
                "wasDerivedFrom" => Unit::value("relationshipSubType", "has source"),
                "intellectualEntity" if is_premis(property) => {
                    Unit::value("relationshipSubType", "is part of")
                }
                "relationship" if is_premis(property) => Unit::default(),
                _ => continue,
            };
            let link = Unit::identifying("relatedObjectIdentifier", &identifier(other));
            let units = [subtype, link].into_iter().filter(|it| !it.is_empty());
            object.children.push(Unit::group(
                "relationship",
                units.chain(qualifiers.children.iter().cloned()),
            ));
        }
    }

    /// Adds an event's or a statement's links to objects and agents, with their roles.
    fn links(&self, own: &Node, unit: &mut Unit) {
        for (property, other) in &own.statements {
            let (key, list) =
                (key(property.as_str()), list_of(property.as_str()).unwrap_or_default());
            let (name, role) = match () {
                () if list.ends_with("AgentRole") || AGENT_LINKS.contains(&key.as_str()) => {
                    ("linkingAgentIdentifier", "linkingAgentRole")
                }
                () if list.ends_with("ObjectRole") || OBJECT_LINKS.contains(&key.as_str()) => {
                    ("linkingObjectIdentifier", "linkingObjectRole")
                }
                () => continue,
            };
            // An event can generate a fixity value or a policy, which is no object.
            let is_other = node(self.graph, other).is_some_and(|it| {
                self.kind(it) != Some(Kind::Object)
                    && it
                        .iris(rdf::TYPE)
                        .any(|class| is_premis(class) || list_of(class.as_str()).is_some())
            });
            if name == "linkingObjectIdentifier" && is_other {
                continue;
            }
            let mut link = Unit::identifying(name, &identifier(other));
            link.children.extend(
                (!list.is_empty()).then(|| value(self.graph, role, &property.clone().into())),
            );
            link.set(role, role_of(&key));
            unit.children.push(link);
        }
        for (object, key) in self.pointing(own, &BACKLINKS) {
            let is_agent = self.kind(object) == Some(Kind::Agent);
            let name = if is_agent { "linkingAgentIdentifier" } else { "linkingObjectIdentifier" };
            let mut link = Unit::identifying(name, &identifier(&object.iri.clone().into()));
            let is_linked = unit.all(name).any(|it| it.identifier() == link.identifier());
            link.set("linkingObjectRole", role_of(key));
            unit.children.extend((!is_linked).then_some(link));
        }
    }

    fn event(&self, own: &Node, unit: &mut Unit) {
        fill(self.graph, unit, "event", own);
        if unit.child("eventType").is_none() {
            let is_general = |class: &&Iri| {
                ["event", "activity", "eventOutcomeDetail"].contains(&key(class.as_str()).as_str())
                    || list_of(class.as_str()) == Some("cryptographicHashFunctions")
            };
            let mut types: Vec<&Iri> = own.iris(rdf::TYPE).filter(|it| !is_general(it)).collect();
            types.sort_by_key(|class| list_of(class.as_str()) != Some("eventType"));
            unit.children.extend(types.first().map(|class| {
                match node(self.graph, &(*class).clone().into()) {
                    None if list_of(class.as_str()).is_none() => {
                        Unit::value("eventType", key(class.as_str()))
                    }
                    _ => value(self.graph, "eventType", &(*class).clone().into()),
                }
            }));
        }
        if unit.child("eventDateTime").is_none() {
            let first = |keys: &'static [&str]| values(own, keys).next().map(plain);
            let date = match (first(&["startedAtTime"]), first(&["endedAtTime"])) {
                (Some(start), Some(end)) if start != end => Some(format!("{start}/{end}")),
                (start, end) => {
                    end.or(start).or(first(&["date", "created", "atTime"])).map(str::to_owned)
                }
            };
            unit.set("eventDateTime", date);
        }
        self.links(own, unit);
    }

    fn statement(&self, own: &Node, unit: &mut Unit) {
        let classes = classes(own);
        let basis = ["copyright", "license", "statute"]
            .into_iter()
            .find(|it| classes.iter().any(|class| class.starts_with(it)));
        let prefix = basis.unwrap_or("otherRights");
        unit.set("rightsBasis", basis.or(Some("other")));
        let Some(name) = unit_named(&format!("{prefix}Information")) else { return };
        let mut information = Unit::group(name, []);
        information.set(
            "otherRightsBasis",
            classes.iter().any(|it| it == "institutionalPolicy").then_some("institutional policy"),
        );
        let is_status = |it: &&Node| {
            values(it, &["basis"]).any(|basis| plain(basis) == own.iri.as_str())
                && values(it, &["act"]).next().is_none()
        };
        let statuses: Vec<&Node> = self.graph.values().filter(is_status).collect();
        for said in [own].into_iter().chain(statuses.iter().copied().take(1)) {
            fill(self.graph, &mut information, name, said);
            for (property, term) in &said.statements {
                let endings: &[&str] = match key(property.as_str()).as_str() {
                    "jurisdiction" | "jurisidiction" => &["Jurisdiction"],
                    "citation" => &["Citation"],
                    "terms" => &["Terms", "Note"],
                    "note" | "rightsStatementNote" => &["Note"],
                    "determinationDate" => {
                        &["StatusDeterminationDate", "InformationDeterminationDate"]
                    }
                    "documentation" => &["DocumentationIdentifier"],
                    "applicableDates" => {
                        node(self.graph, term)
                            .into_iter()
                            .for_each(|it| fill(self.graph, &mut information, name, it));
                        continue;
                    }
                    _ => continue,
                };
                information.children.extend(
                    endings.iter().find_map(|it| unit_named(&format!("{prefix}{it}"))).map(
                        |name| match name.ends_with("Identifier") {
                            true => Unit::identifying(name, &identifier(term)),
                            false => value(self.graph, name, term),
                        },
                    ),
                );
            }
        }
        unit.children.push(information);
        for (property, rule) in &own.statements {
            let (key, Some(rule)) = (key(property.as_str()), node(self.graph, rule)) else {
                continue;
            };
            if ["allows", "prohibits", "rightsGranted"].contains(&key.as_str()) {
                unit.children.extend(self.grants(rule, key == "prohibits"));
            }
        }
        self.links(own, unit);
        let governed = self.graph.values().filter(|it| {
            values(it, &["rightsStatus"])
                .any(|status| statuses.iter().any(|own| own.iri.as_str() == plain(status)))
        });
        unit.children.extend(governed.map(|it| {
            Unit::identifying("linkingObjectIdentifier", &identifier(&it.iri.clone().into()))
        }));
    }

    /// A `rightsGranted` for each act of a rule.
    fn grants(&self, rule: &Node, prohibits: bool) -> Vec<Unit> {
        let mut granted = Unit::group("rightsGranted", []);
        fill(self.graph, &mut granted, "rightsGranted", rule);
        if prohibits {
            granted.set("restriction", Some("Disallow"));
            granted
                .children
                .iter_mut()
                .filter(|it| it.name == "termOfGrant")
                .for_each(|it| it.name = "termOfRestriction");
        }
        let acts = granted.take("act").into_iter();
        acts.map(|act| {
            Unit::group("rightsGranted", [act].into_iter().chain(granted.children.iter().cloned()))
        })
        .collect()
    }
}

fn functions(node: &Node) -> Vec<&Iri> {
    node.iris(rdf::TYPE)
        .filter(|it| list_of(it.as_str()) == Some("environmentFunctionType"))
        .collect()
}

/// The role that PROV gives an object by the property that links it.
fn role_of(key: &str) -> Option<&'static str> {
    match key {
        "generated" | "wasGeneratedBy" => Some("outcome"),
        "used" | "wasUsedBy" => Some("source"),
        _ => None,
    }
}
