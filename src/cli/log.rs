//! `premistore log`

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::Listing;
use crate::error::Result;
use crate::export::listing::{Cell, Layout, write_listing};
use crate::store::Commit;

/// List the journal's commits, newest first
#[derive(Args)]
#[command(after_help = "Example:\n  premistore log --limit 10")]
pub(super) struct Log {
    /// List no more than this many
    #[arg(long, short = 'n', value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    listing: Listing,
}

impl Log {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let (layout, store) = (self.listing.layout()?, context.read()?);
        let snapshot = store.snapshot()?;
        let commits = snapshot.view().commits()?.take(self.limit.unwrap_or(usize::MAX));
        let header = [
            "commit",
            "time",
            "operator",
            "added",
            "removed",
            "sha256",
            "withdraws",
            "reason",
            "command",
        ];
        let rows = commits.map(|commit| commit.map(|commit| row(commit, layout)));
        self.listing.destination.write(|out| write_listing(out, layout, &header, rows))?;
        Ok(Status::Done)
    }
}

fn row(Commit { header, end, changes }: Commit, layout: Layout) -> Vec<Cell> {
    let (mut time, mut hash) = (header.time, end.hash);
    if layout == Layout::Table {
        time = time.split_once('.').map_or(time.clone(), |(seconds, _)| format!("{seconds}Z"));
        hash.truncate(12);
    }
    let note = |name: &str| header.notes.get(name).cloned().unwrap_or_default();
    let counts = [changes.added.into(), changes.removed.into()];
    let start = [header.number.into(), time.into(), header.operator.into()];
    start
        .into_iter()
        .chain(counts)
        .chain([
            hash.into(),
            note("withdraws").into(),
            note("reason").into(),
            header.command.into(),
        ])
        .collect()
}
