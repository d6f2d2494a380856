//! What a client has sent, in a temporary folder from which it is imported like any other files.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use serde_json::Value;
use tempfile::TempDir;

use super::ask::{Ask, Bounded};
use super::failure::{Answer, Failure};
use crate::ImportOptions;
use crate::error::{IoContext, Result};
use crate::sources::discover::{self, Delivery, Found};

/// The parameters that say where documents belong, and whether to keep them.
pub(super) const PLACING: [&str; 5] =
    ["package", "collection", "date_order", "known_only", "dry_run"];
/// Those that say how to read them.
pub(super) const READING: [&str; 7] =
    ["mapping", "set", "column", "object", "date", "encoding", "skip_bad_rows"];

pub(super) struct Upload {
    folder: TempDir,
    /// What to import. Other files in the folder are there to be found beside these.
    paths: Vec<PathBuf>,
    /// A file that no mapping knows is passed over, as in a folder, and not refused.
    pub(super) if_known: bool,
}

impl Upload {
    pub(super) fn new<'n>(names: impl IntoIterator<Item = &'n str>) -> Answer<Self> {
        let folder = TempDir::with_prefix("premistore-upload-");
        let folder = folder.cannot("create a folder in", std::env::temp_dir())?;
        let path = |name: &str| {
            let is_one_step = Path::new(name).file_name().is_some_and(|it| it == name);
            if is_one_step && name.len() <= 255 && !name.contains('\0') {
                return Ok(folder.path().join(name));
            }
            let detail = format!("{name:?} is not a file's name");
            Err(Failure::bad(detail, "give the name alone, without a folder"))
        };
        let paths = names.into_iter().map(path).collect::<Answer<_>>()?;
        Ok(Self { folder, paths, if_known: false })
    }

    /// One document, whose time is not known.
    pub(super) fn of_bytes(name: &str, bytes: &[u8]) -> Answer<Self> {
        let upload = Self::new([name])?;
        write_file(&upload.paths[0], &mut &*bytes, 0)?;
        Ok(upload)
    }

    /// Takes the body as the one file that was named. `modified` is in seconds since 1970.
    pub(super) async fn receive(&self, body: Bounded, modified: u64) -> Answer {
        let [path] = &self.paths[..] else {
            return Err(Failure::bad(
                "one `name` is needed",
                "add name=FILE, as in name=checks.csv",
            ));
        };
        let file = spool(body, File::create_new(path).cannot("write", path)?).await?;
        Ok(set_time(&file, modified).cannot("write", path)?)
    }

    /// Takes the body as a tar of files and folders, among which are those that were named.
    pub(super) async fn receive_bundle(&self, body: Bounded) -> Answer {
        let file = tempfile::tempfile().cannot("write", std::env::temp_dir())?;
        let mut file = spool(body, file).await?;
        tokio::task::block_in_place(|| {
            let bad = |why: String| Failure::bad(why, "send a tar of plain files and folders");
            let unreadable = |error| bad(format!("the bundle cannot be read: {error}"));
            io::Seek::rewind(&mut file).map_err(unreadable)?;
            for entry in
                tar::Archive::new(io::BufReader::new(file)).entries().map_err(unreadable)?
            {
                let mut entry = entry.map_err(unreadable)?;
                let (name, header) =
                    (entry.path().map_err(unreadable)?.into_owned(), entry.header());
                let (kind, time) = (header.entry_type(), header.mtime().unwrap_or(0));
                let is_inside = name
                    .components()
                    .all(|it| matches!(it, Component::Normal(_) | Component::CurDir));
                if !is_inside || !(kind.is_file() || kind.is_dir()) {
                    return Err(bad(format!("the bundle cannot hold {name:?}")));
                }
                let path = self.folder.path().join(&name);
                if kind.is_dir() {
                    fs::create_dir_all(&path).cannot("create", &name)?;
                } else if write_file(&path, &mut entry, time)? != entry.size() {
                    return Err(bad(format!("the bundle ends in the middle of {name:?}")));
                }
            }
            Ok(())
        })
    }

    pub(super) fn discover(&self, store: &Path) -> Found {
        let mut found = discover::discover(&self.paths, store);
        for delivery in found.deliveries.iter_mut().filter(|_| self.if_known) {
            match delivery {
                Delivery::Loose(file) => file.named = false,
                Delivery::Package { sidecars, .. } => {
                    sidecars.iter_mut().for_each(|file| file.named = false);
                }
            }
        }
        found
    }

    /// Makes a summary call the files what the client called them.
    pub(super) fn hide_folder(&self, value: &mut Value) {
        match value {
            Value::String(text) => {
                *text = text.replace(&*self.folder.path().join("").to_string_lossy(), "");
            }
            Value::Array(items) => items.iter_mut().for_each(|it| self.hide_folder(it)),
            Value::Object(fields) => fields.values_mut().for_each(|it| self.hide_folder(it)),
            _ => {}
        }
    }
}

async fn spool(mut body: Bounded, mut file: File) -> Answer<File> {
    while let Some(piece) = body.next().await? {
        file.write_all(&piece).cannot("write", std::env::temp_dir())?;
    }
    Ok(file)
}

fn write_file(path: &Path, bytes: &mut dyn io::Read, modified: u64) -> Result<u64> {
    let mut write = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = File::create_new(path)?;
        let size = io::copy(bytes, &mut file)?;
        set_time(&file, modified).map(|()| size)
    };
    write().cannot("write", path)
}

/// Some reports are dated by their file's time, which must never be that of the upload. The
/// importer reads time 0 as none.
fn set_time(file: &File, seconds: u64) -> io::Result<()> {
    file.set_modified(UNIX_EPOCH.checked_add(Duration::from_secs(seconds)).unwrap_or(UNIX_EPOCH))
}

/// The options of `premistore import`, from a request's parameters.
pub(super) fn import_options(ask: &Ask) -> Answer<ImportOptions> {
    let pairs = |name: &str| {
        let pair = |text: &str| match text.split_once('=') {
            Some((name, value)) => Ok((name.trim().to_owned(), value.to_owned())),
            None => Err(Failure::bad(format!("`{name}` cannot be {text:?}"), "write NAME=VALUE")),
        };
        ask.all(name).map(pair).collect::<Answer<_>>()
    };
    // On the command line a mapping may be a file. A client must not have the server read one.
    if ask.get("mapping").is_some_and(|it| it.contains(['/', '\\', '.']) || Path::new(it).is_file())
    {
        return Err(Failure::bad(
            "a server takes a mapping by its name, not as a file",
            "put the file in the `mappings` folder of the server's store, and give its name",
        ));
    }
    Ok(ImportOptions {
        mapping: ask.owned("mapping"),
        parameters: pairs("set")?,
        columns: pairs("column")?,
        package: ask.owned("package"),
        collection: ask.owned("collection"),
        object: ask.owned("object"),
        date: ask.owned("date"),
        date_order: ask.parsed("date_order", "dmy or mdy")?,
        encoding: ask.owned("encoding"),
        known_only: ask.flag("known_only")?,
        skip_bad_rows: ask.flag("skip_bad_rows")?,
        dry_run: ask.flag("dry_run")?,
        ..ImportOptions::default()
    })
}
