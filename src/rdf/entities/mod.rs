//! The graph as PREMIS entities. What has no semantic unit goes into the entity's supplement.

mod object;
mod rest;

use oxrdf::{NamedNodeRef, Term};

use self::rest::Rest;
use crate::error::Result;
use crate::model::{Entity, Fact, Identifier, Iri, Kind, Supplement, Unit};
use crate::rdf::exchange::{self, rules};
use crate::rdf::vocab::{self, dct, object_role, premis, prov, ps, rdf, rdfs, skos};
use crate::rdf::{Graph, Node, mint};

/// Reads entities from a graph.
#[derive(Clone, Copy)]
pub(crate) struct Entities<'g, 't>(pub(crate) &'g Graph<'t>);

pub(crate) fn class_of(kind: Kind) -> NamedNodeRef<'static> {
    [premis::OBJECT, premis::EVENT, premis::AGENT, premis::RIGHTS_BASIS][kind as usize]
}

impl Entities<'_, '_> {
    /// Every entity of a kind. Events come in order of time.
    pub(crate) fn all(self, kind: Kind) -> Result<Vec<Iri>> {
        let query = match kind {
            Kind::Event => {
                "SELECT DISTINCT ?s { ?s a ?class OPTIONAL { ?s ps:when ?when } } ORDER BY ?when ?s"
            }
            _ => "SELECT ?s { ?s a ?class }",
        };
        self.0.iris(query, [("class", class_of(kind).into())])
    }

    pub(crate) fn read(self, kind: Kind, iri: &Iri) -> Result<Entity> {
        let node = self.0.node(iri)?;
        let (mut rest, mut entity) = (Rest::of(self, &node), Entity::new(kind, []));
        let (own, minted) = self.identifier(iri)?;
        entity.unit.children.push(Unit::identifying(kind.identifier_unit(), &own));
        let is_repeatable = matches!(kind, Kind::Object | Kind::Agent);
        for held in self.0.follow(&node, premis::HAS_IDENTIFIER)? {
            let Some(identifier) =
                held.identifier().filter(|it| is_repeatable || (*it == own && !minted))
            else {
                continue;
            };
            rest.forget(&held.iri);
            if identifier != own || minted {
                entity.unit.children.push(Unit::identifying(kind.identifier_unit(), &identifier));
            }
        }
        for block in rest.nodes(ps::EXTENSION)? {
            entity.extensions.extend(exchange::read_extension(&block));
        }
        rest.drop_classes(&[class_of(kind), prov::ENTITY, prov::ACTIVITY, prov::AGENT]);
        rest.drop(&[ps::SOURCE, ps::IDENTIFIED_IN]);
        match kind {
            Kind::Object => self.object(&node, &mut rest, &mut entity.unit)?,
            Kind::Event => self.event(&node, &mut rest, &mut entity.unit)?,
            Kind::Agent => self.agent(&node, &mut rest, &mut entity.unit)?,
            Kind::Rights => self.statement(&mut rest, &mut entity.unit)?,
        }
        let facts = self.facts(rest.statements, 0)?;
        entity.supplement = Some(Supplement { minted, facts, ..Supplement::about(iri.clone()) });
        Ok(entity)
    }

    /// The identifier that links use for an entity, and whether it merely spells out the IRI.
    /// It is always a global one, since local ones collide in a document that has many sources.
    fn identifier(self, iri: &Iri) -> Result<(Identifier, bool)> {
        let held = self.0.follow(&*self.0.node(iri)?, premis::HAS_IDENTIFIER)?;
        let mut held = held.iter().filter_map(|node| node.identifier());
        if let Some(own) =
            held.find(|it| it.is_global() && it.kind.is_some() && mint::identified(it) == *iri)
        {
            return Ok((own, false));
        }
        Ok(match iri.as_str().strip_prefix("urn:uuid:") {
            Some(uuid) => (Identifier::new(Some("UUID"), uuid), true),
            None => (Identifier::new(Some("URI"), iri.as_str()), true),
        })
    }

