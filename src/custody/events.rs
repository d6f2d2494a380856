//! An object's events, with just what its present state depends on.

use std::collections::HashSet;
use std::rc::Rc;

use super::Moment;
use crate::ledger::TermId;
use crate::model::{Iri, Outcome};

/// The types of event that bear on the state of a file or a copy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EventKind {
    FixityCheck,
    /// Any other examination, which can be repeated: a validation, or a virus check.
    Examination,
    Ingestion,
    Deaccession,
    Deletion,
    /// A replication or a refreshment.
    Copying,
    Recovery,
    Other,
}

/// How an event came into the store. It never depends on what an agent is called.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// This store's own commands did it.
    Performed,
    /// The operator entered it by hand.
    Entered,
    /// A document states it.
    Imported,
    /// It came in another store's bag, so any place that it names is that store's.
    HandedOver,
}

#[derive(Debug, Clone)]
pub(crate) struct TypedEvent {
    pub(super) id: TermId,
    pub(crate) kind: EventKind,
    /// Tells types apart where [`EventKind`] does not.
    pub(super) class: Option<TermId>,
    pub(crate) origin: Origin,
    pub(super) outcome: Option<Outcome>,
    /// Its source gives an outcome in words, whether or not they were understood.
    pub(super) states_outcome: bool,
    pub(crate) moment: Moment,
    /// The copy on record that it is about. Events of release 0.1 give only the location.
    pub(super) copy: Option<TermId>,
    pub(super) location: Option<String>,
    pub(super) medium: Option<String>,
    /// Set on a check that could not reach these volumes. Release 0.1 lists none.
    pub(super) unreached: Option<Rc<HashSet<Iri>>>,
}

impl TypedEvent {
    pub(crate) fn failed(&self) -> bool {
        self.outcome == Some(Outcome::Failure)
    }

    pub(super) fn succeeded(&self) -> bool {
        self.outcome == Some(Outcome::Success)
    }

    pub(super) fn is_passed_check(&self) -> bool {
        self.kind == EventKind::FixityCheck && self.succeeded()
    }

    pub(super) fn names_place(&self) -> bool {
        self.location.is_some() || self.medium.is_some()
    }
}
