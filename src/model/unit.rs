//! Entities as the PREMIS 3 Data Dictionary has them: trees of semantic units.
//!
//! Every exchange format is read into this form and written from it.

use oxrdf::Term;

use super::{Category, Identifier, Iri};
use crate::text::folded;

/// One semantic unit: a value, or a container of other units.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Unit {
    pub(crate) name: &'static str,
    pub(crate) text: String,
    /// The term of a controlled vocabulary that the text stands for.
    pub(crate) uri: Option<String>,
    pub(crate) children: Vec<Unit>,
}

impl Unit {
    pub(crate) fn value(name: &'static str, text: impl Into<String>) -> Self {
        Self { name, text: text.into(), ..Self::default() }
    }

    pub(crate) fn group(name: &'static str, children: impl IntoIterator<Item = Self>) -> Self {
        Self { name, children: children.into_iter().collect(), ..Self::default() }
    }

    pub(crate) fn all<'u>(&'u self, name: &str) -> impl Iterator<Item = &'u Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub(crate) fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The units of this name at any depth, in the order of the document.
    pub(crate) fn find(&self, name: &str) -> Vec<&Self> {
        let mut found = Vec::new();
        self.walk(&mut |unit| {
            if unit.name == name {
                found.push(unit);
            }
        });
        found
    }

    /// Visits every unit below this one.
    pub(crate) fn walk<'u>(&'u self, visit: &mut impl FnMut(&'u Self)) {
        for child in &self.children {
            visit(child);
            child.walk(visit);
        }
    }

    /// The first value of this name, at any depth.
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.children.iter().find_map(|child| {
            if child.name == name { child.non_empty_text() } else { child.get(name) }
        })
    }

    fn non_empty_text(&self) -> Option<&str> {
        if self.text.is_empty() { None } else { Some(&self.text) }
    }

    /// All the values of this name, at any depth.
    pub(crate) fn texts(&self, name: &str) -> Vec<String> {
        let units = self.find(name).into_iter().filter(|unit| !unit.text.is_empty());
        units.map(|unit| unit.text.clone()).collect()
    }

    /// Adds a value at the end of a path of containers. The first container of each name is used.
    pub(crate) fn put(&mut self, path: &[&'static str], unit: Self) {
        let Some((step, rest)) = path.split_first() else { return self.children.push(unit) };
        let at = self.children.iter().position(|child| child.name == *step).unwrap_or_else(|| {
            self.children.push(Self::group(step, []));
            self.children.len() - 1
        });
        self.children[at].put(rest, unit);
    }

    /// Adds a value, unless it is empty.
    pub(crate) fn set(&mut self, name: &'static str, text: Option<impl Into<String>>) {
        let text: String = text.map(Into::into).unwrap_or_default();
        if !text.is_empty() {
            self.children.push(Self::value(name, text));
        }
    }

    /// Takes out the children of this name.
    pub(crate) fn take(&mut self, name: &str) -> Vec<Self> {
        self.children.extract_if(.., |child| child.name == name).collect()
    }

    /// Drops the units that fit, at any depth, and the containers that this leaves empty.
    pub(crate) fn prune(&mut self, unwanted: &impl Fn(&Self) -> bool) {
        self.children.retain_mut(|child| {
            child.prune(unwanted);
            !unwanted(child) && !child.is_empty()
        });
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty() && self.children.is_empty() && self.uri.is_none()
    }

    /// This unit as an identifier or a link. `None` if it has no value.
    pub(crate) fn identifier(&self) -> Option<Identifier> {
        let part = |ending| {
            self.children.iter().find(|child| child.name.ends_with(ending))?.non_empty_text()
        };
        Some(Identifier::new(part("IdentifierType"), part("IdentifierValue")?))
    }

    pub(crate) fn identifiers(&self, name: &str) -> Vec<Identifier> {
        self.all(name).filter_map(Self::identifier).collect()
    }

    /// The category of an object, given as a label, an `xsi:type` or a three-letter code.
    pub(crate) fn category(&self) -> Option<Category> {
        let word = folded(self.child("objectCategory")?.text.rsplit([':', '/']).next()?);
        Category::ALL.into_iter().find(|category| {
            let label = folded(category.label());
            label == word || label[..3] == word
        })
    }
}

