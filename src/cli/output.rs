//! Results to standard output or a file; warnings and errors to standard error.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use crate::error::{Error, IoContext, Problem, Result};
use crate::export::listing::Layout;
use crate::text::printable;

/// Where a command's result goes.
#[derive(Args, Clone, Default)]
pub(super) struct Destination {
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    pub(super) fn path(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// The ending of the file's name, in lower case.
    pub(super) fn ending(&self) -> Option<String> {
        Some(self.output.as_ref()?.extension()?.to_str()?.to_ascii_lowercase())
    }

    pub(super) fn is_stdout(&self) -> bool {
        self.output.as_deref().is_none_or(|path| path == Path::new("-"))
    }

    /// The file whose name is this one's with `ending` added.
    pub(super) fn beside(&self, ending: &str) -> Option<Self> {
        let mut name = self.output.clone().filter(|_| !self.is_stdout())?.into_os_string();
        name.push(ending);
        Some(Self { output: Some(name.into()) })
    }

    /// Refuses to pour a workbook into the terminal.
    pub(super) fn check(&self, layout: Layout) -> Result<()> {
        if layout == Layout::Xlsx && self.output.is_none() && io::stdout().is_terminal() {
            return Err(Error::argument("a workbook cannot be shown here", "add -o FILE.xlsx"));
        }
        Ok(())
    }

    /// A file appears, or replaces the old one, only when all of it has been written.
    pub(super) fn write<T>(&self, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        let Some(path) = self.output.as_deref().filter(|path| *path != Path::new("-")) else {
            return buffered(io::stdout().lock(), write);
        };
        let named = |error| match error {
            Error::Output(source) => Error::Io { path: path.to_owned(), action: "write", source },
            other => other,
        };
        if path.symlink_metadata().is_ok_and(|metadata| !metadata.is_file()) {
            // A device, a pipe or a link must stay what it is.
            return buffered(File::create(path).cannot("write", path)?, write).map_err(named);
        }
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made like any other new file, so that it gets the usual permissions.
        let staged = tempfile::Builder::new()
            .prefix(".premistore-")
            .make_in(folder, |it| File::create_new(it));
        let staged = staged.cannot("write", path)?;
        let value = buffered(staged.as_file(), write).map_err(named)?;
        staged.as_file().sync_all().cannot("write", path)?;
        staged.persist(path).map_err(|error| error.error).cannot("write", path)?;
        Ok(value)
    }
}

fn buffered<T>(out: impl Write, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(64 << 10, out);
    let value = write(&mut out)?;
    out.flush().map_err(Error::Output)?;
    Ok(value)
}

pub(super) fn to_stdout<T>(write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    Destination::default().write(write)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum ListFormat {
    #[value(alias = "text")]
    Table,
    Csv,
    Json,
    Xlsx,
}

/// The options of every listing.
#[derive(Args, Clone, Default)]
pub(super) struct Listing {
    /// How to write it [default: table, or by the ending of --output]
    #[arg(long, value_enum)]
    format: Option<ListFormat>,
    #[command(flatten)]
    pub(super) destination: Destination,
}

impl Listing {
    pub(super) fn layout(&self) -> Result<Layout> {
        let by_ending = || ListFormat::from_str(&self.destination.ending()?, true).ok();
        let layout = match self.format.or_else(by_ending) {
            Some(ListFormat::Table) | None => Layout::Table,
            Some(ListFormat::Csv) => Layout::Csv,
            Some(ListFormat::Json) => Layout::Json,
            Some(ListFormat::Xlsx) => Layout::Xlsx,
        };
        self.destination.check(layout).map(|()| layout)
    }
}

/// How a writing command reports what it did.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum SummaryFormat {
    #[default]
    #[value(alias = "table")]
    Text,
    Json,
}

/// Prints lines for people, with anything that could drive the terminal made harmless.
pub(super) fn write_lines(
    out: &mut dyn Write,
    lines: impl IntoIterator<Item = impl AsRef<str>>,
) -> Result<()> {
    lines
        .into_iter()
        .try_for_each(|line| writeln!(out, "{}", printable(line.as_ref())))
        .map_err(Error::Output)
}

/// Prints an error or a warning. If standard error is gone, there is nobody to tell.
pub(super) fn report(level: &str, message: &str, help: Option<&str>) {
    let mut text = format!("{level}: {}\n", printable(message));
    for (index, line) in help.into_iter().flat_map(str::lines).enumerate() {
        text += &format!("  {} {}\n", if index == 0 { "help:" } else { "     " }, printable(line));
    }
    io::stderr().write_all(text.as_bytes()).ok();
}

pub(super) fn report_all(level: &str, problems: &[Problem]) {
    problems.iter().for_each(|problem| report(level, &problem.to_string(), problem.help()));
}

/// Prints what a writing command did. A closed pipe must not turn a finding into a success.
pub(super) fn conclude(
    format: SummaryFormat,
    result: &impl serde::Serialize,
    mut lines: Vec<String>,
    is_clean: bool,
    dry_run: bool,
) -> Result<super::Status> {
    lines.extend(dry_run.then(|| "This was a dry run: nothing was recorded.".to_owned()));
    let printed = to_stdout(|out| match format {
        SummaryFormat::Text => write_lines(out, lines),
        SummaryFormat::Json => crate::export::listing::write_json(out, result),
    });
    if is_clean { printed.map(|()| super::Status::Done) } else { Ok(super::Status::Found) }
}

/// Prints the one sentence of a writing command that went well.
pub(super) fn done(sentence: String, dry_run: bool) -> Result<super::Status> {
    conclude(SummaryFormat::Text, &(), vec![sentence], true, dry_run)
}
