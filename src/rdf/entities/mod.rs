//! The graph as PREMIS entities.
//!
//! Reading an entity starts with all of its node's statements [`Unread`]. Each step takes out
//! those that it can turn into semantic units. What is left at the end has no unit, and goes into
//! the entity's supplement, so that an export loses nothing.

mod event;
mod object;
mod unread;

use std::collections::HashMap;

use oxrdf::{NamedNodeRef, Term};

use self::unread::Unread;
use crate::error::Result;
use crate::model::{Entity, EntityKind, Fact, Identifier, Iri, Supplement, Unit, dictionary};
use crate::rdf::exchange::links::{self, LinkRule};
use crate::rdf::exchange::{self, rules};
use crate::rdf::vocab::{self, premis, prov, ps, rdfs, skos};
use crate::rdf::{Graph, Node, mint};

/// Reads entities from a graph.
#[derive(Clone, Copy)]
pub(crate) struct Entities<'g, 't>(pub(crate) &'g Graph<'t>);

pub(crate) fn class_of(kind: EntityKind) -> NamedNodeRef<'static> {
    match kind {
        EntityKind::Object => premis::OBJECT,
        EntityKind::Event => premis::EVENT,
        EntityKind::Agent => premis::AGENT,
        EntityKind::Rights => premis::RIGHTS_BASIS,
    }
}

/// The identifier by which links name an entity. It is always a global one, since local ones
/// collide in a document that has many sources.
struct MainIdentifier {
    identifier: Identifier,
    /// The entity has no such identifier on record, so this one only spells out its IRI.
    minted: bool,
}

impl Entities<'_, '_> {
    /// Every entity of a kind. Events come in order of time.
    pub(crate) fn all(self, kind: EntityKind) -> Result<Vec<Iri>> {
        let query = match kind {
            EntityKind::Event => {
                "SELECT DISTINCT ?s { ?s a ?class OPTIONAL { ?s ps:when ?when } } ORDER BY ?when ?s"
            }
            _ => "SELECT ?s { ?s a ?class }",
        };
        self.0.iris(query, [("class", class_of(kind).into())])
    }

    pub(crate) fn read(self, kind: EntityKind, iri: &Iri) -> Result<Entity> {
        let node = self.0.node(iri)?;
        let mut unread = Unread::of(self, &node);
        let mut entity = Entity::new(kind, []);
        let MainIdentifier { identifier: main, minted } = self.main_identifier(iri)?;
        entity.unit.children.push(Unit::identifying(kind.identifier_unit(), &main));
        // PREMIS allows an event or a rights statement only one identifier.
        let is_repeatable = matches!(kind, EntityKind::Object | EntityKind::Agent);
        for held in self.0.follow(&node, premis::HAS_IDENTIFIER)? {
            let Some(identifier) = held.identifier() else { continue };
            if identifier == main && !minted {
                unread.forget(&held.iri);
            } else if is_repeatable {
                unread.forget(&held.iri);
                entity.unit.children.push(Unit::identifying(kind.identifier_unit(), &identifier));
            }
        }
        for block in unread.nodes(ps::EXTENSION)? {
            entity.extensions.extend(exchange::read_extension(&block));
        }
        unread.drop_classes(&[class_of(kind), prov::ENTITY, prov::ACTIVITY, prov::AGENT]);
        unread.drop(&[ps::SOURCE, ps::IDENTIFIED_IN]);
        match kind {
            EntityKind::Object => self.object(&node, &mut unread, &mut entity.unit)?,
            EntityKind::Event => self.event(&node, &mut unread, &mut entity.unit)?,
            EntityKind::Agent => self.agent(&node, &mut unread, &mut entity.unit)?,
            EntityKind::Rights => self.statement(&mut unread, &mut entity.unit)?,
        }
        let facts = self.facts(unread.statements, 0)?;
        entity.supplement = Some(Supplement { minted, facts, ..Supplement::about(iri.clone()) });
        Ok(entity)
    }

    fn main_identifier(self, iri: &Iri) -> Result<MainIdentifier> {
        for node in self.0.follow(&*self.0.node(iri)?, premis::HAS_IDENTIFIER)? {
            if let Some(identifier) = node.identifier()
                && identifier.is_global()
                && identifier.kind.is_some()
                && mint::identified(&identifier) == *iri
            {
                return Ok(MainIdentifier { identifier, minted: false });
            }
        }
        let identifier = match iri.as_str().strip_prefix(vocab::UUIDS) {
            Some(uuid) => Identifier::new(Some("UUID"), uuid),
            None => Identifier::new(Some("URI"), iri.as_str()),
        };
        Ok(MainIdentifier { identifier, minted: true })
    }

