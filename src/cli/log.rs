//! `premistore log`

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::Listing;
use crate::render::{Cell, Layout};
use crate::{CommitRecord, LogOptions, Result};

/// List the journal's commits, newest first
#[derive(Args)]
#[command(after_help = "Example:\n  premistore log --limit 10")]
pub(super) struct LogArgs {
    /// List no more than this many
    #[arg(long, short = 'n', value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    listing: Listing,
}

const HEADER: [&str; 9] =
    ["commit", "time", "operator", "added", "removed", "sha256", "withdraws", "reason", "command"];

impl LogArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let layout = self.listing.layout()?;
        let mut options = LogOptions::default();
        options.limit = self.limit;
        let commits = context.read()?.log(&options)?;
        self.listing.write(&HEADER, commits.into_iter().map(|commit| row(commit, layout)))?;
        Ok(Status::Done)
    }
}

fn row(mut commit: CommitRecord, layout: Layout) -> Vec<Cell> {
    if layout == Layout::Table {
        if let Some((whole_seconds, _)) = commit.time.split_once('.') {
            commit.time = format!("{whole_seconds}Z");
        }
        commit.sha256.truncate(12);
    }
    vec![
        commit.commit.into(),
        commit.time.into(),
        commit.operator.into(),
        commit.added.into(),
        commit.removed.into(),
        commit.sha256.into(),
        commit.notes.remove("withdraws").unwrap_or_default().into(),
        commit.notes.remove("reason").unwrap_or_default().into(),
        commit.command.into(),
    ]
}
