//! The triples that record a withdrawal.

use super::{agent, date, text};
use crate::ledger::Patch;
use crate::model::{Agent, Date, Iri};
use crate::rdf::vocab::{dct, premis, ps, rdf, rdfs};

/// Adds the record that `operator` has just withdrawn `what`, and why.
pub(crate) fn record(patch: &mut Patch, iri: &Iri, what: &str, operator: &Agent, reason: &str) {
    let operator = agent(patch, operator);
    patch.add(iri, rdf::TYPE, ps::WITHDRAWAL);
    patch.add(iri, rdfs::LABEL, text(&format!("withdrawal of {what}")));
    patch.add(iri, premis::NOTE, text(reason));
    patch.add(iri, ps::WITHDRAWN_BY, &operator);
    if let Some(now) = Date::now() {
        patch.add(iri, dct::CREATED, date(&now));
    }
}

/// Ties a withdrawal to an object that lost something by it.
pub(crate) fn concerns(patch: &mut Patch, withdrawal: &Iri, object: &Iri) {
    patch.add(withdrawal, ps::CONCERNS, object);
}
