//! Changes of custody: transfers and deaccessions. No file is touched.

use crate::custody::{History, Holdings, contents};
use crate::error::{Error, Problem, Result};
use crate::model::{Event, Iri, ObjectRole};
use crate::preserve::{Act, Run};
use crate::rdf::{Named, write};

/// Records a change of custodian. Returns the gaps that it opens: it is recorded all the same.
pub(crate) fn transfer(
    run: Run<'_>,
    mut event: Event,
    [from, to]: [&str; 2],
    agreement: Option<&str>,
) -> Result<Vec<Problem>> {
    run.archive.write(run.dry_run, |writer| {
        let objects = event.objects.clone();
        let transfer = writer.part("transfer", |part| {
            let mut act = Act::new(run.archive, part);
            event.from_custodian = Some(act.custodian(from)?);
            event.to_custodian = Some(act.custodian(to)?);
            if let Some(agreement) = agreement {
                event.notes.push(format!("Agreement: {agreement}"));
            }
            let transfer = act.record(event)?;
            write::storage::agreement(act.part.patch()?, &transfer, agreement);
            Ok(transfer)
        })?;
        let mut warnings = Vec::new();
        for (object, _) in objects {
            for gap in History::of(writer.view()?, &object)?.broken_transfers {
                if gap.events.iter().any(|event| event == transfer.as_str()) {
                    let help = "it is recorded, and `custody` and `audit` show the gap";
                    warnings.push(Problem::new(gap.message()).with_help(help));
                }
            }
        }
        Ok(warnings)
    })
}

/// Ends custody of the objects. Returns a warning for each whose custody an event of this date
/// does not end.
pub(crate) fn deaccession(run: Run<'_>, event: &Event, objects: &[Iri]) -> Result<Vec<Problem>> {
    run.archive.write(run.dry_run, |writer| {
        writer.part("deaccession", |part| {
            record_deaccessions(&mut Act::new(run.archive, part), run, event, objects)
        })?;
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
                let help = "if it has left, run this again without --date";
                warnings.push(Problem::new(message).with_help(help));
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
        let history = History::of(act.view()?, object)?;
        let giver =
            deaccessioning_custodian(&history, run.archive.settings.organisation.as_deref());
        event.from_custodian = giver.map(|giver| Iri::new_unchecked(&giver.iri));
        act.record(event)?;
    }
    Ok(())
}

/// Whose custody a deaccession ends. After a transfer the holder is another archive, whose custody
/// does not end here, so it is then whoever last took the object in.
fn deaccessioning_custodian<'h>(
    history: &'h History,
    organisation: Option<&str>,
) -> Option<&'h Named> {
    let holder = history.custodian();
    if holder.is_some_and(|holder| Some(&*holder.label) == organisation) {
        return holder;
    }
    let mut arrivals = history.steps.iter().rev().filter(|step| step.is_arrival());
    arrivals.find_map(|step| step.event.to_custodian.as_ref()).or(holder)
}
