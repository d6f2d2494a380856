//! What makes the history evidence: verification, checkpoints, corrections and backups.

mod checkpoint;
mod evidence;
mod retract;
mod verify;

use std::fs;
use std::path::Path;

pub(crate) use self::checkpoint::Checkpoint;
pub(crate) use self::evidence::{commit_as_of, documents_named};
pub(crate) use self::retract::{Retraction, Withdrawn};
pub(crate) use self::verify::verify;
use crate::Store;
use crate::error::{IoContext, Result};
use crate::rdf::mint;
use crate::settings::{self, Settings};
use crate::store::{Copied, disk};

/// Makes or extends a copy of the store, with its settings, mappings and spellings.
pub(crate) fn back_up(store: &Store, target: &Path, dry_run: bool) -> Result<Copied> {
    let copied = store.ledger.back_up(target, dry_run, mint::document_sha256)?;
    if dry_run {
        return Ok(copied);
    }
    if store.settings.index.is_some() {
        // Two stores must never share one index.
        Settings { index: None, ..store.settings.clone() }.write(target)?;
    } else {
        copy_if_changed(&store.root, target, Path::new(settings::FILE))?;
    }
    copy_if_changed(&store.root, target, Path::new("spellings.csv"))?;
    for entry in fs::read_dir(store.root.join("mappings")).into_iter().flatten().flatten() {
        fs::create_dir_all(target.join("mappings")).cannot("create", target.join("mappings"))?;
        copy_if_changed(&store.root, target, &Path::new("mappings").join(entry.file_name()))?;
    }
    Ok(copied)
}

fn copy_if_changed(root: &Path, target: &Path, name: &Path) -> Result<()> {
    let (from, to) = (root.join(name), target.join(name));
    if !from.is_file() {
        return Ok(());
    }
    let bytes = fs::read(&from).cannot("read", &from)?;
    if fs::read(&to).is_ok_and(|held| held == bytes) { Ok(()) } else { disk::replace(&to, &bytes) }
}
