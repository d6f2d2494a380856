//! `premistore serve`

use std::net::SocketAddr;

use clap::{Args, value_parser};

use super::Status;
use super::context::{AsOf, Context};
use super::endpoint::RemoteArgs;
use super::output::{print_lines, report};
use crate::server::{ServerOptions, serve};
use crate::{Result, Span};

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
pub(super) struct ServeArgs {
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
    #[arg(long, value_name = "TIME", default_value = "60s")]
    query_time: Span,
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
    remote: RemoteArgs,
}

fn host_name(text: &str) -> Result<String, &'static str> {
    let is_name = !text.is_empty() && !text.contains(['/', ':', ' ']);
    if is_name {
        Ok(text.to_owned())
    } else {
        Err("give the name alone, such as archive.example.org")
    }
}

impl ServeArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let store = context.read_from(&self.remote, &AsOf::default())?;
        if !self.bind.ip().is_loopback() {
            report(
                "warning",
                "tokens and answers cross the network unencrypted",
                Some("listen on 127.0.0.1 behind a TLS proxy; see docs/server.md"),
            );
        }
        let mut options = ServerOptions::default();
        options.bind = self.bind;
        options.public = self.public;
        options.hosts = self.host;
        options.cors = self.cors;
        options.query_time = self.query_time.duration();
        options.query_bytes = u64::from(self.query_memory) << 20;
        options.queries = self.max_queries.into();
        options.upload_bytes = u64::from(self.max_upload) << 20;
        let remote_address = store.remote_address();
        let access = match (&remote_address, options.reads_without_token()) {
            (Some(_), true) => "It is read-only.".to_owned(),
            (Some(_), false) => format!("Reading needs {TOKEN}."),
            (None, true) => format!("Writing needs {TOKEN}."),
            (None, false) => format!("Reading and writing need {TOKEN}."),
        };
        let source = remote_address.unwrap_or_else(|| context.folder.display().to_string());
        serve(store, options, |address| {
            let lines = [
                format!("Serving {source} at http://{address}/"),
                format!("{access} Ctrl-C stops."),
            ];
            print_lines(lines).ok();
        })?;
        Ok(Status::Done)
    }
}
