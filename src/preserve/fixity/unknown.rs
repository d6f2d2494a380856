//! The files in a package's folder that are not on record: moved ones, and new ones.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{FixityFinding, FixityOptions, FixityReport, FixityState, Task};
use crate::custody::{Holding, Place, contents, slashed};
use crate::error::Result;
use crate::model::path::path_text;
use crate::model::{Algorithm, Digest, Event, Iri, Outcome};
use crate::preserve::hash::algorithms_of;
use crate::preserve::ignore::{Ignored, walk};
use crate::preserve::volume::Reach;
use crate::preserve::{Run, staging, storage};
use crate::text::{counted, shell_word};

/// So many new files of one folder are named on its event.
const NAMED: usize = 100;

pub(super) struct Strangers<'f> {
    run: Run<'f>,
    options: &'f FixityOptions,
    /// The objects that were asked for.
    roots: &'f [Iri],
    files: &'f [Holding],
    reach: &'f Reach,
    store: PathBuf,
    /// The copies of `files` by their folder, which spare most paths a look-up in the store.
    known: FxHashMap<&'f Path, FxHashSet<&'f Path>>,
    /// For each folder that was looked through, its files that are no copy on record.
    by_folder: HashMap<PathBuf, BTreeSet<PathBuf>>,
    /// Those files by digest, for each folder and function that a missing file has needed.
    by_digest: HashMap<(PathBuf, Algorithm), HashMap<Digest, Vec<PathBuf>>>,
    /// The staged files that have been met.
    leftovers: Vec<PathBuf>,
    ignored: usize,
}

/// The files of a package's folder that are not on record.
pub(super) struct NewFiles<'f> {
    folder: &'f Path,
    package: &'f Iri,
    is_deposit: bool,
    new: Vec<String>,
}

impl<'f> Strangers<'f> {
    pub(super) fn new(
        run: Run<'f>,
        options: &'f FixityOptions,
        roots: &'f [Iri],
        files: &'f [Holding],
        reach: &'f Reach,
    ) -> Result<Self> {
        let mut known: FxHashMap<&Path, FxHashSet<&Path>> = FxHashMap::default();
        for place in files.iter().flat_map(|file| &file.copies).filter_map(|it| reach.place(it)) {
            known.entry(&place.folder).or_default().insert(&place.path);
        }
        Ok(Self {
            run,
            options,
            roots,
            files,
            reach,
            store: storage::resolved(&run.archive.root)?,
            known,
            by_folder: HashMap::new(),
            by_digest: HashMap::new(),
            leftovers: Vec::new(),
            ignored: 0,
        })
    }

    fn in_folder(&mut self, folder: &Path, package: &Iri) -> Result<&mut BTreeSet<PathBuf>> {
        if !self.by_folder.contains_key(folder) {
            let found = self.look_through(folder, package)?;
            self.by_folder.insert(folder.to_owned(), found);
        }
        Ok(self.by_folder.entry(folder.to_owned()).or_default())
    }

    fn look_through(&mut self, folder: &Path, package: &Iri) -> Result<BTreeSet<PathBuf>> {
        let mut unlisted = self.known.get(folder).cloned().unwrap_or_default();
        let mut found = BTreeSet::new();
        for entry in walk(folder, &self.store).flatten().filter(|entry| entry.file_type().is_file())
        {
            if !unlisted.remove(entry.path()) {
                found.insert(entry.path().to_owned());
            }
        }
        // exFAT, SMB and macOS open a copy by its name on record, and may list it by another.
        let spelling =
            |path: &Path| crate::model::path::normalised(&path_text(path)).to_lowercase();
        let respelled: HashSet<String> =
            unlisted.into_iter().filter(|path| path.is_file()).map(spelling).collect();
        found.retain(|path| !respelled.contains(&spelling(path)));
        if found.is_empty() {
            return Ok(found);
        }
        let ignored = self.run.ask(|holdings| {
            let mut forget = |files: Vec<Holding>| {
                for place in
                    files.iter().flat_map(Holding::every_copy).filter_map(|it| self.reach.place(it))
                {
                    found.remove(&place.path);
                }
                found.clone()
            };
            // A file that has left custody, or is another package's, is no stranger.
            let own = contents(holdings.view(), std::slice::from_ref(package))?;
            let mut others = Vec::new();
            for path in forget(holdings.files_ever(&own)?) {
                others.extend(holdings.once_at(&path_text(&path))?);
            }
            forget(others);
            Ignored::of(holdings.view(), &self.run.archive.settings, Some(package), &[])
        })?;
        found.retain(|path| {
            let within = slashed(path.strip_prefix(folder).unwrap_or(path));
            if staging::is_staged(crate::model::path::file_name(&within)) {
                self.leftovers.push(path.clone());
                return false;
            }
            let is_ignored = ignored.covers(&within);
            self.ignored += usize::from(is_ignored);
            !is_ignored
        });
        Ok(found)
    }

