//! From the errors of Oxigraph's evaluator to ours.

use spareval::QueryEvaluationError;

use crate::error::{Error, Problem};

/// Tells a fault of the index from a fault of the query.
pub(crate) fn evaluation_error(error: QueryEvaluationError) -> Error {
    match error {
        QueryEvaluationError::Cancelled => Error::Cancelled,
        QueryEvaluationError::Dataset(cause) => match cause.downcast::<Error>() {
            Ok(error) => *error,
            Err(other) => Error::Index(other.to_string()),
        },
        QueryEvaluationError::UnsupportedService(_) => Error::Query(
            Problem::new("SERVICE is not supported: queries read this store alone")
                .with_help("export the data and load it beside the other source"),
        ),
        other => Error::Query(Problem::new(format!("the query cannot be run: {other}"))),
    }
}
