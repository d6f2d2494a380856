//! Finding the document behind a statement, and the commit behind a date.

use chrono::{DateTime, Utc};

use crate::error::{Error, Result};
use crate::identity::{document_named, event_named};
use crate::ledger::View;
use crate::model::{Date, Iri, Zone};
use crate::rdf::vocab::ps;

/// The documents that state the event `name`, or else the document `name`.
pub(crate) fn documents_named(view: View<'_>, name: &str) -> Result<Vec<Iri>> {
    if let Some(event) = event_named(view, name)? {
        return Ok(event.iris(ps::SOURCE).cloned().collect());
    }
    match document_named(view, name) {
        Ok(document) => Ok(vec![document]),
        Err(Error::NotFound { name, .. }) => {
            Err(Error::NotFound { kind: "event or source document", name })
        }
        Err(error) => Err(error),
    }
}

/// The commit that `--as-of` means: a number, or the last commit made by the end of a date.
pub(crate) fn commit_as_of(view: View<'_>, zone: Zone, text: &str) -> Result<u64> {
    if let Ok(number) = text.parse::<u64>() {
        let last = view.last_commit()?.map_or(0, |commit| commit.header.number);
        if number > last {
            return Err(Error::argument(
                format!("--as-of: there is no commit {number}; the last is {last}"),
                "`premistore log` lists the commits; write a date as 2024-12-31",
            ));
        }
        return Ok(number);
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
