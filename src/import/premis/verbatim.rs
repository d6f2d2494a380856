//! Recording another store's export, which is already in our model.

use super::EntityRecorder;
use crate::error::Result;
use crate::model::Outcome;
use crate::rdf::mint::Name;
use crate::rdf::vocab::{self, CODE_LISTS, dct, premis, ps, rdf, rdfs};
use crate::rdf::{Node, plain, write};

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn copy_graph(&mut self) -> Result<()> {
        // A reading says that a store keeps a document, which is not so of this one.
        let is_shared =
            |node: &&Node| !node.is_a(ps::READING) && !node.iri.as_str().starts_with(CODE_LISTS);
        for node in self.survey.verbatim.iter().filter(is_shared) {
            let mut held = Node::read(self.view()?, &node.iri)?;
            let is_event = node.is_a(premis::EVENT);
            if is_event && !held.statements.is_empty() && essence(&held) != essence(node) {
                held = Node::read(
                    self.view()?,
                    &Name::of("event").with(node.iri.as_str()).with_all(essence(node)).iri(),
                )?;
                if held.statements.is_empty() {
                    self.warn(
                        0,
                        format!(
                            "the IRI {} is used for two different events; both are kept",
                            node.iri
                        ),
                    );
                }
            }
            let is_new = held.statements.is_empty();
            if is_new && node.is_a(premis::OBJECT) {
                self.count_new(node.label())?;
            }
            self.summary.events += u64::from(is_new && is_event);
            self.summary.failures +=
                u64::from(is_new && is_event && node.outcome() == Some(Outcome::Failure));
            let (patch, is_labelled) = (self.part.patch()?, held.text(rdfs::LABEL).is_some());
            for (property, value) in node.statements.iter().filter(|_| is_new || !is_event) {
                let is_second_label = is_labelled && *property == rdfs::LABEL;
                if !is_second_label && !vocab::claims_storage(property.as_ref(), value) {
                    patch.add(&held.iri, property.as_ref(), value);
                }
            }
            write::cite(patch, &held.iri, (is_event && is_new).then_some(&self.source));
        }
        Ok(())
    }
}

/// What makes an event the one it is: its type, its date and its outcome.
fn essence(event: &Node) -> Vec<&str> {
    let mut values: Vec<&str> = [rdf::TYPE, dct::DATE, premis::OUTCOME]
        .into_iter()
        .flat_map(|it| event.values(it))
        .map(plain)
        .collect();
    values.sort_unstable();
    values.dedup();
    values
}
