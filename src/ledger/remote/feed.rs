//! Bringing a remote graph up to the store's last commit.
//!
//! The journal says which triples have changed, and the graph as of the last commit says whether
//! each is to be added or removed. So batches may be repeated and applied in part or in any order,
//! and what was withdrawn before a sync never leaves this machine.

use std::fs::File;

use oxrdf::NamedNode;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::position::{self, Feeder, JournalPoint, Position};
use super::sender::{Operation, Sender};
use super::{Connection, notes};
use crate::error::{Error, IoContext, Result};

use crate::ledger::index::IndexView;
use crate::ledger::{Head, JournalEntry, Ledger, Line};

/// A store, and the remote store that it feeds.
pub(crate) struct Feed<'f> {
    pub(crate) ledger: &'f Ledger,
    pub(crate) connection: &'f Connection,
    /// By default the graph that follows this history, or else a new one.
    pub(crate) graph: Option<NamedNode>,
    /// Triples in one request.
    pub(crate) batch: usize,
    pub(crate) settings: String,
}

/// What a sync did, or would do.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct SyncReport {
    /// The IRI of the graph that was fed.
    pub graph: String,
    /// The commit that the graph is now at.
    pub commit: u64,
    /// How many commits were sent.
    pub commits: u64,
    /// How many triples those commits added.
    pub added: u64,
    /// How many triples those commits removed.
    pub removed: u64,
}

