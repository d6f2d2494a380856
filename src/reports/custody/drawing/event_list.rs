//! The events in order, one to a line. A run of passed checks of one kind shares a line.

use indexmap::IndexSet;

use super::{AXIS, Drawing, MARGIN, outcome_class};
use crate::custody::{Relation, Step};
use crate::model::Outcome;

impl Drawing {
    pub(super) fn event_list(&mut self, steps: &[Step]) {
        self.heading("Events");
        for run in steps.chunk_by(share_a_line) {
            let first = &run[0];
            self.height += 21.0;
            self.mark(outcome_class(first), MARGIN + 6.0, "");
            self.text("quiet", MARGIN + 20.0, 180.0, &when(run));
            let class = if first.event.failed() { "failure" } else { "" };
            self.text(class, AXIS, 400.0, &what(run));
            self.text("quiet", AXIS + 405.0, 320.0, &who(run));
        }
    }
}

fn share_a_line(one: &Step, next: &Step) -> bool {
    is_passed_check(one)
        && is_passed_check(next)
        && one.about == next.about
        && one.event_type() == next.event_type()
}

/// Whether it is a fixity check, a virus check or a validation that succeeded.
fn is_passed_check(step: &Step) -> bool {
    step.outcome() == Some(Outcome::Success) && step.event.is(&["fix", "vir", "val"])
}

fn when(run: &[Step]) -> String {
    let day = |step: &Step| step.date().chars().take("YYYY-MM-DD".len()).collect::<String>();
    match run {
        [first, .., last] => format!("{} to {}", day(first), day(last)),
        _ => day(&run[0]),
    }
}

/// As in `3 × fixity check of tape-0042: success`.
fn what(run: &[Step]) -> String {
    let first = &run[0];
    let mut text = first.event_type().to_owned();
    if run.len() > 1 {
        text = format!("{} × {text}", run.len());
    }
    if first.relation != Relation::Own {
        text += &format!(" of {}", first.object());
    }
    let outcome = first.event.outcome_text();
    if !outcome.is_empty() {
        text += &format!(": {outcome}");
    }
    text
}

fn who(run: &[Step]) -> String {
    let agents: IndexSet<&str> = run.iter().flat_map(Step::agents).collect();
    let agents = Vec::from_iter(agents).join(", ");
    match &run[0].event.to_custodian {
        Some(receiver) => format!("to {}; {agents}", receiver.label),
        None => agents,
    }
}
