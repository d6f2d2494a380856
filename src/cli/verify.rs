//! `premistore verify`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::{SummaryFormat, report_all, to_stdout, write_lines};
use crate::error::Result;
use crate::export::listing::write_json;
use crate::text::counted;
use crate::trust::{Checkpoint, verify};

const EXAMPLES: &str = "\
Examples:
  premistore verify
  premistore verify --checkpoint 2024.checkpoint --signer archive_key.pub";

/// Check the journal's hash chain, every kept document, and that the index equals the journal
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Verify {
    /// Also prove that today's history extends this checkpoint; may be repeated
    #[arg(long, value_name = "FILE")]
    checkpoint: Vec<PathBuf>,
    /// Accept only checkpoints signed by a key in this .pub or allowed_signers file
    #[arg(long, value_name = "FILE", requires = "checkpoint")]
    signer: Option<PathBuf>,
    /// How to write the result
    #[arg(long, value_enum, default_value_t)]
    format: SummaryFormat,
}

impl Verify {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let store = context.read()?;
        let checkpoints =
            self.checkpoint.iter().map(|file| Checkpoint::read(file, self.signer.as_deref()));
        let found = verify(&store, checkpoints.collect::<Result<_>>()?)?;
        report_all("error", &found.problems);
        let mut lines = Vec::new();
        if let (Some(commits), Some(head)) = (found.commits, &found.head) {
            lines.push(format!(
                "Journal:     {} in an unbroken chain, ending in {head}",
                counted(commits, "commit")
            ));
            lines.push(format!(
                "Documents:   {} unchanged",
                counted(found.documents, "kept document")
            ));
        }
        lines.extend(
            found.triples.map(|count| {
                format!("Index:       {}, as in the journal", counted(count, "triple"))
            }),
        );
        lines.extend(found.checkpoints.iter().map(|it| {
            format!(
                "Checkpoint:  the history extends commit {}, signed {} by {}",
                it.commit, it.signed, it.signer
            )
        }));
        lines.push(match found.problems.len() {
            0 => "The store is sound.".to_owned(),
            count => format!("The store is NOT sound: {}.", counted(count, "problem")),
        });
        let printed = to_stdout(|out| match self.format {
            SummaryFormat::Text => write_lines(out, lines),
            SummaryFormat::Json => write_json(out, &found),
        });
        if found.problems.is_empty() { printed.map(|()| Status::Done) } else { Ok(Status::Found) }
    }
}
