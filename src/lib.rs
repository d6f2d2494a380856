//! A preservation event store.
//!
//! An archive has to prove, decades later, what happened to each file and who was responsible.
//! [PREMIS](https://www.loc.gov/standards/premis/) is the vocabulary for that: *objects* (files,
//! packages, collections), *events* (a creation, a validation, a fixity check) and *agents*
//! (people, organisations, software, hardware). The evidence usually lies scattered over tool
//! reports, sidecars and spreadsheets.
//!
//! A [`Store`] reads such documents, keeps their bytes, and records what they say as PREMIS 3 RDF
//! aligned with PROV-O, in an append-only journal. It answers SPARQL, and gives each object's
//! [`Custody`] chain.
//!
//! ```
//! use premistore::{ImportOptions, Outcome, Store};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (archive, checks) = (folder.path().join("archive"), folder.path().join("checks.csv"));
//! # std::fs::write(&checks, "object,type,date,outcome,agent\n\
//! #     tape-0042_pres.mkv,fixity check,2024-03-01,pass,tape library\n")?;
//! let store = Store::open_or_create(archive)?;
//! let summary = store.import(checks, &ImportOptions::default())?;
//! assert!(summary.is_clean());
//!
//! for step in store.custody("tape-0042_pres.mkv")?.steps() {
//!     println!("{} {}", step.date(), step.event_type());
//!     assert_eq!(step.outcome(), Some(Outcome::Success));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![deny(missing_docs)]

mod ahead;
mod archive;
mod cli;
mod custody;
mod error;
mod export;
mod identity;
mod import;
mod model;
mod preserve;
mod progress;
mod rdf;
mod reports;
mod server;
mod settings;
mod sources;
mod store;
mod text;
mod trust;

pub use crate::archive::Store;
#[doc(hidden)]
pub use crate::cli::run as run_command_line;
pub use crate::error::{Error, Problem, Result};
pub use crate::export::{ExportFormat, ExportOptions, Vocabulary};
pub use crate::import::{ImportOptions, ImportSummary};
pub use crate::model::{DateOrder, Outcome};
pub use crate::reports::{Custody, Gap, Period, Step};