/// The four kinds of entity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum EntityKind {
    Object,
    Event,
    Agent,
    Rights,
}

impl EntityKind {
    pub(crate) const ALL: [Self; 4] = [Self::Object, Self::Event, Self::Agent, Self::Rights];

    /// The name of the entity's own unit.
    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::Object => "object",
            Self::Event => "event",
            Self::Agent => "agent",
            Self::Rights => "rightsStatement",
        }
    }

    pub(crate) fn identifier_unit(self) -> &'static str {
        match self {
            Self::Object => "objectIdentifier",
            Self::Event => "eventIdentifier",
            Self::Agent => "agentIdentifier",
            Self::Rights => "rightsStatementIdentifier",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Entity {
    pub(crate) kind: EntityKind,
    pub(crate) unit: Unit,
    /// Where it starts in its document, or 0 if that has no lines.
    pub(crate) line: u64,
    pub(crate) supplement: Option<Supplement>,
    pub(crate) extensions: Vec<Extension>,
}

impl Entity {
    pub(crate) fn new(kind: EntityKind, children: impl IntoIterator<Item = Unit>) -> Self {
        let unit = Unit::group(kind.unit(), children);
        Self { kind, unit, line: 0, supplement: None, extensions: Vec::new() }
    }

    pub(crate) fn identifiers(&self) -> Vec<Identifier> {
        self.unit.identifiers(self.kind.identifier_unit())
    }
}

/// What a graph knows of an entity and PREMIS has no unit for. It travels as an extension.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Supplement {
    pub(crate) about: Iri,
    /// The entity's first identifier was made from its IRI, and was not given by any source.
    pub(crate) minted: bool,
    /// The mandatory units whose value merely says that it is not known.
    pub(crate) unknown: Vec<String>,
    pub(crate) facts: Vec<Fact>,
}

impl Supplement {
    pub(crate) fn about(about: Iri) -> Self {
        Self { about, minted: true, unknown: Vec::new(), facts: Vec::new() }
    }

    pub(crate) fn text(&self, property: oxrdf::NamedNodeRef<'_>) -> Option<&str> {
        self.facts.iter().find_map(|fact| match &fact.value {
            Term::Literal(text) if fact.property == property => Some(text.value()),
            _ => None,
        })
    }
}

/// A property and its value, with what is said of that value in turn.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Fact {
    pub(crate) property: Iri,
    pub(crate) value: Term,
    pub(crate) details: Vec<Fact>,
}

impl Fact {
    pub(crate) fn new(property: impl Into<Iri>, value: impl Into<Term>) -> Self {
        Self { property: property.into(), value: value.into(), details: Vec::new() }
    }
}

/// Where an extension block lies in its document. The block itself stays there.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Extension {
    pub(crate) unit: &'static str,
    /// The SHA-256 of its document, once that is kept.
    pub(crate) document: String,
    /// The encoding that the document was read in. The offsets count its text as UTF-8.
    pub(crate) encoding: String,
    pub(crate) span: std::ops::Range<u64>,
    /// The namespace declarations in force, a line for each: prefix, space, namespace.
    pub(crate) namespaces: String,
    /// A hash of its content, the same in every document that carries it.
    pub(crate) digest: String,
    /// It holds loose text, or markup that would make an export invalid, so it is exported as text.
    pub(crate) needs_quoting: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_category_is_read_in_every_spelling() {
        let cases = [
            ("premis:file", Some(Category::File)),
            ("Intellectual Entity", Some(Category::IntellectualEntity)),
            (
                "http://id.loc.gov/vocabulary/preservation/objectCategory/bit",
                Some(Category::Bitstream),
            ),
            ("folder", None),
        ];
        for (text, category) in cases {
            let object = Unit::group("object", [Unit::value("objectCategory", text)]);
            assert_eq!(object.category(), category, "{text}");
        }
    }

    #[test]
    fn pruning_a_containers_last_value_drops_the_container() {
        let mut object = Unit::group("object", []);
        object.put(&["objectCharacteristics"], Unit::value("size", "7"));
        assert_eq!(object.get("size"), Some("7"));
        object.prune(&|unit| unit.name == "size");
        assert!(object.is_empty());
    }
}
