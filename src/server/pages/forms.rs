//! Writing from a browser: uploading a document after a preview, and recording one event.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use axum::body::Body;
use axum::extract::{FromRequest, Multipart, Request, State};
use axum::http::{StatusCode, header};
use axum::response::Html;
use serde_json::{Value, json};

use super::{error_values, fields};
use crate::server::api_error::{ApiError, ApiResult};
use crate::server::request::{LimitedBody, RequestInfo, read_text};
use crate::server::upload::import_options;
use crate::server::write_queue::{ImportAnswer, ReadAs};
use crate::server::{App, Shared, access, locked, posted};
use crate::{ImportOptions, Store, Token, Upload};

/// So many uploads may wait to be confirmed. One more pushes out the oldest.
const WAITING: usize = 16;

type Page = ApiResult<(StatusCode, Html<String>)>;

/// The uploads that have been previewed, newest first.
#[derive(Default)]
pub(super) struct PendingUploads(Mutex<VecDeque<PendingUpload>>);

#[derive(Clone)]
struct PendingUpload {
    /// The secret with which the preview's form confirms it.
    key: String,
    /// The name of the token that sent it. No other may confirm it.
    token: String,
    upload: Arc<Upload>,
    options: ImportOptions,
}

impl PendingUploads {
    fn add(&self, upload: PendingUpload) {
        let mut pending = locked(&self.0);
        pending.truncate(WAITING - 1);
        pending.push_front(upload);
    }

    /// It stays in the list, so that a second click is told that the store has it.
    fn find(&self, key: &str, token: &str) -> Option<PendingUpload> {
        locked(&self.0).iter().find(|upload| upload.key == key && upload.token == token).cloned()
    }
}

/// What came of sending a form.
struct FormOutcome {
    answer: ImportAnswer,
    /// After a preview that would record something, the key that confirms it.
    key: Option<String>,
}

pub(super) async fn upload_form(State(app): State<Shared>, request: RequestInfo) -> Page {
    access::require_writer(request.token.as_ref())?;
    form_page(&app, &request, "upload.html", StatusCode::OK, json!({}))
}

pub(super) async fn preview(
    State(app): State<Shared>,
    mut request: RequestInfo,
    body: Body,
) -> Page {
    let token = access::require_writer(request.token.as_ref())?;
    let outcome = preview_upload(&app, &mut request, token, body).await;
    outcome_page(&app, &request, "upload.html", outcome)
}

pub(super) async fn confirm(
    State(app): State<Shared>,
    mut request: RequestInfo,
    body: Body,
) -> Page {
    let token = access::require_writer(request.token.as_ref())?;
    request.add_form(&read_text(body).await?)?;
    let outcome = confirm_upload(&app, &request, token).await;
    outcome_page(&app, &request, "upload.html", outcome)
}

pub(super) async fn record_form(State(app): State<Shared>, request: RequestInfo) -> Page {
    access::require_writer(request.token.as_ref())?;
    form_page(&app, &request, "record.html", StatusCode::OK, json!({}))
}

pub(super) async fn record(
    State(app): State<Shared>,
    mut request: RequestInfo,
    body: Body,
) -> Page {
    let token = access::require_writer(request.token.as_ref())?;
    request.add_form(&read_text(body).await?)?;
    let outcome = record_event(&app, &request, token).await;
    outcome_page(&app, &request, "record.html", outcome)
}

/// Imports the form's file as a dry run, and keeps it until it is confirmed.
async fn preview_upload(
    app: &App,
    request: &mut RequestInfo,
    token: String,
    body: Body,
) -> ApiResult<FormOutcome> {
    let upload = Arc::new(receive_file(app, request, body).await?);
    let options = import_options(request)?;
    let mut dry_options = options.clone();
    dry_options.dry_run = true;
    let read_as = ReadAs::Options(Box::new(dry_options));
    let answer = app.write_queue.record(token.clone(), Arc::clone(&upload), read_as).await?;
    if answer.summary.documents == 0 {
        return Ok(FormOutcome { answer, key: None });
    }
    let key = Token::new_secret();
    app.pages.pending_uploads.add(PendingUpload { key: key.clone(), token, upload, options });
    Ok(FormOutcome { answer, key: Some(key) })
}

