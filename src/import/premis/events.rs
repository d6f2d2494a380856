//! Recording events: their words, their dates, and what they are tied to.

use super::EntityRecorder;
use crate::error::{Problem, Result};
use crate::identity::{Clues, EventName};
use crate::import::preview::event_line;
use crate::model::{
    Code, Date, DateError, DateStyle, Entity, Event, Iri, ObjectRole, Outcome, Unit,
};
use crate::rdf::vocab::prov;
use crate::rdf::{exchange, write};
use crate::sources::premis::{Backlink, Section};

impl EntityRecorder<'_, '_, '_> {
    /// Returns the event's IRI, if it is new.
    pub(super) fn event(&mut self, entity: &Entity, section: Section) -> Result<Option<Iri>> {
        let mut event = self.words(entity)?;
        let roles = self.tie(&mut event, entity, section)?;
        let is_restated = self.survey.outline.is_repeated(entity);
        let name = self.identify_event(&mut event, entity, is_restated)?;
        let patch = self.part.patch()?;
        match &entity.supplement {
            // The supplement of an exported event holds its words exactly as they were stored.
            Some(supplement) => {
                event.stated_type = None;
                event.stated_date = None;
                event.stated_outcome = None;
                if supplement.minted && supplement.about == name.iri {
                    event.identifiers.clear();
                }
            }
            None if name.is_new => {
                write::stated_outcomes(patch, &name.iri, &entity.unit.texts("eventOutcome"));
            }
            // METS states an event again in the section of each file that it concerns.
            None if is_restated => {
                for (object, role) in &event.objects {
                    write::event_object(patch, &name.iri, object, *role);
                }
            }
            None => {}
        }
        self.events.record(patch, &name, &event);
        if !name.is_new {
            return Ok(None);
        }
        let iri = name.iri;
        for (object, link) in roles {
            exchange::link(
                patch,
                self.codes,
                [&iri, &object],
                (prov::USED, "eventRelatedObjectRole"),
                &link,
            );
        }
        self.unattached += u64::from(event.objects.is_empty() && entity.supplement.is_none());
        if self.importer.options.dry_run {
            let place = format!("line {}", entity.line);
            self.preview(if entity.line > 0 { &place } else { iri.as_str() }, false, || {
                vec![event_line(&event, &[])]
            });
        }
        Ok(Some(iri))
    }

    fn identify_event(
        &mut self,
        event: &mut Event,
        entity: &Entity,
        is_restated: bool,
    ) -> Result<EventName> {
        // With no object, nothing else tells its local identifier from another document's.
        let is_adrift = event.objects.is_empty()
            && !event.identifiers.iter().any(|identifier| self.is_global(identifier));
        let scope = if is_adrift { self.scope.as_str() } else { "" };
        let text = if is_restated { Some(format!("{:?}", entity.unit)) } else { None };
        let clues = Clues {
            extra: &format!("{scope}{}", differences(entity)),
            exported_as: entity.supplement.as_ref().map(|supplement| &supplement.about),
            restated: text.as_deref(),
        };
        let mut name = self.events.identify(self.part.view()?, event, &clues)?;
        if let Some(warning) = name.warning.take() {
            self.warn(entity.line, warning);
        }
        Ok(name)
    }

    fn words(&mut self, entity: &Entity) -> Result<Event> {
        let unit = &entity.unit;
        let code = unit.child("eventType").and_then(|it| self.codes.of_unit("eventType", it));
        let mut event = Event::new(code.unwrap_or(Code::Local(exchange::UNTYPED.into())));
        event.stated_type = unit.get("eventType").map(str::to_owned);
        event.identifiers = entity.identifiers();
        event.notes = unit.texts("eventDetail");
        event.outcome_notes = unit.texts("eventOutcomeDetailNote");
        event.stated_outcome = unit.get("eventOutcome").map(str::to_owned);
        event.outcome = self.outcome(unit);
        let Some(text) = unit.get("eventDateTime") else { return Ok(event) };
        event.stated_date = Some(text.to_owned());
        let order = self.importer.options.date_order.or(self.survey.outline.date_order);
        match Date::period(text, DateStyle { order, numbers: false }) {
            Ok((date, end)) => {
                event.date = Some(date);
                event.end = end;
            }
            Err(_) if entity.supplement.is_some() => {}
            Err(DateError::Ambiguous(readings)) => {
                let problem =
                    Problem::new(format!("{text:?} could be {readings}")).at_line(entity.line);
                return Err(self.document.refused(problem.with_help(
                    "pass --date-order dmy or --date-order mdy; nothing from this file was recorded",
                )));
            }
            Err(DateError::Unreadable) => self.warn(
                entity.line,
                format!("{text:?} is not a date that can be read; the event is kept undated"),
            ),
        }
        Ok(event)
    }

    /// The worst of an event's outcomes. It is a success only if every one of them says so.
    fn outcome(&self, event: &Unit) -> Option<Outcome> {
        // ESSArch numbers its event types, and gives outcomes as exit codes.
        let is_essarch = event
            .get("eventType")
            .and_then(|it| it.parse::<u32>().ok())
            .is_some_and(|it| (10_000..60_000).contains(&it));
        let read = |unit: &Unit| match unit.text.as_str() {
            "0" if is_essarch => Some(Outcome::Success),
            "1" if is_essarch => Some(Outcome::Failure),
            word => self
                .codes
                .outcome(word)
                .max(unit.uri.as_ref().and_then(|uri| self.codes.outcome(uri))),
        };
        let outcomes: Vec<_> =
            event.find("eventOutcome").into_iter().filter(|it| !it.is_empty()).map(read).collect();
        outcomes
            .iter()
            .flatten()
            .copied()
            .max()
            .filter(|worst| *worst != Outcome::Success || !outcomes.contains(&None))
    }

    /// Finds the event's objects and agents. Returns the links that give roles of their own.
    fn tie(
        &mut self,
        event: &mut Event,
        entity: &Entity,
        section: Section,
    ) -> Result<Vec<(Iri, Unit)>> {
        let (outline, mut local_roles) = (&self.survey.outline, Vec::new());
        let made = match event.outcome {
            Some(Outcome::Failure) if entity.supplement.is_none() => ObjectRole::Source,
            _ => ObjectRole::Outcome,
        };
        let mut unassigned = Vec::new();
        let mut is_tied = false;
        for unit in entity.unit.all("linkingObjectIdentifier") {
            let Some(link) = unit.identifier() else { continue };
            let object = self.linked_object(&link, section)?;
            is_tied |= outline.thing_named(&link, section).is_some();
            let roles: Vec<Code> = unit
                .all("linkingObjectRole")
                .filter_map(|it| self.codes.of_unit("eventRelatedObjectRole", it))
                .collect();
            for role in &roles {
                event
                    .objects
                    .push((object.clone(), if role.is("out") { made } else { ObjectRole::Source }));
            }
            let local = roles
                .iter()
                .filter_map(|role| if let Code::Local(word) = role { Some(word) } else { None });
            local_roles.extend(local.map(|word| {
                (object.clone(), Unit::group(unit.name, [Unit::value("linkingObjectRole", word)]))
            }));
            unassigned.extend(roles.is_empty().then_some(object));
        }
        for unit in entity.unit.all("linkingAgentIdentifier") {
            let Some(link) = unit.identifier() else { continue };
            let agent = self.linked_agent(&link, section)?;
            let roles = unit
                .all("linkingAgentRole")
                .filter_map(|it| self.codes.of_unit("eventRelatedAgentRole", it));
            let mut roles: Vec<_> = roles.map(Some).collect();
            roles.extend(roles.is_empty().then_some(None));
            event.agents.extend(roles.into_iter().map(|role| (agent.clone(), role)));
        }
        let mut related = Vec::new();
        let mut things =
            if entity.supplement.is_some() { Vec::new() } else { outline.files_naming(section) };
        for link in outline.backlinks(entity, section) {
            match link {
                Backlink::Object(thing) => things.push(thing),
                Backlink::Related(thing, came_of) => related.push((
                    self.placed.things[thing].clone(),
                    if came_of { made } else { ObjectRole::Source },
                )),
                Backlink::Agent(agent)
                    if event.agents.iter().all(|(own, _)| *own != self.agents[agent]) =>
                {
                    event.agents.push((self.agents[agent].clone(), None));
                }
                Backlink::Agent(_) => {}
            }
        }
        is_tied |= !things.is_empty() || entity.supplement.is_some();
        unassigned.extend(things.into_iter().map(|it| self.placed.things[it].clone()));
        let mut role = event.default_role();
        if !is_tied {
            let is_alone = unassigned.is_empty() && event.objects.is_empty();
            let (implied, is_stated) = self.implied_objects(section);
            if is_alone && (is_stated || related.is_empty()) {
                // That an event is filed under a package does not say that it made the package.
                role =
                    if is_stated || event.event_type.is("ipc") { role } else { ObjectRole::Source };
                unassigned.extend(implied);
            } else if is_stated && implied.len() == 1 {
                unassigned.extend(implied);
            }
        }
        let mut seen: std::collections::HashSet<Iri> =
            event.objects.iter().map(|(it, _)| it.clone()).collect();
        let others = related.into_iter().chain(unassigned.into_iter().map(|it| (it, role)));
        event.objects.extend(others.filter(|(object, _)| seen.insert(object.clone())));
        Ok(local_roles)
    }
}

/// What can tell two events apart and is not part of [`Event`].
fn differences(entity: &Entity) -> String {
    let blocks = entity.extensions.iter().map(|block| block.digest.clone());
    entity.unit.texts("eventOutcome").into_iter().skip(1).chain(blocks).collect()
}
