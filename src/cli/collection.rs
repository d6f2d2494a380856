//! `premistore collection`

use clap::{Args, Subcommand};

use super::Status;
use super::context::{Context, Writing};
use super::output::{Facts, Listing, cells, done, or_empty, write_lines};
use super::values::words;
use crate::render::{Cell, Layout, write_json};
use crate::{CollectionOptions, CollectionRecord, Result};

const EXAMPLES: &str = "\
Examples:
  premistore collection add RMS45 --title \"Council minutes\" --custodian \"City Archive\" \\
      --from \"Town Clerk\" --agreement SA-2024-07 --rights \"Open to the public\"
  premistore collection list
  premistore collection show RMS45";

/// Make and list collections, from which deposits inherit provenance, rights and identifiers
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CollectionArgs {
    #[command(subcommand)]
    action: CollectionAction,
}

#[derive(Subcommand)]
enum CollectionAction {
    /// Make a collection, and record its accession
    #[command(after_help = EXAMPLES)]
    Add(AddCollection),
    /// List the collections
    List(Listing),
    /// Print one collection with its packages
    Show {
        id: String,
        #[command(flatten)]
        listing: Listing,
    },
}

#[derive(Args)]
struct AddCollection {
    /// Its identifier, with which those of its resources and files begin
    #[arg(value_parser = words)]
    id: String,
    /// What people call it [default: its identifier]
    #[arg(long, value_parser = words)]
    title: Option<String>,
    /// Who holds it [default: its parent's custodian, else the store's organisation]
    #[arg(long, value_name = "ORG", value_parser = words)]
    custodian: Option<String>,
    /// The donor or office that handed it over
    #[arg(long, value_name = "NAME", value_parser = words)]
    from: Option<String>,
    /// The reference of the submission agreement
    #[arg(long, alias = "submission-agreement", value_name = "REF", value_parser = words)]
    agreement: Option<String>,
    /// The terms of access and use, or a licence's URI; `premistore rights add` can say more
    #[arg(long, value_name = "TEXT", value_parser = words)]
    rights: Option<String>,
    /// The collection that it is part of
    #[arg(long, value_name = "ID")]
    parent: Option<String>,
    /// How its files' identifiers are made
    #[arg(long, long_help = format!("How its files' identifiers are made [default: {}]", CollectionOptions::DEFAULT_PATTERN))]
    pattern: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

const HEADER: [&str; 8] =
    ["id", "title", "custodian", "parent", "agreement", "packages", "files", "iri"];

impl CollectionArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action {
            CollectionAction::Add(add) => return add.run(context),
            CollectionAction::List(listing) => {
                listing.write(&HEADER, context.read()?.collections()?.iter().map(row))?;
            }
            CollectionAction::Show { id, listing } => {
                let collection = context.read()?.collection(&id)?;
                match listing.layout()? {
                    Layout::Json => {
                        listing.destination.write(|out| write_json(out, &collection))?
                    }
                    Layout::Table => {
                        listing.destination.write(|out| write_lines(out, text(&collection)))?
                    }
                    Layout::Csv | Layout::Xlsx => listing.write(&HEADER, [row(&collection)])?,
                }
            }
        }
        Ok(Status::Done)
    }
}

impl AddCollection {
    fn run(self, context: &Context) -> Result<Status> {
        let mut options = CollectionOptions::default();
        options.title = self.title;
        options.custodian = self.custodian;
        options.giver = self.from;
        options.agreement = self.agreement;
        options.rights = self.rights;
        options.parent = self.parent;
        options.pattern = self.pattern;
        options.dry_run = self.writing.dry_run;
        context.write_or_create(&self.writing)?.add_collection(&self.id, &options)?;
        done(format!("Added the collection {}.", self.id), options.dry_run)
    }
}

fn row(collection: &CollectionRecord) -> Vec<Cell> {
    let mut row = cells([
        &collection.id,
        &collection.title,
        or_empty(&collection.custodian),
        or_empty(&collection.parent),
        or_empty(&collection.agreement),
    ]);
    row.push((collection.packages.len() as u64).into());
    row.push(collection.files.into());
    row.push(collection.iri.as_str().into());
    row
}

fn text(collection: &CollectionRecord) -> Vec<String> {
    let mut facts = Facts::default();
    facts.add("Identifier", &collection.id);
    facts.add("IRI", &collection.iri);
    facts.add_each("Custodian", &collection.custodian);
    facts.add_each("Part of", &collection.parent);
    facts.add_each("Agreement", &collection.agreement);
    facts.add_each("Rights", &collection.rights);
    facts.add("Pattern", &collection.pattern);
    facts.add("Files", collection.files);
    facts.add_each("Package", &collection.packages);
    facts.under(&collection.title)
}
