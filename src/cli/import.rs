//! `premistore import`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::{Context, Writing, pair};
use super::output::{SummaryFormat, report_all, to_stdout, write_lines};
use crate::error::{Error, IoContext, Result};
use crate::export::listing::write_json;
use crate::import::Importer;
use crate::server::client::Remote;
use crate::text::counted;
use crate::{DateOrder, ImportOptions, ImportSummary, Store};

const EXAMPLES: &str = "\
Examples:
  premistore import deliveries/
  premistore import tape-0042.tar tape-0042.yml --set digest_agent=mailto:storage@example.org
  premistore import aips/ --require supplier-profile.toml
  premistore import checks.csv --package tape-0042 --dry-run
  premistore import failed_ffprobe.xml --object tape-0042_pres.mkv
  premistore import deletions.xlsx --column object=File --column date=\"Date Deleted\" --set type=deletion";

/// Record what PREMIS, METS, reports, sidecars, manifests and tables say has happened
///
/// Reads files, folders, tars and zips without unpacking them, and detects each format. A document
/// is recorded whole or not at all, and importing it again adds nothing.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Import {
    /// Documents, packages, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Read with this mapping, by name or file, and detect nothing
    #[arg(long, value_name = "MAPPING")]
    mapping: Option<String>,
    #[command(flatten)]
    reading: Reading,
    /// Refuse a document that names an object which the store does not have
    #[arg(long)]
    known_only: bool,
    /// Refuse a delivery that falls short of this profile or of PREMIS, and list why
    #[arg(long, value_name = "FILE")]
    require: Option<PathBuf>,
    /// Send them to `premistore serve` at this address, with the token in PREMISTORE_TOKEN
    #[arg(long, value_name = "URL", conflicts_with = "require")]
    server: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

/// How to read documents and where they belong.
#[derive(Args)]
pub(super) struct Reading {
    /// Give a mapping's parameter, or a column that the table lacks, a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    set: Vec<(String, String)>,
    /// Say which header a column has in this table
    #[arg(long, value_name = "NAME=HEADER", value_parser = pair)]
    column: Vec<(String, String)>,
    /// The package that loose documents belong to
    #[arg(long, value_name = "NAME")]
    package: Option<String>,
    /// The collection that the documents and packages belong to
    #[arg(long, value_name = "ID")]
    collection: Option<String>,
    /// The file that a report is about, if it does not say
    #[arg(long)]
    object: Option<String>,
    /// The date of events whose document gives none
    #[arg(long)]
    date: Option<String>,
    /// How to read 03/04/2020: dmy or mdy
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The code page of text that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Import the good rows of a table or log that has bad ones
    #[arg(long)]
    skip_bad_rows: bool,
    /// How to write the summary
    #[arg(long, value_enum, default_value_t)]
    format: SummaryFormat,
}

impl Import {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let (mapping, known_only, dry_run) = (self.mapping, self.known_only, self.writing.dry_run);
        let options = ImportOptions {
            mapping,
            known_only,
            dry_run,
            require: self.require,
            ..self.reading.options()
        };
        // A mistake in the command should not leave a new, empty store behind.
        if let Some(missing) =
            self.paths.first().filter(|_| !self.paths.iter().any(|path| path.exists()))
        {
            missing.metadata().cannot("read", missing)?;
        }
        if let Some(address) = &self.server {
            let token = std::env::var("PREMISTORE_TOKEN").map_err(|_| {
                Error::argument(
                    "--server needs a token in the environment variable PREMISTORE_TOKEN",
                    "whoever runs the server makes one with `premistore token add NAME`",
                )
            })?;
            if self.writing.agent.is_some() {
                crate::progress::notice("the server records the token's name, and not --agent");
            }
            let summary = Remote::new(address, &token).import(&self.paths, &options)?;
            return self.reading.conclude(&summary, &options);
        }
        if !crate::store::exists(&context.folder) {
            Importer::new(&context.read_or_stand_in()?, &options)?;
        }
        self.reading.import(&context.write(&self.writing)?, &self.paths, &options)
    }
}

impl Reading {
    pub(super) fn options(&self) -> ImportOptions {
        ImportOptions {
            parameters: self.set.iter().cloned().collect(),
            columns: self.column.iter().cloned().collect(),
            package: self.package.clone(),
            collection: self.collection.clone(),
            object: self.object.clone(),
            date: self.date.clone(),
            date_order: self.date_order,
            encoding: self.encoding.clone(),
            skip_bad_rows: self.skip_bad_rows,
            ..ImportOptions::default()
        }
    }

    pub(super) fn import(
        &self,
        store: &Store,
        paths: &[PathBuf],
        options: &ImportOptions,
    ) -> Result<Status> {
        self.conclude(&Importer::new(store, options)?.run(paths)?, options)
    }

    fn conclude(&self, summary: &ImportSummary, options: &ImportOptions) -> Result<Status> {
        report_all("warning", &summary.warnings);
        report_all("error", &summary.errors);
        let status = if summary.is_clean() { Status::Done } else { Status::Found };
        let printed = to_stdout(|out| match self.format {
            SummaryFormat::Text => write_lines(
                out,
                preview_lines(summary).into_iter().chain(summary_lines(summary, options.dry_run)),
            ),
            SummaryFormat::Json => write_json(out, summary),
        });
        // A closed pipe must not turn a refusal into a success.
        if status == Status::Found { Ok(status) } else { printed.map(|()| status) }
    }
}

fn preview_lines(summary: &ImportSummary) -> Vec<String> {
    let mut lines = Vec::new();
    for document in &summary.preview {
        lines.push(format!("{} (read with {})", document.document, document.mapping));
        for record in &document.records {
            lines.push(format!("  {}{}", record.object, if record.is_new { " (new)" } else { "" }));
            lines.extend(record.lines.iter().map(|line| format!("    {line}")));
        }
        lines.extend(
            (document.more > 0).then(|| format!("  and {}", counted(document.more, "more record"))),
        );
        lines.push(String::new());
    }
    lines
}

pub(super) fn summary_lines(summary: &ImportSummary, dry_run: bool) -> Vec<String> {
    let mut lines = vec![format!(
        "{} {}: {}, {}, {}.",
        if dry_run { "Would import" } else { "Imported" },
        counted(summary.documents, "document"),
        counted(summary.events, "event"),
        counted(summary.new_objects, "new object"),
        counted(summary.triples, "triple"),
    )];
    let remarks = [
        (summary.failures, "event", "with the outcome failure"),
        (summary.digest_mismatches, "digest", "found to differ from the one on record"),
        (summary.matched_by_name, "object", "matched by name alone (--package narrows the search)"),
        (summary.skipped_rows, "bad row", "left out"),
        (summary.already_imported, "document", "already imported"),
        (summary.unrecognised, "file", "not recognised by any mapping"),
        (summary.refused, "document", "refused: see the errors above"),
    ];
    let remarks = remarks.into_iter().filter(|(count, ..)| *count > 0);
    lines.extend(
        remarks.map(|(count, noun, remark)| format!("  {} {remark}", counted(count, noun))),
    );
    lines.extend(dry_run.then(|| "This was a dry run: nothing was recorded.".to_owned()));
    lines
}
