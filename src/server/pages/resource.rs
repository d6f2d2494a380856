//! The page of one thing in the graph, which is also its RDF; and source documents.

use std::fs::File;

use oxrdf::Term;
use serde_json::{Value, json};

use super::lists::{PAGE, entry};
use super::{events, show};
use crate::ExportFormat;
use crate::custody::Holdings;
use crate::error::{Error, IoContext, Result};
use crate::export::rdf::TripleWriter;
use crate::export::{closure, pages};
use crate::identity::{Scope, find_object};
use crate::model::Iri;
use crate::rdf::vocab::{premis, prov, ps};
use crate::rdf::{lifecycle, mint};
use crate::reports::{Custody, Drawing, EventFilter, EventRecord, Graph, history, plain, rights};
use crate::server::api::page_of_events;
use crate::server::ask::Ask;
use crate::server::failure::{Answer, Failure};
use crate::server::reply::Reply;
use crate::server::sparql::GRAPHS;
use crate::server::{App, Shared};

/// A longer chain is shown from its end, and not drawn.
const STEPS: usize = 500;

pub(super) fn resource(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    let (name, snapshot) = (ask.need("id")?, app.store.snapshot()?);
    let graph = Graph::new(snapshot.view());
    let iri = match Iri::new(name) {
        Ok(iri) if snapshot.view().knows(&iri)? => iri,
        _ => find_object(snapshot.view(), &Scope::Store, name)?,
    };
    let node = graph.node(&iri)?;
    let graphs = GRAPHS.map(|(name, format)| (name, Some(format)));
    let format = match ask.get("format") {
        None => {
            let (content_type, format) =
                ask.choose(&[&[("text/html", None)], &graphs[..]].concat())?;
            reply.content_type(content_type);
            format
        }
        Some("ttl") => saved(reply, "history.ttl", "text/turtle", ExportFormat::Turtle),
        Some("jsonld") => {
            saved(reply, "history.jsonld", "application/ld+json", ExportFormat::JsonLd)
        }
        Some("html") if node.is_a(premis::OBJECT) => {
            reply.download("custody.html", "text/html");
            return Ok(pages::custody_html(reply, &Custody::of(&graph, &iri)?)?);
        }
        Some(other) => {
            return Err(Failure::bad(format!("{other:?} is no format"), "use ttl or jsonld"));
        }
    };
    let Some(format) = format else {
        return match node.is_a(premis::OBJECT) {
            true => show(app, ask, reply, "object.html", object(&graph, &iri)?),
            false => show(app, ask, reply, "resource.html", other(app, &graph, &iri)?),
        };
    };
    let mut writer = TripleWriter::new(format, reply)?;
    match node.is_a(premis::OBJECT) {
        true => closure(&graph, &iri, &mut |node| writer.node(node))?,
        false => writer.node(&node)?,
    }
    Ok(writer.finish()?)
}

fn saved(reply: &mut Reply, name: &str, kind: &str, format: ExportFormat) -> Option<ExportFormat> {
    reply.download(name, kind);
    Some(format)
}

fn object(graph: &Graph<'_>, iri: &Iri) -> Result<Value> {
    let custody = Custody::of(graph, iri)?;
    let members = format!("SELECT ?it {{ ?it rel:isi|rel:isp|rel:rep ?holder }} LIMIT {PAGE}");
    let members = graph.iris(&members, [("holder", iri.clone().into())])?;
    let statements = rights::rights_of(graph, iri)?;
    let skipped = custody.steps().len().saturating_sub(STEPS);
    Ok(json!({
        "object": custody.object,
        "related": custody.related,
        "steps": custody.steps()[skipped..],
        "skipped": skipped,
        "periods": custody.periods(),
        "gaps": custody.gaps(),
        "withdrawals": custody.withdrawals,
        "drawing": (skipped == 0).then(|| Drawing::of(&custody, false)),
        "members": members.iter().map(|it| entry(graph, it)).collect::<Result<Value>>()?,
        "rights": statements.iter().flat_map(rights::rows).collect::<Vec<_>>(),
    }))
}

/// An event, an agent, a medium, a document, or anything else that the graph describes.
fn other(app: &App, graph: &Graph<'_>, iri: &Iri) -> Result<Value> {
    let (node, mut values) = (graph.node(iri)?, entry(graph, iri)?);
    let statement = |(property, value): &(Iri, Term)| {
        Ok(json!({"property": graph.label(property)?, "value": cell(graph, value)?}))
    };
    values["statements"] = node.statements.iter().map(statement).collect::<Result<_>>()?;
    if node.is_a(premis::EVENT) {
        values["step"] = json!(EventRecord::read(graph, iri)?);
    } else if node.is_a(prov::AGENT) {
        values["is_agent"] = true.into();
        let agent = Some(iri.as_str().to_owned());
        let filter = EventFilter { agent, newest_first: true, ..EventFilter::default() };
        values["events"] = json!(page_of_events(app, graph, filter, events::PAGE)?.0);
    } else if node.is_a(ps::SOURCE_DOCUMENT) {
        values["sha256"] = json!(mint::document_sha256(iri.as_str()));
    } else if node.is_a(lifecycle::STORAGE_MEDIUM) {
        let holdings = Holdings::new(graph.view())?;
        let files = holdings.medium(iri)?.map_or(Ok(Vec::new()), |it| holdings.on_medium(&it))?;
        let latest = history(graph, iri)?.into_iter().rev().take(events::PAGE);
        values["events"] = json!(latest.collect::<Vec<_>>());
        values["file_count"] = files.len().into();
        values["files"] =
            files.iter().take(PAGE).map(|it| entry(graph, &it.iri)).collect::<Result<_>>()?;
    }
    Ok(values)
}

/// A term as a page shows it. Only an IRI that the store describes is a link, and never outwards.
pub(super) fn cell(graph: &Graph<'_>, term: &Term) -> Result<Value> {
    Ok(match term {
        Term::NamedNode(iri) => {
            let is_described = !graph.node(iri)?.statements.is_empty();
            json!({"label": graph.label(iri)?, "iri": is_described.then_some(iri.as_str())})
        }
        other => json!({"label": plain(other)}),
    })
}

/// The exact bytes, as a download: a document is someone else's, and is never shown as a page.
pub(super) fn source(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    if app.store.endpoint.is_some() {
        return Err(crate::store::remote::only_local("a source document").into());
    }
    let given = ask.need("sha256")?;
    let missing = || Error::NotFound { kind: "source document", name: given.to_owned() };
    let sha256 = hex::decode(given).ok().and_then(|it| it.try_into().ok()).ok_or_else(missing)?;
    let snapshot = app.store.snapshot()?;
    let document = Graph::new(snapshot.view()).node(&mint::document(&sha256))?;
    if !document.is_a(ps::SOURCE_DOCUMENT) {
        return Err(missing().into());
    }
    let path = app.store.ledger.document(&hex::encode(sha256))?;
    reply.download(document.label(), "application/octet-stream");
    std::io::copy(&mut File::open(&path).cannot("read", &path)?, reply).cannot("send", &path)?;
    Ok(())
}
