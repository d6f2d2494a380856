//! The triples of a container of units, before it has a name.

use oxrdf::{Literal, NamedNodeRef, Term};

use super::rules::{Form, Rule};
use super::{coded, whole_number};
use crate::ledger::Patch;
use crate::model::{Date, DateStyle, Iri, Unit};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, ps, rdf, rdfs, xsd};
use crate::rdf::{Codes, write};

/// The statements of a node that has no IRI yet.
///
/// Its IRI is made from its owner and its content, so a node that is stated twice is recorded once.
#[derive(Debug, Clone, Default)]
pub(crate) struct Draft {
    /// Its own properties and their values.
    pub(super) values: Vec<(Iri, Term)>,
    /// The nodes under it, each with the property that leads there.
    pub(super) nodes: Vec<(Iri, Draft)>,
    local_terms: Vec<LocalTerm>,
}

/// A term that stands for a source's own word, and so has to be defined where it is used.
#[derive(Debug, Clone)]
struct LocalTerm {
    iri: Iri,
    label: String,
    /// The class that it is a kind of, if it is a class.
    superclass: Option<Iri>,
}

impl Draft {
    pub(crate) fn of(codes: &Codes, unit: &Unit, rules: &[Rule]) -> Self {
        let mut draft = Self::default();
        draft.fill(codes, unit, rules, None);
        draft
    }

    fn fill(
        &mut self,
        codes: &Codes,
        unit: &Unit,
        rules: &[Rule],
        class: Option<NamedNodeRef<'_>>,
    ) {
        for child in unit.children.iter().filter(|child| !child.is_empty()) {
            let Some(rule) = rules.iter().find(|rule| rule.unit() == child.name) else { continue };
            let text = child.text.as_str();
            match rule.form() {
                Form::Text(_) | Form::Number(_) | Form::Date(_) if text.is_empty() => {}
                Form::Text(property) => self.add(property, Literal::from(text)),
                Form::Number(property) => match whole_number(text) {
                    Some(number) => self.add(property, number_literal(property, number)),
                    None => {
                        self.add(ps::MALFORMED, Literal::from(format!("{} {text}", child.name)))
                    }
                },
                Form::Date(property) => self.add(property, date_literal(text)),
                Form::Coded(property, list) => {
                    let Some((term, label)) = coded(codes, list, child) else { continue };
                    if let Some(label) = label {
                        let superclass =
                            if property == rdf::TYPE { class.map(Iri::from) } else { None };
                        self.local_terms.push(LocalTerm { iri: term.clone(), label, superclass });
                    }
                    self.add(property, term);
                }
                Form::Flat(rules) => self.fill(codes, child, rules, class),
                Form::Node(link, class, rules) => {
                    let mut node = Self::default();
                    node.fill(codes, child, rules, class);
                    if node.is_empty() {
                        continue;
                    }
                    if let Some(class) = class {
                        node.add_class(class);
                    }
                    self.nodes.push((link.into(), node));
                }
            }
        }
    }

    pub(super) fn add_class(&mut self, class: NamedNodeRef<'_>) {
        self.add(rdf::TYPE, class.into_owned());
    }

    pub(super) fn has(&self, property: NamedNodeRef<'_>) -> bool {
        self.all(property).next().is_some()
    }

    pub(super) fn add(&mut self, property: NamedNodeRef<'_>, value: impl Into<Term>) {
        self.values.push((property.into(), value.into()));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty() && self.nodes.is_empty()
    }

    pub(super) fn all<'d>(&'d self, property: NamedNodeRef<'d>) -> impl Iterator<Item = &'d Term> {
        self.values.iter().filter(move |(own, _)| *own == property).map(|(_, value)| value)
    }

    /// A hash of its content that does not depend on the order. The recipe is part of the store
    /// format.
    pub(crate) fn digest(&self) -> String {
        let values = self.values.iter().map(|(property, value)| format!("{property}{value}"));
        let nodes = self.nodes.iter().map(|(link, node)| format!("{link}{}", node.digest()));
        let mut lines: Vec<String> = values.chain(nodes).collect();
        lines.sort();
        lines.dedup();
        Name::of("content").with_all(lines).uuid().simple().to_string()
    }

    pub(super) fn name(&self, owner: &Iri, link: &Iri) -> Iri {
        Name::of("unit").with(owner.as_str()).with(link.as_str()).with(self.digest()).iri()
    }

    /// Writes it as statements about `subject`, and returns the names of its own nodes.
    pub(crate) fn write(&self, patch: &mut Patch, subject: &Iri) -> Vec<Iri> {
        for (property, value) in &self.values {
            patch.add(subject, property.as_ref(), value);
        }
        for term in &self.local_terms {
            patch.add(&term.iri, rdfs::LABEL, write::text(&term.label));
            if let Some(superclass) = &term.superclass {
                patch.add(&term.iri, rdfs::SUB_CLASS_OF, superclass);
            }
        }
        let mut names = Vec::new();
        for (link, node) in &self.nodes {
            let name = node.name(subject, link);
            patch.add(subject, link.as_ref(), &name);
            node.write(patch, &name);
            names.push(name);
        }
        names
    }
}

/// Uses the datatypes that the rest of the store uses, so that one fact is one triple.
fn number_literal(property: NamedNodeRef<'_>, number: i64) -> Literal {
    let datatype = if property == premis::COMPOSITION_LEVEL {
        xsd::NON_NEGATIVE_INTEGER
    } else {
        xsd::INTEGER
    };
    Literal::new_typed_literal(number.to_string(), datatype)
}

/// A typed date if that keeps the source's text exactly, and else the plain text.
fn date_literal(text: &str) -> Literal {
    match Date::parse(text, DateStyle::default()) {
        Ok(date) if date.as_str() == text => write::date(&date).into_owned(),
        _ => Literal::from(text),
    }
}
