//! The order of `ORDER BY`, `MIN` and `MAX`, for the kinds of term whose order is beyond doubt.

use std::cmp::Ordering;
use std::mem::discriminant;

use oxrdf::Term;
use oxrdf::vocab::xsd;

use super::table::Table;
use super::terms::{UNBOUND, is_instant};
use super::{Engine, Flow, Halt};
use crate::ledger::index::TermId;

/// A term as it is compared. No two terms have the same key.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SortKey {
    Unbound,
    Iri(String),
    Text(String, Language),
    Boolean(bool),
    Integer(i64),
    Instant(TermId),
}

/// Of equal texts, those with a language come first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Language {
    Tagged(String),
    Untagged,
}

impl SortKey {
    /// Literals of different kinds have no order that holds for every three of them.
    pub(super) fn compare(&self, other: &Self) -> Flow<Ordering> {
        let is_literal = |key: &Self| !matches!(key, Self::Unbound | Self::Iri(_));
        if is_literal(self) && is_literal(other) && discriminant(self) != discriminant(other) {
            return Err(Halt::Declined);
        }
        Ok(self.cmp(other))
    }
}

/// A column to sort by.
pub(super) struct Criterion {
    pub(super) column: usize,
    pub(super) descending: bool,
}

impl Engine<'_, '_> {
    pub(super) fn key(&self, id: TermId) -> Flow<SortKey> {
        if id == UNBOUND {
            return Ok(SortKey::Unbound);
        }
        if is_instant(id) {
            return Ok(SortKey::Instant(id));
        }
        let literal = match self.terms.term(id)? {
            Term::NamedNode(iri) => return Ok(SortKey::Iri(iri.into_string())),
            Term::Literal(literal) => literal,
            Term::BlankNode(_) => return Err(Halt::Declined),
        };
        let integer = || {
            literal
                .value()
                .parse()
                .ok()
                .filter(|number: &i64| number.to_string() == literal.value())
        };
        match (literal.datatype(), self.terms.as_boolean(id)) {
            (_, Some(truth)) => Ok(SortKey::Boolean(truth)),
            (xsd::INTEGER, _) => integer().map(SortKey::Integer).ok_or(Halt::Declined),
            (datatype, _) if datatype == xsd::STRING || literal.language().is_some() => {
                let (text, _, language) = literal.destruct();
                Ok(SortKey::Text(text, language.map_or(Language::Untagged, Language::Tagged)))
            }
            _ => Err(Halt::Declined),
        }
    }

    /// Sorts the numbers of a table's rows. A later criterion is looked at only to break a tie, and
    /// only among the first `needed` rows.
    pub(super) fn sort(
        &self,
        table: &Table,
        rows: &mut [usize],
        criteria: &[Criterion],
        needed: usize,
    ) -> Flow {
        let Some((&Criterion { column, descending }, further)) = criteria.split_first() else {
            return Ok(());
        };
        if rows.len() < 2 {
            return Ok(());
        }
        let mut cells: Vec<_> = rows.iter().map(|row| (table.row(*row)[column], *row)).collect();
        cells.sort_unstable();
        // Rows with the same term are tied, so each different term is decoded once.
        let mut ties = Vec::new();
        for tie in cells.chunk_by(|a, b| a.0 == b.0) {
            self.check_cancelled()?;
            ties.push((self.key(tie[0].0)?, tie));
        }
        ties.sort_by(|a, b| a.0.cmp(&b.0));
        // This declines the query if two neighbours have no settled order.
        for [(earlier, _), (later, _)] in ties.array_windows() {
            earlier.compare(later)?;
        }
        if descending {
            ties.reverse();
        }
        let mut start = 0;
        for (_, tie) in ties {
            let own = &mut rows[start..start + tie.len()];
            for (place, (_, row)) in own.iter_mut().zip(tie) {
                *place = *row;
            }
            if start < needed {
                self.sort(table, own, further, needed - start)?;
            }
            start += tie.len();
        }
        Ok(())
    }
}
