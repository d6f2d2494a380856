//! `premistore media`

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::Status;
use super::context::{Context, Writing};
use super::output::{Listing, SummaryFormat, done, report_all, write_lines};
use super::record::{objects_named, past_date, words};
use crate::custody::{Holdings, Medium, STATUSES};
use crate::error::{Error, IoContext, Problem, Result};
use crate::export::events::write_events;
use crate::export::listing::{Cell, Layout, write_json, write_listing};
use crate::model::Date;
use crate::preserve::Run;
use crate::preserve::media::{self, Handling};
use crate::preserve::storage::resolved;
use crate::rdf::vocab::prov;
use crate::reports::{EventRecord, Graph};
use crate::text::counted;

const EXAMPLES: &str = "\
Examples:
  premistore media add LT0042L8 --kind LTO-8 --site Vault --since 2021-05
  premistore media add DISK-2 --kind disk --site Annex --path /mnt/annex
  premistore media place --site \"Mountain store\"       Then scan the barcodes, and end with Ctrl-D
  premistore media hold LT0042L8 minutes-1987
  premistore media migrate DISK-1 --to DISK-2";

/// Register tapes and disks, and record where they are and what they hold
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Media {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Register media
    #[command(alias = "register")]
    Add {
        /// What they are, such as tape, LTO-8 or disk
        #[arg(long, value_parser = words)]
        kind: String,
        /// When they came into use, from which their age is counted [default: --date, else today]
        #[arg(long, value_name = "DATE")]
        since: Option<String>,
        #[command(flatten)]
        scan: Scan,
    },
    /// Record that media were delivered
    #[command(alias = "delivery", alias = "receive")]
    Deliver(Scan),
    /// Record that media were placed at a site
    #[command(alias = "placement")]
    Place(Scan),
    /// Record that media were mounted
    Mount(Scan),
    /// Record that media were taken out; their copies count while they are away
    #[command(alias = "removal")]
    Remove(Scan),
    /// Record a new --status, --site or --path
    Status(Scan),
    /// Record that packages, files or collections are held on a medium, such as a tape
    Hold {
        barcode: String,
        #[arg(required = true, value_name = "OBJECT")]
        objects: Vec<String>,
        /// When they were written [default: now]
        #[arg(long)]
        date: Option<String>,
        #[command(flatten)]
        writing: Writing,
    },
    /// Copy a disk's content to another medium, verify it, and retire the old one; nothing is deleted
    Migrate(Migrate),
    /// List the media
    List(Listing),
    /// Print one medium with its history and content
    Show {
        barcode: String,
        #[command(flatten)]
        listing: Listing,
    },
}

#[derive(Args)]
struct Scan {
    /// With none, or with -, one on each line of standard input, as a scanner types them
    #[arg(value_name = "BARCODE", value_parser = words)]
    barcodes: Vec<String>,
    /// The site at which they now are
    #[arg(long, value_name = "NAME", value_parser = words)]
    site: Option<String>,
    /// The folder at which a disk is mounted now; it gets a marker, by which it is known from then on
    #[arg(long, value_name = "DIR")]
    path: Option<PathBuf>,
    /// Copies on a damaged, lost, retired or destroyed medium are not counted or checked
    #[arg(long, value_parser = STATUSES)]
    status: Option<String>,
    /// When it happened [default: now]
    #[arg(long)]
    date: Option<String>,
    /// Anything more to say, such as the shelf
    #[arg(long)]
    note: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

#[derive(Args)]
struct Migrate {
    /// The old medium
    barcode: String,
    /// The new medium
    #[arg(long, value_name = "BARCODE")]
    to: String,
    /// Copy nothing: record a migration that was done elsewhere
    #[arg(long)]
    done_elsewhere: bool,
    /// When that was done [default: now]
    #[arg(long, requires = "done_elsewhere")]
    date: Option<String>,
    /// Who did that, or how
    #[arg(long, requires = "done_elsewhere")]
    note: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

impl Media {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action {
            Action::Add { kind, since, scan } => {
                let since = since.map(|it| Date::argument("--since", &it, None)).transpose()?;
                scan.each(
                    context,
                    "media registration",
                    Some("active"),
                    &|run, barcode, handling| {
                        media::register(run, barcode, &kind, since.as_ref(), handling)
                    },
                )
            }
            Action::Deliver(scan) => {
                scan.each(context, "media delivery", Some("delivered"), &media::handle)
            }
            Action::Place(scan) => {
                scan.each(context, "media placement", Some("placed"), &media::handle)
            }
            Action::Mount(scan) => {
                scan.each(context, "media mount", Some("mounted"), &media::handle)
            }
            Action::Remove(scan) => {
                scan.each(context, "media removal", Some("removed"), &media::handle)
            }
            Action::Status(Scan { status: None, site: None, path: None, .. }) => Err(
                Error::argument("there is nothing to record", "give --status, --site or --path"),
            ),
            Action::Status(scan) => scan.each(context, "media status change", None, &media::handle),
            Action::Hold { barcode, objects, date, writing } => {
                let (date, objects) =
                    (past_date(date.as_deref())?, objects_named(&context.read()?, &objects)?);
                let run = Run { store: &context.write(&writing)?, dry_run: writing.dry_run };
                let counts = objects.iter().map(|it| media::hold(run, &barcode, it, date.as_ref()));
                let count = counts.sum::<Result<usize>>()?;
                if count > 0 {
                    let medium = run.ask(|holdings| holdings.medium_named(&barcode))?;
                    report_all("warning", media::unread_on_disk(&medium).as_slice());
                }
                done(
                    format!("Recorded {} as held on {barcode}.", counted(count, "more file")),
                    run.dry_run,
                )
            }
            Action::Migrate(Migrate { barcode, to, done_elsewhere, date, note, writing }) => {
                context.read()?;
                let handling =
                    Handling { date: past_date(date.as_deref())?, note, ..Handling::default() };
                let run = Run { store: &context.write(&writing)?, dry_run: writing.dry_run };
                let transcript = media::migrate(run, &barcode, &to, done_elsewhere, &handling)?;
                let end =
                    if transcript.failures.is_empty() { "is retired" } else { "stays in use" };
                let headline = format!(
                    "Migrated {} to {to}; {barcode} {end}.",
                    counted(transcript.copied, "file")
                );
                super::replicate::tell(headline, &transcript, SummaryFormat::Text, run.dry_run)
            }
            Action::List(listing) => list(context, &listing, None),
            Action::Show { barcode, listing } => list(context, &listing, Some(&barcode)),
        }
    }
}

/// Records something of one medium, and returns what there is to warn of.
type Recording<'r> = dyn Fn(Run<'_>, &str, &Handling) -> Result<Option<Problem>> + 'r;

