//! `premistore sync`

use std::time::Duration;

use clap::{Args, value_parser};

use super::Status;
use super::context::Context;
use super::endpoint::ConnectionArgs;
use super::output::{SummaryFormat, report};
use crate::render::counted;
use crate::{Error, RemoteStore, Result, Span, Store, SyncComparison, SyncOptions, SyncReport};

/// The longest that --follow waits after a failure.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

const EXAMPLES: &str = "\
Examples:
  premistore sync --to http://localhost:8890/sparql-auth --credentials virtuoso.secret
  premistore sync --to http://localhost:7200/repositories/archive --follow
  premistore sync --to http://localhost:7878 --check

Credentials come from --credentials, from PREMISTORE_ENDPOINT_USER and
PREMISTORE_ENDPOINT_PASSWORD, or from PREMISTORE_ENDPOINT_TOKEN.";

/// Feed the journal to a SPARQL 1.1 store, from which others can read with --endpoint
///
/// Each store fills a named graph of its own. The position is kept in the remote store, so a sync
/// that was cut short goes on where it stopped.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct SyncArgs {
    /// The remote store: its address for queries or for updates, or that of its database
    #[arg(long, value_name = "URL")]
    to: String,
    /// Its address for updates, if that is not found from --to
    #[arg(long, value_name = "URL")]
    update_url: Option<String>,
    /// The graph to fill [default: the one that this store fills already, or a new one]
    #[arg(long, value_name = "IRI")]
    graph: Option<String>,
    /// Keep running, send new commits as they come, and wait out failures
    #[arg(long, conflicts_with_all = ["check", "dry_run"])]
    follow: bool,
    /// How often --follow looks for new commits
    #[arg(long, value_name = "TIME", default_value = "1s")]
    interval: Span,
    /// Send nothing, but compare every triple; exit with 1 if the two differ
    #[arg(long, conflicts_with_all = ["restart", "dry_run"])]
    check: bool,
    /// Empty this store's graph, and send everything again
    #[arg(long)]
    restart: bool,
    /// Triples in one request; fewer are sent if the engine refuses so many
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(1..))]
    batch: u32,
    /// Show what would be sent, and send nothing
    #[arg(long)]
    dry_run: bool,
    /// How to write the summary
    #[arg(long, value_enum, default_value_t)]
    format: SummaryFormat,
    #[command(flatten)]
    connection: ConnectionArgs,
}

impl SyncArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let mut remote = self.connection.store_at(&self.to);
        remote.update_url.clone_from(&self.update_url);
        let mut options = SyncOptions::default();
        options.graph.clone_from(&self.graph);
        options.batch = Some(self.batch as usize);
        options.restart = self.restart;
        options.dry_run = self.dry_run;
        let store = context.read()?;
        if self.check {
            let comparison = store.check_sync(&remote, &options)?;
            self.format.print(&comparison, compared(&comparison))?;
            return Ok(Status::done_if(comparison.is_equal()));
        }
        if self.follow {
            return Err(self.follow(&store, &remote, options));
        }
        self.print(&store.sync(&remote, &options)?)?;
        Ok(Status::Done)
    }

    /// Syncs again and again. Returns the error that cannot be waited out.
    fn follow(&self, store: &Store, remote: &RemoteStore, mut options: SyncOptions) -> Error {
        let mut has_worked = false;
        let mut failures = 0;
        loop {
            match store.sync(remote, &options) {
                Ok(synced) => {
                    let is_news = synced.commits > 0 || !has_worked || failures > 0;
                    if is_news && let Err(error) = self.print(&synced) {
                        return error;
                    }
                    has_worked = true;
                    failures = 0;
                    options.restart = false;
                }
                // A refusal at the start is a mistake in the command. Later it is the server's.
                Err(error @ Error::Remote(_)) if !has_worked => return error,
                Err(error @ (Error::Unavailable(_) | Error::Remote(_))) => {
                    report("warning", &format!("{error}; trying again"), None);
                    failures += 1;
                }
                Err(error) => return error,
            }
            let after_failure = Duration::from_millis(250 << failures.min(8)).min(LONGEST_PAUSE);
            std::thread::sleep(if failures > 0 { after_failure } else { self.interval.duration() });
        }
    }

    fn print(&self, synced: &SyncReport) -> Result<()> {
        self.format.print(synced, vec![sent(synced, self.dry_run)])
    }
}

fn sent(synced: &SyncReport, dry_run: bool) -> String {
    let SyncReport { graph, commit, commits, added, removed, .. } = synced;
    let what = format!(
        "{} ({} added, {removed} removed)",
        counted(*commits, "commit"),
        counted(*added, "triple")
    );
    match (commits, dry_run) {
        (0, _) => format!("The graph <{graph}> is up to date, at commit {commit}."),
        (_, true) => format!("Would send {what} to the graph <{graph}>."),
        (_, false) => format!("Sent {what}. The graph <{graph}> is at commit {commit}."),
    }
}

fn compared(comparison: &SyncComparison) -> Vec<String> {
    let SyncComparison { graph, commit, remote_commit, triples, differences, examples, .. } =
        comparison;
    let Some(remote) = remote_commit else {
        return vec![format!(
            "The graph <{graph}> differs: no sync to it has finished. Run `premistore sync`."
        )];
    };
    let mut lines = vec![match differences {
        0 => {
            format!("The graph <{graph}> matches commit {remote}: {}.", counted(*triples, "triple"))
        }
        _ => format!(
            "The graph <{graph}> has {} from commit {remote}:",
            counted(*differences, "difference")
        ),
    }];
    lines.extend(examples.iter().map(|example| format!("  {example}")));
    if *differences > 0 {
        lines.push("`premistore sync --restart` sends the graph afresh.".into());
    }
    if remote < commit {
        lines.push(format!(
            "It is {} behind. Run `premistore sync`.",
            counted(commit - remote, "commit")
        ));
    }
    lines
}
