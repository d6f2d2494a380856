//! Who may do what. Every request passes through [`guard`].

use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::api_error::{ApiError, ApiResult};
use super::request::header_text;
use super::{App, Shared, locked};
use crate::Token;

pub(super) const COOKIE: &str = "premistore";
const SESSION_AGE: Duration = Duration::from_secs(12 * 3600);
const SESSIONS: usize = 1000;
/// These say nothing of what the store holds.
const OPEN_TO_ALL: [&str; 4] = ["/health", "/sign-in", "/sign-out", "/style.css"];

/// Browsers that have signed in: the hash of each one's cookie and of its token, and since when.
#[derive(Default)]
pub(super) struct Sessions(Mutex<VecDeque<(String, String, Instant)>>);

impl Sessions {
    /// Returns the value for the cookie.
    pub(super) fn open(&self, token: &Token) -> String {
        let (cookie, mut all) = (Token::new_secret(), locked(&self.0));
        all.truncate(SESSIONS - 1);
        all.push_front((Token::hash_of(&cookie), token.sha256.clone(), Instant::now()));
        cookie
    }

    pub(super) fn close(&self, headers: &HeaderMap) {
        let cookie = cookie_hash(headers);
        locked(&self.0).retain(|(own, ..)| Some(own) != cookie.as_ref());
    }

    fn token_hash(&self, headers: &HeaderMap) -> Option<String> {
        let (cookie, all) = (cookie_hash(headers)?, locked(&self.0));
        let found = all.iter().find(|(own, _, at)| *own == cookie && at.elapsed() < SESSION_AGE);
        found.map(|(_, token, _)| token.clone())
    }
}

fn cookie_hash(headers: &HeaderMap) -> Option<String> {
    let mut cookies = header_text(headers, "cookie")?.split(';');
    cookies.find_map(|it| it.trim().strip_prefix(COOKIE)?.strip_prefix('=')).map(Token::hash_of)
}

pub(super) async fn guard(State(app): State<Shared>, mut request: Request, next: Next) -> Response {
    let started = Instant::now();
    let (method, path) = (request.method().clone(), request.uri().path().to_owned());
    let is_for_programs = path == "/sparql" || path == "/health" || path.starts_with("/api");
    let wants_page = !is_for_programs
        && header_text(request.headers(), "accept").is_some_and(|it| it.contains("text/html"));
    let shared_with = cors_origin(&app, &request);

    let (mut response, token) = match admit(&app, &request) {
        Err(failure) => (failure.into_response(), None),
        Ok(token) => {
            request.extensions_mut().insert(token.clone());
            (next.run(request).await, token)
        }
    };
    let failure = response.extensions_mut().remove::<ApiError>();
    if let Some(failure) = failure.as_ref().filter(|_| wants_page) {
        app.pages.show_failure(&mut response, failure, token.as_ref());
    }
    protect(&app, response.headers_mut(), shared_with);

    // The query string stays out of the log: it holds what people search for.
    let line = format!(
        "{} {} {method} {path} {} {} ms{}",
        chrono::Utc::now().format("%Y-%m-%dT%H:%M:%SZ"),
        token.map_or("-".into(), |it| format!("{:?}", it.name)),
        response.status().as_u16(),
        started.elapsed().as_millis(),
        failure
            .filter(|it| it.status.is_server_error())
            .map_or(String::new(), |it| format!(": {}", it.detail)),
    );
    super::log(&line);
    response
}

