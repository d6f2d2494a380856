//! What an ingest did.

use serde::Serialize;

use crate::ImportSummary;
use crate::error::Problem;

/// What became of one deposit.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Receipt {
    pub(crate) package: String,
    pub(crate) iri: String,
    /// `ingested`, `updated` or `unchanged`.
    pub(crate) result: &'static str,
    pub(crate) resource: Option<String>,
    pub(crate) files: usize,
    pub(crate) bytes: u64,
    /// Supplied digests that matched.
    pub(crate) digests_checked: usize,
    pub(crate) digests_not_checked: usize,
    pub(crate) added: usize,
    pub(crate) changed: usize,
    pub(crate) renamed: usize,
    pub(crate) removed: usize,
    /// Differences that may be damage, and were not taken in.
    pub(crate) held_back: usize,
    pub(crate) ignored: usize,
    /// The deposit is now known at another place.
    pub(crate) has_moved: bool,
    /// Who handed it over, if `--from` has added that to a package in custody.
    pub(crate) giver: Option<String>,
    /// For a new version, each difference.
    pub(crate) changes: Vec<FileChange>,
}

impl Receipt {
    pub(crate) fn tally(&self) -> String {
        let Self { added, changed, removed, renamed, .. } = self;
        let renamed = if *renamed > 0 { format!(", {renamed} renamed") } else { String::new() };
        format!("{added} added, {changed} changed, {removed} removed{renamed}")
    }
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct FileChange {
    /// `added`, `changed`, `renamed` or `removed`.
    pub(crate) change: &'static str,
    pub(crate) path: String,
    /// The path that it had, if that was another.
    pub(crate) from: Option<String>,
    /// Why it was not taken in.
    pub(crate) held_back: Option<String>,
}

impl FileChange {
    pub(crate) fn line(&self) -> String {
        let from = self.from.as_ref().map_or(String::new(), |path| format!(" (was {path})"));
        format!("{}: {}{from}", self.change, self.path)
    }
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct IngestSummary {
    pub(crate) packages: Vec<Receipt>,
    pub(crate) refused: usize,
    pub(crate) sidecars: ImportSummary,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) errors: Vec<Problem>,
}

impl IngestSummary {
    pub(crate) fn is_clean(&self) -> bool {
        self.errors.is_empty() && self.sidecars.is_clean()
    }
}
