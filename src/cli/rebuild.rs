//! `premistore rebuild`

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::print_lines;
use crate::Result;
use crate::render::counted;

/// Make the index again from the journal
///
/// The index holds nothing of its own, so this is always safe. Others can read meanwhile.
#[derive(Args)]
#[command(after_help = "Example:\n  premistore rebuild")]
pub(super) struct RebuildArgs {
    #[command(flatten)]
    writing: Writing,
}

impl RebuildArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let commits = context.read()?.rebuild(&self.writing.options())?;
        let verb = if self.writing.dry_run { "Would rebuild" } else { "Rebuilt" };
        print_lines([format!("{verb} the index from {}.", counted(commits, "commit"))])?;
        Ok(Status::Done)
    }
}
