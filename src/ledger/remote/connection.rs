//! The SPARQL 1.1 Protocol over HTTP. Only what is acknowledged in full counts as an answer.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use http::{HeaderMap, StatusCode};

use spareval::CancellationToken;

use super::credentials::HOW_TO_GIVE;
use super::refusal::{header, quoted_words, refusal};
use super::results::{self, Solution};
use super::transport::{HttpClient, HttpError, HttpRequest, RequestBody, Route};
use super::{Address, Credentials};
use crate::error::{Error, Problem, Result};
use crate::ledger::cancel;
use crate::progress::Monitor;

/// Every request is safe to repeat, and is sent this often before it is given up.
const ATTEMPTS: u32 = 3;
const LARGEST_ANSWER: u64 = 2 << 30;
const LARGEST_REFUSAL: u64 = 8 << 20;
/// No engine's time limit can be set lower.
const SHORTEST_TIME_LIMIT: Duration = Duration::from_millis(900);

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

    /// The address that answers queries: the given one, or one beside it.
    pub(super) fn for_queries(&self) -> Result<&Address> {
        if let Some(address) = self.for_queries.get() {
            return Ok(address);
        }
        let has_password = matches!(self.credentials, Credentials::Password { .. });
        let mut candidates = self.given.for_queries(has_password);
        // A service's name may also be that of a database, such as Fuseki's /data.
        if !candidates.contains(&self.given) {
            candidates.push(self.given.clone());
        }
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
        let mut most_useful: Option<Problem> = None;
        let is_about_credentials = |problem: &Problem| problem.help() == Some(HOW_TO_GIVE);
        for address in candidates {
            match attempt(&address) {
                Ok(()) => return Ok(address),
                Err(Error::Remote(problem) | Error::Query(problem)) => {
                    if most_useful.is_none() || is_about_credentials(&problem) {
                        most_useful = Some(problem);
                    }
                }
                Err(error) => return Err(error),
            }
        }
        let problem = most_useful.unwrap_or_else(|| self.problem("this is no SPARQL endpoint"));
        if is_about_credentials(&problem) {
            return Err(Error::Remote(problem));
        }
        Err(Error::Remote(problem.with_help(
            "give the address at which the engine answers SPARQL queries; if it takes updates \
             somewhere unusual, give `sync` that address with --update-url",
        )))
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
        let reports_timeouts = engine.starts_with("Virtuoso") || engine.starts_with("Oxigraph");
        let may_have_timed_out = !reports_timeouts && started.elapsed() >= SHORTEST_TIME_LIMIT;

        let rows = results::parse(&body, columns);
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
        let mut attempt = 1;
        let mut challenges = 0;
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
                    Problem::new(format!(
                        "there is no answer: {}",
                        quoted_words(&cause, &self.credentials)
                    ))
                    .in_file(address)
                    .with_help("check the address and the server, then run the command again"),
                ),
                Ok((status, headers, body)) => {
                    let offered = headers.get_all("www-authenticate").iter();
                    if matches!(status.as_u16(), 401 | 403)
                        && challenges < 2
                        && self
                            .credentials
                            .challenged(offered.filter_map(|value| value.to_str().ok()))
                    {
                        challenges += 1;
                        continue;
                    }
                    match refusal(address, &self.credentials, status, &headers, &body) {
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
}
