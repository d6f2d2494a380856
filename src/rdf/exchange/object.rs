//! An object's units and relationships as triples.

use oxrdf::{Literal, NamedNodeRef, Term};

use super::{Draft, coded, rules};
use crate::ledger::Patch;
use crate::model::{
    Algorithm, Date, DateStyle, Digest, Entity, Format, Identifier, Iri, Precision, Unit,
};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{self, HELD_BY, dc, dct, premis, prov, ps, rdf, rdfs, rel, skos};
use crate::rdf::{Codes, write};
use crate::text::folded;

/// Adds all but an object's name, identifiers and links. Returns the digests that are malformed.
pub(crate) fn object(
    patch: &mut Patch,
    codes: &Codes,
    iri: &Iri,
    entity: &Entity,
    source: &Iri,
) -> Vec<String> {
    let mut draft = Draft::of(codes, &entity.unit, rules::OBJECT);
    // A node that came whole with the supplement is not made a second time from its units.
    let facts = entity.supplement.iter().flat_map(|supplement| &supplement.facts);
    facts.for_each(|fact| draft.nodes.retain(|(link, _)| *link != fact.property));
    let names = draft.write(patch, iri);
    for ((link, node), name) in draft.nodes.iter().zip(names) {
        short_forms(patch, iri, link, node, &name);
    }
    // The outermost layer is the object itself; the others are what unpacking it gives.
    let level = |layer: &Unit| layer.get("compositionLevel").and_then(|it| it.parse::<u64>().ok());
    let outermost = entity.unit.all("objectCharacteristics").filter_map(level).max();
    let mut malformed = Vec::new();
    for layer in entity.unit.all("objectCharacteristics") {
        let inner = level(layer).filter(|own| Some(*own) != outermost);
        let inner =
            inner.map(|level| Name::of("layer").with(iri.as_str()).with(level.to_string()).iri());
        inner.iter().for_each(|inner| patch.add(iri, ps::INNER, inner));
        let subject = inner.as_ref().unwrap_or(iri);
        Draft::of(codes, layer, rules::CHARACTERISTICS).write(patch, subject);
        for unit in layer.all("fixity") {
            let Some(value) = unit.get("messageDigest") else { continue };
            let (node, fault) =
                fixity(patch, subject, unit.get("messageDigestAlgorithm"), value, source);
            write::texts(patch, &node, dc::CREATOR_NAME, unit.get("messageDigestOriginator"));
            malformed.extend(fault);
        }
        layer.all("format").for_each(|it| format(patch, codes, subject, it));
        let made = layer.texts("dateCreatedByApplication");
        let made = made.iter().filter_map(|it| Date::parse(it, DateStyle::default()).ok());
        for date in made.filter(|date| date.precision() == Precision::Time && inner.is_none()) {
            patch.add(iri, prov::GENERATED_AT_TIME, write::date(&date));
        }
    }
    malformed
}

/// The direct statements that the ontology's guidelines give for some of an object's nodes.
fn short_forms(patch: &mut Patch, object: &Iri, link: &Iri, node: &Draft, name: &Iri) {
    let text = |property| node.all(property).next().map(crate::rdf::plain);
    let role = node.all(ps::ROLE).find_map(|role| match role {
        Term::NamedNode(role) if role.as_str().starts_with(vocab::CODE_LISTS) => {
            Some(role.as_ref())
        }
        _ => None,
    });
    node.all(ps::FUNCTION).for_each(|function| patch.add(object, rdf::TYPE, function));
    if *link == premis::POLICY {
        role.into_iter().for_each(|role| patch.add(object, role, name));
    } else if *link == ps::DESIGNATION {
        write::texts(patch, object, premis::VERSION, text(premis::VERSION));
    } else if let Some(entry) =
        text(ps::REGISTRY_KEY).and_then(|key| registry_entry(text(ps::REGISTRY_NAME), key))
    {
        [skos::CLOSE_MATCH].into_iter().chain(role).for_each(|it| patch.add(object, it, &entry));
    }
}

fn is_pronom(registry: Option<&str>) -> bool {
    registry.is_some_and(|name| folded(name).contains("pronom") || folded(name) == "puid")
}

fn registry_entry(registry: Option<&str>, key: &str) -> Option<Iri> {
    let own = Some(Identifier::new(None, key))
        .filter(Identifier::is_uri)
        .and_then(|it| mint::own_iri(&it));
    own.or_else(|| mint::pronom_entry(key).filter(|_| is_pronom(registry)))
}

