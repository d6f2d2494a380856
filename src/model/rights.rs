//! What a rights statement says about an act on a day.

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::{Date, DateStyle, Identifier, Unit, Zone};
use crate::text::folded;

/// The answer to "may we?". A later variant outweighs an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Permission {
    Unstated,
    Allowed,
    Prohibited,
}

impl Permission {
    pub(crate) fn label(self) -> &'static str {
        ["unstated", "allowed", "prohibited"][self as usize]
    }
}

/// Whether the restrictions of a `rightsGranted` forbid its act, and do not merely qualify it.
pub(crate) fn forbids(granted: &Unit) -> bool {
    const WHOLE: [&str; 6] = ["no", "deny", "closed", "restricted", "false", "never"];
    const PARTS: [&str; 9] = [
        "disallow",
        "prohibit",
        "forbid",
        "denied",
        "notallow",
        "notpermit",
        "noaccess",
        "embargo",
        "maynot",
    ];
    granted.all("restriction").map(|restriction| folded(&restriction.text)).any(|words| {
        WHOLE.contains(&words.as_str()) || PARTS.iter().any(|part| words.contains(part))
    })
}

/// Whether a start or an end date says that there is none.
pub(crate) fn is_open(date: &str) -> bool {
    ["", "open", "unknown", "unknownunknown"].contains(&folded(date).as_str())
}

/// Whether a term includes a moment. `None` if a date that cannot be read leaves that in doubt.
fn includes(term: &Unit, moment: DateTime<Utc>, zone: Zone) -> Option<bool> {
    let holds = |name, test: &dyn Fn(Date) -> bool| match term.get(name).filter(|it| !is_open(it)) {
        Some(text) => Date::parse(text, DateStyle::default()).ok().map(test),
        None => Some(true),
    };
    let started = holds("startDate", &|start| start.earliest(zone) <= moment);
    match (started, holds("endDate", &|end| moment < end.end(zone))) {
        (Some(false), _) | (_, Some(false)) => Some(false),
        (started, running) => started.and(running),
    }
}

/// What one `rightsGranted` of a statement says at a moment. In doubt, a prohibition holds and a
/// permission does not.
pub(crate) fn permission(
    statement: &Unit,
    granted: &Unit,
    moment: DateTime<Utc>,
    zone: Zone,
) -> Permission {
    let within = |name| granted.child(name).map(|term| includes(term, moment, zone));
    let (grant, restriction) = (within("termOfGrant"), within("termOfRestriction"));
    let mut periods = Vec::new();
    statement.walk(&mut |unit| {
        periods
            .extend(unit.name.ends_with("ApplicableDates").then(|| includes(unit, moment, zone)));
    });
    // An act's own term is more exact than the dates of the basis, which stand in where it has none.
    let basis = match periods.iter().all(|period| *period == Some(false)) {
        _ if periods.is_empty() || periods.contains(&Some(true)) => Some(true),
        true => Some(false),
        false => None,
    };
    let forbidden =
        if forbids(granted) { restriction.or(grant).or(Some(basis)) } else { restriction };
    match forbidden {
        Some(Some(true) | None) => Permission::Prohibited,
        _ if forbids(granted) && (grant.is_none() || restriction.is_none()) => Permission::Unstated,
        _ if grant.unwrap_or(basis) == Some(true) => Permission::Allowed,
        _ => Permission::Unstated,
    }
}

/// A statement as a form or a row of a table gives it. Empty fields are left out.
#[derive(Debug, Clone, Default)]
pub(crate) struct RightsForm {
    pub(crate) basis: String,
    pub(crate) status: String,
    pub(crate) determined: String,
    pub(crate) jurisdiction: String,
    pub(crate) period: [String; 2],
    pub(crate) terms: String,
    pub(crate) citation: String,
    pub(crate) note: String,
    pub(crate) acts: Vec<String>,
    pub(crate) restrictions: Vec<String>,
    pub(crate) term: [String; 2],
    pub(crate) grant_note: String,
    pub(crate) documentation: Option<Identifier>,
    pub(crate) documentation_role: String,
}

impl RightsForm {
    /// The units of the statement, but for its identifier and links.
    pub(crate) fn units(&self) -> Vec<Unit> {
        let (basis, prefix) = match folded(&self.basis).as_str() {
            "copyright" => ("copyright", "copyright"),
            "license" | "licence" => ("license", "license"),
            "statute" => ("statute", "statute"),
            _ => ("other", "otherRights"),
        };
        let named = |ending: &str| super::dictionary::unit_named(&format!("{prefix}{ending}"));
        let dates = |name, [start, end]: &[String; 2]| {
            Unit::group(name, [Unit::value("startDate", start), Unit::value("endDate", end)])
        };
        let mut information = Unit::group(named("Information").unwrap_or_default(), []);
        let determined = ["InformationDeterminationDate", "StatusDeterminationDate"];
        let mut notes = vec![self.note.clone()];
        for (endings, label, value) in [
            (&["Status"][..], "status", &self.status),
            (&["Jurisdiction"], "jurisdiction", &self.jurisdiction),
            (&["Citation"], "citation", &self.citation),
            (&["Terms"], "terms", &self.terms),
            (&determined, "determined", &self.determined),
        ] {
            // What this basis has no unit for is still kept.
            match endings.iter().find_map(|ending| named(ending)) {
                Some(name) => information.set(name, Some(value)),
                None => notes.extend((!value.is_empty()).then(|| format!("{label}: {value}"))),
            }
        }
        information.set("otherRightsBasis", (basis == "other").then_some(&self.basis));
        let units = &mut information.children;
        units.extend(notes.iter().filter_map(|note| Some(Unit::value(named("Note")?, note))));
        units.extend(named("ApplicableDates").map(|name| dates(name, &self.period)));
        if let Some((name, identifier)) =
            named("DocumentationIdentifier").zip(self.documentation.as_ref())
        {
            let mut unit = Unit::identifying(name, identifier);
            unit.set(
                named("DocumentationRole").unwrap_or_default(),
                Some(&self.documentation_role),
            );
            units.push(unit);
        }
        let mut statement = Unit::group("", [Unit::value("rightsBasis", basis), information]);
        for act in &self.acts {
            let mut granted = Unit::group("rightsGranted", [Unit::value("act", act)]);
            self.restrictions.iter().for_each(|it| granted.set("restriction", Some(it)));
            let term = if forbids(&granted) { "termOfRestriction" } else { "termOfGrant" };
            granted.children.push(dates(term, &self.term));
            granted.set("rightsGrantedNote", Some(&self.grant_note));
            statement.children.push(granted);
        }
        statement.prune(&|_| false);
        statement.children
    }
}
