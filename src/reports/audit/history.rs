//! The gaps that `custody` would show.
//!
//! Reading every object's chain would be slow. So only those are read that can have such a gap:
//! objects with a failed event, a transfer, or a cycle among their derivations.

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexSet;
use oxrdf::NamedNodeRef;
use rustc_hash::FxHashSet;

use super::Audit;
use super::topic::{Finding, Topic};
use crate::custody::{Chain, Gap, Holdings, Relation, contents};
use crate::error::Result;
use crate::ledger::{TermId, View};
use crate::model::{Code, Iri};
use crate::rdf::vocab::{outcome, premis, prov, ps, rdf};
use crate::rdf::{Graph, Node, mint};
use crate::reports::Custody;

const TRANSFER: Code = Code::standard("tra");

/// The objects that these events used or made.
pub(super) fn objects_of(view: View<'_>, events: &FxHashSet<TermId>) -> Result<BTreeSet<TermId>> {
    let mut objects = BTreeSet::new();
    for predicate in [view.id(prov::USED)?, view.id(prov::GENERATED)?].into_iter().flatten() {
        for event in events {
            for row in view.matching([Some(*event), Some(predicate), None]) {
                let [_, _, object] = row?;
                objects.insert(object);
            }
        }
    }
    Ok(objects)
}

pub(super) fn events_of_type(view: View<'_>, code: &Code) -> Result<FxHashSet<TermId>> {
    subject_ids(view, rdf::TYPE, mint::event_class(code).as_ref())
}

/// The numbers of everything that has this predicate and object.
fn subject_ids(
    view: View<'_>,
    predicate: NamedNodeRef<'_>,
    object: NamedNodeRef<'_>,
) -> Result<FxHashSet<TermId>> {
    let Some(predicate) = view.id(predicate)? else { return Ok(FxHashSet::default()) };
    let Some(object) = view.id(object)? else { return Ok(FxHashSet::default()) };
    view.matching([None, Some(predicate), Some(object)]).map(|row| Ok(row?[0])).collect()
}

/// Adds the open failures, the breaks in custody, and the events with nobody responsible.
pub(super) fn audit(audit: &mut Audit, holdings: &Holdings<'_>, roots: &[Iri]) -> Result<()> {
    let view = holdings.view();
    let graph = Graph::new(view);
    let scope = scope(&graph, roots)?;
    let is_in_scope = |object: &&Iri| roots.is_empty() || scope.contains(*object);

    let mut seen_transfers = HashSet::new();
    for object in suspects(&graph)?.iter().filter(is_in_scope) {
        if !holdings.of(object)?.is_in_custody {
            continue;
        }
        let custody = Custody::among(&graph, holdings, object)?;
        for gap in custody.gaps() {
            let topic = match gap.code() {
                "unrepaired-failure" if is_about_own_event(gap, &custody) => {
                    Topic::UnrepairedFailure
                }
                "derivation-cycle" => Topic::CustodyGap,
                // One transfer is in the chain of everything that it moved, and is reported once.
                "broken-transfer"
                    if seen_transfers.insert(gap.message().to_owned() + &gap.events.concat()) =>
                {
                    Topic::CustodyGap
                }
                _ => continue,
            };
            audit.add(object, custody.label(), Finding::new(topic, gap.message()));
        }
    }

    for object in objects_with_nobody_responsible(view)?.iter().filter(is_in_scope) {
        let node = Node::read(view, object)?;
        if node.is_a(premis::OBJECT) && holdings.of(object)?.is_in_custody {
            let detail = "nobody responsible is named for one of its events";
            audit.add(object, node.label(), Finding::new(Topic::CustodyUnstated, detail));
        }
    }
    Ok(())
}

/// `roots`, what they hold, and what holds them. That includes a package's tar or zip, since a
/// failed check of it stands against every file in it.
fn scope(graph: &Graph<'_>, roots: &[Iri]) -> Result<HashSet<Iri>> {
    let mut scope: HashSet<Iri> = contents(graph.view(), roots)?.into_iter().collect();
    for root in roots {
        for link in Chain::of(graph, root)?.links {
            if link.relation == Relation::Holder {
                scope.extend(graph.subjects(ps::PACKS, &link.iri)?);
                scope.insert(link.iri);
            }
        }
    }
    Ok(scope)
}

