//! The triplestore: a term dictionary and three sorted permutations in LMDB.
//!
//! Every term has a number, so a triple is a row of three numbers. Each row is kept in three
//! orders, so that the triples of any pattern lie side by side in one of them. The triple
//! `[7, 2, 9]` is `[7, 2, 9]` in SPO, `[2, 9, 7]` in POS and `[9, 7, 2]` in OSP, and the pattern
//! `?s 2 9` is a scan of POS from `[2, 9, 0]` to `[2, 9, MAX]`.
//!
//! It holds nothing that the journal does not, so it can be deleted and rebuilt at any time.

mod block;
mod bloom_filter;
mod compare;
mod dataset;
mod dictionary;
mod folder;
mod instants;
mod loader;
mod new_terms;
mod row_set;
mod scanner;
mod statistics;
mod term_cache;
mod view;

use std::io;
use std::path::Path;

use heed::types::Bytes;
use heed::{CommitOrAbort, Database, Env, EnvFlags, EnvOpenOptions, RoTxn, WithoutTls};
use xxhash_rust::xxh3::xxh3_64_with_seed;

pub(crate) use self::block::Row;
pub(super) use self::compare::Difference;
pub(super) use self::dataset::{FirstError, IndexDataset, NarrowedPredicate};
use self::dictionary::TermDictionary;
pub(crate) use self::dictionary::TermId;
pub(super) use self::folder::IndexFolder;
pub(super) use self::loader::Loader;
use self::row_set::RowSet;
pub(super) use self::scanner::{BlockHint, CachingScanner};
pub(super) use self::statistics::TimeSpan;
pub(super) use self::term_cache::TermCache;
pub(crate) use self::view::IndexView;
use crate::error::{Error, IoContext, Result};

const TABLES: [&str; 6] = ["texts", "hashes", "spo", "pos", "osp", "commits"];

/// The positions of the permutations in [`Index::permutations`].
const SPO: usize = 0;
const POS: usize = 1;
const OSP: usize = 2;

/// A row of a permutation as subject, predicate and object.
#[inline]
fn as_triple(permutation: usize, [first, second, third]: Row) -> Row {
    match permutation {
        SPO => [first, second, third],
        POS => [third, first, second],
        _ => [second, third, first],
    }
}

/// One open LMDB environment.
pub(super) struct Index {
    env: Env<WithoutTls>,
    dictionary: TermDictionary,
    /// Permutation `n` holds each triple rotated left by `n`: SPO, POS and OSP.
    permutations: [RowSet; 3],
    commits: Database<'static, Bytes, Bytes>,
}

impl Index {
    fn create(folder: &Path) -> Result<Self> {
        let env = open_environment(folder)?;
        let tables = env.create_databases_and_commit(env.write_txn()?, |opener, txn| {
            let tables = TABLES.iter().map(|name| opener.create_database(txn, Some(name)));
            Self::all_tables(tables.collect::<heed::Result<_>>()?)
        })?;
        Ok(Self::new(tables.unwrap_commit(), env))
    }

    fn open(folder: &Path) -> Result<Self> {
        let data = folder.join("data.mdb");
        let length = data.metadata().map_or(0, |metadata| metadata.len());
        let cut_short = || Error::Index(format!("{} is missing or cut short", data.display()));
        if length == 0 {
            return Err(cut_short());
        }
        let env = open_environment(folder)?;
        // Reading  a mapped page past the end of the file would kill the process.
        let pages = env.info().last_page_number as u64;
        let length = data.metadata().cannot("read", &data)?.len();
        if length < pages.saturating_mul(env.unnamed_database_stat().page_size.into()) {
            return Err(cut_short());
        }
        env.clear_stale_readers()?;
        let tables = env.open_databases_and_commit(env.read_txn()?, |opener, txn| {
            let tables =
                TABLES.iter().filter_map(|name| opener.open_database(txn, Some(name)).transpose());
            Self::all_tables(tables.collect::<heed::Result<_>>()?)
        })?;
        Ok(Self::new(tables.unwrap_commit(), env))
    }

    fn all_tables<T>(tables: Vec<T>) -> Result<CommitOrAbort<[T; 6], ()>> {
        let tables = tables.try_into().map_err(|_| Error::Index("a table is missing".into()))?;
        Ok(CommitOrAbort::Commit(tables))
    }

    fn new(tables: [Database<'static, Bytes, Bytes>; 6], env: Env<WithoutTls>) -> Self {
        let [texts, hashes, spo, pos, osp, commits] = tables;
        let dictionary = TermDictionary { texts, hashes: RowSet(hashes) };
        Self { env, dictionary, permutations: [spo, pos, osp].map(RowSet), commits }
    }

    pub(super) fn read(&self) -> Result<RoTxn<'static, WithoutTls>> {
        Ok(self.env.clone().static_read_txn()?)
    }

    pub(super) fn load(&self) -> Result<Loader<'_>> {
        Loader::new(self, self.env.write_txn()?)
    }
}

fn open_environment(folder: &Path) -> Result<Env<WithoutTls>> {
    const MIB: usize = 1 << 20;
    let held = folder.join("data.mdb").metadata().map_or(0, |metadata| metadata.len());
    let held = usize::try_from(held).unwrap_or(usize::MAX / 2).next_multiple_of(MIB);
    // The map only reserves addresses. Where those are limited, as by `ulimit -v`, ask for less.
    let mut rooms = [1_u64 << 40, 1 << 35, 1 << 32, 1 << 30, 1 << 27]
        .into_iter()
        .filter_map(|room| held.checked_add(usize::try_from(room).ok()?))
        .peekable();
    loop {
        let mut options = EnvOpenOptions::new().read_txn_without_tls();
        options.map_size(rooms.next().unwrap_or(held)).max_dbs(8).max_readers(1024);
        // SAFETY: only LMDB changes these files, under its own locks. NO_META_SYNC may lose the
        // last transaction but not consistency, and the journal then supplies it again.
        match unsafe { options.flags(EnvFlags::NO_META_SYNC).open(folder) } {
            Err(heed::Error::Io(error))
                if error.kind() == io::ErrorKind::OutOfMemory && rooms.peek().is_some() => {}
            Err(heed::Error::Io(error)) => return Err(error).cannot("open", folder),
            opened => return Ok(opened?),
        }
    }
}

/// LMDB has no checksums, so this appends one of the key and the value to every record.
fn seal(key: &[u8], value: &mut Vec<u8>) {
    let sum = checksum(key, value);
    value.extend_from_slice(&sum);
}

/// The value that [`seal`] was given.
#[inline]
fn checked<'v>(key: &[u8], sealed: &'v [u8]) -> Result<&'v [u8]> {
    match sealed.split_last_chunk() {
        Some((value, sum)) if *sum == checksum(key, value) => Ok(value),
        _ => Err(Error::Index("a record fails its checksum".into())),
    }
}

#[inline]
fn checksum(key: &[u8], value: &[u8]) -> [u8; 4] {
    (xxh3_64_with_seed(value, 0) as u32 ^ xxh3_64_with_seed(key, 1) as u32).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_that_was_changed_or_moved_fails_its_checksum() {
        let mut record = b"value".to_vec();
        seal(b"key", &mut record);
        assert_eq!(checked(b"key", &record).unwrap(), b"value");
        assert!(checked(b"another key", &record).is_err());
        record[0] ^= 1;
        assert!(checked(b"key", &record).is_err());
    }
}
