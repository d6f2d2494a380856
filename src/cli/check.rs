//! `premistore check`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::{Listing, write_lines};
use crate::ImportOptions;
use crate::error::{IoContext, Result};
use crate::export::listing::{Cell, Layout, write_listing};
use crate::import::Importer;
use crate::reports::{Finding, Graph, Inspector, Profile};

const EXAMPLES: &str = "\
Examples:
  premistore check
  premistore check delivery.tar --profile supplier-profile.toml --format csv";

/// Report missing mandatory units, dangling links and malformed values
///
/// Checks the store, or deliveries before they are imported. Exits with 1 if it finds anything.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Check {
    /// Documents, packages or folders to check [default: the store]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Also require what this profile lists
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    #[command(flatten)]
    listing: Listing,
}

impl Check {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let layout = self.listing.layout()?;
        let profile = self.profile.as_deref().map(Profile::read).transpose()?.unwrap_or_default();
        self.paths.iter().try_for_each(|path| path.metadata().map(drop).cannot("read", path))?;
        let store =
            if self.paths.is_empty() { context.read()? } else { context.read_or_stand_in()? };
        let snapshot = store.snapshot()?;
        let findings = match self.paths.is_empty() {
            true => {
                Inspector::new(&profile, &store.codes()?).store(&Graph::new(snapshot.view()))?
            }
            false => Importer::new(&store, &ImportOptions::default())?.check(
                snapshot.view(),
                &self.paths,
                &profile,
            )?,
        };
        let status = if findings.is_empty() { Status::Done } else { Status::Found };
        let rows = findings.into_iter().map(|Finding { fault, place, entity, unit, message }| {
            Ok([fault.code().to_owned(), unit, message, entity, place].map(Cell::from).into())
        });
        let written = self.listing.destination.write(|out| match (status, layout) {
            (Status::Done, Layout::Table) => {
                write_lines(out, ["Nothing is missing, dangling or malformed."])
            }
            _ => write_listing(out, layout, &["code", "unit", "message", "entity", "place"], rows)
                .map(drop),
        });
        match written {
            // A closed pipe must not turn findings into a success.
            Err(crate::Error::Output(_)) if status == Status::Found => Ok(status),
            written => written.map(|()| status),
        }
    }
}
