//! RDF properties as semantic units. They are known by their local names, since real files bind
//! their prefixes wrongly and mix the spellings of both ontologies.

use oxrdf::Term;

use super::{Graph, LOCAL};
use crate::model::dictionary::{parts, path_to, unit_named};
use crate::model::{Identifier, Iri, Unit};
use crate::rdf::vocab::{CODE_LISTS, rdf};
use crate::rdf::{Node, plain};

/// For each container, the properties whose unit has another name.
const ALIASES: &str = "
object: storedAt=storage inhibitedBy=inhibitors signature=signatureInformation filename=originalName mimeType=formatName generatedAtTime=dateCreatedByApplication creator=creatingApplication policy=preservationLevel
environment: label=environmentName title=environmentName version=environmentVersion creator=environmentOrigin note=environmentDesignationNote
fixity: value=messageDigest creator=messageDigestOriginator
format: label=formatName version=formatVersion note=formatNote
creatingApplication: label=creatingApplicationName name=creatingApplicationName version=creatingApplicationVersion
inhibitors: inhibits=inhibitorTarget key=inhibitorKey
storage: value=contentLocationValue medium=storageMedium
signatureInformation: encoding=signatureEncoding creator=signer value=signatureValue validationRules=signatureValidationRules note=signatureProperties
preservationLevel: note=preservationLevelValue value=preservationLevelValue role=preservationLevelRole rationale=preservationLevelRationale
significantProperties: label=significantPropertiesType value=significantPropertiesValue note=significantPropertiesValue
event: note=eventDetail comment=eventDetail description=eventDetail evenDetail=eventDetail outcome=eventOutcome outcomeNote=eventOutcomeDetailNote outcomeDetail=eventOutcomeDetailNote value=eventOutcomeDetailNote messageDigest=eventOutcomeDetailNote
agent: label=agentName name=agentName prefLabel=agentName version=agentVersion note=agentNote
rightsGranted: note=rightsGrantedNote
software: softwareName=swName softwareVersion=swVersion softwareType=swType softwareOtherInformation=swOtherInformation softwareDependency=swDependency
hardware: hardwareName=hwName hardwareType=hwType hardwareOtherInformation=hwOtherInformation
";

/// A term's local name, with no `has` before it and a small first letter.
pub(super) fn key(iri: &str) -> String {
    let local = iri.rsplit(['/', '#']).next().unwrap_or(iri);
    // A prefix that was bound without its last character runs into the name.
    let joined = local.strip_prefix("eventOutcome").filter(|_| iri.starts_with(CODE_LISTS));
    let joined = joined.or(local
        .strip_prefix("Object")
        .filter(|it| ["File", "Representation", "Bitstream"].contains(it)));
    let local = joined.filter(|it| !it.is_empty()).unwrap_or(local);
    let local =
        local.strip_prefix("has").filter(|it| it.starts_with(char::is_uppercase)).unwrap_or(local);
    let mut letters = local.chars();
    letters.next().map(|first| first.to_lowercase().chain(letters).collect()).unwrap_or_default()
}

/// The Library of Congress list that a term is in.
pub(super) fn list_of(iri: &str) -> Option<&str> {
    let rest =
        iri.strip_prefix(CODE_LISTS).or(iri.strip_prefix(&CODE_LISTS.replace("http:", "https:")))?;
    Some(rest.split_once('/')?.0)
}

/// The values of every property with one of these keys.
pub(super) fn values<'n>(node: &'n Node, keys: &'n [&str]) -> impl Iterator<Item = &'n Term> {
    node.statements
        .iter()
        .filter(|(property, _)| keys.contains(&key(property.as_str()).as_str()))
        .map(|(_, it)| it)
}

/// The identifier that a node's IRI, or a literal in its place, is.
pub(super) fn identifier(term: &Term) -> Identifier {
    match (term, plain(term).strip_prefix(LOCAL)) {
        (Term::Literal(text), _) => Identifier::new(None, text.value().trim()),
        (_, Some(local)) => Identifier::new(Some("local"), local),
        (_, None) => Identifier::new(Some("URI"), plain(term)),
    }
}

pub(super) fn node<'g>(graph: &'g Graph, term: &Term) -> Option<&'g Node> {
    if let Term::NamedNode(iri) = term { graph.get(iri) } else { None }
}

/// A literal, a term of a code list, or a node known by its label, as a unit's value.
pub(super) fn value(graph: &Graph, name: &'static str, term: &Term) -> Unit {
    let own = node(graph, term)
        .and_then(|it| values(it, &["label", "prefLabel", "name", "value"]).next());
    let text = plain(term);
    match (term, own) {
        (Term::Literal(_), _) => Unit::value(name, text.trim()),
        _ if list_of(text).is_some() => {
            Unit { uri: Some(text.to_owned()), ..Unit::value(name, label(text)) }
        }
        (_, Some(label)) => Unit::value(name, plain(label).trim()),
        _ => Unit::value(name, text.strip_prefix(LOCAL).unwrap_or(text)),
    }
}

