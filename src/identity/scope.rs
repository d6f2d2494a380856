//! Where a document's names are looked for: a package, a collection, or the whole store.

use std::collections::HashSet;

use oxrdf::{Literal, Term};

use super::known::texts;
use crate::error::Result;
use crate::ledger::{Patch, View};
use crate::model::{Category, Identifier, Iri, Object, path};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{HELD_BY, ps, rdf, rdfs};
use crate::rdf::write;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Scope {
    Store,
    Collection(Iri),
    Package(Iri),
}

impl Scope {
    pub(crate) fn iri(&self) -> Option<&Iri> {
        match self {
            Self::Store => None,
            Self::Collection(iri) | Self::Package(iri) => Some(iri),
        }
    }

    /// Whether `object` is the scope itself, is held by it, or was named by one of its sidecars.
    pub(crate) fn holds(&self, view: View<'_>, object: &Iri) -> Result<bool> {
        let Some(scope) = self.iri() else { return Ok(true) };
        let (mut seen, mut todo) = (HashSet::new(), vec![object.clone()]);
        while let Some(next) = todo.pop() {
            if next == *scope {
                return Ok(true);
            }
            for link in HELD_BY.into_iter().chain([ps::NAMED_IN]) {
                for holder in view.values(&next, link)? {
                    if let Term::NamedNode(holder) = holder
                        && seen.insert(holder.clone())
                    {
                        todo.push(holder);
                    }
                }
            }
        }
        Ok(false)
    }
}

/// A package as it was delivered, or as a document or an option names it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Package {
    pub(crate) name: String,
    /// The name of its file or folder.
    pub(crate) original_name: Option<String>,
    /// A global identifier, where the package states one.
    pub(crate) identifier: Option<Identifier>,
    /// What its content is known by. Two packages are the same if they share any.
    pub(crate) fingerprints: Vec<String>,
    /// Whether a manifest lists all its files.
    pub(crate) listed: bool,
}

/// Where a delivered package belongs in the store.
#[derive(Debug)]
pub(crate) struct Placement {
    pub(crate) iri: Iri,
    pub(crate) is_new: bool,
    /// Other packages, with other content, that are held under the same name.
    pub(crate) namesakes: Vec<Iri>,
}

impl Package {
    pub(crate) fn place(&self, view: View<'_>) -> Result<Placement> {
        if let Some(iri) = self.identifier.as_ref().map(mint::identified) {
            return Ok(Placement { is_new: !view.knows(&iri)?, iri, namesakes: Vec::new() });
        }
        let namesakes = packages_labelled(view, &self.name)?;
        let mut undelivered = None;
        for iri in &namesakes {
            let held = texts(view, iri, ps::FINGERPRINT)?;
            if held.iter().any(|fingerprint| self.fingerprints.contains(fingerprint)) {
                return Ok(Placement { iri: iri.clone(), is_new: false, namesakes: Vec::new() });
            }
            undelivered = undelivered.or(held.is_empty().then_some(iri));
        }
        // A package that documents have only named so far is this one.
        if let Some(iri) = undelivered {
            return Ok(Placement { iri: iri.clone(), is_new: false, namesakes: Vec::new() });
        }
        let name = Name::of("package")
            .with(path::normalised(&self.name))
            .with_all(self.fingerprints.first());
        Ok(Placement { iri: name.iri(), is_new: true, namesakes })
    }

    pub(crate) fn write(&self, patch: &mut Patch, placement: &Placement) {
        let iri = &placement.iri;
        if placement.is_new {
            let (label, original_name) = (self.name.clone(), self.original_name.clone());
            let category = Category::Representation;
            write::object(patch, &Object { iri: iri.clone(), category, label, original_name });
        }
        patch.add(iri, rdf::TYPE, ps::PACKAGE);
        write::identifiers(patch, iri, self.identifier.as_slice());
        write::texts(patch, iri, ps::FINGERPRINT, &self.fingerprints);
        if self.listed {
            patch.add(iri, ps::LISTED, &Literal::from(true));
        }
    }
}

fn packages_labelled(view: View<'_>, name: &str) -> Result<Vec<Iri>> {
    let mut found = Vec::new();
    for spelling in path::spellings(name) {
        let label = write::text(&spelling).into();
        for naming in [rdfs::LABEL, ps::OTHER_NAME] {
            found.extend(
                view.subjects_with_both([(naming, label), (rdf::TYPE, ps::PACKAGE.into())])?,
            );
        }
    }
    Ok(found)
}
