//! `/api`: JSON for other systems. `openapi.json` beside this file is its description.

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use serde_json::{Value, json};
use tokio::task::block_in_place;

use super::api_error::{ApiError, ApiResult};
use super::intake::ReadAs;
use super::reply::{Reply, reading};
use super::request::{Asked, EVENT_FILTERS, LimitedBody};
use super::upload::{PLACING, READING, import_options, spool};
use super::{App, Shared, access, log_note, posted};
use crate::{AuditOptions, EventFilter, EventRecord, LogOptions, Result, Upload};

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
pub(super) async fn health(State(app): State<Shared>) -> ApiResult<Response> {
    let read = tokio::task::spawn_blocking(move || app.store.commit_count()).await;
    if let Err(error) = read.map_err(|_| ApiError::unanswered())? {
        // Anyone may ask, so the reason goes to the log alone.
        log_note(&error.to_string());
        return Err(ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "the store cannot be read")
            .with_help("the server's log says why"));
    }
    Ok((JSON, "{\"status\": \"ok\"}\n").into_response())
}

async fn post_events(State(app): State<Shared>, asked: Asked, body: Body) -> ApiResult<Response> {
    let token = access::writer(asked.token.as_ref())?;
    asked.only(&PLACING)?;
    let (options, limit) = (import_options(&asked)?, app.options.upload_bytes);
    let (upload, reading) = match asked.content_type().as_str() {
        "application/json" => {
            let bytes = LimitedBody::new(body, limit.min(EVENT_BYTES)).bytes().await?;
            posted::check(&bytes)?;
            (
                Upload::of_file("posted-events.json", bytes.as_slice(), None)?,
                ReadAs::events(options),
            )
        }
        "application/xml" | "text/xml" => {
            let file = spool(LimitedBody::new(body, limit)).await?;
            let upload = block_in_place(|| Upload::of_file("posted-events.xml", file, None))?;
            (upload, ReadAs::With(Box::new(options)))
        }
        other => {
            let detail = format!("events cannot be sent as {other:?}");
            return Err(ApiError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail).with_help(
                "set Content-Type to application/json or application/xml, or use /api/import",
            ));
        }
    };
    acknowledge(app.intake.record(token, Arc::new(upload), reading).await?)
}

async fn post_import(State(app): State<Shared>, asked: Asked, body: Body) -> ApiResult<Response> {
    let token = access::writer(asked.token.as_ref())?;
    asked.only(&[&PLACING[..], &READING, &["name", "modified", "bundle", "if_known"]].concat())?;
    asked.need("name")?;
    let names: Vec<&str> = asked.all("name").collect();
    let is_bundle = asked.flag("bundle")?;
    if !is_bundle && names.len() > 1 {
        return Err(ApiError::bad("one `name` is needed", "add name=FILE, as in name=checks.csv"));
    }
    let modified = asked.parsed("modified", "the file's time in seconds since 1970")?;
    let mut options = import_options(&asked)?;
    options.skip_unrecognised = asked.flag("if_known")?;
    let file = spool(LimitedBody::new(body, app.options.upload_bytes)).await?;
    let upload = block_in_place(|| {
        if is_bundle {
            Upload::of_bundle(&names, file)
        } else {
            Upload::of_file(names[0], file, modified)
        }
    })?;
    let reading = ReadAs::With(Box::new(options));
    acknowledge(app.intake.record(token, Arc::new(upload), reading).await?)
}

/// An import that refused anything is no success, whatever else it recorded.
fn acknowledge(summary: Value) -> ApiResult<Response> {
    if let Some(first) = summary["errors"].get(0) {
        let place = [&first["file"], &first["place"]].map(Value::as_str);
        let place: Vec<&str> = place.into_iter().flatten().collect();
        let message = first["message"].as_str().unwrap_or_default();
        return Err(ApiError {
            status: StatusCode::UNPROCESSABLE_ENTITY,
            detail: format!("{}: {message}", place.join(", ")),
            help: first["help"].as_str().map(str::to_owned),
            code: Some("refused"),
            summary: Some(Box::new(summary)),
        });
    }
    let is_new = summary["documents"].as_u64() > Some(0) && !summary["commit"].is_null();
    let status = if is_new { StatusCode::CREATED } else { StatusCode::OK };
    Ok((status, JSON, format!("{summary:#}\n")).into_response())
}

fn limit(asked: &Asked) -> ApiResult<usize> {
    const WANTED: &str = "a number from 1 to 1000";
    match asked.parsed("limit", WANTED)?.unwrap_or(100) {
        limit @ 1..=1000 => Ok(limit),
        other => Err(ApiError::bad(format!("`limit` cannot be {other}"), format!("give {WANTED}"))),
    }
}

/// Up to `size` events, and the cursor for those after them if there are any.
pub(super) fn page_of_events(
    app: &App,
    mut filter: EventFilter,
    size: usize,
) -> Result<(Vec<EventRecord>, Option<String>)> {
    filter.limit = Some(size + 1);
    let mut events = app.store.events(&filter)?.collect::<Result<Vec<_>>>()?;
    if events.len() <= size {
        return Ok((events, None));
    }
    events.truncate(size);
    let next = events.last().map(|last| last.iri.clone());
    Ok((events, next))
}

fn events(app: &Shared, asked: &Asked, reply: &mut Reply) -> ApiResult {
    asked.only(&[&EVENT_FILTERS[..], &["limit"]].concat())?;
    let (events, next) = page_of_events(app, asked.event_filter()?, limit(asked)?)?;
    reply.json(&json!({"events": events, "next": next}))
}

fn object(app: &Shared, asked: &Asked, reply: &mut Reply) -> ApiResult {
    asked.only(&["object"])?;
    reply.json(&app.store.object(asked.need("object")?)?)
}

fn custody(app: &Shared, asked: &Asked, reply: &mut Reply) -> ApiResult {
    asked.only(&["object"])?;
    reply.json(&app.store.custody(asked.need("object")?)?)
}

fn audit(app: &Shared, asked: &Asked, reply: &mut Reply) -> ApiResult {
    asked.only(&["object", "strict"])?;
    let mut options = AuditOptions::default();
    options.objects = asked.all("object").map(str::to_owned).collect();
    options.strict = asked.flag("strict")?;
    reply.json(&app.store.audit(&options)?)
}

fn commits(app: &Shared, asked: &Asked, reply: &mut Reply) -> ApiResult {
    asked.only(&["since", "limit"])?;
    let mut options = LogOptions::default();
    options.after = Some(asked.parsed("since", "a commit's number")?.unwrap_or(0));
    options.limit = Some(limit(asked)?);
    let commits = app.store.log(&options)?;
    // Read second, so that it is never behind the commits that are listed.
    let head = app.store.commit_count()?;
    reply.json(&json!({"commits": commits, "head": head}))
}
