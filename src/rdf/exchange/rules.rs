//! Which RDF each semantic unit is. One table serves both directions.

use oxrdf::NamedNodeRef;

use super::terms::*;
use crate::rdf::vocab::{premis, ps, rdf, rdfs};

type Term = NamedNodeRef<'static>;

/// A unit's name, and the form it takes.
#[derive(Clone, Copy)]
pub(crate) struct Rule(pub(crate) &'static str, pub(crate) Shape);

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Text(Term),
    Number(Term),
    Date(Term),
    /// A term of the named code list, or a local one.
    Coded(Term, &'static str),
    /// A container whose units are said of the same subject.
    Flat(&'static [Rule]),
    /// A container that is a node of its own: its link, its class, and its units.
    Node(Term, Option<Term>, &'static [Rule]),
}

use Shape::{Coded, Date, Flat, Node, Number, Text};

pub(crate) const CHARACTERISTICS: &[Rule] = &[
    Rule("compositionLevel", Number(COMPOSITION_LEVEL)),
    Rule("size", Number(premis::SIZE)),
    Rule(
        "creatingApplication",
        Node(
            CREATOR,
            Some(CREATING_APPLICATION),
            &[
                Rule("creatingApplicationName", Text(rdfs::LABEL)),
                Rule("creatingApplicationVersion", Text(premis::VERSION)),
                Rule("dateCreatedByApplication", Date(DATE_CREATED)),
            ],
        ),
    ),
    Rule(
        "inhibitors",
        Node(
            INHIBITED_BY,
            Some(INHIBITOR),
            &[
                Rule("inhibitorType", Coded(rdf::TYPE, "inhibitorType")),
                Rule("inhibitorTarget", Coded(INHIBITS, "inhibitorTarget")),
                Rule("inhibitorKey", Text(KEY)),
            ],
        ),
    ),
];

/// What a format has beyond its name, its version and its PRONOM key.
pub(crate) const FORMAT: &[Rule] = &[
    Rule(
        "formatRegistry",
        Node(
            REGISTRY,
            None,
            &[
                Rule("formatRegistryName", Text(REGISTRY_NAME)),
                Rule("formatRegistryKey", Text(REGISTRY_KEY)),
                Rule("formatRegistryRole", Coded(ROLE, "formatRegistryRole")),
            ],
        ),
    ),
    Rule("formatNote", Text(premis::NOTE)),
];

pub(crate) const OBJECT: &[Rule] = &[
    Rule(
        "preservationLevel",
        Node(
            POLICY,
            Some(PRESERVATION_POLICY),
            &[
                Rule("preservationLevelType", Coded(rdf::TYPE, "preservationLevelType")),
                Rule("preservationLevelValue", Text(premis::NOTE)),
                Rule("preservationLevelRole", Coded(ROLE, "preservationLevelRole")),
                Rule("preservationLevelRationale", Text(RATIONALE)),
                Rule("preservationLevelDateAssigned", Date(DATE_ASSIGNED)),
            ],
        ),
    ),
    Rule(
        "significantProperties",
        Node(
            POLICY,
            Some(SIGNIFICANT_PROPERTIES),
            &[
                Rule("significantPropertiesType", Text(rdfs::LABEL)),
                Rule("significantPropertiesValue", Text(rdf::VALUE)),
            ],
        ),
    ),
    Rule(
        "storage",
        Node(
            premis::STORED_AT,
            Some(STORAGE_LOCATION),
            &[
                Rule(
                    "contentLocation",
                    Flat(&[
                        Rule("contentLocationType", Coded(rdf::TYPE, "contentLocationType")),
                        Rule("contentLocationValue", Text(rdf::VALUE)),
                    ]),
                ),
                Rule("storageMedium", Coded(MEDIUM, "storageMedium")),
            ],
        ),
    ),
    Rule(
        "signatureInformation",
        Node(
            HAS_SIGNATURE,
            Some(SIGNATURE),
            &[Rule(
                "signature",
                Flat(&[
                    Rule("signatureEncoding", Coded(ENCODING, "signatureEncoding")),
                    Rule("signer", Text(CREATOR_NAME)),
                    Rule("signatureMethod", Coded(rdf::TYPE, "signatureMethod")),
                    Rule("signatureValue", Text(rdf::VALUE)),
                    Rule("signatureValidationRules", Text(VALIDATION_RULES)),
                    Rule("signatureProperties", Text(premis::NOTE)),
                ]),
            )],
        ),
    ),
    Rule(
        "environmentFunction",
        Node(
            HAS_FUNCTION,
            None,
            &[
                Rule("environmentFunctionType", Coded(FUNCTION, "environmentFunctionType")),
                Rule("environmentFunctionLevel", Text(LEVEL)),
            ],
        ),
    ),
    Rule(
        "environmentDesignation",
        Node(
            DESIGNATION,
            None,
            &[
                Rule("environmentName", Text(rdf::VALUE)),
                Rule("environmentVersion", Text(premis::VERSION)),
                Rule("environmentOrigin", Text(CREATOR_NAME)),
                Rule("environmentDesignationNote", Text(premis::NOTE)),
            ],
        ),
    ),
    Rule(
        "environmentRegistry",
        Node(
            REGISTRY,
            None,
            &[
                Rule("environmentRegistryName", Text(REGISTRY_NAME)),
                Rule("environmentRegistryKey", Text(REGISTRY_KEY)),
                Rule("environmentRegistryRole", Coded(ROLE, "environmentRegistryRole")),
            ],
        ),
    ),
];

/// What a relationship has beyond its subtype and its objects.
pub(crate) const QUALIFIERS: &[Rule] = &[
    Rule("relationshipType", Coded(RELATIONSHIP_TYPE, "relationshipType")),
    Rule("relatedEnvironmentPurpose", Coded(PURPOSE, "environmentPurpose")),
    Rule("relatedEnvironmentCharacteristic", Coded(CHARACTERISTIC, "environmentCharacteristic")),
    Rule(
        "relatedEventIdentifier",
        Node(
            RELATED_EVENT,
            None,
            &[
                Rule("relatedEventIdentifierType", Text(ps::IDENTIFIER_TYPE)),
                Rule("relatedEventIdentifierValue", Text(rdf::VALUE)),
                Rule("relatedEventSequence", Number(SEQUENCE)),
            ],
        ),
    ),
];

pub(crate) const RELATED: &[Rule] = &[Rule("relatedObjectSequence", Number(SEQUENCE))];

pub(crate) const AGENT: &[Rule] =
    &[Rule("agentVersion", Text(premis::VERSION)), Rule("agentNote", Text(premis::NOTE))];

const DATES: &[Rule] = &[Rule("startDate", Date(START_DATE)), Rule("endDate", Date(END_DATE))];

macro_rules! documentation {
    ($basis:literal) => {
        Rule(
            concat!($basis, "DocumentationIdentifier"),
            Node(
                DOCUMENTATION,
                None,
                &[
                    Rule(concat!($basis, "DocumentationIdentifierType"), Text(ps::IDENTIFIER_TYPE)),
                    Rule(concat!($basis, "DocumentationIdentifierValue"), Text(rdf::VALUE)),
                    Rule(concat!($basis, "DocumentationRole"), Coded(ROLE, "documentationRole")),
                ],
            ),
        )
    };
}

pub(crate) const STATEMENT: &[Rule] = &[
    Rule("rightsBasis", Text(STATED_BASIS)),
    Rule(
        "copyrightInformation",
        Node(
            COPYRIGHT_INFORMATION,
            Some(RIGHTS_STATUS),
            &[
                Rule("copyrightStatus", Coded(rdf::TYPE, "copyrightStatus")),
                Rule("copyrightJurisdiction", Coded(JURISDICTION, "jurisdiction")),
                Rule("copyrightStatusDeterminationDate", Date(DETERMINATION_DATE)),
                Rule("copyrightNote", Text(premis::NOTE)),
                documentation!("copyright"),
                Rule("copyrightApplicableDates", Flat(DATES)),
            ],
        ),
    ),
    Rule(
        "licenseInformation",
        Node(
            LICENSE_INFORMATION,
            Some(RIGHTS_STATUS),
            &[
                documentation!("license"),
                Rule("licenseTerms", Text(TERMS)),
                Rule("licenseNote", Text(premis::NOTE)),
                Rule("licenseApplicableDates", Flat(DATES)),
            ],
        ),
    ),
    Rule(
        "statuteInformation",
        Node(
            STATUTE_INFORMATION,
            Some(RIGHTS_STATUS),
            &[
                Rule("statuteJurisdiction", Coded(JURISDICTION, "jurisdiction")),
                Rule("statuteCitation", Text(CITATION)),
                Rule("statuteInformationDeterminationDate", Date(DETERMINATION_DATE)),
                Rule("statuteNote", Text(premis::NOTE)),
                documentation!("statute"),
                Rule("statuteApplicableDates", Flat(DATES)),
            ],
        ),
    ),
    Rule(
        "otherRightsInformation",
        Node(
            OTHER_INFORMATION,
            Some(RIGHTS_STATUS),
            &[
                documentation!("otherRights"),
                Rule("otherRightsBasis", Text(STATED_BASIS)),
                Rule("otherRightsApplicableDates", Flat(DATES)),
                Rule("otherRightsNote", Text(premis::NOTE)),
            ],
        ),
    ),
    Rule(
        "rightsGranted",
        Node(
            RIGHTS_GRANTED,
            Some(RULE),
            &[
                Rule("act", Coded(ACT, "actionsGranted")),
                Rule("restriction", Text(RESTRICTION)),
                Rule("termOfGrant", Node(TERM_OF_GRANT, None, DATES)),
                Rule("termOfRestriction", Node(TERM_OF_RESTRICTION, None, DATES)),
                Rule("rightsGrantedNote", Text(premis::NOTE)),
            ],
        ),
    ),
];

/// Each type of relationship, with the codes of its subtypes.
const RELATIONSHIP_TYPES: [(&str, &str); 6] = [
    ("structural", "hsi hsp hsr inc isi isp isr rep"),
    ("derivation", "cmf cmt enf ent hss iso"),
    ("dependency", "dpe emu icw idp iem irq req"),
    ("reference", "doc idc"),
    ("logical", "gen spe"),
    ("replacement", "iss sup"),
];

/// The type that a relationship has by its subtype.
pub(crate) fn relationship_type(subtype: &str) -> Option<&'static str> {
    let code = subtype.strip_prefix(crate::rdf::vocab::rel::NAMESPACE)?;
    let found = RELATIONSHIP_TYPES.iter().find(|(_, codes)| codes.split(' ').any(|it| it == code));
    found.map(|(label, _)| *label)
}

/// The class of each basis of rights, under the words for it.
pub(crate) const BASES: [(&str, Term); 6] = [
    ("copyright", COPYRIGHT),
    ("license", LICENSE),
    ("licence", LICENSE),
    ("statute", STATUTE),
    ("institutional policy", INSTITUTIONAL_POLICY),
    ("policy", INSTITUTIONAL_POLICY),
];
