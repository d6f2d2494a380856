//! Lists, search results and descriptions of anything in the graph.

use indexmap::IndexSet;
use oxrdf::Term;
use serde::{Deserialize, Serialize};

use crate::custody::Holdings;
use crate::error::{Error, Result};
use crate::identity::object_named;
use crate::model::Iri;
use crate::rdf::vocab::{HELD_BY, premis, prov, ps};
use crate::rdf::{EventRecord, Graph, Node, category, history, mint, plain, write};

/// A list that can be browsed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ListOf {
    /// Collections, then packages, then the files that are in neither.
    Holdings,
    /// People, organisations, software and hardware.
    Agents,
}

/// One line of a list.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ListEntry {
    /// Its IRI.
    pub iri: String,
    /// What to call it.
    pub label: String,
    /// A word for what it is, such as `file`, `event` or `software`. Empty if there is none.
    pub kind: &'static str,
    /// What tells it from others of its name, such as its package.
    pub about: String,
}

/// A term as people are shown it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Label {
    /// A literal's value, or what to call an IRI.
    pub label: String,
    /// The IRI, if the store has more to say of it.
    pub iri: Option<String>,
}

/// One triple about a resource.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LabelledStatement {
    /// What to call its predicate.
    pub property: String,
    /// Its object.
    pub value: Label,
}

/// Anything in the graph. What does not apply to its kind is empty.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Resource {
    /// What it is called.
    #[serde(flatten)]
    pub entry: ListEntry,
    /// Whether it is an object, which has a [custody chain](crate::Store::custody).
    pub is_object: bool,
    /// Whether it is an agent, whose [events](crate::Store::events) can be listed.
    pub is_agent: bool,
    /// For anything but an object, its triples.
    pub statements: Vec<LabelledStatement>,
    /// For an event, all that is on record of it.
    pub event: Option<EventRecord>,
    /// For a source document, its hash.
    pub sha256: Option<String>,
    /// For a package or a collection, what it holds directly. For a medium, its files.
    pub members: Vec<ListEntry>,
    /// For a medium, how many files it holds in all.
    pub file_count: Option<usize>,
    /// For a medium, what has been done with it, newest first.
    pub events: Vec<EventRecord>,
}

impl ListEntry {
    fn of(graph: &Graph<'_>, iri: &Iri) -> Result<Self> {
        let node = graph.node(iri)?;
        let mut about = IndexSet::new();
        for holder in HELD_BY.iter().flat_map(|link| node.iris(*link)) {
            about.insert(format!("in {}", graph.label(holder)?));
        }
        about.extend(node.texts(premis::VERSION).map(|version| format!("version {version}")));
        let other_names = node.texts(premis::ORIGINAL_NAME).filter(|name| *name != node.label());
        about.extend(other_names.map(str::to_owned));
        Ok(Self {
            iri: iri.as_str().to_owned(),
            label: graph.label(iri)?,
            kind: kind_of(&node),
            about: Vec::from_iter(about).join(" · "),
        })
    }

    fn all<'i>(graph: &Graph<'_>, iris: impl IntoIterator<Item = &'i Iri>) -> Result<Vec<Self>> {
        iris.into_iter().map(|iri| Self::of(graph, iri)).collect()
    }
}

fn kind_of(node: &Node) -> &'static str {
    if node.is_a(premis::OBJECT) {
        category(node)
    } else if node.is_a(premis::EVENT) {
        "event"
    } else if node.is_a(prov::AGENT) {
        node.agent_kind().map_or("agent", |kind| kind.label())
    } else if node.is_a(premis::STORAGE_MEDIUM) {
        "medium"
    } else {
        ""
    }
}

impl Label {
    pub(crate) fn of(graph: &Graph<'_>, term: &Term) -> Result<Self> {
        let Term::NamedNode(iri) = term else {
            return Ok(Self { label: plain(term).to_owned(), iri: None });
        };
        let is_unknown = graph.node(iri)?.statements.is_empty();
        let link = if is_unknown { None } else { Some(iri.as_str().to_owned()) };
        Ok(Self { label: graph.label(iri)?, iri: link })
    }
}

