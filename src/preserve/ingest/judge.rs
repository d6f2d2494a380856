//! Whether a deposit is what its bag and its checksum lists say it is.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::io::Read;

use super::earlier::OnRecord;
use super::handover::History;
use super::supplied::{Matcher, Naming, Supplied, Supply, loosely};
use super::survey::{FoundFile, Survey};
use super::verdict::{LISTED, Verdict};
use super::{Deposit, Ingest};
use crate::custody::{Holding, Holdings, contents};
use crate::error::Result;
use crate::import::Prepared;
use crate::model::{Algorithm, Digest, Iri, path};
use crate::preserve::bag::{Bag, is_tag_file};
use crate::preserve::hash::{algorithms_of, can_calculate};
use crate::preserve::ignore::Ignored;
use crate::preserve::storage::{self, resolved};
use crate::sources::container::{Kind, last_step};
use crate::sources::discover::is_manifest;
use crate::sources::limits;

/// What the store knows that bears on a deposit.
struct Record {
    /// The files of the package that it is a version of, by path.
    held: HashMap<String, Holding>,
    earlier: Vec<OnRecord>,
    ignored: Ignored,
}

/// Reads and judges a deposit. `package` is the one on record that it may be a version of, and
/// `is_described` says that what documents have said of a package of its name is about it.
pub(super) fn examine(
    ingest: &Ingest<'_>,
    deposit: &Deposit,
    prepared: &Prepared<'_>,
    (package, is_described): (Option<&Iri>, bool),
) -> Result<(Survey, Verdict)> {
    let options = ingest.options;
    let wrapper = &prepared.gathered.wrapper;
    let mut bag = Bag::read(&tag_files(deposit, wrapper));
    let is_handover = bag.as_ref().is_some_and(|bag| bag.field(super::HISTORY_FIELD).is_some());
    let mut paths = prepared.gathered.files.clone();
    paths.extend(deposit.own_file_names());
    let mut record = ingest
        .run
        .ask(|holdings| Record::of(ingest, holdings, deposit, &paths, (package, is_described)))?;
    let mut supply = Supply::default();
    if is_handover {
        record.earlier.clear();
    } else {
        let beside: Vec<String> = deposit.sidecars.iter().map(|file| last_step(file)).collect();
        let names = paths.iter().filter(|it| !record.ignored.covers(it)).chain(&beside);
        supply = Supply::of(prepared, names.map(String::as_str));
    }
    let manifests = || bag.iter().flat_map(|bag| bag.manifests.values().flatten());
    let stated = supply.digests.iter().flat_map(|entry| &entry.digests);
    let on_record = record.earlier.iter().flat_map(|entry| &entry.digests);
    let held = record.held.values().flat_map(|file| &file.digests);
    let mut algorithms: BTreeSet<Algorithm> = options.algorithms()?.into_iter().collect();
    algorithms.extend(algorithms_of(
        manifests().map(|(_, it)| it).chain(stated).chain(on_record).chain(held),
    ));

    // A file that the patterns cover is read all the same if some list may mean it.
    let in_manifests: HashSet<String> =
        manifests().map(|(name, _)| path::normalised(name)).collect();
    let listed = supply.digests.iter().map(|entry| &entry.name).chain(&in_manifests);
    let listed: HashSet<String> = listed.map(|name| loosely(path::file_name(name))).collect();
    let is_ignored = |path: &str| {
        deposit.container.is_some()
            && record.ignored.covers(path)
            && !record.held.contains_key(path)
    };
    let is_wanted =
        |path: &str| !is_ignored(path) || listed.contains(&loosely(path::file_name(path)));
    let store = resolved(&ingest.run.archive.root)?;
    let mut survey = Survey::of(
        deposit,
        wrapper,
        &Vec::from_iter(algorithms),
        &store,
        &is_wanted,
        &ingest.run.archive.monitor,
    )?;
    if survey.files.iter().any(|file| is_ignored(&file.path)) {
        let matcher = Matcher::new(&survey.files, &supply.digests);
        let mut meant = in_manifests;
        meant.extend(
            supply.digests.iter().filter_map(|it| Some(path::normalised(&matcher.find(it)?.path))),
        );
        survey.ignore(|file| {
            let own = path::normalised(&file.path);
            let is_listed = meant.contains(&own) || meant.contains(&format!("data/{own}"));
            file.composition_level == 0 && is_ignored(&file.path) && !is_listed
        });
    }

    let mut verdict =
        Verdict { unreadable: std::mem::take(&mut survey.unreadable), ..Verdict::default() };
    verdict.is_still_changing = survey.is_still_changing;
    if let Some(bag) = &mut bag {
        verdict.judge_bag(bag, &survey, options.metadata_only, &mut supply);
        if !is_handover {
            verdict.sender = bag.field("Source-Organization").map(str::to_owned);
        }
    }
    let mut account = Account {
        verdict: &mut verdict,
        record: &record,
        has_reason: options.reason.is_some(),
        is_bag: bag.is_some() && !options.metadata_only,
        compared: HashSet::new(),
    };
    account.supplied(&survey, supply);
    account.earlier(&survey);
    for path in &survey.passed_over {
        verdict.warnings.push(format!("{path} is a link or a special file, and was not followed"));
    }
    if survey.files.is_empty() && verdict.unreadable.is_empty() {
        let but = match survey.ignored.len() {
            0 => String::new(),
            count => format!(" but {count} that the patterns ignore"),
        };
        verdict.unreadable.push(format!("it holds no files{but}"));
    }
    if let Some(bag) = bag
        && is_handover
        && verdict.reasons().next().is_none()
    {
        match History::read(&bag, &survey) {
            Ok(history) => verdict.history = Some(history),
            Err(fault) => verdict.faults.push(fault),
        }
    }
    Ok((survey, verdict))
}

