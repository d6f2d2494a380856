//! The files in a package's folder that are no part of it.

use std::path::Path;

use globset::{Glob, GlobBuilder, GlobSet, GlobSetBuilder};
use walkdir::{DirEntry, WalkDir};

use super::staging;
use super::volume::marker;
use crate::error::{Error, Result};
use crate::ledger::View;
use crate::model::Iri;
use crate::rdf::Node;
use crate::rdf::vocab::ps;
use crate::settings::Settings;

/// What desktops leave behind.
pub(crate) const LITTER: [&str; 3] = [".DS_Store", "._*", "Thumbs.db"];

/// The folder on a volume in which a repair sets aside bytes that are not damage.
pub(super) const EARLIER_VERSIONS: &str = "premistore-earlier-versions";

pub(super) struct Ignored {
    /// Those without a `/`, which fit a file or a folder at any depth.
    names: GlobSet,
    /// Those that start at the top of the package.
    paths: GlobSet,
}

impl Ignored {
    /// The built-in patterns, the store's, those on record for the package, and `more`.
    pub(super) fn of(
        view: View<'_>,
        settings: &Settings,
        package: Option<&Iri>,
        more: &[String],
    ) -> Result<Self> {
        let mut patterns = [&settings.ignore, more].concat();
        if let Some(package) = package {
            patterns.extend(Node::read(view, package)?.strings(ps::IGNORES));
        }
        Self::new(&patterns)
    }

    fn new(patterns: &[String]) -> Result<Self> {
        let mut names = GlobSetBuilder::new();
        let mut paths = GlobSetBuilder::new();
        let refusal = |message| Error::argument(message, "correct `ignore` in premistore.toml");
        for pattern in LITTER.into_iter().chain(patterns.iter().map(String::as_str)) {
            let set =
                if pattern.trim_end_matches('/').contains('/') { &mut paths } else { &mut names };
            set.add(glob(pattern).map_err(refusal)?);
        }
        let built = |set: GlobSetBuilder| set.build().map_err(|error| refusal(error.to_string()));
        Ok(Self { names: built(names)?, paths: built(paths)? })
    }

    /// `path` is from the top of the package, with `/` between its steps.
    pub(super) fn covers(&self, path: &str) -> bool {
        let mut folders = path.match_indices('/').map(|(end, _)| &path[..end]).chain([path]);
        path.split('/').any(|step| self.names.is_match(step) || is_our_own(step))
            || folders.any(|start| self.paths.is_match(start))
    }
}

/// Whether premistore itself makes a file or a folder of this name on a volume.
pub(super) fn is_our_own(name: &str) -> bool {
    name == marker::FOLDER || name == EARLIER_VERSIONS || staging::is_staged(name)
}

/// What is in a package's folder, in order of name, without the store and our own folders.
pub(super) fn walk(
    folder: &Path,
    store: &Path,
) -> impl Iterator<Item = Result<DirEntry, walkdir::Error>> + use<> {
    let store = store.to_owned();
    let is_content = move |entry: &DirEntry| {
        let is_ours = entry.file_name().to_str().is_some_and(is_our_own);
        entry.path() != store && !(is_ours && entry.file_type().is_dir())
    };
    WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter().filter_entry(is_content)
}

fn glob(pattern: &str) -> Result<Glob, String> {
    GlobBuilder::new(pattern.trim_matches('/'))
        .literal_separator(true)
        .case_insensitive(true)
        .build()
        .map_err(|error| format!("{pattern:?} is not a pattern: {}", error.kind()))
}

/// Checks the values of `--ignore`.
pub(crate) fn check_patterns(patterns: &[String]) -> Result<()> {
    let refuse =
        |why: String| Error::argument(format!("--ignore: {why}"), "give a pattern such as '*.tmp'");
    for pattern in patterns {
        if pattern.trim_matches('/').is_empty() {
            return Err(refuse("it must not be empty".into()));
        }
        glob(pattern).map_err(refuse)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_fits_at_any_depth_and_a_path_from_the_top() {
        let ignored =
            Ignored::new(&["*.tmp".into(), "@eaDir/".into(), "work/*.log".into()]).unwrap();
        for path in ["a/.DS_Store", "._a.tif", "THUMBS.DB", "a/b.tmp", "a/@eaDir/b", "work/a.log"] {
            assert!(ignored.covers(path), "{path}");
        }
        for path in ["a._b", "DS_Store", "b.tmp.tif", "a/work/a.log", "work/a/b.log"] {
            assert!(!ignored.covers(path), "{path}");
        }
    }
}
