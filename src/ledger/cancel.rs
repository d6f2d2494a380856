//! Stopping a query whose token has been cancelled.
//!
//! The planner, the direct evaluator, every scan and every request to an endpoint call [`check`],
//! and so fail with [`Error::Cancelled`]. Oxigraph's evaluator needs two things more, which
//! [`until_cancelled`] provides:
//!
//! - It drops errors inside FILTER, EXISTS and MINUS, and goes on to a wrong answer. So the token
//!   is checked again after each row, and no row that was made after the cancellation gets out.
//! - It cannot be given an error while it works on rows that it already holds. For that there is
//!   [`unwind_as_last_resort`].

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use spareval::{
    CancellationToken, QueryEvaluationError, QueryResults, QuerySolutionIter, QueryTripleIter,
};

use crate::error::{Error, Result};

/// How many terms the evaluator may still copy after a cancellation, before it is unwound.
/// A query that is reading triples meets an error well within this.
const COPIES_BEFORE_UNWINDING: u32 = 4096;

/// Fails if the query has been cancelled.
#[inline]
pub(super) fn check(cancellation: &CancellationToken) -> Result<()> {
    if cancellation.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Runs `query`, which must only read. Once the token is cancelled, this call or the next row of
/// its results fails as cancelled, and the query's memory is freed.
pub(super) fn until_cancelled<'t>(
    cancellation: &CancellationToken,
    query: impl FnOnce() -> Result<QueryResults<'t>>,
) -> Result<QueryResults<'t>> {
    let mut watch = Some(QueryWatch { cancellation: cancellation.clone(), late_copies: 0 });
    let Some(results) = watched(&mut watch, query) else { return Err(Error::Cancelled) };
    Ok(match results? {
        QueryResults::Solutions(rows) => {
            QuerySolutionIter::new(rows.variables().into(), WatchedRows { rows: Some(rows), watch })
                .into()
        }
        QueryResults::Graph(triples) => {
            QueryTripleIter::new(WatchedRows { rows: Some(triples), watch }).into()
        }
        QueryResults::Boolean(answer) => QueryResults::Boolean(answer),
    })
}

/// The last resort: breaks off a cancelled query by unwinding to [`until_cancelled`].
///
/// Oxigraph's evaluator joins, groups and sorts the rows that it holds without calling anything
/// that can fail, so a product of VALUES lists would run until memory ran out. It does copy terms
/// all the time, so the datasets call this from their terms' `Clone`, which cannot return an error.
#[inline]
pub(super) fn unwind_as_last_resort() {
    let is_overdue = WATCH.with_borrow_mut(|watch| match watch {
        Some(watch) if watch.cancellation.is_cancelled() => {
            watch.late_copies = watch.late_copies.saturating_add(1);
            watch.late_copies > COPIES_BEFORE_UNWINDING
        }
        _ => false,
    });
    // In a program that is built to abort on a panic, the query has to run on.
    if is_overdue && cfg!(panic = "unwind") {
        // Unlike `panic!`, this prints nothing.
        resume_unwind(Box::new(Unwound));
    }
}

struct QueryWatch {
    cancellation: CancellationToken,
    /// Terms copied since the cancellation.
    late_copies: u32,
}

/// Tells our own unwinding from a panic.
struct Unwound;

thread_local! {
    /// Set only during [`watched`]. `Clone` takes no argument through which to pass the token.
    static WATCH: RefCell<Option<QueryWatch>> = const { RefCell::new(None) };
}

/// What `step` gives, or `None` if the query was cancelled before or during it.
fn watched<T>(watch: &mut Option<QueryWatch>, step: impl FnOnce() -> T) -> Option<T> {
    let is_cancelled = |watch: &QueryWatch| watch.cancellation.is_cancelled();
    if watch.as_ref().is_some_and(is_cancelled) {
        return None;
    }
    let outer = WATCH.replace(watch.take());
    // Whatever the unwinding leaves half-done belongs to the query, which is then dropped.
    let outcome = catch_unwind(AssertUnwindSafe(step));
    *watch = WATCH.replace(outer);
    match outcome {
        Ok(_) if watch.as_ref().is_some_and(is_cancelled) => None,
        Ok(value) => Some(value),
        Err(payload) if payload.is::<Unwound>() => None,
        Err(panic) => resume_unwind(panic),
    }
}

/// Rows or triples that end with one error when the query is cancelled.
struct WatchedRows<I> {
    rows: Option<I>,
    watch: Option<QueryWatch>,
}

impl<T, I: Iterator<Item = Result<T, QueryEvaluationError>>> Iterator for WatchedRows<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<Self::Item> {
        let rows = self.rows.as_mut()?;
        let Some(next) = watched(&mut self.watch, || rows.next()) else {
            self.rows = None;
            return Some(Err(QueryEvaluationError::Cancelled));
        };
        next
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_reached_after_the_cancellation_is_withheld() {
        let token = CancellationToken::new();
        let outcome = until_cancelled(&token, || {
            token.cancel();
            Ok(QueryResults::Boolean(false))
        });
        assert!(matches!(outcome, Err(Error::Cancelled)));
    }

    #[test]
    fn rows_that_end_after_the_cancellation_end_with_one_error() {
        let token = CancellationToken::new();
        let swallows_the_error = std::iter::from_fn(|| {
            token.cancel();
            None
        });
        let results =
            until_cancelled(&token, || Ok(QueryTripleIter::new(swallows_the_error).into()));
        let Ok(QueryResults::Graph(triples)) = results else { panic!("no triples") };
        assert!(matches!(triples.collect::<Vec<_>>()[..], [Err(QueryEvaluationError::Cancelled)]));
    }

    #[test]
    fn unwinding_waits_until_an_error_has_had_its_chance() {
        let token = CancellationToken::new();
        let copies = std::cell::Cell::new(0);
        let outcome = until_cancelled(&token, || {
            token.cancel();
            loop {
                unwind_as_last_resort();
                copies.set(copies.get() + 1);
            }
        });
        assert!(matches!(outcome, Err(Error::Cancelled)));
        assert_eq!(copies.get(), COPIES_BEFORE_UNWINDING);
        assert!(WATCH.with_borrow(Option::is_none));
    }

    #[test]
    #[should_panic = "a bug"]
    fn a_panic_is_not_taken_for_a_cancellation() {
        let token = CancellationToken::new();
        let _ = until_cancelled(&token, || {
            token.cancel();
            panic!("a bug")
        });
    }
}
