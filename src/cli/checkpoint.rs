//! `premistore checkpoint`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::Destination;
use crate::error::{Error, Result};
use crate::{progress, trust};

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
pub(super) struct Checkpoint {
    /// The SSH private key, or the public key of one that your agent holds
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    #[command(flatten)]
    destination: Destination,
}

impl Checkpoint {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        // Nobody should put their name to a journal that is broken already.
        let head = context.read()?.ledger.check_journal()?;
        let text = trust::Checkpoint::make(&head, &self.key)?;
        let mut files = vec![(self.destination.clone(), text.clone())];
        if let Some(beside) = self.destination.beside(".sig") {
            files.push((beside, trust::Checkpoint::sign(&text, &self.key)?));
        }
        for (destination, text) in files {
            destination.write(|out| out.write_all(text.as_bytes()).map_err(Error::Output))?;
        }
        progress::notice(&format!(
            "signed commit {}; lodge the checkpoint with someone else",
            head.number
        ));
        Ok(Status::Done)
    }
}
