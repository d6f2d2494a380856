//! Lists of events, filtered and in order of time.

use oxrdf::Term;

use super::{EventRecord, Graph};
use crate::error::{Error, Result, suggestion};
use crate::identity::{Scope, find_object};
use crate::model::{Code, Date, Identifier, Iri, Zone};
use crate::rdf::vocab::{self, rdfs};
use crate::rdf::{Codes, mint, write};

/// Which events to list, in the user's own words.
#[derive(Debug, Clone, Default)]
pub(crate) struct EventFilter {
    pub(crate) event_type: Option<String>,
    pub(crate) outcome: Option<String>,
    pub(crate) agent: Option<String>,
    pub(crate) object: Option<String>,
    pub(crate) since: Option<String>,
    pub(crate) until: Option<String>,
    pub(crate) undated: bool,
    pub(crate) newest_first: bool,
    pub(crate) limit: Option<usize>,
    /// Only those that come after this event in the list.
    pub(crate) after: Option<Iri>,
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
    pub(crate) fn events<'g, 't>(
        &self,
        graph: &'g Graph<'t>,
        codes: &Codes,
        zone: Zone,
    ) -> Result<impl Iterator<Item = Result<EventRecord>> + use<'g, 't>> {
        let Conditions { patterns, filters, values } = self.conditions(graph, codes, zone)?;
        let mut limit = self.limit.unwrap_or(usize::MAX >> 1);
        let mut found: Vec<Iri> = Vec::new();
        let (mut dated, mut undated) = (Conditions::default(), Conditions::default());
        if let Some(last) = &self.after {
            let node = graph.node(last)?;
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
        Ok(found.into_iter().map(|iri| EventRecord::read(graph, &iri)))
    }

    fn conditions(&self, graph: &Graph<'_>, codes: &Codes, zone: Zone) -> Result<Conditions> {
        let mut all = Conditions::default();
        if let Some(name) = &self.object {
            // A package or a collection brings the events of all that it holds.
            all.patterns += "?object (rel:isi|rel:isp|rel:rep)* ?given . ?event prov:used|prov:generated ?object . ";
            all.values.push(("given", find_object(graph.view(), &Scope::Store, name)?.into()));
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

/// The agents with this name, IRI or identifier, and those who acted on their behalf.
fn agents_named(graph: &Graph<'_>, name: &str) -> Result<Vec<Iri>> {
    const BY_NAME: &str = "SELECT DISTINCT ?agent {
        ?named a prov:Agent ; rdfs:label|premis:identifier/rdf:value ?label .
        FILTER(LCASE(?label) = LCASE(?name) || ?named = ?iri)
        ?agent prov:actedOnBehalfOf* ?named }";
    let own = mint::own_iri(&Identifier::new(None, name))
        .map_or_else(|| write::text(name).into(), Term::from);
    let found = graph.iris(BY_NAME, [("name", write::text(name).into()), ("iri", own)])?;
    if found.is_empty() {
        Err(Error::NotFound { kind: "agent", name: name.to_owned() })
    } else {
        Ok(found)
    }
}
