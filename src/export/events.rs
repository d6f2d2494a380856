//! Events as a table, a spreadsheet or JSON.

use std::io::Write;

use super::listing::{Cell, Layout, write_json_array, write_listing};
use crate::error::Result;
use crate::rdf::{AgentRecord, EventRecord};
use crate::text::excerpt;

/// A table has the columns that fit a screen. A spreadsheet has them all.
///
/// ```
/// use premistore::render::{Layout, write_events};
///
/// # let (_folder, store) = premistore::example::store()?;
/// write_events(&mut std::io::sink(), Layout::Csv, store.events(&Default::default())?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_events(
    out: &mut dyn Write,
    layout: Layout,
    events: impl Iterator<Item = Result<EventRecord>>,
) -> Result<()> {
    const SHORT: [&str; 6] = ["date", "type", "outcome", "object", "agent", "source"];
    const FULL: [&str; 12] = [
        "date",
        "type",
        "outcome",
        "object",
        "agent",
        "source",
        "detail",
        "outcome note",
        "location",
        "medium",
        "date basis",
        "event",
    ];
    match layout {
        Layout::Json => write_json_array(out, events),
        Layout::Table => {
            write_listing(out, layout, &SHORT, events.map(|event| Ok(short_row(&event?))))
        }
        Layout::Csv | Layout::Xlsx => {
            write_listing(out, layout, &FULL, events.map(|event| Ok(full_row(event?))))
        }
    }
}

fn short_row(event: &EventRecord) -> Vec<Cell> {
    let agents: Vec<&str> = event.agents.iter().map(|agent| agent.name.label.as_str()).collect();
    vec![
        event.date_text().into(),
        event.event_type.as_str().into(),
        excerpt(&event.outcome_text()).into(),
        abridged(&object_labels(event)).into(),
        abridged(&agents).into(),
        abridged(&source_labels(event)).into(),
    ]
}

/// One or two names in full. Of more, the first and a count.
fn abridged(names: &[&str]) -> String {
    match names {
        [first, others @ ..] if others.len() > 1 => format!("{first} and {} more", others.len()),
        _ => names.join(", "),
    }
}

fn object_labels(event: &EventRecord) -> Vec<&str> {
    event.objects.iter().map(|object| object.name.label.as_str()).collect()
}

fn source_labels(event: &EventRecord) -> Vec<&str> {
    event.sources.iter().map(|source| source.name.label.as_str()).collect()
}

fn full_row(event: EventRecord) -> Vec<Cell> {
    let objects = object_labels(&event).join("; ");
    let sources = source_labels(&event).join("; ");
    let outcome = event.outcome.map(|outcome| outcome.label().to_owned()).or(event.stated_outcome);
    let cells = [
        event.date.unwrap_or_default(),
        event.event_type,
        outcome.unwrap_or_default(),
        objects,
        event.agents.iter().map(AgentRecord::title).collect::<Vec<_>>().join("; "),
        sources,
        event.detail.join("; "),
        event.outcome_notes.join("; "),
        event.location.unwrap_or_default(),
        event.medium.unwrap_or_default(),
        event.date_basis.unwrap_or_default().to_owned(),
        event.iri,
    ];
    cells.into_iter().map(Cell::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_than_two_names_are_counted() {
        assert_eq!(abridged(&[]), "");
        assert_eq!(abridged(&["a", "b"]), "a, b");
        assert_eq!(abridged(&["a", "b", "c"]), "a and 2 more");
    }
}
