//! `premistore show`

use clap::Args;
use serde::Serialize;

use super::Status;
use super::context::Context;
use super::output::{Listing, write_lines};
use crate::error::Result;
use crate::export::events::write_events;
use crate::export::listing::{Layout, write_json, write_listing};
use crate::identity::{Scope, find_object};
use crate::reports::{EventRecord, Graph, Named, ObjectRecord, history};

/// Print what the store knows of one object
#[derive(Args)]
#[command(
    after_help = "Examples:\n  premistore show tape-0042_pres.mkv\n  premistore show tape-0042/data/README.txt --format json"
)]
pub(super) struct Show {
    /// An IRI, identifier, path, file name or digest
    object: String,
    #[command(flatten)]
    moment: super::context::Moment,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    remote: super::endpoint::Remote,
}

#[derive(Serialize)]
struct Shown {
    #[serde(flatten)]
    object: ObjectRecord,
    events: Vec<EventRecord>,
}

impl Show {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let (layout, store) =
            (self.listing.layout()?, context.read_from(&self.remote, &self.moment)?);
        let snapshot = store.snapshot()?;
        let graph = Graph::new(snapshot.view());
        let iri = find_object(snapshot.view(), &Scope::Store, &self.object)?;
        let shown =
            Shown { object: ObjectRecord::read(&graph, &iri)?, events: history(&graph, &iri)? };
        let facts = facts(&shown.object);
        self.listing.destination.write(|out| match layout {
            Layout::Json => write_json(out, &shown),
            Layout::Table => {
                write_lines(
                    out,
                    [shown.object.name.label.clone()]
                        .into_iter()
                        .chain(aligned(&facts))
                        .chain([String::new()]),
                )?;
                if shown.events.is_empty() {
                    return write_lines(out, ["No event of its own is on record."]);
                }
                write_events(out, layout, shown.events.into_iter().map(Ok))
            }
            Layout::Csv | Layout::Xlsx => {
                let named = [("Name".to_owned(), shown.object.name.label)].into_iter().chain(facts);
                write_listing(
                    out,
                    layout,
                    &["property", "value"],
                    named.map(|(a, b)| Ok(vec![a.into(), b.into()])),
                )
                .map(drop)
            }
        })?;
        Ok(Status::Done)
    }
}

/// Names and values as indented lines, the values under each other.
pub(super) fn aligned(facts: &[(String, String)]) -> Vec<String> {
    let width = facts.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(24);
    facts.iter().map(|(name, value)| format!("  {name:width$}  {value}")).collect()
}

fn facts(object: &ObjectRecord) -> Vec<(String, String)> {
    let mut facts = Vec::new();
    let mut add = |name: &str, values: Vec<String>| {
        facts.extend(values.into_iter().map(|it| (name.to_owned(), it)))
    };
    let labels = |all: &[Named]| all.iter().map(|it| it.label.clone()).collect();
    add("IRI", vec![object.name.iri.clone()]);
    add("Category", vec![object.category.to_owned()]);
    add("Original name", object.original_names.clone());
    for identifier in &object.identifiers {
        add(identifier.kind.as_deref().unwrap_or("Identifier"), vec![identifier.value.clone()]);
    }
    add("Held in", labels(&object.held_by));
    add(
        "Holds",
        (object.members > 0)
            .then(|| crate::text::counted(object.members, "object"))
            .into_iter()
            .collect(),
    );
    add("Derived from", labels(&object.derived_from));
    add("Source of", labels(&object.derivatives));
    add("Size", object.sizes.iter().map(|size| format!("{size} bytes")).collect());
    for digest in &object.digests {
        let sources: Vec<&str> =
            digest.sources.iter().map(|source| source.name.label.as_str()).collect();
        let cited = if sources.is_empty() {
            String::new()
        } else {
            format!("  (from {})", sources.join(", "))
        };
        add(&digest.title(), vec![format!("{}{cited}", digest.value)]);
    }
    for format in &object.formats {
        let version = format.version.as_ref().map_or(String::new(), |it| format!(", version {it}"));
        let key = format.pronom.as_ref().map_or(String::new(), |it| format!(" (PRONOM {it})"));
        add("Format", vec![format!("{}{version}{key}", format.name)]);
    }
    add("Media type", object.media_types.clone());
    add("Stored at", object.whereabouts.clone());
    if !object.in_custody {
        add("Custody", vec!["It is no longer in custody here".into()]);
    }
    // Each source's size is worth showing only where they disagree.
    for property in
        object.properties.iter().filter(|it| it.name != "size" || object.sizes.len() > 1)
    {
        let sources = property.sources.iter().filter(|_| property.name == "size");
        let cited: String =
            sources.map(|source| format!("  (from {})", source.name.label)).collect();
        add(&property.name, vec![format!("{}{cited}", property.value)]);
    }
    facts
}
