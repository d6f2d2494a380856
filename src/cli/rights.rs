//! `premistore rights`

use clap::{Args, Subcommand};
use serde_json::json;

use super::Status;
use super::context::{Context, Writing};
use super::output::{Listing, to_stdout, write_lines};
use crate::error::{Error, Result};
use crate::export::listing::{Cell, Layout, write_json, write_listing};
use crate::identity::{Scope, find_object};
use crate::model::rights::{RightsForm, is_open};
use crate::model::{Agent, Date, Identifier, Kind, Unit};
use crate::rdf::exchange::{self, Draft, rules, terms};
use crate::rdf::mint::Name;
use crate::rdf::write;
use crate::reports::rights::{row, rows};
use crate::reports::{Entities, Graph, RightsRecord, decide, rights_of};

const EXAMPLES: &str = "\
Examples:
  premistore rights add tape-0042 --basis donor --act disseminate --restriction disallow --end 2040-12-31
  premistore rights add a.tif --basis copyright --status copyrighted --jurisdiction se --act replicate
  premistore rights show tape-0042_pres.mkv --act disseminate --on 2030-01-01
  premistore rights list";

/// Record what may be done with objects, and ask
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Rights {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    Add(Box<Add>),
    Show(Show),
    /// List every rights statement, with a row for each act
    #[command(after_help = EXAMPLES)]
    List(Listing),
}

/// Record a rights statement for files, packages or collections
#[derive(Args)]
#[command(after_help = EXAMPLES)]
struct Add {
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

/// Say whether an act is allowed, prohibited or unstated, or list an object's statements
#[derive(Args)]
#[command(after_help = EXAMPLES)]
struct Show {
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

impl Rights {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action {
            Action::Add(add) => add.run(context)?,
            Action::Show(show) => show.run(context)?,
            Action::List(listing) => list(context, &listing)?,
        }
        Ok(Status::Done)
    }
}

impl Add {
    fn unit(&self) -> Result<Unit> {
        let date = |option, text: &Option<String>| match text {
            Some(text) if !is_open(text) => Date::argument(option, text, None).map(Some),
            _ => Ok(None),
        };
        let (start, end) = (date("--start", &self.start)?, date("--end", &self.end)?);
        if start
            .as_ref()
            .zip(end.as_ref())
            .is_some_and(|(start, end)| end.end(chrono_tz::UTC) <= start.earliest(chrono_tz::UTC))
        {
            return Err(Error::argument(
                "--end is before --start",
                "give the first day, then the last",
            ));
        }
        let written = |date: Option<Date>| date.map(|it| it.to_string()).unwrap_or_default();
        let dates = [written(start), written(end)];
        let given = |text: &Option<String>| text.clone().unwrap_or_default();
        let kind = |it: &str| if Identifier::new(None, it).is_uri() { "URI" } else { "local" };
        let has_acts = [&self.act, &self.allow, &self.prohibit].iter().any(|acts| !acts.is_empty());
        let form = RightsForm {
            basis: self.basis.clone(),
            status: given(&self.status),
            determined: written(date("--determined", &self.determined)?),
            jurisdiction: given(&self.jurisdiction),
            period: if has_acts { Default::default() } else { dates.clone() },
            terms: given(&self.terms),
            citation: given(&self.citation),
            note: given(&self.note),
            acts: self.act.clone(),
            restrictions: self.restriction.clone(),
            term: dates,
            documentation: self
                .documentation
                .as_ref()
                .map(|it| Identifier::new(Some(kind(it)), it)),
            ..RightsForm::default()
        };
        let mut unit = Unit::group(Kind::Rights.unit(), form.units());
        for (acts, word) in [(&self.allow, "Allow"), (&self.prohibit, "Disallow")] {
            let more =
                RightsForm { acts: acts.clone(), restrictions: vec![word.into()], ..form.clone() };
            unit.children.extend(more.units().into_iter().filter(|it| it.name == "rightsGranted"));
        }
        Ok(unit)
    }

