//! The overview and the audit. Both take in the whole store, so their figures are kept.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, TryLockError};
use std::time::{Duration, Instant};

use oxrdf::Term;
use serde::Serialize;
use serde_json::{Value, json};

use super::show;
use crate::error::Result;
use crate::rdf::vocab;
use crate::reports::audit::Audit;
use crate::reports::{Graph, NamedQuery, plain};
use crate::server::ask::Ask;
use crate::server::failure::Answer;
use crate::server::reply::Reply;
use crate::server::{Shared, locked};
use crate::{Outcome, Store, progress};

/// Figures that take longer than this to make are shown as they were while new ones are made.
const QUICK: Duration = Duration::from_secs(1);
/// Checks fall due with time alone.
const FRESH: Duration = Duration::from_secs(3600);
const FINDINGS: usize = 200;
const BARS: usize = 40;

#[derive(Default)]
pub(super) struct Cache {
    last: Mutex<Option<Arc<Figures>>>,
    /// Held while figures are being made, so that only one thread does it.
    making: Mutex<()>,
}

struct Figures {
    commit: u64,
    made: Instant,
    took: Duration,
    values: Value,
}

pub(super) fn overview(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    show_figures(app, ask, reply, "overview.html")
}

pub(super) fn audit(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    show_figures(app, ask, reply, "audit.html")
}

fn show_figures(app: &Shared, ask: &Ask, reply: &mut Reply, page: &str) -> Answer {
    match figures(app)? {
        Some(values) => show(app, ask, reply, page, values),
        None => {
            reply.header(axum::http::header::REFRESH, "5");
            show(app, ask, reply, "counting.html", json!({}))
        }
    }
}

impl Cache {
    fn is_busy(&self) -> bool {
        matches!(self.making.try_lock(), Err(TryLockError::WouldBlock))
    }

    /// Waits a little for figures that are being made, and says whether they still are.
    fn stays_busy(&self) -> bool {
        let started = Instant::now();
        while self.is_busy() && started.elapsed() < 2 * QUICK {
            std::thread::sleep(Duration::from_millis(20));
        }
        self.is_busy()
    }
}

/// Starts on the figures, so that the first visitor need not wait for all of the work.
pub(in crate::server) fn prepare_overview(app: Shared) {
    // A failure here is met again, and shown, when someone asks for the page.
    tokio::task::spawn_blocking(move || drop(renew(&app, 0)));
}

/// `None` while the first ones are being made: those who wait must not take every turn to read.
fn figures(app: &Shared) -> Result<Option<Value>> {
    let (cache, head) = (&app.pages.overview, app.store.snapshot()?.commits()?);
    let last = locked(&cache.last).clone();
    let figures = match last {
        Some(last) if last.is_current(head) => last,
        Some(last) if last.took > QUICK => {
            // Resting as long as the work took leaves a busy store time for other things.
            if !cache.is_busy() && last.made.elapsed() > last.took {
                let app = Arc::clone(app);
                tokio::task::spawn_blocking(move || {
                    if let Err(error) = renew(&app, head) {
                        progress::notice(&error.to_string());
                        *locked(&app.pages.overview.last) = None;
                    }
                });
            }
            last
        }
        _ if cache.stays_busy() => return Ok(None),
        _ => renew(app, head)?,
    };
    let mut values = figures.values.clone();
    values["is_behind"] = (figures.commit < head).into();
    Ok(Some(values))
}

fn renew(app: &Shared, head: u64) -> Result<Arc<Figures>> {
    let cache = &app.pages.overview;
    let _alone = locked(&cache.making);
    if let Some(last) = locked(&cache.last).clone().filter(|it| it.is_current(head)) {
        return Ok(last);
    }
    let figures = Arc::new(Figures::of(&app.store)?);
    *locked(&cache.last) = Some(Arc::clone(&figures));
    Ok(figures)
}

/// Events, by outcome.
#[derive(Default, Clone, Serialize)]
struct Tally {
    label: String,
    success: u64,
    warning: u64,
    failure: u64,
    unstated: u64,
    total: u64,
}

impl Tally {
    fn add(&mut self, outcome: Option<&Term>, count: u64) {
        let is = |it: Outcome| outcome == Some(&vocab::outcome_term(it).into());
        *match () {
            () if is(Outcome::Failure) => &mut self.failure,
            () if is(Outcome::Warning) => &mut self.warning,
            () if is(Outcome::Success) => &mut self.success,
            () => &mut self.unstated,
        } += count;
        self.total += count;
    }
}

fn number(term: Option<&Term>) -> u64 {
    term.and_then(|it| plain(it).parse().ok()).unwrap_or(0)
}

impl Figures {
    fn is_current(&self, head: u64) -> bool {
        self.commit >= head && self.made.elapsed() < FRESH
    }

