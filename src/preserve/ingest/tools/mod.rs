//! Running installed programs on a package's files, with no shell, and importing their reports.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::IngestSummary;
use super::survey::FoundFile;
use crate::archive::Archive;
use crate::custody::Holdings;
use crate::error::{Error, IoContext, Problem, Result};
use crate::identity::Scope;
use crate::import::{Content, ImportOptions, ImportSummary, Importer, Target};
use crate::ledger::{View, Writer};
use crate::model::{
    Agent, AgentKind, Claim, Code, Date, Description, Event, Iri, ObjectQuery, Outcome, path,
};
use crate::preserve::storage::read_all;
use crate::preserve::{Act, Run};
use crate::rdf::vocab::{prov, ps};
use crate::rdf::{Node, write};
use crate::sources::container::last_step;
use crate::sources::discover::{Delivery, LooseFile};
use crate::sources::mapping::{Catalogue, Subject, Tool};
use crate::text::{counted, excerpt, suggestion};

/// How many paths one command line takes.
const FILES_PER_RUN: usize = 200;

pub(super) struct Program {
    name: String,
    tool: Tool,
    reading: ImportOptions,
}

/// A file's object, and where a program can read it.
type Input = (Iri, PathBuf);

/// One finished run.
struct Finished<'f> {
    inputs: &'f [Input],
    report: PathBuf,
    /// What it complained of; an `Err` if it left no report to trust.
    result: Result<Option<String>, String>,
}

