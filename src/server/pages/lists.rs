//! Search results, and the lists of holdings, agents and media.

use serde_json::{Value, json};

use super::show;
use crate::ListOf;
use crate::server::Shared;
use crate::server::api_error::ApiResult;
use crate::server::reply::Reply;
use crate::server::request::RequestInfo;

pub(super) const PAGE: usize = 200;

pub(super) fn search(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    let text = request.get("q").unwrap_or_default().trim();
    let mut entries = app.store.search(text, PAGE + 1)?;
    let is_cut = entries.len() > PAGE;
    entries.truncate(PAGE);
    let values = json!({"title": "Search", "q": text, "entries": entries, "is_cut": is_cut});
    show(app, request, reply, "list.html", values)
}

pub(super) fn holdings(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    listed(app, request, reply, "Holdings", ListOf::Holdings)
}

pub(super) fn agents(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    listed(app, request, reply, "Agents", ListOf::Agents)
}

fn listed(
    app: &Shared,
    request: &RequestInfo,
    reply: &mut Reply,
    title: &str,
    of: ListOf,
) -> ApiResult {
    let start = request.parsed::<u32>("start", "a number")?.unwrap_or(0) as usize;
    let mut entries = app.store.list(of, start, PAGE + 1)?;
    let next = if entries.len() > PAGE { Some(start + PAGE) } else { None };
    entries.truncate(PAGE);
    show(
        app,
        request,
        reply,
        "list.html",
        json!({"title": title, "entries": entries, "next": next}),
    )
}

pub(super) fn media(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    let entries = app.store.media()?.into_iter().map(|medium| {
        let iri = medium.iri().to_owned();
        let mut about = vec![medium.status];
        about.extend(medium.site);
        about.extend(medium.since.map(|day| format!("since {day}")));
        json!({"iri": iri, "label": medium.barcode, "kind": medium.kind, "about": about.join(" · ")})
    });
    let values = json!({"title": "Media", "entries": entries.collect::<Value>()});
    show(app, request, reply, "list.html", values)
}
