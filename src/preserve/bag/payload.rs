//! Whether a bag is complete: its manifests and its payload name the same files.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::{AbsentFile, Bag};
use crate::model::Digest;
use crate::sources::discover::is_payload_manifest;

/// What a manifest says of a file that is there.
pub(in crate::preserve) struct ListedDigest {
    /// The file's position among those that were given.
    pub(in crate::preserve) file: usize,
    pub(in crate::preserve) digest: Digest,
    pub(in crate::preserve) manifest: String,
}

impl Bag {
    /// Compares the manifests with the files that are there, given by path and size.
    ///
    /// With `metadata_only`, files may be absent or unlisted, and may lie outside `data/`.
    pub(in crate::preserve) fn check_payload(
        &mut self,
        files: &[(&str, u64)],
        metadata_only: bool,
    ) -> Vec<ListedDigest> {
        let exact: HashMap<&str, usize> = files.iter().map(|(path, _)| *path).zip(0..).collect();
        let composed: HashMap<String, usize> =
            files.iter().map(|(path, _)| path.nfc().collect()).zip(0..).collect();
        let mut digests = Vec::new();
        let mut in_any_manifest = HashSet::new();
        for (name, entries) in &self.manifests {
            let mut listed = HashSet::new();
            for (path, digest) in entries {
                // bagit-python leaves a % as it is, whatever version it declares.
                let mut found =
                    exact.get(&**path).or_else(|| exact.get(&*path.replace('%', "%25")));
                if found.is_none() {
                    found = composed.get(&path.nfc().collect::<String>());
                    if found.is_some() {
                        self.warnings.push(format!("{name} lists {path} in another Unicode form"));
                    }
                }
                if found.is_none() && metadata_only {
                    found = path.strip_prefix("data/").and_then(|flat| exact.get(flat));
                }
                let digest = digest.clone();
                if let Some(&file) = found {
                    listed.insert(file);
                    digests.push(ListedDigest { file, digest, manifest: name.clone() });
                } else {
                    self.absent.push(AbsentFile {
                        path: path.clone(),
                        digest,
                        manifest: name.clone(),
                    });
                    self.faults.push(if self.fetched.contains(path) {
                        format!(
                            "{path} is missing: fetch.txt names it, but nothing is ever fetched"
                        )
                    } else {
                        format!("{path} is listed in {name}, but is missing")
                    });
                }
                if is_payload_manifest(name) && !path.starts_with("data/") {
                    self.faults.push(format!("{name} lists {path}, which is outside data/"));
                }
            }
            if is_payload_manifest(name) {
                if self.is_strict() {
                    for path in unlisted(files, &listed) {
                        self.faults.push(format!("{path} is not listed in {name}"));
                    }
                }
                in_any_manifest.extend(listed);
            }
        }
        if !self.is_strict() {
            for path in unlisted(files, &in_any_manifest) {
                self.faults.push(format!("{path} is not listed in any manifest"));
            }
        }
        self.check_oxum(files);
        if metadata_only {
            self.faults.clear();
        }
        digests
    }

    /// `Payload-Oxum` is the payload's bytes and files, as `BYTES.FILES`.
    fn check_oxum(&mut self, files: &[(&str, u64)]) {
        let Some(stated) = self.field("Payload-Oxum") else { return };
        let payload = || files.iter().filter(|(path, _)| path.starts_with("data/"));
        let bytes: u64 = payload().map(|(_, size)| size).sum();
        let count = payload().count();
        let is_right = stated.split_once('.').is_some_and(|(stated_bytes, stated_count)| {
            stated_bytes.parse() == Ok(bytes) && stated_count.parse() == Ok(count)
        });
        if !is_right {
            self.faults
                .push(format!("Payload-Oxum is {stated}, but the payload is {bytes}.{count}"));
        }
    }
}

/// The paths of the payload files whose positions are not in `listed`.
fn unlisted<'f>(files: &[(&'f str, u64)], listed: &HashSet<usize>) -> Vec<&'f str> {
    let mut paths = Vec::new();
    for (position, (path, _)) in files.iter().enumerate() {
        if path.starts_with("data/") && !listed.contains(&position) {
            paths.push(*path);
        }
    }
    paths
}
