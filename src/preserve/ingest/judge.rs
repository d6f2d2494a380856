//! Whether a deposit is what its bag and its checksum lists say it is.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::Read;

use super::handover::History;
use super::{Deposit, Ingest, Survey};
use crate::error::Result;
use crate::identity::Claim;
use crate::import::Prepared;
use crate::model::{Algorithm, Digest, Event, Iri, Outcome, path};
use crate::preserve::bag::{Bag, is_tag_file};
use crate::preserve::hash::algorithms_of;
use crate::preserve::holdings::in_custody;
use crate::preserve::storage::{self, resolved};
use crate::sources::container::{Kind, last_step};
use crate::sources::premis::location_path;
use crate::sources::{discover, limits};
use crate::text::counted;

/// So many findings are shown, and noted on one event. The rest are counted.
pub(super) const LISTED: usize = 100;

#[derive(Default)]
pub(super) struct Verdict {
    /// What it was judged as, such as `BagIt 1.0`.
    standard: Option<String>,
    faults: Vec<String>,
    bag_warnings: Vec<String>,
    mismatches: Vec<String>,
    pub(super) unreadable: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) digests_checked: usize,
    pub(super) bag_info: Vec<(String, String)>,
    /// The organisation that the bag names as its sender.
    pub(super) sender: Option<String>,
    pub(super) history: Option<History>,
}

impl Verdict {
    /// Why the deposit is refused. Empty if it is not.
    pub(super) fn reasons(&self) -> impl Iterator<Item = &String> {
        self.unreadable.iter().chain(&self.faults).chain(&self.mismatches)
    }

    pub(super) fn remedy(&self) -> &'static str {
        match self.faults.iter().any(|fault| fault.contains("is missing")) {
            true => "get the package again; if its media is held elsewhere, pass --metadata-only",
            false => {
                "get the package again, or mend what is listed above; the failure is on record"
            }
        }
    }

    /// The validation of the bag and the check of the supplied digests, as far as there were any.
    pub(super) fn events(&self, package: &Iri) -> Vec<Event> {
        let event = |code, outcome, findings: &[String]| {
            let mut outcome_notes: Vec<String> = findings.iter().take(LISTED).cloned().collect();
            outcome_notes.extend(
                (findings.len() > LISTED).then(|| format!("and {} more", findings.len() - LISTED)),
            );
            Event { outcome_notes, ..Event::now(code, package, outcome) }
        };
        let faults: Vec<String> = self.reasons().cloned().collect();
        let validation = self.standard.as_ref().map(|standard| {
            match (faults.is_empty(), self.bag_warnings.is_empty()) {
                (false, _) => event("val", Outcome::Failure, &faults),
                (true, false) => event("val", Outcome::Warning, &self.bag_warnings),
                (true, true) => event("val", Outcome::Success, &[]),
            }
            .noting(format!("Validation as {standard}"))
        });
        let outcome = if self.mismatches.is_empty() { Outcome::Success } else { Outcome::Failure };
        let check = (self.digests_checked > 0
            && (outcome == Outcome::Failure || faults.is_empty()))
        .then(|| {
            let count = counted(self.digests_checked, "supplied digest");
            event("fix", outcome, &self.mismatches).noting(format!("Check of {count} on arrival"))
        });
        validation.into_iter().chain(check).collect()
    }
}

/// A digest that a sidecar states: the sidecar's path, the file's name there, and the digest.
type Stated<'p> = (&'p str, String, Digest);

pub(super) fn examine(
    ingest: &Ingest<'_>,
    deposit: &Deposit,
    prepared: &Prepared<'_>,
) -> Result<(Survey, Verdict)> {
    let (options, wrapper) = (ingest.options, &prepared.gathered.wrapper);
    let mut bag = Bag::read(&tag_files(deposit, wrapper));
    let is_handover = bag.as_ref().is_some_and(|it| it.field(super::HISTORY_FIELD).is_some());
    let stated: Vec<Stated<'_>> = if is_handover { Vec::new() } else { stated(prepared).collect() };
    let listed =
        bag.iter().flat_map(|it| it.manifests.values().flatten().map(|(_, digest)| digest));
    let mut algorithms: BTreeSet<Algorithm> = options.algorithms.iter().cloned().collect();
    algorithms.extend(algorithms_of(listed.chain(stated.iter().map(|(.., digest)| digest))));
    // What is on record for a package of this name must be compared too.
    let snapshot = ingest.run.store.snapshot()?;
    if let Ok(Some(held)) = crate::identity::package_named(snapshot.view(), &deposit.name) {
        let files = in_custody(snapshot.view(), &[held])?;
        algorithms.extend(algorithms_of(files.iter().flat_map(|it| &it.digests)));
    }
    drop(snapshot);
    let algorithms: Vec<Algorithm> = algorithms.into_iter().collect();
    let mut survey = Survey::of(deposit, wrapper, &algorithms, &resolved(&ingest.run.store.root)?);

    let mut verdict =
        Verdict { unreadable: std::mem::take(&mut survey.unreadable), ..Verdict::default() };
    let mut supplied = match_names(&stated, &survey);
    if let Some(bag) = &mut bag {
        let inner = survey.files.iter().filter(|it| it.composition_level == 0);
        let files: Vec<(&str, u64)> = inner.map(|it| (&*it.path, it.measured.size)).collect();
        supplied.extend(bag.account_for(&files, options.metadata_only));
        let version = bag.version.as_ref().map_or("a BagIt bag".into(), |it| format!("BagIt {it}"));
        verdict.standard = Some(version).filter(|_| !options.metadata_only);
        verdict.sender =
            bag.field("Source-Organization").filter(|_| !is_handover).map(str::to_owned);
        (verdict.faults, verdict.bag_warnings) = (bag.faults.clone(), bag.warnings.clone());
        verdict.warnings.extend(bag.warnings.iter().take(LISTED).cloned());
        verdict.bag_info.clone_from(&bag.info);
    }
    verdict.digests_checked = supplied.len();
    for (index, digest, source) in supplied {
        let file = &survey.files[index];
        verdict.mismatches.extend(file.measured.against(&digest).map(|found| {
            format!(
                "{} has {found}, which does not match the {} in {source}",
                file.path, digest.value
            )
        }));
    }
    let passed_over = survey.passed_over.iter();
    verdict.warnings.extend(
        passed_over.map(|it| format!("{it} is a link or a special file, and was not followed")),
    );
    if survey.files.is_empty() && verdict.unreadable.is_empty() {
        verdict.unreadable.push("it holds no files".into());
    }
    if let Some(bag) = bag.filter(|_| is_handover && verdict.reasons().next().is_none()) {
        match History::read(&bag, &survey) {
            Ok(history) => verdict.history = Some(history),
            Err(fault) => verdict.faults.push(fault),
        }
    }
    Ok((survey, verdict))
}

