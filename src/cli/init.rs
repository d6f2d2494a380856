//! `premistore init`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{to_stdout, write_lines};
use crate::error::{Error, IoContext, Result};
use crate::settings::{self, Policy, Settings, Span};
use crate::{progress, store};

/// Make a store, or change its settings (optional: the first import makes one too)
#[derive(Args)]
#[command(
    after_help = "Example:\n  premistore init --organisation \"City Archive\" --time-zone Europe/Stockholm"
)]
pub(super) struct Init {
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
    #[arg(long, value_name = "PATTERN", value_parser = crate::preserve::ignore::pattern)]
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

impl Init {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let root = &context.folder;
        let existed = store::exists(root);
        if existed {
            store::check_format(root)?;
        }
        let before = Settings::read(root)?;
        let mut settings = before.clone();
        settings.organisation = self.organisation.or(settings.organisation);
        settings.time_zone = self.time_zone.or(settings.time_zone);
        settings.site = self.site.or(settings.site);
        let Self { require_collection, copies, sites, check_interval, media_age, .. } = self;
        settings.policy = Policy { require_collection, copies, sites, check_interval, media_age }
            .or(settings.policy);
        if let Some(index) = self.index {
            settings.index = Some(std::path::absolute(&index).cannot("find", &index)?);
        }
        for kind in
            self.unique_identifier.into_iter().filter(|it| !before.unique_identifiers.contains(it))
        {
            settings.unique_identifiers.push(kind);
        }
        for pattern in self.ignore {
            if !settings.ignore.contains(&pattern) {
                settings.ignore.push(pattern);
            }
        }
        for (option, span) in [
            ("--check-interval", &settings.policy.check_interval),
            ("--media-age", &settings.policy.media_age),
        ] {
            if let Some(span) = span.as_ref().filter(|span| span.may_mean_months()) {
                let message = format!("{option} {} means {}", span.text, span.in_words());
                super::output::report(
                    "warning",
                    &message,
                    Some("for months write it out, as in 6months"),
                );
            }
        }
        let zone = settings.zone().map_err(Error::Argument)?;
        if !self.writing.dry_run {
            if store::create(root)? {
                progress::notice(&format!("created a new store in {}", root.display()));
            }
            if settings != before || !root.join(settings::FILE).exists() {
                settings.write(root)?;
            }
            context.write(&self.writing)?;
        }
        if existed && settings.time_zone != before.time_zone {
            progress::notice("the new time zone applies to events recorded from now on");
        }
        let mut lines = vec![
            format!(
                "Store:         {}{}",
                root.display(),
                if self.writing.dry_run { " (dry run)" } else { "" }
            ),
            format!("Organisation:  {}", settings.organisation.as_deref().unwrap_or("not set")),
            format!("Time zone:     {zone}"),
            format!("Index:         {}", settings.index_folder(root).display()),
        ];
        lines.push(format!("Site:          {}", settings.site.as_deref().unwrap_or("not set")));
        lines.push(format!("Policy:        {}", settings.policy.in_words()));
        for (id, policy) in &settings.collections {
            let whole = policy.clone().or(settings.policy.clone());
            lines.push(format!("  in {id}: {}", whole.in_words()));
        }
        let litter = crate::preserve::ignore::LITTER.into_iter();
        let patterns: Vec<&str> =
            litter.chain(settings.ignore.iter().map(String::as_str)).collect();
        lines.push(format!("Ignored:       {}", patterns.join("  ")));
        to_stdout(|out| write_lines(out, lines)).map(|()| Status::Done)
    }
}
