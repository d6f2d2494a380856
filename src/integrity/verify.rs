//! `verify`: the hash chain, the kept documents, the index, and any checkpoints.

use rayon::prelude::*;
use serde::Serialize;

use super::Checkpoint;
use crate::archive::Archive;
use crate::error::{Error, Problem, Result};
use crate::rdf::mint;

#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The commits of an unbroken chain. `None` if it is broken.
    pub commits: Option<usize>,
    /// The SHA-256 of the last of them.
    pub head: Option<String>,
    /// The kept documents that are as they were.
    pub documents: usize,
    /// The triples of an index that equals the journal. `None` if it does not, or was not compared.
    pub triples: Option<u64>,
    /// The checkpoints that this history extends.
    pub checkpoints: Vec<Checkpoint>,
    pub problems: Vec<Problem>,
}

pub(crate) fn verify(archive: &Archive, checkpoints: Vec<Checkpoint>) -> Result<Verification> {
    let examination = archive.ledger.examine()?;
    let mut found = Verification::default();
    match examination.journal {
        Ok(outline) => {
            (found.commits, found.head) =
                (Some(outline.hashes.len()), outline.hashes.last().cloned());
            let mut documents: Vec<(u64, String)> = outline
                .parts
                .iter()
                .filter_map(|(name, commit)| Some((*commit, mint::document_sha256(name)?)))
                .collect();
            documents.sort();
            let task = archive.monitor.task("checking documents", documents.len() as u64)?;
            let fault = |(commit, sha256): &(u64, String)| {
                task.advance(1)?;
                let error = archive.ledger.document(sha256).err();
                Ok(error.map(|error| {
                    error.into_problem().and_then(&format!("; commit {commit} cites it"))
                }))
            };
            let faults: Vec<Option<Problem>> =
                documents.par_iter().map(fault).collect::<Result<_>>()?;
            found.problems = faults.into_iter().flatten().collect();
            found.documents = documents.len() - found.problems.len();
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
