//! An object's events, with just what its present state depends on.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use chrono::TimeDelta;
use oxrdf::{NamedNodeRef, Term};
use rustc_hash::FxHashMap;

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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    FixityCheck,
    /// Any other examination, which can be repeated: a validation, or a virus check.
    Examination,
    Ingestion,
    Deaccession,
    Deletion,
    /// A replication or a refreshment.
    Copying,
    Recovery,
    Other,
}

const KINDS: [(&str, Kind); 10] = [
    ("fix", Kind::FixityCheck),
    ("val", Kind::Examination),
    ("vir", Kind::Examination),
    ("dig", Kind::Examination),
    ("ing", Kind::Ingestion),
    ("dea", Kind::Deaccession),
    ("del", Kind::Deletion),
    ("rep", Kind::Copying),
    ("ref", Kind::Copying),
    ("rec", Kind::Recovery),
];

/// On whose word the store has an event. It never depends on what an agent is called.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// This store's own commands did it.
    Performed,
    /// The operator entered it by hand.
    Entered,
    /// A document states it.
    Imported,
    /// It came in another store's bag, so any place that it names is that store's.
    HandedOver,
}

#[derive(Debug, Clone)]
pub(crate) struct TypedEvent {
    pub(super) id: TermId,
    pub(crate) kind: Kind,
    /// Tells types apart where [`Kind`] does not.
    pub(super) class: Option<TermId>,
    pub(crate) origin: Origin,
    pub(super) outcome: Option<Outcome>,
    /// Its source gives an outcome in words, whether or not they were understood.
    pub(super) states_outcome: bool,
    pub(crate) moment: Moment,
    /// The copy on record that it is about. Events of release 0.1 give only the location.
    pub(super) copy: Option<TermId>,
    pub(super) location: Option<String>,
    pub(super) medium: Option<String>,
    /// Set on a check that could not reach these volumes. Release 0.1 lists none.
    pub(super) unreached: Option<Rc<HashSet<Iri>>>,
}

impl TypedEvent {
    pub(crate) fn failed(&self) -> bool {
        self.outcome == Some(Outcome::Failure)
    }

    pub(super) fn succeeded(&self) -> bool {
        self.outcome == Some(Outcome::Success)
    }

    pub(super) fn is_passed_check(&self) -> bool {
        self.kind == Kind::FixityCheck && self.succeeded()
    }

    pub(super) fn names_place(&self) -> bool {
        self.location.is_some() || self.medium.is_some()
    }
}

/// What a predicate says of an event.
#[derive(Clone, Copy)]
enum Field {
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

const FIELDS: [(NamedNodeRef<'static>, Field); 13] = [
    (rdf::TYPE, Field::Class),
    (premis::OUTCOME, Field::Outcome),
    (ps::STATED_OUTCOME, Field::StatedOutcome),
    (ps::STATED_TYPE, Field::StatedType),
    (ps::SOURCE, Field::Source),
    (ps::WHEN, Field::When),
    (dct::DATE, Field::Date),
    (ps::DATE_BASIS, Field::DateBasis),
    (ps::OF_COPY, Field::Copy),
    (ps::UNREACHED_VOLUME, Field::Volume),
    (ps::STATED_LOCATION, Field::Location),
    (ps::STATED_MEDIUM, Field::Medium),
    (premis::OUTCOME_NOTE, Field::OutcomeNote),
];

/// Reads events by the numbers of their terms, since a store may have millions.
pub(super) struct EventReader<'v> {
    view: View<'v>,
    now: Instant,
    links: Vec<TermId>,
    fields: FxHashMap<TermId, Field>,
    kinds: FxHashMap<TermId, Kind>,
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
            if let (Some((_, end)), Some(latest)) = (&mut event.moment.span, latest) {
                *end = latest.max(*end);
            }
        }
        Ok(events)
    }

    /// Lets a remote store send the events of many objects together.
    pub(super) fn expect(&self, objects: &[Iri]) -> Result<()> {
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
            kind: Kind::Other,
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
                Some(Field::Class) => match self.kinds.get(&value) {
                    Some(kind) => {
                        event.kind = *kind;
                        event.class = Some(value);
                    }
                    None if self.general.contains(&value) => {}
                    None => event.class = event.class.or(Some(value)),
                },
                // Of several outcomes the worst counts.
                Some(Field::Outcome) => {
                    event.outcome = event.outcome.max(self.outcomes.get(&value).copied());
                }
                Some(Field::StatedOutcome) => event.states_outcome = true,
                Some(Field::StatedType) => event.origin = Origin::Entered,
                Some(Field::Source) => source = source.or(Some(value)),
                Some(Field::When) => when = Some(value),
                Some(Field::Date) => date = Some(value),
                Some(Field::DateBasis) => is_dated_by_entry = Some(value) == self.entry_time,
                Some(Field::Copy) => event.copy = Some(value),
                Some(Field::Volume) => {
                    Rc::make_mut(event.unreached.get_or_insert_default())
                        .insert(self.view.iri(value)?);
                }
                Some(Field::Location) => event.location = self.text(value)?,
                Some(Field::Medium) => event.medium = self.text(value)?,
                Some(Field::OutcomeNote) => note = Some(value),
                None => {}
            }
        }
        // No document can name a copy or a volume, so an event that does is the store's own even
        // if an export of it was imported again.
        if let (Some(source), None, None) = (source, event.copy, &event.unreached) {
            event.origin = self.origin_of(source)?;
        }
        event.moment.is_live = match event.origin {
            Origin::Performed => true,
            Origin::Entered => is_dated_by_entry,
            Origin::Imported | Origin::HandedOver => false,
        };
        event.moment.span = self.span(when, date)?;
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
