//! The SPARQL 1.1 Protocol over HTTP. Only what is acknowledged in full counts as an answer.

use std::collections::HashMap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use http::{HeaderMap, StatusCode};
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use serde::Deserialize;
use spareval::CancellationToken;

use super::credentials::HOW_TO_GIVE;
use super::transport::{HttpClient, HttpError, HttpRequest, RequestBody, Route};
use super::{Address, Credentials, literals};
use crate::error::{Error, Problem, Result};
use crate::ledger::cancel;
use crate::progress::Monitor;

/// Every request is safe to repeat, and is sent this often before it is given up.
const ATTEMPTS: u32 = 3;
const LARGEST_ANSWER: u64 = 2 << 30;
const LARGEST_REFUSAL: u64 = 8 << 20;
/// No engine's time limit can be set lower.
const SHORTEST_LIMIT: Duration = Duration::from_millis(900);

pub(super) type Solution = Vec<Option<Term>>;

pub(crate) struct Connection {
    given: Address,
    given_for_updates: Option<Address>,
    for_queries: OnceLock<Address>,
    credentials: Credentials,
    timeout: Duration,
    pub(super) monitor: Monitor,
    direct: HttpClient,
    proxied: HttpClient,
    has_warned: AtomicBool,
    is_virtuoso: AtomicBool,
    /// The most rows that one answer has had. The engine's cap, if it has one, is no lower.
    pub(super) longest: AtomicUsize,
}

pub(super) struct Answer {
    pub(super) rows: Vec<Solution>,
    /// It took long enough to have met a time limit, at an engine that might not say so.
    pub(super) may_have_timed_out: bool,
}

impl Connection {
    /// Nothing is sent until it is used.
    pub(crate) fn new(
        given: Address,
        given_for_updates: Option<Address>,
        credentials: Credentials,
        timeout: Duration,
        monitor: Monitor,
    ) -> Self {
        Self {
            given,
            given_for_updates,
            for_queries: OnceLock::new(),
            credentials,
            timeout,
            monitor,
            direct: HttpClient::new(Route::Direct, Some(timeout)),
            proxied: HttpClient::new(Route::ThroughProxy, Some(timeout)),
            has_warned: AtomicBool::new(false),
            is_virtuoso: AtomicBool::new(false),
            longest: AtomicUsize::new(0),
        }
    }

    pub(crate) fn address(&self) -> &Address {
        &self.given
    }

