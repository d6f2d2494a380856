//! A request that was not met, as RFC 9457 problem details.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use crate::Error;

pub(super) type ApiResult<T = ()> = Result<T, ApiError>;

#[derive(Debug, Clone)]
pub(super) struct ApiError {
    pub(super) status: StatusCode,
    pub(super) detail: String,
    pub(super) help: Option<String>,
    /// The library's stable name for the kind of failure, if the library gave it.
    pub(super) code: Option<&'static str>,
    /// For an import that refused a document, its summary as JSON.
    pub(super) summary: Option<Box<Value>>,
}

impl ApiError {
    pub(super) fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self { status, detail: detail.into(), help: None, code: None, summary: None }
    }

    pub(super) fn bad_request(detail: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail).with_help(help)
    }

    /// The thread that was to answer has ended without doing so.
    pub(super) fn unanswered() -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "the server could not finish this request")
            .with_help("its log says why; it is safe to send the request again")
    }

    pub(super) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub(super) fn to_json(&self) -> Value {
        let mut problem = json!({
            "type": "about:blank",
            "title": self.status.canonical_reason(),
            "status": self.status.as_u16(),
            "detail": self.detail,
        });
        if let Some(help) = &self.help {
            problem["help"] = help.as_str().into();
        }
        if let Some(code) = self.code {
            problem["code"] = code.into();
        }
        if let Some(summary) = &self.summary {
            problem["summary"] = Value::clone(summary);
        }
        problem
    }
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::NotFound { .. } => StatusCode::NOT_FOUND,
            Error::Ambiguous { .. } => StatusCode::CONFLICT,
            Error::Query(_) | Error::Argument(_) => StatusCode::BAD_REQUEST,
            Error::Document(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Error::Remote(_) => StatusCode::BAD_GATEWAY,
            Error::Unavailable(_) => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self {
            help: error.help(),
            code: Some(error.code()),
            ..Self::new(status, error.to_string())
        }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let kind = [(header::CONTENT_TYPE, "application/problem+json")];
        let mut response = (self.status, kind, format!("{:#}\n", self.to_json())).into_response();
        let headers = response.headers_mut();
        if self.status == StatusCode::UNAUTHORIZED {
            headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        } else if self.status == StatusCode::TOO_MANY_REQUESTS {
            headers.insert(header::RETRY_AFTER, HeaderValue::from_static("2"));
        }
        // For the log, and to be shown as a page to a browser.
        response.extensions_mut().insert(self);
        response
    }
}
