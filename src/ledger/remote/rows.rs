//! All the rows of a query, from an engine that may give only so many at a time.
//!
//! Not every engine says when it cuts an answer, so one that may have been cut is checked against the
//! engine's own count. Pages need not come in a stable order: they are whole if they hold as many
//! different rows as were counted.

use std::collections::HashSet;
use std::sync::atomic::Ordering;

use oxrdf::{NamedNode, Term};
use spareval::CancellationToken;

use super::connection::Connection;
use super::results::Solution;
use crate::error::{Error, Result};

/// A SELECT query, in the parts that paging puts together in other ways.
#[derive(Default)]
pub(super) struct Select {
    pub(super) distinct: bool,
    /// The variables, without their question marks.
    pub(super) columns: Vec<String>,
    /// The FROM clauses.
    pub(super) dataset: String,
    pub(super) pattern: String,
    /// An ORDER BY clause. It chooses the rows within `limit`, which may come in any order.
    pub(super) order: String,
    pub(super) limit: Option<usize>,
    /// Once this is cancelled, no further request is sent for the query.
    pub(super) cancellation: CancellationToken,
}

impl Select {
    pub(super) fn new(columns: &[&str], dataset: String, pattern: String) -> Self {
        let columns = columns.iter().map(|&name| name.to_owned()).collect();
        Self { columns, dataset, pattern, ..Self::default() }
    }

    fn variables(&self) -> String {
        self.columns.iter().map(|name| format!("?{name} ")).collect()
    }

    fn text(&self, dataset: &str, order: &str, limit: Option<usize>) -> String {
        let distinct = if self.distinct { "DISTINCT " } else { "" };
        let limit = limit.map_or(String::new(), |rows| format!(" LIMIT {rows}"));
        let variables = self.variables();
        let pattern = &self.pattern;
        format!("SELECT {distinct}{variables}{dataset} WHERE {{ {pattern} }} {order}{limit}")
    }

    /// The query for at most `rows` rows, from `offset` on.
    pub(super) fn page(&self, offset: usize, rows: usize) -> String {
        format!("{} OFFSET {offset}", self.text(&self.dataset, &self.order, Some(rows)))
    }
}

impl Connection {
    /// Every row, or an error.
    pub(super) fn rows(&self, select: &Select) -> Result<Vec<Solution>> {
        let text = select.text(&select.dataset, &select.order, select.limit);
        let answer = self.answer(&text, &select.columns, &select.cancellation)?;
        let length = answer.rows.len();
        let mut rows = answer.rows;
        let longest = self.longest.fetch_max(length, Ordering::Relaxed);
        let is_below_cap = length < longest.max(1);
        if Some(length) == select.limit || is_below_cap && !answer.may_have_timed_out {
            return Ok(rows);
        }
        let total = self.count(select)?;
        if total == length {
            return Ok(rows);
        }
        if total > length && length > 0 {
            self.page_on(&mut rows, total, &select.columns, &select.cancellation, |offset| {
                select.page(offset, length.min(total - offset))
            })?;
            if rows.len() == total && !are_distinct(&rows) {
                // The first page was asked for without a LIMIT, and may have been planned otherwise.
                let first =
                    self.answer(&select.page(0, length), &select.columns, &select.cancellation)?;
                rows.splice(..length, first.rows);
            }
            if rows.len() == total && are_distinct(&rows) {
                return Ok(rows);
            }
            if let Some(rows) = self.sorted_rows(select, length, total)? {
                return Ok(rows);
            }
        }
        let message = format!(
            "the engine counts {total} rows and gave {length}, and no paging yields them all: it \
             cuts its answers short, or its data is changing"
        );
        Err(Error::Unavailable(self.problem(message).with_help(
            "run the command again, ask for less, or raise the engine's limits on rows and time",
        )))
    }

    /// How many rows the query has.
    pub(super) fn count(&self, select: &Select) -> Result<usize> {
        let rows = select.text("", "", select.limit);
        let text = format!("SELECT (COUNT(*) AS ?n) {} WHERE {{ {{ {rows} }} }}", select.dataset);
        let answer = self.answer(&text, &["n".into()], &select.cancellation)?;
        answer.rows.first().and_then(|row| number(row.first()?.as_ref())).ok_or_else(|| {
            let problem = self.problem("the engine did not finish counting the rows of an answer");
            Error::Remote(problem.with_help("ask for less, or raise its time limit"))
        })
    }

    pub(super) fn is_empty(&self, graph: &NamedNode) -> Result<bool> {
        let any = Select::new(&["s"], format!("FROM {graph}"), "?s ?p ?o".into());
        Ok(self.rows(&Select { limit: Some(1), ..any })?.is_empty())
    }

    fn page_on(
        &self,
        rows: &mut Vec<Solution>,
        most: usize,
        columns: &[String],
        cancellation: &CancellationToken,
        page: impl Fn(usize) -> String,
    ) -> Result<()> {
        while rows.len() < most {
            let more = self.answer(&page(rows.len()), columns, cancellation)?.rows;
            if more.is_empty() {
                break;
            }
            rows.extend(more);
        }
        Ok(())
    }

    /// The slow way, for rows that repeat or that come in another order each time: each different
    /// row once, with how often it occurs. Sorting in a subquery escapes Virtuoso's
    /// MaxSortedTopRows.
    fn sorted_rows(
        &self,
        select: &Select,
        size: usize,
        total: usize,
    ) -> Result<Option<Vec<Solution>>> {
        let variables = select.variables();
        let dataset = &select.dataset;
        // Without an order, each request could take other rows for the first ones.
        let order = match (select.limit, select.order.as_str()) {
            (None, _) => String::new(),
            (Some(_), "") => format!("ORDER BY {variables}"),
            (Some(_), order) => format!("{order} {variables}"),
        };
        let all = select.text("", &order, select.limit);
        let counted = format!(
            "SELECT {variables} (COUNT(*) AS ?times) WHERE {{ {{ {all} }} }} GROUP BY {variables} \
             ORDER BY {variables}"
        );
        let mut rows = Vec::new();
        let columns = [&select.columns[..], &["times".into()]].concat();
        self.page_on(&mut rows, total, &columns, &select.cancellation, |offset| {
            format!(
                "SELECT {variables} ?times {dataset} WHERE {{ {{ {counted} }} }} \
                 LIMIT {size} OFFSET {offset}"
            )
        })?;
        let times: Option<Vec<usize>> =
            rows.iter_mut().map(|row| number(row.pop()?.as_ref())).collect();
        let Some(times) = times else { return Ok(None) };
        let sum = times.iter().try_fold(0_usize, |sum, count| sum.checked_add(*count));
        if sum != Some(total) || !are_distinct(&rows) {
            return Ok(None);
        }
        let repeated =
            rows.into_iter().zip(times).flat_map(|(row, count)| std::iter::repeat_n(row, count));
        Ok(Some(repeated.collect()))
    }
}

fn are_distinct(rows: &[Solution]) -> bool {
    let mut seen = HashSet::with_capacity(rows.len());
    rows.iter().all(|row| seen.insert(row))
}

fn number(term: Option<&Term>) -> Option<usize> {
    match term? {
        Term::Literal(number) => number.value().parse().ok(),
        _ => None,
    }
}
