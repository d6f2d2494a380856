//! Trading a token for a browser's session, and ending that.

use axum::body::Body;
use axum::extract::State;
use axum::http::header::SET_COOKIE;
use axum::response::{Html, IntoResponse, Redirect, Response};
use serde_json::json;

use crate::Token;
use crate::server::Shared;
use crate::server::access::{COOKIE, unknown_token};
use crate::server::api_error::ApiResult;
use crate::server::request::{self, Asked, header_text};

pub(super) async fn form(State(app): State<Shared>, asked: Asked) -> ApiResult<Html<String>> {
    Ok(Html(app.pages.render("sign-in.html", asked.token.as_ref(), json!({}), "")?))
}

pub(super) async fn sign_in(
    State(app): State<Shared>,
    mut asked: Asked,
    body: Body,
) -> ApiResult<Response> {
    asked.add_form(&request::text(body).await?)?;
    let hash = Token::hash_of(asked.get("token").unwrap_or_default());
    let token = app.store.token_in_force(&hash)?.ok_or_else(unknown_token)?;
    let is_secure =
        header_text(&asked.headers, "origin").is_some_and(|it| it.starts_with("https:"));
    Ok(home(&app.sessions.open(&token), if is_secure { "; Secure" } else { "" }))
}

pub(super) async fn sign_out(State(app): State<Shared>, asked: Asked) -> Response {
    app.sessions.close(&asked.headers);
    home("", "; Max-Age=0")
}

fn home(session: &str, more: &str) -> Response {
    let cookie = format!("{COOKIE}={session}; Path=/; HttpOnly; SameSite=Strict{more}");
    ([(SET_COOKIE, cookie)], Redirect::to("/")).into_response()
}
