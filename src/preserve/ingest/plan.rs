//! How a deposit differs from the version of its package that is in custody, and which of those
//! differences may be damage and so are held back.

use super::pairing::{Pairs, pair};
use super::scan::FoundFile;
use super::{Arrival, ChangeKind, FileChange};
use crate::custody::{Holding, Holdings, contents};
use crate::error::Result;
use crate::model::Iri;

const HAS_FAILED: &str = "it has a failed fixity check that is still open";
const IN_REPLICA: &str = "this folder is a further copy of the package, and not its deposit";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum FileStatus {
    /// It is new, or comes back after its deaccession.
    Added,
    Changed,
    /// It has another path, and the same content.
    Renamed,
    Same,
}

/// What is to be done with one file of the deposit.
pub(super) struct FilePlan {
    pub(super) change: FileStatus,
    pub(super) held: Option<Holding>,
    /// Why the change may be damage, and so is held back.
    pub(super) doubt: Option<String>,
}

/// A file in custody that the deposit lacks.
pub(super) struct Removal {
    pub(super) file: Holding,
    pub(super) doubt: Option<String>,
}

pub(super) struct IngestPlan {
    /// Some version of the package is in custody.
    pub(super) was_ingested: bool,
    /// One for each file of the deposit.
    pub(super) files: Vec<FilePlan>,
    pub(super) removals: Vec<Removal>,
    /// The folder that is being ingested is a further copy, and the deposit is elsewhere.
    pub(super) is_replica: bool,
    /// No copy on record is where the deposit now lies.
    pub(super) has_moved: bool,
    /// How many doubts `--reason` has overruled.
    pub(super) overruled: usize,
}

impl IngestPlan {
    pub(super) fn of(
        holdings: &Holdings<'_>,
        arrival: &Arrival<'_>,
        package: &Iri,
    ) -> Result<Self> {
        let mut held =
            holdings.files_ever(&contents(holdings.view(), std::slice::from_ref(package))?)?;
        held.retain(|file| file.is_ingested);
        let was_ingested = held.iter().any(|file| file.is_in_custody);
        let kept = || held.iter().filter(|file| file.is_in_custody).flat_map(|file| &file.copies);
        let here = || kept().filter(|copy| arrival.is_in_deposit(copy));
        let has_moved = was_ingested && here().next().is_none();
        let is_replica =
            !has_moved && here().all(|copy| !copy.is_deposit) && kept().any(|copy| copy.is_deposit);

        let found_files = &arrival.scan.files;
        let Pairs { paired, unpaired } = pair(found_files, held, &arrival.reach);
        let plan_file = |(found, held): (&FoundFile, Option<Holding>)| {
            let change = match &held {
                Some(file) if !file.is_in_custody => FileStatus::Added,
                Some(file) if !found.measured.matches(&file.digests) => FileStatus::Changed,
                Some(file) if file.path != found.path && arrival.copy_at(file, found).is_none() => {
                    FileStatus::Renamed
                }
                Some(_) => FileStatus::Same,
                None => FileStatus::Added,
            };
            FilePlan { change, held, doubt: None }
        };
        let files = found_files.iter().zip(paired).map(plan_file).collect();
        let removals = unpaired.into_iter().map(|file| Removal { file, doubt: None }).collect();
        let mut plan = Self { was_ingested, files, removals, is_replica, has_moved, overruled: 0 };
        plan.raise_doubts(arrival);
        Ok(plan)
    }

    fn raise_doubts(&mut self, arrival: &Arrival<'_>) {
        for (index, found) in arrival.scan.files.iter().enumerate() {
            if let Some(file) = &self.files[index].held {
                self.files[index].doubt = self.doubt_about_content(arrival, file, found);
            }
        }
        for index in 0..self.removals.len() {
            self.removals[index].doubt = self.doubt_about_removal(&self.removals[index].file);
        }
        if arrival.has_reason {
            self.overrule_doubts();
        } else if self.has_doubts() && arrival.scan.files.iter().any(FoundFile::is_container) {
            self.hold_back_whole_container();
        }
    }

