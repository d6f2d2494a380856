//! `/sparql`: the query operation of the SPARQL 1.1 Protocol.

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::Response;
use oxrdf::{BlankNode, NamedNode, Term, Triple};

use super::Shared;
use super::api_error::{ApiError, ApiResult};
use super::reply::{Reply, read, reading};
use super::request::{RequestInfo, header_text, read_text};
use crate::render::{ResultFormat, StandardFormat, write_results, write_triples};
use crate::{Error, ExportFormat, QueryOptions, QueryResults};

const ROWS: [(&str, StandardFormat); 6] = [
    ("application/sparql-results+json", StandardFormat::Json),
    ("application/sparql-results+xml", StandardFormat::Xml),
    ("text/csv", StandardFormat::Csv),
    ("text/tab-separated-values", StandardFormat::Tsv),
    ("application/json", StandardFormat::Json),
    ("application/xml", StandardFormat::Xml),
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

async fn posted(
    State(app): State<Shared>,
    mut request: RequestInfo,
    body: Body,
) -> ApiResult<Response> {
    let text = read_text(body).await?;
    match request.content_type().as_str() {
        "application/x-www-form-urlencoded" => request.add_form(&text)?,
        "application/sparql-query" => request.parameters.push(("query".into(), text)),
        "application/sparql-update" => return Err(no_update()),
        other => {
            let detail = format!("a query cannot be sent as {other:?}");
            return Err(ApiError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail)
                .with_help("send application/sparql-query, or a form with the field `query`"));
        }
    }
    if request.get("update").is_none() {
        request.required("query")?;
    }
    read(app, request, answer).await
}

fn no_update() -> ApiError {
    ApiError::new(StatusCode::FORBIDDEN, "SPARQL Update is not accepted: history is never edited")
        .with_help("add to it with POST /api/events or POST /api/import; see /api/openapi.json")
}

fn answer(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    if request.get("update").is_some() {
        return Err(no_update());
    }
    let text = match request.all("query").collect::<Vec<_>>()[..] {
        [] => return describe_service(request, reply),
        [text] => text,
        _ => {
            return Err(ApiError::bad_request(
                "the request has several queries",
                "send one at a time",
            ));
        }
    };
    if request.get("default-graph-uri").or(request.get("named-graph-uri")).is_some() {
        return Err(ApiError::bad_request(
            "this store has only its default graph, and fetches no other",
            "leave out default-graph-uri and named-graph-uri",
        ));
    }
    let results = match reply.limited_store(app).query(text, &QueryOptions::default()) {
        Err(Error::Query(problem)) if problem.message().starts_with("SPARQL Update") => {
            return Err(no_update());
        }
        results => results?,
    };
    let format = if matches!(results, QueryResults::Graph(_)) {
        let (content_type, format) = request.negotiate(&GRAPHS)?;
        reply.content_type(content_type);
        ResultFormat::Graph(format)
    } else {
        let (content_type, format) = request.negotiate(&ROWS)?;
        reply.content_type(content_type);
        ResultFormat::Standard(format)
    };
    Ok(write_results(reply, results, format)?)
}

/// The SPARQL 1.1 Service Description. A browser is sent to the query page.
fn describe_service(request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    if header_text(&request.headers, "accept").is_some_and(|accept| accept.starts_with("text/html"))
    {
        reply.status = StatusCode::SEE_OTHER;
        reply.header(header::LOCATION, "/query");
        return Ok(());
    }
    let (content_type, format) = request.negotiate(&GRAPHS)?;
    reply.content_type(content_type);
    let is_secure = header_text(&request.headers, "x-forwarded-proto") == Some("https");
    let host = header_text(&request.headers, "host").unwrap_or_default();
    let endpoint = format!("http{}://{host}/sparql", if is_secure { "s" } else { "" });
    let endpoint = NamedNode::new(endpoint).map_err(|_| {
        ApiError::bad_request("the Host header is not a host", "send the server's name")
    })?;
    Ok(write_triples(reply, format, service_description(endpoint).map(Ok))?)
}

fn service_description(endpoint: NamedNode) -> impl Iterator<Item = Triple> {
    let sd = |name: &str| {
        NamedNode::new_unchecked(format!("http://www.w3.org/ns/sparql-service-description#{name}"))
    };
    let mut statements: Vec<(NamedNode, Term)> = vec![
        (oxrdf::vocab::rdf::TYPE.into(), sd("Service").into()),
        (sd("endpoint"), endpoint.into()),
        (sd("supportedLanguage"), sd("SPARQL11Query").into()),
    ];
    let results = ["JSON", "XML", "CSV", "TSV"].map(|name| format!("SPARQL_Results_{name}"));
    let graphs = ["Turtle", "N-Triples", "JSON-LD", "RDF_XML", "N3"].map(str::to_owned);
    for name in results.iter().chain(&graphs) {
        let format = NamedNode::new_unchecked(format!("http://www.w3.org/ns/formats/{name}"));
        statements.push((sd("resultFormat"), format.into()));
    }
    let service = BlankNode::new_unchecked("service");
    statements
        .into_iter()
        .map(move |(predicate, object)| Triple::new(service.clone(), predicate, object))
}
