//! Taking deposits into custody.
//!
//! A deposit is read and judged first, with no lock held. Its files are then recorded in one part,
//! so an interrupted ingest has taken all of them or none, and the same command finishes the rest.
//!
//! | Step | Where |
//! | --- | --- |
//! | Turn the paths into deposits | `deposit` |
//! | Find the package in custody that a deposit is a version of | `examine`, `held` |
//! | Read every file once | `scan` |
//! | Compare the files with their bag and their supplied digests | `judge`, `compare` |
//! | Refuse a bad deposit | `refusal` |
//! | Work out what differs from the version in custody, and what may be damage | `pairing`, `plan` |
//! | Record the sidecars, the package and its files | `record`, `accept`, `files` |
//! | Run other programs on the files | `tools` |

mod accept;
mod again;
mod arrival;
mod compare;
mod deposit;
mod earlier;
mod examine;
mod files;
mod handover;
mod held;
mod judge;
mod options;
mod pairing;
mod plan;
mod receipt;
mod record;
mod refusal;
mod scan;
mod supplied;
mod tools;
mod verdict;
mod warnings;

use std::path::PathBuf;

use self::arrival::Arrival;
use self::deposit::Deposit;
use self::earlier::EarlierDigests;
pub(crate) use self::handover::{HISTORY_FIELD, HISTORY_FILE, INDEX_FILE, is_local};
pub use self::options::IngestOptions;
pub use self::receipt::{ChangeKind, FileChange, IngestOutcome, IngestSummary, Receipt};
use super::Run;
use super::ignore::check_patterns;
use crate::error::{Error, Problem, Result};
use crate::identity::collection_named;
use crate::import::Importer;
use crate::model::Iri;
use crate::text::counted;

/// One `ingest` command, for any number of deposits.
pub(crate) struct Ingest<'i> {
    run: Run<'i>,
    options: &'i IngestOptions,
    importer: Importer,
    programs: Vec<tools::Program>,
    collection: Option<Iri>,
    earlier: EarlierDigests,
}

impl<'i> Ingest<'i> {
    /// Checks the options, so that a mistake in them stops the command before any file is read.
    pub(crate) fn new(run: Run<'i>, options: &'i IngestOptions) -> Result<Self> {
        options.algorithms()?;
        check_patterns(&options.ignore)?;
        let snapshot = run.archive.snapshot()?;
        let collection =
            options.collection.as_ref().map(|id| collection_named(snapshot.view(), id));
        if collection.is_none() && run.archive.settings.policy.require_collection == Some(true) {
            return Err(Error::Document(
                Problem::new("this store's policy requires a collection for every ingest")
                    .with_help("add --collection ID; `premistore collection list` shows them"),
            ));
        }
        let importer = Importer::new(run.archive, &options.sidecars)?;
        let programs = tools::Program::all(run.archive, &options.tools)?;
        Ok(Self {
            run,
            options,
            importer,
            programs,
            collection: collection.transpose()?,
            earlier: EarlierDigests::default(),
        })
    }

    pub(crate) fn run(&self, paths: &[PathBuf]) -> Result<IngestSummary> {
        let mut summary = IngestSummary::default();
        if self.options.tool_timeout.is_some() && self.programs.is_empty() {
            summary.warnings.push(Problem::new("--tool-timeout has no effect without --with"));
        }
        let deposits =
            Deposit::all(paths, self.options.package.as_deref(), &self.run.archive.root)?;
        for deposit in deposits {
            match deposit.and_then(|deposit| self.take(&deposit, &mut summary)) {
                Ok(()) => {}
                Err(Error::Document(problem)) => {
                    summary.refused += 1;
                    summary.errors.push(problem);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(summary)
    }

    /// An [`Error::Document`] refuses this deposit alone.
    fn take(&self, deposit: &Deposit, summary: &mut IngestSummary) -> Result<()> {
        let mut prepared = deposit.prepare(&self.importer);
        let arrival = self.examine(deposit, &mut prepared)?;
        for warning in warnings::of_verdict(&arrival.verdict, self.options) {
            summary.warnings.push(warning.in_file(deposit.path.display()));
        }
        if arrival.verdict.reasons().next().is_some() {
            return Err(Error::Document(self.refuse(&arrival, summary)?));
        }
        self.run.archive.write(self.run.dry_run, |writer| {
            let placement = arrival.placement(writer.view()?)?;
            self.record(writer, &arrival, &placement, prepared, summary)
        })?;
        self.run_programs(&arrival, summary)
    }

    /// Records the failure, and adds each fault to the summary. Returns the closing error.
    fn refuse(&self, arrival: &Arrival<'_>, summary: &mut IngestSummary) -> Result<Problem> {
        let remedy = self.run.archive.write(self.run.dry_run, |writer| {
            let placement = arrival.placement(writer.view()?)?;
            if let Some(remedy) = self.record_damage_in_place(writer, arrival, &placement.iri)? {
                return Ok(remedy);
            }
            self.record_refusal(writer, arrival, &placement)?;
            Ok(arrival.verdict.remedy())
        })?;
        let path = &arrival.deposit.path;
        for fault in arrival.verdict.reasons() {
            summary.errors.push(Problem::new(fault).in_file(path.display()));
        }
        let count = counted(arrival.verdict.reasons().count(), "fault");
        let refusal = Problem::new(format!("refused for {count}; nothing was taken into custody"));
        Ok(refusal.in_file(path.display()).with_help(remedy))
    }

    /// Runs the `--with` programs on the package that was recorded last.
    fn run_programs(&self, arrival: &Arrival<'_>, summary: &mut IngestSummary) -> Result<()> {
        let Some(receipt) = summary.packages.last() else { return Ok(()) };
        if self.run.dry_run || receipt.held_back > 0 {
            return Ok(());
        }
        let package = Iri::new_unchecked(&receipt.iri);
        let resuming = receipt.result == IngestOutcome::Unchanged;
        let timeout = self.options.tool_timeout();
        for program in &self.programs {
            program.examine(self.run, &package, &arrival.scan.files, timeout, resuming, summary)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::verdict::LISTED;
    use super::*;

    /// A deposit with more files than an event lists, and a checksum list that has the MD5 of
    /// `abc` for each file, under a name that ends in `listed_ending`.
    fn ingest_with_list(listed_ending: &str) -> IngestSummary {
        let (folder, store) = crate::example::store().unwrap();
        let deposit = folder.path().join("box");
        fs::create_dir(&deposit).unwrap();
        let mut list = String::new();
        for number in 0..LISTED + 20 {
            fs::write(deposit.join(format!("{number}.txt")), "not abc").unwrap();
            list += &format!("900150983cd24fb0d6963f7d28e17f72  {number}.{listed_ending}\n");
        }
        fs::write(folder.path().join("box.md5"), list).unwrap();
        store.ingest(&[deposit], &IngestOptions::default()).unwrap()
    }

    fn count(problems: &[Problem], words: &str) -> usize {
        problems.iter().filter(|problem| problem.message().contains(words)).count()
    }

    #[test]
    fn a_refusal_names_every_fault() {
        let summary = ingest_with_list("txt");
        assert_eq!(summary.refused, 1);
        assert_eq!(count(&summary.errors, "does not match"), LISTED + 20);
    }

    #[test]
    fn every_digest_that_was_not_checked_has_a_warning() {
        let summary = ingest_with_list("tif");
        assert_eq!(count(&summary.warnings, "the file is absent"), LISTED + 20);
    }
}
