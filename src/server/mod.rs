//! `premistore serve`: the store over HTTP, as a SPARQL endpoint, a JSON API and web pages.
//!
//! Every request first passes the checks in `access`. A read then runs on a thread of its own and
//! streams its answer (`reply`), and is stopped if it passes a limit or its client leaves
//! (`watchdog`). A write waits its turn for the one thread that writes (`write_queue`).

mod access;
mod api;
mod api_error;
mod pages;
mod posted;
mod reply;
mod request;
mod sessions;
mod sparql;
mod upload;
mod watchdog;
mod write_queue;

use std::io::Write;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::StatusCode;
use axum::routing::get;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;

use self::api_error::ApiError;
use crate::render::printable;
use crate::{Error, IoContext, Result, Store};

/// How long requests under way may take to finish once the server is told to stop.
const GRACE: Duration = Duration::from_secs(10);

/// Where and for whom to serve, and within what limits.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ServerOptions {
    /// The address and port to listen on. Port 0 takes any that is free.
    pub bind: SocketAddr,
    /// Anyone who can reach the server may read.
    pub public: bool,
    /// The names that it is reached by, beside `localhost` and IP addresses.
    pub hosts: Vec<String>,
    /// The origins whose pages may query `/sparql`.
    pub cors: Vec<String>,
    /// A SPARQL query is stopped after this long.
    pub query_time: Duration,
    /// It is also stopped when memory has grown by this much since it began, on Linux only.
    pub query_bytes: u64,
    /// How many reads may run at once.
    pub queries: usize,
    /// The largest document or package to accept.
    pub upload_bytes: u64,
}

impl Default for ServerOptions {
    fn default() -> Self {
        Self {
            bind: SocketAddr::from(([127, 0, 0, 1], 7878)),
            public: false,
            hosts: Vec::new(),
            cors: Vec::new(),
            query_time: Duration::from_secs(60),
            query_bytes: 1024 << 20,
            queries: 16,
            upload_bytes: 256 << 20,
        }
    }
}

impl ServerOptions {
    /// Whether a request that comes straight to the server may read without a token.
    ///
    /// ```
    /// assert!(premistore::server::ServerOptions::default().reads_without_token());
    /// ```
    pub fn reads_without_token(&self) -> bool {
        self.public || (self.bind.ip().is_loopback() && self.hosts.is_empty())
    }
}

/// What all requests share.
struct App {
    store: Store,
    options: ServerOptions,
    /// One permit for each read that may run.
    readers: Arc<Semaphore>,
    sessions: sessions::Sessions,
    write_queue: write_queue::WriteQueue,
    pages: pages::Pages,
}

type Shared = Arc<App>;

/// Serves until the process is told to stop. `ready` is given the address once it is listening.
///
/// Each request is logged on standard error.
///
/// ```no_run
/// use premistore::server::{ServerOptions, serve};
///
/// let store = premistore::Store::open("archive")?;
/// serve(store, ServerOptions::default(), |address| println!("http://{address}/"))?;
/// # Ok::<(), premistore::Error>(())
/// ```
pub fn serve(store: Store, options: ServerOptions, ready: impl FnOnce(SocketAddr)) -> Result<()> {
    // A store that cannot be read should stop the command, not fail each request.
    store.commit_count()?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .enable_all()
        .build()
        .cannot("start", "the server")?;
    let app = Arc::new(App {
        readers: Arc::new(Semaphore::new(options.queries)),
        sessions: sessions::Sessions::default(),
        write_queue: write_queue::WriteQueue::start(store.clone())?,
        pages: pages::Pages::new()?,
        store,
        options,
    });
    let served = runtime.block_on(listen(app, ready));
    runtime.shutdown_background();
    served
}

async fn listen(app: Shared, ready: impl FnOnce(SocketAddr)) -> Result<()> {
    let bind = app.options.bind;
    let listener = TcpListener::bind(bind).await.map_err(|error| {
        Error::argument(
            format!("cannot listen on {bind}: {error}"),
            "choose another address or port with --bind, such as --bind 127.0.0.1:7879",
        )
    })?;
    let told_to_stop = told_to_stop().cannot("start", "the server")?;
    ready(listener.local_addr().cannot("start", "the server")?);
    pages::prepare_overview(Arc::clone(&app));
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let server = axum::serve(listener, routes(app))
        .with_graceful_shutdown(async { stopped.await.unwrap_or_default() });
    let server = tokio::spawn(server.into_future());
    told_to_stop.await;
    log_note("stopping; requests under way may finish");
    drop(stop);
    if tokio::time::timeout(GRACE, server).await.is_err() {
        log_note("some requests did not finish in time, and were left unanswered");
    }
    Ok(())
}

#[cfg(unix)]
fn told_to_stop() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    })
}

#[cfg(not(unix))]
fn told_to_stop() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { tokio::signal::ctrl_c().await.unwrap_or_default() })
}

fn routes(app: Shared) -> Router {
    let no_page = async || {
        ApiError::new(StatusCode::NOT_FOUND, "there is nothing at this address")
            .with_help("the pages start at /, and /api/openapi.json describes the API")
    };
    let no_method = async || {
        ApiError::new(StatusCode::METHOD_NOT_ALLOWED, "this address does not take that method")
            .with_help("history is only added to, with POST /api/events or POST /api/import")
    };
    Router::new()
        .route("/health", get(api::health))
        .merge(sparql::routes())
        .merge(api::routes())
        .merge(pages::routes())
        .fallback(no_page)
        .method_not_allowed_fallback(no_method)
        .layer(axum::middleware::from_fn_with_state(Arc::clone(&app), access::guard))
        .with_state(app)
}

/// Adds a line to the server's log, which is standard error.
fn log(line: &str) {
    std::io::stderr().write_all(format!("{}\n", printable(line)).as_bytes()).ok();
}

fn log_note(message: &str) {
    log(&format!("note: {message}"));
}

/// A lock is still good after a panic: what it guards is only ever replaced whole.
fn locked<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