/// The objects whose chains can have a gap that the audit reports.
fn suspects(graph: &Graph<'_>) -> Result<IndexSet<Iri>> {
    let view = graph.view();
    let failures = subject_ids(view, premis::OUTCOME, outcome::FAILURE)?;
    let mut suspects = IndexSet::from_iter(in_order(view, objects_of(view, &failures)?)?);

    let transferred = in_order(view, objects_of(view, &events_of_type(view, &TRANSFER)?)?)?;
    // A collection's transfer may not fit the history of one of its packages.
    for held in contents(view, &transferred)? {
        if view.contains(&held, rdf::TYPE, ps::PACKAGE)? {
            suspects.insert(held);
        }
    }
    suspects.extend(transferred);

    let derivations = view.pairs(prov::WAS_DERIVED_FROM)?;
    let derivatives = derivations.into_iter().map(|(derivative, _)| derivative).collect();
    for derivative in in_order(view, derivatives)? {
        if Chain::of(graph, &derivative)?.has_cycle() {
            suspects.insert(derivative);
        }
    }
    Ok(suspects)
}

/// Whether the gap starts with an event of the chain's own object, not of a source or a holder.
fn is_about_own_event(gap: &Gap, custody: &Custody) -> bool {
    let first = custody.steps().iter().find(|step| gap.events.first() == Some(&step.event.iri));
    first.is_some_and(|step| step.relation == Relation::Own)
}

/// The objects of the events that name neither an agent nor a custodian.
fn objects_with_nobody_responsible(view: View<'_>) -> Result<Vec<Iri>> {
    let mut events = subject_ids(view, rdf::TYPE, premis::EVENT)?;
    for predicate in [prov::WAS_ASSOCIATED_WITH, ps::FROM_CUSTODIAN, ps::TO_CUSTODIAN] {
        for (event, _) in view.pairs(predicate)? {
            events.remove(&event);
        }
    }
    in_order(view, objects_of(view, &events)?)
}

/// The IRIs that have these numbers, in the order in which they were recorded.
fn in_order(view: View<'_>, ids: BTreeSet<TermId>) -> Result<Vec<Iri>> {
    let mut ids = Vec::from_iter(ids);
    view.sort(&mut ids)?;
    ids.into_iter().map(|id| view.iri(id)).collect()
}

#[cfg(test)]
mod tests {
    use crate::{AuditOptions, ImportOptions, IngestOptions, Store};

    #[test]
    fn the_audit_of_a_file_in_a_tar_lists_the_failed_check_of_the_tar() {
        let (folder, _) = crate::example::store().unwrap();
        let tar = folder.path().canonicalize().unwrap().join("reel.tar");
        let mut builder = tar::Builder::new(std::fs::File::create(&tar).unwrap());
        builder.append_dir_all("minutes", folder.path().join("minutes")).unwrap();
        builder.finish().unwrap();
        let store = Store::open_or_create(folder.path().join("tars")).unwrap();
        store.ingest(std::slice::from_ref(&tar), &IngestOptions::default()).unwrap();
        let table = format!(
            "object,type,date,outcome,location\nreel.tar,fixity check,{},fail,{}\n",
            chrono::Utc::now().to_rfc3339(),
            tar.display()
        );
        store.import_bytes("checks.csv", table.as_bytes(), &ImportOptions::default()).unwrap();

        let options = AuditOptions { objects: vec!["page-1.txt".into()], ..Default::default() };
        let mut sections = store.audit(&options).unwrap().sections;
        sections.retain(|section| section.needs_attention && section.count > 0);
        let codes: Vec<&str> = sections.iter().map(|section| section.code).collect();
        assert_eq!(codes, ["unrepaired-failure"]);
    }
}
