//! The object as a box, with its sources above it and its derivatives below.

use std::collections::HashMap;

use super::{Drawing, MARGIN, ShapeKind, WIDTH};
use crate::custody::Relation;
use crate::rdf::Named;
use crate::reports::Custody;

const BOXES_IN_A_ROW: usize = 3;
const COLUMN_WIDTH: f64 = 310.0;
const BOX_WIDTH: f64 = 296.0;

/// One file in the lineage.
struct Relative<'c> {
    name: &'c Named,
    class: &'static str,
    /// The IRIs of the files that it was made from.
    sources: Vec<&'c str>,
    /// 0 for the object, -1 for its sources, -2 for theirs, and 1 for its derivatives.
    generation: Option<i32>,
}

impl<'c> Relative<'c> {
    fn new(name: &'c Named, class: &'static str, sources: Vec<&'c str>) -> Self {
        Self { name, class, sources, generation: None }
    }
}

/// The middle of a box, at the baseline of its label.
struct Anchor {
    x: f64,
    y: f64,
}

impl Drawing {
    pub(super) fn lineage(&mut self, custody: &Custody) {
        self.heading("Lineage");
        let relatives = relatives(custody);
        let anchors = self.boxes(&relatives);
        for relative in &relatives {
            let Some(to) = anchors.get(relative.name.iri.as_str()) else { continue };
            for from in relative.sources.iter().filter_map(|source| anchors.get(source)) {
                self.add(ShapeKind::Arrow, "", [from.x, from.y + 10.0, to.x, to.y - 19.0], "");
            }
        }
        self.holders(custody);
    }

    /// Draws each generation on rows of its own, and returns where each IRI's box is.
    fn boxes<'c>(&mut self, relatives: &[Relative<'c>]) -> HashMap<&'c str, Anchor> {
        let mut anchors = HashMap::new();
        for generation in relatives.chunk_by(|one, next| one.generation == next.generation) {
            for row in generation.chunks(BOXES_IN_A_ROW) {
                self.height += if anchors.is_empty() { 30.0 } else { 52.0 };
                for (column, relative) in (0..).zip(row) {
                    let x = MARGIN + f64::from(column) * COLUMN_WIDTH;
                    let frame = [x, self.height - 18.0, BOX_WIDTH, 28.0];
                    self.add(ShapeKind::Box, relative.class, frame, "");
                    self.text("", x + 10.0, BOX_WIDTH - 18.0, &relative.name.label);
                    let anchor = Anchor { x: x + BOX_WIDTH / 2.0, y: self.height };
                    anchors.insert(relative.name.iri.as_str(), anchor);
                }
            }
        }
        anchors
    }

    fn holders(&mut self, custody: &Custody) {
        let holders: Vec<String> = custody
            .related
            .iter()
            .filter(|link| link.relation == Relation::Holder)
            .map(|holder| format!("{} {}", holder.category, holder.name.label))
            .collect();
        if !holders.is_empty() {
            self.height += 30.0;
            let line = format!("In {}", holders.join(", in "));
            self.text("quiet", MARGIN, WIDTH - 2.0 * MARGIN, &line);
        }
    }
}

/// The object, its sources and its derivatives, from the earliest generation to the latest.
fn relatives(custody: &Custody) -> Vec<Relative<'_>> {
    let object = &custody.object;
    let own_iri = object.name.iri.as_str();
    let own_sources = object.derived_from.iter().map(|source| source.iri.as_str()).collect();
    let mut relatives = vec![Relative::new(&object.name, "own", own_sources)];
    for link in custody.related.iter().filter(|link| link.relation == Relation::Source) {
        let sources = link.derived_from.iter().map(String::as_str).collect();
        relatives.push(Relative::new(&link.name, "plain", sources));
    }

    // Sources come nearest first, so a file has its generation before its own sources need it.
    let mut generations = HashMap::from([(own_iri, 0)]);
    for relative in &relatives {
        let generation = generations.get(relative.name.iri.as_str()).copied().unwrap_or(0);
        for source in &relative.sources {
            generations.entry(*source).or_insert(generation - 1);
        }
    }
    for derivative in &object.derivatives {
        if !generations.contains_key(derivative.iri.as_str()) {
            generations.insert(&derivative.iri, 1);
            relatives.push(Relative::new(derivative, "plain", vec![own_iri]));
        }
    }
    for relative in &mut relatives {
        relative.generation = generations.get(relative.name.iri.as_str()).copied();
    }
    relatives.sort_by_key(|relative| relative.generation);
    relatives
}