    fn of(store: &Store) -> Result<Self> {
        let (started, snapshot) = (Instant::now(), store.snapshot()?);
        let (graph, commit) = (Graph::new(snapshot.view()), snapshot.commits()?);
        let count = |class: &str| -> Result<u64> {
            let query = format!("SELECT (COUNT(*) AS ?n) {{ ?it a {class} }}");
            Ok(graph.select(&query, [])?.next().transpose()?.map_or(0, |row| number(row.get(0))))
        };
        let mut audit = Audit::of(snapshot.view(), &store.settings, &[], false)?;
        let fixity = json!(audit.coverage);
        audit.sections.iter_mut().for_each(|section| section.items.truncate(FINDINGS));
        let (periods, undated) = over_time(&graph)?;
        let values = json!({
            "commit": commit,
            "events": count("premis:Event")?,
            "objects": count("premis:Object")?,
            "packages": count("ps:Package")?,
            "collections": count("ps:Collection")?,
            "audit": audit,
            "fixity": fixity,
            "periods": periods,
            "undated": undated,
            "types": by_type(&graph)?,
            "formats": formats(&graph)?,
        });
        Ok(Self { commit, made: Instant::now(), took: started.elapsed(), values })
    }
}

/// Dated events by month, year or decade, whichever fits the chart; and how many have no date.
fn over_time(graph: &Graph<'_>) -> Result<(Vec<Value>, u64)> {
    const QUERY: &str = "SELECT ?month ?outcome (COUNT(*) AS ?n) {
        ?event a premis:Event . OPTIONAL { ?event ps:when ?when } OPTIONAL { ?event premis:outcome ?outcome }
        BIND(SUBSTR(STR(?when), 1, 7) AS ?month) } GROUP BY ?month ?outcome";
    let (mut months, mut undated) = (Vec::new(), 0);
    for row in graph.select(QUERY, [])? {
        let row = row?;
        let month = row.get("month").and_then(|it| {
            let (year, month) = plain(it).split_once('-')?;
            Some(year.parse::<usize>().ok()? * 12 + month.parse::<usize>().ok()?.checked_sub(1)?)
        });
        match month {
            Some(month) => months.push((month, row.get("outcome").cloned(), number(row.get("n")))),
            None => undated += number(row.get("n")),
        }
    }
    let all = || months.iter().map(|(month, ..)| *month);
    let Some((first, last)) = all().min().zip(all().max()) else {
        return Ok((Vec::new(), undated));
    };
    let fits = |step: &usize| last / step - first / step < BARS;
    let step = [1, 12, 24, 60, 120, 1200].into_iter().find(fits).unwrap_or(12_000);
    let mut tallies = vec![Tally::default(); last / step - first / step + 1];
    for (month, outcome, count) in &months {
        tallies[month / step - first / step].add(outcome.as_ref(), *count);
    }
    let name = |month: usize| match step {
        1 => format!("{:04}-{:02}", month / 12, month % 12 + 1),
        _ => format!("{:04}", month / 12),
    };
    let period = |(index, tally): (usize, Tally)| {
        let mut period = json!(Tally { label: name(index * step), ..tally });
        period["until"] = name((index + 1) * step - 1).into();
        period
    };
    Ok(((first / step..).zip(tallies).map(period).collect(), undated))
}

fn by_type(graph: &Graph<'_>) -> Result<Vec<Tally>> {
    const QUERY: &str = "SELECT ?class ?outcome (COUNT(*) AS ?n) {
        ?class rdfs:subClassOf premis:Event . ?event a ?class .
        OPTIONAL { ?event premis:outcome ?outcome } } GROUP BY ?class ?outcome";
    let mut types = BTreeMap::<String, Tally>::new();
    for row in graph.select(QUERY, [])? {
        let row = row?;
        let Some(Term::NamedNode(class)) = row.get("class") else { continue };
        let label = graph.label(class)?;
        let tally = types.entry(label.clone()).or_insert(Tally { label, ..Tally::default() });
        tally.add(row.get("outcome"), number(row.get("n")));
    }
    let mut types: Vec<Tally> = types.into_values().collect();
    types.sort_by_key(|it| std::cmp::Reverse(it.total));
    Ok(types)
}

fn formats(graph: &Graph<'_>) -> Result<Value> {
    let named = NamedQuery::built_in().into_iter().find(|it| it.name == "formats");
    let rows = graph.select(&named.map(|it| it.text).unwrap_or_default(), [])?.take(10);
    let format = |row: spareval::QuerySolution| {
        let words = ["format", "version"].map(|name| row.get(name).map(plain));
        let label = words.into_iter().flatten().collect::<Vec<_>>().join(" ");
        json!({"label": label, "total": number(row.get("files"))})
    };
    rows.map(|row| row.map(format)).collect()
}
