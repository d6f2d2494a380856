//! Restoring a bad copy from one that is verified as it is read. No bytes are ever destroyed.
//!
//! | What is at the copy's place | What becomes of it |
//! | --- | --- |
//! | The copy of another object | It stays, and there is no repair |
//! | An earlier version, or any other bytes that are on record | It is set aside on its own volume |
//! | Damage | It is kept in the store's `damaged` folder |

use std::collections::HashMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::reading::twin;
use super::{FixityReport, Task};
use crate::custody::{Holding, Place, StoredCopy, Volume};
use crate::error::Result;
use crate::ledger::disk;
use crate::model::path::path_text;
use crate::model::{Algorithm, Event, Iri, Outcome};
use crate::preserve::Run;
use crate::preserve::copy::unrecorded_time;
use crate::preserve::copying::{no_source, sources};
use crate::preserve::folders::OpenFolders;
use crate::preserve::hash::{Measured, algorithms_of};
use crate::preserve::ignore::EARLIER_VERSIONS;
use crate::preserve::staging::{self, Staged};
use crate::preserve::storage::{self, read_all};
use crate::preserve::volume::{Finder, Reach, leads_off, marker};
use crate::text::shell_word;

/// What was done, or why nothing was.
type Verdict = Result<String, String>;

/// What a repair would replace.
#[derive(Clone, Copy, PartialEq)]
enum Occupant {
    Nothing,
    /// A hard link to another copy, whose bytes stay there.
    Link,
    /// Bytes that are on record, or that cannot be read to tell.
    WorthKeeping,
    Damage,
}

/// What a run's checks have left to do.
#[derive(Default)]
pub(super) struct ToRepair<'f> {
    /// Each failed copy, with the position of its finding.
    pub(super) failed: Vec<(usize, Task<'f>)>,
    /// Where the copies are that the run has found moved, so that they can serve as sources.
    pub(super) moved: HashMap<Iri, Place>,
}

struct Repairs<'r> {
    moved: &'r HashMap<Iri, Place>,
    run: Run<'r>,
    finder: &'r Finder<'r>,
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

pub(super) fn all(
    run: Run<'_>,
    finder: &Finder<'_>,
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
        stamp: stamp(),
        folders: OpenFolders::default(),
        restored: HashMap::new(),
        leftovers: HashMap::new(),
    };
    let (members, files): (Vec<_>, Vec<_>) =
        failed.into_iter().partition(|(_, task)| task.place.member.is_some());
    for (finding, task) in files {
        let verdict = repairs.restore(task)?;
        repairs.settle(task, verdict, &mut report.findings[finding])?;
    }
    if run.dry_run {
        return Ok(());
    }
    for (target, source) in std::mem::take(&mut repairs.restored) {
        repairs.folders.mirror(&source, &target, &repairs.store).ok();
    }
    // A member is mended by restoring its whole tar or zip.
    let places: Vec<&Place> = members.iter().map(|(_, task)| task.place).collect();
    let results = read_all(&places, &|at, bytes| {
        storage::verify(bytes, &members[at].1.file.digests, &mut io::sink())
    });
    for ((finding, task), result) in members.iter().zip(results) {
        let verdict = match result {
            Ok(()) if twin(*task, reach).is_none() => Ok("restored with its tar or zip".into()),
            _ => Err("it is mended only with its whole tar or zip".into()),
        };
        repairs.settle(*task, verdict, &mut report.findings[*finding])?;
    }
    Ok(())
}

fn stamp() -> String {
    format!("{}-{}", chrono::Utc::now().date_naive(), uuid::Uuid::new_v4().simple())
}

