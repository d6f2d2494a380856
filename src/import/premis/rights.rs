//! Recording rights statements.

use super::EntityRecorder;
use crate::error::Result;
use crate::import::summary::RecordPreview;
use crate::model::{Entity, Iri, Unit};
use crate::rdf::exchange::{self, Draft, links, rules};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::ps;
use crate::rdf::{Node, write};
use crate::sources::premis::{Backlink, MetsSection};

/// An object or an agent of a statement.
struct Party<'u> {
    iri: Iri,
    /// The statement's link to it, with its roles. Empty if the statement does not link to it.
    link: &'u Unit,
}

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn statement(
        &mut self,
        entity: &Entity,
        section: MetsSection,
    ) -> Result<Option<Iri>> {
        let mut objects = Vec::new();
        let mut agents = Vec::new();
        for unit in &entity.unit.children {
            match (unit.name, unit.identifier()) {
                ("linkingObjectIdentifier", Some(link)) => {
                    objects.push(Party { iri: self.linked_object(&link, section)?, link: unit });
                }
                ("linkingAgentIdentifier", Some(link)) => {
                    agents.push(Party { iri: self.linked_agent(&link, section)?, link: unit });
                }
                _ => {}
            }
        }
        let outline = &self.premis.outline;
        let no_link = Unit::default();
        let without_role = |iri| Party { iri, link: &no_link };
        let mut things =
            if entity.supplement.is_some() { Vec::new() } else { outline.files_naming(section) };
        for link in outline.backlinks(entity, section) {
            match link {
                Backlink::Object(thing) | Backlink::Related(thing, _) => things.push(thing),
                Backlink::Agent(agent) => agents.push(without_role(self.agents[agent].clone())),
            }
        }
        objects.extend(self.placed.iris_of(things).into_iter().map(without_role));
        if objects.is_empty() && entity.supplement.is_none() {
            let implied = self.implied_objects(section).into_objects();
            if implied.is_empty() {
                self.unattached += 1;
            }
            objects.extend(implied.into_iter().map(without_role));
        }
        let iri = self.statement_iri(entity, &objects)?;
        // An exported statement that the store has already is not written a second time.
        let is_held = entity.supplement.is_some() && self.view()?.knows(&iri)?;
        let patch = self.part.patch()?;
        let statuses = if is_held {
            Vec::new()
        } else {
            exchange::statement(patch, self.codes, &iri, &entity.unit)
        };
        for object in objects {
            exchange::governs(patch, &iri, &statuses, &object.iri);
            exchange::link(
                patch,
                self.codes,
                &links::RIGHTS_TO_OBJECT,
                &iri,
                &object.iri,
                object.link,
            );
        }
        for agent in agents {
            exchange::link(
                patch,
                self.codes,
                &links::RIGHTS_TO_AGENT,
                &iri,
                &agent.iri,
                agent.link,
            );
        }
        if section.is_superseded {
            exchange::superseded(patch, &iri);
        }
        write::cite(patch, &iri, Some(&self.source));
        self.record_identifiers(&iri, entity)?;
        self.preview(|| RecordPreview {
            object: "rights statement".to_owned(),
            is_new: !is_held,
            lines: [entity.unit.texts("rightsBasis"), entity.unit.texts("act")].concat(),
        });
        Ok(Some(iri))
    }

    /// A statement is known by its global identifier, or else by its content and its objects. One
    /// identifier with two contents is two statements.
    fn statement_iri(&mut self, entity: &Entity, objects: &[Party<'_>]) -> Result<Iri> {
        if let Some(supplement) = &entity.supplement {
            return Ok(supplement.about.clone());
        }
        let digest = Draft::of(self.codes, &entity.unit, rules::STATEMENT).digest();
        let identifiers = entity.identifiers();
        let content = Name::of("rights")
            .with(&digest)
            .with_all(identifiers.iter().map(|identifier| &identifier.value));
        let Some(global) = identifiers.iter().find(|identifier| self.is_global(identifier)) else {
            let scope = if self.premis.links_by_name { None } else { Some(self.scope.as_str()) };
            let objects = objects.iter().map(|object| object.iri.as_str());
            return Ok(content.with_all(scope).with_all(objects).iri());
        };
        let iri = mint::identified(global);
        let held = Node::read(self.view()?, &iri)?;
        let first_digest = held.string(ps::CONTENT_DIGEST).unwrap_or(digest.clone());
        if *self.statements.entry(iri.clone()).or_insert(first_digest) == digest {
            return Ok(iri);
        }
        let warning = format!(
            "the identifier {:?} is used for two different rights statements; both are kept",
            global.value
        );
        self.warn(entity.line, warning);
        Ok(content.iri())
    }
}