    fn run(self, context: &Context) -> Result<()> {
        let unit = self.unit()?;
        let store = context.write(&self.writing)?;
        let codes = store.codes()?;
        let (iri, is_new) = store.write(self.writing.dry_run, |writer| {
            let view = writer.view()?;
            let objects = self.objects.iter().map(|name| find_object(view, &Scope::Store, name));
            let objects = objects.collect::<Result<Vec<_>>>()?;
            let name = Name::of("rights").with(Draft::of(&codes, &unit, rules::STATEMENT).digest());
            let iri = name
                .with_all(objects.iter().map(|it| it.as_str()))
                .with_all(&self.holder)
                .with_all(&self.grantor)
                .iri();
            let is_new = !view.knows(&iri)?;
            writer.part("rights", |part| {
                let patch = part.patch()?;
                let statuses = exchange::statement(patch, &codes, &iri, &unit);
                objects.iter().for_each(|object| exchange::governs(patch, &iri, &statuses, object));
                for (names, role) in [(&self.holder, "rightsholder"), (&self.grantor, "grantor")] {
                    let link = Unit::group(
                        "linkingAgentIdentifier",
                        [Unit::value("linkingAgentRole", role)],
                    );
                    for name in names {
                        let agent = write::agent(patch, &Agent::new(name, None));
                        exchange::link(
                            patch,
                            &codes,
                            [&iri, &agent],
                            (terms::WAS_INFLUENCED_BY, "rightsRelatedAgentRole"),
                            &link,
                        );
                    }
                }
                Ok(())
            })?;
            Ok((iri, is_new))
        })?;
        let done = match (is_new, self.writing.dry_run) {
            (false, _) => "The store already has",
            (true, true) => "Would record",
            (true, false) => "Recorded",
        };
        to_stdout(|out| write_lines(out, [format!("{done} the rights statement {}", iri.as_str())]))
    }
}

const COLUMNS: [&str; 9] = [
    "basis",
    "act",
    "rule",
    "restriction",
    "term",
    "applies",
    "details",
    "inherited_from",
    "statement",
];

fn write_rows(
    listing: &Listing,
    header: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<()> {
    let rows = rows.into_iter().map(|row| Ok(row.into_iter().map(Cell::from).collect()));
    let layout = listing.layout()?;
    listing.destination.write(|out| write_listing(out, layout, header, rows)).map(drop)
}

impl Show {
    fn run(self, context: &Context) -> Result<()> {
        let on = Date::argument("--on", self.on.as_deref().unwrap_or("now"), None)?;
        let store = context.read()?;
        let snapshot = store.snapshot()?;
        let (graph, object) = (
            Graph::new(snapshot.view()),
            find_object(snapshot.view(), &Scope::Store, &self.object)?,
        );
        let statements = rights_of(&graph, &object)?;
        let Some(act) = &self.act else {
            return write_rows(
                &self.listing,
                &COLUMNS,
                statements.iter().flat_map(rows).map(Vec::from),
            );
        };
        let (answer, cited) =
            decide(&statements, &store.codes()?, act, (on.earliest(store.zone), store.zone));
        let cited: Vec<_> =
            cited.into_iter().map(|(record, granted)| row(record, Some(granted))).collect();
        let (label, named) =
            (graph.label(&object)?, |row: &[String; 9]| COLUMNS.into_iter().zip(row.clone()));
        match self.listing.layout()? {
            Layout::Table => {
                let mut lines = vec![format!("{}: {act} {label} on {on}", answer.label())];
                for row in &cited {
                    let fields = named(row).filter(|(name, value)| {
                        !value.is_empty() && !["act", "rule"].contains(name)
                    });
                    lines.push(String::new());
                    lines.extend(
                        fields.map(|(name, value)| {
                            format!("  {:15} {value}", name.replace('_', " "))
                        }),
                    );
                }
                self.listing.destination.write(|out| write_lines(out, &lines))
            }
            Layout::Json => {
                let fields =
                    |row| named(row).map(|(name, value)| (name.to_owned(), json!(value))).collect();
                let cited: Vec<serde_json::Map<_, _>> = cited.iter().map(fields).collect();
                let whole = json!({ "answer": answer, "object": label, "act": act, "on": on.as_str(), "statements": cited });
                self.listing.destination.write(|out| write_json(out, &whole))
            }
            _ => {
                let cited = if cited.is_empty() { vec![Default::default()] } else { cited };
                let rows = cited
                    .into_iter()
                    .map(|row| [answer.label().to_owned()].into_iter().chain(row).collect());
                write_rows(&self.listing, &[&["answer"], &COLUMNS[..]].concat(), rows)
            }
        }
    }
}

fn list(context: &Context, listing: &Listing) -> Result<()> {
    let snapshot = context.read()?.snapshot()?;
    let graph = Graph::new(snapshot.view());
    let mut listed = Vec::new();
    for iri in Entities(&graph).all(Kind::Rights)? {
        let objects = graph.follow(&*graph.node(&iri)?, terms::GOVERNS)?;
        let objects = objects.iter().map(|it| it.label()).collect::<Vec<_>>().join("; ");
        let unit = Entities(&graph).read(Kind::Rights, &iri)?.unit;
        for row in rows(&RightsRecord { iri, inherited_from: None, distance: 0, unit }) {
            listed.push([std::slice::from_ref(&objects), &row[..7], &row[8..]].concat());
        }
    }
    write_rows(listing, &[&["objects"], &COLUMNS[..7], &COLUMNS[8..]].concat(), listed)
}
