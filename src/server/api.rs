//! `/api`: JSON for other systems. `openapi.json` beside this file is its description.

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use serde_json::{Value, json};

use super::ask::{Ask, Bounded, EVENT_FILTERS};
use super::failure::{Answer, Failure};
use super::intake::Reading;
use super::reply::{Reply, reading};
use super::upload::{PLACING, READING, Upload, import_options};
use super::{App, Shared, access, posted};
use crate::error::Result;
use crate::identity::{Scope, find_object};
use crate::reports::audit::Audit;
use crate::reports::{Custody, EventFilter, EventRecord, Graph, ObjectRecord};
use crate::store::Commit;

/// A batch of JSON events is held in memory to be checked.
const EVENT_BYTES: u64 = 16 << 20;
const JSON: [(header::HeaderName, &str); 1] = [(header::CONTENT_TYPE, "application/json")];

pub(super) fn routes() -> Router<Shared> {
    Router::new()
        .route("/api/openapi.json", get(async || (JSON, include_str!("openapi.json"))))
        .route("/api/events", reading(events).post(post_events))
        .route("/api/import", post(post_import))
        .route("/api/object", reading(object))
        .route("/api/custody", reading(custody))
        .route("/api/audit", reading(audit))
        .route("/api/commits", reading(commits))
}

/// Takes no turn among the queries, so a busy server is not taken for a dead one.
pub(super) async fn health(State(app): State<Shared>) -> Answer<Response> {
    let read = tokio::task::spawn_blocking(move || app.store.snapshot().map(drop)).await;
    if let Err(error) = read.map_err(|_| Failure::unanswered())? {
        // Anyone may ask, so the reason goes to the log alone.
        crate::progress::notice(&error.to_string());
        return Err(Failure::new(StatusCode::SERVICE_UNAVAILABLE, "the store cannot be read")
            .with_help("the server's log says why"));
    }
    Ok((JSON, "{\"status\": \"ok\"}\n").into_response())
}

async fn post_events(State(app): State<Shared>, ask: Ask, body: Body) -> Answer<Response> {
    let token = access::writer(ask.token.as_ref())?;
    ask.only(&PLACING)?;
    let (options, limit) = (import_options(&ask)?, app.options.upload_bytes);
    let (upload, reading) = match ask.content_type().as_str() {
        "application/json" => {
            let bytes = Bounded::new(body, limit.min(EVENT_BYTES)).bytes().await?;
            posted::check(&bytes)?;
            (Upload::of_bytes("posted-events.json", &bytes)?, Reading::events(options))
        }
        "application/xml" | "text/xml" => {
            let upload = Upload::new(["posted-events.xml"])?;
            upload.receive(Bounded::new(body, limit), 0).await?;
            (upload, Reading::With(Box::new(options)))
        }
        other => {
            let detail = format!("events cannot be sent as {other:?}");
            return Err(Failure::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail).with_help(
                "set Content-Type to application/json or application/xml, or use /api/import",
            ));
        }
    };
    acknowledge(app.intake.record(token, Arc::new(upload), reading).await?)
}

async fn post_import(State(app): State<Shared>, ask: Ask, body: Body) -> Answer<Response> {
    let token = access::writer(ask.token.as_ref())?;
    ask.only(&[&PLACING[..], &READING, &["name", "modified", "bundle", "if_known"]].concat())?;
    ask.need("name")?;
    let (options, mut upload) = (import_options(&ask)?, Upload::new(ask.all("name"))?);
    upload.if_known = ask.flag("if_known")?;
    let body = Bounded::new(body, app.options.upload_bytes);
    if ask.flag("bundle")? {
        upload.receive_bundle(body).await?;
    } else {
        let modified = ask.parsed("modified", "the file's time in seconds since 1970")?;
        upload.receive(body, modified.unwrap_or(0)).await?;
    }
    let reading = Reading::With(Box::new(options));
    acknowledge(app.intake.record(token, Arc::new(upload), reading).await?)
}

