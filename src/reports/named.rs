//! Queries with a name, a question and parameters, and the binding of values to any query.

use std::collections::BTreeMap;
use std::str::FromStr;

use chrono::{TimeDelta, Utc};
use include_dir::{Dir, include_dir};
use oxrdf::{Literal, Term};

use super::events::event_class;
use super::{Graph, parse_query};
use crate::error::{Error, Problem, Result, suggestion};
use crate::identity::{Scope, find_object};
use crate::model::{Date, DateStyle, Identifier, Zone};
use crate::rdf::{Codes, vocab, write};
use crate::store::{Bindings, Sparql};

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/queries");

const KINDS: [&str; 6] = ["object", "date", "type", "text", "integer", "term"];

/// A query with what its leading comments say of it.
#[derive(Debug, Clone)]
pub(crate) struct NamedQuery {
    /// Its name, or its file.
    pub(crate) name: String,
    pub(crate) question: String,
    pub(crate) parameters: Vec<Parameter>,
    /// From `# iris: event object`: columns that are for programs, and that a table leaves out.
    pub(crate) iri_columns: Vec<String>,
    pub(crate) text: String,
}

/// From a line such as `# param before (date, default 365 days ago): The cut-off.`
#[derive(Debug, Clone)]
pub(crate) struct Parameter {
    pub(crate) name: String,
    pub(crate) kind: String,
    pub(crate) optional: bool,
    pub(crate) default: Option<String>,
    pub(crate) description: String,
}

impl NamedQuery {
    pub(crate) fn built_in() -> Vec<Self> {
        let query = |file: &include_dir::File<'_>| {
            let name = file.path().to_str()?.strip_suffix(".rq")?;
            Some(Self::new(name, file.contents_utf8()?))
        };
        BUILT_IN.files().filter_map(query).collect()
    }

    pub(crate) fn new(name: &str, text: &str) -> Self {
        let comments = text.lines().map_while(|line| line.strip_prefix('#')).map(str::trim);
        let (parameters, prose): (Vec<&str>, Vec<&str>) =
            comments.partition(|line| line.starts_with("param "));
        Self {
            name: name.to_owned(),
            question: prose.first().copied().unwrap_or_default().to_owned(),
            parameters: parameters.into_iter().filter_map(Parameter::parse).collect(),
            iri_columns: prose
                .iter()
                .filter_map(|line| line.strip_prefix("iris:"))
                .flat_map(|names| names.split_whitespace().map(str::to_owned))
                .collect(),
            text: text.to_owned(),
        }
    }

    /// The query, parsed, with the user's values in place.
    pub(crate) fn prepare(
        &self,
        graph: &Graph<'_>,
        codes: &Codes,
        zone: Zone,
        given: &BTreeMap<String, String>,
    ) -> Result<Sparql> {
        let fault = |problem: Problem| Error::Query(problem.in_file(&self.name));
        let query = parse_query(&self.text).map_err(fault)?;
        let mut bindings = Bindings::new();
        for Parameter { name, kind, optional, default, description } in &self.parameters {
            let Some(value) = given.get(name).or(default.as_ref()) else {
                if *optional {
                    continue;
                }
                let help = format!("add --param {name}=VALUE: {description}");
                return Err(fault(
                    Problem::new(format!("the parameter `{name}` is needed")).with_help(help),
                ));
            };
            let term = match kind.as_str() {
                "object" => find_object(graph.view(), &Scope::Store, value)?.into(),
                "date" => instant(&date(name, value)?, zone),
                "type" => event_class(graph, codes, value)?.into(),
                "text" => write::text(value).into(),
                "integer" => Literal::from(value.parse::<i64>().map_err(|_| {
                    fault(Problem::new(format!("`{name}` needs a whole number, not {value:?}")))
                })?)
                .into(),
                "term" => guess(value, query.measures(name), zone),
                _ => {
                    return Err(fault(
                        Problem::new(format!("`{kind}` is no kind of parameter"))
                            .with_help(suggestion(kind, KINDS)),
                    ));
                }
            };
            bindings.insert(name.clone(), term);
        }
        let declared = || self.parameters.iter().map(|parameter| parameter.name.as_str());
        for (name, value) in given.iter().filter(|(name, _)| declared().all(|own| own != *name)) {
            if !self.parameters.is_empty() {
                return Err(fault(
                    Problem::new(format!("there is no parameter `{name}`"))
                        .with_help(suggestion(name, declared())),
                ));
            }
            bindings.insert(name.clone(), guess(value, query.measures(name), zone));
        }
        query.bind(&bindings).map_err(fault)
    }
}

impl Parameter {
    fn parse(line: &str) -> Option<Self> {
        let (name, rest) = line.strip_prefix("param ")?.split_once('(')?;
        let (inside, description) = rest.split_once(')')?;
        let (kind, manner) = inside.split_once(", ").unwrap_or((inside, ""));
        Some(Self {
            name: name.trim().to_owned(),
            kind: kind.to_owned(),
            optional: manner == "optional",
            default: manner.strip_prefix("default ").map(str::to_owned),
            description: description.trim_start_matches(':').trim().to_owned(),
        })
    }
}

/// A date, `N days ago` or `tomorrow`.
fn date(name: &str, value: &str) -> Result<Date> {
    let days = if value == "tomorrow" { Some("-1") } else { value.strip_suffix(" days ago") };
    let days = days.and_then(|days| TimeDelta::try_days(days.parse().ok()?));
    let past = days.and_then(|days| Date::at(Utc::now().checked_sub_signed(days)?));
    past.map_or_else(|| Date::argument(name, value, None), Ok)
}

/// The earliest instant that a date can mean, to compare with `ps:when`.
fn instant(date: &Date, zone: Zone) -> Term {
    write::date(Date::at(date.earliest(zone)).as_ref().unwrap_or(date)).into()
}

/// The term for a value whose kind is not declared. Digits are a number only where the query
/// `measures` them, so a barcode stays text.
fn guess(value: &str, measures: bool, zone: Zone) -> Term {
    let written_out = || Term::from_str(value).ok().filter(|term| !term.is_blank_node());
    let found = if value.starts_with(['<', '"']) {
        written_out()
    } else if measures {
        written_out()
            .or_else(|| Some(instant(&Date::parse(value, DateStyle::default()).ok()?, zone)))
    } else {
        let identifier = Identifier::new(None, value);
        let is_iri = identifier.is_uri() || value.starts_with("ni:///");
        vocab::expanded(value)
            .or_else(|| oxrdf::NamedNode::new(value).ok().filter(|_| is_iri))
            .map(Term::from)
    };
    found.unwrap_or_else(|| write::text(value).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_query_parses_and_states_its_question() {
        for query in NamedQuery::built_in() {
            assert!(query.question.ends_with('?'), "{}", query.name);
            parse_query(&query.text).unwrap();
            assert_eq!(
                query.parameters.len(),
                query.text.matches("# param ").count(),
                "{}",
                query.name
            );
        }
    }
}
