//! Numbers for the terms that a query names or computes, beside those of the index.

use std::cell::RefCell;

use indexmap::IndexSet;
use oxrdf::{Literal, Term};
use rustc_hash::FxBuildHasher;

use crate::error::Result;
use crate::ledger::index::{IndexView, TermId, TimeSpan};

/// No term has this number. It also stands for an expression's error.
pub(super) const UNBOUND: TermId = 0;
/// From here up to the instants lie the terms that the index lacks.
const COMPUTED: TermId = TimeSpan::ALL.first / 2;

pub(super) fn is_instant(id: TermId) -> bool {
    id >= TimeSpan::ALL.first
}

/// Each term has one number, so equal numbers are the same term.
pub(super) struct Terms<'t> {
    view: IndexView<'t>,
    computed: RefCell<IndexSet<Term, FxBuildHasher>>,
    false_id: TermId,
    true_id: TermId,
}

impl<'t> Terms<'t> {
    pub(super) fn new(view: IndexView<'t>) -> Result<Self> {
        let mut terms =
            Self { view, computed: RefCell::default(), false_id: UNBOUND, true_id: UNBOUND };
        terms.false_id = terms.id(Literal::from(false))?;
        terms.true_id = terms.id(Literal::from(true))?;
        Ok(terms)
    }

    pub(super) fn id(&self, term: impl Into<Term>) -> Result<TermId> {
        let term = term.into();
        if let Some(id) = self.view.id(&term)? {
            return Ok(id);
        }
        let (position, _) = self.computed.borrow_mut().insert_full(term);
        Ok(COMPUTED + position as u64)
    }

    pub(super) fn term(&self, id: TermId) -> Result<Term> {
        if id < COMPUTED || is_instant(id) {
            return self.view.term(id);
        }
        Ok(self.computed.borrow()[(id - COMPUTED) as usize].clone())
    }

    pub(super) fn boolean(&self, truth: Option<bool>) -> TermId {
        match truth {
            Some(true) => self.true_id,
            Some(false) => self.false_id,
            None => UNBOUND,
        }
    }

    /// `None` for any term but `true` and `false`.
    pub(super) fn as_boolean(&self, id: TermId) -> Option<bool> {
        if id == self.true_id {
            Some(true)
        } else if id == self.false_id {
            Some(false)
        } else {
            None
        }
    }
}
