//! The units of a rights statement in another system's graph.

use super::{EntityFinder, classes};
use crate::model::Unit;
use crate::model::dictionary::unit_named;
use crate::rdf::{Node, plain};
use crate::sources::rdf::units::{
    fill, has_value, identifier, key, node, own_identifier, value, values,
};

impl EntityFinder<'_> {
    pub(super) fn statement(&self, own: &Node, unit: &mut Unit) {
        let classes = classes(own);
        let basis = ["copyright", "license", "statute"]
            .into_iter()
            .find(|basis| classes.iter().any(|class| class.starts_with(basis)));
        unit.set("rightsBasis", basis.or(Some("other")));
        let prefix = basis.unwrap_or("otherRights");
        let Some(name) = unit_named(&format!("{prefix}Information")) else { return };
        let mut information = Unit::group(name, []);
        if classes.iter().any(|class| class == "institutionalPolicy") {
            information.set("otherRightsBasis", Some("institutional policy"));
        }
        self.add_information(own, prefix, &mut information);
        let statuses = self.statuses_under(own);
        if let Some(status) = statuses.first() {
            self.add_information(status, prefix, &mut information);
        }
        unit.children.push(information);
        self.add_grants(own, unit);
        self.add_links(own, unit);
        let is_status = |iri: &str| statuses.iter().any(|status| status.iri.as_str() == iri);
        for object in self.graph.values() {
            if values(object, &["rightsStatus"]).map(plain).any(is_status) {
                unit.children
                    .push(Unit::identifying("linkingObjectIdentifier", &own_identifier(object)));
            }
        }
    }

    /// In the ontology an object has a rights status, and that names the statement as its basis.
    /// So does a rule, but a rule has an act.
    fn statuses_under(&self, statement: &Node) -> Vec<&Node> {
        let is_status = |other: &&Node| {
            values(other, &["basis"]).any(|basis| plain(basis) == statement.iri.as_str())
                && !has_value(other, "act")
        };
        self.graph.values().filter(is_status).collect()
    }

    /// Fills a container such as `statuteInformation`, whose units' names start with `prefix`.
    fn add_information(&self, from: &Node, prefix: &str, information: &mut Unit) {
        let container = information.name;
        fill(self.graph, information, container, from);
        for (property, term) in &from.statements {
            let endings: &[&str] = match key(property.as_str()).as_str() {
                "jurisdiction" | "jurisidiction" => &["Jurisdiction"],
                "citation" => &["Citation"],
                "terms" => &["Terms", "Note"],
                "note" | "rightsStatementNote" => &["Note"],
                "determinationDate" => &["StatusDeterminationDate", "InformationDeterminationDate"],
                "documentation" => &["DocumentationIdentifier"],
                "applicableDates" => {
                    if let Some(dates) = node(self.graph, term) {
                        fill(self.graph, information, container, dates);
                    }
                    continue;
                }
                _ => continue,
            };
            match endings.iter().find_map(|ending| unit_named(&format!("{prefix}{ending}"))) {
                Some(name) if name.ends_with("Identifier") => {
                    information.children.push(Unit::identifying(name, &identifier(term)));
                }
                Some(name) => information.children.push(value(self.graph, name, term)),
                None => {}
            }
        }
    }

    /// Adds a `rightsGranted` for each act of each of the statement's rules.
    fn add_grants(&self, statement: &Node, unit: &mut Unit) {
        for (property, term) in &statement.statements {
            let key = key(property.as_str());
            if !["allows", "prohibits", "rightsGranted"].contains(&key.as_str()) {
                continue;
            }
            let Some(rule) = node(self.graph, term) else { continue };
            let mut terms = Unit::group("rightsGranted", []);
            fill(self.graph, &mut terms, "rightsGranted", rule);
            if key == "prohibits" {
                terms.set("restriction", Some("Disallow"));
                for child in &mut terms.children {
                    if child.name == "termOfGrant" {
                        child.name = "termOfRestriction";
                    }
                }
            }
            for act in terms.take("act") {
                let mut granted = terms.clone();
                granted.children.insert(0, act);
                unit.children.push(granted);
            }
        }
    }
}