impl Record {
    fn of(
        ingest: &Ingest<'_>,
        holdings: &Holdings<'_>,
        deposit: &Deposit,
        paths: &[String],
        (package, is_described): (Option<&Iri>, bool),
    ) -> Result<Self> {
        let view = holdings.view();
        let files =
            holdings.files_among(&contents(view, Vec::from_iter(package.cloned()).as_slice())?)?;
        let ingested = files.into_iter().filter(|file| file.is_ingested);
        let held: HashMap<String, Holding> =
            ingested.map(|file| (file.path.clone(), file)).collect();
        let new = paths.iter().map(String::as_str).filter(|path| !held.contains_key(*path));
        let earlier = ingest.earlier.of(holdings, deposit, is_described, new)?;
        let ignored =
            Ignored::of(view, &ingest.run.archive.settings, package, &ingest.options.ignore)?;
        Ok(Self { held, earlier, ignored })
    }
}

impl Verdict {
    fn judge_bag(&mut self, bag: &mut Bag, survey: &Survey, is_waived: bool, supply: &mut Supply) {
        let inner = survey.files.iter().filter(|file| file.composition_level == 0);
        let files: Vec<(&str, u64)> = inner.map(|file| (&*file.path, file.measured.size)).collect();
        for (index, digest, source) in bag.account_for(&files, is_waived) {
            self.digests_checked += 1;
            self.mismatches.extend(mismatch(&survey.files[index], &[digest], &source));
        }
        // Where a bag is judged as one, a file that it lacks is a fault already.
        if is_waived {
            for (name, digest, source) in std::mem::take(&mut bag.absent) {
                supply.add(&source, &name, vec![digest], Naming::Located(None));
            }
        } else {
            let version = bag.version.as_ref();
            self.standard = Some(version.map_or("a BagIt bag".into(), |it| format!("BagIt {it}")));
            let litter = survey.ignored.iter().filter(|path| path.starts_with("data/"));
            bag.warnings.extend(litter.map(|path| format!("{path} is in no manifest; it is ignored here, but other tools will refuse the bag")));
        }
        self.unchecked.append(&mut bag.unchecked);
        self.faults.clone_from(&bag.faults);
        self.bag_warnings.clone_from(&bag.warnings);
        self.warnings.extend(bag.warnings.iter().take(LISTED).cloned());
        self.bag_info.clone_from(&bag.info);
    }
}

/// Gives each digest that is not a bag's own its end.
struct Account<'a> {
    verdict: &'a mut Verdict,
    record: &'a Record,
    has_reason: bool,
    is_bag: bool,
    /// The paths and digests that have been compared, so that none is counted twice.
    compared: HashSet<(String, Digest)>,
}

