//! A rights statement as triples.

use super::{Draft, links, rules};
use crate::ledger::Patch;
use crate::model::rights::Effect;
use crate::model::{Agent, Iri, Unit};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{dct, premis, ps, rdf, rdfs};
use crate::rdf::{Codes, write};
use crate::text::folded;

/// Adds all but a statement's identifier and links. Returns its `premis:RightsStatus` nodes.
pub(crate) fn statement(patch: &mut Patch, codes: &Codes, iri: &Iri, unit: &Unit) -> Vec<Iri> {
    let draft = Draft::of(codes, unit, rules::STATEMENT);
    let basis = match unit.get("rightsBasis") {
        Some(basis) if folded(basis) != "other" => basis,
        basis => unit.get("otherRightsBasis").or(basis).unwrap_or("rights statement"),
    };
    let class = rules::BASES.iter().find(|(word, _)| folded(word) == folded(basis));
    write::classes(
        patch,
        iri,
        [premis::RIGHTS_BASIS].into_iter().chain(class.map(|(_, class)| *class)),
    );
    patch.add(iri, rdfs::LABEL, write::text(basis));
    patch.add(iri, ps::CONTENT_DIGEST, write::text(&draft.digest()));
    let mut statuses = Vec::new();
    for ((link, node), name) in draft.nodes.iter().zip(draft.write(patch, iri)) {
        if *link == ps::RIGHTS_GRANTED {
            rule(patch, iri, node, &name);
            continue;
        }
        patch.add(&name, premis::BASIS, iri);
        for property in [premis::JURISDICTION, premis::CITATION, premis::TERMS, premis::NOTE] {
            for value in node.all(property) {
                patch.add(iri, property, value);
            }
        }
        for (link, documentation) in &node.nodes {
            patch.add(iri, link.as_ref(), &documentation.name(&name, link));
        }
        statuses.push(name);
    }
    statuses
}

/// The ontology has a rule either allow or prohibit, for one term. A grant that is held back for
/// a time is therefore two rules.
fn rule(patch: &mut Patch, statement: &Iri, granted: &Draft, name: &Iri) {
    let restrictions = granted
        .all(premis::RESTRICTION)
        .map(|text| Unit::value("restriction", crate::rdf::plain(text)));
    let effect = Effect::of(&Unit::group("rightsGranted", restrictions));
    let term = |link| granted.nodes.iter().find(|(own, _)| *own == link).map(|(_, term)| term);
    let grant = term(ps::TERM_OF_GRANT);
    let restriction = term(ps::TERM_OF_RESTRICTION);
    let mut add = |name: &Iri, link, term: Option<&Draft>| {
        patch.add(statement, link, name);
        patch.add(name, rdf::TYPE, premis::RULE);
        for act in granted.all(premis::ACT) {
            patch.add(name, premis::ACT, act);
        }
        if let Some(term) = term {
            for (property, date) in &term.values {
                patch.add(name, property.as_ref(), date);
            }
        }
    };
    match effect {
        Effect::Prohibits => return add(name, premis::PROHIBITS, restriction.or(grant)),
        Effect::Allows => add(name, premis::ALLOWS, grant),
        // Wording that is not understood is never stored as permission.
        Effect::Restricts => add(name, ps::RIGHTS_GRANTED, grant),
    }
    if restriction.is_some() {
        add(&Name::of("restriction").with(name.as_str()).iri(), premis::PROHIBITS, restriction);
    }
}

/// Puts an object under a statement.
pub(crate) fn governs(patch: &mut Patch, statement: &Iri, statuses: &[Iri], object: &Iri) {
    patch.add(statement, premis::GOVERNS, object);
    patch.add(object, dct::RIGHTS, statement);
    for status in statuses {
        patch.add(object, premis::HAS_RIGHTS_STATUS, status);
    }
}

/// A rights statement that the operator enters.
pub(crate) struct EnteredRights<'e> {
    pub(crate) unit: Unit,
    pub(crate) objects: Vec<Iri>,
    pub(crate) holders: &'e [String],
    pub(crate) grantors: &'e [String],
}

impl EnteredRights<'_> {
    /// The same statement about the same objects always gets the same IRI.
    pub(crate) fn iri(&self, codes: &Codes) -> Iri {
        Name::of("rights")
            .with(Draft::of(codes, &self.unit, rules::STATEMENT).digest())
            .with_all(self.objects.iter().map(Iri::as_str))
            .with_all(self.holders)
            .with_all(self.grantors)
            .iri()
    }

    pub(crate) fn write(&self, patch: &mut Patch, codes: &Codes, iri: &Iri) {
        let statuses = statement(patch, codes, iri, &self.unit);
        for object in &self.objects {
            governs(patch, iri, &statuses, object);
        }
        for (names, role) in [(self.holders, "rightsholder"), (self.grantors, "grantor")] {
            let link =
                Unit::group("linkingAgentIdentifier", [Unit::value("linkingAgentRole", role)]);
            for name in names {
                let agent = write::agent(patch, &Agent::new(name, None));
                super::link(patch, codes, &links::RIGHTS_TO_AGENT, iri, &agent, &link);
            }
        }
    }
}
