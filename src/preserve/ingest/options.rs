//! The options of an ingest.

use std::time::Duration;

use crate::error::Result;
use crate::import::ImportOptions;
use crate::model::{Algorithm, Span};
use crate::preserve::hash::algorithm_named;

/// How [`Store::ingest`](crate::Store::ingest) takes deposits in.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct IngestOptions {
    /// The collection that each deposit joins.
    pub collection: Option<String>,
    /// The package's name, for one deposit or for single files from one folder.
    pub package: Option<String>,
    /// Take the deposit as a new version, or a new place, of a package in custody.
    pub update: bool,
    /// Its media is held elsewhere, so it need not be a complete bag.
    pub metadata_only: bool,
    /// Why files are taken in that would otherwise be held back as damage.
    pub reason: Option<String>,
    /// The functions that were asked for. With none, MD5 and SHA-256.
    pub digests: Vec<String>,
    /// Patterns of files that are no part of this package, beside the store's.
    pub ignore: Vec<String>,
    /// Who handed the deposit over.
    pub giver: Option<String>,
    /// The site at which the deposit lies. By default, the store's.
    pub site: Option<String>,
    /// How the documents in and beside a deposit are read.
    pub sidecars: ImportOptions,
    /// Installed programs to run on the files: `ffprobe`, `clamscan` or `sf`.
    pub tools: Vec<String>,
    /// How long one run of such a program may take. By default, an hour.
    pub tool_timeout: Option<Span>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

impl IngestOptions {
    pub(super) fn algorithms(&self) -> Result<Vec<Algorithm>> {
        if self.digests.is_empty() {
            return Ok(["md5", "sha256"].map(Algorithm::named).into());
        }
        self.digests.iter().map(|word| algorithm_named(word)).collect()
    }

    pub(super) fn tool_timeout(&self) -> Duration {
        self.tool_timeout.as_ref().map_or(Duration::from_secs(3600), Span::duration)
    }
}
