//! What goes with a document or a commit: the triples that only its parts asserted.

use std::collections::HashMap;

use rustc_hash::FxHashMap;

use super::{KEPT, Plan, WITHDRAWS, rescue};
use crate::error::{Error, Result};
use crate::ledger::{Entry, Ledger, Line, Row, TermId, View};

/// How a part stands to the withdrawal being planned.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Target,
    /// Spared by an earlier withdrawal, for as long as something needs it.
    Kept,
    Withdrawn,
    Live,
}

/// `key` is `source <IRI>` or `commit <number>`.
pub(super) fn plan(ledger: &Ledger, view: View<'_>, key: &str) -> Result<Plan> {
    // A document can be imported again after a withdrawal, which reaches only what came before it.
    let mut earlier: HashMap<String, u64> = HashMap::new();
    for commit in view.commits()? {
        let header = commit?.header;
        header.notes.get(WITHDRAWS).map(|key| earlier.entry(key.clone()).or_insert(header.number));
    }
    let standing = |commit: u64, part: &str| {
        let keys = [format!("commit {commit}"), format!("source {part}")];
        match part {
            "code-lists" => Standing::Live,
            KEPT => Standing::Kept,
            _ if keys.iter().any(|key| earlier.get(key).is_some_and(|when| *when > commit)) => {
                Standing::Withdrawn
            }
            _ if keys.iter().any(|own| own == key) => Standing::Target,
            _ => Standing::Live,
        }
    };
    let mut numbers = Numbers { view, recent: FxHashMap::default() };

    let (mut candidates, mut has_target) = (Vec::new(), false);
    each_line(ledger, view, &standing, &mut |standing, line| {
        if let (Standing::Target | Standing::Kept, Line::Add(triple)) = (standing, line) {
            has_target |= standing == Standing::Target;
            candidates.extend(numbers.row(triple)?);
        }
        Ok(())
    })?;
    if !has_target {
        let message = format!("there is nothing to withdraw in {key}");
        return Err(Error::argument(
            message,
            "it was withdrawn already, or holds only the code lists; see `premistore log`",
        ));
    }
    candidates.sort_unstable();
    candidates.dedup();

    // For each candidate: whether it is in the graph, and whether a part that stays asserts it.
    let mut states = vec![(false, false); candidates.len()];
    each_line(ledger, view, &standing, &mut |standing, line| {
        let (Line::Add(triple) | Line::Delete(triple)) = line else { return Ok(()) };
        let Some(subject) = numbers.id(triple[0])? else { return Ok(()) };
        if candidates.binary_search_by_key(&subject, |row| row[0]).is_ok()
            && let Some(at) =
                numbers.row(triple)?.and_then(|row| candidates.binary_search(&row).ok())
        {
            let is_added = matches!(line, Line::Add(_));
            states[at] = (is_added, is_added && (states[at].1 || standing == Standing::Live));
        }
        Ok(())
    })?;
    let mut states = states.into_iter();
    candidates.retain(|_| states.next() == Some((true, false)));
    rescue::spare_what_is_needed(view, candidates)
}

fn each_line(
    ledger: &Ledger,
    view: View<'_>,
    standing: &dyn Fn(u64, &str) -> Standing,
    visit: &mut dyn FnMut(Standing, &Line<'_>) -> Result<()>,
) -> Result<()> {
    let Some(last) = view.last_commit()? else { return Ok(()) };
    let (mut commit, mut current) = (0, Standing::Live);
    ledger.read(&last.end, &mut |entry| {
        match entry {
            Entry::Start(header) => commit = header.number,
            Entry::Line(Line::Part(name)) => current = standing(commit, name),
            Entry::Line(line) => visit(current, &line)?,
            Entry::End(_) => {}
        }
        Ok(())
    })
}

/// The numbers of the journal's terms.
struct Numbers<'t> {
    view: View<'t>,
    recent: FxHashMap<Box<str>, Option<TermId>>,
}

impl Numbers<'_> {
    fn id(&mut self, text: &str) -> Result<Option<TermId>> {
        if let Some(id) = self.recent.get(text) {
            return Ok(*id);
        }
        if self.recent.len() >= 1 << 16 {
            self.recent.clear();
        }
        Ok(*self.recent.entry(text.into()).or_insert(self.view.id_of_text(text)?))
    }

    fn row(&mut self, [s, p, o]: &[&str; 3]) -> Result<Option<Row>> {
        Ok(self.id(s)?.zip(self.id(p)?).zip(self.id(o)?).map(|((s, p), o)| [s, p, o]))
    }
}
