//! RDF properties as semantic units. They are known by their local names, since real files bind
//! their prefixes wrongly and mix the spellings of both ontologies.

use oxrdf::Term;

use super::{LOCAL, SourceGraph};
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
    let mut local = iri.rsplit(['/', '#']).next().unwrap_or(iri);
    // A prefix that was bound without its last `/` runs into the name, as in `eventOutcomesuc`.
    if iri.starts_with(CODE_LISTS)
        && let Some(code) = local.strip_prefix("eventOutcome")
        && !code.is_empty()
    {
        local = code;
    } else if let Some(class @ ("File" | "Representation" | "Bitstream")) =
        local.strip_prefix("Object")
    {
        local = class;
    }
    if let Some(rest) = local.strip_prefix("has")
        && rest.starts_with(char::is_uppercase)
    {
        local = rest;
    }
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
        .map(|(_, value)| value)
}

pub(super) fn has_value(node: &Node, key: &str) -> bool {
    values(node, &[key]).next().is_some()
}

/// The identifier that a node's own IRI is.
pub(super) fn own_identifier(node: &Node) -> Identifier {
    identifier(&node.iri.clone().into())
}

/// The identifier that a node's IRI, or a literal in its place, is.
pub(super) fn identifier(term: &Term) -> Identifier {
    match (term, plain(term).strip_prefix(LOCAL)) {
        (Term::Literal(text), _) => Identifier::new(None, text.value().trim()),
        (_, Some(local)) => Identifier::new(Some("local"), local),
        (_, None) => Identifier::new(Some("URI"), plain(term)),
    }
}

pub(super) fn node<'g>(graph: &'g SourceGraph, term: &Term) -> Option<&'g Node> {
    if let Term::NamedNode(iri) = term { graph.get(iri) } else { None }
}

/// A literal, a term of a code list, or a node known by its label, as a unit's value.
pub(super) fn value(graph: &SourceGraph, name: &'static str, term: &Term) -> Unit {
    let own = node(graph, term)
        .and_then(|described| values(described, &["label", "prefLabel", "name", "value"]).next());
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

/// A class or a property, as a unit's value.
pub(super) fn term_value(graph: &SourceGraph, name: &'static str, term: &Iri) -> Unit {
    value(graph, name, &term.clone().into())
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

/// The unit that a statement stands for, in a node that is a `context` such as `fixity`.
fn unit_of_statement(
    graph: &SourceGraph,
    context: &str,
    property: &Iri,
    term: &Term,
) -> Option<&'static str> {
    let name = if *property == rdf::TYPE {
        match list_of(plain(term))? {
            "cryptographicHashFunctions" => "messageDigestAlgorithm",
            "eventType" | "environmentFunctionType" => return None,
            list => unit_named(list)?,
        }
    } else if context == "object" && is_preservation_role(property) {
        "preservationLevel"
    } else {
        unit_for(context, &key(property.as_str()))?
    };
    let is_significant_property = node(graph, term).is_some_and(|below| {
        below.iris(rdf::TYPE).any(|class| key(class.as_str()) == "significantProperties")
    });
    Some(if is_significant_property { "significantProperties" } else { name })
}

fn is_preservation_role(property: &Iri) -> bool {
    list_of(property.as_str()) == Some("preservationLevelRole")
}

/// Adds to `unit` what a node says that the dictionary has a place for below it.
/// Identifiers, links and relationships are left to the caller.
pub(super) fn fill(graph: &SourceGraph, unit: &mut Unit, context: &str, from: &Node) {
    for (property, term) in &from.statements {
        let Some(name) = unit_of_statement(graph, context, property, term) else { continue };
        let Some(path) = path_to(unit.name, name) else { continue };
        let is_link =
            name.starts_with("linking") || name.ends_with("Identifier") || name == "relationship";
        if is_link || (unit.name == "object" && path.contains(&"environment")) {
            continue;
        }
        let mut child = Unit::group(name, []);
        if parts(name).is_empty() {
            child = value(graph, name, term);
        } else if let Some(below) = node(graph, term) {
            // Each step goes down in the dictionary, so a cycle in the graph ends.
            fill(graph, &mut child, name, below);
        } else {
            plain_container(graph, &mut child, term);
        }
        if name == "format" {
            add_pronom_key(graph, &mut child, term);
        } else if is_preservation_role(property) {
            child.children.push(term_value(graph, "preservationLevelRole", property));
        }
        if !child.is_empty() {
            unit.put(&path, child);
        }
    }
}

/// A container for which the graph has only a value.
fn plain_container(graph: &SourceGraph, container: &mut Unit, term: &Term) {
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

/// Adds the PRONOM key in the IRI of what a format matches, or else in the format's own.
fn add_pronom_key(graph: &SourceGraph, format: &mut Unit, term: &Term) {
    let matches =
        node(graph, term).into_iter().flat_map(|own| values(own, &["exactMatch", "closeMatch"]));
    let found = matches.chain([term]).find_map(|entry| plain(entry).split_once("/pronom/"));
    if format.child("formatRegistry").is_none()
        && let Some((_, key)) = found
    {
        let parts =
            [Unit::value("formatRegistryName", "PRONOM"), Unit::value("formatRegistryKey", key)];
        format.children.push(Unit::group("formatRegistry", parts));
    }
}

/// The identifiers that a node states, after the one that its IRI is.
pub(super) fn identifiers(graph: &SourceGraph, own: &Node) -> Vec<Identifier> {
    let stated = values(own, &["identifier"]).filter_map(|term| match node(graph, term) {
        Some(node) => {
            let kind = values(node, &["identifierType"]).next().map(plain);
            Some(Identifier::new(kind, plain(values(node, &["value", "identifierValue"]).next()?)))
        }
        None => Some(identifier(term)),
    });
    [own_identifier(own)].into_iter().chain(stated).collect()
}

/// The IRI that a link means, also where a document has written a relative IRI as text.
pub(super) fn linked_iri(term: &Term) -> Option<Iri> {
    match term {
        Term::NamedNode(iri) => Some(iri.clone()),
        term => Iri::new(format!("{LOCAL}{}", plain(term))).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ontologies_spellings_have_one_key() {
        let cases = [
            ("http://www.loc.gov/premis/rdf/v1#hasOriginalName", "originalName"),
            ("http://www.loc.gov/premis/rdf/v3/originalName", "originalName"),
            ("http://www.loc.gov/premis/rdf/v3/ObjectFile", "file"),
            ("http://id.loc.gov/vocabulary/preservation/eventOutcomesuc", "suc"),
            ("http://example.org/hash", "hash"),
        ];
        for (iri, expected) in cases {
            assert_eq!(key(iri), expected);
        }
    }
}
