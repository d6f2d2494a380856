//! Making further copies on a volume, and recording them.

mod carry_out;
mod plan;
mod record;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

pub(crate) use self::plan::{FolderNames, harmless};
use super::Run;
use super::copying::CopyJob;
use super::volume::{Reach, VolumeFinder, inside_a_package};
use crate::custody::{Holding, Medium, StoredCopy, Volume, is_same_site};
use crate::error::{Error, Problem, Result};
use crate::model::Iri;

/// What a replication or a media migration did.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CopyReport {
    /// Files whose copy was made, or was found in place and recorded.
    pub copied: usize,
    /// Files whose copy was on record there already, and is intact.
    pub already_there: usize,
    /// Files of which no copy can be read from here, such as those held only on tape.
    pub out_of_reach: usize,
    /// One for each file that has no sound copy there.
    pub failures: Vec<Problem>,
    /// What did not stop any copy, such as a bad source in whose place another was used.
    pub warnings: Vec<Problem>,
    /// Copies whose volume could not keep their source's permissions.
    #[serde(skip)]
    without_permissions: usize,
}

/// One file's copy on the target volume.
struct PlannedCopy {
    job: CopyJob,
    /// The copies that it takes over from: on a disk that is migrated, or under an earlier name.
    replaces: Vec<StoredCopy>,
}

struct Replication<'r> {
    run: Run<'r>,
    volume: Arc<Volume>,
    reach: Reach,
    site: Option<String>,
    /// The type of its events, and what they note.
    event_type: &'static str,
    note: String,
    /// The files that were asked for by name. Their packages' empty folders are not made.
    single_files: &'r [Iri],
}

/// Copies what `roots` are or hold to the folder `to`. `medium` is the disk that it is said to be on.
pub(crate) fn replicate(
    run: Run<'_>,
    roots: &[Iri],
    to: &Path,
    medium: Option<&str>,
    site: Option<String>,
) -> Result<CopyReport> {
    let (mut files, medium) = run.ask(|holdings| {
        Ok((
            holdings.files(roots)?,
            medium.map(|barcode| holdings.medium_named(barcode)).transpose()?,
        ))
    })?;
    if let Some(medium) = &medium {
        medium.check_in_use()?;
    }
    let count = files.len();
    files.retain(|file| file.every_copy().any(|copy| copy.place.is_some()));
    if files.is_empty() {
        return Err(nothing_to_read());
    }
    let CopyDestination { volume, folder: own_path, reach } =
        find_destination(run, &mut files, roots, |finder, files, reach| {
            let mut places =
                files.iter().flat_map(|file| &file.copies).filter_map(|copy| reach.place(copy));
            if places.any(|place| !place.shares_folder && to.starts_with(&place.folder)) {
                return Err(inside_a_package(to));
            }
            finder.volume_for_copies(to, medium.as_ref())
        })?;
    files.retain(|file| file.every_copy().any(|copy| copy.place.is_some()));
    let mut report =
        CopyReport { out_of_reach: count.saturating_sub(files.len()), ..CopyReport::default() };
    if let Some(named) = &site
        && let Some(medium) = &volume.medium
        && let Some(own) = medium.site.as_ref().filter(|own| !is_same_site(own, named))
    {
        let message = format!("--site has no effect: the medium {} is at {own}", medium.barcode);
        let help =
            "if it has moved, record that with `premistore media status BARCODE --site SITE`";
        report.warnings.push(Problem::new(message).with_help(help));
    }
    let mut planned_copies =
        run.ask(|holdings| plan::replicas(holdings.view(), files, &own_path))?;
    if own_path != to {
        let message =
            format!("this is {} by another path, so both are one copy", own_path.display());
        report.warnings.push(Problem::new(message).in_file(to.display()));
    }
    for PlannedCopy { job, replaces } in &mut planned_copies {
        for copy in job.file.copies.iter().filter(|copy| !copy.is_deposit) {
            let is_under_another_name = copy.on_disk().is_some_and(|(place, own)| {
                own.iri == volume.iri && place.folder == job.target.folder && *place != job.target
            });
            if is_under_another_name {
                replaces.push(copy.clone());
            }
        }
    }
    let note = "Copied, and read back against the digests on record".to_owned();
    Replication { run, volume, reach, site, event_type: "rep", note, single_files: roots }
        .carry_out(planned_copies, report)
}

/// Copies all that is on one disk to another, and gives up each old copy whose new one is sound.
pub(super) fn migrate(
    run: Run<'_>,
    old: &Medium,
    new: &Arc<Medium>,
    note: &str,
) -> Result<CopyReport> {
    let on_old = run.ask(|holdings| holdings.on_medium(old))?;
    let roots: Vec<Iri> = on_old.into_iter().map(|file| file.iri).collect();
    let mut files = run.ask(|holdings| holdings.files_among(&roots))?;
    // A mistake in the command is found before the new disk is touched.
    run.ask(|holdings| plan::migration(holdings.view(), files.clone(), old, Path::new("")))?;
    let CopyDestination { volume, folder: to, reach } =
        find_destination(run, &mut files, &roots, |finder, _, _| {
            let volume = finder.volume_of_medium(new)?;
            Ok((Arc::clone(&volume), volume.top.clone()))
        })?;
    let planned_copies = run.ask(|holdings| {
        let old = holdings.medium_named(&old.barcode)?;
        plan::migration(holdings.view(), files, &old, &to)
    })?;
    let note = format!("{note}, read back against the digests on record");
    Replication { run, volume, reach, site: None, event_type: "ref", note, single_files: &[] }
        .carry_out(planned_copies, CopyReport::default())
}

/// Where the copies are to go.
struct CopyDestination {
    volume: Arc<Volume>,
    /// By the volume's own path, which may not be the one that was given.
    folder: PathBuf,
    /// Which of the sources' volumes are there.
    reach: Reach,
}

/// Settles which volumes are there and which is the target. That may record a move or a marker, and
/// `files` are then read again.
fn find_destination(
    run: Run<'_>,
    files: &mut Vec<Holding>,
    roots: &[Iri],
    target: impl FnOnce(&VolumeFinder<'_>, &[Holding], &Reach) -> Result<(Arc<Volume>, PathBuf)>,
) -> Result<CopyDestination> {
    let commits = || run.archive.snapshot()?.commits();
    let before = commits()?;
    let mut reach = VolumeFinder::new(run)?.locate(files)?;
    let (volume, folder) = target(&VolumeFinder::new(run)?, files, &reach)?;
    if commits()? != before {
        *files = run.ask(|holdings| holdings.files(roots))?;
        reach = VolumeFinder::new(run)?.locate(files)?;
    }
    Ok(CopyDestination { volume, folder, reach })
}

pub(crate) fn nothing_to_read() -> Error {
    Error::Document(
        Problem::new("it has no file in custody of which a copy can be read from here")
            .with_help("only what `premistore ingest` has taken in can be copied"),
    )
}
