//! `premistore source`

use std::fs::File;
use std::io::{self, IsTerminal};

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::{Destination, write_lines};
use crate::error::{Error, IoContext, Problem, Result};
use crate::sources::decode::decode;
use crate::{progress, trust};

/// Print the exact document that an event came from
#[derive(Args)]
#[command(
    after_help = "Examples:\n  premistore source urn:uuid:5d71ecea-7eaa-5d2e-8802-3afb61fe9fc6\n  premistore source checks.csv -o as-delivered.csv"
)]
pub(super) struct Source {
    /// The event's IRI or identifier; or a document's file name, SHA-256 or IRI
    event: String,
    #[command(flatten)]
    moment: super::context::Moment,
    #[command(flatten)]
    destination: Destination,
}

impl Source {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let store = context.read_at(&self.moment)?;
        let mut documents = trust::documents_named(store.snapshot()?.view(), &self.event)?;
        // An event from another store also cites documents that only that store keeps.
        documents.sort_by_cached_key(|sha256| store.ledger.document(sha256).is_err());
        let Some((first, others)) = documents.split_first() else {
            let problem = Problem::new("this event came from no document: it was recorded here");
            return Err(Error::Document(
                problem.with_help("`premistore log` shows who did that, and when"),
            ));
        };
        for other in others {
            progress::notice(&format!("another document states it too: premistore source {other}"));
        }
        let path = store.ledger.document(first)?;
        let mut file = File::open(&path).cannot("read", &path)?;
        self.destination.write(|out| {
            if !self.destination.is_stdout() || !io::stdout().is_terminal() {
                return io::copy(&mut file, out).map(drop).map_err(Error::Output);
            }
            // A terminal gets the text, with anything that could drive it made harmless.
            let bytes = std::fs::read(&path).cannot("read", &path)?;
            let text = decode(&bytes, None).map_err(Error::Document)?.text;
            write_lines(out, text.lines().map(|line| line.replace('\t', "    ")))
        })?;
        Ok(Status::Done)
    }
}
