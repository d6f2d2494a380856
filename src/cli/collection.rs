//! `premistore collection`

use clap::{Args, Subcommand};

use super::Status;
use super::context::{Context, Writing};
use super::output::{Listing, done, write_lines};
use super::record::words;
use super::show::aligned;
use crate::error::Result;
use crate::export::listing::{Cell, Layout, write_json, write_listing};
use crate::preserve::Run;
use crate::preserve::collection::{self, CollectionRecord, NewCollection};

const EXAMPLES: &str = "\
Examples:
  premistore collection add RMS45 --title \"Council minutes\" --custodian \"City Archive\" \\
      --from \"Town Clerk\" --agreement SA-2024-07 --rights \"Open to the public\"
  premistore collection list
  premistore collection show RMS45";

/// Make and list collections, from which deposits inherit provenance, rights and identifiers
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Collection {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Make a collection, and record its accession
    #[command(after_help = EXAMPLES)]
    Add(Add),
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
struct Add {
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
    #[arg(long, long_help = format!("How its files' identifiers are made [default: {}]", collection::PATTERN))]
    pattern: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

const HEADER: [&str; 8] =
    ["id", "title", "custodian", "parent", "agreement", "packages", "files", "iri"];

fn row(it: &CollectionRecord) -> Result<Vec<Cell>> {
    let optional =
        [&it.custodian, &it.parent, &it.agreement].map(|it| it.clone().unwrap_or_default());
    let texts = [it.id.clone(), it.title.clone()].into_iter().chain(optional).map(Cell::from);
    Ok(texts
        .chain([(it.packages.len() as u64).into(), it.files.into(), it.iri.clone().into()])
        .collect())
}

impl Collection {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let (listing, id) = match self.action {
            Action::Add(Add {
                id,
                title,
                custodian,
                from,
                agreement,
                rights,
                parent,
                pattern,
                writing,
            }) => {
                let new = NewCollection {
                    id,
                    title,
                    custodian,
                    giver: from,
                    agreement,
                    rights,
                    parent,
                    pattern,
                };
                collection::add(
                    Run { store: &context.write(&writing)?, dry_run: writing.dry_run },
                    &new,
                )?;
                return done(format!("Added the collection {}.", new.id), writing.dry_run);
            }
            Action::List(listing) => (listing, None),
            Action::Show { id, listing } => (listing, Some(id)),
        };
        let (store, layout) = (context.read()?, listing.layout()?);
        let snapshot = store.snapshot()?;
        let view = snapshot.view();
        let all = match &id {
            Some(id) => vec![CollectionRecord::read(view, &collection::named(view, id)?)?],
            None => CollectionRecord::all(view)?,
        };
        listing.destination.write(|out| match (id.and(all.first()), layout) {
            (Some(one), Layout::Json) => write_json(out, one),
            (Some(one), Layout::Table) => {
                write_lines(out, [one.title.clone()].into_iter().chain(facts(one)))
            }
            _ => write_listing(out, layout, &HEADER, all.iter().map(row)).map(drop),
        })?;
        Ok(Status::Done)
    }
}

fn facts(it: &CollectionRecord) -> Vec<String> {
    let mut facts = vec![("Identifier", it.id.clone()), ("IRI", it.iri.clone())];
    let optional =
        [("Custodian", &it.custodian), ("Part of", &it.parent), ("Agreement", &it.agreement)];
    facts.extend(optional.into_iter().filter_map(|(name, value)| Some((name, value.clone()?))));
    facts.extend(it.rights.iter().map(|it| ("Rights", it.clone())));
    facts.extend([("Pattern", it.pattern.clone()), ("Files", it.files.to_string())]);
    facts.extend(it.packages.iter().map(|it| ("Package", it.clone())));
    aligned(&facts.into_iter().map(|(name, value)| (name.to_owned(), value)).collect::<Vec<_>>())
}
