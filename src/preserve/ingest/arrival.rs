//! A deposit that has been read and judged, and how it lies among the copies on record.

use std::sync::Arc;

use super::Deposit;
use super::scan::{DepositScan, FoundFile};
use super::verdict::DepositVerdict;
use crate::custody::{Holding, Place, StoredCopy, Volume};
use crate::error::Result;
use crate::identity::{Package, PackagePlacement};
use crate::ledger::View;
use crate::model::Iri;
use crate::preserve::volume::Reach;
use crate::rdf::Node;
use crate::rdf::vocab::ps;

/// A deposit that has been read and judged.
pub(super) struct Arrival<'a> {
    pub(super) deposit: &'a Deposit,
    pub(super) package: Package,
    pub(super) scan: DepositScan,
    pub(super) verdict: DepositVerdict,
    /// The package in custody that it is, where its name does not say so.
    pub(super) known_as: Option<Iri>,
    /// The volume that it lies on.
    pub(super) volume: Arc<Volume>,
    /// Which of the volumes of its package's copies are there.
    pub(super) reach: Reach,
    pub(super) has_reason: bool,
}

impl Arrival<'_> {
    pub(super) fn placement(&self, view: View<'_>) -> Result<PackagePlacement> {
        place_package(view, &self.package, self.known_as.as_ref())
    }

    /// The copy on record that the found file is.
    pub(super) fn copy_at<'h>(
        &self,
        file: &'h Holding,
        found: &FoundFile,
    ) -> Option<&'h StoredCopy> {
        file.copies.iter().rfind(|copy| self.reach.place(copy) == Some(&found.place))
    }

    /// Whether a copy on record is in the deposit's folder, or in its tar or zip.
    pub(super) fn is_in_deposit(&self, copy: &StoredCopy) -> bool {
        let archive = self.scan.files.last().filter(|file| file.is_container());
        self.reach.place(copy).is_some_and(|place| match archive {
            Some(archive) => place.path == archive.place.path,
            None => {
                place.folder == self.deposit.folder
                    && place.shares_folder != self.deposit.is_folder()
            }
        })
    }

    /// Whether a file is still at a copy's place.
    pub(super) fn still_has(&self, copy: &StoredCopy) -> bool {
        self.reach.place(copy).is_some_and(|place| place.path.exists())
    }

    /// Where a file that the deposit lacks would be in it.
    pub(super) fn place_for(&self, file: &Holding) -> Option<Place> {
        let last = self.scan.files.last()?;
        let old = file.deposit()?.place.as_ref()?;
        if last.is_container() {
            let member = old.member.clone()?;
            Some(Place { member: Some(member), ..last.place.clone() })
        } else if old.member.is_none() && !file.is_container {
            let moved = old.moved(&old.folder, &last.place.folder);
            Some(Place { shares_folder: last.place.shares_folder, ..moved })
        } else {
            None
        }
    }
}

/// The package's place in the store. If one of its name is held, that is its place.
pub(super) fn place_package(
    view: View<'_>,
    package: &Package,
    known_as: Option<&Iri>,
) -> Result<PackagePlacement> {
    if let Some(iri) = known_as {
        return Ok(PackagePlacement { iri: iri.clone(), is_new: false, namesakes: Vec::new() });
    }
    let mut placement = package.place(view)?;
    let mut held = placement.namesakes.last().cloned();
    for iri in &placement.namesakes {
        if is_ingested(view, iri)? {
            held = Some(iri.clone());
        }
    }
    if let Some(iri) = held {
        placement.iri = iri;
        placement.is_new = false;
    }
    Ok(placement)
}

pub(super) fn is_ingested(view: View<'_>, package: &Iri) -> Result<bool> {
    Ok(Node::read(view, package)?.text(ps::LISTING_DIGEST).is_some())
}
