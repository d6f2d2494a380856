//! The browsers that have signed in. Each has a cookie that stands for a token.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::http::HeaderMap;

use super::locked;
use super::request::header_text;
use crate::Token;

pub(super) const COOKIE: &str = "premistore";
const SESSION_AGE: Duration = Duration::from_secs(12 * 3600);
/// One more pushes out the oldest.
const MOST_SESSIONS: usize = 1000;

/// Newest first.
#[derive(Default)]
pub(super) struct Sessions(Mutex<VecDeque<BrowserSession>>);

struct BrowserSession {
    cookie_hash: String,
    token_hash: String,
    opened: Instant,
}

impl Sessions {
    /// Returns the value for the cookie.
    pub(super) fn open(&self, token: &Token) -> String {
        let cookie = Token::new_secret();
        let mut sessions = locked(&self.0);
        sessions.truncate(MOST_SESSIONS - 1);
        sessions.push_front(BrowserSession {
            cookie_hash: Token::hash_of(&cookie),
            token_hash: token.sha256.clone(),
            opened: Instant::now(),
        });
        cookie
    }

    pub(super) fn close(&self, headers: &HeaderMap) {
        if let Some(hash) = cookie_hash(headers) {
            locked(&self.0).retain(|session| session.cookie_hash != hash);
        }
    }

    /// The hash of the token that the request's cookie stands for, unless the session has expired.
    pub(super) fn token_hash(&self, headers: &HeaderMap) -> Option<String> {
        let hash = cookie_hash(headers)?;
        locked(&self.0)
            .iter()
            .find(|session| session.cookie_hash == hash && session.opened.elapsed() < SESSION_AGE)
            .map(|session| session.token_hash.clone())
    }
}

fn cookie_hash(headers: &HeaderMap) -> Option<String> {
    let mut cookies = header_text(headers, "cookie")?.split(';');
    let value = cookies.find_map(|cookie| cookie.trim().strip_prefix(COOKIE)?.strip_prefix('='))?;
    Some(Token::hash_of(value))
}
