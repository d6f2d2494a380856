//! Bringing a remote graph up to the store's last commit.
//!
//! The journal says which triples have changed, and the graph as of the last commit says whether
//! each is to be added or removed. So batches may be repeated and applied in part or in any order,
//! and what was withdrawn before a sync never leaves this machine.

use std::collections::HashSet;
use std::fs::File;

use oxrdf::{Literal, NamedNode, Term};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::position::{self, Position, Site};
use super::{Address, Connection, literals, notes};
use crate::error::{Error, IoContext, Result};
use crate::ledger::terms::parse_term;
use crate::ledger::{Entry, Head, Ledger, Line, TermId, View};

/// A batch is sent when it has this many bytes, however few its triples.
const BATCH_BYTES: usize = 512 << 10;
/// The position moves after this many batches.
const BATCHES_PER_POSITION: u32 = 8;
/// Terms whose notes are known to be sent, before all are forgotten. Sending one twice is harmless.
const REMEMBERED: usize = 1 << 20;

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
    pub graph: String,
    /// The commit that the graph is now at.
    pub commit: u64,
    pub commits: u64,
    /// The triples that those commits added and removed.
    pub added: u64,
    pub removed: u64,
}

impl Feed<'_> {
    /// With `restart`, the graph is emptied first, even if its history has parted from this one.
    pub(crate) fn send(&self, restart: bool, dry_run: bool) -> Result<SyncReport> {
        let _turn = if dry_run { None } else { self.wait_for_turn()? };
        let snapshot = self.ledger.snapshot()?;
        let (view, head) = (snapshot.view(), snapshot.head()?);
        let (graph, held) = self.place(view, restart)?;
        let clearing = match &held {
            Some(held) if restart || held.clearing => true,
            Some(held) => held.sent.0 > 0 && self.connection.has_lost(&graph)?,
            None => false,
        };
        let sent = held.as_ref().filter(|_| !clearing).map_or((0, 0), |it| it.sent);
        let from = view.commit(sent.0)?.map_or_else(Head::start, |commit| commit.end);
        let mut fed = SyncReport {
            graph: graph.as_str().to_owned(),
            commit: head.number,
            commits: head.number.saturating_sub(sent.0),
            added: 0,
            removed: 0,
        };
        for commit in view.commits()?.take(usize::try_from(fed.commits).unwrap_or(usize::MAX)) {
            let changes = commit?.changes;
            (fed.added, fed.removed) = (fed.added + changes.added, fed.removed + changes.removed);
        }
        let is_current = held.as_ref().is_some_and(|it| it.settings == self.settings);
        if dry_run || fed.commits == 0 && is_current {
            return Ok(fed);
        }
        // A commit is vouched for only by the hashes after it, and no position may pass a bad one.
        self.ledger.journal.read(&from, &head, &mut |_| Ok(()))?;
        let position = Position {
            serial: held.map_or(0, |it| it.serial).saturating_add(1),
            format: position::FORMAT,
            origin: origin(view)?,
            goal: head.number,
            hash: head.hash.clone(),
            sent,
            clearing,
            settings: self.settings.clone(),
            writer: uuid::Uuid::new_v4().simple().to_string(),
        };
        let mut sender = Sender::start(self, view, graph, position)?;
        let task = self.ledger.monitor().task("sending", fed.added + fed.removed)?;
        let mut at = (from.number, 0);
        self.ledger.journal.read(&from, &head, &mut |entry| {
            match entry {
                Entry::Line(Line::Add(triple) | Line::Delete(triple)) => {
                    at.1 += 1;
                    task.advance(1)?;
                    if at > sent {
                        sender.take(triple, matches!(entry, Entry::Line(Line::Add(_))), at)?;
                    }
                }
                Entry::End(commit) => at = (commit.end.number, 0),
                _ => {}
            }
            Ok(())
        })?;
        sender.flush()?;
        sender.advance((head.number, 0))?;
        Ok(fed)
    }

    /// The graph that this store feeds, with its position if it has one.
    pub(super) fn place(
        &self,
        view: View<'_>,
        restart: bool,
    ) -> Result<(NamedNode, Option<Position>)> {
        let (origin, mut sites) = (origin(view)?, self.connection.sites()?);
        let graph = match &self.graph {
            Some(graph) => graph.clone(),
            None => {
                let own = sites.iter().find(|it| own_history(view, it).unwrap_or(false));
                let related = || sites.iter().find(|it| it.position.origin == origin);
                own.or_else(related).map_or_else(
                    || NamedNode::new_unchecked(format!("urn:premistore:store:{origin:.16}")),
                    |site| site.graph.clone(),
                )
            }
        };
        let refused = |message: String, help: &str| {
            Err(Error::Diverged(self.connection.problem(message).with_help(help)))
        };
        sites.retain(|site| site.graph == graph);
        let Some(site) = sites.pop() else {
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
        if site.position.origin != origin {
            return refused(
                format!("the graph {graph} follows another history, that of a different store"),
                "give each store its own --graph, or leave the option out; nothing was changed",
            );
        }
        if !restart && !own_history(view, &site)? {
            let goal = site.position.goal;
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
        Ok((graph, Some(site.position)))
    }

    /// Keeps this store's syncs to one remote apart. A store that is read-only here goes without.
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

fn origin(view: View<'_>) -> Result<String> {
    view.commit(1)?.map(|commit| commit.end.hash).ok_or_else(|| {
        Error::argument("the store has no history yet", "import something, then sync again")
    })
}

fn own_history(view: View<'_>, site: &Site) -> Result<bool> {
    Ok(view.commit(site.position.goal)?.is_some_and(|it| it.end.hash == site.position.hash))
}

struct Change {
    adds: bool,
    is_note: bool,
    triple: String,
}

struct Sender<'s> {
    connection: &'s Connection,
    address: Address,
    view: View<'s>,
    graph: NamedNode,
    position: Position,
    batch: Vec<Change>,
    bytes: usize,
    /// The most changes that the engine is known to take at once.
    size: usize,
    unrecorded: u32,
    ranked: HashSet<TermId>,
    noted: HashSet<[TermId; 2]>,
}

impl<'s> Sender<'s> {
    /// Marks the graph as unfinished, which also shows where updates take effect.
    fn start(
        feed: &Feed<'s>,
        view: View<'s>,
        graph: NamedNode,
        position: Position,
    ) -> Result<Self> {
        let connection = feed.connection;
        let address = connection.for_updates(|address| {
            match connection.record(address, &graph, &position)? == position {
                true => Ok(()),
                false => Err(overtaken(connection)),
            }
        })?;
        let mut sender = Self {
            connection,
            address,
            view,
            graph,
            position,
            batch: Vec::new(),
            bytes: 0,
            size: feed.batch,
            unrecorded: 0,
            ranked: HashSet::new(),
            noted: HashSet::new(),
        };
        if sender.position.clearing {
            for graph in [&sender.graph, &notes::graph(&sender.graph)] {
                connection.update(&sender.address, &format!("CLEAR SILENT GRAPH {graph}"))?;
                if !connection.is_empty(graph)? {
                    let problem = connection.problem(format!("the graph {graph} was not emptied"));
                    return Err(Error::Remote(problem.with_help("empty it there, and sync again")));
                }
            }
            sender.position.clearing = false;
            sender.advance((0, 0))?;
        }
        Ok(sender)
    }

    /// Takes the journal's line at `at`.
    fn take(&mut self, texts: [&str; 3], adds: bool, at: (u64, u64)) -> Result<()> {
        let mut ids = [0; 3];
        for (id, text) in ids.iter_mut().zip(texts) {
            match self.view.id_of_text(text)? {
                Some(found) => *id = found,
                None if adds => return Err(Error::Index("it lacks a term of the journal".into())),
                None => return Ok(()),
            }
        }
        if self.view.matching(ids.map(Some)).next().transpose()?.is_some() != adds {
            // A later line undoes this one.
            return Ok(());
        }
        if self.ranked.len() + self.noted.len() >= REMEMBERED {
            (self.ranked, self.noted) = Default::default();
        }
        for (id, text) in ids.into_iter().zip(texts) {
            if adds && text.starts_with('<') && self.ranked.insert(id) {
                self.push(true, true, format!("{text} {} \"{id}\"", notes::RANK));
            }
        }
        match parse_term(texts[2]) {
            Some(Term::Literal(literal)) => self.take_literal(texts, ids, &literal, adds)?,
            _ => self.push(adds, false, texts.join(" ")),
        }
        if self.batch.len() >= self.size || self.bytes >= BATCH_BYTES {
            self.flush()?;
            self.unrecorded += 1;
            if self.unrecorded == BATCHES_PER_POSITION {
                self.advance(at)?;
            }
        }
        Ok(())
    }

    fn take_literal(
        &mut self,
        [subject, predicate, _]: [&str; 3],
        [s, p, o]: [TermId; 3],
        literal: &Literal,
        adds: bool,
    ) -> Result<()> {
        let triple = |it: &Literal| {
            format!("{subject} {predicate} {}", literals::as_sent(&it.clone().into()))
        };
        self.push(adds, false, triple(literal));
        if adds && self.noted.contains(&[s, p]) {
            return Ok(());
        }
        let mut values = Vec::new();
        for row in self.view.matching([Some(s), Some(p), None]) {
            let [.., id] = row?;
            let term = if id == o { literal.clone().into() } else { self.view.term(id)? };
            if let Term::Literal(value) = term {
                values.push((id, value));
            }
        }
        let exact = notes::exact(&NamedNode::new_unchecked(predicate.trim_matches(['<', '>'])));
        let note = |id, it: &Literal| format!("{subject} {exact} {}", notes::exact_text(id, it));
        if !adds {
            self.push(false, true, note(o, literal));
            // To the engine, another spelling of the same value was the same triple.
            values.iter().for_each(|(_, value)| self.push(true, false, triple(value)));
        }
        if notes::are_needed(&values.iter().map(|(_, it)| it).collect::<Vec<_>>()) {
            values.iter().for_each(|(id, value)| self.push(true, true, note(*id, value)));
            self.noted.extend((values.len() > 1).then_some([s, p]));
        }
        Ok(())
    }

    fn push(&mut self, adds: bool, is_note: bool, triple: String) {
        self.bytes += triple.len();
        self.batch.push(Change { adds, is_note, triple });
    }

    fn flush(&mut self) -> Result<()> {
        let mut batch = std::mem::take(&mut self.batch);
        batch.sort_by_key(|change| (change.adds, change.is_note));
        self.bytes = 0;
        let mut rest = &batch[..];
        while !rest.is_empty() {
            // The last line's notes may take a batch a little past its size.
            let count =
                if rest.len() <= self.size + self.size / 8 { rest.len() } else { self.size };
            match self.connection.update(&self.address, &self.text(&rest[..count])) {
                Ok(()) => rest = &rest[count..],
                // Engines limit the size of a statement, and each says so in its own way.
                Err(Error::Query(_) | Error::Remote(_)) if count > 1 => self.size = count / 2,
                Err(Error::Query(problem) | Error::Remote(problem)) => {
                    let triple: String = rest[0].triple.chars().take(300).collect();
                    return Err(Error::Remote(
                        problem.and_then(&format!("; it was sent {triple}")),
                    ));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn text(&self, changes: &[Change]) -> String {
        let operation = |changes: &[Change]| {
            let verb = if changes[0].adds { "INSERT" } else { "DELETE" };
            let graph = if changes[0].is_note { &notes::graph(&self.graph) } else { &self.graph };
            let triples: String = changes.iter().flat_map(|it| [&it.triple, " .\n"]).collect();
            format!("{verb} DATA {{ GRAPH {graph} {{\n{triples}}} }}")
        };
        let alike = changes.chunk_by(|a, b| (a.adds, a.is_note) == (b.adds, b.is_note));
        alike.map(operation).collect::<Vec<_>>().join(" ;\n")
    }

    /// Records that all up to `sent` has been acknowledged.
    fn advance(&mut self, sent: (u64, u64)) -> Result<()> {
        let before = std::mem::replace(&mut self.position.sent, sent);
        self.position.serial = self.position.serial.saturating_add(1);
        self.unrecorded = 0;
        let mut other = self.connection.record(&self.address, &self.graph, &self.position)?;
        if other == self.position {
            return Ok(());
        }
        // Our last batches may have put back what the other has withdrawn, so it must go over them.
        if other.goal != self.position.goal {
            (other.serial, other.sent) = (other.serial.saturating_add(1), other.sent.min(before));
            self.connection.record(&self.address, &self.graph, &other)?;
        }
        Err(overtaken(self.connection))
    }
}

fn overtaken(connection: &Connection) -> Error {
    let problem = connection.problem("another sync is writing to the same graph");
    Error::Unavailable(problem.with_help("run one at a time; running this again is safe"))
}
