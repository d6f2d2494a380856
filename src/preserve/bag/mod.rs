//! Judging a BagIt bag: RFC 8493, and the drafts from 0.93 on.

use std::collections::{BTreeMap, HashMap, HashSet};

use encoding_rs::{Encoding, UTF_8};
use unicode_normalization::UnicodeNormalization;

use super::hash::can_calculate;
use crate::model::{Algorithm, Digest};
use crate::sources::discover::{is_manifest, is_payload_manifest};
use crate::text::excerpt;

const VERSIONS: [&str; 6] = ["0.93", "0.94", "0.95", "0.96", "0.97", "1.0"];

/// Whether the file at this path says something about the bag as a whole.
pub(super) fn is_tag_file(path: &str) -> bool {
    is_manifest(path)
        || ["bagit.txt", "bag-info.txt", "package-info.txt", "fetch.txt"].contains(&path)
}

/// What a package's tag files say.
#[derive(Default)]
pub(super) struct Bag {
    pub(super) version: Option<String>,
    pub(super) info: Vec<(String, String)>,
    /// The paths and digests of each manifest, by its file name.
    pub(super) manifests: BTreeMap<String, Vec<(String, Digest)>>,
    fetched: HashSet<String>,
    /// Why it is not a valid bag.
    pub(super) faults: Vec<String>,
    pub(super) warnings: Vec<String>,
    /// A sentence for each line of a manifest that cannot be compared with its file.
    pub(super) unchecked: Vec<String>,
    /// The path, digest and manifest of each listed file that is not there.
    pub(super) absent: Vec<(String, Digest, String)>,
}

impl Bag {
    /// `None` if the package has neither a `bagit.txt` nor a payload manifest.
    pub(super) fn read(tags: &BTreeMap<String, Vec<u8>>) -> Option<Self> {
        tags.keys().find(|name| *name == "bagit.txt" || is_payload_manifest(name))?;
        let mut bag = Self::default();
        let encoding = bag.declaration(tags.get("bagit.txt")).unwrap_or_else(|fault| {
            bag.faults.push(fault);
            UTF_8
        });
        for (name, bytes) in tags.iter().filter(|(name, _)| *name != "bagit.txt") {
            let text = match encoding.decode(bytes) {
                (text, _, false) => text.into_owned(),
                _ => {
                    bag.warnings.push(format!("{name} is not in the encoding that is declared"));
                    crate::model::path::from_bytes(bytes)
                }
            };
            let text = text.replace("\r\n", "\n").replace('\r', "\n");
            match name.as_str() {
                "fetch.txt" => bag.fetch_list(&text),
                name if is_manifest(name) => bag.manifest(name, &text),
                name => bag.metadata(name, &text),
            }
        }
        if !bag.manifests.keys().any(|name| is_payload_manifest(name)) {
            bag.faults.push("it has no payload manifest that can be checked".into());
        }
        Some(bag)
    }

    pub(super) fn field(&self, label: &str) -> Option<&str> {
        let found = self.info.iter().find(|(own, _)| own.eq_ignore_ascii_case(label));
        found.map(|(_, value)| value.as_str()).filter(|value| !value.is_empty())
    }

    fn is_strict(&self) -> bool {
        self.version.as_deref() == Some("1.0")
    }

