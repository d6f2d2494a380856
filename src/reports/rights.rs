//! The rights statements that bear on an object, and what they answer.

use std::collections::HashSet;

use chrono::{DateTime, Utc};

use super::{Entities, Graph, Named};
use crate::error::Result;
use crate::model::rights::{Permission, forbids, permission};
use crate::model::{Iri, Kind, Unit, Zone};
use crate::rdf::Codes;
use crate::rdf::exchange::{coded, terms};
use crate::rdf::vocab::HELD_BY;

/// A statement as it bears on one object.
#[derive(Debug, Clone)]
pub(crate) struct RightsRecord {
    pub(crate) iri: Iri,
    /// The package or collection that it is inherited from. `None` if it is the object's own.
    pub(crate) inherited_from: Option<Named>,
    /// How many holders up that is.
    pub(crate) distance: usize,
    pub(crate) unit: Unit,
}

/// An object's statements: its own, then those of all that holds it, nearest first.
/// Statements that their source has replaced are left out.
pub(crate) fn rights_of(graph: &Graph<'_>, object: &Iri) -> Result<Vec<RightsRecord>> {
    let (mut found, mut seen) = (Vec::new(), HashSet::from([object.clone()]));
    let mut holders = std::collections::VecDeque::from([(graph.node(object)?, 0)]);
    while let Some((holder, distance)) = holders.pop_front() {
        for statement in graph.follow(&holder, terms::RIGHTS)? {
            if statement.text(terms::SUPERSEDED).is_none() && seen.insert(statement.iri.clone()) {
                let unit = Entities(graph).read(Kind::Rights, &statement.iri)?.unit;
                let inherited_from = (distance > 0).then(|| Named::of(&holder));
                found.push(RightsRecord {
                    iri: statement.iri.clone(),
                    inherited_from,
                    distance,
                    unit,
                });
            }
        }
        for link in HELD_BY {
            let above =
                graph.follow(&holder, link)?.into_iter().filter(|it| seen.insert(it.iri.clone()));
            holders.extend(above.map(|it| (it, distance + 1)));
        }
    }
    Ok(found)
}

/// What the statements say of an act at a moment, with those that say it.
///
/// The nearest holder that says anything decides, and there a prohibition outweighs a permission.
pub(crate) fn decide<'r>(
    statements: &'r [RightsRecord],
    codes: &Codes,
    act: &str,
    (moment, zone): (DateTime<Utc>, Zone),
) -> (Permission, Vec<(&'r RightsRecord, &'r Unit)>) {
    let term = |act: &Unit| coded(codes, "actionsGranted", act).map(|(term, _)| term);
    let asked = term(&Unit::value("act", act));
    let mut said = Vec::new();
    for record in statements {
        for granted in
            record.unit.all("rightsGranted").filter(|it| it.child("act").and_then(term) == asked)
        {
            let answer = permission(&record.unit, granted, moment, zone);
            said.extend((answer != Permission::Unstated).then_some((answer, record, granted)));
        }
    }
    let nearest = said.iter().map(|(_, record, _)| record.distance).min();
    said.retain(|(_, record, _)| Some(record.distance) == nearest);
    let answer = said.iter().map(|(answer, ..)| *answer).max().unwrap_or(Permission::Unstated);
    let cited = said.into_iter().filter(|(own, ..)| *own == answer);
    (answer, cited.map(|(_, record, granted)| (record, granted)).collect())
}

/// A statement, and one of its acts, as a row of `rights show`.
pub(crate) fn row(record: &RightsRecord, granted: Option<&Unit>) -> [String; 9] {
    let period = |unit: &Unit| {
        let [start, end] = ["startDate", "endDate"].map(|name| unit.get(name).unwrap_or("open"));
        format!("{start} to {end}")
    };
    let (unit, none) = (&record.unit, Unit::default());
    let act = granted.unwrap_or(&none);
    let terms = [("termOfGrant", "granted"), ("termOfRestriction", "restricted")];
    let terms = terms
        .iter()
        .filter_map(|(name, word)| Some(format!("{word} {}", period(act.child(name)?))));
    let (mut applies, mut details) = (Vec::new(), Vec::new());
    for part in unit
        .children
        .iter()
        .filter(|it| it.name.ends_with("Information"))
        .flat_map(|it| &it.children)
    {
        match part.name {
            name if name.ends_with("Dates") => applies.push(period(part)),
            name if name.ends_with("Identifier") => {
                details.extend(part.identifier().map(|it| it.value))
            }
            "otherRightsBasis" => {}
            _ => details.push(part.text.clone()),
        }
    }
    [
        unit.get("otherRightsBasis").or(unit.get("rightsBasis")).unwrap_or_default().to_owned(),
        act.get("act").unwrap_or_default().to_owned(),
        granted.map_or("", |it| if forbids(it) { "prohibits" } else { "allows" }).to_owned(),
        act.texts("restriction").join("; "),
        terms.collect::<Vec<_>>().join("; "),
        applies.join("; "),
        [details, act.texts("rightsGrantedNote")].concat().join("; "),
        record.inherited_from.as_ref().map(|it| it.label.clone()).unwrap_or_default(),
        record.iri.as_str().to_owned(),
    ]
}

/// A row for each act of a statement, or one if it has none.
pub(crate) fn rows(record: &RightsRecord) -> Vec<[String; 9]> {
    let rows: Vec<_> = record.unit.all("rightsGranted").map(|it| row(record, Some(it))).collect();
    if rows.is_empty() { vec![row(record, None)] } else { rows }
}
