//! Where each file of a replication or a migration is to go.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};

use super::PlannedCopy;
use crate::custody::{Holding, Medium, Place, StoredCopy};
use crate::error::{Error, Result};
use crate::ledger::View;
use crate::model::Iri;
use crate::model::path::path_text;
use crate::preserve::copying::CopyJob;
use crate::rdf::Node;

/// A package goes to a folder of its own name under `to`, or as its tar or zip.
pub(super) fn replicas(view: View<'_>, files: Vec<Holding>, to: &Path) -> Result<Vec<PlannedCopy>> {
    let containers = files.iter().filter(|file| file.is_container);
    let packed: HashSet<Iri> = containers.filter_map(|file| file.package.clone()).collect();
    let mut names = FolderNames::default();
    let mut planned_copies = Vec::new();
    for file in files {
        let is_packed = file.package.as_ref().is_some_and(|package| packed.contains(package));
        let in_archive = file
            .deposit()
            .into_iter()
            .chain(file.every_copy())
            .flat_map(|copy| &copy.place)
            .find(|place| is_packed && (file.is_container || place.member.is_some()));
        let target = match in_archive {
            Some(own) => Place {
                path: to.join(own.path.file_name().unwrap_or_default()),
                folder: to.to_owned(),
                ..own.clone()
            },
            None => {
                let folder = to.join(names.of(view, file.package.as_ref())?);
                let path = folder.join(relative_path(&file));
                Place { path, member: None, folder, shares_folder: false }
            }
        };
        planned_copies.push(PlannedCopy { job: CopyJob { file, target }, replaces: Vec::new() });
    }
    Ok(planned_copies)
}

/// Each copy on `old` goes to the same path under `to` as it has on its own disk.
pub(super) fn migration(
    view: View<'_>,
    files: Vec<Holding>,
    old: &Medium,
    to: &Path,
) -> Result<Vec<PlannedCopy>> {
    let mut names = FolderNames::default();
    let mut planned_copies: Vec<PlannedCopy> = Vec::new();
    for file in files {
        let first = planned_copies.len();
        for copy in file.every_copy().filter(|copy| copy.is_on(old)) {
            let Some((place, volume)) = copy.on_disk() else {
                return Err(Error::argument(
                    format!("no path on {} is on record for {}", old.barcode, file.label),
                    "copy the medium by other means, then pass --done-elsewhere",
                ));
            };
            let mount =
                old.path.as_deref().map(Path::new).filter(|mount| place.path.starts_with(mount));
            let top = mount.unwrap_or(&volume.top);
            // A package that fills a whole disk gets a folder on the new one.
            let target = if !place.shares_folder && top.starts_with(&place.folder) {
                place.moved(&place.folder, &to.join(names.of(view, file.package.as_ref())?))
            } else {
                place.moved(top, to)
            };
            let replaces = vec![StoredCopy::clone(copy)];
            match planned_copies[first..].iter_mut().find(|other| other.job.target == target) {
                Some(other) => other.replaces.extend(replaces),
                None => planned_copies
                    .push(PlannedCopy { job: CopyJob { file: file.clone(), target }, replaces }),
            }
        }
    }
    Ok(planned_copies)
}

/// A file's path within its package, byte for byte where a copy on disk shows it. It never leads out.
pub(crate) fn relative_path(file: &Holding) -> PathBuf {
    let mut on_disk =
        file.every_copy().flat_map(|copy| &copy.place).filter(|place| place.member.is_none());
    let exact = on_disk.find_map(|place| {
        place.path.strip_prefix(&place.folder).ok().filter(|path| path_text(path) == file.path)
    });
    harmless(exact.unwrap_or(Path::new(&file.path)))
}

/// The path with `_` for each step that is no plain name.
pub(crate) fn harmless(path: &Path) -> PathBuf {
    let plain = |step| match step {
        Component::Normal(name) => name,
        _ => "_".as_ref(),
    };
    path.components().map(plain).collect()
}

/// The name of each package's folder.
#[derive(Default)]
pub(crate) struct FolderNames(HashMap<Iri, String>);

impl FolderNames {
    pub(crate) fn of(&mut self, view: View<'_>, package: Option<&Iri>) -> Result<String> {
        let Some(package) = package else { return Ok("files".into()) };
        if !self.0.contains_key(package) {
            let name = Node::read(view, package)?.label().replace(['/', '\\', '\0'], "_");
            let name = if name.trim_matches('.').is_empty() { format!("_{name}") } else { name };
            self.0.insert(package.clone(), name);
        }
        Ok(self.0[package].clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_harmless_path_never_leads_out_of_its_folder() {
        for (path, expected) in [("a/b", "a/b"), ("../a", "_/a"), ("/a/../b", "_/a/_/b")] {
            assert_eq!(harmless(Path::new(path)), Path::new(expected));
        }
    }
}
