//! From the paths that a user names to deposits.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use crate::error::{Error, IoContext, Problem, Result};
use crate::identity::Package;
use crate::import::{Importer, Prepared};
use crate::model::path;
use crate::preserve::storage::resolved;
use crate::sources::container::{Container, ContainerKind, last_step};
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
    /// The single files. Empty if there is a container.
    pub(super) files: Vec<PathBuf>,
    /// The documents beside it, which are about it and no part of it.
    pub(super) sidecars: Vec<PathBuf>,
}

impl Deposit {
    /// An `Err` in the list refuses that one path.
    pub(super) fn all(
        paths: &[PathBuf],
        name: Option<&str>,
        store: &Path,
    ) -> Result<Vec<Result<Self>>> {
        let store = resolved(store)?;
        let mut deposits: Vec<Result<Self>> = Vec::new();
        let all: Vec<Result<Self>> = paths.iter().map(|path| Self::at(path, &store)).collect();
        // Single files that are named for one package are all its files, lists too.
        let owners =
            all.iter().flatten().filter(|deposit| deposit.container.is_some() || name.is_none());
        let sidecars: Vec<PathBuf> = owners.flat_map(|deposit| deposit.sidecars.clone()).collect();
        for deposit in all {
            let deposit = match deposit {
                Ok(deposit) => deposit,
                Err(error) => {
                    deposits.push(Err(Error::Document(error.into_problem())));
                    continue;
                }
            };
            let is_single_file = deposit.container.is_none();
            if is_single_file && sidecars.contains(&deposit.files[0]) {
                continue;
            }
            if is_single_file
                && name.is_some()
                && let Some(Ok(last)) = deposits.last_mut()
                && last.container.is_none()
                && last.folder == deposit.folder
            {
                last.add_single_files(deposit);
            } else {
                deposits.push(Ok(deposit));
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

    fn add_single_files(&mut self, other: Self) {
        self.files.extend(other.files);
        self.files.sort();
        self.files.dedup();
        self.sidecars.extend(other.sidecars);
        self.sidecars.retain(|sidecar| !self.files.contains(sidecar));
        self.sidecars.sort();
        self.sidecars.dedup();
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
            Some(container) => (container.name(), Vec::new()),
            None => (format!("{} (deposit)", last_step(&real)), vec![real.clone()]),
        };
        let sidecars = sidecars_of(&real, container.as_ref(), &parent);
        let folder = if real.is_dir() { real } else { parent };
        Ok(Self { path: path.to_owned(), name, folder, container, files, sidecars })
    }

    /// Whether it is a folder, and so has that folder to itself.
    pub(super) fn is_folder(&self) -> bool {
        self.container.as_ref().is_some_and(|container| container.kind == ContainerKind::Folder)
    }

    /// Its tar or zip, if it is one.
    pub(super) fn archive(&self) -> Option<&Container> {
        self.container.as_ref().filter(|container| container.kind != ContainerKind::Folder)
    }

    /// The names of its single files, or of its tar or zip.
    pub(super) fn own_file_names(&self) -> Vec<String> {
        match &self.container {
            None => self.files.iter().map(|file| last_step(file)).collect(),
            Some(_) if self.is_folder() => Vec::new(),
            Some(archive) => vec![archive.file_name()],
        }
    }

    /// Reads the documents in and beside it.
    pub(super) fn prepare<'i>(&self, importer: &'i Importer) -> Prepared<'i> {
        let loose = |path: &PathBuf| LooseFile { path: path.clone(), named: false };
        let Some(container) = self.container.clone() else {
            let mut prepared = importer.prepare(&Delivery::Loose(loose(&self.files[0])));
            for file in self.files[1..].iter().chain(&self.sidecars) {
                let more = importer.prepare(&Delivery::Loose(loose(file)));
                prepared.documents.extend(more.documents);
                prepared.gathered.errors.extend(more.gathered.errors);
            }
            prepared.gathered.package = Some(Package::default());
            return prepared;
        };
        let sidecars = self.sidecars.iter().map(loose).collect();
        importer.prepare(&Delivery::Package { container, sidecars, whole: true })
    }
}

/// Any file with the stem of a package is its sidecar. Beside a plain folder or a single file, only
/// a checksum list is: `box.md5` for `box`, and `tape.wav.md5` or `tape.md5` for `tape.wav`.
fn sidecars_of(deposit: &Path, container: Option<&Container>, folder: &Path) -> Vec<PathBuf> {
    let whole_name = last_step(deposit);
    let stem = container.map_or_else(|| path::stem(&whole_name).to_owned(), Container::name);
    let is_its_list = |name: &str| {
        let ending = name.strip_prefix(&whole_name).or(name.strip_prefix(&stem));
        ending.is_some_and(|ending| {
            let steps = ending.trim_end_matches(".txt").matches('.').count();
            ending.starts_with('.') && steps == 1 && is_checksum_list(ending)
        })
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(|path| last_step(path).starts_with(&stem) && path != deposit && path.is_file())
        .filter(|path| Container::archive(path).is_none())
        .filter(|path| {
            is_its_list(&last_step(path))
                || (container.is_some() && package_beside(path).as_ref() == container)
        })
        .collect();
    files.sort();
    files
}

/// Whether a file's name says that it is a list of checksums.
pub(super) fn is_checksum_list(name: &str) -> bool {
    static NAME: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let function = r"(md5|sha-?[0-9]+|sha3-[0-9]+|b2|b3|blake[23]b?|xxh[0-9]*|crc32)";
        let ending = format!(r"\.({function}(sums?)?|sfv|hashdeep)(\.txt)?$");
        Regex::new(&format!(r"(?i){ending}|^({function}sums?|checksums?)(\.txt)?$")).ok()
    });
    NAME.as_ref().is_some_and(|pattern| pattern.is_match(path::file_name(name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checksum_list_is_known_by_its_name() {
        for name in ["box.md5", "tape.wav.md5", "a/box.SHA256.txt", "SHA256SUMS", "checksums.txt"] {
            assert!(is_checksum_list(name), "{name}");
        }
        for name in ["box.txt", "md5-notes.txt", "box.md5.bak"] {
            assert!(!is_checksum_list(name), "{name}");
        }
    }
}
