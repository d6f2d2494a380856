//! The server's one writer. Requests that wait together, with the same token, share a commit.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;

use axum::http::StatusCode;
use serde::Serialize;
use tokio::sync::{mpsc, oneshot};

use super::api_error::{ApiError, ApiResult};
use crate::{ImportOptions, ImportSummary, Importer, IoContext, Result, Store, Upload};

/// So many writes may wait; more are told to come back.
const WAITING: usize = 256;
/// Its importer is kept ready, since making one compiles every mapping.
const EVENT_MAPPING: &str = "event-json";

/// The way to the thread that writes.
pub(super) struct WriteQueue(mpsc::Sender<QueuedWrite>);

/// How an upload is to be read.
#[derive(Clone)]
pub(super) enum ReadAs {
    /// As JSON events, with no further option.
    Events,
    /// As `premistore import` would with these options.
    Options(Box<ImportOptions>),
}

impl ReadAs {
    /// As JSON events, with these options.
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
        Self::Options(Box::new(options))
    }

    fn is_dry_run(&self) -> bool {
        matches!(self, Self::Options(options) if options.dry_run)
    }
}

/// What a client is told once its upload is on disk.
#[derive(Clone, Serialize)]
pub(super) struct ImportAnswer {
    #[serde(flatten)]
    pub(super) summary: ImportSummary,
    /// The store's last commit at that time. `None` in a dry run.
    pub(super) commit: Option<u64>,
}

struct QueuedWrite {
    /// The name of the token that it came with.
    token: String,
    upload: Arc<Upload>,
    read_as: ReadAs,
    answer: oneshot::Sender<ApiResult<ImportAnswer>>,
}

impl WriteQueue {
    pub(super) fn start(store: Store) -> Result<Self> {
        let (writes, waiting) = mpsc::channel(WAITING);
        let thread = std::thread::Builder::new();
        thread.spawn(move || write_until_closed(&store, waiting)).cannot("start", "the server")?;
        Ok(Self(writes))
    }

    /// Imports an upload, and returns when it is on disk.
    pub(super) async fn record(
        &self,
        token: String,
        upload: Arc<Upload>,
        read_as: ReadAs,
    ) -> ApiResult<ImportAnswer> {
        let (answer, answered) = oneshot::channel();
        self.0.try_send(QueuedWrite { token, upload, read_as, answer }).map_err(|_| {
            ApiError::new(StatusCode::TOO_MANY_REQUESTS, "too many writes are waiting")
                .with_help("nothing was recorded; try again in a moment")
        })?;
        answered.await.map_err(|_| ApiError::unanswered())?
    }
}

fn write_until_closed(store: &Store, mut waiting: mpsc::Receiver<QueuedWrite>) {
    let mut event_importer = None;
    let mut writes = Vec::new();
    while waiting.blocking_recv_many(&mut writes, WAITING) > 0 {
        while !writes.is_empty() {
            let group = take_group(&mut writes);
            // A panic in one request must not end the writing of all later ones.
            let attempt = AssertUnwindSafe(|| commit(store, &group, &mut event_importer));
            let answers = catch_unwind(attempt)
                .unwrap_or_else(|_| Err(ApiError::unanswered()))
                .unwrap_or_else(|error| vec![Err(error); group.len()]);
            for (QueuedWrite { upload, answer, .. }, outcome) in group.into_iter().zip(answers) {
                drop(upload);
                answer.send(outcome).ok();
            }
        }
    }
}

/// The first write, and those that can share its commit. A commit has one operator, and a dry run
/// must not see another's uncommitted work.
fn take_group(writes: &mut Vec<QueuedWrite>) -> Vec<QueuedWrite> {
    let mut group = vec![writes.remove(0)];
    if !group[0].read_as.is_dry_run() {
        let token = group[0].token.clone();
        group.extend(
            writes.extract_if(.., |write| write.token == token && !write.read_as.is_dry_run()),
        );
    }
    group
}

/// An answer for each write. One whose options are wrong is refused, and the rest are recorded.
fn commit(
    store: &Store,
    group: &[QueuedWrite],
    event_importer: &mut Option<Rc<Importer>>,
) -> ApiResult<Vec<ApiResult<ImportAnswer>>> {
    let importers: Vec<Result<Rc<Importer>>> =
        group.iter().map(|write| importer(store, &write.read_as, event_importer)).collect();
    let mut uploads = Vec::new();
    for (write, importer) in group.iter().zip(&importers) {
        if let Ok(importer) = importer {
            uploads.push((&**importer, &*write.upload));
        }
    }
    let batch = store.clone().with_token(&group[0].token).import_batch(&uploads)?;
    let mut imports = batch.imports.into_iter();
    let mut answers = Vec::new();
    for importer in importers {
        let imported = match importer {
            Ok(_) => imports.next().ok_or_else(ApiError::unanswered)?,
            Err(error) => Err(error),
        };
        let answer = imported.map(|summary| ImportAnswer { summary, commit: batch.commit });
        answers.push(answer.map_err(ApiError::from));
    }
    Ok(answers)
}

fn importer(
    store: &Store,
    read_as: &ReadAs,
    event_importer: &mut Option<Rc<Importer>>,
) -> Result<Rc<Importer>> {
    if let ReadAs::Options(options) = read_as {
        return Ok(Rc::new(store.importer(options)?));
    }
    if let Some(kept) = event_importer {
        return Ok(Rc::clone(kept));
    }
    let mut options = ImportOptions::default();
    options.mapping = Some(EVENT_MAPPING.into());
    Ok(Rc::clone(event_importer.insert(Rc::new(store.importer(&options)?))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn queued(token: &str, dry_run: bool) -> QueuedWrite {
        let mut options = ImportOptions::default();
        options.dry_run = dry_run;
        QueuedWrite {
            token: token.to_owned(),
            upload: Arc::new(Upload::of_file("events.json", &b"[]"[..], None).unwrap()),
            read_as: ReadAs::events(options),
            answer: oneshot::channel().0,
        }
    }

    #[test]
    fn writes_share_a_commit_only_with_one_token_and_never_with_a_dry_run() {
        let mut writes = vec![
            queued("ann", true),
            queued("ann", false),
            queued("bo", false),
            queued("ann", true),
            queued("ann", false),
        ];
        for expected in [vec!["ann"], vec!["ann", "ann"], vec!["bo"], vec!["ann"]] {
            let group = take_group(&mut writes);
            let tokens: Vec<&str> = group.iter().map(|write| write.token.as_str()).collect();
            assert_eq!(tokens, expected);
        }
        assert!(writes.is_empty());
    }
}
