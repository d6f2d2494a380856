//! Reading every file of a deposit once: its size, its digests and its format.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use walkdir::WalkDir;

use super::Deposit;
use crate::error::{IoContext, Result};
use crate::model::Algorithm;
use crate::preserve::copy::path_text;
use crate::preserve::formats::{Identification, identify};
use crate::preserve::hash::{Ends, Measured, measure};
use crate::preserve::{Place, storage};
use crate::progress;
use crate::sources::container::{Container, Kind, last_step, walk_error};

pub(super) struct FoundFile {
    /// Its path in the package.
    pub(super) path: String,
    pub(super) place: Place,
    pub(super) measured: Measured,
    pub(super) identification: Identification,
    /// 0 for a file of the package; for the package's own tar or zip, how many layers it adds.
    pub(super) composition_level: u8,
}

#[derive(Default)]
pub(super) struct Survey {
    /// The package's tar or zip, if it has one, comes last.
    pub(super) files: Vec<FoundFile>,
    /// The paths of links and special files.
    pub(super) passed_over: Vec<String>,
    pub(super) unreadable: Vec<String>,
}

impl Survey {
    /// `wrapper` is the folder of an archive that holds everything else.
    pub(super) fn of(
        deposit: &Deposit,
        wrapper: &str,
        algorithms: &[Algorithm],
        store: &Path,
    ) -> Self {
        let mut survey = Self::default();
        let archive = deposit.container.as_ref().filter(|it| it.kind != Kind::Folder);
        let shares_folder = archive.is_some() || deposit.container.is_none();
        let place = |path: &Path| Place {
            path: path.to_owned(),
            member: None,
            folder: deposit.folder.clone(),
            shares_folder,
        };
        let mut listed = match archive {
            Some(archive) => vec![(archive.file_name(), archive.path.clone())],
            None if shares_folder => {
                deposit.files.iter().map(|it| (last_step(it), it.clone())).collect()
            }
            None => survey.list(&deposit.folder, store),
        };
        if let Some(archive) = archive
            && let Err(error) = survey.members(archive, &place(&archive.path), wrapper, algorithms)
        {
            survey.unreadable.push(error.into_problem().message().to_owned());
            listed.clear();
        }
        let bar = progress::items("reading", listed.len() as u64);
        let read = |(name, path): (String, PathBuf)| {
            bar.inc(1);
            let file = storage::open(&path);
            file.and_then(|mut file| FoundFile::read(&name, place(&path), &mut file, algorithms))
                .map_err(|error| format!("{name} cannot be read: {error}"))
        };
        for found in listed.into_par_iter().map(read).collect::<Vec<_>>() {
            let composition_level = archive.map_or(0, |it| 1 + u8::from(it.kind == Kind::GzipTar));
            match found {
                Ok(found) => survey.files.push(FoundFile { composition_level, ..found }),
                Err(reason) => survey.unreadable.push(reason),
            }
        }
        survey
    }

    fn list(&mut self, folder: &Path, store: &Path) -> Vec<(String, PathBuf)> {
        let mut files = Vec::new();
        let walk = WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| entry.path() != store) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) => {
                    let steps: Vec<String> =
                        entry.relative_path().iter().map(|it| path_text(it.as_ref())).collect();
                    match entry.file_type().is_file() {
                        true => files.push((steps.join("/"), entry.path().to_owned())),
                        false => self.passed_over.push(steps.join("/")),
                    }
                }
                Err(error) => self.unreadable.push(walk_error(error, folder).to_string()),
            }
        }
        files
    }

    fn members(
        &mut self,
        archive: &Container,
        outer: &Place,
        wrapper: &str,
        algorithms: &[Algorithm],
    ) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        archive.visit(&mut |member, bytes| {
            // Outside the wrapper lies only what macOS adds, which the archive's own digest covers.
            let Some(path) = member.name.strip_prefix(wrapper) else { return Ok(()) };
            if !member.is_file {
                self.passed_over.push(path.to_owned());
            } else if !seen.insert(member.name.clone()) {
                self.unreadable.push(format!("two of its members have the name {path}"));
            } else {
                let place = Place { member: Some(member.name.clone()), ..outer.clone() };
                let found = FoundFile::read(path, place, bytes, algorithms);
                self.files.push(found.cannot("read a member of", &archive.path)?);
            }
            Ok(())
        })
    }
}

impl FoundFile {
    fn read(
        path: &str,
        place: Place,
        bytes: &mut dyn Read,
        algorithms: &[Algorithm],
    ) -> io::Result<Self> {
        let mut ends = Ends::default();
        let measured = measure(bytes, algorithms, &mut ends)?;
        let identification = identify(path, &ends);
        Ok(Self { path: path.to_owned(), place, measured, identification, composition_level: 0 })
    }
}
