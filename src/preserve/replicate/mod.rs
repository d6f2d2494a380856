//! Making further copies on a volume, and recording them.

mod plan;
mod record;

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

pub(crate) use self::plan::{FolderNames, harmless};
use super::copying::{Arrival, Attempt, Job, copy_within_reach, sources};
use super::folders::OpenFolders;
use super::volume::{Finder, Reach, inside_a_package, leads_off};
use super::{Run, staging, storage};
use crate::custody::{Holding, Medium, StoredCopy, Volume, is_same_site};
use crate::error::{Error, Problem, Result};
use crate::model::Iri;
use crate::text::counted;

/// So many files are copied between two commits.
const BATCH: usize = 2000;

#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CopyReport {
    pub copied: usize,
    pub already_there: usize,
    /// Files of which no copy can be read from here, such as those held only on tape.
    pub out_of_reach: usize,
    pub failures: Vec<Problem>,
    pub warnings: Vec<Problem>,
    /// Copies whose volume could not keep their source's permissions.
    #[serde(skip)]
    without_permissions: usize,
}

/// One file's copy on the target volume.
struct Placement {
    job: Job,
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
        Ok((holdings.files(roots)?, medium.map(|it| holdings.medium_named(it)).transpose()?))
    })?;
    if let Some(medium) = &medium {
        super::media::check_in_use(medium)?;
    }
    let count = files.len();
    files.retain(|file| file.every_copy().any(|copy| copy.place.is_some()));
    if files.is_empty() {
        return Err(nothing_to_read());
    }
    let (volume, own_path, reach) = claim(run, &mut files, roots, |finder, files, reach| {
        let mut places =
            files.iter().flat_map(|file| &file.copies).filter_map(|it| reach.place(it));
        if places.any(|place| !place.shares_folder && to.starts_with(&place.folder)) {
            return Err(inside_a_package(to));
        }
        finder.volume_for_copies(to, medium.as_ref())
    })?;
    files.retain(|file| file.every_copy().any(|copy| copy.place.is_some()));
    let mut report =
        CopyReport { out_of_reach: count.saturating_sub(files.len()), ..CopyReport::default() };
    if let (Some(named), Some(medium)) = (&site, &volume.medium)
        && let Some(own) = medium.site.as_ref().filter(|own| !is_same_site(own, named))
    {
        let message = format!("--site has no effect: the medium {} is at {own}", medium.barcode);
        let help =
            "if it has moved, record that with `premistore media status BARCODE --site SITE`";
        report.warnings.push(Problem::new(message).with_help(help));
    }
    let mut placements = run.ask(|holdings| plan::replicas(holdings.view(), files, &own_path))?;
    if own_path != to {
        let message =
            format!("this is {} by another path, so both are one copy", own_path.display());
        report.warnings.push(Problem::new(message).in_file(to.display()));
    }
    for Placement { job, replaces } in &mut placements {
        let is_under_another_name = |copy: &&StoredCopy| {
            copy.on_disk().is_some_and(|(place, own)| {
                own.iri == volume.iri && place.folder == job.target.folder && *place != job.target
            })
        };
        replaces.extend(
            job.file
                .copies
                .iter()
                .filter(is_under_another_name)
                .filter(|it| !it.is_deposit)
                .cloned(),
        );
    }
    let note = "Copied, and read back against the digests on record".to_owned();
    Replication { run, volume, reach, site, event_type: "rep", note, single_files: roots }
        .carry_out(placements, report)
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
    let (volume, to, reach) = claim(run, &mut files, &roots, |finder, _, _| {
        let volume = finder.volume_of_medium(new)?;
        Ok((Arc::clone(&volume), volume.top.clone()))
    })?;
    let placements = run.ask(|holdings| {
        let old = holdings.medium_named(&old.barcode)?;
        plan::migration(holdings.view(), files, &old, &to)
    })?;
    let note = format!("{note}, read back against the digests on record");
    Replication { run, volume, reach, site: None, event_type: "ref", note, single_files: &[] }
        .carry_out(placements, CopyReport::default())
}

