//! PREMIS in RDF, in any syntax: version 3, the 2.2 ontology, and another store's own export.

mod lift;
mod units;

use indexmap::{IndexMap, IndexSet};
use oxrdf::{Literal, Term};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParser};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::decode::decode;
use super::document::Document;
use super::limits;
use super::mapping::FileHead;
use super::premis::PremisDocument;
use crate::error::{Problem, Result};
use crate::model::Iri;
use crate::rdf::Node;
use crate::rdf::mint::Name;
use crate::rdf::vocab::{CODE_LISTS, premis, prov, ps};

/// What relative IRIs and blank nodes stand under until they are given names in their scope.
const LOCAL: &str = "local://document/";
/// A graph is held in memory while it is read.
const GRAPH_BYTES: u64 = 1 << 30;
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

type Graph = IndexMap<Iri, Node>;

/// The syntaxes that a file could be in, going by its content.
fn syntaxes(file_head: &FileHead) -> Vec<RdfFormat> {
    let text = file_head.text().unwrap_or_default();
    let first = text
        .lines()
        .map(str::trim)
        .find(|it| !it.is_empty() && !it.starts_with('#'))
        .unwrap_or_default();
    let word = first.split_whitespace().next().unwrap_or_default().to_ascii_lowercase();
    let is_iri = word.starts_with('<')
        && word.ends_with('>')
        && (word.contains("://") || word.starts_with("<urn:") || word.starts_with("<ni:"));
    if first.starts_with(['{', '['])
        && ["\"@context\"", "\"@id\"", "\"@graph\""].iter().any(|it| text.contains(it))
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
        ["loc.gov/premis/rdf/", CODE_LISTS, ps::NAMESPACE].iter().any(|it| text.contains(it))
    };
    (named || file_head.text().is_some_and(uses)) && !syntaxes(file_head).is_empty()
}

/// `None` for a graph with no PREMIS entity in it, such as an ontology, that nobody asked for.
pub(crate) fn survey(
    document: &Document,
    file_head: &FileHead,
    named: bool,
    encoding: Option<&'static encoding_rs::Encoding>,
) -> Result<Option<PremisDocument>> {
    let bytes = document.bytes(GRAPH_BYTES)?;
    let decoded = decode(&bytes, encoding).map_err(|problem| document.refused(problem))?;
    let syntaxes = syntaxes(file_head);
    let refused = |problem| document.refused(problem);
    if syntaxes == [RdfFormat::RdfXml] {
        super::xml::check_rdf_xml(&decoded.text).map_err(refused)?;
    }
    let mut attempts = syntaxes.into_iter().map(|syntax| parse(&decoded.text, syntax));
    let Some(first) = attempts.next() else { return Ok(None) };
    let mut graph =
        first.or_else(|problem| attempts.flatten().next().ok_or(problem)).map_err(refused)?;
    let is_ours = |term: &str| term.starts_with(ps::NAMESPACE);
    let is_export = graph
        .values()
        .flat_map(|it| &it.statements)
        .any(|(p, o)| is_ours(p.as_str()) || is_ours(crate::rdf::plain(o)));
    let mut verbatim = Vec::new();
    if is_export {
        // Events that were added to an export in another shape are still lifted.
        let is_foreign = |node: &Node| {
            lift::is_event(node) && !(node.is_a(premis::EVENT) && node.is_a(prov::ACTIVITY))
        };
        let (foreign, own): (Graph, Graph) =
            graph.into_iter().partition(|(_, node)| is_foreign(node));
        verbatim.extend(own.into_values().map(|node| named_in(document, node)));
        graph = foreign;
    }
    let entities = lift::entities(&graph);
    let is_empty = entities.is_empty() && verbatim.is_empty();
    let mut survey = PremisDocument::held("premis-rdf", document, entities);
    survey.outline.is_complete = true;
    survey.verbatim = verbatim;
    survey.warnings.extend(decoded.warning);
    survey.warnings.extend(
        is_empty
            .then(|| Problem::new("it is RDF, but has no PREMIS object, event, agent or rights")),
    );
    Ok((named || !is_empty).then_some(survey))
}

fn parse(text: &str, syntax: RdfFormat) -> Result<Graph, Problem> {
    let unreadable = |cause: String| {
        Problem::new(format!("it cannot be read as RDF: {cause}")).with_help(
            "correct it or get it again; a JSON-LD context must be in the file, since none is fetched",
        )
    };
    let parser = RdfParser::from_format(syntax)
        .lenient()
        .with_base_iri(LOCAL)
        .map_err(|it| unreadable(it.to_string()))?;
    let (mut graph, mut blanks) = (Graph::new(), IndexSet::new());
    let iri = |iri: Iri| match Iri::new(iri.as_str()) {
        Ok(iri) => Ok(iri),
        Err(_) => Iri::new(utf8_percent_encode(iri.as_str(), UNSAFE).to_string())
            .map_err(|it| unreadable(format!("{iri}: {it}"))),
    };
    let mut term = |term: Term| match term {
        Term::NamedNode(name) => iri(name).map(Term::from),
        Term::BlankNode(node) => {
            Ok(Iri::new_unchecked(format!("{LOCAL}_:{}", blanks.insert_full(node).0 + 1)).into())
        }
        Term::Literal(text) => Ok(match text.language() {
            Some(tag) => Literal::new_language_tagged_literal(text.value(), tag)
                .unwrap_or_else(|_| text.value().into()),
            None => Literal::new_typed_literal(text.value(), iri(text.datatype().into())?),
        }
        .into()),
    };
    for (count, quad) in parser.for_slice(text).enumerate() {
        let quad = quad.map_err(|error| unreadable(error.to_string()))?;
        if count > limits::TREE_NODES * 10 {
            return Err(limits::exceeded("it has more than twenty million triples"));
        }
        if let Term::NamedNode(subject) = term(quad.subject.into())? {
            let node = graph
                .entry(subject)
                .or_insert_with_key(|iri| Node { iri: iri.clone(), statements: Vec::new() });
            node.statements.push((iri(quad.predicate)?, term(quad.object)?));
        }
    }
    Ok(graph)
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
