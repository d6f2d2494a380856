//! What a query is compiled to: a chain of steps, with expressions inside them.

use std::cell::RefCell;
use std::cmp::Ordering;

use oxrdf::Variable;
use rustc_hash::FxHashMap;

use super::Slot;
use super::path::Path;
use super::table::JoinTable;
use super::terms::UNBOUND;
use crate::ledger::index::{BlockHint, TermId, TimeSpan};

/// A constant, or a variable.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Term(TermId),
    Slot(Slot),
}

impl Operand {
    #[inline]
    pub(super) fn value(self, row: &[TermId]) -> Option<TermId> {
        match self {
            Self::Term(id) => Some(id),
            Self::Slot(slot) => Some(row[slot]).filter(|id| *id != UNBOUND),
        }
    }
}

pub(super) enum QueryStep {
    /// A triple pattern, whose object may be wanted only within a span.
    Match([Operand; 3], Option<TimeSpan>, BlockHint),
    Path([Operand; 2], Path),
    Filter(CompiledExpression),
    Bind(Slot, CompiledExpression),
    Optional(Vec<QueryStep>),
    Union([Vec<QueryStep>; 2]),
    Join(JoinTable),
    Minus(JoinTable),
}

impl QueryStep {
    /// Adds the slots that this step may fill.
    pub(super) fn fills(&self, slots: &mut Vec<Slot>) {
        let slot =
            |place: &Operand| if let Operand::Slot(slot) = place { Some(*slot) } else { None };
        match self {
            Self::Match(places, ..) => slots.extend(places.iter().filter_map(slot)),
            Self::Path(ends, _) => slots.extend(ends.iter().filter_map(slot)),
            Self::Bind(slot, _) => slots.push(*slot),
            Self::Optional(steps) => {
                for step in steps {
                    step.fills(slots);
                }
            }
            Self::Union(sides) => {
                for step in sides.iter().flatten() {
                    step.fills(slots);
                }
            }
            Self::Join(join_table) => slots.extend(join_table.table.columns()),
            Self::Filter(_) | Self::Minus(_) => {}
        }
    }
}

/// How often a pattern is evaluated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evaluation {
    /// Once, with nothing bound.
    Once,
    /// With the values of another pattern's row, as inside `EXISTS`.
    ForEachRow,
}

pub(super) enum CompiledExpression {
    Operand(Operand),
    Bound(Slot),
    Not(Box<CompiledExpression>),
    Or([Box<CompiledExpression>; 2]),
    And([Box<CompiledExpression>; 2]),
    Exists(Vec<QueryStep>),
    Coalesce(Vec<CompiledExpression>),
    If([Box<CompiledExpression>; 3]),
    /// A comparison, which is of the numbers themselves if both are instants.
    Comparison([Operand; 2], fn(Ordering) -> bool, Delegated),
    /// `STR`, which is most often asked of an IRI.
    Text(Operand, Delegated),
    Other(Delegated),
}

/// An expression that Oxigraph evaluates, with its results so far.
pub(super) struct Delegated {
    pub(super) expression: sparopt::algebra::Expression,
    pub(super) variables: Vec<(Variable, Slot)>,
    pub(super) results: RefCell<FxHashMap<Vec<TermId>, TermId>>,
    /// Room for the values of the row at hand.
    pub(super) values: RefCell<Vec<TermId>>,
}
