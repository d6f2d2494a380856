//! Where a file's bytes are kept.

use std::path::{Path, PathBuf};

use oxrdf::{Literal, NamedNodeRef};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::Act;
use crate::error::Result;
use crate::model::{Iri, path};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, rdf};
use crate::rdf::{Node, lifecycle, write};

/// A file on a disk, or a member of a tar or zip on a disk.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) path: PathBuf,
    pub(crate) member: Option<String>,
    /// The folder that it was put in. If that is gone, its volume is taken to be offline.
    pub(crate) folder: PathBuf,
    /// The folder holds other things too, so an unknown file in it is no finding.
    pub(crate) shares_folder: bool,
}

impl Place {
    pub(crate) fn text(&self) -> String {
        let member = self.member.as_ref().map_or(String::new(), |member| format!("/{member}"));
        path_text(&self.path) + &member
    }
}

/// One copy of one file.
#[derive(Debug, Clone, Default)]
pub(crate) struct StoredCopy {
    /// `None` until it is recorded.
    pub(crate) iri: Option<Iri>,
    /// Its path, or else the barcode of its tape. Events name the copy by this.
    pub(crate) location: String,
    /// `None` for a copy that cannot be read from here, such as one on tape.
    pub(crate) place: Option<Place>,
    pub(crate) medium: Option<Iri>,
    pub(crate) site: Option<String>,
    /// It is the deposit itself, where ingest found it.
    pub(crate) is_deposit: bool,
}

impl StoredCopy {
    pub(crate) fn at(place: Place) -> Self {
        Self { location: place.text(), place: Some(place), ..Self::default() }
    }

    /// `None` for a location that some document has only mentioned, or that was given up.
    pub(super) fn read(node: &Node) -> Option<Self> {
        if !node.is_a(lifecycle::COPY) || node.is_given_up() {
            return None;
        }
        let (location, member) = (node.string(rdf::VALUE)?, node.string(lifecycle::MEMBER));
        let exact = |predicate, text: &str| {
            node.text(predicate).map_or_else(
                || PathBuf::from(text),
                |encoded| path_from(percent_decode_str(encoded).collect()),
            )
        };
        let outer = member.as_ref().and_then(|it| location.strip_suffix(it)?.strip_suffix('/'));
        let place = node.text(lifecycle::FOLDER).map(|folder| Place {
            path: exact(lifecycle::EXACT_PATH, outer.unwrap_or(&location)),
            folder: exact(lifecycle::EXACT_FOLDER, folder),
            shares_folder: node.text(lifecycle::SHARES_FOLDER).is_some(),
            member,
        });
        Some(Self {
            iri: Some(node.iri.clone()),
            location,
            place,
            medium: node.iris(lifecycle::MEDIUM).next().cloned(),
            site: node.string(lifecycle::SITE),
            is_deposit: node.text(lifecycle::IS_DEPOSIT).is_some(),
        })
    }
}

impl Act<'_, '_, '_> {
    /// Records that `event` has put a copy of `file` somewhere, or found it there.
    pub(super) fn store_copy(&mut self, file: &Iri, copy: &StoredCopy, event: &Iri) -> Result<()> {
        let iri = Name::of("copy").with_all([file.as_str(), &copy.location, event.as_str()]).iri();
        let patch = self.part.patch()?;
        patch.add(file, premis::STORED_AT, &iri);
        write::classes(patch, &iri, [lifecycle::STORAGE_LOCATION, lifecycle::COPY]);
        patch.add(&iri, rdf::VALUE, write::text(&copy.location));
        write::texts(patch, &iri, lifecycle::SITE, &copy.site);
        copy.medium.iter().for_each(|medium| patch.add(&iri, lifecycle::MEDIUM, medium));
        let shares = copy.place.as_ref().is_some_and(|place| place.shares_folder);
        for (flag, _) in
            [(lifecycle::IS_DEPOSIT, copy.is_deposit), (lifecycle::SHARES_FOLDER, shares)]
                .into_iter()
                .filter(|(_, is_set)| *is_set)
        {
            patch.add(&iri, flag, &Literal::from(true));
        }
        let Some(place) = &copy.place else { return Ok(()) };
        patch.add(&iri, lifecycle::FOLDER, write::text(&path_text(&place.folder)));
        write::texts(patch, &iri, lifecycle::MEMBER, &place.member);
        let exact: [(NamedNodeRef<'_>, &Path); 2] =
            [(lifecycle::EXACT_PATH, &place.path), (lifecycle::EXACT_FOLDER, &place.folder)];
        for (predicate, path) in exact.into_iter().filter(|(_, path)| path.to_str().is_none()) {
            let encoded = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
            patch.add(&iri, predicate, write::text(&encoded.to_string()));
        }
        Ok(())
    }

    /// Records that since `event` the copy is no longer counted or checked.
    pub(super) fn give_up(&mut self, copy: &StoredCopy, event: &Iri) -> Result<()> {
        let patch = self.part.patch()?;
        copy.iri.iter().for_each(|iri| patch.add(iri, lifecycle::WAS_INVALIDATED_BY, event));
        Ok(())
    }
}

pub(crate) fn path_text(of: &Path) -> String {
    path::from_bytes(of.as_os_str().as_encoded_bytes())
}

#[cfg(unix)]
fn path_from(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(unix))]
fn path_from(bytes: Vec<u8>) -> PathBuf {
    path::from_bytes(&bytes).into()
}
