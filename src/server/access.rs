//! Who may do what. Every request passes through [`guard`].

use std::net::IpAddr;
use std::time::Instant;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::api_error::{ApiError, ApiResult};
use super::request::header_text;
use super::{App, Shared};
use crate::Token;

/// These say nothing of what the store holds.
const OPEN_TO_ALL: [&str; 4] = ["/health", "/sign-in", "/sign-out", "/style.css"];

/// Admits or refuses a request, adds the security headers to its answer, and logs it.
pub(super) async fn guard(State(app): State<Shared>, mut request: Request, next: Next) -> Response {
    let started = Instant::now();
    // The query string stays out of the log: it holds what people search for.
    let method_and_path = format!("{} {}", request.method(), request.uri().path());
    let wants_page = wants_page(&request);
    let shared_with = cors_origin(&app, &request);

    let mut token = None;
    let mut response = match admit(&app, &request) {
        Ok(admitted) => {
            token = admitted;
            request.extensions_mut().insert(token.clone());
            next.run(request).await
        }
        Err(error) => error.into_response(),
    };
    let error = response.extensions_mut().remove::<ApiError>();
    if wants_page && let Some(error) = &error {
        app.pages.show_error(&mut response, error, token.as_ref());
    }
    add_security_headers(&app, response.headers_mut(), shared_with);

    let mut line = format!(
        "{} {} {method_and_path} {} {} ms",
        chrono::Utc::now().format("%Y-%m-%dT%H:%M:%SZ"),
        token.map_or("-".into(), |token| format!("{:?}", token.name)),
        response.status().as_u16(),
        started.elapsed().as_millis(),
    );
    if let Some(error) = error
        && error.status.is_server_error()
    {
        line += &format!(": {}", error.detail);
    }
    super::log(&line);
    response
}

/// Whether an error is to be shown as a page, and not as JSON.
fn wants_page(request: &Request) -> bool {
    let path = request.uri().path();
    let is_for_programs = path == "/sparql" || path == "/health" || path.starts_with("/api");
    let accept = header_text(request.headers(), "accept").unwrap_or_default();
    !is_for_programs && accept.contains("text/html")
}

/// Refuses a request that may not go on. Otherwise returns its token, if it has one.
fn admit(app: &App, request: &Request) -> ApiResult<Option<Token>> {
    let headers = request.headers();
    let path = request.uri().path();
    check_host(app, header_text(headers, "host").unwrap_or_default())?;
    if request.method() == Method::OPTIONS && path == "/sparql" {
        return Ok(None);
    }
    let mut token = presented_token(app, headers)?;
    // A POST to /sparql only carries a query.
    let changes_state = !request.method().is_safe() && path != "/sparql";
    let is_by_cookie = token.is_some() && !headers.contains_key(header::AUTHORIZATION);
    if changes_state && !is_from_this_site(headers, is_by_cookie) {
        return Err(ApiError::new(StatusCode::FORBIDDEN, "this was sent from another site")
            .with_help("use this server's own pages; a proxy must pass the Host header on"));
    }
    let is_open_to_all = OPEN_TO_ALL.contains(&path);
    if token.is_none() && !is_open_to_all && !may_read_freely(app, headers) {
        return Err(ApiError::new(StatusCode::UNAUTHORIZED, "reading this store needs a token")
            .with_help(HOW_TO_GET_ONE));
    }
    if app.store.remote_address().is_some() {
        if (changes_state && !is_open_to_all) || ["/upload", "/record"].contains(&path) {
            let detail = "this server reads from an endpoint, and is read-only";
            return Err(ApiError::new(StatusCode::FORBIDDEN, detail)
                .with_help("write to one of the stores that feed the endpoint"));
        }
        if let Some(token) = &mut token {
            token.writes = false;
        }
    }
    Ok(token)
}

/// The token in the Authorization header, which must be valid, or else that of a session.
fn presented_token(app: &App, headers: &HeaderMap) -> ApiResult<Option<Token>> {
    if let Some(credentials) = header_text(headers, "authorization") {
        let hash = Token::hash_of(&secret(credentials).unwrap_or_default());
        return Ok(Some(app.store.token_in_force(&hash)?.ok_or_else(unknown_token)?));
    }
    match app.sessions.token_hash(headers) {
        Some(hash) => Ok(app.store.token_in_force(&hash)?),
        None => Ok(None),
    }
}

/// Browsers name the origin of every POST, and no page can forge or remove that. Other programs
/// name none, and use no cookie.
fn is_from_this_site(headers: &HeaderMap, is_by_cookie: bool) -> bool {
    let Some(origin) = header_text(headers, "origin") else { return !is_by_cookie };
    let host = header_text(headers, "host").unwrap_or_default();
    origin.split_once("://").is_some_and(|(_, origin_host)| origin_host.eq_ignore_ascii_case(host))
}

