//! `premistore custody`

use clap::{Args, ValueEnum};

use super::Status;
use super::context::Context;
use super::output::{Destination, write_lines};
use super::show::aligned;
use crate::error::Result;
use crate::export::events::write_events;
use crate::export::listing::{Layout, write_json};
use crate::export::{self, ExportOptions};
use crate::identity::{Scope, find_object};
use crate::preserve::object_named;
use crate::reports::{self, AgentRecord, Graph, Period, Relation, Step};

/// Print an object's custody chain: its events in order, who held it, and the gaps
///
/// The chain takes in the events of the files that the object was derived from, and of the package
/// and collection that hold it.
#[derive(Args)]
#[command(
    after_help = "Examples:\n  premistore custody tape-0042_pres.mkv\n  premistore custody 6763320f999439f96961fa3209133b9b --format json\n  premistore custody tape-0042_pres.mkv -o custody.html"
)]
pub(super) struct Custody {
    /// An IRI, identifier, path, file name or digest
    object: String,
    /// How to write it [default: text, or by the ending of --output]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    moment: super::context::Moment,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    remote: super::endpoint::Remote,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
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

impl Custody {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let store = context.read_from(&self.remote, &self.moment)?;
        let snapshot = store.snapshot()?;
        let object = find_object(snapshot.view(), &Scope::Store, &self.object)
            .or_else(|error| object_named(snapshot.view(), &self.object).map_err(|_| error))?;
        let custody = reports::Custody::of(&Graph::new(snapshot.view()), &object)?;
        let format =
            self.format.or_else(|| Format::from_str(&self.destination.ending()?, true).ok());
        self.destination.write(|out| match format.unwrap_or(Format::Text) {
            Format::Text => write_lines(out, text(&custody)),
            Format::Json => write_json(out, &custody),
            Format::Svg => export::pages::custody_svg(out, &custody),
            Format::Html => export::pages::custody_html(out, &custody),
            Format::Csv => write_events(
                out,
                Layout::Csv,
                custody.steps().iter().map(|step| Ok(step.event.clone())),
            ),
            Format::Turtle => {
                let options = ExportOptions {
                    object: Some(object.into_string()),
                    ..ExportOptions::default()
                };
                export::export(snapshot.view(), &context.folder, &options, out)
            }
        })?;
        Ok(Status::Done)
    }
}

fn text(custody: &reports::Custody) -> Vec<String> {
    let object = &custody.object;
    let mut facts = vec![("IRI".to_owned(), object.name.iri.clone())];
    facts.extend(object.digests.iter().map(|digest| (digest.title(), digest.value.clone())));
    facts.extend(custody.related.iter().map(|link| match link.relation {
        Relation::Holder => (format!("In {}", link.category), link.name.label.clone()),
        _ => ("Derived from".to_owned(), link.name.label.clone()),
    }));
    if !object.in_custody {
        facts.push(("Custody".to_owned(), "It is no longer in custody here".to_owned()));
    }
    facts.extend(object.whereabouts.iter().map(|it| ("Copy".to_owned(), it.clone())));
    let mut lines = vec![format!("Custody chain of {}", object.name.label)];
    lines.extend(aligned(&facts));
    let steps = (1..).zip(custody.steps()).flat_map(|(number, step)| step_lines(number, step));
    let sections = [
        ("Events", steps.collect::<Vec<_>>(), "None is on record."),
        (
            "Held by",
            custody.periods().iter().map(period_line).collect(),
            "No event names a custodian.",
        ),
        (
            "Gaps",
            custody.gaps().iter().map(|gap| format!("! {}", gap.message())).collect(),
            "None.",
        ),
    ];
    for (title, mut content, if_empty) in sections {
        if content.is_empty() {
            content.push(if_empty.to_owned());
        }
        lines.extend([String::new(), title.to_owned()]);
        lines.extend(content.into_iter().map(|line| format!("  {line}")));
    }
    if !custody.withdrawals.is_empty() {
        lines.extend([String::new(), "Withdrawn".to_owned()]);
        lines.extend(custody.withdrawals.iter().map(|it| format!("  {}", it.line())));
    }
    lines
}

fn step_lines(number: usize, step: &Step) -> Vec<String> {
    let event = &step.event;
    let date = event.end.as_ref().map_or_else(
        || event.date_text().to_owned(),
        |end| format!("{} to {end}", event.date_text()),
    );
    let of = match step.relation {
        Relation::Own => String::new(),
        Relation::Source => format!(" of its source {}", step.about.label),
        Relation::Holder => format!(" of {}, which holds it", step.about.label),
    };
    let outcome = match event.outcome_text() {
        text if text.is_empty() => text,
        text if event.failed() => format!(": {}", text.to_uppercase()),
        text => format!(": {text}"),
    };
    let mut details: Vec<(&str, String)> = Vec::new();
    for object in
        event.objects.iter().filter(|it| it.name != step.about && event.objects.len() <= 6)
    {
        details.push((
            if object.role == "outcome" { "made" } else { "used" },
            object.name.label.clone(),
        ));
    }
    details.extend(event.from_custodian.iter().map(|it| ("from", it.label.clone())));
    details.extend(event.to_custodian.iter().map(|it| ("to", it.label.clone())));
    details.extend(event.agents.iter().map(|agent| {
        (
            if matches!(agent.kind, Some("software" | "hardware")) { "with" } else { "by" },
            agent_line(agent),
        )
    }));
    details.extend(event.location.iter().chain(&event.medium).map(|place| ("copy", place.clone())));
    details.extend(event.detail.iter().map(|note| ("detail", note.clone())));
    details.extend(event.outcome_notes.iter().map(|note| ("result", note.clone())));
    details.extend(
        event
            .stated_date
            .iter()
            .filter(|_| event.date.is_none())
            .map(|it| ("date", format!("unreadable: {it}"))),
    );
    details.extend(event.date_basis.map(|basis| ("dated", format!("by the {basis}"))));
    details.extend(event.sources.iter().map(|source| ("source", source.name.label.clone())));
    let heading = format!("{number:>2}. {date}  {}{of}{outcome}", event.event_type);
    [heading]
        .into_iter()
        .chain(details.into_iter().map(|(name, value)| format!("      {name:6}  {value}")))
        .collect()
}

fn agent_line(agent: &AgentRecord) -> String {
    let identifiers = agent.identifiers.iter().filter(|it| it.value != agent.name.label);
    let identifiers = identifiers
        .map(|it| it.kind.as_ref().map_or(it.value.clone(), |kind| format!("{kind} {}", it.value)));
    let remarks: Vec<String> = agent.roles.iter().cloned().chain(identifiers).collect();
    let remarks =
        if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join(", ")) };
    let principals: String =
        agent.on_behalf_of.iter().map(|it| format!(", on behalf of {}", it.label)).collect();
    format!("{}{remarks}{principals}", agent.title())
}

fn period_line(period: &Period) -> String {
    let moment = |date: Option<&str>, cause: &Option<String>| {
        let cause = cause.as_ref().map_or(String::new(), |cause| format!(" ({cause})"));
        format!("{}{cause}", date.unwrap_or("an unknown date"))
    };
    let until = if period.is_current() {
        "now".to_owned()
    } else {
        moment(period.until(), &period.ended_with)
    };
    format!(
        "{}: from {} until {until}",
        period.custodian(),
        moment(period.from(), &period.began_with)
    )
}
