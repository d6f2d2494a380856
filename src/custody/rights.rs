//! The rights statements that bear on an object, and what they answer.

use std::collections::{HashSet, VecDeque};

use serde::Serialize;

use crate::error::Result;
use crate::model::rights::{Effect, Permission, permission};
use crate::model::{Date, EntityKind, Iri, Unit, Zone};
use crate::rdf::exchange::coded;
use crate::rdf::vocab::{HELD_BY, dct, premis, ps};
use crate::rdf::{Codes, Entities, Graph};
use crate::text::folded;

/// What a rights statement says of one act. Parts that it does not have are empty.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct RightsRow {
    /// What it rests on, such as `copyright` or `donor`.
    pub basis: String,
    /// The act, such as `disseminate`.
    pub act: String,
    /// `allows`, `prohibits`, or `restricts` for wording that a person has to read.
    pub rule: String,
    /// The restrictions, as they are worded.
    pub restriction: String,
    /// From when to when the act is granted or restricted.
    pub term: String,
    /// From when to when the basis applies.
    pub applies: String,
    /// Its status, jurisdiction, documentation and notes.
    pub details: String,
    /// The package or collection that it is inherited from.
    pub inherited_from: String,
    /// The statement's IRI.
    pub statement: String,
    /// In the list of all statements, the labels of the objects that it governs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub objects: Vec<String>,
}

/// Whether an act is allowed, and which statements say so.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RightsAnswer {
    /// The answer.
    pub answer: Permission,
    /// The object's label.
    pub object: String,
    /// The act that was asked about.
    pub act: String,
    /// The date that was asked about.
    pub on: String,
    /// The statements that give the answer.
    pub statements: Vec<RightsRow>,
}

/// A statement as it bears on one object.
struct Bearing {
    iri: Iri,
    unit: Unit,
    /// How many holders up it is. 0 for the object's own.
    distance: usize,
    /// The label of the holder that it is inherited from. Empty for the object's own.
    inherited_from: String,
}

/// An object's statements: its own, then those of all that holds it, nearest first.
/// Statements that their source has replaced are left out.
fn statements_on(graph: &Graph<'_>, object: &Iri) -> Result<Vec<Bearing>> {
    let mut found = Vec::new();
    let mut seen = HashSet::from([object.clone()]);
    let mut holders = VecDeque::from([(object.clone(), 0)]);
    while let Some((holder, distance)) = holders.pop_front() {
        let node = graph.node(&holder)?;
        for statement in graph.follow(&node, dct::RIGHTS)? {
            if statement.text(ps::SUPERSEDED).is_none() && seen.insert(statement.iri.clone()) {
                found.push(Bearing {
                    iri: statement.iri.clone(),
                    unit: Entities(graph).read(EntityKind::Rights, &statement.iri)?.unit,
                    distance,
                    inherited_from: if distance > 0 {
                        node.label().to_owned()
                    } else {
                        String::new()
                    },
                });
            }
        }
        // What is said of a tar or a zip is said of the package in it.
        for container in graph.subjects(ps::PACKS, &holder)? {
            if seen.insert(container.clone()) {
                holders.push_front((container, distance));
            }
        }
        let packed = node.iris(ps::PACKS).next();
        for above in HELD_BY.iter().flat_map(|link| node.iris(*link)) {
            if seen.insert(above.clone()) {
                let steps_up = if Some(above) == packed { 0 } else { 1 };
                holders.push_back((above.clone(), distance + steps_up));
            }
        }
    }
    Ok(found)
}

/// What the statements say of an act on a date.
///
/// The nearest holder that says anything decides, and there the strictest answer does.
pub(crate) fn answer(
    graph: &Graph<'_>,
    codes: &Codes,
    object: &Iri,
    act: &str,
    date: &Date,
    zone: Zone,
) -> Result<RightsAnswer> {
    let statements = statements_on(graph, object)?;
    let mut said = Vec::new();
    for statement in &statements {
        for granted in statement.unit.all("rightsGranted") {
            let own = permission(&statement.unit, granted, date, zone);
            let Some(stated) = granted.child("act") else { continue };
            let is_meant = match own {
                Permission::Unstated => false,
                Permission::Allowed => is_act(codes, stated, act),
                _ => is_act(codes, stated, act) || may_cover(codes, &stated.text, act),
            };
            if is_meant {
                said.push((own, statement, granted));
            }
        }
    }
    let nearest = said.iter().map(|(_, statement, _)| statement.distance).min();
    said.retain(|(_, statement, _)| Some(statement.distance) == nearest);
    let answer = said.iter().map(|(own, ..)| *own).max().unwrap_or(Permission::Unstated);
    said.retain(|(own, ..)| *own == answer);
    Ok(RightsAnswer {
        answer,
        object: graph.label(object)?,
        act: act.to_owned(),
        on: date.to_string(),
        statements: said.iter().map(|(_, statement, granted)| statement.row_for(granted)).collect(),
    })
}

