//! Trading a token for a browser's session, and ending that.

use axum::body::Body;
use axum::extract::State;
use axum::http::header::SET_COOKIE;
use axum::response::{Html, IntoResponse, Redirect, Response};
use serde_json::json;

use crate::Token;
use crate::server::Shared;
use crate::server::access::unknown_token;
use crate::server::api_error::ApiResult;
use crate::server::request::{RequestInfo, header_text, read_text};
use crate::server::sessions::COOKIE;

pub(super) async fn form(
    State(app): State<Shared>,
    request: RequestInfo,
) -> ApiResult<Html<String>> {
    Ok(Html(app.pages.render("sign-in.html", request.token.as_ref(), json!({}), "")?))
}

pub(super) async fn sign_in(
    State(app): State<Shared>,
    mut request: RequestInfo,
    body: Body,
) -> ApiResult<Response> {
    request.add_form(&read_text(body).await?)?;
    let hash = Token::hash_of(request.get("token").unwrap_or_default());
    let token = app.store.token_in_force(&hash)?.ok_or_else(unknown_token)?;
    let is_secure =
        header_text(&request.headers, "origin").is_some_and(|origin| origin.starts_with("https:"));
    Ok(go_home_with_cookie(&app.sessions.open(&token), if is_secure { "; Secure" } else { "" }))
}

pub(super) async fn sign_out(State(app): State<Shared>, request: RequestInfo) -> Response {
    app.sessions.close(&request.headers);
    go_home_with_cookie("", "; Max-Age=0")
}

fn go_home_with_cookie(session: &str, more_attributes: &str) -> Response {
    let cookie = format!("{COOKIE}={session}; Path=/; HttpOnly; SameSite=Strict{more_attributes}");
    ([(SET_COOKIE, cookie)], Redirect::to("/")).into_response()
}
