//! SPARQL queries: parsing, binding parameters, and running them on the index.

mod bind;
mod direct;
mod first_rows;
mod limits;
mod plan;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use oxrdf::{Term, Variable};
use spareval::{
    CancellationToken, QueryEvaluationError, QueryEvaluator, QueryResults, QuerySolution,
    QuerySolutionIter, QueryTripleIter,
};
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser};

use self::bind::Use;
use self::first_rows::FirstRows;
use self::plan::Planner;
use super::index::{FirstError, IndexDataset, IndexView};
use super::{View, cancel, evaluation_error};
use crate::error::{Error, Problem, Result};

/// Values for a query's variables. They enter the parsed query, never its text.
pub(crate) type Bindings = BTreeMap<String, Term>;

/// The stack that a query within the limits may need.
pub(crate) const QUERY_STACK: usize = 128 << 20;

/// A parsed query.
#[derive(Debug, Clone)]
pub(crate) struct Sparql(Query);

impl Sparql {
    /// Parses `text`, in which `prefixes` need no declaration.
    pub(crate) fn parse(text: &str, prefixes: &[(&str, &str)]) -> Result<Self, Problem> {
        limits::check(text)?;
        let parser = prefixes
            .iter()
            .try_fold(SparqlParser::new(), |parser, (name, iri)| parser.with_prefix(*name, *iri))
            .map_err(|error| Problem::new(error.to_string()))?;
        let error = match parser.clone().parse_query(text) {
            Ok(query) => return Ok(Self(query)),
            Err(error) => error.to_string(),
        };
        if parser.parse_update(text).is_ok_and(|update| !update.operations.is_empty()) {
            return Err(Problem::new("SPARQL Update is not accepted: history is never edited")
                .with_help("add to it with `premistore import` or `premistore record`"));
        }
        Err(syntax_problem(text, &error))
    }

    /// The query with each bound variable replaced by its value. Fails on a name that the query
    /// does not use, which would otherwise filter nothing and look like an answer.
    pub(crate) fn bind(&self, bindings: &Bindings) -> Result<Self, Problem> {
        let mut query = self.0.clone();
        for (name, value) in bindings {
            if bind::substitute(&mut query, &Variable::new_unchecked(name), value)? == Use::Unused {
                return Err(Problem::new(format!("the query has no variable ?{name}"))
                    .with_help("check the spelling of the parameter"));
            }
        }
        Ok(Self(query))
    }

    /// Whether the query computes with a variable, or compares it by size or time.
    pub(crate) fn measures(&self, name: &str) -> bool {
        let variable = Variable::new_unchecked(name);
        let any = oxrdf::vocab::rdf::NIL.into();
        bind::substitute(&mut self.0.clone(), &variable, &any) == Ok(Use::Measured)
    }

    pub(crate) fn run<'t>(&self, view: View<'t>) -> Result<QueryResults<'t>> {
        self.run_with(view, &CancellationToken::new())
    }

    /// Runs the query until its end, or until it is cancelled. Then this call fails with
    /// [`Error::Cancelled`], or the rows end with an error that [`evaluation_error`] turns into that.
    pub(crate) fn run_until<'t>(
        &self,
        view: View<'t>,
        cancellation: &CancellationToken,
    ) -> Result<QueryResults<'t>> {
        cancel::until_cancelled(cancellation, || self.run_with(view, cancellation))
    }

    fn run_with<'t>(
        &self,
        view: View<'t>,
        cancellation: &CancellationToken,
    ) -> Result<QueryResults<'t>> {
        match view {
            View::Index(view) => self.run_on_index(view, cancellation),
            View::Remote(reader) => reader.run(self.0.clone(), cancellation),
        }
    }

    fn run_on_index<'t>(
        &self,
        view: IndexView<'t>,
        cancellation: &CancellationToken,
    ) -> Result<QueryResults<'t>> {
        let mut query = self.0.clone();
        let mut first_rows = FirstRows::of(&mut query, view)?;
        while let Some(first) = &mut first_rows
            && let Some(attempt) = first.next_attempt(&query, view)?
            && let QueryResults::Solutions(rows) = evaluate(attempt, view, cancellation)?
        {
            let variables = rows.variables().into();
            let page: Vec<QuerySolution> =
                rows.collect::<Result<_, _>>().map_err(evaluation_error)?;
            if page.len() == first.length {
                return Ok(QuerySolutionIter::new(variables, page.into_iter().map(Ok)).into());
            }
        }
        evaluate(query, view, cancellation)
    }

    /// The rows of a SELECT query.
    pub(crate) fn rows<'t>(
        &self,
        view: View<'t>,
    ) -> Result<impl Iterator<Item = Result<QuerySolution>> + use<'t>> {
        match self.run(view)? {
            QueryResults::Solutions(rows) => Ok(rows.map(|row| row.map_err(evaluation_error))),
            _ => Err(Error::Query(Problem::new("this is not a SELECT query"))),
        }
    }
}

fn evaluate<'t>(
    mut query: Query,
    view: IndexView<'t>,
    cancellation: &CancellationToken,
) -> Result<QueryResults<'t>> {
    let mut planner = Planner::new(view, cancellation);
    planner.plan_query(pattern_mut(&mut query))?;
    if let Some(rows) = direct::answer(&query, view, &planner.narrowed, cancellation)? {
        return Ok(rows.into());
    }
    let first_error = FirstError::default();
    let dataset =
        IndexDataset::new(view, planner.narrowed, first_error.clone(), cancellation.clone());
    let results =
        QueryEvaluator::new().prepare(&query).execute(dataset).map_err(evaluation_error)?;
    // An error of the index that the evaluator has swallowed is given after the last row.
    let mut swallowed_error = std::iter::from_fn(move || {
        Some(QueryEvaluationError::Dataset(Box::new(first_error.take()?)))
    });
    Ok(match results {
        QueryResults::Solutions(rows) => {
            QuerySolutionIter::new(rows.variables().into(), rows.chain(swallowed_error.map(Err)))
                .into()
        }
        QueryResults::Graph(triples) => {
            QueryTripleIter::new(triples.chain(swallowed_error.map(Err))).into()
        }
        answer => match swallowed_error.next() {
            Some(error) => return Err(evaluation_error(error)),
            None => answer,
        },
    })
}

fn pattern_mut(query: &mut Query) -> &mut GraphPattern {
    match query {
        Query::Select { pattern, .. }
        | Query::Construct { pattern, .. }
        | Query::Describe { pattern, .. }
        | Query::Ask { pattern, .. } => pattern,
    }
}

/// The parser reports "error at LINE:COLUMN: expected …" with a list of character classes.
fn syntax_problem(text: &str, error: &str) -> Problem {
    let position = error.strip_prefix("error at ").and_then(|rest| {
        let (position, expected) = rest.split_once(": ")?;
        let (line, column) = position.split_once(':')?;
        Some((line.parse::<usize>().ok()?, column.parse::<usize>().ok()?, expected))
    });
    let Some((line, column, expected)) = position else {
        return Problem::new(format!("not valid SPARQL: {error}"));
    };
    let source = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    let near: String = source.chars().skip(column.saturating_sub(30)).take(60).collect();
    let message = if expected.contains("Prefix not found") {
        "not valid SPARQL: a prefix is not declared".to_owned()
    } else if expected.len() < 100 && !expected.contains('[') {
        format!("not valid SPARQL: {expected}")
    } else {
        "not valid SPARQL".to_owned()
    };
    Problem::new(message)
        .at(format_args!("line {line}, column {column}"))
        .with_help(format!("look at, or just before: {}", near.trim()))
}
