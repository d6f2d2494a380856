//! What all commands share: how the store is opened, and the options that many of them have.

use std::path::PathBuf;

use clap::Args;

use super::endpoint::RemoteArgs;
use crate::render::shell_word;
use crate::{Error, Monitor, OpenMode, OpenOptions, Result, Store, WriteOptions};

pub(super) struct Context {
    pub(super) folder: PathBuf,
    pub(super) endpoint: Option<String>,
    pub(super) monitor: Monitor,
}

/// The options of every command that writes.
#[derive(Args, Clone, Default)]
pub(super) struct Writing {
    /// Show what would be recorded, and record nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    /// Who is doing this: a name or an address [default: your login name]
    #[arg(long, value_name = "NAME", env = "PREMISTORE_AGENT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub(super) agent: Option<String>,
}

impl Writing {
    pub(super) fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        options.dry_run = self.dry_run;
        options
    }
}

/// The option of reading the store as it was.
#[derive(Args, Clone, Default)]
pub(super) struct AsOf {
    /// Show what the store said at the end of this commit or date
    #[arg(long, value_name = "COMMIT|DATE")]
    as_of: Option<String>,
}

impl Context {
    /// The store, which a reading command never creates.
    pub(super) fn read(&self) -> Result<Store> {
        self.open(OpenMode::Existing, None)
    }

    /// The store as it is, or as it was at `--as-of`.
    pub(super) fn read_at(&self, as_of: &AsOf) -> Result<Store> {
        self.read_from(&RemoteArgs::default(), as_of)
    }

    /// Like [`read_at`](Self::read_at), but the endpoint if one is named.
    pub(super) fn read_from(&self, remote: &RemoteArgs, as_of: &AsOf) -> Result<Store> {
        let store = match &self.endpoint {
            Some(url) => self.open(OpenMode::Remote(remote.store_at(url)), None)?,
            None if remote.is_used() => {
                return Err(Error::argument(
                    "--graph and --allow-partial are for reading from an endpoint",
                    "add --endpoint URL, or leave them out",
                ));
            }
            None => self.read()?,
        };
        match &as_of.as_of {
            Some(commit_or_date) => store.as_of(commit_or_date),
            None => Ok(store),
        }
    }

    /// An empty store that leaves no trace, with the real one's settings and mappings.
    pub(super) fn scratch(&self) -> Result<Store> {
        self.open(OpenMode::Scratch, None)
    }

    /// The store, for a command that adds to what it holds. A mistyped path in a cron line must
    /// not pass as an empty, healthy archive.
    pub(super) fn write(&self, writing: &Writing) -> Result<Store> {
        self.open(OpenMode::Existing, Some(writing))
    }

    /// The store, for a command that may be the first. A dry run creates none.
    pub(super) fn write_or_create(&self, writing: &Writing) -> Result<Store> {
        let mode = match (writing.dry_run, self.has_store()) {
            (false, _) => OpenMode::Create,
            (true, true) => OpenMode::Existing,
            (true, false) => OpenMode::Scratch,
        };
        self.open(mode, Some(writing))
    }

    pub(super) fn has_store(&self) -> bool {
        Store::exists(&self.folder)
    }

    fn open(&self, mode: OpenMode, writing: Option<&Writing>) -> Result<Store> {
        let mut options = self.options(writing);
        options.mode = mode;
        Store::open_with(&self.folder, &options)
    }

    pub(super) fn options(&self, writing: Option<&Writing>) -> OpenOptions {
        let mut options = OpenOptions::default();
        options.monitor = self.monitor.clone();
        options.operator = writing.and_then(|writing| writing.agent.clone());
        options.command = Some(command_line());
        options
    }
}

/// The command as it was typed, for the journal.
fn command_line() -> String {
    let words = std::env::args_os().skip(1).map(|word| shell_word(&word.to_string_lossy()));
    ["premistore".to_owned()].into_iter().chain(words).collect::<Vec<_>>().join(" ")
}
