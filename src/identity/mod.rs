//! Which object, package or event a document means.
//!
//! A custody chain is right only if every name for a file lands on one object, and on the right
//! one. A wrong merge is worse than a missed one. `docs/model.md` states the rules.

mod events;
mod known;
mod matches;
mod objects;
mod scope;
mod wanted;

pub(crate) use self::events::EventNamer;
pub(crate) use self::known::{Known, holders};
pub(crate) use self::objects::{Hints, Resolution, Resolver, find_object};
pub(crate) use self::scope::{
    Package, Placement, Scope, collection_identified, collection_named, package_named,
};
pub(crate) use self::wanted::{Claim, Wanted};