/// Any that cannot be read are left out here. The survey reports them.
fn tag_files(deposit: &Deposit, wrapper: &str) -> BTreeMap<String, Vec<u8>> {
    let mut tags = BTreeMap::new();
    let mut keep = |name: &str, bytes: &mut dyn Read| {
        let mut all = Vec::new();
        if is_tag_file(name) && bytes.take(limits::TEXT_BYTES).read_to_end(&mut all).is_ok() {
            tags.insert(name.to_owned(), all);
        }
    };
    match &deposit.container {
        Some(folder) if folder.kind == Kind::Folder => {
            for entry in std::fs::read_dir(&folder.path).into_iter().flatten().flatten() {
                let name = last_step(&entry.path());
                let file = is_tag_file(&name).then(|| storage::open(&entry.path()).ok()).flatten();
                file.into_iter().for_each(|mut file| keep(&name, &mut file));
            }
        }
        Some(archive) => {
            let visited = archive.visit(&mut |member, bytes| {
                member.name.strip_prefix(wrapper).into_iter().for_each(|name| keep(name, bytes));
                Ok(())
            });
            if visited.is_err() {
                tags.clear();
            }
        }
        None => {}
    }
    tags
}

/// The digests in the sidecars. A bag's own manifests are read more strictly, as part of the bag.
fn stated<'p>(prepared: &'p Prepared<'_>) -> impl Iterator<Item = Stated<'p>> {
    let sidecars =
        prepared.documents.iter().filter(|(it, _)| !discover::is_manifest(it.document.file_name()));
    sidecars.flat_map(|(candidate, content)| {
        let objects = content.mapped().into_iter().flat_map(|reading| reading.objects.values());
        let objects = objects.filter(|(wanted, _)| wanted.claim != Claim::Check);
        let mapped = objects.flat_map(|(wanted, _)| {
            wanted.digests.iter().map(|it| (wanted.name.clone(), it.clone()))
        });
        // An original name in PREMIS may be that of an earlier version, so only a location counts.
        let things = content.survey().into_iter().flat_map(|survey| &survey.outline.things);
        let located = things.filter_map(|it| Some((it, location_path(it.location()?)))).flat_map(
            |(thing, name)| {
                let in_mets = thing.file.as_ref().and_then(|file| file.checksum.as_ref());
                let in_mets =
                    in_mets.and_then(|(kind, value)| Digest::parse(kind.as_deref(), value).ok());
                let digests = in_mets.map_or_else(|| thing.digests.clone(), |it| vec![it]);
                digests.into_iter().map(move |digest| (name.clone(), digest))
            },
        );
        mapped.chain(located).map(|(name, digest)| (&*candidate.document.path, name, digest))
    })
}

/// A name is tried beside its sidecar, then from the top, then as the one path that it fits.
fn match_names(stated: &[Stated<'_>], survey: &Survey) -> Vec<(usize, Digest, String)> {
    let (mut exact, mut by_name) = (HashMap::new(), HashMap::<String, Vec<_>>::new());
    for (index, file) in survey.files.iter().enumerate().filter(|_| !stated.is_empty()) {
        let own = path::normalised(&file.path);
        by_name.entry(path::file_name(&own).to_owned()).or_default().push((own.clone(), index));
        exact.insert(own, index);
    }
    let find = |(sidecar, name, digest): &Stated<'_>| {
        let name = path::normalised(name);
        let folder = sidecar.rsplit_once('/').map_or("", |(folder, _)| folder);
        let beside = exact.get(&path::normalised(&format!("{folder}/{name}")));
        let fitting = || {
            let files = by_name.get(path::file_name(&name))?.iter();
            let mut fits =
                files.filter(|(own, _)| path::ends_with(own, &name) || path::ends_with(&name, own));
            fits.next().filter(|_| fits.next().is_none()).map(|(_, index)| index)
        };
        let index = *beside.or_else(|| exact.get(&name)).or_else(fitting)?;
        let digests = &survey.files[index].measured.digests;
        let is_calculated = digests.iter().any(|it| it.algorithm == digest.algorithm);
        is_calculated.then(|| (index, digest.clone(), (*sidecar).to_owned()))
    };
    stated.iter().filter_map(find).collect()
}
