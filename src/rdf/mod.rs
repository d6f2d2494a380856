//! The model as RDF: vocabulary, names, and the way to triples and back.
//! The only place that spells an IRI.

mod codes;
pub(crate) mod exchange;
pub(crate) mod lifecycle;
pub(crate) mod mint;
mod node;
pub(crate) mod vocab;
pub(crate) mod write;

pub(crate) use self::codes::{Codes, code_lists};
pub(crate) use self::node::Node;
