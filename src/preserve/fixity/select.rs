//! Which copies a run checks, and what it says of those whose volume is not there.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use rayon::slice::ParallelSliceMut;

use super::{CopyToCheck, FixityFinding, FixityOptions, FixityReport, FixityState};
use crate::custody::{Holding, Instant, Policies, Volume, is_same_site};
use crate::error::{Error, Problem, Result};
use crate::model::path::path_text;
use crate::model::{Event, Iri, ObjectRole, Outcome};
use crate::preserve::Run;
use crate::preserve::volume::{Reach, marker};
use crate::rdf::write;
use crate::text::{counted, suggestion};

/// The copies that one absent disk has left unchecked.
#[derive(Default)]
struct UncheckedCopies<'f> {
    count: usize,
    packages: IndexSet<&'f Iri>,
    volumes: IndexMap<&'f Iri, &'f Volume>,
}

/// A copy to check, and its turn: the earlier its last pass, the sooner.
struct Queued<'f> {
    last_passed: Option<Instant>,
    task: CopyToCheck<'f>,
}

/// The copies to check, those longest unchecked first if not all may be reached.
pub(super) fn tasks<'f>(
    run: Run<'_>,
    files: &'f [Holding],
    reach: &Reach,
    options: &FixityOptions,
    report: &mut FixityReport,
) -> Result<Vec<CopyToCheck<'f>>> {
    check_place(run, files, options)?;
    let mut queue = Vec::new();
    let mut absent: IndexMap<&Iri, UncheckedCopies<'_>> = IndexMap::new();
    run.ask(|holdings| {
        let policies = Policies::new(holdings, &run.archive.settings, &run.archive.monitor)?;
        let is_one_place = options.medium.is_some() || options.site.is_some();
        for file in files.iter().filter(|file| options.has_share(file.iri.as_str())) {
            let copies = || file.copies.iter().filter(|copy| options.covers(copy, run));
            if copies().all(|copy| copy.place.is_none()) && (!is_one_place || copies().count() > 0)
            {
                report.out_of_reach += 1;
            }
            for copy in copies() {
                let Some((place, volume)) = copy.on_disk() else { continue };
                if reach.absence(volume).is_some() && volume.is_away() {
                    report.away += 1;
                } else if reach.absence(volume).is_some() {
                    let missed = absent.entry(&volume.iri).or_default();
                    missed.count += 1;
                    missed.packages.insert(file.package.as_ref().unwrap_or(&file.iri));
                    missed.volumes.insert(&volume.iri, volume);
                } else if options.due && !copy.is_due(&policies.of(&file.iri)?, holdings.now()) {
                    report.not_due += 1;
                } else {
                    let takes_oldest_first = options.due || options.budget.is_some();
                    let last_passed = if takes_oldest_first { copy.last_passed } else { None };
                    queue.push(Queued { last_passed, task: CopyToCheck { file, copy, place } });
                }
            }
        }
        Ok(())
    })?;
    report_absent(run, absent.into_values(), reach, report)?;
    Ok(in_turn(queue))
}

/// The members of one tar or zip stay together, at the turn of the one longest unchecked.
fn in_turn(mut queue: Vec<Queued<'_>>) -> Vec<CopyToCheck<'_>> {
    queue.par_sort_by_key(|queued| queued.task.place.path.as_os_str());
    let same_file = |one: &Queued<'_>, other: &Queued<'_>| {
        one.task.place.path.as_os_str() == other.task.place.path.as_os_str()
    };
    for members in queue.chunk_by_mut(same_file) {
        let oldest = members.iter().map(|member| member.last_passed).min().flatten();
        for member in members {
            member.last_passed = oldest;
        }
    }
    queue.sort_by_key(|queued| queued.last_passed);
    queue.into_iter().map(|queued| queued.task).collect()
}

/// A mistyped medium or site must not pass as a place where all is well.
fn check_place(run: Run<'_>, files: &[Holding], options: &FixityOptions) -> Result<()> {
    if let Some(barcode) = &options.medium {
        run.ask(|holdings| holdings.medium_named(barcode))?.check_in_use()?;
    }
    let Some(wanted) = &options.site else { return Ok(()) };
    let copies = files.iter().flat_map(|file| &file.copies);
    let sites: BTreeSet<&str> =
        copies.filter_map(|copy| copy.site(&run.archive.settings)).collect();
    if sites.iter().any(|site| is_same_site(site, wanted)) {
        return Ok(());
    }
    let help = if sites.is_empty() {
        "no copy has a site; `premistore media status BARCODE --site SITE` gives a disk one"
            .to_owned()
    } else {
        suggestion(wanted, sites)
    };
    Err(Error::Document(Problem::new(format!("no copy is at the site {wanted:?}")).with_help(help)))
}

/// One finding and one event for each disk, however many deposits' folders are on it.
fn report_absent<'f>(
    run: Run<'_>,
    volumes: impl Iterator<Item = UncheckedCopies<'f>>,
    reach: &Reach,
    report: &mut FixityReport,
) -> Result<()> {
    let mut disks: IndexMap<(PathBuf, &str), UncheckedCopies<'_>> = IndexMap::new();
    for missed in volumes {
        let volume = missed.volumes[0];
        let is_named = volume.is_marked() || volume.is_medium();
        let place = if is_named { &volume.top } else { outermost_bare(&volume.top) };
        let disk =
            disks.entry((place.to_owned(), reach.absence(volume).unwrap_or_default())).or_default();
        disk.count += missed.count;
        disk.packages.extend(missed.packages);
        disk.volumes.extend(missed.volumes);
    }
    for ((place, reason), UncheckedCopies { count, packages, volumes }) in disks {
        let location = path_text(&place);
        let what = volumes[0]
            .medium
            .as_ref()
            .map_or(String::new(), |medium| format!(" on {}", medium.barcode));
        let start =
            format!("unavailable: {}{what} went unchecked, because", counted(count, "file"));
        // The event records the cause. The advice after it goes only in the report.
        let cause = reason.split_once(". ").map_or(reason, |(cause, _)| cause);
        let event = Event {
            objects: packages
                .iter()
                .map(|package| (Iri::clone(package), ObjectRole::Source))
                .collect(),
            ..Event::now("fix", packages[0], Outcome::Warning)
        };
        run.act("fixity", |act| {
            let event = act.record(event.at(&location).finding(format!("{start} {cause}")))?;
            for volume in volumes.values() {
                act.describe_volume(volume)?;
                write::storage::volume_not_reached(act.part.patch()?, &event, &volume.iri);
            }
            Ok(())
        })?;
        let detail = format!("{start} {reason}");
        report.findings.push(FixityFinding {
            state: FixityState::Unavailable,
            location,
            object: None,
            detail,
            repaired: false,
        });
    }
    Ok(())
}

/// The mount point that a folder was probably under.
fn outermost_bare(folder: &Path) -> &Path {
    folder.ancestors().take_while(|outer| marker::is_bare(outer)).last().unwrap_or(folder)
}