impl Resource {
    pub(crate) fn read(graph: &Graph<'_>, iri: &Iri, limit: usize) -> Result<Self> {
        let node = graph.node(iri)?;
        let mut resource = Self {
            entry: ListEntry::of(graph, iri)?,
            is_object: node.is_a(premis::OBJECT),
            is_agent: node.is_a(prov::AGENT),
            statements: Vec::new(),
            event: None,
            sha256: None,
            members: Vec::new(),
            file_count: None,
            events: Vec::new(),
        };
        if resource.is_object {
            let query = format!(
                "SELECT ?member {{ ?member rel:isi|rel:isp|rel:rep ?holder }} LIMIT {limit}"
            );
            let members = graph.iris(&query, [("holder", iri.clone().into())])?;
            resource.members = ListEntry::all(graph, &members)?;
            return Ok(resource);
        }
        for (property, value) in &node.statements {
            let property = graph.label(property)?;
            resource
                .statements
                .push(LabelledStatement { property, value: Label::of(graph, value)? });
        }
        if node.is_a(premis::EVENT) {
            resource.event = Some(EventRecord::read(graph, iri)?);
        } else if node.is_a(ps::SOURCE_DOCUMENT) {
            resource.sha256 = mint::document_sha256(iri.as_str());
        } else if node.is_a(premis::STORAGE_MEDIUM) {
            resource.add_medium_details(graph, iri, limit)?;
        }
        Ok(resource)
    }

    fn add_medium_details(&mut self, graph: &Graph<'_>, iri: &Iri, limit: usize) -> Result<()> {
        let holdings = Holdings::new(graph.view())?;
        let files = match holdings.medium(iri)? {
            Some(medium) => holdings.on_medium(&medium)?,
            None => Vec::new(),
        };
        self.file_count = Some(files.len());
        self.members = ListEntry::all(graph, files.iter().take(limit).map(|file| &file.iri))?;
        self.events = history(graph, iri)?.into_iter().rev().take(limit).collect();
        Ok(())
    }
}

/// Exact matches of a name, an identifier, a digest or an IRI, and then the names that contain `text`.
pub(crate) fn search(graph: &Graph<'_>, text: &str, limit: usize) -> Result<Vec<ListEntry>> {
    const BY_VALUE: &str =
        "SELECT ?found { ?value rdf:value ?text . ?found premis:identifier|premis:fixity ?value }";
    const BY_NAME: [&str; 3] = [
        "?found a premis:Object ; rdfs:label|premis:originalName ?name",
        "?found a prov:Agent ; rdfs:label ?name",
        "?found a premis:StorageMedium ; rdfs:label ?name",
    ];
    if text.is_empty() {
        return Ok(Vec::new());
    }
    let mut found = IndexSet::new();
    match object_named(graph.view(), text) {
        Ok(object) => found.extend([object]),
        Err(Error::NotFound { .. } | Error::Ambiguous { .. }) => {}
        Err(error) => return Err(error),
    }
    let lower_case = text.to_lowercase();
    for spelling in [text, &lower_case] {
        found.extend(graph.iris(BY_VALUE, [("text", write::text(spelling).into())])?);
    }
    if let Ok(iri) = Iri::new(text)
        && graph.view().knows(&iri)?
    {
        found.insert(iri);
    }
    for pattern in BY_NAME {
        let query = format!(
            "SELECT DISTINCT ?found {{ {pattern} FILTER(CONTAINS(LCASE(?name), ?text)) }} LIMIT {limit}"
        );
        found.extend(graph.iris(&query, [("text", write::text(&lower_case).into())])?);
    }
    ListEntry::all(graph, found.iter().take(limit))
}

pub(crate) fn list(
    graph: &Graph<'_>,
    of: ListOf,
    skip: usize,
    limit: usize,
) -> Result<Vec<ListEntry>> {
    let patterns: &[&str] = match of {
        ListOf::Holdings => &[
            "?found a ps:Collection",
            "?found a ps:Package",
            "?found a premis:Object FILTER NOT EXISTS { ?found rel:isi|rel:isp|rel:rep ?holder }",
        ],
        ListOf::Agents => &["?found a prov:Agent"],
    };
    let end = skip.saturating_add(limit);
    let mut found = IndexSet::new();
    for pattern in patterns {
        if found.len() < end {
            let query = format!(
                "SELECT ?found {{ {pattern} . ?found rdfs:label ?name }} \
                 GROUP BY ?found ORDER BY MIN(LCASE(?name)) ?found LIMIT {end}"
            );
            found.extend(graph.iris(&query, [])?);
        }
    }
    ListEntry::all(graph, found.iter().take(end).skip(skip))
}
