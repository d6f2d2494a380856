//! The statements about a node that have not yet become units.

use std::rc::Rc;

use oxrdf::{NamedNodeRef, Term};

use super::Entities;
use crate::error::Result;
use crate::model::{Iri, Unit, dictionary};
use crate::rdf::exchange::is_listed;
use crate::rdf::exchange::rules::{Rule, Shape};
use crate::rdf::vocab::{premis, rdf};
use crate::rdf::{Node, plain};

pub(super) struct Rest<'g, 't> {
    entities: Entities<'g, 't>,
    pub(super) statements: Vec<(Iri, Term)>,
}

impl<'g, 't> Rest<'g, 't> {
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
        classes.iter().for_each(|class| self.forget(&(*class).into()));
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
            .map(|it| plain(it).to_owned())
            .collect()
    }

    pub(super) fn nodes(&mut self, property: NamedNodeRef<'_>) -> Result<Vec<Rc<Node>>> {
        let values = self.take(property, usize::MAX, Term::is_named_node);
        values.iter().map(|it| self.entities.0.node(&Iri::new_unchecked(plain(it)))).collect()
    }

    /// Adds to `unit` what the rules find. Of a unit that cannot repeat, further values stay.
    pub(super) fn read(&mut self, unit: &mut Unit, rules: &[Rule]) -> Result<()> {
        for Rule(name, shape) in rules {
            let part = dictionary::parts(unit.name).iter().find(|part| part.name == *name);
            let most = if part.is_some_and(|part| part.repeatable) { usize::MAX } else { 1 };
            match *shape {
                Shape::Text(property) | Shape::Date(property) | Shape::Number(property) => {
                    let is_number = matches!(shape, Shape::Number(_));
                    let fits = |it: &Term| {
                        it.is_literal()
                            && (!is_number || plain(it).parse::<i64>().is_ok_and(|it| it >= 0))
                    };
                    self.take(property, most, fits)
                        .iter()
                        .for_each(|it| unit.set(name, Some(plain(it))));
                }
                Shape::Coded(property, list) => {
                    let fits = |it: &Term| matches!(it, Term::NamedNode(term) if property != rdf::TYPE || is_listed(list, term));
                    for term in self.take(property, most, fits) {
                        unit.children
                            .push(self.entities.coded(name, &Iri::new_unchecked(plain(&term)))?);
                    }
                }
                Shape::Flat(rules) => {
                    let mut child = Unit::group(name, []);
                    self.read(&mut child, rules)?;
                    unit.children.extend((!child.is_empty()).then_some(child));
                }
                Shape::Node(link, class, rules) => {
                    self.read_nodes(unit, name, (link, class), rules, most)?
                }
            }
        }
        Ok(())
    }

    fn read_nodes(
        &mut self,
        unit: &mut Unit,
        name: &'static str,
        (link, class): (NamedNodeRef<'_>, Option<NamedNodeRef<'_>>),
        rules: &[Rule],
        most: usize,
    ) -> Result<()> {
        let linked =
            self.statements.iter().filter(|(own, value)| *own == link && value.is_named_node());
        let linked: Vec<Iri> = linked.map(|(_, value)| Iri::new_unchecked(plain(value))).collect();
        let mut read = Vec::new();
        for iri in linked {
            let node = self.entities.0.node(&iri)?;
            let mut child = Unit::group(name, []);
            if class.is_none_or(|class| node.is_a(class)) && read.len() < most {
                Self::of(self.entities, &node).read(&mut child, rules)?;
            }
            read.extend((!child.is_empty()).then_some((iri, child)));
        }
        read.sort_by(|(_, a), (_, b)| {
            a.get("environmentFunctionLevel").cmp(&b.get("environmentFunctionLevel"))
        });
        for (iri, child) in read {
            // A copy's place has a history of its own, and so has to keep its IRI.
            if link != premis::STORED_AT {
                self.forget(&iri);
            }
            unit.children.push(child);
        }
        Ok(())
    }
}
