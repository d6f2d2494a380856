//! METS around PREMIS 3: an `amdSec` for each object, with its rights and its events.

use std::collections::HashMap;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use uuid::Uuid;

use super::entity::{EntityWriter, Wrapper};
use super::{ChosenEntities, SCHEMA_INSTANCE};
use crate::error::Result;
use crate::model::{Category, Digest, EntityKind, Iri};
use crate::rdf::Graph;
use crate::rdf::mint::Name;
use crate::rdf::vocab::{ebucore, premis, prov, ps};
use crate::sources::xml::XmlWriter;

const RESERVED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
/// The functions that METS has a name for, the strongest first.
const CHECKSUMS: [&str; 6] = ["SHA-512", "SHA-384", "SHA-256", "SHA-1", "MD5", "CRC32"];

/// A `file` element that the structural map points to.
struct ListedFile {
    id: String,
    label: String,
}

pub(super) fn write(writer: &mut EntityWriter<'_, '_, '_>, chosen: &ChosenEntities) -> Result<()> {
    writer.xml.open(
        "mets:mets",
        &[
            ("xmlns:mets", "http://www.loc.gov/METS/"),
            ("xmlns:xlink", "http://www.w3.org/1999/xlink"),
            ("xmlns:xsi", SCHEMA_INSTANCE),
            (
                "xsi:schemaLocation",
                "http://www.loc.gov/METS/ http://www.loc.gov/standards/mets/mets.xsd",
            ),
        ],
    );
    write_sections(writer, chosen)?;
    let files = write_files(&mut writer.xml, writer.entities.0, chosen.iris(EntityKind::Object))?;
    write_structural_map(&mut writer.xml, &files);
    writer.xml.close("mets:mets");
    Ok(())
}

/// The entities of each object's `amdSec`, and last those that belong to no object.
///
/// Each entity is written once, with its first object. Its own links name the others.
fn sections<'c>(
    graph: &Graph<'_>,
    chosen: &'c ChosenEntities,
) -> Result<Vec<Vec<(EntityKind, &'c Iri)>>> {
    let objects = chosen.iris(EntityKind::Object);
    let section_of: HashMap<&Iri, usize> = objects.iter().zip(0..).collect();
    let mut sections: Vec<_> =
        objects.iter().map(|object| vec![(EntityKind::Object, object)]).collect();
    sections.push(Vec::new());
    for kind in [EntityKind::Rights, EntityKind::Event, EntityKind::Agent] {
        for iri in chosen.iris(kind) {
            let node = graph.node(iri)?;
            let section = [premis::GOVERNS, prov::USED, prov::GENERATED]
                .into_iter()
                .flat_map(|link| node.iris(link))
                .find_map(|object| section_of.get(object).copied());
            sections[section.unwrap_or(objects.len())].push((kind, iri));
        }
    }
    Ok(sections)
}

fn section_id(index: usize) -> String {
    format!("amdSec_{}", index + 1)
}

fn write_sections(writer: &mut EntityWriter<'_, '_, '_>, chosen: &ChosenEntities) -> Result<()> {
    let mut count = 0;
    for (index, entities) in sections(writer.entities.0, chosen)?.into_iter().enumerate() {
        if entities.is_empty() {
            continue;
        }
        writer.xml.open("mets:amdSec", &[("ID", &section_id(index))]);
        for (kind, iri) in entities {
            let (name, metadata_type) = match kind {
                EntityKind::Object => ("techMD", "PREMIS:OBJECT"),
                EntityKind::Event => ("digiprovMD", "PREMIS:EVENT"),
                EntityKind::Agent => ("digiprovMD", "PREMIS:AGENT"),
                EntityKind::Rights => ("rightsMD", "PREMIS:RIGHTS"),
            };
            count += 1;
            let element = format!("mets:{name}");
            writer.xml.open(&element, &[("ID", &format!("{name}_{count}"))]);
            writer.xml.open("mets:mdWrap", &[("MDTYPE", metadata_type)]);
            writer.xml.open("mets:xmlData", &[]);
            writer.write_stored(kind, iri, Wrapper::Mets)?;
            writer.xml.close("mets:xmlData");
            writer.xml.close("mets:mdWrap");
            writer.xml.close(&element);
        }
        writer.xml.close("mets:amdSec");
    }
    Ok(())
}

