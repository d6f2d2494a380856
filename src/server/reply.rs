//! Reading the store for a request: on a thread of its own, with the answer streamed back.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};

use super::api_error::{ApiError, ApiResult};
use super::request::{CLIENT_TIMEOUT, RequestInfo};
use super::watchdog::{StopOnDrop, Watchdog, release_memory};
use super::{Shared, log_note};
use crate::Store;
use crate::render::write_json;

/// So much is held back, so that most answers are known to be whole before they begin.
const HELD_BYTES: usize = 256 << 10;
/// How long a request waits for its turn before it is told to come back.
const TURN: Duration = Duration::from_secs(3);
/// Ends an answer that failed after it began. No result format can end like this, so even behind
/// a proxy that hides the broken connection it is not taken for a whole one.
const CUT_SHORT: &str = "\n\"<ERROR: this answer is incomplete: ";

pub(super) type Reader = fn(&Shared, &RequestInfo, &mut Reply) -> ApiResult;

/// An answer being written.
pub(super) struct Reply {
    pub(super) status: StatusCode,
    headers: HeaderMap,
    held: Vec<u8>,
    /// Taken when the answer begins.
    start: Option<oneshot::Sender<Response>>,
    /// Where the body goes, once the answer has begun.
    rest: Option<mpsc::Sender<BodyPiece>>,
    watchdog: Arc<Watchdog>,
}

enum BodyPiece {
    Bytes(Vec<u8>),
    /// The answer is whole.
    End,
}

/// The route of a GET request that `reader` answers.
pub(super) fn reading(reader: Reader) -> MethodRouter<Shared> {
    get(move |State(app): State<Shared>, request: RequestInfo| read(app, request, reader))
}

/// Runs `reader` on a thread of its own, and returns as soon as its answer begins.
pub(super) async fn read(app: Shared, request: RequestInfo, reader: Reader) -> ApiResult<Response> {
    let turn = tokio::time::timeout(TURN, Arc::clone(&app.readers).acquire_owned()).await;
    let Ok(Ok(turn)) = turn else {
        let detail = format!("the server is at its limit of {} queries", app.options.queries);
        return Err(ApiError::new(StatusCode::TOO_MANY_REQUESTS, detail)
            .with_help("try again in a moment; the server's --max-queries sets the limit"));
    };
    let watchdog = Arc::new(Watchdog::default());
    let (start, started) = oneshot::channel();
    let mut reply = Reply {
        status: StatusCode::OK,
        headers: HeaderMap::new(),
        held: Vec::new(),
        start: Some(start),
        rest: None,
        watchdog: Arc::clone(&watchdog),
    };
    // If the client leaves, this future is dropped, and the work stops.
    let stop_on_drop = StopOnDrop::new(Arc::clone(&watchdog));
    tokio::task::spawn_blocking(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| reader(&app, &request, &mut reply)));
        if reply.watchdog.is_stopped() {
            release_memory();
        }
        drop(turn);
        reply.finish(outcome.unwrap_or_else(|_| Err(ApiError::unanswered())));
    });
    let response = tokio::select! {
        biased;
        response = started => response.map_err(|_| ApiError::unanswered())?,
        error = watchdog.stopped() => return Err(error),
    };
    // From here on, the body of the answer notices if the client leaves.
    stop_on_drop.disarm();
    Ok(response)
}

impl Reply {
    pub(super) fn header(&mut self, name: HeaderName, value: &str) {
        if let Ok(value) = HeaderValue::from_str(value) {
            self.headers.insert(name, value);
        }
    }

    pub(super) fn content_type(&mut self, name: &str) {
        let charset = if name.starts_with("text/") { "; charset=utf-8" } else { "" };
        self.header(header::CONTENT_TYPE, &format!("{name}{charset}"));
    }

    /// Has the browser save the answer, and never show or run it.
    pub(super) fn download(&mut self, file_name: &str, content_type: &str) {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
        let plain = file_name.replace(|c| !is_plain(c), "_");
        let exact = utf8_percent_encode(file_name, NON_ALPHANUMERIC);
        self.content_type(content_type);
        self.header(header::CONTENT_SECURITY_POLICY, "default-src 'none'; sandbox");
        self.header(
            header::CONTENT_DISPOSITION,
            &format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}"),
        );
    }

    pub(super) fn json(&mut self, value: &impl serde::Serialize) -> ApiResult {
        self.content_type("application/json");
        Ok(write_json(self, value)?)
    }

    /// The store, for a query that the client wrote. The time and memory limits start now.
    pub(super) fn limited_store(&self, app: &Shared) -> Store {
        let monitor = self.watchdog.limit(app.options.query_time, app.options.query_bytes);
        app.store.clone().with_monitor(monitor)
    }

    fn begin(&mut self, body: Body) {
        let response = (self.status, std::mem::take(&mut self.headers), body).into_response();
        self.respond(response);
    }

    fn respond(&mut self, response: Response) {
        if let Some(start) = self.start.take() {
            // This fails only if the client has left.
            start.send(response).ok();
        }
    }

    /// Sends a piece of the body, and begins the answer if it is the first.
    fn send(&mut self, piece: BodyPiece) -> io::Result<()> {
        let rest = match &self.rest {
            Some(rest) => rest,
            None => {
                let (rest, pieces) = mpsc::channel(4);
                self.begin(streamed(pieces, StopOnDrop::new(Arc::clone(&self.watchdog))));
                self.rest.insert(rest)
            }
        };
        let sent = Handle::current().block_on(rest.send_timeout(piece, CLIENT_TIMEOUT));
        sent.map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn finish(mut self, outcome: ApiResult) {
        // The watchdog knows why the work was stopped, which says more than that it was cancelled.
        let error = self.watchdog.end().or(outcome.err());
        let held = std::mem::take(&mut self.held);
        let has_begun = self.start.is_none();
        match error {
            None if has_begun => {
                self.send(BodyPiece::Bytes(held)).and_then(|()| self.send(BodyPiece::End)).ok();
            }
            None => self.begin(held.into()),
            Some(ApiError { detail, .. }) if has_begun => {
                log_note(&format!("an answer was cut short: {detail}"));
                let last = format!("{CUT_SHORT}{}\n", detail.replace('"', "'"));
                self.send(BodyPiece::Bytes(last.into_bytes())).ok();
            }
            Some(error) => self.respond(error.into_response()),
        }
    }
}

impl Write for Reply {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.watchdog.is_stopped() {
            return Err(io::ErrorKind::ConnectionAborted.into());
        }
        if self.held.len() >= HELD_BYTES {
            let held = std::mem::take(&mut self.held);
            self.send(BodyPiece::Bytes(held))?;
        }
        self.held.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A body made of `pieces`. If they stop without [`BodyPiece::End`], the connection is broken off.
fn streamed(pieces: mpsc::Receiver<BodyPiece>, stop_on_drop: StopOnDrop) -> Body {
    let state = (pieces, stop_on_drop);
    Body::from_stream(futures_util::stream::unfold(state, async |mut state| {
        let (pieces, _) = &mut state;
        match pieces.recv().await {
            Some(BodyPiece::Bytes(bytes)) => Some((Ok(bytes), state)),
            Some(BodyPiece::End) => None,
            None => {
                // Lets the last piece, which says why, be written out first.
                tokio::time::sleep(Duration::from_millis(50)).await;
                Some((Err(io::Error::other("cut short")), state))
            }
        }
    }))
}
