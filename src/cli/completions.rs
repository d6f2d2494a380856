//! `premistore completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::output::STDOUT;
use super::{Arguments, Status};
use crate::{Error, Result};

/// Print the completion script for a shell
#[derive(Args)]
#[command(
    after_help = "Example:\n  premistore completions bash > ~/.local/share/bash-completion/completions/premistore"
)]
pub(super) struct CompletionsArgs {
    /// The shell
    shell: Shell,
}

impl CompletionsArgs {
    pub(super) fn run(self) -> Result<Status> {
        // The generator panics if its output fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "premistore", &mut script);
        STDOUT.write(|out| out.write_all(&script).map_err(Error::Output))?;
        Ok(Status::Done)
    }
}
