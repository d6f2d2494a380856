//! What every reader of XML refuses: entities from a DTD, deep nesting, and a document cut short.

use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesRef, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::Problem;
use crate::sources::limits;
use crate::text::line_at;

/// Why a document that stops inside an element, or before its first, is malformed.
pub(super) const ENDS_EARLY: &str = "it ends before its elements are closed";
/// The longest declaration of an entity that is read in RDF/XML.
const ENTITY_BYTES: usize = 256;

/// Refuses an element that lies too deep. The root element has depth 1.
pub(super) fn check_depth(depth: usize) -> Result<(), Problem> {
    if depth > limits::DEPTH { Err(limits::too_deep()) } else { Ok(()) }
}

/// The text of a character reference or of one of XML's own five entities.
pub(super) fn entity_text(reference: &BytesRef<'_>) -> Result<String, String> {
    if let Some(character) = reference.resolve_char_ref().map_err(|error| error.to_string())? {
        return Ok(character.to_string());
    }
    let name: &str = reference;
    match quick_xml::escape::resolve_xml_entity(name) {
        Some(text) => Ok(text.to_owned()),
        None => Err(format!(
            "the entity &{name}; is not expanded: entities from a DTD, or external ones, are never followed"
        )),
    }
}

/// An attribute's value, with the same references expanded as in text.
pub(super) fn attribute_text(attribute: &Attribute<'_>) -> Result<String, String> {
    match attribute.normalized_value(XmlVersion::Implicit1_0) {
        Ok(text) => Ok(text.into_owned()),
        Err(error) => Err(error.to_string()),
    }
}

/// The refusal of a document for an entity that it uses or declares.
pub(super) fn entity_refusal(cause: impl Into<String>) -> Problem {
    Problem::new(cause)
        .with_help("write the text itself in its place; nothing from this file was recorded")
}

/// Whether a DOCTYPE or the declaration of an entity names something outside the document.
pub(super) fn points_outside(declaration: &str) -> bool {
    declaration.contains("SYSTEM") || declaration.contains("PUBLIC")
}

/// Checks RDF/XML before the RDF parser, which has none of these guards, is given it.
///
/// RDF/XML often abbreviates namespaces with entities, so short and plain ones are allowed.
pub(crate) fn check_rdf_xml(text: &str) -> Result<(), Problem> {
    for rest in text.split("<!ENTITY").skip(1) {
        let declaration = rest.split('>').next().unwrap_or(rest);
        let is_nested = declaration.contains(['&', '%']);
        if declaration.len() > ENTITY_BYTES || is_nested || points_outside(declaration) {
            return Err(entity_refusal(
                "it declares an external or a nested entity, and those are never followed",
            ));
        }
    }
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut depth = 0;
    loop {
        match reader.read_event() {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth -= 1,
            // The RDF parser says what is wrong with a malformed document.
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => {}
        }
        if let Err(problem) = check_depth(depth) {
            let line = line_at(text.as_bytes(), reader.buffer_position() as usize);
            return Err(problem.at_line(line));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_character_references_and_the_five_entities_of_xml_are_expanded() {
        for (name, text) in [("lt", "<"), ("amp", "&"), ("apos", "'"), ("#233", "é"), ("#x41", "A")]
        {
            assert_eq!(entity_text(&BytesRef::new(name)).as_deref(), Ok(text));
        }
        assert!(entity_text(&BytesRef::new("nbsp")).unwrap_err().contains("never followed"));
    }

    #[test]
    fn rdf_xml_may_declare_only_short_and_plain_entities() {
        let long = format!("'{}'", "a".repeat(300));
        let cases = [
            ("'http://www.w3.org/2001/XMLSchema#'", true),
            ("SYSTEM 'other.txt'", false),
            ("'&a;&a;'", false),
            (long.as_str(), false),
        ];
        for (value, is_allowed) in cases {
            let text = format!("<!DOCTYPE RDF [<!ENTITY e {value}>]><RDF/>");
            assert_eq!(check_rdf_xml(&text).is_ok(), is_allowed, "{value}");
        }
    }
}