impl Repairs<'_> {
    fn settle(
        &self,
        task: Task<'_>,
        verdict: Verdict,
        finding: &mut super::FixityFinding,
    ) -> Result<()> {
        let Task { file, copy, place } = task;
        finding.repaired = verdict.is_ok() && !self.run.dry_run;
        let (outcome, note) = match verdict {
            Ok(note) => (Outcome::Success, note),
            Err(reason) => (Outcome::Failure, format!("not repaired: {reason}")),
        };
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
                let modified = place.path.metadata().ok().and_then(|it| storage::modified(&it));
                act.record_time(&file.iri, unrecorded_time(file, modified).as_ref())?;
            }
            Ok(())
        })
    }

    fn restore(&mut self, task: Task<'_>) -> Result<Verdict> {
        let Task { file, copy, place } = task;
        let Some(volume) = &copy.volume else { return Ok(Err("it is on no volume".into())) };
        // A long check gives time enough to pull a disk out.
        if !self.finder.is_still_there(volume, task.file, copy)? {
            return Ok(Err(format!("{} is no longer there", volume.name())));
        }
        if leads_off(place, volume) {
            return Ok(Err(
                "a link on the way leads off its volume; put a real folder there".into()
            ));
        }
        let occupant = match self.occupant(task)? {
            Ok(occupant) => occupant,
            Err(reason) => return Ok(Err(reason)),
        };
        let recorded = sources(file, place, self.reach).into_iter();
        let mut candidates: Vec<(Option<&StoredCopy>, Place)> = recorded
            .map(|(source, at)| (Some(source), self.moved.get(&source.iri).unwrap_or(at).clone()))
            .collect();
        // An interrupted run may have left a whole file beside any of its copies.
        for beside in file.copies.iter().filter_map(|copy| self.reach.place(copy)) {
            let Some(folder) = beside.path.parent() else { continue };
            let left = self
                .leftovers
                .entry(folder.to_owned())
                .or_insert_with(|| staging::leftovers(folder));
            candidates.extend(
                left.iter()
                    .cloned()
                    .map(|path| (None, Place { path, member: None, ..beside.clone() })),
            );
        }
        let mut bad_sources = Vec::new();
        for (source, from) in &candidates {
            let written = if self.run.dry_run {
                let verify = |_, bytes: &mut dyn io::Read| {
                    storage::verify(bytes, &file.digests, &mut io::sink())
                };
                let verified = read_all(&[from], &verify).remove(0);
                verified.map(|()| Ok(format!("it would be restored from {}", from.text())))
            } else {
                self.stage(task, volume, from)?.map(|staged| {
                    let kept = self.replace(staged?, place, volume, occupant)?;
                    Ok(format!("restored from {}, and read back{kept}", from.text()))
                })
            };
            match written {
                Ok(done) => {
                    return Ok(done
                        .map_err(|error: io::Error| format!("it could not be written: {error}")));
                }
                Err(error) => {
                    bad_sources.extend(source.map(|it| (it, storage::failure_note(&error))))
                }
            }
        }
        Ok(Err(no_source(&bad_sources)))
    }

    /// The errors are the store's, the source's and the target's, from the outside in.
    fn stage(
        &mut self,
        Task { file, copy, place }: Task<'_>,
        volume: &std::sync::Arc<Volume>,
        source: &Place,
    ) -> Result<io::Result<io::Result<Staged>>> {
        let model = match source.path.metadata() {
            Ok(model) => model,
            Err(error) => return Ok(Err(error)),
        };
        let had_vanished = !place.folder.exists();
        if let Err(error) = self.folders.open_for(place, source) {
            return Ok(Ok(Err(error)));
        }
        if had_vanished && !place.shares_folder {
            if !source.shares_folder {
                self.restored.insert(place.folder.clone(), source.folder.clone());
            }
            if !volume.is_marked() && place.folder == volume.top {
                self.finder.record_signatures(&[(volume, copy.is_deposit)])?;
            }
        }
        let stage = |_, bytes: &mut dyn io::Read| {
            staging::stage(bytes, &file.digests, &place.path, Some(&model))
        };
        Ok(read_all(&[source], &stage).remove(0))
    }

    /// The inner error says why what is there must stay.
    fn occupant(&self, task: Task<'_>) -> Result<Result<Occupant, String>> {
        let Task { file, place, .. } = task;
        if let Some(other) = twin(task, self.reach).and_then(|copy| copy.place.as_ref()) {
            let folders = place.path.parent().zip(other.path.parent());
            if folders.is_some_and(|(own, other)| storage::is_same_file(own, other))
                && place.path.file_name() == other.path.file_name()
            {
                return Ok(Err("both paths lead to one folder; `premistore replicate` makes a copy on another disk".into()));
            }
            if place.path.symlink_metadata().is_ok_and(|it| it.is_file()) {
                return Ok(Ok(Occupant::Link));
            }
        }
        let mut algorithms = algorithms_of(file.digests.iter().chain(&file.earlier));
        algorithms.extend(["md5", "sha1", "sha256", "sha512"].map(Algorithm::named));
        algorithms.sort();
        algorithms.dedup();
        let found = storage::measure_file(&place.path, &algorithms);
        let (alike, neighbours) = self.run.ask(|holdings| {
            // Any number of objects are empty, and no bytes are lost with an empty file.
            let alike = match &found {
                Ok(found) if found.size > 0 => holdings.with_digests(&found.digests)?,
                _ => Vec::new(),
            };
            Ok((alike, holdings.once_at(&task.copy.location)?))
        })?;
        let mut others = alike.iter().chain(&neighbours);
        if let Some(owner) = others.find(|other| self.has_claim(other, task, found.as_ref().ok())) {
            return Ok(Err(format!(
                "this place now belongs to another object, {} ({}). If this copy of {} is gone for good, \
                 `premistore record deletion {} --copy {}`",
                owner.path,
                owner.iri.as_str(),
                file.label,
                file.iri.as_str(),
                shell_word(&task.copy.location)
            )));
        }
        Ok(match found {
            Ok(_) if alike.is_empty() => Ok(Occupant::Damage),
            Err(error) if storage::is_not_there(&error) => Ok(Occupant::Nothing),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                Err("it may be intact; give this user permission to read it and its folders".into())
            }
            _ if place.path.symlink_metadata().is_ok_and(|it| it.is_dir())
                && !marker::is_bare(&place.path) =>
            {
                Err("a folder with files in it has its name; move that away first".into())
            }
            _ => Ok(Occupant::WorthKeeping),
        })
    }

    /// Whether another object with other content has a copy at the same place, and either its
    /// bytes are there or it came there later.
    fn has_claim(&self, other: &Holding, task: Task<'_>, found: Option<&Measured>) -> bool {
        let is_same_content = other.digests.iter().any(|digest| task.file.digests.contains(digest));
        let has_its_bytes =
            found.is_some_and(|it| it.is_among(&other.digests) || it.is_among(&other.earlier));
        other.iri != task.file.iri
            && !is_same_content
            && other.every_copy().any(|copy| {
                self.reach.place(copy).is_some_and(|place| place.path == task.place.path)
                    && (has_its_bytes || other.is_in_custody && copy.has_taken_over_from(task.copy))
            })
    }

    /// Puts the staged file in place. Returns the end of a sentence on what was there.
    fn replace(
        &mut self,
        staged: Staged,
        place: &Place,
        volume: &Volume,
        occupant: Occupant,
    ) -> io::Result<String> {
        if let Some(old) = place.path.symlink_metadata().ok().filter(fs::Metadata::is_file) {
            staged.take_access_of(&old);
        }
        let in_store = match occupant {
            Occupant::Damage => self.keep_in_store(&place.path).ok(),
            _ => None,
        };
        let note = match (occupant, in_store) {
            (Occupant::Nothing, _) => staged.put_new(&place.path).map(|()| String::new())?,
            (Occupant::Link, _) => staged.replace(&place.path).map(|()| String::new())?,
            (_, Some(kept)) => {
                staged.replace(&place.path)?;
                format!("; the damaged bytes are kept in {}", path_text(&kept))
            }
            (_, None) => {
                let kept = self.set_aside(place, volume)?;
                staged.put_new(&place.path)?;
                format!("; what was there is kept in {}", path_text(&kept))
            }
        };
        place.path.parent().map(disk::sync_folder);
        Ok(note)
    }

    fn keep_in_store(&self, path: &Path) -> io::Result<PathBuf> {
        let folder = self.store.join("damaged").join(stamp());
        let kept = folder.join(path.file_name().unwrap_or_default());
        let copy = || {
            let mut bytes = storage::open(path)?;
            create_private_folder(&folder)?;
            let mut copy = staging::create_private(&kept)?;
            io::copy(&mut bytes, &mut copy)?;
            copy.sync_all()
        };
        copy().inspect_err(|_| drop(fs::remove_dir_all(&folder)))?;
        for folder in kept.ancestors().skip(1).take(3) {
            disk::sync_folder(folder).ok();
        }
        Ok(kept)
    }

    /// Moves what is at a place out of its package, on the same volume.
    fn set_aside(&mut self, place: &Place, volume: &Volume) -> io::Result<PathBuf> {
        let is_in_package = !place.shares_folder && volume.top.starts_with(&place.folder);
        let beside =
            volume.top.parent().filter(|_| is_in_package && !marker::is_mount_point(&volume.top));
        let mut result = Err(io::ErrorKind::NotFound.into());
        for top in beside.into_iter().chain([&*volume.top]) {
            let folder = top.join(EARLIER_VERSIONS).join(&self.stamp);
            let kept = folder.join(place.path.strip_prefix(top).unwrap_or(Path::new("file")));
            let mut put_aside = || {
                self.folders.open(top, None)?;
                create_private_folder(&folder)?;
                kept.parent().map_or(Ok(()), |parent| self.folders.open(parent, None))?;
                if kept.symlink_metadata().is_ok() {
                    return Err(io::ErrorKind::AlreadyExists.into());
                }
                fs::rename(&place.path, &kept)
            };
            result = put_aside().map(|()| kept.clone());
            if result.is_ok() {
                for folder in kept.ancestors().skip(1).take_while(|it| it.starts_with(top)) {
                    disk::sync_folder(folder).ok();
                }
                break;
            }
        }
        result
    }
}

/// A file may owe its privacy to the folder that it was in, so only the owner can enter this one.
fn create_private_folder(folder: &Path) -> io::Result<()> {
    folder.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}
