//! The list of events, with its filters and downloads.

use serde_json::json;

use super::{download, fields, query_string, show, shown};
use crate::export::events::write_events;
use crate::rdf::Codes;
use crate::reports::Graph;
use crate::server::Shared;
use crate::server::api::page_of_events;
use crate::server::ask::{Ask, EVENT_FILTERS};
use crate::server::failure::{Answer, Failure};
use crate::server::reply::Reply;

pub(super) const PAGE: usize = 50;

pub(super) fn events(app: &Shared, ask: &Ask, reply: &mut Reply) -> Answer {
    ask.only(&[&EVENT_FILTERS[..], &["format"]].concat())?;
    let (store, mut filter) = (&app.store, ask.event_filter()?);
    filter.newest_first |= ask.get("newest_first").is_none();
    let snapshot = store.snapshot()?;
    let graph = Graph::new(snapshot.view());
    if let Some(layout) = download(ask, reply, "events")? {
        return Ok(write_events(
            reply,
            layout,
            filter.events(&graph, &store.codes()?, store.zone)?,
        )?);
    }
    let mut values = json!({
        "form": fields(ask),
        "filters": query_string(ask, &["cursor"]),
        "types": Codes::event_type_labels().collect::<Vec<_>>(),
    });
    match page_of_events(app, &graph, filter, PAGE).map_err(Failure::from) {
        Ok((events, next)) => (values["events"], values["next"]) = (json!(events), json!(next)),
        Err(failure) => (reply.status, values["failure"]) = (failure.status, shown(&failure)),
    }
    show(app, ask, reply, "events.html", values)
}