    pub(super) fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(message).in_file(&self.given)
    }

    /// The one of the given address and its neighbours that answers a query.
    pub(super) fn for_queries(&self) -> Result<&Address> {
        if let Some(address) = self.for_queries.get() {
            return Ok(address);
        }
        let has_password = matches!(self.credentials, Credentials::Password { .. });
        let mut candidates = self.given.for_queries(has_password);
        // A service's name may also be that of a database, such as Fuseki's /data.
        candidates.extend((!candidates.contains(&self.given)).then(|| self.given.clone()));
        let found = self.first_that_works(candidates, |address| {
            self.ask(
                address,
                "SELECT ?one WHERE { BIND(1 AS ?one) }",
                &[],
                &CancellationToken::new(),
            )
            .map(drop)
        })?;
        Ok(self.for_queries.get_or_init(|| found))
    }

    /// The first address for updates at which `attempt` succeeds.
    pub(super) fn for_updates(&self, attempt: impl Fn(&Address) -> Result<()>) -> Result<Address> {
        let candidates = match &self.given_for_updates {
            Some(address) => vec![address.clone()],
            None => self.for_queries()?.for_updates(),
        };
        self.first_that_works(candidates, attempt)
    }

    fn first_that_works(
        &self,
        candidates: Vec<Address>,
        attempt: impl Fn(&Address) -> Result<()>,
    ) -> Result<Address> {
        let mut telling: Option<Problem> = None;
        let is_about_rights = |problem: &Problem| problem.help() == Some(HOW_TO_GIVE);
        for address in candidates {
            match attempt(&address) {
                Ok(()) => return Ok(address),
                Err(Error::Remote(problem) | Error::Query(problem)) => {
                    if telling.is_none() || is_about_rights(&problem) {
                        telling = Some(problem);
                    }
                }
                Err(error) => return Err(error),
            }
        }
        let problem = telling.unwrap_or_else(|| self.problem("this is no SPARQL endpoint"));
        Err(Error::Remote(match is_about_rights(&problem) {
            true => problem,
            false => problem.with_help(
                "give the address at which the engine answers SPARQL queries; if it takes updates \
                 somewhere unusual, give `sync` that address with --update-url",
            ),
        }))
    }

    /// One answer to a SELECT query, which the engine may have capped. See [`Self::rows`].
    pub(super) fn answer(
        &self,
        query: &str,
        columns: &[String],
        cancellation: &CancellationToken,
    ) -> Result<Answer> {
        self.ask(self.for_queries()?, query, columns, cancellation)
    }

    fn ask(
        &self,
        address: &Address,
        query: &str,
        columns: &[String],
        cancellation: &CancellationToken,
    ) -> Result<Answer> {
        let started = Instant::now();
        let (headers, body) = self.post(address, "query", query, cancellation)?;
        let engine = header(&headers, "server");
        let is_frank = engine.starts_with("Virtuoso") || engine.starts_with("Oxigraph");
        let may_have_timed_out = !is_frank && started.elapsed() >= SHORTEST_LIMIT;
        // A parser that streams would stop at the last row, before an error that follows it.
        let rows = serde_json::from_slice::<Results>(&body).ok().and_then(|it| it.rows(columns));
        let rows = rows.ok_or_else(|| {
            let problem = Problem::new("the answer is not a whole SPARQL result").in_file(address);
            Error::Remote(
                problem.with_help("look in the engine's log; it may have run out of time"),
            )
        })?;
        Ok(Answer { rows, may_have_timed_out })
    }

    pub(super) fn update(&self, address: &Address, update: &str) -> Result<()> {
        self.post(address, "update", update, &CancellationToken::new()).map(drop)
    }

    fn post(
        &self,
        address: &Address,
        field: &str,
        text: &str,
        cancellation: &CancellationToken,
    ) -> Result<(HeaderMap, Vec<u8>)> {
        let form =
            form_urlencoded::Serializer::new(String::new()).append_pair(field, text).finish();
        let (mut attempt, mut challenges) = (1, 0);
        loop {
            cancel::check(cancellation)?;
            let error = match self.exchange(address, form.as_bytes()) {
                Err(HttpError::Unsupported(error)) => return Err(error),
                Err(HttpError::TimedOut(_)) => return Err(self.timed_out(address)),
                Err(HttpError::TooLarge(_)) => {
                    let problem = Problem::new("the answer is larger than 2 GiB").in_file(address);
                    return Err(Error::Remote(problem.with_help("ask for less at a time")));
                }
                Err(HttpError::Failed(cause)) => Error::Unavailable(
                    Problem::new(format!("there is no answer: {}", self.words(&cause)))
                        .in_file(address)
                        .with_help("check the address and the server, then run the command again"),
                ),
                Ok((status, headers, body)) => {
                    let offered = headers.get_all("www-authenticate").iter();
                    if matches!(status.as_u16(), 401 | 403)
                        && challenges < 2
                        && self.credentials.challenged(offered.filter_map(|it| it.to_str().ok()))
                    {
                        challenges += 1;
                        continue;
                    }
                    match self.refusal(address, status, &headers, &body) {
                        None => return Ok((headers, body)),
                        Some(error) => error,
                    }
                }
            };
            if attempt == ATTEMPTS || !matches!(error, Error::Unavailable(_)) {
                return Err(error);
            }
            std::thread::sleep(Duration::from_millis(50 << (2 * attempt)));
            attempt += 1;
        }
    }

    fn exchange(
        &self,
        address: &Address,
        form: &[u8],
    ) -> Result<(StatusCode, HeaderMap, Vec<u8>), HttpError> {
        let client = if address.is_loopback { &self.direct } else { &self.proxied };
        let mut headers = vec![
            ("Accept", "application/sparql-results+json, */*;q=0.1".to_owned()),
            ("Content-Type", "application/x-www-form-urlencoded; charset=UTF-8".to_owned()),
        ];
        if let Some(credentials) = self.credentials.header(&address.target(), form) {
            if !address.is_private()
                && !credentials.starts_with("Digest")
                && !self.has_warned.swap(true, Ordering::Relaxed)
            {
                self.monitor.notice("the credentials cross the network unencrypted; use https");
            }
            headers.push(("Authorization", credentials));
        }
        // On a connection that is used again, Virtuoso's answers wait 40 ms for a delayed ACK.
        if self.is_virtuoso.load(Ordering::Relaxed) {
            headers.push(("Connection", "close".to_owned()));
        }
        let body = RequestBody::Bytes(form);
        let mut response =
            client.post(HttpRequest { url: address.url(), parameters: &[], headers, body })?;
        let is_virtuoso = header(&response.headers, "server").starts_with("Virtuoso");
        self.is_virtuoso.store(is_virtuoso, Ordering::Relaxed);
        let body = if response.status.is_success() {
            response.read_body(LARGEST_ANSWER)?
        } else {
            // The status says enough, if the explanation cannot be read.
            response.read_body(LARGEST_REFUSAL).unwrap_or_default()
        };
        Ok((response.status, response.headers, body))
    }

    fn timed_out(&self, address: &Address) -> Error {
        let time = humantime::format_duration(self.timeout);
        let problem = Problem::new(format!("there is no answer within {time}")).in_file(address);
        Error::Unavailable(problem.with_help("check the server, or allow more with --timeout"))
    }

    /// Why a response is no acknowledgement, unless it is one.
    fn refusal(
        &self,
        address: &Address,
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
        let words =
            if is_page { String::new() } else { self.words(&String::from_utf8_lossy(body)) };
        let said =
            format!("it answered {status}{}{words}", if words.is_empty() { "" } else { ": " });
        // Virtuoso answers 500 to everything, and gives the reason as an SQL state.
        let state = words.strip_prefix("Virtuoso ").and_then(|it| it.get(..5)).unwrap_or_default();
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
    fn words(&self, text: &str) -> String {
        let text = self.credentials.struck_from(text);
        let own = text.split("SPARQL query:").next().unwrap_or_default();
        let words: Vec<&str> = own.split_whitespace().take(100).collect();
        crate::text::printable(&words.join(" ")).chars().take(300).collect()
    }
}

