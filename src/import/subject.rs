//! The file that a report is about, when the report itself does not say.

use std::collections::{HashMap, HashSet};

use crate::error::{Problem, Result};
use crate::identity::KnownObject;
use crate::ledger::View;
use crate::model::{Iri, path};
use crate::rdf::vocab::rel;

/// A package's files by their names and stems. Its own documents are left out.
pub(super) struct Stems(HashMap<String, Vec<String>>);

impl Stems {
    /// `present` are the files in the delivery. The store may know of more, held elsewhere.
    pub(super) fn of(
        view: View<'_>,
        package: &Iri,
        present: &[String],
        documents: &HashSet<String>,
    ) -> Result<Self> {
        let mut paths = Vec::new();
        for member in view.subjects(rel::IS_INCLUDED_IN, package)? {
            if let Some(known) = KnownObject::read(view, &member)? {
                paths.extend(known.paths().into_iter().next());
            }
        }
        let mut by_name: HashMap<String, Vec<String>> = HashMap::new();
        for file in paths.into_iter().chain(present.iter().map(|file| path::normalised(file))) {
            let name = path::file_name(&file).to_owned();
            if documents.contains(&name) {
                continue;
            }
            for key in HashSet::from([path::stem(&name), &name]) {
                let files = by_name.entry(key.to_owned()).or_default();
                if !files.iter().any(|known| path::ends_with(known, &file)) {
                    files.push(file.clone());
                }
            }
        }
        Ok(Self(by_name))
    }

    /// The file whose name or stem is the longest start of the report's name, as `a.mkv` is of
    /// `a.mkv.ffprobe.xml`. Of several such files, it is the one in the report's folder.
    pub(super) fn subject_of(&self, report: &str) -> Result<Option<String>, Problem> {
        let report = path::normalised(report);
        let name = path::file_name(&report);
        let mut starts =
            name.rmatch_indices(|c: char| !c.is_alphanumeric()).map(|(end, _)| &name[..end]);
        let Some(files) = starts.find_map(|start| self.0.get(start)) else { return Ok(None) };
        let folder = |file: &str| {
            file.rsplit_once('/').map_or(String::new(), |(folder, _)| folder.to_owned())
        };
        let beside: Vec<&String> =
            files.iter().filter(|file| folder(file) == folder(&report)).collect();
        match (files.as_slice(), beside.as_slice()) {
            ([only], _) | (_, &[only]) => Ok(Some(only.clone())),
            _ => Err(Problem::new(format!(
                "the report names no file, and could be about any of {files:?}"
            ))
            .with_help("say which with --object NAME")),
        }
    }
}
