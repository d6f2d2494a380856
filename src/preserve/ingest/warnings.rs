//! What an ingest warns of.

use super::plan::IngestPlan;
use super::verdict::DepositVerdict;
use super::{Arrival, Ingest, IngestOptions, IngestOutcome, Receipt};
use crate::error::Problem;
use crate::text::counted;

/// The warnings from judging a deposit, whether or not it is then taken in.
pub(super) fn of_verdict(verdict: &DepositVerdict, options: &IngestOptions) -> Vec<Problem> {
    let mut warnings: Vec<Problem> =
        verdict.warnings.iter().chain(&verdict.tolerated).map(Problem::new).collect();
    let Some((last, others)) = verdict.unchecked.split_last() else { return warnings };
    if options.metadata_only && verdict.absent == verdict.unchecked.len() {
        let count = counted(verdict.absent, "supplied digest");
        warnings
            .push(Problem::new(format!("{count} not checked, since the files are held elsewhere")));
    } else {
        let help =
            "the record has a warning for each; ask the sender for what is absent or malformed";
        warnings.extend(others.iter().map(Problem::new));
        warnings.push(Problem::new(last).with_help(help));
    }
    warnings
}

impl Ingest<'_> {
    /// The warnings about a deposit that was taken in: options that had no effect, and effects
    /// that may not have been meant.
    pub(super) fn warnings_after_recording(
        &self,
        arrival: &Arrival<'_>,
        plan: &IngestPlan,
        receipt: &Receipt,
    ) -> Vec<Problem> {
        let mut warnings = Vec::new();
        if receipt.result == IngestOutcome::Unchanged && plan.is_elsewhere(arrival) {
            warnings.push(
                Problem::new("this package is already in custody at another place, so this one is not recorded")
                    .with_help("pass --update if it has moved here; `premistore replicate` records a second copy"),
            );
        }
        if self.options.update && !plan.was_ingested {
            warnings.push(Problem::new(
                "no earlier version is in custody, so --update had nothing to update",
            ));
        }
        let is_reason_noted = receipt.changed + receipt.removed > 0
            || !arrival.verdict.contested.is_empty()
            || !arrival.verdict.tolerated.is_empty();
        if arrival.has_reason && !is_reason_noted && plan.overruled == 0 {
            warnings.push(Problem::new("nothing needed a reason, so --reason is not recorded"));
        }
        if arrival.has_reason {
            let faults = arrival.verdict.contested.values().flatten();
            warnings.extend(
                faults.map(|fault| Problem::new(format!("{fault}; it is taken in as it is"))),
            );
        }
        for (planned, found) in plan.files.iter().zip(&arrival.scan.files) {
            if plan.was_ingested
                && planned.doubt.is_none()
                && planned.held.as_ref().is_some_and(|file| !file.is_in_custody)
            {
                let message =
                    format!("{} had been deaccessioned, and is now in custody again", found.path);
                warnings.push(Problem::new(message).with_help(
                    "if that was not meant, deaccession it again, and move it out of the folder",
                ));
            }
        }
        if !arrival.volume.is_in_use() {
            let message = format!(
                "it lies on {}, which is out of use, so this copy does not count",
                arrival.volume.name()
            );
            warnings.push(
                Problem::new(message)
                    .with_help("`premistore media status` puts a medium back in use"),
            );
        }
        warnings
    }
}
