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
enum WorkState {
    #[default]
    Running,
    Stopped(ApiError),
    Ended,
}

/// Stops one request's work, and remembers why.
#[derive(Default)]
pub(super) struct Watchdog {
    state: Mutex<WorkState>,
    is_stopped: AtomicBool,
    stopping: Notify,
}

impl Watchdog {
    /// Starts the clock, and returns a monitor that cancels the work when it is stopped.
    pub(super) fn limit(self: &Arc<Self>, time: Duration, bytes: u64) -> Monitor {
        let weak = Arc::downgrade(self);
        let started = Instant::now();
        let memory_before = memory_in_use();
        tokio::spawn(async move {
            loop {
                tokio::time::sleep(TICK).await;
                let Some(watchdog) = weak.upgrade() else { return };
                if started.elapsed() >= time {
                    let why =
                        format!("it ran past the limit of {}", humantime::format_duration(time));
                    return watchdog.stop_at_limit(&why, "--query-time");
                }
                if let Some(before) = memory_before
                    && let Some(now) = memory_in_use()
                    && now.saturating_sub(before) > bytes
                {
                    let why = format!("it needed more than {} MiB of memory", bytes >> 20);
                    return watchdog.stop_at_limit(&why, "--query-memory");
                }
            }
        });
        let watchdog = Arc::clone(self);
        Monitor::new(move |progress| {
            if let Progress::Notice(message) = progress {
                log_note(message);
            }
            if watchdog.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }

    fn stop_at_limit(&self, why: &str, option: &str) {
        let detail = format!("the query was stopped: {why}");
        self.stop_with(ApiError::new(StatusCode::SERVICE_UNAVAILABLE, detail).with_help(format!(
            "narrow it or add a LIMIT; the server's {option} sets the limit, and \
             `premistore query` has none"
        )));
    }

    fn stop_with(&self, error: ApiError) {
        let mut state = locked(&self.state);
        if matches!(*state, WorkState::Running) {
            *state = WorkState::Stopped(error);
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

    /// Marks the work as over. Returns why the work was stopped, if it was.
    pub(super) fn end(&self) -> Option<ApiError> {
        let mut state = locked(&self.state);
        if let WorkState::Stopped(error) = &*state {
            return Some(error.clone());
        }
        *state = WorkState::Ended;
        None
    }
}

/// Stops the work when it is dropped, which happens when the client goes away.
pub(super) struct StopOnDrop(Option<Arc<Watchdog>>);

impl StopOnDrop {
    pub(super) fn new(watchdog: Arc<Watchdog>) -> Self {
        Self(Some(watchdog))
    }

    /// Drops it without stopping the work.
    pub(super) fn disarm(mut self) {
        self.0 = None;
    }
}

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        if let Some(watchdog) = &self.0 {
            watchdog.stop_with(ApiError::new(StatusCode::REQUEST_TIMEOUT, "the client has left"));
        }
    }
}

/// The bytes that the process holds, without the mapped index. `None` except on Linux.
fn memory_in_use() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// Returns freed memory to the system. Otherwise the next query could reuse what a stopped one
/// took, and so pass its own limit unseen.
pub(super) fn release_memory() {
    // SAFETY: it takes no pointer, and may be called from any thread.
    unsafe { libmimalloc_sys::mi_collect(true) }
}