    fn declaration(&mut self, bytes: Option<&Vec<u8>>) -> Result<&'static Encoding, String> {
        let text = String::from_utf8_lossy(bytes.ok_or("bagit.txt is missing")?);
        if text.starts_with('\u{feff}') {
            return Err("bagit.txt starts with a byte-order mark".into());
        }
        let value = |label: &str| {
            let line = text.split(['\r', '\n']).find_map(|line| line.strip_prefix(label));
            let line = line.ok_or_else(|| format!("bagit.txt has no {label} line"))?;
            let value = line.strip_prefix(':').map(str::trim);
            value.ok_or_else(|| format!("bagit.txt has whitespace before the colon of {label}"))
        };
        let version = value("BagIt-Version")?;
        if !VERSIONS.contains(&version) {
            return Err(format!(
                "bagit.txt gives {:?}, which is no BagIt version",
                excerpt(version)
            ));
        }
        self.version = Some(version.to_owned());
        let label = value("Tag-File-Character-Encoding")?;
        Encoding::for_label(label.as_bytes())
            .ok_or_else(|| format!("bagit.txt names the unknown encoding {:?}", excerpt(label)))
    }

    fn metadata(&mut self, name: &str, text: &str) {
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            match (self.info.last_mut(), line.split_once(':')) {
                (Some((_, value)), _) if line.starts_with([' ', '\t']) => {
                    *value = format!("{value} {}", line.trim());
                }
                (_, Some((label, value))) => {
                    self.info.push((label.trim().into(), value.trim().into()));
                }
                _ => self.faults.push(format!("{name}, line {number}: it is not `Label: value`")),
            }
        }
    }

    /// Its addresses are never followed.
    fn fetch_list(&mut self, text: &str) {
        for (number, line) in (1..).zip(text.lines()) {
            let Some((_, path)) = first_word(line).and_then(|(_, rest)| first_word(rest)) else {
                continue;
            };
            let path = self.path(&format!("fetch.txt, line {number}"), path);
            self.fetched.extend(path);
        }
    }

    fn manifest(&mut self, name: &str, text: &str) {
        let word = name.split_once('-').map_or(name, |(_, rest)| rest.trim_end_matches(".txt"));
        if !can_calculate(&Algorithm::named(word)) {
            self.warnings.push(format!("{name} is not checked: {word} cannot be calculated"));
            for (_, path) in text.lines().filter_map(first_word) {
                self.unchecked.push(format!(
                    "{path}: its digest in {name} was not checked: {word} is an unknown algorithm"
                ));
            }
            return;
        }
        let (mut entries, mut seen) = (Vec::new(), HashMap::new());
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            let place = format!("{name}, line {number}");
            let entry = first_word(line).ok_or_else(|| "it has no file name".to_owned());
            let entry =
                entry.and_then(|(value, path)| Ok((Digest::parse(Some(word), value)?, path)));
            let (digest, path) = match entry {
                Ok(entry) => entry,
                Err(fault) => {
                    self.faults.push(format!("{place}: {fault}"));
                    self.unchecked.push(format!("{place} is malformed: {:?}", excerpt(line)));
                    continue;
                }
            };
            let Some(path) = self.path(&place, path) else { continue };
            let twice = format!("{place}: {path} is listed twice");
            match seen.insert(path.clone(), digest.clone()) {
                None => entries.push((path, digest)),
                Some(other) if other != digest => {
                    self.faults.push(twice + ", with different digests")
                }
                Some(_) if self.is_strict() => self.faults.push(twice),
                Some(_) => self.warnings.push(twice),
            }
        }
        self.manifests.insert(name.to_owned(), entries);
    }

    fn path(&mut self, place: &str, written: &str) -> Option<String> {
        let mut path = written;
        for (prefix, habit) in [("*", "the * of md5sum"), ("./", "./")] {
            if let Some(rest) = path.strip_prefix(prefix) {
                self.warnings.push(format!("{place}: the path starts with {habit}"));
                path = rest;
            }
        }
        let leaves = path.starts_with(['/', '\\', '~'])
            || path.get(1..3) == Some(":\\")
            || path.split(['/', '\\']).any(|step| step == "..");
        if leaves {
            self.faults.push(format!("{place}: {path} points outside the bag"));
            return None;
        }
        let escapes = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r"), ("%25", "%")];
        let escapes = &escapes[..if self.is_strict() { 5 } else { 4 }];
        Some(escapes.iter().fold(path.to_owned(), |path, (from, to)| path.replace(from, to)))
    }

    /// Holds the manifests against the files that are there, given by path and size. Returns each
    /// supplied digest with the position of its file and the manifest's name.
    ///
    /// With `waived`, files may be absent or unlisted, and may lie outside `data/`.
    pub(super) fn account_for(
        &mut self,
        files: &[(&str, u64)],
        waived: bool,
    ) -> Vec<(usize, Digest, String)> {
        let exact: HashMap<&str, usize> = files.iter().map(|(path, _)| *path).zip(0..).collect();
        let composed: HashMap<String, usize> =
            files.iter().map(|(path, _)| path.nfc().collect()).zip(0..).collect();
        let payload =
            || files.iter().enumerate().filter(|(_, (path, _))| path.starts_with("data/"));
        let (mut supplied, mut faults, mut anywhere) = (Vec::new(), Vec::new(), HashSet::new());
        for (name, entries) in &self.manifests {
            let mut listed = HashSet::new();
            for (path, digest) in entries {
                let loosely = || {
                    let index = composed.get(&path.nfc().collect::<String>())?;
                    self.warnings.push(format!("{name} lists {path} in another Unicode form"));
                    Some(index)
                };
                // bagit-python leaves a % as it is, whatever version it declares.
                let index = exact.get(&**path).or_else(|| exact.get(&*path.replace('%', "%25")));
                let flat = || exact.get(path.strip_prefix("data/").filter(|_| waived)?);
                let found = index.or_else(loosely).or_else(flat);
                if found.is_none() {
                    self.absent.push((path.clone(), digest.clone(), name.clone()));
                }
                match found {
                    Some(&index) => {
                        listed.insert(index);
                        supplied.push((index, digest.clone(), name.clone()));
                    }
                    None if self.fetched.contains(path) => faults.push(format!(
                        "{path} is missing: fetch.txt names it, but nothing is ever fetched"
                    )),
                    None => faults.push(format!("{path} is listed in {name}, but is missing")),
                }
                if is_payload_manifest(name) && !path.starts_with("data/") {
                    faults.push(format!("{name} lists {path}, which is outside data/"));
                }
            }
            if is_payload_manifest(name) {
                let unlisted =
                    payload().filter(|(index, _)| self.is_strict() && !listed.contains(index));
                faults.extend(
                    unlisted.map(|(_, (path, _))| format!("{path} is not listed in {name}")),
                );
                anywhere.extend(listed);
            }
        }
        let unlisted =
            payload().filter(|(index, _)| !self.is_strict() && !anywhere.contains(index));
        faults
            .extend(unlisted.map(|(_, (path, _))| format!("{path} is not listed in any manifest")));
        let found = (payload().map(|(_, (_, size))| size).sum::<u64>(), payload().count() as u64);
        if let Some(stated) = self.field("Payload-Oxum") {
            let numbers =
                stated.split_once('.').and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
            faults.extend((numbers != Some(found)).then(|| {
                format!("Payload-Oxum is {stated}, but the payload is {}.{}", found.0, found.1)
            }));
        }
        self.faults.extend(faults);
        if waived {
            self.faults.clear();
        }
        supplied
    }
}

fn first_word(line: &str) -> Option<(&str, &str)> {
    let (word, rest) = line.trim_start().split_once([' ', '\t'])?;
    Some((word, rest.trim_start_matches([' ', '\t']))).filter(|(_, rest)| !rest.is_empty())
}
