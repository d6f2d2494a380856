//! `premistore export`

use clap::Args;

use super::Status;
use super::context::{AsOf, Context};
use super::output::{Destination, done, report};
use crate::render::counted;
use crate::{Error, ExportOptions, Result, Store, Vocabulary};

const EXAMPLES: &str = "\
Examples:
  premistore export -o history.ttl
  premistore export --object tape-0042_pres.mkv --format n3
  premistore export --collection oral-history --format premis3 -o premis.xml";

/// Write the store, or one object with all that it refers to, for another system
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ExportArgs {
    /// Only this file or package, with its history
    #[arg(long)]
    object: Option<String>,
    /// Only this collection, with all that it holds
    #[arg(long, value_name = "ID")]
    collection: Option<String>,
    /// turtle, n3, nt, jsonld, rdfxml, premis3, premis2, mets, or bag for the files too [default: turtle, or by the ending of --output]
    #[arg(long)]
    format: Option<String>,
    /// The ontology of RDF: premis3, or premis2 for systems still on 2.2
    #[arg(long, default_value = "premis3")]
    vocabulary: Vocabulary,
    #[command(flatten)]
    as_of: AsOf,
    #[command(flatten)]
    destination: Destination,
}

impl ExportArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut options = ExportOptions::default();
        options.vocabulary = self.vocabulary;
        options.object = self.object;
        options.collection = self.collection;
        options.format = match self.format.as_deref() {
            Some("bag") => {
                return write_bag(&context.read_at(&self.as_of)?, &options, &self.destination);
            }
            Some(name) => name.parse().map_err(Error::Argument)?,
            None => {
                self.destination.ending().and_then(|ending| ending.parse().ok()).unwrap_or_default()
            }
        };
        let store = context.read_at(&self.as_of)?;
        self.destination.write(|out| store.export(out, &options))?;
        Ok(Status::Done)
    }
}

fn write_bag(store: &Store, options: &ExportOptions, destination: &Destination) -> Result<Status> {
    let Some(folder) = destination.file() else {
        return Err(Error::argument(
            "a bag is a folder, made of one object or collection",
            "give --object or --collection, and -o FOLDER",
        ));
    };
    let bag = store.export_bag(folder, options)?;
    if bag.left_out > 0 {
        let message = format!(
            "the bag has only the history of {}, of which no copy can be read from here",
            counted(bag.left_out, "file")
        );
        report("warning", &message, None);
    }
    let files = counted(bag.files, "file");
    done(format!("Wrote a bag of {files}, with their history, to {}.", folder.display()), false)
}
