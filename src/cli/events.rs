//! `premistore events`

use std::io::Write;

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::Listing;
use crate::error::Result;
use crate::export::listing::{Cell, Layout, write_json_array, write_listing};
use crate::reports::{AgentRecord, EventFilter, EventRecord, Graph};
use crate::text::excerpt;

const EXAMPLES: &str = "\
Examples:
  premistore events --type \"fixity check\" --outcome failure
  premistore events --object tape-0042 --since 2023 --until 2024-06
  premistore events --agent ffprobe -o validations.xlsx";

/// List events in order of time; undated ones come last
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Events {
    /// Of this type, by label or code
    #[arg(long = "type", value_name = "TYPE")]
    event_type: Option<String>,
    /// With this outcome: success, warning or failure
    #[arg(long)]
    outcome: Option<String>,
    /// By this agent, or by anyone on its behalf
    #[arg(long)]
    agent: Option<String>,
    /// Of this object, and of all that it holds
    #[arg(long, visible_aliases = ["package", "collection"])]
    object: Option<String>,
    /// On or after this date
    #[arg(long, alias = "from", value_name = "DATE")]
    since: Option<String>,
    /// On or before this date; 2024 takes in all of that year
    #[arg(long, alias = "to", value_name = "DATE")]
    until: Option<String>,
    /// Only those without a date
    #[arg(long, conflicts_with_all = ["since", "until"])]
    undated: bool,
    /// Start with the newest
    #[arg(long)]
    newest_first: bool,
    /// List no more than this many
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    moment: super::context::Moment,
    #[command(flatten)]
    listing: Listing,
}

impl Events {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let Self {
            event_type,
            outcome,
            agent,
            object,
            since,
            until,
            undated,
            newest_first,
            limit,
            moment,
            listing,
        } = self;
        let filter = EventFilter {
            event_type,
            outcome,
            agent,
            object,
            since,
            until,
            undated,
            newest_first,
            limit,
        };
        let (layout, store) = (listing.layout()?, context.read_at(&moment)?);
        let snapshot = store.snapshot()?;
        let graph = Graph::new(snapshot.view());
        let events = filter.events(&graph, &store.codes()?, store.zone)?;
        listing.destination.write(|out| write_events(out, layout, events))?;
        Ok(Status::Done)
    }
}

/// A table has the columns that fit a screen. A spreadsheet has them all.
pub(super) fn write_events(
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
            write_listing(out, layout, &SHORT, events.map(|event| Ok(short_row(&event?)))).map(drop)
        }
        Layout::Csv | Layout::Xlsx => {
            write_listing(out, layout, &FULL, events.map(|event| Ok(full_row(event?)))).map(drop)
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