impl Program {
    pub(super) fn all(archive: &Archive, names: &[String]) -> Result<Vec<Self>> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let catalogue = Catalogue::load(&archive.root)?;
        let declared = || catalogue.all().iter().filter_map(|it| Some((it, it.tool.as_ref()?)));
        let find = |name: &String| {
            let found = declared().find(|(mapping, tool)| {
                path::file_name(&tool.program) == name || mapping.name == *name
            });
            let (mapping, tool) = found.ok_or_else(|| {
                let help =
                    suggestion(name, declared().map(|(_, tool)| path::file_name(&tool.program)));
                Error::argument(format!("no mapping declares the tool {name:?}"), help)
            })?;
            let file = format!("{}{}", tool.program, std::env::consts::EXE_SUFFIX);
            if !std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
                .any(|it| it.join(&file).is_file())
            {
                return Err(Error::argument(
                    format!("{} is not installed", tool.program),
                    "install it, or add its folder to PATH",
                ));
            }
            let reading =
                ImportOptions { mapping: Some(mapping.name.clone()), ..ImportOptions::default() };
            Ok(Self {
                name: path::file_name(&tool.program).to_owned(),
                tool: tool.clone(),
                reading,
            })
        };
        names.iter().map(find).collect()
    }

    fn is_for(&self, file: &FoundFile) -> bool {
        let extension = file.path.rsplit_once('.').map(|(_, it)| it.to_lowercase());
        let format = file.identification.extensions.iter().copied();
        self.tool.extensions.is_empty()
            || extension
                .as_deref()
                .into_iter()
                .chain(format)
                .any(|own| self.tool.extensions.iter().any(|it| it == own))
    }

    fn report_name(&self) -> String {
        format!("{} report", self.name)
    }

    fn has_reported(&self, view: View<'_>, file: &Iri) -> Result<bool> {
        for event in view.subjects(prov::USED, file)? {
            for source in Node::read(view, &event)?.iris(ps::SOURCE) {
                if Node::read(view, source)?.label() == self.report_name() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// With `resuming`, the files that it has reported on before are left out.
    pub(super) fn examine(
        &self,
        run: Run<'_>,
        package: &Iri,
        files: &[FoundFile],
        timeout: Duration,
        resuming: bool,
        summary: &mut IngestSummary,
    ) -> Result<()> {
        let snapshot = run.archive.snapshot()?;
        let held = Holdings::new(snapshot.view())?.files(std::slice::from_ref(package))?;
        let objects: HashMap<&str, &Iri> =
            held.iter().filter(|it| !it.is_container).map(|it| (&*it.path, &it.iri)).collect();
        let (mut chosen, mut others) = (Vec::new(), 0);
        for (file, iri) in files
            .iter()
            .filter(|it| it.composition_level == 0)
            .filter_map(|it| Some((it, *objects.get(&*it.path)?)))
        {
            if !self.is_for(file) {
                others += 1;
            } else if !resuming || !self.has_reported(snapshot.view(), iri)? {
                chosen.push((file, iri));
            }
        }
        drop(snapshot);
        if resuming && chosen.is_empty() {
            return Ok(());
        }
        let scratch = tempfile::tempdir().cannot("write", std::env::temp_dir())?;
        let inputs = on_disk(&chosen, scratch.path())?;
        let importer = Importer::new(run.archive, &self.reading)?;
        let per_run =
            if self.tool.arguments.iter().any(|it| it == "{files}") { FILES_PER_RUN } else { 1 };
        // A scanner that takes many files at once is large in memory, so only one runs at a time.
        for group in inputs.chunks(FILES_PER_RUN) {
            let runs = group.par_chunks(per_run).enumerate().map(|(number, inputs)| {
                let report = scratch.path().join(format!("report-{number}"));
                let result = self
                    .launch(inputs, &report, timeout)
                    .unwrap_or_else(|it| Err(format!("could not be run: {it}")));
                Finished { inputs, report, result }
            });
            let runs: Vec<Finished<'_>> = runs.collect();
            run.archive.write(false, |writer| {
                runs.into_iter()
                    .try_for_each(|it| self.record(run, writer, &importer, package, it, summary))
            })?;
        }
        let mut event = Event::now("exe", package, Outcome::Success).noting(format!(
            "{} {}",
            self.tool.program,
            self.tool.arguments.join(" ")
        ));
        event.outcome_notes.push(format!("Run on {}", counted(inputs.len(), "file")));
        if others > 0 {
            let skipped = format!(
                "{} was not run on {} of a kind that it is not for",
                self.name,
                counted(others, "file")
            );
            summary.warnings.push(Problem::new(&skipped));
            event = Event { outcome: Some(Outcome::Warning), ..event.finding(skipped) };
        }
        run.act("ingest", |act| act.record(event).map(drop))
    }

    fn launch(
        &self,
        inputs: &[Input],
        report: &Path,
        timeout: Duration,
    ) -> io::Result<Result<Option<String>, String>> {
        let mut command = Command::new(&self.tool.program);
        for argument in &self.tool.arguments {
            match &**argument {
                // The paths are absolute, so none can be taken for an option or an address.
                "{file}" | "{files}" => command.args(inputs.iter().map(|(_, path)| path)),
                _ => command.arg(argument),
            };
        }
        let errors = report.with_extension("errors");
        let mut child = command
            .stdin(Stdio::null())
            .stdout(File::create(report)?)
            .stderr(File::create(&errors)?)
            .spawn()?;
        let started = Instant::now();
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            }
            if started.elapsed() > timeout {
                child.kill()?;
                child.wait()?;
                return Ok(Err(format!("timed out after {}", humantime::format_duration(timeout))));
            }
            std::thread::sleep(
                (started.elapsed() / 10)
                    .clamp(Duration::from_millis(1), Duration::from_millis(200)),
            );
        };
        let said = excerpt(String::from_utf8_lossy(&std::fs::read(errors)?).trim());
        let complaint = format!(
            "ended with {status}{}{said}",
            if said.is_empty() { "" } else { ", and said: " }
        );
        let has_report = status.code().is_some_and(|code| self.tool.exit_codes.contains(&code));
        Ok(if has_report {
            Ok((!status.success() || !said.is_empty()).then_some(complaint))
        } else {
            Err(complaint)
        })
    }

    fn record(
        &self,
        run: Run<'_>,
        writer: &mut Writer<'_>,
        importer: &Importer,
        package: &Iri,
        finished: Finished<'_>,
        summary: &mut IngestSummary,
    ) -> Result<()> {
        let Finished { inputs, report, mut result } = finished;
        let (mut own, mut covered) = (ImportSummary::default(), HashSet::new());
        if result.is_ok() {
            let prepared =
                importer.prepare(&Delivery::Loose(LooseFile { path: report, named: true }));
            own.errors = prepared.gathered.errors;
            let target = Target::within(Scope::Package(package.clone()), &prepared.surroundings);
            for (mut candidate, mut content) in prepared.documents {
                let document = &mut candidate.document;
                (document.path, document.shown, document.modified) =
                    (self.report_name(), self.report_name(), Date::now());
                covered = tie(&mut content, inputs);
                if !covered.is_empty() {
                    importer.record_document(writer, &target, &candidate, content, &mut own)?;
                }
            }
        }
        if let Some(problem) = own.errors.drain(..).next() {
            result = Err(format!("wrote a report that cannot be read: {}", problem.message()));
        }
        if own.failures > 0 {
            let what = if let [(_, path)] = inputs {
                path.display().to_string()
            } else {
                counted(own.failures, "file")
            };
            let problem = Problem::new(format!("{} reports a failure for {what}", self.name));
            summary.errors.push(problem.with_help(
                "it is in custody; `premistore events --outcome failure` shows the finding",
            ));
        }
        let event_type = run.archive.codes()?.event_type(&self.tool.event);
        for (index, (file, path)) in inputs.iter().enumerate() {
            let (outcome, note) = match &result {
                Err(reason) => (Outcome::Failure, &**reason),
                Ok(_) if !covered.contains(&index) => {
                    (Outcome::Warning, "skipped the file: its report does not mention it")
                }
                Ok(Some(complaint)) if own.failures == 0 && own.events > 0 && inputs.len() == 1 => {
                    (Outcome::Warning, &**complaint)
                }
                Ok(_) => continue,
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
        summary.sidecars.add(own);
        Ok(())
    }
}

/// Points the report's names at the objects that were really given, and returns their positions.
fn tie(content: &mut Content<'_>, inputs: &[Input]) -> HashSet<usize> {
    let Content::Mapped(reading) = content else { return HashSet::new() };
    let names: HashMap<String, usize> =
        inputs.iter().map(|(_, it)| path::normalised(&it.to_string_lossy())).zip(0..).collect();
    let (mut covered, is_alone) = (HashSet::new(), inputs.len() == 1 && reading.objects.len() == 1);
    reading.objects.retain(|subject, (wanted, _)| {
        let named = names.get(&path::normalised(&wanted.name)).copied();
        let Some(index) = named.or((is_alone && *subject != Subject::ThePackage).then_some(0))
        else {
            return *subject == Subject::ThePackage;
        };
        *wanted = ObjectQuery::new(&Description::named(inputs[index].0.as_str()), Claim::Check);
        covered.insert(index);
        true
    });
    covered
}

/// The members of a tar or zip are unpacked to `scratch`, under names of our own.
fn on_disk(files: &[(&FoundFile, &Iri)], scratch: &Path) -> Result<Vec<Input>> {
    let input = |(index, (file, iri)): (usize, &(&FoundFile, &Iri))| {
        let unpacked =
            scratch.join(format!("{index}-{}", last_step(Path::new(path::file_name(&file.path)))));
        (
            (*iri).clone(),
            if file.place.member.is_some() { unpacked } else { file.place.path.clone() },
        )
    };
    let inputs: Vec<Input> = files.iter().enumerate().map(input).collect();
    let members: Vec<usize> =
        (0..files.len()).filter(|it| files[*it].0.place.member.is_some()).collect();
    let places: Vec<_> = members.iter().map(|it| &files[*it].0.place).collect();
    let unpacked =
        read_all(&places, &|at, bytes| io::copy(bytes, &mut File::create(&inputs[members[at]].1)?));
    unpacked.into_iter().collect::<io::Result<Vec<_>>>().cannot("unpack to", scratch)?;
    Ok(inputs)
}
