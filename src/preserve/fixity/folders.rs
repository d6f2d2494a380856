//! What the folders around the copies show: offline volumes, moved files and new ones.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use super::{Finding, FixityOptions, FixityReport, State, Task};
use crate::error::Result;
use crate::model::{Algorithm, Digest, Event, Iri, ObjectRole, Outcome};
use crate::preserve::copy::path_text;
use crate::preserve::hash::algorithms_of;
use crate::preserve::holdings::Holding;
use crate::preserve::{Place, Run, storage};
use crate::rdf::vocab::rdf;
use crate::rdf::{Node, write};
use crate::text::counted;

/// So many new files of one folder are named on its event.
const NAMED: usize = 100;

pub(super) struct Folders<'f> {
    run: Run<'f>,
    options: &'f FixityOptions,
    store: PathBuf,
    /// For each folder that was looked through, its files that are no copy on record.
    strangers: HashMap<PathBuf, BTreeSet<PathBuf>>,
    /// Those files by digest, for each folder and function that a missing file has needed.
    by_digest: HashMap<(PathBuf, Algorithm), HashMap<Digest, Vec<PathBuf>>>,
}

/// The files of a package's folder that are not on record.
pub(super) struct NewFiles<'h> {
    folder: &'h Path,
    package: &'h Iri,
    new: Vec<String>,
}

impl<'f> Folders<'f> {
    pub(super) fn new(run: Run<'f>, options: &'f FixityOptions) -> Result<Self> {
        let store = storage::resolved(&run.store.root)?;
        Ok(Self { run, options, store, strangers: HashMap::new(), by_digest: HashMap::new() })
    }

    /// Takes out the copies whose folder is gone, or is as empty as a bare mount point, and
    /// reports each such volume once.
    pub(super) fn set_offline_aside(
        &self,
        tasks: &mut Vec<Task<'_>>,
        report: &mut FixityReport,
    ) -> Result<()> {
        let mut expected: HashMap<&Path, HashSet<&Path>> = HashMap::new();
        for run in tasks.chunk_by(|a, b| a.place.folder.as_os_str() == b.place.folder.as_os_str()) {
            let files = expected.entry(&run[0].place.folder).or_default();
            // All that matters is whether there are several.
            for task in run {
                files.extend((files.len() < 2).then_some(&*task.place.path));
            }
        }
        let mut offline: HashMap<&Path, &Path> = HashMap::new();
        for (folder, files) in expected {
            let volume = match std::fs::read_dir(folder) {
                Ok(mut entries) => (files.len() > 1 && entries.next().is_none()).then_some(folder),
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => None,
                Err(_) => {
                    let gone =
                        folder.ancestors().take_while(|it| !it.exists()).last().unwrap_or(folder);
                    let is_bare =
                        |it: &&Path| std::fs::read_dir(it).is_ok_and(|mut it| it.next().is_none());
                    Some(gone.parent().filter(is_bare).unwrap_or(gone))
                }
            };
            offline.extend(volume.map(|volume| (folder, volume)));
        }
        if offline.is_empty() {
            return Ok(());
        }
        let mut volumes: BTreeMap<&Path, (usize, BTreeSet<&Iri>)> = BTreeMap::new();
        tasks.retain(|task| {
            let Some(volume) = offline.get(&*task.place.folder) else { return true };
            let (count, packages) = volumes.entry(volume).or_default();
            *count += 1;
            packages.insert(task.file.package.as_ref().unwrap_or(&task.file.iri));
            false
        });
        for (volume, (count, packages)) in volumes {
            let detail = format!(
                "unavailable: the folder is gone or empty, so {} there went unchecked",
                counted(count, "file")
            );
            self.warn(packages, volume, vec![detail.clone()])?;
            let (state, location) = (State::Unavailable, path_text(volume));
            report.findings.push(Finding {
                state,
                location,
                object: None,
                detail,
                repaired: false,
            });
        }
        Ok(())
    }

