//! `premistore query`

use std::io::Read;
use std::path::Path;

use clap::{Args, ValueEnum};
use sparesults::QueryResultsFormat;

use super::Status;
use super::context::{Context, pair};
use super::output::Destination;
use crate::ExportFormat;
use crate::error::{Error, IoContext, Problem, Result, suggestion};
use crate::export::listing::{Layout, write_listing};
use crate::export::results::{ResultFormat, write_results};
use crate::reports::{Graph, NamedQuery};
use crate::sources::decode::decode;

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
pub(super) struct Query {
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
    format: Option<Format>,
    /// Show IRIs in a table, and not their labels
    #[arg(long)]
    iris: bool,
    /// Print the query's text, and do not run it
    #[arg(long, requires = "query")]
    show: bool,
    #[command(flatten)]
    moment: super::context::Moment,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    remote: super::endpoint::Remote,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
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

impl Query {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let format =
            self.format.or_else(|| Format::from_str(&self.destination.ending()?, true).ok());
        let Some(given) = self.query.as_deref().filter(|given| *given != "list") else {
            return self.list(format);
        };
        let named = find(given)?;
        if self.show {
            return self
                .destination
                .write(|out| write!(out, "{}", named.text).map_err(Error::Output))
                .map(|()| Status::Done);
        }
        let store = context.read_from(&self.remote, &self.moment)?;
        let snapshot = store.snapshot()?;
        let graph = Graph::new(snapshot.view());
        let query = named.prepare(
            &graph,
            &store.codes()?,
            store.zone,
            &self.param.iter().cloned().collect(),
        )?;
        let format = self.result_format(format, query.gives_graph())?;
        let results = query.run(snapshot.view())?;
        self.destination
            .write(|out| write_results(out, &graph, results, format, &named.iri_columns))?;
        Ok(Status::Done)
    }

    fn result_format(&self, format: Option<Format>, is_graph: bool) -> Result<ResultFormat> {
        let listing = |layout, labels| {
            self.destination.check(layout).map(|()| ResultFormat::Listing { layout, labels })
        };
        Ok(match format {
            None | Some(Format::Table) if is_graph => ResultFormat::Graph(ExportFormat::Turtle),
            Some(Format::Json) if is_graph => ResultFormat::Graph(ExportFormat::JsonLd),
            Some(Format::Xml) if is_graph => ResultFormat::Graph(ExportFormat::RdfXml),
            None | Some(Format::Table) => listing(Layout::Table, !self.iris)?,
            Some(Format::Csv) => listing(Layout::Csv, false)?,
            Some(Format::Xlsx) => listing(Layout::Xlsx, false)?,
            Some(Format::Json) => ResultFormat::Standard(QueryResultsFormat::Json),
            Some(Format::Xml) => ResultFormat::Standard(QueryResultsFormat::Xml),
            Some(Format::W3cCsv) => ResultFormat::Standard(QueryResultsFormat::Csv),
            Some(Format::Tsv) => ResultFormat::Standard(QueryResultsFormat::Tsv),
            Some(Format::Turtle) => ResultFormat::Graph(ExportFormat::Turtle),
            Some(Format::N3) => ResultFormat::Graph(ExportFormat::N3),
            Some(Format::Nt) => ResultFormat::Graph(ExportFormat::NTriples),
            Some(Format::Jsonld) => ResultFormat::Graph(ExportFormat::JsonLd),
            Some(Format::Rdfxml) => ResultFormat::Graph(ExportFormat::RdfXml),
        })
    }

    fn list(&self, format: Option<Format>) -> Result<Status> {
        let layout = match format {
            Some(Format::Csv) => Layout::Csv,
            Some(Format::Json) => Layout::Json,
            Some(Format::Xlsx) => Layout::Xlsx,
            _ => Layout::Table,
        };
        self.destination.check(layout)?;
        let rows = NamedQuery::built_in().into_iter().map(|query| {
            let parameters =
                query.parameters.iter().map(|it| match it.optional || it.default.is_some() {
                    true => format!("[{}]", it.name),
                    false => it.name.clone(),
                });
            Ok(vec![
                query.name.into(),
                parameters.collect::<Vec<_>>().join(" ").into(),
                query.question.into(),
            ])
        });
        self.destination
            .write(|out| write_listing(out, layout, &["name", "parameters", "question"], rows))?;
        Ok(Status::Done)
    }
}

fn find(given: &str) -> Result<NamedQuery> {
    let built_in = NamedQuery::built_in();
    if let Some(query) = built_in.iter().find(|query| query.name == given) {
        return Ok(query.clone());
    }
    let (name, bytes) = if given == "-" {
        let mut bytes = Vec::new();
        std::io::stdin().read_to_end(&mut bytes).cannot("read", "standard input")?;
        ("standard input", bytes)
    } else if Path::new(given).exists() || given.ends_with(".rq") || given.ends_with(".sparql") {
        (given, std::fs::read(given).cannot("read", given)?)
    } else if given.contains([' ', '\n', '{', '<']) {
        return Ok(NamedQuery::new("the query", given));
    } else {
        let help = suggestion(given, built_in.iter().map(|query| query.name.as_str()));
        return Err(Error::Query(
            Problem::new(format!("there is no query or file named {given:?}")).with_help(help),
        ));
    };
    let decoded = decode(&bytes, None).map_err(|problem| Error::Query(problem.in_file(name)))?;
    Ok(NamedQuery::new(name, &decoded.text))
}
