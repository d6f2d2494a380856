//! How a deposit differs from the version of its package that is in custody, and which of those
//! differences may be damage and so are held back.

use std::collections::HashMap;

use super::survey::FoundFile;
use super::{Arrival, FileChange};
use crate::custody::{Holding, Holdings, Place, StoredCopy, contents};
use crate::error::Result;
use crate::model::{Digest, Iri, path};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    /// It is new, or comes back after its deaccession.
    Added,
    Changed,
    /// It has another path, and the same content.
    Renamed,
    Same,
}

/// What is to be done with one file of the deposit.
pub(super) struct Step {
    pub(super) change: Change,
    pub(super) held: Option<Holding>,
    /// Why its record is left alone.
    pub(super) doubt: Option<String>,
}

/// A file in custody that the deposit lacks.
pub(super) struct Removal {
    pub(super) file: Holding,
    pub(super) doubt: Option<String>,
}

pub(super) struct Plan {
    pub(super) was_ingested: bool,
    /// One for each file of the deposit.
    pub(super) steps: Vec<Step>,
    pub(super) removals: Vec<Removal>,
    /// The folder that is being ingested is a further copy, and the deposit is elsewhere.
    pub(super) is_replica: bool,
    /// No copy on record is where the deposit now lies.
    pub(super) has_moved: bool,
    /// How many doubts `--reason` has overruled.
    pub(super) overruled: usize,
}

impl Plan {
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
        let here = || kept().filter(|copy| arrival.has_around(copy));
        let has_moved = was_ingested && here().next().is_none();
        let is_replica =
            !has_moved && here().all(|it| !it.is_deposit) && kept().any(|it| it.is_deposit);

        let files = &arrival.survey.files;
        let (paired, unpaired) = pair(files, held, arrival);
        let step = |(found, held): (&FoundFile, Option<Holding>)| {
            let change = match &held {
                Some(file) if !file.is_in_custody => Change::Added,
                Some(file) if !found.measured.matches(&file.digests) => Change::Changed,
                Some(file) if file.path != found.path && arrival.copy_at(file, found).is_none() => {
                    Change::Renamed
                }
                Some(_) => Change::Same,
                None => Change::Added,
            };
            Step { change, held, doubt: None }
        };
        let steps = files.iter().zip(paired).map(step).collect();
        let removals = unpaired.into_iter().map(|file| Removal { file, doubt: None }).collect();
        let mut plan = Self { was_ingested, steps, removals, is_replica, has_moved, overruled: 0 };
        plan.raise_doubts(arrival);
        Ok(plan)
    }

    fn raise_doubts(&mut self, arrival: &Arrival<'_>) {
        const FAILED: &str = "it has a failed fixity check that is still open";
        let in_replica = "this folder is a further copy of the package, and not its deposit";
        for (step, found) in self.steps.iter_mut().zip(&arrival.survey.files) {
            let Some(file) = step.held.as_ref().filter(|it| !found.measured.matches(&it.digests))
            else {
                continue;
            };
            step.doubt = if file.has_failed_check() {
                Some(FAILED.into())
            } else if found.measured.is_among(&file.earlier) {
                Some("its content is that of an earlier version".into())
            } else if file.looks_untouched(found.measured.size, found.modified.as_ref()) {
                Some("its content differs while its size and modification time do not, which is decay".into())
            } else if !file.is_in_custody {
                None
            } else if self.is_replica {
                Some(in_replica.into())
            } else if arrival.copy_at(file, found).is_none() {
                Some("it changed during a move".into())
            } else {
                arrival.verdict.contested.get(&found.path).cloned()
            };
        }
        for Removal { file, doubt } in &mut self.removals {
            if file.has_failed_check() {
                *doubt = Some(FAILED.into());
            } else if self.is_replica {
                *doubt = Some(in_replica.into());
            } else if self.has_moved {
                *doubt = Some("it went missing during a move".into());
            }
        }
        if arrival.has_reason {
            let of_steps = self.steps.iter_mut().map(|step| &mut step.doubt);
            let doubts = of_steps.chain(self.removals.iter_mut().map(|it| &mut it.doubt));
            self.overruled = doubts.filter_map(Option::take).count();
        } else if self.has_doubts()
            && arrival.survey.files.iter().any(|it| it.composition_level > 0)
        {
            let whole = || "a tar or zip is taken in whole or not at all".to_owned();
            for step in self
                .steps
                .iter_mut()
                .filter(|it| matches!(it.change, Change::Added | Change::Changed))
            {
                step.doubt.get_or_insert_with(whole);
            }
            for removal in &mut self.removals {
                removal.doubt.get_or_insert_with(whole);
            }
        }
    }

    pub(super) fn has_doubts(&self) -> bool {
        self.steps.iter().any(|step| step.doubt.is_some())
            || self.removals.iter().any(|it| it.doubt.is_some())
    }

    /// Whether this may be another delivery, and not the deposit moved: nothing in it is known, or
    /// the deposit is still where it was. What differs is then no damage to be repaired.
    pub(super) fn may_be_another_delivery(&self, arrival: &Arrival<'_>) -> bool {
        let shares_nothing = self.count(Change::Same) + self.count(Change::Renamed) == 0;
        let mut deposits = self.held().filter_map(Holding::deposit);
        self.has_moved && (shares_nothing || deposits.any(|copy| arrival.still_has(copy)))
    }

    pub(super) fn held(&self) -> impl Iterator<Item = &Holding> {
        self.steps.iter().flat_map(|step| &step.held).chain(self.removals.iter().map(|it| &it.file))
    }

    /// How many such changes are taken in.
    pub(super) fn count(&self, change: Change) -> usize {
        self.steps.iter().filter(|step| step.change == change && step.doubt.is_none()).count()
    }

    pub(super) fn removed(&self) -> usize {
        self.removals.iter().filter(|removal| removal.doubt.is_none()).count()
    }

    pub(super) fn differs(&self) -> bool {
        self.was_ingested
            && (self.count(Change::Same) < self.steps.len() || !self.removals.is_empty())
    }

    /// Whether some file that is taken in lies where no copy of it is on record.
    pub(super) fn is_elsewhere(&self, arrival: &Arrival<'_>) -> bool {
        self.steps.iter().zip(&arrival.survey.files).any(|(step, found)| {
            step.doubt.is_none()
                && step.held.as_ref().is_none_or(|it| arrival.copy_at(it, found).is_none())
        })
    }

    /// Each difference by name, whether it is taken in or held back.
    pub(super) fn changes(&self, arrival: &Arrival<'_>) -> Vec<FileChange> {
        let mut changes = Vec::new();
        for (step, found) in self.steps.iter().zip(&arrival.survey.files) {
            let change = match step.change {
                Change::Same => continue,
                Change::Added => "added",
                Change::Changed => "changed",
                Change::Renamed => "renamed",
            };
            let from =
                step.held.as_ref().map(|file| file.path.clone()).filter(|it| *it != found.path);
            changes.push(FileChange {
                change,
                path: found.path.clone(),
                from,
                held_back: step.doubt.clone(),
            });
        }
        for Removal { file, doubt } in &self.removals {
            changes.push(FileChange {
                change: "removed",
                path: file.path.clone(),
                from: None,
                held_back: doubt.clone(),
            });
        }
        changes
    }
}

