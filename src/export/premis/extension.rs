//! The extension blocks that an entity came with, fetched from the documents that the store keeps.

use std::fs::File;
use std::io;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use crate::error::{IoContext, Result};
use crate::model::Extension;
use crate::rdf::vocab::ps;
use crate::sources::xml::{escape_attribute, escape_text, is_xml_character, read_span};

/// A block's markup. `None` if its document is kept by another store.
///
/// Markup that would make the export invalid is quoted as text.
pub(super) fn markup(store: &Path, block: &Extension) -> Result<Option<String>> {
    let path = crate::ledger::kept_path(store, &block.document);
    let file = match File::open(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file.cannot("read", &path)?,
    };
    let encoding = Encoding::for_label(block.encoding.as_bytes()).unwrap_or(UTF_8);
    let markup = read_span(file, encoding, &block.span).cannot("read", &path)?;
    if !block.needs_quoting && markup.chars().all(is_xml_character) {
        return Ok(Some(markup));
    }
    let mut quoted = format!("<ps:quoted xmlns:ps=\"{}\" digest=\"", ps::NAMESPACE);
    escape_attribute(&block.digest, &mut quoted);
    quoted.push_str("\">");
    escape_text(&markup, &mut quoted);
    Ok(Some(quoted + "</ps:quoted>"))
}
