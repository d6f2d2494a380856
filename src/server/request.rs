//! What a request asks: its parameters, and the formats that it accepts.

use std::str::FromStr;
use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes};
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use futures_util::StreamExt;

use super::api_error::{ApiError, ApiResult};
use crate::render::suggestion;
use crate::{EventFilter, Token};

/// The size limit of a query or a form.
const TEXT_BYTES: u64 = 4 << 20;
/// How long a client may send or take nothing before it is given up.
pub(super) const CLIENT_TIMEOUT: Duration = Duration::from_secs(60);

/// The filters of `premistore events`, and where to go on from.
pub(super) const EVENT_FILTERS: [&str; 9] =
    ["type", "outcome", "agent", "object", "since", "until", "undated", "newest_first", "cursor"];

/// What handlers need of a request, apart from its body.
#[derive(Clone)]
pub(super) struct RequestInfo {
    /// From the query string, and then from any form that was added.
    pub(super) parameters: Vec<(String, String)>,
    pub(super) headers: HeaderMap,
    pub(super) token: Option<Token>,
}

impl<S: Sync> FromRequestParts<S> for RequestInfo {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> ApiResult<Self> {
        let token = parts.extensions.get::<Option<Token>>().cloned().flatten();
        let mut request = Self { parameters: Vec::new(), headers: parts.headers.clone(), token };
        request.add_form(parts.uri.query().unwrap_or_default())?;
        Ok(request)
    }
}

impl RequestInfo {
    pub(super) fn add_form(&mut self, form: &str) -> ApiResult {
        // Replacing what cannot be decoded would ask about, or record, some other name.
        percent_encoding::percent_decode_str(form).decode_utf8().map_err(|_| not_utf8())?;
        self.parameters.extend(form_urlencoded::parse(form.as_bytes()).into_owned());
        Ok(())
    }

