//! Queries that sort or group, run directly on term numbers.
//!
//! Such a query has to see all its rows before it gives the first, and Oxigraph's evaluator spends
//! most of that time copying rows and decoding terms. Here one row of numbers is filled in place,
//! and a term is decoded only to be compared or shown. Whatever this cannot answer exactly as that
//! evaluator would, it declines.
//!
//! `SELECT ?type (COUNT(*) AS ?n) { ?event :used <x> ; :type ?type } GROUP BY ?type` has a row with
//! a slot for each variable, and two steps. The first scans `?event :used <x>`. For each match it
//! puts the event in its slot and calls the second, which scans that event's types and hands the
//! row to the group's counter. Each step clears its slots again before it returns.

mod compile;
mod expression;
mod group;
mod path;
mod program;
mod sort;
mod steps;
mod table;
mod terms;

use std::cell::RefCell;

use indexmap::IndexSet;
use oxrdf::Term;
use spareval::{CancellationToken, QueryEvaluationError, QuerySolutionIter};
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use self::compile::RowsNeeded;
use self::terms::{Terms, UNBOUND};
use crate::error::{Error, Result};

use crate::ledger::index::{CachingScanner, IndexView, NarrowedPredicate, TermId};

/// Why the making of rows has stopped.
enum Halt {
    /// Whoever takes the rows needs no more.
    Enough,
    /// The query is left to Oxigraph's evaluator.
    Declined,
    Cancelled,
    Failed(Box<Error>),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(Box::new(error))
    }
}

type Flow<T = ()> = Result<T, Halt>;

/// A variable's position in the row.
type Slot = usize;

struct Engine<'e, 't> {
    scanner: CachingScanner<'t>,
    terms: Terms<'t>,
    /// The planner's stand-ins for predicates.
    narrowed: &'e [NarrowedPredicate],
    slots: RefCell<IndexSet<String>>,
    cancellation: &'e CancellationToken,
}

impl Engine<'_, '_> {
    fn slot(&self, name: &str) -> Slot {
        self.slots.borrow_mut().insert_full(name.to_owned()).0
    }

    /// A slot that no query can name.
    fn spare_slot(&self) -> Slot {
        let count = self.slots.borrow().len();
        self.slot(&format!("spare {count}"))
    }

    fn empty_row(&self) -> Vec<TermId> {
        vec![UNBOUND; self.slots.borrow().len()]
    }

    /// Every loop that may be long calls this.
    #[inline]
    fn check_cancelled(&self) -> Flow {
        if self.cancellation.is_cancelled() { Err(Halt::Cancelled) } else { Ok(()) }
    }
}

/// The answer to a planned query, or `None` if it is left to Oxigraph's evaluator.
pub(super) fn answer<'t>(
    query: &Query,
    view: IndexView<'t>,
    narrowed: &[NarrowedPredicate],
    cancellation: &CancellationToken,
) -> Result<Option<QuerySolutionIter<'t>>> {
    let Query::Select { dataset: None, pattern, .. } = query else { return Ok(None) };
    if !needs_all_rows(pattern) {
        return Ok(None);
    }
    let engine = Engine {
        scanner: CachingScanner::new(view),
        terms: Terms::new(view)?,
        narrowed,
        slots: RefCell::default(),
        cancellation,
    };
    let table = match engine.table(pattern, RowsNeeded::ALL) {
        Ok(table) => table,
        Err(Halt::Cancelled) => return Err(Error::Cancelled),
        Err(Halt::Failed(error)) => return Err(*error),
        Err(Halt::Declined | Halt::Enough) => return Ok(None),
    };
    let Engine { terms, slots, .. } = engine;
    let name = |slot: &Slot| oxrdf::Variable::new_unchecked(&slots.borrow()[*slot]);
    let variables = table.columns().iter().map(name).collect();
    let rows = (0..table.len()).map(move |row| {
        let term = |&id: &TermId| if id == UNBOUND { Ok(None) } else { terms.term(id).map(Some) };
        let cells: Result<Vec<Option<Term>>> = table.row(row).iter().map(term).collect();
        cells.map_err(|error| QueryEvaluationError::Dataset(Box::new(error)))
    });
    Ok(Some(QuerySolutionIter::from_tuples(variables, rows)))
}

/// Any other query streams its rows, which Oxigraph's evaluator does in constant memory.
fn needs_all_rows(pattern: &GraphPattern) -> bool {
    use GraphPattern::*;
    match pattern {
        OrderBy { .. } | Group { .. } => true,
        Slice { inner, .. }
        | Distinct { inner }
        | Project { inner, .. }
        | Extend { inner, .. }
        | Filter { inner, .. } => needs_all_rows(inner),
        _ => false,
    }
}
