//! Collections, from which deposits inherit provenance, rights and identifiers.

use super::{Store, require_words};
use crate::error::Result;
use crate::identity::collection_named;
use crate::preserve::collection::{self, CollectionOptions, CollectionRecord};

impl Store {
    /// Makes a collection with this identifier, and records its accession. Returns its IRI.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut options = premistore::CollectionOptions::default();
    /// options.title = Some("Council minutes".into());
    /// store.add_collection("RMS45", &options)?;
    /// assert_eq!(store.collection("RMS45")?.title, "Council minutes");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_collection(&self, id: &str, options: &CollectionOptions) -> Result<String> {
        require_words("the collection's identifier", id)?;
        for (option, text) in [
            ("--title", &options.title),
            ("--custodian", &options.custodian),
            ("--from", &options.giver),
            ("--agreement", &options.agreement),
            ("--rights", &options.rights),
        ] {
            require_words(option, text.as_deref())?;
        }
        Ok(collection::add(self.run(options.dry_run)?, id, options)?.into_string())
    }

    /// Every collection.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// store.add_collection("RMS45", &Default::default())?;
    /// assert_eq!(store.collections()?.len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn collections(&self) -> Result<Vec<CollectionRecord>> {
        CollectionRecord::all(self.archive.snapshot()?.view())
    }

    /// The collection with this identifier, IRI or title.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert_eq!(store.collection("RMS45").unwrap_err().code(), "not-found");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn collection(&self, name: &str) -> Result<CollectionRecord> {
        let snapshot = self.archive.snapshot()?;
        CollectionRecord::read(snapshot.view(), &collection_named(snapshot.view(), name)?)
    }
}
