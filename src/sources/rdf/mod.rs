//! PREMIS in RDF, in any syntax: version 3, the 2.2 ontology, and another store's own export.

mod lift;
mod units;

use indexmap::{IndexMap, IndexSet};
use oxrdf::{BlankNode, Literal, Term};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParser};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::decode::decode;
use super::document::Document;
use super::limits;
use super::mapping::FileHead;
use super::premis::PremisDocument;
use super::syntax::data::check_json_depth;
use super::xml::check_rdf_xml;
use crate::error::{Problem, Result};
use crate::model::Iri;
use crate::rdf::mint::Name;
use crate::rdf::vocab::{CODE_LISTS, premis, prov, ps};
use crate::rdf::{Node, plain};

/// What relative IRIs and blank nodes stand under until they are given names in their scope.
const LOCAL: &str = "local://document/";
/// A graph is held in memory while it is read.
const GRAPH_BYTES: u64 = 1 << 30;
/// The JSON-LD parser recurses at each level of nesting, and the caller's stack may be too small
/// for the levels that are allowed.
const JSON_LD_STACK: usize = 32 << 20;
const UNSAFE: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'{')
    .add(b'}')
    .add(b'|')
    .add(b'\\')
    .add(b'^')
    .add(b'`');

/// Each subject of a document with its statements, in the document's order.
type SourceGraph = IndexMap<Iri, Node>;

/// The syntaxes that a file could be in, going by its content.
fn syntaxes(file_head: &FileHead) -> Vec<RdfFormat> {
    let text = file_head.text().unwrap_or_default();
    let first = text
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with('#'))
        .unwrap_or_default();
    let word = first.split_whitespace().next().unwrap_or_default().to_ascii_lowercase();
    let is_iri = word.starts_with('<')
        && word.ends_with('>')
        && (word.contains("://") || word.starts_with("<urn:") || word.starts_with("<ni:"));
    if first.starts_with(['{', '['])
        && ["\"@context\"", "\"@id\"", "\"@graph\""].iter().any(|keyword| text.contains(keyword))
    {
        vec![RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }]
    } else if file_head.root() == Some("RDF") {
        vec![RdfFormat::RdfXml]
    } else if is_iri
        || word.starts_with("_:")
        || ["@prefix", "@base", "prefix", "base"].contains(&word.as_str())
    {
        vec![RdfFormat::TriG, RdfFormat::NQuads, RdfFormat::N3]
    } else {
        Vec::new()
    }
}

/// Whether a file starts as RDF does, and uses PREMIS or was named by the user.
pub(crate) fn fits(file_head: &FileHead, named: bool) -> bool {
    let uses = |text: &str| {
        ["loc.gov/premis/rdf/", CODE_LISTS, ps::NAMESPACE]
            .iter()
            .any(|namespace| text.contains(namespace))
    };
    (named || file_head.text().is_some_and(uses)) && !syntaxes(file_head).is_empty()
}

/// `None` for a graph with no PREMIS entity in it, such as an ontology, that nobody asked for.
pub(crate) fn read(
    document: &Document,
    file_head: &FileHead,
    named: bool,
    encoding: Option<&'static encoding_rs::Encoding>,
) -> Result<Option<PremisDocument>> {
    let bytes = document.bytes(GRAPH_BYTES)?;
    let decoded = decode(&bytes, encoding).map_err(|problem| document.refused(problem))?;
    let mut attempts = syntaxes(file_head).into_iter().map(|syntax| parse(&decoded.text, syntax));
    let mut graph = match attempts.next() {
        None => return Ok(None),
        Some(Ok(graph)) => graph,
        // If no syntax fits, the problem that is shown is the likeliest one's.
        Some(Err(problem)) => {
            attempts.find_map(Result::ok).ok_or_else(|| document.refused(problem))?
        }
    };
    let mut verbatim = Vec::new();
    if is_export(&graph) {
        // Events that were added to an export in another shape are still lifted.
        let is_foreign = |node: &Node| {
            lift::is_event(node) && !(node.is_a(premis::EVENT) && node.is_a(prov::ACTIVITY))
        };
        let (foreign, own): (SourceGraph, SourceGraph) =
            graph.into_iter().partition(|(_, node)| is_foreign(node));
        verbatim.extend(own.into_values().map(|node| named_in(document, node)));
        graph = foreign;
    }
    let entities = lift::entities(&graph);
    let is_empty = entities.is_empty() && verbatim.is_empty();
    if is_empty && !named {
        return Ok(None);
    }
    let mut survey = PremisDocument::held("premis-rdf", document, entities);
    survey.outline.is_complete = true;
    survey.verbatim = verbatim;
    survey.warnings.extend(decoded.warning);
    if is_empty {
        survey
            .warnings
            .push(Problem::new("it is RDF, but has no PREMIS object, event, agent or rights"));
    }
    Ok(Some(survey))
}