    fn link(self, name: &'static str, to: &Iri) -> Result<Unit> {
        Ok(Unit::identifying(name, &self.main_identifier(to)?.identifier))
    }

    fn is_entity(self, iri: &Iri, kind: EntityKind) -> Result<bool> {
        Ok(self.0.node(iri)?.is_a(class_of(kind)))
    }

    /// A term of a code list as a unit: its label, and its IRI if it is a standard one.
    fn coded(self, name: &'static str, term: &Iri) -> Result<Unit> {
        let is_standard = term.as_str().starts_with(vocab::CODE_LISTS);
        let uri = if is_standard { Some(term.as_str().to_owned()) } else { None };
        Ok(Unit { uri, ..Unit::value(name, self.0.node(term)?.label()) })
    }

    /// Takes out the links of one kind: a unit for each linked entity, with all its roles.
    fn links(self, unread: &mut Unread<'_, '_>, rule: &LinkRule) -> Result<Vec<Unit>> {
        let role_unit = dictionary::parts(rule.unit).last().map_or("", |part| part.name);
        let mut links: Vec<Unit> = Vec::new();
        let mut positions = HashMap::new();
        for (property, value) in std::mem::take(&mut unread.statements) {
            let is_role = exchange::is_listed(rule.roles, &property);
            // An event is linked to an object that it made, as well as to one that it used.
            let is_link = property == rule.property
                || (rule.property == prov::USED && property == prov::GENERATED);
            match &value {
                Term::NamedNode(other)
                    if (is_role || is_link) && self.is_entity(other, rule.to)? =>
                {
                    let position = *positions.entry(other.clone()).or_insert(links.len());
                    if position == links.len() {
                        links.push(self.link(rule.unit, other)?);
                    }
                    if is_role {
                        links[position].children.push(self.coded(role_unit, &property)?);
                    }
                }
                _ => unread.statements.push((property, value)),
            }
        }
        Ok(links)
    }

    fn agent(self, node: &Node, unread: &mut Unread<'_, '_>, unit: &mut Unit) -> Result<()> {
        // An agent that was only linked to is labelled with its identifier, which is no name.
        let is_nameless = node.agent_kind().is_none()
            && unit.texts("agentIdentifierValue").iter().any(|value| value == node.label());
        if !is_nameless {
            unit.set("agentName", Some(node.label()));
            unread.statements.retain(|(property, value)| {
                *property != rdfs::LABEL || *value != oxrdf::Literal::from(node.label()).into()
            });
        }
        for name in unread.texts(skos::ALT_LABEL) {
            unit.set("agentName", Some(name));
        }
        unit.set(
            "agentType",
            node.agent_kind().map(|kind| kind.label()).or(node.text(ps::STATED_TYPE)),
        );
        if let Some((premis_class, prov_class)) = node.agent_kind().map(vocab::agent_classes) {
            unread.drop_classes(&[premis_class]);
            unread.drop_classes(prov_class.as_slice());
        }
        unread.read(unit, rules::AGENT)?;
        unit.children.extend(self.links(unread, &links::AGENT_TO_ENVIRONMENT)?);
        Ok(())
    }

    fn statement(self, unread: &mut Unread<'_, '_>, unit: &mut Unit) -> Result<()> {
        // These repeat what the nodes under the statement say, or are worked out from it.
        unread.drop(&[
            premis::ALLOWS,
            premis::PROHIBITS,
            premis::JURISDICTION,
            premis::CITATION,
            premis::TERMS,
            premis::DOCUMENTATION,
        ]);
        unread.drop(&[ps::CONTENT_DIGEST, premis::NOTE, rdfs::LABEL]);
        unread.drop_classes(&rules::BASES.map(|(_, class)| class));
        unread.read(unit, rules::STATEMENT)?;
        unit.children.extend(self.links(unread, &links::RIGHTS_TO_OBJECT)?);
        unit.children.extend(self.links(unread, &links::RIGHTS_TO_AGENT)?);
        Ok(())
    }

    /// Statements as facts, with what is said of each node that is no entity and no standard term.
    fn facts(self, statements: Vec<(Iri, Term)>, depth: usize) -> Result<Vec<Fact>> {
        const DEEPEST: usize = 3;
        let mut facts = Vec::new();
        for (property, value) in
            statements.into_iter().filter(|(property, _)| *property != ps::SOURCE)
        {
            let mut details = Vec::new();
            if let Term::NamedNode(iri) = &value
                && depth < DEEPEST
                && !iri.as_str().starts_with(vocab::CODE_LISTS)
            {
                let node = self.0.node(iri)?;
                if !EntityKind::ALL.iter().any(|kind| node.is_a(class_of(*kind)))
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