/// Adds a fixity value. One that is malformed is kept with the reason, which is also returned.
pub(crate) fn fixity(
    patch: &mut Patch,
    object: &Iri,
    algorithm: Option<&str>,
    value: &str,
    source: &Iri,
) -> (Iri, Option<String>) {
    let fault = match Digest::stated(algorithm, value) {
        Ok(digest) => return (write::fixity(patch, object, &digest, Some(source)), None),
        Err(fault) => fault,
    };
    let algorithm = Algorithm::named(algorithm.unwrap_or("unknown"));
    let node =
        write::fixity(patch, object, &Digest { algorithm, value: value.to_owned() }, Some(source));
    patch.add(&node, ps::MALFORMED, write::text(&format!("messageDigest {value}")));
    patch.add(&node, premis::NOTE, write::text(&format!("malformed: {fault}")));
    (node, Some(fault))
}

fn format(patch: &mut Patch, codes: &Codes, object: &Iri, unit: &Unit) {
    let owned = |name| unit.get(name).map(str::to_owned);
    let key = unit.get("formatRegistryKey").filter(|_| is_pronom(unit.get("formatRegistryName")));
    let pronom = key.map(|key| key.rsplit("pronom/").next().unwrap_or(key).to_owned());
    let pronom = pronom.filter(|key| mint::pronom_entry(key).is_some());
    let name =
        owned("formatName").or_else(|| owned("formatRegistryKey").filter(|_| pronom.is_none()));
    let format = Format { name, version: owned("formatVersion"), pronom, media_type: None };
    let mut draft = Draft::of(codes, unit, rules::FORMAT);
    let is_plain = |node: &Draft| format.pronom.is_some() && node.all(ps::ROLE).next().is_none();
    draft.nodes.retain(|(_, node)| !is_plain(node) && node.all(ps::REGISTRY_KEY).next().is_some());
    if draft.is_empty() {
        return write::format(patch, object, &format);
    }
    super::class(&mut draft, dct::FILE_FORMAT);
    draft.add(rdfs::LABEL, Literal::from(format.label().unwrap_or("unknown")));
    format
        .version
        .iter()
        .for_each(|version| draft.add(premis::VERSION, Literal::from(version.as_str())));
    format
        .pronom
        .as_deref()
        .and_then(mint::pronom_entry)
        .into_iter()
        .for_each(|it| draft.add(skos::EXACT_MATCH, it));
    let node = Name::of("format").with(draft.digest()).iri();
    patch.add(object, dct::FORMAT, &node);
    draft.write(patch, &node);
}

/// Adds a relationship to one of its related objects, which `related` names.
pub(crate) fn relationship(
    patch: &mut Patch,
    codes: &Codes,
    [object, other]: [&Iri; 2],
    unit: &Unit,
    related: &Unit,
) {
    let subtype =
        unit.child("relationshipSubType").and_then(|it| coded(codes, "relationshipSubType", it));
    let (subtype, label) = subtype.unwrap_or((premis::RELATIONSHIP.into(), None));
    if let Some(label) = &label {
        patch.add(&subtype, rdfs::SUB_PROPERTY_OF, premis::RELATIONSHIP);
        patch.add(&subtype, rdfs::LABEL, write::text(label));
    }
    patch.add(object, subtype.as_ref(), other);
    // Custody is followed upwards and back to sources, so those directions are always written.
    match subtype.as_str().strip_prefix(rel::NAMESPACE).unwrap_or_default() {
        "hss" | "cmf" | "enf" => patch.add(object, prov::WAS_DERIVED_FROM, other),
        "iso" => write::derivation(patch, other, object),
        "cmt" | "ent" => patch.add(other, prov::WAS_DERIVED_FROM, object),
        "inc" => patch.add(other, rel::IS_INCLUDED_IN, object),
        "hsp" => patch.add(other, rel::IS_PART_OF, object),
        "isr" => patch.add(other, rel::REPRESENTS, object),
        _ => {}
    }
    let mut draft = Draft::of(codes, unit, rules::QUALIFIERS);
    draft.values.extend(Draft::of(codes, related, rules::RELATED).values);
    let stated = unit.get("relationshipType").map(folded);
    let is_implied =
        stated.is_none() || stated.as_deref() == rules::relationship_type(subtype.as_str());
    if is_implied {
        draft.values.retain(|(property, _)| *property != ps::RELATIONSHIP_TYPE);
    }
    if draft.is_empty() && label.is_none() {
        return;
    }
    let has = |property: NamedNodeRef<'_>| draft.all(property).next().is_some();
    let is_dependency = has(premis::PURPOSE) || has(premis::CHARACTERISTIC);
    super::class(&mut draft, if is_dependency { premis::DEPENDENCY } else { ps::QUALIFIED });
    if is_dependency && !HELD_BY.contains(&subtype.as_ref()) {
        draft.add(subtype.as_ref(), other.clone());
    }
    draft.add(ps::SUBTYPE, subtype);
    draft.add(ps::RELATED_OBJECT, other.clone());
    let link = Iri::from(if is_dependency { premis::HAS_DEPENDENCY } else { ps::HAS_QUALIFIED });
    let node = draft.name(object, &link);
    patch.add(object, link.as_ref(), &node);
    draft.write(patch, &node);
}