/// The record of each found file, and the files in custody that are left over.
fn pair(
    files: &[FoundFile],
    mut held: Vec<Holding>,
    arrival: &Arrival<'_>,
) -> (Vec<Option<Holding>>, Vec<Holding>) {
    // Of several files that have had one path, the one in custody has it now.
    held.sort_by_key(|file| file.is_in_custody);
    let mut by_path = HashMap::new();
    let mut by_place = HashMap::new();
    for (index, file) in held.iter().enumerate() {
        by_path.insert((file.is_container, file.path.clone()), index);
        for copy in file.copies.iter().filter(|_| file.is_in_custody) {
            by_place.extend(arrival.reach.place(copy).map(|place| (place.clone(), index)));
        }
    }
    let mut pairing = Pairing {
        files,
        held: held.into_iter().map(Some).collect(),
        paired: vec![None; files.len()],
    };
    pairing.by(|found, _| by_place.get(&found.place).copied());
    let same_path = |found: &FoundFile| {
        by_path.get(&(found.composition_level > 0, found.path.clone())).copied()
    };
    pairing.by(|found, held| {
        same_path(found).filter(|it| held[*it].as_ref().is_some_and(|it| it.is_in_custody))
    });
    pairing.follow_renames();
    pairing.by(|found, _| same_path(found));
    let mut unpaired: Vec<Holding> =
        pairing.held.into_iter().flatten().filter(|it| it.is_in_custody).collect();
    unpaired.sort_by(|one, other| one.path.cmp(&other.path));
    (pairing.paired, unpaired)
}

struct Pairing<'p> {
    files: &'p [FoundFile],
    /// `None` once paired.
    held: Vec<Option<Holding>>,
    paired: Vec<Option<Holding>>,
}

