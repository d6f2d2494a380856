//! Recording rights statements.

use super::EntityRecorder;
use crate::error::Result;
use crate::model::{Entity, Iri, Unit};
use crate::rdf::exchange::{self, Draft, rules};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{premis, prov, ps};
use crate::rdf::{Node, write};
use crate::sources::premis::{Backlink, Section};

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn statement(&mut self, entity: &Entity, section: Section) -> Result<Option<Iri>> {
        let (mut objects, mut agents) = (Vec::new(), Vec::new());
        for unit in &entity.unit.children {
            match (unit.name, unit.identifier()) {
                ("linkingObjectIdentifier", Some(link)) => {
                    objects.push((self.linked_object(&link, section)?, unit))
                }
                ("linkingAgentIdentifier", Some(link)) => {
                    agents.push((self.linked_agent(&link, section)?, unit))
                }
                _ => {}
            }
        }
        let (outline, plain) = (&self.survey.outline, Unit::default());
        let mut things =
            if entity.supplement.is_some() { Vec::new() } else { outline.files_naming(section) };
        for link in outline.backlinks(entity, section) {
            match link {
                Backlink::Object(thing) | Backlink::Related(thing, _) => things.push(thing),
                Backlink::Agent(agent) => agents.push((self.agents[agent].clone(), &plain)),
            }
        }
        objects.extend(things.into_iter().map(|it| (self.placed.things[it].clone(), &plain)));
        if objects.is_empty() && entity.supplement.is_none() {
            objects.extend(self.implied_objects(section).0.into_iter().map(|it| (it, &plain)));
            self.unattached += u64::from(objects.is_empty());
        }
        let (iri, is_held) =
            self.name_statement(entity, objects.iter().map(|(it, _)| it.as_str()))?;
        let patch = self.part.patch()?;
        let statuses = if is_held {
            Vec::new()
        } else {
            exchange::statement(patch, self.codes, &iri, &entity.unit)
        };
        for (object, link) in objects {
            exchange::governs(patch, &iri, &statuses, &object);
            exchange::link(
                patch,
                self.codes,
                [&iri, &object],
                (premis::GOVERNS, "rightsRelatedObjectRole"),
                link,
            );
        }
        for (agent, link) in agents {
            let by = (prov::WAS_INFLUENCED_BY, "rightsRelatedAgentRole");
            exchange::link(patch, self.codes, [&iri, &agent], by, link);
        }
        if section.is_superseded {
            exchange::superseded(patch, &iri);
        }
        write::cite(patch, &iri, Some(&self.source));
        self.identify(&iri, entity)?;
        self.preview("rights statement", !is_held, || {
            [entity.unit.texts("rightsBasis"), entity.unit.texts("act")].concat()
        });
        Ok(Some(iri))
    }

    /// The statement's IRI, and whether its words are on record. One identifier with two contents
    /// is two statements.
    fn name_statement<'o>(
        &mut self,
        entity: &Entity,
        objects: impl Iterator<Item = &'o str>,
    ) -> Result<(Iri, bool)> {
        if let Some(supplement) = &entity.supplement {
            return Ok((supplement.about.clone(), self.view()?.knows(&supplement.about)?));
        }
        let digest = Draft::of(self.codes, &entity.unit, rules::STATEMENT).digest();
        let identifiers = entity.identifiers();
        let content =
            Name::of("rights").with(&digest).with_all(identifiers.iter().map(|it| &it.value));
        let Some(identifier) = identifiers.iter().find(|it| self.is_global(it)) else {
            let scope = (!self.survey.links_by_name).then_some(self.scope.as_str());
            return Ok((content.with_all(scope).with_all(objects).iri(), false));
        };
        let own = mint::identified(identifier);
        let held = Node::read(self.view()?, &own)?;
        let first = held.string(ps::CONTENT_DIGEST).unwrap_or(digest.clone());
        if *self.statements.entry(own.clone()).or_insert(first) == digest {
            return Ok((own, false));
        }
        let value = &identifier.value;
        self.warn(entity.line, format!("the identifier {value:?} is used for two different rights statements; both are kept"));
        Ok((content.iri(), false))
    }
}
