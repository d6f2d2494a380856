//! `premistore serve`

use std::net::SocketAddr;
use std::time::Duration;

use clap::{Args, value_parser};

use super::Status;
use super::context::Context;
use super::output::{report, to_stdout, write_lines};
use crate::error::Result;
use crate::server;

const TOKEN: &str = "a token from `premistore token add NAME`";

const EXAMPLES: &str = "\
Examples:
  premistore serve
  premistore serve --bind 0.0.0.0:7878 --host archive.example.org
  premistore serve --cors https://yasgui.triply.cc";

/// Open the store to browsers and other systems: web pages, SPARQL and a JSON API
///
/// By default only this machine can read, and nobody can write. Writing needs a token from
/// `premistore token add`. With another address or with --host, reading needs one too.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Serve {
    /// The address and port to listen on; port 0 takes any that is free
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:7878")]
    bind: SocketAddr,
    /// A name that the server is reached by, without a port; may be repeated
    #[arg(long, value_name = "NAME", value_parser = host_name)]
    host: Vec<String>,
    /// Let anyone who can reach the server read, without a token
    #[arg(long)]
    public: bool,
    /// Let pages of this origin, or of * for any, query /sparql; may be repeated
    #[arg(long, value_name = "ORIGIN")]
    cors: Vec<String>,
    /// Stop a SPARQL query after this long
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = humantime::parse_duration)]
    query_time: Duration,
    /// Stop a SPARQL query when memory has grown by this much since it began (Linux)
    #[arg(long, value_name = "MiB", default_value_t = 1024, value_parser = value_parser!(u32).range(1..))]
    query_memory: u32,
    /// How many reads may run at once
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = value_parser!(u16).range(1..=256))]
    max_queries: u16,
    /// The largest document or package to accept
    #[arg(long, value_name = "MiB", default_value_t = 256, value_parser = value_parser!(u32).range(1..))]
    max_upload: u32,
    #[command(flatten)]
    remote: super::endpoint::Remote,
}

fn host_name(text: &str) -> Result<String, &'static str> {
    let is_name = !text.is_empty() && !text.contains(['/', ':', ' ']);
    is_name.then(|| text.to_owned()).ok_or("give the name alone, such as archive.example.org")
}

impl Serve {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let store = context.read_to_audit(&self.remote)?;
        if !self.bind.ip().is_loopback() {
            report(
                "warning",
                "tokens and answers cross the network unencrypted",
                Some("listen on 127.0.0.1 behind a TLS proxy; see docs/server.md"),
            );
        }
        let is_open = self.public || (self.bind.ip().is_loopback() && self.host.is_empty());
        let (source, access) = match (&store.endpoint, is_open) {
            (Some(it), true) => (it.connection.address().to_string(), "It is read-only.".into()),
            (Some(it), false) => {
                (it.connection.address().to_string(), format!("Reading needs {TOKEN}."))
            }
            (None, true) => {
                (context.folder.display().to_string(), format!("Writing needs {TOKEN}."))
            }
            (None, false) => {
                (context.folder.display().to_string(), format!("Reading and writing need {TOKEN}."))
            }
        };
        let options = server::Options {
            bind: self.bind,
            public: self.public,
            hosts: self.host,
            cors: self.cors,
            query_time: self.query_time,
            query_bytes: u64::from(self.query_memory) << 20,
            queries: self.max_queries.into(),
            upload_bytes: u64::from(self.max_upload) << 20,
        };
        server::serve(store, options, |address| {
            let lines = [
                format!("Serving {source} at http://{address}/"),
                format!("{access} Ctrl-C stops."),
            ];
            to_stdout(|out| write_lines(out, lines)).ok();
        })?;
        Ok(Status::Done)
    }
}
