//! `premistore events`

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::Listing;
use crate::error::Result;
use crate::export::events::write_events;
use crate::reports::{EventFilter, Graph};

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
    #[command(flatten)]
    remote: super::endpoint::Remote,
}

impl Events {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let Self { moment, listing, remote, .. } = self;
        let filter = EventFilter {
            event_type: self.event_type,
            outcome: self.outcome,
            agent: self.agent,
            object: self.object,
            since: self.since,
            until: self.until,
            undated: self.undated,
            newest_first: self.newest_first,
            limit: self.limit,
            after: None,
        };
        let (layout, store) = (listing.layout()?, context.read_from(&remote, &moment)?);
        let snapshot = store.snapshot()?;
        let graph = Graph::new(snapshot.view());
        let events = filter.events(&graph, &store.codes()?, store.zone)?;
        listing.destination.write(|out| write_events(out, layout, events))?;
        Ok(Status::Done)
    }
}