fn is_act(codes: &Codes, stated: &Unit, asked: &str) -> bool {
    let term = |act: &Unit| coded(codes, "actionsGranted", act).map(|(term, _)| term);
    term(stated) == term(&Unit::value("act", asked))
}

/// Whether loose wording such as "all" or "copy, publish" takes in an act. That is enough to
/// restrict the act, and never to allow it.
fn may_cover(codes: &Codes, wording: &str, asked: &str) -> bool {
    const EVERY_ACT: [&str; 5] = ["all", "allacts", "any", "anything", "everything"];
    let mut words = wording.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    wording == "*"
        || EVERY_ACT.contains(&folded(wording).as_str())
        || words.any(|word| is_act(codes, &Unit::value("act", word), asked))
}

/// The rows of the statements that bear on an object.
pub(crate) fn rows_for(graph: &Graph<'_>, object: &Iri) -> Result<Vec<RightsRow>> {
    Ok(statements_on(graph, object)?.iter().flat_map(Bearing::rows).collect())
}

/// The rows of every statement, each with its objects.
pub(crate) fn all_rows(graph: &Graph<'_>) -> Result<Vec<RightsRow>> {
    let mut rows = Vec::new();
    for iri in Entities(graph).all(EntityKind::Rights)? {
        let governed = graph.follow(&*graph.node(&iri)?, premis::GOVERNS)?;
        let objects: Vec<String> = governed.iter().map(|node| node.label().to_owned()).collect();
        let unit = Entities(graph).read(EntityKind::Rights, &iri)?.unit;
        let statement = Bearing { iri, unit, distance: 0, inherited_from: String::new() };
        rows.extend(
            statement.rows().into_iter().map(|row| RightsRow { objects: objects.clone(), ..row }),
        );
    }
    Ok(rows)
}

impl Bearing {
    /// A row for each act, or one if there is none.
    fn rows(&self) -> Vec<RightsRow> {
        let rows: Vec<RightsRow> =
            self.unit.all("rightsGranted").map(|granted| self.row_for(granted)).collect();
        if rows.is_empty() { vec![self.row(&Unit::default())] } else { rows }
    }

    fn row_for(&self, granted: &Unit) -> RightsRow {
        RightsRow { rule: Effect::of(granted).label().to_owned(), ..self.row(granted) }
    }

    fn row(&self, granted: &Unit) -> RightsRow {
        let mut terms = Vec::new();
        for (name, word) in [("termOfGrant", "granted"), ("termOfRestriction", "restricted")] {
            terms.extend(granted.child(name).map(|term| format!("{word} {}", period(term))));
        }
        let mut applies = Vec::new();
        let mut details = Vec::new();
        let bases = self.unit.children.iter().filter(|unit| unit.name.ends_with("Information"));
        for part in bases.flat_map(|basis| &basis.children) {
            if part.name.ends_with("Dates") {
                applies.push(period(part));
            } else if part.name.ends_with("Identifier") {
                details.extend(part.identifier().map(|identifier| identifier.value));
            } else if part.name != "otherRightsBasis" {
                details.push(part.text.clone());
            }
        }
        details.extend(granted.texts("rightsGrantedNote"));
        let basis = self.unit.get("otherRightsBasis").or(self.unit.get("rightsBasis"));
        RightsRow {
            basis: basis.unwrap_or_default().to_owned(),
            act: granted.get("act").unwrap_or_default().to_owned(),
            restriction: granted.texts("restriction").join("; "),
            term: terms.join("; "),
            applies: applies.join("; "),
            details: details.join("; "),
            inherited_from: self.inherited_from.clone(),
            statement: self.iri.as_str().to_owned(),
            ..RightsRow::default()
        }
    }
}

fn period(dates: &Unit) -> String {
    let [start, end] = ["startDate", "endDate"].map(|name| dates.get(name).unwrap_or("open"));
    format!("{start} to {end}")
}
