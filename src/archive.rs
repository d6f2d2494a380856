//! [`Store`], the library's front door.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempDir;

use crate::error::{Error, IoContext, Result};
use crate::export::{self, ExportOptions};
use crate::identity::{Scope, find_object};
use crate::import::{ImportOptions, ImportSummary, Importer};
use crate::model::Zone;
use crate::rdf::{Codes, code_lists};
use crate::reports::{self, Custody, Graph};
use crate::settings::Settings;
use crate::sources::decode::decode;
use crate::store::remote::Endpoint;
use crate::store::{self, Author, Ledger, State, Writer};

/// A preservation event store: a folder with a journal, the source documents, and an index.
///
/// Any number of processes and threads may have one store open. Reads never wait, and each sees
/// one consistent state. Writes take turns, and are on disk when they return.
pub struct Store {
    pub(crate) root: PathBuf,
    pub(crate) settings: Settings,
    pub(crate) zone: Zone,
    pub(crate) ledger: Ledger,
    pub(crate) author: Author,
    /// The commit as of which to read, if not the last.
    pub(crate) as_of: Option<u64>,
    /// What is read in place of the folder's index, if anything.
    pub(crate) endpoint: Option<Arc<Endpoint>>,
    /// Where the journal of a dry run on a missing store lies. Declared last, to be dropped last.
    _scratch: Option<TempDir>,
}

impl Store {
    /// Opens the store in a folder.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let root = folder.as_ref();
        store::check_format(root)?;
        Self::with_ledger_in(root, None)
    }

    /// Opens the store in a folder, and first makes one if the folder is missing or empty.
    pub fn open_or_create(folder: impl AsRef<Path>) -> Result<Self> {
        store::create(folder.as_ref())?;
        let store = Self::open(folder)?;
        store.start_history()?;
        Ok(store)
    }

    /// An empty stand-in for a store that does not exist yet, which leaves no trace.
    pub(crate) fn stand_in(root: &Path) -> Result<Self> {
        let scratch = TempDir::new().cannot("create a folder in", std::env::temp_dir())?;
        store::create(scratch.path())?;
        Self::with_ledger_in(root, Some(scratch))
    }

    /// A store that is only read, from an endpoint. The folder need not exist. Settings in it come
    /// before those that the stores have sent.
    pub(crate) fn at_endpoint(root: &Path, endpoint: Endpoint, audits: bool) -> Result<Self> {
        let mut store = Self::with_ledger_in(root, None)?;
        if !root.join(crate::settings::FILE).exists() {
            store.settings = Settings::shared(&endpoint.settings()?, audits);
            store.zone = store.settings.zone().map_err(Error::Argument)?;
        }
        Ok(Self { endpoint: Some(Arc::new(endpoint)), ..store })
    }

    fn with_ledger_in(root: &Path, scratch: Option<TempDir>) -> Result<Self> {
        let settings = Settings::read(root)?;
        let ledger = match &scratch {
            Some(scratch) => Ledger::new(scratch.path(), scratch.path().join("index")),
            None => Ledger::new(root, settings.index_folder(root)),
        };
        let operator = whoami::username().unwrap_or_else(|_| "unknown operator".to_owned());
        let author = Author {
            operator,
            command: "a program using the library".into(),
            notes: BTreeMap::new(),
        };
        let zone = settings.zone().map_err(Error::Argument)?;
        Ok(Self {
            root: root.to_owned(),
            settings,
            zone,
            ledger,
            author,
            as_of: None,
            endpoint: None,
            _scratch: scratch,
        })
    }

    /// Makes the first commit, which holds the code lists, unless there is one.
    pub(crate) fn start_history(&self) -> Result<()> {
        if self.ledger.is_empty()? { self.write(false, |_| Ok(())) } else { Ok(()) }
    }

    /// Names who is making the changes. By default that is the user's login name.
    #[must_use]
    pub fn with_operator(mut self, name: impl Into<String>) -> Self {
        self.author.operator = name.into();
        self
    }

    /// Records what a document, a package, or all those in a folder say has happened.
    ///
    /// Each document is recorded whole or not at all. One that is refused does not stop the
    /// others and is no `Err`: look at [`ImportSummary::errors`].
    pub fn import(&self, path: impl AsRef<Path>, options: &ImportOptions) -> Result<ImportSummary> {
        Importer::new(self, options)?.run(&[path.as_ref().to_owned()])
    }

    /// The custody chain of an object, named by IRI, identifier, path, file name or digest.
    pub fn custody(&self, object: &str) -> Result<Custody> {
        let snapshot = self.snapshot()?;
        let object = find_object(snapshot.view(), &Scope::Store, object)?;
        Custody::of(&Graph::new(snapshot.view()), &object)
    }

    /// Runs a SPARQL SELECT query, in which the usual prefixes need no declaration.
    ///
    /// Each row maps its bound variables to their text: an IRI, or a literal's value.
    pub fn select(&self, sparql: &str) -> Result<Vec<BTreeMap<String, String>>> {
        let snapshot = self.snapshot()?;
        let query = reports::parse_query(sparql).map_err(Error::Query)?;
        let as_text = |row: spareval::QuerySolution| {
            row.iter()
                .map(|(name, term)| (name.as_str().to_owned(), reports::plain(term).to_owned()))
                .collect()
        };
        query.rows(snapshot.view())?.map(|row| row.map(as_text)).collect()
    }

    /// Writes the store, or one object with all that it refers to.
    pub fn export(&self, mut out: impl Write, options: &ExportOptions) -> Result<()> {
        export::export(self.snapshot()?.view(), &self.root, options, &mut out)
    }

    pub(crate) fn snapshot(&self) -> Result<State> {
        Ok(match (&self.endpoint, self.as_of) {
            (Some(endpoint), _) => State::Remote(Box::new(endpoint.read()?)),
            (None, Some(number)) => State::Index(self.ledger.snapshot_at(number)?),
            (None, None) => State::Index(self.ledger.snapshot()?),
        })
    }

    /// Runs `work` as the one writer. The code lists are added first, as far as they are missing.
    pub(crate) fn write<T>(
        &self,
        dry_run: bool,
        work: impl FnOnce(&mut Writer<'_>) -> Result<T>,
    ) -> Result<T> {
        self.write_as(self.author.clone(), dry_run, work)
    }

    /// Like [`write`](Self::write), for a server, which writes in the names of many.
    pub(crate) fn write_as<T>(
        &self,
        author: Author,
        dry_run: bool,
        work: impl FnOnce(&mut Writer<'_>) -> Result<T>,
    ) -> Result<T> {
        self.ledger.write(author, dry_run, |writer| {
            writer.part("code-lists", |part| {
                let patch = part.patch()?;
                code_lists().iter().for_each(|(subject, predicate, object)| {
                    patch.add(subject, predicate.as_ref(), object)
                });
                Ok(())
            })?;
            work(writer)
        })
    }

    /// The built-in spellings, and the store's own from `spellings.csv`.
    pub(crate) fn codes(&self) -> Result<Codes> {
        let (mut codes, path) = (Codes::built_in(), self.root.join("spellings.csv"));
        if path.exists() {
            let bytes = std::fs::read(&path).cannot("read", &path)?;
            let extended = decode(&bytes, None).and_then(|decoded| codes.extend(&decoded.text));
            extended.map_err(|problem| Error::Argument(problem.in_file(path.display())))?;
        }
        Ok(codes)
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Store").field("folder", &self.root).finish_non_exhaustive()
    }
}
