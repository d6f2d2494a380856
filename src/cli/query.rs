//! `premistore query`

use std::io::Read;
use std::path::Path;

use clap::{Args, ValueEnum};

use super::Status;
use super::context::{AsOf, Context};
use super::endpoint::RemoteArgs;
use super::output::{Destination, cells};
use super::values::pair;
use crate::render::{
    Layout, ResultFormat, StandardFormat, suggestion, write_listing, write_results,
};
use crate::{Error, ExportFormat, IoContext, Query, QueryOptions, QueryResults, Result};

const EXAMPLES: &str = "\
Examples:
  premistore query                                      List the named queries
  premistore query history --param object=tape-0042_pres.mkv
  premistore query overdue-fixity --param before=2024-01-01 -o overdue.xlsx
  premistore query 'SELECT ?file ?size { ?file premis:size ?size }'
  premistore query question.rq --format json";

/// Ask a named question, or run SPARQL 1.1
///
/// The prefixes premis, prov, ps, eventType, outcome, agentRole, objectRole, hash, rel, dct, rdf,
/// rdfs, skos, owl, ebucore and xsd need no declaration.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct QueryArgs {
    /// A query's name, a file, - for standard input, or SPARQL; none lists the named queries
    #[arg(value_name = "QUERY")]
    query: Option<String>,
    /// List the named queries
    #[arg(long, conflicts_with = "query")]
    list: bool,
    /// Give a parameter or a variable a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    param: Vec<(String, String)>,
    /// How to write the result [default: table; turtle for a graph]
    #[arg(long, value_enum)]
    format: Option<QueryFormat>,
    /// Show IRIs in a table, and not their labels
    #[arg(long)]
    iris: bool,
    /// Print the query's text, and do not run it
    #[arg(long, requires = "query")]
    show: bool,
    #[command(flatten)]
    as_of: AsOf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    remote: RemoteArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum QueryFormat {
    #[value(alias = "text")]
    Table,
    /// Safe to open in a spreadsheet
    Csv,
    Xlsx,
    /// The W3C JSON result format
    Json,
    /// The W3C XML result format
    Xml,
    /// The W3C CSV result format, with every cell exactly as stored
    #[value(alias = "sparql-csv")]
    W3cCsv,
    /// The W3C TSV result format
    Tsv,
    #[value(alias = "ttl")]
    Turtle,
    N3,
    Nt,
    Jsonld,
    #[value(alias = "rdf")]
    Rdfxml,
}

impl QueryArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let format = self.destination.format(self.format).unwrap_or(QueryFormat::Table);
        if format == QueryFormat::Xlsx {
            self.destination.check(Layout::Xlsx)?;
        }
        match self.query.as_deref() {
            None | Some("list") => self.list(format)?,
            Some(given) if self.show => self.destination.write_text(&find(given)?.text)?,
            Some(given) => self.ask(context, find(given)?, format)?,
        }
        Ok(Status::Done)
    }

    fn ask(&self, context: &Context, query: Query, format: QueryFormat) -> Result<()> {
        let mut options = QueryOptions::default();
        options.parameters = self.param.iter().cloned().collect();
        options.labels = format == QueryFormat::Table && !self.iris;
        let results = context.read_from(&self.remote, &self.as_of)?.query(query, &options)?;
        let format = result_format(format, matches!(results, QueryResults::Graph(_)));
        self.destination.write(|out| write_results(out, results, format))
    }

    fn list(&self, format: QueryFormat) -> Result<()> {
        let layout = match format {
            QueryFormat::Csv => Layout::Csv,
            QueryFormat::Json => Layout::Json,
            QueryFormat::Xlsx => Layout::Xlsx,
            _ => Layout::Table,
        };
        let rows = Query::built_in().into_iter().map(|query| {
            let mut parameters = Vec::new();
            for parameter in query.parameters {
                let is_optional = parameter.optional || parameter.default.is_some();
                parameters.push(if is_optional {
                    format!("[{}]", parameter.name)
                } else {
                    parameter.name
                });
            }
            Ok(cells([query.name.as_str(), &parameters.join(" "), &query.question]))
        });
        self.destination
            .write(|out| write_listing(out, layout, &["name", "parameters", "question"], rows))
    }
}

fn result_format(format: QueryFormat, is_graph: bool) -> ResultFormat {
    match format {
        QueryFormat::Table if is_graph => ResultFormat::Graph(ExportFormat::Turtle),
        QueryFormat::Json if is_graph => ResultFormat::Graph(ExportFormat::JsonLd),
        QueryFormat::Xml if is_graph => ResultFormat::Graph(ExportFormat::RdfXml),
        QueryFormat::Table => ResultFormat::Listing(Layout::Table),
        QueryFormat::Csv => ResultFormat::Listing(Layout::Csv),
        QueryFormat::Xlsx => ResultFormat::Listing(Layout::Xlsx),
        QueryFormat::Json => ResultFormat::Standard(StandardFormat::Json),
        QueryFormat::Xml => ResultFormat::Standard(StandardFormat::Xml),
        QueryFormat::W3cCsv => ResultFormat::Standard(StandardFormat::Csv),
        QueryFormat::Tsv => ResultFormat::Standard(StandardFormat::Tsv),
        QueryFormat::Turtle => ResultFormat::Graph(ExportFormat::Turtle),
        QueryFormat::N3 => ResultFormat::Graph(ExportFormat::N3),
        QueryFormat::Nt => ResultFormat::Graph(ExportFormat::NTriples),
        QueryFormat::Jsonld => ResultFormat::Graph(ExportFormat::JsonLd),
        QueryFormat::Rdfxml => ResultFormat::Graph(ExportFormat::RdfXml),
    }
}

/// The query that the argument names, holds, or is.
fn find(given: &str) -> Result<Query> {
    if let Ok(query) = Query::named(given) {
        Ok(query)
    } else if given == "-" {
        let mut bytes = Vec::new();
        std::io::stdin().read_to_end(&mut bytes).cannot("read", "standard input")?;
        Query::from_bytes("standard input", &bytes)
    } else if Path::new(given).exists() || given.ends_with(".rq") || given.ends_with(".sparql") {
        Query::from_bytes(given, &std::fs::read(given).cannot("read", given)?)
    } else if given.contains([' ', '\n', '{', '<']) {
        Ok(Query::new("the query", given))
    } else {
        let built_in = Query::built_in();
        let help = suggestion(given, built_in.iter().map(|query| query.name.as_str()));
        Err(Error::argument(format!("there is no query or file named {given:?}"), help))
    }
}
