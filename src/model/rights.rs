//! What a rights statement says about an act on a day.

use serde::Serialize;

use super::{Date, DateStyle, Identifier, Unit, Zone};
use crate::model::is_open;
use crate::text::folded;

/// The answer to "may we?". A later variant outweighs an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Permission {
    /// No statement speaks of the act on that day.
    Unstated,
    /// A statement allows it, with no condition.
    Allowed,
    /// A statement restricts it in words that a person has to read.
    Restricted,
    /// A statement forbids it.
    Prohibited,
}

impl Permission {
    /// The answer in a word.
    ///
    /// ```
    /// assert_eq!(premistore::Permission::Restricted.label(), "restricted");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn label(self) -> &'static str {
        match self {
            Self::Unstated => "unstated",
            Self::Allowed => "allowed",
            Self::Restricted => "restricted",
            Self::Prohibited => "prohibited",
        }
    }
}

/// What the wording of a restriction does to its act. A later variant outweighs an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    Allows,
    /// The wording is not understood, and that is never permission.
    Restricts,
    Prohibits,
}

impl Effect {
    /// The effect of all the restrictions of a `rightsGranted`. With none, it allows its act.
    pub(crate) fn of(granted: &Unit) -> Self {
        let wordings = granted.all("restriction").map(|restriction| match &restriction.uri {
            Some(uri) if restriction.text.is_empty() => uri,
            _ => &restriction.text,
        });
        wordings.map(|wording| Self::of_wording(wording)).max().unwrap_or(Self::Allows)
    }

    fn of_wording(wording: &str) -> Self {
        const ALLOWING: [&str; 15] = [
            "noaccessrestrictions",
            "allow",
            "allowed",
            "allows",
            "permit",
            "permitted",
            "granted",
            "yes",
            "true",
            "open",
            "openaccess",
            "none",
            "unrestricted",
            "norestriction",
            "norestrictions",
        ];
        const PROHIBITING: [&str; 6] = ["no", "deny", "closed", "restricted", "false", "never"];
        /// These prohibit wherever they stand in the wording.
        const PROHIBITING_PARTS: [&str; 9] = [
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
        let words = folded(wording);
        // Folding drops signs, but "open*" and "Allow?" are not plain permission.
        let is_plain =
            wording.chars().all(|c| c.is_alphabetic() || c.is_whitespace() || "._".contains(c));
        if wording.trim().is_empty() || (is_plain && ALLOWING.contains(&words.as_str())) {
            Self::Allows
        } else if PROHIBITING.contains(&words.as_str())
            || PROHIBITING_PARTS.iter().any(|part| words.contains(part))
        {
            Self::Prohibits
        } else {
            Self::Restricts
        }
    }

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Allows => "allows",
            Self::Restricts => "restricts",
            Self::Prohibits => "prohibits",
        }
    }
}

/// Whether a term includes the date that is asked about, which may be a whole month or year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum InForce {
    No,
    /// It includes only a part of that time, or one of its dates cannot be read.
    Perhaps,
    Yes,
}

impl InForce {
    fn of(term: &Unit, asked: &Date, zone: Zone) -> Self {
        let first = asked.earliest(zone);
        let end = asked.end(zone);
        let bound = |name, judge: &dyn Fn(Date) -> Self| match term.get(name) {
            Some(text) if !is_open(text) => {
                Date::parse(text, DateStyle::default()).map_or(Self::Perhaps, judge)
            }
            _ => Self::Yes,
        };
        let has_begun = bound("startDate", &|start| match start.earliest(zone) {
            start if start <= first => Self::Yes,
            start if start < end => Self::Perhaps,
            _ => Self::No,
        });
        let has_not_ended = bound("endDate", &|last| match last.end(zone) {
            over if over >= end => Self::Yes,
            over if over > first => Self::Perhaps,
            _ => Self::No,
        });
        has_begun.min(has_not_ended)
    }

    /// By the dates of a statement's basis. Any one of its periods will do.
    fn of_basis(statement: &Unit, asked: &Date, zone: Zone) -> Self {
        let mut best = None;
        statement.walk(&mut |unit| {
            if unit.name.ends_with("ApplicableDates") {
                best = best.max(Some(Self::of(unit, asked, zone)));
            }
        });
        best.unwrap_or(Self::Yes)
    }
}

