//! `/api`: JSON for other systems. `openapi.json` beside this file is its description.

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use serde_json::json;
use tokio::task::block_in_place;

use super::api_error::{ApiError, ApiResult};
use super::reply::{Reply, reading};
use super::request::{EVENT_FILTERS, LimitedBody, RequestInfo};
use super::upload::{PLACEMENT_PARAMETERS, READING_PARAMETERS, import_options, spool};
use super::write_queue::{ImportAnswer, ReadAs};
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

/// Does not wait behind the queries, so that a busy server is not taken for a dead one.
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

async fn post_events(
    State(app): State<Shared>,
    request: RequestInfo,
    body: Body,
) -> ApiResult<Response> {
    let token = access::require_writer(request.token.as_ref())?;
    request.allow_only(&PLACEMENT_PARAMETERS)?;
    let options = import_options(&request)?;
    let limit = app.options.upload_bytes;
    let (upload, read_as) = match request.content_type().as_str() {
        "application/json" => {
            let bytes = LimitedBody::new(body, limit.min(EVENT_BYTES)).bytes().await?;
            posted::check(&bytes)?;
            let upload = Upload::of_file("posted-events.json", bytes.as_slice(), None)?;
            (upload, ReadAs::events(options))
        }
        "application/xml" | "text/xml" => {
            let file = spool(LimitedBody::new(body, limit)).await?;
            let upload = block_in_place(|| Upload::of_file("posted-events.xml", file, None))?;
            (upload, ReadAs::Options(Box::new(options)))
        }
        other => {
            let detail = format!("events cannot be sent as {other:?}");
            return Err(ApiError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail).with_help(
                "set Content-Type to application/json or application/xml, or use /api/import",
            ));
        }
    };
    acknowledge(app.write_queue.record(token, Arc::new(upload), read_as).await?)
}

async fn post_import(
    State(app): State<Shared>,
    request: RequestInfo,
    body: Body,
) -> ApiResult<Response> {
    let token = access::require_writer(request.token.as_ref())?;
    request.allow_only(
        &[
            &PLACEMENT_PARAMETERS[..],
            &READING_PARAMETERS,
            &["name", "modified", "bundle", "if_known"],
        ]
        .concat(),
    )?;
    request.required("name")?;
    let names: Vec<&str> = request.all("name").collect();
    let is_bundle = request.flag("bundle")?;
    if !is_bundle && names.len() > 1 {
        return Err(ApiError::bad_request(
            "one `name` is needed",
            "add name=FILE, as in name=checks.csv",
        ));
    }
    let modified = request.parsed("modified", "the file's time in seconds since 1970")?;
    let mut options = import_options(&request)?;
    options.skip_unrecognised = request.flag("if_known")?;
    let file = spool(LimitedBody::new(body, app.options.upload_bytes)).await?;
    let upload = block_in_place(|| {
        if is_bundle {
            Upload::of_bundle(&names, file)
        } else {
            Upload::of_file(names[0], file, modified)
        }
    })?;
    let read_as = ReadAs::Options(Box::new(options));
    acknowledge(app.write_queue.record(token, Arc::new(upload), read_as).await?)
}

/// An import that refused anything is no success, whatever else it recorded.
fn acknowledge(answer: ImportAnswer) -> ApiResult<Response> {
    if let Some(first) = answer.summary.errors.first() {
        let detail = match first.place() {
            Some(place) => format!("{}, {place}: {}", first.file(), first.message()),
            None => format!("{}: {}", first.file(), first.message()),
        };
        return Err(ApiError {
            status: StatusCode::UNPROCESSABLE_ENTITY,
            detail,
            help: first.help().map(str::to_owned),
            code: Some("refused"),
            summary: Some(Box::new(json!(answer))),
        });
    }
    let is_new = answer.summary.documents > 0 && answer.commit.is_some();
    let status = if is_new { StatusCode::CREATED } else { StatusCode::OK };
    Ok((status, JSON, format!("{:#}\n", json!(answer))).into_response())
}

fn limit(request: &RequestInfo) -> ApiResult<usize> {
    const WANTED: &str = "a number from 1 to 1000";
    match request.parsed("limit", WANTED)?.unwrap_or(100) {
        limit @ 1..=1000 => Ok(limit),
        other => Err(ApiError::bad_request(
            format!("`limit` cannot be {other}"),
            format!("give {WANTED}"),
        )),
    }
}

#[derive(serde::Serialize)]
pub(super) struct EventPage {
    pub(super) events: Vec<EventRecord>,
    /// The cursor for the events after these, if there are any.
    pub(super) next: Option<String>,
}

pub(super) fn page_of_events(app: &App, mut filter: EventFilter, size: usize) -> Result<EventPage> {
    filter.limit = Some(size + 1);
    let mut events = app.store.events(&filter)?.collect::<Result<Vec<_>>>()?;
    if events.len() <= size {
        return Ok(EventPage { events, next: None });
    }
    events.truncate(size);
    let next = events.last().map(|last| last.iri.clone());
    Ok(EventPage { events, next })
}

fn events(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    request.allow_only(&[&EVENT_FILTERS[..], &["limit"]].concat())?;
    reply.json(&page_of_events(app, request.event_filter()?, limit(request)?)?)
}

fn object(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    request.allow_only(&["object"])?;
    reply.json(&app.store.object(request.required("object")?)?)
}

fn custody(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    request.allow_only(&["object"])?;
    reply.json(&app.store.custody(request.required("object")?)?)
}

fn audit(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    request.allow_only(&["object", "strict"])?;
    let mut options = AuditOptions::default();
    options.objects = request.all("object").map(str::to_owned).collect();
    options.strict = request.flag("strict")?;
    reply.json(&app.store.audit(&options)?)
}

fn commits(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    request.allow_only(&["since", "limit"])?;
    let mut options = LogOptions::default();
    options.after = Some(request.parsed("since", "a commit's number")?.unwrap_or(0));
    options.limit = Some(limit(request)?);
    let commits = app.store.log(&options)?;
    // Read second, so that it is never behind the commits that are listed.
    let head = app.store.commit_count()?;
    reply.json(&json!({"commits": commits, "head": head}))
}
