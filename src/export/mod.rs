//! The store in forms that other systems and people take: RDF syntaxes and listings.

pub(crate) mod bag;
mod closure;
pub(crate) mod events;
pub(crate) mod listing;
pub(crate) mod pages;
pub(crate) mod premis;
pub(crate) mod rdf;
pub(crate) mod results;

use std::io::Write;
use std::str::FromStr;

pub(crate) use self::closure::closure;
use self::rdf::TripleWriter;
use crate::archive::Archive;
use crate::error::{Error, Problem, Result};
use crate::identity::{Scope, collection_named, extent_of, object_named_within};
use crate::ledger::View;
use crate::model::Iri;
use crate::rdf::{Graph, vocab};
use crate::text::suggestion;

/// A format that the store can be written in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ExportFormat {
    /// Turtle, written `turtle`.
    #[default]
    Turtle,
    /// Notation3, written `n3`.
    N3,
    /// N-Triples, written `nt`.
    #[serde(rename = "nt")]
    NTriples,
    /// JSON-LD, written `jsonld`.
    JsonLd,
    /// RDF/XML, written `rdfxml`.
    RdfXml,
    /// PREMIS 3.0 XML, written `premis3`.
    Premis3,
    /// PREMIS 2.2 XML, written `premis2`.
    Premis2,
    /// METS with PREMIS 3.0 in it, written `mets`.
    Mets,
}

/// Each format's name, then its other names and file endings.
const FORMATS: [(ExportFormat, &[&str]); 8] = [
    (ExportFormat::Turtle, &["turtle", "ttl"]),
    (ExportFormat::N3, &["n3"]),
    (ExportFormat::NTriples, &["nt", "ntriples", "n-triples"]),
    (ExportFormat::JsonLd, &["jsonld", "json-ld"]),
    (ExportFormat::RdfXml, &["rdfxml", "rdf", "rdf-xml"]),
    (ExportFormat::Premis3, &["premis3", "premis", "xml"]),
    (ExportFormat::Premis2, &["premis2"]),
    (ExportFormat::Mets, &["mets"]),
];

impl FromStr for ExportFormat {
    type Err = Problem;

    fn from_str(name: &str) -> Result<Self, Problem> {
        for (format, names) in FORMATS {
            if names.iter().any(|known| known.eq_ignore_ascii_case(name)) {
                return Ok(format);
            }
        }
        let help = suggestion(name, FORMATS.iter().map(|(_, names)| names[0]));
        Err(Problem::new(format!("{name:?} is not an export format: {help}")))
    }
}

/// The ontology that RDF is written in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Vocabulary {
    /// PREMIS 3 with PROV-O, as the store has it. Written `premis3`.
    #[default]
    Premis3,
    /// The PREMIS 2.2 ontology. Written `premis2`.
    Premis2,
}

impl FromStr for Vocabulary {
    type Err = Problem;

    fn from_str(name: &str) -> Result<Self, Problem> {
        match name {
            "premis3" => Ok(Self::Premis3),
            "premis2" => Ok(Self::Premis2),
            _ => Err(Problem::new(format!("{name:?} is not a vocabulary: use premis3 or premis2"))),
        }
    }
}

/// What to export, and how. The default is the whole store as Turtle.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The format to write.
    pub format: ExportFormat,
    /// The ontology, for the formats that are RDF.
    pub vocabulary: Vocabulary,
    /// Only this object, with all that it holds and refers to.
    pub object: Option<String>,
    /// Only this collection, with all that it holds and refers to.
    pub collection: Option<String>,
}

impl ExportOptions {
    /// The object or collection to export. `None` for the whole store.
    pub(crate) fn root(&self, view: View<'_>) -> Result<Option<Iri>> {
        let collection =
            self.collection.as_ref().map(|name| collection_named(view, name)).transpose()?;
        let Some(name) = &self.object else { return Ok(collection) };
        let scope = collection.map_or(Scope::Store, Scope::Collection);
        Ok(Some(extent_of(view, object_named_within(view, &scope, name)?)?))
    }
}

/// Writes an object with its history, or the triples of anything else.
pub(crate) fn resource(
    graph: &Graph<'_>,
    iri: &Iri,
    format: ExportFormat,
    out: &mut dyn Write,
) -> Result<()> {
    let node = graph.node(iri)?;
    let mut writer = TripleWriter::new(format, out)?;
    if node.is_a(vocab::premis::OBJECT) {
        closure(graph, iri, &mut |node| writer.node(node))?;
    } else {
        writer.node(&node)?;
    }
    writer.finish()
}

/// Writes the whole store, or the part of it that the options name.
pub(crate) fn export(
    view: View<'_>,
    archive: &Archive,
    options: &ExportOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let graph = Graph::new(view);
    let root = options.root(view)?;
    if matches!(options.format, ExportFormat::Premis3 | ExportFormat::Premis2 | ExportFormat::Mets)
    {
        if options.vocabulary == Vocabulary::Premis2 && options.format != ExportFormat::Premis2 {
            return Err(Error::argument(
                "--vocabulary is for RDF",
                "use --format premis2 for PREMIS 2 XML",
            ));
        }
        return premis::write_xml(&graph, &archive.root, root.as_ref(), options.format, out);
    }
    if options.vocabulary == Vocabulary::Premis2 {
        let mut writer = TripleWriter::with_premis(options.format, vocab::PREMIS_2, out)?;
        premis::write_ontology2(&graph, root.as_ref(), &mut writer)?;
        return writer.finish();
    }
    let mut writer = TripleWriter::new(options.format, out)?;
    match root {
        Some(root) => closure(&graph, &root, &mut |node| writer.node(node))?,
        None => rdf::whole_store(view, &archive.monitor, &mut |node| writer.node(node))?,
    }
    writer.finish()
}
