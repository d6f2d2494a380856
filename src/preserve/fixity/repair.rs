//! Restoring a bad copy from one that is verified as it is read.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::{FixityReport, Task};
use crate::error::Result;
use crate::model::{Event, Outcome};
use crate::preserve::copy::path_text;
use crate::preserve::storage::{self, read_all};
use crate::preserve::{Place, Run};
use crate::store::disk;

/// `bad` holds each failed copy with the position of its finding.
pub(super) fn all(
    run: Run<'_>,
    bad: Vec<(usize, Task<'_>)>,
    report: &mut FixityReport,
) -> Result<()> {
    let damaged = storage::resolved(&run.store.root)?.join("damaged");
    let mut settle = |finding: usize, task: Task<'_>, result: Result<String, String>| {
        let finding = &mut report.findings[finding];
        finding.repaired = result.is_ok() && !run.dry_run;
        let outcome = if result.is_ok() { Outcome::Success } else { Outcome::Failure };
        let (Ok(note) | Err(note)) = result;
        finding.detail += &format!("; {note}");
        let event =
            Event::now("rec", &task.file.iri, outcome).at(&task.copy.location).finding(note);
        run.act("fixity", |act| {
            act.record(event)?;
            if outcome == Outcome::Success {
                let check = Event::now("fix", &task.file.iri, outcome).at(&task.copy.location);
                act.record(
                    check.finding("read back after its repair, it matches the digests on record"),
                )?;
            }
            Ok(())
        })
    };
    let (members, files): (Vec<_>, Vec<_>) =
        bad.into_iter().partition(|(_, task)| task.place.member.is_some());
    for (finding, task) in files {
        settle(finding, task, restore(task, &damaged, run.dry_run))?;
    }
    // A member is mended by restoring its whole tar or zip.
    let places: Vec<&Place> = members.iter().map(|(_, task)| task.place).collect();
    let results = read_all(&places, &|at, bytes| {
        storage::verify(bytes, &members[at].1.file.digests, &mut io::sink())
    });
    for ((finding, task), result) in members.iter().zip(results).filter(|_| !run.dry_run) {
        let result = result.map(|()| "restored with its tar or zip".to_owned());
        settle(
            *finding,
            *task,
            result.map_err(|_| "not repaired: it is mended only with its whole tar or zip".into()),
        )?;
    }
    Ok(())
}

fn restore(
    Task { file, place, .. }: Task<'_>,
    damaged: &Path,
    dry_run: bool,
) -> Result<String, String> {
    let mut reasons = String::new();
    for source in file.copies.iter().filter_map(|it| it.place.as_ref()).filter(|it| *it != place) {
        let staged = read_all(&[source], &|_, bytes| match dry_run {
            true => storage::verify(bytes, &file.digests, &mut io::sink()).map(|()| None),
            false => storage::stage(bytes, &file.digests, &place.path).map(Some),
        });
        let replaced = staged.into_iter().next().unwrap_or(Ok(None)).and_then(|staged| {
            let Some(staged) = staged else {
                return Ok(format!("it would be restored from {}", source.text()));
            };
            let aside = set_aside(&place.path, damaged)?;
            if let Ok(old) = fs::symlink_metadata(&place.path)
                .and_then(|_| storage::open(&place.path)?.metadata())
            {
                staged.as_file().set_permissions(old.permissions()).ok();
            }
            staged.persist(&place.path).map_err(|it| it.error)?;
            place.path.parent().map(disk::sync_folder);
            let aside = aside.map_or(String::new(), |it| {
                format!("; the damaged bytes are kept in {}", path_text(&it))
            });
            Ok(format!("restored from {}, and read back{aside}", source.text()))
        });
        match replaced {
            Ok(note) => return Ok(note),
            Err(error) => reasons += &format!(" ({}: {error})", source.text()),
        }
    }
    Err(format!("not repaired: no other copy could be verified and written back{reasons}"))
}

/// Keeps what is at `path` in the store. What cannot be read is renamed where it lies.
fn set_aside(path: &Path, damaged: &Path) -> io::Result<Option<PathBuf>> {
    if fs::symlink_metadata(path).is_err() {
        return Ok(None);
    }
    let stamp = format!("{}-{}", chrono::Utc::now().date_naive(), uuid::Uuid::new_v4().simple());
    let kept = damaged.join(&stamp).join(path.file_name().unwrap_or_default());
    let copied = storage::open(path).and_then(|mut bytes| {
        fs::create_dir_all(damaged.join(&stamp))?;
        let mut copy = File::create_new(&kept)?;
        io::copy(&mut bytes, &mut copy)?;
        copy.sync_all()
    });
    if copied.is_ok() {
        kept.ancestors().skip(1).take(3).for_each(|folder| drop(disk::sync_folder(folder)));
        return Ok(Some(kept));
    }
    fs::remove_file(&kept).ok();
    let beside = path.with_file_name(format!("damaged-{stamp}"));
    fs::rename(path, &beside).map(|()| Some(beside))
}
