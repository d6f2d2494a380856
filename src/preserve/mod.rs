//! What the archive does itself: ingest, fixity checks, copies, media and changes of custody.
//!
//! The state that it acts on comes from `custody`. Files are read and written outside the store's
//! write lock, and only the record of it is made inside.

mod act;
mod bag;
pub(crate) mod collection;
mod copy;
pub(crate) mod copying;
pub(crate) mod fixity;
mod folders;
mod formats;
mod hash;
pub(crate) mod ignore;
pub(crate) mod ingest;
pub(crate) mod media;
pub(crate) mod record;
pub(crate) mod replicate;
pub(crate) mod staging;
pub(crate) mod storage;
mod volume;

pub(crate) use self::act::{Act, Run};