fn header<'h>(headers: &'h HeaderMap, name: &str) -> &'h str {
    headers.get(name).and_then(|it| it.to_str().ok()).unwrap_or_default()
}

#[derive(Deserialize)]
struct Results {
    results: Bindings,
}

#[derive(Deserialize)]
struct Bindings {
    bindings: Vec<HashMap<String, Cell>>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    value: String,
    datatype: Option<String>,
    #[serde(rename = "xml:lang")]
    language: Option<String>,
}

impl Results {
    fn rows(self, columns: &[String]) -> Option<Vec<Solution>> {
        let row = |mut cells: HashMap<String, Cell>| {
            let cell = |name| cells.remove(name).map_or(Some(None), |it: Cell| it.term().map(Some));
            columns.iter().map(cell).collect()
        };
        self.results.bindings.into_iter().map(row).collect()
    }
}

impl Cell {
    /// `None` for what could not be written into the next query, or into Turtle.
    fn term(self) -> Option<Term> {
        let iri = |text: String| {
            let is_safe = !text.bytes().any(|it| it <= b' ' || b"<>\"\\".contains(&it));
            is_safe.then(|| NamedNode::new_unchecked(text))
        };
        Some(match (self.kind.as_str(), self.language, self.datatype) {
            ("uri", ..) => iri(self.value)?.into(),
            ("bnode", ..) => {
                BlankNode::new_unchecked(format!("b{}", hex::encode(self.value))).into()
            }
            ("literal" | "typed-literal", Some(language), _) => {
                Literal::new_language_tagged_literal(self.value, language).ok()?.into()
            }
            ("literal" | "typed-literal", None, Some(datatype)) => {
                literals::canonical(Literal::new_typed_literal(self.value, iri(datatype)?))
            }
            ("literal", None, None) => Literal::new_simple_literal(self.value).into(),
            _ => return None,
        })
    }
}
