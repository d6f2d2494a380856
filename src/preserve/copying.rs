//! Copying files. Each is checked as it is read, and read back from its medium before it counts.

use std::io;

use super::folders::OpenFolders;
use super::staging::{self, Staged};
use super::storage::{self, read_all};
use super::volume::Reach;
use crate::custody::{Holding, Place, StoredCopy};

/// One file to put in one place.
pub(crate) struct Job {
    pub(crate) file: Holding,
    pub(crate) target: Place,
}

#[derive(Debug)]
pub(crate) enum Arrival {
    Copied {
        has_permissions: bool,
    },
    /// It was there already, and is intact.
    Found,
    /// Something else is there, and was left as it is.
    InTheWay(io::Error),
    /// What is there is the copy at this location, reached by a link.
    Linked(String),
    Failed(String),
}

impl Arrival {
    /// Why the file is not in place, if it is not.
    pub(crate) fn fault(&self) -> Option<String> {
        match self {
            Self::Copied { .. } | Self::Found => None,
            Self::InTheWay(error) => {
                Some(format!("another file is there already, and was left as it is ({error})"))
            }
            Self::Linked(other) => Some(format!(
                "it is the same file as {other}, reached by a link, and so no further copy"
            )),
            Self::Failed(reason) => Some(reason.clone()),
        }
    }
}

pub(crate) struct Attempt<'j> {
    pub(crate) arrival: Arrival,
    /// The copies that were tried as its source and did not verify, each with what was found.
    pub(super) bad_sources: Vec<(&'j StoredCopy, String)>,
}

/// Like [`copy_within_reach`], for a target that is no volume. Any source that verifies will do.
pub(crate) fn copy_all(jobs: &[Job]) -> Vec<Attempt<'_>> {
    let jobs: Vec<&Job> = jobs.iter().collect();
    copy_within_reach(&jobs, &Reach::default(), &mut OpenFolders::default())
}

/// A file that is in the way is never overwritten. If one source is bad, the next is tried.
pub(super) fn copy_within_reach<'j>(
    jobs: &[&'j Job],
    reach: &Reach,
    folders: &mut OpenFolders,
) -> Vec<Attempt<'j>> {
    let mut arrivals: Vec<Option<Arrival>> = jobs.iter().map(|job| link(job, reach)).collect();
    let is_taken = |index: &usize| {
        arrivals[*index].is_none() && jobs[*index].target.path.symlink_metadata().is_ok()
    };
    let taken: Vec<usize> = (0..jobs.len()).filter(is_taken).collect();
    let places: Vec<&Place> = taken.iter().map(|index| &jobs[*index].target).collect();
    let verified = read_all(&places, &|at, bytes| {
        storage::verify(bytes, &jobs[taken[at]].file.digests, &mut io::sink())
    });
    for (index, result) in taken.iter().zip(verified) {
        arrivals[*index] = Some(result.map_or_else(Arrival::InTheWay, |()| Arrival::Found));
    }

    let mut bad_sources = vec![Vec::new(); jobs.len()];
    for round in 0.. {
        let mut turn: Vec<(usize, &StoredCopy, &Place)> = Vec::new();
        for (index, job) in jobs.iter().enumerate() {
            if arrivals[index].is_none()
                && let Some((copy, place)) = sources(&job.file, &job.target, reach).get(round)
            {
                match folders.open_for(&job.target, place) {
                    Ok(()) => turn.push((index, copy, place)),
                    Err(error) => arrivals[index] = Some(unwritten(&error)),
                }
            }
        }
        if turn.is_empty() {
            break;
        }
        let places: Vec<&Place> = turn.iter().map(|(.., place)| *place).collect();
        let results = read_all(&places, &|at, bytes| {
            let Job { file, target } = jobs[turn[at].0];
            let model = places[at].path.metadata().ok();
            let put = |staged: Staged| {
                let has_permissions = model.as_ref().is_none_or(|it| staged.has_permissions_of(it));
                staged.put_new(&target.path).map(|()| Arrival::Copied { has_permissions })
            };
            let staged = staging::stage(bytes, &file.digests, &target.path, model.as_ref())?;
            Ok(staged.and_then(put).unwrap_or_else(|error| unwritten(&error)))
        });
        for ((index, source, _), result) in turn.into_iter().zip(results) {
            match result {
                Ok(arrival) => arrivals[index] = Some(arrival),
                Err(error) => bad_sources[index].push((source, storage::failure_note(&error))),
            }
        }
    }
    folders.sync();
    let attempt = |(arrival, bad_sources): (Option<Arrival>, Vec<_>)| Attempt {
        arrival: arrival.unwrap_or_else(|| Arrival::Failed(no_source(&bad_sources))),
        bad_sources,
    };
    arrivals.into_iter().zip(bad_sources).map(attempt).collect()
}

/// The copies of a file that can be read now, the most trusted first.
pub(super) fn sources<'f>(
    file: &'f Holding,
    target: &Place,
    reach: &Reach,
) -> Vec<(&'f StoredCopy, &'f Place)> {
    let reachable = file.every_copy().filter_map(|copy| Some((copy, reach.place(copy)?)));
    let mut sources: Vec<_> = reachable.filter(|(_, place)| place.path != target.path).collect();
    sources.sort_by_key(|(copy, _)| (!copy.standing.counts(), !copy.is_deposit));
    sources
}

pub(super) fn no_source(bad: &[(&StoredCopy, String)]) -> String {
    if bad.is_empty() {
        return "no other copy is within reach".into();
    }
    let tried: Vec<String> =
        bad.iter().map(|(copy, note)| format!("{}: {note}", copy.location)).collect();
    format!("no other copy could be verified ({})", tried.join("; "))
}

fn link(job: &Job, reach: &Reach) -> Option<Arrival> {
    let sources = sources(&job.file, &job.target, reach);
    let (twin, _) =
        sources.iter().find(|(_, place)| storage::is_same_file(&job.target.path, &place.path))?;
    Some(Arrival::Linked(twin.location.clone()))
}

fn unwritten(error: &io::Error) -> Arrival {
    Arrival::Failed(format!("it could not be written: {error}"))
}
