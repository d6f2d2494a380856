//! Withdrawals: the record that something was taken back, by whom and why.

use serde::Serialize;

use crate::error::Result;
use crate::model::Iri;
use crate::rdf::Graph;
use crate::rdf::vocab::{dct, premis, ps};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct WithdrawalRecord {
    pub date: String,
    pub what: String,
    pub by: String,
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

    pub fn line(&self) -> String {
        format!("{}  {}, by {}: {}", self.date, self.what, self.by, self.reason)
    }
}
