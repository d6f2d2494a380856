//! Sparing what the rest of the history still needs.
//!
//! A manifest may have been first to name a file that later checks are about. Withdrawing the
//! manifest takes its digest away, but must not leave those checks about nothing.

use std::collections::HashSet;

use oxrdf::NamedNodeRef;

use super::Plan;
use crate::error::Result;
use crate::ledger::{Row, TermId, View};
use crate::rdf::vocab::{HELD_BY, premis, prov, ps, rdf, rdfs};

/// What makes an object the one it is, beside the links to what holds it.
const IDENTITY: [NamedNodeRef<'static>; 6] =
    [rdf::TYPE, rdfs::LABEL, premis::ORIGINAL_NAME, ps::PATH, ps::NAMED_IN, ps::FINGERPRINT];

/// `going` is sorted, and holds the triples that nothing else asserts.
pub(super) fn spare_what_is_needed(view: View<'_>, going: Vec<Row>) -> Result<Plan> {
    let ids = |terms: &[NamedNodeRef<'_>]| {
        terms.iter().filter_map(|it| view.id(*it).transpose()).collect::<Result<HashSet<_>>>()
    };
    let identity = &ids(&IDENTITY)? | &ids(&HELD_BY)?;
    let (source, concerns) = (view.id(ps::SOURCE)?, view.id(ps::CONCERNS)?);
    let (is_a, generated_by) = (view.id(rdf::TYPE)?, view.id(prov::WAS_GENERATED_BY)?);
    let (event, object) = (view.id(premis::EVENT)?, view.id(premis::OBJECT)?);
    let is = |node: TermId, class: Option<TermId>| {
        is_a.zip(class).is_some_and(|(a, class)| going.binary_search(&[node, a, class]).is_ok())
    };
    let stays = |pattern: [Option<TermId>; 3]| {
        for row in view.matching(pattern) {
            let row = row?;
            if Some(row[1]) != concerns && going.binary_search(&row).is_err() {
                return Ok(true);
            }
        }
        Ok::<_, crate::error::Error>(false)
    };
    let about = |node: TermId| {
        &going[going.partition_point(|row| row[0] < node)
            ..going.partition_point(|row| row[0] <= node)]
    };

    // Only a node that is losing its class is in danger of losing itself.
    let mut endangered: Vec<TermId> =
        going.iter().filter(|row| Some(row[1]) == is_a).map(|row| row[0]).collect();
    endangered.dedup();
    let (mut needed, mut dangling) = (Vec::new(), Vec::new());
    for &node in &endangered {
        let is_needed = match is(node, event) {
            // An event stays only if another document states it too.
            true => source.is_some() && stays([Some(node), source, None])?,
            false => stays([Some(node), None, None])? || stays([None, None, Some(node)])?,
        };
        if is_needed {
            needed.push(node);
        } else if is(node, event) {
            for row in view.matching([None, None, Some(node)]).chain(view.matching([
                Some(node),
                None,
                None,
            ])) {
                dangling.extend(Some(row?).filter(|row| going.binary_search(row).is_err()));
            }
        }
    }
    let (mut seen, mut keep): (HashSet<TermId>, Vec<Row>) =
        (needed.iter().copied().collect(), Vec::new());
    while let Some(node) = needed.pop() {
        let is_object = is(node, object);
        let own = about(node)
            .iter()
            .filter(|[_, p, _]| if is_object { identity.contains(p) } else { Some(*p) != source });
        for &[s, p, o] in own {
            keep.push([s, p, o]);
            keep.extend(
                generated_by.map(|by| [o, by, s]).filter(|row| going.binary_search(row).is_ok()),
            );
            if !about(o).is_empty() && !is(o, event) && seen.insert(o) {
                needed.push(o);
            }
        }
    }
    keep.sort_unstable();
    keep.dedup();
    let mut remove = going;
    remove.retain(|row| keep.binary_search(row).is_err());
    remove.extend(dangling);
    remove.sort_unstable();
    remove.dedup();
    Ok(Plan { remove, keep })
}
