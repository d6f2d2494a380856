//! The store in forms that other systems and people take: RDF syntaxes and listings.

mod closure;
pub(crate) mod listing;
pub(crate) mod rdf;
pub(crate) mod results;

use std::io::Write;
use std::str::FromStr;

pub(crate) use self::closure::closure;
use self::rdf::TripleWriter;
use crate::error::{Problem, Result, suggestion};
use crate::identity::{Scope, collection_named, find_object};
use crate::reports::Graph;
use crate::store::View;

/// A format that the store can be written in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Turtle, written `turtle`.
    #[default]
    Turtle,
    /// Notation3, written `n3`.
    N3,
    /// N-Triples, written `nt`.
    NTriples,
    /// JSON-LD, written `jsonld`.
    JsonLd,
    /// RDF/XML, written `rdfxml`.
    RdfXml,
}

/// Each format's name, then its other names and file endings.
const FORMATS: [(ExportFormat, &[&str]); 5] = [
    (ExportFormat::Turtle, &["turtle", "ttl"]),
    (ExportFormat::N3, &["n3"]),
    (ExportFormat::NTriples, &["nt", "ntriples", "n-triples"]),
    (ExportFormat::JsonLd, &["jsonld", "json-ld"]),
    (ExportFormat::RdfXml, &["rdfxml", "rdf", "rdf-xml"]),
];

impl FromStr for ExportFormat {
    type Err = Problem;

    fn from_str(name: &str) -> Result<Self, Problem> {
        let found =
            FORMATS.iter().find(|(_, names)| names.iter().any(|it| it.eq_ignore_ascii_case(name)));
        found.map(|(format, _)| *format).ok_or_else(|| {
            let help = suggestion(name, FORMATS.iter().map(|(_, names)| names[0]));
            Problem::new(format!("{name:?} is not an export format: {help}"))
        })
    }
}

/// What to export, and how. The default is the whole store as Turtle.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The format to write.
    pub format: ExportFormat,
    /// Only this object, with all that it holds and refers to.
    pub object: Option<String>,
    /// Only this collection, with all that it holds and refers to.
    pub collection: Option<String>,
}

pub(crate) fn export(view: View<'_>, options: &ExportOptions, out: &mut dyn Write) -> Result<()> {
    let collection =
        options.collection.as_ref().map(|name| collection_named(view, name)).transpose()?;
    let scope = collection.clone().map_or(Scope::Store, Scope::Collection);
    let object = options.object.as_ref().map(|name| find_object(view, &scope, name)).transpose()?;
    let mut writer = TripleWriter::new(options.format, out)?;
    match object.or(collection) {
        Some(root) => closure(&Graph::new(view), &root, &mut |node| writer.node(node))?,
        None => rdf::whole_store(view, &mut |node| writer.node(node))?,
    }
    writer.finish()
}
