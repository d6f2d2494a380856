//! Events that the operator enters: any event by hand, transfers and deaccessions.

use serde::{Deserialize, Serialize};

use super::{Store, require_words};
use crate::error::{Error, Problem, Result};
use crate::identity::extents_named;
use crate::model::{Code, Date, Event, Iri, ObjectRole, Outcome, Zone};
use crate::preserve::record;
use crate::rdf::Codes;
use crate::text::closest;

/// What there is to say of an event that is entered by hand, for [`Store::record`].
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RecordOptions {
    /// The files, packages or collections. Each gets its own event.
    pub objects: Vec<String>,
    /// When it happened. By default, now.
    pub date: Option<String>,
    /// `success`, `failure`, `warning`, or another word, which counts as none of them.
    pub outcome: Option<String>,
    /// What was done, or why. A modification needs one.
    pub notes: Vec<String>,
    /// What a derivative was made from.
    pub sources: Vec<String>,
    /// The derivatives that were made.
    pub derivatives: Vec<String>,
    /// The copy that the event concerns: its path, its folder, or its medium's barcode.
    pub copy: Option<String>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

/// What there is to say of a change of custodian, for [`Store::transfer`].
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TransferOptions {
    /// When it happened. By default, now.
    pub date: Option<String>,
    /// The reference of the agreement.
    pub agreement: Option<String>,
    /// Anything more to say.
    pub notes: Vec<String>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

/// The options of an entry that has only a date.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EntryOptions {
    /// When it happened. By default, now.
    pub date: Option<String>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

/// What an entry has recorded.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Recorded {
    /// The label of the events' type.
    pub event_type: String,
    /// How many events there are.
    pub events: usize,
    /// False if it is only history, as for a deaccession that is dated before the last ingest.
    pub has_taken_effect: bool,
    /// Things to know about it. It is recorded all the same.
    pub warnings: Vec<Problem>,
}

impl Recorded {
    pub(super) fn new(event_type: &Code, events: usize, warnings: Vec<Problem>) -> Self {
        let event_type = Codes::event_type_label(event_type).to_owned();
        Self { event_type, events, has_taken_effect: true, warnings }
    }
}

impl Store {
    /// Records an event by hand. Its type is a PREMIS event type, or a word of your own.
    ///
    /// A modification makes the changed file the new baseline for fixity checks. A deletion with
    /// [`copy`](RecordOptions::copy) stops that copy being counted and checked.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut options = premistore::RecordOptions::default();
    /// options.objects = vec!["minutes".into()];
    /// options.outcome = Some("pass".into());
    /// assert_eq!(store.record("virus check", &options)?.events, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn record(&self, event_type: &str, options: &RecordOptions) -> Result<Recorded> {
        let run = self.run(options.dry_run)?;
        let mut warnings = Vec::new();
        let event = entered_event(&self.archive.codes()?, event_type, options, &mut warnings)?;
        let code = event.event_type.clone();
        if options.sources.is_empty() && options.derivatives.is_empty() {
            let objects = self.some_extents_named(&options.objects)?;
            warnings.extend(record::by_hand(run, &event, &objects, options.copy.as_deref())?);
            return Ok(Recorded::new(&code, objects.len(), warnings));
        }
        let (sources, derivatives) = self.ends_of_derivation(options)?;
        let has_failed = event.outcome == Some(Outcome::Failure);
        if sources.is_empty() || (derivatives.is_empty() && !has_failed) {
            return Err(Error::argument(
                "a derivation has two ends",
                "give both --source and --outcome-object",
            ));
        }
        record::derivation(run, event, &sources, &derivatives)?;
        Ok(Recorded::new(&code, 1, warnings))
    }

    /// The sources and the derivatives. The plain objects are whichever end is missing.
    fn ends_of_derivation(&self, options: &RecordOptions) -> Result<(Vec<Iri>, Vec<Iri>)> {
        let snapshot = self.archive.snapshot()?;
        let objects = extents_named(snapshot.view(), &options.objects)?;
        let mut sources = extents_named(snapshot.view(), &options.sources)?;
        let mut derivatives = extents_named(snapshot.view(), &options.derivatives)?;
        if derivatives.is_empty() {
            derivatives = objects;
        } else {
            sources.extend(objects);
        }
        Ok((sources, derivatives))
    }

    /// Records that files, packages or collections have passed to another custodian. No file is
    /// moved. A giver who was not the holder is recorded as given, with a warning.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// store.transfer(&["minutes"], "City Archive", "National Archive", &Default::default())?;
    /// let custody = store.custody("page-1.txt")?;
    /// assert_eq!(custody.periods().last().unwrap().custodian(), "National Archive");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn transfer(
        &self,
        objects: &[impl AsRef<str>],
        from: &str,
        to: &str,
        options: &TransferOptions,
    ) -> Result<Recorded> {
        require_words("--from", from)?;
        require_words("--to", to)?;
        require_words("--agreement", options.agreement.as_deref())?;
        if from == to {
            return Err(Error::argument(
                "--from and --to name the same custodian",
                "name the giver and the receiver",
            ));
        }
        let run = self.run(options.dry_run)?;
        let mut warnings = Vec::new();
        let date = entered_date(options.date.as_deref(), &mut warnings)?;
        let objects = self.some_extents_named(objects)?;
        let mut event = Event::now("tra", &objects[0], Outcome::Success).entered(date.as_ref());
        event.objects = objects.into_iter().map(|object| (object, ObjectRole::Source)).collect();
        event.notes.clone_from(&options.notes);
        event.stated_date.clone_from(&options.date);
        let code = event.event_type.clone();
        warnings.extend(record::transfer(run, event, [from, to], options.agreement.as_deref())?);
        Ok(Recorded::new(&code, 1, warnings))
    }

    /// Ends custody of files, packages or collections. Their checks stop, their history stays,
    /// and no file is deleted.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// store.deaccession(&["page-2.txt"], "Returned to the depositor", &Default::default())?;
    /// assert!(!store.object("page-2.txt")?.in_custody);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn deaccession(
        &self,
        objects: &[impl AsRef<str>],
        reason: &str,
        options: &EntryOptions,
    ) -> Result<Recorded> {
        require_words("--reason", reason)?;
        let run = self.run(options.dry_run)?;
        let mut warnings = Vec::new();
        let date = entered_date(options.date.as_deref(), &mut warnings)?;
        let objects = self.some_extents_named(objects)?;
        let mut event =
            Event::now("dea", &objects[0], Outcome::Success).entered(date.as_ref()).noting(reason);
        event.stated_date.clone_from(&options.date);
        let still_in_custody = record::deaccession(run, &event, &objects)?;
        let mut recorded = Recorded::new(&event.event_type, objects.len(), warnings);
        recorded.has_taken_effect = still_in_custody.is_empty();
        recorded.warnings.extend(still_in_custody);
        Ok(recorded)
    }

    /// The labels of the standard event types.
    ///
    /// ```
    /// assert!(premistore::Store::event_types().contains(&"fixity check"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn event_types() -> Vec<&'static str> {
        Codes::event_type_labels().collect()
    }
}

