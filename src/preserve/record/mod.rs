//! Events that the operator enters: any by hand, modifications, transfers and deaccessions.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use super::hash::{Measured, algorithms_of, measure};
use super::storage::{self, read_all, resolved};
use super::volume::{Finder, Reach};
use super::{Act, Run};
use crate::custody::{History, Holding, Holdings, Medium, Place, Standing, StoredCopy, contents};
use crate::error::{Error, Problem, Result};
use crate::model::path::path_text;
use crate::model::{Date, Description, Event, Iri, ObjectRole, Outcome};
use crate::rdf::vocab::ps;
use crate::rdf::write;

/// A copy whose content is to become the baseline.
struct Changed {
    copy: StoredCopy,
    found: Measured,
    modified: Option<Date>,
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
    let path = copy.map(|name| resolved(Path::new(name))).transpose()?;
    let is_meant = |own: &StoredCopy| {
        let Some((name, path)) = copy.zip(path.as_ref()) else { return true };
        own.location == name
            || own.medium.as_ref().is_some_and(|medium| medium.barcode == name)
            || own.place.as_ref().is_some_and(|place| place.path.starts_with(path))
    };
    let mut files: Vec<Holding> =
        run.ask(|holdings| objects.iter().map(|object| holdings.of(object)).collect())?;
    let reach = if modifies { Finder::new(run)?.locate(&mut files)? } else { Reach::default() };
    let medium = copy.map(|name| run.ask(|holdings| holdings.medium(&Medium::iri_of(name))));
    let names_medium = medium.transpose()?.flatten().is_some();
    let mut entries = Vec::new();
    let mut warnings = Vec::new();
    for mut file in files {
        file.copies.retain(is_meant);
        let changed = if modifies { changed_copy(&file, &reach, copy.is_some())? } else { None };
        if modifies && changed.is_none() {
            let message = format!(
                "no changed copy of {} was found, so its digests stay as they are",
                file.label
            );
            warnings.push(
                Problem::new(message)
                    .with_help("change the file first; for a package, use `ingest --update`"),
            );
        }
        if let Some(Changed { copy, found, .. }) = &changed {
            let size = crate::text::counted(found.size, "byte");
            run.archive.monitor.notice(&format!("the new baseline is {} ({size})", copy.location));
        }
        let claims_a_pass = event.event_type.is("fix") && event.outcome == Some(Outcome::Success);
        let has_failed_here =
            file.copies.iter().any(|it| it.standing == Standing::Failed && it.place.is_some());
        if event.event_type.is("rec") && file.has_failed_check() || claims_a_pass && has_failed_here
        {
            let message = format!(
                "the failed check of {} stays open until premistore has verified that copy",
                file.label
            );
            warnings.push(Problem::new(message).with_help("run `premistore fixity`"));
        }
        let deleted = match copy {
            Some(name) if deletes => deleted_copies(run, &file, name, &is_meant)?,
            _ => Vec::new(),
        };
        entries.push((file, changed, deleted));
    }
    run.act("record", |act| {
        for (file, changed, deleted) in entries {
            let mut event = event.clone();
            event.objects.push((file.iri.clone(), event.default_role()));
            event.location = copy.map(|name| match (&file.copies[..], &path) {
                ([only], _) => only.location.clone(),
                (_, Some(path)) if path.exists() && !names_medium => path_text(path),
                _ => name.to_owned(),
            });
            let Some(Changed { copy: own, found, modified }) = changed else {
                let event = match &file.copies[..] {
                    [only] if copy.is_some() => act.record_of(&only.iri, event)?,
                    _ => act.record(event)?,
                };
                deleted.iter().try_for_each(|copy| act.give_up(copy, &event))?;
                continue;
            };
            event.outcome_notes.extend(file.digests.iter().map(|it| format!("Before: {it}")));
            event.outcome_notes.extend(found.digests.iter().map(|it| format!("After: {it}")));
            let event = act.record_of(&own.iri, event.at(&own.location))?;
            act.rebase(&file.iri, &found.digests, &event)?;
            act.record_time(&file.iri, modified.as_ref())?;
            let size = Description { size: Some(found.size), ..Description::default() };
            write::description(act.part.patch()?, &file.iri, &size, None);
        }
        Ok(())
    })?;
    Ok(warnings)
}

