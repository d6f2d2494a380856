//! The terms that only the whole PREMIS model needs. `ontology/exchange.ttl` defines our own.

use crate::rdf::vocab::terms;

/// Where the Library of Congress keeps its preservation vocabularies.
pub(crate) const CODE_LISTS: &str = "http://id.loc.gov/vocabulary/preservation/";

/// The namespace of the PREMIS 2.2 ontology.
pub(crate) const PREMIS_2: &str = "http://www.loc.gov/premis/rdf/v1#";

terms! {
    "http://www.w3.org/2002/07/owl#" { NOTHING = "Nothing" }
    "http://www.loc.gov/premis/rdf/v3/" {
        COPYRIGHT = "Copyright", DEPENDENCY = "Dependency", INHIBITOR = "Inhibitor",
        INSTITUTIONAL_POLICY = "InstitutionalPolicy", LICENSE = "License",
        PRESERVATION_POLICY = "PreservationPolicy", RIGHTS_BASIS = "RightsBasis",
        RIGHTS_STATUS = "RightsStatus", RULE = "Rule", SIGNATURE = "Signature",
        SIGNIFICANT_PROPERTIES = "SignificantProperties", STATUTE = "Statute",
        STORAGE_LOCATION = "StorageLocation",

        ACT = "act", ALLOWS = "allows", BASIS = "basis", CHARACTERISTIC = "characteristic",
        CITATION = "citation", COMPOSITION_LEVEL = "compositionLevel",
        DETERMINATION_DATE = "determinationDate", DOCUMENTATION = "documentation",
        ENCODING = "encoding", END_DATE = "endDate", GOVERNS = "governs",
        HAS_DEPENDENCY = "dependency", HAS_RIGHTS_STATUS = "rightsStatus",
        HAS_SIGNATURE = "signature", INHIBITED_BY = "inhibitedBy", INHIBITS = "inhibits",
        JURISDICTION = "jurisdiction", KEY = "key", MEDIUM = "medium", POLICY = "policy",
        PROHIBITS = "prohibits", PURPOSE = "purpose", RATIONALE = "rationale",
        RELATIONSHIP = "relationship", RESTRICTION = "restriction", START_DATE = "startDate",
        TERMS = "terms", VALIDATION_RULES = "validationRules",
    }
    "http://purl.org/dc/terms/" { CREATOR = "creator", RIGHTS = "rights" }
    "http://purl.org/dc/elements/1.1/" { CREATOR_NAME = "creator" }
    "http://www.w3.org/2004/02/skos/core#" { ALT_LABEL = "altLabel", CLOSE_MATCH = "closeMatch" }
    "http://www.w3.org/ns/prov#" {
        GENERATED_AT_TIME = "generatedAtTime", WAS_INFLUENCED_BY = "wasInfluencedBy",
    }
    "https://w3id.org/premistore#" {
        CREATING_APPLICATION = "CreatingApplication", QUALIFIED = "Relationship",

        BLOCK = "block", CONTENT_DIGEST = "statementDigest", COPYRIGHT_INFORMATION = "copyrightInformation",
        DATE_ASSIGNED = "dateAssigned", DATE_CREATED = "dateCreated", DESIGNATION = "designation",
        EXTENSION = "extension", FUNCTION = "function", HAS_FUNCTION = "environmentFunction",
        HAS_QUALIFIED = "relationship", IDENTIFIED_IN = "identifiedIn", INNER = "innerCharacteristics",
        LEVEL = "level", LICENSE_INFORMATION = "licenseInformation", MALFORMED = "malformedValue",
        NAMESPACES = "namespaces", OTHER_INFORMATION = "otherRightsInformation", REGISTRY = "registry",
        REGISTRY_KEY = "registryKey", REGISTRY_NAME = "registryName", RELATED_EVENT = "relatedEvent",
        RELATED_OBJECT = "relatedObject", RELATIONSHIP_TYPE = "relationshipType",
        RIGHTS_GRANTED = "rightsGranted", ROLE = "role", SEQUENCE = "sequence",
        STATED_BASIS = "statedBasis",
        STATUTE_INFORMATION = "statuteInformation", SUBTYPE = "relationshipSubType",
        SUPERSEDED = "superseded", TERM_OF_GRANT = "termOfGrant",
        TERM_OF_RESTRICTION = "termOfRestriction", UNRESOLVED = "unresolvedLink",
    }
}
