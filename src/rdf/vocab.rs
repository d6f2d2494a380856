//! The terms of the vocabularies that the store uses.

use oxrdf::{NamedNode, NamedNodeRef};

use crate::model::{AgentKind, Category, DateBasis, Outcome, Precision};

macro_rules! terms {
    ($($namespace:literal { $($constant:ident = $name:literal),* $(,)? })*) => {
        $($(pub(crate) const $constant: oxrdf::NamedNodeRef<'static> =
            oxrdf::NamedNodeRef::new_unchecked(concat!($namespace, $name));)*)*
    };
}
pub(super) use terms;

macro_rules! vocabulary {
    ($module:ident = $namespace:literal { $($constant:ident = $name:literal),* $(,)? }) => {
        pub(crate) mod $module {
            pub(crate) const NAMESPACE: &str = $namespace;
            terms!($namespace { $($constant = $name),* });
        }
    };
}

vocabulary!(rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#" { TYPE = "type", VALUE = "value" });
vocabulary!(rdfs = "http://www.w3.org/2000/01/rdf-schema#" {
    LABEL = "label",
    SUB_CLASS_OF = "subClassOf",
    SUB_PROPERTY_OF = "subPropertyOf",
});
vocabulary!(xsd = "http://www.w3.org/2001/XMLSchema#" {
    DATE = "date",
    DATE_TIME = "dateTime",
    G_YEAR = "gYear",
    G_YEAR_MONTH = "gYearMonth",
    INTEGER = "integer",
});
vocabulary!(owl = "http://www.w3.org/2002/07/owl#" {});
vocabulary!(skos = "http://www.w3.org/2004/02/skos/core#" { EXACT_MATCH = "exactMatch" });
vocabulary!(dct = "http://purl.org/dc/terms/" {
    CREATED = "created",
    DATE = "date",
    FILE_FORMAT = "FileFormat",
    FORMAT = "format",
});
vocabulary!(ebucore = "http://www.ebu.ch/metadata/ontologies/ebucore/ebucore#" {
    HAS_MIME_TYPE = "hasMimeType",
});
vocabulary!(premis = "http://www.loc.gov/premis/rdf/v3/" {
    AGENT = "Agent",
    BITSTREAM = "Bitstream",
    EVENT = "Event",
    FILE = "File",
    FIXITY = "Fixity",
    HARDWARE_AGENT = "HardwareAgent",
    IDENTIFIER = "Identifier",
    INTELLECTUAL_ENTITY = "IntellectualEntity",
    OBJECT = "Object",
    ORGANIZATION = "Organization",
    PERSON = "Person",
    REPRESENTATION = "Representation",
    SOFTWARE_AGENT = "SoftwareAgent",

    HAS_FIXITY = "fixity",
    HAS_IDENTIFIER = "identifier",
    NOTE = "note",
    ORIGINAL_NAME = "originalName",
    OUTCOME = "outcome",
    OUTCOME_NOTE = "outcomeNote",
    SIZE = "size",
    STORED_AT = "storedAt",
    VERSION = "version",
});
vocabulary!(prov = "http://www.w3.org/ns/prov#" {
    ACTIVITY = "Activity",
    AGENT = "Agent",
    ENTITY = "Entity",
    ORGANIZATION = "Organization",
    PERSON = "Person",
    SOFTWARE_AGENT = "SoftwareAgent",

    ACTED_ON_BEHALF_OF = "actedOnBehalfOf",
    ENDED_AT_TIME = "endedAtTime",
    GENERATED = "generated",
    STARTED_AT_TIME = "startedAtTime",
    USED = "used",
    WAS_ASSOCIATED_WITH = "wasAssociatedWith",
    WAS_DERIVED_FROM = "wasDerivedFrom",
    WAS_GENERATED_BY = "wasGeneratedBy",
});
vocabulary!(ps = "https://w3id.org/premistore#" {
    CHARACTERISTIC = "Characteristic",
    ENTRY_TIME = "EntryTime",
    FILE_TIME = "FileTime",
    PACKAGE = "Package",
    READING = "Reading",
    SOURCE_DOCUMENT = "SourceDocument",
    SUPPLIED_DATE = "SuppliedDate",
    WITHDRAWAL = "Withdrawal",

    CONCERNS = "concerns",
    DATE_BASIS = "dateBasis",
    DOCUMENT = "document",
    END_DATE = "endDate",
    FINGERPRINT = "fingerprint",
    FROM_CUSTODIAN = "fromCustodian",
    HAS_CHARACTERISTIC = "characteristic",
    IDENTIFIER_TYPE = "identifierType",
    LISTED = "listed",
    MAPPING = "mapping",
    MAPPING_DIGEST = "mappingDigest",
    NAMED_IN = "namedIn",
    PARAMETER = "parameter",
    PATH = "path",
    SCOPE = "scope",
    SOURCE = "source",
    STATED_DATE = "statedDate",
    STATED_LOCATION = "statedLocation",
    STATED_MEDIUM = "statedMedium",
    STATED_OUTCOME = "statedOutcome",
    STATED_TYPE = "statedType",
    TO_CUSTODIAN = "toCustodian",
    WHEN = "when",
    WITHDRAWN_BY = "withdrawnBy",
});
vocabulary!(event_type = "http://id.loc.gov/vocabulary/preservation/eventType/" {});
vocabulary!(outcome = "http://id.loc.gov/vocabulary/preservation/eventOutcome/" {
    FAILURE = "fai",
    SUCCESS = "suc",
    WARNING = "war",
});
vocabulary!(agent_role = "http://id.loc.gov/vocabulary/preservation/eventRelatedAgentRole/" {});
vocabulary!(object_role = "http://id.loc.gov/vocabulary/preservation/eventRelatedObjectRole/" {
    OUTCOME = "out",
    SOURCE = "sou",
});
vocabulary!(hash = "http://id.loc.gov/vocabulary/preservation/cryptographicHashFunctions/" {});
vocabulary!(rel = "http://id.loc.gov/vocabulary/preservation/relationshipSubType/" {
    HAS_SOURCE = "hss",
    IS_INCLUDED_IN = "isi",
    IS_PART_OF = "isp",
    REPRESENTS = "rep",
});
vocabulary!(pronom = "http://www.nationalarchives.gov.uk/pronom/" {});

/// The prefixes that queries need not declare and that exports use.
pub(crate) const PREFIXES: &[(&str, &str)] = &[
    ("agentRole", agent_role::NAMESPACE),
    ("dct", dct::NAMESPACE),
    ("ebucore", ebucore::NAMESPACE),
    ("eventType", event_type::NAMESPACE),
    ("hash", hash::NAMESPACE),
    ("objectRole", object_role::NAMESPACE),
    ("outcome", outcome::NAMESPACE),
    ("owl", owl::NAMESPACE),
    ("premis", premis::NAMESPACE),
    ("prov", prov::NAMESPACE),
    ("ps", ps::NAMESPACE),
    ("rdf", rdf::NAMESPACE),
    ("rdfs", rdfs::NAMESPACE),
    ("rel", rel::NAMESPACE),
    ("skos", skos::NAMESPACE),
    ("xsd", xsd::NAMESPACE),
];

/// The links from an object to what holds it: its package, its resource, its collection.
pub(crate) const HELD_BY: [NamedNodeRef<'static>; 3] =
    [rel::IS_INCLUDED_IN, rel::IS_PART_OF, rel::REPRESENTS];

/// `prefix:name`, if the IRI is in a known namespace and its name needs no escape.
pub(crate) fn abbreviated(iri: &str) -> Option<(&'static str, &str)> {
    let (namespace, name) = iri.split_at(iri.rfind(['#', '/'])? + 1);
    let (prefix, _) = PREFIXES.iter().find(|(_, known)| *known == namespace)?;
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    plain.then_some((prefix, name))
}

/// The IRI that `prefix:name` stands for.
pub(crate) fn expanded(name: &str) -> Option<NamedNode> {
    let (prefix, local) = name.split_once(':')?;
    let (_, namespace) = PREFIXES.iter().find(|(known, _)| *known == prefix)?;
    NamedNode::new(format!("{namespace}{local}")).ok()
}

pub(crate) fn category_class(category: Category) -> NamedNodeRef<'static> {
    match category {
        Category::IntellectualEntity => premis::INTELLECTUAL_ENTITY,
        Category::Representation => premis::REPRESENTATION,
        Category::File => premis::FILE,
        Category::Bitstream => premis::BITSTREAM,
    }
}

/// The PREMIS class of a kind of agent, and its PROV class where PROV has one.
pub(crate) fn agent_classes(
    kind: AgentKind,
) -> (NamedNodeRef<'static>, Option<NamedNodeRef<'static>>) {
    match kind {
        AgentKind::Person => (premis::PERSON, Some(prov::PERSON)),
        AgentKind::Organization => (premis::ORGANIZATION, Some(prov::ORGANIZATION)),
        AgentKind::Software => (premis::SOFTWARE_AGENT, Some(prov::SOFTWARE_AGENT)),
        AgentKind::Hardware => (premis::HARDWARE_AGENT, None),
    }
}

pub(crate) fn outcome_term(value: Outcome) -> NamedNodeRef<'static> {
    match value {
        Outcome::Success => outcome::SUCCESS,
        Outcome::Warning => outcome::WARNING,
        Outcome::Failure => outcome::FAILURE,
    }
}

pub(crate) fn date_basis_term(basis: DateBasis) -> NamedNodeRef<'static> {
    match basis {
        DateBasis::FileTime => ps::FILE_TIME,
        DateBasis::Supplied => ps::SUPPLIED_DATE,
        DateBasis::EntryTime => ps::ENTRY_TIME,
    }
}

pub(crate) fn date_type(precision: Precision) -> NamedNodeRef<'static> {
    match precision {
        Precision::Year => xsd::G_YEAR,
        Precision::Month => xsd::G_YEAR_MONTH,
        Precision::Day => xsd::DATE,
        Precision::Time => xsd::DATE_TIME,
    }
}
