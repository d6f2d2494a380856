//! Answers for people: custody chains, event lists, objects and named queries.
//! They read through a view, and so run unchanged on a remote store.

pub(crate) mod audit;
mod conformance;
mod custody;
mod entities;
mod event;
mod events;
mod graph;
mod named;
mod object;
pub(crate) mod rights;
mod withdrawals;

use oxrdf::Term;

pub(crate) use self::conformance::{Fault, Finding, Inspector, Profile};
pub(crate) use self::custody::{Chain, Drawing, Relation};
pub use self::custody::{Custody, Gap, Period, Step};
pub(crate) use self::entities::{Entities, class_of};
pub(crate) use self::event::{AgentRecord, EventRecord, Named};
pub(crate) use self::events::EventFilter;
pub(crate) use self::graph::Graph;
pub(crate) use self::named::NamedQuery;
pub(crate) use self::object::{ObjectRecord, category, events_of, history};
pub(crate) use self::rights::{RightsRecord, decide, rights_of};
pub(crate) use self::withdrawals::WithdrawalRecord;
use crate::error::Problem;
use crate::rdf::vocab::PREFIXES;
use crate::store::Sparql;

/// Parses a query in which the usual prefixes need no declaration.
pub(crate) fn parse_query(text: &str) -> Result<Sparql, Problem> {
    Sparql::parse(text, PREFIXES)
}

/// An IRI, or a literal's value, with no markup.
pub(crate) fn plain(term: &Term) -> &str {
    match term {
        Term::NamedNode(iri) => iri.as_str(),
        Term::BlankNode(node) => node.as_str(),
        Term::Literal(literal) => literal.value(),
    }
}
