//! Work on the files themselves: taking them in, checking them, and copying them.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Store, require_words};
use crate::error::{Error, Result};
use crate::identity::extents_named;
use crate::model::Iri;
use crate::preserve::fixity::{self, FixityOptions, FixityReport};
use crate::preserve::ingest::{Ingest, IngestOptions, IngestSummary};
use crate::preserve::replicate::{CopyReport, replicate};
use crate::preserve::storage::resolved;

/// Where new copies are, for [`Store::replicate`].
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReplicateOptions {
    /// The barcode of the registered medium that the folder is on. By default, the one mounted there.
    pub medium: Option<String>,
    /// The site at which the folder is. By default, its medium's.
    pub site: Option<String>,
    /// Say what would be copied, and copy nothing.
    pub dry_run: bool,
}

impl Store {
    /// Takes folders, bags, tars, zips or single files into custody, each as one package.
    ///
    /// The files are hashed, identified and recorded where they are, and never changed. A deposit
    /// that is refused does not stop the others and is no `Err`: look at [`IngestSummary::errors`].
    ///
    /// ```
    /// # let (folder, store) = premistore::example::store()?;
    /// let deposit = folder.path().join("letters");
    /// std::fs::create_dir(&deposit)?;
    /// std::fs::write(deposit.join("letter.txt"), "Dear council")?;
    /// let summary = store.ingest(&[deposit], &premistore::IngestOptions::default())?;
    /// assert_eq!(summary.packages[0].files, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ingest(
        &self,
        paths: &[impl AsRef<Path>],
        options: &IngestOptions,
    ) -> Result<IngestSummary> {
        require_words("--package", options.package.as_deref())?;
        require_words("--reason", options.reason.as_deref())?;
        require_words("--from", options.giver.as_deref())?;
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        Ingest::new(self.run(options.dry_run)?, options)?.run(&paths)
    }

    /// Checks stored copies against the digests on record, and may repair them from good ones.
    ///
    /// ```
    /// # let (folder, store) = premistore::example::store()?;
    /// std::fs::write(folder.path().join("minutes/page-1.txt"), "Not what it was")?;
    /// let report = store.fixity(&premistore::FixityOptions::default())?;
    /// assert_eq!((report.checked, report.intact), (2, 1));
    /// assert!(!report.is_clean());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fixity(&self, options: &FixityOptions) -> Result<FixityReport> {
        if let Some((share, shares)) = options.shard
            && !(1..=shares).contains(&share)
        {
            return Err(Error::argument(
                format!("there is no share {share} of {shares}"),
                "write it as 1/4, 2/4, 3/4 or 4/4",
            ));
        }
        fixity::check(self.run(options.dry_run)?, options)
    }

    /// Copies files, packages or collections to a folder, reads the copies back, and records them.
    /// No file is ever overwritten.
    ///
    /// ```
    /// # let (folder, store) = premistore::example::store()?;
    /// let annex = folder.path().join("annex");
    /// let report = store.replicate(&["minutes"], annex, &Default::default())?;
    /// assert_eq!(report.copied, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn replicate(
        &self,
        objects: &[impl AsRef<str>],
        to: impl AsRef<Path>,
        options: &ReplicateOptions,
    ) -> Result<CopyReport> {
        require_words("--site", options.site.as_deref())?;
        let run = self.run(options.dry_run)?;
        let roots = self.some_extents_named(objects)?;
        let to = resolved(to.as_ref())?;
        replicate(run, &roots, &to, options.medium.as_deref(), options.site.clone())
    }

    /// What these names cover. An empty list is refused, since to the layers below it means everything.
    pub(super) fn some_extents_named(&self, names: &[impl AsRef<str>]) -> Result<Vec<Iri>> {
        if names.is_empty() {
            return Err(Error::argument(
                "no object is named",
                "name a file, a package or a collection",
            ));
        }
        extents_named(self.archive.snapshot()?.view(), names)
    }
}