/// The caller's token, if it has one and may go on.
fn admit(app: &App, request: &Request) -> ApiResult<Option<Token>> {
    let (headers, path) = (request.headers(), request.uri().path());
    let host = header_text(headers, "host").unwrap_or_default();
    check_host(app, host)?;
    if request.method() == Method::OPTIONS && path == "/sparql" {
        return Ok(None);
    }
    let token = if let Some(credentials) = header_text(headers, "authorization") {
        let hash = Token::hash_of(&secret(credentials).unwrap_or_default());
        Some(app.store.token_in_force(&hash)?.ok_or_else(unknown_token)?)
    } else if let Some(hash) = app.sessions.token_hash(headers) {
        app.store.token_in_force(&hash)?
    } else {
        None
    };
    if !request.method().is_safe() && path != "/sparql" {
        let by_cookie = token.is_some() && !headers.contains_key(header::AUTHORIZATION);
        // Browsers name the origin of every POST, and no page can forge or remove that.
        let is_own = header_text(headers, "origin").map_or(!by_cookie, |origin| {
            origin.split_once("://").is_some_and(|(_, own)| own.eq_ignore_ascii_case(host))
        });
        if !is_own {
            return Err(ApiError::new(StatusCode::FORBIDDEN, "this was sent from another site")
                .with_help("use this server's own pages; a proxy must pass the Host header on"));
        }
    }
    if token.is_none() && !OPEN_TO_ALL.contains(&path) && !may_read_freely(app, headers) {
        return Err(ApiError::new(StatusCode::UNAUTHORIZED, "reading this store needs a token")
            .with_help(HOW_TO_GET_ONE));
    }
    if app.store.remote_address().is_none() {
        return Ok(token);
    }
    let is_write = !request.method().is_safe() && path != "/sparql" && !OPEN_TO_ALL.contains(&path);
    if is_write || ["/upload", "/record"].contains(&path) {
        return Err(ApiError::new(
            StatusCode::FORBIDDEN,
            "this server reads from an endpoint, and is read-only",
        )
        .with_help("write to one of the stores that feed the endpoint"));
    }
    Ok(token.map(|mut token| {
        token.writes = false;
        token
    }))
}

const HOW_TO_GET_ONE: &str = "whoever runs the server makes one with `premistore token add NAME`; \
    a program sends it as `Authorization: Bearer TOKEN`";

pub(super) fn unknown_token() -> ApiError {
    ApiError::new(StatusCode::UNAUTHORIZED, "this token is not known, or has been revoked")
        .with_help(HOW_TO_GET_ONE)
}

/// The name to record in the commit, if this token may write.
pub(super) fn writer(token: Option<&Token>) -> ApiResult<String> {
    match token {
        Some(token) if token.writes => Ok(token.name.clone()),
        Some(_) => Err(ApiError::new(StatusCode::FORBIDDEN, "this token may only read")
            .with_help("ask for one that was made without --read-only")),
        None => Err(ApiError::new(StatusCode::UNAUTHORIZED, "writing to this store needs a token")
            .with_help(HOW_TO_GET_ONE)),
    }
}

/// A proxy makes the whole network look like loopback, so any sign of one closes the store.
fn may_read_freely(app: &App, headers: &HeaderMap) -> bool {
    let forwarded = ["forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "via"];
    let is_forwarded = forwarded.iter().any(|name| headers.contains_key(*name));
    app.options.public || (app.options.reads_without_token() && !is_forwarded)
}

/// Another site can point a name of its own at this machine. It cannot do that with an address.
fn check_host(app: &App, host: &str) -> ApiResult {
    let authority = host.parse::<Authority>().ok();
    let name = authority.as_ref().map_or("", Authority::host);
    let mut names = app.options.hosts.iter().map(String::as_str).chain(["localhost"]);
    if name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || names.any(|it| it.eq_ignore_ascii_case(name))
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
    scheme.eq_ignore_ascii_case("bearer").then(|| value.to_owned())
}

fn cors_origin(app: &App, request: &Request) -> Option<HeaderValue> {
    let origin = request.headers().get(header::ORIGIN)?;
    let is_listed = app.options.cors.iter().any(|it| it == "*" || origin == it.trim_matches('/'));
    (is_listed && request.uri().path() == "/sparql").then(|| origin.clone())
}

fn protect(app: &App, headers: &mut HeaderMap, shared_with: Option<HeaderValue>) {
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
