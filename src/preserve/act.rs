//! Recording what this program did, and for whom.

use std::collections::HashSet;

use crate::archive::Archive;
use crate::custody::Holdings;
use crate::error::Result;
use crate::identity::Clues;
use crate::import::EventRecorder;
use crate::ledger::{Part, View};
use crate::model::{
    Agent, AgentKind, Code, Date, DateBasis, Digest, Event, Iri, ObjectRole, Outcome,
};
use crate::rdf::vocab::premis;
use crate::rdf::{Codes, Node, write};

/// One command's work on a store.
#[derive(Clone, Copy)]
pub(crate) struct Run<'s> {
    pub(crate) archive: &'s Archive,
    pub(crate) dry_run: bool,
}

/// Something being recorded, whole or not at all, with the operator and the software.
pub(crate) struct Act<'a, 'w, 's> {
    pub(crate) part: &'a mut Part<'w, 's>,
    archive: &'a Archive,
    events: EventRecorder<'a>,
    /// The operator and then this program, once the first event has added them.
    agents: Vec<(Iri, Option<Code>)>,
    /// The volumes that are known to have a record.
    pub(super) volumes: HashSet<Iri>,
}

impl Run<'_> {
    /// Asks the present state. The snapshot ends with the question, so that writing can follow.
    pub(crate) fn ask<T>(self, question: impl FnOnce(&Holdings<'_>) -> Result<T>) -> Result<T> {
        let snapshot = self.archive.snapshot()?;
        question(&Holdings::new(snapshot.view())?)
    }

    /// Records one act, under the write lock.
    pub(crate) fn act<T>(
        self,
        name: &str,
        work: impl FnOnce(&mut Act<'_, '_, '_>) -> Result<T>,
    ) -> Result<T> {
        self.archive.write(self.dry_run, |writer| {
            writer.part(name, |part| work(&mut Act::new(self.archive, part)))
        })
    }
}

impl<'a, 'w, 's> Act<'a, 'w, 's> {
    pub(crate) fn new(archive: &'a Archive, part: &'a mut Part<'w, 's>) -> Self {
        Self {
            part,
            archive,
            events: EventRecorder::for_own_events(archive),
            agents: Vec::new(),
            volumes: HashSet::new(),
        }
    }

    pub(crate) fn view(&self) -> Result<View<'_>> {
        self.part.view()
    }

    /// Adds the event, with the operator and this program as its agents.
    pub(crate) fn record(&mut self, mut event: Event) -> Result<Iri> {
        let patch = self.part.patch()?;
        if self.agents.is_empty() {
            let archive = self.archive.settings.organisation.as_deref().map(organisation);
            let operator = Agent::new(&self.archive.author.operator, None);
            let operator = Agent { on_behalf_of: archive.map(Box::new), ..operator };
            self.agents = vec![
                (write::agent(patch, &operator), Some(Code::standard("imp"))),
                (write::agent(patch, &Agent::premistore()), Some(Code::standard("exe"))),
            ];
        }
        // This program only writes down an event that is entered by hand, and is no agent of it.
        let agents = if event.stated_type.is_some() { &self.agents[..1] } else { &self.agents[..] };
        event.agents.extend_from_slice(agents);
        let name = self.events.identify(self.part.view()?, &mut event, &Clues::default())?;
        self.events.record(self.part.patch()?, &name, &event);
        Ok(name.iri)
    }

    /// Writes out the order of the objects' ingests and deaccessions, where dates may not show it.
    /// Their events must be in finished parts.
    pub(super) fn record_order(&mut self, objects: &[Iri]) -> Result<()> {
        let mut pairs = indexmap::IndexSet::new();
        let holdings = Holdings::new(self.view()?)?;
        for object in objects {
            pairs.extend(holdings.unclear_order(object)?);
        }
        drop(holdings);
        for (later, earlier) in pairs {
            write::storage::event_order(self.part.patch()?, &later, &earlier);
        }
        Ok(())
    }

    /// Adds a custodian, and returns its IRI.
    pub(crate) fn custodian(&mut self, name: &str) -> Result<Iri> {
        Ok(write::agent(self.part.patch()?, &organisation(name)))
    }

    /// Makes `digests` the file's baseline. The others stay in its history, as superseded.
    pub(super) fn rebase(&mut self, file: &Iri, digests: &[Digest], event: &Iri) -> Result<()> {
        let view = self.view()?;
        let mut on_record = Vec::new();
        for fixity in Node::read(view, file)?.iris(premis::HAS_FIXITY) {
            on_record.push(Node::read(view, fixity)?);
        }
        let patch = self.part.patch()?;
        for fixity in &on_record {
            let is_in_baseline = fixity.digest().is_some_and(|digest| digests.contains(&digest));
            if is_in_baseline && fixity.is_superseded() {
                write::storage::fixity_reinstated(patch, &fixity.iri, event);
            } else if !is_in_baseline && !fixity.is_superseded() {
                write::storage::fixity_superseded(patch, &fixity.iri, event);
            }
        }
        for digest in digests {
            let fixity = write::fixity(patch, file, digest, None);
            if on_record.iter().all(|known| known.iri != fixity) {
                write::storage::fixity_calculated(patch, &fixity, event);
            }
        }
        Ok(())
    }
}

fn organisation(name: &str) -> Agent {
    Agent::new(name, Some(AgentKind::Organization))
}

impl Event {
    /// Marks an event as entered by hand, on `date` or else at the moment of entry.
    #[must_use]
    pub(crate) fn entered(self, date: Option<&Date>) -> Self {
        Self {
            stated_type: Some(
                self.stated_type
                    .clone()
                    .unwrap_or_else(|| Codes::event_type_label(&self.event_type).to_owned()),
            ),
            date: date.cloned().or_else(Date::now),
            date_basis: if date.is_none() { Some(DateBasis::EntryTime) } else { None },
            ..self
        }
    }

    /// An event that ends now, about one object.
    pub(crate) fn now(code: &'static str, object: &Iri, outcome: Outcome) -> Self {
        Self {
            date: Date::now(),
            outcome: Some(outcome),
            objects: vec![(object.clone(), ObjectRole::Source)],
            ..Self::new(Code::standard(code))
        }
    }

    /// Adds a note on what was done.
    #[must_use]
    pub(crate) fn noting(mut self, detail: impl Into<String>) -> Self {
        self.notes.push(detail.into());
        self
    }

    /// Adds a note on the outcome.
    #[must_use]
    pub(crate) fn finding(mut self, result: impl Into<String>) -> Self {
        self.outcome_notes.push(result.into());
        self
    }

    /// Names the copy that the event concerns.
    #[must_use]
    pub(crate) fn at(self, location: impl Into<String>) -> Self {
        Self { location: Some(location.into()), ..self }
    }
}