impl Pairing<'_> {
    /// Gives each file that has no record yet the one at the position that `choose` names.
    fn by(&mut self, choose: impl Fn(&FoundFile, &[Option<Holding>]) -> Option<usize>) {
        for (found, paired) in self.files.iter().zip(&mut self.paired) {
            if paired.is_none() {
                *paired = choose(found, &self.held).and_then(|index| self.held[index].take());
            }
        }
    }

    /// The positions of the files in custody that are not paired yet, by what `keys` gives for each.
    fn left<K: std::hash::Hash + Eq>(
        &self,
        keys: impl Fn(&Holding) -> Vec<K>,
    ) -> HashMap<K, Vec<usize>> {
        let mut left: HashMap<K, Vec<usize>> = HashMap::new();
        for (index, file) in self.held.iter().enumerate() {
            for key in file.iter().filter(|file| file.is_in_custody).flat_map(&keys) {
                left.entry(key).or_default().push(index);
            }
        }
        left
    }

    /// Surest first: the same name and content, the same content, the same name in a folder that
    /// others have moved to, and last the same size and time.
    fn follow_renames(&mut self) {
        let name = |path: &str| path::file_name(path).to_owned();
        let free = |all: Option<&Vec<usize>>, held: &[Option<Holding>]| {
            all?.iter().copied().find(|index| held[*index].is_some())
        };
        let containers = self.left(|file| vec![file.is_container]);
        self.by(|found, held| {
            free(containers.get(&true).filter(|_| found.composition_level > 0), held)
        });
        let namesakes = self
            .left(|file| file.digests.iter().map(|it| (it.clone(), name(&file.path))).collect());
        self.by(|found, held| {
            let mut digests = found.measured.digests.iter();
            digests.find_map(|it| free(namesakes.get(&(it.clone(), name(&found.path))), held))
        });
        let alike: HashMap<Digest, Vec<usize>> = self.left(|file| file.digests.clone());
        // All empty files are alike.
        self.by(|found, held| {
            let mut digests = found.measured.digests.iter().filter(|_| found.measured.size > 0);
            digests.find_map(|digest| free(alike.get(digest), held))
        });
        let folder = |path: &str| path.rsplit_once('/').map_or("", |(folder, _)| folder).to_owned();
        let mut moves = HashMap::new();
        for (found, file) in self.files.iter().zip(&self.paired) {
            if let Some(file) =
                file.as_ref().filter(|file| folder(&file.path) != folder(&found.path))
            {
                moves.insert(folder(&found.path), folder(&file.path));
            }
        }
        let by_path = self.left(|file| vec![(folder(&file.path), name(&file.path))]);
        self.by(|found, held| {
            free(by_path.get(&(moves.get(&folder(&found.path))?.clone(), name(&found.path))), held)
        });
        // A tar gives times only to the second, so many of its members have the same.
        let by_time = self.left(|file| file.modified.clone());
        self.by(|found, held| {
            let time = found.modified.as_ref().filter(|_| found.place.member.is_none())?;
            let index = free(by_time.get(time.as_str()).filter(|all| all.len() == 1), held)?;
            held[index].as_ref()?.sizes.contains(&found.measured.size).then_some(index)
        });
    }
}

impl Arrival<'_> {
    /// The copy on record that the found file is.
    pub(super) fn copy_at<'h>(
        &self,
        file: &'h Holding,
        found: &FoundFile,
    ) -> Option<&'h StoredCopy> {
        file.copies.iter().rfind(|copy| self.reach.place(copy) == Some(&found.place))
    }

    /// Whether a copy on record is in the deposit's folder, or in its tar or zip.
    pub(super) fn has_around(&self, copy: &StoredCopy) -> bool {
        let archive = self.survey.files.last().filter(|file| file.composition_level > 0);
        self.reach.place(copy).is_some_and(|place| match archive {
            Some(archive) => place.path == archive.place.path,
            None => {
                place.folder == self.deposit.folder
                    && place.shares_folder != self.deposit.is_folder()
            }
        })
    }

    /// Whether a file is still at a copy's place.
    pub(super) fn still_has(&self, copy: &StoredCopy) -> bool {
        self.reach.place(copy).is_some_and(|place| place.path.exists())
    }

    /// Where a file that the deposit lacks would be in it.
    pub(super) fn place_for(&self, file: &Holding) -> Option<Place> {
        let model = &self.survey.files.last()?.place;
        let old = file.deposit()?.place.as_ref()?;
        match (&old.member, self.survey.files.last()?.composition_level > 0) {
            (Some(_), true) => Some(Place { member: old.member.clone(), ..model.clone() }),
            (None, false) if !file.is_container => Some(Place {
                shares_folder: model.shares_folder,
                ..old.moved(&old.folder, &model.folder)
            }),
            _ => None,
        }
    }
}
