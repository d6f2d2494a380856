//! Reading the record: objects, events, custody chains, the audit, commits and source documents.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Store;
use crate::error::{Error, IoContext, Problem, Result};
use crate::identity::{collection_named, document_hashed, extents_named, object_named};
use crate::integrity::documents_named;
use crate::ledger::{Commit, GraphSnapshot, View};
use crate::model::Iri;
use crate::rdf::{EventRecord, Graph, history, mint};
use crate::reports::audit::Audit;
use crate::reports::{Custody, EventFilter, ObjectRecord};
use crate::sources::decode::decode;

/// So many events are read at a time, so that those of one agent or file share their look-ups.
const EVENTS_READ_TOGETHER: usize = 2000;

/// An object with its own events.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ObjectHistory {
    /// What the store knows of it.
    #[serde(flatten)]
    pub object: ObjectRecord,
    /// The events that used or made it, in order of time.
    pub events: Vec<EventRecord>,
}

/// Events from one state of the store, read as they are asked for.
pub struct Events {
    snapshot: GraphSnapshot,
    unread: std::vec::IntoIter<Iri>,
    read: std::vec::IntoIter<Result<EventRecord>>,
}

/// What to audit. The default is everything in custody.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AuditOptions {
    /// Only these files, packages or collections.
    pub objects: Vec<String>,
    /// Only this collection, and the `objects`.
    pub collection: Option<String>,
    /// An incomplete description needs attention too.
    pub strict: bool,
}

/// Which commits to list. The default is all, newest first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LogOptions {
    /// Only those after the commit with this number, and then oldest first.
    pub after: Option<u64>,
    /// No more than this many.
    pub limit: Option<usize>,
}

/// One commit of the journal.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CommitRecord {
    /// Its number, counted from 1.
    pub commit: u64,
    /// When it was made, in UTC.
    pub time: String,
    /// Who made it.
    pub operator: String,
    /// The command that made it.
    pub command: String,
    /// How many triples it added.
    pub added: u64,
    /// How many triples it withdrew.
    pub removed: u64,
    /// Its hash.
    pub sha256: String,
    /// The hash of the commit before it.
    pub previous: String,
    /// Further headers, such as `withdraws` and `reason`.
    pub notes: BTreeMap<String, String>,
}

/// A document as it was imported. Its bytes have just been checked against its hash.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SourceDocument {
    /// The file name under which it first came.
    pub name: String,
    /// The hash by which it is kept.
    pub sha256: String,
    /// Where the store keeps it. Read it, and never change it.
    pub path: PathBuf,
    /// The hashes of other documents that state the same event.
    pub others: Vec<String>,
}

