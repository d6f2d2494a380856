//! Writing triples in the RDF syntaxes: prefixed, grouped by subject, and streamed.

use std::io::Write;

use oxrdf::{Term, TermRef, Triple, TripleRef};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfSerializer, WriterQuadSerializer};
use rustc_hash::FxHashMap;

use super::ExportFormat;
use crate::error::{Error, Result};
use crate::ledger::{TermId, View};
use crate::progress::Monitor;
use crate::rdf::Node;
use crate::rdf::vocab::{PREFIXES, rdf, rdfs};
use crate::sources::xml::is_xml_character;

/// So many terms are remembered before all are forgotten, which bounds the memory that is used.
const REMEMBERED_TERMS: usize = 1 << 14;

pub(crate) struct TripleWriter<'w> {
    serializer: WriterQuadSerializer<&'w mut dyn Write>,
    format: ExportFormat,
}

impl<'w> TripleWriter<'w> {
    pub(crate) fn new(format: ExportFormat, out: &'w mut dyn Write) -> Result<Self> {
        Self::with_premis(format, crate::rdf::vocab::premis::NAMESPACE, out)
    }

    /// A writer whose prefix `premis:` stands for this namespace.
    pub(crate) fn with_premis(
        format: ExportFormat,
        premis: &str,
        out: &'w mut dyn Write,
    ) -> Result<Self> {
        let syntax = match format {
            ExportFormat::Turtle => RdfFormat::Turtle,
            ExportFormat::N3 => RdfFormat::N3,
            ExportFormat::NTriples => RdfFormat::NTriples,
            ExportFormat::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
            ExportFormat::RdfXml => RdfFormat::RdfXml,
            _ => {
                return Err(Error::argument(
                    "that format is no RDF syntax",
                    "use turtle, n3, nt, jsonld or rdfxml",
                ));
            }
        };
        let mut serializer = RdfSerializer::from_format(syntax);
        for (prefix, namespace) in PREFIXES.iter().copied() {
            let namespace = if prefix == "premis" { premis } else { namespace };
            serializer = serializer
                .with_prefix(prefix, namespace)
                .map_err(|error| Error::Output(std::io::Error::other(error)))?;
        }
        Ok(Self { serializer: serializer.for_writer(out), format })
    }

    /// Writes a subject's triples: its classes, its labels, then the rest in order of text.
    pub(crate) fn node(&mut self, node: &Node) -> Result<()> {
        let mut statements: Vec<_> = node.statements.iter().collect();
        statements.sort_by_key(|(predicate, object)| {
            (
                *predicate != rdf::TYPE,
                *predicate != rdfs::LABEL,
                predicate.as_str(),
                crate::rdf::plain(object),
            )
        });
        for (predicate, object) in statements {
            self.triple(TripleRef::new(&node.iri, predicate, object))?;
        }
        Ok(())
    }

    pub(crate) fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        if self.format == ExportFormat::RdfXml
            && let TermRef::Literal(literal) = triple.object
            && let Some(character) = literal.value().chars().find(|c| !is_xml_character(*c))
        {
            return Err(Error::argument(
                format!(
                    "{} has a value with the character {character:?}, which XML cannot hold",
                    triple.subject
                ),
                "use --format turtle, nt or jsonld, which keep every character",
            ));
        }
        self.serializer.serialize_triple(triple).map_err(Error::Output)
    }

    pub(crate) fn finish(self) -> Result<()> {
        let out = self.serializer.finish().map_err(Error::Output)?;
        let ends_mid_line = matches!(self.format, ExportFormat::JsonLd | ExportFormat::RdfXml);
        if ends_mid_line {
            writeln!(out).map_err(Error::Output)?;
        }
        out.flush().map_err(Error::Output)
    }
}

/// Writes triples in an RDF syntax, with the usual prefixes.
///
/// ```
/// use premistore::{ExportFormat, NamedNode, Triple};
///
/// let iri = NamedNode::new("urn:example:a")?;
/// let triple = Triple::new(iri.clone(), iri.clone(), iri);
/// premistore::render::write_triples(&mut std::io::sink(), ExportFormat::N3, [Ok(triple)])?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_triples(
    out: &mut dyn Write,
    format: ExportFormat,
    triples: impl IntoIterator<Item = Result<Triple>>,
) -> Result<()> {
    let mut writer = TripleWriter::new(format, out)?;
    for triple in triples {
        writer.triple(triple?.as_ref())?;
    }
    writer.finish()
}

/// Visits every subject, in the order in which the journal first mentions them.
pub(crate) fn whole_store(
    view: View<'_>,
    monitor: &Monitor,
    visit: &mut dyn FnMut(&Node) -> Result<()>,
) -> Result<()> {
    let task = monitor.task("exporting", view.triple_count()?)?;
    let mut recent: FxHashMap<TermId, Term> = FxHashMap::default();
    let mut term = |id: TermId| {
        if let Some(term) = recent.get(&id) {
            return Ok::<_, Error>(term.clone());
        }
        if recent.len() >= REMEMBERED_TERMS {
            recent.clear();
        }
        Ok(recent.entry(id).or_insert(view.term(id)?).clone())
    };
    // The rows come grouped by subject, so a node is whole when the subject changes.
    let mut current: Option<(TermId, Node)> = None;
    for row in view.matching([None; 3]) {
        let [subject, predicate, object] = row?;
        if let Some((_, node)) = current.take_if(|(id, _)| *id != subject) {
            task.advance(node.statements.len() as u64)?;
            visit(&node)?;
        }
        let (_, node) = match &mut current {
            Some(current) => current,
            None => {
                current.insert((subject, Node { iri: view.iri(subject)?, statements: Vec::new() }))
            }
        };
        if let Term::NamedNode(predicate) = term(predicate)? {
            node.statements.push((predicate, term(object)?));
        }
    }
    if let Some((_, last)) = current {
        visit(&last)?;
    }
    Ok(())
}
