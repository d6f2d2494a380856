//! The options for reaching a remote SPARQL store, and for reading from one.

use std::path::PathBuf;

use clap::Args;

use crate::{RemoteStore, Span};

const HEADING: &str = "Remote store";

#[derive(Args, Default)]
pub(super) struct ConnectionArgs {
    /// A file with one line, USER:PASSWORD or a token, for the remote store
    #[arg(long, value_name = "FILE", env = "PREMISTORE_ENDPOINT_CREDENTIALS", help_heading = HEADING)]
    credentials: Option<PathBuf>,
    /// How long to wait for each of its answers [default: 5m]
    #[arg(long, value_name = "TIME", help_heading = HEADING)]
    timeout: Option<Span>,
}

impl ConnectionArgs {
    pub(super) fn store_at(&self, url: &str) -> RemoteStore {
        let mut remote = RemoteStore::default();
        remote.url = url.to_owned();
        remote.credentials.clone_from(&self.credentials);
        remote.timeout.clone_from(&self.timeout);
        remote
    }
}

/// The options of the commands that can read from an endpoint, beside `--endpoint` itself.
#[derive(Args, Default)]
pub(super) struct RemoteArgs {
    /// Read only this store's graph at the endpoint; may be repeated [default: all]
    #[arg(long, value_name = "IRI", help_heading = HEADING)]
    graph: Vec<String>,
    /// Read the endpoint even if a sync to it is unfinished
    #[arg(long, help_heading = HEADING)]
    allow_partial: bool,
    #[command(flatten)]
    connection: ConnectionArgs,
}

impl RemoteArgs {
    /// Whether an option was given that means nothing without an endpoint.
    pub(super) fn is_used(&self) -> bool {
        !self.graph.is_empty() || self.allow_partial
    }

    pub(super) fn store_at(&self, url: &str) -> RemoteStore {
        let mut remote = self.connection.store_at(url);
        remote.graphs.clone_from(&self.graph);
        remote.allow_partial = self.allow_partial;
        remote
    }
}
