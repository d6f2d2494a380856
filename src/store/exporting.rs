//! Handing the history, and the files, on to other systems.

use std::io::Write;
use std::path::Path;

use super::Store;
use crate::error::{Error, Result};
use crate::export::bag::{self, BagReport};
use crate::export::{self, ExportOptions};

impl Store {
    /// Writes the store, or one object with all that it holds and refers to.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut options = premistore::ExportOptions::default();
    /// options.object = Some("page-1.txt".into());
    /// let mut turtle = Vec::new();
    /// store.export(&mut turtle, &options)?;
    /// assert!(String::from_utf8(turtle)?.contains("\"JHOVE\""));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export(&self, mut out: impl Write, options: &ExportOptions) -> Result<()> {
        export::export(self.archive.snapshot()?.view(), &self.archive, options, &mut out)
    }

    /// Writes the files of an object or a collection, with their history, as a BagIt bag in a new
    /// folder. Another store that ingests the bag continues the chain. The options' format and
    /// vocabulary play no part.
    ///
    /// ```
    /// # let (folder, store) = premistore::example::store()?;
    /// let mut options = premistore::ExportOptions::default();
    /// options.object = Some("minutes".into());
    /// assert_eq!(store.export_bag(folder.path().join("handover"), &options)?.files, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export_bag(
        &self,
        folder: impl AsRef<Path>,
        options: &ExportOptions,
    ) -> Result<BagReport> {
        self.archive.require_folder("a bag")?;
        let snapshot = self.archive.snapshot()?;
        let Some(root) = options.root(snapshot.view())? else {
            return Err(Error::argument(
                "a bag is made of one object or collection",
                "give --object or --collection",
            ));
        };
        bag::write(&self.archive, snapshot.view(), &root, folder.as_ref())
    }
}
