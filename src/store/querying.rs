//! SPARQL queries.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Store;
use crate::error::{Error, Problem, Result};
use crate::rdf::plain;
use crate::reports::{Query, QueryResults, answers};

/// Values for a query, and how to give its answer.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct QueryOptions {
    /// Values for its parameters or variables. They enter the parsed query, never its text.
    pub parameters: BTreeMap<String, String>,
    /// For people: give each IRI's label in its place, and leave out the columns that a named
    /// query has only for programs.
    pub labels: bool,
}

impl Store {
    /// Runs a SPARQL 1.1 query, in which the usual prefixes need no declaration.
    ///
    /// The answer streams from a thread of its own, so any stack will do. Dropping it stops the
    /// query, and so can the store's [`Monitor`](crate::Monitor).
    ///
    /// ```
    /// use premistore::{Query, QueryOptions, QueryResults, Term};
    ///
    /// # let (_folder, store) = premistore::example::store()?;
    /// let sparql = "SELECT (SUM(?size) AS ?bytes) { ?file premis:size ?size }";
    /// if let QueryResults::Solutions(rows) = store.query(sparql, &QueryOptions::default())? {
    ///     for row in rows {
    ///         assert_eq!(row?["bytes"], Term::from(premistore::Literal::from(23)));
    ///     }
    /// }
    ///
    /// let mut options = QueryOptions::default();
    /// options.parameters.insert("object".into(), "page-1.txt".into());
    /// let history = store.query(Query::named("history")?, &options)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn query(&self, query: impl Into<Query>, options: &QueryOptions) -> Result<QueryResults> {
        answers::start(&self.archive, query.into(), options.parameters.clone(), options.labels)
    }

    /// Runs a SPARQL SELECT query, in which the usual prefixes need no declaration.
    ///
    /// Each row maps its bound variables to their text: an IRI, or a literal's value.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let rows = store.select("SELECT ?name { ?file premis:size 11 ; rdfs:label ?name }")?;
    /// assert_eq!(rows[0]["name"], "page-1.txt");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn select(&self, sparql: &str) -> Result<Vec<BTreeMap<String, String>>> {
        let QueryResults::Solutions(rows) = self.query(sparql, &QueryOptions::default())? else {
            return Err(Error::Query(Problem::new("this is not a SELECT query")));
        };
        let mut texts = Vec::new();
        for row in rows {
            let row = row?;
            let cells = row.iter().map(|(name, term)| (name.as_str().into(), plain(term).into()));
            texts.push(cells.collect());
        }
        Ok(texts)
    }
}
