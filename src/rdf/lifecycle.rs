//! The terms for copies, media and collections. `ontology/lifecycle.ttl` defines our own.

use oxrdf::{NamedNodeRef, Term};

pub(crate) use super::exchange::terms::{
    COMPOSITION_LEVEL, GOVERNS, HAS_RIGHTS_STATUS, MEDIUM, STORAGE_LOCATION,
};
use super::vocab::terms;

terms!("https://w3id.org/premistore#" {
    COLLECTION = "Collection",
    CARRIER = "Carrier",
    COPY = "Copy",
    RESOURCE = "Resource",
    VOLUME = "Volume",

    AGREEMENT = "agreement",
    LISTING_DIGEST = "listingDigest",
    EXACT_FOLDER = "exactFolder",
    EXACT_PATH = "exactPath",
    FOLDER = "folder",
    IDENTIFIER_PATTERN = "identifierPattern",
    IN_SERVICE_SINCE = "inServiceSince",
    INGESTED_AS = "ingestedAs",
    IS_DEPOSIT = "isDeposit",
    MEDIUM_KIND = "mediumKind",
    MEDIUM_STATUS = "mediumStatus",
    MEMBER = "member",
    MENTIONED_ONLY = "mentionedOnly",
    MOUNT_PATH = "mountPath",
    PACKS = "packs",
    REINSTATED_BY = "reinstatedBy",
    SHARES_FOLDER = "sharesFolder",
    SITE = "site",
    SUPERSEDED_BY = "supersededBy",

    CAME_AFTER = "cameAfter",
    IGNORES = "ignores",
    MARKER = "marker",
    MODIFIED = "modified",
    OF_COPY = "ofCopy",
    ON_VOLUME = "onVolume",
    OTHER_NAME = "otherName",
    OTHER_PATH = "otherPath",
    PARENT_SIGNATURE = "parentSignature",
    PART_OF_VOLUME = "partOfVolume",
    PATH_ON_VOLUME = "pathOnVolume",
    SAW_VOLUME = "sawVolume",
    SIGNATURE = "signature",
    STATED_DELETED = "statedDeleted",
    UNREACHED_VOLUME = "unreachedVolume",
});
terms!("http://www.loc.gov/premis/rdf/v3/" { STORAGE_MEDIUM = "StorageMedium" });
terms!("http://www.w3.org/ns/prov#" { WAS_INVALIDATED_BY = "wasInvalidatedBy" });
terms!("http://www.w3.org/2001/XMLSchema#" { NON_NEGATIVE_INTEGER = "nonNegativeInteger" });

/// Whether a statement would have this store check, repair or write files at some path. Only its
/// own commands may say that, never an imported document.
pub(crate) fn claims_storage(predicate: NamedNodeRef<'_>, object: &Term) -> bool {
    const OWN: [NamedNodeRef<'static>; 10] = [
        IGNORES,
        MARKER,
        MOUNT_PATH,
        OF_COPY,
        ON_VOLUME,
        PARENT_SIGNATURE,
        PART_OF_VOLUME,
        SAW_VOLUME,
        SIGNATURE,
        UNREACHED_VOLUME,
    ];
    OWN.contains(&predicate) || *object == COPY.into() || *object == VOLUME.into()
}

impl super::Node {
    /// Whether this fixity value belongs to an earlier version of its file.
    pub(crate) fn is_superseded(&self) -> bool {
        self.values(SUPERSEDED_BY).count() > self.values(REINSTATED_BY).count()
    }

    /// Whether this storage location no longer holds its file.
    pub(crate) fn is_given_up(&self) -> bool {
        self.values(WAS_INVALIDATED_BY).next().is_some()
    }
}
