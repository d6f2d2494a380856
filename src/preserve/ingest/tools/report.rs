//! Imports a program's report, and records an event for each file on which it has none to give.

use std::collections::{HashMap, HashSet};

use super::{Finished, Program, ProgramEnding, ProgramInput};
use crate::error::{Problem, Result};
use crate::identity::Scope;
use crate::import::{Content, ImportSummary, Importer, Target};
use crate::ledger::Writer;
use crate::model::{
    Agent, AgentKind, Claim, Code, Date, Description, Event, Iri, ObjectQuery, Outcome, path,
};
use crate::preserve::ingest::IngestSummary;
use crate::preserve::{Act, Run};
use crate::rdf::write;
use crate::sources::discover::{Delivery, LooseFile};
use crate::sources::mapping::RecordSubject;
use crate::text::counted;

impl Program {
    pub(super) fn record(
        &self,
        run: Run<'_>,
        writer: &mut Writer<'_>,
        importer: &Importer,
        package: &Iri,
        finished: Finished<'_>,
        summary: &mut IngestSummary,
    ) -> Result<()> {
        let Finished { inputs, report, mut ending } = finished;
        let mut imported = ImportSummary::default();
        let mut covered = HashSet::new();
        if !matches!(ending, ProgramEnding::Failed(_)) {
            let prepared =
                importer.prepare(&Delivery::Loose(LooseFile { path: report, named: true }));
            imported.errors = prepared.gathered.errors;
            let target = Target::within(Scope::Package(package.clone()), &prepared.surroundings);
            for (mut candidate, mut content) in prepared.documents {
                let document = &mut candidate.document;
                document.path = self.report_name();
                document.shown = self.report_name();
                document.modified = Date::now();
                covered = tie_to_inputs(&mut content, inputs);
                if !covered.is_empty() {
                    importer.record_document(
                        writer,
                        &target,
                        &candidate,
                        content,
                        &mut imported,
                    )?;
                }
            }
        }
        // The first error goes on each file's event. The others stay in the summary.
        if !imported.errors.is_empty() {
            let first = imported.errors.remove(0);
            let reason = format!("wrote a report that cannot be read: {}", first.message());
            ending = ProgramEnding::Failed(reason);
        }
        if imported.failures > 0 {
            let what = if let [only] = inputs {
                only.path.display().to_string()
            } else {
                counted(imported.failures, "file")
            };
            let problem = Problem::new(format!("{} reports a failure for {what}", self.name));
            summary.errors.push(problem.with_help(
                "it is in custody; `premistore events --outcome failure` shows the finding",
            ));
        }
        let event_type = run.archive.codes()?.event_type(&self.tool.event);
        let is_one_sound_report =
            inputs.len() == 1 && imported.events > 0 && imported.failures == 0;
        for (index, ProgramInput { object: file, path }) in inputs.iter().enumerate() {
            let (outcome, note) = match &ending {
                ProgramEnding::Failed(reason) => (Outcome::Failure, &**reason),
                _ if !covered.contains(&index) => {
                    (Outcome::Warning, "skipped the file: its report does not mention it")
                }
                ProgramEnding::Complained(complaint) if is_one_sound_report => {
                    (Outcome::Warning, &**complaint)
                }
                _ => continue,
            };
            let note = format!("{} {note}", self.name);
            let problems = if outcome == Outcome::Failure {
                &mut summary.errors
            } else {
                &mut summary.warnings
            };
            problems.push(Problem::new(&note).in_file(path.display()));
            writer.part("ingest", |part| {
                let program =
                    write::agent(part.patch()?, &Agent::new(&self.name, Some(AgentKind::Software)));
                let agents = vec![(program, Some(Code::standard("exe")))];
                let event = Event {
                    event_type: event_type.clone(),
                    agents,
                    ..Event::now("exe", file, outcome)
                };
                Act::new(run.archive, part).record(event.finding(note)).map(drop)
            })?;
        }
        summary.sidecars.add(imported);
        Ok(())
    }
}

/// Points the report's names at the objects that were really given, and returns their positions.
/// What it says of any other file is dropped.
fn tie_to_inputs(content: &mut Content<'_>, inputs: &[ProgramInput]) -> HashSet<usize> {
    let Content::Mapped(reading) = content else { return HashSet::new() };
    let paths = inputs.iter().map(|input| path::normalised(&input.path.to_string_lossy()));
    let positions: HashMap<String, usize> = paths.zip(0..).collect();
    // A report on one file is about the one input, whatever it calls the file.
    let is_one_file = inputs.len() == 1 && reading.objects.len() == 1;
    let mut covered = HashSet::new();
    reading.objects.retain(|subject, (query, _)| {
        let index = match positions.get(&path::normalised(&query.name)) {
            Some(&index) => index,
            None if *subject == RecordSubject::ThePackage => return true,
            None if is_one_file => 0,
            None => return false,
        };
        *query = ObjectQuery::new(&Description::named(inputs[index].object.as_str()), Claim::Check);
        covered.insert(index);
        true
    });
    covered
}
