//! The server's one writer. Requests that wait together, with the same token, share a commit.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;

use axum::http::StatusCode;
use serde_json::{Value, json};
use tokio::sync::{mpsc, oneshot};

use super::api_error::{ApiError, ApiResult};
use crate::{ImportOptions, ImportSummary, Importer, IoContext, Result, Store, Upload};

/// So many writes may wait; more are told to come back.
const WAITING: usize = 256;
/// Its importer is kept ready, since making one compiles every mapping.
const EVENT_MAPPING: &str = "event-json";

pub(super) struct Intake(mpsc::Sender<Job>);

/// How an upload is to be read.
#[derive(Clone)]
pub(super) enum ReadAs {
    /// As JSON events, with no further option.
    Events,
    With(Box<ImportOptions>),
}

impl ReadAs {
    pub(super) fn events(mut options: ImportOptions) -> Self {
        let ImportOptions { package, collection, date_order, known_only, dry_run, .. } = &options;
        if package.is_none()
            && collection.is_none()
            && date_order.is_none()
            && !known_only
            && !dry_run
        {
            return Self::Events;
        }
        options.mapping = Some(EVENT_MAPPING.into());
        Self::With(Box::new(options))
    }

    fn is_dry(&self) -> bool {
        matches!(self, Self::With(options) if options.dry_run)
    }
}

struct Job {
    token: String,
    upload: Arc<Upload>,
    reading: ReadAs,
    answer: oneshot::Sender<ApiResult<Value>>,
}

impl Intake {
    pub(super) fn start(store: Store) -> Result<Self> {
        let (jobs, waiting) = mpsc::channel(WAITING);
        let thread = std::thread::Builder::new();
        thread.spawn(move || work(&store, waiting)).cannot("start", "the server")?;
        Ok(Self(jobs))
    }

    /// Returns the import's summary once it is on disk, with the `commit` that the store is then at.
    pub(super) async fn record(
        &self,
        token: String,
        upload: Arc<Upload>,
        reading: ReadAs,
    ) -> ApiResult<Value> {
        let (answer, answered) = oneshot::channel();
        self.0.try_send(Job { token, upload, reading, answer }).map_err(|_| {
            ApiError::new(StatusCode::TOO_MANY_REQUESTS, "too many writes are waiting")
                .with_help("nothing was recorded; try again in a moment")
        })?;
        answered.await.map_err(|_| ApiError::unanswered())?
    }
}

fn work(store: &Store, mut waiting: mpsc::Receiver<Job>) {
    let mut for_events = None;
    let mut jobs = Vec::new();
    while waiting.blocking_recv_many(&mut jobs, WAITING) > 0 {
        while !jobs.is_empty() {
            let group = take_group(&mut jobs);
            // One request must not end the writing of all later ones.
            let answers =
                match catch_unwind(AssertUnwindSafe(|| commit(store, &group, &mut for_events))) {
                    Ok(Ok(answers)) => answers,
                    Ok(Err(error)) => vec![Err(error.into()); group.len()],
                    Err(_) => vec![Err(ApiError::unanswered()); group.len()],
                };
            for (Job { upload, answer, .. }, outcome) in group.into_iter().zip(answers) {
                drop(upload);
                answer.send(outcome).ok();
            }
        }
    }
}

/// The first job, and those that can share its commit. A commit has one operator, and a dry run
/// must not see another's uncommitted work.
fn take_group(jobs: &mut Vec<Job>) -> Vec<Job> {
    let mut group = vec![jobs.remove(0)];
    if !group[0].reading.is_dry() {
        let token = group[0].token.clone();
        group.extend(jobs.extract_if(.., |job| job.token == token && !job.reading.is_dry()));
    }
    group
}

/// An answer for each job. One whose options are wrong is refused, and the rest are recorded.
fn commit(
    store: &Store,
    group: &[Job],
    for_events: &mut Option<Rc<Importer>>,
) -> Result<Vec<ApiResult<Value>>> {
    let importers: Vec<Result<Rc<Importer>>> =
        group.iter().map(|job| importer(store, &job.reading, for_events)).collect();
    let mut uploads = Vec::new();
    for (job, importer) in group.iter().zip(&importers) {
        if let Ok(importer) = importer {
            uploads.push((&**importer, &*job.upload));
        }
    }
    let batch = store.clone().with_token(&group[0].token).import_batch(&uploads)?;
    let with_commit = |summary: ImportSummary| {
        let mut answer = json!(summary);
        answer["commit"] = batch.commit.into();
        answer
    };
    let mut imports = batch.imports.into_iter();
    let answers = importers.into_iter().map(|importer| {
        importer?;
        Ok(with_commit(imports.next().ok_or_else(ApiError::unanswered)??))
    });
    Ok(answers.collect())
}

fn importer(
    store: &Store,
    reading: &ReadAs,
    for_events: &mut Option<Rc<Importer>>,
) -> Result<Rc<Importer>> {
    match (reading, &for_events) {
        (ReadAs::With(options), _) => Ok(Rc::new(store.importer(options)?)),
        (ReadAs::Events, Some(kept)) => Ok(Rc::clone(kept)),
        (ReadAs::Events, None) => {
            let mut options = ImportOptions::default();
            options.mapping = Some(EVENT_MAPPING.into());
            Ok(Rc::clone(for_events.insert(Rc::new(store.importer(&options)?))))
        }
    }
}
