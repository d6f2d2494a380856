//! A rights statement as triples.

use oxrdf::Term;

use super::{Draft, rules, terms};
use crate::model::{Iri, Unit, rights};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, rdf, rdfs};
use crate::rdf::{Codes, write};
use crate::store::Patch;
use crate::text::folded;

/// Adds all but a statement's identifier and links. Returns its `premis:RightsStatus` nodes.
pub(crate) fn statement(patch: &mut Patch, codes: &Codes, iri: &Iri, unit: &Unit) -> Vec<Iri> {
    let draft = Draft::of(codes, unit, rules::STATEMENT);
    let basis = unit
        .get("otherRightsBasis")
        .filter(|_| unit.get("rightsBasis").is_none_or(|it| folded(it) == "other"));
    let basis = basis.or(unit.get("rightsBasis")).unwrap_or("rights statement");
    let class = rules::BASES.iter().find(|(word, _)| folded(word) == folded(basis));
    write::classes(
        patch,
        iri,
        [terms::RIGHTS_BASIS].into_iter().chain(class.map(|(_, class)| *class)),
    );
    patch.add(iri, rdfs::LABEL, write::text(basis));
    patch.add(iri, terms::CONTENT_DIGEST, write::text(&draft.digest()));
    let mut statuses = Vec::new();
    for ((link, node), name) in draft.nodes.iter().zip(draft.write(patch, iri)) {
        if *link == terms::RIGHTS_GRANTED {
            rule(patch, iri, node, &name);
            continue;
        }
        patch.add(&name, terms::BASIS, iri);
        for property in [terms::JURISDICTION, terms::CITATION, terms::TERMS, premis::NOTE] {
            node.all(property).for_each(|value| patch.add(iri, property, value));
        }
        node.nodes
            .iter()
            .for_each(|(link, it)| patch.add(iri, link.as_ref(), &it.name(&name, link)));
        statuses.push(name);
    }
    statuses
}

/// The ontology has a rule either allow or prohibit, for one term. A grant that is held back for
/// a time is therefore two rules.
fn rule(patch: &mut Patch, statement: &Iri, granted: &Draft, name: &Iri) {
    let restrictions = granted
        .all(terms::RESTRICTION)
        .map(|it| Unit::value("restriction", crate::reports::plain(it)));
    let forbids = rights::forbids(&Unit::group("rightsGranted", restrictions));
    let term = |link| granted.nodes.iter().find(|(own, _)| *own == link).map(|(_, term)| term);
    let (grant, restriction) = (term(terms::TERM_OF_GRANT), term(terms::TERM_OF_RESTRICTION));
    let mut add = |name: &Iri, link, term: Option<&Draft>| {
        patch.add(statement, link, name);
        patch.add(name, rdf::TYPE, terms::RULE);
        let acts = granted.all(terms::ACT).map(|act| (terms::ACT, act));
        let dates = term
            .iter()
            .flat_map(|term| &term.values)
            .map(|(property, date)| (property.as_ref(), date));
        acts.chain(dates)
            .for_each(|(property, value): (_, &Term)| patch.add(name, property, value));
    };
    if forbids {
        return add(name, terms::PROHIBITS, restriction.or(grant));
    }
    add(name, terms::ALLOWS, grant);
    if restriction.is_some() {
        add(&Name::of("restriction").with(name.as_str()).iri(), terms::PROHIBITS, restriction);
    }
}

/// Puts an object under a statement.
pub(crate) fn governs(patch: &mut Patch, statement: &Iri, statuses: &[Iri], object: &Iri) {
    patch.add(statement, terms::GOVERNS, object);
    patch.add(object, terms::RIGHTS, statement);
    statuses.iter().for_each(|status| patch.add(object, terms::HAS_RIGHTS_STATUS, status));
}
