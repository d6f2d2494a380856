//! What a PREMIS or METS document says of an object or an agent, one statement at a time.
//!
//! The store may know the entity already, so the importer chooses which of these to add.

use oxrdf::{Literal, Term};

use super::{classes, text};
use crate::ledger::Patch;
use crate::model::{AgentKind, Category, Iri};
use crate::rdf::vocab::{self, ebucore, premis, prov, ps, rdfs, skos};

/// Adds an object. One that is only linked to has no category.
pub(crate) fn object(patch: &mut Patch, iri: &Iri, category: Option<Category>, label: &str) {
    classes(patch, iri, [premis::OBJECT, prov::ENTITY]);
    classes(patch, iri, category.map(vocab::category_class));
    patch.add(iri, rdfs::LABEL, text(label));
}

pub(crate) fn media_type(patch: &mut Patch, file: &Iri, media_type: &str) {
    patch.add(file, ebucore::HAS_MIME_TYPE, text(media_type));
}

/// Notes that the document lists a file as deleted.
pub(crate) fn deleted(patch: &mut Patch, file: &Iri) {
    patch.add(file, ps::STATED_DELETED, &Literal::from(true));
}

/// Marks something as an agent, and as one of this kind if a kind is given.
pub(crate) fn agent(patch: &mut Patch, iri: &Iri, kind: Option<AgentKind>) {
    classes(patch, iri, [premis::AGENT, prov::AGENT]);
    if let Some(kind) = kind {
        let (premis_class, prov_class) = vocab::agent_classes(kind);
        classes(patch, iri, [premis_class]);
        classes(patch, iri, prov_class);
    }
}

/// Adds the name by which an agent is shown.
pub(crate) fn agent_name(patch: &mut Patch, agent: &Iri, name: &str) {
    patch.add(agent, rdfs::LABEL, text(name));
}

pub(crate) fn other_agent_name(patch: &mut Patch, agent: &Iri, name: &str) {
    patch.add(agent, skos::ALT_LABEL, text(name));
}

/// Keeps the source's word for a type of agent that is none of the known kinds.
pub(crate) fn stated_agent_type(patch: &mut Patch, agent: &Iri, word: &str) {
    patch.add(agent, ps::STATED_TYPE, text(word));
}

/// Adds statements from another store's export just as they stand.
pub(crate) fn verbatim<'s>(
    patch: &mut Patch,
    subject: &Iri,
    statements: impl IntoIterator<Item = &'s (Iri, Term)>,
) {
    for (property, value) in statements {
        patch.add(subject, property.as_ref(), value);
    }
}
