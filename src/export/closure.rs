//! The part of the graph that belongs with one object.

use std::collections::{HashSet, VecDeque};

use oxrdf::Term;

use crate::custody::{Chain, contents};
use crate::error::Result;
use crate::model::Iri;
use crate::rdf::vocab::{premis, prov};
use crate::rdf::{Graph, Node, events_of};

/// Visits `root`, all that it holds, their sources and holders, the events of all those, and
/// whatever these refer to: agents, digests, formats, documents and code lists.
///
/// Any other object that is mentioned is described, but its own history is left out.
pub(crate) fn closure(
    graph: &Graph<'_>,
    root: &Iri,
    visit: &mut dyn FnMut(&Node) -> Result<()>,
) -> Result<()> {
    let mut queue = VisitQueue::default();
    for object in contents(graph.view(), std::slice::from_ref(root))? {
        for link in Chain::of(graph, &object)?.links {
            if queue.add(&link.iri) {
                for event in events_of(graph, &link.iri)? {
                    queue.add(&event);
                }
            }
        }
    }
    while let Some(iri) = queue.waiting.pop_front() {
        let mut node = Node::clone(&*graph.node(&iri)?);
        if node.is_a(premis::OBJECT) {
            // Following this link would bring in the history of an object that is only mentioned.
            node.statements.retain(|(predicate, event)| {
                *predicate != prov::WAS_GENERATED_BY || queue.has_seen(event)
            });
        }
        for (predicate, object) in &node.statements {
            if let Term::NamedNode(object) = object {
                queue.add(object);
            }
            queue.add(predicate);
        }
        if !node.statements.is_empty() {
            visit(&node)?;
        }
    }
    Ok(())
}

/// The nodes to visit, each once, in the order in which they were met.
#[derive(Default)]
struct VisitQueue {
    waiting: VecDeque<Iri>,
    seen: HashSet<Iri>,
}

impl VisitQueue {
    /// Returns whether it is new.
    fn add(&mut self, iri: &Iri) -> bool {
        let is_new = self.seen.insert(iri.clone());
        if is_new {
            self.waiting.push_back(iri.clone());
        }
        is_new
    }

    fn has_seen(&self, term: &Term) -> bool {
        matches!(term, Term::NamedNode(iri) if self.seen.contains(iri))
    }
}
