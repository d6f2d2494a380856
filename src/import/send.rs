//! `import --server`: sending deliveries to another machine's store, one request for each.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::Value;

use crate::error::{Error, IoContext, Problem, Result};
use crate::import::{ImportOptions, ImportSummary};
use crate::model::DateOrder;
use crate::progress::Monitor;
use crate::sources::container::last_step;
use crate::sources::discover::{self, Delivery, LooseFile};
use crate::sources::document::HEAD_BYTES;
use crate::sources::mapping::FileHead;

/// How often a request is sent to a server that says it is busy.
const ATTEMPTS: u32 = 5;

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
    agent: ureq::Agent,
    address: String,
    token: String,
}

impl ServerClient {
    /// Nothing is sent until it is used. [`ServerClient`] has an example.
    pub fn new(address: &str, token: &str) -> Self {
        // A redirect would carry the documents somewhere that the user did not name.
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_connect(Some(Duration::from_secs(30)));
        let address = address.trim_end_matches('/').to_owned();
        Self { agent: config.build().into(), address, token: token.trim().to_owned() }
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
        found.errors.into_iter().for_each(|problem| summary.refuse([problem]));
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
            let loose = || files.iter().map(|file| file.path.as_path());
            let mut query = parameters(options);
            // As at home, --package renames a package only if there is nothing else to import.
            if container.is_some() && found.deliveries.len() > 1 {
                query.retain(|(name, _)| *name != "package");
            }
            let named = container.filter(|_| whole).into_iter().chain(loose());
            query.extend(named.map(|path| ("name", last_step(path))));
            query.push(("bundle", true.to_string()));
            let if_known = options.skip_unrecognised || files.iter().all(|file| !file.named);
            query.push(("if_known", if_known.to_string()));
            match bundle(container.into_iter().chain(loose()), &mut summary) {
                Err(error) => summary.refuse([error.into_problem()]),
                Ok(file) => {
                    let shown = container.into_iter().chain(loose()).next().map(last_step);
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
        query: &[(&str, String)],
        shown: &str,
    ) -> Result<ImportSummary> {
        let unreachable = |error: ureq::Error| {
            Error::argument(
                format!("{shown} was not acknowledged by {}: {error}", self.address),
                "check the address, the token and the server; running this again records nothing twice",
            )
        };
        let mut attempt = 1;
        let mut response = loop {
            file.rewind().cannot("read", std::env::temp_dir())?;
            let response = self
                .agent
                .post(format!("{}/api/import", self.address))
                .query_pairs(query.iter().map(|(name, value)| (*name, value.as_str())))
                .header("Authorization", format!("Bearer {}", self.token))
                .header("Expect", "100-continue")
                .content_type("application/x-tar")
                .send(file)
                .map_err(unreachable)?;
            if response.status() != 429 || attempt == ATTEMPTS {
                break response;
            }
            std::thread::sleep(Duration::from_secs(1 << attempt));
            attempt += 1;
        };
        let status = response.status();
        let body = response.body_mut().with_config().limit(1 << 30).read_to_vec();
        let answer: Value = serde_json::from_slice(&body.map_err(unreachable)?).unwrap_or_default();
        let own = if status.is_success() { &answer } else { &answer["summary"] };
        // Every field must be there, so that a stranger's "200 OK" acknowledges nothing.
        if let Ok(summary) = serde_json::from_value(own.clone()) {
            return Ok(summary);
        }
        let detail =
            answer["detail"].as_str().unwrap_or("this is no answer of a premistore server");
        let problem = Problem::new(format!("{} answered {status}: {detail}", self.address))
            .with_help(answer["help"].as_str().unwrap_or("check the address"));
        if status != 413 {
            return Err(Error::Argument(problem));
        }
        let mut summary = ImportSummary::default();
        summary.refuse([problem.in_file(shown)]);
        Ok(summary)
    }
}

/// A video that lies in a folder of reports is not sent, only to be passed over.
fn is_plainly_no_document(file: &LooseFile) -> bool {
    let mut head = Vec::new();
    let read = |head| File::open(&file.path)?.take(HEAD_BYTES).read_to_end(head);
    !file.named && read(&mut head).is_ok() && {
        let file_head = FileHead::new(&last_step(&file.path), &head);
        file_head.text().is_none() && !file_head.is_workbook
    }
}

/// A tar of these files and folders, with their times, for the server to unpack.
fn bundle<'p>(paths: impl Iterator<Item = &'p Path>, summary: &mut ImportSummary) -> Result<File> {
    let temporary = std::env::temp_dir();
    let mut tar = tar::Builder::new(tempfile::tempfile().cannot("write", &temporary)?);
    tar.sparse(false);
    for root in paths {
        for entry in walkdir::WalkDir::new(root).sort_by_file_name() {
            let entry = entry.map_err(std::io::Error::from).cannot("read", root)?;
            let (path, kind) = (entry.path(), entry.file_type());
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
    let order = options.date_order.map(|it| if it == DateOrder::DayFirst { "dmy" } else { "mdy" });
    let flag = |is_set: bool| is_set.then(|| true.to_string());
    let single = [
        ("mapping", options.mapping.clone()),
        ("package", options.package.clone()),
        ("collection", options.collection.clone()),
        ("object", options.object.clone()),
        ("date", options.date.clone()),
        ("date_order", order.map(str::to_owned)),
        ("encoding", options.encoding.clone()),
        ("known_only", flag(options.known_only)),
        ("skip_bad_rows", flag(options.skip_bad_rows)),
        ("dry_run", flag(options.dry_run)),
    ];
    let mut all: Vec<_> = single.into_iter().filter_map(|(name, it)| Some((name, it?))).collect();
    for (name, pairs) in [("set", &options.parameters), ("column", &options.columns)] {
        all.extend(pairs.iter().map(|(key, value)| (name, format!("{key}={value}"))));
    }
    all
}
