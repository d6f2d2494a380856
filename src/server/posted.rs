//! The shape of events posted as JSON. The mapping `event-json` gives them their meaning.

use axum::http::StatusCode;

use super::api_error::{ApiError, ApiResult};
use crate::render::suggestion;

pub(super) const FIELDS: [&str; 16] = [
    "object",
    "type",
    "date",
    "id",
    "outcome",
    "outcome_note",
    "detail",
    "agent",
    "role",
    "digest",
    "algorithm",
    "location",
    "medium",
    "derived_from",
    "from_custodian",
    "to_custodian",
];

/// Refuses what the mapping would pass over, so that nothing that was sent is silently left out.
pub(super) fn check(bytes: &[u8]) -> ApiResult {
    let posted: serde_json::Value = serde_json::from_slice(bytes).map_err(|error| {
        ApiError::bad_request(
            format!("not valid JSON: {error}"),
            "send one event, or an array of events",
        )
    })?;
    let events = posted.as_array().map_or(std::slice::from_ref(&posted), Vec::as_slice);
    if events.is_empty() {
        return Err(ApiError::bad_request("the batch has no events", "send at least one"));
    }
    for (number, event) in (1..).zip(events) {
        let refuse = |what: String, help: &str| {
            let detail = format!("event {number}: {what}; nothing was recorded");
            Err(ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, detail).with_help(help))
        };
        let Some(fields) = event.as_object() else {
            return refuse("it is not a JSON object".into(), "see /api/openapi.json");
        };
        for (name, value) in fields {
            if !FIELDS.contains(&name.as_str()) {
                return refuse(format!("there is no field {name:?}"), &suggestion(name, FIELDS));
            } else if !value.is_string() && !value.is_null() {
                return refuse(format!("`{name}` is not a string"), "give one value, in quotes");
            }
        }
        let has = |name: &str| event[name].as_str().is_some_and(|text| !text.trim().is_empty());
        if let Some(name) = ["object", "type"].into_iter().find(|name| !has(name)) {
            return refuse(format!("it has no `{name}`"), "every event needs `object` and `type`");
        } else if !has("date") && !has("id") {
            let help = "give either, so that a second event can be told from a retry";
            return refuse("it has neither `date` nor `id`".into(), help);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_needs_an_object_a_type_and_a_date_or_an_id() {
        for (posted, refusal) in [
            (r#"{"object": "a", "type": "validation", "date": "2024"}"#, None),
            (r#"[{"object": "a", "type": "validation", "id": "7", "agent": null}]"#, None),
            (r#"{"object": "a", "type": "validation"}"#, Some(422)),
            (r#"{"object": " ", "type": "validation", "id": "7"}"#, Some(422)),
            (r#"{"object": "a", "type": "validation", "id": 7}"#, Some(422)),
            (r#"{"object": "a", "type": "validation", "id": "7", "agnet": "b"}"#, Some(422)),
            ("[]", Some(400)),
            ("{", Some(400)),
        ] {
            let status = check(posted.as_bytes()).err().map(|error| error.status.as_u16());
            assert_eq!(status, refusal, "{posted}");
        }
    }
}
