//! Who we are to a remote store: a password for Basic or Digest, or a bearer token.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use http_auth::{PasswordClient, PasswordParams};

use crate::error::{Error, IoContext, Problem, Result};

const USER: &str = "PREMISTORE_ENDPOINT_USER";
const PASSWORD: &str = "PREMISTORE_ENDPOINT_PASSWORD";
const TOKEN: &str = "PREMISTORE_ENDPOINT_TOKEN";

pub(super) const HOW_TO_GIVE: &str = "set PREMISTORE_ENDPOINT_USER and PREMISTORE_ENDPOINT_PASSWORD, \
    or PREMISTORE_ENDPOINT_TOKEN; or give --credentials a file with USER:PASSWORD or a token";

/// It has no `Debug`, so that no message can show it.
pub(crate) enum Credentials {
    None,
    Token(String),
    Password {
        user: String,
        password: String,
        /// The server's last challenge. The password is not sent until there is one.
        scheme: Mutex<Option<Box<PasswordClient>>>,
    },
}

impl Credentials {
    /// From a file if one is named, or else from the environment.
    pub(crate) fn find(file: Option<&Path>) -> Result<Self> {
        if let Some(path) = file {
            let text = std::fs::read_to_string(path).cannot("read", path)?;
            return Self::parse(&text).ok_or_else(|| {
                let problem = Problem::new("it holds no credentials").in_file(path.display());
                Error::Argument(problem.with_help("write one line: USER:PASSWORD, or a token"))
            });
        }
        let set = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let found = match (set(USER), set(PASSWORD), set(TOKEN)) {
            (None, None, None) => Some(Self::None),
            (None, None, Some(token)) => Self::token(&token),
            (Some(user), Some(password), None) => Some(Self::password(&user, &password)),
            _ => None,
        };
        let message = "the environment holds neither a user with a password, nor a token alone";
        found.ok_or_else(|| Error::argument(message, HOW_TO_GIVE))
    }

    fn parse(text: &str) -> Option<Self> {
        let mut lines = text.trim_start_matches('\u{feff}').lines().filter(|line| !line.is_empty());
        let line = lines.next()?;
        if lines.next().is_some() {
            return None;
        }
        if let Some(token) = line.strip_prefix("Bearer ") {
            return Self::token(token);
        }
        match line.split_once(':') {
            Some((user, password)) => Some(Self::password(user, password)),
            None => Self::token(line),
        }
    }

    fn token(text: &str) -> Option<Self> {
        let text = text.trim();
        let is_token = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic());
        if is_token { Some(Self::Token(text.to_owned())) } else { None }
    }

    fn password(user: &str, password: &str) -> Self {
        Self::Password { user: user.into(), password: password.into(), scheme: Mutex::new(None) }
    }

    /// The `Authorization` header for a POST to `target`.
    pub(super) fn header(&self, target: &str, body: &[u8]) -> Option<String> {
        match self {
            Self::None => None,
            Self::Token(token) => Some(format!("Bearer {token}")),
            Self::Password { user, password, scheme } => {
                let request = PasswordParams {
                    username: user,
                    password,
                    uri: target,
                    method: "POST",
                    body: Some(body),
                };
                let mut scheme = scheme.lock().unwrap_or_else(PoisonError::into_inner);
                scheme.as_mut()?.respond(&request).ok()
            }
        }
    }

    /// Takes note of a refusal's challenges, and says whether another try could go better.
    pub(super) fn challenged<'c>(&self, challenges: impl Iterator<Item = &'c str>) -> bool {
        let Self::Password { scheme, .. } = self else { return false };
        let offered = challenges
            .fold(PasswordClient::builder(), |builder, header| builder.challenges(header));
        let mut scheme = scheme.lock().unwrap_or_else(PoisonError::into_inner);
        // Some engines take Basic without ever offering it.
        let unoffered = || PasswordClient::try_from("Basic realm=\"\"").ok().map(Box::new);
        *scheme = offered.build().ok().map(Box::new).or_else(|| scheme.take()).or_else(unoffered);
        true
    }

    /// A server's words without the secret, should it repeat that.
    pub(super) fn redact(&self, text: &str) -> String {
        match self {
            Self::None => text.to_owned(),
            Self::Token(token) => text.replace(token, "…"),
            Self::Password { password, .. } if password.is_empty() => text.to_owned(),
            Self::Password { user, password, .. } => {
                let basic = http_auth::basic::encode_credentials(user, password);
                text.replace(basic.trim_start_matches("Basic "), "…").replace(password, "…")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_holds_one_line_with_a_password_or_a_token() {
        for (text, expected) in [
            ("me:a:b\n", "me with a:b"),
            ("\u{feff}abc\r\n", "token abc"),
            ("Bearer a:b", "token a:b"),
            ("two words", "none"),
            ("me:a\nyou:b", "none"),
            ("", "none"),
        ] {
            let found = match Credentials::parse(text) {
                Some(Credentials::Password { user, password, .. }) => {
                    format!("{user} with {password}")
                }
                Some(Credentials::Token(token)) => format!("token {token}"),
                Some(Credentials::None) | None => "none".to_owned(),
            };
            assert_eq!(found, expected, "{text:?}");
        }
    }
}
