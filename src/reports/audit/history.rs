//! The gaps that `custody` would show, sought only in the chains that can have them.

use std::collections::{BTreeSet, HashSet};

use oxrdf::NamedNodeRef;
use rustc_hash::FxHashSet;

use super::{Audit, Topic};
use crate::custody::{Chain, Holdings, Relation, contents};
use crate::error::Result;
use crate::ledger::{TermId, View};
use crate::model::{Code, Iri};
use crate::rdf::vocab::{outcome, premis, prov, ps, rdf};
use crate::rdf::{Graph, mint};
use crate::reports::Custody;

/// The objects that these events used or made.
pub(super) fn objects_of(view: View<'_>, events: &FxHashSet<TermId>) -> Result<BTreeSet<TermId>> {
    let mut objects = BTreeSet::new();
    for predicate in [view.id(prov::USED)?, view.id(prov::GENERATED)?].into_iter().flatten() {
        for event in events {
            for row in view.matching([Some(*event), Some(predicate), None]) {
                objects.insert(row?[2]);
            }
        }
    }
    Ok(objects)
}

pub(super) fn events_of_type(view: View<'_>, code: &'static str) -> Result<FxHashSet<TermId>> {
    subject_ids(view, rdf::TYPE, mint::event_class(&Code::standard(code)).as_ref())
}

/// The numbers of everything that has this predicate and object.
fn subject_ids(
    view: View<'_>,
    predicate: NamedNodeRef<'_>,
    object: NamedNodeRef<'_>,
) -> Result<FxHashSet<TermId>> {
    let (Some(predicate), Some(object)) = (view.id(predicate)?, view.id(object)?) else {
        return Ok(FxHashSet::default());
    };
    view.matching([None, Some(predicate), Some(object)]).map(|row| Ok(row?[0])).collect()
}

pub(super) fn audit(audit: &mut Audit, holdings: &Holdings<'_>, roots: &[Iri]) -> Result<()> {
    let view = holdings.view();
    let graph = Graph::new(view);
    let iris = |ids: BTreeSet<TermId>| {
        let mut ids = Vec::from_iter(ids);
        view.sort(&mut ids)?;
        ids.into_iter().map(|id| view.iri(id)).collect::<Result<Vec<Iri>>>()
    };
    let mut suspects: indexmap::IndexSet<Iri> =
        iris(objects_of(view, &subject_ids(view, premis::OUTCOME, outcome::FAILURE)?)?)?
            .into_iter()
            .collect();
    let transferred = iris(objects_of(view, &events_of_type(view, "tra")?)?)?;
    // A collection's transfer may not fit the history of one of its packages.
    for held in contents(view, &transferred)? {
        suspects.extend(view.contains(&held, rdf::TYPE, ps::PACKAGE)?.then_some(held));
    }
    suspects.extend(transferred);
    for derivative in
        iris(view.pairs(prov::WAS_DERIVED_FROM)?.into_iter().map(|(it, _)| it).collect())?
    {
        suspects.extend(Chain::of(&graph, &derivative)?.has_cycle().then_some(derivative));
    }
    let mut scope = HashSet::new();
    scope.extend(contents(view, roots)?);
    for root in roots {
        scope.extend(
            Chain::of(&graph, root)?
                .links
                .into_iter()
                .filter(|it| it.relation == Relation::Holder)
                .map(|it| it.iri),
        );
    }
    let is_in_scope = |object: &&Iri| roots.is_empty() || scope.contains(*object);
    let mut seen = HashSet::new();
    for object in suspects.iter().filter(is_in_scope) {
        if !holdings.of(object)?.is_in_custody {
            continue;
        }
        let custody = Custody::among(&graph, holdings, object)?;
        for gap in custody.gaps() {
            let first = custody.steps().iter().find(|it| gap.events.first() == Some(&it.event.iri));
            let topic = match (gap.code(), first) {
                ("unrepaired-failure", Some(step)) if step.relation == Relation::Own => {
                    Topic::Failure
                }
                ("broken-transfer", _)
                    if seen.insert(gap.message().to_owned() + &gap.events.concat()) =>
                {
                    Topic::Gap
                }
                ("derivation-cycle", _) => Topic::Gap,
                _ => continue,
            };
            audit.add(topic, object, custody.label(), gap.message().to_owned());
        }
    }
    let mut unowned = subject_ids(view, rdf::TYPE, premis::EVENT)?;
    for predicate in [prov::WAS_ASSOCIATED_WITH, ps::FROM_CUSTODIAN, ps::TO_CUSTODIAN] {
        for (event, _) in view.pairs(predicate)? {
            unowned.remove(&event);
        }
    }
    for object in iris(objects_of(view, &unowned)?)?.iter().filter(is_in_scope) {
        let node = crate::rdf::Node::read(view, object)?;
        if node.is_a(premis::OBJECT) && holdings.of(object)?.is_in_custody {
            audit.add(
                Topic::Unstated,
                object,
                node.label(),
                "nobody responsible is named for one of its events".into(),
            );
        }
    }
    Ok(())
}
