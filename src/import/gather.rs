//! Collecting a delivery's documents, and what its package is known by. Needs no store.

use std::fs::File;
use std::io::Read;

use sha2::{Digest, Sha256};

use crate::error::{Error, IoContext, Problem, Result};
use crate::identity::Package;
use crate::model::path;
use crate::sources::container::{Container, Kind, Member, last_step};
use crate::sources::discover::{self, Delivery, LooseFile};
use crate::sources::document::{Document, HEAD_BYTES, file_time};
use crate::sources::mapping::FileHead;

/// How much of each member of an archive counts towards its fingerprint.
const SAMPLE_BYTES: u64 = 1 << 20;

/// How much of a package's documents waits in memory. The rest waits on disk.
const HELD_BYTES: u64 = 64 << 20;

/// Says whether a file is worth reading whole; the flag is set for one that the user named.
pub(super) type IsWorthReading<'s> = dyn Fn(&FileHead, bool) -> bool + Sync + 's;

#[derive(Default)]
pub(crate) struct Gathered {
    pub(crate) package: Option<Package>,
    /// The container's path, for messages.
    pub(crate) shown: String,
    /// The paths of all the package's files.
    pub(crate) files: Vec<String>,
    /// The one folder of an archive that holds everything else, with its `/`. Paths leave it out.
    pub(crate) wrapper: String,
    pub(crate) documents: Vec<Candidate>,
    document_bytes: u64,
    pub(crate) unrecognised: u64,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) errors: Vec<Problem>,
}

/// A file that some reader may know.
pub(crate) struct Candidate {
    pub(crate) document: Document,
    /// The user named it, so not knowing its format is an error.
    pub(crate) named: bool,
    /// It is a manifest at the top of its package.
    pub(crate) is_manifest: bool,
}

pub(super) fn gather(delivery: &Delivery, is_worth_reading: &IsWorthReading<'_>) -> Gathered {
    let mut gathered = Gathered::default();
    match delivery {
        Delivery::Loose(file) => gathered.add_loose(file, is_worth_reading),
        Delivery::Package { container, sidecars, whole } => {
            if let Err(error) = gathered.add_package(container, *whole, is_worth_reading) {
                // Without their package, sidecars would make objects that belong to none.
                let orphans = sidecars.iter().map(|file| {
                    Problem::new("it was left out, since its package cannot be read")
                        .in_file(file.path.display())
                        .with_help("repair the package, or move this file away to import it alone")
                });
                let errors = [error.into_problem()].into_iter().chain(orphans).collect();
                return Gathered { errors, ..Gathered::default() };
            }
            sidecars.iter().for_each(|file| gathered.add_loose(file, is_worth_reading));
        }
    }
    gathered
}

impl Gathered {
    fn add_loose(&mut self, file: &LooseFile, is_worth_reading: &IsWorthReading<'_>) {
        let mut read = || {
            let mut handle = File::open(&file.path).cannot("read", &file.path)?;
            let metadata = handle.metadata().cannot("read", &file.path)?;
            let mut head = Vec::new();
            (&mut handle).take(HEAD_BYTES).read_to_end(&mut head).cannot("read", &file.path)?;
            let name = last_step(&file.path);
            let file_head = FileHead::new(&name, &head);
            let worth_reading = is_worth_reading(&file_head, file.named);
            if !worth_reading && !file.named {
                self.unrecognised += 1;
                return Ok(());
            }
            // What is plainly no document, such as a video, is not read to its end to say so.
            let rest = if worth_reading || file_head.text().is_some() || file_head.is_workbook {
                u64::MAX
            } else {
                0
            };
            // A pipe can be read only once, and its time is no document's.
            let on_disk = metadata.is_file().then_some(file.path.as_path());
            let (shown, modified) =
                (file.path.display().to_string(), on_disk.and(file_time(&metadata)));
            let bytes = &mut head.as_slice().chain(handle.take(rest));
            let document = Document::read(shown, name, modified, bytes, on_disk)?;
            self.documents.push(Candidate { document, named: file.named, is_manifest: false });
            Ok::<_, Error>(())
        };
        if let Err(error) = read() {
            self.errors.push(error.into_problem());
        }
    }

