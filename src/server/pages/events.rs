//! The list of events, with its filters and downloads.

use serde_json::json;

use super::{download, fields, query_string, show, shown};
use crate::Store;
use crate::render::write_events;
use crate::server::Shared;
use crate::server::api::page_of_events;
use crate::server::api_error::{ApiError, ApiResult};
use crate::server::reply::Reply;
use crate::server::request::{Asked, EVENT_FILTERS};

pub(super) const PAGE: usize = 50;

pub(super) fn events(app: &Shared, asked: &Asked, reply: &mut Reply) -> ApiResult {
    asked.only(&[&EVENT_FILTERS[..], &["format"]].concat())?;
    let mut filter = asked.event_filter()?;
    filter.newest_first |= asked.get("newest_first").is_none();
    if let Some(layout) = download(asked, reply, "events")? {
        return Ok(write_events(reply, layout, app.store.events(&filter)?)?);
    }
    let mut values = json!({
        "form": fields(asked),
        "filters": query_string(asked, &["cursor"]),
        "types": Store::event_types(),
    });
    match page_of_events(app, filter, PAGE).map_err(ApiError::from) {
        Ok((events, next)) => (values["events"], values["next"]) = (json!(events), json!(next)),
        Err(failure) => (reply.status, values["failure"]) = (failure.status, shown(&failure)),
    }
    show(app, asked, reply, "events.html", values)
}
