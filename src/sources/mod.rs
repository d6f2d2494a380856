//! Outside records to the model: containers, text decoding, syntaxes and the mapping engine.

pub(crate) mod container;
pub(crate) mod decode;
pub(crate) mod discover;
pub(crate) mod document;
mod guarded;
pub(crate) mod limits;
pub(crate) mod mapping;
pub(crate) mod premis;
pub(crate) mod rdf;
pub(crate) mod syntax;
