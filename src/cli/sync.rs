//! `premistore sync`

use std::time::Duration;

use clap::{Args, value_parser};
use oxrdf::NamedNode;

use super::Status;
use super::context::Context;
use super::endpoint::{Reaching, graph_name};
use super::output::{SummaryFormat, report, to_stdout, write_lines};
use crate::error::{Error, Result};
use crate::export::listing::write_json;
use crate::settings::Settings;
use crate::store::remote::{Comparison, Fed, Feed};
use crate::text::counted;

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
pub(super) struct Sync {
    /// The remote store: its address for queries or for updates, or that of its database
    #[arg(long, value_name = "URL")]
    to: String,
    /// Its address for updates, if that is not found from --to
    #[arg(long, value_name = "URL")]
    update_url: Option<String>,
    /// The graph to fill [default: the one that this store fills already, or a new one]
    #[arg(long, value_name = "IRI", value_parser = graph_name)]
    graph: Option<NamedNode>,
    /// Keep running, send new commits as they come, and wait out failures
    #[arg(long, conflicts_with_all = ["check", "dry_run"])]
    follow: bool,
    /// How often --follow looks for new commits
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = humantime::parse_duration)]
    interval: Duration,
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
    reaching: Reaching,
}

impl Sync {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let connection = self.reaching.connect(&self.to, "--to", self.update_url.as_deref())?;
        let store = context.read()?;
        let feed = || {
            Ok::<_, Error>(Feed {
                ledger: &store.ledger,
                connection: &connection,
                graph: self.graph.clone(),
                batch: self.batch as usize,
                settings: Settings::read(&store.root)?.for_readers(),
            })
        };
        if self.check {
            let comparison = feed()?.check()?;
            let status = if comparison.is_equal() { Status::Done } else { Status::Found };
            return match self.print(&comparison, compared(&comparison)) {
                // A closed pipe must not hide a difference.
                Err(Error::Output(_)) if status == Status::Found => Ok(status),
                printed => printed.map(|()| status),
            };
        }
        let (mut has_worked, mut failures) = (false, 0);
        loop {
            match feed()?.send(self.restart && !has_worked, self.dry_run) {
                Ok(fed) => {
                    if fed.commits > 0 || !has_worked || failures > 0 {
                        self.print(&fed, vec![sent(&fed, self.dry_run)])?;
                    }
                    (has_worked, failures) = (true, 0);
                }
                // A refusal at the start is a mistake in the command. Later it is the server's.
                Err(error)
                    if self.follow
                        && (matches!(error, Error::Unavailable(_))
                            || has_worked && matches!(error, Error::Remote(_))) =>
                {
                    report("warning", &format!("{error}; trying again"), None);
                    failures += 1;
                }
                Err(error) => return Err(error),
            }
            if !self.follow {
                return Ok(Status::Done);
            }
            let pause = Duration::from_millis(250 << failures.min(8)).min(LONGEST_PAUSE);
            std::thread::sleep(if failures > 0 { pause } else { self.interval });
        }
    }

    fn print(&self, summary: &impl serde::Serialize, lines: Vec<String>) -> Result<()> {
        to_stdout(|out| match self.format {
            SummaryFormat::Text => write_lines(out, lines),
            SummaryFormat::Json => write_json(out, summary),
        })
    }
}

fn sent(Fed { graph, commit, commits, added, removed }: &Fed, dry_run: bool) -> String {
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

fn compared(comparison: &Comparison) -> Vec<String> {
    let Comparison { graph, commit, remote_commit, triples, differences, examples } = comparison;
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
    lines.extend(examples.iter().map(|it| format!("  {it}")));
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
