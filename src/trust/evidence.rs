//! Finding the document behind a statement, and the commit behind a date.

use std::path::Path;

use chrono::{DateTime, Utc};

use crate::error::{Error, Result};
use crate::model::{Date, Identifier, Iri, Zone, path};
use crate::rdf::vocab::{premis, ps, rdf, rdfs};
use crate::rdf::{Node, mint, write};
use crate::store::{View, file_sha256};

/// The event with this IRI, UUID or identifier, if there is one.
pub(super) fn event_named(view: View<'_>, name: &str) -> Result<Option<Node>> {
    let name = name.trim_matches(['<', '>']);
    let mut candidates: Vec<Iri> =
        mint::own_iri(&Identifier::new(None, name)).or(Iri::new(name).ok()).into_iter().collect();
    for identifier in view.subjects(rdf::VALUE, write::text(name))? {
        candidates.extend(view.subjects(premis::HAS_IDENTIFIER, &identifier)?);
    }
    let mut events: Vec<Node> = Vec::new();
    for (position, iri) in candidates.iter().enumerate() {
        let node = Node::read(view, iri)?;
        if node.is_a(premis::EVENT) && position == 0 && iri.as_str() == name {
            return Ok(Some(node));
        }
        if node.is_a(premis::EVENT) && events.iter().all(|known| known.iri != node.iri) {
            events.push(node);
        }
    }
    if events.len() > 1 {
        let candidates = events.iter().map(|event| event.iri.as_str().to_owned()).collect();
        return Err(Error::Ambiguous { kind: "event", name: name.to_owned(), candidates });
    }
    Ok(events.pop())
}

/// The document with this IRI, SHA-256 or file name, or with the bytes of the file at this path.
pub(super) fn document_named(view: View<'_>, name: &str) -> Result<Iri> {
    let of_hash = |sha256: &str| Some(mint::document(&hex::decode(sha256).ok()?.try_into().ok()?));
    let by_bytes =
        Path::new(name).is_file().then(|| of_hash(&file_sha256(Path::new(name)).ok()?)).flatten();
    let by_hash = Iri::new(name.trim_matches(['<', '>'])).ok().or_else(|| of_hash(name));
    for iri in by_hash.into_iter().chain(by_bytes) {
        if view.contains(&iri, rdf::TYPE, ps::SOURCE_DOCUMENT)? {
            return Ok(iri);
        }
    }
    let label = write::text(path::file_name(name)).into();
    let mut found =
        view.subjects_with_both([(rdfs::LABEL, label), (rdf::TYPE, ps::SOURCE_DOCUMENT.into())])?;
    let (kind, name) = ("source document", name.to_owned());
    if found.len() > 1 {
        let candidates = found
            .iter()
            .map(|iri| mint::document_sha256(iri.as_str()).unwrap_or_default())
            .collect();
        return Err(Error::Ambiguous { kind, name, candidates });
    }
    found.pop().ok_or(Error::NotFound { kind, name })
}

/// The SHA-256 of each document that states the event `name`, or else of the document `name`.
pub(crate) fn documents_named(view: View<'_>, name: &str) -> Result<Vec<String>> {
    let documents = match event_named(view, name)? {
        Some(event) => event.iris(ps::SOURCE).cloned().collect(),
        None => vec![document_named(view, name).map_err(|error| match error {
            Error::NotFound { name, .. } => {
                Error::NotFound { kind: "event or source document", name }
            }
            other => other,
        })?],
    };
    Ok(documents.iter().filter_map(|iri| mint::document_sha256(iri.as_str())).collect())
}

/// The commit that `--as-of` means: a number, or the last commit made by the end of a date.
pub(crate) fn commit_as_of(view: View<'_>, zone: Zone, text: &str) -> Result<u64> {
    if let Ok(number) = text.parse::<u64>() {
        let last = view.last_commit()?.map_or(0, |commit| commit.header.number);
        let help = "`premistore log` lists the commits; write a date as 2024-12-31";
        return (number <= last).then_some(number).ok_or_else(|| {
            Error::argument(
                format!("--as-of: there is no commit {number}; the last is {last}"),
                help,
            )
        });
    }
    let end = Date::argument("--as-of", text, None)?.end(zone);
    for commit in view.commits()? {
        let header = commit?.header;
        if header.time.parse::<DateTime<Utc>>().is_ok_and(|time| time < end) {
            return Ok(header.number);
        }
    }
    Ok(0)
}
