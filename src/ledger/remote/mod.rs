//! Another SPARQL 1.1 store as the index: feeding it from the journal, and reading from it.
//!
//! It holds a graph for each store that feeds it, a graph of [`notes`] beside each of those, and one
//! graph with every store's [`position`].

mod address;
mod cache;
mod compare;
mod connection;
mod credentials;
mod feed;
mod literals;
mod notes;
mod position;
mod query;
mod reader;
mod refusal;
mod results;
mod rows;
mod sender;
pub(crate) mod transport;

use std::sync::Arc;
use std::time::{Duration, Instant};

use oxrdf::NamedNode;

pub(crate) use self::address::Address;
pub use self::compare::SyncComparison;
pub(crate) use self::connection::Connection;
pub(crate) use self::credentials::Credentials;
pub(crate) use self::feed::Feed;
pub use self::feed::SyncReport;
use self::position::Feeder;
pub(crate) use self::reader::EndpointReader;
use crate::error::{Error, Problem, Result};
use crate::text::suggestion;

/// How long a reader waits for a sync that is under way.
const SYNC_WAIT: Duration = Duration::from_secs(3);

/// A remote store that is read in place of an index.
pub(crate) struct Endpoint {
    pub(crate) connection: Connection,
    /// The graphs to read. With none, those of all the stores that feed it.
    pub(crate) graphs: Vec<NamedNode>,
    /// Whether to read a graph whose sync is unfinished.
    pub(crate) allow_partial: bool,
}

impl Endpoint {
    /// Starts reading what the stores have sent so far.
    pub(crate) fn read(self: &Arc<Self>) -> Result<EndpointReader> {
        let started = Instant::now();
        loop {
            let feeders = self.feeders()?;
            if let Some(feeder) = feeders.iter().find(|feeder| !feeder.position.is_whole()) {
                let message = format!(
                    "the graph {} holds only a part of the history up to commit {}: its sync is \
                     under way, or was cut short",
                    feeder.graph, feeder.position.goal
                );
                if self.allow_partial {
                    self.connection
                        .monitor
                        .notice(&format!("{message}. Events may be missing or incomplete"));
                } else if started.elapsed() < SYNC_WAIT {
                    std::thread::sleep(Duration::from_millis(200));
                    continue;
                } else {
                    return Err(Error::Unavailable(self.problem(message).with_help(
                        "let `premistore sync` finish at that store, choose other graphs with \
                         --graph, or read what is there with --allow-partial",
                    )));
                }
            }
            self.check_not_emptied(&feeders)?;
            return Ok(EndpointReader::new(Arc::clone(self), feeders));
        }
    }

    fn check_not_emptied(&self, feeders: &[Feeder]) -> Result<()> {
        for feeder in feeders.iter().filter(|feeder| feeder.position.is_whole()) {
            if self.connection.has_lost(&feeder.graph)? {
                let message = format!(
                    "the graph {} or its notes have been emptied, or are hidden",
                    feeder.graph
                );
                return Err(Error::Remote(self.problem(message).with_help(
                    "run `premistore sync` at that store, give credentials that may read it, \
                     or choose other graphs with --graph",
                )));
            }
        }
        Ok(())
    }

    /// The settings that each store has sent along.
    pub(crate) fn settings(&self) -> Result<Vec<String>> {
        Ok(self.feeders()?.into_iter().map(|feeder| feeder.position.settings).collect())
    }

    fn feeders(&self) -> Result<Vec<Feeder>> {
        let mut feeders = self.connection.feeders()?;
        if feeders.is_empty() {
            let help = "run `premistore sync --to URL` at a store first";
            return Err(Error::Remote(self.problem("no store feeds it").with_help(help)));
        }
        let is_fed = |graph: &&NamedNode| feeders.iter().any(|feeder| feeder.graph == **graph);
        if let Some(graph) = self.graphs.iter().find(|graph| !is_fed(graph)) {
            let help =
                suggestion(graph.as_str(), feeders.iter().map(|feeder| feeder.graph.as_str()));
            let message = format!("no store feeds the graph {graph}");
            return Err(Error::Argument(self.problem(message).with_help(help)));
        }
        feeders.retain(|feeder| self.graphs.is_empty() || self.graphs.contains(&feeder.graph));
        Ok(feeders)
    }

    fn problem(&self, message: impl Into<String>) -> Problem {
        self.connection.problem(message)
    }
}

/// The error for what a remote store cannot give.
pub(crate) fn only_local(what: &str) -> Error {
    Error::argument(
        format!("{what} cannot be read from an endpoint, which holds no journal"),
        "ask the store that feeds it, without --endpoint",
    )
}
