//! Queries that sort or group, run directly on term numbers.
//!
//! Such a query has to see all its rows before it gives the first, and Oxigraph's evaluator spends
//! most of that time copying rows and decoding terms. Here one row of numbers is filled in place,
//! and a term is decoded only to be compared or shown. Whatever this cannot answer exactly as that
//! evaluator would, it declines.

mod compile;
mod expression;
mod group;
mod path;
mod sort;
mod steps;
mod table;
mod terms;

use std::cell::RefCell;

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term};
use spareval::{CancellationToken, QueryEvaluationError, QuerySolutionIter};
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use self::compile::Wish;
use self::terms::{Terms, UNBOUND};
use crate::error::{Error, Result};

use crate::ledger::index::{Seeker, Span, TermId, View};

/// Why the making of rows has stopped.
enum Halt {
    /// Whoever takes the rows needs no more.
    Enough,
    Declined,
    Cancelled,
    Fault(Box<Error>),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Fault(Box::new(error))
    }
}

type Flow<T = ()> = Result<T, Halt>;

/// A variable's position in the row.
type Slot = usize;

struct Engine<'e, 't> {
    seeker: Seeker<'t>,
    terms: Terms<'t>,
    /// The planner's stand-ins for predicates.
    narrowed: &'e [(NamedNode, TermId, Span)],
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
    view: View<'t>,
    narrowed: &[(NamedNode, TermId, Span)],
    cancellation: &CancellationToken,
) -> Result<Option<QuerySolutionIter<'t>>> {
    let Query::Select { dataset: None, pattern, .. } = query else { return Ok(None) };
    if !needs_all_rows(pattern) {
        return Ok(None);
    }
    let engine = Engine {
        seeker: Seeker::new(view),
        terms: Terms::new(view)?,
        narrowed,
        slots: RefCell::default(),
        cancellation,
    };
    let table = match engine.table(pattern, Wish::ALL) {
        Ok(table) => table,
        Err(Halt::Cancelled) => return Err(Error::Cancelled),
        Err(Halt::Fault(error)) => return Err(*error),
        Err(Halt::Declined | Halt::Enough) => return Ok(None),
    };
    let Engine { terms, slots, .. } = engine;
    let name = |slot: &Slot| oxrdf::Variable::new_unchecked(&slots.borrow()[*slot]);
    let variables = table.columns().iter().map(name).collect();
    let rows = (0..table.len()).map(move |row| {
        let term = |id: &TermId| (*id != UNBOUND).then(|| terms.term(*id)).transpose();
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
