//! Figures for the whole store.

use std::collections::BTreeMap;

use oxrdf::Term;
use serde::Serialize;

use super::Query;
use super::audit::Audit;
use crate::archive::Archive;
use crate::error::Result;
use crate::model::Outcome;
use crate::rdf::{Graph, plain, vocab};

/// The most periods that the events are divided into.
const MOST_PERIODS: usize = 40;
/// The lengths that a period may have, in months.
const PERIOD_LENGTHS: [usize; 7] = [1, 12, 24, 60, 120, 1200, 12_000];
const MOST_FORMATS: usize = 10;

/// The whole store in figures.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Overview {
    /// How many commits the figures take in.
    pub commit: u64,
    /// How many events there are.
    pub events: u64,
    /// How many objects there are, packages and collections included.
    pub objects: u64,
    /// How many packages there are.
    pub packages: u64,
    /// How many collections there are.
    pub collections: u64,
    /// The audit of everything in custody.
    pub audit: Audit,
    /// The dated events by month, year or a longer period: the shortest that gives at most 40.
    pub periods: Vec<EventCount>,
    /// How many events have no date.
    pub undated: u64,
    /// The events by type, commonest first.
    pub types: Vec<EventCount>,
    /// The ten commonest formats.
    pub formats: Vec<FormatCount>,
}

/// The events of one type or one period, by outcome.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct EventCount {
    /// The type, or the first month or year of the period.
    pub label: String,
    /// For a period, its last month or year.
    pub until: Option<String>,
    /// Those that succeeded.
    pub success: u64,
    /// Those that ended with a warning.
    pub warning: u64,
    /// Those that failed.
    pub failure: u64,
    /// Those with no outcome that is understood.
    pub unstated: u64,
    /// All of them.
    pub total: u64,
}

/// The files of one format.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FormatCount {
    /// The format's name and version.
    pub label: String,
    /// How many files have it.
    pub total: u64,
}

impl Overview {
    pub(crate) fn of(archive: &Archive) -> Result<Self> {
        let snapshot = archive.snapshot()?;
        let graph = Graph::new(snapshot.view());
        let (periods, undated) = over_time(&graph)?;
        Ok(Self {
            commit: snapshot.commits()?,
            events: count_of(&graph, "premis:Event")?,
            objects: count_of(&graph, "premis:Object")?,
            packages: count_of(&graph, "ps:Package")?,
            collections: count_of(&graph, "ps:Collection")?,
            audit: Audit::of(snapshot.view(), archive, &[], false)?,
            periods,
            undated,
            types: by_type(&graph)?,
            formats: formats(&graph)?,
        })
    }
}

impl EventCount {
    fn add(&mut self, outcome: Option<&Term>, count: u64) {
        let is_meant = |known: &Outcome| outcome == Some(&vocab::outcome_term(*known).into());
        match Outcome::ALL.into_iter().find(is_meant) {
            Some(Outcome::Success) => self.success += count,
            Some(Outcome::Warning) => self.warning += count,
            Some(Outcome::Failure) => self.failure += count,
            None => self.unstated += count,
        }
        self.total += count;
    }
}

fn number(term: Option<&Term>) -> u64 {
    term.and_then(|term| plain(term).parse().ok()).unwrap_or(0)
}

fn count_of(graph: &Graph<'_>, class: &str) -> Result<u64> {
    let query = format!("SELECT (COUNT(*) AS ?n) {{ ?member a {class} }}");
    Ok(graph.select(&query, [])?.next().transpose()?.map_or(0, |row| number(row.get(0))))
}

