//! The list of events, with its filters and downloads.

use serde_json::json;

use super::{download, error_values, fields, query_string, show};
use crate::Store;
use crate::render::write_events;
use crate::server::Shared;
use crate::server::api::page_of_events;
use crate::server::api_error::{ApiError, ApiResult};
use crate::server::reply::Reply;
use crate::server::request::{EVENT_FILTERS, RequestInfo};

pub(super) const PAGE: usize = 50;

pub(super) fn events(app: &Shared, request: &RequestInfo, reply: &mut Reply) -> ApiResult {
    request.allow_only(&[&EVENT_FILTERS[..], &["format"]].concat())?;
    let mut filter = request.event_filter()?;
    if request.get("newest_first").is_none() {
        filter.newest_first = true;
    }
    if let Some(layout) = download(request, reply, "events")? {
        return Ok(write_events(reply, layout, app.store.events(&filter)?)?);
    }
    let mut values = json!({
        "form": fields(request),
        "filters": query_string(request, &["cursor"]),
        "types": Store::event_types(),
    });
    match page_of_events(app, filter, PAGE).map_err(ApiError::from) {
        Ok(page) => {
            values["events"] = json!(page.events);
            values["next"] = json!(page.next);
        }
        Err(error) => {
            reply.status = error.status;
            values["failure"] = error_values(&error);
        }
    }
    show(app, request, reply, "events.html", values)
}
