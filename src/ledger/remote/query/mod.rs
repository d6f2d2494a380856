//! Running a SPARQL query on an endpoint.
//!
//! The engine matches, joins, filters and counts. Its rows take the place of those parts of the
//! query, and the rest is evaluated here: the final order, in which engines differ, and whatever
//! [`write`] does not trust to them.

mod dataset;
mod merge;
mod negation;
mod write;

use std::collections::HashSet;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term, Variable};
use spareval::{CancellationToken, QueryResults};
use spargebra::Query;
use spargebra::algebra::{AggregateExpression, AggregateFunction, GraphPattern, OrderExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use self::merge::children;
use self::write::Writer;
use super::connection::Solution;
use super::literals::likeness;
use super::rows::Select;
use super::{Reading, notes};
use crate::error::{Error, Problem, Result};

/// Virtuoso sorts no more rows for a LIMIT, unless its MaxSortedTopRows is raised.
const SORTED_ROWS: usize = 10_000;

/// What is wanted of a pattern's rows.
#[derive(Default, Clone)]
struct Wanted {
    columns: Vec<Variable>,
    distinct: bool,
    order: Vec<OrderExpression>,
    limit: Option<usize>,
}

/// When it is dropped, the reading no longer follows the query's token.
struct RunningQuery<'r>(&'r Reading);

impl Drop for RunningQuery<'_> {
    fn drop(&mut self) {
        self.0.set_cancellation(CancellationToken::new());
    }
}

