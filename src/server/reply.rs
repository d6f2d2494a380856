//! ReadAs the store for a request: on a thread of its own, with the answer streamed back.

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
use super::request::{Asked, PATIENCE};
use super::watch::{Interest, Watch, release_memory};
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

pub(super) type Reader = fn(&Shared, &Asked, &mut Reply) -> ApiResult;

/// An answer being written.
pub(super) struct Reply {
    pub(super) status: StatusCode,
    headers: HeaderMap,
    held: Vec<u8>,
    /// Taken when the answer begins.
    start: Option<oneshot::Sender<Response>>,
    /// Once it has begun. `None` is sent to say that it is whole.
    rest: Option<mpsc::Sender<Option<Vec<u8>>>>,
    watch: Arc<Watch>,
}

/// The route of a GET request that `reader` answers.
pub(super) fn reading(reader: Reader) -> MethodRouter<Shared> {
    get(move |State(app): State<Shared>, asked: Asked| read(app, asked, reader))
}

pub(super) async fn read(app: Shared, asked: Asked, reader: Reader) -> ApiResult<Response> {
    let turn = tokio::time::timeout(TURN, Arc::clone(&app.readers).acquire_owned()).await;
    let Ok(Ok(turn)) = turn else {
        let detail = format!("the server is at its limit of {} queries", app.options.queries);
        return Err(ApiError::new(StatusCode::TOO_MANY_REQUESTS, detail)
            .with_help("try again in a moment; the server's --max-queries sets the limit"));
    };
    let (watch, (start, started)) = (Arc::new(Watch::default()), oneshot::channel());
    let mut reply = Reply {
        status: StatusCode::OK,
        headers: HeaderMap::new(),
        held: Vec::new(),
        start: Some(start),
        rest: None,
        watch: Arc::clone(&watch),
    };
    // If the client leaves, this future is dropped, and the work stops.
    let interest = Interest::new(Arc::clone(&watch));
    tokio::task::spawn_blocking(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| reader(&app, &asked, &mut reply)));
        if reply.watch.is_stopped() {
            release_memory();
        }
        drop(turn);
        reply.finish(outcome.unwrap_or_else(|_| Err(ApiError::unanswered())));
    });
    let response = tokio::select! {
        biased;
        response = started => response.map_err(|_| ApiError::unanswered())?,
        failure = watch.stopped() => return Err(failure),
    };
    interest.pass_on();
    Ok(response)
}

impl Reply {
    pub(super) fn header(&mut self, name: HeaderName, value: &str) {
        self.headers.extend(HeaderValue::from_str(value).ok().map(|value| (name, value)));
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

    /// The store, for a query that the client wrote. From now on the limits hold.
    pub(super) fn limited(&self, app: &Shared) -> Store {
        let monitor = self.watch.limit(app.options.query_time, app.options.query_bytes);
        app.store.clone().with_monitor(monitor)
    }

    fn begin(&mut self, body: Body) {
        let response = (self.status, std::mem::take(&mut self.headers), body).into_response();
        self.start.take().map(|start| start.send(response));
    }

    fn send(&mut self, piece: Option<Vec<u8>>) -> io::Result<()> {
        if self.rest.is_none() {
            let (rest, pieces) = mpsc::channel(4);
            self.rest = Some(rest);
            self.begin(streamed(pieces, Interest::new(Arc::clone(&self.watch))));
        }
        let sent = |rest: &mpsc::Sender<_>| {
            Handle::current().block_on(rest.send_timeout(piece, PATIENCE)).ok()
        };
        self.rest.as_ref().and_then(sent).ok_or_else(|| io::ErrorKind::BrokenPipe.into())
    }

    fn finish(mut self, outcome: ApiResult) {
        // The watch knows why the work was stopped, which says more than that it was cancelled.
        let outcome = self.watch.end().map_or(outcome, Err);
        let held = std::mem::take(&mut self.held);
        match (outcome, self.start.is_some()) {
            (Ok(()), true) => self.begin(held.into()),
            (Ok(()), false) => drop(self.send(Some(held)).and_then(|()| self.send(None))),
            (Err(failure), true) => {
                self.start.take().map(|start| start.send(failure.into_response()));
            }
            (Err(ApiError { detail, .. }), false) => {
                log_note(&format!("an answer was cut short: {detail}"));
                let last = format!("{CUT_SHORT}{}\n", detail.replace('"', "'"));
                self.send(Some(last.into_bytes())).ok();
            }
        }
    }
}

impl Write for Reply {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.watch.is_stopped() {
            return Err(io::ErrorKind::ConnectionAborted.into());
        }
        if self.held.len() >= HELD_BYTES {
            let held = std::mem::take(&mut self.held);
            self.send(Some(held))?;
        }
        self.held.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Unless the pieces end with the word that they are whole, the connection is broken off.
fn streamed(pieces: mpsc::Receiver<Option<Vec<u8>>>, interest: Interest) -> Body {
    Body::from_stream(futures_util::stream::unfold((pieces, interest), async |mut state| {
        match state.0.recv().await {
            Some(piece) => Some((Ok(piece?), state)),
            None => {
                // Lets the last piece, which says why, be written out first.
                tokio::time::sleep(Duration::from_millis(50)).await;
                Some((Err(io::Error::other("cut short")), state))
            }
        }
    }))
}
