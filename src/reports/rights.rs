//! The rights statements that bear on an object, and what they answer.

use std::collections::HashSet;

use chrono::{DateTime, Utc};

use super::{Entities, Graph, Named};
use crate::error::Result;
use crate::model::rights::{Permission, permission};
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
