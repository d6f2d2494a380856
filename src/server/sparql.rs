//! `/sparql`: the query operation of the SPARQL 1.1 Protocol.

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::Response;
use oxrdf::{BlankNode, NamedNode, Term, Triple};
use sparesults::QueryResultsFormat;

use super::Shared;
use super::ask::{self, Ask, header_text};
use super::failure::{Answer, Failure};
use super::reply::{Reply, read, reading};
use crate::ExportFormat;
use crate::error::Error;
use crate::export::rdf::TripleWriter;
use crate::export::results::{ResultFormat, write_results};
use crate::reports::{Graph, parse_query};
use crate::store::Sparql;

const ROWS: [(&str, QueryResultsFormat); 6] = [
    ("application/sparql-results+json", QueryResultsFormat::Json),
    ("application/sparql-results+xml", QueryResultsFormat::Xml),
    ("text/csv", QueryResultsFormat::Csv),
    ("text/tab-separated-values", QueryResultsFormat::Tsv),
    ("application/json", QueryResultsFormat::Json),
    ("application/xml", QueryResultsFormat::Xml),
];

pub(super) const GRAPHS: [(&str, ExportFormat); 5] = [
    ("text/turtle", ExportFormat::Turtle),
    ("application/n-triples", ExportFormat::NTriples),
    ("application/ld+json", ExportFormat::JsonLd),
    ("application/rdf+xml", ExportFormat::RdfXml),
    ("text/n3", ExportFormat::N3),
];

pub(super) fn routes() -> Router<Shared> {
    let preflight = async || StatusCode::NO_CONTENT;
    Router::new().route("/sparql", reading(answer).post(posted).options(preflight))
}

async fn posted(State(app): State<Shared>, mut ask: Ask, body: Body) -> Answer<Response> {
    let text = ask::text(body).await?;
    match ask.content_type().as_str() {
        "application/x-www-form-urlencoded" => ask.add_form(&text)?,
        "application/sparql-query" => ask.parameters.push(("query".into(), text)),
        "application/sparql-update" => return Err(no_update()),
        other => {
            let detail = format!("a query cannot be sent as {other:?}");
            return Err(Failure::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail)
                .with_help("send application/sparql-query, or a form with the field `query`"));
        }
    }
    if ask.get("update").is_none() {
        ask.need("query")?;
    }
    read(app, ask, answer).await
}

fn no_update() -> Failure {
    Failure::new(StatusCode::FORBIDDEN, "SPARQL Update is not accepted: history is never edited")
        .with_help("add to it with POST /api/events or POST /api/import; see /api/openapi.json")
}

fn parse(text: &str) -> Answer<Sparql> {
    parse_query(text).map_err(|problem| match problem.message().starts_with("SPARQL Update") {
        true => no_update(),
        false => Error::Query(problem).into(),
    })
}

fn answer(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    if ask.get("update").is_some() {
        return Err(no_update());
    }
    let text = match ask.all("query").collect::<Vec<_>>()[..] {
        [] => return describe_service(ask, reply),
        [text] => text,
        _ => return Err(Failure::bad("the request has several queries", "send one at a time")),
    };
    if ask.get("default-graph-uri").or(ask.get("named-graph-uri")).is_some() {
        return Err(Failure::bad(
            "this store has only its default graph, and fetches no other",
            "leave out default-graph-uri and named-graph-uri",
        ));
    }
    let (evaluator, query) = (reply.limited(app), parse(text)?);
    let (content_type, format) = match query.gives_graph() {
        true => ask.choose(&GRAPHS).map(|(name, it)| (name, ResultFormat::Graph(it)))?,
        false => ask.choose(&ROWS).map(|(name, it)| (name, ResultFormat::Standard(it)))?,
    };
    reply.content_type(content_type);
    let snapshot = app.store.snapshot()?;
    let results = query.run_with(snapshot.view(), &evaluator)?;
    Ok(write_results(reply, &Graph::new(snapshot.view()), results, format, &[])?)
}

/// The SPARQL 1.1 Service Description. A browser is sent to the query page.
fn describe_service(ask: &Ask, reply: &mut Reply) -> Answer {
    if header_text(&ask.headers, "accept").is_some_and(|it| it.starts_with("text/html")) {
        reply.status = StatusCode::SEE_OTHER;
        reply.header(header::LOCATION, "/query");
        return Ok(());
    }
    let (content_type, format) = ask.choose(&GRAPHS)?;
    reply.content_type(content_type);
    let is_secure = header_text(&ask.headers, "x-forwarded-proto") == Some("https");
    let host = header_text(&ask.headers, "host").unwrap_or_default();
    let endpoint = format!("http{}://{host}/sparql", if is_secure { "s" } else { "" });
    let endpoint = NamedNode::new(endpoint)
        .map_err(|_| Failure::bad("the Host header is not a host", "send the server's name"))?;
    let sd = |name: &str| {
        NamedNode::new_unchecked(format!("http://www.w3.org/ns/sparql-service-description#{name}"))
    };
    let mut said: Vec<(NamedNode, Term)> = vec![
        (oxrdf::vocab::rdf::TYPE.into(), sd("Service").into()),
        (sd("endpoint"), endpoint.into()),
        (sd("supportedLanguage"), sd("SPARQL11Query").into()),
    ];
    let results = ["JSON", "XML", "CSV", "TSV"].map(|it| format!("SPARQL_Results_{it}"));
    let graphs = ["Turtle", "N-Triples", "JSON-LD", "RDF_XML", "N3"].map(str::to_owned);
    said.extend(results.iter().chain(&graphs).map(|name| {
        let format = NamedNode::new_unchecked(format!("http://www.w3.org/ns/formats/{name}"));
        (sd("resultFormat"), format.into())
    }));
    let (service, mut writer) =
        (BlankNode::new_unchecked("service"), TripleWriter::new(format, reply)?);
    for (predicate, object) in said {
        writer.triple(Triple::new(service.clone(), predicate, object).as_ref())?;
    }
    Ok(writer.finish()?)
}
