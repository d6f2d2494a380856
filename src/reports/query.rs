//! Queries with a name, a question and parameters, and the binding of values to any query.

use std::collections::BTreeMap;
use std::str::FromStr;

use include_dir::{Dir, include_dir};
use oxrdf::{Literal, NamedNode, Term};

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
    /// The question that it answers: its first comment.
    pub question: String,
    /// The parameters that its comments declare.
    pub parameters: Vec<QueryParameter>,
    /// From `# iris: event object`: columns that are for programs, and that a table leaves out.
    #[serde(skip)]
    iri_columns: Vec<String>,
    /// The SPARQL, comments included.
    pub text: String,
}

/// A value that a query takes. It is declared by a comment such as
/// `# param before (date, default 365 days ago): The cut-off.`
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct QueryParameter {
    /// The name of its variable, without the `?`.
    pub name: String,
    /// How its value is read: `object`, `date`, `type`, `text`, `integer` or `term`.
    pub kind: String,
    /// Whether the query can run without it.
    pub optional: bool,
    /// The value that it has if none is given.
    pub default: Option<String>,
    /// What it is for.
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
        let mut question = None;
        let mut parameters = Vec::new();
        let mut iri_columns = Vec::new();
        for comment in text.lines().map_while(|line| line.strip_prefix('#')).map(str::trim) {
            if comment.starts_with("param ") {
                parameters.extend(QueryParameter::parse(comment));
                continue;
            }
            question.get_or_insert(comment);
            if let Some(names) = comment.strip_prefix("iris:") {
                iri_columns.extend(names.split_whitespace().map(str::to_owned));
            }
        }
        Self {
            name: name.to_owned(),
            question: question.unwrap_or_default().to_owned(),
            parameters,
            iri_columns,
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
        let query = parse_query(&self.text).map_err(|problem| self.error(problem))?;
        let mut bindings = Bindings::new();
        for parameter in &self.parameters {
            let QueryParameter { name, default, description, .. } = parameter;
            if let Some(value) = given.get(name).or(default.as_ref()) {
                let term = self.term_for(parameter, value, &query, graph, archive)?;
                bindings.insert(name.clone(), term);
            } else if !parameter.optional {
                let problem = Problem::new(format!("the parameter `{name}` is needed"));
                let help = format!("add --param {name}=VALUE: {description}");
                return Err(self.error(problem.with_help(help)));
            }
        }
        let declared: Vec<&str> = self.parameters.iter().map(|own| own.name.as_str()).collect();
        for (name, value) in given {
            // A query that declares no parameter takes a value for any of its variables.
            if declared.is_empty() {
                bindings
                    .insert(name.clone(), guess_term(value, query.measures(name), archive.zone));
            } else if !declared.contains(&name.as_str()) {
                let problem = Problem::new(format!("there is no parameter `{name}`"));
                return Err(self.error(problem.with_help(suggestion(name, declared))));
            }
        }
        query.bind(&bindings).map_err(|problem| self.error(problem))
    }

    /// Reads a value as the kind that its parameter declares.
    fn term_for(
        &self,
        parameter: &QueryParameter,
        value: &str,
        query: &Sparql,
        graph: &Graph<'_>,
        archive: &Archive,
    ) -> Result<Term> {
        let name = &parameter.name;
        match parameter.kind.as_str() {
            "object" => Ok(object_named(graph.view(), value)?.into()),
            "date" => Ok(instant(&Date::argument(name, value, None)?, archive.zone)),
            "type" => Ok(event_class(graph, &archive.codes()?, value)?.into()),
            "text" => Ok(write::text(value).into()),
            "integer" => match value.parse::<i64>() {
                Ok(number) => Ok(Literal::from(number).into()),
                Err(_) => {
                    let message = format!("`{name}` needs a whole number, not {value:?}");
                    Err(self.error(Problem::new(message)))
                }
            },
            "term" => Ok(guess_term(value, query.measures(name), archive.zone)),
            kind => {
                let problem = Problem::new(format!("`{kind}` is no kind of parameter"));
                Err(self.error(problem.with_help(suggestion(kind, KINDS))))
            }
        }
    }

    fn error(&self, problem: Problem) -> Error {
        Error::Query(problem.in_file(&self.name))
    }
}

impl QueryParameter {
    fn parse(line: &str) -> Option<Self> {
        let (name, rest) = line.strip_prefix("param ")?.split_once('(')?;
        let (inside, description) = rest.split_once(')')?;
        let (kind, modifier) = inside.split_once(", ").unwrap_or((inside, ""));
        Some(Self {
            name: name.trim().to_owned(),
            kind: kind.to_owned(),
            optional: modifier == "optional",
            default: modifier.strip_prefix("default ").map(str::to_owned),
            description: description.trim_start_matches(':').trim().to_owned(),
        })
    }
}

/// The earliest instant that a date can mean, to compare with `ps:when`.
fn instant(date: &Date, zone: Zone) -> Term {
    write::date(Date::at(date.earliest(zone)).as_ref().unwrap_or(date)).into()
}

/// The term for a value whose kind is not declared. Digits are a number or a date only if the query
/// uses the variable as a quantity, so a barcode stays text.
fn guess_term(value: &str, is_quantity: bool, zone: Zone) -> Term {
    let found = if value.starts_with(['<', '"']) {
        parse_term(value)
    } else if is_quantity {
        parse_term(value).or_else(|| parse_instant(value, zone))
    } else {
        parse_iri(value).map(Term::from)
    };
    found.unwrap_or_else(|| write::text(value).into())
}

/// An IRI or a literal as Turtle writes it, such as `<urn:a>`, `"a"@en` or `7`.
fn parse_term(value: &str) -> Option<Term> {
    Term::from_str(value).ok().filter(|term| !term.is_blank_node())
}

fn parse_instant(value: &str, zone: Zone) -> Option<Term> {
    Some(instant(&Date::parse(value, DateStyle::default()).ok()?, zone))
}

/// A prefixed name, or an IRI without its angle brackets.
fn parse_iri(value: &str) -> Option<NamedNode> {
    if let Some(iri) = vocab::expanded(value) {
        return Some(iri);
    }
    let is_iri = Identifier::new(None, value).is_uri() || value.starts_with("ni:///");
    if is_iri { NamedNode::new(value).ok() } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_a_number_only_where_the_query_needs_a_quantity() {
        for (value, is_quantity, expected) in [
            ("42", false, r#""42""#),
            ("42", true, r#""42"^^<http://www.w3.org/2001/XMLSchema#integer>"#),
            ("<urn:a>", false, "<urn:a>"),
            ("https://example.org/a", false, "<https://example.org/a>"),
            ("premis:File", false, "<http://www.loc.gov/premis/rdf/v3/File>"),
            ("_:a", true, r#""_:a""#),
        ] {
            assert_eq!(guess_term(value, is_quantity, chrono_tz::UTC).to_string(), expected);
        }
    }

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
