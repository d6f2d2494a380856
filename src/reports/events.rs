//! Lists of events, filtered and in order of time.

use oxrdf::Term;

use crate::error::{Error, Result};
use crate::identity::{agents_named, extent_named};
use crate::model::{Code, Date, Iri, Zone};
use crate::rdf::vocab::{self, rdfs};
use crate::rdf::{Codes, Graph, mint, write};
use crate::text::suggestion;

/// Which events to list, in the user's own words.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EventFilter {
    pub event_type: Option<String>,
    pub outcome: Option<String>,
    pub agent: Option<String>,
    pub object: Option<String>,
    pub since: Option<String>,
    pub until: Option<String>,
    pub undated: bool,
    pub newest_first: bool,
    pub limit: Option<usize>,
    /// Only those that come after the event with this IRI in the list.
    pub after: Option<String>,
}

/// The parts of a query that the filter calls for. They are fixed text; values are bound.
#[derive(Default)]
struct Conditions {
    patterns: String,
    filters: String,
    values: Vec<(&'static str, Term)>,
}

impl EventFilter {
    /// The events in order of time, and then the undated ones.
    pub(crate) fn find(&self, graph: &Graph<'_>, codes: &Codes, zone: Zone) -> Result<Vec<Iri>> {
        let Conditions { patterns, filters, values } = self.conditions(graph, codes, zone)?;
        let mut limit = self.limit.unwrap_or(usize::MAX >> 1);
        let mut found: Vec<Iri> = Vec::new();
        let (mut dated, mut undated) = (Conditions::default(), Conditions::default());
        if let Some(last) = &self.after {
            let last = Iri::new(last).map_err(|_| {
                Error::argument("this is not a cursor", "give the `next` of the page before")
            })?;
            let node = graph.node(&last)?;
            if !node.is_a(vocab::premis::EVENT) {
                let message = "the event that this page starts after is not in the store";
                return Err(Error::argument(message, "start again from the first page"));
            }
            let name = ("last", write::text(last.as_str()).into());
            if let Some(at) = node.values(vocab::ps::WHEN).next() {
                let sign = if self.newest_first { '<' } else { '>' };
                dated.filters = format!(
                    "FILTER(?when {sign}= ?at) FILTER(?when {sign} ?at || STR(?event) > ?last)"
                );
                dated.values = vec![name, ("at", at.clone())];
            } else {
                undated.filters = "FILTER(STR(?event) > ?last)".into();
                undated.values = vec![name];
            }
        }
        if !self.undated && undated.filters.is_empty() {
            let order = if self.newest_first { "DESC(?when)" } else { "?when" };
            let query = format!(
                "SELECT DISTINCT ?event {{ {patterns} ?event ps:when ?when ; a premis:Event . {filters} {} }} \
                 ORDER BY {order} ?event LIMIT {limit}",
                dated.filters
            );
            found = graph.iris(&query, values.iter().cloned().chain(dated.values))?;
            limit -= found.len();
        }
        if limit > 0 && filters.is_empty() {
            let query = format!(
                "SELECT DISTINCT ?event {{ {patterns} ?event a premis:Event . \
                 FILTER NOT EXISTS {{ ?event ps:when ?when }} {} }} ORDER BY ?event LIMIT {limit}",
                undated.filters
            );
            found.extend(graph.iris(&query, values.into_iter().chain(undated.values))?);
        }
        Ok(found)
    }

    fn conditions(&self, graph: &Graph<'_>, codes: &Codes, zone: Zone) -> Result<Conditions> {
        let mut all = Conditions::default();
        if let Some(name) = &self.object {
            // A package or a collection brings the events of all that it holds.
            all.patterns += "?object (rel:isi|rel:isp|rel:rep)* ?given . ?event prov:used|prov:generated ?object . ";
            all.values.push(("given", extent_named(graph.view(), name)?.into()));
        }
        if let Some(name) = &self.agent {
            let agents: Vec<String> =
                agents_named(graph, name)?.iter().map(Iri::to_string).collect();
            all.patterns += &format!(
                "VALUES ?agent {{ {} }} ?event prov:wasAssociatedWith ?agent . ",
                agents.join(" ")
            );
        }
        if let Some(word) = &self.outcome {
            let outcome = codes.outcome(word).ok_or_else(|| {
                Error::argument(
                    format!("{word:?} is not an outcome"),
                    "use success, warning or failure",
                )
            })?;
            all.patterns += "?event premis:outcome ?outcome . ";
            all.values.push(("outcome", vocab::outcome_term(outcome).into()));
        }
        if let Some(word) = &self.event_type {
            all.patterns += "?event a ?type . ";
            all.values.push(("type", event_class(graph, codes, word)?.into()));
        }
        for (name, text, filter) in [
            ("since", &self.since, "FILTER(?when >= ?since) "),
            ("until", &self.until, "FILTER(?when < ?until) "),
        ] {
            let Some(text) = text else { continue };
            let date = Date::argument(&format!("--{name}"), text, None)?;
            let bound =
                Date::at(if name == "since" { date.earliest(zone) } else { date.end(zone) });
            if let Some(bound) = bound {
                all.filters += filter;
                all.values.push((name, write::date(&bound).into()));
            }
        }
        Ok(all)
    }
}

/// The class of an event type that is standard, or that the store has seen.
pub(crate) fn event_class(graph: &Graph<'_>, codes: &Codes, word: &str) -> Result<Iri> {
    let code = codes.event_type(word.strip_prefix("eventType:").unwrap_or(word));
    let class = mint::event_class(&code);
    if matches!(code, Code::Local(_)) && graph.node(&class)?.text(rdfs::LABEL).is_none() {
        let message = format!("no event in the store has the type {word:?}");
        return Err(Error::argument(message, suggestion(word, Codes::event_type_labels())));
    }
    Ok(class)
}