/// Settles which volumes are there and which is the target, and brings `files` up to date with that.
fn claim(
    run: Run<'_>,
    files: &mut Vec<Holding>,
    roots: &[Iri],
    target: impl FnOnce(&Finder<'_>, &[Holding], &Reach) -> Result<(Arc<Volume>, PathBuf)>,
) -> Result<(Arc<Volume>, PathBuf, Reach)> {
    let commits = || run.archive.snapshot()?.commits();
    let before = commits()?;
    let mut reach = Finder::new(run)?.locate(files)?;
    let (volume, to) = target(&Finder::new(run)?, files, &reach)?;
    if commits()? != before {
        *files = run.ask(|holdings| holdings.files(roots))?;
        reach = Finder::new(run)?.locate(files)?;
    }
    Ok((volume, to, reach))
}

impl Replication<'_> {
    fn carry_out(&self, placements: Vec<Placement>, mut report: CopyReport) -> Result<CopyReport> {
        let (inner, whole): (Vec<Placement>, Vec<Placement>) =
            placements.into_iter().partition(|it| it.job.target.member.is_some());
        // A member is copied with its tar or zip.
        let mut members: HashMap<&Path, Vec<&Placement>> = HashMap::new();
        for member in &inner {
            members.entry(&member.job.target.path).or_default().push(member);
        }
        let mut folders = OpenFolders::default();
        let renamed = if self.run.dry_run {
            HashSet::new()
        } else {
            self.follow_renames(&whole, &mut folders)
        };
        let task = self.run.archive.monitor.task("copying", whole.len() as u64)?;
        for batch in whole.chunks(BATCH) {
            let attempts = self.attempt(batch, &mut folders);
            self.run.act("replicate", |act| {
                for (placement, attempt) in batch.iter().zip(&attempts) {
                    let Job { file, target } = &placement.job;
                    for (source, note) in &attempt.bad_sources {
                        self.report_damage(act, file, source, note, &mut report)?;
                    }
                    let was_renamed = renamed.contains(&target.path);
                    self.record(act, placement, &attempt.arrival, was_renamed, &mut report)?;
                    if attempt.arrival.fault().is_none() {
                        for member in members.get(&*target.path).into_iter().flatten() {
                            self.record(act, member, &attempt.arrival, was_renamed, &mut report)?;
                        }
                    }
                }
                Ok(())
            })?;
            task.advance(batch.len() as u64)?;
        }
        if !self.run.dry_run {
            self.make_empty_folders(&whole, &mut folders, &mut report)?;
        }
        if !self.run.dry_run && report.failures.is_empty() {
            self.sweep(&whole);
        }
        if report.without_permissions > 0 {
            let count = counted(report.without_permissions, "file");
            let message = format!("this volume has not kept the permissions of {count}");
            let help = "exFAT and some shares have none; limit who can reach the volume instead";
            report
                .warnings
                .push(Problem::new(message).in_file(self.volume.top.display()).with_help(help));
        }
        Ok(report)
    }

    /// Clears away what an interrupted run has left.
    fn sweep(&self, placements: &[Placement]) {
        let targets: HashSet<&Path> = placements.iter().map(|it| &*it.job.target.path).collect();
        let folders: HashSet<&Path> = targets.iter().filter_map(|path| path.parent()).collect();
        for path in folders.into_iter().flat_map(staging::leftovers) {
            if !targets.contains(&*path) {
                staging::remove_if_abandoned(&path);
            }
        }
    }

    /// Lets copies follow the renames of their deposit. Returns their new paths.
    fn follow_renames(
        &self,
        placements: &[Placement],
        folders: &mut OpenFolders,
    ) -> HashSet<PathBuf> {
        let safe = placements.iter().filter(|it| !leads_off(&it.job.target, &self.volume));
        let mut waiting = Vec::new();
        for Placement { job, replaces } in safe {
            let old = replaces.iter().filter_map(StoredCopy::on_disk);
            let mut here = old.filter(|(_, volume)| volume.iri == self.volume.iri);
            waiting.extend(here.next().map(|(place, _)| (place, job)));
        }
        // One rename may free the name that another needs.
        let mut renamed = HashSet::new();
        loop {
            let before = waiting.len();
            waiting.retain(|(old, Job { file, target })| {
                let model =
                    sources(file, target, &self.reach).first().map_or(*old, |(_, place)| place);
                let is_done = target.path.symlink_metadata().is_err()
                    && !leads_off(old, &self.volume)
                    && folders.open_for(old, old).is_ok()
                    && folders.open_for(target, model).is_ok()
                    && fs::rename(&old.path, &target.path).is_ok();
                if is_done {
                    renamed.insert(target.path.clone());
                    folders.remove_emptied(old);
                }
                !is_done
            });
            if waiting.len() == before {
                return renamed;
            }
        }
    }

    fn attempt<'p>(&self, batch: &'p [Placement], folders: &mut OpenFolders) -> Vec<Attempt<'p>> {
        let foreseen = |job: &Job| {
            let arrival = if leads_off(&job.target, &self.volume) {
                Arrival::Failed(
                    "a link on the way leads off the volume, so nothing was written".into(),
                )
            } else if !self.run.dry_run {
                return None;
            } else if job.target.path.exists() {
                Arrival::Found
            } else {
                Arrival::Copied { has_permissions: true }
            };
            Some(Attempt { arrival, bad_sources: Vec::new() })
        };
        let known: Vec<Option<Attempt<'_>>> = batch.iter().map(|it| foreseen(&it.job)).collect();
        let open = batch.iter().zip(&known).filter(|(_, known)| known.is_none());
        let open: Vec<&Job> = open.map(|(placement, _)| &placement.job).collect();
        let mut made = copy_within_reach(&open, &self.reach, folders).into_iter();
        known.into_iter().filter_map(|known| known.or_else(|| made.next())).collect()
    }

    fn make_empty_folders(
        &self,
        placements: &[Placement],
        folders: &mut OpenFolders,
        report: &mut CopyReport,
    ) -> Result<()> {
        let mut packages: IndexMap<&Path, &Path> = IndexMap::new();
        for Placement { job: Job { file, target }, .. } in placements {
            if !target.shares_folder
                && !packages.contains_key(&*target.folder)
                && !self.single_files.contains(&file.iri)
                && target.folder.is_dir()
                && !leads_off(target, &self.volume)
                && let Some((_, source)) = sources(file, target, &self.reach).first()
                && !source.shares_folder
            {
                packages.insert(&target.folder, &source.folder);
            }
        }
        let store = storage::resolved(&self.run.archive.root)?;
        for (target, source) in packages {
            if let Err(error) = folders.mirror(source, target, &store) {
                let problem = Problem::new(format!("an empty folder could not be made: {error}"));
                report.warnings.push(problem.in_file(target.display()));
            }
        }
        Ok(())
    }
}

pub(crate) fn nothing_to_read() -> Error {
    Error::Document(
        Problem::new("it has no file in custody of which a copy can be read from here")
            .with_help("only what `premistore ingest` has taken in can be copied"),
    )
}
