//! An object of the graph as semantic units.

use oxrdf::Term;

use super::{Entities, Rest};
use crate::error::Result;
use crate::model::{Category, Iri, Kind, Unit, dictionary};
use crate::rdf::exchange::{is_listed, rules};
use crate::rdf::vocab::{self, dc, dct, premis, pronom, prov, ps, rdf, rdfs, rel, skos};
use crate::rdf::{Node, plain};

impl Entities<'_, '_> {
    pub(super) fn object(
        self,
        node: &Node,
        rest: &mut Rest<'_, '_>,
        unit: &mut Unit,
    ) -> Result<()> {
        unit.set("objectCategory", node.category().map(Category::label));
        rest.drop_classes(node.category().map(vocab::category_class).as_slice());
        rest.drop(&[prov::WAS_GENERATED_BY, premis::HAS_RIGHTS_STATUS]);
        let applies =
            |name| dictionary::applies(name, node.category().unwrap_or(Category::Representation));
        if applies("originalName") {
            unit.set(
                "originalName",
                rest.take(premis::ORIGINAL_NAME, 1, Term::is_literal).first().map(plain),
            );
        }
        let own: Vec<_> = rules::OBJECT.iter().filter(|rule| applies(rule.0)).copied().collect();
        rest.read(unit, &own)?;
        if applies("objectCharacteristics") {
            unit.children.push(self.layer(rest)?);
            for inner in rest.nodes(ps::INNER)? {
                unit.children.push(self.layer(&mut Rest::of(self, &inner))?);
            }
        }
        self.relationships(node, rest, unit)?;
        for statement in rest.nodes(dct::RIGHTS)? {
            unit.children.push(self.link("linkingRightsStatementIdentifier", &statement.iri)?);
        }
        Ok(())
    }

    fn layer(self, rest: &mut Rest<'_, '_>) -> Result<Unit> {
        let mut layer = Unit::group("objectCharacteristics", []);
        rest.read(&mut layer, rules::CHARACTERISTICS)?;
        for node in rest.nodes(premis::HAS_FIXITY)? {
            let mut fixity = Unit::group("fixity", []);
            if let Some(class) =
                node.iris(rdf::TYPE).find(|it| **it != premis::FIXITY && **it != prov::ENTITY)
            {
                fixity.children.push(self.coded("messageDigestAlgorithm", class)?);
            }
            fixity.set("messageDigest", node.text(rdf::VALUE));
            let mut originators = node.strings(dc::CREATOR_NAME);
            originators.sort();
            layer.children.extend(originators.is_empty().then(|| fixity.clone()));
            for originator in originators {
                let originator = Unit::value("messageDigestOriginator", originator);
                layer.children.push(Unit::group(
                    "fixity",
                    fixity.children.iter().cloned().chain([originator]),
                ));
            }
        }
        for node in rest.nodes(dct::FORMAT)? {
            let mut format = Unit::group("format", []);
            Rest::of(self, &node).read(&mut format, rules::FORMAT)?;
            let key = node
                .iris(skos::EXACT_MATCH)
                .find_map(|it| it.as_str().strip_prefix(pronom::NAMESPACE));
            if let Some(key) = key.filter(|_| format.child("formatRegistry").is_none()) {
                let parts = [
                    Unit::value("formatRegistryName", "PRONOM"),
                    Unit::value("formatRegistryKey", key),
                ];
                format.children.push(Unit::group("formatRegistry", parts));
            }
            let mut designation = Unit::group("formatDesignation", []);
            let (name, version) = (node.text(rdfs::LABEL), node.text(premis::VERSION));
            designation.set(
                "formatName",
                name.filter(|_| version.is_some() || name != format.get("formatRegistryKey")),
            );
            designation.set("formatVersion", version);
            format.children.extend((!designation.is_empty()).then_some(designation));
            layer.children.push(format);
        }
        Ok(layer)
    }

    fn relationships(self, node: &Node, rest: &mut Rest<'_, '_>, unit: &mut Unit) -> Result<()> {
        let mut related: Vec<(Iri, Iri, Option<std::rc::Rc<Node>>)> = Vec::new();
        for qualified in
            [rest.nodes(premis::HAS_DEPENDENCY)?, rest.nodes(ps::HAS_QUALIFIED)?].concat()
        {
            let first = |property| qualified.iris(property).next().cloned();
            let ends = first(ps::SUBTYPE).zip(first(ps::RELATED_OBJECT));
            related.extend(ends.map(|(subtype, other)| (subtype, other, Some(qualified.clone()))));
        }
        let qualified: std::collections::HashSet<(Iri, Iri)> =
            related.iter().map(|(a, b, _)| (a.clone(), b.clone())).collect();
        for (property, value) in std::mem::take(&mut rest.statements) {
            let is_relationship =
                is_listed("relationshipSubType", &property) || property == premis::RELATIONSHIP;
            match value {
                Term::NamedNode(other)
                    if is_relationship && self.is_entity(&other, Kind::Object)? =>
                {
                    let ends = (property, other);
                    related.extend((!qualified.contains(&ends)).then_some((ends.0, ends.1, None)));
                }
                Term::NamedNode(other)
                    if property == prov::WAS_DERIVED_FROM
                        && node.has(rel::HAS_SOURCE, other.as_ref()) => {}
                value => rest.statements.push((property, value)),
            }
        }
        for (subtype, other, qualified) in related {
            let mut relationship = Unit::group("relationship", []);
            let mut link = self.link("relatedObjectIdentifier", &other)?;
            if let Some(qualified) = qualified {
                let mut own = Rest::of(self, &qualified);
                own.read(&mut relationship, rules::QUALIFIERS)?;
                own.read(&mut link, rules::RELATED)?;
            }
            if relationship.child("relationshipType").is_none() {
                relationship.set("relationshipType", rules::relationship_type(subtype.as_str()));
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
