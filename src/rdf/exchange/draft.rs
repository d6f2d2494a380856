//! The triples of a container of units, before it has a name.

use oxrdf::{Literal, NamedNodeRef, Term};

use super::coded;
use super::rules::{Rule, Shape};
use crate::ledger::Patch;
use crate::model::{Date, DateStyle, Iri, Unit};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, ps, rdf, rdfs, xsd};
use crate::rdf::{Codes, write};

/// A node is named by its owner and its content, so that one stated twice is recorded once.
#[derive(Debug, Clone, Default)]
pub(crate) struct Draft {
    pub(super) values: Vec<(Iri, Term)>,
    pub(super) nodes: Vec<(Iri, Draft)>,
    /// Each local term with its label, and the class that it is a kind of, if it is a class.
    local: Vec<(Iri, String, Option<Iri>)>,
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
            let Some(Rule(name, shape)) = rules.iter().find(|rule| rule.0 == child.name) else {
                continue;
            };
            let text = child.text.as_str();
            match *shape {
                Shape::Text(_) | Shape::Number(_) | Shape::Date(_) if text.is_empty() => {}
                Shape::Text(property) => self.add(property, Literal::from(text)),
                Shape::Number(property) => match text.parse::<i64>().ok().filter(|it| *it >= 0) {
                    Some(number) => self.add(
                        property,
                        Literal::new_typed_literal(number.to_string(), number_type(property)),
                    ),
                    None => self.add(ps::MALFORMED, Literal::from(format!("{name} {text}"))),
                },
                Shape::Date(property) => {
                    let date = Date::parse(text, DateStyle::default())
                        .ok()
                        .filter(|it| it.as_str() == text);
                    self.add(
                        property,
                        date.map_or(Literal::from(text), |it| write::date(&it).into_owned()),
                    );
                }
                Shape::Coded(property, list) => {
                    let Some((term, label)) = coded(codes, list, child) else { continue };
                    let kind = class.filter(|_| property == rdf::TYPE).map(Iri::from);
                    self.local.extend(label.map(|label| (term.clone(), label, kind)));
                    self.add(property, term);
                }
                Shape::Flat(rules) => self.fill(codes, child, rules, class),
                Shape::Node(link, class, rules) => {
                    let mut node = Self::default();
                    node.fill(codes, child, rules, class);
                    if !node.is_empty() {
                        class.into_iter().for_each(|class| super::class(&mut node, class));
                        self.nodes.push((link.into(), node));
                    }
                }
            }
        }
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

    /// What its content is known by, whatever its order.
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
        for (term, label, class) in &self.local {
            patch.add(term, rdfs::LABEL, write::text(label));
            class.iter().for_each(|class| patch.add(term, rdfs::SUB_CLASS_OF, class));
        }
        let write = |(link, node): &(Iri, Self)| {
            let name = node.name(subject, link);
            patch.add(subject, link.as_ref(), &name);
            node.write(patch, &name);
            name
        };
        self.nodes.iter().map(write).collect()
    }
}

/// The datatypes that the rest of the store uses, so that one fact is one triple.
fn number_type(property: NamedNodeRef<'_>) -> NamedNodeRef<'static> {
    if property == premis::COMPOSITION_LEVEL { xsd::NON_NEGATIVE_INTEGER } else { xsd::INTEGER }
}
