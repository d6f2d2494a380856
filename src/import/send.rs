//! `import --server`: sending deliveries to another machine's store, one request for each.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::time::Duration;

use http::StatusCode;
use serde_json::Value;

use crate::error::{Error, IoContext, Problem, Result};
use crate::import::{ImportOptions, ImportSummary};
use crate::ledger::remote::transport::{HttpClient, HttpError, HttpRequest, RequestBody, Route};
use crate::model::DateOrder;
use crate::progress::Monitor;
use crate::sources::container::last_step;
use crate::sources::discover::{self, Delivery, LooseFile};
use crate::sources::document::HEAD_BYTES;
use crate::sources::mapping::FileHead;

/// How often a request is sent to a server that says it is busy.
const ATTEMPTS: u32 = 5;
const LARGEST_ANSWER: u64 = 1 << 30;

/// A way to import into a store that `premistore serve` runs elsewhere. Needs the feature `remote`.
///
/// ```
/// use premistore::{ImportOptions, Monitor, ServerClient};
///
/// let client = ServerClient::new("http://127.0.0.1:7878", "pst_…");
/// let nothing: [&str; 0] = [];
/// let summary = client.import(&nothing, &ImportOptions::default(), &Monitor::default())?;
/// assert_eq!(summary.documents, 0);
/// # Ok::<(), premistore::Error>(())
/// ```
pub struct ServerClient {
    http: HttpClient,
    address: String,
    token: String,
}

impl ServerClient {
    /// Nothing is sent until it is used. [`ServerClient`] has an example.
    pub fn new(address: &str, token: &str) -> Self {
        Self {
            http: HttpClient::new(Route::ThroughProxy, None),
            address: address.trim_end_matches('/').to_owned(),
            token: token.trim().to_owned(),
        }
    }

    /// Sends documents and packages, with one request for each. [`ServerClient`] has an example.
    pub fn import(
        &self,
        paths: &[impl AsRef<Path>],
        options: &ImportOptions,
        monitor: &Monitor,
    ) -> Result<ImportSummary> {
        if options.require.is_some() {
            return Err(Error::argument(
                "a profile cannot be sent to a server",
                "first check the delivery here with `premistore check PATH --profile FILE`",
            ));
        }
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        let found = discover::discover(&paths, Path::new(""));
        let mut summary = ImportSummary { warnings: found.warnings, ..ImportSummary::default() };
        for problem in found.errors {
            summary.refuse([problem]);
        }
        let task = monitor.task("sending", found.deliveries.len() as u64)?;
        for delivery in &found.deliveries {
            let (container, whole, files) = match delivery {
                Delivery::Loose(file) => (None, false, std::slice::from_ref(file)),
                Delivery::Package { container, sidecars, whole } => {
                    (Some(container.path.as_path()), *whole, sidecars.as_slice())
                }
            };
            task.advance(1)?;
            if container.is_none() && files.iter().all(is_plainly_no_document) {
                summary.unrecognised += 1;
                continue;
            }
            let loose_paths = files.iter().map(|file| file.path.as_path());
            let sent_paths: Vec<&Path> = container.into_iter().chain(loose_paths.clone()).collect();
            let mut query = parameters(options);
            // As in a local import, --package renames a package only if there is nothing else to import.
            if container.is_some() && found.deliveries.len() > 1 {
                query.retain(|(name, _)| *name != "package");
            }
            if whole && let Some(container) = container {
                query.push(("name", last_step(container)));
            }
            query.extend(loose_paths.map(|path| ("name", last_step(path))));
            query.push(("bundle", true.to_string()));
            let if_known = options.skip_unrecognised || files.iter().all(|file| !file.named);
            query.push(("if_known", if_known.to_string()));
            match bundle(&sent_paths, &mut summary) {
                Err(error) => summary.refuse([error.into_problem()]),
                Ok(file) => {
                    let shown = sent_paths.first().map(|path| last_step(path));
                    let own = self.send(&file, &query, &shown.unwrap_or_default())?;
                    summary.triples += own.triples;
                    summary.add(own);
                }
            }
        }
        Ok(summary)
    }

