//! Recording another store's export, which is already in our model.

use super::EntityRecorder;
use crate::error::Result;
use crate::model::{Iri, Outcome};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{self, CODE_LISTS, dct, premis, ps, rdf, rdfs};
use crate::rdf::write::described;
use crate::rdf::{Node, plain, write};

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn copy_graph(&mut self) -> Result<()> {
        for node in &self.premis.verbatim {
            // The record of an import says that a store keeps a document, which this one does not.
            if node.is_a(ps::READING) || node.iri.as_str().starts_with(CODE_LISTS) {
                continue;
            }
            if node.is_a(premis::EVENT) {
                self.copy_event(node)?;
            } else {
                let held = Node::read(self.view()?, &node.iri)?;
                self.copy_node(node, &held, None)?;
            }
        }
        Ok(())
    }

    /// An event that the store has stays as it is. Another event under the same IRI gets a new one.
    fn copy_event(&mut self, event: &Node) -> Result<()> {
        let mut held = Node::read(self.view()?, &event.iri)?;
        if !held.statements.is_empty() && essence(&held) != essence(event) {
            let other = Name::of("event").with(event.iri.as_str()).with_all(essence(event)).iri();
            held = Node::read(self.view()?, &other)?;
            if held.statements.is_empty() {
                let iri = &event.iri;
                self.warn(
                    0,
                    format!("the IRI {iri} is used for two different events; both are kept"),
                );
            }
        }
        if !held.statements.is_empty() {
            return Ok(());
        }
        self.copy_node(event, &held, Some(self.source.clone()))?;
        self.summary.events += 1;
        if event.outcome() == Some(Outcome::Failure) {
            self.summary.failures += 1;
        }
        Ok(())
    }

    /// Adds the statements of `node` to `held`, which is what the store has for it.
    fn copy_node(&mut self, node: &Node, held: &Node, cited: Option<Iri>) -> Result<()> {
        if held.statements.is_empty() && node.is_a(premis::OBJECT) {
            self.count_new(node.label())?;
        }
        let is_labelled = held.text(rdfs::LABEL).is_some();
        let statements = node.statements.iter().filter(|(property, value)| {
            let is_second_label = is_labelled && *property == rdfs::LABEL;
            !is_second_label && !vocab::claims_storage(property.as_ref(), value)
        });
        let patch = self.part.patch()?;
        described::verbatim(patch, &held.iri, statements);
        write::cite(patch, &held.iri, cited.as_ref());
        Ok(())
    }
}

/// What makes an event the one it is: its type, its date and its outcome.
fn essence(event: &Node) -> Vec<&str> {
    let mut values: Vec<&str> = [rdf::TYPE, dct::DATE, premis::OUTCOME]
        .into_iter()
        .flat_map(|property| event.values(property))
        .map(plain)
        .collect();
    values.sort_unstable();
    values.dedup();
    values
}
