//! A lane for each period of custody and each type of event, on one scale of time.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::{AXIS, Drawing, MARGIN, ShapeKind, WIDTH, outcome_class};
use crate::custody::{Instant, Step};
use crate::reports::Custody;

/// Where the first and the last event are drawn.
const LEFT: f64 = AXIS + 20.0;
const RIGHT: f64 = WIDTH - MARGIN - 40.0;
/// The axis is divided into so many parts.
const DIVISIONS: i32 = 4;
const SECONDS_IN_A_DAY: f64 = 86_400.0;

/// The time from the first dated event to the last.
struct TimeScale {
    first: Instant,
    last: Instant,
}

impl TimeScale {
    /// `None` if no event has a date.
    fn of(steps: &[Step]) -> Option<Self> {
        let instants = || steps.iter().filter_map(|step| step.event.instant);
        Some(Self { first: instants().min()?, last: instants().max()? })
    }

    fn seconds(&self) -> f64 {
        (self.last - self.first).as_seconds_f64().max(1.0)
    }

    fn x(&self, instant: Instant) -> f64 {
        LEFT + (instant - self.first).as_seconds_f64() / self.seconds() * (RIGHT - LEFT)
    }
}

impl Drawing {
    pub(super) fn time_line(&mut self, custody: &Custody) {
        self.heading("Time line");
        let Some(scale) = TimeScale::of(custody.steps()) else {
            self.height += 20.0;
            self.text("quiet", MARGIN, WIDTH, "No event has a date.");
            return;
        };
        self.period_lanes(custody, &scale);
        self.event_lanes(custody.steps(), &scale);
        self.ticks(&scale);
        self.legend(custody.steps());
    }

    fn period_lanes(&mut self, custody: &Custody, scale: &TimeScale) {
        // A period starts and ends with the date of some event, as that event writes it.
        let mut x_by_date = HashMap::new();
        for Step { event, .. } in custody.steps() {
            if let Some(date) = &event.date
                && let Some(instant) = event.instant
            {
                x_by_date.insert(date.as_str(), scale.x(instant));
            }
        }
        let x_of = |date: &str| x_by_date.get(date).copied();
        for period in custody.periods() {
            self.height += 22.0;
            self.text("strong", MARGIN, AXIS - MARGIN, period.custodian());
            let start = period.from().and_then(x_of).unwrap_or(AXIS);
            let end = period.until().and_then(x_of).unwrap_or(WIDTH - MARGIN);
            let tip = format!(
                "Held from {} until {}",
                period.from().unwrap_or("an unknown date"),
                period.until().unwrap_or("now")
            );
            let bar = [start, self.height - 11.0, (end - start).max(3.0), 14.0];
            self.add(ShapeKind::Box, "period", bar, &tip);
        }
    }

    fn event_lanes(&mut self, steps: &[Step], scale: &TimeScale) {
        let mut lanes: IndexMap<&str, Vec<&Step>> = IndexMap::new();
        for step in steps {
            lanes.entry(step.event_type()).or_default().push(step);
        }
        for (event_type, mut steps) in lanes {
            self.height += 22.0;
            let y = self.height - 4.0;
            self.text("", MARGIN, AXIS - MARGIN, &format!("{} × {event_type}", steps.len()));
            self.add(ShapeKind::Line, "lane", [AXIS, y, WIDTH - MARGIN, y], "");
            // Failures are drawn last, so that no crowd of successes hides one.
            steps.sort_by_key(|step| step.outcome());
            for step in steps {
                let Some(instant) = step.event.instant else { continue };
                let tip = format!("{} {event_type} {}", step.date(), step.event.outcome_text());
                self.mark(outcome_class(step), scale.x(instant), &tip);
            }
        }
    }

    /// Ticks are at least a second apart, and show the time of day if they are less than a day apart.
    fn ticks(&mut self, scale: &TimeScale) {
        self.height += 24.0;
        let seconds_apart = scale.seconds() / f64::from(DIVISIONS);
        let last_tick = if seconds_apart < 1.0 { 0 } else { DIVISIONS };
        let format =
            if seconds_apart < SECONDS_IN_A_DAY { "%Y-%m-%d %H:%M:%S" } else { "%Y-%m-%d" };
        for tick in 0..=last_tick {
            let instant = scale.first + (scale.last - scale.first) * tick / DIVISIONS;
            let x = scale.x(instant);
            self.add(ShapeKind::Line, "tick", [x, self.height - 19.0, x, self.height - 12.0], "");
            self.text("date", x, WIDTH, &instant.format(format).to_string());
        }
    }

    fn legend(&mut self, steps: &[Step]) {
        self.height += 24.0;
        let mut x = AXIS;
        for (class, name) in [
            ("success", "success"),
            ("warning", "warning"),
            ("failure", "failure"),
            ("unknown", "no outcome"),
        ] {
            self.mark(class, x, "");
            self.text("quiet", x + 12.0, 90.0, name);
            x += 100.0;
        }
        let remark = match steps.iter().filter(|step| step.event.instant.is_none()).count() {
            0 => "UTC".to_owned(),
            undated => format!("UTC. Undated, and so not drawn: {undated}"),
        };
        self.text("quiet", AXIS + 430.0, 300.0, &remark);
    }
}
