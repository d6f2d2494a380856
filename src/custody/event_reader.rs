//! Reads the few fields of an event that an object's present state depends on.

use std::cell::RefCell;
use std::rc::Rc;

use chrono::TimeDelta;
use oxrdf::{NamedNodeRef, Term};
use rustc_hash::FxHashMap;

use super::events::{EventKind, Origin, TypedEvent};
use super::{Instant, Moment};
use crate::error::Result;
use crate::ledger::{TermId, View};
use crate::model::{Code, Date, DateStyle, Iri, Outcome};
use crate::rdf::vocab::{self, dct, premis, prov, ps, rdf, rdfs};
use crate::rdf::{mint, write};

/// The name under which an ingest keeps the history that came in another store's bag.
const HANDED_OVER: &str = "history.ttl";

/// An event with more triples than this is remembered once it has been read.
const LARGE: usize = 64;

/// By Library of Congress code.
const KINDS: [(&str, EventKind); 10] = [
    ("fix", EventKind::FixityCheck),
    ("val", EventKind::Examination),
    ("vir", EventKind::Examination),
    ("dig", EventKind::Examination),
    ("ing", EventKind::Ingestion),
    ("dea", EventKind::Deaccession),
    ("del", EventKind::Deletion),
    ("rep", EventKind::Copying),
    ("ref", EventKind::Copying),
    ("rec", EventKind::Recovery),
];

/// What a predicate says of an event.
#[derive(Clone, Copy)]
enum EventField {
    Class,
    Outcome,
    StatedOutcome,
    StatedType,
    Source,
    When,
    Date,
    DateBasis,
    Copy,
    Volume,
    Location,
    Medium,
    OutcomeNote,
}

const FIELDS: [(NamedNodeRef<'static>, EventField); 13] = [
    (rdf::TYPE, EventField::Class),
    (premis::OUTCOME, EventField::Outcome),
    (ps::STATED_OUTCOME, EventField::StatedOutcome),
    (ps::STATED_TYPE, EventField::StatedType),
    (ps::SOURCE, EventField::Source),
    (ps::WHEN, EventField::When),
    (dct::DATE, EventField::Date),
    (ps::DATE_BASIS, EventField::DateBasis),
    (ps::OF_COPY, EventField::Copy),
    (ps::UNREACHED_VOLUME, EventField::Volume),
    (ps::STATED_LOCATION, EventField::Location),
    (ps::STATED_MEDIUM, EventField::Medium),
    (premis::OUTCOME_NOTE, EventField::OutcomeNote),
];

/// Reads events by the numbers of their terms, since a store may have millions.
pub(super) struct EventReader<'v> {
    view: View<'v>,
    now: Instant,
    links: Vec<TermId>,
    fields: FxHashMap<TermId, EventField>,
    kinds: FxHashMap<TermId, EventKind>,
    outcomes: FxHashMap<TermId, Outcome>,
    /// The classes that every event has.
    general: Vec<TermId>,
    entry_time: Option<TermId>,
    origins: RefCell<FxHashMap<TermId, Origin>>,
    /// Events of many objects, which would otherwise be read again for each.
    large: RefCell<FxHashMap<TermId, TypedEvent>>,
}

impl<'v> EventReader<'v> {
    pub(super) fn new(view: View<'v>, now: Instant) -> Result<Self> {
        let ids = |terms: [NamedNodeRef<'_>; 2]| -> Result<Vec<TermId>> {
            terms.into_iter().filter_map(|term| view.id(term).transpose()).collect()
        };
        let kinds = KINDS.map(|(code, kind)| (mint::event_class(&Code::standard(code)), kind));
        let outcomes = Outcome::ALL.map(|outcome| (vocab::outcome_term(outcome), outcome));
        Ok(Self {
            view,
            now,
            links: ids([prov::USED, prov::GENERATED])?,
            fields: numbered(view, FIELDS)?,
            kinds: numbered(view, kinds.iter().map(|(class, kind)| (class.as_ref(), *kind)))?,
            outcomes: numbered(view, outcomes)?,
            general: ids([premis::EVENT, prov::ACTIVITY])?,
            entry_time: view.id(ps::ENTRY_TIME)?,
            origins: RefCell::default(),
            large: RefCell::default(),
        })
    }

    /// The events that used or made an object, in the journal's order.
    pub(super) fn of(&self, object: &Iri) -> Result<Vec<TypedEvent>> {
        let ids = self.ids_of(std::slice::from_ref(object))?;
        let mut events: Vec<TypedEvent> =
            ids.into_iter().map(|id| self.read(id)).collect::<Result<_>>()?;
        // A clock that was set back must not make an event look older than those before it.
        let mut latest = None;
        for event in events.iter_mut().filter(|event| event.moment.is_live) {
            latest = latest.max(event.moment.past_start(self.now));
            if let Some((_, end)) = &mut event.moment.span
                && let Some(latest) = latest
            {
                *end = latest.max(*end);
            }
        }
        Ok(events)
    }

    /// Lets a remote store send the events of many objects together.
    pub(super) fn prefetch(&self, objects: &[Iri]) -> Result<()> {
        if matches!(self.view, View::Remote(_)) {
            self.ids_of(objects)?;
        }
        Ok(())
    }

    fn ids_of(&self, objects: &[Iri]) -> Result<Vec<TermId>> {
        let mut ids = Vec::new();
        for object in objects {
            let Some(object) = self.view.id(object)? else { continue };
            for link in &self.links {
                for row in self.view.matching([None, Some(*link), Some(object)]) {
                    ids.push(row?[0]);
                }
            }
        }
        self.view.sort(&mut ids)?;
        ids.dedup();
        Ok(ids)
    }

