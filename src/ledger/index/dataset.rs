//! The index as a dataset for Oxigraph's SPARQL evaluator.

use std::cell::RefCell;
use std::rc::Rc;

use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;
use spareval::{CancellationToken, ExpressionTerm, InternalQuad, QueryableDataset};

use super::{Row, Span, TermId, View};
use crate::error::{Error, Result};
use crate::ledger::cancel;

/// Decoded terms that a query remembers before it forgets them all.
const REMEMBERED: usize = 1 << 14;

/// A term during evaluation. One that the dictionary has is always `Stored`, so `==` is sound.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum QueryTerm {
    Stored(TermId),
    Computed(Rc<Term>),
    /// A predicate whose objects are wanted only within a span: its position in `narrowed`.
    Narrowed(usize),
}

impl Clone for QueryTerm {
    #[inline]
    fn clone(&self) -> Self {
        cancel::unwind_as_last_resort();
        match self {
            Self::Stored(id) => Self::Stored(*id),
            Self::Computed(term) => Self::Computed(Rc::clone(term)),
            Self::Narrowed(position) => Self::Narrowed(*position),
        }
    }
}

/// One query's access to the index.
pub(crate) struct Dataset<'t> {
    view: View<'t>,
    /// Stand-ins that the planner has put in place of predicates, and what each stands for.
    narrowed: Vec<(NamedNode, TermId, Span)>,
    values: RefCell<FxHashMap<TermId, ExpressionTerm>>,
    fault: Fault,
    cancellation: CancellationToken,
}

/// The first fault of the index. Filters and aggregates swallow errors, as SPARQL demands, and a
/// damaged index must not pass for an answer.
#[derive(Clone, Default)]
pub(crate) struct Fault(Rc<RefCell<Option<String>>>);

impl Fault {
    fn note(&self, error: &Error) {
        if let Error::Index(cause) = error {
            self.0.borrow_mut().get_or_insert_with(|| cause.clone());
        }
    }

    pub(crate) fn take(&self) -> Option<Error> {
        self.0.take().map(Error::Index)
    }
}

impl<'t> Dataset<'t> {
    pub(crate) fn new(
        view: View<'t>,
        narrowed: Vec<(NamedNode, TermId, Span)>,
        fault: Fault,
        cancellation: CancellationToken,
    ) -> Self {
        Self { view, narrowed, values: RefCell::default(), fault, cancellation }
    }
}

impl<'t> QueryableDataset<'t> for Dataset<'t> {
    type InternalTerm = QueryTerm;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&QueryTerm>,
        predicate: Option<&QueryTerm>,
        object: Option<&QueryTerm>,
        graph_name: Option<Option<&QueryTerm>>,
    ) -> impl Iterator<Item = Result<InternalQuad<QueryTerm>>> + use<'t> {
        let (mut possible, mut stand_in) = (graph_name == Some(None), None);
        let pattern = [subject, predicate, object].map(|term| match term? {
            QueryTerm::Stored(id) => Some(*id),
            QueryTerm::Narrowed(position) => Some(self.narrowed[*stand_in.insert(*position)].1),
            QueryTerm::Computed(_) => {
                possible = false;
                None
            }
        });
        let (mut plain, mut narrow) = (None, None::<Box<dyn Iterator<Item = Result<Row>>>>);
        match (stand_in, pattern) {
            _ if !possible => {}
            (Some(at), [None, Some(id), None]) => {
                narrow = Some(Box::new(self.view.during(id, self.narrowed[at].2)))
            }
            _ => plain = Some(self.view.matching(pattern)),
        }
        let fault = self.fault.clone();
        let cancellation = self.cancellation.clone();
        std::iter::from_fn(move || {
            let row = plain.as_mut().map_or_else(|| narrow.as_mut()?.next(), Iterator::next)?;
            if cancellation.is_cancelled() {
                // The evaluator collects errors and reads on, so the scan has to end as well.
                plain = None;
                narrow = None;
                return Some(Err(Error::Cancelled));
            }
            Some(row.inspect_err(|error| fault.note(error)).map(|row| {
                let [subject, predicate, object] = row.map(QueryTerm::Stored);
                InternalQuad {
                    subject,
                    predicate: stand_in.map_or(predicate, QueryTerm::Narrowed),
                    object,
                    graph_name: None,
                }
            }))
        })
    }

    fn internalize_term(&self, term: Term) -> Result<QueryTerm> {
        cancel::check(&self.cancellation)?;
        if let Some(position) = self
            .narrowed
            .iter()
            .position(|(name, ..)| matches!(&term, Term::NamedNode(iri) if iri == name))
        {
            return Ok(QueryTerm::Narrowed(position));
        }
        let id = self.view.id(&term).inspect_err(|error| self.fault.note(error))?;
        Ok(id.map_or_else(|| QueryTerm::Computed(Rc::new(term)), QueryTerm::Stored))
    }

    /// This ignores a cancellation. A sort takes an error for an unbound value, and may panic if
    /// its keys change under it.
    fn externalize_term(&self, term: QueryTerm) -> Result<Term> {
        let id = match term {
            QueryTerm::Stored(id) => id,
            QueryTerm::Narrowed(position) => self.narrowed[position].1,
            QueryTerm::Computed(term) => return Ok(Rc::unwrap_or_clone(term)),
        };
        self.view.term(id).inspect_err(|error| self.fault.note(error))
    }

    /// Sorting decodes each term many times over.
    fn externalize_expression_term(&self, term: QueryTerm) -> Result<ExpressionTerm> {
        let QueryTerm::Stored(id) = term else { return Ok(self.externalize_term(term)?.into()) };
        let mut values = self.values.borrow_mut();
        if let Some(value) = values.get(&id) {
            return Ok(value.clone());
        }
        if values.len() >= REMEMBERED {
            values.clear();
        }
        Ok(values.entry(id).or_insert(self.externalize_term(term)?.into()).clone())
    }
}
