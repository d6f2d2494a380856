//! What the archive does itself: ingest, fixity checks, copies, media and changes of custody.
//!
//! Files are read and written outside the store's write lock. Only the record of it is made inside.

mod act;
mod bag;
pub(crate) mod collection;
mod copy;
pub(crate) mod fixity;
mod formats;
mod hash;
pub(crate) mod holdings;
pub(crate) mod ingest;
pub(crate) mod media;
pub(crate) mod record;
pub(crate) mod replicate;
pub(crate) mod storage;

pub(crate) use self::act::{Act, Run, object_named};
pub(crate) use self::copy::{Place, StoredCopy};
pub(crate) use self::hash::algorithm_named;
