//! `premistore events`

use clap::Args;

use super::Status;
use super::context::{AsOf, Context};
use super::endpoint::RemoteArgs;
use super::output::Listing;
use crate::render::write_events;
use crate::{EventFilter, Result};

const EXAMPLES: &str = "\
Examples:
  premistore events --type \"fixity check\" --outcome failure
  premistore events --object tape-0042 --since 2023 --until 2024-06
  premistore events --agent ffprobe -o validations.xlsx";

/// List events in order of time; undated ones come last
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct EventsArgs {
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
    as_of: AsOf,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl EventsArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut filter = EventFilter::default();
        filter.event_type = self.event_type;
        filter.outcome = self.outcome;
        filter.agent = self.agent;
        filter.object = self.object;
        filter.since = self.since;
        filter.until = self.until;
        filter.undated = self.undated;
        filter.newest_first = self.newest_first;
        filter.limit = self.limit;
        let layout = self.listing.layout()?;
        let events = context.read_from(&self.remote, &self.as_of)?.events(&filter)?;
        self.listing.destination.write(|out| write_events(out, layout, events))?;
        Ok(Status::Done)
    }
}
