//! The statements about a node that have not yet become units.

use std::rc::Rc;

use oxrdf::{NamedNodeRef, Term};

use super::Entities;
use crate::error::Result;
use crate::model::{Iri, Unit, dictionary};
use crate::rdf::exchange::rules::{Form, Rule};
use crate::rdf::exchange::{is_listed, whole_number};
use crate::rdf::vocab::{premis, rdf};
use crate::rdf::{Node, plain};

pub(super) struct Unread<'g, 't> {
    entities: Entities<'g, 't>,
    pub(super) statements: Vec<(Iri, Term)>,
}

impl<'g, 't> Unread<'g, 't> {
    pub(super) fn of(entities: Entities<'g, 't>, node: &Node) -> Self {
        let mut statements = node.statements.clone();
        // The index keeps no order, so this one makes two stores write the same document.
        statements.sort_by(|(p, a), (q, b)| (p, plain(a)).cmp(&(q, plain(b))));
        Self { entities, statements }
    }

    pub(super) fn drop(&mut self, properties: &[NamedNodeRef<'_>]) {
        self.statements.retain(|(property, _)| !properties.contains(&property.as_ref()));
    }

    pub(super) fn drop_classes(&mut self, classes: &[NamedNodeRef<'_>]) {
        for class in classes {
            self.forget(&class.into_owned());
        }
    }

    /// Drops every statement that leads to `node`.
    pub(super) fn forget(&mut self, node: &Iri) {
        self.statements.retain(|(_, value)| !matches!(value, Term::NamedNode(own) if own == node));
    }

    /// Takes up to `most` of a property's values that fit.
    pub(super) fn take(
        &mut self,
        property: NamedNodeRef<'_>,
        most: usize,
        fits: impl Fn(&Term) -> bool,
    ) -> Vec<Term> {
        let taken = self.statements.extract_if(.., |(own, value)| *own == property && fits(value));
        taken.take(most).map(|(_, value)| value).collect()
    }

    pub(super) fn texts(&mut self, property: NamedNodeRef<'_>) -> Vec<String> {
        self.take(property, usize::MAX, Term::is_literal)
            .iter()
            .map(|text| plain(text).to_owned())
            .collect()
    }

    pub(super) fn nodes(&mut self, property: NamedNodeRef<'_>) -> Result<Vec<Rc<Node>>> {
        let values = self.take(property, usize::MAX, Term::is_named_node);
        values.iter().map(|value| self.entities.0.node(&Iri::new_unchecked(plain(value)))).collect()
    }

    /// Adds to `unit` what the rules find. If a unit cannot repeat, its further values stay unread.
    pub(super) fn read(&mut self, unit: &mut Unit, rules: &[Rule]) -> Result<()> {
        for rule in rules {
            let name = rule.unit();
            let part = dictionary::parts(unit.name).iter().find(|part| part.name == name);
            let most = if part.is_some_and(|part| part.repeatable) { usize::MAX } else { 1 };
            match rule.form() {
                Form::Text(property) | Form::Date(property) => {
                    for value in self.take(property, most, Term::is_literal) {
                        unit.set(name, Some(plain(&value)));
                    }
                }
                Form::Number(property) => {
                    let fits =
                        |value: &Term| value.is_literal() && whole_number(plain(value)).is_some();
                    for value in self.take(property, most, fits) {
                        unit.set(name, Some(plain(&value)));
                    }
                }
                Form::Coded(property, list) => {
                    let fits = |value: &Term| match value {
                        Term::NamedNode(term) => property != rdf::TYPE || is_listed(list, term),
                        _ => false,
                    };
                    for term in self.take(property, most, fits) {
                        let term = Iri::new_unchecked(plain(&term));
                        unit.children.push(self.entities.coded(name, &term)?);
                    }
                }
                Form::Flat(rules) => {
                    let mut child = Unit::group(name, []);
                    self.read(&mut child, rules)?;
                    if !child.is_empty() {
                        unit.children.push(child);
                    }
                }
                Form::Node(link, class, rules) => {
                    unit.children.extend(self.read_nodes(name, link, class, rules, most)?);
                }
            }
        }
        Ok(())
    }

    /// Takes out up to `most` of the nodes that `link` leads to, each as a unit called `name`.
    fn read_nodes(
        &mut self,
        name: &'static str,
        link: NamedNodeRef<'_>,
        class: Option<NamedNodeRef<'_>>,
        rules: &[Rule],
        most: usize,
    ) -> Result<Vec<Unit>> {
        let mut units = Vec::new();
        let mut read = Vec::new();
        for (property, value) in &self.statements {
            let Term::NamedNode(iri) = value else { continue };
            if *property != link || units.len() == most {
                continue;
            }
            let node = self.entities.0.node(iri)?;
            let mut unit = Unit::group(name, []);
            if class.is_none_or(|class| node.is_a(class)) {
                Self::of(self.entities, &node).read(&mut unit, rules)?;
            }
            if !unit.is_empty() {
                units.push(unit);
                read.push(iri.clone());
            }
        }
        // A copy's place has a history of its own, so the supplement has to keep its IRI.
        if link != premis::STORED_AT {
            for iri in &read {
                self.forget(iri);
            }
        }
        units.sort_by(|a, b| {
            a.get("environmentFunctionLevel").cmp(&b.get("environmentFunctionLevel"))
        });
        Ok(units)
    }
}
