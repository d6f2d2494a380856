//! A cache of the terms that a transaction has read lately, since predicates and classes recur.
//!
//! A term's number and text cannot change within a transaction, and the cache ends with that.

use std::cell::RefCell;

use super::TermId;
use super::dictionary::{self, LONGEST_TEXT};

const PLACES: usize = 2048;

#[derive(Default)]
pub(in crate::ledger) struct TermCache {
    /// Placed by number.
    texts: RefCell<Vec<CachedText>>,
    /// Placed by the hash of the text.
    ids: RefCell<Vec<TermId>>,
}

#[derive(Default)]
struct CachedText {
    /// 0 in an empty place.
    id: TermId,
    text: String,
}

impl TermCache {
    /// Appends a term's text, if it is cached.
    pub(super) fn write_text(&self, id: TermId, out: &mut String) -> bool {
        let texts = self.texts.borrow();
        match texts.get(place(id)) {
            Some(cached) if cached.id == id && !cached.text.is_empty() => {
                out.push_str(&cached.text);
                true
            }
            _ => false,
        }
    }

    /// Whether one of the terms just before this one is cached, as when they are read in order.
    pub(super) fn leads_up_to(&self, id: TermId) -> bool {
        let texts = self.texts.borrow();
        (id.saturating_sub(3).max(1)..id)
            .any(|before| texts.get(place(before)).is_some_and(|cached| cached.id == before))
    }

    pub(super) fn note(&self, id: TermId, text: &str) {
        if text.len() <= LONGEST_TEXT {
            let mut texts = self.texts.borrow_mut();
            texts.resize_with(PLACES, Default::default);
            let cached = &mut texts[place(id)];
            cached.id = id;
            text.clone_into(&mut cached.text);
            // A link that was just read is the likeliest to be followed.
            self.note_id(dictionary::hash(text), id);
        }
    }

    pub(super) fn id(&self, hash: u64, text: &str) -> Option<TermId> {
        let id = *self.ids.borrow().get(place(hash))?;
        let texts = self.texts.borrow();
        let cached = texts.get(place(id))?;
        (id != 0 && cached.id == id && cached.text == text).then_some(id)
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
