//! `premistore show`

use std::io::Write;

use clap::Args;

use super::Status;
use super::context::{AsOf, Context};
use super::endpoint::RemoteArgs;
use super::output::{Facts, Listing, write_lines};
use crate::render::{Layout, counted, write_events, write_json, write_listing};
use crate::{ObjectHistory, ObjectRecord, Result};

/// Print what the store knows of one object
#[derive(Args)]
#[command(
    after_help = "Examples:\n  premistore show tape-0042_pres.mkv\n  premistore show tape-0042/data/README.txt --format json"
)]
pub(super) struct ShowArgs {
    /// An IRI, identifier, path, file name or digest
    object: String,
    #[command(flatten)]
    as_of: AsOf,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl ShowArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let layout = self.listing.layout()?;
        let shown = context.read_from(&self.remote, &self.as_of)?.show(&self.object)?;
        self.listing.destination.write(|out| write_object(out, layout, shown))?;
        Ok(Status::Done)
    }
}

fn write_object(out: &mut dyn Write, layout: Layout, shown: ObjectHistory) -> Result<()> {
    let facts = facts(&shown.object);
    match layout {
        Layout::Json => write_json(out, &shown),
        Layout::Table => {
            write_lines(out, facts.under(&shown.object.name.label))?;
            write_lines(out, [""])?;
            if shown.events.is_empty() {
                return write_lines(out, ["No event of its own is on record."]);
            }
            write_events(out, layout, shown.events.into_iter().map(Ok))
        }
        Layout::Csv | Layout::Xlsx => {
            let all = [("Name".to_owned(), shown.object.name.label)].into_iter().chain(facts.0);
            let rows = all.map(|(property, value)| Ok(vec![property.into(), value.into()]));
            write_listing(out, layout, &["property", "value"], rows)
        }
    }
}

fn facts(object: &ObjectRecord) -> Facts {
    let mut facts = Facts::default();
    facts.add("IRI", &object.name.iri);
    facts.add("Category", object.category);
    facts.add_each("Original name", &object.original_names);
    for identifier in &object.identifiers {
        facts.add(identifier.kind.as_deref().unwrap_or("Identifier"), &identifier.value);
    }
    facts.add_each("Held in", object.held_by.iter().map(|holder| &holder.label));
    if object.members > 0 {
        facts.add("Holds", counted(object.members, "object"));
    }
    facts.add_each("Derived from", object.derived_from.iter().map(|source| &source.label));
    facts.add_each("Source of", object.derivatives.iter().map(|derivative| &derivative.label));
    facts.add_each("Size", object.sizes.iter().map(|size| format!("{size} bytes")));
    for digest in &object.digests {
        let sources: Vec<&str> =
            digest.sources.iter().map(|source| source.name.label.as_str()).collect();
        let mut text = digest.value.clone();
        if !sources.is_empty() {
            text += &format!("  (from {})", sources.join(", "));
        }
        facts.add(&digest.title(), text);
    }
    for format in &object.formats {
        let mut text = format.name.clone();
        if let Some(version) = &format.version {
            text += &format!(", version {version}");
        }
        if let Some(key) = &format.pronom {
            text += &format!(" (PRONOM {key})");
        }
        facts.add("Format", text);
    }
    facts.add_each("Media type", &object.media_types);
    facts.add_each("Stored at", &object.whereabouts);
    if !object.in_custody {
        facts.add("Custody", "It is no longer in custody here");
    }
    for property in &object.properties {
        if property.name != "size" {
            facts.add(&property.name, &property.value);
        } else if object.sizes.len() > 1 {
            // Each source's size is worth showing only where they disagree.
            let sources =
                property.sources.iter().map(|source| format!("  (from {})", source.name.label));
            facts.add("size", format!("{}{}", property.value, sources.collect::<String>()));
        }
    }
    facts
}
