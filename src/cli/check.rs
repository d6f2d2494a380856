//! `premistore check`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::Context;
use super::output::{Listing, cells, write_lines};
use crate::render::Layout;
use crate::{CheckOptions, Result};

const EXAMPLES: &str = "\
Examples:
  premistore check
  premistore check delivery.tar --profile supplier-profile.toml --format csv";

/// Report missing mandatory units, dangling links and malformed values
///
/// Checks the store, or deliveries before they are imported. Exits with 1 if it finds anything.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CheckArgs {
    /// Documents, packages or folders to check [default: the store]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Also require what this profile lists
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    #[command(flatten)]
    listing: Listing,
}

impl CheckArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let layout = self.listing.layout()?;
        let needs_store = self.paths.is_empty() || context.has_store();
        let store = if needs_store { context.read()? } else { context.scratch()? };
        let mut options = CheckOptions::default();
        options.paths = self.paths;
        options.profile = self.profile;
        let findings = store.check(&options)?;
        if findings.is_empty() && layout == Layout::Table {
            let all_is_well = ["Nothing is missing, dangling or malformed."];
            self.listing.destination.write(|out| write_lines(out, all_is_well))?;
        } else {
            let rows = findings.iter().map(|found| {
                cells([
                    found.fault.code(),
                    &found.unit,
                    &found.message,
                    &found.entity,
                    &found.place,
                ])
            });
            self.listing.write(&["code", "unit", "message", "entity", "place"], rows)?;
        }
        Ok(Status::done_if(findings.is_empty()))
    }
}
