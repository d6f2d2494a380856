//! Reading stored copies, and writing new ones so that none is ever half there.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::NamedTempFile;

use super::Place;
use super::hash::{Measured, algorithms_of, measure};
use crate::error::{IoContext, Result};
use crate::model::{Algorithm, Digest};
use crate::sources::container::Container;

/// Starts the name of a file that is still being written.
pub(crate) const STAGED: &str = ".premistore-";

/// Opens a plain file. A link in its place is not followed, and a pipe is not waited for.
pub(super) fn open(path: &Path) -> io::Result<File> {
    if fs::symlink_metadata(path)?.is_file() {
        File::open(path)
    } else {
        Err(io::Error::other("it is no longer a plain file"))
    }
}

pub(crate) fn measure_file(path: &Path, algorithms: &[Algorithm]) -> io::Result<Measured> {
    measure(&mut open(path)?, algorithms, &mut io::sink())
}

/// Hands the bytes of each place, with its position, to `read`: files side by side, and each tar
/// or zip in one pass. The results are in the order of the places.
pub(super) fn read_all<T: Send>(
    places: &[&Place],
    read: &(dyn Fn(usize, &mut dyn Read) -> io::Result<T> + Sync),
) -> Vec<io::Result<T>> {
    let mut archives: HashMap<&Path, HashMap<&str, Vec<usize>>> = HashMap::new();
    let mut plain = Vec::new();
    for (index, place) in places.iter().enumerate() {
        match &place.member {
            Some(name) => {
                archives.entry(&place.path).or_default().entry(name).or_default().push(index);
            }
            None => plain.push(index),
        }
    }
    let plain = plain.into_par_iter().map(|index| {
        (index, open(&places[index].path).and_then(|mut file| read(index, &mut file)))
    });
    let packed =
        archives.into_par_iter().flat_map_iter(|(path, members)| read_members(path, members, read));
    let mut results: Vec<_> = plain.chain(packed).collect();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

fn read_members<T>(
    path: &Path,
    mut members: HashMap<&str, Vec<usize>>,
    read: &dyn Fn(usize, &mut dyn Read) -> io::Result<T>,
) -> Vec<(usize, io::Result<T>)> {
    let mut results = Vec::new();
    let mut fault = open(path).err().map(|error| (error.kind(), error.to_string()));
    // A member that is wanted twice takes a second pass.
    while let Some(archive) = Container::archive(path).filter(|_| fault.is_none()) {
        let before = results.len();
        let visited = archive.visit(&mut |member, bytes| {
            if let Some(index) = members.get_mut(&*member.name).and_then(Vec::pop) {
                results.push((index, read(index, bytes)));
            }
            Ok(())
        });
        let reason = |error: crate::Error| error.into_problem().message().to_owned();
        fault = visited.err().map(|error| (io::ErrorKind::InvalidData, reason(error)));
        if results.len() == before || members.values().all(Vec::is_empty) {
            break;
        }
    }
    let (kind, reason) = fault.unwrap_or((io::ErrorKind::NotFound, "no such member".into()));
    let unread = members.into_values().flatten();
    results.extend(unread.map(|index| (index, Err(io::Error::new(kind, reason.clone())))));
    results
}

/// Fails unless the bytes have the digests on record. Passes them on to `sink`.
pub(super) fn verify(
    bytes: &mut dyn Read,
    digests: &[Digest],
    sink: &mut dyn io::Write,
) -> io::Result<()> {
    let found = measure(bytes, &algorithms_of(digests), sink)?;
    if found.matches(digests) {
        return Ok(());
    }
    let reason = found.departure(digests).unwrap_or_else(|| "no digest is on record".into());
    Err(io::Error::new(io::ErrorKind::InvalidData, reason))
}

/// Writes the bytes beside `target`, syncs them, and reads them back against the digests.
pub(super) fn stage(
    bytes: &mut dyn Read,
    digests: &[Digest],
    target: &Path,
) -> io::Result<NamedTempFile> {
    let folder = target.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut staged =
        tempfile::Builder::new().prefix(STAGED).make_in(folder, |it| File::create_new(it))?;
    verify(bytes, digests, staged.as_file_mut())?;
    staged.as_file().sync_all()?;
    verify(&mut File::open(staged.path())?, digests, &mut io::sink())
        .map_err(|error| io::Error::other(format!("reading the copy back: {error}")))?;
    Ok(staged)
}

/// An absolute path without links, as far as it exists.
pub(crate) fn resolved(path: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(path).cannot("find", path)?;
    let real = absolute.ancestors().find_map(|start| {
        let rest = absolute.strip_prefix(start).ok()?;
        Some(start.canonicalize().ok()?.components().chain(rest.components()).collect())
    });
    Ok(real.unwrap_or(absolute))
}
