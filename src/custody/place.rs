//! Where on a disk a copy is.

use std::path::{Path, PathBuf};

use oxrdf::NamedNodeRef;
use percent_encoding::percent_decode_str;

use crate::model::path::path_text;
use crate::rdf::Node;
use crate::rdf::vocab::ps;

/// A file on a disk, or a member of a tar or zip on a disk.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) path: PathBuf,
    pub(crate) member: Option<String>,
    /// The folder of its package, or else the folder that it was put in.
    pub(crate) folder: PathBuf,
    /// The folder holds other things too, so an unknown file in it is no finding.
    pub(crate) shares_folder: bool,
}

impl Place {
    /// Its path as text, with a member's name after that of its tar or zip.
    pub(crate) fn text(&self) -> String {
        let member = self.member.as_ref().map_or(String::new(), |member| format!("/{member}"));
        path_text(&self.path) + &member
    }

    /// The same place, once what was at `from` is at `to`.
    pub(crate) fn moved(&self, from: &Path, to: &Path) -> Self {
        let moved = |path: &Path| {
            let rest = path.strip_prefix(from).unwrap_or(Path::new(""));
            to.components().chain(rest.components()).collect::<PathBuf>()
        };
        Self { path: moved(&self.path), folder: moved(&self.folder), ..self.clone() }
    }
}

/// The place that a copy had when it was recorded. `None` for one that is not on a disk.
pub(super) fn recorded_place(node: &Node, location: &str) -> Option<Place> {
    let member = node.string(ps::MEMBER);
    let outer = member.as_ref().and_then(|name| location.strip_suffix(name)?.strip_suffix('/'));
    let path = match node.text(ps::EXACT_PATH) {
        Some(encoded) => decoded(encoded),
        None => outer.unwrap_or(location).into(),
    };
    Some(Place {
        path,
        folder: exact_path(node, ps::FOLDER, ps::EXACT_FOLDER)?,
        shares_folder: node.text(ps::SHARES_FOLDER).is_some(),
        member,
    })
}

/// The path under `text`, byte for byte: one that is not UTF-8 is also kept under `exact`.
pub(super) fn exact_path(
    node: &Node,
    text: NamedNodeRef<'_>,
    exact: NamedNodeRef<'_>,
) -> Option<PathBuf> {
    let text = node.text(text)?;
    Some(node.text(exact).map_or_else(|| text.into(), decoded))
}

/// A relative path as text, with `/` between its steps on any system.
pub(crate) fn slashed(path: &Path) -> String {
    let steps: Vec<String> = path.iter().map(|step| path_text(step.as_ref())).collect();
    steps.join("/")
}

#[cfg(unix)]
fn decoded(encoded: &str) -> PathBuf {
    let bytes = percent_decode_str(encoded).collect();
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(unix))]
fn decoded(encoded: &str) -> PathBuf {
    crate::model::path::from_bytes(&percent_decode_str(encoded).collect::<Vec<u8>>()).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_member_moves_with_its_tar() {
        let member = Place {
            path: "/mnt/a/box/box.tar".into(),
            member: Some("data/1.tif".into()),
            folder: "/mnt/a/box".into(),
            shares_folder: true,
        };
        let moved = member.moved(Path::new("/mnt/a"), Path::new("/media/b"));
        assert_eq!(moved.path, Path::new("/media/b/box/box.tar"));
        assert_eq!(moved.folder, Path::new("/media/b/box"));
        assert_eq!(moved.member, member.member);
    }
}
