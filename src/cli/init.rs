//! `premistore init`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{print_lines, report_all};
use crate::{Result, SettingsChange, Span, Store};

/// Make a store, or change its settings (optional: the first import makes one too)
#[derive(Args)]
#[command(
    after_help = "Example:\n  premistore init --organisation \"City Archive\" --time-zone Europe/Stockholm"
)]
pub(super) struct InitArgs {
    /// The archive that runs this store, and holds what it ingests
    #[arg(long, alias = "organization", value_name = "NAME")]
    organisation: Option<String>,
    /// The zone of dates that name none [default: UTC]
    #[arg(long, alias = "timezone", value_name = "ZONE")]
    time_zone: Option<String>,
    /// Keep the index in this folder; use a local disk if the store is on a network share
    #[arg(long, value_name = "DIR")]
    index: Option<PathBuf>,
    /// A type of identifier whose values name one thing across the store; may be repeated
    #[arg(long, value_name = "TYPE")]
    unique_identifier: Vec<String>,
    /// The site at which deposits are kept
    #[arg(long, value_name = "NAME")]
    site: Option<String>,
    /// Files that are no part of any package, such as '*.tmp'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    ignore: Vec<String>,
    /// Policy: refuse an ingest that names no collection
    #[arg(long, value_name = "BOOL", num_args = 0..=1, default_missing_value = "true")]
    require_collection: Option<bool>,
    /// Policy: how many copies each file should have
    #[arg(long, value_name = "N")]
    copies: Option<usize>,
    /// Policy: at how many sites
    #[arg(long, value_name = "N")]
    sites: Option<usize>,
    /// Policy: how often each copy is to be checked, such as 90d [default: 365d]
    #[arg(long, value_name = "TIME")]
    check_interval: Option<Span>,
    /// Policy: how old a tape or disk may get, such as 7y
    #[arg(long, value_name = "TIME")]
    media_age: Option<Span>,
    #[command(flatten)]
    writing: Writing,
}

impl InitArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut change = SettingsChange::default();
        change.organisation = self.organisation;
        change.time_zone = self.time_zone;
        change.index = self.index;
        change.unique_identifiers = self.unique_identifier;
        change.site = self.site;
        change.ignore = self.ignore;
        change.policy.require_collection = self.require_collection;
        change.policy.copies = self.copies;
        change.policy.sites = self.sites;
        change.policy.check_interval = self.check_interval;
        change.policy.media_age = self.media_age;
        change.dry_run = self.writing.dry_run;
        let (_, settings) =
            Store::init(&context.folder, &change, &context.options(Some(&self.writing)))?;
        report_all("warning", &settings.warnings);
        let dry_run = if change.dry_run { " (dry run)" } else { "" };
        let mut lines = vec![
            format!("Store:         {}{dry_run}", context.folder.display()),
            format!("Organisation:  {}", settings.organisation.as_deref().unwrap_or("not set")),
            format!("Time zone:     {}", settings.time_zone),
            format!("Index:         {}", settings.index.display()),
            format!("Site:          {}", settings.site.as_deref().unwrap_or("not set")),
            format!("Policy:        {}", settings.policy.in_words()),
        ];
        for (id, policy) in &settings.collection_policies {
            lines.push(format!("  in {id}: {}", policy.in_words()));
        }
        lines.push(format!("Ignored:       {}", settings.ignored.join("  ")));
        print_lines(lines)?;
        Ok(Status::Done)
    }
}
