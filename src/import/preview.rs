//! What a dry run shows of each record.

use super::Importer;
use super::summary::{DocumentPreview, RecordPreview};
use crate::error::Result;
use crate::identity::KnownObject;
use crate::ledger::View;
use crate::model::{Agent, Code, Description, Event, Iri};
use crate::rdf::Codes;
use crate::sources::document::Document;

impl Importer {
    /// An empty preview of the document, if this is a dry run.
    pub(super) fn start_preview(
        &self,
        document: &Document,
        mapping: &str,
    ) -> Option<DocumentPreview> {
        if !self.options.dry_run {
            return None;
        }
        Some(DocumentPreview {
            document: document.shown.clone(),
            mapping: mapping.to_owned(),
            records: Vec::new(),
            more: 0,
        })
    }
}

/// The object that a document's record is about.
pub(super) struct PlacedObject {
    pub(super) iri: Iri,
    /// In a dry run, its label if it is new.
    pub(super) new_label: Option<String>,
}

pub(super) fn description_lines(description: &Description, derived_from: &[String]) -> Vec<String> {
    let mut lines = Vec::new();
    for identifier in &description.identifiers {
        let kind = identifier.kind.as_deref().unwrap_or("identifier");
        lines.push(format!("{kind}: {}", identifier.value));
    }
    if let Some(size) = description.size {
        lines.push(format!("size: {size}"));
    }
    for digest in &description.digests {
        lines.push(format!("{}: {}", digest.algorithm.label(), digest.value));
    }
    for format in &description.formats {
        let parts = [&format.name, &format.version, &format.pronom, &format.media_type];
        let parts: Vec<&str> = parts.into_iter().flatten().map(String::as_str).collect();
        lines.push(format!("format: {}", parts.join(", ")));
    }
    for characteristic in &description.characteristics {
        lines.push(format!("{}: {}", characteristic.name, characteristic.value));
    }
    lines.extend(derived_from.iter().map(|name| format!("derived from: {name}")));
    lines
}

pub(super) fn event_line(event: &Event, agents: &[(Agent, Option<Code>)]) -> String {
    let mut parts = vec![
        Codes::event_type_label(&event.event_type).to_owned(),
        event.date.as_ref().map_or("undated", |date| date.as_str()).to_owned(),
    ];
    let outcome = event.outcome.map(|outcome| outcome.label()).or(event.stated_outcome.as_deref());
    parts.extend(outcome.map(str::to_owned));
    parts.extend(agents.iter().map(|(agent, _)| format!("by {}", agent.label())));
    parts.extend(event.notes.iter().chain(&event.outcome_notes).cloned());
    format!("event: {}", parts.join("; "))
}

pub(super) fn record(
    view: View<'_>,
    object: Option<&PlacedObject>,
    lines: Vec<String>,
) -> Result<RecordPreview> {
    let Some(object) = object else {
        return Ok(RecordPreview { object: "no object".into(), is_new: false, lines });
    };
    let known = KnownObject::read(view, &object.iri)?;
    let label = known.as_ref().map(|known| known.node.label());
    let label = label.or(object.new_label.as_deref()).unwrap_or("the package");
    Ok(RecordPreview { object: label.to_owned(), is_new: known.is_none(), lines })
}
