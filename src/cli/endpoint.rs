//! The options for reaching a remote SPARQL store, and for reading from one.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use oxrdf::NamedNode;

use crate::error::Result;
use crate::store::remote::{Address, Connection, Credentials, Endpoint};

pub(super) const HEADING: &str = "Remote store";

#[derive(Args)]
pub(super) struct Reaching {
    /// A file with one line, USER:PASSWORD or a token, for the remote store
    #[arg(long, value_name = "FILE", env = "PREMISTORE_ENDPOINT_CREDENTIALS", help_heading = HEADING)]
    credentials: Option<PathBuf>,
    /// How long to wait for each of its answers
    #[arg(long, value_name = "TIME", default_value = "5m", value_parser = time_limit, help_heading = HEADING)]
    timeout: Duration,
}

impl Reaching {
    pub(super) fn connect(
        &self,
        url: &str,
        option: &str,
        updates: Option<&str>,
    ) -> Result<Connection> {
        let address = Address::parse(url, option)?;
        let updates = updates.map(|url| Address::parse(url, "--update-url")).transpose()?;
        let credentials = Credentials::find(self.credentials.as_deref())?;
        Ok(Connection::new(address, updates, credentials, self.timeout))
    }
}

/// The options of the commands that can read from an endpoint, beside `--endpoint` itself.
#[derive(Args)]
pub(super) struct Remote {
    /// Read only this store's graph at the endpoint; may be repeated [default: all]
    #[arg(long, value_name = "IRI", value_parser = graph_name, help_heading = HEADING)]
    graph: Vec<NamedNode>,
    /// Read the endpoint even if a sync to it is unfinished
    #[arg(long, help_heading = HEADING)]
    allow_partial: bool,
    #[command(flatten)]
    reaching: Reaching,
}

impl Remote {
    /// Whether an option was given that means nothing without an endpoint.
    pub(super) fn is_used(&self) -> bool {
        !self.graph.is_empty() || self.allow_partial
    }

    pub(super) fn endpoint(&self, url: &str) -> Result<Endpoint> {
        Ok(Endpoint {
            connection: self.reaching.connect(url, "--endpoint", None)?,
            graphs: self.graph.clone(),
            allow_partial: self.allow_partial,
        })
    }
}

pub(super) fn graph_name(text: &str) -> Result<NamedNode, &'static str> {
    NamedNode::new(text.trim_matches(['<', '>']))
        .map_err(|_| "give an absolute IRI, such as https://archive.example.org/graph/north")
}

fn time_limit(text: &str) -> Result<Duration, &'static str> {
    let is_sane = |it: &Duration| !it.is_zero() && it.as_secs() < 1 << 30;
    humantime::parse_duration(text).ok().filter(is_sane).ok_or("give a time, such as 30s or 10m")
}
