//! `premistore source`

use std::fs::File;
use std::io;

use clap::Args;

use super::Status;
use super::context::{AsOf, Context};
use super::output::{Destination, note, write_lines};
use crate::{Error, IoContext, Result};

/// Print the exact document that an event came from
#[derive(Args)]
#[command(
    after_help = "Examples:\n  premistore source urn:uuid:5d71ecea-7eaa-5d2e-8802-3afb61fe9fc6\n  premistore source checks.csv -o as-delivered.csv"
)]
pub(super) struct SourceArgs {
    /// The event's IRI or identifier; or a document's file name, SHA-256 or IRI
    event: String,
    #[command(flatten)]
    as_of: AsOf,
    #[command(flatten)]
    destination: Destination,
}

impl SourceArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let document = context.read_at(&self.as_of)?.source(&self.event)?;
        for other in &document.others {
            note(&format!("another document states it too: premistore source {other}"));
        }
        if self.destination.is_terminal() {
            // A terminal gets the text, with anything that could drive it made harmless.
            let text = document.text()?.replace('\t', "    ");
            self.destination.write(|out| write_lines(out, text.lines()))?;
        } else {
            let mut file = File::open(&document.path).cannot("read", &document.path)?;
            self.destination
                .write(|out| io::copy(&mut file, out).map(drop).map_err(Error::Output))?;
        }
        Ok(Status::Done)
    }
}