impl Store {
    /// What the store knows of one object.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert_eq!(store.object("page-1.txt")?.sizes, [11]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn object(&self, object: &str) -> Result<ObjectRecord> {
        let snapshot = self.archive.snapshot()?;
        ObjectRecord::read(&Graph::new(snapshot.view()), &object_named(snapshot.view(), object)?)
    }

    /// What the store knows of one object, with its own events.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert_eq!(store.show("page-1.txt")?.events[0].event_type, "validation");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn show(&self, object: &str) -> Result<ObjectHistory> {
        let snapshot = self.archive.snapshot()?;
        let graph = Graph::new(snapshot.view());
        let iri = object_named(snapshot.view(), object)?;
        Ok(ObjectHistory {
            object: ObjectRecord::read(&graph, &iri)?,
            events: history(&graph, &iri)?,
        })
    }

    /// The custody chain of an object.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// for step in store.custody("page-1.txt")?.steps() {
    ///     println!("{} {}", step.date(), step.event_type());
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn custody(&self, object: &str) -> Result<Custody> {
        let snapshot = self.archive.snapshot()?;
        Custody::of(&Graph::new(snapshot.view()), &object_named(snapshot.view(), object)?)
    }

    /// The events that fit a filter, in order of time. Undated ones come last.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut filter = premistore::EventFilter::default();
    /// filter.agent = Some("JHOVE".into());
    /// for event in store.events(&filter)? {
    ///     assert_eq!(event?.date.as_deref(), Some("2024-03-01"));
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn events(&self, filter: &EventFilter) -> Result<Events> {
        let snapshot = self.archive.snapshot()?;
        let found =
            filter.find(&Graph::new(snapshot.view()), &self.archive.codes()?, self.archive.zone)?;
        Ok(Events { snapshot, unread: found.into_iter(), read: Vec::new().into_iter() })
    }

    /// What needs attention: failures, overdue checks, too few copies, old media and gaps.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let audit = store.audit(&premistore::AuditOptions::default())?;
    /// assert_eq!(audit.files, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn audit(&self, options: &AuditOptions) -> Result<Audit> {
        let snapshot = self.archive.snapshot()?;
        let mut roots = extents_named(snapshot.view(), &options.objects)?;
        if let Some(name) = &options.collection {
            roots.push(collection_named(snapshot.view(), name)?);
        }
        Audit::of(snapshot.view(), &self.archive, &roots, options.strict)
    }

    /// The journal's commits.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let commits = store.log(&premistore::LogOptions::default())?;
    /// assert_eq!(commits[0].previous, commits[1].sha256);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn log(&self, options: &LogOptions) -> Result<Vec<CommitRecord>> {
        let snapshot = self.archive.snapshot()?;
        let view = snapshot.view();
        let limit = options.limit.unwrap_or(usize::MAX);
        let Some(after) = options.after else {
            return view
                .commits()?
                .take(limit)
                .map(|commit| commit.map(CommitRecord::of))
                .collect();
        };
        let last = view.last_commit()?.map_or(0, |commit| commit.header.number);
        let mut commits = Vec::new();
        for number in (after.saturating_add(1)..=last).take(limit) {
            commits.extend(view.commit(number)?.map(CommitRecord::of));
        }
        Ok(commits)
    }

    /// How many commits the store holds. It grows with every change.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.commit_count()? > 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn commit_count(&self) -> Result<u64> {
        self.archive.snapshot()?.commits()
    }

    /// The exact document that an event came from. `name` is the event's IRI or identifier, or a
    /// document's file name, SHA-256 or IRI.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.source("checks.csv")?.text()?.contains("JHOVE"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn source(&self, name: &str) -> Result<SourceDocument> {
        self.archive.require_folder("a source document")?;
        let snapshot = self.archive.snapshot()?;
        self.first_kept(snapshot.view(), documents_named(snapshot.view(), name)?)
    }

    /// The document with this SHA-256. Unlike [`source`](Self::source), it never takes its argument
    /// for a path, so it is safe to give it a stranger's text.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let sha256 = store.source("checks.csv")?.sha256;
    /// assert_eq!(store.document(&sha256)?.name, "checks.csv");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn document(&self, sha256: &str) -> Result<SourceDocument> {
        self.archive.require_folder("a source document")?;
        let snapshot = self.archive.snapshot()?;
        self.first_kept(snapshot.view(), vec![document_hashed(snapshot.view(), sha256)?])
    }

    /// The first of these documents that this store keeps.
    fn first_kept(&self, view: View<'_>, iris: Vec<Iri>) -> Result<SourceDocument> {
        let mut documents = Vec::new();
        for iri in iris {
            if let Some(sha256) = mint::document_sha256(iri.as_str()) {
                documents.push((self.archive.ledger.document(&sha256), sha256, iri));
            }
        }
        // An event from another store also cites documents that only that store keeps.
        documents.sort_by_key(|(path, ..)| path.is_err());
        let mut documents = documents.into_iter();
        let Some((path, sha256, iri)) = documents.next() else {
            return Err(Error::Document(
                Problem::new("this event came from no document: it was recorded here")
                    .with_help("`premistore log` shows who did that, and when"),
            ));
        };
        let others = documents.map(|(_, sha256, _)| sha256).collect();
        Ok(SourceDocument { name: Graph::new(view).label(&iri)?, sha256, path: path?, others })
    }
}

impl Iterator for Events {
    type Item = Result<EventRecord>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.read.len() == 0 {
            let graph = Graph::new(self.snapshot.view());
            let batch = self.unread.by_ref().take(EVENTS_READ_TOGETHER);
            self.read =
                batch.map(|iri| EventRecord::read(&graph, &iri)).collect::<Vec<_>>().into_iter();
        }
        self.read.next()
    }
}

impl CommitRecord {
    fn of(Commit { header, end, changes }: Commit) -> Self {
        Self {
            commit: header.number,
            time: header.time,
            operator: header.operator,
            command: header.command,
            added: changes.added,
            removed: changes.removed,
            sha256: end.hash,
            previous: header.prev,
            notes: header.notes,
        }
    }
}

impl SourceDocument {
    /// Its text, whatever its encoding. [`Store::source`] has an example.
    pub fn text(&self) -> Result<String> {
        let bytes = std::fs::read(&self.path).cannot("read", &self.path)?;
        Ok(decode(&bytes, None).map_err(Error::Document)?.text.to_string())
    }
}
