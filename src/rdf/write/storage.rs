//! The triples for what the archive keeps: deposits, copies, volumes, media and collections.

use std::path::Path;

use oxrdf::{Literal, NamedNodeRef, Term};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};

use super::{classes, identifiers, object, text, texts};
use crate::ledger::Patch;
use crate::model::path::{file_name, path_text};
use crate::model::{Category, Date, Identifier, Iri, Object};
use crate::rdf::vocab::{premis, prov, ps, rdf, rdfs, rel, xsd};

/// Adds a copy of a file. `location` is its path, or the barcode of its tape.
pub(crate) fn copy(patch: &mut Patch, iri: &Iri, file: &Iri, location: &str, medium: Option<&Iri>) {
    patch.add(file, premis::STORED_AT, iri);
    classes(patch, iri, [premis::STORAGE_LOCATION, ps::COPY]);
    patch.add(iri, rdf::VALUE, text(location));
    if let Some(medium) = medium {
        on_medium(patch, iri, medium);
    }
}

/// What is recorded of a copy on a disk, and not of one on a tape.
pub(crate) struct DiskLocation<'a> {
    pub(crate) path: &'a Path,
    /// Its name within the tar or zip at `path`.
    pub(crate) member: Option<&'a str>,
    pub(crate) folder: &'a Path,
    /// The folder holds other things than its package.
    pub(crate) shares_folder: bool,
    pub(crate) site: Option<&'a str>,
    pub(crate) is_deposit: bool,
}

pub(crate) fn copy_on_disk(patch: &mut Patch, copy: &Iri, location: &DiskLocation<'_>) {
    texts(patch, copy, ps::SITE, location.site);
    if location.is_deposit {
        patch.add(copy, ps::IS_DEPOSIT, &Literal::from(true));
    }
    if location.shares_folder {
        patch.add(copy, ps::SHARES_FOLDER, &Literal::from(true));
    }
    texts(patch, copy, ps::MEMBER, location.member);
    path_as_text(patch, copy, ps::FOLDER, location.folder);
    path_as_bytes(patch, copy, ps::EXACT_FOLDER, location.folder);
    path_as_bytes(patch, copy, ps::EXACT_PATH, location.path);
}

/// `within` is the copy's path from the top of the volume.
pub(crate) fn copy_on_volume(patch: &mut Patch, copy: &Iri, volume: &Iri, within: &Path) {
    patch.add(copy, ps::ON_VOLUME, volume);
    path_as_text(patch, copy, ps::PATH_ON_VOLUME, within);
}

pub(crate) fn copy_given_up(patch: &mut Patch, copy: &Iri, event: &Iri) {
    patch.add(copy, prov::WAS_INVALIDATED_BY, event);
}

pub(crate) fn event_of_copy(patch: &mut Patch, event: &Iri, copy: &Iri) {
    patch.add(event, ps::OF_COPY, copy);
}

/// Adds a volume. `top` is the folder at which it was first seen.
pub(crate) fn volume(patch: &mut Patch, iri: &Iri, top: &Path) {
    patch.add(iri, rdf::TYPE, ps::VOLUME);
    path_as_text(patch, iri, ps::FOLDER, top);
    path_as_bytes(patch, iri, ps::EXACT_FOLDER, top);
}

/// Adds the signatures of a volume's top folder, and of the folder above that.
pub(crate) fn volume_signatures(
    patch: &mut Patch,
    volume: &Iri,
    own: &[String],
    parent: &[String],
) {
    texts(patch, volume, ps::SIGNATURE, own);
    texts(patch, volume, ps::PARENT_SIGNATURE, parent);
}

pub(crate) fn volume_markers(patch: &mut Patch, volume: &Iri, markers: &[String]) {
    texts(patch, volume, ps::MARKER, markers);
}

/// Makes the volume `part` the folder `within` of the volume `whole`.
pub(crate) fn volume_part(patch: &mut Patch, part: &Iri, whole: &Iri, within: &Path) {
    patch.add(part, ps::PART_OF_VOLUME, whole);
    path_as_text(patch, part, ps::PATH_ON_VOLUME, within);
    path_as_bytes(patch, part, ps::EXACT_PATH, within);
}

