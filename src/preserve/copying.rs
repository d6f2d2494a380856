//! Copying files. Each is checked as it is read, and read back from its medium before it counts.

use std::io::{self, Read};

use super::folders::OpenFolders;
use super::staging::{self, CopyError};
use super::storage::{self, read_all};
use super::volume::Reach;
use crate::custody::{Holding, Place, StoredCopy};

/// One file to put in one place.
pub(crate) struct CopyJob {
    pub(crate) file: Holding,
    pub(crate) target: Place,
}

/// What became of one [`CopyJob`].
#[derive(Debug)]
pub(crate) enum CopyOutcome {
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

impl CopyOutcome {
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
    pub(crate) arrival: CopyOutcome,
    /// The copies that were tried as its source and did not verify, each with what was found.
    pub(super) bad_sources: Vec<(&'j StoredCopy, String)>,
}

/// Like [`copy_within_reach`], for a target that is no volume. Any source that verifies will do.
pub(crate) fn copy_all(jobs: &[CopyJob]) -> Vec<Attempt<'_>> {
    let jobs: Vec<&CopyJob> = jobs.iter().collect();
    copy_within_reach(&jobs, &Reach::default(), &mut OpenFolders::default())
}

/// A file that is in the way is never overwritten. If one source is bad, the next is tried.
///
/// The jobs go in rounds, so that files are copied side by side: round 0 tries each job's best
/// source, round 1 the second best of those that are left, and so on.
pub(super) fn copy_within_reach<'j>(
    jobs: &[&'j CopyJob],
    reach: &Reach,
    folders: &mut OpenFolders,
) -> Vec<Attempt<'j>> {
    let mut outcomes = look_at_targets(jobs, reach);
    let mut bad_sources = vec![Vec::new(); jobs.len()];
    for round in 0.. {
        let mut transfers = Vec::new();
        for (index, job) in jobs.iter().enumerate() {
            if outcomes[index].is_none()
                && let Some(&(source, place)) = sources(&job.file, &job.target, reach).get(round)
            {
                match folders.open_for(&job.target, place) {
                    Ok(()) => transfers.push(Transfer { job: index, source, place }),
                    Err(error) => outcomes[index] = Some(unwritten(&error)),
                }
            }
        }
        if transfers.is_empty() {
            break;
        }
        let places: Vec<&Place> = transfers.iter().map(|transfer| transfer.place).collect();
        let results =
            read_all(&places, &|at, bytes| write_copy(jobs[transfers[at].job], places[at], bytes));
        for (Transfer { job, source, .. }, result) in transfers.into_iter().zip(results) {
            match result {
                Ok(outcome) => outcomes[job] = Some(outcome),
                Err(error) => bad_sources[job].push((source, storage::failure_note(&error))),
            }
        }
    }
    folders.sync();
    let mut attempts = Vec::new();
    for (outcome, bad_sources) in outcomes.into_iter().zip(bad_sources) {
        let arrival = outcome.unwrap_or_else(|| CopyOutcome::Failed(no_source(&bad_sources)));
        attempts.push(Attempt { arrival, bad_sources });
    }
    attempts
}

/// The source that one job tries in one round.
struct Transfer<'j> {
    /// The job's position.
    job: usize,
    source: &'j StoredCopy,
    place: &'j Place,
}

/// The outcome of each job whose target exists already, and `None` for the others.
fn look_at_targets(jobs: &[&CopyJob], reach: &Reach) -> Vec<Option<CopyOutcome>> {
    let mut outcomes: Vec<Option<CopyOutcome>> =
        jobs.iter().map(|job| linked_to_source(job, reach)).collect();
    let is_taken = |index: &usize| {
        outcomes[*index].is_none() && jobs[*index].target.path.symlink_metadata().is_ok()
    };
    let taken: Vec<usize> = (0..jobs.len()).filter(is_taken).collect();
    let places: Vec<&Place> = taken.iter().map(|index| &jobs[*index].target).collect();
    let verified = read_all(&places, &|at, bytes| {
        storage::verify(bytes, &jobs[taken[at]].file.digests, &mut io::sink())
    });
    for (index, result) in taken.iter().zip(verified) {
        outcomes[*index] = Some(match result {
            Ok(()) => CopyOutcome::Found,
            Err(error) => CopyOutcome::InTheWay(error),
        });
    }
    outcomes
}

/// An `Err` means that the source is bad. A failure to write is an outcome, and ends the job.
fn write_copy(job: &CopyJob, source: &Place, bytes: &mut dyn Read) -> io::Result<CopyOutcome> {
    let model = source.path.metadata().ok();
    let staged = match staging::stage(bytes, &job.file.digests, &job.target.path, model.as_ref()) {
        Ok(staged) => staged,
        Err(CopyError::Source(error)) => return Err(error),
        Err(CopyError::Target(error)) => return Ok(unwritten(&error)),
    };
    let has_permissions = model.as_ref().is_none_or(|model| staged.has_permissions_of(model));
    Ok(match staged.put_new(&job.target.path) {
        Ok(()) => CopyOutcome::Copied { has_permissions },
        Err(error) => unwritten(&error),
    })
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

fn linked_to_source(job: &CopyJob, reach: &Reach) -> Option<CopyOutcome> {
    let sources = sources(&job.file, &job.target, reach);
    let (twin, _) =
        sources.iter().find(|(_, place)| storage::is_same_file(&job.target.path, &place.path))?;
    Some(CopyOutcome::Linked(twin.location.clone()))
}

fn unwritten(error: &io::Error) -> CopyOutcome {
    CopyOutcome::Failed(format!("it could not be written: {error}"))
}