    pub(super) fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.parameters.iter().filter(move |(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// A field that was left empty counts as not given.
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.all(name).find(|value| !value.trim().is_empty())
    }

    pub(super) fn owned(&self, name: &str) -> Option<String> {
        self.get(name).map(str::to_owned)
    }

    pub(super) fn required(&self, name: &str) -> ApiResult<&str> {
        self.get(name).ok_or_else(|| {
            ApiError::bad_request(
                format!("the parameter `{name}` is needed"),
                format!("add {name}=VALUE"),
            )
        })
    }

    pub(super) fn parsed<T: FromStr>(&self, name: &str, wanted: &str) -> ApiResult<Option<T>> {
        let parse = |text: &str| {
            let wrong = format!("`{name}` cannot be {text:?}");
            text.parse().map_err(|_| ApiError::bad_request(wrong, format!("give {wanted}")))
        };
        self.get(name).map(parse).transpose()
    }

    pub(super) fn flag(&self, name: &str) -> ApiResult<bool> {
        Ok(self.parsed(name, "true or false")?.unwrap_or(false))
    }

    /// Refuses any other parameter: a misspelt filter would filter nothing, and look like an answer.
    pub(super) fn allow_only(&self, known: &[&str]) -> ApiResult {
        match self.parameters.iter().find(|(name, _)| !known.contains(&name.as_str())) {
            Some((name, _)) => Err(ApiError::bad_request(
                format!("there is no parameter {name:?}"),
                suggestion(name, known.iter().copied()),
            )),
            None => Ok(()),
        }
    }

    pub(super) fn event_filter(&self) -> ApiResult<EventFilter> {
        let mut filter = EventFilter::default();
        filter.event_type = self.owned("type");
        filter.outcome = self.owned("outcome");
        filter.agent = self.owned("agent");
        filter.object = self.owned("object");
        filter.since = self.owned("since");
        filter.until = self.owned("until");
        filter.after = self.owned("cursor");
        filter.undated = self.flag("undated")?;
        filter.newest_first = self.flag("newest_first")?;
        Ok(filter)
    }

    /// The type of the body, without its parameters.
    pub(super) fn content_type(&self) -> String {
        let given = header_text(&self.headers, "content-type").unwrap_or_default();
        given.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
    }

    /// The offer that the Accept header likes best; of equals, the first.
    pub(super) fn negotiate<T: Copy>(
        &self,
        offers: &[(&'static str, T)],
    ) -> ApiResult<(&'static str, T)> {
        let accept = header_text(&self.headers, "accept").filter(|text| !text.trim().is_empty());
        let mut best = None;
        let mut best_quality = 0.0;
        for &(content_type, format) in offers {
            let quality = quality(accept.unwrap_or("*/*"), content_type);
            if quality > best_quality {
                best = Some((content_type, format));
                best_quality = quality;
            }
        }
        best.ok_or_else(|| {
            let types: Vec<&str> = offers.iter().map(|(name, _)| *name).collect();
            ApiError::new(
                StatusCode::NOT_ACCEPTABLE,
                "this answer has none of the accepted formats",
            )
            .with_help(format!("accept one of: {}", types.join(", ")))
        })
    }
}

/// The weight of the most specific range that takes in `offer`.
fn quality(accept: &str, offer: &str) -> f32 {
    let family = format!("{}/*", offer.split('/').next().unwrap_or_default());
    let least_specific_first = ["*/*", &family, offer];
    let matching = accept.split(',').filter_map(|range| {
        let mut parts = range.split(';').map(str::trim);
        let name = parts.next()?;
        let specificity =
            least_specific_first.iter().position(|fitting| fitting.eq_ignore_ascii_case(name))?;
        let quality = parts.find_map(|parameter| parameter.strip_prefix("q=")?.parse().ok());
        Some((specificity, quality.unwrap_or(1.0)))
    });
    matching.max_by_key(|(specificity, _)| *specificity).map_or(0.0, |(_, quality)| quality)
}

pub(super) fn header_text<'h>(headers: &'h HeaderMap, name: &str) -> Option<&'h str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

fn not_utf8() -> ApiError {
    ApiError::bad_request("the request is not in UTF-8", "encode it as UTF-8")
}

pub(super) fn too_large(limit: u64) -> ApiError {
    let detail = format!("the request is larger than {} MiB", limit >> 20);
    ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
        .with_help("send less at a time; for documents, the server's --max-upload sets the limit")
}

/// A body that is read piece by piece, up to a limit.
pub(super) struct LimitedBody {
    stream: BodyDataStream,
    read: u64,
    limit: u64,
}

impl LimitedBody {
    pub(super) fn new(body: Body, limit: u64) -> Self {
        Self { stream: body.into_data_stream(), read: 0, limit }
    }

    pub(super) async fn next(&mut self) -> ApiResult<Option<Bytes>> {
        let broken =
            || ApiError::bad_request("the request broke off before its end", "send it again");
        let piece = tokio::time::timeout(CLIENT_TIMEOUT, self.stream.next()).await;
        let piece = piece.map_err(|_| broken())?.transpose().map_err(|_| broken())?;
        self.read += piece.as_ref().map_or(0, |bytes| bytes.len() as u64);
        if self.read <= self.limit {
            return Ok(piece);
        }
        // Many clients send all before they read, and would see only a broken connection.
        let rest = async { while let Some(Ok(_)) = self.stream.next().await {} };
        tokio::time::timeout(Duration::from_secs(2), rest).await.ok();
        Err(too_large(self.limit))
    }

    pub(super) async fn bytes(mut self) -> ApiResult<Vec<u8>> {
        let mut bytes = Vec::new();
        while let Some(piece) = self.next().await? {
            bytes.extend_from_slice(&piece);
        }
        Ok(bytes)
    }
}

/// The body of a query or a form.
pub(super) async fn read_text(body: Body) -> ApiResult<String> {
    String::from_utf8(LimitedBody::new(body, TEXT_BYTES).bytes().await?).map_err(|_| not_utf8())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request() -> RequestInfo {
        RequestInfo { parameters: Vec::new(), headers: HeaderMap::new(), token: None }
    }

    #[test]
    fn of_formats_that_are_liked_equally_the_first_is_chosen() {
        for (accept, expected) in [
            ("", Some("text/turtle")),
            ("text/*", Some("text/turtle")),
            ("text/*;q=0.5, text/n3", Some("text/n3")),
            ("image/png", None),
        ] {
            let mut request = request();
            request.headers.insert("accept", accept.parse().unwrap());
            let chosen = request.negotiate(&[("text/turtle", ()), ("text/n3", ())]);
            assert_eq!(chosen.ok().map(|(name, ())| name), expected, "{accept}");
        }
    }

    #[test]
    fn a_form_that_is_not_utf8_is_refused() {
        assert!(request().add_form("object=caf%E9").is_err());
        assert!(request().add_form("object=caf%C3%A9").is_ok());
    }

    #[test]
    fn the_most_specific_range_decides_as_in_rfc_9110() {
        let accept = "text/*;q=0.3, text/plain;q=0.7, text/csv;q=0, */*;q=0.5";
        for (offer, expected) in
            [("text/plain", 0.7), ("text/html", 0.3), ("image/jpeg", 0.5), ("text/csv", 0.0)]
        {
            assert_eq!(quality(accept, offer), expected, "{offer}");
        }
    }
}
