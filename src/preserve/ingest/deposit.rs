//! From the paths that a user names to deposits.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, IoContext, Problem, Result};
use crate::identity::Package;
use crate::import::{Importer, Prepared};
use crate::preserve::storage::resolved;
use crate::sources::container::{Container, last_step};
use crate::sources::discover::{Delivery, LooseFile, package_beside};

/// What becomes one package: a folder, a tar or zip, or single files from one folder.
pub(super) struct Deposit {
    /// As the user named it.
    pub(super) path: PathBuf,
    pub(super) name: String,
    /// Its own folder, or else the folder that it lies in. Absolute.
    pub(super) folder: PathBuf,
    /// `None` for single files.
    pub(super) container: Option<Container>,
    /// The single files, or else the sidecars beside the container.
    pub(super) files: Vec<PathBuf>,
}

impl Deposit {
    /// An inner `Err` refuses that one path.
    pub(super) fn all(
        paths: &[PathBuf],
        name: Option<&str>,
        store: &Path,
    ) -> Result<Vec<Result<Self>>> {
        let store = resolved(store)?;
        let mut deposits: Vec<Result<Self>> = Vec::new();
        let all: Vec<Result<Self>> = paths.iter().map(|path| Self::at(path, &store)).collect();
        let containers = all.iter().flatten().filter(|it| it.container.is_some());
        let sidecars: Vec<PathBuf> = containers.flat_map(|it| it.files.clone()).collect();
        for deposit in all {
            match (deposit, deposits.last_mut()) {
                (Ok(it), _) if it.container.is_none() && sidecars.contains(&it.files[0]) => {}
                (Ok(it), Some(Ok(last)))
                    if name.is_some()
                        && it.container.is_none()
                        && last.container.is_none()
                        && it.folder == last.folder =>
                {
                    last.files.extend(it.files);
                    last.files.sort();
                    last.files.dedup();
                }
                (it, _) => deposits.push(it.map_err(|error| Error::Document(error.into_problem()))),
            }
        }
        match (name, deposits.as_mut_slice()) {
            (Some(name), [Ok(only)]) => name.clone_into(&mut only.name),
            (Some(_), [_, _, ..]) => {
                return Err(Error::argument(
                    "--package names one package, but several were given",
                    "ingest them one at a time, or leave out --package",
                ));
            }
            _ => {}
        }
        Ok(deposits)
    }

    fn at(path: &Path, store: &Path) -> Result<Self> {
        let real = path.canonicalize().cannot("read", path)?;
        if real.starts_with(store) {
            let problem = Problem::new("this is part of the store itself").in_file(path.display());
            return Err(Error::Document(problem.with_help("name the folder of the deposit")));
        }
        let parent = real.parent().unwrap_or(&real).to_owned();
        let container =
            if real.is_dir() { Some(Container::folder(&real)) } else { Container::archive(&real) };
        let (name, files) = match &container {
            Some(container) => (container.name(), sidecars_of(container, &parent)),
            None => (format!("{} (deposit)", last_step(&real)), vec![real.clone()]),
        };
        let folder = if real.is_dir() { real } else { parent };
        Ok(Self { path: path.to_owned(), name, folder, container, files })
    }

    /// Reads the documents in and beside it.
    pub(super) fn prepare<'i>(&self, importer: &'i Importer<'_>) -> Prepared<'i> {
        let loose = |path: &PathBuf| LooseFile { path: path.clone(), named: false };
        let Some(container) = self.container.clone() else {
            let mut prepared = importer.prepare(&Delivery::Loose(loose(&self.files[0])));
            for file in &self.files[1..] {
                let more = importer.prepare(&Delivery::Loose(loose(file)));
                prepared.documents.extend(more.documents);
                prepared.gathered.errors.extend(more.gathered.errors);
            }
            prepared.gathered.package = Some(Package::default());
            return prepared;
        };
        let sidecars = self.files.iter().map(loose).collect();
        importer.prepare(&Delivery::Package { container, sidecars, whole: true })
    }
}

fn sidecars_of(container: &Container, folder: &Path) -> Vec<PathBuf> {
    let (name, entries) = (container.name(), fs::read_dir(folder).into_iter().flatten().flatten());
    let mut files: Vec<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(|path| last_step(path).starts_with(&name) && path.is_file())
        .filter(|path| Container::archive(path).is_none())
        .filter(|path| package_beside(path).as_ref() == Some(container))
        .collect();
    files.sort();
    files
}
