//! The index as a dataset for Oxigraph's SPARQL evaluator.

use std::cell::RefCell;
use std::rc::Rc;

use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;
use spareval::{CancellationToken, ExpressionTerm, InternalQuad, QueryableDataset};

use super::{IndexView, Row, TermId, TimeSpan};
use crate::error::{Error, Result};
use crate::ledger::cancel;

/// Decoded terms that a query remembers before it forgets them all.
const REMEMBERED: usize = 1 << 14;

/// A term during evaluation. One that the dictionary has is always `Stored`, so `==` is sound.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum QueryTerm {
    Stored(TermId),
    Computed(Rc<Term>),
    /// A position in [`IndexDataset::narrowed`].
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

/// A predicate whose objects are wanted only within a span of time. The evaluator cannot be told
/// so, and the planner puts a made-up IRI in the predicate's place, which the dataset recognises.
pub(crate) struct NarrowedPredicate {
    pub(crate) stand_in: NamedNode,
    pub(crate) predicate: TermId,
    pub(crate) span: TimeSpan,
}

/// One query's access to the index.
pub(crate) struct IndexDataset<'t> {
    view: IndexView<'t>,

    narrowed: Vec<NarrowedPredicate>,
    values: RefCell<FxHashMap<TermId, ExpressionTerm>>,
    first_error: FirstError,
    cancellation: CancellationToken,
}

/// The first error of the index. Filters and aggregates swallow errors, as SPARQL demands, and a
/// damaged index must not pass for an answer.
#[derive(Clone, Default)]
pub(crate) struct FirstError(Rc<RefCell<Option<String>>>);

impl FirstError {
    fn note(&self, error: &Error) {
        if let Error::Index(cause) = error {
            self.0.borrow_mut().get_or_insert_with(|| cause.clone());
        }
    }

    pub(crate) fn take(&self) -> Option<Error> {
        self.0.take().map(Error::Index)
    }
}

impl<'t> IndexDataset<'t> {
    pub(crate) fn new(
        view: IndexView<'t>,
        narrowed: Vec<NarrowedPredicate>,
        first_error: FirstError,
        cancellation: CancellationToken,
    ) -> Self {
        Self { view, narrowed, values: RefCell::default(), first_error, cancellation }
    }
}

enum PatternScan<'t, I> {
    Whole(I),
    Narrowed(Box<dyn Iterator<Item = Result<Row>> + 't>),
    Ended,
}

impl<'t> QueryableDataset<'t> for IndexDataset<'t> {
    type InternalTerm = QueryTerm;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&QueryTerm>,
        predicate: Option<&QueryTerm>,
        object: Option<&QueryTerm>,
        graph_name: Option<Option<&QueryTerm>>,
    ) -> impl Iterator<Item = Result<InternalQuad<QueryTerm>>> + use<'t> {
        // The store has only a default graph, and a computed term is in no triple.
        let mut can_match = graph_name == Some(None);
        let mut stand_in = None;
        let pattern = [subject, predicate, object].map(|term| match term? {
            QueryTerm::Stored(id) => Some(*id),
            QueryTerm::Narrowed(position) => {
                stand_in = Some(*position);
                Some(self.narrowed[*position].predicate)
            }
            QueryTerm::Computed(_) => {
                can_match = false;
                None
            }
        });
        let mut scan = match (stand_in, pattern) {
            _ if !can_match => PatternScan::Ended,
            (Some(position), [None, Some(predicate), None]) => PatternScan::Narrowed(Box::new(
                self.view.during(predicate, self.narrowed[position].span),
            )),
            _ => PatternScan::Whole(self.view.matching(pattern)),
        };
        let first_error = self.first_error.clone();
        let cancellation = self.cancellation.clone();
        std::iter::from_fn(move || {
            let row = match &mut scan {
                PatternScan::Whole(rows) => rows.next()?,
                PatternScan::Narrowed(rows) => rows.next()?,
                PatternScan::Ended => return None,
            };
            if cancellation.is_cancelled() {
                // The evaluator collects errors and reads on, so the scan has to end as well.
                scan = PatternScan::Ended;
                return Some(Err(Error::Cancelled));
            }
            Some(row.inspect_err(|error| first_error.note(error)).map(|row| {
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
        if let Term::NamedNode(iri) = &term
            && let Some(position) =
                self.narrowed.iter().position(|narrowed| narrowed.stand_in == *iri)
        {
            return Ok(QueryTerm::Narrowed(position));
        }
        let id = self.view.id(&term).inspect_err(|error| self.first_error.note(error))?;
        Ok(id.map_or_else(|| QueryTerm::Computed(Rc::new(term)), QueryTerm::Stored))
    }

    /// This ignores a cancellation. A sort takes an error for an unbound value, and may panic if
    /// its keys change under it.
    fn externalize_term(&self, term: QueryTerm) -> Result<Term> {
        let id = match term {
            QueryTerm::Stored(id) => id,
            QueryTerm::Narrowed(position) => self.narrowed[position].predicate,
            QueryTerm::Computed(term) => return Ok(Rc::unwrap_or_clone(term)),
        };
        self.view.term(id).inspect_err(|error| self.first_error.note(error))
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
