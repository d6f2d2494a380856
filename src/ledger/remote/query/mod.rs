//! Running a SPARQL query on an endpoint.
//!
//! The engine matches, joins, filters and counts. Its rows take the place of those parts of the
//! query, and the rest is evaluated here: the final order, in which engines differ, and whatever
//! [`write`] does not trust to them.
//!
//! For `SELECT ?date { ?event :date ?date } ORDER BY ?date LIMIT 3`, the engine is asked for its
//! first three rows. The query then becomes `SELECT ?date { VALUES ?date { … } } ORDER BY ?date
//! LIMIT 3`, which is evaluated here.

mod dataset;
mod merge;
mod negation;
mod patterns;
mod spelling;
mod write;

use std::collections::HashSet;

use oxrdf::{Term, Variable};
use spareval::{CancellationToken, QueryResults};
use spargebra::Query;
use spargebra::algebra::{GraphPattern, OrderExpression};
use spargebra::term::{GroundTerm, TermPattern};

use self::patterns::{children, depends_on_order, in_scope};
use self::write::SparqlWriter;
use super::EndpointReader;
use super::results::Solution;
use super::rows::Select;
use crate::error::{Error, Problem, Result};

/// Virtuoso sorts no more rows for a LIMIT, unless its MaxSortedTopRows is raised.
const SORTED_ROWS: usize = 10_000;

/// What is wanted of a pattern's rows.
#[derive(Default, Clone)]
struct RowsWanted {
    columns: Vec<Variable>,
    distinct: bool,
    order: Vec<OrderExpression>,
    limit: Option<usize>,
}

/// When it is dropped, the reading no longer follows the query's token.
struct RunningQuery<'r>(&'r EndpointReader);

impl Drop for RunningQuery<'_> {
    fn drop(&mut self) {
        self.0.set_cancellation(CancellationToken::new());
    }
}

