//! Makes a deposit a resource of a collection, and gives its files their identifiers.
//!
//! With the default pattern, the first deposit in `RMS45` becomes `RMS45_00000001`, and its first
//! JPEG file `RMS45/RMS45_00000001/JPEG/RMS45_00000001_0001.jpg`.

use std::collections::HashMap;

use super::{COLLECTION_ID, identifiers, pattern_of};
use crate::error::{Error, Result};
use crate::ledger::{View, Writer};
use crate::model::{Identifier, Iri, path};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{ps, rdf, rel};
use crate::rdf::{Node, write};

/// The type of the identifiers that a collection gives.
const FAMILY: &str = "collection family";
const PLACEHOLDERS: [&str; 6] =
    ["{collection}", "{resource}", "{format}", "{number}", "{extension}", "{name}"];

/// A file that has no identifier from its resource yet. Files are numbered in this type's order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct UnnumberedFile {
    path: Option<String>,
    stem: String,
    iri: Iri,
    extension: String,
}

pub(super) fn check_pattern(pattern: &str) -> Result<()> {
    let mut rest = pattern.to_owned();
    for placeholder in PLACEHOLDERS {
        rest = rest.replace(placeholder, "");
    }
    if rest.contains(['{', '}']) || !pattern.contains("{resource}") || !pattern.contains("{number}")
    {
        return Err(Error::argument(
            format!("the pattern {pattern:?} cannot give each file its own identifier"),
            "it needs {resource} and {number}, and may have {collection}, {format}, {extension} and {name}",
        ));
    }
    Ok(())
}

/// Makes the package a resource of the collection, and gives an identifier to each of its files
/// that lacks one. Returns the resource's identifier.
pub(in crate::preserve) fn enrol(
    writer: &mut Writer<'_>,
    package: &Iri,
    collection: &Iri,
) -> Result<String> {
    let view = writer.view()?;
    let node = Node::read(view, collection)?;
    let collection_id =
        identifiers(view, &node, COLLECTION_ID)?.pop().unwrap_or_else(|| node.label().to_owned());
    let resource = Name::of("resource").with(collection.as_str()).with(package.as_str()).iri();
    let resource_id = match identifiers(view, &Node::read(view, &resource)?, FAMILY)?.pop() {
        Some(id) => id,
        None => next_resource_id(view, collection, &collection_id)?,
    };
    let pattern = pattern_of(&node);
    // Each format is numbered by itself if the pattern tells formats apart.
    let series = |extension: &str| {
        if pattern.contains("{format}") { format_name(extension) } else { String::new() }
    };
    let mut last_numbers: HashMap<String, usize> = HashMap::new();
    let mut unnumbered = Vec::new();
    for iri in view.subjects(rel::IS_INCLUDED_IN, package)? {
        let file = Node::read(view, &iri)?;
        let extension = file.label().rsplit_once('.').map_or("", |(_, end)| end).to_lowercase();
        if identifiers(view, &file, FAMILY)?.iter().any(|id| id.contains(&resource_id)) {
            *last_numbers.entry(series(&extension)).or_default() += 1;
        } else {
            let stem = path::stem(file.label()).to_owned();
            unnumbered.push(UnnumberedFile { path: file.string(ps::PATH), stem, iri, extension });
        }
    }
    unnumbered.sort();
    writer.part("collection", |part| {
        let identifier = Identifier::new(Some(FAMILY), &resource_id);
        write::storage::resource(part.patch()?, &resource, identifier, collection, package);
        for file in unnumbered {
            let number = last_numbers.entry(series(&file.extension)).or_default();
            *number += 1;
            let id = file.identifier(pattern, &collection_id, &resource_id, *number);
            write::identifiers(part.patch()?, &file.iri, &[Identifier::new(Some(FAMILY), id)]);
        }
        Ok(())
    })?;
    Ok(resource_id)
}

/// The first identifier after those of the collection's resources that nothing else has.
fn next_resource_id(view: View<'_>, collection: &Iri, collection_id: &str) -> Result<String> {
    let resources = view.subjects_with_both([
        (rel::IS_PART_OF, collection.into()),
        (rdf::TYPE, ps::RESOURCE.into()),
    ])?;
    let mut number = resources.len();
    loop {
        number += 1;
        let id = format!("{collection_id}_{number:08}");
        if view.subjects(rdf::VALUE, write::text(&id))?.is_empty() {
            return Ok(id);
        }
    }
}

impl UnnumberedFile {
    fn identifier(&self, pattern: &str, collection: &str, resource: &str, number: usize) -> String {
        let mut id = pattern.to_owned();
        if self.extension.is_empty() {
            id = id.replace(".{extension}", "");
        }
        id.replace("{collection}", collection)
            .replace("{resource}", resource)
            .replace("{format}", &format_name(&self.extension))
            .replace("{number}", &format!("{number:04}"))
            .replace("{extension}", &self.extension)
            .replace("{name}", &self.stem)
    }
}

/// The value of `{format}`.
fn format_name(extension: &str) -> String {
    match extension {
        "jpg" | "jpe" => "JPEG".to_owned(),
        "tif" => "TIFF".to_owned(),
        "" => "OTHER".to_owned(),
        other => other.to_uppercase(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::CollectionOptions;

    #[test]
    fn the_default_pattern_gives_the_identifier_in_the_manual() {
        let file = UnnumberedFile {
            path: None,
            stem: "scan".into(),
            iri: Iri::new_unchecked("urn:scan"),
            extension: "jpg".into(),
        };
        assert_eq!(
            file.identifier(CollectionOptions::DEFAULT_PATTERN, "RMS45", "RMS45_00000001", 1),
            "RMS45/RMS45_00000001/JPEG/RMS45_00000001_0001.jpg"
        );
    }

    #[test]
    fn a_pattern_needs_the_resource_and_a_number_and_has_no_unknown_field() {
        let cases = [
            ("{resource}-{number}-{name}", true),
            ("{resource}-{name}", false),
            ("{collection}-{number}", false),
            ("{resource}-{number}-{year}", false),
        ];
        for (pattern, expected) in cases {
            assert_eq!(check_pattern(pattern).is_ok(), expected, "{pattern}");
        }
    }
}
