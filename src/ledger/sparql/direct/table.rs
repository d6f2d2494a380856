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
        rows.for_each(|row| picked.push(self.row(row)[..width].iter().copied()));
        picked
    }
}

/// A set of a table's columns, one bit for each.
type Columns = u64;
/// The hash of some columns of each row with the row's number, sorted.
type Hashed = Rc<[(u64, usize)]>;

/// A table to join with.
pub(super) struct Lookup {
    pub(super) table: Table,
    /// The columns that no row leaves unbound.
    full: Columns,
    hashed: RefCell<FxHashMap<Columns, Hashed>>,
}

impl Lookup {
    pub(super) fn new(table: Table) -> Flow<Self> {
        if table.columns.len() > Columns::BITS as usize {
            return Err(Halt::Declined);
        }
        let full = (0..table.len())
            .fold(Columns::MAX, |full, row| full & bound(table.row(row).iter().copied()));
        Ok(Self { table, full, hashed: RefCell::default() })
    }

    /// The table's rows that may agree with `row`.
    pub(super) fn candidates(&self, row: &[TermId]) -> impl Iterator<Item = &[TermId]> + use<'_> {
        let table = &self.table;
        let given = || table.columns.iter().map(|slot| row[*slot]);
        let key = self.full & bound(given());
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
    pub(super) fn agreement(&self, cells: &[TermId], row: &[TermId]) -> Option<Columns> {
        let mut shared = 0;
        for (column, (cell, slot)) in cells.iter().zip(&self.table.columns).enumerate() {
            if *cell != UNBOUND && row[*slot] != UNBOUND {
                shared |= (*cell == row[*slot]).then_some(1 << column)?;
            }
        }
        Some(shared)
    }
}

fn bound(cells: impl Iterator<Item = TermId>) -> Columns {
    cells.enumerate().fold(0, |set, (column, id)| set | Columns::from(id != UNBOUND) << column)
}

fn hash(cells: impl Iterator<Item = TermId>, key: Columns) -> u64 {
    let mut hasher = FxHasher::default();
    let in_key = cells.enumerate().filter(|(column, _)| key >> column & 1 == 1);
    in_key.for_each(|(_, id)| hasher.write_u64(id));
    hasher.finish()
}
