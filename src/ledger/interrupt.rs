//! Breaking off a query that has been cancelled.
//!
//! The evaluator looks at its token only when it reads triples, so a product or a sort of rows that
//! it already holds would go on until memory ran out. It does copy terms all the time, and from
//! there the only way out is to unwind.

use std::cell::RefCell;
use std::panic::resume_unwind;

use spareval::CancellationToken;

thread_local! {
    static HEEDED: RefCell<Option<CancellationToken>> = const { RefCell::new(None) };
}

/// From now on, cancelling `token` breaks off this thread's [`interruptible`] work. That work must
/// only read.
pub(crate) fn heed(token: CancellationToken) {
    HEEDED.set(Some(token));
}

/// Undoes [`heed`], for work that must not be broken off.
pub(super) fn ignore() {
    HEEDED.set(None);
}

#[inline]
pub(super) fn check() {
    if HEEDED.with_borrow(|it| it.as_ref().is_some_and(CancellationToken::is_cancelled)) {
        HEEDED.set(None);
        // Unlike a panic, this prints nothing.
        resume_unwind(Box::new(()));
    }
}
