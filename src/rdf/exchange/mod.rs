//! The whole PREMIS model as RDF: objects with all their units, agents, rights and environments.

mod draft;
mod object;
mod rights;
pub(crate) mod rules;

use oxrdf::{Literal, NamedNodeRef, Term};

pub(crate) use self::draft::Draft;
pub(crate) use self::object::{fixity, object, relationship};
pub(crate) use self::rights::{EnteredRights, governs, statement};
use super::mint::{self, Name};
use super::vocab::{ps, rdf, rdfs};
use super::{Codes, write};
use crate::ledger::Patch;
use crate::model::{Code, Extension, Fact, Iri, Unit, dictionary};
use crate::rdf::vocab;

/// The type of an event whose source gives none.
pub(crate) const UNTYPED: &str = "unspecified event";

/// The term of a code list that a unit stands for, with its label if it is a local one.
pub(crate) fn coded(codes: &Codes, list: &str, unit: &Unit) -> Option<(Iri, Option<String>)> {
    let code = codes.of_unit(list, unit)?;
    let iri = mint::coded(&format!("{}{list}/", vocab::CODE_LISTS), list, &code);
    Some((iri, if let Code::Local(word) = code { Some(word) } else { None }))
}

/// Whether a term is one of this code list's, or a local one in its place.
pub(crate) fn is_listed(list: &str, term: &Iri) -> bool {
    let root = ps::NAMESPACE.trim_end_matches('#');
    let standard = term.as_str().strip_prefix(vocab::CODE_LISTS);
    let local = term.as_str().strip_prefix(root).and_then(|rest| rest.strip_prefix("/local/"));
    let local_list = if list == "eventRelatedAgentRole" { "agentRole" } else { list };
    let rest =
        standard.and_then(|it| it.strip_prefix(list)).or_else(|| local?.strip_prefix(local_list));
    rest.is_some_and(|rest| rest.starts_with(['/', '-']))
}

/// Links `subject` to `other` by `general`, and by each role that the link's unit gives.
pub(crate) fn link(
    patch: &mut Patch,
    codes: &Codes,
    [subject, other]: [&Iri; 2],
    (general, list): (NamedNodeRef<'_>, &str),
    link: &Unit,
) {
    patch.add(subject, general, other);
    let roles = link.children.iter().filter(|unit| unit.name.ends_with("Role"));
    for (role, label) in roles.filter_map(|role| coded(codes, list, role)) {
        patch.add(subject, role.as_ref(), other);
        if let Some(label) = label {
            patch.add(&role, rdfs::SUB_PROPERTY_OF, general);
            patch.add(&role, rdfs::LABEL, write::text(&label));
        }
    }
}

/// Adds a supplement's facts. The entity's own label is left to whoever first records it.
pub(crate) fn facts(patch: &mut Patch, subject: &Iri, facts: &[Fact]) {
    facts.iter().filter(|it| it.property != rdfs::LABEL).for_each(|it| fact(patch, subject, it));
}

fn fact(patch: &mut Patch, subject: &Iri, said: &Fact) {
    if vocab::claims_storage(said.property.as_ref(), &said.value) {
        return;
    }
    patch.add(subject, said.property.as_ref(), &said.value);
    if let Term::NamedNode(node) = &said.value {
        said.details.iter().for_each(|detail| fact(patch, node, detail));
    }
}

/// The name of an entity's extension block, whichever document brings it.
pub(crate) fn extension_iri(entity: &Iri, block: &Extension) -> Iri {
    Name::of("extension").with(entity.as_str()).with(&block.digest).iri()
}

/// Adds where in `source` an extension block lies.
pub(crate) fn extension(patch: &mut Patch, entity: &Iri, block: &Extension, source: &Iri) {
    let (node, Extension { unit, encoding, span, digest, .. }) =
        (extension_iri(entity, block), block);
    let quoting = if block.needs_quoting { "quoted" } else { "plain" };
    let place = format!("{unit} {encoding} {} {} {digest} {quoting}", span.start, span.end);
    patch.add(entity, ps::EXTENSION, &node);
    patch.add(&node, ps::BLOCK, write::text(&place));
    patch.add(&node, ps::NAMESPACES, write::text(&block.namespaces));
    write::cite(patch, &node, Some(source));
}

/// Reads what [`extension`] wrote.
pub(crate) fn read_extension(node: &super::Node) -> Option<Extension> {
    let words: Vec<&str> = node.text(ps::BLOCK)?.split(' ').collect();
    let [unit, encoding, start, end, digest, quoting] = words[..] else { return None };
    Some(Extension {
        unit: dictionary::unit_named(unit).filter(|unit| dictionary::is_extension(unit))?,
        document: mint::document_sha256(node.iris(ps::SOURCE).next()?.as_str())?,
        encoding: encoding.to_owned(),
        span: start.parse().ok()?..end.parse().ok()?,
        namespaces: node.string(ps::NAMESPACES)?,
        digest: digest.to_owned(),
        needs_quoting: quoting != "plain",
    })
}

/// Keeps a link to something that is nowhere described.
pub(crate) fn unresolved(
    patch: &mut Patch,
    subject: &Iri,
    unit: &str,
    link: &crate::model::Identifier,
) {
    patch.add(subject, ps::UNRESOLVED, write::text(&format!("{unit} {}", link.value)));
}

/// Marks a statement that its source has itself replaced with a later one.
pub(crate) fn superseded(patch: &mut Patch, statement: &Iri) {
    patch.add(statement, ps::SUPERSEDED, &Literal::from(true));
}

fn class(draft: &mut Draft, class: NamedNodeRef<'_>) {
    draft.add(rdf::TYPE, class.into_owned());
}