/// Writes a `file` element for each of the objects that is a file.
fn write_files(
    xml: &mut XmlWriter<'_>,
    graph: &Graph<'_>,
    objects: &[Iri],
) -> Result<Vec<ListedFile>> {
    let mut files = Vec::new();
    xml.open("mets:fileSec", &[]);
    xml.open("mets:fileGrp", &[("USE", "original")]);
    for (index, iri) in objects.iter().enumerate() {
        let node = graph.node(iri)?;
        if node.category() != Some(Category::File) {
            continue;
        }
        let id = file_id(iri);
        let section = section_id(index);
        let size = match node.sizes()[..] {
            [size] if i64::try_from(size).is_ok() => Some(size.to_string()),
            _ => None,
        };
        let fixities = graph.follow(&node, premis::HAS_FIXITY)?;
        let digests: Vec<Digest> = fixities.iter().filter_map(|fixity| fixity.digest()).collect();

        let mut attributes = vec![("ID", id.as_str()), ("ADMID", &section)];
        if let Some(media_type) = node.text(ebucore::HAS_MIME_TYPE) {
            attributes.push(("MIMETYPE", media_type));
        }
        if let Some(size) = &size {
            attributes.push(("SIZE", size));
        }
        if let Some(digest) = checksum(&digests) {
            attributes.push(("CHECKSUM", &digest.value));
            attributes.push(("CHECKSUMTYPE", digest.algorithm.label()));
        }
        let path = node.text(ps::PATH).unwrap_or(node.label());
        let location = utf8_percent_encode(path.trim_start_matches('/'), RESERVED).to_string();
        xml.open("mets:file", &attributes);
        xml.leaf(
            "mets:FLocat",
            &[("xlink:href", &location), ("LOCTYPE", "OTHER"), ("OTHERLOCTYPE", "SYSTEM")],
            "",
        );
        xml.close("mets:file");
        xml.flush()?;
        files.push(ListedFile { id, label: node.label().to_owned() });
    }
    xml.close("mets:fileGrp");
    xml.close("mets:fileSec");
    Ok(files)
}

/// `file-` and the object's own UUID, or one made from its IRI if that is no UUID.
fn file_id(iri: &Iri) -> String {
    if let Some(text) = iri.as_str().strip_prefix("urn:uuid:")
        && Uuid::try_parse(text).is_ok_and(|uuid| uuid.to_string() == text)
    {
        return format!("file-{text}");
    }
    format!("file-{}", Name::of("file").with(iri.as_str()).uuid())
}

/// The strongest digest that METS has a name for, and that no other contradicts.
fn checksum(digests: &[Digest]) -> Option<&Digest> {
    let is_undisputed = |digest: &Digest| !digests.iter().any(|other| other.contradicts(digest));
    CHECKSUMS.iter().find_map(|name| {
        digests.iter().find(|digest| digest.algorithm.label() == *name && is_undisputed(digest))
    })
}

fn write_structural_map(xml: &mut XmlWriter<'_>, files: &[ListedFile]) {
    xml.open("mets:structMap", &[("TYPE", "physical")]);
    xml.open("mets:div", &[("TYPE", "Directory"), ("LABEL", "objects")]);
    for file in files {
        xml.open("mets:div", &[("TYPE", "Item"), ("LABEL", &file.label)]);
        xml.leaf("mets:fptr", &[("FILEID", &file.id)], "");
        xml.close("mets:div");
    }
    xml.close("mets:div");
    xml.close("mets:structMap");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checksum_is_the_strongest_digest_that_is_not_disputed() {
        let digest = |digit: &str, digits| Digest::parse(None, &digit.repeat(digits)).unwrap();
        let digests = [digest("a", 32), digest("b", 64), digest("c", 64)];
        assert_eq!(checksum(&digests[..2]), Some(&digests[1]));
        assert_eq!(checksum(&digests), Some(&digests[0]));
        assert_eq!(checksum(&digests[1..]), None);
    }
}
