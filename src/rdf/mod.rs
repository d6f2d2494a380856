//! The model as RDF: vocabulary, names, and the way to triples and back.
//!
//! | Module | Job |
//! | --- | --- |
//! | `vocab`, `codes` | The terms, and the words that sources use for them |
//! | `mint` | The IRIs of entities |
//! | `write` | The model's objects, events and agents as triples |
//! | `exchange`, `entities` | PREMIS semantic units as triples, and back again |
//! | `node`, `graph`, `records` | Reading the graph |
//!
//! No layer above this one spells a triple.

mod codes;
mod entities;
pub(crate) mod exchange;
mod graph;
pub(crate) mod mint;
mod node;
mod records;
pub(crate) mod vocab;
pub(crate) mod write;

pub(crate) use self::codes::{Codes, code_lists};
pub(crate) use self::entities::{Entities, class_of};
pub use self::graph::plain;
pub(crate) use self::graph::{Graph, parse_query};
pub(crate) use self::node::Node;
pub use self::records::{
    AgentRecord, EventRecord, IdentifierRecord, LinkedObject, Named, SourceRecord,
};
pub(crate) use self::records::{category, events_of, history};
