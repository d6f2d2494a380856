//! Makes the planned copies, in batches that are each recorded when they are done.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::{CopyReport, PlannedCopy, Replication};
use crate::custody::{Place, StoredCopy};
use crate::error::{Problem, Result};
use crate::preserve::copying::{Attempt, CopyJob, CopyOutcome, copy_within_reach, sources};
use crate::preserve::folders::OpenFolders;
use crate::preserve::volume::leads_off;
use crate::preserve::{staging, storage};
use crate::text::counted;

/// So many files are copied between two commits.
const BATCH: usize = 2000;

impl Replication<'_> {
    pub(super) fn carry_out(
        &self,
        planned_copies: Vec<PlannedCopy>,
        mut report: CopyReport,
    ) -> Result<CopyReport> {
        let (inner, whole): (Vec<PlannedCopy>, Vec<PlannedCopy>) =
            planned_copies.into_iter().partition(|planned| planned.job.target.member.is_some());
        // A member is copied with its tar or zip.
        let mut members: HashMap<&Path, Vec<&PlannedCopy>> = HashMap::new();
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
                for (planned, attempt) in batch.iter().zip(&attempts) {
                    let CopyJob { file, target } = &planned.job;
                    for (source, note) in &attempt.bad_sources {
                        self.report_damage(act, file, source, note, &mut report)?;
                    }
                    let was_renamed = renamed.contains(&target.path);
                    self.record(act, planned, &attempt.arrival, was_renamed, &mut report)?;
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
    fn sweep(&self, planned_copies: &[PlannedCopy]) {
        let targets: HashSet<&Path> =
            planned_copies.iter().map(|planned| &*planned.job.target.path).collect();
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
        planned_copies: &[PlannedCopy],
        folders: &mut OpenFolders,
    ) -> HashSet<PathBuf> {
        let safe =
            planned_copies.iter().filter(|planned| !leads_off(&planned.job.target, &self.volume));
        let mut waiting = Vec::new();
        for PlannedCopy { job, replaces } in safe {
            let old = replaces.iter().filter_map(StoredCopy::on_disk);
            let mut here = old.filter(|(_, volume)| volume.iri == self.volume.iri);
            waiting.extend(here.next().map(|(place, _)| (place, job)));
        }
        // One rename may free the name that another needs.
        let mut renamed = HashSet::new();
        loop {
            let before = waiting.len();
            waiting.retain(|(old, job)| {
                let is_done = self.rename(old, job, folders);
                if is_done {
                    renamed.insert(job.target.path.clone());
                    folders.remove_emptied(old);
                }
                !is_done
            });
            if waiting.len() == before {
                return renamed;
            }
        }
    }

    /// Moves the copy at `old` to the job's target, if that name is free. Returns whether it did.
    fn rename(
        &self,
        old: &Place,
        CopyJob { file, target }: &CopyJob,
        folders: &mut OpenFolders,
    ) -> bool {
        let model = sources(file, target, &self.reach).first().map_or(old, |(_, place)| place);
        target.path.symlink_metadata().is_err()
            && !leads_off(old, &self.volume)
            && folders.open_for(old, old).is_ok()
            && folders.open_for(target, model).is_ok()
            && fs::rename(&old.path, &target.path).is_ok()
    }

    /// One attempt for each of the batch, in its order.
    fn attempt<'p>(&self, batch: &'p [PlannedCopy], folders: &mut OpenFolders) -> Vec<Attempt<'p>> {
        let mut settled = Vec::new();
        let mut to_copy = Vec::new();
        for PlannedCopy { job, .. } in batch {
            let outcome = self.outcome_without_copying(job);
            if outcome.is_none() {
                to_copy.push(job);
            }
            settled.push(outcome);
        }
        let mut copied = copy_within_reach(&to_copy, &self.reach, folders).into_iter();
        let attempt = |outcome| match outcome {
            Some(arrival) => Some(Attempt { arrival, bad_sources: Vec::new() }),
            None => copied.next(),
        };
        settled.into_iter().filter_map(attempt).collect()
    }

    /// The outcome of a job that must not write: one that leads off the volume, or any in a dry run.
    fn outcome_without_copying(&self, job: &CopyJob) -> Option<CopyOutcome> {
        if leads_off(&job.target, &self.volume) {
            let reason = "a link on the way leads off the volume, so nothing was written";
            Some(CopyOutcome::Failed(reason.into()))
        } else if !self.run.dry_run {
            None
        } else if job.target.path.exists() {
            Some(CopyOutcome::Found)
        } else {
            Some(CopyOutcome::Copied { has_permissions: true })
        }
    }

    fn make_empty_folders(
        &self,
        planned_copies: &[PlannedCopy],
        folders: &mut OpenFolders,
        report: &mut CopyReport,
    ) -> Result<()> {
        let mut packages: IndexMap<&Path, &Path> = IndexMap::new();
        for PlannedCopy { job: CopyJob { file, target }, .. } in planned_copies {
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
