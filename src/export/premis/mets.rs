//! METS around PREMIS 3: an `amdSec` for each object, with its rights and its events.

use std::collections::HashMap;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Selection, Xml};
use crate::error::Result;
use crate::model::{Category, Iri, Kind};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{ebucore, premis, prov, ps};

const RESERVED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
/// The functions that METS has a name for, the strongest first.
const CHECKSUMS: [&str; 6] = ["SHA-512", "SHA-384", "SHA-256", "SHA-1", "MD5", "CRC32"];

pub(super) fn write(xml: &mut Xml<'_, '_, '_>, selection: &Selection) -> Result<()> {
    let (graph, objects) = (xml.entities.0, selection.iris(Kind::Object));
    xml.open(
        "mets:mets",
        &[
            ("xmlns:mets", "http://www.loc.gov/METS/"),
            ("xmlns:xlink", "http://www.w3.org/1999/xlink"),
            ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance"),
            (
                "xsi:schemaLocation",
                "http://www.loc.gov/METS/ http://www.loc.gov/standards/mets/mets.xsd",
            ),
        ],
    );
    // Each entity is written once, with its first object. Its own links name the others.
    let places: HashMap<&Iri, usize> = objects.iter().zip(0..).collect();
    let mut sections: Vec<Vec<(Kind, &Iri)>> =
        objects.iter().map(|it| vec![(Kind::Object, it)]).collect();
    sections.push(Vec::new());
    for kind in [Kind::Rights, Kind::Event, Kind::Agent] {
        for iri in selection.iris(kind) {
            let node = graph.node(iri)?;
            let mut linked = [premis::GOVERNS, prov::USED, prov::GENERATED]
                .into_iter()
                .flat_map(|it| node.iris(it));
            sections[linked.find_map(|it| places.get(it).copied()).unwrap_or(objects.len())]
                .push((kind, iri));
        }
    }
    let mut count = 0;
    for (index, entities) in sections.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
        xml.open("mets:amdSec", &[("ID", &format!("amdSec_{}", index + 1))]);
        for (kind, iri) in entities {
            let section = ["techMD", "digiprovMD", "digiprovMD", "rightsMD"][*kind as usize];
            let wrapped =
                ["PREMIS:OBJECT", "PREMIS:EVENT", "PREMIS:AGENT", "PREMIS:RIGHTS"][*kind as usize];
            count += 1;
            xml.open(&format!("mets:{section}"), &[("ID", &format!("{section}_{count}"))]);
            xml.open("mets:mdWrap", &[("MDTYPE", wrapped)]);
            xml.open("mets:xmlData", &[]);
            xml.entity(*kind, iri, true)?;
            ["mets:xmlData", "mets:mdWrap", &format!("mets:{section}")]
                .iter()
                .for_each(|it| xml.close(it));
        }
        xml.close("mets:amdSec");
    }
    let mut files = Vec::new();
    xml.open("mets:fileSec", &[]);
    xml.open("mets:fileGrp", &[("USE", "original")]);
    for (index, iri) in objects.iter().enumerate() {
        files.extend(file(xml, iri, index)?);
    }
    xml.close("mets:fileGrp");
    xml.close("mets:fileSec");
    xml.open("mets:structMap", &[("TYPE", "physical")]);
    xml.open("mets:div", &[("TYPE", "Directory"), ("LABEL", "objects")]);
    for (id, label) in files {
        xml.open("mets:div", &[("TYPE", "Item"), ("LABEL", &label)]);
        xml.leaf("mets:fptr", &[("FILEID", &id)], "");
        xml.close("mets:div");
    }
    ["mets:div", "mets:structMap", "mets:mets"].iter().for_each(|it| xml.close(it));
    Ok(())
}

/// Writes an object's `file` element, if it is a file, and returns its `ID` and its label.
fn file(xml: &mut Xml<'_, '_, '_>, iri: &Iri, index: usize) -> Result<Option<(String, String)>> {
    let node = xml.entities.0.node(iri)?;
    if node.category() != Some(Category::File) {
        return Ok(None);
    }
    let own = iri
        .as_str()
        .strip_prefix("urn:uuid:")
        .and_then(|it| uuid::Uuid::try_parse(it).ok().filter(|uuid| uuid.to_string() == it));
    let id = format!("file-{}", own.unwrap_or_else(|| Name::of("file").with(iri.as_str()).uuid()));
    let digests: Vec<_> = xml
        .entities
        .0
        .follow(&node, premis::HAS_FIXITY)?
        .iter()
        .filter_map(|it| it.digest())
        .collect();
    let is_agreed =
        |digest: &&crate::model::Digest| !digests.iter().any(|it| it.contradicts(digest));
    let digest = CHECKSUMS
        .iter()
        .find_map(|name| digests.iter().filter(is_agreed).find(|it| it.algorithm.label() == *name));
    let size = Some(node.sizes())
        .filter(|it| it.len() == 1 && i64::try_from(it[0]).is_ok())
        .map(|it| it[0].to_string());
    let section = format!("amdSec_{}", index + 1);
    let mut attributes = vec![("ID", id.as_str()), ("ADMID", &section)];
    attributes.extend(node.text(ebucore::HAS_MIME_TYPE).map(|it| ("MIMETYPE", it)));
    attributes.extend(size.as_deref().map(|it| ("SIZE", it)));
    attributes.extend(
        digest.into_iter().flat_map(|it| {
            [("CHECKSUM", it.value.as_str()), ("CHECKSUMTYPE", it.algorithm.label())]
        }),
    );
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
    Ok(Some((id, node.label().to_owned())))
}
