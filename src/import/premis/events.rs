//! Recording events: their words, their dates, and what they are tied to.

use super::Recorder;
use crate::error::{Problem, Result};
use crate::import::preview::event_line;
use crate::model::{
    Code, Date, DateBasis, DateError, DateStyle, Entity, Event, Iri, ObjectRole, Outcome, Unit,
};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{dct, premis, prov, ps};
use crate::rdf::{Node, exchange, write};
use crate::sources::premis::{Backlink, Section};

impl Recorder<'_, '_, '_> {
    /// Returns the event's IRI, if it is new.
    pub(super) fn event(&mut self, entity: &Entity, section: Section) -> Result<Option<Iri>> {
        let mut event = self.words(entity)?;
        let roles = self.tie(&mut event, entity, section)?;
        event.source = Some(self.source.clone());
        let (iri, is_new) = self.name(&event, entity)?;
        let patch = self.part.patch()?;
        if !is_new {
            // METS states an event again in the section of each file that it concerns.
            if entity.supplement.is_none() && self.survey.outline.is_repeated(entity) {
                event
                    .objects
                    .iter()
                    .for_each(|(object, role)| write::event_object(patch, &iri, object, *role));
            }
            write::cite(patch, &iri, Some(&self.source));
            return Ok(None);
        }
        if let Some(supplement) = &entity.supplement {
            (event.stated_type, event.stated_date, event.stated_outcome) = (None, None, None);
            event.identifiers.retain(|_| !supplement.minted || supplement.about != iri);
        } else {
            write::texts(patch, &iri, ps::STATED_OUTCOME, entity.unit.texts("eventOutcome"));
        }
        write::event(patch, &iri, &event, self.importer.store.zone);
        for (object, link) in roles {
            exchange::link(
                patch,
                self.codes,
                [&iri, &object],
                (prov::USED, "eventRelatedObjectRole"),
                &link,
            );
        }
        self.summary.events += 1;
        self.summary.failures += u64::from(event.outcome == Some(Outcome::Failure));
        self.unattached += u64::from(event.objects.is_empty() && entity.supplement.is_none());
        if self.importer.options.dry_run {
            let place = format!("line {}", entity.line);
            self.preview(if entity.line > 0 { &place } else { iri.as_str() }, false, || {
                vec![event_line(&event, &[])]
            });
        }
        Ok(Some(iri))
    }

    /// The event's IRI, and whether it is new.
    fn name(&mut self, event: &Event, entity: &Entity) -> Result<(Iri, bool)> {
        if let Some(supplement) = &entity.supplement {
            let held = Node::read(self.view()?, &supplement.about)?;
            // XML cannot hold every note exactly, so notes do not count here.
            let is_same = held.is_a(mint::event_class(&event.event_type).as_ref())
                && (held.text(dct::DATE) == event.date.as_ref().map(Date::as_str)
                    || event.date_basis.is_some())
                && held.outcome() == event.outcome;
            let is_first = || !self.repeated.contains_key(&supplement.about);
            if is_same || (held.statements.is_empty() && is_first()) {
                if self.survey.outline.is_repeated(entity) {
                    self.repeated.insert(supplement.about.clone(), supplement.about.clone());
                }
                return Ok((supplement.about.clone(), !held.is_a(premis::EVENT)));
            }
        }
        let is_restated = self.survey.outline.is_repeated(entity)
            && event.identifiers.iter().any(|it| it.is_global());
        let content =
            is_restated.then(|| Name::of("event").with(format!("{:?}", entity.unit)).iri());
        if let Some(iri) = content.as_ref().and_then(|content| self.repeated.get(content)) {
            return Ok((iri.clone(), false));
        }
        // With no object, nothing else tells its local identifier from another document's.
        let is_adrift =
            event.objects.is_empty() && !event.identifiers.iter().any(|it| it.is_global());
        let scope = if is_adrift { self.scope.as_str() } else { "" };
        let name = self.namer.name(
            self.part.view()?,
            event,
            &format!("{scope}{}", differences(entity)),
        )?;
        name.warning.into_iter().for_each(|warning| self.warn(entity.line, warning));
        self.repeated.extend(content.map(|content| (content, name.iri.clone())));
        Ok((name.iri, name.is_new))
    }

    fn words(&mut self, entity: &Entity) -> Result<Event> {
        let unit = &entity.unit;
        let code = unit.child("eventType").and_then(|it| self.codes.of_unit("eventType", it));
        let mut event = Event::new(code.unwrap_or(Code::Local(exchange::UNTYPED.into())));
        event.stated_type = unit.get("eventType").map(str::to_owned);
        event.identifiers = entity.identifiers();
        for identifier in &mut event.identifiers {
            identifier.declared_unique =
                identifier.is_of_type(&self.importer.store.settings.unique_identifiers);
        }
        (event.notes, event.outcome_notes) =
            (unit.texts("eventDetail"), unit.texts("eventOutcomeDetailNote"));
        event.stated_outcome = unit.get("eventOutcome").map(str::to_owned);
        event.outcome = self.outcome(unit);
        event.stated_date = unit.get("eventDateTime").map(str::to_owned);
        let order = self.importer.options.date_order.or(self.survey.outline.date_order);
        match (
            event
                .stated_date
                .as_deref()
                .map(|text| Date::period(text, DateStyle { order, numbers: false })),
            &self.importer.date,
        ) {
            (Some(Ok((date, end))), _) => (event.date, event.end) = (Some(date), end),
            (Some(Err(_)), _) if entity.supplement.is_some() => {}
            (Some(Err(DateError::Ambiguous(readings))), _) => {
                let text = event.stated_date.unwrap_or_default();
                let problem =
                    Problem::new(format!("{text:?} could be {readings}")).at_line(entity.line);
                return Err(self.document.refused(problem.with_help(
                    "pass --date-order dmy or --date-order mdy; nothing from this file was recorded",
                )));
            }
            (Some(Err(DateError::Unreadable)), _) => {
                let text = event.stated_date.as_deref().unwrap_or_default();
                self.warn(
                    entity.line,
                    format!("{text:?} is not a date that can be read; the event is kept undated"),
                );
            }
            (None, Some(date)) => {
                (event.date, event.date_basis) = (Some(date.clone()), Some(DateBasis::Supplied))
            }
            (None, None) => {}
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
