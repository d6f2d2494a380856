//! `verify`: the hash chain, the kept documents, the index, and any checkpoints.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use super::Checkpoint;
use crate::archive::Archive;
use crate::error::{Error, Problem, Result};
use crate::rdf::mint;

/// What [`Store::verify`](crate::Store::verify) found sound, and what it did not.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The commits of an unbroken chain. `None` if it is broken.
    pub commits: Option<usize>,
    /// The SHA-256 of the last of them.
    pub head: Option<String>,
    /// How many of the kept documents are unchanged.
    pub documents: usize,
    /// The triples of an index that equals the journal. `None` if it does not, or was not compared.
    pub triples: Option<u64>,
    /// The checkpoints that this history extends.
    pub checkpoints: Vec<Checkpoint>,
    /// All that is wrong. The store is sound if this is empty.
    pub problems: Vec<Problem>,
}

pub(crate) fn verify(archive: &Archive, checkpoints: Vec<Checkpoint>) -> Result<Verification> {
    let examination = archive.ledger.examine()?;
    let mut found = Verification::default();
    match examination.journal {
        Ok(outline) => {
            found.commits = Some(outline.hashes.len());
            found.head = outline.hashes.last().cloned();
            check_documents(archive, &outline.parts, &mut found)?;
            for checkpoint in checkpoints {
                match checkpoint.check(&outline.hashes) {
                    Ok(()) => found.checkpoints.push(checkpoint),
                    Err(problem) => found.problems.push(problem),
                }
            }
        }
        Err(error @ Error::Journal(_)) => found.problems.push(error.into_problem()),
        Err(error) => return Err(error),
    }
    match examination.index {
        Some(Ok(triples)) => found.triples = Some(triples),
        Some(Err(error)) => found.problems.push(error.into_problem()),
        None => {}
    }
    Ok(found)
}

/// Checks each document that the journal cites. `parts` has the first commit of each part's name.
fn check_documents(
    archive: &Archive,
    parts: &BTreeMap<String, u64>,
    found: &mut Verification,
) -> Result<()> {
    let mut documents: Vec<(u64, String)> = parts
        .iter()
        .filter_map(|(name, commit)| Some((*commit, mint::document_sha256(name)?)))
        .collect();
    documents.sort();
    let task = archive.monitor.task("checking documents", documents.len() as u64)?;
    let problem_with = |(commit, sha256): &(u64, String)| {
        task.advance(1)?;
        let Err(error) = archive.ledger.document(sha256) else { return Ok(None) };
        Ok(Some(error.into_problem().and_then(&format!("; commit {commit} cites it"))))
    };
    let problems: Vec<Option<Problem>> =
        documents.par_iter().map(problem_with).collect::<Result<_>>()?;
    found.documents = problems.iter().filter(|problem| problem.is_none()).count();
    found.problems.extend(problems.into_iter().flatten());
    Ok(())
}
