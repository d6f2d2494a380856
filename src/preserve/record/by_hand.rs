//! An event of any type, entered by hand, and what it does to the copy that it names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::modification::{ChangedCopy, changed_copy};
use crate::custody::{Holding, Medium, Standing, StoredCopy, contents};
use crate::error::{Error, Problem, Result};
use crate::model::path::path_text;
use crate::model::{Event, Iri, Outcome};
use crate::preserve::storage::resolved;
use crate::preserve::volume::{Reach, VolumeFinder};
use crate::preserve::{Act, Run};
use crate::text::counted;

/// The value of `--copy`: a copy's path, a folder above it, or a barcode.
struct CopyName<'n> {
    name: &'n str,
    path: PathBuf,
    is_barcode: bool,
}

/// What is to be recorded for one object.
struct ObjectEntry {
    /// With only the copies that `--copy` names.
    object: Holding,
    changed: Option<ChangedCopy>,
    deleted: Vec<StoredCopy>,
}

/// One event for each object. `copy` is the path or barcode of the copy that it concerns.
///
/// A modification makes the changed bytes the baseline. A deletion gives up the copy.
pub(crate) fn by_hand(
    run: Run<'_>,
    event: &Event,
    objects: &[Iri],
    copy: Option<&str>,
) -> Result<Vec<Problem>> {
    let went_well = event.outcome != Some(Outcome::Failure);
    let modifies = went_well && event.event_type.is("mod");
    let deletes = went_well && event.event_type.is("del");
    let named = copy.map(|name| CopyName::read(run, name)).transpose()?;
    let mut objects: Vec<Holding> =
        run.ask(|holdings| objects.iter().map(|object| holdings.of(object)).collect())?;
    let reach =
        if modifies { VolumeFinder::new(run)?.locate(&mut objects)? } else { Reach::default() };
    let mut entries = Vec::new();
    let mut warnings = Vec::new();
    for mut object in objects {
        if let Some(named) = &named {
            object.copies.retain(|copy| named.means(copy));
        }
        let mut changed = None;
        if modifies {
            changed = changed_copy(&object, &reach, named.is_some())?;
            match &changed {
                Some(ChangedCopy { copy, found, .. }) => {
                    let size = counted(found.size, "byte");
                    let notice = format!("the new baseline is {} ({size})", copy.location);
                    run.archive.monitor.notice(&notice);
                }
                None => warnings.push(nothing_changed(&object)),
            }
        }
        warnings.extend(failure_stays_open(event, &object));
        let deleted = match &named {
            Some(named) if deletes => deleted_copies(run, &object, named)?,
            _ => Vec::new(),
        };
        entries.push(ObjectEntry { object, changed, deleted });
    }
    run.act("record", |act| {
        for entry in entries {
            entry.record(act, event.clone(), named.as_ref())?;
        }
        Ok(())
    })?;
    Ok(warnings)
}

impl<'n> CopyName<'n> {
    fn read(run: Run<'_>, name: &'n str) -> Result<Self> {
        let path = resolved(Path::new(name))?;
        let medium = run.ask(|holdings| holdings.medium(&Medium::iri_of(name)))?;
        Ok(Self { name, path, is_barcode: medium.is_some() })
    }

    fn means(&self, copy: &StoredCopy) -> bool {
        copy.location == self.name
            || copy.medium.as_ref().is_some_and(|medium| medium.barcode == self.name)
            || copy.place.as_ref().is_some_and(|place| place.path.starts_with(&self.path))
    }

    /// The location to give an event about these copies.
    fn location(&self, copies: &[StoredCopy]) -> String {
        match copies {
            [only] => only.location.clone(),
            _ if self.path.exists() && !self.is_barcode => path_text(&self.path),
            _ => self.name.to_owned(),
        }
    }
}

impl ObjectEntry {
    fn record(
        self,
        act: &mut Act<'_, '_, '_>,
        mut event: Event,
        named: Option<&CopyName<'_>>,
    ) -> Result<()> {
        let object = &self.object;
        event.objects.push((object.iri.clone(), event.default_role()));
        event.location = named.map(|named| named.location(&object.copies));
        if let Some(changed) = &self.changed {
            return changed.record(act, object, event);
        }
        let event = match &object.copies[..] {
            [only] if named.is_some() => act.record_of(&only.iri, event)?,
            _ => act.record(event)?,
        };
        for copy in &self.deleted {
            act.give_up(copy, &event)?;
        }
        Ok(())
    }
}

fn nothing_changed(file: &Holding) -> Problem {
    let message =
        format!("no changed copy of {} was found, so its digests stay as they are", file.label);
    Problem::new(message).with_help("change the file first; for a package, use `ingest --update`")
}

/// The warning that a recovery or a pass entered by hand does not close a failed check.
fn failure_stays_open(event: &Event, file: &Holding) -> Option<Problem> {
    let claims_recovery = event.event_type.is("rec") && file.has_failed_check();
    let has_failed_on_disk =
        file.copies.iter().any(|copy| copy.standing == Standing::Failed && copy.place.is_some());
    let claims_pass =
        event.event_type.is("fix") && event.outcome == Some(Outcome::Success) && has_failed_on_disk;
    if !claims_recovery && !claims_pass {
        return None;
    }
    let message = format!(
        "the failed check of {} stays open until premistore has verified that copy",
        file.label
    );
    Some(Problem::new(message).with_help("run `premistore fixity`"))
}

/// The copies of an object, and of all that it holds, that a deletion gives up.
fn deleted_copies(run: Run<'_>, object: &Holding, named: &CopyName<'_>) -> Result<Vec<StoredCopy>> {
    let name = named.name;
    let files = run.ask(|holdings| {
        holdings.files_ever(&contents(holdings.view(), std::slice::from_ref(&object.iri))?)
    })?;
    let mut deleted = Vec::new();
    for file in &files {
        let mut meant: Vec<&StoredCopy> =
            file.every_copy().filter(|copy| named.means(copy)).collect();
        let share_a_path = |copies: &[&StoredCopy]| {
            copies.iter().map(|copy| &copy.location).collect::<HashSet<_>>().len() < copies.len()
        };
        // Of two disks that take turns at one path, the one whose copy does not count is meant.
        if share_a_path(&meant) {
            meant.retain(|copy| !copy.standing.counts());
            if meant.is_empty() || share_a_path(&meant) {
                let problem =
                    Problem::new(format!("{} has copies on several disks at {name}", file.label));
                return Err(Error::Document(
                    problem.with_help("give --copy the barcode of the disk"),
                ));
            }
        }
        deleted.extend(meant.into_iter().cloned());
    }
    // A copy that only a document has named is given up by the event itself.
    if deleted.is_empty()
        && !object.failures.iter().any(|failure| failure.location.as_deref() == Some(name))
    {
        let problem = Problem::new(format!("{} has no copy at {name}", object.label));
        return Err(Error::Document(problem.with_help("`premistore show` lists a file's copies")));
    }
    Ok(deleted)
}