impl Account<'_> {
    fn supplied(&mut self, survey: &Survey, supply: Supply) {
        self.verdict.unchecked.extend(supply.unreadable);
        let matcher = Matcher::new(&survey.files, &supply.digests);
        let mut all_digests: Option<HashSet<&Digest>> = None;
        for entry in &supply.digests {
            let Supplied { source, name, digests, naming } = entry;
            let function = &digests[0].algorithm;
            let file = matcher.find(entry);
            if let Some(file) = file
                && let Some(other) = entry.other_path(file)
            {
                self.verdict.other_paths.entry(file.path.clone()).or_default().insert(other);
            }
            let cause = match file {
                _ if !can_calculate(function) => {
                    format!("{} is an unknown algorithm", function.label())
                }
                _ if *naming == Naming::Unlocated => {
                    let all = all_digests.get_or_insert_with(|| {
                        survey.files.iter().flat_map(|it| &it.measured.digests).collect()
                    });
                    if digests.iter().any(|digest| all.contains(digest)) {
                        self.verdict.digests_checked += 1;
                        continue;
                    }
                    "no file has it, and it may be that of an earlier version or of an absent file"
                        .into()
                }
                None => {
                    self.verdict.absent += 1;
                    "the file is absent".into()
                }
                // Real packages' logs and PREMIS files are often written to after their METS is.
                // And a bag within a bag is content, which the outer one vouches for as it is.
                Some(file)
                    if *naming == Naming::Referenced
                        || self.is_bag && is_manifest(path::file_name(source)) =>
                {
                    self.verdict.digests_checked += 1;
                    self.verdict.tolerated.extend(mismatch(file, digests, source));
                    continue;
                }
                Some(file) => {
                    self.compare(file, digests, source);
                    continue;
                }
            };
            self.verdict.unchecked.push(format!(
                "{name}: its {} digest in {source} was not checked: {cause}",
                function.label()
            ));
        }
    }

    /// A bare name may be that of any file. It is trusted if most such names have the right digest.
    fn earlier(&mut self, survey: &Survey) {
        let by_path: HashMap<&str, &FoundFile> =
            survey.files.iter().map(|it| (&*it.path, it)).collect();
        let mut entries = Vec::new();
        for entry in &self.record.earlier {
            let Some(file) = by_path.get(&*entry.path) else { continue };
            let is_new =
                |digest: &Digest| !self.compared.contains(&(file.path.clone(), digest.clone()));
            if can_calculate(&entry.digests[0].algorithm) && entry.digests.iter().all(is_new) {
                entries.push((entry, *file));
            }
        }
        let mut balance: HashMap<&str, isize> = HashMap::new();
        for (entry, file) in entries.iter().filter(|(entry, _)| !entry.is_sure) {
            let vote = if file.measured.is_among(&entry.digests) { 1 } else { -1 };
            *balance.entry(&entry.source).or_default() += vote;
        }
        for (entry, file) in entries {
            match mismatch(file, &entry.digests, &entry.source) {
                Some(doubt) if !entry.is_sure && balance[&*entry.source] < 0 => {
                    self.verdict
                        .unchecked
                        .push(format!("{doubt}, for a file of that name that may be another"));
                }
                _ => self.compare(file, &entry.digests, &entry.source),
            }
        }
    }

    fn compare(&mut self, file: &FoundFile, digests: &[Digest], source: &str) {
        self.compared.extend(digests.iter().map(|digest| (file.path.clone(), digest.clone())));
        let verdict = &mut *self.verdict;
        let Some(fault) = mismatch(file, digests, source) else {
            verdict.digests_checked += 1;
            return;
        };
        match self.record.held.get(&file.path) {
            Some(held) if file.measured.matches(&held.digests) => {
                let is_among =
                    |known: &[Digest]| digests.iter().any(|digest| known.contains(digest));
                if is_among(&held.earlier) {
                    let note = format!(
                        "{}: its digest in {source} was not checked: it is that of an earlier version",
                        file.path
                    );
                    return verdict.unchecked.push(note);
                }
                if is_among(&held.disputed) || self.has_reason {
                    verdict.tolerated.push(fault);
                } else {
                    verdict.mismatches.push(fault);
                    verdict.may_be_overruled = true;
                }
            }
            None if !self.has_reason => {
                verdict.mismatches.push(fault);
                verdict.may_be_overruled = true;
            }
            _ => drop(verdict.contested.insert(file.path.clone(), fault)),
        }
        verdict.digests_checked += 1;
    }
}

/// The sentence for a file that has none of `digests`, which are by one function.
fn mismatch(file: &FoundFile, digests: &[Digest], source: &str) -> Option<String> {
    if file.measured.is_among(digests) {
        return None;
    }
    let found = file.measured.against(&digests[0])?;
    Some(format!(
        "{} has {found}, which does not match the {} in {source}",
        file.path, digests[0].value
    ))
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
