//! What goes with one event.

use super::Plan;
use crate::error::Result;
use crate::ledger::View;
use crate::model::Code;
use crate::model::Iri;
use crate::rdf::vocab::{premis, prov, ps, rel};
use crate::rdf::{Node, mint};

/// Its own triples, those that point to it, and what it alone established: a derivation, or the
/// new digest of a change. Its objects and agents stay.
pub(super) fn plan(view: View<'_>, event: &Node) -> Result<Plan> {
    let mut patterns = Vec::new();
    let mut all_about = |iri: &Iri| {
        let id = view.id(iri)?;
        patterns
            .extend(id.into_iter().flat_map(|id| [[Some(id), None, None], [None, None, Some(id)]]));
        Ok::<_, crate::error::Error>(())
    };
    all_about(&event.iri)?;
    let is_alone = |made: &Iri, used: Option<&Iri>| {
        for other in
            view.subjects(prov::GENERATED, made)?.iter().filter(|other| **other != event.iri)
        {
            if used.map_or(Ok(true), |used| view.contains(other, prov::USED, used))? {
                return Ok(false);
            }
        }
        Ok::<_, crate::error::Error>(true)
    };
    // A digest stays true of a file even if the account of its calculation was wrong.
    if !event.is_a(mint::event_class(&Code::standard("mes")).as_ref()) {
        for made in event.iris(prov::GENERATED) {
            let fixity = Node::read(view, made)?;
            let has_other_source =
                fixity.iris(ps::SOURCE).any(|source| !event.has(ps::SOURCE, source.as_ref()));
            if fixity.is_a(premis::FIXITY) && !has_other_source && is_alone(made, None)? {
                all_about(made)?;
            }
        }
    }
    for made in event.iris(prov::GENERATED) {
        for used in event.iris(prov::USED) {
            for link in [rel::HAS_SOURCE, prov::WAS_DERIVED_FROM] {
                if view.contains(made, link, used)? && is_alone(made, Some(used))? {
                    patterns.push([view.id(made)?, view.id(link)?, view.id(used)?]);
                }
            }
        }
    }
    let mut remove: Vec<_> =
        patterns.into_iter().flat_map(|pattern| view.matching(pattern)).collect::<Result<_>>()?;
    remove.sort_unstable();
    remove.dedup();
    Ok(Plan { remove, keep: Vec::new() })
}
