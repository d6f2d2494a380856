//! `premistore verify`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::{SummaryFormat, report_all};
use crate::render::counted;
use crate::{Checkpoint, Result, Verification, VerifyOptions};

const EXAMPLES: &str = "\
Examples:
  premistore verify
  premistore verify --checkpoint 2024.checkpoint --signer archive_key.pub";

/// Check the journal's hash chain, every kept document, and that the index equals the journal
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct VerifyArgs {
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

impl VerifyArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut options = VerifyOptions::default();
        options.checkpoints = self.checkpoint;
        options.signer = self.signer;
        let found = context.read()?.verify(&options)?;
        report_all("error", &found.problems);
        self.format.print(&found, lines(&found))?;
        Ok(Status::done_if(found.problems.is_empty()))
    }
}

fn lines(found: &Verification) -> Vec<String> {
    let mut lines = Vec::new();
    if let (Some(commits), Some(head)) = (found.commits, &found.head) {
        let commits = counted(commits, "commit");
        lines.push(format!("Journal:     {commits} in an unbroken chain, ending in {head}"));
        lines.push(format!("Documents:   {} unchanged", counted(found.documents, "kept document")));
    }
    if let Some(triples) = found.triples {
        lines.push(format!("Index:       {}, as in the journal", counted(triples, "triple")));
    }
    for Checkpoint { commit, signed, signer, .. } in &found.checkpoints {
        lines.push(format!(
            "Checkpoint:  the history extends commit {commit}, signed {signed} by {signer}"
        ));
    }
    lines.push(match found.problems.len() {
        0 => "The store is sound.".to_owned(),
        count => format!("The store is NOT sound: {}.", counted(count, "problem")),
    });
    lines
}
