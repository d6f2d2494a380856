//! Compares a deposit's files with the digests that came with it, or were imported before it.
//!
//! Each digest ends as matched, mismatched or not checked. What a mismatch means depends on whether
//! the file is in custody:
//!
//! | The file is | The mismatch |
//! | --- | --- |
//! | New | Refuses the deposit. With `--reason` it is contested: recorded, and the file taken in |
//! | In custody, and changed | Is contested, so an update holds the change back |
//! | In custody, and unchanged | Refuses the deposit, unless it is an earlier version's digest, is known to be disputed, or `--reason` is given |

use std::collections::{HashMap, HashSet};

use super::earlier::EarlierDigest;
use super::scan::{DepositScan, FoundFile};
use super::supplied::{Matcher, Naming, SuppliedDigest, SuppliedDigests};
use super::verdict::DepositVerdict;
use crate::custody::Holding;
use crate::model::{Digest, path};
use crate::preserve::hash::can_calculate;
use crate::sources::discover::is_manifest;

/// Adds to a verdict what comes of each digest that is not in a bag's own manifests.
pub(super) struct DigestComparison<'a> {
    pub(super) verdict: &'a mut DepositVerdict,
    /// The files in custody of the package that the deposit is a version of, by path.
    pub(super) held: &'a HashMap<String, Holding>,
    pub(super) has_reason: bool,
    pub(super) is_bag: bool,
    /// The paths and digests that have been compared, so that none is counted twice.
    pub(super) compared: HashSet<(String, Digest)>,
}

impl DigestComparison<'_> {
    pub(super) fn check_supplied(&mut self, scan: &DepositScan, supply: SuppliedDigests) {
        self.verdict.unchecked.extend(supply.unreadable);
        let matcher = Matcher::new(&scan.files, &supply.digests);
        let mut all_digests: Option<HashSet<&Digest>> = None;
        for entry in &supply.digests {
            let SuppliedDigest { source, name, digests, naming } = entry;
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
                        scan.files.iter().flat_map(|file| &file.measured.digests).collect()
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
                        || (self.is_bag && is_manifest(path::file_name(source))) =>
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

    /// A bare name may be that of any file, so a list's bare names count only if at least half of
    /// them have the right digest.
    pub(super) fn check_earlier(&mut self, scan: &DepositScan, earlier: &[EarlierDigest]) {
        let by_path: HashMap<&str, &FoundFile> =
            scan.files.iter().map(|file| (&*file.path, file)).collect();
        let mut entries = Vec::new();
        for entry in earlier {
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
        match self.held.get(&file.path) {
            Some(held) if file.measured.matches(&held.digests) => {
                let is_among =
                    |known: &[Digest]| digests.iter().any(|digest| known.contains(digest));
                if is_among(&held.earlier) {
                    let note = format!(
                        "{}: its digest in {source} was not checked: it is that of an earlier version",
                        file.path
                    );
                    verdict.unchecked.push(note);
                    return;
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
            _ => {
                verdict.contested.entry(file.path.clone()).or_default().push(fault);
            }
        }
        verdict.digests_checked += 1;
    }
}

/// The sentence for a file that has none of `digests`, which are by one function.
pub(super) fn mismatch(file: &FoundFile, digests: &[Digest], source: &str) -> Option<String> {
    if file.measured.is_among(digests) {
        return None;
    }
    let found = file.measured.against(&digests[0])?;
    Some(format!(
        "{} has {found}, which does not match the {} in {source}",
        file.path, digests[0].value
    ))
}