/// The dated events by period, and how many have no date.
fn over_time(graph: &Graph<'_>) -> Result<(Vec<EventCount>, u64)> {
    const QUERY: &str = "SELECT ?month ?outcome (COUNT(*) AS ?n) {
        ?event a premis:Event . OPTIONAL { ?event ps:when ?when } OPTIONAL { ?event premis:outcome ?outcome }
        BIND(SUBSTR(STR(?when), 1, 7) AS ?month) } GROUP BY ?month ?outcome";
    let mut dated = Vec::new();
    let mut undated = 0;
    for row in graph.select(QUERY, [])? {
        let row = row?;
        match row.get("month").and_then(|text| month_number(plain(text))) {
            Some(month) => dated.push((month, row)),
            None => undated += number(row.get("n")),
        }
    }
    dated.sort_by_key(|(month, _)| *month);
    let Some(&(first, _)) = dated.first() else { return Ok((Vec::new(), undated)) };
    let last = dated.last().map_or(first, |(month, _)| *month);
    let length = period_length(first, last);
    let mut periods: Vec<EventCount> = (first / length..=last / length)
        .map(|period| empty_period(period * length, length))
        .collect();
    for (month, row) in &dated {
        periods[month / length - first / length].add(row.get("outcome"), number(row.get("n")));
    }
    Ok((periods, undated))
}

/// The shortest length, in months, that divides the time into few enough periods.
fn period_length(first_month: usize, last_month: usize) -> usize {
    let fits = |length: &usize| last_month / length - first_month / length < MOST_PERIODS;
    PERIOD_LENGTHS.into_iter().find(fits).unwrap_or(usize::MAX)
}

/// The period of `length` months that begins with the month `start`.
fn empty_period(start: usize, length: usize) -> EventCount {
    let name = |month: usize| match length {
        1 => format!("{:04}-{:02}", month / 12, month % 12 + 1),
        _ => format!("{:04}", month / 12),
    };
    EventCount {
        label: name(start),
        until: Some(name(start + length - 1)),
        ..EventCount::default()
    }
}

/// `YYYY-MM` as months since the year 0.
fn month_number(text: &str) -> Option<usize> {
    let (year, month) = text.split_once('-')?;
    Some(year.parse::<usize>().ok()? * 12 + month.parse::<usize>().ok()?.checked_sub(1)?)
}

fn by_type(graph: &Graph<'_>) -> Result<Vec<EventCount>> {
    const QUERY: &str = "SELECT ?class ?outcome (COUNT(*) AS ?n) {
        ?class rdfs:subClassOf premis:Event . ?event a ?class .
        OPTIONAL { ?event premis:outcome ?outcome } } GROUP BY ?class ?outcome";
    let mut types = BTreeMap::<String, EventCount>::new();
    for row in graph.select(QUERY, [])? {
        let row = row?;
        let Some(Term::NamedNode(class)) = row.get("class") else { continue };
        let label = graph.label(class)?;
        let count =
            types.entry(label.clone()).or_insert(EventCount { label, ..Default::default() });
        count.add(row.get("outcome"), number(row.get("n")));
    }
    let mut types: Vec<EventCount> = types.into_values().collect();
    types.sort_by_key(|count| std::cmp::Reverse(count.total));
    Ok(types)
}

fn formats(graph: &Graph<'_>) -> Result<Vec<FormatCount>> {
    let mut formats = Vec::new();
    for row in graph.select(&Query::named("formats")?.text, [])?.take(MOST_FORMATS) {
        let row = row?;
        let words: Vec<&str> =
            ["format", "version"].into_iter().filter_map(|name| row.get(name)).map(plain).collect();
        formats.push(FormatCount { label: words.join(" "), total: number(row.get("files")) });
    }
    Ok(formats)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_are_the_shortest_that_give_at_most_forty() {
        for (first, last, months) in [
            ("2020-01", "2023-04", 1),
            ("2020-01", "2023-05", 12),
            ("1981-01", "2020-12", 12),
            ("1980-12", "2020-01", 24),
        ] {
            let length = period_length(month_number(first).unwrap(), month_number(last).unwrap());
            assert_eq!(length, months, "{first} to {last}");
        }
    }
}
