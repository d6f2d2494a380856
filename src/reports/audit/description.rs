//! The five categories of preservation description information in OAIS, file by file.

use rustc_hash::FxHashSet;

use super::Topic;
use super::history::{events_of_type, objects_of};
use crate::custody::Holding;
use crate::error::Result;
use crate::ledger::{TermId, View};
use crate::rdf::Node;
use crate::rdf::vocab::{premis, prov, ps};

/// The objects of which each thing is on record.
pub(super) struct Evidence {
    history: FxHashSet<TermId>,
    origin: FxHashSet<TermId>,
    /// Their origin is also that of all that they hold.
    received: FxHashSet<TermId>,
    lineage: FxHashSet<TermId>,
    rights: FxHashSet<TermId>,
}

impl Evidence {
    pub(super) fn read(view: View<'_>) -> Result<Self> {
        let subjects = |predicate| {
            Ok::<_, crate::error::Error>(view.pairs(predicate)?.into_iter().map(|(it, _)| it))
        };
        let objects = |predicate| {
            Ok::<_, crate::error::Error>(view.pairs(predicate)?.into_iter().map(|(_, it)| it))
        };
        let arrivals = [events_of_type(view, "acc")?, events_of_type(view, "ing")?];
        let mut receipts: FxHashSet<TermId> = subjects(ps::FROM_CUSTODIAN)?
            .filter(|it| arrivals.iter().any(|all| all.contains(it)))
            .collect();
        receipts
            .extend(events_of_type(view, "cap")?.into_iter().chain(events_of_type(view, "ima")?));
        Ok(Self {
            history: objects(prov::USED)?.chain(objects(prov::GENERATED)?).collect(),
            origin: objects(prov::GENERATED)?.chain(subjects(prov::WAS_DERIVED_FROM)?).collect(),
            received: objects_of(view, &receipts)?.into_iter().collect(),
            lineage: subjects(prov::WAS_DERIVED_FROM)?
                .chain(objects(prov::WAS_DERIVED_FROM)?)
                .collect(),
            rights: subjects(premis::HAS_RIGHTS_STATUS)?.chain(objects(premis::GOVERNS)?).collect(),
        })
    }

    /// `above` holds the file's packages, resources and collections.
    pub(super) fn lacking(
        &self,
        view: View<'_>,
        file: &Holding,
        node: &Node,
        above: &[Node],
    ) -> Result<Vec<(Topic, String)>> {
        let ids = [node].into_iter().chain(above).filter_map(|it| view.id(&it.iri).transpose());
        let ids: Vec<TermId> = ids.collect::<Result<_>>()?;
        let inherited = |set: &FxHashSet<TermId>| ids.iter().any(|id| set.contains(id));
        let own = |set: &FxHashSet<TermId>| ids.first().is_some_and(|id| set.contains(id));
        let is_identified = |it: &Node| it.iris(premis::HAS_IDENTIFIER).next().is_some();
        let categories = [
            ("provenance", inherited(&self.history)),
            ("reference", is_identified(node) || above.iter().any(is_identified)),
            ("fixity", !file.digests.is_empty()),
            (
                "context",
                own(&self.lineage) || above.iter().any(|it| it.is_a(premis::INTELLECTUAL_ENTITY)),
            ),
            ("access rights", inherited(&self.rights)),
        ];
        let missing: Vec<&str> =
            categories.iter().filter(|(_, is_there)| !is_there).map(|(name, _)| *name).collect();
        let has_origin = own(&self.origin) || inherited(&self.received);
        let origin = (!has_origin).then(|| {
            (
                Topic::Unstated,
                "no known origin: no event says how it was made or who handed it over".to_owned(),
            )
        });
        Ok(origin
            .into_iter()
            .chain(
                (!missing.is_empty())
                    .then(|| (Topic::Description, format!("missing {}", missing.join(", ")))),
            )
            .collect())
    }
}