/// Says that since `event` the volume is at `top`.
pub(crate) fn volume_seen(patch: &mut Patch, event: &Iri, volume: &Iri, top: &Path) {
    patch.add(event, ps::SAW_VOLUME, volume);
    path_as_text(patch, event, ps::MOUNT_PATH, top);
    path_as_bytes(patch, event, ps::EXACT_FOLDER, top);
}

pub(crate) fn volume_not_reached(patch: &mut Patch, check: &Iri, volume: &Iri) {
    patch.add(check, ps::UNREACHED_VOLUME, volume);
}

/// Adds a tape or a disk.
pub(crate) fn medium(patch: &mut Patch, iri: &Iri, barcode: &str, kind: &str) {
    classes(patch, iri, [premis::STORAGE_MEDIUM, ps::CARRIER, prov::ENTITY]);
    patch.add(iri, rdfs::LABEL, text(barcode));
    patch.add(iri, ps::MEDIUM_KIND, text(kind));
}

/// Adds to a medium's registration the date on which the medium came into use.
pub(crate) fn in_service_since(patch: &mut Patch, registration: &Iri, date: &str) {
    patch.add(registration, ps::IN_SERVICE_SINCE, text(date));
}

/// Ties an event to the medium that it handled, with any status and site that it gave the medium.
pub(crate) fn medium_handling(
    patch: &mut Patch,
    event: &Iri,
    medium: &Iri,
    status: Option<&str>,
    site: Option<&str>,
) {
    patch.add(event, prov::USED, medium);
    texts(patch, event, ps::MEDIUM_STATUS, status);
    texts(patch, event, ps::SITE, site);
}

pub(crate) fn on_medium(patch: &mut Patch, copy_or_volume: &Iri, medium: &Iri) {
    patch.add(copy_or_volume, premis::MEDIUM, medium);
}

pub(crate) struct NewCollection<'a> {
    pub(crate) identifier: Identifier,
    pub(crate) title: &'a str,
    pub(crate) agreement: Option<&'a str>,
    /// The pattern of its files' identifiers.
    pub(crate) pattern: Option<&'a str>,
    pub(crate) parent: Option<&'a Iri>,
}

pub(crate) fn collection(patch: &mut Patch, iri: &Iri, collection: NewCollection<'_>) {
    intellectual_entity(patch, iri, collection.title);
    patch.add(iri, rdf::TYPE, ps::COLLECTION);
    identifiers(patch, iri, &[collection.identifier]);
    agreement(patch, iri, collection.agreement);
    texts(patch, iri, ps::IDENTIFIER_PATTERN, collection.pattern);
    if let Some(parent) = collection.parent {
        patch.add(iri, rel::IS_PART_OF, parent);
    }
}

/// Adds the resource of a collection that a package represents.
pub(crate) fn resource(
    patch: &mut Patch,
    iri: &Iri,
    identifier: Identifier,
    collection: &Iri,
    package: &Iri,
) {
    intellectual_entity(patch, iri, &identifier.value);
    identifiers(patch, iri, &[identifier]);
    patch.add(iri, rdf::TYPE, ps::RESOURCE);
    patch.add(iri, rel::IS_PART_OF, collection);
    patch.add(package, rel::REPRESENTS, iri);
}

pub(crate) fn agreement(patch: &mut Patch, collection_or_transfer: &Iri, reference: Option<&str>) {
    texts(patch, collection_or_transfer, ps::AGREEMENT, reference);
}

/// Says that a file is the tar or zip of a package.
pub(crate) fn container(patch: &mut Patch, file: &Iri, package: &Iri) {
    patch.add(file, rel::IS_PART_OF, package);
    patch.add(file, ps::PACKS, package);
}

/// Adds the path in its package under which a file came into custody.
pub(crate) fn ingested_as(patch: &mut Patch, file: &Iri, path: &str) {
    patch.add(file, ps::INGESTED_AS, text(path));
}

