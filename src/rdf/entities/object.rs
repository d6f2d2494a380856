//! An object of the graph as semantic units.

use std::collections::HashSet;
use std::rc::Rc;

use oxrdf::Term;

use super::{Entities, Unread};
use crate::error::Result;
use crate::model::{Category, EntityKind, Iri, Unit, dictionary};
use crate::rdf::exchange::{is_listed, links, rules};
use crate::rdf::vocab::{self, dc, dct, premis, pronom, prov, ps, rdf, rdfs, rel, skos};
use crate::rdf::{Node, plain};

/// One relationship of an object.
struct Relationship {
    subtype: Iri,
    other: Iri,
    /// The node that says more about it, if there is one.
    qualifiers: Option<Rc<Node>>,
}

impl Entities<'_, '_> {
    pub(super) fn object(
        self,
        node: &Node,
        unread: &mut Unread<'_, '_>,
        unit: &mut Unit,
    ) -> Result<()> {
        unit.set("objectCategory", node.category().map(Category::label));
        unread.drop_classes(node.category().map(vocab::category_class).as_slice());
        unread.drop(&[prov::WAS_GENERATED_BY, premis::HAS_RIGHTS_STATUS]);
        let applies =
            |name| dictionary::applies(name, node.category().unwrap_or(Category::Representation));
        if applies("originalName") {
            unit.set(
                "originalName",
                unread.take(premis::ORIGINAL_NAME, 1, Term::is_literal).first().map(plain),
            );
        }
        let own: Vec<_> =
            rules::OBJECT.iter().filter(|rule| applies(rule.unit())).copied().collect();
        unread.read(unit, &own)?;
        if applies("objectCharacteristics") {
            unit.children.push(self.layer(unread)?);
            for inner in unread.nodes(ps::INNER)? {
                unit.children.push(self.layer(&mut Unread::of(self, &inner))?);
            }
        }
        self.relationships(node, unread, unit)?;
        for statement in unread.nodes(dct::RIGHTS)? {
            unit.children.push(self.link("linkingRightsStatementIdentifier", &statement.iri)?);
        }
        Ok(())
    }

    /// One `objectCharacteristics`: those of the object itself, or of what unpacking it gives.
    fn layer(self, unread: &mut Unread<'_, '_>) -> Result<Unit> {
        let mut layer = Unit::group("objectCharacteristics", []);
        unread.read(&mut layer, rules::CHARACTERISTICS)?;
        for node in unread.nodes(premis::HAS_FIXITY)? {
            layer.children.extend(self.fixities(&node)?);
        }
        for node in unread.nodes(dct::FORMAT)? {
            layer.children.push(self.format(&node)?);
        }
        Ok(layer)
    }

    /// A fixity value, once for each of its originators, since PREMIS allows a unit only one.
    fn fixities(self, node: &Node) -> Result<Vec<Unit>> {
        let mut fixity = Unit::group("fixity", []);
        if let Some(class) = node.fixity_class() {
            fixity.children.push(self.coded("messageDigestAlgorithm", class)?);
        }
        fixity.set("messageDigest", node.text(rdf::VALUE));
        let mut originators = node.strings(dc::CREATOR_NAME);
        if originators.is_empty() {
            return Ok(vec![fixity]);
        }
        originators.sort();
        let mut units = Vec::new();
        for originator in originators {
            let mut unit = fixity.clone();
            unit.children.push(Unit::value("messageDigestOriginator", originator));
            units.push(unit);
        }
        Ok(units)
    }

    fn format(self, node: &Node) -> Result<Unit> {
        let mut format = Unit::group("format", []);
        Unread::of(self, node).read(&mut format, rules::FORMAT)?;
        let mut entries = node.iris(skos::EXACT_MATCH);
        if format.child("formatRegistry").is_none()
            && let Some(key) =
                entries.find_map(|entry| entry.as_str().strip_prefix(pronom::NAMESPACE))
        {
            let parts = [
                Unit::value("formatRegistryName", "PRONOM"),
                Unit::value("formatRegistryKey", key),
            ];
            format.children.push(Unit::group("formatRegistry", parts));
        }
        let mut designation = Unit::group("formatDesignation", []);
        let name = node.text(rdfs::LABEL);
        let version = node.text(premis::VERSION);
        // A format without a name is labelled with its key.
        if version.is_some() || name != format.get("formatRegistryKey") {
            designation.set("formatName", name);
        }
        designation.set("formatVersion", version);
        if !designation.is_empty() {
            format.children.push(designation);
        }
        Ok(format)
    }

    /// Takes out the object's relationships: first those with a node of their own, then the others.
    fn take_relationships(
        self,
        node: &Node,
        unread: &mut Unread<'_, '_>,
    ) -> Result<Vec<Relationship>> {
        let mut found = Vec::new();
        let mut qualified = HashSet::new();
        for qualifiers in
            [unread.nodes(premis::HAS_DEPENDENCY)?, unread.nodes(ps::HAS_QUALIFIED)?].concat()
        {
            let Some(subtype) = qualifiers.iris(ps::SUBTYPE).next().cloned() else { continue };
            let Some(other) = qualifiers.iris(ps::RELATED_OBJECT).next().cloned() else { continue };
            qualified.insert((subtype.clone(), other.clone()));
            found.push(Relationship { subtype, other, qualifiers: Some(qualifiers) });
        }
        for (property, value) in std::mem::take(&mut unread.statements) {
            let is_relationship =
                is_listed("relationshipSubType", &property) || property == premis::RELATIONSHIP;
            match value {
                Term::NamedNode(other)
                    if is_relationship && self.is_entity(&other, EntityKind::Object)? =>
                {
                    if !qualified.contains(&(property.clone(), other.clone())) {
                        found.push(Relationship { subtype: property, other, qualifiers: None });
                    }
                }
                // This only repeats "has source" in PROV.
                Term::NamedNode(other)
                    if property == prov::WAS_DERIVED_FROM
                        && node.has(rel::HAS_SOURCE, other.as_ref()) => {}
                value => unread.statements.push((property, value)),
            }
        }
        Ok(found)
    }

    fn relationships(
        self,
        node: &Node,
        unread: &mut Unread<'_, '_>,
        unit: &mut Unit,
    ) -> Result<()> {
        for Relationship { subtype, other, qualifiers } in self.take_relationships(node, unread)? {
            let mut relationship = Unit::group("relationship", []);
            let mut link = self.link("relatedObjectIdentifier", &other)?;
            if let Some(qualifiers) = qualifiers {
                let mut own = Unread::of(self, &qualifiers);
                own.read(&mut relationship, rules::QUALIFIERS)?;
                own.read(&mut link, rules::RELATED)?;
            }
            if relationship.child("relationshipType").is_none() {
                relationship.set("relationshipType", links::relationship_type(subtype.as_str()));
            }
            if subtype != premis::RELATIONSHIP {
                relationship.children.push(self.coded("relationshipSubType", &subtype)?);
            }
            relationship.children.push(link);
            unit.children.push(relationship);
        }
        Ok(())
    }
}
