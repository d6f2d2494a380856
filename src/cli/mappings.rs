//! `premistore mappings`

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::Status;
use super::context::Context;
use super::import::ReadingArgs;
use super::output::{Listing, STDOUT, cells};
use crate::render::write_json;
use crate::{Result, Store};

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
pub(super) struct MappingsArgs {
    #[command(subcommand)]
    action: Option<MappingsAction>,
    #[command(flatten)]
    listing: Listing,
}

#[derive(Subcommand)]
enum MappingsAction {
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
        reading: Box<ReadingArgs>,
    },
    /// Print the JSON Schema of mapping files, which gives editors completion
    Schema,
}

impl MappingsArgs {
    /// None of these needs a store, only the mappings in its folder.
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action.unwrap_or(MappingsAction::List(self.listing)) {
            MappingsAction::List(listing) => {
                let rows = context.scratch()?.mappings()?.into_iter().map(|mapping| {
                    let origin = mapping.file.as_deref().unwrap_or("built in");
                    let parameters = mapping.parameters.join(" ");
                    cells([
                        &mapping.name,
                        mapping.syntax,
                        origin,
                        &parameters,
                        &mapping.description,
                    ])
                });
                listing.write(&["name", "syntax", "from", "parameters", "description"], rows)?;
            }
            MappingsAction::Show { name } => {
                STDOUT.write_text(&context.scratch()?.mapping_text(&name)?)?
            }
            MappingsAction::Try { mapping, file, reading } => {
                let mut options = reading.options();
                options.mapping = Some(mapping);
                options.dry_run = true;
                return reading.conclude(&context.scratch()?.import(file, &options)?, true);
            }
            MappingsAction::Schema => {
                STDOUT.write(|out| write_json(out, &Store::mapping_schema()))?
            }
        }
        Ok(Status::Done)
    }
}
