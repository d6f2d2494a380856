//! Running a user's query on a thread of its own, and streaming the answer back.
//!
//! A query within the limits may need far more stack than a caller's thread has. The thread also
//! lets the caller go on asking its monitor while the query computes without giving a row.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Duration;

use oxrdf::{Literal, Term, Triple, Variable};
use spareval::{CancellationToken, QuerySolution, QuerySolutionIter};

use super::Query;
use crate::archive::Archive;
use crate::error::{Error, IoContext, Problem, Result};
use crate::ledger::{QUERY_STACK, evaluation_error};
use crate::progress::Task;
use crate::rdf::Graph;

/// The most rows or triples that cross between the threads together.
const LARGEST_BATCH: usize = 512;
/// How often the monitor is asked while no row comes.
const ASK_EVERY: Duration = Duration::from_millis(10);

/// The answer to a query.
pub enum QueryResults {
    /// The rows of a SELECT query.
    Solutions(Solutions),
    /// The answer to an ASK query.
    Boolean(bool),
    /// The triples of a CONSTRUCT or DESCRIBE query.
    Graph(Triples),
}

/// Rows of RDF terms, as the query finds them. After an `Err` no more come.
pub struct Solutions {
    variables: Arc<[Variable]>,
    stream: Stream<QuerySolution>,
}

/// Triples, as the query finds them. After an `Err` no more come.
pub struct Triples(Stream<Triple>);

/// The first thing that the query's thread says.
enum Opening {
    Solutions(Arc<[Variable]>, Receiver<Result<Vec<QuerySolution>>>),
    Boolean(bool),
    Graph(Receiver<Result<Vec<Triple>>>),
}

struct Stream<T> {
    batch: std::vec::IntoIter<T>,
    /// Declared before the thread, so that a thread that waits to send is let go before it is joined.
    batches: Option<Receiver<Result<Vec<T>>>>,
    thread: QueryThread,
}

/// Dropping it stops the query, and waits until its memory is free.
struct QueryThread {
    handle: Option<JoinHandle<()>>,
    cancellation: CancellationToken,
    task: Task,
}

pub(crate) fn start(
    archive: &Arc<Archive>,
    query: Query,
    parameters: BTreeMap<String, String>,
    labels: bool,
) -> Result<QueryResults> {
    let task = archive.monitor.open_ended_task("querying")?;
    let cancellation = CancellationToken::new();
    let (opening, opened) = sync_channel(1);
    let job = QueryJob {
        archive: Arc::clone(archive),
        query,
        parameters,
        labels,
        cancellation: cancellation.clone(),
    };
    let handle = std::thread::Builder::new()
        .stack_size(QUERY_STACK)
        .spawn(move || {
            if let Err(error) = job.run(&opening) {
                opening.send(Err(error)).ok();
            }
        })
        .cannot("start", "a thread")?;
    let mut thread = QueryThread { handle: Some(handle), cancellation, task };
    Ok(match thread.receive(&opened)?.ok_or_else(unfinished)? {
        Opening::Boolean(answer) => QueryResults::Boolean(answer),
        Opening::Graph(batches) => QueryResults::Graph(Triples(Stream::new(batches, thread))),
        Opening::Solutions(variables, batches) => {
            QueryResults::Solutions(Solutions { variables, stream: Stream::new(batches, thread) })
        }
    })
}

struct QueryJob {
    archive: Arc<Archive>,
    query: Query,
    parameters: BTreeMap<String, String>,
    labels: bool,
    cancellation: CancellationToken,
}

impl QueryJob {
    /// Sending fails only when nobody waits for the answer, and then there is nothing to do.
    fn run(&self, opening: &SyncSender<Result<Opening>>) -> Result<()> {
        let snapshot = self.archive.snapshot()?;
        let graph = Graph::new(snapshot.view());
        let sparql = self.query.prepare(&graph, &self.archive, &self.parameters)?;
        match sparql.run_until(snapshot.view(), &self.cancellation)? {
            spareval::QueryResults::Boolean(answer) => {
                opening.send(Ok(Opening::Boolean(answer))).ok();
            }
            spareval::QueryResults::Graph(triples) => {
                let (sender, batches) = sync_channel(2);
                opening.send(Ok(Opening::Graph(batches))).ok();
                send_in_batches(triples.map(|triple| triple.map_err(evaluation_error)), &sender);
            }
            spareval::QueryResults::Solutions(rows) => self.send_rows(&graph, rows, opening),
        }
        Ok(())
    }