impl Scan {
    /// Each barcode is recorded as it comes, and a bad one does not stop the rest.
    fn each(
        self,
        context: &Context,
        action: &'static str,
        status: Option<&str>,
        record: &Recording<'_>,
    ) -> Result<Status> {
        let handling = Handling {
            action,
            status: self.status.or(status.map(str::to_owned)),
            site: self.site,
            path: self.path.as_deref().map(resolved).transpose()?,
            date: past_date(self.date.as_deref())?,
            note: self.note,
        };
        let run = Run { store: &context.write(&self.writing)?, dry_run: self.writing.dry_run };
        let is_scanned = self.barcodes.is_empty() || self.barcodes.iter().any(|it| it == "-");
        let scanned = is_scanned.then(|| std::io::stdin().lines()).into_iter().flatten();
        let (mut status, mut seen) = (Status::Done, std::collections::HashSet::new());
        for line in self.barcodes.into_iter().filter(|it| it != "-").map(Ok).chain(scanned) {
            let line = line.cannot("read", "standard input")?;
            // A scanner may end with a carriage return, and may read one label twice.
            let barcodes = line
                .split('\r')
                .map(|it| it.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'));
            for barcode in barcodes.filter(|it| !it.is_empty() && seen.insert((*it).to_owned())) {
                match record(run, barcode, &handling) {
                    // With nobody listening, the remaining barcodes are still to be recorded.
                    Ok(warning) => {
                        report_all("warning", warning.as_slice());
                        drop(done(format!("{barcode}: {action} recorded."), run.dry_run));
                    }
                    Err(Error::Document(problem)) => {
                        report_all("error", &[problem]);
                        status = Status::Found;
                    }
                    Err(error) => return Err(error),
                }
            }
        }
        if seen.is_empty() {
            return Err(Error::argument(
                "no barcode was given",
                "name one, or send them on standard input",
            ));
        }
        Ok(status)
    }
}

fn list(context: &Context, listing: &Listing, barcode: Option<&str>) -> Result<Status> {
    let (store, layout) = (context.read()?, listing.layout()?);
    let snapshot = store.snapshot()?;
    let view = snapshot.view();
    let holdings = Holdings::new(view)?;
    let header = ["barcode", "kind", "site", "status", "since", "path", "mounts"];
    let row = |it: &Medium| {
        let texts = [
            Some(&it.barcode),
            it.kind.as_ref(),
            it.site.as_ref(),
            Some(&it.status),
            it.since.as_ref(),
            it.path.as_ref(),
        ];
        let texts = texts.into_iter().map(|text| Cell::from(text.cloned().unwrap_or_default()));
        Ok(texts.chain([it.mounts.into()]).collect())
    };
    listing.destination.write(|out| {
        let Some(barcode) = barcode else { return write_listing(out, layout, &header, holdings.all_media()?.iter().map(|it| row(it))).map(drop) };
        let (medium, graph) = (&*holdings.medium_named(barcode)?, Graph::new(view));
        let events = graph.subjects(prov::USED, &medium.iri)?;
        let mut events = events.iter().map(|it| EventRecord::read(&graph, it)).collect::<Result<Vec<_>>>()?;
        events.sort_by_key(|event| event.instant);
        let files = holdings.on_medium(medium)?;
        let files: Vec<[&str; 3]> = files.iter().map(|it| [&it.path, &it.copies[0].location, it.iri.as_str()]).collect();
        if layout == Layout::Json {
            let files: Vec<_> = files.iter().map(|[path, location, iri]| serde_json::json!({"path": path, "location": location, "iri": iri})).collect();
            return write_json(out, &serde_json::json!({"medium": medium, "events": events, "files": files}));
        }
        if layout == Layout::Table {
            write_listing(out, layout, &header, [row(medium)])?;
            write_lines(out, [""])?;
            write_events(out, layout, events.into_iter().map(Ok))?;
            write_lines(out, [""])?;
        }
        let rows = files.iter().map(|cells| Ok(cells.map(Cell::from).into()));
        write_listing(out, layout, &["file", "location", "iri"], rows).map(drop)
    })?;
    Ok(Status::Done)
}
