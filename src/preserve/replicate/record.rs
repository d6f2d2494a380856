//! Recording what became of each file of a replication.

use std::sync::Arc;

use super::{CopyReport, Placement, Replication};
use crate::custody::{Holding, Standing, StoredCopy};
use crate::error::{Problem, Result};
use crate::model::{Event, Iri, Outcome};
use crate::preserve::copy::NewCopy;
use crate::preserve::copying::{Arrival, Job};
use crate::preserve::{Act, storage};

impl Replication<'_> {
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

    pub(super) fn record(
        &self,
        act: &mut Act<'_, '_, '_>,
        placement: &Placement,
        arrival: &Arrival,
        was_renamed: bool,
        report: &mut CopyReport,
    ) -> Result<()> {
        let Placement { job: Job { file, target }, replaces } = placement;
        let location = target.text();
        let is_it = |copy: &&StoredCopy| {
            copy.location == location
                && copy.volume.as_ref().is_some_and(|it| it.iri == self.volume.iri)
        };
        let known = file.copies.iter().find(is_it);
        let event = |code, outcome| Event::now(code, &file.iri, outcome).at(&location);
        if let Some(fault) = arrival.fault() {
            let is_own_copy = known.is_some() || was_renamed;
            let finding = match arrival {
                Arrival::InTheWay(error) => storage::failure_note(error),
                Arrival::Linked(_) => format!("linked: {fault}"),
                _ => format!("missing: the file is not there, and {fault}"),
            };
            if was_renamed {
                let renaming = act.record(event("fil", Outcome::Success).noting(RENAMED))?;
                let copy = self.store(act, placement, known, &renaming)?;
                act.record_of(&copy, event("fix", Outcome::Failure).finding(finding))?;
            } else if let Some(known) = known {
                act.record_check(&file.iri, known, Outcome::Failure, &finding)?;
            } else {
                act.record(event(self.event_type, Outcome::Failure).finding(&fault))?;
            }
            let help = match arrival {
                Arrival::InTheWay(_) if !is_own_copy => {
                    "move that file out of the way, and run this again"
                }
                Arrival::Linked(_) if !is_own_copy => "give --to a folder on another disk",
                Arrival::Failed(_) => "put right what is named, and run this again",
                _ => REPAIR,
            };
            report.failures.push(Problem::new(fault).in_file(&location).with_help(help));
            return Ok(());
        }
        let is_new_site =
            self.site.is_some() && known.is_some_and(|it| it.stated_site != self.site);
        let read_back =
            event("fix", Outcome::Success).finding("read back, it matches the digests on record");
        let made = match (arrival, known) {
            (Arrival::Found, Some(known)) if replaces.is_empty() && !is_new_site => {
                report.already_there += 1;
                let policy = &self.run.archive.settings.policy;
                if known.standing != Standing::Verified || known.is_due(policy, chrono::Utc::now())
                {
                    act.record_of(&known.iri, read_back)?;
                }
                return Ok(());
            }
            (Arrival::Found, _) if was_renamed => event("fil", Outcome::Success).noting(RENAMED),
            (Arrival::Found, _) => event(self.event_type, Outcome::Success)
                .noting("Found in place, and verified against the digests on record"),
            _ => event(self.event_type, Outcome::Success).noting(&self.note),
        };
        report.copied += 1;
        if let Arrival::Copied { has_permissions: false } = arrival {
            report.without_permissions += usize::from(target.member.is_none());
        }
        let made = act.record(made)?;
        let copy = self.store(act, placement, known, &made)?;
        act.record_of(&copy, read_back).map(drop)
    }

    /// Records the copy in place of those that it replaces, and returns its IRI.
    fn store(
        &self,
        act: &mut Act<'_, '_, '_>,
        Placement { job, replaces }: &Placement,
        known: Option<&StoredCopy>,
        event: &Iri,
    ) -> Result<Iri> {
        for old in replaces {
            act.give_up(old, event)?;
        }
        let is_deposit = replaces.iter().chain(known).any(|copy| copy.is_deposit);
        let here =
            |copy: &&StoredCopy| copy.volume.as_ref().is_some_and(|it| it.iri == self.volume.iri);
        let earlier_site =
            replaces.iter().chain(known).filter(here).find_map(|it| it.stated_site.clone());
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

const RENAMED: &str = "This copy was renamed to follow its deposit";
const REPAIR: &str =
    "`premistore fixity --repair` mends it from a good copy, and keeps what it replaces";
