//! All that is about XML itself, for both of its readers and for its writer.
//!
//! METS and PREMIS documents may be of any size, so they are read as a stream of [`XmlTokens`].
//! A mapping picks parts with XPath, which needs the whole document as an [`XmlTree`].
//! Both readers obey the rules in `guards`: no DTD is read, no entity is expanded but XML's own,
//! and nesting is limited.

mod encoding;
mod escape;
mod guards;
mod root;
mod tokens;
#[cfg_attr(not(feature = "xpath"), path = "without_xpath.rs")]
mod tree;
mod writer;

pub(crate) use self::encoding::{declared_encoding, read_span, utf8_stream};
pub(crate) use self::escape::{escape_attribute, escape_text, is_xml_character};
pub(crate) use self::guards::check_rdf_xml;
pub(crate) use self::root::{markup_start, root_name};
pub(crate) use self::tokens::{XmlToken, XmlTokens};
pub(crate) use self::tree::{XmlItem, XmlTree, check_well_formed};
pub(crate) use self::writer::XmlWriter;

/// An XPath expression with the prefixes it may use.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct XPath {
    pub(crate) text: String,
    /// Each prefix with its namespace.
    pub(crate) namespaces: Vec<(String, String)>,
}
