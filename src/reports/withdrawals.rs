//! Withdrawals: the record that something was taken back, by whom and why.

use serde::Serialize;

use crate::error::Result;
use crate::model::Iri;
use crate::rdf::Graph;
use crate::rdf::vocab::{dct, premis, ps};

/// The record that something was withdrawn from an object's history.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct WithdrawalRecord {
    /// When it was withdrawn.
    pub date: String,
    /// What was withdrawn, such as `withdrawal of commit 3`.
    pub what: String,
    /// Who withdrew it.
    pub by: String,
    /// The reason that they gave.
    pub reason: String,
}

impl WithdrawalRecord {
    /// The withdrawals that took something from any of these objects, oldest first.
    pub(crate) fn concerning<'o>(
        graph: &Graph<'_>,
        objects: impl IntoIterator<Item = &'o Iri>,
    ) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for object in objects {
            for iri in graph.subjects(ps::CONCERNS, object)? {
                let node = graph.node(&iri)?;
                all.push(Self {
                    date: node.string(dct::CREATED).unwrap_or_default(),
                    what: node.label().to_owned(),
                    by: graph
                        .follow(&node, ps::WITHDRAWN_BY)?
                        .iter()
                        .map(|agent| agent.label())
                        .collect(),
                    reason: node.string(premis::NOTE).unwrap_or_default(),
                });
            }
        }
        all.sort();
        all.dedup();
        Ok(all)
    }

    /// All of it as one line for people.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let what = premistore::Retraction::Source("checks.csv".into());
    /// store.retract(&what, "wrong volume", &Default::default())?;
    /// assert!(store.custody("page-1.txt")?.withdrawals()[0].line().ends_with(": wrong volume"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn line(&self) -> String {
        format!("{}  {}, by {}: {}", self.date, self.what, self.by, self.reason)
    }
}
