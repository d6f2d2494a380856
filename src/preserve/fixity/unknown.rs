//! The files in a package's folder that are not on record: moved ones, and new ones.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{CopyToCheck, FixityFinding, FixityOptions, FixityReport, FixityState};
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

pub(super) struct UnknownFiles<'f> {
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

impl<'f> UnknownFiles<'f> {
    pub(super) fn new(
        run: Run<'f>,
        options: &'f FixityOptions,
        roots: &'f [Iri],
        files: &'f [Holding],
        reach: &'f Reach,
    ) -> Result<Self> {
        let mut known: FxHashMap<&Path, FxHashSet<&Path>> = FxHashMap::default();
        for place in files.iter().flat_map(|file| &file.copies).filter_map(|copy| reach.place(copy))
        {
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
            // A file that has left custody, or is another package's, is on record too.
            let own = contents(holdings.view(), std::slice::from_ref(package))?;
            self.remove_copies(&holdings.files_ever(&own)?, &mut found);
            let mut others = Vec::new();
            for path in &found {
                others.extend(holdings.once_at(&path_text(path))?);
            }
            self.remove_copies(&others, &mut found);
            Ignored::of(holdings.view(), &self.run.archive.settings, Some(package), &[])
        })?;
        found.retain(|path| {
            let within = slashed(path.strip_prefix(folder).unwrap_or(path));
            if staging::is_staged(crate::model::path::file_name(&within)) {
                self.leftovers.push(path.clone());
                return false;
            }
            let is_ignored = ignored.covers(&within);
            if is_ignored {
                self.ignored += 1;
            }
            !is_ignored
        });
        Ok(found)
    }

    fn remove_copies(&self, files: &[Holding], paths: &mut BTreeSet<PathBuf>) {
        for copy in files.iter().flat_map(Holding::every_copy) {
            if let Some(place) = self.reach.place(copy) {
                paths.remove(&place.path);
            }
        }
    }

    /// The unknown file in the same package folder that has the missing copy's digests.
    pub(super) fn find_moved(
        &mut self,
        CopyToCheck { file, place, .. }: CopyToCheck<'_>,
    ) -> Result<Option<Place>> {
        if place.shares_folder {
            return Ok(None);
        }
        let algorithms = algorithms_of(&file.digests);
        let usable = file.digests.iter().filter(|digest| algorithms.contains(&digest.algorithm));
        let strongest = usable.max_by_key(|digest| digest.value.len());
        let Some(digest) = strongest else { return Ok(None) };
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
        // Another missing file may have claimed it through a digest by another function.
        if !self.in_folder(&place.folder, package)?.remove(&path) {
            return Ok(None);
        }
        Ok(Some(Place { path, ..place.clone() }))
    }

    /// Looks through the folders that were checked, unless only single files were asked for.
    pub(super) fn new_files(&mut self, tasks: &[CopyToCheck<'_>]) -> Result<Vec<NewFiles<'f>>> {
        let touched: FxHashSet<&Path> = tasks.iter().map(|task| &*task.place.folder).collect();
        let asked: HashSet<&Iri> = self.roots.iter().collect();
        let mut folders: BTreeMap<&Path, NewFiles<'f>> = BTreeMap::new();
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
                    let files = NewFiles {
                        folder: &place.folder,
                        package,
                        is_deposit: copy.is_deposit,
                        new: Vec::new(),
                    };
                    folders.insert(&place.folder, files);
                }
            }
        }
        for folder in shared {
            let is_known =
                |path: &Path| self.known.get(&**folder).is_some_and(|all| all.contains(path));
            self.leftovers
                .extend(staging::leftovers(folder).into_iter().filter(|path| !is_known(path)));
        }
        folders.retain(|folder, _| self.options.has_share(&path_text(folder)));
        for files in folders.values_mut() {
            let paths = self.in_folder(files.folder, files.package)?;
            files.new = paths.iter().map(|path| path_text(path)).collect();
        }
        Ok(folders.into_values().collect())
    }

    pub(super) fn report(
        &self,
        folders: Vec<NewFiles<'_>>,
        report: &mut FixityReport,
    ) -> Result<()> {
        report.ignored = self.ignored;
        // While anything is damaged, a staged file may be its last good copy.
        let has_damage =
            report.findings.iter().any(|finding| finding.state.is_damage() && !finding.repaired);
        if !self.run.dry_run && !has_damage {
            for path in &self.leftovers {
                staging::remove_if_abandoned(path);
            }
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
