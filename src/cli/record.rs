//! `premistore record`

use clap::Args;

use super::Status;
use super::context::{Context, Writing};
use super::output::{done, report, report_all};
use crate::Store;
use crate::error::{Error, Result, suggestion};
use crate::model::{Code, Date, Event, Iri};
use crate::preserve::{Run, object_named, record};
use crate::rdf::Codes;
use crate::text::counted;

const EXAMPLES: &str = "\
Examples:
  premistore record \"virus check\" minutes-1987 --outcome success --date 2024-03-01
  premistore record modification page-1.txt --reason \"Corrected the transcript\"
  premistore record migration --source page-1.tif --outcome-object page-1.jp2
  premistore record deletion minutes-1987 --copy /mnt/old-disk";

/// Record an event by hand
///
/// A modification makes the changed file the new baseline for fixity checks, and keeps the earlier
/// digests in its history. A deletion with --copy stops that copy being counted and checked.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Record {
    /// A PREMIS event type, such as validation, or a word of your own
    #[arg(value_name = "TYPE", value_parser = words)]
    event_type: String,
    /// The files, packages or collections; each gets its own event
    #[arg(value_name = "OBJECT", required_unless_present_any = ["source", "outcome_object"])]
    objects: Vec<String>,
    /// When it happened [default: now]
    #[arg(long)]
    date: Option<String>,
    /// success, failure or warning [default: none is stated]
    #[arg(long, value_parser = words)]
    outcome: Option<String>,
    /// What was done, or why; may be repeated
    #[arg(long, visible_alias = "reason", alias = "detail", value_parser = words)]
    note: Vec<String>,
    /// What a derivative was made from; may be repeated
    #[arg(long, value_name = "OBJECT")]
    source: Vec<String>,
    /// The derivative that was made; may be repeated
    #[arg(long, value_name = "OBJECT")]
    outcome_object: Vec<String>,
    /// The copy that the event concerns: its path, its folder, or its medium's barcode
    #[arg(long, alias = "location", value_name = "PLACE", value_parser = words)]
    copy: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

/// Reads a value that must say something.
pub(super) fn words(text: &str) -> Result<String, &'static str> {
    Some(text.trim()).filter(|it| !it.is_empty()).map(str::to_owned).ok_or("it must not be empty")
}

pub(super) fn objects_named(store: &Store, names: &[String]) -> Result<Vec<Iri>> {
    let snapshot = store.snapshot()?;
    let objects = names.iter().map(|name| object_named(snapshot.view(), name));
    Ok(objects.collect::<Result<indexmap::IndexSet<Iri>>>()?.into_iter().collect())
}

/// Reads `--date`. Only what has happened can be recorded.
pub(super) fn past_date(text: Option<&str>) -> Result<Option<Date>> {
    let date = text.map(|it| Date::argument("--date", it, None)).transpose()?;
    let tomorrow = chrono::Utc::now() + chrono::TimeDelta::days(1);
    if let Some(date) = date.as_ref().filter(|it| it.earliest(chrono_tz::UTC) > tomorrow) {
        report(
            "warning",
            &format!("{date} is in the future"),
            Some("`premistore retract` withdraws a mistake"),
        );
    }
    Ok(date)
}

impl Record {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        let date = past_date(self.date.as_deref())?;
        let known = context.read_or_stand_in()?;
        let codes = known.codes()?;
        let mut event = Event::new(codes.event_type(&self.event_type));
        event.stated_type = Some(self.event_type.clone());
        event.outcome = self.outcome.as_ref().and_then(|word| codes.outcome(word));
        (event.stated_outcome, event.stated_date, event.notes) =
            (self.outcome, self.date, self.note);
        let event = event.entered(date.as_ref());
        if event.event_type.is("mod") && event.notes.is_empty() {
            return Err(Error::argument(
                "a modification needs a reason",
                "add --reason \"why the file was changed\"",
            ));
        }
        let [objects, sources, outcomes] =
            [&self.objects, &self.source, &self.outcome_object].map(|it| objects_named(&known, it));
        let (objects, mut sources, mut outcomes) = (objects?, sources?, outcomes?);
        drop(known);
        let derives = !sources.is_empty() || !outcomes.is_empty();
        if derives {
            if outcomes.is_empty() { &mut outcomes } else { &mut sources }
                .extend(objects.iter().cloned());
            let failed = event.outcome == Some(crate::Outcome::Failure);
            if sources.is_empty() || outcomes.is_empty() && !failed {
                return Err(Error::argument(
                    "a derivation has two ends",
                    "give both --source and --outcome-object",
                ));
            }
        }
        if let Code::Local(word) = &event.event_type {
            let hint = Some(suggestion(word, Codes::event_type_labels()))
                .filter(|it| it.starts_with("did"));
            report(
                "warning",
                &format!("{word:?} is not a standard event type, so it is recorded as a local one"),
                hint.as_deref(),
            );
        }
        if let Some(word) = event.stated_outcome.as_ref().filter(|_| event.outcome.is_none()) {
            report(
                "warning",
                &format!(
                    "the outcome {word:?} is kept as written, and counts as neither success nor failure"
                ),
                None,
            );
        }
        let (store, dry_run) = (context.write(&self.writing)?, self.writing.dry_run);
        let (run, label) =
            (Run { store: &store, dry_run }, Codes::event_type_label(&event.event_type).to_owned());
        if derives {
            record::derivation(run, event, &sources, &outcomes)?;
        } else {
            report_all("warning", &record::by_hand(run, &event, &objects, self.copy.as_deref())?);
        }
        done(
            format!(
                "Recorded {}: {label}.",
                counted(if derives { 1 } else { objects.len() }, "event")
            ),
            dry_run,
        )
    }
}
