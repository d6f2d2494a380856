//! `premistore serve`: the store over HTTP, as a SPARQL endpoint, a JSON API and web pages.

mod access;
mod api;
mod ask;
pub(crate) mod client;
mod failure;
mod intake;
mod pages;
mod posted;
mod reply;
mod sparql;
pub(crate) mod tokens;
mod upload;
mod watch;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::StatusCode;
use axum::routing::get;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;

use self::failure::Failure;
use crate::error::{Error, IoContext, Result};
use crate::{Store, progress};

/// How long requests under way may take to finish once the server is told to stop.
const GRACE: Duration = Duration::from_secs(10);

pub(crate) struct Options {
    pub(crate) bind: SocketAddr,
    /// Anyone who can reach the server may read.
    pub(crate) public: bool,
    /// The names that it is reached by, beside `localhost` and IP addresses.
    pub(crate) hosts: Vec<String>,
    /// The origins whose pages may query `/sparql`.
    pub(crate) cors: Vec<String>,
    pub(crate) query_time: Duration,
    pub(crate) query_bytes: u64,
    pub(crate) queries: usize,
    pub(crate) upload_bytes: u64,
}

/// What all requests share.
struct App {
    store: Arc<Store>,
    options: Options,
    /// One permit for each read that may run.
    readers: Arc<Semaphore>,
    sessions: access::Sessions,
    intake: intake::Intake,
    pages: pages::Pages,
}

type Shared = Arc<App>;

/// Serves until the process is told to stop. `ready` is given the address once it is listening.
pub(crate) fn serve(store: Store, options: Options, ready: impl FnOnce(SocketAddr)) -> Result<()> {
    // A store that cannot be read should stop the command, not fail each request.
    store.snapshot()?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .thread_stack_size(crate::store::QUERY_STACK)
        .enable_all()
        .build()
        .cannot("start", "the server")?;
    let store = Arc::new(store);
    let app = Arc::new(App {
        readers: Arc::new(Semaphore::new(options.queries)),
        sessions: access::Sessions::default(),
        intake: intake::Intake::start(Arc::clone(&store))?,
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
    progress::notice("stopping; requests under way may finish");
    drop(stop);
    if tokio::time::timeout(GRACE, server).await.is_err() {
        progress::notice("some requests did not finish in time, and were left unanswered");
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
        Failure::new(StatusCode::NOT_FOUND, "there is nothing at this address")
            .with_help("the pages start at /, and /api/openapi.json describes the API")
    };
    let no_method = async || {
        Failure::new(StatusCode::METHOD_NOT_ALLOWED, "this address does not take that method")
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

/// A lock is still good after a panic: what it guards is only ever replaced whole.
fn locked<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
