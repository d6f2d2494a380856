//! Putting back the recorded spelling of numbers and dates in an engine's rows.
//!
//! An engine may give `7` for `007`. If a column holds the object of a triple whose subject is
//! known, the notes on that subject say what was recorded.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term, Variable};
use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::patterns;
use crate::error::Result;
use crate::ledger::remote::literals::likeness;
use crate::ledger::remote::results::Solution;
use crate::ledger::remote::{EndpointReader, notes};

/// The triple pattern whose object fills a column.
pub(super) struct ColumnSource {
    subject: TermPattern,
    predicate: NamedNode,
    column: usize,
}

/// The columns that come straight from a triple, each with its subject and predicate. The subject
/// is made a column too, where that changes nothing.
pub(super) fn sources(
    pattern: &GraphPattern,
    columns: &mut Vec<Variable>,
    distinct: bool,
) -> Vec<ColumnSource> {
    let mut sources = Vec::new();
    for TriplePattern { subject, predicate, object } in patterns::triples(&mut pattern.clone()) {
        let (NamedNodePattern::NamedNode(predicate), TermPattern::Variable(object)) =
            (predicate, object)
        else {
            continue;
        };
        let Some(column) = columns.iter().position(|variable| *variable == object) else {
            continue;
        };
        match &subject {
            TermPattern::Variable(variable) if columns.contains(variable) => {}
            TermPattern::Variable(variable) if !distinct => columns.push(variable.clone()),
            TermPattern::NamedNode(_) => {}
            _ => continue,
        }
        sources.push(ColumnSource { subject, predicate, column });
    }
    sources
}

impl EndpointReader {
    /// Puts back the recorded spelling of the numbers and dates in one column.
    pub(super) fn restore_spelling(
        &self,
        rows: &mut [Solution],
        columns: &[Variable],
        ColumnSource { subject, predicate, column }: ColumnSource,
    ) -> Result<()> {
        let is_typed =
            |value: &Literal| value.language().is_none() && value.datatype() != xsd::STRING;
        let subject_column = columns.iter().position(|variable| subject == variable.clone().into());
        let mut typed = Vec::new();
        for row in rows.iter_mut() {
            let subject = match &subject {
                TermPattern::NamedNode(iri) => Some(iri.clone().into()),
                _ => subject_column.and_then(|at| row[at].clone()),
            };
            if let (Some(subject), Some(Term::Literal(value))) = (subject, &row[column])
                && is_typed(value)
            {
                typed.push((self.id(subject), &mut row[column]));
            }
        }
        let any = [vec![], vec![notes::exact(&predicate).into()], vec![]];
        if typed.is_empty()
            || self
                .endpoint
                .connection
                .triples(&self.graphs, any, Some(1), &self.cancellation())?
                .rows
                == 0
        {
            return Ok(());
        }
        let predicate = self.id(predicate.into());
        for (subject, cell) in typed {
            let like = cell.as_ref().map(likeness);
            let recorded = self.matching([Some(subject), Some(predicate), None])?;
            let recorded: Vec<Term> =
                recorded.iter().map(|row| self.term(row[2])).collect::<Result<_>>()?;
            if cell.as_ref().is_none_or(|given| !recorded.contains(given))
                && let Some(exact) = recorded.into_iter().find(|term| Some(likeness(term)) == like)
            {
                *cell = Some(exact);
            }
        }
        Ok(())
    }
}