impl Reading {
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
        let is_question = matches!(query, Query::Ask { .. });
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
        let limit = is_question.then_some(1);
        self.delegate(pattern, Wanted { limit, ..Wanted::default() }, base_iri.is_some())?;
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
            return children(pattern).into_iter().try_for_each(|it| self.list_paths(it));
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
        mut wanted: Wanted,
        has_base: bool,
    ) -> Result<()> {
        match pattern {
            GraphPattern::Slice { inner, start, length } => {
                wanted.limit = length.and_then(|length| length.checked_add(*start));
                return self.delegate(inner, wanted, has_base);
            }
            GraphPattern::Distinct { inner } => {
                return self.delegate(inner, Wanted { distinct: true, ..wanted }, has_base);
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

    fn replace(&self, pattern: &mut GraphPattern, wanted: Wanted, has_base: bool) -> Result<()> {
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
            | GraphPattern::Project { .. } => self.delegate(pattern, Wanted::default(), has_base),
            GraphPattern::Group { inner, aggregates, .. } => {
                let wanted = Wanted { columns: in_scope(inner), ..Wanted::default() };
                self.replace(inner, wanted, has_base)?;
                if let GraphPattern::Values { bindings, .. } = &mut **inner
                    && aggregates.iter().any(|(_, it)| depends_on_order(it))
                {
                    let mut rows: Vec<(Vec<_>, _)> = std::mem::take(bindings)
                        .into_iter()
                        .map(|row| {
                            (
                                row.iter().flatten().map(|it| self.id(it.clone().into())).collect(),
                                row,
                            )
                        })
                        .collect();
                    self.sort_by(&mut rows, |(ids, _)| ids.clone())?;
                    *bindings = rows.into_iter().map(|(_, row)| row).collect();
                }
                Ok(())
            }
            _ => children(pattern).into_iter().try_for_each(|it| self.replace_parts(it, has_base)),
        }
    }

    /// The engine's rows for a pattern, unless that is not for an engine to evaluate.
    fn solutions(
        &self,
        pattern: &GraphPattern,
        mut wanted: Wanted,
        has_base: bool,
    ) -> Result<Option<(Vec<Variable>, Vec<Solution>)>> {
        let (mut writer, scope) = (Writer::new(has_base), in_scope(pattern));
        let Some(order) = writer.order(&wanted.order) else { return Ok(None) };
        wanted.columns.retain(|it| scope.contains(it));
        let (shown, mut columns) = (wanted.columns.len(), wanted.columns.clone());
        let keys = scope.iter().filter(|it| writer.has_named(it) && !wanted.columns.contains(it));
        columns.extend(keys.cloned());
        let sources = sources(pattern, &mut columns, wanted.distinct);
        let mut sent = pattern.clone();
        negation::subtract(&mut sent);
        if self.graphs.len() > 1 {
            merge::remove_repeats(&mut sent);
        }
        let Some(mut text) = writer.group(&sent) else { return Ok(None) };
        let mut names: Vec<String> = columns.iter().map(|it| writer.name(it.as_str())).collect();
        if names.is_empty() {
            text = format!("{{ {text} }} BIND(1 AS ?one)");
            names.push("one".into());
        }
        let clauses = if writer.names_graphs { &["FROM", "FROM NAMED"][..] } else { &["FROM"] };
        let from = |clause| self.graphs.iter().map(move |graph| format!("{clause} {graph} "));
        let limit =
            wanted.limit.filter(|it| *it <= if order.is_empty() { 1 << 30 } else { SORTED_ROWS });
        let mut select = Select {
            distinct: wanted.distinct,
            columns: names,
            dataset: clauses.iter().flat_map(from).collect(),
            pattern: text,
            order: if limit.is_some() { order } else { String::new() },
            limit,
            cancellation: self.cancellation(),
        };
        let fetch = |select: &Select| match select.limit {
            Some(0) => Ok(Vec::new()),
            _ => self.asked(self.endpoint.connection.rows(select)),
        };
        // Rows that differ only in a sort key will be one, and then more are needed.
        let suffice = |rows: &[Solution]| {
            let distinct = || rows.iter().map(|row| &row[..shown]).collect::<HashSet<_>>().len();
            !wanted.distinct || Some(rows.len()) != limit || distinct() == rows.len()
        };
        let mut rows = match fetch(&select) {
            Ok(rows) if suffice(&rows) => rows,
            // The engine may be set to sort fewer rows than are wanted.
            Ok(_) | Err(Error::Query(_)) if limit.is_some() => {
                (select.limit, select.order) = (None, String::new());
                fetch(&select)?
            }
            other => other?,
        };
        rows.iter_mut().for_each(|row| row.truncate(columns.len()));
        for (subject, predicate, column) in sources {
            self.restore(&mut rows, &columns, &subject, predicate, column)?;
        }
        Ok(Some((columns, rows)))
    }

    /// Puts back the recorded spelling of the numbers and dates in one column.
    fn restore(
        &self,
        rows: &mut [Solution],
        columns: &[Variable],
        subject: &TermPattern,
        predicate: NamedNode,
        column: usize,
    ) -> Result<()> {
        let is_typed = |it: &Literal| it.language().is_none() && it.datatype() != xsd::STRING;
        let subject_column = columns.iter().position(|it| *subject == it.clone().into());
        let mut typed = Vec::new();
        for row in rows.iter_mut() {
            let subject = match subject {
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
            if cell.as_ref().is_none_or(|it| !recorded.contains(it))
                && let Some(exact) = recorded.into_iter().find(|it| Some(likeness(it)) == like)
            {
                *cell = Some(exact);
            }
        }
        Ok(())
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

/// The columns that come straight from a triple, each with its subject and predicate. The subject
/// is made a column too, where that changes nothing.
fn sources(
    pattern: &GraphPattern,
    columns: &mut Vec<Variable>,
    distinct: bool,
) -> Vec<(TermPattern, NamedNode, usize)> {
    let mut sources = Vec::new();
    for TriplePattern { subject, predicate, object } in merge::triples(&mut pattern.clone()) {
        let (NamedNodePattern::NamedNode(predicate), TermPattern::Variable(object)) =
            (predicate, object)
        else {
            continue;
        };
        let Some(column) = columns.iter().position(|it| *it == object) else { continue };
        match &subject {
            TermPattern::Variable(it) if columns.contains(it) => {}
            TermPattern::Variable(it) if !distinct => columns.push(it.clone()),
            TermPattern::NamedNode(_) => {}
            _ => continue,
        }
        sources.push((subject, predicate, column));
    }
    sources
}

fn in_scope(pattern: &GraphPattern) -> Vec<Variable> {
    let mut all = indexmap::IndexSet::new();
    pattern.on_in_scope_variable(|variable| all.extend([variable.clone()]));
    all.into_iter().collect()
}

fn depends_on_order(aggregate: &AggregateExpression) -> bool {
    matches!(
        aggregate,
        AggregateExpression::FunctionCall { name: AggregateFunction::GroupConcat { .. }, .. }
    )
}