/// Whether premistore wrote the graph, as any of its own terms shows.
fn is_export(graph: &SourceGraph) -> bool {
    graph.values().flat_map(|node| &node.statements).any(|(property, value)| {
        property.as_str().starts_with(ps::NAMESPACE) || plain(value).starts_with(ps::NAMESPACE)
    })
}

fn unreadable(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!("it cannot be read as RDF: {cause}")).with_help(
        "correct it or get it again; a JSON-LD context must be in the file, since none is fetched",
    )
}

fn parse(text: &str, syntax: RdfFormat) -> Result<SourceGraph, Problem> {
    match syntax {
        RdfFormat::RdfXml => {
            check_rdf_xml(text)?;
            read_graph(text, syntax)
        }
        RdfFormat::JsonLd { .. } => {
            check_json_depth(text)?;
            std::thread::scope(|scope| {
                let parser = std::thread::Builder::new()
                    .stack_size(JSON_LD_STACK)
                    .spawn_scoped(scope, || read_graph(text, syntax))
                    .map_err(|error| Problem::new(format!("cannot start a thread: {error}")))?;
                parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        }
        _ => read_graph(text, syntax),
    }
}

fn read_graph(text: &str, syntax: RdfFormat) -> Result<SourceGraph, Problem> {
    let parser =
        RdfParser::from_format(syntax).lenient().with_base_iri(LOCAL).map_err(unreadable)?;
    let mut graph = SourceGraph::new();
    let mut blanks = IndexSet::new();
    for (count, quad) in parser.for_slice(text).enumerate() {
        let quad = quad.map_err(unreadable)?;
        if count > limits::TREE_NODES * 10 {
            return Err(limits::exceeded("it has more than 25 million triples"));
        }
        if let Term::NamedNode(subject) = valid_term(quad.subject.into(), &mut blanks)? {
            let node = graph
                .entry(subject)
                .or_insert_with_key(|iri| Node { iri: iri.clone(), statements: Vec::new() });
            node.statements
                .push((valid_iri(quad.predicate)?, valid_term(quad.object, &mut blanks)?));
        }
    }
    Ok(graph)
}

/// The lenient parser lets through IRIs with spaces and the like. Those characters are escaped.
fn valid_iri(iri: Iri) -> Result<Iri, Problem> {
    Iri::new(iri.as_str())
        .or_else(|_| Iri::new(utf8_percent_encode(iri.as_str(), UNSAFE).to_string()))
        .map_err(|error| unreadable(format_args!("{iri}: {error}")))
}

/// A term that can be stored. A blank node becomes a local IRI with its number among `blanks`, and
/// an invalid language tag is dropped.
fn valid_term(term: Term, blanks: &mut IndexSet<BlankNode>) -> Result<Term, Problem> {
    Ok(match term {
        Term::NamedNode(iri) => valid_iri(iri)?.into(),
        Term::BlankNode(node) => {
            let (index, _) = blanks.insert_full(node);
            Iri::new_unchecked(format!("{LOCAL}_:{}", index + 1)).into()
        }
        Term::Literal(text) => Term::from(match text.language() {
            Some(tag) => Literal::new_language_tagged_literal(text.value(), tag)
                .unwrap_or_else(|_| text.value().into()),
            None => Literal::new_typed_literal(text.value(), valid_iri(text.datatype().into())?),
        }),
    })
}

/// Gives a node's relative IRIs and blank nodes names that no other document has.
fn named_in(document: &Document, mut node: Node) -> Node {
    let rename = |iri: &mut Iri| {
        if let Some(local) = iri.as_str().strip_prefix(LOCAL) {
            *iri = Name::of("relative").with(document.sha256()).with(local).iri();
        }
    };
    rename(&mut node.iri);
    for (predicate, value) in &mut node.statements {
        rename(predicate);
        if let Term::NamedNode(iri) = value {
            rename(iri);
        }
    }
    node
}
