//! Recording what is done with tapes and disks.

use std::path::PathBuf;
use std::sync::Arc;

use super::copy::NewCopy;
use super::replicate::{self, CopyReport};
use super::volume::{Mount, VolumeFinder};
use super::{Act, Run};
use crate::custody::{Holding, Holdings, Medium, Standing};
use crate::error::{Error, Problem, Result};
use crate::ledger::View;
use crate::model::{Code, Date, Event, Iri, ObjectRole, Outcome};
use crate::rdf::write;

/// Something that was done with a medium, and what holds for it from then on.
#[derive(Debug, Clone, Default)]
pub(crate) struct Handling {
    /// The event's type, such as `media delivery`.
    pub(crate) action: &'static str,
    pub(crate) status: Option<String>,
    pub(crate) site: Option<String>,
    pub(crate) path: Option<PathBuf>,
    pub(crate) date: Option<Date>,
    pub(crate) note: Option<String>,
}

impl Act<'_, '_, '_> {
    fn handle(&mut self, barcode: &str, handling: &Handling) -> Result<Iri> {
        let mut event =
            Event::new(Code::Local(handling.action.into())).entered(handling.date.as_ref());
        event.outcome = Some(Outcome::Success);
        event.medium = Some(barcode.to_owned());
        event.notes.extend(handling.note.clone());
        let status = handling.status.as_deref();
        let site = handling.site.as_deref();
        if let Some(status) = status {
            event.outcome_notes.push(format!("Status: {status}"));
        }
        if let Some(site) = site {
            event.outcome_notes.push(format!("Site: {site}"));
        }
        let event = self.record(event)?;
        let medium = Medium::iri_of(barcode);
        write::storage::medium_handling(self.part.patch()?, &event, &medium, status, site);
        if let Some(path) = &handling.path {
            write::storage::volume_seen(self.part.patch()?, &event, &medium, path);
        }
        Ok(event)
    }
}

/// Registers a new medium. Returns a warning if no disk was found at the path that was given.
pub(crate) fn register(
    run: Run<'_>,
    barcode: &str,
    kind: &str,
    since: Option<&Date>,
    handling: &Handling,
) -> Result<Option<Problem>> {
    let medium = Arc::new(Medium::unregistered(barcode));
    let check_new = |view: View<'_>| {
        if !view.knows(&medium.iri)? {
            return Ok(());
        }
        let problem = Problem::new(format!("the medium {barcode:?} is registered already"));
        Err(Error::Document(
            problem.with_help("`premistore media status` changes its site, folder or status"),
        ))
    };
    check_new(run.archive.snapshot()?.view())?;
    let mount = look_at_path(run, &medium, handling)?;
    run.act("media", |act| {
        check_new(act.view()?)?;
        let event = act.handle(barcode, handling)?;
        let patch = act.part.patch()?;
        write::storage::medium(patch, &medium.iri, barcode, kind);
        let today = chrono::Utc::now().date_naive().to_string();
        let since = since.or(handling.date.as_ref()).map_or(&*today, Date::as_str);
        write::storage::in_service_since(patch, &event, since);
        mount.record(act)
    })?;
    Ok(mount.warning)
}

/// Records the handling of a registered medium. Returns what there is to warn of.
pub(crate) fn handle(run: Run<'_>, barcode: &str, handling: &Handling) -> Result<Vec<Problem>> {
    let medium = run.ask(|holdings| holdings.medium_named(barcode))?;
    let mount = look_at_path(run, &medium, handling)?;
    run.act("media", |act| {
        act.handle(barcode, handling)?;
        mount.record(act)
    })?;
    let mut warnings = Vec::from_iter(mount.warning);
    if run.dry_run {
        return Ok(warnings);
    }
    let status = run.ask(|holdings| holdings.medium_named(barcode))?.status.clone();
    if handling.status.as_ref().is_some_and(|stated| *stated != status) {
        let message =
            format!("{barcode} is still {status}, since this event's date makes it not the latest");
        warnings
            .push(Problem::new(message).with_help("leave out --date to change its present status"));
    }
    Ok(warnings)
}

fn look_at_path(run: Run<'_>, medium: &Arc<Medium>, handling: &Handling) -> Result<Mount> {
    match &handling.path {
        Some(path) => VolumeFinder::new(run)?.mount(medium, path),
        None => Ok(Mount::default()),
    }
}

