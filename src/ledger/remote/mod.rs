//! Another SPARQL 1.1 store as the index: feeding it from the journal, and reading from it.
//!
//! It holds a graph for each store that feeds it, a graph of [`notes`] beside each of those, and one
//! graph with every store's [`position`].

mod address;
mod compare;
mod connection;
mod credentials;
mod feed;
mod literals;
mod memory;
mod notes;
mod position;
mod query;
mod reading;
mod rows;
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
use self::position::Site;
pub(crate) use self::reading::Reading;
use crate::error::{Error, Problem, Result};
use crate::text::suggestion;

/// How long a reader waits for a sync that is under way.
const PATIENCE: Duration = Duration::from_secs(3);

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
    pub(crate) fn read(self: &Arc<Self>) -> Result<Reading> {
        let started = Instant::now();
        loop {
            let sites = self.sites()?;
            if let Some(site) = sites.iter().find(|site| !site.position.is_whole()) {
                let message = format!(
                    "the graph {} holds only a part of the history up to commit {}: its sync is \
                     under way, or was cut short",
                    site.graph, site.position.goal
                );
                if self.allow_partial {
                    self.connection
                        .monitor
                        .notice(&format!("{message}. Events may be missing or incomplete"));
                } else if started.elapsed() < PATIENCE {
                    std::thread::sleep(Duration::from_millis(200));
                    continue;
                } else {
                    return Err(Error::Unavailable(self.problem(message).with_help(
                        "let `premistore sync` finish at that store, choose other graphs with \
                         --graph, or read what is there with --allow-partial",
                    )));
                }
            }
            for site in sites.iter().filter(|site| site.position.is_whole()) {
                if self.connection.has_lost(&site.graph)? {
                    let message = format!(
                        "the graph {} or its notes have been emptied, or are hidden",
                        site.graph
                    );
                    return Err(Error::Remote(self.problem(message).with_help(
                        "run `premistore sync` at that store, give credentials that may read it, \
                         or choose other graphs with --graph",
                    )));
                }
            }
            return Ok(Reading::new(Arc::clone(self), sites));
        }
    }

    /// The settings that each store has sent along.
    pub(crate) fn settings(&self) -> Result<Vec<String>> {
        Ok(self.sites()?.into_iter().map(|site| site.position.settings).collect())
    }

    fn sites(&self) -> Result<Vec<Site>> {
        let mut sites = self.connection.sites()?;
        if sites.is_empty() {
            let help = "run `premistore sync --to URL` at a store first";
            return Err(Error::Remote(self.problem("no store feeds it").with_help(help)));
        }
        let is_fed = |graph: &&NamedNode| sites.iter().any(|site| site.graph == **graph);
        if let Some(graph) = self.graphs.iter().find(|graph| !is_fed(graph)) {
            let help = suggestion(graph.as_str(), sites.iter().map(|site| site.graph.as_str()));
            let message = format!("no store feeds the graph {graph}");
            return Err(Error::Argument(self.problem(message).with_help(help)));
        }
        sites.retain(|site| self.graphs.is_empty() || self.graphs.contains(&site.graph));
        Ok(sites)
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
