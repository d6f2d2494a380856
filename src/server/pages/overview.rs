//! The overview and the audit. Both take in the whole store, so their figures are kept.

use std::sync::{Arc, Mutex, TryLockError};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::show;
use crate::server::api_error::ApiResult;
use crate::server::reply::Reply;
use crate::server::request::RequestInfo;
use crate::server::{Shared, locked, log_note};
use crate::{Result, Store};

/// Figures that take longer than this to make are shown as they were while new ones are made.
const QUICK: Duration = Duration::from_secs(1);
/// Figures are made again after this long even if nothing was committed, since checks fall due.
const FRESH: Duration = Duration::from_secs(3600);
/// No more findings than this are shown in one section.
const FINDINGS: usize = 200;

#[derive(Default)]
pub(super) struct Cache {
    last: Mutex<Option<Arc<Figures>>>,
    /// Held while figures are being made, so that only one thread does it.
    making: Mutex<()>,
}

struct Figures {
    commit: u64,
    made: Instant,
    took: Duration,
    values: Value,
}

pub(super) fn overview(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    show_figures(app, request, reply, "overview.html")
}

pub(super) fn audit(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    show_figures(app, request, reply, "audit.html")
}

fn show_figures(app: &Shared, request: &RequestInfo, reply: &mut Reply, page: &str) -> ApiResult {
    match figures(app)? {
        Some(values) => show(app, request, reply, page, values),
        None => {
            reply.header(axum::http::header::REFRESH, "5");
            show(app, request, reply, "counting.html", json!({}))
        }
    }
}

impl Cache {
    fn is_busy(&self) -> bool {
        matches!(self.making.try_lock(), Err(TryLockError::WouldBlock))
    }

    /// Waits a little for figures that are being made, and says whether they still are.
    fn stays_busy(&self) -> bool {
        let started = Instant::now();
        while self.is_busy() && started.elapsed() < 2 * QUICK {
            std::thread::sleep(Duration::from_millis(20));
        }
        self.is_busy()
    }
}

/// Starts on the figures, so that the first visitor need not wait for all of the work.
pub(in crate::server) fn prepare_overview(app: Shared) {
    // A failure here is met again, and shown, when someone asks for the page.
    tokio::task::spawn_blocking(move || drop(renew(&app, 0)));
}

/// `None` while the first figures are being made. Visitors who waited for them could use up all the
/// places for queries.
fn figures(app: &Shared) -> Result<Option<Value>> {
    let cache = &app.pages.overview;
    let head = app.store.commit_count()?;
    let last = locked(&cache.last).clone();
    let figures = match last {
        Some(last) if last.is_current(head) => last,
        Some(last) if last.took > QUICK => {
            // Resting as long as the work took leaves a busy store time for other things.
            if !cache.is_busy() && last.made.elapsed() > last.took {
                renew_in_background(Arc::clone(app), head);
            }
            last
        }
        _ if cache.stays_busy() => return Ok(None),
        _ => renew(app, head)?,
    };
    let mut values = figures.values.clone();
    values["is_behind"] = (figures.commit < head).into();
    Ok(Some(values))
}

fn renew_in_background(app: Shared, head: u64) {
    tokio::task::spawn_blocking(move || {
        if let Err(error) = renew(&app, head) {
            log_note(&error.to_string());
            *locked(&app.pages.overview.last) = None;
        }
    });
}

/// Makes the figures again, unless another thread has just done so.
fn renew(app: &Shared, head: u64) -> Result<Arc<Figures>> {
    let cache = &app.pages.overview;
    let _alone = locked(&cache.making);
    if let Some(last) = locked(&cache.last).clone().filter(|last| last.is_current(head)) {
        return Ok(last);
    }
    let figures = Arc::new(Figures::of(&app.store)?);
    *locked(&cache.last) = Some(Arc::clone(&figures));
    Ok(figures)
}

impl Figures {
    fn is_current(&self, head: u64) -> bool {
        self.commit >= head && self.made.elapsed() < FRESH
    }

    fn of(store: &Store) -> Result<Self> {
        let started = Instant::now();
        let mut overview = store.overview()?;
        for section in &mut overview.audit.sections {
            section.items.truncate(FINDINGS);
        }
        let mut values = json!(overview);
        values["fixity"] = json!(overview.audit.coverage);
        Ok(Self { commit: overview.commit, made: Instant::now(), took: started.elapsed(), values })
    }
}
