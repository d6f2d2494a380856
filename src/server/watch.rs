//! Stopping work that is past its time or memory limit, or that nobody waits for.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use tokio::sync::Notify;

use super::api_error::ApiError;
use super::{locked, log_note};
use crate::{Monitor, Progress};

const TICK: Duration = Duration::from_millis(25);

#[derive(Default)]
enum WatchState {
    #[default]
    Running,
    Stopped(ApiError),
    Ended,
}

/// The watch over one request's work.
#[derive(Default)]
pub(super) struct Watch {
    state: Mutex<WatchState>,
    is_stopped: AtomicBool,
    stopping: Notify,
}

impl Watch {
    /// Starts the clock, and returns a monitor that cancels the work when it is stopped.
    pub(super) fn limit(self: &Arc<Self>, time: Duration, bytes: u64) -> Monitor {
        let (watch, started, before) = (Arc::downgrade(self), Instant::now(), memory());
        tokio::spawn(async move {
            loop {
                tokio::time::sleep(TICK).await;
                let Some(watch) = watch.upgrade() else { return };
                let grown = memory().zip(before).map_or(0, |(now, then)| now.saturating_sub(then));
                if started.elapsed() >= time {
                    let time = humantime::format_duration(time);
                    return watch.stop(&format!("it ran past the limit of {time}"), "--query-time");
                } else if grown > bytes {
                    let why = format!("it needed more than {} MiB of memory", bytes >> 20);
                    return watch.stop(&why, "--query-memory");
                }
            }
        });
        let watch = Arc::clone(self);
        Monitor::new(move |progress| {
            if let Progress::Notice(message) = progress {
                log_note(message);
            }
            if watch.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }

    fn stop(&self, why: &str, option: &str) {
        let detail = format!("the query was stopped: {why}");
        self.stop_with(ApiError::new(StatusCode::SERVICE_UNAVAILABLE, detail).with_help(format!(
            "narrow it or add a LIMIT; the server's {option} sets the limit, and \
             `premistore query` has none"
        )));
    }

    fn stop_with(&self, failure: ApiError) {
        let mut state = locked(&self.state);
        if matches!(*state, WatchState::Running) {
            *state = WatchState::Stopped(failure);
            self.is_stopped.store(true, Ordering::Relaxed);
            self.stopping.notify_one();
        }
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Waits until the work is stopped, and says why.
    pub(super) async fn stopped(&self) -> ApiError {
        self.stopping.notified().await;
        self.end().unwrap_or_else(ApiError::unanswered)
    }

    /// Ends the watch. Returns why the work was stopped, if it was.
    pub(super) fn end(&self) -> Option<ApiError> {
        let mut state = locked(&self.state);
        if let WatchState::Stopped(failure) = &*state {
            return Some(failure.clone());
        }
        *state = WatchState::Ended;
        None
    }
}

/// A client's wish for an answer. Dropping it stops the work.
pub(super) struct Interest(Option<Arc<Watch>>);

impl Interest {
    pub(super) fn new(watch: Arc<Watch>) -> Self {
        Self(Some(watch))
    }

    /// Leaves it to the answer's body to notice that the client has gone.
    pub(super) fn pass_on(mut self) {
        self.0 = None;
    }
}

impl Drop for Interest {
    fn drop(&mut self) {
        if let Some(watch) = &self.0 {
            watch.stop_with(ApiError::new(StatusCode::REQUEST_TIMEOUT, "the client has left"));
        }
    }
}

/// The bytes that the process holds, without the mapped index. Only Linux tells.
fn memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// Hands freed memory back. Else what one stopped query took would be the next one's allowance too.
pub(super) fn release_memory() {
    // SAFETY: it takes no pointer, and may be called from any thread.
    unsafe { libmimalloc_sys::mi_collect(true) }
}
