//! What an ingest did.

use serde::Serialize;

use crate::error::Problem;
use crate::import::ImportSummary;

/// What became of one deposit.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Receipt {
    pub package: String,
    pub iri: String,
    /// `ingested`, `updated` or `unchanged`.
    pub result: &'static str,
    pub resource: Option<String>,
    pub files: usize,
    pub bytes: u64,
    /// Supplied digests that matched.
    pub digests_checked: usize,
    pub digests_not_checked: usize,
    pub added: usize,
    pub changed: usize,
    pub renamed: usize,
    pub removed: usize,
    /// Differences that may be damage, and were not taken in.
    pub held_back: usize,
    pub ignored: usize,
    /// The deposit is now known at another place.
    pub has_moved: bool,
    /// Who handed it over, if `--from` has added that to a package in custody.
    pub giver: Option<String>,
    /// For a new version, each difference.
    pub changes: Vec<FileChange>,
}

impl Receipt {
    pub fn tally(&self) -> String {
        let Self { added, changed, removed, renamed, .. } = self;
        let renamed = if *renamed > 0 { format!(", {renamed} renamed") } else { String::new() };
        format!("{added} added, {changed} changed, {removed} removed{renamed}")
    }
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FileChange {
    /// `added`, `changed`, `renamed` or `removed`.
    pub change: &'static str,
    pub path: String,
    /// The path that it had, if that was another.
    pub from: Option<String>,
    /// Why it was not taken in.
    pub held_back: Option<String>,
}

impl FileChange {
    pub fn line(&self) -> String {
        let from = self.from.as_ref().map_or(String::new(), |path| format!(" (was {path})"));
        format!("{}: {}{from}", self.change, self.path)
    }
}

#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct IngestSummary {
    pub packages: Vec<Receipt>,
    pub refused: usize,
    pub sidecars: ImportSummary,
    pub warnings: Vec<Problem>,
    pub errors: Vec<Problem>,
}

impl IngestSummary {
    pub fn is_clean(&self) -> bool {
        self.errors.is_empty() && self.sidecars.is_clean()
    }
}
