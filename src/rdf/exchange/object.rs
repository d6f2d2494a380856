//! An object's units and relationships as triples.

use oxrdf::{Literal, NamedNodeRef, Term};

use super::{Draft, coded, links, rules};
use crate::ledger::Patch;
use crate::model::{
    Algorithm, Date, DateStyle, Digest, Entity, Format, Identifier, Iri, Precision, Unit,
};
use crate::rdf::mint::{self, Name};
use crate::rdf::vocab::{self, HELD_BY, dc, dct, premis, prov, ps, rdf, rdfs, rel, skos};
use crate::rdf::{Codes, write};
use crate::text::folded;

/// Adds all but an object's name, identifiers and links. Returns what is wrong with each
/// malformed digest.
pub(crate) fn object(
    patch: &mut Patch,
    codes: &Codes,
    iri: &Iri,
    entity: &Entity,
    source: &Iri,
) -> Vec<String> {
    let mut draft = Draft::of(codes, &entity.unit, rules::OBJECT);
    // A node that came whole with the supplement is not made a second time from its units.
    if let Some(supplement) = &entity.supplement {
        draft.nodes.retain(|(link, _)| supplement.facts.iter().all(|fact| fact.property != *link));
    }
    let names = draft.write(patch, iri);
    for ((link, node), name) in draft.nodes.iter().zip(names) {
        short_forms(patch, iri, link, node, &name);
    }
    // The outermost layer is the object itself; the others are what unpacking it gives.
    let level =
        |layer: &Unit| layer.get("compositionLevel").and_then(|text| text.parse::<u64>().ok());
    let outermost = entity.unit.all("objectCharacteristics").filter_map(level).max();
    let mut malformed = Vec::new();
    for layer in entity.unit.all("objectCharacteristics") {
        match level(layer) {
            Some(level) if Some(level) != outermost => {
                let inner = Name::of("layer").with(iri.as_str()).with(level.to_string()).iri();
                patch.add(iri, ps::INNER, &inner);
                malformed.extend(characteristics(patch, codes, &inner, layer, source));
            }
            _ => {
                malformed.extend(characteristics(patch, codes, iri, layer, source));
                creation_times(patch, iri, layer);
            }
        }
    }
    malformed
}

/// Adds one `objectCharacteristics`. Returns what is wrong with each malformed digest.
fn characteristics(
    patch: &mut Patch,
    codes: &Codes,
    subject: &Iri,
    layer: &Unit,
    source: &Iri,
) -> Vec<String> {
    Draft::of(codes, layer, rules::CHARACTERISTICS).write(patch, subject);
    let mut malformed = Vec::new();
    for unit in layer.all("fixity") {
        let Some(value) = unit.get("messageDigest") else { continue };
        let written = fixity(patch, subject, unit.get("messageDigestAlgorithm"), value, source);
        write::texts(patch, &written.iri, dc::CREATOR_NAME, unit.get("messageDigestOriginator"));
        malformed.extend(written.fault);
    }
    for unit in layer.all("format") {
        format(patch, codes, subject, unit);
    }
    malformed
}

/// Adds when an application made the object, if the time of day is known, as PROV requires.
fn creation_times(patch: &mut Patch, object: &Iri, layer: &Unit) {
    for text in layer.texts("dateCreatedByApplication") {
        if let Ok(date) = Date::parse(&text, DateStyle::default())
            && date.precision() == Precision::Time
        {
            patch.add(object, prov::GENERATED_AT_TIME, write::date(&date));
        }
    }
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
    for function in node.all(ps::FUNCTION) {
        patch.add(object, rdf::TYPE, function);
    }
    if *link == premis::POLICY {
        if let Some(role) = role {
            patch.add(object, role, name);
        }
    } else if *link == ps::DESIGNATION {
        write::texts(patch, object, premis::VERSION, text(premis::VERSION));
    } else if let Some(entry) =
        text(ps::REGISTRY_KEY).and_then(|key| registry_entry(text(ps::REGISTRY_NAME), key))
    {
        patch.add(object, skos::CLOSE_MATCH, &entry);
        if let Some(role) = role {
            patch.add(object, role, &entry);
        }
    }
}

fn is_pronom(registry: Option<&str>) -> bool {
    registry.is_some_and(|name| folded(name).contains("pronom") || folded(name) == "puid")
}

/// The IRI of an entry in a registry, if its key is a URI or the registry is PRONOM.
fn registry_entry(registry: Option<&str>, key: &str) -> Option<Iri> {
    let identifier = Identifier::new(None, key);
    if identifier.is_uri() {
        mint::own_iri(&identifier)
    } else if is_pronom(registry) {
        mint::pronom_entry(key)
    } else {
        None
    }
}

/// A fixity value that has been written.
pub(crate) struct WrittenFixity {
    iri: Iri,
    /// What is wrong with it, if it is malformed.
    pub(crate) fault: Option<String>,
}

