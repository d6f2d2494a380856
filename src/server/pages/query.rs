//! The SPARQL page: named queries to start from, fields for their parameters, linked results.

use oxrdf::Term;
use serde_json::{Value, json};

use super::{download, error_values, query_string, write_page};
use crate::render::{ResultFormat, write_results};
use crate::server::Shared;
use crate::server::api_error::{ApiError, ApiResult};
use crate::server::reply::Reply;
use crate::server::request::RequestInfo;
use crate::{Error, ExportFormat, Query, QueryOptions, QueryResults, Result, Store};

type TermRow = Vec<Option<Term>>;

const ROWS: usize = 500;
const EXAMPLE_QUERY: &str =
    "SELECT ?file ?bytes\nWHERE { ?file premis:size ?bytes }\nORDER BY DESC(?bytes)\nLIMIT 20\n";

pub(super) fn query(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    let chosen = request.get("name").map(Query::named).transpose()?;
    let text = request.get("query").or(chosen.as_ref().map(|named| named.text.as_str()));
    let query = Query::new("the query", text.unwrap_or(EXAMPLE_QUERY));
    let mut options = QueryOptions::default();
    let mut fields = Vec::new();
    let mut first_missing = None;
    for parameter in &query.parameters {
        let value = request.owned(&format!("${}", parameter.name));
        let mut field = json!(parameter);
        field["value"] = json!(value);
        fields.push(field);
        if let Some(value) = value {
            options.parameters.insert(parameter.name.clone(), value);
        } else if !parameter.optional && parameter.default.is_none() {
            first_missing = first_missing.or(Some(&parameter.name));
        }
    }
    let mut values = json!({
        "name": request.get("name"),
        "question": query.question,
        "again": query_string(request, &[]),
        "named": Query::built_in(),
        "parameters": fields,
        "lacks": first_missing,
    });
    if first_missing.is_none() && text.is_some() {
        let results = reply.limited_store(app).query(query.clone(), &options);
        if request.get("format").is_some() {
            return download_results(request, reply, results?);
        }
        match results.and_then(|results| table(&app.store, results)) {
            Ok(table) => values["table"] = table,
            Err(error) => {
                values["excerpt"] = excerpt(&query.text, &error).into();
                let error = ApiError::from(error);
                reply.status = error.status;
                values["failure"] = error_values(&error);
            }
        }
    }
    write_page(reply, &app.pages.render("query.html", request.token.as_ref(), values, &query.text)?)
}

fn download_results(request: &RequestInfo, reply: &mut Reply, results: QueryResults) -> ApiResult {
    let layout = match results {
        QueryResults::Graph(_) => None,
        _ => download(request, reply, "results")?,
    };
    let format = match layout {
        Some(layout) => ResultFormat::Listing(layout),
        None => {
            reply.download("results.ttl", "text/turtle");
            ResultFormat::Graph(ExportFormat::Turtle)
        }
    };
    Ok(write_results(reply, results, format)?)
}

fn table(store: &Store, results: QueryResults) -> Result<Value> {
    let is_graph = matches!(results, QueryResults::Graph(_));
    let (header, mut rows) = first_rows(results)?;
    let is_cut = rows.len() > ROWS;
    rows.truncate(ROWS);
    // One label for each cell that has a term, in the order of the cells.
    let mut labels = store.labels(rows.iter().flatten().flatten())?.into_iter();
    let mut cell = |term: &Option<Term>| match term {
        Some(_) => json!(labels.next()),
        None => Value::Null,
    };
    let rows: Vec<Value> = rows.iter().map(|row| row.iter().map(&mut cell).collect()).collect();
    Ok(json!({"header": header, "rows": rows, "is_cut": is_cut, "is_graph": is_graph}))
}

/// The header, and one more row than is shown if there are so many.
fn first_rows(results: QueryResults) -> Result<(Vec<String>, Vec<TermRow>)> {
    let mut rows = Vec::new();
    let header = match results {
        QueryResults::Boolean(answer) => {
            rows.push(vec![Some(oxrdf::Literal::from(answer).into())]);
            vec!["answer".into()]
        }
        QueryResults::Solutions(solutions) => {
            let header = solutions.variables().iter().map(|name| name.as_str().into()).collect();
            for solution in solutions.take(ROWS + 1) {
                rows.push(solution?.values().to_vec());
            }
            header
        }
        QueryResults::Graph(triples) => {
            for triple in triples.take(ROWS + 1) {
                let oxrdf::Triple { subject, predicate, object } = triple?;
                rows.push(vec![Some(subject.into()), Some(predicate.into()), Some(object)]);
            }
            ["subject", "predicate", "object"].map(Into::into).into()
        }
    };
    Ok((header, rows))
}

/// The line that an error points to, with the two before it.
fn excerpt(text: &str, error: &Error) -> Option<Value> {
    let Error::Query(problem) = error else { return None };
    let at: usize = problem.place()?.strip_prefix("line ")?.split(',').next()?.parse().ok()?;
    let mut lines = Vec::new();
    for (number, line) in (1..=at).zip(text.lines()).skip(at.saturating_sub(3)) {
        let line = line.replace('\t', "    ");
        lines.push(json!({"number": number, "text": line, "is_it": number == at}));
    }
    Some(lines.into())
}
