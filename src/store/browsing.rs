//! Finding one's way about the store, as the web pages do.

use std::io::Write;

use oxrdf::Term;

use super::Store;
use crate::error::Result;
use crate::export::{self, ExportFormat};
use crate::identity::resource_named;
use crate::rdf::Graph;
use crate::reports::browse::{self, Label, ListEntry, ListOf, Resource};
use crate::reports::overview::Overview;

impl Store {
    /// Figures for the whole store: what it holds, its events over time, its formats and its audit.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert_eq!(store.overview()?.packages, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn overview(&self) -> Result<Overview> {
        Overview::of(&self.archive)
    }

    /// Objects, agents and media whose names contain a text, or whose identifier or digest it is.
    /// Exact matches come first.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert_eq!(store.search("PAGE-", 10)?.len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search(&self, text: &str, limit: usize) -> Result<Vec<ListEntry>> {
        browse::search(&Graph::new(self.archive.snapshot()?.view()), text.trim(), limit)
    }

    /// A part of a list in order of name: up to `limit` entries after the first `skip`.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert_eq!(store.list(premistore::ListOf::Holdings, 0, 10)?[0].label, "minutes");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn list(&self, of: ListOf, skip: usize, limit: usize) -> Result<Vec<ListEntry>> {
        browse::list(&Graph::new(self.archive.snapshot()?.view()), of, skip, limit)
    }

    /// What anything in the graph is, and what is said of it. `name` is its IRI, or any name of an
    /// object. No list in the result is longer than `limit`.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let package = store.describe("minutes", 100)?;
    /// assert_eq!(package.members.len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn describe(&self, name: &str, limit: usize) -> Result<Resource> {
        let snapshot = self.archive.snapshot()?;
        Resource::read(&Graph::new(snapshot.view()), &resource_named(snapshot.view(), name)?, limit)
    }

    /// Writes anything in the graph as RDF: an object with its history, or else its own triples.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut turtle = Vec::new();
    /// store.export_resource(&mut turtle, "page-1.txt", premistore::ExportFormat::Turtle)?;
    /// assert!(String::from_utf8(turtle)?.contains("premis:File"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export_resource(
        &self,
        mut out: impl Write,
        name: &str,
        format: ExportFormat,
    ) -> Result<()> {
        let snapshot = self.archive.snapshot()?;
        let iri = resource_named(snapshot.view(), name)?;
        export::resource(&Graph::new(snapshot.view()), &iri, format, &mut out)
    }

    /// What to show people for each of these terms, such as the cells of a query's rows.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let iri = premistore::NamedNode::new(store.object("page-1.txt")?.name.iri)?;
    /// assert_eq!(store.labels([&iri.into()])?[0].label, "page-1.txt");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn labels<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Result<Vec<Label>> {
        let snapshot = self.archive.snapshot()?;
        let graph = Graph::new(snapshot.view());
        terms.into_iter().map(|term| Label::of(&graph, term)).collect()
    }
}
