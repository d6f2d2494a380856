//! Committing checks on a thread of their own, while the next ones are made.

use std::mem::take;
use std::sync::mpsc::{SyncSender, TrySendError, sync_channel};
use std::time::{Duration, Instant};

use super::{Checked, CopyToCheck};
use crate::custody::slashed;
use crate::error::{IoContext, Result};
use crate::preserve::Run;
use crate::preserve::copy::NewCopy;

/// Work is committed about this often, so little is lost if the run is stopped.
pub(super) const COMMIT_EVERY: Duration = Duration::from_secs(20);
/// So many checks are committed sooner if no commit is under way.
const COMMIT_CHECKS: usize = 4000;

pub(super) struct CheckRecorder<'f> {
    pub(super) pending: Vec<Checked<'f>>,
    sender: SyncSender<Vec<Checked<'f>>>,
    handed_over: Instant,
}

/// Runs `work`, and returns once all the checks that it made are committed.
pub(super) fn recording<'f, T>(
    run: Run<'_>,
    work: impl FnOnce(&mut CheckRecorder<'f>) -> Result<T>,
) -> Result<T> {
    std::thread::scope(|scope| {
        let (sender, batches) = sync_channel(0);
        let thread = std::thread::Builder::new()
            .spawn_scoped(scope, move || {
                batches.into_iter().try_for_each(|batch| commit(run, batch))
            })
            .cannot("start", "a thread")?;
        let mut recorder =
            CheckRecorder { pending: Vec::new(), sender, handed_over: Instant::now() };
        let value = work(&mut recorder);
        // Sending fails only if a commit has, and that is the error to give.
        let CheckRecorder { pending, sender, .. } = recorder;
        sender.send(pending).ok();
        drop(sender);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(value)
    })
}

impl CheckRecorder<'_> {
    /// Has the pending checks committed, if it is time to. False once a commit has failed.
    pub(super) fn hand_over(&mut self) -> bool {
        if self.handed_over.elapsed() >= COMMIT_EVERY {
            let is_taken = self.sender.send(take(&mut self.pending)).is_ok();
            self.handed_over = Instant::now();
            return is_taken;
        }
        if self.pending.len() >= COMMIT_CHECKS {
            match self.sender.try_send(take(&mut self.pending)) {
                Ok(()) => self.handed_over = Instant::now(),
                Err(TrySendError::Full(checks)) => self.pending = checks,
                Err(TrySendError::Disconnected(_)) => return false,
            }
        }
        true
    }
}

fn commit(run: Run<'_>, checked: Vec<Checked<'_>>) -> Result<()> {
    run.act("fixity", |act| {
        for Checked { task: CopyToCheck { file, copy, .. }, event, moved_to, modified, .. } in
            checked
        {
            let event = act.record_of(&copy.iri, event)?;
            act.record_time(&file.iri, modified.as_ref())?;
            let Some(place) = moved_to else { continue };
            let Some(volume) = copy.volume.clone() else { continue };
            if copy.is_deposit
                && let Ok(path) = place.path.strip_prefix(&place.folder)
            {
                act.record_other_path(&file.iri, &slashed(path))?;
            }
            act.give_up(copy, &event)?;
            let site = copy.stated_site.clone();
            let moved = NewCopy::OnDisk { place, volume, site, is_deposit: copy.is_deposit };
            act.store_copy(&file.iri, &moved, &event)?;
        }
        Ok(())
    })
}
