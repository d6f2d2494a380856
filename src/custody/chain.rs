//! The objects whose events belong in one object's custody chain.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use crate::error::Result;
use crate::model::Iri;
use crate::rdf::vocab::{HELD_BY, prov};
use crate::rdf::{Graph, Named, category};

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

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Link {
    #[serde(skip)]
    pub(crate) iri: Iri,
    #[serde(flatten)]
    pub name: Named,
    pub relation: Relation,
    pub category: &'static str,
    /// The IRIs of its direct sources.
    pub derived_from: Vec<String>,
}

/// The object first, then its sources, then its holders. Each is there once, so cycles end.
pub(crate) struct Chain {
    pub(crate) links: Vec<Link>,
}

impl Chain {
    pub(crate) fn of(graph: &Graph<'_>, object: &Iri) -> Result<Self> {
        let link = |iri: &Iri, relation| {
            let node = graph.node(iri)?;
            let derived_from =
                node.iris(prov::WAS_DERIVED_FROM).map(|it| it.as_str().to_owned()).collect();
            Ok::<_, crate::error::Error>(Link {
                iri: iri.clone(),
                name: Named::of(&node),
                relation,
                category: category(&node),
                derived_from,
            })
        };
        let mut links = vec![link(object, Relation::Own)?];
        let mut seen = HashSet::from([object.clone()]);
        for (relation, predicates) in
            [(Relation::Source, &[prov::WAS_DERIVED_FROM][..]), (Relation::Holder, &HELD_BY)]
        {
            let mut todo = std::collections::VecDeque::from([object.clone()]);
            while let Some(next) = todo.pop_front() {
                let node = graph.node(&next)?;
                for iri in predicates
                    .iter()
                    .flat_map(|it| node.iris(*it))
                    .filter(|it| seen.insert((*it).clone()))
                {
                    links.push(link(iri, relation)?);
                    todo.push_back(iri.clone());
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
            self.lineage().map(|it| (&*it.name.iri, &*it.derived_from)).collect();
        let mut derivatives: HashMap<&str, usize> = sources.keys().map(|iri| (*iri, 0)).collect();
        sources
            .values()
            .copied()
            .flatten()
            .for_each(|source| *derivatives.entry(source).or_default() += 1);
        // Take away what nothing is derived from, again and again. A cycle is what remains.
        let mut free: Vec<&str> =
            derivatives.iter().filter(|(_, count)| **count == 0).map(|(iri, _)| *iri).collect();
        while let Some(iri) = free.pop() {
            derivatives.remove(iri);
            for source in sources.get(iri).copied().unwrap_or_default() {
                let count = derivatives.entry(source).or_insert(1);
                *count -= 1;
                free.extend((*count == 0).then_some(source.as_str()));
            }
        }
        !derivatives.is_empty()
    }
}
