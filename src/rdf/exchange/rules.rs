//! Which RDF each semantic unit is. One table serves both directions.

use oxrdf::NamedNodeRef;

use crate::rdf::vocab::{dc, dct, premis, ps, rdf, rdfs};

type Term = NamedNodeRef<'static>;

/// A unit's name, and the form it takes.
#[derive(Clone, Copy)]
pub(crate) struct Rule(&'static str, Form);

impl Rule {
    pub(crate) fn unit(&self) -> &'static str {
        self.0
    }

    pub(crate) fn form(&self) -> Form {
        self.1
    }
}

/// How a unit is written in RDF. Each form starts with the property that leads to the value.
#[derive(Clone, Copy)]
pub(crate) enum Form {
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

use Form::{Coded, Date, Flat, Node, Number, Text};

pub(crate) const CHARACTERISTICS: &[Rule] = &[
    Rule("compositionLevel", Number(premis::COMPOSITION_LEVEL)),
    Rule("size", Number(premis::SIZE)),
    Rule(
        "creatingApplication",
        Node(
            dct::CREATOR,
            Some(ps::CREATING_APPLICATION),
            &[
                Rule("creatingApplicationName", Text(rdfs::LABEL)),
                Rule("creatingApplicationVersion", Text(premis::VERSION)),
                Rule("dateCreatedByApplication", Date(ps::DATE_CREATED)),
            ],
        ),
    ),
    Rule(
        "inhibitors",
        Node(
            premis::INHIBITED_BY,
            Some(premis::INHIBITOR),
            &[
                Rule("inhibitorType", Coded(rdf::TYPE, "inhibitorType")),
                Rule("inhibitorTarget", Coded(premis::INHIBITS, "inhibitorTarget")),
                Rule("inhibitorKey", Text(premis::KEY)),
            ],
        ),
    ),
];

/// What a format has beyond its name, its version and its PRONOM key.
pub(crate) const FORMAT: &[Rule] = &[
    Rule(
        "formatRegistry",
        Node(
            ps::REGISTRY,
            None,
            &[
                Rule("formatRegistryName", Text(ps::REGISTRY_NAME)),
                Rule("formatRegistryKey", Text(ps::REGISTRY_KEY)),
                Rule("formatRegistryRole", Coded(ps::ROLE, "formatRegistryRole")),
            ],
        ),
    ),
    Rule("formatNote", Text(premis::NOTE)),
];

pub(crate) const OBJECT: &[Rule] = &[
    Rule(
        "preservationLevel",
        Node(
            premis::POLICY,
            Some(premis::PRESERVATION_POLICY),
            &[
                Rule("preservationLevelType", Coded(rdf::TYPE, "preservationLevelType")),
                Rule("preservationLevelValue", Text(premis::NOTE)),
                Rule("preservationLevelRole", Coded(ps::ROLE, "preservationLevelRole")),
                Rule("preservationLevelRationale", Text(premis::RATIONALE)),
                Rule("preservationLevelDateAssigned", Date(ps::DATE_ASSIGNED)),
            ],
        ),
    ),
    Rule(
        "significantProperties",
        Node(
            premis::POLICY,
            Some(premis::SIGNIFICANT_PROPERTIES),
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
            Some(premis::STORAGE_LOCATION),
            &[
                Rule(
                    "contentLocation",
                    Flat(&[
                        Rule("contentLocationType", Coded(rdf::TYPE, "contentLocationType")),
                        Rule("contentLocationValue", Text(rdf::VALUE)),
                    ]),
                ),
                Rule("storageMedium", Coded(premis::MEDIUM, "storageMedium")),
            ],
        ),
    ),
    Rule(
        "signatureInformation",
        Node(
            premis::HAS_SIGNATURE,
            Some(premis::SIGNATURE),
            &[Rule(
                "signature",
                Flat(&[
                    Rule("signatureEncoding", Coded(premis::ENCODING, "signatureEncoding")),
                    Rule("signer", Text(dc::CREATOR_NAME)),
                    Rule("signatureMethod", Coded(rdf::TYPE, "signatureMethod")),
                    Rule("signatureValue", Text(rdf::VALUE)),
                    Rule("signatureValidationRules", Text(premis::VALIDATION_RULES)),
                    Rule("signatureProperties", Text(premis::NOTE)),
                ]),
            )],
        ),
    ),
    Rule(
        "environmentFunction",
        Node(
            ps::HAS_FUNCTION,
            None,
            &[
                Rule("environmentFunctionType", Coded(ps::FUNCTION, "environmentFunctionType")),
                Rule("environmentFunctionLevel", Text(ps::LEVEL)),
            ],
        ),
    ),
    Rule(
        "environmentDesignation",
        Node(
            ps::DESIGNATION,
            None,
            &[
                Rule("environmentName", Text(rdf::VALUE)),
                Rule("environmentVersion", Text(premis::VERSION)),
                Rule("environmentOrigin", Text(dc::CREATOR_NAME)),
                Rule("environmentDesignationNote", Text(premis::NOTE)),
            ],
        ),
    ),
    Rule(
        "environmentRegistry",
        Node(
            ps::REGISTRY,
            None,
            &[
                Rule("environmentRegistryName", Text(ps::REGISTRY_NAME)),
                Rule("environmentRegistryKey", Text(ps::REGISTRY_KEY)),
                Rule("environmentRegistryRole", Coded(ps::ROLE, "environmentRegistryRole")),
            ],
        ),
    ),
];

/// What a relationship has beyond its subtype and its objects.
pub(crate) const QUALIFIERS: &[Rule] = &[
    Rule("relationshipType", Coded(ps::RELATIONSHIP_TYPE, "relationshipType")),
    Rule("relatedEnvironmentPurpose", Coded(premis::PURPOSE, "environmentPurpose")),
    Rule(
        "relatedEnvironmentCharacteristic",
        Coded(premis::CHARACTERISTIC, "environmentCharacteristic"),
    ),
    Rule(
        "relatedEventIdentifier",
        Node(
            ps::RELATED_EVENT,
            None,
            &[
                Rule("relatedEventIdentifierType", Text(ps::IDENTIFIER_TYPE)),
                Rule("relatedEventIdentifierValue", Text(rdf::VALUE)),
                Rule("relatedEventSequence", Number(ps::SEQUENCE)),
            ],
        ),
    ),
];

pub(crate) const RELATED: &[Rule] = &[Rule("relatedObjectSequence", Number(ps::SEQUENCE))];

pub(crate) const AGENT: &[Rule] =
    &[Rule("agentVersion", Text(premis::VERSION)), Rule("agentNote", Text(premis::NOTE))];

const DATES: &[Rule] =
    &[Rule("startDate", Date(premis::START_DATE)), Rule("endDate", Date(premis::END_DATE))];

macro_rules! documentation {
    ($basis:literal) => {
        Rule(
            concat!($basis, "DocumentationIdentifier"),
            Node(
                premis::DOCUMENTATION,
                None,
                &[
                    Rule(concat!($basis, "DocumentationIdentifierType"), Text(ps::IDENTIFIER_TYPE)),
                    Rule(concat!($basis, "DocumentationIdentifierValue"), Text(rdf::VALUE)),
                    Rule(
                        concat!($basis, "DocumentationRole"),
                        Coded(ps::ROLE, "documentationRole"),
                    ),
                ],
            ),
        )
    };
}

pub(crate) const STATEMENT: &[Rule] = &[
    Rule("rightsBasis", Text(ps::STATED_BASIS)),
    Rule(
        "copyrightInformation",
        Node(
            ps::COPYRIGHT_INFORMATION,
            Some(premis::RIGHTS_STATUS),
            &[
                Rule("copyrightStatus", Coded(rdf::TYPE, "copyrightStatus")),
                Rule("copyrightJurisdiction", Coded(premis::JURISDICTION, "jurisdiction")),
                Rule("copyrightStatusDeterminationDate", Date(premis::DETERMINATION_DATE)),
                Rule("copyrightNote", Text(premis::NOTE)),
                documentation!("copyright"),
                Rule("copyrightApplicableDates", Flat(DATES)),
            ],
        ),
    ),
    Rule(
        "licenseInformation",
        Node(
            ps::LICENSE_INFORMATION,
            Some(premis::RIGHTS_STATUS),
            &[
                documentation!("license"),
                Rule("licenseTerms", Text(premis::TERMS)),
                Rule("licenseNote", Text(premis::NOTE)),
                Rule("licenseApplicableDates", Flat(DATES)),
            ],
        ),
    ),
    Rule(
        "statuteInformation",
        Node(
            ps::STATUTE_INFORMATION,
            Some(premis::RIGHTS_STATUS),
            &[
                Rule("statuteJurisdiction", Coded(premis::JURISDICTION, "jurisdiction")),
                Rule("statuteCitation", Text(premis::CITATION)),
                Rule("statuteInformationDeterminationDate", Date(premis::DETERMINATION_DATE)),
                Rule("statuteNote", Text(premis::NOTE)),
                documentation!("statute"),
                Rule("statuteApplicableDates", Flat(DATES)),
            ],
        ),
    ),
    Rule(
        "otherRightsInformation",
        Node(
            ps::OTHER_INFORMATION,
            Some(premis::RIGHTS_STATUS),
            &[
                documentation!("otherRights"),
                Rule("otherRightsBasis", Text(ps::STATED_BASIS)),
                Rule("otherRightsApplicableDates", Flat(DATES)),
                Rule("otherRightsNote", Text(premis::NOTE)),
            ],
        ),
    ),
    Rule(
        "rightsGranted",
        Node(
            ps::RIGHTS_GRANTED,
            Some(premis::RULE),
            &[
                Rule("act", Coded(premis::ACT, "actionsGranted")),
                Rule("restriction", Text(premis::RESTRICTION)),
                Rule("termOfGrant", Node(ps::TERM_OF_GRANT, None, DATES)),
                Rule("termOfRestriction", Node(ps::TERM_OF_RESTRICTION, None, DATES)),
                Rule("rightsGrantedNote", Text(premis::NOTE)),
            ],
        ),
    ),
];

/// The class of each basis of rights, under the words for it.
pub(crate) const BASES: [(&str, Term); 6] = [
    ("copyright", premis::COPYRIGHT),
    ("license", premis::LICENSE),
    ("licence", premis::LICENSE),
    ("statute", premis::STATUTE),
    ("institutional policy", premis::INSTITUTIONAL_POLICY),
    ("policy", premis::INSTITUTIONAL_POLICY),
];
