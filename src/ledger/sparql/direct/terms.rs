//! Numbers for the terms that a query names or computes, beside those of the index.

use std::cell::RefCell;

use indexmap::IndexSet;
use oxrdf::{Literal, Term};
use rustc_hash::FxBuildHasher;

use crate::error::Result;
use crate::ledger::index::{Span, TermId, View};

/// No term has this number. It also stands for an expression's error.
pub(super) const UNBOUND: TermId = 0;
/// From here up to the instants lie the terms that the index lacks.
const COMPUTED: TermId = Span::ALL.first / 2;

pub(super) fn is_instant(id: TermId) -> bool {
    id >= Span::ALL.first
}

/// Each term has one number, so equal numbers are the same term.
pub(super) struct Terms<'t> {
    view: View<'t>,
    computed: RefCell<IndexSet<Term, FxBuildHasher>>,
    booleans: [TermId; 2],
}

impl<'t> Terms<'t> {
    pub(super) fn new(view: View<'t>) -> Result<Self> {
        let terms = Self { view, computed: RefCell::default(), booleans: [UNBOUND; 2] };
        let booleans = [terms.id(Literal::from(false))?, terms.id(Literal::from(true))?];
        Ok(Self { booleans, ..terms })
    }

    pub(super) fn id(&self, term: impl Into<Term>) -> Result<TermId> {
        let term = term.into();
        let computed = || COMPUTED + self.computed.borrow_mut().insert_full(term.clone()).0 as u64;
        Ok(self.view.id(&term)?.unwrap_or_else(computed))
    }

    pub(super) fn term(&self, id: TermId) -> Result<Term> {
        match id.checked_sub(COMPUTED).filter(|_| !is_instant(id)) {
            Some(position) => Ok(self.computed.borrow()[position as usize].clone()),
            None => self.view.term(id),
        }
    }

    pub(super) fn boolean(&self, truth: Option<bool>) -> TermId {
        truth.map_or(UNBOUND, |truth| self.booleans[usize::from(truth)])
    }

    /// `None` for any term but `true` and `false`.
    pub(super) fn as_boolean(&self, id: TermId) -> Option<bool> {
        self.booleans.iter().position(|own| *own == id).map(|position| position == 1)
    }
}
