//! The SPARQL page: named queries to start from, fields for their parameters, linked results.

use std::collections::BTreeMap;

use oxrdf::Term;
use serde_json::{Value, json};
use spareval::QueryResults;

use super::resource::cell;
use super::{download, query_string, shown, write_page};
use crate::ExportFormat;
use crate::error::{Error, Result};
use crate::export::results::{ResultFormat, write_results};
use crate::reports::{Graph, NamedQuery};
use crate::server::Shared;
use crate::server::ask::Ask;
use crate::server::failure::{Answer, Failure};
use crate::server::reply::Reply;
use crate::store::evaluation_error;

type Row = Vec<Option<Term>>;

const ROWS: usize = 500;
const FIRST: &str =
    "SELECT ?file ?bytes\nWHERE { ?file premis:size ?bytes }\nORDER BY DESC(?bytes)\nLIMIT 20\n";

pub(super) fn query(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    let built_in = NamedQuery::built_in();
    let chosen = ask.get("name").map(|name| {
        let found = built_in.iter().find(|it| it.name == name);
        found.ok_or(Error::NotFound { kind: "named query", name: name.to_owned() })
    });
    let chosen = chosen.transpose()?.map(|it| it.text.as_str());
    let query = NamedQuery::new("the query", ask.get("query").or(chosen).unwrap_or(FIRST));
    let given: BTreeMap<String, String> = (query.parameters.iter())
        .filter_map(|it| Some((it.name.clone(), ask.owned(&format!("${}", it.name))?)))
        .collect();
    let lacks = (query.parameters.iter())
        .find(|it| !it.optional && it.default.is_none() && !given.contains_key(&it.name));
    let mut values = json!({
        "name": ask.get("name"),
        "question": query.question,
        "again": query_string(ask, &[]),
        "named": built_in.iter().map(|it| json!({"name": it.name, "question": it.question})).collect::<Value>(),
        "parameters": query.parameters.iter().map(|it| json!({
            "name": it.name,
            "description": it.description,
            "default": it.default,
            "value": given.get(&it.name),
        })).collect::<Value>(),
    });
    if let Some(parameter) = lacks {
        values["lacks"] = parameter.name.as_str().into();
    } else if ask.get("query").or(chosen).is_some() {
        let (store, evaluator) = (&app.store, reply.limited(app));
        let snapshot = store.snapshot()?;
        let graph = Graph::new(snapshot.view());
        let prepared = query.prepare(&graph, &store.codes()?, store.zone, &given);
        let results = prepared.and_then(|it| it.run_with(snapshot.view(), &evaluator));
        if ask.get("format").is_some() {
            return save(ask, reply, &graph, results?);
        }
        match results.and_then(|it| table(&graph, it)) {
            Ok(table) => values["table"] = table,
            Err(error) => {
                values["excerpt"] = excerpt(&query.text, &error).into();
                let failure = Failure::from(error);
                (reply.status, values["failure"]) = (failure.status, shown(&failure));
            }
        }
    }
    write_page(reply, &app.pages.render("query.html", ask.token.as_ref(), values, &query.text)?)
}

fn save(ask: &Ask, reply: &mut Reply, graph: &Graph<'_>, results: QueryResults<'_>) -> Answer {
    let layout = match results {
        QueryResults::Graph(_) => None,
        _ => download(ask, reply, "results")?,
    };
    let format = layout.map(|layout| ResultFormat::Listing { layout, labels: false });
    if format.is_none() {
        reply.download("results.ttl", "text/turtle");
    }
    let format = format.unwrap_or(ResultFormat::Graph(ExportFormat::Turtle));
    Ok(write_results(reply, graph, results, format, &[])?)
}

fn table(graph: &Graph<'_>, results: QueryResults<'_>) -> Result<Value> {
    let is_graph = matches!(results, QueryResults::Graph(_));
    let (header, rows): (Vec<String>, Result<Vec<Row>, _>) = match results {
        QueryResults::Boolean(answer) => {
            (vec!["answer".into()], Ok(vec![vec![Some(oxrdf::Literal::from(answer).into())]]))
        }
        QueryResults::Solutions(rows) => (
            rows.variables().iter().map(|it| it.as_str().to_owned()).collect(),
            rows.take(ROWS + 1).map(|row| row.map(|it| it.values().to_vec())).collect(),
        ),
        QueryResults::Graph(triples) => {
            let terms = |it: oxrdf::Triple| {
                vec![Some(it.subject.into()), Some(it.predicate.into()), Some(it.object)]
            };
            let header = ["subject", "predicate", "object"].map(Into::into).into();
            (header, triples.take(ROWS + 1).map(|triple| triple.map(terms)).collect())
        }
    };
    let rows = rows.map_err(evaluation_error)?;
    let cells = |row: &Row| {
        let of = |term: &Option<Term>| term.as_ref().map_or(Ok(Value::Null), |it| cell(graph, it));
        row.iter().map(of).collect::<Result<Value>>()
    };
    let shown = rows.iter().take(ROWS).map(cells).collect::<Result<Value>>()?;
    Ok(json!({"header": header, "rows": shown, "is_cut": rows.len() > ROWS, "is_graph": is_graph}))
}

/// The line that an error points to, with the two before it.
fn excerpt(text: &str, error: &Error) -> Option<Value> {
    let Error::Query(problem) = error else { return None };
    let at: usize = problem.place()?.strip_prefix("line ")?.split(',').next()?.parse().ok()?;
    let lines = (1..=at).zip(text.lines()).skip(at.saturating_sub(3));
    let line = |(number, text): (usize, &str)| json!({"number": number, "text": text.replace('\t', "    "), "is_it": number == at});
    Some(lines.map(line).collect())
}
