//! `premistore mappings`

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::Status;
use super::context::Context;
use super::import::Reading;
use super::output::{Listing, to_stdout};
use crate::error::{Error, Result};
use crate::export::listing::{write_json, write_listing};
use crate::sources::mapping::{Catalogue, json_schema};
use crate::{ImportOptions, Store};

const EXAMPLES: &str = "\
Examples:
  premistore mappings
  premistore mappings show ffprobe-xml > my-format.yaml
  premistore mappings try my-format.yaml report.xml";

/// List the formats that can be imported, and try a mapping of your own
///
/// Files in the store's `mappings` folder add to the built-in mappings, or replace those of the
/// same name.
#[derive(Args)]
#[command(after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub(super) struct Mappings {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    listing: Listing,
}

#[derive(Subcommand)]
enum Action {
    /// List the mappings (the default)
    List(Listing),
    /// Print a mapping, to read or to start your own from
    Show {
        /// The mapping's name
        name: String,
    },
    /// Show what a mapping makes of a file, without any store
    Try {
        /// The mapping's name or file
        mapping: String,
        /// The document to read
        file: PathBuf,
        #[command(flatten)]
        reading: Box<Reading>,
    },
    /// Print the JSON Schema of mapping files, which gives editors completion
    Schema,
}

impl Mappings {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action.unwrap_or(Action::List(self.listing)) {
            Action::List(listing) => list(context, &listing)?,
            Action::Show { name } => {
                let mut catalogue = Catalogue::load(&context.folder)?;
                catalogue.choose(&name)?;
                let texts: Vec<&str> =
                    catalogue.chosen().iter().map(|mapping| mapping.text.as_str()).collect();
                to_stdout(|out| {
                    out.write_all(texts.join("---\n").as_bytes()).map_err(Error::Output)
                })?;
            }
            Action::Try { mapping, file, reading } => {
                let options =
                    ImportOptions { mapping: Some(mapping), dry_run: true, ..reading.options() };
                return reading.import(&Store::stand_in(&context.folder)?, &[file], &options);
            }
            Action::Schema => to_stdout(|out| write_json(out, &json_schema()))?,
        }
        Ok(Status::Done)
    }
}

fn list(context: &Context, listing: &Listing) -> Result<()> {
    let (layout, catalogue) = (listing.layout()?, Catalogue::load(&context.folder)?);
    let rows = catalogue.all().iter().map(|mapping| {
        let parameters: Vec<&str> = mapping.parameters.keys().map(String::as_str).collect();
        let origin = if mapping.built_in { "built in" } else { &mapping.file };
        let cells = [
            &mapping.name,
            mapping.syntax.name(),
            origin,
            &parameters.join(" "),
            &mapping.description,
        ];
        Ok(cells.map(Into::into).to_vec())
    });
    let header = ["name", "syntax", "from", "parameters", "description"];
    listing.destination.write(|out| write_listing(out, layout, &header, rows)).map(drop)
}