    fn send(
        &self,
        mut file: &File,
        query: &[(&'static str, String)],
        shown: &str,
    ) -> Result<ImportSummary> {
        let unreachable = |error: HttpError| match error {
            HttpError::Unsupported(error) => error,
            other => Error::argument(
                format!("{shown} was not acknowledged by {}: {other}", self.address),
                "check the address, the token and the server; running this again records nothing twice",
            ),
        };
        let mut attempt = 1;
        let mut response = loop {
            file.rewind().cannot("read", std::env::temp_dir())?;
            let request = HttpRequest {
                url: format!("{}/api/import", self.address),
                parameters: query,
                headers: vec![
                    ("Authorization", format!("Bearer {}", self.token)),
                    ("Expect", "100-continue".to_owned()),
                    ("Content-Type", "application/x-tar".to_owned()),
                ],
                body: RequestBody::File(file),
            };
            let response = self.http.post(request).map_err(unreachable)?;
            if response.status != StatusCode::TOO_MANY_REQUESTS || attempt == ATTEMPTS {
                break response;
            }
            std::thread::sleep(Duration::from_secs(1 << attempt));
            attempt += 1;
        };
        let body = response.read_body(LARGEST_ANSWER).map_err(unreachable)?;
        self.summary_in(response.status, &body, shown)
    }

    /// What the server says it did with the delivery `shown`.
    fn summary_in(&self, status: StatusCode, body: &[u8], shown: &str) -> Result<ImportSummary> {
        let answer: Value = serde_json::from_slice(body).unwrap_or_default();
        let own = if status.is_success() { &answer } else { &answer["summary"] };
        // Every field must be there, so that "200 OK" from some other server does not count.
        if let Ok(summary) = serde_json::from_value(own.clone()) {
            return Ok(summary);
        }
        let detail =
            answer["detail"].as_str().unwrap_or("this is no answer of a premistore server");
        let problem = Problem::new(format!("{} answered {status}: {detail}", self.address))
            .with_help(answer["help"].as_str().unwrap_or("check the address"));
        if status != StatusCode::PAYLOAD_TOO_LARGE {
            return Err(Error::Argument(problem));
        }
        let mut summary = ImportSummary::default();
        summary.refuse([problem.in_file(shown)]);
        Ok(summary)
    }
}

/// Whether a file that the user did not name is binary, like a video in a folder of reports.
/// The server would pass it over, so it is not sent.
fn is_plainly_no_document(file: &LooseFile) -> bool {
    if file.named {
        return false;
    }
    let mut head = Vec::new();
    let read =
        File::open(&file.path).and_then(|opened| opened.take(HEAD_BYTES).read_to_end(&mut head));
    if read.is_err() {
        return false;
    }
    let file_head = FileHead::new(&last_step(&file.path), &head);
    file_head.text().is_none() && !file_head.is_workbook
}

/// A tar of these files and folders, with their times, for the server to unpack.
fn bundle(paths: &[&Path], summary: &mut ImportSummary) -> Result<File> {
    let temporary = std::env::temp_dir();
    let mut tar = tar::Builder::new(tempfile::tempfile().cannot("write", &temporary)?);
    tar.sparse(false);
    for root in paths {
        for entry in walkdir::WalkDir::new(root).sort_by_file_name() {
            let entry = entry.map_err(std::io::Error::from).cannot("read", root)?;
            let path = entry.path();
            let kind = entry.file_type();
            let mut name = PathBuf::from(last_step(root));
            name.extend(path.strip_prefix(root).unwrap_or(path));
            if entry.depth() == 0 && !path.is_file() && !path.is_dir() {
                let problem = Problem::new("a pipe or a device cannot be sent to a server");
                let problem = problem.in_file(path.display()).with_help("save it as a file first");
                return Err(Error::Document(problem));
            } else if entry.depth() == 0 || kind.is_file() || kind.is_dir() {
                tar.append_path_with_name(path, name).cannot("send", path)?;
            } else {
                summary.warnings.push(discover::not_a_file(&path.display().to_string()));
            }
        }
    }
    tar.into_inner().cannot("write", &temporary)
}

fn parameters(options: &ImportOptions) -> Vec<(&'static str, String)> {
    let order =
        options.date_order.map(|order| if order == DateOrder::DayFirst { "dmy" } else { "mdy" });
    let single = [
        ("mapping", options.mapping.clone()),
        ("package", options.package.clone()),
        ("collection", options.collection.clone()),
        ("object", options.object.clone()),
        ("date", options.date.clone()),
        ("date_order", order.map(str::to_owned)),
        ("encoding", options.encoding.clone()),
    ];
    let flags = [
        ("known_only", options.known_only),
        ("skip_bad_rows", options.skip_bad_rows),
        ("dry_run", options.dry_run),
    ];
    let mut all = Vec::new();
    for (name, value) in single {
        if let Some(value) = value {
            all.push((name, value));
        }
    }
    for (name, is_set) in flags {
        if is_set {
            all.push((name, true.to_string()));
        }
    }
    for (name, pairs) in [("set", &options.parameters), ("column", &options.columns)] {
        all.extend(pairs.iter().map(|(key, value)| (name, format!("{key}={value}"))));
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_summary_acknowledges_a_delivery() {
        let client = ServerClient::new("http://server.invalid", "token");
        let summary = serde_json::to_string(&ImportSummary::default()).unwrap();
        for (body, is_acknowledged) in [(summary.as_str(), true), ("{}", false), ("<html>", false)]
        {
            let answer = client.summary_in(StatusCode::OK, body.as_bytes(), "a.csv");
            assert_eq!(answer.is_ok(), is_acknowledged, "{body}");
        }
    }
}
