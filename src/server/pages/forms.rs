//! Writing from a browser: uploading a document after a preview, and recording one event.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use axum::body::Body;
use axum::extract::{FromRequest, Multipart, Request, State};
use axum::http::{StatusCode, header};
use axum::response::Html;
use serde_json::{Value, json};

use super::{fields, shown};
use crate::server::api_error::{ApiError, ApiResult};
use crate::server::intake::ReadAs;
use crate::server::request::{self, Asked, LimitedBody};
use crate::server::upload::import_options;
use crate::server::{App, Shared, access, locked, posted};
use crate::{ImportOptions, Store, Token, Upload};

/// So many uploads may wait to be confirmed. One more pushes out the oldest.
const WAITING: usize = 16;

type Page = ApiResult<(StatusCode, Html<String>)>;

#[derive(Default)]
pub(super) struct Previewed(Mutex<VecDeque<Waiting>>);

#[derive(Clone)]
struct Waiting {
    key: String,
    token: String,
    upload: Arc<Upload>,
    options: ImportOptions,
}

/// The form again, with what came of sending it.
fn page(app: &App, asked: &Asked, name: &str, outcome: ApiResult<Value>) -> Page {
    let (status, mut values) = match outcome {
        Ok(values) if values["summary"]["errors"].get(0).is_some() => {
            (StatusCode::UNPROCESSABLE_ENTITY, values)
        }
        Ok(values) => (StatusCode::OK, values),
        Err(failure) => (failure.status, json!({"failure": shown(&failure)})),
    };
    values["form"] = fields(asked);
    values["types"] = Store::event_types().into();
    Ok((status, Html(app.pages.render(name, asked.token.as_ref(), values, "")?)))
}

pub(super) async fn upload_form(State(app): State<Shared>, asked: Asked) -> Page {
    access::writer(asked.token.as_ref())?;
    page(&app, &asked, "upload.html", Ok(json!({})))
}

pub(super) async fn preview(State(app): State<Shared>, mut asked: Asked, request: Request) -> Page {
    let token = access::writer(asked.token.as_ref())?;
    let outcome = async {
        let upload = Arc::new(receive(&app, &mut asked, request).await?);
        let options = import_options(&asked)?;
        let mut dry_options = options.clone();
        dry_options.dry_run = true;
        let dry = ReadAs::With(Box::new(dry_options));
        let summary = app.intake.record(token.clone(), Arc::clone(&upload), dry).await?;
        let key = (summary["documents"].as_u64() > Some(0)).then(Token::new_secret);
        if let Some(key) = key.clone() {
            let mut waiting = locked(&app.pages.previewed.0);
            waiting.truncate(WAITING - 1);
            waiting.push_front(Waiting { key, token, upload, options });
        }
        Ok(json!({"summary": summary, "key": key}))
    };
    let outcome = outcome.await;
    page(&app, &asked, "upload.html", outcome)
}

/// Returns the form's file, and adds its other fields to `ask`.
async fn receive(app: &App, asked: &mut Asked, request: Request) -> ApiResult<Upload> {
    let unreadable = |why: String| ApiError::bad(why, "choose the file again, and send the form");
    let body = LimitedBody::new(request.into_body(), app.options.upload_bytes).bytes().await?;
    let mut request = Request::new(Body::from(body));
    let kind = asked.headers.get(header::CONTENT_TYPE).cloned();
    request.headers_mut().extend(kind.map(|it| (header::CONTENT_TYPE, it)));
    // It has been measured already.
    axum::extract::DefaultBodyLimit::disable().apply(&mut request);
    let mut form =
        Multipart::from_request(request, &()).await.map_err(|it| unreadable(it.body_text()))?;
    let mut upload = None;
    while let Some(field) = form.next_field().await.map_err(|it| unreadable(it.body_text()))? {
        let (name, file) = (field.name().map(str::to_owned), field.file_name().map(str::to_owned));
        let bytes = field.bytes().await.map_err(|it| unreadable(it.body_text()))?;
        match (file, name) {
            (Some(file), _) if file.is_empty() => {}
            (Some(_), _) if upload.is_some() => return Err(unreadable("send one file".into())),
            (Some(file), _) => upload = Some(Upload::of_file(&file, &*bytes, None)?),
            (None, name) => {
                let text =
                    String::from_utf8(bytes.into()).map_err(|it| unreadable(it.to_string()))?;
                asked.parameters.push((name.unwrap_or_default(), text));
            }
        }
    }
    upload.ok_or_else(|| unreadable("no file was chosen".into()))
}

pub(super) async fn confirm(State(app): State<Shared>, mut asked: Asked, body: Body) -> Page {
    let token = access::writer(asked.token.as_ref())?;
    asked.add_form(&request::text(body).await?)?;
    // It stays in the list, so that a second click is told that the store has it.
    let is_it = |it: &&Waiting| asked.get("key") == Some(&it.key) && it.token == token;
    let waiting = locked(&app.pages.previewed.0).iter().find(is_it).cloned();
    let outcome = match waiting {
        Some(Waiting { upload, options, .. }) => {
            app.intake.record(token, upload, ReadAs::With(Box::new(options))).await
        }
        None => Err(ApiError::new(StatusCode::GONE, "this upload is no longer waiting")
            .with_help("choose the file again")),
    };
    page(&app, &asked, "upload.html", outcome.map(|summary| json!({"summary": summary})))
}

pub(super) async fn record_form(State(app): State<Shared>, asked: Asked) -> Page {
    access::writer(asked.token.as_ref())?;
    page(&app, &asked, "record.html", Ok(json!({})))
}

/// The form becomes a JSON event, which is kept as its source document.
pub(super) async fn record(State(app): State<Shared>, mut asked: Asked, body: Body) -> Page {
    let token = access::writer(asked.token.as_ref())?;
    asked.add_form(&request::text(body).await?)?;
    let outcome = async {
        asked.only(&posted::FIELDS)?;
        let given = posted::FIELDS.iter().filter_map(|name| Some((*name, asked.get(name)?)));
        let event = format!("{:#}\n", given.collect::<Value>());
        posted::check(event.as_bytes())?;
        let upload = Arc::new(Upload::of_file("entered-event.json", event.as_bytes(), None)?);
        // A slip of the hand must not make a new object.
        let mut options = ImportOptions::default();
        options.known_only = true;
        let reading = ReadAs::events(options);
        Ok(json!({"summary": app.intake.record(token, upload, reading).await?}))
    };
    let outcome = outcome.await;
    page(&app, &asked, "record.html", outcome)
}
