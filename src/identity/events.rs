//! Naming events, so that one stated twice is recorded once and none is lost.

use std::collections::BTreeSet;

use oxrdf::NamedNodeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use uuid::Uuid;

use crate::error::Result;
use crate::model::{DateBasis, Event, Identifier, Iri};
use crate::rdf::Node;
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{dct, premis, prov, ps};
use crate::store::View;

/// Names the events of one document.
///
/// A dated event is known by what it says, so a log that has grown adds only its new rows. An
/// event without a date of its own is known by its document too: nothing else tells two runs apart.
pub(crate) struct EventNamer {
    document: Iri,
    met: FxHashSet<u64>,
    /// How often a content has come, if more than once. Identical rows are separate events.
    occurrences: FxHashMap<u64, u32>,
    /// The content first met under each identifier.
    identified: FxHashMap<u64, u64>,
}

#[derive(Debug)]
pub(crate) struct EventName {
    pub(crate) iri: Iri,
    /// False if the store has the event, or the document has already stated it.
    pub(crate) is_new: bool,
    pub(crate) warning: Option<String>,
}

impl EventNamer {
    pub(crate) fn new(document: Iri) -> Self {
        let (met, occurrences, identified) = Default::default();
        Self { document, met, occurrences, identified }
    }

    /// `event` must have its objects and agents. `extra` is any further content that it states.
    pub(crate) fn name(&mut self, view: View<'_>, event: &Event, extra: &str) -> Result<EventName> {
        let content = self.content(event, extra);
        let Some(identifier) =
            event.identifiers.iter().find(|it| it.is_global()).or(event.identifiers.first())
        else {
            let iri = if self.met.insert(content.as_u64_pair().1) {
                mint::urn(content)
            } else {
                let count = self.occurrences.entry(content.as_u64_pair().1).or_insert(1);
                *count += 1;
                Name::of("occurrence").with(content.to_string()).with(count.to_string()).iri()
            };
            return Ok(EventName { is_new: !view.knows(&iri)?, iri, warning: None });
        };
        self.name_identified(view, event, identifier, content)
    }

    fn name_identified(
        &mut self,
        view: View<'_>,
        event: &Event,
        identifier: &Identifier,
        content: Uuid,
    ) -> Result<EventName> {
        let key =
            Name::of("event identifier").with_all(&identifier.kind).with(&identifier.value).uuid();
        let (key, own) = (key.as_u64_pair().1, content.as_u64_pair().1);
        let repeated = !self.met.insert(own);
        let mut clashes = *self.identified.entry(key).or_insert(own) != own;
        let mut iri = mint::urn(content);
        if identifier.is_global() && !clashes {
            let held = Node::read(view, &mint::identified(identifier))?;
            clashes = !repeated && !held.statements.is_empty() && !is_same(&held, event);
            if !clashes && (!repeated || !view.knows(&iri)?) {
                iri = held.iri;
            }
        }
        let is_new = !repeated && !view.knows(&iri)?;
        let warning = (clashes && is_new).then(|| {
            format!(
                "the event identifier {:?} is used for two different events; both are kept",
                identifier.value
            )
        });
        Ok(EventName { iri, is_new, warning })
    }

    fn content(&self, event: &Event, extra: &str) -> Uuid {
        let own_date =
            event.date.as_ref().filter(|_| event.date_basis != Some(DateBasis::FileTime));
        let is_stated = event.date.is_some() && event.date_basis.is_none();
        let is_identified = event.identifiers.iter().any(Identifier::is_global);
        let outcome = event.outcome.map(|it| it.code()).or(event.stated_outcome.as_deref());
        Name::of("event")
            .with(mint::event_class(&event.event_type).as_str())
            .with_all((!is_stated && !is_identified).then(|| self.document.as_str()))
            .with_all(own_date.iter().copied().chain(&event.end).map(|date| date.as_str()))
            .with_all(event.stated_date.as_ref().filter(|_| event.date.is_none()))
            .with_all(outcome)
            .with_all(event.objects.iter().map(|(object, _)| object.as_str()))
            .with_all(event.agents.iter().map(|(agent, _)| agent.as_str()))
            .with_all(
                [&event.from_custodian, &event.to_custodian]
                    .map(|it| it.as_ref().map_or("", Iri::as_str)),
            )
            .with_all(event.identifiers.iter().map(|identifier| &identifier.value))
            .with_all(&event.notes)
            .with_all(&event.outcome_notes)
            .with_all(&event.location)
            .with_all(&event.medium)
            .with(extra)
            .uuid()
    }
}

/// Whether an event on record says the same as `event`, where both speak.
fn is_same(held: &Node, event: &Event) -> bool {
    let same_texts = |predicate: NamedNodeRef<'_>, texts: &[String]| {
        held.texts(predicate).collect::<BTreeSet<_>>() == texts.iter().map(String::as_str).collect()
    };
    let is_held = |object: &Iri| {
        held.has(prov::USED, object.as_ref()) || held.has(prov::GENERATED, object.as_ref())
    };
    let is_file_time = event.date_basis == Some(DateBasis::FileTime);
    // An outcome that was found by comparing digests is not the document's own.
    let states_outcome = event.outcome.is_some() || event.stated_outcome.is_some();
    held.is_a(mint::event_class(&event.event_type).as_ref())
        && (is_file_time || held.text(dct::DATE) == event.date.as_ref().map(|date| date.as_str()))
        && (!states_outcome
            || held.outcome() == event.outcome
            || (event.stated_outcome.is_some()
                && held.text(ps::STATED_OUTCOME) == event.stated_outcome.as_deref()))
        && same_texts(premis::NOTE, &event.notes)
        && event
            .outcome_notes
            .iter()
            .all(|note| held.texts(premis::OUTCOME_NOTE).any(|own| own == note))
        && event.objects.iter().all(|(object, _)| is_held(object))
}