/// The event that the operator describes, without its objects. Words that are not known are kept,
/// with a warning.
fn entered_event(
    codes: &Codes,
    event_type: &str,
    options: &RecordOptions,
    warnings: &mut Vec<Problem>,
) -> Result<Event> {
    require_words("the event's type", event_type)?;
    require_words("--outcome", options.outcome.as_deref())?;
    require_words("--copy", options.copy.as_deref())?;
    for note in &options.notes {
        require_words("--note", note.as_str())?;
    }
    let date = entered_date(options.date.as_deref(), warnings)?;
    let event = Event {
        stated_type: Some(event_type.to_owned()),
        outcome: options.outcome.as_ref().and_then(|word| codes.outcome(word)),
        stated_outcome: options.outcome.clone(),
        stated_date: options.date.clone(),
        notes: options.notes.clone(),
        ..Event::new(codes.event_type(event_type))
    };
    if event.event_type.is("mod") && event.notes.is_empty() {
        return Err(Error::argument(
            "a modification needs a reason",
            "add --reason \"why the file was changed\"",
        ));
    }
    if let Code::Local(word) = &event.event_type {
        let mut warning = Problem::new(format!(
            "{word:?} is not a standard event type, so it is recorded as a local one"
        ));
        if let Some(label) = closest(word, Codes::event_type_labels()) {
            warning = warning.with_help(format!("did you mean `{label}`?"));
        }
        warnings.push(warning);
    }
    if let (Some(word), None) = (&event.stated_outcome, event.outcome) {
        warnings.push(Problem::new(format!(
            "the outcome {word:?} is kept as written, and counts as neither success nor failure"
        )));
    }
    Ok(event.entered(date.as_ref()))
}

/// Reads the date of an entry. One in the future gets a warning: only what has happened belongs here.
pub(super) fn entered_date(
    text: Option<&str>,
    warnings: &mut Vec<Problem>,
) -> Result<Option<Date>> {
    let Some(text) = text else { return Ok(None) };
    let date = Date::argument("--date", text, None)?;
    // The operator's clock may be up to a day ahead of UTC.
    if date.earliest(Zone::UTC) > chrono::Utc::now() + chrono::TimeDelta::days(1) {
        warnings.push(
            Problem::new(format!("{date} is in the future"))
                .with_help("`premistore retract` withdraws a mistake"),
        );
    }
    Ok(Some(date))
}