/// Records the operator's statement that an object is held on a medium. Returns how many files are
/// new to it. A file that has changed since it was last written there is new to it.
pub(crate) fn hold(
    run: Run<'_>,
    barcode: &str,
    object: &Iri,
    date: Option<&Date>,
) -> Result<usize> {
    run.act("media", |act| {
        let holdings = Holdings::new(act.view()?)?;
        let medium = holdings.medium_named(barcode)?;
        medium.check_in_use()?;
        let mut files = holdings.files(std::slice::from_ref(object))?;
        drop(holdings);
        files.retain(|file| {
            let mut there = file.copies.iter().filter(|copy| copy.is_on(&medium));
            there.all(|copy| copy.standing == Standing::Outdated && copy.place.is_none())
        });
        if files.is_empty() {
            return Ok(0);
        }
        let event = Event {
            medium: Some(barcode.to_owned()),
            ..Event::now("rep", object, Outcome::Success)
        };
        let event = act.record(
            event.entered(date).noting("Written elsewhere, and not read back by premistore"),
        )?;
        for file in &files {
            for earlier in file.copies.iter().filter(|copy| copy.is_on(&medium)) {
                act.give_up(earlier, &event)?;
            }
            act.store_copy(&file.iri, &NewCopy::Held(Arc::clone(&medium)), &event)?;
        }
        Ok(files.len())
    })
}

/// The warning that a disk, which could be read from here, is said to hold copies with no path.
pub(crate) fn unread_on_disk(medium: &Medium) -> Option<Problem> {
    let path = crate::text::shell_word(medium.path.as_ref()?);
    let message = format!(
        "`fixity` cannot check these copies, since their paths on {} are not on record",
        medium.barcode
    );
    Some(
        Problem::new(message).with_help(format!(
            "`premistore replicate OBJECT --to {path}` finds and verifies them"
        )),
    )
}

/// Puts all that one medium holds on another, and retires the first if all of it arrived.
///
/// With `elsewhere`, nothing is copied: it records a migration that someone else has done.
pub(crate) fn migrate(
    run: Run<'_>,
    from: &str,
    to: &str,
    elsewhere: bool,
    handling: &Handling,
) -> Result<CopyReport> {
    let (old, new, files) = run.ask(|holdings| {
        let old = holdings.medium_named(from)?;
        let files = holdings.on_medium(&old)?;
        Ok((old, holdings.medium_named(to)?, files))
    })?;
    new.check_in_use()?;
    if old.iri == new.iri || files.is_empty() {
        let problem = Problem::new(format!("there is nothing to move from {from:?} to {to:?}"));
        return Err(Error::Document(
            problem.with_help("`premistore media show` lists what a medium holds"),
        ));
    }
    let note = format!("Media migration from {from} to {to}");
    let mut report = if elsewhere {
        run.act("media", |act| record_migration(act, &files, &new, &note, handling))?
    } else {
        replicate::migrate(run, &old, &new, &note)?
    };
    if report.failures.is_empty() {
        let retirement = Handling {
            action: "media retirement",
            status: Some("retired".into()),
            note: Some(note),
            ..handling.clone()
        };
        report.warnings.extend(handle(run, from, &retirement)?);
    }
    Ok(report)
}

/// Nobody has verified the new copies, so a migration that takes in a bad copy is not recorded.
fn record_migration(
    act: &mut Act<'_, '_, '_>,
    files: &[Holding],
    new: &Arc<Medium>,
    note: &str,
    handling: &Handling,
) -> Result<CopyReport> {
    let holdings = Holdings::new(act.view()?)?;
    let mut is_there = Vec::new();
    for file in files {
        is_there.push(holdings.of(&file.iri)?.copies.iter().any(|copy| copy.is_on(new)));
    }
    drop(holdings);
    let mut report = CopyReport::default();
    for (file, is_there) in files.iter().zip(&is_there) {
        let is_bad = |standing| matches!(standing, Standing::Failed | Standing::Outdated);
        if !is_there && file.copies.iter().all(|copy| is_bad(copy.standing)) {
            let copy = &file.copies[0];
            let message =
                format!("its copy at {} is not sound ({})", copy.location, copy.standing.label());
            let help = format!(
                "nothing was recorded; once a good copy is on {0}, say so with `premistore media hold {0} FILE`, and run this again",
                crate::text::shell_word(&new.barcode)
            );
            report.failures.push(Problem::new(message).in_file(&file.path).with_help(help));
        }
    }
    if !report.failures.is_empty() {
        return Ok(report);
    }
    report.warnings.extend(unread_on_disk(new));
    for (file, is_there) in files.iter().zip(is_there) {
        let mut event =
            Event::new(Code::standard("ref")).entered(handling.date.as_ref()).noting(note);
        event.notes.push("Done elsewhere, and not verified by premistore".to_owned());
        event.notes.extend(handling.note.clone());
        event.outcome = Some(Outcome::Success);
        event.medium = Some(new.barcode.clone());
        event.objects.push((file.iri.clone(), ObjectRole::Source));
        let event = act.record(event)?;
        for copy in &file.copies {
            act.give_up(copy, &event)?;
        }
        if !is_there {
            act.store_copy(&file.iri, &NewCopy::Held(Arc::clone(new)), &event)?;
        }
        report.copied += 1;
    }
    Ok(report)
}
