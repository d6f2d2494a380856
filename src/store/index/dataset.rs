//! The index as a dataset for Oxigraph's SPARQL evaluator.

use std::rc::Rc;

use oxrdf::Term;
use spareval::{InternalQuad, QueryableDataset};

use super::{TermId, View};
use crate::error::{Error, Result};

/// A term during evaluation. One that the dictionary has is always `Stored`, so `==` is sound.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum QueryTerm {
    Stored(TermId),
    Computed(Rc<Term>),
}

impl<'t> QueryableDataset<'t> for View<'t> {
    type InternalTerm = QueryTerm;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&QueryTerm>,
        predicate: Option<&QueryTerm>,
        object: Option<&QueryTerm>,
        graph_name: Option<Option<&QueryTerm>>,
    ) -> impl Iterator<Item = Result<InternalQuad<QueryTerm>>> + use<'t> {
        let mut possible = graph_name == Some(None);
        let pattern = [subject, predicate, object].map(|term| match term? {
            QueryTerm::Stored(id) => Some(*id),
            QueryTerm::Computed(_) => {
                possible = false;
                None
            }
        });
        possible.then(|| self.matching(pattern)).into_iter().flatten().map(|row| {
            let [subject, predicate, object] = row?.map(QueryTerm::Stored);
            Ok(InternalQuad { subject, predicate, object, graph_name: None })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<QueryTerm> {
        Ok(self.id(&term)?.map_or_else(|| QueryTerm::Computed(Rc::new(term)), QueryTerm::Stored))
    }

    fn externalize_term(&self, term: QueryTerm) -> Result<Term> {
        match term {
            QueryTerm::Stored(id) => self.term(id),
            QueryTerm::Computed(term) => Ok(Rc::unwrap_or_clone(term)),
        }
    }
}
