//! The server's one writer. Requests that wait together, with the same token, share a commit.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use axum::http::StatusCode;
use serde_json::{Value, json};
use tokio::sync::{mpsc, oneshot};

use super::failure::{Answer, Failure};
use super::upload::Upload;
use crate::error::{IoContext, Result};
use crate::import::Importer;
use crate::store::{Author, Writer};
use crate::{ImportOptions, Store};

/// So many writes may wait; more are told to come back.
const WAITING: usize = 256;
/// Its importer is kept ready, since making one compiles every mapping.
const EVENT_MAPPING: &str = "event-json";

pub(super) struct Intake(mpsc::Sender<Job>);

/// How an upload is to be read.
#[derive(Clone)]
pub(super) enum Reading {
    /// As JSON events, with no further option.
    Events,
    With(Box<ImportOptions>),
}

impl Reading {
    pub(super) fn events(options: ImportOptions) -> Self {
        let ImportOptions { package, collection, date_order, known_only, dry_run, .. } = &options;
        if package.is_none()
            && collection.is_none()
            && date_order.is_none()
            && !known_only
            && !dry_run
        {
            return Self::Events;
        }
        Self::With(Box::new(ImportOptions { mapping: Some(EVENT_MAPPING.into()), ..options }))
    }

    fn is_dry(&self) -> bool {
        matches!(self, Self::With(options) if options.dry_run)
    }
}

struct Job {
    token: String,
    upload: Arc<Upload>,
    reading: Reading,
    answer: oneshot::Sender<Answer<Value>>,
}

impl Intake {
    pub(super) fn start(store: Arc<Store>) -> Result<Self> {
        let (jobs, waiting) = mpsc::channel(WAITING);
        let thread = std::thread::Builder::new().stack_size(crate::store::QUERY_STACK);
        thread.spawn(move || work(&store, waiting)).cannot("start", "the server")?;
        Ok(Self(jobs))
    }

    /// Returns the import's summary once it is on disk, with the `commit` that the store is then at.
    pub(super) async fn record(
        &self,
        token: String,
        upload: Arc<Upload>,
        reading: Reading,
    ) -> Answer<Value> {
        let (answer, answered) = oneshot::channel();
        self.0.try_send(Job { token, upload, reading, answer }).map_err(|_| {
            Failure::new(StatusCode::TOO_MANY_REQUESTS, "too many writes are waiting")
                .with_help("nothing was recorded; try again in a moment")
        })?;
        answered.await.map_err(|_| Failure::unanswered())?
    }
}

fn work(store: &Store, mut waiting: mpsc::Receiver<Job>) {
    let options = ImportOptions { mapping: Some(EVENT_MAPPING.into()), ..ImportOptions::default() };
    let (mut for_events, mut jobs) = (None, Vec::new());
    while waiting.blocking_recv_many(&mut jobs, WAITING) > 0 {
        if for_events.is_none() {
            for_events = Importer::new(store, &options).ok();
        }
        while !jobs.is_empty() {
            // A commit has one operator, and a dry run must see no other's uncommitted work.
            let mut group = vec![jobs.remove(0)];
            if !group[0].reading.is_dry() {
                let token = group[0].token.clone();
                group.extend(jobs.extract_if(.., |it| it.token == token && !it.reading.is_dry()));
            }
            let record = |writer: &mut Writer<'_>, job: &Job| match (&job.reading, &for_events) {
                (Reading::Events, Some(importer)) => import(importer, store, writer, job),
                (Reading::Events, None) => {
                    import(&Importer::new(store, &options)?, store, writer, job)
                }
                (Reading::With(own), _) => import(&Importer::new(store, own)?, store, writer, job),
            };
            // One request must not end the writing of all later ones.
            let answers = catch_unwind(AssertUnwindSafe(|| commit(store, &group, record)));
            let answers = answers.map_or_else(|_| Err(Failure::unanswered()), |it| Ok(it?));
            let answers = answers.unwrap_or_else(|failure| vec![Err(failure); group.len()]);
            for (Job { upload, answer, .. }, outcome) in group.into_iter().zip(answers) {
                drop(upload);
                answer.send(outcome).ok();
            }
        }
    }
}

fn commit(
    store: &Store,
    group: &[Job],
    record: impl Fn(&mut Writer<'_>, &Job) -> Answer<Value>,
) -> Result<Vec<Answer<Value>>> {
    let Job { token, reading, .. } = &group[0];
    let author = Author {
        operator: token.clone(),
        command: "premistore serve".into(),
        notes: BTreeMap::from([("token".into(), token.clone())]),
    };
    store.write_as(author, reading.is_dry(), |writer| {
        let mut answers: Vec<_> = group.iter().map(|job| record(writer, job)).collect();
        writer.commit()?;
        let number = writer.view()?.last_commit()?.map(|commit| commit.header.number);
        for summary in answers.iter_mut().flatten() {
            summary["commit"] = number.filter(|_| !reading.is_dry()).into();
        }
        Ok(answers)
    })
}

fn import(
    importer: &Importer<'_>,
    store: &Store,
    writer: &mut Writer<'_>,
    job: &Job,
) -> Answer<Value> {
    let mut summary = json!(importer.run_in(writer, job.upload.discover(&store.root))?);
    job.upload.hide_folder(&mut summary);
    Ok(summary)
}