    fn send_rows(
        &self,
        graph: &Graph<'_>,
        rows: QuerySolutionIter<'_>,
        opening: &SyncSender<Result<Opening>>,
    ) {
        let mut variables = rows.variables().to_vec();
        if self.labels {
            variables.retain(|variable| !self.query.is_iri_column(variable.as_str()));
        }
        let variables: Arc<[Variable]> = variables.into();
        let (sender, batches) = sync_channel(2);
        opening.send(Ok(Opening::Solutions(Arc::clone(&variables), batches))).ok();
        let rows = rows.map(|row| {
            let row = row.map_err(evaluation_error)?;
            if self.labels { with_labels(graph, &row, &variables) } else { Ok(row) }
        });
        send_in_batches(rows, &sender);
    }
}

fn with_labels(
    graph: &Graph<'_>,
    row: &QuerySolution,
    variables: &Arc<[Variable]>,
) -> Result<QuerySolution> {
    let mut values = Vec::with_capacity(variables.len());
    for variable in variables.iter() {
        values.push(match row.get(variable) {
            Some(Term::NamedNode(iri)) => Some(Literal::from(graph.label(iri)?).into()),
            other => other.cloned(),
        });
    }
    Ok((Arc::clone(variables), values).into())
}

/// The batches grow, so that the first rows of a slow query do not wait for the later ones.
fn send_in_batches<T>(
    mut items: impl Iterator<Item = Result<T>>,
    sender: &SyncSender<Result<Vec<T>>>,
) {
    let mut size = 1;
    loop {
        let batch: Result<Vec<T>> = items.by_ref().take(size).collect();
        let is_last = !batch.as_ref().is_ok_and(|batch| batch.len() == size);
        if sender.send(batch).is_err() || is_last {
            return;
        }
        size = LARGEST_BATCH.min(size * 8);
    }
}

impl QueryThread {
    /// The next message. `None` if the thread has ended well.
    fn receive<T>(&mut self, receiver: &Receiver<Result<T>>) -> Result<Option<T>> {
        loop {
            match receiver.recv_timeout(ASK_EVERY) {
                Ok(message) => return message.map(Some),
                Err(RecvTimeoutError::Timeout) => self.task.advance(0)?,
                Err(RecvTimeoutError::Disconnected) => {
                    // An answer that a panic cut short must not pass for a whole one.
                    let has_failed =
                        self.handle.take().is_some_and(|handle| handle.join().is_err());
                    return if has_failed { Err(unfinished()) } else { Ok(None) };
                }
            }
        }
    }
}

impl Drop for QueryThread {
    fn drop(&mut self) {
        self.cancellation.cancel();
        if let Some(handle) = self.handle.take() {
            handle.join().ok();
        }
    }
}

fn unfinished() -> Error {
    Error::Query(
        Problem::new("the query could not be finished, through a fault in premistore")
            .with_help("the store is not affected; try the query in another form"),
    )
}

impl<T> Stream<T> {
    fn new(batches: Receiver<Result<Vec<T>>>, thread: QueryThread) -> Self {
        Self { batch: Vec::new().into_iter(), batches: Some(batches), thread }
    }

    fn next(&mut self) -> Result<Option<T>> {
        while self.batch.len() == 0 {
            // It is put back only after a good batch, so the end and an error are both final.
            let Some(batches) = self.batches.take() else { return Ok(None) };
            let Some(batch) = self.thread.receive(&batches)? else { return Ok(None) };
            self.thread.task.advance(batch.len() as u64)?;
            self.batch = batch.into_iter();
            self.batches = Some(batches);
        }
        Ok(self.batch.next())
    }
}

impl Solutions {
    /// The columns. [`Store::query`](crate::Store::query) has an example of reading the rows.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }
}

impl Iterator for Solutions {
    type Item = Result<QuerySolution>;

    fn next(&mut self) -> Option<Self::Item> {
        self.stream.next().transpose()
    }
}

impl Iterator for Triples {
    type Item = Result<Triple>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().transpose()
    }
}
