//! Files with their history, as a BagIt bag that another store can ingest to continue the chain.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::Path;

use super::listing::write_json;
use super::rdf::TripleWriter;
use super::{ExportFormat, ExportOptions, closure};
use crate::archive::Archive;
use crate::custody::{Holding, Holdings, Place};
use crate::error::{Error, IoContext, Problem, Result};
use crate::ledger::{View, disk};
use crate::model::{Algorithm, Iri};
use crate::preserve::copying::{CopyJob, copy_all};
use crate::preserve::ingest::{HISTORY_FIELD, HISTORY_FILE, INDEX_FILE, is_local};
use crate::preserve::replicate::{FolderNames, harmless, nothing_to_read};
use crate::preserve::{staging, storage};
use crate::rdf::vocab::{premis, ps};
use crate::rdf::{Graph, Node};

const PREMIS_FILE: &str = "metadata/premis.xml";

/// What a bag holds.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct BagReport {
    /// How many files are in it.
    pub files: usize,
    /// How many are in it only with their history, because no copy can be read from here.
    pub left_out: usize,
}

/// The files to copy into a bag.
#[derive(Default)]
struct Payload {
    jobs: Vec<CopyJob>,
    /// The IRI of each file, by its name in the bag.
    index: BTreeMap<String, String>,
}

/// The SHA-256 manifest of some of a bag's files.
struct BagManifest {
    text: String,
    /// The total size of the files that it lists.
    bytes: u64,
}

/// The bag appears at `target` only when all of it is written and verified.
pub(crate) fn write(
    archive: &Archive,
    view: View<'_>,
    root: &Iri,
    target: &Path,
) -> Result<BagReport> {
    let target = storage::resolved(target)?;
    require_new_or_empty(&target)?;
    let mut files = Holdings::new(view)?.files(std::slice::from_ref(root))?;
    files.retain(|file| !file.is_container);
    let total = files.len();
    files.retain(|file| file.copies.iter().any(|copy| copy.place.is_some()));
    if files.is_empty() {
        return Err(nothing_to_read());
    }
    let report = BagReport { files: files.len(), left_out: total - files.len() };

    let staged = staging_folder_beside(&target)?;
    let bag = staged.path().join("bag");
    let root = Node::read(view, root)?;
    let payload = Payload::plan(view, &root, files, &bag)?;
    payload.copy()?;
    write_tag_files(&bag, &tag_files(archive, view, &root, &payload, &bag)?)?;
    disk::rename(&bag, &target)?;
    Ok(report)
}

fn require_new_or_empty(target: &Path) -> Result<()> {
    let is_new = target.symlink_metadata().is_err();
    if is_new || fs::read_dir(target).is_ok_and(|mut entries| entries.next().is_none()) {
        return Ok(());
    }
    Err(Error::argument(
        format!("{} exists already", target.display()),
        "give -o the name of a new folder",
    ))
}

fn staging_folder_beside(target: &Path) -> Result<tempfile::TempDir> {
    let parent = target.parent().unwrap_or(target);
    fs::create_dir_all(parent).cannot("write", parent)?;
    tempfile::Builder::new().prefix(staging::STAGED).tempdir_in(parent).cannot("write", parent)
}

impl Payload {
    /// Gives each file a name of its own under `data/`. In a collection's bag, each package has a
    /// folder.
    fn plan(view: View<'_>, root: &Node, files: Vec<Holding>, bag: &Path) -> Result<Self> {
        let has_package_folders = !root.is_a(ps::PACKAGE) && !root.is_a(premis::FILE);
        let mut folders = FolderNames::default();
        let mut payload = Self::default();
        for file in files {
            // A manifest is UTF-8, so the name as text is the one that a bag can hold.
            let mut path = harmless(Path::new(&file.path));
            if has_package_folders {
                path = Path::new(&folders.of(view, file.package.as_ref())?).join(path);
            }
            let name = payload.unused_name(&path);
            let target = Place {
                path: bag.join(&name),
                member: None,
                folder: bag.to_owned(),
                // The bag's folders are its own, and take no permissions from the package's.
                shares_folder: true,
            };
            payload.index.insert(name, file.iri.as_str().to_owned());
            payload.jobs.push(CopyJob { file, target });
        }
        Ok(payload)
    }

    fn unused_name(&self, path: &Path) -> String {
        let steps: Vec<_> = path.iter().map(|step| step.to_string_lossy()).collect();
        let mut name = format!("data/{}", steps.join("/"));
        while self.index.contains_key(&name) {
            name.push('_');
        }
        name
    }

    /// Copies the files, and fails if any does not arrive as it is on record.
    fn copy(&self) -> Result<()> {
        for (job, attempt) in self.jobs.iter().zip(copy_all(&self.jobs)) {
            if let Some(reason) = attempt.arrival.fault() {
                let help = "no bag was written; `premistore fixity --repair` mends damaged copies";
                let problem = Problem::new(reason).in_file(&job.file.path).with_help(help);
                return Err(Error::Document(problem));
            }
        }
        Ok(())
    }

