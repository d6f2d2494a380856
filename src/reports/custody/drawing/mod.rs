//! A custody chain laid out as shapes: its lineage, its time line, and its events in order.
//!
//! A drawing is made from the top down. Its `height` so far is the baseline of the current line.
//! `templates/drawing.svg` turns the shapes into SVG, and has the style of each class.

mod event_list;
mod lineage;
mod time_line;

use serde::Serialize;

use super::Custody;
use crate::custody::{Gap, Step};
use crate::model::Outcome;

const WIDTH: f64 = 960.0;
const MARGIN: f64 = 20.0;
/// Where the time axis starts, to the right of the lanes' names.
const AXIS: f64 = 220.0;
/// A generous width for one letter of the 12-pixel type that the drawing uses.
const LETTER: f64 = 6.9;

/// A custody chain laid out for a template. It serializes to a title, a size and a list of shapes.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Drawing {
    title: String,
    width: f64,
    height: f64,
    shapes: Vec<DrawnShape>,
}

#[derive(Debug, Serialize)]
struct DrawnShape {
    kind: ShapeKind,
    class: &'static str,
    /// `x` and `y`, then a box's width and height, or the far end of a line or an arrow.
    at: [f64; 4],
    text: String,
    /// The whole of a text that was cut short, or what a mark stands for.
    tip: String,
}

#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum ShapeKind {
    Text,
    Box,
    Line,
    Arrow,
    /// A dot, a triangle or a square for an event's outcome.
    Mark,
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
            drawing.event_list(custody.steps());
            drawing.gaps(custody.gaps());
        }
        drawing.height += MARGIN;
        drawing
    }

    fn gaps(&mut self, gaps: &[Gap]) {
        self.heading(if gaps.is_empty() { "No gaps" } else { "Gaps" });
        for gap in gaps {
            let letters: Vec<char> = gap.message().chars().collect();
            for line in letters.chunks(letters_that_fit(WIDTH - 2.0 * MARGIN)) {
                self.height += 18.0;
                self.text("failure", MARGIN, WIDTH, &String::from_iter(line));
            }
        }
    }

    fn heading(&mut self, text: &str) {
        self.height += 36.0;
        self.text("heading", MARGIN, WIDTH, text);
    }

    /// Writes on the current line, cut short to fit in `room`.
    fn text(&mut self, class: &'static str, x: f64, room: f64, whole: &str) {
        let mut shape = DrawnShape::new(ShapeKind::Text, class, [x, self.height, 0.0, 0.0], "");
        let fits = letters_that_fit(room);
        if whole.chars().count() > fits {
            shape.text = whole.chars().take(fits.saturating_sub(1)).chain(['…']).collect();
            shape.tip = whole.to_owned();
        } else {
            shape.text = whole.to_owned();
        }
        self.shapes.push(shape);
    }

    /// Puts a mark on the current line.
    fn mark(&mut self, class: &'static str, x: f64, tip: &str) {
        self.add(ShapeKind::Mark, class, [x, self.height - 4.0, 0.0, 0.0], tip);
    }

    fn add(&mut self, kind: ShapeKind, class: &'static str, at: [f64; 4], tip: &str) {
        self.shapes.push(DrawnShape::new(kind, class, at, tip));
    }
}

impl DrawnShape {
    fn new(kind: ShapeKind, class: &'static str, at: [f64; 4], tip: &str) -> Self {
        let at = at.map(|pixels| (pixels * 10.0).round() / 10.0);
        Self { kind, class, at, text: String::new(), tip: tip.to_owned() }
    }
}

fn letters_that_fit(room: f64) -> usize {
    (room / LETTER) as usize
}

fn outcome_class(step: &Step) -> &'static str {
    step.outcome().map_or("unknown", Outcome::label)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_that_does_not_fit_is_cut_and_kept_whole_as_its_tip() {
        for (whole, shown, tip) in [("Åbo 1", "Åbo 1", ""), ("Åbo 12", "Åbo …", "Åbo 12")] {
            let mut drawing = Drawing::default();
            drawing.text("", 0.0, 5.5 * LETTER, whole);
            assert_eq!(drawing.shapes[0].text, shown);
            assert_eq!(drawing.shapes[0].tip, tip);
        }
    }
}
