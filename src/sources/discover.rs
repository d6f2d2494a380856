//! From the paths that a user names to the packages and loose files in them.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::container::{ARCHIVES, Container, Kind, last_step};
use crate::error::{IoContext, Problem};
use crate::model::Identifier;
use crate::text::printable;

/// A file outside any package.
#[derive(Debug, Clone)]
pub(crate) struct LooseFile {
    pub(crate) path: PathBuf,
    /// The user named this very file, so not knowing its format is an error.
    pub(crate) named: bool,
}

/// What is imported together.
#[derive(Debug)]
pub(crate) enum Delivery {
    Package {
        container: Container,
        /// Files beside it with the same stem.
        sidecars: Vec<LooseFile>,
        /// False when only a sidecar was asked for. Then only its manifests are read, since they
        /// say which files are the package's.
        whole: bool,
    },
    Loose(LooseFile),
}

/// `manifest-<algorithm>.txt`
pub(crate) fn is_payload_manifest(name: &str) -> bool {
    let algorithm = name.strip_prefix("manifest-").and_then(|rest| rest.strip_suffix(".txt"));
    algorithm.is_some_and(|word| !word.is_empty() && !word.contains(['/', '.', ' ']))
}

/// A payload manifest or a tag manifest.
pub(crate) fn is_manifest(name: &str) -> bool {
    is_payload_manifest(name.strip_prefix("tag").unwrap_or(name))
}

/// `METS.xml` or `METS.<uuid>.xml`
pub(crate) fn is_package_mets(name: &str) -> bool {
    let middle = name.strip_prefix("METS.").and_then(|rest| rest.strip_suffix(".xml"));
    name == "METS.xml" || middle.is_some_and(|id| Identifier::new(None, id).uuid().is_some())
}

/// Whether a folder is a package: a bag, or one with a manifest or exactly one METS at its top.
pub(crate) fn is_package_folder(folder: &Path) -> bool {
    let Ok(entries) = fs::read_dir(folder) else { return false };
    let names: Vec<String> =
        entries.flatten().filter_map(|e| e.file_name().into_string().ok()).collect();
    names.iter().any(|name| name == "bagit.txt" || is_payload_manifest(name))
        || names.iter().filter(|name| is_package_mets(name)).count() == 1
}

/// Packages come first, so that loose documents find their objects.
pub(crate) fn discover(paths: &[PathBuf], store: &Path) -> Found {
    let mut search = Search {
        store: store.canonicalize().unwrap_or_default(),
        seen: HashSet::new(),
        packages: Vec::new(),
        files: Vec::new(),
        found: Found::default(),
    };
    for path in paths {
        search.add(path, true);
    }
    let Search { mut packages, files, mut found, .. } = search;
    // An archive keeps the file times that its unpacked copy may have lost.
    packages.sort_by_key(|container| container.kind == Kind::Folder);
    let mut position: HashMap<PathBuf, usize> = HashMap::new();
    let mut place = |deliveries: &mut Vec<Delivery>, container: Container, whole: bool| {
        let key = container.path.canonicalize().unwrap_or_else(|_| container.path.clone());
        *position.entry(key).or_insert_with(|| {
            deliveries.push(Delivery::Package { container, sidecars: Vec::new(), whole });
            deliveries.len() - 1
        })
    };
    for container in packages {
        place(&mut found.deliveries, container, true);
    }
    let mut loose = Vec::new();
    for file in files {
        let owner = package_beside(&file.path).map(|it| place(&mut found.deliveries, it, false));
        match owner.map(|index| &mut found.deliveries[index]) {
            Some(Delivery::Package { sidecars, .. }) => sidecars.push(file),
            _ => loose.push(Delivery::Loose(file)),
        }
    }
    found.deliveries.extend(loose);
    found
}

#[derive(Debug, Default)]
pub(crate) struct Found {
    pub(crate) deliveries: Vec<Delivery>,
    pub(crate) errors: Vec<Problem>,
    pub(crate) warnings: Vec<Problem>,
}

struct Search {
    store: PathBuf,
    seen: HashSet<PathBuf>,
    packages: Vec<Container>,
    files: Vec<LooseFile>,
    found: Found,
}

impl Search {
    fn add(&mut self, path: &Path, named: bool) {
        if let Err(error) = self.try_add(path, named) {
            self.found.errors.push(error.into_problem());
        }
    }

    fn try_add(&mut self, path: &Path, named: bool) -> crate::error::Result<()> {
        // A link that the user names is followed. One met on the way is not.
        let metadata = if named { fs::metadata(path) } else { fs::symlink_metadata(path) };
        let metadata = metadata.cannot("read", path)?;
        if !metadata.is_dir() {
            match Container::archive(path).filter(|_| metadata.is_file()) {
                Some(container) => self.packages.push(container),
                None if metadata.is_file() || named => {
                    self.files.push(LooseFile { path: path.to_owned(), named });
                }
                None => self.found.warnings.push(not_a_file(&path.display().to_string())),
            }
            return Ok(());
        }
        let real = path.canonicalize().cannot("read", path)?;
        if real == self.store
            || crate::ledger::exists(path) && path.join("journal").is_dir()
            || !self.seen.insert(real)
        {
            return Ok(());
        }
        if is_package_folder(path) {
            self.packages.push(Container::folder(path));
            return Ok(());
        }
        let entries =
            fs::read_dir(path).and_then(|entries| entries.map(|e| Ok(e?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.cannot("list", path)?;
        entries.sort();
        entries.iter().for_each(|entry| self.add(entry, false));
        Ok(())
    }
}

/// The warning for a link, a device or a pipe.
pub(crate) fn not_a_file(shown: &str) -> Problem {
    Problem::new("this is a link or a special file, and was not followed")
        .in_file(printable(shown))
        .with_help("name its target directly if that should be read")
}

/// The package beside `file` that has its stem, as `a.tar` is for `a.yml` and for `a.tar.md5`.
pub(crate) fn package_beside(file: &Path) -> Option<Container> {
    let stem = file.with_extension("");
    if stem == file || last_step(file).starts_with("._") {
        return None;
    }
    let endings = [""].into_iter().chain(ARCHIVES.iter().map(|(ending, _)| *ending));
    let archive = endings
        .map(|ending| {
            let mut name = stem.clone().into_os_string();
            name.push(ending);
            PathBuf::from(name)
        })
        .find_map(|path| Container::archive(&path).filter(|_| path.is_file()));
    archive.or_else(|| is_package_folder(&stem).then(|| Container::folder(&stem)))
}