    /// The unknown file in the same package folder that has the missing copy's digests.
    pub(super) fn find_moved(
        &mut self,
        Task { file, place, .. }: Task<'_>,
    ) -> Result<Option<Place>> {
        let algorithms = algorithms_of(&file.digests);
        let usable = file.digests.iter().filter(|digest| algorithms.contains(&digest.algorithm));
        let strongest = usable.max_by_key(|digest| digest.value.len());
        let (Some(digest), false) = (strongest, place.shares_folder) else { return Ok(None) };
        let package = file.package.as_ref().unwrap_or(&file.iri);
        let key = (place.folder.clone(), digest.algorithm.clone());
        if !self.by_digest.contains_key(&key) {
            let mut found: HashMap<Digest, Vec<PathBuf>> = HashMap::new();
            for path in self.in_folder(&place.folder, package)?.iter() {
                let read = storage::measure_file(path, std::slice::from_ref(&key.1));
                for digest in read.into_iter().flat_map(|measured| measured.digests) {
                    found.entry(digest).or_default().push(path.clone());
                }
            }
            self.by_digest.insert(key.clone(), found);
        }
        let paths = self.by_digest.get_mut(&key).and_then(|by_digest| by_digest.get_mut(digest));
        let Some(paths) = paths.filter(|paths| !paths.is_empty()) else { return Ok(None) };
        let namesake = paths.iter().position(|path| path.file_name() == place.path.file_name());
        // All empty files are alike, so only its name shows that one has moved.
        if namesake.is_none() && file.sizes == [0] {
            return Ok(None);
        }
        let path = paths.remove(namesake.unwrap_or(0));
        let is_free = self.in_folder(&place.folder, package)?.remove(&path);
        Ok(is_free.then(|| Place { path, ..place.clone() }))
    }

    /// Looks through the folders that were checked, unless only single files were asked for.
    pub(super) fn new_files(&mut self, tasks: &[Task<'_>]) -> Result<Vec<NewFiles<'f>>> {
        let touched: FxHashSet<&Path> = tasks.iter().map(|task| &*task.place.folder).collect();
        let asked: HashSet<&Iri> = self.roots.iter().collect();
        let mut folders: BTreeMap<&Path, (&Iri, bool)> = BTreeMap::new();
        let mut shared = HashSet::new();
        for file in self.files.iter().filter(|file| !asked.contains(&file.iri)) {
            for copy in file.copies.iter().filter(|copy| self.options.covers(copy, self.run)) {
                let Some(place) = self.reach.place(copy) else { continue };
                if self.options.due && !touched.contains(&*place.folder) {
                    continue;
                }
                if place.shares_folder {
                    shared.insert(&place.folder);
                } else {
                    // Of two packages that came through one folder, the later one has it now.
                    let package = file.package.as_ref().unwrap_or(&file.iri);
                    folders.insert(&place.folder, (package, copy.is_deposit));
                }
            }
        }
        for folder in shared {
            let is_known =
                |path: &Path| self.known.get(&**folder).is_some_and(|all| all.contains(path));
            self.leftovers
                .extend(staging::leftovers(folder).into_iter().filter(|it| !is_known(it)));
        }
        folders.retain(|folder, _| self.options.has_share(&path_text(folder)));
        let look = |(folder, (package, is_deposit))| {
            let new = self.in_folder(folder, package)?.iter().map(|path| path_text(path)).collect();
            Ok(NewFiles { folder, package, is_deposit, new })
        };
        folders.into_iter().map(look).collect()
    }

    pub(super) fn report(
        &self,
        folders: Vec<NewFiles<'_>>,
        report: &mut FixityReport,
    ) -> Result<()> {
        report.ignored = self.ignored;
        if !self.run.dry_run
            && !report.findings.iter().any(|it| it.state.is_damage() && !it.repaired)
        {
            self.leftovers.iter().for_each(|path| staging::remove_if_abandoned(path));
        }
        for NewFiles { folder, package, is_deposit, new } in folders {
            if new.is_empty() {
                continue;
            }
            let mut event = Event::now("fix", package, Outcome::Warning).at(path_text(folder));
            event.outcome_notes.extend(new.iter().take(NAMED).map(|path| format!("new: {path}")));
            event.outcome_notes.push(format!("{} not on record", counted(new.len(), "file")));
            self.run.act("fixity", |act| act.record(event).map(drop))?;
            let update = format!("`premistore ingest {} --update`", shell_word(&path_text(folder)));
            let advice = if !is_deposit {
                "if it belongs to the package, `replicate` to this disk records it; if not, move it elsewhere"
                    .to_owned()
            } else if self.options.due || self.options.shard.is_some() {
                // An update would take an unchecked loss in the same folder for an intended one.
                format!("after a whole `premistore fixity` of its package, {update} takes it in")
            } else {
                format!("{update} takes it in")
            };
            report.findings.extend(new.into_iter().map(|location| FixityFinding {
                state: FixityState::New,
                location,
                object: None,
                detail: format!("new: it is not on record; {advice}"),
                repaired: false,
            }));
        }
        Ok(())
    }
}
