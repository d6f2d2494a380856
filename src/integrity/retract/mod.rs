//! Withdrawing an event, a document or a commit, by a later commit that says who and why.

mod event;
mod parts;
mod rescue;

use std::collections::BTreeSet;

use serde::Serialize;

use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::identity::{document_named, event_named};
use crate::ledger::{Row, TermId, View, Writer};
use crate::model::{Agent, Date, Iri};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{dct, premis, prov, ps, rdf, rdfs};
use crate::rdf::{EventRecord, Graph, Node, write};

/// The commit header that names what a commit withdraws.
const WITHDRAWS: &str = "withdraws";
/// The part that restates what was spared because something else still needs it.
const KEPT: &str = "kept";

/// What to withdraw, in the user's words.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub enum Retraction {
    Event(String),
    Source(String),
    Commit(u64),
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Withdrawn {
    pub what: String,
    pub events: usize,
    pub objects: usize,
    pub triples: usize,
}

/// Triples by number, sorted.
#[derive(Default)]
struct Plan {
    remove: Vec<Row>,
    keep: Vec<Row>,
}

impl Retraction {
    pub(crate) fn apply(
        &self,
        archive: &Archive,
        reason: &str,
        dry_run: bool,
    ) -> Result<Withdrawn> {
        archive.write(dry_run, |writer| {
            // The withdrawal is a commit of its own.
            writer.commit()?;
            let view = writer.view()?;
            let (key, what, plan) = self.plan(archive, view)?;
            let (events, objects, concerned) = affected(view, &plan.remove)?;
            writer.note(WITHDRAWS, &key);
            writer.note("reason", reason);
            record(writer, &plan, (&what, reason), &concerned)?;
            Ok(Withdrawn { what, events, objects, triples: plan.remove.len() })
        })
    }

    /// The header's value, a description for people, and the triples.
    fn plan(&self, archive: &Archive, view: View<'_>) -> Result<(String, String, Plan)> {
        match self {
            Self::Event(name) => {
                let event = event_named(view, name)?
                    .ok_or_else(|| Error::NotFound { kind: "event", name: name.clone() })?;
                let record = EventRecord::read(&Graph::new(view), &event.iri)?;
                let outcome = Some(record.outcome_text())
                    .filter(|it| !it.is_empty())
                    .map_or(String::new(), |it| format!(", {it}"));
                let what = format!("the {} ({}{outcome})", record.event_type, record.date_text());
                Ok((format!("event {}", event.iri.as_str()), what, event::plan(view, &event)?))
            }
            Self::Source(name) => {
                let document = Node::read(view, &document_named(view, name)?)?;
                let key = format!("source {}", document.iri.as_str());
                let plan = parts::plan(&archive.ledger, view, &key)?;
                Ok((key, format!("all that {} said", document.label()), plan))
            }
            Self::Commit(number) => {
                let (key, commit) = (format!("commit {number}"), view.commit(*number)?);
                let commit = commit
                    .ok_or_else(|| Error::NotFound { kind: "commit", name: number.to_string() })?;
                if commit.header.notes.contains_key(WITHDRAWS) {
                    let help = "import the document again, or record the event again";
                    return Err(Error::argument(
                        format!("{key} is itself a withdrawal, which stays on record"),
                        help,
                    ));
                }
                let plan = parts::plan(&archive.ledger, view, &key)?;
                Ok((key.clone(), key, plan))
            }
        }
    }
}

/// How many events and objects go, and the remaining objects that lose something.
fn affected(view: View<'_>, remove: &[Row]) -> Result<(usize, usize, Vec<Iri>)> {
    let (is_a, event, object) =
        (view.id(rdf::TYPE)?, view.id(premis::EVENT)?, view.id(premis::OBJECT)?);
    let going = |class| {
        remove.iter().filter(move |[_, p, o]| Some(*p) == is_a && Some(*o) == class).count()
    };
    let links = [view.id(prov::USED)?, view.id(prov::GENERATED)?];
    let touched: BTreeSet<TermId> =
        remove.iter().map(|&[s, p, o]| if links.contains(&Some(p)) { o } else { s }).collect();
    let mut concerned = Vec::new();
    for id in touched.into_iter().filter(|_| object.is_some()) {
        if let Some(row) = view.matching([Some(id), is_a, object]).next().transpose()?
            && remove.binary_search(&row).is_err()
        {
            concerned.push(view.iri(id)?);
        }
    }
    Ok((going(event), going(object), concerned))
}

fn record(
    writer: &mut Writer<'_>,
    plan: &Plan,
    (what, reason): (&str, &str),
    concerned: &[Iri],
) -> Result<()> {
    let operator = Agent::new(writer.operator(), None);
    let before = writer.view()?.last_commit()?.map(|commit| commit.end.hash);
    let iri = Name::of("withdrawal").with_all(before).iri();
    // One part, so that it is recorded whole or not at all.
    writer.part("withdrawal", |part| {
        plan.remove.iter().try_for_each(|row| part.delete(*row))?;
        let patch = part.patch()?;
        let agent = write::agent(patch, &operator);
        patch.add(&iri, rdf::TYPE, ps::WITHDRAWAL);
        patch.add(&iri, rdfs::LABEL, write::text(&format!("withdrawal of {what}")));
        patch.add(&iri, premis::NOTE, write::text(reason));
        patch.add(&iri, ps::WITHDRAWN_BY, &agent);
        Date::now().iter().for_each(|now| patch.add(&iri, dct::CREATED, write::date(now)));
        for object in concerned {
            part.patch()?.add(&iri, ps::CONCERNS, object);
        }
        if !plan.keep.is_empty() {
            part.patch()?.start_part(KEPT);
        }
        plan.keep.iter().try_for_each(|row| part.restate(*row))
    })
}
