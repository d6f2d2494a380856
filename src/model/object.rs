//! What is preserved.

use super::{Digest, Identifier, Iri};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Category {
    IntellectualEntity,
    Representation,
    #[default]
    File,
    Bitstream,
}

impl Category {
    pub(crate) const ALL: [Self; 4] =
        [Self::IntellectualEntity, Self::Representation, Self::File, Self::Bitstream];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::IntellectualEntity => "intellectual entity",
            Self::Representation => "representation",
            Self::File => "file",
            Self::Bitstream => "bitstream",
        }
    }
}

/// What makes an object the one it is: written once, when it first enters the store.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Object {
    pub(crate) iri: Iri,
    pub(crate) category: Category,
    pub(crate) label: String,
    pub(crate) original_name: Option<String>,
}

/// What one source says about one object.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Description {
    /// A path or a file name, as the source writes it. Empty if the source gives none.
    pub(crate) name: String,
    pub(crate) category: Category,
    pub(crate) identifiers: Vec<Identifier>,
    pub(crate) size: Option<u64>,
    pub(crate) digests: Vec<Digest>,
    pub(crate) formats: Vec<Format>,
    pub(crate) characteristics: Vec<Characteristic>,
}

impl Description {
    pub(crate) fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Format {
    pub(crate) name: Option<String>,
    pub(crate) version: Option<String>,
    /// A PRONOM key, such as `fmt/569`.
    pub(crate) pronom: Option<String>,
    pub(crate) media_type: Option<String>,
}

impl Format {
    pub(crate) fn label(&self) -> Option<&str> {
        [&self.name, &self.pronom, &self.media_type].into_iter().find_map(|name| name.as_deref())
    }
}

/// A technical property, such as a duration or a codec.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Characteristic {
    pub(crate) name: String,
    pub(crate) value: String,
}
