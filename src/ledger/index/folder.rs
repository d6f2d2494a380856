//! The folder that holds the index, and the switch from one build of it to the next.
//!
//! Each build has a subfolder of its own, named in `CURRENT`. A rebuild never opens the old
//! files, which may be damaged, and readers in other processes move over at their next read.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use uuid::Uuid;

use super::Index;
use crate::error::{IoContext, Result};
use crate::ledger::disk;

const BUILD: &str = "lmdb-";
/// Change this with the layout: an index of another layout is then rebuilt, not read.
const LAYOUT: &str = "lmdb-2-";

/// LMDB must not be opened twice in one process, so stores on one folder share it.
static OPEN: Mutex<BTreeMap<PathBuf, Weak<Index>>> = Mutex::new(BTreeMap::new());

pub(crate) struct IndexFolder {
    path: PathBuf,
    last_used: Mutex<Option<Arc<Index>>>,
}

impl IndexFolder {
    pub(crate) fn new(path: PathBuf) -> Self {
        Self { path, last_used: Mutex::new(None) }
    }

    /// The index in use, or `None` when one has yet to be built.
    pub(in crate::ledger) fn current(&self) -> Result<Option<Arc<Index>>> {
        loop {
            let Some(build) = self.current_build()? else { return Ok(None) };
            match shared(&build, Index::open) {
                Ok(index) => {
                    *self.last_used.lock().unwrap_or_else(PoisonError::into_inner) =
                        Some(Arc::clone(&index));
                    return Ok(Some(index));
                }
                // A rebuild removed this build between the two steps.
                Err(_) if self.current_build()?.as_ref() != Some(&build) => {}
                Err(error) => return Err(error),
            }
        }
    }

    fn current_build(&self) -> Result<Option<PathBuf>> {
        let name = disk::read_if_present(&self.path.join("CURRENT"))?.unwrap_or_default();
        let name = name.trim();
        let is_this_layout =
            name.strip_prefix(LAYOUT).is_some_and(|id| Uuid::try_parse(id).is_ok());
        let build = self.path.join(name);
        if is_this_layout && build.join("data.mdb").exists() { Ok(Some(build)) } else { Ok(None) }
    }

    /// Makes a new index, has `fill` load it, and puts it in use. Needs the store's lock.
    pub(in crate::ledger) fn build(
        &self,
        fill: impl FnOnce(&Index) -> Result<()>,
    ) -> Result<Arc<Index>> {
        let name = format!("{LAYOUT}{}", Uuid::new_v4().simple());
        let build = self.path.join(&name);
        fs::create_dir_all(&build).cannot("create", &build)?;
        let index = shared(&build, Index::create)
            .and_then(|index| {
                fill(&index)?;
                index.env.force_sync()?;
                disk::sync_folder(&build)?;
                Ok(index)
            })
            .inspect_err(|_| drop(fs::remove_dir_all(&build)))?;
        disk::replace(&self.path.join("CURRENT"), format!("{name}\n").as_bytes())?;
        for entry in fs::read_dir(&self.path).cannot("list", &self.path)?.flatten() {
            let other = entry.file_name().to_string_lossy().into_owned();
            let id = other.strip_prefix(BUILD).and_then(|rest| rest.rsplit('-').next());
            if other != name && id.is_some_and(|id| Uuid::try_parse(id).is_ok()) {
                // Windows cannot remove one that is being read. The next build tries again.
                fs::remove_dir_all(entry.path()).ok();
            }
        }
        Ok(index)
    }
}

fn shared(build: &Path, open: fn(&Path) -> Result<Index>) -> Result<Arc<Index>> {
    let build = build.canonicalize().cannot("open", build)?;
    let mut all = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(index) = all.get(&build).and_then(Weak::upgrade) {
        return Ok(index);
    }
    all.retain(|_, index| index.strong_count() > 0);
    // Another thread may be part-way through dropping the last handle.
    if let Some(closing) = heed::env_closing_event(&build) {
        closing.wait();
    }
    let index = Arc::new(open(&build)?);
    all.insert(build, Arc::downgrade(&index));
    Ok(index)
}