    fn add_package(
        &mut self,
        container: &Container,
        whole: bool,
        is_worth_reading: &IsWorthReading<'_>,
    ) -> Result<()> {
        self.shown = container.path.display().to_string();
        let mut samples: Vec<(String, Sample)> = Vec::new();
        container.visit(&mut |member, bytes| {
            if !member.is_file {
                self.warnings.push(discover::not_a_file(&container.shown(&member.name)));
                return Ok(());
            }
            let name = member.name.clone();
            match self.add_member(container, member, bytes, whole, is_worth_reading) {
                Ok(sample) => samples.push((name, sample)),
                // One unreadable file of a folder says nothing about the others.
                Err(error) if container.kind == Kind::Folder => {
                    self.errors.push(error.into_problem())
                }
                Err(error) => return Err(error),
            }
            Ok(())
        })?;
        samples.retain(|(name, _)| !is_finder_litter(name));
        if container.kind != Kind::Folder {
            self.wrapper = wrapper(samples.iter().map(|(name, _)| name.as_str()));
        }
        let inside = |name: &str| name.strip_prefix(&self.wrapper).unwrap_or(name).to_owned();
        for Candidate { document, is_manifest, .. } in &mut self.documents {
            document.path = inside(&document.path);
            *is_manifest = discover::is_manifest(&document.path);
        }
        samples.iter_mut().for_each(|(name, _)| *name = inside(name));
        self.documents.sort_by(|a, b| a.document.path.cmp(&b.document.path));
        self.package = Some(Package {
            name: container.name(),
            original_name: Some(container.file_name()),
            fingerprints: self.fingerprints(container.kind, &mut samples),
            ..Package::default()
        });
        self.files = samples.into_iter().map(|(name, _)| name).collect();
        if !whole {
            self.documents.retain(|candidate| candidate.is_manifest);
            self.unrecognised = 0;
            self.warnings.clear();
        }
        Ok(())
    }

    /// Returns what the member adds to the package's fingerprint.
    fn add_member(
        &mut self,
        container: &Container,
        member: Member,
        bytes: &mut dyn Read,
        whole: bool,
        is_worth_reading: &IsWorthReading<'_>,
    ) -> Result<Sample> {
        let shown = container.shown(&member.name);
        let mut sample = Vec::new();
        let wanted = if container.kind == Kind::Folder { HEAD_BYTES } else { SAMPLE_BYTES };
        bytes.take(wanted).read_to_end(&mut sample).cannot("read", &shown)?;
        let name = path::file_name(&member.name);
        let head = &sample[..sample.len().min(HEAD_BYTES as usize)];
        let identifies = discover::is_manifest(name) || discover::is_package_mets(name);
        if identifies || (whole && is_worth_reading(&FileHead::new(name, head), false)) {
            let bytes = &mut sample.as_slice().chain(bytes);
            let on_disk = member.on_disk.as_deref();
            let mut document = Document::read(shown, member.name, member.modified, bytes, on_disk)?;
            self.document_bytes += document.size;
            if self.document_bytes > HELD_BYTES {
                document.leave_on_disk(on_disk)?;
            }
            self.documents.push(Candidate { document, named: false, is_manifest: false });
        } else {
            self.unrecognised += 1;
        }
        let [head, longer] = [head, &sample].map(|bytes| Sha256::digest(bytes).into());
        Ok(Sample { size: member.size, head, longer })
    }

    /// A package is known by its files. A folder, to which reports may be added where it lies, is
    /// also known by its payload manifests or else its METS.
    fn fingerprints(&self, kind: Kind, samples: &mut [(String, Sample)]) -> Vec<String> {
        let hashes = |identifies: fn(&str) -> bool| -> Vec<String> {
            let documents = self.documents.iter().map(|candidate| &candidate.document);
            documents.filter(|it| identifies(&it.path)).map(Document::sha256).collect()
        };
        let mut listings = hashes(discover::is_payload_manifest);
        if listings.is_empty() {
            listings = hashes(discover::is_package_mets);
        }
        samples.sort();
        let mut hasher = Sha256::new().chain_update(listings.concat());
        for (name, sample) in samples {
            // With a listing to vouch for the rest, an archive and its unpacked folder are one.
            hasher.update(format!("{} {}\0", sample.size, path::normalised(name)));
            hasher.update(if listings.is_empty() { sample.longer } else { sample.head });
        }
        listings.retain(|_| kind == Kind::Folder);
        [hex::encode(hasher.finalize())].into_iter().chain(listings).collect()
    }
}

/// What a file adds to its package's fingerprint: its size, and hashes of its first bytes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Sample {
    size: u64,
    head: [u8; 32],
    longer: [u8; 32],
}

/// What macOS adds to an archive beside the files that were put in it.
fn is_finder_litter(name: &str) -> bool {
    name.starts_with("__MACOSX/")
        || (!name.contains('/') && (name.starts_with("._") || name == ".DS_Store"))
}

fn wrapper<'n>(mut names: impl Iterator<Item = &'n str>) -> String {
    let top = names
        .next()
        .and_then(|name| name.split_inclusive('/').next())
        .filter(|top| top.ends_with('/'));
    top.filter(|top| names.all(|name| name.starts_with(top))).unwrap_or_default().to_owned()
}
