//! The part of the graph that belongs with one object.

use std::collections::{HashSet, VecDeque};

use oxrdf::Term;

use crate::custody::Chain;
use crate::error::Result;
use crate::model::Iri;
use crate::rdf::vocab::{HELD_BY, premis, prov};
use crate::rdf::{Graph, Node, events_of};

/// Hands over `root`, all that it holds, their sources and holders, the events of all those, and
/// whatever these refer to: agents, digests, formats, documents and code lists.
///
/// Any other object that is mentioned is described, but its own history is left out.
pub(crate) fn closure(
    graph: &Graph<'_>,
    root: &Iri,
    visit: &mut dyn FnMut(&Node) -> Result<()>,
) -> Result<()> {
    let (mut held, mut is_held) = (vec![root.clone()], HashSet::from([root.clone()]));
    let mut next = 0;
    while let Some(holder) = held.get(next).cloned() {
        for link in HELD_BY {
            held.extend(
                graph.subjects(link, &holder)?.into_iter().filter(|it| is_held.insert(it.clone())),
            );
        }
        next += 1;
    }
    let (mut todo, mut seen) = (VecDeque::new(), HashSet::new());
    for object in held {
        for link in Chain::of(graph, &object)?.links {
            if seen.insert(link.iri.clone()) {
                let events = events_of(graph, &link.iri)?;
                todo.push_back(link.iri);
                todo.extend(events.into_iter().filter(|event| seen.insert(event.clone())));
            }
        }
    }
    while let Some(iri) = todo.pop_front() {
        let mut node = Node::clone(&*graph.node(&iri)?);
        if node.is_a(premis::OBJECT) {
            let is_kept =
                |event: &Term| matches!(event, Term::NamedNode(event) if seen.contains(event));
            node.statements.retain(|(predicate, object)| {
                *predicate != prov::WAS_GENERATED_BY || is_kept(object)
            });
        }
        for (predicate, object) in &node.statements {
            let object = if let Term::NamedNode(iri) = object { Some(iri) } else { None };
            todo.extend(
                object
                    .into_iter()
                    .chain([predicate])
                    .filter(|it| seen.insert((*it).clone()))
                    .cloned(),
            );
        }
        if !node.statements.is_empty() {
            visit(&node)?;
        }
    }
    Ok(())
}