impl EndpointReader {
    /// Runs a query to its end, and holds all of its answer. One reading runs one query at a time.
    pub(in crate::ledger) fn run(
        &self,
        query: Query,
        cancellation: &CancellationToken,
    ) -> Result<QueryResults<'_>> {
        self.set_cancellation(cancellation.clone());
        let _running = RunningQuery(self);
        self.evaluate(query)
    }

    fn evaluate(&self, mut query: Query) -> Result<QueryResults<'_>> {
        let limit = if matches!(query, Query::Ask { .. }) { Some(1) } else { None };
        let (Query::Select { pattern, dataset, base_iri }
        | Query::Construct { pattern, dataset, base_iri, .. }
        | Query::Describe { pattern, dataset, base_iri }
        | Query::Ask { pattern, dataset, base_iri }) = &mut query;
        if dataset.is_some() {
            let problem = Problem::new("FROM is not supported: queries read the stores' graphs");
            return Err(Error::Query(problem.with_help("choose among those with --graph")));
        }
        merge::name_blank_nodes(pattern);
        self.list_paths(pattern)?;

        self.delegate(pattern, RowsWanted { limit, ..RowsWanted::default() }, base_iri.is_some())?;
        dataset::evaluate(self, &query)
    }

    /// Replaces each path of any length that starts at a known term by the terms that it reaches.
    fn list_paths(&self, pattern: &mut GraphPattern) -> Result<()> {
        let (GraphPattern::Path {
            subject: TermPattern::NamedNode(_),
            object: TermPattern::Variable(end),
            path,
        }
        | GraphPattern::Path {
            subject: TermPattern::Variable(end),
            object: TermPattern::NamedNode(_),
            path,
        }) = &*pattern
        else {
            if matches!(pattern, GraphPattern::Graph { .. } | GraphPattern::Service { .. }) {
                return Ok(());
            }
            return children(pattern).into_iter().try_for_each(|child| self.list_paths(child));
        };
        if write::has_fixed_length(path) {
            return Ok(());
        }
        let variables = vec![end.clone()];
        let reach = Query::Select { dataset: None, pattern: pattern.clone(), base_iri: None };
        if let QueryResults::Solutions(rows) = dataset::evaluate(self, &reach)? {
            let rows = rows.flatten().map(|row| vec![row.get(end).cloned()]).collect();
            *pattern = self.table(variables, rows)?;
        }
        Ok(())
    }

    /// Replaces as much of `pattern` as can be by the engine's rows. `wanted` holds what the
    /// solution modifiers above it have asked for so far.
    fn delegate(
        &self,
        pattern: &mut GraphPattern,
        mut wanted: RowsWanted,
        has_base: bool,
    ) -> Result<()> {
        match pattern {
            GraphPattern::Slice { inner, start, length } => {
                wanted.limit = length.and_then(|length| length.checked_add(*start));
                return self.delegate(inner, wanted, has_base);
            }
            GraphPattern::Distinct { inner } => {
                return self.delegate(inner, RowsWanted { distinct: true, ..wanted }, has_base);
            }
            GraphPattern::Reduced { inner } => return self.delegate(inner, wanted, has_base),
            GraphPattern::Project { inner, variables } => {
                wanted.columns.clone_from(variables);
                let inner = match &mut **inner {
                    GraphPattern::OrderBy { inner, expression } => {
                        wanted.order.clone_from(expression);
                        inner
                    }
                    _ => inner,
                };
                return self.replace(inner, wanted, has_base);
            }
            _ => {}
        }
        wanted.columns = in_scope(pattern);
        self.replace(pattern, wanted, has_base)
    }

    fn replace(
        &self,
        pattern: &mut GraphPattern,
        wanted: RowsWanted,
        has_base: bool,
    ) -> Result<()> {
        match self.solutions(pattern, wanted, has_base) {
            Ok(Some((variables, rows))) => {
                *pattern = self.table(variables, rows)?;
                return Ok(());
            }
            Ok(None) => {}
            Err(Error::Query(problem)) => self.endpoint.connection.monitor.notice(&format!(
                "{problem}. That part of the query is evaluated here instead, which may be slow"
            )),
            Err(error) => return Err(error),
        }
        self.replace_parts(pattern, has_base)
    }

    /// Gives the engine the parts that do not depend on the rest: subqueries, and what is grouped.
    fn replace_parts(&self, pattern: &mut GraphPattern, has_base: bool) -> Result<()> {
        match pattern {
            GraphPattern::Graph { .. } | GraphPattern::Service { .. } => Ok(()),
            GraphPattern::Lateral { left, .. } => self.replace_parts(left, has_base),
            GraphPattern::Slice { .. }
            | GraphPattern::Distinct { .. }
            | GraphPattern::Project { .. } => {
                self.delegate(pattern, RowsWanted::default(), has_base)
            }
            GraphPattern::Group { inner, aggregates, .. } => {
                let wanted = RowsWanted { columns: in_scope(inner), ..RowsWanted::default() };
                self.replace(inner, wanted, has_base)?;
                if let GraphPattern::Values { bindings, .. } = &mut **inner
                    && aggregates.iter().any(|(_, aggregate)| depends_on_order(aggregate))
                {
                    let mut rows = Vec::new();
                    for row in std::mem::take(bindings) {
                        let ids: Vec<_> =
                            row.iter().flatten().map(|term| self.id(term.clone().into())).collect();
                        rows.push((ids, row));
                    }
                    // The values are then joined in the order of recording, as they are by an index.
                    self.sort_by(&mut rows, |(ids, _)| ids.clone())?;
                    *bindings = rows.into_iter().map(|(_, row)| row).collect();
                }
                Ok(())
            }
            _ => children(pattern)
                .into_iter()
                .try_for_each(|child| self.replace_parts(child, has_base)),
        }
    }

    /// The engine's rows for a pattern, unless that is not for an engine to evaluate.
    fn solutions(
        &self,
        pattern: &GraphPattern,
        mut wanted: RowsWanted,
        has_base: bool,
    ) -> Result<Option<(Vec<Variable>, Vec<Solution>)>> {
        let mut writer = SparqlWriter::new(has_base);
        let scope = in_scope(pattern);
        let Some(order) = writer.order(&wanted.order) else { return Ok(None) };
        wanted.columns.retain(|column| scope.contains(column));
        let shown = wanted.columns.len();
        let mut columns = wanted.columns.clone();
        let keys = scope
            .iter()
            .filter(|variable| writer.has_named(variable) && !wanted.columns.contains(variable));
        columns.extend(keys.cloned());
        let sources = spelling::sources(pattern, &mut columns, wanted.distinct);
        let mut sent = pattern.clone();
        negation::subtract(&mut sent);
        if self.graphs.len() > 1 {
            merge::remove_repeats(&mut sent);
        }
        let Some(mut text) = writer.group(&sent) else { return Ok(None) };
        let mut names: Vec<String> =
            columns.iter().map(|column| writer.name(column.as_str())).collect();
        if names.is_empty() {
            text = format!("{{ {text} }} BIND(1 AS ?one)");
            names.push("one".into());
        }
        let clauses = if writer.names_graphs { &["FROM", "FROM NAMED"][..] } else { &["FROM"] };
        let from = |clause| self.graphs.iter().map(move |graph| format!("{clause} {graph} "));
        let largest_limit = if order.is_empty() { 1 << 30 } else { SORTED_ROWS };
        let limit = wanted.limit.filter(|limit| *limit <= largest_limit);
        let select = Select {
            distinct: wanted.distinct,
            columns: names,
            dataset: clauses.iter().flat_map(from).collect(),
            pattern: text,
            order: if limit.is_some() { order } else { String::new() },
            limit,
            cancellation: self.cancellation(),
        };
        let mut rows = self.fetch_enough(select, shown)?;
        for row in &mut rows {
            row.truncate(columns.len());
        }
        for source in sources {
            self.restore_spelling(&mut rows, &columns, source)?;
        }
        Ok(Some((columns, rows)))
    }

    /// The rows of `select`, without its limit if that gives too few. The first `shown` columns are
    /// the query's own, and the others only serve to sort.
    fn fetch_enough(&self, mut select: Select, shown: usize) -> Result<Vec<Solution>> {
        let fetch = |select: &Select| self.note_outcome(self.endpoint.connection.rows(select));
        let limit = match select.limit {
            Some(0) => return Ok(Vec::new()),
            Some(limit) => limit,
            None => return fetch(&select),
        };
        // Rows that differ only in a sort key will be one, and then more are needed.
        let suffice = |rows: &[Solution]| {
            let distinct = || rows.iter().map(|row| &row[..shown]).collect::<HashSet<_>>().len();
            !select.distinct || rows.len() != limit || distinct() == rows.len()
        };
        match fetch(&select) {
            Ok(rows) if suffice(&rows) => Ok(rows),
            // The engine may be set to sort fewer rows than are wanted.
            Ok(_) | Err(Error::Query(_)) => {
                select.limit = None;
                select.order.clear();
                fetch(&select)
            }
            Err(error) => Err(error),
        }
    }

    fn table(&self, variables: Vec<Variable>, rows: Vec<Solution>) -> Result<GraphPattern> {
        let cell = |term: Option<Term>| {
            term.map(GroundTerm::try_from).transpose().map_err(|_| {
                let problem = self.endpoint.problem("it gave a blank node, which no store holds");
                Error::Remote(problem.with_help("run `premistore sync --check` at each store"))
            })
        };
        let bindings = rows.into_iter().map(|row| row.into_iter().map(cell).collect());
        Ok(GraphPattern::Values { variables, bindings: bindings.collect::<Result<_>>()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lists this long are kept from the engine, so their product is worked out here.
    #[test]
    fn a_runaway_query_on_an_endpoint_ends_as_cancelled() {
        use crate::ledger::remote::{Address, Connection, Credentials, Endpoint};
        use std::time::Duration;

        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let address =
            Address::parse(&format!("http://{}/", listener.local_addr().unwrap()), "--to");
        let timeout = Duration::from_secs(1);
        let connection =
            Connection::new(address.unwrap(), None, Credentials::None, timeout, Default::default());
        let endpoint = Endpoint { connection, graphs: Vec::new(), allow_partial: false };
        let reader = EndpointReader::new(endpoint.into(), Vec::new());
        let numbers: String = (0..2001).map(|number| format!("{number} ")).collect();
        let lists =
            ["a", "b", "c", "d"].map(|name| format!("VALUES ?{name} {{ {numbers} }}")).concat();
        let text = format!("SELECT (COUNT(*) AS ?n) {{ {lists} }}");
        let query = spargebra::SparqlParser::new().parse_query(&text).unwrap();

        let token = CancellationToken::new();
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(300));
                token.cancel();
            });
            crate::ledger::cancel::until_cancelled(&token, || reader.run(query, &token))
        });
        assert!(matches!(outcome, Err(Error::Cancelled)));
        assert!(!reader.cancellation().is_cancelled());
    }
}
