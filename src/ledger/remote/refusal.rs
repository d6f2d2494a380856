//! Telling from an engine's response whether a request failed, and whether to try it again.

use http::{HeaderMap, StatusCode};

use super::credentials::HOW_TO_GIVE;
use super::{Address, Credentials};
use crate::error::{Error, Problem};

/// The error that a response stands for, or `None` for a success.
/// [`Error::Unavailable`] means that the request is worth repeating.
pub(super) fn refusal(
    address: &Address,
    credentials: &Credentials,
    status: StatusCode,
    headers: &HeaderMap,
    body: &[u8],
) -> Option<Error> {
    let problem =
        |message: String, help: &str| Problem::new(message).in_file(address).with_help(help);
    // Virtuoso's "anytime" queries end with what they have found so far, and may still say 200.
    if status == StatusCode::PARTIAL_CONTENT || header(headers, "x-sql-state") == "S1TAT" {
        return Some(Error::Remote(problem(
            "the engine ran out of time, and gave only a part of the answer".into(),
            "ask for less, or raise its limit (MaxQueryExecutionTime in Virtuoso)",
        )));
    }
    if status.is_success() {
        return None;
    }
    let is_page = header(headers, "content-type").contains("html");
    let words = if is_page {
        String::new()
    } else {
        quoted_words(&String::from_utf8_lossy(body), credentials)
    };
    let said = format!("it answered {status}{}{words}", if words.is_empty() { "" } else { ": " });
    // Virtuoso answers 500 to everything, and gives the reason as an SQL state.
    let state = words.strip_prefix("Virtuoso ").and_then(|rest| rest.get(..5)).unwrap_or_default();
    Some(match (status.as_u16(), state) {
        (300..400, _) => Error::Remote(problem(
            format!("it answered {status}, and redirects are not followed"),
            "give the address that it leads to",
        )),
        (401 | 403, _) => Error::Remote(problem(said, HOW_TO_GIVE)),
        _ if words.contains("No permission") || words.contains("access denied") => {
            Error::Remote(problem(said, HOW_TO_GIVE))
        }
        (408 | 409 | 429 | 502..=504, _) | (_, "40001") => {
            Error::Unavailable(problem(said, "run the command again when it is less busy"))
        }
        (400 | 413, _) | (_, "37000" | "22023") => {
            Error::Query(problem(said, "the engine's manual says what it accepts"))
        }
        _ => Error::Remote(problem(said, "look in the engine's log")),
    })
}

/// The start of what a server said, on one line.
pub(super) fn quoted_words(text: &str, credentials: &Credentials) -> String {
    let text = credentials.redact(text);
    let own = text.split("SPARQL query:").next().unwrap_or_default();
    let words: Vec<&str> = own.split_whitespace().take(100).collect();
    crate::text::printable(&words.join(" ")).chars().take(300).collect()
}

pub(super) fn header<'h>(headers: &'h HeaderMap, name: &str) -> &'h str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error_for(status: u16, body: &str) -> Option<Error> {
        let address = Address::parse("http://engine.invalid/sparql", "--to").unwrap();
        let credentials = Credentials::Token("secret".into());
        refusal(
            &address,
            &credentials,
            StatusCode::from_u16(status).unwrap(),
            &HeaderMap::new(),
            body.as_bytes(),
        )
    }

    #[test]
    fn a_busy_engine_is_told_from_a_bad_query_and_from_a_partial_answer() {
        assert!(error_for(200, "").is_none());
        assert!(matches!(error_for(206, ""), Some(Error::Remote(_))));
        assert!(matches!(error_for(302, ""), Some(Error::Remote(_))));
        assert!(matches!(error_for(400, ""), Some(Error::Query(_))));
        assert!(matches!(error_for(503, ""), Some(Error::Unavailable(_))));
        assert!(matches!(
            error_for(500, "Virtuoso 40001 Error: deadlock"),
            Some(Error::Unavailable(_))
        ));
    }

    #[test]
    fn a_token_that_the_engine_repeats_is_not_shown() {
        let message = error_for(401, "the token secret has expired").unwrap().to_string();
        assert!(message.contains("the token … has expired"), "{message}");
    }
}
