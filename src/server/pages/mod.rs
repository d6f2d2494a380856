//! The web pages. They run no script, and load nothing but their one style sheet.

mod events;
mod forms;
mod lists;
mod overview;
mod query;
mod resource;
mod sign_in;

use std::io::Write;

use axum::Router;
use axum::http::{HeaderValue, header};
use axum::response::Response;
use axum::routing::{get, post};
use base64::prelude::{BASE64_STANDARD, Engine};
use minijinja::Environment;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

pub(super) use self::overview::prepare_overview;
use super::api_error::{ApiError, ApiResult};
use super::reply::{Reply, reading};
use super::request::RequestInfo;
use super::{App, Shared};
use crate::render::{Layout, for_template, grouped};
use crate::{Error, Result, Token};

macro_rules! templates {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../templates/server/", $name)))),*] };
}

const TEMPLATES: &[(&str, &str)] = &templates![
    "audit.html",
    "counting.html",
    "events.html",
    "failure.html",
    "layout.html",
    "list.html",
    "object.html",
    "overview.html",
    "parts.html",
    "query.html",
    "record.html",
    "resource.html",
    "sign-in.html",
    "upload.html"
];
const DRAWING: &str = include_str!("../../../templates/drawing.svg");
const STYLE: &str = include_str!("../../../templates/server/style.css");

pub(super) struct Pages {
    templates: Environment<'static>,
    /// The content security policy.
    pub(super) policy: HeaderValue,
    overview: overview::Cache,
    pending_uploads: forms::PendingUploads,
}

pub(super) fn routes() -> Router<Shared> {
    let style = [(header::CONTENT_TYPE, "text/css"), (header::CACHE_CONTROL, "max-age=300")];
    Router::new()
        .route("/", reading(overview::overview))
        .route("/audit", reading(overview::audit))
        .route("/events", reading(events::events))
        .route("/search", reading(lists::search))
        .route("/holdings", reading(lists::holdings))
        .route("/agents", reading(lists::agents))
        .route("/media", reading(lists::media))
        .route("/resource", reading(resource::resource))
        .route("/source", reading(resource::source))
        .route("/query", reading(query::query))
        .route("/upload", get(forms::upload_form).post(forms::preview))
        .route("/upload/confirm", post(forms::confirm))
        .route("/record", get(forms::record_form).post(forms::record))
        .route("/sign-in", get(sign_in::form).post(sign_in::sign_in))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/style.css", get(async move || (style, STYLE)))
}

impl Pages {
    pub(super) fn new() -> Result<Self> {
        let mut templates = Environment::new();
        // Under this name the drawing's values are escaped as markup, like those of the pages.
        for (name, text) in TEMPLATES.iter().chain(&[("drawing.xml", DRAWING)]) {
            templates.add_template(name, text).map_err(template_error)?;
        }
        templates.add_filter("encoded", |text: String| {
            form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>()
        });
        templates.add_filter("grouped", grouped);
        // The drawing has its styles inline. The policy allows those, by their hash, and no others.
        let inline = DRAWING.split("style>").nth(1).unwrap_or_default().trim_end_matches("</");
        let policy = format!(
            "default-src 'none'; style-src 'self' 'sha256-{}'; img-src data:; form-action 'self'; \
             base-uri 'none'; frame-ancestors 'none'",
            BASE64_STANDARD.encode(Sha256::digest(inline))
        );
        let policy = HeaderValue::from_str(&policy).map_err(template_error)?;
        Ok(Self {
            templates,
            policy,
            overview: Default::default(),
            pending_uploads: Default::default(),
        })
    }

    /// `typed` is text that goes back into a field, where its line breaks must stay as they are.
    fn render(
        &self,
        name: &str,
        token: Option<&Token>,
        mut values: Value,
        typed: &str,
    ) -> Result<String> {
        values["visitor"] =
            json!(token.map(|token| json!({"name": token.name, "writes": token.writes})));
        values["version"] = env!("CARGO_PKG_VERSION").into();
        let fields = values.as_object().into_iter().flatten();
        let fields = fields.map(|(name, field)| (name.as_str(), for_template(field)));
        let values = minijinja::Value::from_pairs(fields.chain([("typed", typed.into())]));
        self.templates
            .get_template(name)
            .and_then(|page| page.render(values))
            .map_err(template_error)
    }

    /// Puts a page in the place of problem details.
    pub(super) fn show_error(
        &self,
        response: &mut Response,
        error: &ApiError,
        token: Option<&Token>,
    ) {
        let name = if error.status == 401 { "sign-in.html" } else { "failure.html" };
        if let Ok(page) = self.render(name, token, json!({"failure": error_values(error)}), "") {
            let html = HeaderValue::from_static("text/html; charset=utf-8");
            response.headers_mut().insert(header::CONTENT_TYPE, html);
            response.headers_mut().remove(header::CONTENT_LENGTH);
            *response.body_mut() = page.into();
        }
    }
}

fn template_error(error: impl std::fmt::Display) -> Error {
    Error::Output(std::io::Error::other(error.to_string()))
}

/// Writes a page as the answer to a read.
fn show(
    app: &App,
    request: &RequestInfo,
    reply: &mut Reply,
    name: &str,
    values: Value,
) -> ApiResult {
    write_page(reply, &app.pages.render(name, request.token.as_ref(), values, "")?)
}

fn write_page(reply: &mut Reply, page: &str) -> ApiResult {
    reply.content_type("text/html");
    Ok(reply.write_all(page.as_bytes()).map_err(Error::Output)?)
}

/// An error as the values of a page, where the help is a list of lines.
fn error_values(error: &ApiError) -> Value {
    let mut values = error.to_json();
    values["help"] = error.help.iter().flat_map(|help| help.lines()).collect();
    values
}

/// What was typed into a form, to put it back.
fn fields(request: &RequestInfo) -> Value {
    request.parameters.iter().cloned().collect()
}

/// The request's parameters as a query string, without the empty ones and those in `left_out`.
fn query_string(request: &RequestInfo, left_out: &[&str]) -> String {
    let kept = request
        .parameters
        .iter()
        .filter(|(name, value)| !value.is_empty() && !left_out.contains(&name.as_str()));
    form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).finish()
}

/// Starts the download that the parameter `format` asks for, if it asks for one.
fn download(request: &RequestInfo, reply: &mut Reply, stem: &str) -> ApiResult<Option<Layout>> {
    const WORKBOOK: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
    let Some(ending) = request.get("format") else { return Ok(None) };
    let (layout, content_type) = match ending {
        "csv" => (Layout::Csv, "text/csv"),
        "json" => (Layout::Json, "application/json"),
        "xlsx" => (Layout::Xlsx, WORKBOOK),
        _ => {
            return Err(ApiError::bad_request(
                format!("{ending:?} is no format"),
                "use csv, xlsx or json",
            ));
        }
    };
    reply.download(&format!("{stem}.{ending}"), content_type);
    Ok(Some(layout))
}
