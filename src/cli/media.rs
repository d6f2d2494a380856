//! `premistore media`

use std::collections::HashSet;
use std::io::Write;
use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::Status;
use super::context::{Context, Writing};
use super::output::{
    Listing, SummaryFormat, cells, done, or_empty, report_all, report_error, write_lines,
};
use super::replicate::conclude_copying;
use super::values::words;
use crate::render::{Cell, Layout, counted, write_events, write_json, write_listing};
use crate::{
    EntryOptions, Error, IoContext, MediaAction, MediaOptions, Medium, MediumRecord,
    MigrateOptions, Recorded, Result, Store,
};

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
pub(super) struct MediaArgs {
    #[command(subcommand)]
    action: MediaCommand,
}

#[derive(Subcommand)]
enum MediaCommand {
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
        barcodes: Barcodes,
    },
    /// Record that media were delivered
    #[command(alias = "delivery", alias = "receive")]
    Deliver(Barcodes),
    /// Record that media were placed at a site
    #[command(alias = "placement")]
    Place(Barcodes),
    /// Record that media were mounted
    Mount(Barcodes),
    /// Record that media were taken out; their copies count while they are away
    #[command(alias = "removal")]
    Remove(Barcodes),
    /// Record a new --status, --site or --path
    Status(Barcodes),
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
struct Barcodes {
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
    #[arg(long, value_parser = Medium::STATUSES)]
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

const HEADER: [&str; 7] = ["barcode", "kind", "site", "status", "since", "path", "mounts"];

impl MediaArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action {
            MediaCommand::Add { kind, since, barcodes } => {
                let store = context.write_or_create(&barcodes.writing)?;
                let mut options = barcodes.options();
                options.since = since;
                barcodes.each(|barcode| store.add_medium(barcode, &kind, &options))
            }
            MediaCommand::Deliver(barcodes) => barcodes.handle(context, MediaAction::Deliver),
            MediaCommand::Place(barcodes) => barcodes.handle(context, MediaAction::Place),
            MediaCommand::Mount(barcodes) => barcodes.handle(context, MediaAction::Mount),
            MediaCommand::Remove(barcodes) => barcodes.handle(context, MediaAction::Remove),
            MediaCommand::Status(barcodes) => barcodes.handle(context, MediaAction::ChangeStatus),
            MediaCommand::Hold { barcode, objects, date, writing } => {
                let mut options = EntryOptions::default();
                options.date = date;
                options.dry_run = writing.dry_run;
                let held = context.write(&writing)?.hold_on_medium(&barcode, &objects, &options)?;
                report_all("warning", &held.warnings);
                let files = counted(held.files, "more file");
                done(format!("Recorded {files} as held on {barcode}."), options.dry_run)
            }
            MediaCommand::Migrate(migrate) => migrate.run(&context.write(&migrate.writing)?),
            MediaCommand::List(listing) => {
                listing.write(&HEADER, context.read()?.media()?.iter().map(row))?;
                Ok(Status::Done)
            }
            MediaCommand::Show { barcode, listing } => {
                let layout = listing.layout()?;
                let record = context.read()?.medium(&barcode)?;
                listing.destination.write(|out| write_medium(out, layout, record))?;
                Ok(Status::Done)
            }
        }
    }
}

impl Migrate {
    fn run(&self, store: &Store) -> Result<Status> {
        let Self { barcode, to, .. } = self;
        let mut options = MigrateOptions::default();
        options.done_elsewhere = self.done_elsewhere;
        options.date.clone_from(&self.date);
        options.note.clone_from(&self.note);
        options.dry_run = self.writing.dry_run;
        let report = store.migrate_medium(barcode, to, &options)?;
        let files = counted(report.copied, "file");
        let fate = if report.failures.is_empty() { "is retired" } else { "stays in use" };
        let headline = format!("Migrated {files} to {to}; {barcode} {fate}.");
        conclude_copying(headline, &report, SummaryFormat::Text, options.dry_run)
    }
}

impl Barcodes {
    fn options(&self) -> MediaOptions {
        let mut options = MediaOptions::default();
        options.site.clone_from(&self.site);
        options.path.clone_from(&self.path);
        options.status.clone_from(&self.status);
        options.date.clone_from(&self.date);
        options.note.clone_from(&self.note);
        options.dry_run = self.writing.dry_run;
        options
    }

    fn handle(&self, context: &Context, action: MediaAction) -> Result<Status> {
        let store = context.write(&self.writing)?;
        let options = self.options();
        self.each(|barcode| store.handle_medium(barcode, action, &options))
    }

    /// Each barcode is recorded as it comes. Neither a bad one nor output that cannot be written
    /// stops the rest.
    fn each(&self, record: impl Fn(&str) -> Result<Recorded>) -> Result<Status> {
        let mut status = Status::Done;
        let mut seen = HashSet::new();
        let mut lost_output = None;
        for line in self.lines() {
            // A scanner may end with a carriage return, and may read one label twice.
            for barcode in line?.split('\r') {
                let barcode = barcode.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
                if barcode.is_empty() || !seen.insert(barcode.to_owned()) {
                    continue;
                }
                match record(barcode) {
                    Ok(recorded) => {
                        report_all("warning", &recorded.warnings);
                        let sentence = format!("{barcode}: {} recorded.", recorded.event_type);
                        lost_output = done(sentence, self.writing.dry_run).err().or(lost_output);
                    }
                    Err(error) if error.is_refusal() => {
                        report_error(&error);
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
        lost_output.map_or(Ok(status), Err)
    }

    /// The barcodes on the command line, then the lines of standard input if it is to be read.
    fn lines(&self) -> Box<dyn Iterator<Item = Result<String>> + '_> {
        let typed = self.barcodes.iter().filter(|barcode| *barcode != "-").cloned().map(Ok);
        if self.barcodes.is_empty() || self.barcodes.iter().any(|barcode| barcode == "-") {
            let scanned =
                std::io::stdin().lines().map(|line| line.cannot("read", "standard input"));
            Box::new(typed.chain(scanned))
        } else {
            Box::new(typed)
        }
    }
}

fn row(medium: &Medium) -> Vec<Cell> {
    let mut row = cells([
        &medium.barcode,
        or_empty(&medium.kind),
        or_empty(&medium.site),
        &medium.status,
        or_empty(&medium.since),
        or_empty(&medium.path),
    ]);
    row.push(medium.mounts.into());
    row
}

fn write_medium(out: &mut dyn Write, layout: Layout, record: MediumRecord) -> Result<()> {
    if layout == Layout::Json {
        return write_json(out, &record);
    }
    if layout == Layout::Table {
        write_listing(out, layout, &HEADER, [Ok(row(&record.medium))])?;
        write_lines(out, [""])?;
        write_events(out, layout, record.events.into_iter().map(Ok))?;
        write_lines(out, [""])?;
    }
    let rows =
        record.files.iter().map(|file| Ok(cells([file.path.as_str(), &file.location, &file.iri])));
    write_listing(out, layout, &["file", "location", "iri"], rows)
}