    fn doubt_about_content(
        &self,
        arrival: &Arrival<'_>,
        file: &Holding,
        found: &FoundFile,
    ) -> Option<String> {
        if found.measured.matches(&file.digests) {
            None
        } else if file.has_failed_check() {
            Some(HAS_FAILED.into())
        } else if found.measured.is_among(&file.earlier) {
            Some("its content is that of an earlier version".into())
        } else if file.looks_untouched(found.measured.size, found.modified.as_ref()) {
            Some(
                "its content differs while its size and modification time do not, which is decay"
                    .into(),
            )
        } else if !file.is_in_custody {
            None
        } else if self.is_replica {
            Some(IN_REPLICA.into())
        } else if arrival.copy_at(file, found).is_none() {
            Some("it changed during a move".into())
        } else {
            arrival.verdict.contested.get(&found.path).map(|faults| faults.join("; "))
        }
    }

    fn doubt_about_removal(&self, file: &Holding) -> Option<String> {
        if file.has_failed_check() {
            Some(HAS_FAILED.into())
        } else if self.is_replica {
            Some(IN_REPLICA.into())
        } else if self.has_moved {
            Some("it went missing during a move".into())
        } else {
            None
        }
    }

    fn overrule_doubts(&mut self) {
        let of_files = self.files.iter_mut().map(|planned| &mut planned.doubt);
        let of_removals = self.removals.iter_mut().map(|removal| &mut removal.doubt);
        for doubt in of_files.chain(of_removals) {
            if doubt.take().is_some() {
                self.overruled += 1;
            }
        }
    }

    fn hold_back_whole_container(&mut self) {
        let whole = || "a tar or zip is taken in whole or not at all".to_owned();
        for planned in &mut self.files {
            if matches!(planned.change, FileStatus::Added | FileStatus::Changed) {
                planned.doubt.get_or_insert_with(whole);
            }
        }
        for removal in &mut self.removals {
            removal.doubt.get_or_insert_with(whole);
        }
    }

    pub(super) fn has_doubts(&self) -> bool {
        self.files.iter().any(|planned| planned.doubt.is_some())
            || self.removals.iter().any(|removal| removal.doubt.is_some())
    }

    /// Whether this may be another delivery, and not the deposit moved: nothing in it is known, or
    /// the deposit is still where it was. What differs is then no damage to be repaired.
    pub(super) fn may_be_another_delivery(&self, arrival: &Arrival<'_>) -> bool {
        let shares_nothing = self.count(FileStatus::Same) + self.count(FileStatus::Renamed) == 0;
        let mut deposits = self.held().filter_map(Holding::deposit);
        self.has_moved && (shares_nothing || deposits.any(|copy| arrival.still_has(copy)))
    }

    pub(super) fn held(&self) -> impl Iterator<Item = &Holding> {
        self.files
            .iter()
            .flat_map(|planned| &planned.held)
            .chain(self.removals.iter().map(|removal| &removal.file))
    }

    /// How many such changes are taken in.
    pub(super) fn count(&self, change: FileStatus) -> usize {
        self.files
            .iter()
            .filter(|planned| planned.change == change && planned.doubt.is_none())
            .count()
    }

    pub(super) fn removed(&self) -> usize {
        self.removals.iter().filter(|removal| removal.doubt.is_none()).count()
    }

    pub(super) fn differs(&self) -> bool {
        self.was_ingested
            && (self.count(FileStatus::Same) < self.files.len() || !self.removals.is_empty())
    }

    /// Whether some file that is taken in lies where no copy of it is on record.
    pub(super) fn is_elsewhere(&self, arrival: &Arrival<'_>) -> bool {
        self.files.iter().zip(&arrival.scan.files).any(|(planned, found)| {
            planned.doubt.is_none()
                && planned.held.as_ref().is_none_or(|file| arrival.copy_at(file, found).is_none())
        })
    }

    /// Each difference by name, whether it is taken in or held back. A first version has none.
    pub(super) fn changes(&self, arrival: &Arrival<'_>) -> Vec<FileChange> {
        let mut changes = Vec::new();
        if !self.was_ingested {
            return changes;
        }
        for (planned, found) in self.files.iter().zip(&arrival.scan.files) {
            let change = match planned.change {
                FileStatus::Same => continue,
                FileStatus::Added => ChangeKind::Added,
                FileStatus::Changed => ChangeKind::Changed,
                FileStatus::Renamed => ChangeKind::Renamed,
            };
            let from = planned
                .held
                .as_ref()
                .map(|file| file.path.clone())
                .filter(|path| *path != found.path);
            changes.push(FileChange {
                change,
                path: found.path.clone(),
                from,
                held_back: planned.doubt.clone(),
            });
        }
        for Removal { file, doubt } in &self.removals {
            changes.push(FileChange {
                change: ChangeKind::Removed,
                path: file.path.clone(),
                from: None,
                held_back: doubt.clone(),
            });
        }
        changes
    }
}