    pub(super) fn read(&self, id: TermId) -> Result<TypedEvent> {
        if let Some(event) = self.large.borrow().get(&id) {
            return Ok(event.clone());
        }
        let mut event = TypedEvent {
            id,
            kind: EventKind::Other,
            class: None,
            origin: Origin::Performed,
            outcome: None,
            states_outcome: false,
            moment: Moment { rank: self.view.rank(id)?, is_live: false, span: None },
            copy: None,
            location: None,
            medium: None,
            unreached: None,
        };
        let mut source = None;
        let mut when = None;
        let mut date = None;
        let mut note = None;
        let mut is_dated_by_entry = false;
        let mut triples = 0;
        for row in self.view.matching([Some(id), None, None]) {
            let [_, predicate, value] = row?;
            triples += 1;
            match self.fields.get(&predicate) {
                Some(EventField::Class) => match self.kinds.get(&value) {
                    Some(kind) => {
                        event.kind = *kind;
                        event.class = Some(value);
                    }
                    None if self.general.contains(&value) => {}
                    None => event.class = event.class.or(Some(value)),
                },
                // Of several outcomes the worst counts.
                Some(EventField::Outcome) => {
                    event.outcome = event.outcome.max(self.outcomes.get(&value).copied());
                }
                Some(EventField::StatedOutcome) => event.states_outcome = true,
                Some(EventField::StatedType) => event.origin = Origin::Entered,
                Some(EventField::Source) => source = source.or(Some(value)),
                Some(EventField::When) => when = Some(value),
                Some(EventField::Date) => date = Some(value),
                Some(EventField::DateBasis) => is_dated_by_entry = Some(value) == self.entry_time,
                Some(EventField::Copy) => event.copy = Some(value),
                Some(EventField::Volume) => {
                    Rc::make_mut(event.unreached.get_or_insert_default())
                        .insert(self.view.iri(value)?);
                }
                Some(EventField::Location) => event.location = self.text(value)?,
                Some(EventField::Medium) => event.medium = self.text(value)?,
                Some(EventField::OutcomeNote) => note = Some(value),
                None => {}
            }
        }
        // No document can name a copy or a volume, so an event that does is the store's own even
        // if an export of it was imported again.
        if let Some(source) = source
            && event.copy.is_none()
            && event.unreached.is_none()
        {
            event.origin = self.origin_of(source)?;
        }
        event.moment.is_live = match event.origin {
            Origin::Performed => true,
            Origin::Entered => is_dated_by_entry,
            Origin::Imported | Origin::HandedOver => false,
        };
        event.moment.span = self.span(when, date)?;
        // Release 0.1 showed only in a note that a check could not reach its volume.
        let is_own_warning =
            event.origin == Origin::Performed && event.outcome == Some(Outcome::Warning);
        if let Some(note) = note
            && is_own_warning
            && self.text(note)?.is_some_and(|text| text.starts_with("unavailable:"))
        {
            event.unreached.get_or_insert_default();
        }
        if triples > LARGE {
            self.large.borrow_mut().insert(id, event.clone());
        }
        Ok(event)
    }

    fn text(&self, id: TermId) -> Result<Option<String>> {
        Ok(match self.view.term(id)? {
            Term::Literal(literal) => Some(literal.value().to_owned()),
            _ => None,
        })
    }

    /// The first and the last instant that an event's date can mean.
    fn span(
        &self,
        when: Option<TermId>,
        date: Option<TermId>,
    ) -> Result<Option<(Instant, Instant)>> {
        let Some(when) = when else { return Ok(None) };
        let Some(start) = self.text(when)?.and_then(|text| text.parse::<Instant>().ok()) else {
            return Ok(None);
        };
        let mut length = TimeDelta::zero();
        if let Some(date) = date
            && date != when
            && let Some(text) = self.text(date)?
            && !text.contains('T')
            && let Ok(date) = Date::parse(&text, DateStyle::default())
        {
            let zone = chrono_tz::UTC;
            length = date.end(zone) - date.earliest(zone) - TimeDelta::microseconds(1);
        }
        Ok(Some((start, start + length)))
    }

    /// Every import leaves a record of how its document was read. A handed-over history has none.
    fn origin_of(&self, document: TermId) -> Result<Origin> {
        if let Some(origin) = self.origins.borrow().get(&document) {
            return Ok(*origin);
        }
        let is_history = match self.view.term(document)? {
            Term::NamedNode(iri) => {
                self.view.contains(&iri, rdfs::LABEL, write::text(HANDED_OVER))?
                    && self.view.subjects(ps::DOCUMENT, &iri)?.is_empty()
            }
            _ => false,
        };
        let origin = if is_history { Origin::HandedOver } else { Origin::Imported };
        self.origins.borrow_mut().insert(document, origin);
        Ok(origin)
    }
}

/// The values by the number of their term, without the terms that the store does not have.
fn numbered<'t, T>(
    view: View<'_>,
    pairs: impl IntoIterator<Item = (NamedNodeRef<'t>, T)>,
) -> Result<FxHashMap<TermId, T>> {
    let mut numbered = FxHashMap::default();
    for (term, value) in pairs {
        if let Some(id) = view.id(term)? {
            numbered.insert(id, value);
        }
    }
    Ok(numbered)
}
