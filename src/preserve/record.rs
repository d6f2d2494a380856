//! Events that the operator enters: any by hand, modifications, transfers and deaccessions.

use std::io;
use std::path::Path;

use super::hash::{Measured, algorithms_of, measure};
use super::holdings::{Holding, contents, departed};
use super::storage::{read_all, resolved};
use super::{Act, Place, Run, StoredCopy};
use crate::error::{Error, Problem, Result};
use crate::model::{Description, Event, Iri, ObjectRole, Outcome};
use crate::rdf::{Node, lifecycle, write};
use crate::reports::{Custody, Graph};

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
    let (snapshot, mut entries, mut warnings) = (run.store.snapshot()?, Vec::new(), Vec::new());
    let path = copy.map(|it| resolved(Path::new(it))).transpose()?;
    let is_meant = |it: &StoredCopy| {
        copy.is_none_or(|name| it.location == name)
            || it
                .place
                .as_ref()
                .zip(path.as_ref())
                .is_some_and(|(place, path)| place.path.starts_with(path))
    };
    for object in objects {
        let mut file = Holding::read(snapshot.view(), object)?;
        file.copies.retain(is_meant);
        let changed = if modifies { changed_copy(&file)? } else { None };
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
        let mut deleted = Vec::new();
        if went_well && event.event_type.is("del") && copy.is_some() {
            for iri in contents(snapshot.view(), std::slice::from_ref(object))? {
                deleted.extend(
                    Holding::read(snapshot.view(), &iri)?.copies.into_iter().filter(is_meant),
                );
            }
            if deleted.is_empty() {
                let problem = Problem::new(format!(
                    "{} has no copy at {}",
                    file.label,
                    copy.unwrap_or_default()
                ));
                return Err(Error::Document(
                    problem.with_help("`premistore show` lists a file's copies"),
                ));
            }
        }
        entries.push((file, changed, deleted));
    }
    drop(snapshot);
    run.act("record", |act| {
        for (file, changed, deleted) in entries {
            let mut event = event.clone();
            event.objects.push((file.iri.clone(), event.default_role()));
            event.location =
                copy.map(|name| file.copies.first().map_or(name, |it| &it.location).to_owned());
            if let Some((location, found)) = &changed {
                event.location = Some(location.clone());
                event.outcome_notes.extend(file.digests.iter().map(|it| format!("Before: {it}")));
                event.outcome_notes.extend(found.digests.iter().map(|it| format!("After: {it}")));
            }
            let event = act.record(event)?;
            deleted.iter().try_for_each(|copy| act.give_up(copy, &event))?;
            if let Some((_, found)) = changed {
                act.rebase(&file.iri, &found.digests, &event)?;
                let size = Description { size: Some(found.size), ..Description::default() };
                write::description(act.part.patch()?, &file.iri, &size, None);
            }
        }
        Ok(())
    })?;
    Ok(warnings)
}

/// The copy that differs from the record, with its new digests.
fn changed_copy(file: &Holding) -> Result<Option<(String, Measured)>> {
    let places: Vec<&Place> = file.copies.iter().filter_map(|it| it.place.as_ref()).collect();
    let algorithms = algorithms_of(&file.digests);
    let results = read_all(&places, &|_, bytes| measure(bytes, &algorithms, &mut io::sink()));
    let read =
        places.iter().zip(results).filter_map(|(place, found)| Some((place.text(), found.ok()?)));
    let changed: Vec<_> = read
        .filter(|(_, found)| file.digests.iter().any(|it| found.against(it).is_some()))
        .collect();
    if changed.iter().any(|(_, found)| *found != changed[0].1) {
        let places: Vec<&str> = changed.iter().map(|(location, _)| &**location).collect();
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
    run.store.write(run.dry_run, |writer| {
        let objects = event.objects.clone();
        let iri = writer.part("transfer", |part| {
            let mut act = Act::new(run.store, part);
            (event.from_custodian, event.to_custodian) =
                (Some(act.custodian(from)?), Some(act.custodian(to)?));
            event.notes.extend(agreement.map(|it| format!("Agreement: {it}")));
            let iri = act.record(event)?;
            write::texts(act.part.patch()?, &iri, lifecycle::AGREEMENT, agreement);
            Ok(iri)
        })?;
        let mut warnings = Vec::new();
        for (object, _) in objects {
            let custody = Custody::of(&Graph::new(writer.view()?), &object)?;
            let own =
                custody.gaps().iter().filter(|gap| gap.events.iter().any(|it| it == iri.as_str()));
            warnings.extend(own.map(|gap| {
                Problem::new(gap.message())
                    .with_help("it is recorded, and `custody` and `audit` show the gap")
            }));
        }
        Ok(warnings)
    })
}

/// Ends custody of the event's objects. No file is touched.
pub(crate) fn deaccession(run: Run<'_>, event: &Event, objects: &[Iri]) -> Result<()> {
    run.act("deaccession", |act| {
        let departed = departed(act.view()?)?;
        for object in objects {
            if departed.contains(object) {
                let label = Node::read(act.view()?, object)?.label().to_owned();
                let problem = Problem::new(format!("{label} has left custody already"));
                return Err(Error::Document(
                    problem.with_help("`premistore custody` shows when; nothing was recorded"),
                ));
            }
            let mut event =
                Event { objects: vec![(object.clone(), ObjectRole::Source)], ..event.clone() };
            // After a transfer the holder is another archive, whose custody does not end here.
            let custody = Custody::of(&Graph::new(act.view()?), object)?;
            let own = custody
                .steps()
                .iter()
                .rev()
                .find(|it| it.event.is(&["ing", "acc"]) && it.event.to_custodian.is_some());
            let own = own.and_then(|it| it.event.to_custodian.as_ref());
            let holder =
                custody.periods().last().filter(|it| it.is_current()).map(|it| &it.custodian);
            let archive = run.store.settings.organisation.as_deref();
            let is_ours = |it: &&crate::reports::Named| Some(&*it.label) == archive;
            event.from_custodian =
                holder.filter(is_ours).or(own).or(holder).map(|it| Iri::new_unchecked(&it.iri));
            act.record(event)?;
        }
        Ok(())
    })
}
