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
    let first_of = |names: Vec<String>| match names.as_slice() {
        [] | [_] | [_, _] => names.join(", "),
        [first, others @ ..] => format!("{first} and {} more", others.len()),
    };
    vec![
        event.date_text().into(),
        event.event_type.as_str().into(),
        excerpt(&event.outcome_text()).into(),
        first_of(event.objects.iter().map(|it| it.name.label.clone()).collect()).into(),
        first_of(event.agents.iter().map(|it| it.name.label.clone()).collect()).into(),
        first_of(event.sources.iter().map(|it| it.name.label.clone()).collect()).into(),
    ]
}

fn full_row(event: EventRecord) -> Vec<Cell> {
    let outcome = event.outcome.map(|outcome| outcome.label().to_owned()).or(event.stated_outcome);
    let cells = [
        event.date.unwrap_or_default(),
        event.event_type,
        outcome.unwrap_or_default(),
        event.objects.into_iter().map(|it| it.name.label).collect::<Vec<_>>().join("; "),
        event.agents.iter().map(AgentRecord::title).collect::<Vec<_>>().join("; "),
        event.sources.into_iter().map(|it| it.name.label).collect::<Vec<_>>().join("; "),
        event.detail.join("; "),
        event.outcome_notes.join("; "),
        event.location.unwrap_or_default(),
        event.medium.unwrap_or_default(),
        event.date_basis.unwrap_or_default().to_owned(),
        event.iri,
    ];
    cells.into_iter().map(Cell::from).collect()
}