/// The copies of an object, and of all that it holds, that a deletion at `name` gives up.
fn deleted_copies(
    run: Run<'_>,
    object: &Holding,
    name: &str,
    is_meant: &dyn Fn(&StoredCopy) -> bool,
) -> Result<Vec<StoredCopy>> {
    let files = run.ask(|holdings| {
        holdings.files_ever(&contents(holdings.view(), std::slice::from_ref(&object.iri))?)
    })?;
    let mut deleted = Vec::new();
    for file in &files {
        let mut meant: Vec<&StoredCopy> = file.every_copy().filter(|copy| is_meant(copy)).collect();
        let share_a_path = |copies: &[&StoredCopy]| {
            copies.iter().map(|copy| &copy.location).collect::<HashSet<_>>().len() < copies.len()
        };
        // Of two disks that take turns at one path, the one that is missed is meant.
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
    if deleted.is_empty() && !object.failures.iter().any(|it| it.location.as_deref() == Some(name))
    {
        let problem = Problem::new(format!("{} has no copy at {name}", object.label));
        return Err(Error::Document(problem.with_help("`premistore show` lists a file's copies")));
    }
    Ok(deleted)
}

/// The copy that differs from the record. Unless it `is_named`, one that is merely out of date is
/// passed over, and one that has decayed or is not the deposit is refused.
fn changed_copy(file: &Holding, reach: &Reach, is_named: bool) -> Result<Option<Changed>> {
    let has_deposit = file.deposit().is_some();
    let reachable: Vec<(&StoredCopy, &Place)> =
        file.copies.iter().filter_map(|copy| Some((copy, reach.place(copy)?))).collect();
    let places: Vec<&Place> = reachable.iter().map(|(_, place)| *place).collect();
    let algorithms = algorithms_of(&file.digests);
    let results = read_all(&places, &|_, bytes| measure(bytes, &algorithms, &mut io::sink()));
    let mut changed = Vec::new();
    let mut suspect = None;
    for ((copy, place), found) in reachable.into_iter().zip(results) {
        let Ok(found) = found else { continue };
        let modified = place.path.metadata().ok().and_then(|it| storage::modified(&it));
        let is_earlier = found.is_among(&file.earlier);
        let is_stale = is_earlier && (!copy.is_deposit || copy.standing == Standing::Outdated);
        if !file.digests.iter().chain(&file.disputed).any(|digest| found.against(digest).is_some())
        {
            continue;
        }
        if is_named || found.matches(&file.digests) {
            changed.push(Changed { copy: copy.clone(), found, modified });
        } else if !is_earlier && file.looks_untouched(found.size, modified.as_ref()) {
            suspect = Some((
                copy,
                "its content has changed while its size and time have not, which is decay and no edit",
            ));
        } else if is_stale {
            continue;
        } else if has_deposit && !copy.is_deposit {
            suspect =
                suspect.or(Some((copy, "this further copy has changed, and the deposit has not")));
        } else {
            changed.push(Changed { copy: copy.clone(), found, modified });
        }
    }
    if let (Some((copy, message)), true) = (suspect, changed.is_empty()) {
        return Err(Error::Document(Problem::new(message).in_file(&copy.location).with_help(
            "`premistore fixity --repair` restores it; if it really was edited, name it with --copy",
        )));
    }
    if changed.iter().any(|other| other.found != changed[0].found) {
        let places: Vec<&str> = changed.iter().map(|it| &*it.copy.location).collect();
        return Err(Error::Document(
            Problem::new(format!("the copies of {} have changed in different ways", file.label))
                .with_help(format!(
                    "say which is meant with --copy, one of:\n{}",
                    places.join("\n")
                )),
        ));
    }
    Ok(changed.into_iter().next())
}

/// One event that made `outcomes` from `sources`. If it failed, nothing is said to derive from it.
pub(crate) fn derivation(
    run: Run<'_>,
    mut event: Event,
    sources: &[Iri],
    outcomes: &[Iri],
) -> Result<()> {
    if outcomes.iter().any(|it| sources.contains(it)) {
        return Err(Error::argument(
            "an object cannot be derived from itself",
            "for a change in place, use `record modification`",
        ));
    }
    let made = event.outcome != Some(Outcome::Failure);
    let role = if made { ObjectRole::Outcome } else { ObjectRole::Source };
    event.objects.extend(sources.iter().map(|it| (it.clone(), ObjectRole::Source)));
    event.objects.extend(outcomes.iter().map(|it| (it.clone(), role)));
    run.act("record", |act| {
        act.record(event)?;
        let patch = act.part.patch()?;
        for outcome in outcomes.iter().filter(|_| made) {
            sources.iter().for_each(|source| write::derivation(patch, outcome, source));
        }
        Ok(())
    })
}

/// Records a change of custodian. Returns the gaps that it opens: it is recorded all the same.
pub(crate) fn transfer(
    run: Run<'_>,
    mut event: Event,
    [from, to]: [&str; 2],
    agreement: Option<&str>,
) -> Result<Vec<Problem>> {
    run.archive.write(run.dry_run, |writer| {
        let objects = event.objects.clone();
        let iri = writer.part("transfer", |part| {
            let mut act = Act::new(run.archive, part);
            (event.from_custodian, event.to_custodian) =
                (Some(act.custodian(from)?), Some(act.custodian(to)?));
            event.notes.extend(agreement.map(|it| format!("Agreement: {it}")));
            let iri = act.record(event)?;
            write::texts(act.part.patch()?, &iri, ps::AGREEMENT, agreement);
            Ok(iri)
        })?;
        let mut warnings = Vec::new();
        for (object, _) in objects {
            let history = History::of(writer.view()?, &object)?;
            let own = history
                .broken_transfers
                .iter()
                .filter(|gap| gap.events.iter().any(|it| it == iri.as_str()));
            warnings.extend(own.map(|gap| {
                Problem::new(gap.message())
                    .with_help("it is recorded, and `custody` and `audit` show the gap")
            }));
        }
        Ok(warnings)
    })
}

/// Ends custody of the event's objects. No file is touched. Returns a warning for each object whose
/// custody an event of this date does not end.
pub(crate) fn deaccession(run: Run<'_>, event: &Event, objects: &[Iri]) -> Result<Vec<Problem>> {
    run.archive.write(run.dry_run, |writer| {
        writer.part("deaccession", |part| record_deaccessions(&mut Act::new(run.archive, part), run, event, objects))?;
        let all = contents(writer.view()?, objects)?;
        writer.part("deaccession", |part| Act::new(run.archive, part).record_order(&all))?;
        let holdings = Holdings::new(writer.view()?)?;
        let mut warnings = Vec::new();
        for object in objects {
            let object = holdings.of(object)?;
            if object.is_in_custody {
                let message = format!(
                    "{} stays in custody, since that date has not come or is before its last ingest",
                    object.label
                );
                warnings.push(Problem::new(message).with_help("if it has left, run this again without --date"));
            }
        }
        Ok(warnings)
    })
}

fn record_deaccessions(
    act: &mut Act<'_, '_, '_>,
    run: Run<'_>,
    event: &Event,
    objects: &[Iri],
) -> Result<()> {
    for object in objects {
        let holdings = Holdings::new(act.view()?)?;
        let state = holdings.of(object)?;
        if !state.is_in_custody && holdings.files(std::slice::from_ref(object))?.is_empty() {
            let problem = Problem::new(format!("{} has left custody already", state.label));
            return Err(Error::Document(
                problem.with_help("`premistore custody` shows when; nothing was recorded"),
            ));
        }
        drop(holdings);
        let mut event =
            Event { objects: vec![(object.clone(), ObjectRole::Source)], ..event.clone() };
        // After a transfer the holder is another archive, whose custody does not end here.
        let history = History::of(act.view()?, object)?;
        let own = history
            .steps
            .iter()
            .rev()
            .find(|it| it.event.is(&["ing", "acc"]) && it.event.to_custodian.is_some());
        let own = own.and_then(|it| it.event.to_custodian.as_ref());
        let holder = history.custodian();
        let archive = run.archive.settings.organisation.as_deref();
        let is_ours = |it: &&crate::rdf::Named| Some(&*it.label) == archive;
        event.from_custodian =
            holder.filter(is_ours).or(own).or(holder).map(|it| Iri::new_unchecked(&it.iri));
        act.record(event)?;
    }
    Ok(())
}