const HOW_TO_GET_ONE: &str = "whoever runs the server makes one with `premistore token add NAME`; \
    a program sends it as `Authorization: Bearer TOKEN`";

pub(super) fn unknown_token() -> ApiError {
    ApiError::new(StatusCode::UNAUTHORIZED, "this token is not known, or has been revoked")
        .with_help(HOW_TO_GET_ONE)
}

/// The name to record in the commit, if this token may write.
pub(super) fn require_writer(token: Option<&Token>) -> ApiResult<String> {
    match token {
        Some(token) if token.writes => Ok(token.name.clone()),
        Some(_) => Err(ApiError::new(StatusCode::FORBIDDEN, "this token may only read")
            .with_help("ask for one that was made without --read-only")),
        None => Err(ApiError::new(StatusCode::UNAUTHORIZED, "writing to this store needs a token")
            .with_help(HOW_TO_GET_ONE)),
    }
}

/// Behind a proxy every request seems to come from this machine, so one that shows any sign of a
/// proxy needs a token.
fn may_read_freely(app: &App, headers: &HeaderMap) -> bool {
    let forwarded = ["forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "via"];
    let is_forwarded = forwarded.iter().any(|name| headers.contains_key(*name));
    app.options.public || (app.options.reads_without_token() && !is_forwarded)
}

/// Refuses an unknown host name, since another site can point a name of its own at this machine
/// (DNS rebinding). That cannot be done with an IP address.
fn check_host(app: &App, host: &str) -> ApiResult {
    let authority = host.parse::<Authority>().ok();
    let name = authority.as_ref().map_or("", Authority::host);
    let mut names = app.options.hosts.iter().map(String::as_str).chain(["localhost"]);
    if name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || names.any(|known| known.eq_ignore_ascii_case(name))
    {
        return Ok(());
    }
    Err(ApiError::new(StatusCode::FORBIDDEN, format!("this server does not answer to {name:?}"))
        .with_help("if that is its name, start it with --host NAME"))
}

/// A bearer token, or the password of Basic authentication, which is all that some clients have.
fn secret(credentials: &str) -> Option<String> {
    let (scheme, value) = credentials.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("basic") {
        let pair = String::from_utf8(BASE64_STANDARD.decode(value.trim()).ok()?).ok()?;
        return Some(pair.split_once(':')?.1.to_owned());
    }
    if scheme.eq_ignore_ascii_case("bearer") { Some(value.to_owned()) } else { None }
}

fn cors_origin(app: &App, request: &Request) -> Option<HeaderValue> {
    let origin = request.headers().get(header::ORIGIN)?;
    let is_listed = app
        .options
        .cors
        .iter()
        .any(|allowed| allowed == "*" || origin == allowed.trim_matches('/'));
    if is_listed && request.uri().path() == "/sparql" { Some(origin.clone()) } else { None }
}

fn add_security_headers(app: &App, headers: &mut HeaderMap, shared_with: Option<HeaderValue>) {
    let fixed = HeaderValue::from_static;
    headers.entry(header::CONTENT_SECURITY_POLICY).or_insert_with(|| app.pages.policy.clone());
    headers.entry(header::CACHE_CONTROL).or_insert(fixed("no-store"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, fixed("nosniff"));
    headers.insert(header::REFERRER_POLICY, fixed("same-origin"));
    headers.insert(header::VARY, fixed("Accept, Origin"));
    if let Some(origin) = shared_with {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(header::ACCESS_CONTROL_ALLOW_METHODS, fixed("GET, POST"));
        headers.insert(header::ACCESS_CONTROL_ALLOW_HEADERS, fixed("Authorization, Content-Type"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_secret_is_a_bearer_token_or_a_basic_password() {
        for (credentials, expected) in [
            ("Bearer mF_9.B5f-4.1JqM", Some("mF_9.B5f-4.1JqM")),
            // The example of RFC 7617.
            ("basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==", Some("open sesame")),
            ("Digest abc", None),
            ("Bearer", None),
        ] {
            assert_eq!(secret(credentials).as_deref(), expected, "{credentials}");
        }
    }

    #[test]
    fn a_write_with_a_cookie_must_name_this_site_as_its_origin() {
        for (origin, is_by_cookie, expected) in [
            (Some("https://Archive.example"), true, true),
            (Some("https://other.example"), true, false),
            (Some("null"), false, false),
            (None, true, false),
            (None, false, true),
        ] {
            let mut headers = HeaderMap::new();
            headers.insert(header::HOST, HeaderValue::from_static("archive.example"));
            if let Some(origin) = origin {
                headers.insert(header::ORIGIN, HeaderValue::from_static(origin));
            }
            assert_eq!(is_from_this_site(&headers, is_by_cookie), expected, "{origin:?}");
        }
    }
}
