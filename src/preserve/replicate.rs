//! Making further copies. Each is checked as it is read, and read back before it counts.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Component, Path, PathBuf};

use serde::Serialize;

use super::copy::path_text;
use super::holdings::{Holding, in_custody};
use super::media::{Media, Medium};
use super::storage::{self, read_all};
use super::{Act, Place, Run, StoredCopy};
use crate::error::{Error, Problem, Result};
use crate::model::{Event, Iri, Outcome};
use crate::progress;
use crate::rdf::Node;
use crate::store::{View, disk};

/// So many files are copied between two commits.
const BATCH: usize = 2000;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Transcript {
    pub(crate) copied: usize,
    pub(crate) already_there: usize,
    /// Files of which no copy can be read from here, such as those held only on tape.
    pub(crate) out_of_reach: usize,
    pub(crate) failures: Vec<Problem>,
}

/// One file to put in one place.
pub(crate) struct Job {
    pub(crate) file: Holding,
    pub(crate) target: Place,
    /// The copies that the new one takes over from.
    replaces: Vec<StoredCopy>,
}

impl Job {
    pub(crate) fn new(file: Holding, target: Place) -> Self {
        Self { file, target, replaces: Vec::new() }
    }
}

pub(crate) struct Replication {
    jobs: Vec<Job>,
    /// For each tar or zip among the jobs, the files in it.
    members: HashMap<Iri, Vec<Job>>,
    /// The medium and the site of the new copies.
    model: StoredCopy,
    event_type: &'static str,
    note: String,
    out_of_reach: usize,
}

impl Replication {
    /// A package goes to a folder of its own name under `to`, or as its tar or zip.
    pub(crate) fn new(
        view: View<'_>,
        roots: &[Iri],
        to: &Path,
        medium: Option<&str>,
        site: Option<String>,
    ) -> Result<Self> {
        let media = Media::read(view)?;
        let mut model = StoredCopy { site, ..StoredCopy::default() };
        model.medium = medium.map(|it| media.named(it).map(|it| it.iri.clone())).transpose()?;
        let mut files = in_custody(view, roots)?;
        let count = files.len();
        files.retain(|file| file.copies.iter().any(|copy| copy.place.is_some()));
        if files.is_empty() {
            return Err(nothing_to_read());
        }
        let packed: HashSet<Iri> =
            files.iter().filter(|it| it.is_container).filter_map(|it| it.package.clone()).collect();
        let (out_of_reach, mut names, mut jobs) =
            (count - files.len(), FolderNames::default(), Vec::new());
        for file in files {
            let places = || file.copies.iter().filter_map(|it| it.place.as_ref());
            if let Some(own) = places().find(|it| !it.shares_folder && to.starts_with(&it.folder)) {
                return Err(Error::argument(
                    format!(
                        "{} is inside {}, which holds the package",
                        to.display(),
                        own.folder.display()
                    ),
                    "give --to a folder outside it: deposits and their copies are never changed",
                ));
            }
            let in_archive = file.package.as_ref().is_some_and(|it| packed.contains(it));
            let target = match places()
                .find(|it| in_archive && (file.is_container || it.member.is_some()))
            {
                Some(own) => Place {
                    path: to.join(own.path.file_name().unwrap_or_default()),
                    folder: to.to_owned(),
                    ..own.clone()
                },
                None => {
                    let folder = to.join(names.of(view, file.package.as_ref())?);
                    Place {
                        path: folder.join(relative_path(&file)),
                        member: None,
                        folder,
                        shares_folder: false,
                    }
                }
            };
            jobs.push(Job::new(file, target));
        }
        let note = "Copied, and read back against the digests on record".to_owned();
        Ok(Self { out_of_reach, ..Self::of(jobs, model, "rep", note) })
    }

