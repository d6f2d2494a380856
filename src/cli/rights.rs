//! `premistore rights`

use clap::{Args, Subcommand};

use super::Status;
use super::context::{Context, Writing};
use super::output::{Listing, cells, print_lines, write_lines};
use crate::render::{Layout, write_json};
use crate::{Result, RightsAnswer, RightsOptions, RightsRow};

const EXAMPLES: &str = "\
Examples:
  premistore rights add tape-0042 --basis donor --act disseminate --restriction disallow --end 2040-12-31
  premistore rights add a.tif --basis copyright --status copyrighted --jurisdiction se --act replicate
  premistore rights show tape-0042_pres.mkv --act disseminate --on 2030-01-01
  premistore rights list";

/// Record what may be done with objects, and ask
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct RightsArgs {
    #[command(subcommand)]
    action: RightsAction,
}

#[derive(Subcommand)]
enum RightsAction {
    Add(Box<AddRights>),
    Show(ShowRights),
    /// List every rights statement, with a row for each act
    #[command(after_help = EXAMPLES)]
    List(Listing),
}

/// Record a rights statement for files, packages or collections
#[derive(Args)]
#[command(after_help = EXAMPLES)]
struct AddRights {
    /// What the statement governs
    #[arg(required = true, value_name = "OBJECT")]
    objects: Vec<String>,
    /// copyright, license, statute, or another basis such as donor or policy
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    basis: String,
    /// An act that it speaks of, such as disseminate, replicate, migrate, modify, delete or use
    #[arg(long)]
    act: Vec<String>,
    /// allow, disallow, or a condition in your own words [default: allow]
    #[arg(long, requires = "act")]
    restriction: Vec<String>,
    /// Short for --act ACT --restriction allow
    #[arg(long, value_name = "ACT")]
    allow: Vec<String>,
    /// Short for --act ACT --restriction disallow
    #[arg(long, value_name = "ACT", alias = "disallow")]
    prohibit: Vec<String>,
    /// The first day on which it holds
    #[arg(long, value_name = "DATE", aliases = ["from", "start-date"])]
    start: Option<String>,
    /// The last day on which it holds, or open
    #[arg(long, value_name = "DATE", aliases = ["until", "end-date"])]
    end: Option<String>,
    /// The copyright status: copyrighted, public domain or unknown
    #[arg(long)]
    status: Option<String>,
    /// The country whose copyright or statute applies
    #[arg(long)]
    jurisdiction: Option<String>,
    /// When the status was determined
    #[arg(long, value_name = "DATE")]
    determined: Option<String>,
    /// The statute
    #[arg(long)]
    citation: Option<String>,
    /// The terms of the licence
    #[arg(long)]
    terms: Option<String>,
    /// The deed, licence or other document that it rests on
    #[arg(long, value_name = "IDENTIFIER")]
    documentation: Option<String>,
    /// Who holds the rights
    #[arg(long, value_name = "NAME")]
    holder: Vec<String>,
    /// Who granted them
    #[arg(long, value_name = "NAME")]
    grantor: Vec<String>,
    /// Anything else to keep with it
    #[arg(long)]
    note: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

/// Say whether an act is allowed, restricted, prohibited or unstated, or list an object's statements
#[derive(Args)]
#[command(after_help = EXAMPLES)]
struct ShowRights {
    /// An IRI, identifier, path, file name or digest
    object: String,
    /// The act to ask about
    #[arg(long)]
    act: Option<String>,
    /// The day to ask about [default: now]
    #[arg(long, value_name = "DATE", requires = "act")]
    on: Option<String>,
    #[command(flatten)]
    listing: Listing,
}

impl RightsArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action {
            RightsAction::Add(add) => add.run(context)?,
            RightsAction::Show(show) => show.run(context)?,
            RightsAction::List(listing) => list(context, &listing)?,
        }
        Ok(Status::Done)
    }
}

impl AddRights {
    fn run(self, context: &Context) -> Result<()> {
        let mut options = RightsOptions::default();
        options.acts = self.act;
        options.restrictions = self.restriction;
        options.allowed = self.allow;
        options.prohibited = self.prohibit;
        options.start = self.start;
        options.end = self.end;
        options.status = self.status;
        options.jurisdiction = self.jurisdiction;
        options.determined = self.determined;
        options.citation = self.citation;
        options.terms = self.terms;
        options.documentation = self.documentation;
        options.holders = self.holder;
        options.grantors = self.grantor;
        options.note = self.note;
        options.dry_run = self.writing.dry_run;
        let added =
            context.write(&self.writing)?.add_rights(&self.objects, &self.basis, &options)?;
        let verb = match (added.is_new, options.dry_run) {
            (false, _) => "The store already has",
            (true, true) => "Would record",
            (true, false) => "Recorded",
        };
        print_lines([format!("{verb} the rights statement {}", added.iri)])
    }
}

/// Each column's name, and its text in this row.
fn columns(row: &RightsRow) -> [(&'static str, &str); 9] {
    [
        ("basis", &row.basis),
        ("act", &row.act),
        ("rule", &row.rule),
        ("restriction", &row.restriction),
        ("term", &row.term),
        ("applies", &row.applies),
        ("details", &row.details),
        ("inherited_from", &row.inherited_from),
        ("statement", &row.statement),
    ]
}

fn header() -> [&'static str; 9] {
    columns(&RightsRow::default()).map(|(name, _)| name)
}

fn texts(row: &RightsRow) -> [&str; 9] {
    columns(row).map(|(_, text)| text)
}

impl ShowRights {
    fn run(self, context: &Context) -> Result<()> {
        let store = context.read()?;
        let Some(act) = &self.act else {
            let rows = store.rights(&self.object)?;
            return self.listing.write(&header(), rows.iter().map(|row| cells(texts(row))));
        };
        let mut said = store.permission(&self.object, act, self.on.as_deref())?;
        match self.listing.layout()? {
            Layout::Table => self.listing.destination.write(|out| write_lines(out, lines(&said))),
            Layout::Json => self.listing.destination.write(|out| write_json(out, &said)),
            Layout::Csv | Layout::Xlsx => {
                if said.statements.is_empty() {
                    said.statements.push(RightsRow::default());
                }
                let answer = said.answer.label();
                let rows =
                    said.statements.iter().map(|row| cells([answer].into_iter().chain(texts(row))));
                self.listing.write(&[&["answer"][..], &header()].concat(), rows)
            }
        }
    }
}

fn lines(said: &RightsAnswer) -> Vec<String> {
    let mut lines =
        vec![format!("{}: {} {} on {}", said.answer.label(), said.act, said.object, said.on)];
    for row in &said.statements {
        lines.push(String::new());
        for (name, text) in columns(row) {
            if !text.is_empty() && name != "act" && name != "rule" {
                lines.push(format!("  {:15} {text}", name.replace('_', " ")));
            }
        }
    }
    lines
}

/// The list names each statement's objects, and has nothing inherited.
fn list(context: &Context, listing: &Listing) -> Result<()> {
    let mut names = vec!["objects"];
    names.extend(header().into_iter().filter(|name| *name != "inherited_from"));
    let rows = context.read()?.all_rights()?.into_iter().map(|row| {
        let objects = row.objects.join("; ");
        let own = columns(&row).into_iter().filter(|(name, _)| names.contains(name));
        cells([objects.as_str()].into_iter().chain(own.map(|(_, text)| text)))
    });
    listing.write(&names, rows)
}