/// Adds a file's composition level. A file of level 0 is one that the package includes.
pub(crate) fn composition(patch: &mut Patch, file: &Iri, level: u8, package: &Iri) {
    let number = Literal::new_typed_literal(level.to_string(), xsd::NON_NEGATIVE_INTEGER);
    patch.add(file, premis::COMPOSITION_LEVEL, &number);
    if level == 0 {
        patch.add(file, rel::IS_INCLUDED_IN, package);
    }
}

pub(crate) fn modification_time(patch: &mut Patch, file: &Iri, time: &Date) {
    patch.add(file, ps::MODIFIED, &Literal::new_typed_literal(time.as_str(), xsd::DATE_TIME));
}

/// Lets a file be found by another path in its package, and by that path's file name.
pub(crate) fn other_path(patch: &mut Patch, file: &Iri, path: &str) {
    patch.add(file, ps::OTHER_PATH, text(path));
    other_name(patch, file, file_name(path));
}

pub(crate) fn other_name(patch: &mut Patch, object: &Iri, name: &str) {
    patch.add(object, ps::OTHER_NAME, text(name));
}

/// Adds the SHA-256 of the list of a package's files and their digests.
pub(crate) fn listing_digest(patch: &mut Patch, package: &Iri, digest: &str) {
    patch.add(package, ps::LISTING_DIGEST, text(digest));
}

/// Adds a digest by which a package is recognised when it is delivered again.
pub(crate) fn fingerprint(patch: &mut Patch, package: &Iri, digest: &str) {
    patch.add(package, ps::FINGERPRINT, text(digest));
}

pub(crate) fn ignore_patterns(patch: &mut Patch, package: &Iri, patterns: &[String]) {
    texts(patch, package, ps::IGNORES, patterns);
}

/// Says that since `event` a fixity value is that of an earlier version.
pub(crate) fn fixity_superseded(patch: &mut Patch, fixity: &Iri, event: &Iri) {
    patch.add(fixity, ps::SUPERSEDED_BY, event);
}

/// Says that since `event` a superseded fixity value is the baseline again.
pub(crate) fn fixity_reinstated(patch: &mut Patch, fixity: &Iri, event: &Iri) {
    patch.add(fixity, ps::REINSTATED_BY, event);
}

pub(crate) fn fixity_calculated(patch: &mut Patch, fixity: &Iri, event: &Iri) {
    patch.add(event, prov::GENERATED, fixity);
}

/// States the order of two events, where their dates do not show it.
pub(crate) fn event_order(patch: &mut Patch, later: &Iri, earlier: &Iri) {
    patch.add(later, ps::CAME_AFTER, earlier);
}

/// Adds one statement of the history that another store has handed over, unchanged.
pub(crate) fn handed_over(patch: &mut Patch, (subject, predicate, object): &(Iri, Iri, Term)) {
    patch.add(subject, predicate.as_ref(), object);
}

/// Says that a handed-over history mentions a file that did not come with it.
pub(crate) fn mentioned_only(patch: &mut Patch, file: &Iri) {
    patch.add(file, ps::MENTIONED_ONLY, &Literal::from(true));
}

fn intellectual_entity(patch: &mut Patch, iri: &Iri, label: &str) {
    let entity = Object {
        iri: iri.clone(),
        category: Category::IntellectualEntity,
        label: label.to_owned(),
        original_name: None,
    };
    object(patch, &entity);
}

fn path_as_text(patch: &mut Patch, subject: &Iri, predicate: NamedNodeRef<'_>, path: &Path) {
    patch.add(subject, predicate, text(&path_text(path)));
}

/// Adds the percent-encoded bytes of a path, but only if it is not UTF-8.
fn path_as_bytes(patch: &mut Patch, subject: &Iri, predicate: NamedNodeRef<'_>, path: &Path) {
    if path.to_str().is_none() {
        let encoded = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
        patch.add(subject, predicate, text(&encoded.to_string()));
    }
}