    /// Each of the files' copies goes to the same path under `target` as it has under `source`.
    pub(super) fn migration(
        view: View<'_>,
        files: &[Holding],
        source: &Path,
        target: &Path,
        medium: &Medium,
        note: String,
    ) -> Result<Self> {
        let moved = |path: &Path| {
            path.strip_prefix(source)
                .map(|rest| target.components().chain(rest.components()).collect::<PathBuf>())
        };
        let mut jobs = Vec::new();
        for (file, copy) in
            files.iter().flat_map(|file| file.copies.iter().map(move |copy| (file, copy)))
        {
            let place = copy.place.as_ref().and_then(|own| {
                let folder = moved(&own.folder).unwrap_or_else(|_| target.to_owned());
                Some(Place { path: moved(&own.path).ok()?, folder, ..own.clone() })
            });
            let place = place.ok_or_else(|| {
                Error::argument(
                    format!("no path under {} is on record for {}", source.display(), file.label),
                    "copy the medium by other means, then pass --done-elsewhere",
                )
            })?;
            jobs.push(Job {
                file: Holding::read(view, &file.iri)?,
                target: place,
                replaces: vec![copy.clone()],
            });
        }
        let model = StoredCopy { medium: Some(medium.iri.clone()), ..StoredCopy::default() };
        Ok(Self::of(jobs, model, "ref", note + ", read back against the digests on record"))
    }

    fn of(jobs: Vec<Job>, model: StoredCopy, event_type: &'static str, note: String) -> Self {
        let (inner, jobs): (Vec<Job>, Vec<Job>) =
            jobs.into_iter().partition(|it| it.target.member.is_some());
        let archives = jobs.iter().filter(|it| it.file.is_container);
        let archives: HashMap<&Path, &Iri> =
            archives.map(|it| (&*it.target.path, &it.file.iri)).collect();
        let mut members: HashMap<Iri, Vec<Job>> = HashMap::new();
        for job in inner {
            if let Some(archive) = archives.get(&*job.target.path) {
                members.entry((*archive).clone()).or_default().push(job);
            }
        }
        Self { jobs, members, model, event_type, note, out_of_reach: 0 }
    }

    pub(crate) fn run(&self, run: Run<'_>) -> Result<Transcript> {
        let mut transcript =
            Transcript { out_of_reach: self.out_of_reach, ..Transcript::default() };
        let bar = progress::items("copying", self.jobs.len() as u64);
        for batch in self.jobs.chunks(BATCH) {
            let results = if run.dry_run {
                batch.iter().map(|it| Ok(!it.target.path.exists())).collect()
            } else {
                copy_all(batch)
            };
            run.act("replicate", |act| {
                for (job, result) in batch.iter().zip(results) {
                    self.record(act, job, &result, &mut transcript)?;
                    for member in self
                        .members
                        .get(&job.file.iri)
                        .filter(|_| result.is_ok())
                        .into_iter()
                        .flatten()
                    {
                        self.record(act, member, &result, &mut transcript)?;
                    }
                }
                Ok(())
            })?;
            bar.inc(batch.len() as u64);
        }
        Ok(transcript)
    }

    fn record(
        &self,
        act: &mut Act<'_, '_, '_>,
        job: &Job,
        result: &Result<bool, String>,
        transcript: &mut Transcript,
    ) -> Result<()> {
        let location = job.target.text();
        let event = Event::now(self.event_type, &job.file.iri, Outcome::Success).at(&location);
        let is_known = job.file.copies.iter().any(|copy| copy.location == location);
        let event = match result {
            Err(reason) => {
                act.record(Event { outcome: Some(Outcome::Failure), ..event }.finding(reason))?;
                let help = "`premistore fixity --repair` mends damaged copies; then run this again";
                transcript.failures.push(Problem::new(reason).in_file(&location).with_help(help));
                return Ok(());
            }
            Ok(false) if is_known && job.replaces.is_empty() => {
                transcript.already_there += 1;
                return Ok(());
            }
            Ok(false) => event.noting("Found in place, and verified against the digests on record"),
            Ok(true) => event.noting(&self.note),
        };
        transcript.copied += 1;
        let event = act.record(event)?;
        job.replaces.iter().try_for_each(|copy| act.give_up(copy, &event))?;
        if is_known {
            return Ok(());
        }
        let is_deposit = job.replaces.iter().any(|it| it.is_deposit);
        let copy = StoredCopy {
            location,
            place: Some(job.target.clone()),
            is_deposit,
            ..self.model.clone()
        };
        act.store_copy(&job.file.iri, &copy, &event)
    }
}

