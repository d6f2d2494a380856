//! `premistore checkpoint`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::{Destination, note};
use crate::render::write_file;
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  premistore checkpoint --key ~/.ssh/archive_key -o 2024.checkpoint
  ssh-keygen -Y verify -f allowed_signers -I NAME -n premistore -s 2024.checkpoint.sig < 2024.checkpoint";

/// Sign the head of the journal with an SSH key, for a partner or an auditor to keep
///
/// `verify --checkpoint` later proves that the history up to here has not been rewritten or rolled
/// back. The checkpoint holds its own signature. With --output, FILE.sig is written too, which
/// ssh-keygen checks the whole file against.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CheckpointArgs {
    /// The SSH private key, or the public key of one that your agent holds
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    #[command(flatten)]
    destination: Destination,
}

impl CheckpointArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let checkpoint = context.read()?.checkpoint(&self.key)?;
        if let Some(file) = self.destination.file() {
            // Signed first, so that a failure to sign leaves neither file.
            let signature = checkpoint.detached_signature(&self.key)?;
            self.destination.write_text(&checkpoint.text)?;
            write_file(&file.with_added_extension("sig"), |out| {
                out.write_all(signature.as_bytes()).map_err(Error::Output)
            })?;
        } else {
            self.destination.write_text(&checkpoint.text)?;
        }
        note(&format!(
            "signed commit {}; lodge the checkpoint with someone else",
            checkpoint.commit
        ));
        Ok(Status::Done)
    }
}