    /// The text of `bagit.txt`.
    fn declaration(&self) -> String {
        // Drafts before 1.0 take a % in a name as it is, which is the only way that all tools read it.
        let version = if self.index.keys().any(|name| name.contains('%')) { "0.97" } else { "1.0" };
        format!("BagIt-Version: {version}\nTag-File-Character-Encoding: UTF-8\n")
    }
}

/// The contents of every tag file but the tag manifest, by name.
fn tag_files(
    archive: &Archive,
    view: View<'_>,
    root: &Node,
    payload: &Payload,
    bag: &Path,
) -> Result<BTreeMap<&'static str, Vec<u8>>> {
    let manifest = BagManifest::of(bag, payload.index.keys())?;
    let oxum = format!("{}.{}", manifest.bytes, payload.index.len());
    let mut index = Vec::new();
    write_json(&mut index, &payload.index)?;
    Ok(BTreeMap::from([
        ("bagit.txt", payload.declaration().into_bytes()),
        ("bag-info.txt", bag_info(archive, root, &oxum).into_bytes()),
        ("manifest-sha256.txt", manifest.text.into_bytes()),
        (HISTORY_FILE, history(view, &root.iri)?),
        (INDEX_FILE, index),
        (PREMIS_FILE, premis_xml(archive, view, &root.iri)?),
    ]))
}

fn write_tag_files(bag: &Path, files: &BTreeMap<&str, Vec<u8>>) -> Result<()> {
    fs::create_dir(bag.join("metadata")).cannot("write", bag)?;
    for (name, bytes) in files {
        disk::replace(&bag.join(name), bytes)?;
    }
    let manifest = BagManifest::of(bag, files.keys())?;
    disk::replace(&bag.join("tagmanifest-sha256.txt"), manifest.text.as_bytes())
}

/// `oxum` is the payload's size and its number of files, as in `2048.3`.
fn bag_info(archive: &Archive, root: &Node, oxum: &str) -> String {
    let mut text = String::new();
    let mut add = |label: &str, value: &str| {
        text += &format!("{label}: {}\n", value.replace(char::is_control, " "));
    };
    add("Bag-Software-Agent", concat!("premistore ", env!("CARGO_PKG_VERSION")));
    add("Bagging-Date", &chrono::Utc::now().date_naive().to_string());
    add("External-Description", root.label());
    add("Payload-Oxum", oxum);
    add(HISTORY_FIELD, HISTORY_FILE);
    if let Some(organisation) = &archive.settings.organisation {
        add("Source-Organization", organisation);
    }
    if root.is_a(ps::PACKAGE) {
        add("External-Identifier", root.iri.as_str());
    }
    text
}

impl BagManifest {
    fn of(bag: &Path, names: impl Iterator<Item = impl AsRef<str>>) -> Result<Self> {
        let mut manifest = Self { text: String::new(), bytes: 0 };
        for name in names {
            let path = bag.join(name.as_ref());
            let measured = storage::measure_file(&path, &[Algorithm::named("sha256")])
                .cannot("read", &path)?;
            let name = name.as_ref().replace('\n', "%0A").replace('\r', "%0D");
            for digest in &measured.digests {
                manifest.text += &format!("{}  {name}\n", digest.value);
            }
            manifest.bytes += measured.size;
        }
        Ok(manifest)
    }
}

fn premis_xml(archive: &Archive, view: View<'_>, root: &Iri) -> Result<Vec<u8>> {
    let options = ExportOptions {
        format: ExportFormat::Premis3,
        object: Some(root.as_str().to_owned()),
        ..ExportOptions::default()
    };
    let mut xml = Vec::new();
    super::export(view, archive, &options, &mut xml)?;
    Ok(xml)
}

/// The object's part of the graph, without the places at which this store keeps its copies.
fn history(view: View<'_>, root: &Iri) -> Result<Vec<u8>> {
    let mut turtle = Vec::new();
    let mut writer = TripleWriter::new(ExportFormat::Turtle, &mut turtle as &mut dyn Write)?;
    closure(&Graph::new(view), root, &mut |node| {
        if [ps::COPY, ps::CARRIER, ps::VOLUME].into_iter().any(|class| node.is_a(class)) {
            return Ok(());
        }
        let mut node = node.clone();
        node.statements.retain(|(predicate, object)| !is_local(predicate, object));
        writer.node(&node)
    })?;
    writer.finish()?;
    Ok(turtle)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn payload_with(name: &str) -> Payload {
        Payload { jobs: Vec::new(), index: BTreeMap::from([(name.into(), "urn:a".into())]) }
    }

    #[test]
    fn two_files_with_one_path_get_two_names() {
        let payload = payload_with("data/scans/a.tif");
        assert_eq!(payload.unused_name(Path::new("scans/b.tif")), "data/scans/b.tif");
        assert_eq!(payload.unused_name(Path::new("scans/a.tif")), "data/scans/a.tif_");
    }

    #[test]
    fn a_percent_sign_in_a_name_makes_it_a_bag_of_the_last_draft() {
        for (name, version) in [("data/a.tif", "1.0"), ("data/100%.tif", "0.97")] {
            let expected =
                format!("BagIt-Version: {version}\nTag-File-Character-Encoding: UTF-8\n");
            assert_eq!(payload_with(name).declaration(), expected);
        }
    }
}