/// What one `rightsGranted` of a statement says of a date. In doubt, a restriction holds and a
/// permission does not.
pub(crate) fn permission(statement: &Unit, granted: &Unit, asked: &Date, zone: Zone) -> Permission {
    let term = |name| granted.child(name).map(|term| InForce::of(term, asked, zone));
    let grant = term("termOfGrant");
    // An act's own term is more exact than the dates of the basis, which stand in where it has none.
    let basis = InForce::of_basis(statement, asked, zone);
    let in_force = grant.unwrap_or(basis);
    // A grant that does not say when it begins does not begin before its basis.
    let start = granted.child("termOfGrant").and_then(|term| term.get("startDate"));
    let states_start = start.is_some_and(|text| !is_open(text));
    let is_granted = in_force == InForce::Yes && (states_start || basis == InForce::Yes);
    match (term("termOfRestriction"), Effect::of(granted)) {
        (Some(InForce::Yes | InForce::Perhaps), _) => Permission::Prohibited,
        (_, Effect::Allows) if is_granted => Permission::Allowed,
        // Once a restriction's term is over, only a term of grant can make the act allowed.
        (Some(InForce::No), _) if is_granted && grant.is_some() => Permission::Allowed,
        (None, Effect::Prohibits) if in_force != InForce::No => Permission::Prohibited,
        (None, Effect::Restricts) if in_force != InForce::No => Permission::Restricted,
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
                None if value.is_empty() => {}
                None => notes.push(format!("{label}: {value}")),
            }
        }
        if basis == "other" {
            information.set("otherRightsBasis", Some(&self.basis));
        }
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
            for restriction in &self.restrictions {
                granted.set("restriction", Some(restriction));
            }
            let term = if Effect::of(&granted) == Effect::Prohibits {
                "termOfRestriction"
            } else {
                "termOfGrant"
            };
            granted.children.push(dates(term, &self.term));
            granted.set("rightsGrantedNote", Some(&self.grant_note));
            statement.children.push(granted);
        }
        statement.prune(&|_| false);
        statement.children
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The answer for June 2030 for an act with these restrictions and terms.
    fn answer(restrictions: &[&str], terms: &[(&'static str, &str, &str)]) -> Permission {
        let mut granted = Unit::group("rightsGranted", [Unit::value("act", "disseminate")]);
        granted.children.extend(restrictions.iter().map(|text| Unit::value("restriction", *text)));
        for (name, start, end) in terms {
            let dates = [Unit::value("startDate", *start), Unit::value("endDate", *end)];
            granted.children.push(Unit::group(name, dates));
        }
        permission(&Unit::default(), &granted, &date("2030-06"), Zone::UTC)
    }

    fn date(text: &str) -> Date {
        Date::parse(text, DateStyle::default()).unwrap()
    }

    #[test]
    fn a_grant_with_no_start_does_not_begin_before_its_basis() {
        let form = RightsForm {
            basis: "donor".into(),
            period: ["2040".into(), "2050".into()],
            acts: vec!["publish".into()],
            term: [String::new(), "open".into()],
            ..RightsForm::default()
        };
        let statement = Unit::group("rightsStatement", form.units());
        let granted = statement.child("rightsGranted").unwrap();
        let answer = |year| permission(&statement, granted, &date(year), Zone::UTC);
        assert_eq!([answer("2026"), answer("2045")], [Permission::Unstated, Permission::Allowed]);
    }

    #[test]
    fn wording_that_is_not_understood_is_never_permission() {
        for wording in [
            "Closed until 2050",
            "Restricted access",
            "Do not disseminate",
            "Conditional",
            "Nej",
            "Allow?",
            "open*",
            "Yes ❌",
            "Allow only in the reading room",
            "Not open",
            "—",
            "不可",
        ] {
            assert_eq!(answer(&[wording], &[]), Permission::Restricted, "{wording}");
            assert_eq!(answer(&["Allow", wording], &[]), Permission::Restricted, "{wording}");
        }
    }

    #[test]
    fn plain_words_allow_or_prohibit() {
        for wordings in
            [&[][..], &["Allow"], &["no restrictions"], &["None."], &["No access restrictions"]]
        {
            assert_eq!(answer(wordings, &[]), Permission::Allowed, "{wordings:?}");
        }
        for wordings in [&["Disallow"][..], &["Under embargo"], &["Allow", "No"]] {
            assert_eq!(answer(wordings, &[]), Permission::Prohibited, "{wordings:?}");
        }
    }

    #[test]
    fn terms_decide_when_a_restriction_or_a_grant_holds() {
        use Permission::{Allowed, Prohibited, Restricted, Unstated};
        const GRANT: &str = "termOfGrant";
        const RESTRICTION: &str = "termOfRestriction";
        for (wording, terms, expected) in [
            ("Allow", &[(GRANT, "2020", "2030")][..], Allowed),
            ("Allow", &[(GRANT, "2020", "2029")], Unstated),
            ("Allow", &[(GRANT, "2020", "some day")], Unstated),
            ("Allow", &[(GRANT, "2020", "open"), (RESTRICTION, "2020", "2040")], Prohibited),
            ("Disallow", &[(RESTRICTION, "2020", "some day")], Prohibited),
            ("Allow", &[(GRANT, "2020", "2030-06-15")], Unstated),
            ("Disallow", &[(RESTRICTION, "2030-06-30", "open")], Prohibited),
            ("Disallow", &[(RESTRICTION, "2030-07-01", "open")], Unstated),
            ("Disallow", &[(RESTRICTION, "2020", "2029")], Unstated),
            ("Disallow", &[(GRANT, "2030", "open"), (RESTRICTION, "2020", "2029")], Allowed),
            ("Ask the donor", &[(GRANT, "2020", "open")], Restricted),
            ("Ask the donor", &[(GRANT, "2020", "some day")], Restricted),
            ("Ask the donor", &[(GRANT, "2020", "2029")], Unstated),
            ("Ask the donor", &[(RESTRICTION, "2020", "2029")], Unstated),
        ] {
            assert_eq!(answer(&[wording], terms), expected, "{wording} {terms:?}");
        }
    }
}
