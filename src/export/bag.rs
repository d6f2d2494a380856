//! Files with their history, as a BagIt bag that another store can ingest to continue the chain.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::Path;

use super::rdf::TripleWriter;
use super::{ExportFormat, ExportOptions, closure};
use crate::archive::Archive;
use crate::custody::{Holdings, Place};
use crate::error::{Error, IoContext, Problem, Result};
use crate::ledger::{View, disk};
use crate::model::{Algorithm, Iri};
use crate::preserve::copying::{Job, copy_all};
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

/// The bag appears at `target` only when all of it is written and verified.
pub(crate) fn write(
    archive: &Archive,
    view: View<'_>,
    root: &Iri,
    target: &Path,
) -> Result<BagReport> {
    let target = storage::resolved(target)?;
    if target.symlink_metadata().is_ok()
        && !fs::read_dir(&target).is_ok_and(|mut it| it.next().is_none())
    {
        return Err(Error::argument(
            format!("{} exists already", target.display()),
            "give -o the name of a new folder",
        ));
    }
    let mut files = Holdings::new(view)?.files(std::slice::from_ref(root))?;
    files.retain(|file| !file.is_container);
    let count = files.len();
    files.retain(|file| file.copies.iter().any(|it| it.place.is_some()));
    if files.is_empty() {
        return Err(nothing_to_read());
    }
    let parent = target.parent().unwrap_or(&target);
    fs::create_dir_all(parent).cannot("write", parent)?;
    let staged = tempfile::Builder::new()
        .prefix(staging::STAGED)
        .tempdir_in(parent)
        .cannot("write", parent)?;
    let (bag, node) = (staged.path().join("bag"), Node::read(view, root)?);
    let (mut names, mut jobs, mut index) = (FolderNames::default(), Vec::new(), BTreeMap::new());
    for file in files {
        // A manifest is UTF-8, so the name as text is the one that a bag can hold.
        let mut path = harmless(Path::new(&file.path));
        if !node.is_a(ps::PACKAGE) && !node.is_a(premis::FILE) {
            path = Path::new(&names.of(view, file.package.as_ref())?).join(path);
        }
        let steps: Vec<_> = path.iter().map(|it| it.to_string_lossy()).collect();
        let mut name = format!("data/{}", steps.join("/"));
        while index.contains_key(&name) {
            name.push('_');
        }
        let place = Place {
            path: bag.join(&name),
            member: None,
            folder: bag.clone(),
            // The bag's folders are its own, and take no permissions from the package's.
            shares_folder: true,
        };
        index.insert(name, file.iri.as_str().to_owned());
        jobs.push(Job { file, target: place });
    }
    let mut attempts = jobs.iter().zip(copy_all(&jobs));
    if let Some((job, reason)) = attempts.find_map(|(job, it)| Some((job, it.arrival.fault()?))) {
        let problem = Problem::new(reason).in_file(&job.file.path);
        return Err(Error::Document(
            problem
                .with_help("no bag was written; `premistore fixity --repair` mends damaged copies"),
        ));
    }
    // Drafts before 1.0 take a % in a name as it is, which is the only way that all tools read it.
    let version = if index.keys().any(|name| name.contains('%')) { "0.97" } else { "1.0" };
    let (manifest, bytes) = manifest(&bag, index.keys())?;
    let mut info = vec![
        ("Bag-Software-Agent", concat!("premistore ", env!("CARGO_PKG_VERSION")).to_owned()),
        ("Bagging-Date", chrono::Utc::now().date_naive().to_string()),
        ("External-Description", node.label().to_owned()),
        ("Payload-Oxum", format!("{bytes}.{}", index.len())),
        (HISTORY_FIELD, HISTORY_FILE.to_owned()),
    ];
    info.extend(archive.settings.organisation.clone().map(|it| ("Source-Organization", it)));
    info.extend(node.is_a(ps::PACKAGE).then(|| ("External-Identifier", root.as_str().to_owned())));
    let info: String = info
        .iter()
        .map(|(label, value)| format!("{label}: {}\n", value.replace(char::is_control, " ")))
        .collect();
    let mut tags = BTreeMap::from([
        (
            "bagit.txt",
            format!("BagIt-Version: {version}\nTag-File-Character-Encoding: UTF-8\n").into_bytes(),
        ),
        ("bag-info.txt", info.into_bytes()),
        ("manifest-sha256.txt", manifest.into_bytes()),
        (HISTORY_FILE, history(view, root)?),
    ]);
    super::listing::write_json(tags.entry(INDEX_FILE).or_default(), &index)?;
    let (format, object) = (ExportFormat::Premis3, Some(root.as_str().to_owned()));
    let options = ExportOptions { format, object, ..ExportOptions::default() };
    super::export(view, archive, &options, tags.entry(PREMIS_FILE).or_default())?;
    fs::create_dir(bag.join("metadata")).cannot("write", &bag)?;
    tags.iter().try_for_each(|(name, bytes)| disk::replace(&bag.join(name), bytes))?;
    disk::replace(
        &bag.join("tagmanifest-sha256.txt"),
        self::manifest(&bag, tags.keys())?.0.as_bytes(),
    )?;
    disk::rename(&bag, &target)?;
    Ok(BagReport { files: index.len(), left_out: count - index.len() })
}

/// The manifest's text, and the size of its files.
fn manifest(bag: &Path, names: impl Iterator<Item = impl AsRef<str>>) -> Result<(String, u64)> {
    let (mut text, mut bytes) = (String::new(), 0);
    for name in names {
        let path = bag.join(name.as_ref());
        let found =
            storage::measure_file(&path, &[Algorithm::named("sha256")]).cannot("read", &path)?;
        let name = name.as_ref().replace('\n', "%0A").replace('\r', "%0D");
        text.extend(found.digests.iter().map(|digest| format!("{}  {name}\n", digest.value)));
        bytes += found.size;
    }
    Ok((text, bytes))
}

/// The object's part of the graph, without the places at which this store keeps its copies.
fn history(view: View<'_>, root: &Iri) -> Result<Vec<u8>> {
    let mut turtle = Vec::new();
    let mut writer = TripleWriter::new(ExportFormat::Turtle, &mut turtle as &mut dyn Write)?;
    closure(&Graph::new(view), root, &mut |node| {
        if [ps::COPY, ps::CARRIER, ps::VOLUME].into_iter().any(|it| node.is_a(it)) {
            return Ok(());
        }
        let mut node = node.clone();
        node.statements.retain(|(predicate, object)| !is_local(predicate, object));
        writer.node(&node)
    })?;
    writer.finish()?;
    Ok(turtle)
}
