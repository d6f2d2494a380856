//! `premistore rebuild`

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{to_stdout, write_lines};
use crate::error::Result;
use crate::text::counted;

/// Make the index again from the journal
///
/// The index holds nothing of its own, so this is always safe. Others can read meanwhile.
#[derive(Args)]
#[command(after_help = "Example:\n  premistore rebuild")]
pub(super) struct Rebuild {
    #[command(flatten)]
    writing: Writing,
}

impl Rebuild {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let ledger = &context.read()?.ledger;
        let (done, head) = match self.writing.dry_run {
            true => ("Would rebuild", ledger.check_journal()?),
            false => ("Rebuilt", ledger.rebuild()?),
        };
        let line = format!("{done} the index from {}.", counted(head.number, "commit"));
        to_stdout(|out| write_lines(out, [line])).map(|()| Status::Done)
    }
}
