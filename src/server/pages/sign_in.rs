//! Trading a token for a browser's session, and ending that.

use axum::body::Body;
use axum::extract::State;
use axum::http::header::SET_COOKIE;
use axum::response::{Html, IntoResponse, Redirect, Response};
use serde_json::json;

use crate::server::access::{COOKIE, unknown_token};
use crate::server::ask::{self, Ask, header_text};
use crate::server::failure::Answer;
use crate::server::{Shared, tokens};

pub(super) async fn form(State(app): State<Shared>, ask: Ask) -> Answer<Html<String>> {
    Ok(Html(app.pages.render("sign-in.html", ask.token.as_ref(), json!({}), "")?))
}

pub(super) async fn sign_in(
    State(app): State<Shared>,
    mut ask: Ask,
    body: Body,
) -> Answer<Response> {
    ask.add_form(&ask::text(body).await?)?;
    let hash = tokens::hashed(ask.get("token").unwrap_or_default());
    let token = tokens::in_force(&app.store.root, &hash)?.ok_or_else(unknown_token)?;
    let is_secure = header_text(&ask.headers, "origin").is_some_and(|it| it.starts_with("https:"));
    Ok(home(&app.sessions.open(&token), if is_secure { "; Secure" } else { "" }))
}

pub(super) async fn sign_out(State(app): State<Shared>, ask: Ask) -> Response {
    app.sessions.close(&ask.headers);
    home("", "; Max-Age=0")
}

fn home(session: &str, more: &str) -> Response {
    let cookie = format!("{COOKIE}={session}; Path=/; HttpOnly; SameSite=Strict{more}");
    ([(SET_COOKIE, cookie)], Redirect::to("/")).into_response()
}