pub(crate) fn nothing_to_read() -> Error {
    Error::Document(
        Problem::new("it has no file in custody of which a copy can be read from here")
            .with_help("only what `premistore ingest` has taken in can be copied"),
    )
}

/// For each job, whether its file was written, or else was there already; or why neither.
///
/// A file that is in the way is never overwritten. If one copy is bad, the next is tried.
pub(crate) fn copy_all(jobs: &[Job]) -> Vec<Result<bool, String>> {
    let mut results = vec![Err(String::new()); jobs.len()];
    let (present, mut todo): (Vec<usize>, Vec<usize>) =
        (0..jobs.len()).partition(|it| jobs[*it].target.path.symlink_metadata().is_ok());
    let places: Vec<&Place> = present.iter().map(|it| &jobs[*it].target).collect();
    let verified = read_all(&places, &|at, bytes| {
        storage::verify(bytes, &jobs[present[at]].file.digests, &mut io::sink())
    });
    for (index, result) in present.iter().zip(verified) {
        let in_the_way =
            |error| format!("another file is there already, and was left as it is ({error})");
        results[*index] = result.map(|()| false).map_err(in_the_way);
    }
    for round in 0.. {
        let source = |index: usize| {
            jobs[index].file.copies.iter().filter_map(|it| it.place.as_ref()).nth(round)
        };
        todo.retain(|index| results[*index].is_err() && source(*index).is_some());
        let places: Vec<&Place> = todo.iter().filter_map(|index| source(*index)).collect();
        if places.is_empty() {
            break;
        }
        let copied = read_all(&places, &|at, bytes| {
            let Job { file, target, .. } = &jobs[todo[at]];
            let staged = storage::stage(bytes, &file.digests, &target.path)?;
            if let (None, Ok(time)) =
                (&places[at].member, places[at].path.metadata().and_then(|it| it.modified()))
            {
                staged.as_file().set_modified(time).ok();
            }
            staged.persist_noclobber(&target.path).map(drop).map_err(|it| it.error)
        });
        for ((index, place), result) in todo.iter().zip(&places).zip(copied) {
            let earlier = results[*index]
                .clone()
                .err()
                .filter(|it| !it.is_empty())
                .map_or(String::new(), |it| it + "; ");
            results[*index] = result
                .map(|()| true)
                .map_err(|error| format!("{earlier}copying from {} failed: {error}", place.text()));
        }
    }
    let written = jobs.iter().zip(&results).filter(|(_, result)| **result == Ok(true));
    let folders: HashSet<&Path> =
        written.flat_map(|(job, _)| job.target.path.ancestors().skip(1)).collect();
    // Some network file systems cannot sync a folder. The files themselves are synced.
    folders.into_iter().for_each(|folder| drop(disk::sync_folder(folder)));
    results
}

/// A file's path within its package, byte for byte where a copy on disk shows it. It never leads out.
pub(crate) fn relative_path(file: &Holding) -> PathBuf {
    let mut on_disk =
        file.copies.iter().filter_map(|it| it.place.as_ref()).filter(|it| it.member.is_none());
    let exact = on_disk.find_map(|it| {
        it.path.strip_prefix(&it.folder).ok().filter(|it| path_text(it) == file.path)
    });
    let steps = exact.unwrap_or(Path::new(&file.path)).components();
    steps
        .map(
            |step| {
                if matches!(step, Component::Normal(_)) { step.as_os_str() } else { "_".as_ref() }
            },
        )
        .collect()
}

/// The name of each package's folder.
#[derive(Default)]
pub(crate) struct FolderNames(HashMap<Iri, String>);

impl FolderNames {
    pub(crate) fn of(&mut self, view: View<'_>, package: Option<&Iri>) -> Result<String> {
        let Some(package) = package else { return Ok("files".into()) };
        if !self.0.contains_key(package) {
            let name = Node::read(view, package)?.label().replace(['/', '\\', '\0'], "_");
            let name = if name.trim_matches('.').is_empty() { format!("_{name}") } else { name };
            self.0.insert(package.clone(), name);
        }
        Ok(self.0[package].clone())
    }
}
