//! Entities in the PREMIS 2.2 ontology, whose properties follow the XML units one for one.

use oxrdf::{BlankNode, Literal, NamedOrBlankNode, Term, Triple};

use super::ChosenEntities;
use crate::error::Result;
use crate::export::rdf::TripleWriter;
use crate::model::{Category, Date, DateStyle, EntityKind, Iri, Unit, dictionary};
use crate::rdf::vocab::{PREMIS_2, rdf, rdfs};
use crate::rdf::{Entities, Graph, mint, write};

/// The units whose property is `has` and their own name.
const SAME: &str = "act agentName agentNote agentType compositionLevel contentLocation contentLocationType
    contentLocationValue copyrightJurisdiction copyrightStatus copyrightStatusDeterminationDate
    creatingApplication creatingApplicationName creatingApplicationVersion dateCreatedByApplication endDate
    eventDateTime eventDetail eventOutcome eventOutcomeDetail eventOutcomeDetailNote eventOutcomeInformation
    eventType fixity format formatDesignation formatName formatNote formatRegistry formatRegistryKey
    formatRegistryName formatRegistryRole formatVersion inhibitorKey inhibitorTarget inhibitorType inhibitors
    licenseTerms messageDigest messageDigestAlgorithm messageDigestOriginator objectCharacteristics
    originalName preservationLevel preservationLevelDateAssigned preservationLevelRationale
    preservationLevelRole preservationLevelValue restriction rightsGranted rightsGrantedNote signature
    signatureEncoding signatureMethod signatureProperties signatureValidationRules signatureValue signer
    significantProperties significantPropertiesType significantPropertiesValue size startDate statuteCitation
    statuteInformationDeterminationDate statuteJurisdiction storage storageMedium termOfGrant
    termOfRestriction";

fn capitalised(name: &str) -> String {
    name[..1].to_uppercase() + &name[1..]
}

/// The name, after `has`, of a unit's property. It is also the class of a container.
fn property(unit: &str) -> Option<String> {
    Some(match unit {
        _ if SAME.split_whitespace().any(|name| name == unit) => capitalised(unit),
        "agentVersion" => "AgentNote".into(),
        "copyrightNote" | "licenseNote" | "statuteNote" | "otherRightsNote"
        | "otherRightsBasis" => "RightsStatementNote".into(),
        _ if unit.ends_with("ApplicableDates") => "ApplicableDates".into(),
        _ if unit.ends_with("DocumentationIdentifier") => "RightsDocumentation".into(),
        _ if unit.ends_with("DocumentationRole") => "RightsDocumentationRole".into(),
        _ if unit.ends_with("IdentifierType") => "IdentifierType".into(),
        _ if unit.ends_with("IdentifierValue") => "IdentifierValue".into(),
        _ if EntityKind::ALL.iter().any(|kind| kind.identifier_unit() == unit) => {
            "Identifier".into()
        }
        _ => return None,
    })
}

fn term(name: &str) -> Iri {
    Iri::new_unchecked(format!("{PREMIS_2}{name}"))
}

/// The property that a unit becomes, if it is a link from an entity of this kind to another.
fn link_property(unit: &str, kind: EntityKind) -> Option<&'static str> {
    match (unit, kind) {
        ("linkingObjectIdentifier", EntityKind::Event) => Some("hasEventRelatedObject"),
        ("linkingAgentIdentifier", EntityKind::Event) => Some("hasEventRelatedAgent"),
        ("linkingObjectIdentifier", _) => Some("hasObject"),
        ("linkingAgentIdentifier", _) => Some("hasRightsRelatedAgent"),
        ("linkingRightsStatementIdentifier", _) => Some("hasRightsStatement"),
        ("relationship", _) => Some("hasRelationship"),
        _ => None,
    }
}

/// The entity that a link or a relationship points to.
fn link_target(link: &Unit) -> Option<Iri> {
    let identifier = link.child("relatedObjectIdentifier").unwrap_or(link).identifier()?;
    if let Some(iri) = mint::own_iri(&identifier) {
        return Some(iri);
    }
    match Iri::new(&identifier.value) {
        Ok(iri) if !identifier.is_global() => Some(iri),
        _ => Some(mint::identified(&identifier)),
    }
}

fn classes(kind: EntityKind, category: Option<Category>) -> &'static [&'static str] {
    match (kind, category) {
        // In this ontology an intellectual entity is no object.
        (EntityKind::Object, Some(Category::IntellectualEntity)) => &["IntellectualEntity"],
        (EntityKind::Object, Some(Category::Representation)) => &["Object", "Representation"],
        (EntityKind::Object, Some(Category::File)) => &["Object", "File"],
        (EntityKind::Object, Some(Category::Bitstream)) => &["Object", "Bitstream"],
        (EntityKind::Object, None) => &["Object"],
        (EntityKind::Event, _) => &["Event"],
        (EntityKind::Agent, _) => &["Agent"],
        (EntityKind::Rights, _) => &["RightsStatement"],
    }
}

