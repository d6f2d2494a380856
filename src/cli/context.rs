//! What all commands share: the store, and the options of those that write to it.

use std::path::PathBuf;

use clap::Args;

use super::endpoint::Remote;
use crate::error::{Error, Result};
use crate::text::shell_word;
use crate::{Store, progress, store};

pub(super) struct Context {
    pub(super) folder: PathBuf,
    pub(super) endpoint: Option<String>,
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

/// The option of reading the store as it was.
#[derive(Args, Clone, Default)]
pub(super) struct Moment {
    /// Show what the store said at the end of this commit or date
    #[arg(long, value_name = "COMMIT|DATE")]
    as_of: Option<String>,
}

impl Context {
    /// The store, which a reading command never creates.
    pub(super) fn read(&self) -> Result<Store> {
        Store::open(&self.folder)
    }

    /// The store as it is, or as it was at `--as-of`.
    pub(super) fn read_at(&self, moment: &Moment) -> Result<Store> {
        let mut store = self.read()?;
        if let Some(text) = &moment.as_of {
            store.as_of =
                Some(crate::trust::commit_as_of(store.snapshot()?.view(), store.zone, text)?);
        }
        Ok(store)
    }

    /// The endpoint if one is named, or else the store as [`read_at`](Self::read_at) gives it.
    pub(super) fn read_from(&self, remote: &Remote, moment: &Moment) -> Result<Store> {
        self.open(remote, moment, false)
    }

    /// Like [`read_from`](Self::read_from), for a command that judges by the policies.
    pub(super) fn read_to_audit(&self, remote: &Remote) -> Result<Store> {
        self.open(remote, &Moment::default(), true)
    }

    fn open(&self, remote: &Remote, moment: &Moment, audits: bool) -> Result<Store> {
        match &self.endpoint {
            Some(_) if moment.as_of.is_some() => {
                Err(store::remote::only_local("an earlier state (--as-of)"))
            }
            Some(url) => Store::at_endpoint(&self.folder, remote.endpoint(url)?, audits),
            None if remote.is_used() => Err(Error::argument(
                "--graph and --allow-partial are for reading from an endpoint",
                "add --endpoint URL, or leave them out",
            )),
            None => self.read_at(moment),
        }
    }

    /// The store, or an empty stand-in if there is none yet.
    pub(super) fn read_or_stand_in(&self) -> Result<Store> {
        if store::exists(&self.folder) { self.read() } else { Store::stand_in(&self.folder) }
    }

    /// The store, created if it is missing, unless this is a dry run.
    pub(super) fn write(&self, writing: &Writing) -> Result<Store> {
        if !writing.dry_run && store::create(&self.folder)? {
            progress::notice(&format!("created a new store in {}", self.folder.display()));
        }
        let mut store = self.read_or_stand_in()?;
        store.author.command = command_line();
        if let Some(agent) = &writing.agent {
            store = store.with_operator(agent);
        }
        if !writing.dry_run {
            store.start_history()?;
        }
        Ok(store)
    }
}

/// The command as it was typed, for the journal.
fn command_line() -> String {
    let words = std::env::args_os().skip(1).map(|word| shell_word(&word.to_string_lossy()));
    ["premistore".to_owned()].into_iter().chain(words).collect::<Vec<_>>().join(" ")
}

/// Reads `NAME=VALUE`.
pub(super) fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}
