//! A small store for the examples in this documentation. Not part of the library's API.

use std::fs;

use tempfile::TempDir;

use crate::{ImportOptions, IngestOptions, IoContext, Result, Store};

/// A temporary folder with the store `archive`, and the deposit `minutes` that it has ingested.
///
/// The deposit holds `page-1.txt` and `page-2.txt`. The table `checks.csv` has been imported, and
/// says that the first passed a validation on 1 March 2024.
pub fn store() -> Result<(TempDir, Store)> {
    let folder = TempDir::new().cannot("create a folder in", std::env::temp_dir())?;
    let deposit = folder.path().join("minutes");
    fs::create_dir(&deposit).cannot("create", &deposit)?;
    for (name, text) in [("page-1.txt", "First page\n"), ("page-2.txt", "Second page\n")] {
        fs::write(deposit.join(name), text).cannot("write", &deposit)?;
    }
    let store = Store::open_or_create(folder.path().join("archive"))?;
    store.ingest(&[deposit], &IngestOptions::default())?;
    let table = "object,type,date,outcome,agent\npage-1.txt,validation,2024-03-01,pass,JHOVE\n";
    store.import_bytes("checks.csv", table.as_bytes(), &ImportOptions::default())?;
    Ok((folder, store))
}