/// What a unit that is no container says: a term of a code list, or a literal.
fn leaf_value(unit: &Unit) -> Term {
    if unit.name != "eventOutcome"
        && let Some(uri) = &unit.uri
        && let Ok(code) = Iri::new(uri)
    {
        return code.into();
    }
    if dictionary::is_date(unit.name)
        && let Ok(date) = Date::parse(&unit.text, DateStyle::default())
        && date.as_str() == unit.text
    {
        return write::date(&date).into_owned().into();
    }
    let literal = match unit.name {
        "size" => Literal::new_typed_literal(&unit.text, oxrdf::vocab::xsd::LONG),
        "agentVersion" => format!("version {}", unit.text).into(),
        _ => unit.text.as_str().into(),
    };
    literal.into()
}

pub(crate) fn write_ontology2(
    graph: &Graph<'_>,
    root: Option<&Iri>,
    writer: &mut TripleWriter<'_>,
) -> Result<()> {
    let chosen = ChosenEntities::of(graph, root)?;
    // Blank nodes are numbered from here, so that each label is a valid name: `b000…1`.
    let mut last_blank = 0xb << 124;
    for kind in EntityKind::ALL {
        for iri in chosen.iris(kind) {
            let unit = Entities(graph).read(kind, iri)?.unit;
            let entity = NamedOrBlankNode::from(iri.clone());
            let mut triples = EntityTriples { kind, all: Vec::new(), last_blank };
            for class in classes(kind, unit.category()) {
                triples.add(&entity, rdf::TYPE.into(), term(class));
            }
            for label in graph.node(iri)?.values(rdfs::LABEL) {
                triples.add(&entity, rdfs::LABEL.into(), label.clone());
            }
            triples.add_children(&entity, &unit);
            triples
                .all
                .sort_by_key(|triple| (triple.subject != entity, triple.subject.to_string()));
            for triple in &triples.all {
                writer.triple(triple.as_ref())?;
            }
            last_blank = triples.last_blank;
        }
    }
    Ok(())
}

/// The triples of one entity, and of the blank nodes that stand for its containers.
struct EntityTriples {
    kind: EntityKind,
    all: Vec<Triple>,
    last_blank: u128,
}

impl EntityTriples {
    fn add(&mut self, subject: &NamedOrBlankNode, property: Iri, value: impl Into<Term>) {
        self.all.push(Triple::new(subject.clone(), property, value));
    }

    fn add_children(&mut self, subject: &NamedOrBlankNode, container: &Unit) {
        for unit in container.children.iter().filter(|child| !child.is_empty()) {
            if let Some(link) = link_property(unit.name, self.kind)
                && let Some(target) = link_target(unit)
            {
                self.add(subject, term(link), target.clone());
                self.add_roles(subject, unit, &target);
            } else if let Some(name) = property(unit.name) {
                let value = self.value(&name, unit);
                self.add(subject, term(&format!("has{name}")), value);
            } else if unit.name.ends_with("Information") {
                let bases = ["copyright", "license", "statute"];
                if bases.iter().any(|basis| unit.name.starts_with(basis)) {
                    self.add(subject, rdf::TYPE.into(), term(&capitalised(unit.name)));
                }
                self.add_children(subject, unit);
            }
        }
    }

    /// Standard roles and subtypes are properties in both ontologies.
    fn add_roles(&mut self, subject: &NamedOrBlankNode, link: &Unit, target: &Iri) {
        for child in &link.children {
            if (child.name.ends_with("Role") || child.name.ends_with("SubType"))
                && let Some(uri) = &child.uri
                && let Ok(role) = Iri::new(uri)
            {
                self.add(subject, role, target.clone());
            }
        }
    }

    /// A unit's value. A container becomes a blank node of this class.
    fn value(&mut self, class: &str, unit: &Unit) -> Term {
        if dictionary::parts(unit.name).is_empty() {
            return leaf_value(unit);
        }
        self.last_blank += 1;
        let node = NamedOrBlankNode::from(BlankNode::new_from_unique_id(self.last_blank));
        self.add(&node, rdf::TYPE.into(), term(class));
        self.add_children(&node, unit);
        node.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_has_the_property_that_the_ontology_gives_it() {
        let cases = [
            ("eventDateTime", Some("EventDateTime")),
            ("objectIdentifier", Some("Identifier")),
            ("agentIdentifierValue", Some("IdentifierValue")),
            ("statuteNote", Some("RightsStatementNote")),
            ("environmentFunction", None),
        ];
        for (unit, name) in cases {
            assert_eq!(property(unit).as_deref(), name, "{unit}");
        }
    }
}
