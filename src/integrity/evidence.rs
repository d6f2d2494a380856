//! Finding the document behind a statement, and the commit behind a date.

use chrono::{DateTime, Utc};

use crate::error::{Error, Result};
use crate::identity::{document_named, event_named};
use crate::ledger::View;
use crate::model::{Date, Iri, Zone};
use crate::rdf::vocab::ps;

/// The documents that state the event `name`, or else the document `name`.
pub(crate) fn documents_named(view: View<'_>, name: &str) -> Result<Vec<Iri>> {
    Ok(match event_named(view, name)? {
        Some(event) => event.iris(ps::SOURCE).cloned().collect(),
        None => vec![document_named(view, name).map_err(|error| match error {
            Error::NotFound { name, .. } => {
                Error::NotFound { kind: "event or source document", name }
            }
            other => other,
        })?],
    })
}

/// The commit that `--as-of` means: a number, or the last commit made by the end of a date.
pub(crate) fn commit_as_of(view: View<'_>, zone: Zone, text: &str) -> Result<u64> {
    if let Ok(number) = text.parse::<u64>() {
        let last = view.last_commit()?.map_or(0, |commit| commit.header.number);
        let help = "`premistore log` lists the commits; write a date as 2024-12-31";
        return (number <= last).then_some(number).ok_or_else(|| {
            Error::argument(
                format!("--as-of: there is no commit {number}; the last is {last}"),
                help,
            )
        });
    }
    let end = Date::argument("--as-of", text, None)?.end(zone);
    for commit in view.commits()? {
        let header = commit?.header;
        if header.time.parse::<DateTime<Utc>>().is_ok_and(|time| time < end) {
            return Ok(header.number);
        }
    }
    Ok(0)
}
