//! The units of an object in another system's graph.

use super::{EntityFinder, classes, environment_functions, is_event, is_premis};
use crate::model::Unit;
use crate::rdf::{Node, plain};
use crate::sources::rdf::units::{
    fill, has_value, identifier, key, list_of, node, term_value, value, values,
};

const CATEGORIES: [&str; 4] = ["file", "representation", "bitstream", "intellectualEntity"];

impl EntityFinder<'_> {
    pub(super) fn object(&self, own: &Node, unit: &mut Unit) {
        let functions = environment_functions(own);
        let mut category =
            classes(own).into_iter().find(|class| CATEGORIES.contains(&class.as_str()));
        if category.is_none() && !functions.is_empty() {
            category = Some("intellectualEntity".to_owned());
        }
        let is_abstract = category.as_deref() == Some("intellectualEntity");
        let is_environment = !functions.is_empty() || (is_abstract && has_value(own, "version"));
        unit.set("objectCategory", category);
        let context = if is_environment { "environment" } else { "object" };
        fill(self.graph, unit, context, &self.description(own));
        if !is_environment && unit.child("originalName").is_none() {
            unit.set(
                "originalName",
                values(own, &["label", "title", "prefLabel"]).next().map(plain),
            );
        }
        for function in functions {
            let function = term_value(self.graph, "environmentFunctionType", function);
            unit.children.push(Unit::group("environmentFunction", [function]));
        }
        self.add_relationships(own, unit, &[]);
        for dependency in values(own, &["dependency"]).filter_map(|term| node(self.graph, term)) {
            self.add_relationships(dependency, unit, &self.qualifiers(dependency));
        }
    }

    /// The object's node, without the statements that are not to become its units.
    fn description(&self, object: &Node) -> Node {
        let mut description = object.clone();
        // What a check found is that event's, and no fixity value of the object.
        description.statements.retain(|(_, term)| !node(self.graph, term).is_some_and(is_event));
        if has_value(object, "format") {
            description.statements.retain(|(property, _)| key(property.as_str()) != "mimeType");
        }
        description
    }

    /// What an environment is needed for, and how well it serves.
    fn qualifiers(&self, dependency: &Node) -> Vec<Unit> {
        let mut qualifiers = Vec::new();
        for purpose in values(dependency, &["purpose"]) {
            qualifiers.push(value(self.graph, "relatedEnvironmentPurpose", purpose));
        }
        if let Some(characteristic) = values(dependency, &["characteristic"]).next() {
            qualifiers.push(value(self.graph, "relatedEnvironmentCharacteristic", characteristic));
        }
        qualifiers
    }

    fn add_relationships(&self, from: &Node, object: &mut Unit, qualifiers: &[Unit]) {
        for (property, other) in &from.statements {
            let subtype = match key(property.as_str()).as_str() {
                _ if list_of(property.as_str()) == Some("relationshipSubType") => {
                    term_value(self.graph, "relationshipSubType", property)
                }
                "wasDerivedFrom" => Unit::value("relationshipSubType", "has source"),
                "intellectualEntity" if is_premis(property) => {
                    Unit::value("relationshipSubType", "is part of")
                }
                "relationship" if is_premis(property) => Unit::default(),
                _ => continue,
            };
            let link = Unit::identifying("relatedObjectIdentifier", &identifier(other));
            let units = [subtype, link].into_iter().filter(|unit| !unit.is_empty());
            object
                .children
                .push(Unit::group("relationship", units.chain(qualifiers.iter().cloned())));
        }
    }
}
