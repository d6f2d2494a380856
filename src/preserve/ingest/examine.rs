//! Reads a deposit, and finds out what the store holds of it.

use std::collections::HashSet;

use super::arrival::place_package;
use super::judge::{self, Predecessor};
use super::{Arrival, Deposit, Ingest};
use crate::custody::contents;
use crate::error::{Error, Problem, Result};
use crate::identity::{Package, PackagePlacement};
use crate::import::Prepared;
use crate::model::Iri;
use crate::preserve::ignore::is_our_own;
use crate::preserve::volume::{Reach, VolumeFinder};
use crate::rdf::Node;
use crate::text::shell_word;

impl Ingest<'_> {
    /// Also removes from `prepared` the documents that are not to be imported.
    pub(super) fn examine<'d>(
        &self,
        deposit: &'d Deposit,
        prepared: &mut Prepared<'_>,
    ) -> Result<Arrival<'d>> {
        let mut package = prepared.gathered.package.take().unwrap_or_default();
        package.name.clone_from(&deposit.name);
        let volume =
            VolumeFinder::new(self.run)?.volume_of_deposit(&deposit.folder, deposit.is_folder())?;
        let may_be_renamed = package.identifier.is_none() && self.options.package.is_none();
        let mut known_as = None;
        if may_be_renamed && self.options.update {
            known_as = self.package_here(deposit)?;
        }
        let placed = |package: &Package, known_as: &Option<Iri>| {
            place_package(self.run.archive.snapshot()?.view(), package, known_as.as_ref())
        };
        let examine = |placement: &PackagePlacement, prepared: &Prepared<'_>| {
            let is_described = placement.namesakes.is_empty() || self.options.update;
            let predecessor = Predecessor { package: &placement.iri, is_described };
            judge::examine(self, deposit, prepared, predecessor)
        };
        let placement = placed(&package, &known_as)?;
        let (mut scan, mut verdict) = examine(&placement, prepared)?;
        if may_be_renamed
            && placement.is_new
            && verdict.history.is_none()
            && let Some(renamed) = self.package_renamed(deposit, &scan)?
        {
            if !self.options.update {
                return Err(self.renamed_without_update(deposit, &renamed)?);
            }
            known_as = Some(renamed);
            (scan, verdict) = examine(&placed(&package, &known_as)?, prepared)?;
        }
        if let Some(history) = &verdict.history {
            // Its history already holds what its sidecars say.
            prepared.documents.clear();
            prepared.gathered.errors.clear();
            package.identifier.clone_from(&history.package);
            if history.package.is_some() {
                known_as = None;
            }
        }
        let ignored: HashSet<&String> = scan.ignored.iter().collect();
        prepared.documents.retain(|(candidate, _)| {
            let path = &candidate.document.path;
            !ignored.contains(path) && !path.split('/').any(is_our_own)
        });
        let reach = self.locate_copies(placed(&package, &known_as)?.iri, deposit)?;
        let has_reason = self.options.reason.is_some();
        Ok(Arrival { deposit, package, scan, verdict, known_as, volume, reach, has_reason })
    }

    /// Which of the volumes that a package's copies are on are there.
    fn locate_copies(&self, package: Iri, deposit: &Deposit) -> Result<Reach> {
        let mut files = self
            .run
            .ask(|holdings| holdings.files_ever(&contents(holdings.view(), &[package])?))?;
        let mut reach = VolumeFinder::new(self.run)?.locate(&mut files)?;
        for volume in files.iter().filter_map(|file| file.deposit()?.volume.as_ref()) {
            if volume.top == deposit.folder {
                reach.allow_replaced_folder(volume);
            }
        }
        Ok(reach)
    }

    fn renamed_without_update(&self, deposit: &Deposit, package: &Iri) -> Result<Error> {
        let name = Node::read(self.run.archive.snapshot()?.view(), package)?.label().to_owned();
        let problem = Problem::new(format!("this is the folder of the package {name:?}, renamed"));
        Ok(Error::Document(problem.in_file(deposit.path.display()).with_help(format!(
            "`premistore ingest {} --update` follows it, and its files keep their history; \
             --package NAME makes it another package",
            shell_word(&deposit.path.to_string_lossy())
        ))))
    }
}
