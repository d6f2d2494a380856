//! Recording what became of each file of a replication.

use std::sync::Arc;

use super::{CopyReport, PlannedCopy, Replication};
use crate::custody::{Holding, Standing, StoredCopy};
use crate::error::{Problem, Result};
use crate::model::{Event, Iri, Outcome};
use crate::preserve::copy::NewCopy;
use crate::preserve::copying::{CopyJob, CopyOutcome};
use crate::preserve::{Act, storage};

const RENAMED: &str = "This copy was renamed to follow its deposit";
const REPAIR: &str =
    "`premistore fixity --repair` mends it from a good copy, and keeps what it replaces";

impl Replication<'_> {
    /// Records the failed check of a copy that was tried as a source.
    pub(super) fn report_damage(
        &self,
        act: &mut Act<'_, '_, '_>,
        file: &Holding,
        copy: &StoredCopy,
        note: &str,
        report: &mut CopyReport,
    ) -> Result<()> {
        if copy.standing.is_kept() {
            act.record_check(&file.iri, copy, Outcome::Failure, note)?;
            let problem =
                Problem::new(format!("this copy failed its check, and was not used: {note}"));
            report.warnings.push(problem.in_file(&copy.location).with_help(REPAIR));
        }
        Ok(())
    }

    /// `was_renamed` says that the copy has just been moved to follow a rename of its deposit.
    pub(super) fn record(
        &self,
        act: &mut Act<'_, '_, '_>,
        planned: &PlannedCopy,
        arrival: &CopyOutcome,
        was_renamed: bool,
        report: &mut CopyReport,
    ) -> Result<()> {
        let PlannedCopy { job: CopyJob { file, target }, replaces } = planned;
        let location = target.text();
        let known =
            file.copies.iter().find(|copy| copy.location == location && self.is_on_target(copy));
        let event = |code, outcome| Event::now(code, &file.iri, outcome).at(&location);
        if let Some(fault) = arrival.fault() {
            let is_own_copy = known.is_some() || was_renamed;
            let finding = match arrival {
                CopyOutcome::InTheWay(error) => storage::failure_note(error),
                CopyOutcome::Linked(_) => format!("linked: {fault}"),
                _ => format!("missing: the file is not there, and {fault}"),
            };
            if was_renamed {
                let renaming = act.record(event("fil", Outcome::Success).noting(RENAMED))?;
                let copy = self.store(act, planned, known, &renaming)?;
                act.record_of(&copy, event("fix", Outcome::Failure).finding(finding))?;
            } else if let Some(known) = known {
                act.record_check(&file.iri, known, Outcome::Failure, &finding)?;
            } else {
                act.record(event(self.event_type, Outcome::Failure).finding(&fault))?;
            }
            let help = match arrival {
                CopyOutcome::InTheWay(_) if !is_own_copy => {
                    "move that file out of the way, and run this again"
                }
                CopyOutcome::Linked(_) if !is_own_copy => "give --to a folder on another disk",
                CopyOutcome::Failed(_) => "put right what is named, and run this again",
                _ => REPAIR,
            };
            report.failures.push(Problem::new(fault).in_file(&location).with_help(help));
            return Ok(());
        }
        let is_new_site =
            self.site.is_some() && known.is_some_and(|known| known.stated_site != self.site);
        let read_back =
            event("fix", Outcome::Success).finding("read back, it matches the digests on record");
        let made = match (arrival, known) {
            (CopyOutcome::Found, Some(known)) if replaces.is_empty() && !is_new_site => {
                report.already_there += 1;
                let policy = &self.run.archive.settings.policy;
                if known.standing != Standing::Verified || known.is_due(policy, chrono::Utc::now())
                {
                    act.record_of(&known.iri, read_back)?;
                }
                return Ok(());
            }
            (CopyOutcome::Found, _) if was_renamed => {
                event("fil", Outcome::Success).noting(RENAMED)
            }
            (CopyOutcome::Found, _) => event(self.event_type, Outcome::Success)
                .noting("Found in place, and verified against the digests on record"),
            _ => event(self.event_type, Outcome::Success).noting(&self.note),
        };
        report.copied += 1;
        if matches!(arrival, CopyOutcome::Copied { has_permissions: false })
            && target.member.is_none()
        {
            report.without_permissions += 1;
        }
        let made = act.record(made)?;
        let copy = self.store(act, planned, known, &made)?;
        act.record_of(&copy, read_back).map(drop)
    }

    fn is_on_target(&self, copy: &StoredCopy) -> bool {
        copy.volume.as_ref().is_some_and(|volume| volume.iri == self.volume.iri)
    }

    /// Records the copy in place of those that it replaces, and returns its IRI.
    fn store(
        &self,
        act: &mut Act<'_, '_, '_>,
        PlannedCopy { job, replaces }: &PlannedCopy,
        known: Option<&StoredCopy>,
        event: &Iri,
    ) -> Result<Iri> {
        for old in replaces {
            act.give_up(old, event)?;
        }
        let is_deposit = replaces.iter().chain(known).any(|copy| copy.is_deposit);
        let mut here = replaces.iter().chain(known).filter(|copy| self.is_on_target(copy));
        let earlier_site = here.find_map(|copy| copy.stated_site.clone());
        let site = self.site.clone().or(earlier_site);
        match known {
            Some(known) if known.stated_site == site && known.is_deposit == is_deposit => {
                return Ok(known.iri.clone());
            }
            Some(known) => act.give_up(known, event)?,
            None => {}
        }
        let place = job.target.clone();
        let copy = NewCopy::OnDisk { place, volume: Arc::clone(&self.volume), site, is_deposit };
        act.store_copy(&job.file.iri, &copy, event)
    }
}
