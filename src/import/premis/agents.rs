//! Recording agents, and finding those that links mean.

use super::EntityRecorder;
use crate::error::Result;
use crate::model::{Agent, Entity, Identifier, Iri, Kind};
use crate::rdf::exchange::{self, Draft, rules};
use crate::rdf::vocab::{self, premis, prov, ps, rdfs, skos};
use crate::rdf::{Node, mint, write};
use crate::sources::premis::Section;

impl EntityRecorder<'_, '_, '_> {
    fn agent_of(&self, entity: &Entity) -> Agent {
        let unit = &entity.unit;
        let kind = unit.child("agentType").and_then(|it| {
            self.codes.agent_kind(&it.text).or_else(|| self.codes.agent_kind(it.uri.as_ref()?))
        });
        let label = entity.supplement.as_ref().and_then(|it| it.text(rdfs::LABEL));
        let identifiers = entity.identifiers();
        let name =
            label.or(unit.get("agentName")).or(identifiers.first().map(|it| it.value.as_str()));
        let named = Agent::new(name.unwrap_or("unnamed agent"), kind);
        Agent { version: unit.get("agentVersion").map(str::to_owned), identifiers, ..named }
    }

    /// Names every agent first, since events may come before their agents.
    pub(super) fn name_agents(&mut self) -> Result<()> {
        let mut written = std::collections::HashMap::new();
        for entity in &self.survey.outline.agents {
            let agent = self.agent_of(entity);
            let stated = entity.supplement.as_ref().map(|it| it.about.clone());
            let iri = match (
                stated.or(self.globally(&agent.identifiers, premis::AGENT)?),
                agent.identifiers.first(),
            ) {
                (Some(iri), _) => iri,
                // With no name, nothing but a local identifier would say that two are one.
                (None, Some(own)) if entity.unit.get("agentName").is_none() => {
                    self.locally(Kind::Agent, own).iri()
                }
                (None, _) => mint::agent(&agent),
            };
            let held = Node::read(self.view()?, &iri)?;
            let is_first = !written.contains_key(&iri);
            let is_new = is_first && !held.is_a(premis::AGENT);
            let patch = self.part.patch()?;
            write::classes(patch, &iri, [premis::AGENT, prov::AGENT]);
            if let Some((own, general)) = agent
                .kind
                .filter(|_| is_first && held.agent_kind().is_none())
                .map(vocab::agent_classes)
            {
                write::classes(patch, &iri, [own].into_iter().chain(general));
            }
            let label = if is_new { agent.label() } else { held.label() };
            let label: &str = written.entry(iri.clone()).or_insert_with(|| label.to_owned());
            write::texts(patch, &iri, rdfs::LABEL, is_new.then_some(label));
            let others = entity.unit.texts("agentName").into_iter().filter(|name| name != label);
            write::texts(patch, &iri, skos::ALT_LABEL, others);
            write::texts(
                patch,
                &iri,
                ps::STATED_TYPE,
                entity.unit.get("agentType").filter(|_| agent.kind.is_none()),
            );
            Draft::of(self.codes, &entity.unit, rules::AGENT).write(patch, &iri);
            self.identify(&iri, entity)?;
            self.agents.push(iri);
        }
        Ok(())
    }

    pub(super) fn agent(&mut self, entity: &Entity, section: Section) -> Result<Option<Iri>> {
        let Some(index) = self.survey.outline.agent_described(entity) else { return Ok(None) };
        let iri = self.agents[index].clone();
        for unit in entity.unit.all("linkingEnvironmentIdentifier") {
            let Some(link) = unit.identifier() else { continue };
            let environment = self.linked_object(&link, section)?;
            let by = (skos::CLOSE_MATCH, "linkingEnvironmentRole");
            exchange::link(self.part.patch()?, self.codes, [&iri, &environment], by, unit);
        }
        self.outside_links(&iri, entity)?;
        Ok(Some(iri))
    }

    /// The agent that a link means. One that nothing describes is added under its identifier.
    pub(super) fn linked_agent(&mut self, link: &Identifier, section: Section) -> Result<Iri> {
        let key = (Kind::Agent, link.clone());
        let described = self.survey.outline.agent_named(link, section).map(|it| &self.agents[it]);
        if let Some(iri) = described.or(self.undescribed.get(&key)) {
            return Ok(iri.clone());
        }
        let identifiers = vec![link.clone()];
        let known =
            self.globally(&identifiers, premis::AGENT)?.or(self.in_package(link, premis::AGENT)?);
        let address = Some(mint::agent(&Agent::new(&link.value, None)))
            .filter(|it| it.as_str().starts_with("mailto:"));
        let iri = known.or(address).unwrap_or_else(|| self.locally(Kind::Agent, link).iri());
        if !Node::read(self.view()?, &iri)?.is_a(premis::AGENT) {
            write::agent_as(
                self.part.patch()?,
                &iri,
                &Agent { identifiers, ..Agent::new(&link.value, None) },
            );
        }
        self.undescribed.insert(key, iri.clone());
        Ok(iri)
    }
}