impl Feed<'_> {
    /// With `restart`, the graph is emptied first, even if its history has diverged from this one.
    pub(crate) fn send(&self, restart: bool, dry_run: bool) -> Result<SyncReport> {
        let _turn = if dry_run { None } else { self.wait_for_turn()? };
        let snapshot = self.ledger.snapshot()?;
        let view = snapshot.index_view();
        let head = snapshot.head()?;
        let (graph, held) = self.graph_to_feed(view, restart)?;
        let clearing = match &held {
            Some(held) if restart || held.clearing => true,
            Some(held) => held.sent.commits > 0 && self.connection.has_lost(&graph)?,
            None => false,
        };
        let sent = match &held {
            Some(held) if !clearing => held.sent,
            _ => JournalPoint::START,
        };
        let from = view.commit(sent.commits)?.map_or_else(Head::start, |commit| commit.end);
        let mut report = SyncReport {
            graph: graph.as_str().to_owned(),
            commit: head.number,
            commits: head.number.saturating_sub(sent.commits),
            added: 0,
            removed: 0,
        };
        for commit in view.commits()?.take(usize::try_from(report.commits).unwrap_or(usize::MAX)) {
            let changes = commit?.changes;
            report.added += changes.added;
            report.removed += changes.removed;
        }
        let is_current = held.as_ref().is_some_and(|held| held.settings == self.settings);
        if dry_run || report.commits == 0 && is_current {
            return Ok(report);
        }
        // Damage to a commit shows only in the hashes after it, so all are checked before any is sent.
        self.ledger.journal.read(&from, &head, &mut |_| Ok(()))?;
        let position = Position {
            serial: held.map_or(0, |held| held.serial).saturating_add(1),
            format: position::FORMAT,
            origin: origin(view)?,
            goal: head.number,
            hash: head.hash.clone(),
            sent,
            clearing,
            settings: self.settings.clone(),
            writer: uuid::Uuid::new_v4().simple().to_string(),
        };
        let sender = Sender::start(self.connection, view, graph, position, self.batch)?;
        self.send_journal(sender, &from, &head, report.added + report.removed)?;
        Ok(report)
    }

    /// Gives `sender` the journal's triples between two commits, apart from those it has sent before.
    fn send_journal(
        &self,
        mut sender: Sender<'_>,
        from: &Head,
        to: &Head,
        triples: u64,
    ) -> Result<()> {
        let task = self.ledger.monitor().task("sending", triples)?;
        let sent_before = sender.sent();
        let mut at = JournalPoint::after_commit(from.number);
        self.ledger.journal.read(from, to, &mut |entry| {
            let (operation, triple) = match entry {
                JournalEntry::Line(Line::Add(triple)) => (Operation::Insert, triple),
                JournalEntry::Line(Line::Delete(triple)) => (Operation::Delete, triple),
                JournalEntry::End(commit) => {
                    at = JournalPoint::after_commit(commit.end.number);
                    return Ok(());
                }
                _ => return Ok(()),
            };
            at.triples += 1;
            task.advance(1)?;
            if at > sent_before {
                sender.take(operation, triple, at)?;
            }
            Ok(())
        })?;
        sender.flush()?;
        sender.advance(JournalPoint::after_commit(to.number))
    }

    /// The graph that this store feeds, with its position if it has one.
    pub(super) fn graph_to_feed(
        &self,
        view: IndexView<'_>,
        restart: bool,
    ) -> Result<(NamedNode, Option<Position>)> {
        let origin = origin(view)?;
        let mut feeders = self.connection.feeders()?;
        let graph = match &self.graph {
            Some(graph) => graph.clone(),
            None => {
                let own = feeders
                    .iter()
                    .find(|feeder| follows_this_history(view, feeder).unwrap_or(false));
                let related = || feeders.iter().find(|feeder| feeder.position.origin == origin);
                own.or_else(related).map_or_else(
                    || NamedNode::new_unchecked(format!("urn:premistore:store:{origin:.16}")),
                    |feeder| feeder.graph.clone(),
                )
            }
        };
        let refused = |message: String, help: &str| {
            Err(Error::Diverged(self.connection.problem(message).with_help(help)))
        };
        feeders.retain(|feeder| feeder.graph == graph);
        let Some(feeder) = feeders.pop() else {
            for graph in [&graph, &notes::graph(&graph)] {
                if *graph == position::GRAPH || !self.connection.is_empty(graph)? {
                    return refused(
                        format!("the graph {graph} holds data that no sync is known to have sent"),
                        "choose another with --graph, or empty it there; nothing was changed",
                    );
                }
            }
            return Ok((graph, None));
        };
        if feeder.position.origin != origin {
            return refused(
                format!("the graph {graph} follows another history, that of a different store"),
                "give each store its own --graph, or leave the option out; nothing was changed",
            );
        }
        if !restart && !follows_this_history(view, &feeder)? {
            let goal = feeder.position.goal;
            let how = match view.commit(goal)? {
                Some(_) => format!("its commit {goal} is not this store's"),
                None => format!("it has reached commit {goal}, which this store lacks"),
            };
            return refused(
                format!("the graph {graph} follows another history: {how}"),
                "if this store was restored from a backup, look for the newer commits first. \
                 --graph sends to a new graph, and --restart replaces this one; nothing was changed",
            );
        }
        Ok((graph, Some(feeder.position)))
    }

    /// Takes the lock that lets this store run one sync to a remote at a time.
    /// `None` if the store's folder is read-only, and then there is no lock.
    pub(super) fn wait_for_turn(&self) -> Result<Option<File>> {
        let remote = hex::encode(Sha256::digest(self.connection.for_queries()?.to_string()));
        let path = self.ledger.root.join(format!("sync-{remote:.8}.lock"));
        let Ok(file) = File::options().create(true).append(true).open(&path) else {
            return Ok(None);
        };
        if file.try_lock().is_err() {
            self.ledger.monitor().notice("waiting for another sync to finish");
            file.lock().cannot("lock", &path)?;
        }
        Ok(Some(file))
    }
}

fn origin(view: IndexView<'_>) -> Result<String> {
    view.commit(1)?.map(|commit| commit.end.hash).ok_or_else(|| {
        Error::argument("the store has no history yet", "import something, then sync again")
    })
}

fn follows_this_history(view: IndexView<'_>, feeder: &Feeder) -> Result<bool> {
    Ok(view
        .commit(feeder.position.goal)?
        .is_some_and(|commit| commit.end.hash == feeder.position.hash))
}
