//! Feeding a remote SPARQL store from the journal, and reaching one to read from it.

use std::path::PathBuf;
use std::time::Duration;

use oxrdf::NamedNode;
use serde::{Deserialize, Serialize};

use super::Store;
use crate::error::{Error, Result};
use crate::ledger::remote::{
    Address, Connection, Credentials, Endpoint, Feed, SyncComparison, SyncReport,
};
use crate::model::Span;
use crate::progress::Monitor;
use crate::settings::Settings;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(300);
const DEFAULT_BATCH: usize = 1000;

/// A SPARQL 1.1 store that [`Store::sync`] feeds. Reaching one needs the feature `remote`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RemoteStore {
    /// Its address for queries or for updates, or that of its database.
    pub url: String,
    /// Its address for updates, if that is not found from `url`.
    pub update_url: Option<String>,
    /// A file with one line: `USER:PASSWORD`, or a token. Without one, the environment variables
    /// `PREMISTORE_ENDPOINT_USER` and `_PASSWORD`, or `_TOKEN`, are used.
    pub credentials: Option<PathBuf>,
    /// How long to wait for each answer. By default, five minutes.
    pub timeout: Option<Span>,
    /// For reading, the IRIs of the graphs to read. By default, those of all the stores that feed it.
    pub graphs: Vec<String>,
    /// For reading, go ahead even if a sync is unfinished.
    pub allow_partial: bool,
}

/// How to feed a remote store.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SyncOptions {
    /// The IRI of the graph to fill. By default, the one that this store fills already, or a new one.
    pub graph: Option<String>,
    /// Empty the graph, and send everything again.
    pub restart: bool,
    /// The most triples in one request. By default, 1,000.
    pub batch: Option<usize>,
    /// Say what would be sent, and send nothing.
    pub dry_run: bool,
}

impl Store {
    /// Sends a remote store the commits that it lacks. One that is cut short goes on where it stopped.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut remote = premistore::RemoteStore::default();
    /// remote.url = "localhost:7200".into();
    /// let error = store.sync(&remote, &Default::default()).unwrap_err();
    /// assert_eq!(error.code(), "bad-argument", "an address begins with http:// or https://");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sync(&self, remote: &RemoteStore, options: &SyncOptions) -> Result<SyncReport> {
        let connection = remote.connect("--to", &self.archive.monitor)?;
        self.feed(&connection, options)?.send(options.restart, options.dry_run)
    }

    /// Compares every triple of this store with its graph in a remote store, and sends nothing.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let no_address = premistore::RemoteStore::default();
    /// assert!(store.check_sync(&no_address, &Default::default()).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_sync(
        &self,
        remote: &RemoteStore,
        options: &SyncOptions,
    ) -> Result<SyncComparison> {
        let connection = remote.connect("--to", &self.archive.monitor)?;
        self.feed(&connection, options)?.check()
    }

    fn feed<'f>(&'f self, connection: &'f Connection, options: &SyncOptions) -> Result<Feed<'f>> {
        self.archive.require_present("the journal")?;
        Ok(Feed {
            ledger: &self.archive.ledger,
            connection,
            graph: options.graph.as_deref().map(graph_named).transpose()?,
            batch: options.batch.unwrap_or(DEFAULT_BATCH).max(1),
            // Read afresh, so that a caller who syncs again and again sends changes to them.
            settings: Settings::read(&self.archive.root)?.for_readers(),
        })
    }
}

impl RemoteStore {
    /// `option` is the one that gave the address, for messages.
    fn connect(&self, option: &str, monitor: &Monitor) -> Result<Connection> {
        let address = Address::parse(&self.url, option)?;
        let updates = self.update_url.as_ref().map(|url| Address::parse(url, "--update-url"));
        let timeout = self.timeout.as_ref().map_or(DEFAULT_TIMEOUT, Span::duration);
        if timeout.is_zero() || timeout.as_secs() >= 1 << 30 {
            return Err(Error::argument(
                "--timeout cannot be that short or that long",
                "give a time, such as 30s or 10m",
            ));
        }
        let credentials = Credentials::find(self.credentials.as_deref())?;
        Ok(Connection::new(address, updates.transpose()?, credentials, timeout, monitor.clone()))
    }

    pub(super) fn endpoint(&self, monitor: &Monitor) -> Result<Endpoint> {
        Ok(Endpoint {
            connection: self.connect("--endpoint", monitor)?,
            graphs: self.graphs.iter().map(|name| graph_named(name)).collect::<Result<_>>()?,
            allow_partial: self.allow_partial,
        })
    }
}

fn graph_named(text: &str) -> Result<NamedNode> {
    NamedNode::new(text.trim_matches(['<', '>'])).map_err(|_| {
        Error::argument(
            format!("--graph: {text:?} cannot name a graph"),
            "give an absolute IRI, such as https://archive.example.org/graph/north",
        )
    })
}
