//! Search results, and the lists of holdings, agents and media.

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::show;
use crate::custody::Holdings;
use crate::error::{Error, Result};
use crate::identity::{Scope, find_object};
use crate::model::Iri;
use crate::rdf::vocab::{HELD_BY, premis, prov};
use crate::rdf::{lifecycle, write};
use crate::reports::{Graph, category};
use crate::server::Shared;
use crate::server::ask::Ask;
use crate::server::failure::Answer;
use crate::server::reply::Reply;

pub(super) const PAGE: usize = 200;

/// What a list shows of anything in the graph.
pub(super) fn entry(graph: &Graph<'_>, iri: &Iri) -> Result<Value> {
    let node = graph.node(iri)?;
    let kind = if node.is_a(premis::OBJECT) {
        category(&node)
    } else if node.is_a(premis::EVENT) {
        "event"
    } else if node.is_a(prov::AGENT) {
        node.agent_kind().map_or("agent", |kind| kind.label())
    } else if node.is_a(lifecycle::STORAGE_MEDIUM) {
        "medium"
    } else {
        ""
    };
    let holders = HELD_BY.iter().flat_map(|link| node.iris(*link)).map(|it| graph.label(it));
    let mut about = holders.map(|it| Ok(format!("in {}", it?))).collect::<Result<IndexSet<_>>>()?;
    about.extend(node.texts(premis::VERSION).map(|it| format!("version {it}")));
    about
        .extend(node.texts(premis::ORIGINAL_NAME).filter(|it| *it != node.label()).map(Into::into));
    Ok(
        json!({"iri": iri.as_str(), "label": graph.label(iri)?, "kind": kind, "about": Vec::from_iter(about).join(" · ")}),
    )
}

pub(super) fn search(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    const EXACT: &str =
        "SELECT ?it { ?value rdf:value ?text . ?it premis:identifier|premis:fixity ?value }";
    const PARTLY: [&str; 3] = [
        "?it a premis:Object ; rdfs:label|premis:originalName ?name",
        "?it a prov:Agent ; rdfs:label ?name",
        "?it a premis:StorageMedium ; rdfs:label ?name",
    ];
    let text = ask.get("q").unwrap_or_default().trim();
    let snapshot = app.store.snapshot()?;
    let (graph, mut found) = (Graph::new(snapshot.view()), IndexSet::new());
    if !text.is_empty() {
        match find_object(snapshot.view(), &Scope::Store, text) {
            Ok(object) => drop(found.insert(object)),
            Err(Error::NotFound { .. } | Error::Ambiguous { .. }) => {}
            Err(error) => return Err(error.into()),
        }
        let lower = text.to_lowercase();
        for spelling in [text, &lower] {
            found.extend(graph.iris(EXACT, [("text", write::text(spelling).into())])?);
        }
        found.extend(Iri::new(text).ok().filter(|it| snapshot.view().knows(it).unwrap_or(false)));
        for pattern in PARTLY {
            let query = format!(
                "SELECT DISTINCT ?it {{ {pattern} FILTER(CONTAINS(LCASE(?name), ?text)) }} LIMIT {}",
                PAGE + 1
            );
            found.extend(graph.iris(&query, [("text", write::text(&lower).into())])?);
        }
    }
    let entries = found.iter().take(PAGE).map(|it| entry(&graph, it)).collect::<Result<Value>>()?;
    let values =
        json!({"title": "Search", "q": text, "entries": entries, "is_cut": found.len() > PAGE});
    show(app, ask, reply, "list.html", values)
}

/// Collections, then packages, then the files that are in neither.
pub(super) fn holdings(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    const PATTERNS: [&str; 3] = [
        "?it a ps:Collection",
        "?it a ps:Package",
        "?it a premis:Object FILTER NOT EXISTS { ?it rel:isi|rel:isp|rel:rep ?holder }",
    ];
    listed(app, ask, reply, "Holdings", &PATTERNS)
}

pub(super) fn agents(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    listed(app, ask, reply, "Agents", &["?it a prov:Agent"])
}

fn listed(app: &Shared, ask: &Ask, reply: &mut Reply, title: &str, patterns: &[&str]) -> Answer {
    let start = ask.parsed::<u32>("start", "a number")?.unwrap_or(0) as usize;
    let snapshot = app.store.snapshot()?;
    let (graph, mut found, end) = (Graph::new(snapshot.view()), IndexSet::new(), start + PAGE);
    for pattern in patterns {
        if found.len() <= end {
            let query = format!(
                "SELECT ?it {{ {pattern} . ?it rdfs:label ?name }} \
                 GROUP BY ?it ORDER BY MIN(LCASE(?name)) ?it LIMIT {}",
                end + 1
            );
            found.extend(graph.iris(&query, [])?);
        }
    }
    let entries = found.iter().take(end).skip(start).map(|it| entry(&graph, it));
    let (entries, next) = (entries.collect::<Result<Value>>()?, (found.len() > end).then_some(end));
    show(app, ask, reply, "list.html", json!({"title": title, "entries": entries, "next": next}))
}

pub(super) fn media(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    let snapshot = app.store.snapshot()?;
    let media = Holdings::new(snapshot.view())?.all_media()?;
    let entries = media.iter().map(|it| {
        let since = it.since.as_ref().map(|day| format!("since {day}"));
        let about = [Some(it.status.clone()), it.site.clone(), since];
        let about = about.into_iter().flatten().collect::<Vec<_>>().join(" · ");
        json!({"iri": it.iri.as_str(), "label": it.barcode, "kind": it.kind, "about": about})
    });
    show(
        app,
        ask,
        reply,
        "list.html",
        json!({"title": "Media", "entries": entries.collect::<Value>()}),
    )
}
