//! Restoring a bad copy from one that is verified as it is read. No bytes are ever destroyed.
//!
//! | What is at the copy's place | What becomes of it |
//! | --- | --- |
//! | The copy of another object | It stays, and there is no repair |
//! | An earlier version, or any other bytes that are on record | It is set aside on its own volume |
//! | Damage | It is kept in the store's `damaged` folder |

mod occupant;
mod replace;

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;

use self::occupant::{Clearance, Occupant};
use super::reading::twin;
use super::{CopyToCheck, FixityFinding, FixityReport};
use crate::custody::{Place, StoredCopy, Volume};
use crate::error::Result;
use crate::model::path::path_text;
use crate::model::{Event, Iri, Outcome};
use crate::preserve::Run;
use crate::preserve::copy::unrecorded_time;
use crate::preserve::copying::{no_source, sources};
use crate::preserve::folders::OpenFolders;
use crate::preserve::staging::{self, CopyError};
use crate::preserve::storage::{self, read_all, read_one};
use crate::preserve::volume::{Reach, VolumeFinder, leads_off, signed};

enum Repair {
    /// With what was done, or in a dry run what would be.
    Done(String),
    /// With the reason.
    NotDone(String),
}

/// What came of trying one source.
enum Restoration {
    Done(String),
    /// The source does not verify, so the next is tried.
    BadSource(io::Error),
    Unwritten(io::Error),
}

/// A place that may have the right bytes.
struct RepairSource<'f> {
    /// `None` for a staged file that an interrupted run has left.
    copy: Option<&'f StoredCopy>,
    place: Place,
}

/// What a run's checks have left to do.
#[derive(Default)]
pub(super) struct ToRepair<'f> {
    /// Each failed copy, with the position of its finding.
    pub(super) failed: Vec<(usize, CopyToCheck<'f>)>,
    /// Where the copies are that the run has found moved, so that they can serve as sources.
    pub(super) moved: HashMap<Iri, Place>,
}

struct Repairs<'r> {
    moved: &'r HashMap<Iri, Place>,
    run: Run<'r>,
    finder: &'r VolumeFinder<'r>,
    reach: &'r Reach,
    store: PathBuf,
    /// Names this run's folder among those of bytes that were set aside.
    stamp: String,
    folders: OpenFolders,
    /// Each package folder that had vanished, with the folder that it is restored from.
    restored: HashMap<PathBuf, PathBuf>,
    /// The staged files of each folder that has been looked in.
    leftovers: HashMap<PathBuf, Vec<PathBuf>>,
}

/// Repairs each failed copy, records the result, and adds it to the copy's finding.
pub(super) fn all(
    run: Run<'_>,
    finder: &VolumeFinder<'_>,
    reach: &Reach,
    ToRepair { failed, moved }: ToRepair<'_>,
    report: &mut FixityReport,
) -> Result<()> {
    let mut repairs = Repairs {
        moved: &moved,
        run,
        finder,
        reach,
        store: storage::resolved(&run.archive.root)?,
        stamp: replace::stamp(),
        folders: OpenFolders::default(),
        restored: HashMap::new(),
        leftovers: HashMap::new(),
    };
    let (members, files): (Vec<_>, Vec<_>) =
        failed.into_iter().partition(|(_, task)| task.place.member.is_some());
    for (finding, task) in files {
        let repair = repairs.restore(task)?;
        repairs.record(task, repair, &mut report.findings[finding])?;
    }
    if run.dry_run {
        return Ok(());
    }
    for (target, source) in std::mem::take(&mut repairs.restored) {
        if let Err(error) = repairs.folders.mirror(&source, &target, &repairs.store) {
            let folder = path_text(&target);
            report.notes.push(format!("an empty folder could not be made in {folder}: {error}"));
        }
    }
    // A member is mended by restoring its whole tar or zip.
    let places: Vec<&Place> = members.iter().map(|(_, task)| task.place).collect();
    let results = read_all(&places, &|at, bytes| {
        storage::verify(bytes, &members[at].1.file.digests, &mut io::sink())
    });
    for ((finding, task), result) in members.iter().zip(results) {
        let repair = match result {
            Ok(()) if twin(*task, reach).is_none() => {
                Repair::Done("restored with its tar or zip".into())
            }
            _ => Repair::NotDone("it is mended only with its whole tar or zip".into()),
        };
        repairs.record(*task, repair, &mut report.findings[*finding])?;
    }
    Ok(())
}