/// The label of a term of a code list, else its code.
fn label(term: &str) -> &str {
    let mut labels = crate::rdf::code_lists()
        .iter()
        .filter(|(own, _, value)| own.as_str() == term && value.is_literal());
    labels.next().map_or(term.rsplit('/').next().unwrap_or(term), |(.., label)| plain(label))
}

fn unit_for(context: &str, key: &str) -> Option<&'static str> {
    let line = ALIASES.lines().find_map(|line| line.strip_prefix(context)?.strip_prefix(": "));
    let alias = line.and_then(|line| {
        line.split(' ').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))
    });
    unit_named(alias.unwrap_or(key))
}

/// Adds to `unit` what a node says that the dictionary has a place for below it.
pub(super) fn fill(graph: &Graph, unit: &mut Unit, context: &str, from: &Node) {
    for (property, term) in &from.statements {
        let name = match (list_of(property.as_str()), *property == rdf::TYPE) {
            (_, true) => match list_of(plain(term)) {
                Some("cryptographicHashFunctions") => Some("messageDigestAlgorithm"),
                Some("eventType" | "environmentFunctionType") | None => None,
                Some(list) => unit_named(list),
            },
            (Some("preservationLevelRole"), _) if context == "object" => Some("preservationLevel"),
            _ => unit_for(context, &key(property.as_str())),
        };
        let below = node(graph, term);
        let is_property = below.is_some_and(|it| {
            it.iris(rdf::TYPE).any(|class| key(class.as_str()) == "significantProperties")
        });
        let name = name.map(|name| if is_property { "significantProperties" } else { name });
        let Some((name, path)) = name.and_then(|name| Some((name, path_to(unit.name, name)?)))
        else {
            continue;
        };
        if name.starts_with("linking")
            || name.ends_with("Identifier")
            || name == "relationship"
            || path.contains(&"environment") && unit.name == "object"
        {
            continue;
        }
        let mut child = Unit::group(name, []);
        match below.filter(|_| !parts(name).is_empty()) {
            // Each step goes down in the dictionary, so a cycle in the graph ends.
            Some(below) => fill(graph, &mut child, name, below),
            None if parts(name).is_empty() => child = value(graph, name, term),
            None => plain_container(graph, &mut child, term),
        }
        if name == "format" {
            registry(
                &mut child,
                below
                    .into_iter()
                    .flat_map(|it| values(it, &["exactMatch", "closeMatch"]))
                    .chain([term]),
            );
        } else if list_of(property.as_str()) == Some("preservationLevelRole") {
            child.children.push(value(graph, "preservationLevelRole", &property.clone().into()));
        }
        if !child.is_empty() {
            unit.put(&path, child);
        }
    }
}

/// A container for which the graph has only a value.
fn plain_container(graph: &Graph, container: &mut Unit, term: &Term) {
    let name = match container.name {
        "format" if !plain(term).contains("/pronom/") => "formatName",
        "creatingApplication" => "creatingApplicationName",
        "storage" | "contentLocation" => "contentLocationValue",
        "preservationLevel" => "preservationLevelValue",
        "eventOutcomeInformation" => "eventOutcome",
        "eventOutcomeDetail" => "eventOutcomeDetailNote",
        _ => return,
    };
    container.put(&path_to(container.name, name).unwrap_or_default(), value(graph, name, term));
}

fn registry<'t>(format: &mut Unit, mut entries: impl Iterator<Item = &'t Term>) {
    let key = entries.find_map(|entry| plain(entry).split_once("/pronom/"));
    if let Some((_, key)) = key.filter(|_| format.child("formatRegistry").is_none()) {
        let parts =
            [Unit::value("formatRegistryName", "PRONOM"), Unit::value("formatRegistryKey", key)];
        format.children.push(Unit::group("formatRegistry", parts));
    }
}

/// The identifiers that a node states, after the one that its IRI is.
pub(super) fn identifiers(graph: &Graph, own: &Node) -> Vec<Identifier> {
    let stated = values(own, &["identifier"]).filter_map(|term| match node(graph, term) {
        Some(node) => {
            let kind = values(node, &["identifierType"]).next().map(plain);
            Some(Identifier::new(kind, plain(values(node, &["value", "identifierValue"]).next()?)))
        }
        None => Some(identifier(term)),
    });
    [identifier(&own.iri.clone().into())].into_iter().chain(stated).collect()
}

/// The node that a literal names, where a document has written a relative IRI as text.
pub(super) fn meant(term: &Term) -> Option<Iri> {
    match term {
        Term::NamedNode(iri) => Some(iri.clone()),
        term => Iri::new(format!("{LOCAL}{}", plain(term))).ok(),
    }
}
