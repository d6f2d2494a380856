//! What the options mean for a package that is in custody already. None is dropped in silence.

use super::plan::{FileStatus, IngestPlan};
use super::{Arrival, Ingest, Receipt};
use crate::custody::{History, Holding, Holdings, Relation};
use crate::error::{Problem, Result};
use crate::ledger::Writer;
use crate::model::{Event, Iri, Outcome};
use crate::preserve::Act;
use crate::preserve::collection::CollectionRecord;
use crate::rdf::vocab::ps;
use crate::rdf::{Node, write};

impl Ingest<'_> {
    /// Records what the options add, and returns a warning for each that cannot have its effect.
    pub(super) fn apply_options_again(
        &self,
        writer: &mut Writer<'_>,
        arrival: &Arrival<'_>,
        package: &Iri,
        plan: &IngestPlan,
        receipt: &mut Receipt,
    ) -> Result<Vec<Problem>> {
        let mut warnings = Vec::new();
        if let Some(giver) = &self.options.giver {
            match self.name_giver(writer, package, giver)? {
                Some(warning) => warnings.push(warning),
                None => receipt.giver = Some(giver.clone()),
            }
        }
        if let Some(wanted) = &self.collection {
            let view = writer.view()?;
            let holdings = Holdings::new(view)?;
            let above = holdings.above(&Node::read(view, package)?)?;
            let mut collections = above.iter().filter(|node| node.is_a(ps::COLLECTION));
            if above.iter().all(|node| node.iri != *wanted)
                && let Some(other) = collections.next()
            {
                let old = CollectionRecord::read(view, &other.iri)?.id;
                let new = CollectionRecord::read(view, wanted)?.id;
                let message =
                    format!("it was in the collection {old} already, and is now in {new} too");
                warnings.push(
                    Problem::new(message)
                        .with_help("it stays in both, and has the rights and the policy of both"),
                );
            }
        }
        let here =
            plan.held().filter_map(Holding::deposit).filter(|copy| arrival.is_in_deposit(copy));
        let mut sites = here.map(|copy| copy.site(&self.run.archive.settings));
        if self.options.site.is_some() && sites.any(|site| site != self.options.site.as_deref()) {
            warnings.push(Problem::new("--site has no effect on the files that are in custody already").with_help(
                "register their disk with `premistore media add NAME --kind disk --path DIR --site SITE`",
            ));
        }
        if !self.options.digests.is_empty() {
            writer.part("ingest", |part| {
                add_digests(&mut Act::new(self.run.archive, part), arrival, plan)
            })?;
        }
        Ok(warnings)
    }

    /// Records who handed the package over. Returns a warning instead if another is on record.
    fn name_giver(
        &self,
        writer: &mut Writer<'_>,
        package: &Iri,
        giver: &str,
    ) -> Result<Option<Problem>> {
        let history = History::of(writer.view()?, package)?;
        let own = history.steps.iter().filter(|step| step.relation == Relation::Own);
        let arrivals =
            own.filter(|step| step.is_arrival() && !step.event.failed()).map(|step| &step.event);
        let givers: Vec<&str> = arrivals
            .clone()
            .filter_map(|event| Some(&*event.from_custodian.as_ref()?.label))
            .collect();
        if givers.contains(&giver) {
            return Ok(None);
        }
        if let Some(other) = givers.first() {
            return Ok(Some(
                Problem::new(format!(
                    "--from has no effect: it is on record as coming from {other}"
                ))
                .with_help(
                    "`premistore transfer` with --date records how it passed from one to the other",
                ),
            ));
        }
        let receiver = arrivals.filter_map(|event| event.to_custodian.as_ref()).next();
        writer.part("ingest", |part| {
            let mut act = Act::new(self.run.archive, part);
            let accession = Event {
                from_custodian: Some(act.custodian(giver)?),
                to_custodian: receiver.map(|receiver| Iri::new_unchecked(&receiver.iri)),
                ..Event::now("acc", package, Outcome::Success).entered(None)
            };
            act.record(accession.noting("Who handed it over was stated after its ingest"))?;
            Ok(None)
        })
    }
}

/// Gives the unchanged files the digests by functions that their record lacks.
fn add_digests(act: &mut Act<'_, '_, '_>, arrival: &Arrival<'_>, plan: &IngestPlan) -> Result<()> {
    for (planned, found) in plan.files.iter().zip(&arrival.scan.files) {
        let Some(file) = &planned.held else { continue };
        if !matches!(planned.change, FileStatus::Same | FileStatus::Renamed) {
            continue;
        }
        let mut event = Event::now("mes", &file.iri, Outcome::Success);
        for digest in found.measured.digests.iter().filter(|digest| !file.digests.contains(digest))
        {
            event.fixities.push(write::fixity(act.part.patch()?, &file.iri, digest, None));
            event.outcome_notes.push(digest.to_string());
        }
        if !event.fixities.is_empty() {
            act.record(event)?;
        }
    }
    Ok(())
}