/// Adds a fixity value. One that is malformed is kept with the reason.
pub(crate) fn fixity(
    patch: &mut Patch,
    object: &Iri,
    algorithm: Option<&str>,
    value: &str,
    source: &Iri,
) -> WrittenFixity {
    let fault = match Digest::stated(algorithm, value) {
        Ok(digest) => {
            let iri = write::fixity(patch, object, &digest, Some(source));
            return WrittenFixity { iri, fault: None };
        }
        Err(fault) => fault,
    };
    let algorithm = Algorithm::named(algorithm.unwrap_or("unknown"));
    let node =
        write::fixity(patch, object, &Digest { algorithm, value: value.to_owned() }, Some(source));
    patch.add(&node, ps::MALFORMED, write::text(&format!("messageDigest {value}")));
    patch.add(&node, premis::NOTE, write::text(&format!("malformed: {fault}")));
    WrittenFixity { iri: node, fault: Some(fault) }
}

/// The PRONOM key of a `format` unit, which a source may give as a whole URI.
fn pronom_key(unit: &Unit) -> Option<&str> {
    if !is_pronom(unit.get("formatRegistryName")) {
        return None;
    }
    let key = unit.get("formatRegistryKey")?.rsplit("pronom/").next()?;
    mint::pronom_entry(key).is_some().then_some(key)
}

fn format(patch: &mut Patch, codes: &Codes, object: &Iri, unit: &Unit) {
    let pronom = pronom_key(unit);
    let mut name = unit.get("formatName");
    if name.is_none() && pronom.is_none() {
        name = unit.get("formatRegistryKey");
    }
    let format = Format {
        name: name.map(str::to_owned),
        version: unit.get("formatVersion").map(str::to_owned),
        pronom: pronom.map(str::to_owned),
        media_type: None,
    };
    let mut draft = Draft::of(codes, unit, rules::FORMAT);
    // A PRONOM entry needs a node of its own only to hold a role.
    draft.nodes.retain(|(_, registry)| {
        registry.has(ps::REGISTRY_KEY) && (pronom.is_none() || registry.has(ps::ROLE))
    });
    if draft.is_empty() {
        return write::format(patch, object, &format);
    }
    draft.add_class(dct::FILE_FORMAT);
    draft.add(rdfs::LABEL, Literal::from(format.label().unwrap_or("unknown")));
    if let Some(version) = &format.version {
        draft.add(premis::VERSION, Literal::from(version.as_str()));
    }
    if let Some(entry) = pronom.and_then(mint::pronom_entry) {
        draft.add(skos::EXACT_MATCH, entry);
    }
    let node = Name::of("format").with(draft.digest()).iri();
    patch.add(object, dct::FORMAT, &node);
    draft.write(patch, &node);
}

/// Adds a relationship to one of its related objects, which `related` names.
pub(crate) fn relationship(
    patch: &mut Patch,
    codes: &Codes,
    object: &Iri,
    other: &Iri,
    unit: &Unit,
    related: &Unit,
) {
    let subtype = unit
        .child("relationshipSubType")
        .and_then(|stated| coded(codes, "relationshipSubType", stated));
    let (subtype, label) = subtype.unwrap_or((premis::RELATIONSHIP.into(), None));
    if let Some(label) = &label {
        patch.add(&subtype, rdfs::SUB_PROPERTY_OF, premis::RELATIONSHIP);
        patch.add(&subtype, rdfs::LABEL, write::text(label));
    }
    patch.add(object, subtype.as_ref(), other);
    custody_link(patch, object, subtype.as_ref(), other);
    let mut draft = Draft::of(codes, unit, rules::QUALIFIERS);
    draft.values.extend(Draft::of(codes, related, rules::RELATED).values);
    let stated = unit.get("relationshipType").map(folded);
    let is_implied =
        stated.is_none() || stated.as_deref() == links::relationship_type(subtype.as_str());
    if is_implied {
        draft.values.retain(|(property, _)| *property != ps::RELATIONSHIP_TYPE);
    }
    if draft.is_empty() && label.is_none() {
        return;
    }
    let is_dependency = draft.has(premis::PURPOSE) || draft.has(premis::CHARACTERISTIC);
    draft.add_class(if is_dependency { premis::DEPENDENCY } else { ps::QUALIFIED });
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

/// Custody is followed up to holders and back to sources, so a relationship that implies such a
/// link is also written in that direction.
fn custody_link(patch: &mut Patch, object: &Iri, subtype: NamedNodeRef<'_>, other: &Iri) {
    match subtype {
        rel::HAS_SOURCE | rel::COMPRESSED_FROM | rel::ENCRYPTED_FROM => {
            patch.add(object, prov::WAS_DERIVED_FROM, other)
        }
        rel::IS_SOURCE_OF => write::derivation(patch, other, object),
        rel::COMPRESSED_TO | rel::ENCRYPTED_TO => patch.add(other, prov::WAS_DERIVED_FROM, object),
        rel::INCLUDES => patch.add(other, rel::IS_INCLUDED_IN, object),
        rel::HAS_PART => patch.add(other, rel::IS_PART_OF, object),
        rel::IS_REPRESENTED_BY => patch.add(other, rel::REPRESENTS, object),
        _ => {}
    }
}
