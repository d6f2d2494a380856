//! The gaps that `custody` would show, sought only in the chains that can have them.

use std::collections::{BTreeSet, HashSet};

use rustc_hash::FxHashSet;

use super::{Audit, Topic};
use crate::error::Result;
use crate::model::{Code, Iri};
use crate::preserve::holdings::{contents, departed, pair_ids, subject_ids};
use crate::rdf::mint;
use crate::rdf::vocab::{outcome, premis, prov, ps, rdf};
use crate::reports::{Chain, Custody, Graph, Relation};
use crate::store::{TermId, View};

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

/// Returns each file with the place of a copy whose failed check nothing has made good.
pub(super) fn audit(
    audit: &mut Audit,
    view: View<'_>,
    roots: &[Iri],
) -> Result<HashSet<(Iri, String)>> {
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
        iris(pair_ids(view, prov::WAS_DERIVED_FROM)?.into_iter().map(|(it, _)| it).collect())?
    {
        suspects.extend(Chain::of(&graph, &derivative)?.has_cycle().then_some(derivative));
    }
    let (departed, mut scope) = (departed(view)?, HashSet::new());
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
    let is_audited = |it: &Iri| !departed.contains(it) && (roots.is_empty() || scope.contains(it));
    let (mut failed, mut seen) = (HashSet::new(), HashSet::new());
    for object in suspects.iter().filter(|it| is_audited(it)) {
        let custody = Custody::of(&graph, object)?;
        for gap in custody.gaps() {
            let first = custody.steps().iter().find(|it| gap.events.first() == Some(&it.event.iri));
            let topic = match (gap.code(), first) {
                ("unrepaired-failure", Some(step)) if step.relation == Relation::Own => {
                    let place = step.event.location.clone().or(step.event.medium.clone());
                    failed.extend(
                        place.filter(|_| step.event.is(&["fix"])).map(|it| (object.clone(), it)),
                    );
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
        for (event, _) in pair_ids(view, predicate)? {
            unowned.remove(&event);
        }
    }
    for object in iris(objects_of(view, &unowned)?)?.iter().filter(|it| is_audited(it)) {
        let node = crate::rdf::Node::read(view, object)?;
        if node.is_a(premis::OBJECT) {
            audit.add(
                Topic::Unstated,
                object,
                node.label(),
                "nobody responsible is named for one of its events".into(),
            );
        }
    }
    Ok(failed)
}
