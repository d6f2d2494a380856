//! Reading a document to its end before anything is recorded.
//!
//! Identity needs all of a document's names at once, and `03/04/2020` all of its dates.

use indexmap::IndexMap;

use super::read::{Findings, Pass};
use super::{Entry, Mapping, ReadOptions, Subject};
use crate::ahead::read_ahead;
use crate::error::{Problem, Result};
use crate::model::{Claim, DateOrder, Description, ObjectQuery, path};
use crate::sources::document::Document;
use crate::sources::syntax::Place;

/// A document with more entries than this is read a second time, and not held in memory.
const HELD_ENTRIES: usize = 50_000;

/// A document that a mapping has read through, ready to be recorded.
pub(crate) struct Reading<'m> {
    pub(crate) mapping: &'m Mapping,
    /// The package that the document names as its own.
    pub(crate) package: Option<String>,
    /// Each object that it mentions, with the place of the first mention.
    pub(crate) objects: IndexMap<Subject, (ObjectQuery, Place)>,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) bad_rows: Vec<Problem>,
    pub(crate) entry_count: usize,
    pub(crate) has_undated_events: bool,
    held: Option<Vec<Entry>>,
    /// How the pass that counts was run.
    manner: (bool, Option<DateOrder>),
}

impl<'m> Reading<'m> {
    /// `None` if the document is of another format, which cannot be when the user `chose` this one.
    pub(super) fn survey(
        mapping: &'m Mapping,
        document: &Document,
        options: &ReadOptions,
        chose: bool,
    ) -> Result<Option<Self>> {
        let pass = |order| Self::pass(mapping, document, options, (chose, order));
        let Some((reading, findings)) = pass(options.date_order)? else { return Ok(None) };
        let evidence = findings.evidence;
        let order = match (evidence.day_first, evidence.month_first) {
            _ if options.date_order.is_some() => return Ok(Some(reading)),
            (true, false) => Some(DateOrder::DayFirst),
            (false, true) => Some(DateOrder::MonthFirst),
            (false, false) => findings.date_order,
            (true, true) => None,
        };
        match (order, evidence.ambiguous) {
            (None, Some(problem)) => Err(document.refused(problem.with_help(
                "pass --date-order dmy or --date-order mdy; nothing from this file was recorded",
            ))),
            // Dates with dots were taken as day first, which the others may have disproved.
            (Some(DateOrder::MonthFirst), _) | (Some(_), Some(_)) => {
                Ok(pass(order)?.map(|(again, _)| again))
            }
            _ => Ok(Some(reading)),
        }
    }

    fn pass(
        mapping: &'m Mapping,
        document: &Document,
        options: &ReadOptions,
        manner: (bool, Option<DateOrder>),
    ) -> Result<Option<(Self, Findings)>> {
        let (mut objects, mut held, mut entry_count) = (IndexMap::new(), Some(Vec::new()), 0);
        let mut has_undated_events = false;
        let findings = Pass::run(mapping, document, options, manner, &mut |entry| {
            note_objects(&mut objects, &entry);
            entry_count += 1;
            has_undated_events |= entry.events.iter().any(|it| it.event.stated_date.is_none());
            match &mut held {
                Some(entries) if entries.len() < HELD_ENTRIES => entries.push(entry),
                _ => held = None,
            }
            Ok(())
        })?;
        Ok(findings.map(|mut findings| {
            let reading = Self {
                mapping,
                package: findings.package.take(),
                objects,
                warnings: std::mem::take(&mut findings.warnings),
                bad_rows: std::mem::take(&mut findings.bad_rows),
                entry_count,
                has_undated_events,
                held,
                manner,
            };
            (reading, findings)
        }))
    }

    /// Hands over the entries, in the document's order. Bad rows are left out.
    pub(crate) fn entries(
        &mut self,
        document: &Document,
        options: &ReadOptions,
        take: &mut dyn FnMut(Entry) -> Result<()>,
    ) -> Result<()> {
        match self.held.take() {
            Some(entries) => entries.into_iter().try_for_each(take),
            None => {
                let (mapping, manner) = (self.mapping, self.manner);
                read_ahead(
                    |give| Pass::run(mapping, document, options, manner, give).map(drop),
                    take,
                )
            }
        }
    }
}

fn note_objects(objects: &mut IndexMap<Subject, (ObjectQuery, Place)>, entry: &Entry) {
    let claim = if entry.is_check { Claim::Check } else { Claim::Description };
    match objects.get_mut(&entry.subject) {
        Some((wanted, _)) => wanted.merge(&entry.description, claim),
        None => drop(objects.insert(
            entry.subject.clone(),
            (ObjectQuery::new(&entry.description, claim), entry.place),
        )),
    }
    // A calculated digest describes the file as much as a listed one does.
    for statement in
        entry.events.iter().filter(|it| !entry.is_check && it.event.event_type.is("mes"))
    {
        let calculated =
            Description { digests: statement.digests.clone(), ..Description::default() };
        objects[&entry.subject].0.merge(&calculated, claim);
    }
    for name in entry.derived_from.iter().chain(&entry.inside) {
        let reference =
            || (ObjectQuery::new(&Description::named(name), Claim::Reference), entry.place);
        objects.entry(Subject::Named(path::normalised(name))).or_insert_with(reference);
    }
}
