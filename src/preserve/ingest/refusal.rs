//! Refusing a deposit, or some of its changes.

use super::plan::Plan;
use super::{Arrival, FileChange, Ingest, is_ingested};
use crate::custody::{Holdings, path_text};
use crate::error::{Error, Problem, Result};
use crate::identity::{Package, Placement};
use crate::model::{Event, Outcome};
use crate::preserve::Act;
use crate::store::Writer;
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
        placement: &Placement,
        plan: &Plan,
    ) -> Result<()> {
        let name = &arrival.package.name;
        let is_other = !placement.namesakes.is_empty() && !plan.was_ingested || plan.differs();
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
        let changes = if plan.was_ingested { plan.changes(arrival) } else { Vec::new() };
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
        writer.part("ingest", |part| Act::new(self.run.store, part).record(event).map(drop))
    }

    /// The package gets no fingerprint, so a sound delivery of that name continues its history.
    pub(super) fn record_refusal(
        &self,
        writer: &mut Writer<'_>,
        Arrival { package, verdict, deposit, .. }: &Arrival<'_>,
        placement: &Placement,
    ) -> Result<()> {
        let view = writer.view()?;
        let mut name = package.name.clone();
        // A bad delivery says nothing against the package of that name that is already held.
        if is_ingested(view, &placement.iri)? {
            name += REFUSED;
        }
        let refused = Package { name, ..Package::default() };
        let placement = match placement.is_new || refused.name != package.name {
            true => refused.place(view)?,
            false => Placement { iri: placement.iri.clone(), is_new: false, namesakes: Vec::new() },
        };
        writer.part("ingest", |part| {
            refused.write(part.patch()?, &placement);
            let mut act = Act::new(self.run.store, part);
            for event in verdict.events(&placement.iri) {
                act.record(event)?;
            }
            let failure = Event::now("ing", &placement.iri, Outcome::Failure)
                .noting(format!("Delivered as {}", path_text(&deposit.path)))
                .finding("Refused: nothing was taken into custody");
            act.record(Event {
                outcome_notes: [failure.outcome_notes.clone(), verdict.unreadable.clone()].concat(),
                ..failure
            })
            .map(drop)
        })
    }
}