    fn warn<'p>(
        &self,
        packages: impl IntoIterator<Item = &'p Iri>,
        folder: &Path,
        outcome_notes: Vec<String>,
    ) -> Result<()> {
        let objects: Vec<_> =
            packages.into_iter().map(|it| (it.clone(), ObjectRole::Source)).collect();
        let Some((first, _)) = objects.first() else { return Ok(()) };
        let event = Event::now("fix", first, Outcome::Warning).at(path_text(folder));
        self.run
            .act("fixity", |act| act.record(Event { objects, outcome_notes, ..event }).map(drop))
    }

    /// `known` spares most files a look-up in the store.
    fn strangers(
        &mut self,
        folder: &Path,
        known: &FxHashSet<&Path>,
    ) -> Result<&mut BTreeSet<PathBuf>> {
        if !self.strangers.contains_key(folder) {
            let (snapshot, mut found) = (self.run.store.snapshot()?, BTreeSet::new());
            let walk = WalkDir::new(folder).into_iter().filter_entry(|it| it.path() != self.store);
            for entry in
                walk.flatten().filter(|it| it.file_type().is_file() && !known.contains(it.path()))
            {
                let mut is_copy = false;
                for node in
                    snapshot.view().subjects(rdf::VALUE, write::text(&path_text(entry.path())))?
                {
                    is_copy |= !Node::read(snapshot.view(), &node)?.is_given_up();
                }
                found.extend((!is_copy).then(|| entry.path().to_owned()));
            }
            self.strangers.insert(folder.to_owned(), found);
        }
        Ok(self.strangers.entry(folder.to_owned()).or_default())
    }

    /// The unknown file in the same package folder that has the missing copy's digests.
    pub(super) fn find_moved(
        &mut self,
        Task { file, place, .. }: Task<'_>,
    ) -> Result<Option<Place>> {
        let algorithms = algorithms_of(&file.digests);
        let usable = file.digests.iter().filter(|it| algorithms.contains(&it.algorithm));
        let Some(digest) = usable.max_by_key(|it| it.value.len()).filter(|_| !place.shares_folder)
        else {
            return Ok(None);
        };
        let key = (place.folder.clone(), digest.algorithm.clone());
        if !self.by_digest.contains_key(&key) {
            let mut found: HashMap<Digest, Vec<PathBuf>> = HashMap::new();
            for path in self.strangers(&place.folder, &FxHashSet::default())?.iter() {
                let read = storage::measure_file(path, std::slice::from_ref(&key.1));
                for digest in read.into_iter().flat_map(|it| it.digests) {
                    found.entry(digest).or_default().push(path.clone());
                }
            }
            self.by_digest.insert(key.clone(), found);
        }
        let Some(paths) = self
            .by_digest
            .get_mut(&key)
            .and_then(|it| it.get_mut(digest))
            .filter(|it| !it.is_empty())
        else {
            return Ok(None);
        };
        let path = paths.remove(
            paths.iter().position(|it| it.file_name() == place.path.file_name()).unwrap_or(0),
        );
        let is_free = self.strangers(&place.folder, &FxHashSet::default())?.remove(&path);
        Ok(is_free.then(|| Place { path, ..place.clone() }))
    }

    /// Looks through the folders that were checked, unless only single files were asked for.
    pub(super) fn new_files<'h>(
        &mut self,
        files: &'h [Holding],
        tasks: &[Task<'_>],
    ) -> Result<Vec<NewFiles<'h>>> {
        let places = || {
            files.iter().flat_map(|file| {
                file.copies.iter().filter_map(move |it| Some((file, it.place.as_ref()?)))
            })
        };
        let known: FxHashSet<&Path> = places().map(|(_, place)| &*place.path).collect();
        let touched: FxHashSet<&OsStr> =
            tasks.iter().map(|it| it.place.folder.as_os_str()).collect();
        let asked: HashSet<&Iri> = self.options.objects.iter().collect();
        let mut folders: BTreeMap<&Path, &Iri> = BTreeMap::new();
        for (file, place) in
            places().filter(|(file, place)| !place.shares_folder && !asked.contains(&file.iri))
        {
            if !self.options.due || touched.contains(place.folder.as_os_str()) {
                folders.entry(&place.folder).or_insert(file.package.as_ref().unwrap_or(&file.iri));
            }
        }
        folders.retain(|folder, _| self.options.has_share(&path_text(folder)));
        let look = |(folder, package)| {
            let new = self.strangers(folder, &known)?.iter().map(|it| path_text(it)).collect();
            Ok(NewFiles { folder, package, new })
        };
        folders.into_iter().map(look).collect()
    }

    pub(super) fn report_new(
        &self,
        folders: Vec<NewFiles<'_>>,
        report: &mut FixityReport,
    ) -> Result<()> {
        for NewFiles { folder, package, new } in folders {
            if !new.is_empty() {
                let named = new.iter().take(NAMED).map(|it| format!("new: {it}"));
                self.warn(
                    [package],
                    folder,
                    named
                        .chain([format!("{} not on record", counted(new.len(), "file"))])
                        .collect(),
                )?;
            }
            report.findings.extend(new.into_iter().map(|location| Finding {
                state: State::New,
                location,
                object: None,
                detail: "new: it is not on record; `ingest --update` takes it in".into(),
                repaired: false,
            }));
        }
        Ok(())
    }
}