impl Repairs<'_> {
    fn record(
        &self,
        task: CopyToCheck<'_>,
        repair: Repair,
        finding: &mut FixityFinding,
    ) -> Result<()> {
        let CopyToCheck { file, copy, place } = task;
        let (outcome, note) = match repair {
            Repair::Done(note) => (Outcome::Success, note),
            Repair::NotDone(reason) => (Outcome::Failure, format!("not repaired: {reason}")),
        };
        finding.repaired = outcome == Outcome::Success && !self.run.dry_run;
        finding.detail += &format!("; {note}");
        self.run.act("fixity", |act| {
            let recovery = Event::now("rec", &file.iri, outcome).at(&copy.location).finding(note);
            act.record_of(&copy.iri, recovery)?;
            if outcome == Outcome::Failure {
                return Ok(());
            }
            let note = "read back after its repair, it matches the digests on record";
            act.record_check(&file.iri, copy, outcome, note)?;
            if copy.is_deposit && place.member.is_none() {
                let modified = storage::modified_at(&place.path);
                act.record_time(&file.iri, unrecorded_time(file, modified).as_ref())?;
            }
            Ok(())
        })
    }

    fn restore(&mut self, task: CopyToCheck<'_>) -> Result<Repair> {
        let CopyToCheck { file, copy, place } = task;
        let Some(volume) = &copy.volume else {
            return Ok(Repair::NotDone("it is on no volume".into()));
        };
        // A long check gives time enough to pull a disk out.
        if !self.finder.is_still_there(volume, file, copy)? {
            return Ok(Repair::NotDone(format!("{} is no longer there", volume.name())));
        }
        if leads_off(place, volume) {
            let reason = "a link on the way leads off its volume; put a real folder there";
            return Ok(Repair::NotDone(reason.into()));
        }
        let occupant = match self.clearance(task)? {
            Clearance::MayReplace(occupant) => occupant,
            Clearance::MustStay(reason) => return Ok(Repair::NotDone(reason)),
        };
        let mut bad_sources = Vec::new();
        for source in self.sources(task) {
            let restoration = if self.run.dry_run {
                rehearse(task, &source.place)
            } else {
                self.restore_from(&source.place, task, volume, occupant)?
            };
            match restoration {
                Restoration::Done(note) => return Ok(Repair::Done(note)),
                Restoration::Unwritten(error) => {
                    return Ok(Repair::NotDone(format!("it could not be written: {error}")));
                }
                Restoration::BadSource(error) => {
                    if let Some(copy) = source.copy {
                        bad_sources.push((copy, storage::failure_note(&error)));
                    }
                }
            }
        }
        Ok(Repair::NotDone(no_source(&bad_sources)))
    }

    /// The file's other copies, and then the staged files beside any of its copies, since an
    /// interrupted run may have left a whole one.
    fn sources<'f>(
        &mut self,
        CopyToCheck { file, place, .. }: CopyToCheck<'f>,
    ) -> Vec<RepairSource<'f>> {
        let mut all = Vec::new();
        for (copy, recorded) in sources(file, place, self.reach) {
            let place = self.moved.get(&copy.iri).unwrap_or(recorded).clone();
            all.push(RepairSource { copy: Some(copy), place });
        }
        for beside in file.copies.iter().filter_map(|copy| self.reach.place(copy)) {
            let Some(folder) = beside.path.parent() else { continue };
            let leftovers = self.leftovers.entry(folder.to_owned());
            for path in leftovers.or_insert_with(|| staging::leftovers(folder)).iter() {
                let place = Place { path: path.clone(), member: None, ..beside.clone() };
                all.push(RepairSource { copy: None, place });
            }
        }
        all
    }

    fn restore_from(
        &mut self,
        source: &Place,
        CopyToCheck { file, copy, place }: CopyToCheck<'_>,
        volume: &Volume,
        occupant: Occupant,
    ) -> Result<Restoration> {
        let model = match source.path.metadata() {
            Ok(model) => model,
            Err(error) => return Ok(Restoration::BadSource(error)),
        };
        let had_vanished = !place.folder.exists();
        if let Err(error) = self.folders.open_for(place, source) {
            return Ok(Restoration::Unwritten(error));
        }
        if had_vanished && !place.shares_folder {
            if !source.shares_folder {
                self.restored.insert(place.folder.clone(), source.folder.clone());
            }
            if !volume.is_marked() && place.folder == volume.top {
                self.finder.record_signatures(vec![signed(volume, copy.is_deposit)])?;
            }
        }
        let staged = match staging::stage_from(source, &file.digests, &place.path, &model) {
            Ok(staged) => staged,
            Err(CopyError::Source(error)) => return Ok(Restoration::BadSource(error)),
            Err(CopyError::Target(error)) => return Ok(Restoration::Unwritten(error)),
        };
        Ok(match self.replace(staged, place, volume, occupant) {
            Ok(kept) => {
                Restoration::Done(format!("restored from {}, and read back{kept}", source.text()))
            }
            Err(error) => Restoration::Unwritten(error),
        })
    }
}

/// What a dry run does in place of a restoration: it only verifies the source.
fn rehearse(task: CopyToCheck<'_>, source: &Place) -> Restoration {
    match read_one(source, &|bytes| storage::verify(bytes, &task.file.digests, &mut io::sink())) {
        Ok(()) => Restoration::Done(format!("it would be restored from {}", source.text())),
        Err(error) => Restoration::BadSource(error),
    }
}
