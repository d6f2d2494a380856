//! An endpoint as a dataset for Oxigraph's evaluator, for the parts of a query that run here.

use std::cell::RefCell;
use std::rc::Rc;

use oxrdf::Term;
use spareval::{
    CancellationToken, InternalQuad, QueryEvaluator, QueryResults, QuerySolutionIter,
    QueryTripleIter, QueryableDataset,
};
use spargebra::Query;

use crate::error::{Error, Problem, Result};
use crate::ledger::remote::Reading;
use crate::ledger::{TermId, cancel, evaluation_error};

/// The whole answer. Filters swallow errors, as SPARQL demands, so none of it is handed over before
/// it is known that every request was met.
pub(super) fn evaluate<'r>(reading: &'r Reading, query: &Query) -> Result<QueryResults<'r>> {
    let fault = Rc::<RefCell<Option<Error>>>::default();
    let cancellation = reading.cancellation();
    let dataset = Dataset { reading, fault: Rc::clone(&fault), cancellation: cancellation.clone() };
    let evaluator = QueryEvaluator::new().with_cancellation_token(cancellation);
    let results = evaluator.prepare(query).execute(dataset).and_then(|results| {
        Ok(match results {
            QueryResults::Solutions(rows) => {
                let (variables, rows) =
                    (rows.variables().into(), rows.collect::<Result<Vec<_>, _>>()?);
                for column in 0..rows.first().map_or(0, |row| row.values().len()) {
                    let terms = rows.iter().filter_map(|row| row.get(column));
                    reading.expect(terms.map(|term| reading.id(term.clone())).collect());
                }
                QuerySolutionIter::new(variables, rows.into_iter().map(Ok)).into()
            }
            QueryResults::Graph(triples) => {
                QueryTripleIter::new(triples.collect::<Result<Vec<_>, _>>()?.into_iter().map(Ok))
                    .into()
            }
            answer => answer,
        })
    });
    fault.take().map_or_else(|| results.map_err(evaluation_error), Err)
}

struct Dataset<'r> {
    reading: &'r Reading,
    fault: Rc<RefCell<Option<Error>>>,
    cancellation: CancellationToken,
}

#[derive(PartialEq, Eq, Hash)]
struct Id(TermId);

impl Clone for Id {
    fn clone(&self) -> Self {
        cancel::unwind_as_last_resort();
        Self(self.0)
    }
}

impl<'r> QueryableDataset<'r> for Dataset<'r> {
    type InternalTerm = Id;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Id>,
        predicate: Option<&Id>,
        object: Option<&Id>,
        graph_name: Option<Option<&Id>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Id>>> + use<'r> {
        let rows = if self.fault.borrow().is_some() {
            Ok(Vec::new())
        } else if self.cancellation.is_cancelled() {
            Err(Error::Cancelled)
        } else if graph_name == Some(None) {
            self.reading.matching([subject, predicate, object].map(|it| it.map(|id| id.0)))
        } else {
            Err(Error::Query(Problem::new("GRAPH cannot be used like this on an endpoint").with_help(
                "write GRAPH ?g, in a query without paths of any length; or choose with --graph",
            )))
        };
        let rows = rows.unwrap_or_else(|error| {
            self.fault.replace(Some(error));
            Vec::new()
        });
        rows.into_iter().map(|row| {
            let [subject, predicate, object] = row.map(Id);
            Ok(InternalQuad { subject, predicate, object, graph_name: None })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Id> {
        cancel::check(&self.cancellation)?;
        Ok(Id(self.reading.id(term)))
    }

    fn externalize_term(&self, term: Id) -> Result<Term> {
        self.reading.term(term.0)
    }
}
