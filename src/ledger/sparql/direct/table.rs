//! Rows that have been worked out in full, and finding those that fit another row.

use std::cell::RefCell;
use std::hash::Hasher;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHasher};

use super::terms::UNBOUND;
use super::{Flow, Halt, Slot};
use crate::ledger::index::TermId;

pub(super) struct Table {
    columns: Vec<Slot>,
    cells: Vec<TermId>,
    length: usize,
}

impl Table {
    pub(super) fn new(columns: Vec<Slot>) -> Self {
        Self { columns, cells: Vec::new(), length: 0 }
    }

    pub(super) fn columns(&self) -> &[Slot] {
        &self.columns
    }

    pub(super) fn len(&self) -> usize {
        self.length
    }

    pub(super) fn row(&self, number: usize) -> &[TermId] {
        &self.cells[number * self.columns.len()..][..self.columns.len()]
    }

    pub(super) fn push(&mut self, cells: impl IntoIterator<Item = TermId>) {
        self.cells.extend(cells);
        self.length += 1;
    }

    /// These rows, with the first `width` columns.
    pub(super) fn pick(&self, rows: impl Iterator<Item = usize>, width: usize) -> Self {
        let mut picked = Self::new(self.columns[..width].to_vec());
        for row in rows {
            picked.push(self.row(row)[..width].iter().copied());
        }
        picked
    }
}

/// A set of a table's columns, one bit for each.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct ColumnSet(u64);

impl ColumnSet {
    const ALL: Self = Self(u64::MAX);
    const CAPACITY: usize = u64::BITS as usize;

    /// The columns in which `cells` have a value.
    fn bound_in(cells: impl Iterator<Item = TermId>) -> Self {
        let mut bound = Self::default();
        for (column, id) in cells.enumerate() {
            if id != UNBOUND {
                bound.insert(column);
            }
        }
        bound
    }

    #[inline]
    fn insert(&mut self, column: usize) {
        self.0 |= 1 << column;
    }

    #[inline]
    fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    #[inline]
    pub(super) fn contains(self, column: usize) -> bool {
        self.0 >> column & 1 == 1
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// The hash of some columns of each row with the row's number, sorted.
type HashIndex = Rc<[(u64, usize)]>;

/// A table to join with.
pub(super) struct JoinTable {
    pub(super) table: Table,
    /// The columns that no row leaves unbound.
    full: ColumnSet,
    /// An index for each set of columns that the table has been searched by.
    hashed: RefCell<FxHashMap<ColumnSet, HashIndex>>,
}

impl JoinTable {
    pub(super) fn new(table: Table) -> Flow<Self> {
        if table.columns.len() > ColumnSet::CAPACITY {
            return Err(Halt::Declined);
        }
        let mut full = ColumnSet::ALL;
        for row in 0..table.len() {
            full = full.intersection(ColumnSet::bound_in(table.row(row).iter().copied()));
        }
        Ok(Self { table, full, hashed: RefCell::default() })
    }

    /// The table's rows that may agree with `row`.
    pub(super) fn candidates(&self, row: &[TermId]) -> impl Iterator<Item = &[TermId]> + use<'_> {
        let table = &self.table;
        let given = || table.columns.iter().map(|slot| row[*slot]);
        let key = self.full.intersection(ColumnSet::bound_in(given()));
        let hashed = Rc::clone(self.hashed.borrow_mut().entry(key).or_insert_with(|| {
            let of_row = |number| (hash(table.row(number).iter().copied(), key), number);
            let mut all: Vec<_> = (0..table.len()).map(of_row).collect();
            all.sort_unstable();
            all.into()
        }));
        let wanted = hash(given(), key);
        let first = hashed.partition_point(|(hash, _)| *hash < wanted);
        (first..).map_while(move |at| {
            hashed.get(at).filter(|(hash, _)| *hash == wanted).map(|(_, row)| table.row(*row))
        })
    }

    /// `None` if `cells` contradict `row`. Otherwise the columns that both have bound.
    pub(super) fn agreement(&self, cells: &[TermId], row: &[TermId]) -> Option<ColumnSet> {
        let mut shared = ColumnSet::default();
        for (column, (cell, slot)) in cells.iter().zip(&self.table.columns).enumerate() {
            if *cell != UNBOUND && row[*slot] != UNBOUND {
                if *cell != row[*slot] {
                    return None;
                }
                shared.insert(column);
            }
        }
        Some(shared)
    }
}

fn hash(cells: impl Iterator<Item = TermId>, key: ColumnSet) -> u64 {
    let mut hasher = FxHasher::default();
    for (column, id) in cells.enumerate() {
        if key.contains(column) {
            hasher.write_u64(id);
        }
    }
    hasher.finish()
}
