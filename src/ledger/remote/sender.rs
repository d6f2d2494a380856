//! Sending changes to a remote graph in batches, with their notes, and recording how far that has got.

use std::collections::HashSet;

use oxrdf::{Literal, NamedNode, Term};

use super::position::{JournalPoint, Position};
use super::{Address, Connection, literals, notes};
use crate::error::{Error, Result};
use crate::ledger::TermId;
use crate::ledger::index::IndexView;
use crate::ledger::terms::parse_term;

/// A batch is sent when it has this many bytes, however few its triples.
const BATCH_BYTES: usize = 512 << 10;

/// The position moves after this many batches.
const BATCHES_PER_POSITION: u32 = 8;

/// How many sent notes are remembered before all are forgotten. Sending one twice is harmless.
const REMEMBERED: usize = 1 << 20;

/// A batch is sent in this order, deletions first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Operation {
    Delete,
    Insert,
}

/// Which of a store's two graphs a triple belongs to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum GraphKind {
    Data,
    Notes,
}

struct TripleChange {
    operation: Operation,
    graph: GraphKind,
    triple: String,
}

pub(super) struct Sender<'s> {
    connection: &'s Connection,
    address: Address,
    view: IndexView<'s>,
    graph: NamedNode,
    position: Position,
    batch: Vec<TripleChange>,
    bytes: usize,
    /// The most changes that the engine is known to take at once.
    size: usize,
    /// Batches sent since the position was last recorded.
    unrecorded: u32,
    /// The IRIs whose ranks have been sent.
    ranked: HashSet<TermId>,
    /// The subjects and predicates for which all literals have been given notes.
    noted: HashSet<[TermId; 2]>,
}

impl<'s> Sender<'s> {
    /// Marks the graph as unfinished, which also shows where updates take effect.
    pub(super) fn start(
        connection: &'s Connection,
        view: IndexView<'s>,
        graph: NamedNode,
        position: Position,
        batch_size: usize,
    ) -> Result<Self> {
        let address = connection.for_updates(|address| {
            let in_force = connection.record(address, &graph, &position)?;
            if in_force == position { Ok(()) } else { Err(overtaken(connection)) }
        })?;
        let mut sender = Self {
            connection,
            address,
            view,
            graph,
            position,
            batch: Vec::new(),
            bytes: 0,
            size: batch_size,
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
            sender.advance(JournalPoint::START)?;
        }
        Ok(sender)
    }

    pub(super) fn sent(&self) -> JournalPoint {
        self.position.sent
    }

    /// Takes the journal's line at `at`.
    pub(super) fn take(
        &mut self,
        operation: Operation,
        texts: [&str; 3],
        at: JournalPoint,
    ) -> Result<()> {
        let adds = operation == Operation::Insert;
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
            self.ranked.clear();
            self.noted.clear();
        }
        for (id, text) in ids.into_iter().zip(texts) {
            if adds && text.starts_with('<') && self.ranked.insert(id) {
                self.push(
                    Operation::Insert,
                    GraphKind::Notes,
                    format!("{text} {} \"{id}\"", notes::RANK),
                );
            }
        }
        match parse_term(texts[2]) {
            Some(Term::Literal(literal)) => self.take_literal(texts, ids, &literal, operation)?,
            _ => self.push(operation, GraphKind::Data, texts.join(" ")),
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
        operation: Operation,
    ) -> Result<()> {
        let triple = |value: &Literal| {
            format!("{subject} {predicate} {}", literals::as_sent(&value.clone().into()))
        };
        self.push(operation, GraphKind::Data, triple(literal));
        if operation == Operation::Insert && self.noted.contains(&[s, p]) {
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
        let note =
            |id, value: &Literal| format!("{subject} {exact} {}", notes::exact_text(id, value));
        if operation == Operation::Delete {
            self.push(Operation::Delete, GraphKind::Notes, note(o, literal));
            // To the engine, another spelling of the same value was the same triple.
            for (_, value) in &values {
                self.push(Operation::Insert, GraphKind::Data, triple(value));
            }
        }
        if notes::are_needed(&values.iter().map(|(_, value)| value).collect::<Vec<_>>()) {
            for (id, value) in &values {
                self.push(Operation::Insert, GraphKind::Notes, note(*id, value));
            }
            if values.len() > 1 {
                self.noted.insert([s, p]);
            }
        }
        Ok(())
    }

    fn push(&mut self, operation: Operation, graph: GraphKind, triple: String) {
        self.bytes += triple.len();
        self.batch.push(TripleChange { operation, graph, triple });
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        let mut batch = std::mem::take(&mut self.batch);
        batch.sort_by_key(|change| (change.operation, change.graph));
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

    fn text(&self, changes: &[TripleChange]) -> String {
        let operation = |changes: &[TripleChange]| {
            let verb = match changes[0].operation {
                Operation::Insert => "INSERT",
                Operation::Delete => "DELETE",
            };
            let graph = match changes[0].graph {
                GraphKind::Data => &self.graph,
                GraphKind::Notes => &notes::graph(&self.graph),
            };
            let triples: String =
                changes.iter().flat_map(|change| [&change.triple, " .\n"]).collect();
            format!("{verb} DATA {{ GRAPH {graph} {{\n{triples}}} }}")
        };
        let alike = changes.chunk_by(|a, b| a.operation == b.operation && a.graph == b.graph);
        alike.map(operation).collect::<Vec<_>>().join(" ;\n")
    }

    /// Records that all up to `sent` has been acknowledged.
    pub(super) fn advance(&mut self, sent: JournalPoint) -> Result<()> {
        let before = std::mem::replace(&mut self.position.sent, sent);
        self.position.serial = self.position.serial.saturating_add(1);
        self.unrecorded = 0;
        let mut other = self.connection.record(&self.address, &self.graph, &self.position)?;
        if other == self.position {
            return Ok(());
        }
        // Our last batches may have put back what the other sync has withdrawn, so its position is
        // moved back to before them.
        if other.goal != self.position.goal {
            other.serial = other.serial.saturating_add(1);
            other.sent = other.sent.min(before);
            self.connection.record(&self.address, &self.graph, &other)?;
        }
        Err(overtaken(self.connection))
    }
}

fn overtaken(connection: &Connection) -> Error {
    let problem = connection.problem("another sync is writing to the same graph");
    Error::Unavailable(problem.with_help("run one at a time; running this again is safe"))
}
