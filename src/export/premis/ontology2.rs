//! Entities in the PREMIS 2.2 ontology, whose properties follow the XML units one for one.

use oxrdf::{BlankNode, Literal, NamedOrBlankNode, Term, TripleRef};

use super::Selection;
use crate::error::Result;
use crate::export::rdf::TripleWriter;
use crate::model::{Category, Date, DateStyle, Iri, Kind, Unit, dictionary};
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

/// The name, after `has`, of a unit's property. It is also the class of a container.
fn property(unit: &str) -> Option<String> {
    Some(match unit {
        _ if SAME.split_whitespace().any(|it| it == unit) => unit[..1].to_uppercase() + &unit[1..],
        "agentVersion" => "AgentNote".into(),
        "copyrightNote" | "licenseNote" | "statuteNote" | "otherRightsNote"
        | "otherRightsBasis" => "RightsStatementNote".into(),
        _ if unit.ends_with("ApplicableDates") => "ApplicableDates".into(),
        _ if unit.ends_with("DocumentationIdentifier") => "RightsDocumentation".into(),
        _ if unit.ends_with("DocumentationRole") => "RightsDocumentationRole".into(),
        _ if unit.ends_with("IdentifierType") => "IdentifierType".into(),
        _ if unit.ends_with("IdentifierValue") => "IdentifierValue".into(),
        _ if Kind::ALL.iter().any(|kind| kind.identifier_unit() == unit) => "Identifier".into(),
        _ => return None,
    })
}

fn term(name: &str) -> Iri {
    Iri::new_unchecked(format!("{PREMIS_2}{name}"))
}

struct Triples {
    kind: Kind,
    all: Vec<(NamedOrBlankNode, Iri, Term)>,
    blanks: u128,
}

pub(crate) fn write_ontology2(
    graph: &Graph<'_>,
    root: Option<&Iri>,
    writer: &mut TripleWriter<'_>,
) -> Result<()> {
    let (selection, mut blanks) = (Selection::of(graph, root)?, 0xb << 124);
    for kind in Kind::ALL {
        for iri in selection.iris(kind) {
            let (unit, subject) =
                (Entities(graph).read(kind, iri)?.unit, NamedOrBlankNode::from(iri.clone()));
            let mut triples = Triples { kind, all: Vec::new(), blanks };
            let class = ["Object", "Event", "Agent", "RightsStatement"][kind as usize];
            let category = unit.category().map(|it| {
                crate::rdf::vocab::category_class(it)
                    .as_str()
                    .rsplit('/')
                    .next()
                    .unwrap_or_default()
            });
            // In this ontology an intellectual entity is no object.
            let class =
                Some(class).filter(|_| unit.category() != Some(Category::IntellectualEntity));
            class
                .into_iter()
                .chain(category)
                .for_each(|class| triples.add(&subject, rdf::TYPE.into(), term(class)));
            graph
                .node(iri)?
                .values(rdfs::LABEL)
                .for_each(|it| triples.add(&subject, rdfs::LABEL.into(), it.clone()));
            triples.units(&subject, &unit);
            triples.all.sort_by_key(|(own, ..)| (*own != subject, own.to_string()));
            triples.all.iter().try_for_each(|(s, p, o)| writer.triple(TripleRef::new(s, p, o)))?;
            blanks = triples.blanks;
        }
    }
    Ok(())
}

impl Triples {
    fn add(&mut self, subject: &NamedOrBlankNode, property: Iri, value: impl Into<Term>) {
        self.all.push((subject.clone(), property, value.into()));
    }

    fn units(&mut self, subject: &NamedOrBlankNode, container: &Unit) {
        for unit in container.children.iter().filter(|it| !it.is_empty()) {
            let linked = |unit: &Unit| {
                unit.identifier().map(|it| {
                    mint::own_iri(&it)
                        .or(Iri::new(&it.value).ok().filter(|_| !it.is_global()))
                        .unwrap_or_else(|| mint::identified(&it))
                })
            };
            let link = match (unit.name, self.kind) {
                ("linkingObjectIdentifier", Kind::Event) => Some("hasEventRelatedObject"),
                ("linkingAgentIdentifier", Kind::Event) => Some("hasEventRelatedAgent"),
                ("linkingObjectIdentifier", _) => Some("hasObject"),
                ("linkingAgentIdentifier", _) => Some("hasRightsRelatedAgent"),
                ("linkingRightsStatementIdentifier", _) => Some("hasRightsStatement"),
                ("relationship", _) => Some("hasRelationship"),
                _ => None,
            };
            if let Some((link, other)) =
                link.zip(linked(unit.child("relatedObjectIdentifier").unwrap_or(unit)))
            {
                // Standard roles and subtypes are properties in both ontologies.
                let roles = unit
                    .children
                    .iter()
                    .filter(|it| it.name.ends_with("Role") || it.name.ends_with("SubType"));
                let roles = roles.filter_map(|it| Iri::new(it.uri.as_ref()?).ok());
                [term(link)]
                    .into_iter()
                    .chain(roles)
                    .for_each(|it| self.add(subject, it, other.clone()));
            } else if let Some(name) = property(unit.name) {
                let value = self.value(&name, unit);
                self.add(subject, term(&format!("has{name}")), value);
            } else if unit.name.ends_with("Information") {
                if ["copyright", "license", "statute"]
                    .iter()
                    .any(|basis| unit.name.starts_with(basis))
                {
                    self.add(
                        subject,
                        rdf::TYPE.into(),
                        term(&(unit.name[..1].to_uppercase() + &unit.name[1..])),
                    );
                }
                self.units(subject, unit);
            }
        }
    }

    fn value(&mut self, class: &str, unit: &Unit) -> Term {
        if dictionary::parts(unit.name).is_empty() {
            let date = Date::parse(&unit.text, DateStyle::default())
                .ok()
                .filter(|it| dictionary::is_date(unit.name) && it.as_str() == unit.text);
            let text = match unit.name {
                "size" => Literal::new_typed_literal(&unit.text, oxrdf::vocab::xsd::LONG),
                "agentVersion" => format!("version {}", unit.text).into(),
                _ => date.map_or(unit.text.as_str().into(), |it| write::date(&it).into_owned()),
            };
            let code = unit
                .uri
                .as_ref()
                .filter(|_| unit.name != "eventOutcome")
                .and_then(|uri| Iri::new(uri).ok());
            return code.map_or(text.into(), Term::from);
        }
        self.blanks += 1;
        let node = NamedOrBlankNode::from(BlankNode::new_from_unique_id(self.blanks));
        self.add(&node, rdf::TYPE.into(), term(class));
        self.units(&node, unit);
        node.into()
    }
}
