//! `premistore export`

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::Destination;
use crate::error::Result;
use crate::{ExportFormat, ExportOptions};

const EXAMPLES: &str = "\
Examples:
  premistore export -o history.ttl
  premistore export --object tape-0042_pres.mkv --format n3
  premistore export --collection oral-history --format premis3 -o premis.xml";

/// Write the store, or one object with all that it refers to, for another system
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Export {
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
    vocabulary: crate::Vocabulary,
    #[command(flatten)]
    moment: super::context::Moment,
    #[command(flatten)]
    destination: Destination,
}

impl Export {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        if self.format.as_deref() == Some("bag") {
            let (object, collection) = (self.object.as_deref(), self.collection.as_deref());
            return super::bag::export(
                &context.read_at(&self.moment)?,
                object,
                collection,
                self.destination.path(),
            );
        }
        let named: Option<ExportFormat> =
            self.format.map(|it| it.parse()).transpose().map_err(crate::Error::Argument)?;
        let format = named.or_else(|| self.destination.ending()?.parse().ok()).unwrap_or_default();
        let options = ExportOptions {
            format,
            vocabulary: self.vocabulary,
            object: self.object,
            collection: self.collection,
        };
        let store = context.read_at(&self.moment)?;
        self.destination.write(|out| store.export(out, &options))?;
        Ok(Status::Done)
    }
}
