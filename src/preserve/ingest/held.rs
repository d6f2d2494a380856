//! Which package in custody a deposit is a version of, when its name does not say.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::scan::DepositScan;
use super::{Deposit, Ingest};
use crate::custody::{Holding, Holdings};
use crate::error::Result;
use crate::model::Iri;
use crate::model::path::path_text;
use crate::preserve::volume::{VolumeFinder, marker};
use crate::rdf::vocab::{premis, ps};
use crate::rdf::write;

/// So many of a deposit's files are looked up to find the package that it was.
const SAMPLE: usize = 8;

impl Ingest<'_> {
    /// The package that was last ingested from this very folder, whatever it was named.
    pub(super) fn package_here(&self, deposit: &Deposit) -> Result<Option<Iri>> {
        let mut files = self.run.ask(|holdings| {
            let view = holdings.view();
            let file = deposit
                .container
                .as_ref()
                .map(|container| &container.path)
                .or(deposit.files.first());
            let mut files = match file {
                Some(file) if !deposit.is_folder() => holdings.once_at(&path_text(file))?,
                _ => {
                    let copies =
                        view.subjects(ps::FOLDER, write::text(&path_text(&deposit.folder)))?;
                    let mut files = files_with(holdings, &copies)?;
                    files.retain(|file| {
                        let place = file.deposit().and_then(|copy| copy.place.as_ref());
                        place.is_some_and(|place| !place.shares_folder)
                    });
                    files
                }
            };
            files.retain(|file| file.is_in_custody);
            Ok(files)
        })?;
        let mut reach = VolumeFinder::new(self.run)?.locate(&mut files)?;
        for file in files.iter().rev() {
            let Some(copy) = file.deposit() else { continue };
            if let Some(volume) = &copy.volume {
                reach.allow_replaced_folder(volume);
            }
            if reach.place(copy).is_some_and(|place| place.folder == deposit.folder) {
                return Ok(file.package.clone());
            }
        }
        Ok(None)
    }

    /// The package of which the deposit has at least half the files, if it is gone from its place.
    /// Without `--update`, only a folder that is known to be the very same one is asked about.
    pub(super) fn package_renamed(
        &self,
        deposit: &Deposit,
        scan: &DepositScan,
    ) -> Result<Option<Iri>> {
        let packages = self.run.ask(|holdings| {
            let mut files = Vec::new();
            if deposit.is_folder()
                && let Some(signature) = marker::signature(&deposit.folder)
            {
                for volume in holdings.volumes_signed(&signature)? {
                    files.extend(files_with(
                        holdings,
                        &holdings.view().subjects(ps::ON_VOLUME, &volume)?,
                    )?);
                }
            }
            if self.options.update {
                let mut largest: Vec<_> = scan.files.iter().map(|file| &file.measured).collect();
                largest.sort_by_key(|measured| std::cmp::Reverse(measured.size));
                for measured in largest.into_iter().take(SAMPLE) {
                    files.extend(holdings.with_digests(&measured.digests)?);
                }
            }
            let held = files.into_iter().filter(|file| file.is_ingested && file.is_in_custody);
            Ok(held.filter_map(|file| file.package).collect::<IndexSet<Iri>>())
        })?;
        let found: HashSet<_> = scan.files.iter().flat_map(|file| &file.measured.digests).collect();
        let mut best = None;
        for package in packages {
            let mut files =
                self.run.ask(|holdings| holdings.files(std::slice::from_ref(&package)))?;
            files.retain(|file| file.is_ingested);
            let shared = files
                .iter()
                .filter(|file| file.digests.iter().any(|digest| found.contains(digest)))
                .count();
            let places = || files.iter().filter_map(Holding::deposit).flat_map(|copy| &copy.place);
            if shared * 2 >= files.len() && places().all(|place| !place.path.exists()) {
                best = best.max(Some((shared, package)));
            }
        }
        Ok(best.filter(|(shared, _)| *shared > 0).map(|(_, package)| package))
    }
}

/// The files of the latest of these copies.
fn files_with(holdings: &Holdings<'_>, copies: &[Iri]) -> Result<Vec<Holding>> {
    let mut files = Vec::new();
    for copy in &copies[copies.len().saturating_sub(2 * SAMPLE)..] {
        files.extend(holdings.view().subjects(premis::STORED_AT, copy)?);
    }
    holdings.files_ever(&files)
}
