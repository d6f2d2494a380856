//! Lists of events, filtered and in order of time.

use oxrdf::Term;

use crate::error::{Error, Result};
use crate::identity::{agents_named, extent_named};
use crate::model::{Code, Date, Iri, Zone};
use crate::rdf::vocab::{self, rdfs};
use crate::rdf::{Codes, Graph, mint, write};
use crate::text::suggestion;

/// A `LIMIT` that is never reached, and that still fits a signed integer.
const NO_LIMIT: usize = usize::MAX >> 1;

/// Which events to list, in the user's own words.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EventFilter {
    /// Only those of this type, such as `fixity check`.
    pub event_type: Option<String>,
    /// Only those with this outcome: `success`, `warning` or `failure`.
    pub outcome: Option<String>,
    /// Only those in which this agent took part.
    pub agent: Option<String>,
    /// Only those of this object, and of all that it holds.
    pub object: Option<String>,
    /// Only those on or after this date.
    pub since: Option<String>,
    /// Only those up to the end of this date.
    pub until: Option<String>,
    /// Only those that have no date.
    pub undated: bool,
    /// List the latest first. Undated events still come last.
    pub newest_first: bool,
    /// No more than this many.
    pub limit: Option<usize>,
    /// Only those that come after the event with this IRI in the list.
    pub after: Option<String>,
}

/// The parts of a query that the filter calls for. They are fixed text; values are bound.
#[derive(Default)]
struct Conditions {
    patterns: String,
    /// Bounds on the date, which no undated event meets.
    filters: String,
    values: Vec<(&'static str, Term)>,
}

/// The last event of the page before.
struct Cursor {
    /// Its IRI as text, which decides the order among events of one instant.
    iri: Term,
    /// `None` if it is undated.
    when: Option<Term>,
}

impl Cursor {
    fn read(graph: &Graph<'_>, text: &str) -> Result<Self> {
        let iri = Iri::new(text).map_err(|_| {
            Error::argument("this is not a cursor", "give the `next` of the page before")
        })?;
        let event = graph.node(&iri)?;
        if !event.is_a(vocab::premis::EVENT) {
            let message = "the event that this page starts after is not in the store";
            return Err(Error::argument(message, "start again from the first page"));
        }
        let when = event.values(vocab::ps::WHEN).next().cloned();
        Ok(Self { iri: write::text(iri.as_str()).into(), when })
    }
}

impl Conditions {
    fn dated_events(
        &self,
        graph: &Graph<'_>,
        cursor: Option<&Cursor>,
        newest_first: bool,
        limit: usize,
    ) -> Result<Vec<Iri>> {
        let Self { patterns, filters, values } = self;
        let mut values = values.clone();
        let mut after_cursor = String::new();
        if let Some(Cursor { iri, when }) = cursor {
            // An undated cursor is past all the dated events.
            let Some(when) = when else { return Ok(Vec::new()) };
            let sign = if newest_first { '<' } else { '>' };
            after_cursor = format!(
                "FILTER(?when {sign}= ?at) FILTER(?when {sign} ?at || STR(?event) > ?last)"
            );
            values.extend([("last", iri.clone()), ("at", when.clone())]);
        }
        let order = if newest_first { "DESC(?when)" } else { "?when" };
        let query = format!(
            "SELECT DISTINCT ?event {{ {patterns} ?event ps:when ?when ; a premis:Event . \
             {filters} {after_cursor} }} ORDER BY {order} ?event LIMIT {limit}"
        );
        graph.iris(&query, values)
    }

    fn undated_events(
        &self,
        graph: &Graph<'_>,
        cursor: Option<&Cursor>,
        limit: usize,
    ) -> Result<Vec<Iri>> {
        let mut values = self.values.clone();
        let mut after_cursor = "";
        if let Some(Cursor { iri, when: None }) = cursor {
            after_cursor = "FILTER(STR(?event) > ?last)";
            values.push(("last", iri.clone()));
        }
        let query = format!(
            "SELECT DISTINCT ?event {{ {} ?event a premis:Event . \
             FILTER NOT EXISTS {{ ?event ps:when ?when }} {after_cursor} }} \
             ORDER BY ?event LIMIT {limit}",
            self.patterns
        );
        graph.iris(&query, values)
    }
}

impl EventFilter {
    /// The events in order of time, and then the undated ones.
    pub(crate) fn find(&self, graph: &Graph<'_>, codes: &Codes, zone: Zone) -> Result<Vec<Iri>> {
        let conditions = self.conditions(graph, codes, zone)?;
        let cursor = self.after.as_ref().map(|last| Cursor::read(graph, last)).transpose()?;
        let limit = self.limit.unwrap_or(NO_LIMIT);
        let mut found = Vec::new();
        if !self.undated {
            found = conditions.dated_events(graph, cursor.as_ref(), self.newest_first, limit)?;
        }
        if found.len() < limit && conditions.filters.is_empty() {
            found.extend(conditions.undated_events(graph, cursor.as_ref(), limit - found.len())?);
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
        if let Some(text) = &self.since
            && let Some(start) = Date::at(Date::argument("--since", text, None)?.earliest(zone))
        {
            all.filters += "FILTER(?when >= ?since) ";
            all.values.push(("since", write::date(&start).into()));
        }
        if let Some(text) = &self.until
            && let Some(end) = Date::at(Date::argument("--until", text, None)?.end(zone))
        {
            all.filters += "FILTER(?when < ?until) ";
            all.values.push(("until", write::date(&end).into()));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ImportOptions;

    #[test]
    fn pages_of_one_event_go_through_the_dated_events_and_then_the_undated() {
        let (_folder, store) = crate::example::store().unwrap();
        let table = "object,type,date\na.tif,validation,\na.tif,validation,2021-01-01\n\
            a.tif,virus check,\na.tif,virus check,2021-01-01\na.tif,creation,2020-01-01\n";
        store.import_bytes("events.csv", table.as_bytes(), &ImportOptions::default()).unwrap();
        for (newest_first, expected) in [
            (false, ["2020-01-01", "2021-01-01", "2021-01-01", "", ""]),
            (true, ["2021-01-01", "2021-01-01", "2020-01-01", "", ""]),
        ] {
            let object = Some("a.tif".into());
            let mut filter =
                EventFilter { object, newest_first, limit: Some(1), ..Default::default() };
            for date in expected {
                let event = store.events(&filter).unwrap().next().unwrap().unwrap();
                assert_eq!(event.date.unwrap_or_default(), date);
                filter.after = Some(event.iri);
            }
            assert!(store.events(&filter).unwrap().next().is_none());
        }
    }
}
