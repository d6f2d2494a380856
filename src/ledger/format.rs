//! The mark that makes a folder a store, with the version of its format.

use std::fs;
use std::path::Path;

use super::journal::Journal;
use super::{disk, lock};
use crate::error::{Error, IoContext, Problem, Result};
use crate::progress::Monitor;

const VERSION: u32 = 1;
const MARK: &str = "premistore store format ";

/// What may lie in a folder that is about to become a store: its settings, what an
/// interrupted start has left, and what file managers and file systems add unasked.
const HARMLESS: [&str; 13] = [
    "premistore.toml",
    "mappings",
    "spellings.csv",
    "lock",
    "journal",
    "sources",
    "index",
    "HEAD",
    "HEAD.new",
    "FORMAT",
    "FORMAT.new",
    "lost+found",
    ".DS_Store",
];

pub(crate) fn exists(root: &Path) -> bool {
    root.join("FORMAT").exists()
}

/// Accepts a store that this version can read. Touches nothing.
pub(crate) fn check_format(root: &Path) -> Result<()> {
    let path = root.join("FORMAT");
    let text = disk::read_if_present(&path)?.ok_or_else(|| Error::NoStore(root.to_owned()))?;
    let problem = match text.trim().strip_prefix(MARK).and_then(|rest| rest.parse::<u32>().ok()) {
        Some(VERSION) => return Ok(()),
        Some(version) if version > VERSION => Problem::new(format!(
            "the store has format version {version}, and this premistore reads up to {VERSION}"
        ))
        .with_help("install a newer premistore; the store was not touched"),
        _ => Problem::new("this is not the format mark of a store")
            .with_help("check --store, or restore this file from a backup"),
    };
    Err(Error::Unusable(problem.in_file(path.display())))
}

/// Makes `root` an empty store. Returns false if it already is one.
pub(crate) fn create(root: &Path) -> Result<bool> {
    if exists(root) {
        return Ok(false);
    }
    fs::create_dir_all(root).cannot("create the store", root)?;
    let mut names =
        fs::read_dir(root).cannot("list", root)?.flatten().map(|entry| entry.file_name());
    if names.any(|name| !HARMLESS.iter().any(|harmless| name == *harmless)) && !exists(root) {
        return Err(Error::Unusable(
            Problem::new("this folder holds other files and is not a store")
                .in_file(root.display())
                .with_help("give --store a new or empty folder"),
        ));
    }
    let _lock = lock(root, &Monitor::default())?;
    if exists(root) {
        return Ok(false);
    }
    Journal::new(root).create()?;
    fs::create_dir_all(root.join("sources")).cannot("create", root.join("sources"))?;
    disk::replace(&root.join("FORMAT"), format!("{MARK}{VERSION}\n").as_bytes())?;
    root.parent().map_or(Ok(()), disk::sync_folder)?;
    Ok(true)
}
