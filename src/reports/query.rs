//! Queries with a name, a question and parameters, and the binding of values to any query.

use std::collections::BTreeMap;
use std::str::FromStr;

use include_dir::{Dir, include_dir};
use oxrdf::{Literal, Term};

use super::events::event_class;
use crate::archive::Archive;
use crate::error::{Error, Problem, Result};
use crate::identity::object_named;
use crate::ledger::{Bindings, Sparql};
use crate::model::{Date, DateStyle, Identifier, Zone};
use crate::rdf::{Graph, parse_query, vocab, write};
use crate::sources::decode::decode;
use crate::text::suggestion;

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/queries");

const KINDS: [&str; 6] = ["object", "date", "type", "text", "integer", "term"];

/// A query with what its leading comments say of it.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Query {
    /// Its name, or its file.
    pub name: String,
    pub question: String,
    pub parameters: Vec<QueryParameter>,
    /// From `# iris: event object`: columns that are for programs, and that a table leaves out.
    #[serde(skip)]
    iri_columns: Vec<String>,
    pub text: String,
}

/// From a line such as `# param before (date, default 365 days ago): The cut-off.`
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct QueryParameter {
    pub name: String,
    pub kind: String,
    pub optional: bool,
    pub default: Option<String>,
    pub description: String,
}

/// Plain SPARQL. Its comments are not read for parameters.
impl From<&str> for Query {
    fn from(text: &str) -> Self {
        Self { text: text.to_owned(), ..Self::new("", "") }
    }
}

impl Query {
    /// The named queries that come with premistore.
    ///
    /// ```
    /// for query in premistore::Query::built_in() {
    ///     println!("{}: {}", query.name, query.question);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn built_in() -> Vec<Self> {
        let query = |file: &include_dir::File<'_>| {
            let name = file.path().to_str()?.strip_suffix(".rq")?;
            Some(Self::new(name, file.contents_utf8()?))
        };
        BUILT_IN.files().filter_map(query).collect()
    }

    /// The built-in query with this name.
    ///
    /// ```
    /// assert_eq!(premistore::Query::named("history")?.parameters[0].name, "object");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn named(name: &str) -> Result<Self> {
        let found = Self::built_in().into_iter().find(|query| query.name == name);
        found.ok_or_else(|| Error::NotFound { kind: "named query", name: name.to_owned() })
    }

    /// Like [`new`](Self::new), for the bytes of a file in any encoding.
    ///
    /// ```
    /// let query = premistore::Query::from_bytes("any.rq", b"\xEF\xBB\xBFASK {}")?;
    /// assert_eq!(query.text, "ASK {}");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        let decoded = decode(bytes, None).map_err(|problem| Error::Query(problem.in_file(name)))?;
        Ok(Self::new(name, &decoded.text))
    }

    /// A query whose leading comments may state its question and its parameters. Messages about it
    /// use `name`.
    ///
    /// ```
    /// let text = "# Has it a size?\n# param file (object): Which.\nASK { ?file premis:size [] }";
    /// assert_eq!(premistore::Query::new("sized", text).question, "Has it a size?");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(name: &str, text: &str) -> Self {
        let comments = text.lines().map_while(|line| line.strip_prefix('#')).map(str::trim);
        let (parameters, prose): (Vec<&str>, Vec<&str>) =
            comments.partition(|line| line.starts_with("param "));
        Self {
            name: name.to_owned(),
            question: prose.first().copied().unwrap_or_default().to_owned(),
            parameters: parameters.into_iter().filter_map(QueryParameter::parse).collect(),
            iri_columns: prose
                .iter()
                .filter_map(|line| line.strip_prefix("iris:"))
                .flat_map(|names| names.split_whitespace().map(str::to_owned))
                .collect(),
            text: text.to_owned(),
        }
    }

    pub(super) fn is_iri_column(&self, name: &str) -> bool {
        self.iri_columns.iter().any(|column| column == name)
    }

    /// The query, parsed, with the user's values in place.
    pub(crate) fn prepare(
        &self,
        graph: &Graph<'_>,
        archive: &Archive,
        given: &BTreeMap<String, String>,
    ) -> Result<Sparql> {
        let zone = archive.zone;
        let fault = |problem: Problem| Error::Query(problem.in_file(&self.name));
        let query = parse_query(&self.text).map_err(fault)?;
        let mut bindings = Bindings::new();
        for QueryParameter { name, kind, optional, default, description } in &self.parameters {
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
                "object" => object_named(graph.view(), value)?.into(),
                "date" => instant(&Date::argument(name, value, None)?, zone),
                "type" => event_class(graph, &archive.codes()?, value)?.into(),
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

impl QueryParameter {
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
        for query in Query::built_in() {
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