async fn confirm_upload(app: &App, request: &RequestInfo, token: String) -> ApiResult<FormOutcome> {
    let key = request.get("key").unwrap_or_default();
    let Some(pending) = app.pages.pending_uploads.find(key, &token) else {
        return Err(ApiError::new(StatusCode::GONE, "this upload is no longer waiting")
            .with_help("choose the file again"));
    };
    let read_as = ReadAs::Options(Box::new(pending.options));
    let answer = app.write_queue.record(token, pending.upload, read_as).await?;
    Ok(FormOutcome { answer, key: None })
}

/// The form becomes a JSON event, which is kept as its source document.
async fn record_event(app: &App, request: &RequestInfo, token: String) -> ApiResult<FormOutcome> {
    request.allow_only(&posted::FIELDS)?;
    let given = posted::FIELDS.iter().filter_map(|name| Some((*name, request.get(name)?)));
    let event = format!("{:#}\n", given.collect::<Value>());
    posted::check(event.as_bytes())?;
    let upload = Arc::new(Upload::of_file("entered-event.json", event.as_bytes(), None)?);
    // A mistyped name must not make a new object.
    let mut options = ImportOptions::default();
    options.known_only = true;
    let answer = app.write_queue.record(token, upload, ReadAs::events(options)).await?;
    Ok(FormOutcome { answer, key: None })
}

/// Returns the form's file, and adds its other fields to the request's parameters.
async fn receive_file(app: &App, request: &mut RequestInfo, body: Body) -> ApiResult<Upload> {
    let bytes = LimitedBody::new(body, app.options.upload_bytes).bytes().await?;
    let mut form = multipart_form(request, bytes).await?;
    let mut upload = None;
    while let Some(field) = form.next_field().await.map_err(|error| bad_form(error.body_text()))? {
        let name = field.name().unwrap_or_default().to_owned();
        let file_name = field.file_name().map(str::to_owned);
        let bytes = field.bytes().await.map_err(|error| bad_form(error.body_text()))?;
        match file_name.as_deref() {
            // A browser sends a file field even if no file was chosen.
            Some("") => {}
            Some(_) if upload.is_some() => return Err(bad_form("send one file")),
            Some(file_name) => upload = Some(Upload::of_file(file_name, &*bytes, None)?),
            None => {
                let text =
                    String::from_utf8(bytes.into()).map_err(|error| bad_form(error.to_string()))?;
                request.parameters.push((name, text));
            }
        }
    }
    upload.ok_or_else(|| bad_form("no file was chosen"))
}

async fn multipart_form(request: &RequestInfo, body: Vec<u8>) -> ApiResult<Multipart> {
    let mut whole = Request::new(Body::from(body));
    if let Some(content_type) = request.headers.get(header::CONTENT_TYPE) {
        whole.headers_mut().insert(header::CONTENT_TYPE, content_type.clone());
    }
    // The server's own limit has been applied already.
    axum::extract::DefaultBodyLimit::disable().apply(&mut whole);
    Multipart::from_request(whole, &()).await.map_err(|error| bad_form(error.body_text()))
}

fn bad_form(why: impl Into<String>) -> ApiError {
    ApiError::bad_request(why, "choose the file again, and send the form")
}

/// The form again, with what came of sending it.
fn outcome_page(
    app: &App,
    request: &RequestInfo,
    template: &str,
    outcome: ApiResult<FormOutcome>,
) -> Page {
    match outcome {
        Ok(FormOutcome { answer, key }) => {
            let is_refused = !answer.summary.errors.is_empty();
            let status = if is_refused { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK };
            form_page(app, request, template, status, json!({"summary": answer, "key": key}))
        }
        Err(error) => {
            let values = json!({"failure": error_values(&error)});
            form_page(app, request, template, error.status, values)
        }
    }
}

fn form_page(
    app: &App,
    request: &RequestInfo,
    template: &str,
    status: StatusCode,
    mut values: Value,
) -> Page {
    values["form"] = fields(request);
    values["types"] = Store::event_types().into();
    Ok((status, Html(app.pages.render(template, request.token.as_ref(), values, "")?)))
}
