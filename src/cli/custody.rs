//! `premistore custody`

use clap::{Args, ValueEnum};

use super::Status;
use super::context::{AsOf, Context};
use super::endpoint::RemoteArgs;
use super::output::{Destination, Facts, write_lines};
use crate::render::{Layout, custody_html, custody_svg, write_events, write_json};
use crate::{AgentRecord, Custody, ExportFormat, Period, Relation, Result, Step};

/// Print an object's custody chain: its events in order, who held it, and the gaps
///
/// The chain takes in the events of the files that the object was derived from, and of the package
/// and collection that hold it.
#[derive(Args)]
#[command(
    after_help = "Examples:\n  premistore custody tape-0042_pres.mkv\n  premistore custody 6763320f999439f96961fa3209133b9b --format json\n  premistore custody tape-0042_pres.mkv -o custody.html"
)]
pub(super) struct CustodyArgs {
    /// An IRI, identifier, path, file name or digest
    object: String,
    /// How to write it [default: text, or by the ending of --output]
    #[arg(long, value_enum)]
    format: Option<CustodyFormat>,
    #[command(flatten)]
    as_of: AsOf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    remote: RemoteArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum CustodyFormat {
    #[value(alias = "table")]
    Text,
    Json,
    #[value(alias = "ttl")]
    Turtle,
    /// The events alone
    Csv,
    /// A drawing of the lineage and the time line
    Svg,
    /// One printable page
    Html,
}

/// An event with more objects than this does not list the others.
const MOST_OBJECTS_LISTED: usize = 6;

impl CustodyArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let store = context.read_from(&self.remote, &self.as_of)?;
        let custody = store.custody(&self.object)?;
        let format = self.destination.format(self.format).unwrap_or(CustodyFormat::Text);
        self.destination.write(|out| match format {
            CustodyFormat::Text => write_lines(out, text(&custody)),
            CustodyFormat::Json => write_json(out, &custody),
            CustodyFormat::Svg => custody_svg(out, &custody),
            CustodyFormat::Html => custody_html(out, &custody),
            CustodyFormat::Csv => {
                let events = custody.steps().iter().map(|step| Ok(step.event().clone()));
                write_events(out, Layout::Csv, events)
            }
            CustodyFormat::Turtle => {
                store.export_resource(out, custody.iri(), ExportFormat::Turtle)
            }
        })?;
        Ok(Status::Done)
    }
}

fn text(custody: &Custody) -> Vec<String> {
    let object = custody.object();
    let mut facts = Facts::default();
    facts.add("IRI", custody.iri());
    for digest in &object.digests {
        facts.add(&digest.title(), &digest.value);
    }
    for link in custody.related() {
        match link.relation {
            Relation::Holder => facts.add(&format!("In {}", link.category), &link.name.label),
            _ => facts.add("Derived from", &link.name.label),
        }
    }
    if !object.in_custody {
        facts.add("Custody", "It is no longer in custody here");
    }
    facts.add_each("Copy", &object.whereabouts);

    let mut lines = facts.under(&format!("Custody chain of {}", custody.label()));
    let steps = (1..).zip(custody.steps()).flat_map(|(number, step)| step_lines(number, step));
    add_section(&mut lines, "Events", steps, "None is on record.");
    let periods = custody.periods().iter().map(period_line);
    add_section(&mut lines, "Held by", periods, "No event names a custodian.");
    let gaps = custody.gaps().iter().map(|gap| format!("! {}", gap.message()));
    add_section(&mut lines, "Gaps", gaps, "None.");
    if !custody.withdrawals().is_empty() {
        let withdrawals = custody.withdrawals().iter().map(|withdrawal| withdrawal.line());
        add_section(&mut lines, "Withdrawn", withdrawals, "");
    }
    lines
}

fn add_section(
    lines: &mut Vec<String>,
    title: &str,
    content: impl Iterator<Item = String>,
    if_empty: &str,
) {
    lines.extend([String::new(), title.to_owned()]);
    let before = lines.len();
    lines.extend(content.map(|line| format!("  {line}")));
    if lines.len() == before {
        lines.push(format!("  {if_empty}"));
    }
}

fn step_lines(number: usize, step: &Step) -> Vec<String> {
    let event = step.event();
    let mut lines = vec![format!("{number:>2}. {}", step_heading(step))];
    let mut add = |name: &str, value: &str| lines.push(format!("      {name:6}  {value}"));
    if event.objects.len() <= MOST_OBJECTS_LISTED {
        for object in event.objects.iter().filter(|object| object.name != *step.about()) {
            add(if object.role == "outcome" { "made" } else { "used" }, &object.name.label);
        }
    }
    if let Some(giver) = &event.from_custodian {
        add("from", &giver.label);
    }
    if let Some(receiver) = &event.to_custodian {
        add("to", &receiver.label);
    }
    for agent in &event.agents {
        let is_tool = matches!(agent.kind, Some("software" | "hardware"));
        add(if is_tool { "with" } else { "by" }, &agent_line(agent));
    }
    for place in event.location.iter().chain(&event.medium) {
        add("copy", place);
    }
    for note in &event.detail {
        add("detail", note);
    }
    for note in &event.outcome_notes {
        add("result", note);
    }
    if let (None, Some(stated)) = (&event.date, &event.stated_date) {
        add("date", &format!("unreadable: {stated}"));
    }
    if let Some(basis) = event.date_basis {
        add("dated", &format!("by the {basis}"));
    }
    for source in &event.sources {
        add("source", &source.name.label);
    }
    lines
}

fn step_heading(step: &Step) -> String {
    let event = step.event();
    let mut heading = event.date_text().to_owned();
    if let Some(end) = &event.end {
        heading += &format!(" to {end}");
    }
    heading += &format!("  {}", event.event_type);
    match step.relation() {
        Relation::Source => heading += &format!(" of its source {}", step.object()),
        Relation::Holder => heading += &format!(" of {}, which holds it", step.object()),
        _ => {}
    }
    let outcome = event.outcome_text();
    if event.failed() {
        heading += &format!(": {}", outcome.to_uppercase());
    } else if !outcome.is_empty() {
        heading += &format!(": {outcome}");
    }
    heading
}

fn agent_line(agent: &AgentRecord) -> String {
    let mut remarks = agent.roles.clone();
    for identifier in agent.identifiers.iter().filter(|own| own.value != agent.name.label) {
        remarks.push(match &identifier.kind {
            Some(kind) => format!("{kind} {}", identifier.value),
            None => identifier.value.clone(),
        });
    }
    let mut line = agent.title();
    if !remarks.is_empty() {
        line += &format!(" ({})", remarks.join(", "));
    }
    for principal in &agent.on_behalf_of {
        line += &format!(", on behalf of {}", principal.label);
    }
    line
}

fn period_line(period: &Period) -> String {
    let moment = |date: Option<&str>, cause: Option<&str>| {
        let cause = cause.map_or(String::new(), |cause| format!(" ({cause})"));
        format!("{}{cause}", date.unwrap_or("an unknown date"))
    };
    let from = moment(period.from(), period.began_with());
    let until = if period.is_current() {
        "now".to_owned()
    } else {
        moment(period.until(), period.ended_with())
    };
    format!("{}: from {from} until {until}", period.custodian())
}