    fn link(self, name: &'static str, to: &Iri) -> Result<Unit> {
        Ok(Unit::identifying(name, &self.identifier(to)?.0))
    }

    fn is_entity(self, iri: &Iri, kind: Kind) -> Result<bool> {
        Ok(self.0.node(iri)?.is_a(class_of(kind)))
    }

    /// A term of a code list as a unit: its label, and its IRI if it is a standard one.
    fn coded(self, name: &'static str, term: &Iri) -> Result<Unit> {
        let uri = term.as_str().starts_with(vocab::CODE_LISTS).then(|| term.as_str().to_owned());
        Ok(Unit { uri, ..Unit::value(name, self.0.node(term)?.label()) })
    }

    /// The links by any of `general`, each with the roles from `list` that lead to the same entity.
    fn links(
        self,
        rest: &mut Rest<'_, '_>,
        general: &[NamedNodeRef<'_>],
        list: &str,
        to: Kind,
        name: &'static str,
    ) -> Result<Vec<Unit>> {
        let role = crate::model::dictionary::parts(name).last().map_or("", |part| part.name);
        let (mut links, mut places) = (Vec::<Unit>::new(), std::collections::HashMap::new());
        let mut kept = Vec::new();
        for (property, value) in std::mem::take(&mut rest.statements) {
            let is_role = exchange::is_listed(list, &property);
            match &value {
                Term::NamedNode(other)
                    if (is_role || general.contains(&property.as_ref()))
                        && self.is_entity(other, to)? =>
                {
                    let at = *places.entry(other.clone()).or_insert(links.len());
                    if at == links.len() {
                        links.push(self.link(name, other)?);
                    }
                    if is_role {
                        links[at].children.push(self.coded(role, &property)?);
                    }
                }
                _ => kept.push((property, value)),
            }
        }
        rest.statements = kept;
        Ok(links)
    }

    fn event(self, node: &Node, rest: &mut Rest<'_, '_>, unit: &mut Unit) -> Result<()> {
        let untyped = mint::event_class(&crate::model::Code::Local(exchange::UNTYPED.into()));
        if let Some(class) = node.iris(rdf::TYPE).find(|it| exchange::is_listed("eventType", it)) {
            rest.forget(class);
            unit.children.extend((*class != untyped).then_some(self.coded("eventType", class)?));
        }
        let period = node.text(dct::DATE).map(|start| {
            [start].into_iter().chain(node.text(ps::END_DATE)).collect::<Vec<_>>().join("/")
        });
        unit.set("eventDateTime", period.or(node.string(ps::STATED_DATE)));
        rest.drop(&[dct::DATE, ps::END_DATE, ps::WHEN, prov::STARTED_AT_TIME, prov::ENDED_AT_TIME]);
        for note in rest.texts(premis::NOTE) {
            unit.children
                .push(Unit::group("eventDetailInformation", [Unit::value("eventDetail", note)]));
        }
        let mut outcome = Unit::group("eventOutcomeInformation", []);
        let stated = node.strings(ps::STATED_OUTCOME).join("; ");
        match node.outcome().map(vocab::outcome_term) {
            Some(term) => {
                rest.forget(&term.into());
                outcome.children.push(self.coded("eventOutcome", &term.into())?);
            }
            None => outcome.set("eventOutcome", Some(stated)),
        }
        for note in rest.texts(premis::OUTCOME_NOTE) {
            outcome.children.push(Unit::group(
                "eventOutcomeDetail",
                [Unit::value("eventOutcomeDetailNote", note)],
            ));
        }
        unit.children.extend((!outcome.is_empty()).then_some(outcome));
        for (general, role) in
            [(prov::USED, object_role::SOURCE), (prov::GENERATED, object_role::OUTCOME)]
        {
            for object in node.iris(general).filter(|it| !node.has(role, it.as_ref())) {
                rest.statements.extend(
                    self.is_entity(object, Kind::Object)?
                        .then(|| (role.into(), object.clone().into())),
                );
            }
        }
        let agents = self.links(
            rest,
            &[prov::WAS_ASSOCIATED_WITH],
            "eventRelatedAgentRole",
            Kind::Agent,
            "linkingAgentIdentifier",
        )?;
        let objects = self.links(
            rest,
            &[prov::USED, prov::GENERATED],
            "eventRelatedObjectRole",
            Kind::Object,
            "linkingObjectIdentifier",
        )?;
        unit.children.extend(agents.into_iter().chain(objects));
        Ok(())
    }

    fn agent(self, node: &Node, rest: &mut Rest<'_, '_>, unit: &mut Unit) -> Result<()> {
        // An agent that was only linked to is labelled with its identifier, which is no name.
        let is_nameless = node.agent_kind().is_none()
            && unit.texts("agentIdentifierValue").iter().any(|it| it == node.label());
        if !is_nameless {
            unit.set("agentName", Some(node.label()));
            rest.statements.retain(|(property, value)| {
                *property != rdfs::LABEL || *value != oxrdf::Literal::from(node.label()).into()
            });
        }
        rest.texts(skos::ALT_LABEL).into_iter().for_each(|name| unit.set("agentName", Some(name)));
        unit.set(
            "agentType",
            node.agent_kind().map(|kind| kind.label()).or(node.text(ps::STATED_TYPE)),
        );
        if let Some((own, general)) = node.agent_kind().map(vocab::agent_classes) {
            rest.drop_classes(&[own, general.unwrap_or(own)]);
        }
        rest.read(unit, rules::AGENT)?;
        let environments = self.links(
            rest,
            &[skos::CLOSE_MATCH],
            "linkingEnvironmentRole",
            Kind::Object,
            "linkingEnvironmentIdentifier",
        )?;
        unit.children.extend(environments);
        Ok(())
    }

    fn statement(self, rest: &mut Rest<'_, '_>, unit: &mut Unit) -> Result<()> {
        rest.drop(&[
            premis::ALLOWS,
            premis::PROHIBITS,
            premis::JURISDICTION,
            premis::CITATION,
            premis::TERMS,
            premis::DOCUMENTATION,
        ]);
        rest.drop(&[ps::CONTENT_DIGEST, premis::NOTE, rdfs::LABEL]);
        rest.drop_classes(&rules::BASES.map(|(_, class)| class));
        rest.read(unit, rules::STATEMENT)?;
        let objects = self.links(
            rest,
            &[premis::GOVERNS],
            "rightsRelatedObjectRole",
            Kind::Object,
            "linkingObjectIdentifier",
        )?;
        let agents = self.links(
            rest,
            &[prov::WAS_INFLUENCED_BY],
            "rightsRelatedAgentRole",
            Kind::Agent,
            "linkingAgentIdentifier",
        )?;
        unit.children.extend(objects.into_iter().chain(agents));
        Ok(())
    }

    /// Statements as facts, with what is said of each node that is no entity and no standard term.
    fn facts(self, statements: Vec<(Iri, Term)>, depth: usize) -> Result<Vec<Fact>> {
        const DEEPEST: usize = 3;
        let mut facts = Vec::new();
        for (property, value) in statements.into_iter().filter(|(it, _)| *it != ps::SOURCE) {
            let mut details = Vec::new();
            if let Term::NamedNode(iri) = &value
                && depth < DEEPEST
                && !iri.as_str().starts_with(vocab::CODE_LISTS)
            {
                let node = self.0.node(iri)?;
                if !Kind::ALL.iter().any(|kind| node.is_a(class_of(*kind)))
                    && !node.is_a(ps::SOURCE_DOCUMENT)
                {
                    details = self.facts(node.statements.clone(), depth + 1)?;
                }
            }
            facts.push(Fact { property, value, details });
        }
        Ok(facts)
    }
}
