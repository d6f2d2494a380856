//! The page of one thing in the graph, which is also its RDF; and source documents.

use std::fs::File;

use serde_json::{Value, json};

use super::lists::PAGE;
use super::{events, show};
use crate::render::custody_html;
use crate::server::api::page_of_events;
use crate::server::api_error::{ApiError, ApiResult};
use crate::server::reply::Reply;
use crate::server::request::RequestInfo;
use crate::server::sparql::GRAPHS;
use crate::server::{App, Shared};
use crate::{Drawing, EventFilter, ExportFormat, IoContext, Resource, Result};

/// A longer chain is shown from its end, and not drawn.
const STEPS: usize = 500;

pub(super) fn resource(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    let resource = app.store.describe(request.required("id")?, PAGE)?;
    let iri = &resource.entry.iri;
    let rdf_format = match request.get("format") {
        None => {
            let mut offers = vec![("text/html", None)];
            offers.extend(GRAPHS.map(|(name, format)| (name, Some(format))));
            let (content_type, format) = request.negotiate(&offers)?;
            reply.content_type(content_type);
            format
        }
        Some("ttl") => {
            reply.download("history.ttl", "text/turtle");
            Some(ExportFormat::Turtle)
        }
        Some("jsonld") => {
            reply.download("history.jsonld", "application/ld+json");
            Some(ExportFormat::JsonLd)
        }
        Some("html") if resource.is_object => {
            reply.download("custody.html", "text/html");
            return Ok(custody_html(reply, &app.store.custody(iri)?)?);
        }
        Some(other) => {
            return Err(ApiError::bad_request(
                format!("{other:?} is no format"),
                "use ttl or jsonld",
            ));
        }
    };
    match rdf_format {
        Some(format) => Ok(app.store.export_resource(reply, iri, format)?),
        None if resource.is_object => {
            show(app, request, reply, "object.html", object_values(app, &resource)?)
        }
        None => show(app, request, reply, "resource.html", resource_values(app, resource)?),
    }
}

fn object_values(app: &App, resource: &Resource) -> Result<Value> {
    let custody = app.store.custody(&resource.entry.iri)?;
    let skipped = custody.steps().len().saturating_sub(STEPS);
    let drawing = if skipped == 0 { Some(Drawing::of(&custody, false)) } else { None };
    Ok(json!({
        "object": custody.object(),
        "related": custody.related(),
        "steps": custody.steps()[skipped..],
        "skipped": skipped,
        "periods": custody.periods(),
        "gaps": custody.gaps(),
        "withdrawals": custody.withdrawals(),
        "drawing": drawing,
        "members": resource.members,
        "rights": app.store.rights(&resource.entry.iri)?,
    }))
}

/// An event, an agent, a medium, a document, or anything else that the graph describes.
fn resource_values(app: &App, mut resource: Resource) -> Result<Value> {
    if resource.is_agent {
        let mut filter = EventFilter::default();
        filter.agent = Some(resource.entry.iri.clone());
        filter.newest_first = true;
        resource.events = page_of_events(app, filter, events::PAGE)?.events;
    }
    resource.events.truncate(events::PAGE);
    Ok(json!(resource))
}

/// The exact bytes, as a download: a document is someone else's, and is never shown as a page.
pub(super) fn source(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    let document = app.store.document(request.required("sha256")?)?;
    reply.download(&document.name, "application/octet-stream");
    let mut file = File::open(&document.path).cannot("read", &document.path)?;
    std::io::copy(&mut file, reply).cannot("send", &document.path)?;
    Ok(())
}