/// An import that refused anything is no success, whatever else it recorded.
fn acknowledge(summary: Value) -> Answer<Response> {
    if let Some(first) = summary["errors"].get(0) {
        let place = [&first["file"], &first["place"]].map(Value::as_str);
        let place: Vec<&str> = place.into_iter().flatten().collect();
        let message = first["message"].as_str().unwrap_or_default();
        return Err(Failure {
            status: StatusCode::UNPROCESSABLE_ENTITY,
            detail: format!("{}: {message}", place.join(", ")),
            help: first["help"].as_str().map(str::to_owned),
            summary: Some(Box::new(summary)),
        });
    }
    let is_new = summary["documents"].as_u64() > Some(0) && !summary["commit"].is_null();
    let status = if is_new { StatusCode::CREATED } else { StatusCode::OK };
    Ok((status, JSON, format!("{summary:#}\n")).into_response())
}

fn limit(ask: &Ask) -> Answer<usize> {
    const WANTED: &str = "a number from 1 to 1000";
    match ask.parsed("limit", WANTED)?.unwrap_or(100) {
        limit @ 1..=1000 => Ok(limit),
        other => Err(Failure::bad(format!("`limit` cannot be {other}"), format!("give {WANTED}"))),
    }
}

/// Up to `size` events, and the cursor for those after them if there are any.
pub(super) fn page_of_events(
    app: &App,
    graph: &Graph<'_>,
    filter: EventFilter,
    size: usize,
) -> Result<(Vec<EventRecord>, Option<String>)> {
    let filter = EventFilter { limit: Some(size + 1), ..filter };
    let events = filter.events(graph, &app.store.codes()?, app.store.zone)?;
    let mut events = events.collect::<Result<Vec<_>>>()?;
    let has_more = events.len() > size;
    events.truncate(size);
    let next = events.last().filter(|_| has_more).map(|last| last.iri.clone());
    Ok((events, next))
}

fn events(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    ask.only(&[&EVENT_FILTERS[..], &["limit"]].concat())?;
    let snapshot = app.store.snapshot()?;
    let graph = Graph::new(snapshot.view());
    let (events, next) = page_of_events(app, &graph, ask.event_filter()?, limit(ask)?)?;
    reply.json(&json!({"events": events, "next": next}))
}

fn object(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    ask.only(&["object"])?;
    let snapshot = app.store.snapshot()?;
    let object = find_object(snapshot.view(), &Scope::Store, ask.need("object")?)?;
    reply.json(&ObjectRecord::read(&Graph::new(snapshot.view()), &object)?)
}

fn custody(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    ask.only(&["object"])?;
    let snapshot = app.store.snapshot()?;
    let object = find_object(snapshot.view(), &Scope::Store, ask.need("object")?)?;
    reply.json(&Custody::of(&Graph::new(snapshot.view()), &object)?)
}

fn audit(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    ask.only(&["object", "strict"])?;
    let snapshot = app.store.snapshot()?;
    let roots = ask.all("object").map(|name| find_object(snapshot.view(), &Scope::Store, name));
    let roots = roots.collect::<Result<Vec<_>>>()?;
    reply.json(&Audit::of(snapshot.view(), &app.store.settings, &roots, ask.flag("strict")?)?)
}

fn commits(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    ask.only(&["since", "limit"])?;
    let since: u64 = ask.parsed("since", "a commit's number")?.unwrap_or(0);
    let snapshot = app.store.snapshot()?;
    let (head, mut commits) =
        (snapshot.view().last_commit()?.map_or(0, |it| it.end.number), Vec::new());
    for number in (since.saturating_add(1)..=head).take(limit(ask)?) {
        commits.extend(snapshot.view().commit(number)?.map(|Commit { header, end, changes }| {
            json!({
                "commit": header.number,
                "time": header.time,
                "operator": header.operator,
                "command": header.command,
                "added": changes.added,
                "removed": changes.removed,
                "sha256": end.hash,
                "previous": header.prev,
                "notes": header.notes,
            })
        }));
    }
    reply.json(&json!({"commits": commits, "head": head}))
}
