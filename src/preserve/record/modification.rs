//! Finds the copy that was changed on purpose, and makes its content the baseline.

use std::io;

use crate::custody::{Holding, Place, Standing, StoredCopy};
use crate::error::{Error, Problem, Result};
use crate::model::{Date, Description, Event};
use crate::preserve::Act;
use crate::preserve::hash::{Measured, algorithms_of, measure};
use crate::preserve::storage::{self, read_all};
use crate::preserve::volume::Reach;
use crate::rdf::write;

/// A copy whose content is to become the baseline.
pub(super) struct ChangedCopy {
    pub(super) copy: StoredCopy,
    pub(super) found: Measured,
    modified: Option<Date>,
}

impl ChangedCopy {
    pub(super) fn record(
        &self,
        act: &mut Act<'_, '_, '_>,
        file: &Holding,
        mut event: Event,
    ) -> Result<()> {
        let Self { copy, found, modified } = self;
        event.outcome_notes.extend(file.digests.iter().map(|digest| format!("Before: {digest}")));
        event.outcome_notes.extend(found.digests.iter().map(|digest| format!("After: {digest}")));
        let event = act.record_of(&copy.iri, event.at(&copy.location))?;
        act.rebase(&file.iri, &found.digests, &event)?;
        act.record_time(&file.iri, modified.as_ref())?;
        let size = Description { size: Some(found.size), ..Description::default() };
        write::description(act.part.patch()?, &file.iri, &size, None);
        Ok(())
    }
}

/// The copy that differs from the record. Unless it `is_named` by `--copy`, one that is merely out
/// of date is passed over, and one that has decayed or is not the deposit is refused.
pub(super) fn changed_copy(
    file: &Holding,
    reach: &Reach,
    is_named: bool,
) -> Result<Option<ChangedCopy>> {
    const DECAYED: &str =
        "its content has changed while its size and time have not, which is decay and no edit";
    const NOT_THE_DEPOSIT: &str = "this further copy has changed, and the deposit has not";
    let has_deposit = file.deposit().is_some();
    let reachable: Vec<(&StoredCopy, &Place)> =
        file.copies.iter().filter_map(|copy| Some((copy, reach.place(copy)?))).collect();
    let places: Vec<&Place> = reachable.iter().map(|(_, place)| *place).collect();
    let algorithms = algorithms_of(&file.digests);
    let results = read_all(&places, &|_, bytes| measure(bytes, &algorithms, &mut io::sink()));
    let mut changed = Vec::new();
    let mut suspect = None;
    for ((copy, place), found) in reachable.into_iter().zip(results) {
        let Ok(found) = found else { continue };
        let mut on_record = file.digests.iter().chain(&file.disputed);
        if on_record.all(|digest| found.against(digest).is_none()) {
            continue;
        }
        let modified = storage::modified_at(&place.path);
        let is_earlier = found.is_among(&file.earlier);
        let is_out_of_date =
            is_earlier && (!copy.is_deposit || copy.standing == Standing::Outdated);
        if is_named || found.matches(&file.digests) {
            changed.push(ChangedCopy { copy: copy.clone(), found, modified });
        } else if !is_earlier && file.looks_untouched(found.size, modified.as_ref()) {
            suspect = Some((copy, DECAYED));
        } else if is_out_of_date {
            continue;
        } else if has_deposit && !copy.is_deposit {
            suspect = suspect.or(Some((copy, NOT_THE_DEPOSIT)));
        } else {
            changed.push(ChangedCopy { copy: copy.clone(), found, modified });
        }
    }
    if changed.is_empty()
        && let Some((copy, message)) = suspect
    {
        return Err(Error::Document(Problem::new(message).in_file(&copy.location).with_help(
            "`premistore fixity --repair` restores it; if it really was edited, name it with --copy",
        )));
    }
    if changed.iter().any(|other| other.found != changed[0].found) {
        let places: Vec<&str> = changed.iter().map(|changed| &*changed.copy.location).collect();
        let message = format!("the copies of {} have changed in different ways", file.label);
        let help = format!("say which is meant with --copy, one of:\n{}", places.join("\n"));
        return Err(Error::Document(Problem::new(message).with_help(help)));
    }
    Ok(changed.into_iter().next())
}
