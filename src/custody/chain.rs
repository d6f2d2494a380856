//! The objects whose events belong in one object's custody chain.

use std::collections::{HashMap, HashSet, VecDeque};

use serde::Serialize;

use crate::error::Result;
use crate::model::Iri;
use crate::rdf::vocab::{HELD_BY, prov};
use crate::rdf::{Graph, Named, category};

/// How an object in a custody chain relates to the object whose chain it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Relation {
    /// The object itself.
    Own,
    /// Something it was derived from, at any remove.
    Source,
    /// A package, resource or collection that holds it, at any remove.
    Holder,
}

/// An object whose events belong in a custody chain.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Link {
    #[serde(skip)]
    pub(crate) iri: Iri,
    /// Its IRI and its label.
    #[serde(flatten)]
    pub name: Named,
    /// How it relates to the object whose chain it is.
    pub relation: Relation,
    /// `package`, `collection` or `resource`, or else its PREMIS category, such as `file`.
    pub category: &'static str,
    /// The IRIs of its direct sources.
    pub derived_from: Vec<String>,
}

impl Link {
    fn read(graph: &Graph<'_>, iri: &Iri, relation: Relation) -> Result<Self> {
        let node = graph.node(iri)?;
        let sources = node.iris(prov::WAS_DERIVED_FROM);
        Ok(Self {
            iri: iri.clone(),
            name: Named::of(&node),
            relation,
            category: category(&node),
            derived_from: sources.map(|source| source.as_str().to_owned()).collect(),
        })
    }
}

/// The object first, then its sources, then its holders. Each is listed once, even in a cycle.
pub(crate) struct Chain {
    pub(crate) links: Vec<Link>,
}

impl Chain {
    pub(crate) fn of(graph: &Graph<'_>, object: &Iri) -> Result<Self> {
        let mut links = vec![Link::read(graph, object, Relation::Own)?];
        let mut seen = HashSet::from([object.clone()]);
        for (relation, predicates) in
            [(Relation::Source, &[prov::WAS_DERIVED_FROM][..]), (Relation::Holder, &HELD_BY)]
        {
            let mut todo = VecDeque::from([object.clone()]);
            while let Some(next) = todo.pop_front() {
                let node = graph.node(&next)?;
                for iri in predicates.iter().flat_map(|predicate| node.iris(*predicate)) {
                    if seen.insert(iri.clone()) {
                        links.push(Link::read(graph, iri, relation)?);
                        todo.push_back(iri.clone());
                    }
                }
            }
        }
        Ok(Self { links })
    }

    /// The object and its sources.
    pub(crate) fn lineage(&self) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(|link| link.relation != Relation::Holder)
    }

    /// Whether something in the lineage is said to be derived from itself.
    pub(crate) fn has_cycle(&self) -> bool {
        let sources: HashMap<&str, &[String]> =
            self.lineage().map(|link| (&*link.name.iri, &*link.derived_from)).collect();
        let mut derivatives: HashMap<&str, usize> = sources.keys().map(|iri| (*iri, 0)).collect();
        for source in sources.values().copied().flatten() {
            *derivatives.entry(source).or_default() += 1;
        }
        // Take away what nothing is derived from, again and again. A cycle is what remains.
        let mut free: Vec<&str> =
            derivatives.iter().filter(|(_, count)| **count == 0).map(|(iri, _)| *iri).collect();
        while let Some(iri) = free.pop() {
            derivatives.remove(iri);
            for source in sources.get(iri).copied().unwrap_or_default() {
                let count = derivatives.entry(source).or_insert(1);
                *count -= 1;
                if *count == 0 {
                    free.push(source);
                }
            }
        }
        !derivatives.is_empty()
    }
}
