//! The terms that one transaction has lately read, since predicates and classes come again and again.
//!
//! A term never changes its number or its text within a transaction, and this ends with it.

use std::cell::RefCell;

use super::TermId;

const PLACES: usize = 2048;
pub(super) const LONGEST_TEXT: usize = 256;

#[derive(Default)]
pub(in crate::ledger) struct Recent {
    /// Placed by number.
    texts: RefCell<Vec<(TermId, String)>>,
    /// Placed by the hash of the text.
    ids: RefCell<Vec<TermId>>,
}

impl Recent {
    /// Appends a term's text, if it is at hand.
    pub(super) fn write_text(&self, id: TermId, out: &mut String) -> bool {
        let texts = self.texts.borrow();
        let held = texts.get(place(id)).filter(|(own, text)| *own == id && !text.is_empty());
        held.map(|(_, text)| out.push_str(text)).is_some()
    }

    /// Whether one of the terms just before this one is at hand, as when they are read in order.
    pub(super) fn leads_up_to(&self, id: TermId) -> bool {
        let texts = self.texts.borrow();
        (id.saturating_sub(3).max(1)..id)
            .any(|before| texts.get(place(before)).is_some_and(|it| it.0 == before))
    }

    pub(super) fn note(&self, id: TermId, text: &str) {
        if text.len() <= LONGEST_TEXT {
            let mut texts = self.texts.borrow_mut();
            texts.resize_with(PLACES, Default::default);
            texts[place(id)].0 = id;
            text.clone_into(&mut texts[place(id)].1);
            // A link that was just read is the likeliest to be followed.
            self.note_id(super::dictionary::hash(text), id);
        }
    }

    pub(super) fn id(&self, hash: u64, text: &str) -> Option<TermId> {
        let id = *self.ids.borrow().get(place(hash))?;
        let texts = self.texts.borrow();
        texts.get(place(id)).filter(|held| id != 0 && held.0 == id && held.1 == text).map(|_| id)
    }

    pub(super) fn note_id(&self, hash: u64, id: TermId) {
        let mut ids = self.ids.borrow_mut();
        ids.resize(PLACES, 0);
        ids[place(hash)] = id;
    }
}

fn place(number: u64) -> usize {
    number as usize % PLACES
}
