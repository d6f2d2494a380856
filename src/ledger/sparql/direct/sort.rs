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
pub(super) enum Key {
    Unbound,
    Iri(String),
    /// With its language. Of equal texts, those that have one come first.
    Text(String, Result<String, ()>),
    Boolean(bool),
    Integer(i64),
    Instant(TermId),
}

impl Key {
    /// Literals of different kinds have no order that holds for every three of them.
    pub(super) fn compare(&self, other: &Self) -> Flow<Ordering> {
        let is_literal = |key: &Self| !matches!(key, Self::Unbound | Self::Iri(_));
        match is_literal(self) && is_literal(other) && discriminant(self) != discriminant(other) {
            true => Err(Halt::Declined),
            false => Ok(self.cmp(other)),
        }
    }
}

/// A column to sort by, and whether downwards.
pub(super) type Criterion = (usize, bool);

impl Engine<'_, '_> {
    pub(super) fn key(&self, id: TermId) -> Flow<Key> {
        if id == UNBOUND || is_instant(id) {
            return Ok(if id == UNBOUND { Key::Unbound } else { Key::Instant(id) });
        }
        let literal = match self.terms.term(id)? {
            Term::NamedNode(iri) => return Ok(Key::Iri(iri.into_string())),
            Term::Literal(literal) => literal,
            Term::BlankNode(_) => return Err(Halt::Declined),
        };
        let integer =
            || literal.value().parse().ok().filter(|it: &i64| it.to_string() == literal.value());
        match (literal.datatype(), self.terms.as_boolean(id)) {
            (_, Some(truth)) => Ok(Key::Boolean(truth)),
            (xsd::INTEGER, _) => integer().map(Key::Integer).ok_or(Halt::Declined),
            (datatype, _) if datatype == xsd::STRING || literal.language().is_some() => {
                let (text, _, language) = literal.destruct();
                Ok(Key::Text(text, language.ok_or(())))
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
        let Some((&(column, downwards), further)) = criteria.split_first() else { return Ok(()) };
        if rows.len() < 2 {
            return Ok(());
        }
        let mut cells: Vec<_> = rows.iter().map(|row| (table.row(*row)[column], *row)).collect();
        cells.sort_unstable();
        let mut ties = Vec::new();
        for tie in cells.chunk_by(|a, b| a.0 == b.0) {
            self.check_cancelled()?;
            ties.push((self.key(tie[0].0)?, tie));
        }
        ties.sort_by(|a, b| a.0.cmp(&b.0));
        ties.windows(2).try_for_each(|pair| pair[0].0.compare(&pair[1].0).map(drop))?;
        if downwards {
            ties.reverse();
        }
        let mut start = 0;
        for (_, tie) in ties {
            let own = &mut rows[start..start + tie.len()];
            own.iter_mut().zip(tie).for_each(|(row, cell)| *row = cell.1);
            if start < needed {
                self.sort(table, own, further, needed - start)?;
            }
            start += tie.len();
        }
        Ok(())
    }
}
