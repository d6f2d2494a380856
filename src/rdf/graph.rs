//! The store as reports see it: nodes, their links, and SPARQL.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use oxrdf::{NamedNodeRef, Term};
use spareval::QuerySolution;

use crate::error::{Error, Problem, Result};
use crate::ledger::{Bindings, Sparql, View};
use crate::model::Iri;
use crate::rdf::Node;
use crate::rdf::vocab::{self, dct, premis, rdf, rdfs};

/// The cache is emptied at this size, so that a long listing stays in bounded memory.
const CACHED_NODES: usize = 20_000;

/// One consistent state of the graph, with the nodes read so far.
pub(crate) struct Graph<'t> {
    view: View<'t>,
    queries: RefCell<HashMap<String, Rc<Sparql>>>,
    nodes: RefCell<HashMap<Iri, Rc<Node>>>,
}

impl<'t> Graph<'t> {
    pub(crate) fn new(view: View<'t>) -> Self {
        Self { view, queries: RefCell::default(), nodes: RefCell::default() }
    }

    pub(crate) fn view(&self) -> View<'t> {
        self.view
    }

    /// The rows of one of our own queries, with values for its variables.
    pub(crate) fn select<'v, B: IntoIterator<Item = (&'v str, Term)>>(
        &self,
        text: &str,
        values: B,
    ) -> Result<impl Iterator<Item = Result<QuerySolution>> + use<'t, B>> {
        let cached = self.queries.borrow().get(text).cloned();
        let query = match cached {
            Some(query) => query,
            None => {
                let query = Rc::new(parse_query(text).map_err(Error::Query)?);
                self.queries.borrow_mut().insert(text.to_owned(), Rc::clone(&query));
                query
            }
        };
        let bindings: Bindings =
            values.into_iter().map(|(name, term)| (name.to_owned(), term)).collect();
        query.bind(&bindings).map_err(Error::Query)?.rows(self.view)
    }

    /// The IRIs in the first column of a query's rows.
    pub(crate) fn iris<'v>(
        &self,
        text: &str,
        values: impl IntoIterator<Item = (&'v str, Term)>,
    ) -> Result<Vec<Iri>> {
        let mut iris = Vec::new();
        for row in self.select(text, values)? {
            if let Some(Term::NamedNode(iri)) = row?.get(0) {
                iris.push(iri.clone());
            }
        }
        Ok(iris)
    }

    /// All that is said about `iri`.
    pub(crate) fn node(&self, iri: &Iri) -> Result<Rc<Node>> {
        if let Some(node) = self.nodes.borrow().get(iri) {
            return Ok(Rc::clone(node));
        }
        let node = Rc::new(Node::read(self.view, iri)?);
        let mut nodes = self.nodes.borrow_mut();
        if nodes.len() >= CACHED_NODES {
            nodes.clear();
        }
        nodes.insert(iri.clone(), Rc::clone(&node));
        Ok(node)
    }

    /// The nodes that `node` points to with `predicate`.
    pub(crate) fn follow(&self, node: &Node, predicate: NamedNodeRef<'_>) -> Result<Vec<Rc<Node>>> {
        node.iris(predicate).map(|iri| self.node(iri)).collect()
    }

    /// Everything that points to `object` with `predicate`.
    pub(crate) fn subjects(&self, predicate: NamedNodeRef<'_>, object: &Iri) -> Result<Vec<Iri>> {
        self.view.subjects(predicate, object)
    }

    /// What to show for an IRI: its label or its value, an event's type and date, a prefixed name,
    /// or else itself.
    pub(crate) fn label(&self, iri: &Iri) -> Result<String> {
        let node = self.node(iri)?;
        if node.text(rdfs::LABEL).is_some() {
            return Ok(node.label().to_owned());
        }
        if node.is_a(premis::EVENT) {
            let classes = self.follow(&node, rdf::TYPE)?;
            let class = classes.iter().find(|class| class.has(rdfs::SUB_CLASS_OF, premis::EVENT));
            let date = node.text(dct::DATE).unwrap_or("undated");
            return Ok(format!("{} ({date})", class.map_or("event", |class| class.label())));
        }
        let prefixed =
            vocab::abbreviated(iri.as_str()).map(|(prefix, name)| format!("{prefix}:{name}"));
        Ok(node.string(rdf::VALUE).or(prefixed).unwrap_or_else(|| iri.as_str().to_owned()))
    }
}

/// Parses a query in which the usual prefixes need no declaration.
pub(crate) fn parse_query(text: &str) -> Result<Sparql, Problem> {
    Sparql::parse(text, vocab::PREFIXES)
}

/// An IRI, or a literal's value, with no markup.
///
/// ```
/// assert_eq!(premistore::render::plain(&premistore::Literal::from(7).into()), "7");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn plain(term: &Term) -> &str {
    match term {
        Term::NamedNode(iri) => iri.as_str(),
        Term::BlankNode(node) => node.as_str(),
        Term::Literal(literal) => literal.value(),
    }
}
