//! An endpoint as a dataset for Oxigraph's evaluator, for the parts of a query that run here.

use std::cell::RefCell;
use std::rc::Rc;

use oxrdf::Term;
use spareval::{
    CancellationToken, InternalQuad, QueryEvaluationError, QueryEvaluator, QueryResults,
    QuerySolutionIter, QueryTripleIter, QueryableDataset,
};
use spargebra::Query;

use crate::error::{Error, Problem, Result};
use crate::ledger::remote::EndpointReader;
use crate::ledger::{TermId, cancel, evaluation_error};

/// The whole answer. Filters swallow errors, as SPARQL demands, so none of it is handed over before
/// it is known that every request was met.
pub(super) fn evaluate<'r>(reader: &'r EndpointReader, query: &Query) -> Result<QueryResults<'r>> {
    let first_error = Rc::<RefCell<Option<Error>>>::default();
    let cancellation = reader.cancellation();
    let dataset = EndpointDataset {
        reader,
        first_error: Rc::clone(&first_error),
        cancellation: cancellation.clone(),
    };
    let evaluator = QueryEvaluator::new().with_cancellation_token(cancellation);
    let results =
        evaluator.prepare(query).execute(dataset).and_then(|results| collect(reader, results));
    first_error.take().map_or_else(|| results.map_err(evaluation_error), Err)
}

fn collect<'r>(
    reader: &EndpointReader,
    results: QueryResults<'r>,
) -> Result<QueryResults<'r>, QueryEvaluationError> {
    Ok(match results {
        QueryResults::Solutions(rows) => {
            let variables = rows.variables().into();
            let rows: Vec<_> = rows.collect::<Result<_, _>>()?;
            // The caller is likely to ask for the label of each term in a column.
            for column in 0..rows.first().map_or(0, |row| row.values().len()) {
                let terms = rows.iter().filter_map(|row| row.get(column));
                reader.expect_list(terms.map(|term| reader.id(term.clone())).collect());
            }
            QuerySolutionIter::new(variables, rows.into_iter().map(Ok)).into()
        }
        QueryResults::Graph(triples) => {
            let triples: Vec<_> = triples.collect::<Result<_, _>>()?;
            QueryTripleIter::new(triples.into_iter().map(Ok)).into()
        }
        answer => answer,
    })
}

struct EndpointDataset<'r> {
    reader: &'r EndpointReader,
    first_error: Rc<RefCell<Option<Error>>>,
    cancellation: CancellationToken,
}

#[derive(PartialEq, Eq, Hash)]
struct EndpointTerm(TermId);

impl Clone for EndpointTerm {
    fn clone(&self) -> Self {
        cancel::unwind_as_last_resort();
        Self(self.0)
    }
}

impl<'r> QueryableDataset<'r> for EndpointDataset<'r> {
    type InternalTerm = EndpointTerm;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&EndpointTerm>,
        predicate: Option<&EndpointTerm>,
        object: Option<&EndpointTerm>,
        graph_name: Option<Option<&EndpointTerm>>,
    ) -> impl Iterator<Item = Result<InternalQuad<EndpointTerm>>> + use<'r> {
        let rows = if self.first_error.borrow().is_some() {
            Ok(Vec::new())
        } else if self.cancellation.is_cancelled() {
            Err(Error::Cancelled)
        } else if graph_name == Some(None) {
            self.reader.matching([subject, predicate, object].map(|term| term.map(|id| id.0)))
        } else {
            Err(Error::Query(Problem::new("GRAPH cannot be used like this on an endpoint").with_help(
                "write GRAPH ?g, in a query without paths of any length; or choose with --graph",
            )))
        };
        let rows = rows.unwrap_or_else(|error| {
            self.first_error.replace(Some(error));
            Vec::new()
        });
        rows.into_iter().map(|row| {
            let [subject, predicate, object] = row.map(EndpointTerm);
            Ok(InternalQuad { subject, predicate, object, graph_name: None })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<EndpointTerm> {
        cancel::check(&self.cancellation)?;
        Ok(EndpointTerm(self.reader.id(term)))
    }

    fn externalize_term(&self, term: EndpointTerm) -> Result<Term> {
        self.reader.term(term.0)
    }
}
