//! An object's custody chain: what happened to it, who held it, and what is missing.

mod drawing;
mod gaps;

use serde::Serialize;

pub use self::drawing::Drawing;
use super::{ObjectRecord, WithdrawalRecord};
use crate::custody::{Gap, History, Holdings, Link, Period, Step};
use crate::error::Result;
use crate::model::Iri;
use crate::rdf::Graph;

/// The whole history of one object. It serializes to what `custody --format json` prints.
///
/// ```
/// # let (_folder, store) = premistore::example::store()?;
/// let custody = store.custody("page-1.txt")?;
/// assert_eq!(custody.label(), "page-1.txt");
/// assert_eq!(custody.iri(), custody.object().name.iri);
/// assert_eq!(custody.related().len(), 1, "its package");
/// assert!(custody.steps().iter().any(|step| step.event_type() == "validation"));
/// assert!(custody.withdrawals().is_empty());
/// for period in custody.periods() {
///     println!("held by {}", period.custodian());
/// }
/// for gap in custody.gaps() {
///     println!("{}", gap.message());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct Custody {
    pub(crate) object: ObjectRecord,
    /// The files it was derived from and what holds it, nearest first.
    pub(crate) related: Vec<Link>,
    #[serde(rename = "events")]
    steps: Vec<Step>,
    periods: Vec<Period>,
    gaps: Vec<Gap>,
    pub(crate) withdrawals: Vec<WithdrawalRecord>,
}

impl Custody {
    pub(crate) fn of(graph: &Graph<'_>, object: &Iri) -> Result<Self> {
        Self::among(graph, &Holdings::new(graph.view())?, object)
    }

    /// Like [`of`](Self::of), for a caller that asks about many objects.
    pub(crate) fn among(graph: &Graph<'_>, holdings: &Holdings<'_>, object: &Iri) -> Result<Self> {
        let History { chain, steps, periods, broken_transfers } =
            History::among(graph, holdings, object)?;
        let mut failures = Vec::new();
        for link in &chain.links {
            failures.extend(holdings.of(&link.iri)?.failures);
        }
        let object = ObjectRecord::among(graph, holdings, object)?;
        let mut gaps = gaps::find(&object, &chain, &steps, &failures);
        gaps.extend(broken_transfers);
        let withdrawals =
            WithdrawalRecord::concerning(graph, chain.links.iter().map(|link| &link.iri))?;
        let related = chain.links.into_iter().skip(1).collect();
        Ok(Self { object, related, steps, periods, gaps, withdrawals })
    }

    /// What the store knows of the object itself. [`Custody`] has an example.
    pub fn object(&self) -> &ObjectRecord {
        &self.object
    }

    /// The files that it was derived from and what holds it, nearest first. [`Custody`] has an example.
    pub fn related(&self) -> &[Link] {
        &self.related
    }

    /// What has been withdrawn from its history. [`Custody`] has an example.
    pub fn withdrawals(&self) -> &[WithdrawalRecord] {
        &self.withdrawals
    }

    /// The object's IRI. [`Custody`] has an example.
    pub fn iri(&self) -> &str {
        &self.object.name.iri
    }

    /// The object's label: for a file, its name. [`Custody`] has an example.
    pub fn label(&self) -> &str {
        &self.object.name.label
    }

    /// Its own events, and those of its sources and of what holds it, in order of time.
    /// Undated events come last. [`Custody`] has an example.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Who held it from when to when. [`Custody`] has an example.
    pub fn periods(&self) -> &[Period] {
        &self.periods
    }

    /// What the record fails to show. [`Custody`] has an example.
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }
}
