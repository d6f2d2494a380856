//! An event of the graph as semantic units.

use super::{Entities, Unread};
use crate::error::Result;
use crate::model::{Code, EntityKind, Unit};
use crate::rdf::exchange::{UNTYPED, is_listed, links};
use crate::rdf::vocab::{self, dct, object_role, premis, prov, ps, rdf};
use crate::rdf::{Node, mint};

impl Entities<'_, '_> {
    pub(super) fn event(
        self,
        node: &Node,
        unread: &mut Unread<'_, '_>,
        unit: &mut Unit,
    ) -> Result<()> {
        if let Some(class) = node.iris(rdf::TYPE).find(|class| is_listed("eventType", class)) {
            unread.forget(class);
            if *class != mint::event_class(&Code::Local(UNTYPED.into())) {
                unit.children.push(self.coded("eventType", class)?);
            }
        }
        unit.set("eventDateTime", date_or_period(node));
        unread.drop(&[
            dct::DATE,
            ps::END_DATE,
            ps::WHEN,
            prov::STARTED_AT_TIME,
            prov::ENDED_AT_TIME,
        ]);
        for note in unread.texts(premis::NOTE) {
            let detail = Unit::value("eventDetail", note);
            unit.children.push(Unit::group("eventDetailInformation", [detail]));
        }
        let outcome = self.outcome(node, unread)?;
        if !outcome.is_empty() {
            unit.children.push(outcome);
        }
        self.add_implied_roles(node, unread)?;
        unit.children.extend(self.links(unread, &links::EVENT_TO_AGENT)?);
        unit.children.extend(self.links(unread, &links::EVENT_TO_OBJECT)?);
        Ok(())
    }

    fn outcome(self, event: &Node, unread: &mut Unread<'_, '_>) -> Result<Unit> {
        let mut unit = Unit::group("eventOutcomeInformation", []);
        match event.outcome() {
            Some(outcome) => {
                let term = vocab::outcome_term(outcome).into_owned();
                unread.forget(&term);
                unit.children.push(self.coded("eventOutcome", &term)?);
            }
            None => unit.set("eventOutcome", Some(event.strings(ps::STATED_OUTCOME).join("; "))),
        }
        for note in unread.texts(premis::OUTCOME_NOTE) {
            let note = Unit::value("eventOutcomeDetailNote", note);
            unit.children.push(Unit::group("eventOutcomeDetail", [note]));
        }
        Ok(unit)
    }

    /// Gives the PREMIS role to each object that the event has only a PROV link to.
    fn add_implied_roles(self, event: &Node, unread: &mut Unread<'_, '_>) -> Result<()> {
        for (link, role) in
            [(prov::USED, object_role::SOURCE), (prov::GENERATED, object_role::OUTCOME)]
        {
            for object in event.iris(link) {
                if !event.has(role, object.as_ref())
                    && self.is_entity(object, EntityKind::Object)?
                {
                    unread.statements.push((role.into(), object.clone().into()));
                }
            }
        }
        Ok(())
    }
}

/// The date, or `start/end`, or else the source's words for a date that could not be read.
fn date_or_period(event: &Node) -> Option<String> {
    let Some(start) = event.text(dct::DATE) else { return event.string(ps::STATED_DATE) };
    match event.text(ps::END_DATE) {
        Some(end) => Some(format!("{start}/{end}")),
        None => Some(start.to_owned()),
    }
}
