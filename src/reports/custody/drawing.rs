//! A custody chain laid out as shapes: its lineage, its time line, and its events in order.

use std::collections::HashMap;

use chrono::{DateTime, Utc};
use indexmap::IndexMap;
use serde::Serialize;

use super::Custody;
use crate::custody::{Relation, Step};
use crate::model::Outcome;

const WIDTH: f64 = 960.0;
const MARGIN: f64 = 20.0;
/// Where the time axis starts, to the right of the lanes' names.
const AXIS: f64 = 220.0;
/// Generous for the 12-pixel type that the drawing uses.
const LETTER: f64 = 6.9;

#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Drawing {
    title: String,
    width: f64,
    height: f64,
    shapes: Vec<Shape>,
}

#[derive(Debug, Serialize)]
struct Shape {
    /// `text`, `box`, `line`, `arrow` or `mark`.
    kind: &'static str,
    class: &'static str,
    /// A position, then a size or the far end.
    at: [f64; 4],
    text: String,
    /// The whole of a text that was cut short, or what a mark stands for.
    tip: String,
}

impl Drawing {
    /// `with_events` adds the list of events and gaps, for a drawing that stands alone.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let drawing = premistore::Drawing::of(&store.custody("page-1.txt")?, true);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn of(custody: &Custody, with_events: bool) -> Self {
        let title = format!("Custody chain of {}", custody.label());
        let mut drawing = Self { title: title.clone(), width: WIDTH, ..Self::default() };
        if with_events {
            drawing.height += 34.0;
            drawing.text("title", MARGIN, WIDTH / 1.7, &title);
        }
        drawing.lineage(custody);
        drawing.time_line(custody);
        if with_events {
            drawing.events(custody.steps());
            drawing.heading(if custody.gaps().is_empty() { "No gaps" } else { "Gaps" });
            for gap in custody.gaps() {
                let letters: Vec<char> = gap.message().chars().collect();
                for line in letters.chunks(((WIDTH - 2.0 * MARGIN) / LETTER) as usize) {
                    drawing.height += 18.0;
                    drawing.text("failure", MARGIN, WIDTH, &String::from_iter(line));
                }
            }
        }
        drawing.height += MARGIN;
        drawing
    }

    fn add(&mut self, kind: &'static str, class: &'static str, at: [f64; 4], tip: &str) {
        let at = at.map(|it| (it * 10.0).round() / 10.0);
        self.shapes.push(Shape { kind, class, at, text: String::new(), tip: tip.to_owned() });
    }

    /// Writes on the current line, cut short to fit in `room`.
    fn text(&mut self, class: &'static str, x: f64, room: f64, whole: &str) {
        let fits = (room / LETTER) as usize;
        let is_cut = whole.chars().count() > fits;
        self.add("text", class, [x, self.height, 0.0, 0.0], if is_cut { whole } else { "" });
        let kept = whole.chars().take(if is_cut { fits.saturating_sub(1) } else { fits });
        self.shapes
            .last_mut()
            .into_iter()
            .for_each(|it| it.text = kept.clone().chain(is_cut.then_some('…')).collect());
    }

    fn heading(&mut self, text: &str) {
        self.height += 36.0;
        self.text("heading", MARGIN, WIDTH, text);
    }

    /// Sources above the object, the farthest first, and what holds it beside it.
    fn lineage(&mut self, custody: &Custody) {
        self.heading("Lineage");
        let object = &custody.object;
        let own_sources: Vec<String> =
            object.derived_from.iter().map(|it| it.iri.clone()).collect();
        let mut nodes = vec![(&object.name, "own", own_sources.as_slice())];
        nodes.extend(
            custody
                .related
                .iter()
                .filter(|it| it.relation == Relation::Source)
                .map(|it| (&it.name, "plain", &*it.derived_from)),
        );
        let own = [object.name.iri.clone()];
        let mut depths: HashMap<&str, i32> = HashMap::from([(&*object.name.iri, 0)]);
        for (name, _, sources) in &nodes {
            let depth = depths.get(&*name.iri).copied().unwrap_or(0);
            for source in *sources {
                depths.entry(source).or_insert(depth - 1);
            }
        }
        for derivative in &object.derivatives {
            if !depths.contains_key(&*derivative.iri) {
                depths.insert(&derivative.iri, 1);
                nodes.push((derivative, "plain", &own));
            }
        }
        nodes.sort_by_key(|(name, ..)| depths.get(&*name.iri).copied());
        let (mut places, mut row, mut column) = (HashMap::new(), None, 0.0);
        for (name, class, _) in &nodes {
            let depth = depths.get(&*name.iri).copied();
            if depth != row || column == 3.0 {
                self.height += if row.is_none() { 30.0 } else { 52.0 };
                (row, column) = (depth, 0.0);
            }
            let x = MARGIN + column * 310.0;
            self.add("box", class, [x, self.height - 18.0, 296.0, 28.0], "");
            self.text("", x + 10.0, 278.0, &name.label);
            places.insert(&*name.iri, (x + 148.0, self.height));
            column += 1.0;
        }
        for (name, _, sources) in &nodes {
            for ((x1, y1), (x2, y2)) in
                sources.iter().filter_map(|it| places.get(&**it).zip(places.get(&*name.iri)))
            {
                self.add("arrow", "", [*x1, y1 + 10.0, *x2, y2 - 19.0], "");
            }
        }
        let holders = custody.related.iter().filter(|it| it.relation == Relation::Holder);
        let holders: Vec<String> =
            holders.map(|it| format!("{} {}", it.category, it.name.label)).collect();
        if !holders.is_empty() {
            self.height += 30.0;
            self.text(
                "quiet",
                MARGIN,
                WIDTH - 2.0 * MARGIN,
                &format!("In {}", holders.join(", in ")),
            );
        }
    }

    /// A lane for each period of custody and each type of event, on one scale of time.
    fn time_line(&mut self, custody: &Custody) {
        self.heading("Time line");
        let instants = || custody.steps().iter().filter_map(|it| it.event.instant);
        let (Some(first), Some(last)) = (instants().min(), instants().max()) else {
            self.height += 20.0;
            return self.text("quiet", MARGIN, WIDTH, "No event has a date.");
        };
        let (left, right) = (AXIS + 20.0, WIDTH - MARGIN - 40.0);
        let span = (last - first).as_seconds_f64().max(1.0);
        let x_of = |it: DateTime<Utc>| left + (it - first).as_seconds_f64() / span * (right - left);
        let dates: HashMap<&str, f64> = custody
            .steps()
            .iter()
            .filter_map(|it| Some((it.event.date.as_deref()?, x_of(it.event.instant?))))
            .collect();
        for period in custody.periods() {
            self.height += 22.0;
            self.text("strong", MARGIN, AXIS - MARGIN, period.custodian());
            let x = |date: Option<&str>, otherwise| {
                date.and_then(|it| dates.get(it)).copied().unwrap_or(otherwise)
            };
            let (start, end) = (x(period.from(), AXIS), x(period.until(), WIDTH - MARGIN));
            let tip = format!(
                "Held from {} until {}",
                period.from().unwrap_or("an unknown date"),
                period.until().unwrap_or("now")
            );
            self.add(
                "box",
                "period",
                [start, self.height - 11.0, (end - start).max(3.0), 14.0],
                &tip,
            );
        }
        let mut lanes: IndexMap<&str, Vec<&Step>> = IndexMap::new();
        custody.steps().iter().for_each(|it| lanes.entry(it.event_type()).or_default().push(it));
        for (event_type, mut steps) in lanes {
            self.height += 22.0;
            let y = self.height - 4.0;
            self.text("", MARGIN, AXIS - MARGIN, &format!("{} × {event_type}", steps.len()));
            self.add("line", "lane", [AXIS, y, WIDTH - MARGIN, y], "");
            // Failures are drawn last, so that no crowd of successes hides one.
            steps.sort_by_key(|it| it.outcome());
            for step in steps {
                let x = step.event.instant.map(x_of);
                let tip = format!("{} {event_type} {}", step.date(), step.event.outcome_text());
                x.into_iter().for_each(|x| self.add("mark", class(step), [x, y, 0.0, 0.0], &tip));
            }
        }
        self.height += 24.0;
        let ticks = if span < 4.0 { 0 } else { 4 };
        for tick in 0..=ticks {
            let moment = first + (last - first) * tick / 4;
            let label = moment
                .format(if span < 345_600.0 { "%Y-%m-%d %H:%M:%S" } else { "%Y-%m-%d" })
                .to_string();
            self.add(
                "line",
                "tick",
                [x_of(moment), self.height - 19.0, x_of(moment), self.height - 12.0],
                "",
            );
            self.text("date", x_of(moment), WIDTH, &label);
        }
        self.height += 24.0;
        for (x, (class, name)) in (0..).zip([
            ("success", "success"),
            ("warning", "warning"),
            ("failure", "failure"),
            ("unknown", "no outcome"),
        ]) {
            let x = AXIS + f64::from(x) * 100.0;
            self.add("mark", class, [x, self.height - 4.0, 0.0, 0.0], "");
            self.text("quiet", x + 12.0, 90.0, name);
        }
        let undated = custody.steps().len() - instants().count();
        let remark = if undated > 0 {
            format!("UTC. Undated, and so not drawn: {undated}")
        } else {
            "UTC".into()
        };
        self.text("quiet", AXIS + 430.0, 300.0, &remark);
    }

    /// A run of like successes is one line.
    fn events(&mut self, steps: &[Step]) {
        self.heading("Events");
        let is_routine = |it: &Step| {
            it.outcome() == Some(Outcome::Success) && it.event.is(&["fix", "vir", "val"])
        };
        let alike = |a: &Step, b: &Step| {
            is_routine(a) && is_routine(b) && a.about == b.about && a.event_type() == b.event_type()
        };
        for run in steps.chunk_by(alike) {
            let (step, day) = (&run[0], |it: &Step| it.date().chars().take(10).collect::<String>());
            self.height += 21.0;
            self.add("mark", class(step), [MARGIN + 6.0, self.height - 4.0, 0.0, 0.0], "");
            let (date, count) = match run {
                [_, .., last] => {
                    (format!("{} to {}", day(step), day(last)), format!("{} × ", run.len()))
                }
                _ => (day(step), String::new()),
            };
            self.text("quiet", MARGIN + 20.0, 180.0, &date);
            let of = if step.relation == Relation::Own {
                String::new()
            } else {
                format!(" of {}", step.object())
            };
            let outcome = Some(step.event.outcome_text())
                .filter(|it| !it.is_empty())
                .map_or(String::new(), |it| format!(": {it}"));
            self.text(
                if step.event.failed() { "failure" } else { "" },
                AXIS,
                400.0,
                &format!("{count}{}{of}{outcome}", step.event_type()),
            );
            let agents: indexmap::IndexSet<&str> = run.iter().flat_map(Step::agents).collect();
            let receiver = step
                .event
                .to_custodian
                .as_ref()
                .map_or(String::new(), |it| format!("to {}; ", it.label));
            self.text(
                "quiet",
                AXIS + 405.0,
                320.0,
                &(receiver + &Vec::from_iter(agents).join(", ")),
            );
        }
    }
}

fn class(step: &Step) -> &'static str {
    step.outcome().map_or("unknown", Outcome::label)
}
