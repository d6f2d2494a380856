//! Refusing a deposit, or some of its changes.

use std::collections::HashMap;

use super::arrival::is_ingested;
use super::plan::IngestPlan;
use super::scan::FoundFile;
use super::{Arrival, FileChange, Ingest};
use crate::custody::{Holdings, Place};
use crate::error::{Error, Problem, Result};
use crate::identity::{Package, PackagePlacement};
use crate::ledger::Writer;
use crate::model::path::path_text;
use crate::model::{Event, Iri, Outcome};
use crate::preserve::Act;
use crate::text::counted;

/// Ends the name under which a bad delivery of a package in custody is recorded.
const REFUSED: &str = " (refused delivery)";
/// So many differences are named when a deposit is not taken in at all.
const SHOWN: usize = 10;

/// An error for each change that was not taken in. The last has the remedy.
pub(super) fn held_back(arrival: &Arrival<'_>, changes: &[FileChange]) -> Vec<Problem> {
    let mut errors = Vec::new();
    for change in changes {
        if let Some(doubt) = &change.held_back {
            let message = format!("{} was not taken in as {}: {doubt}", change.path, change.change);
            errors.push(Problem::new(message).in_file(arrival.deposit.path.display()));
        }
    }
    let last = errors.pop().map(|error| {
        error.with_help(
            "if this is damage, `premistore fixity --repair` restores it from a good copy\n\
             only if every change above was made on purpose, run this again with --reason \"why\"",
        )
    });
    errors.extend(last);
    errors
}

impl Ingest<'_> {
    /// Refuses a deposit that differs from the package of its name, unless it is a new version.
    pub(super) fn check_version(
        &self,
        arrival: &Arrival<'_>,
        placement: &PackagePlacement,
        plan: &IngestPlan,
    ) -> Result<()> {
        let name = &arrival.package.name;
        let is_other = (!placement.namesakes.is_empty() && !plan.was_ingested) || plan.differs();
        let (message, help) = if !self.options.update && is_other {
            let help =
                "pass --update if this is a new version of it, or --package NAME for another name";
            (format!("the store holds a different package named {name:?}"), help)
        } else if plan.has_doubts() && plan.may_be_another_delivery(arrival) {
            let help = "if it was damaged on the way, copy it again, or use `premistore replicate`\n\
                 if it is another package, give --package NAME without --update\n\
                 only if it is a new version with these changes made on purpose, add --reason \"why\"";
            (
                format!(
                    "nothing was taken in: {name:?} is held at another place, and has changed during the move"
                ),
                help,
            )
        } else {
            return Ok(());
        };
        let changes = plan.changes(arrival);
        let mut lines: Vec<String> = changes.iter().take(SHOWN).map(FileChange::line).collect();
        if changes.len() > SHOWN {
            lines.push(format!("and {}", counted(changes.len() - SHOWN, "other file")));
        }
        let differences =
            if lines.is_empty() { String::new() } else { format!(" ({})", lines.join("; ")) };
        let problem = Problem::new(message + &differences).in_file(arrival.deposit.path.display());
        Err(Error::Document(problem.with_help(help)))
    }

    /// A sound delivery makes good the refusal of a bad one under its name.
    pub(super) fn close_refusals(
        &self,
        writer: &mut Writer<'_>,
        arrival: &Arrival<'_>,
    ) -> Result<()> {
        let name = &arrival.package.name;
        let refused = Package { name: format!("{name}{REFUSED}"), ..Package::default() }
            .place(writer.view()?)?;
        if refused.is_new || Holdings::new(writer.view()?)?.of(&refused.iri)?.failures.is_empty() {
            return Ok(());
        }
        let event = Event::now("ing", &refused.iri, Outcome::Success);
        let event = event.noting(format!("A sound delivery is in custody as {name}"));
        writer.part("ingest", |part| Act::new(self.run.archive, part).record(event).map(drop))
    }

    /// A deposit in custody that fails where it lies is damaged, and is no bad delivery. Records a
    /// failed check of each copy that shows it, and returns the remedy. `None` if none does.
    pub(super) fn record_damage_in_place(
        &self,
        writer: &mut Writer<'_>,
        arrival: &Arrival<'_>,
        package: &Iri,
    ) -> Result<Option<&'static str>> {
        // What is still being written says nothing about the copies on record.
        if arrival.verdict.is_still_changing {
            return Ok(None);
        }
        let files = Holdings::new(writer.view()?)?.files(std::slice::from_ref(package))?;
        let Arrival { deposit, scan, verdict, .. } = arrival;
        let archive = deposit.archive().map(|archive| &archive.path);
        let is_here = |place: &Place| {
            archive.map_or(place.folder == deposit.folder, |path| place.path == *path)
        };
        let found: HashMap<&Place, &FoundFile> =
            scan.files.iter().map(|file| (&file.place, file)).collect();
        let mut damage = Vec::new();
        for file in &files {
            let Some(copy) = file.deposit() else { continue };
            let Some(place) = &copy.place else { continue };
            if !is_here(place) {
                continue;
            }
            if arrival.reach.place(copy).is_none() {
                if found.is_empty() && deposit.is_folder() {
                    return Ok(Some(
                        "the package was ingested from here; connect its disk, and run this again",
                    ));
                }
                continue;
            }
            let finding = match found.get(place) {
                Some(found) => found
                    .measured
                    .difference_from(&file.digests)
                    .map(|difference| format!("changed: {difference}")),
                None if file.is_container => {
                    Some(format!("unreadable: {}", verdict.unreadable.join("; ")))
                }
                None if !place.path.exists() => Some("missing: the file is not there".to_owned()),
                None => None,
            };
            if let Some(finding) = finding {
                damage.push((file, copy, finding));
            }
        }
        if damage.is_empty() {
            return Ok(None);
        }
        writer.part("ingest", |part| {
            let mut act = Act::new(self.run.archive, part);
            for (file, copy, finding) in &damage {
                act.record_check(&file.iri, copy, Outcome::Failure, finding)?;
            }
            Ok(())
        })?;
        Ok(Some(
            "if this is damage, `premistore fixity --repair` restores the package from a good copy\n\
             if it was changed on purpose, bring its manifests up to date, and use --update with --reason",
        ))
    }

    /// The package gets no fingerprint, so a sound delivery of that name continues its history.
    pub(super) fn record_refusal(
        &self,
        writer: &mut Writer<'_>,
        Arrival { package, verdict, deposit, .. }: &Arrival<'_>,
        placement: &PackagePlacement,
    ) -> Result<()> {
        let view = writer.view()?;
        let mut name = package.name.clone();
        // A bad delivery says nothing against the package of that name that is already held.
        if is_ingested(view, &placement.iri)? {
            name += REFUSED;
        }
        let refused = Package { name, ..Package::default() };
        let placement = if placement.is_new || refused.name != package.name {
            refused.place(view)?
        } else {
            PackagePlacement { iri: placement.iri.clone(), is_new: false, namesakes: Vec::new() }
        };
        writer.part("ingest", |part| {
            refused.write(part.patch()?, &placement);
            let mut act = Act::new(self.run.archive, part);
            for event in verdict.events(&placement.iri) {
                act.record(event)?;
            }
            let mut failure = Event::now("ing", &placement.iri, Outcome::Failure)
                .noting(format!("Delivered as {}", path_text(&deposit.path)))
                .finding("Refused: nothing was taken into custody");
            failure.outcome_notes.extend(verdict.unreadable.iter().cloned());
            act.record(failure)?;
            Ok(())
        })
    }
}
