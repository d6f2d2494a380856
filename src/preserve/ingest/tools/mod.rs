//! Running installed programs on a package's files, with no shell, and importing their reports.

mod launch;
mod report;

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rayon::prelude::*;

use super::IngestSummary;
use super::scan::FoundFile;
use crate::archive::Archive;
use crate::custody::Holdings;
use crate::error::{Error, IoContext, Problem, Result};
use crate::import::{ImportOptions, Importer};
use crate::ledger::View;
use crate::model::{Event, Iri, Outcome, path};
use crate::preserve::Run;
use crate::preserve::storage::read_all;
use crate::rdf::Node;
use crate::rdf::vocab::{prov, ps};
use crate::sources::container::last_step;
use crate::sources::mapping::{Catalogue, Tool};
use crate::text::{counted, suggestion};

/// How many paths one command line takes.
const FILES_PER_RUN: usize = 200;

pub(super) struct Program {
    name: String,
    tool: Tool,
    reading: ImportOptions,
}

/// A file's object, and where a program can read it.
struct ProgramInput {
    object: Iri,
    path: PathBuf,
}

/// One finished run.
struct Finished<'f> {
    inputs: &'f [ProgramInput],
    report: PathBuf,
    ending: ProgramEnding,
}

enum ProgramEnding {
    Clean,
    /// It left a report, but also an exit status other than 0 or something on standard error.
    Complained(String),
    /// It left no report to trust, for this reason.
    Failed(String),
}

impl Program {
    pub(super) fn all(archive: &Archive, names: &[String]) -> Result<Vec<Self>> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let catalogue = Catalogue::load(&archive.root)?;
        let declared =
            || catalogue.all().iter().filter_map(|mapping| Some((mapping, mapping.tool.as_ref()?)));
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
                .any(|folder| folder.join(&file).is_file())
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
        let by_name = file.path.rsplit_once('.').map(|(_, end)| end.to_lowercase());
        let by_format = &file.identification.extensions;
        let is_its_kind = |wanted: &String| {
            by_name.as_ref() == Some(wanted) || by_format.contains(&wanted.as_str())
        };
        self.tool.extensions.is_empty() || self.tool.extensions.iter().any(is_its_kind)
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
        let objects: HashMap<&str, &Iri> = held
            .iter()
            .filter(|file| !file.is_container)
            .map(|file| (&*file.path, &file.iri))
            .collect();
        let mut chosen = Vec::new();
        let mut others = 0;
        for file in files.iter().filter(|file| !file.is_container()) {
            let Some(&iri) = objects.get(&*file.path) else { continue };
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
        let per_run = if self.tool.arguments.iter().any(|argument| argument == "{files}") {
            FILES_PER_RUN
        } else {
            1
        };
        // A scanner that takes many files at once is large in memory, so only one runs at a time.
        for group in inputs.chunks(FILES_PER_RUN) {
            let runs = group.par_chunks(per_run).enumerate().map(|(number, inputs)| {
                let report = scratch.path().join(format!("report-{number}"));
                let ending = self.launch(inputs, &report, timeout).unwrap_or_else(|error| {
                    ProgramEnding::Failed(format!("could not be run: {error}"))
                });
                Finished { inputs, report, ending }
            });
            let runs: Vec<Finished<'_>> = runs.collect();
            run.archive.write(false, |writer| {
                for finished in runs {
                    self.record(run, writer, &importer, package, finished, summary)?;
                }
                Ok(())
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
}

/// The members of a tar or zip are unpacked to `scratch`, under names of our own.
fn on_disk(files: &[(&FoundFile, &Iri)], scratch: &Path) -> Result<Vec<ProgramInput>> {
    let mut inputs = Vec::new();
    let mut members = Vec::new();
    let mut targets = Vec::new();
    for (index, &(file, object)) in files.iter().enumerate() {
        let mut path = file.place.path.clone();
        if file.place.member.is_some() {
            let name = last_step(Path::new(path::file_name(&file.path)));
            path = scratch.join(format!("{index}-{name}"));
            members.push(&file.place);
            targets.push(path.clone());
        }
        inputs.push(ProgramInput { object: object.clone(), path });
    }
    for result in read_all(&members, &|at, bytes| io::copy(bytes, &mut File::create(&targets[at])?))
    {
        result.cannot("unpack to", scratch)?;
    }
    Ok(inputs)
}
