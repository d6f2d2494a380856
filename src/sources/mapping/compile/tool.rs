//! The `tool` key: the program whose reports a mapping reads, for `ingest --with`.

use super::yaml_parts::{fault, map, missing, text, texts};
use crate::error::Problem;
use crate::sources::syntax::yaml::Yaml;
use crate::text::suggestion;

const KEYS: [&str; 4] = ["command", "event", "exit_codes", "extensions"];

#[derive(Debug, Clone)]
pub(crate) struct Tool {
    pub(crate) program: String,
    /// One of them is `{file}`, for a run on each file, or `{files}`, for a run on many.
    pub(crate) arguments: Vec<String>,
    /// The type of event to record when a run gives no report on a file.
    pub(crate) event: String,
    /// The exit codes with which it has still written a report.
    pub(crate) exit_codes: Vec<i32>,
    /// The only files that it is for. With none, it is for all.
    pub(crate) extensions: Vec<String>,
}

pub(super) fn tool(node: &Yaml) -> Result<Tool, Problem> {
    let keys = map(node)?;
    if let Some((key, value)) = keys.iter().find(|(key, _)| !KEYS.contains(&key.as_str())) {
        return Err(
            fault(value, format!("`tool` has no key `{key}`")).with_help(suggestion(key, KEYS))
        );
    }
    let list = |key: &str| -> Result<Vec<String>, Problem> {
        Ok(keys.get(key).map(texts).transpose()?.into_iter().flatten().map(str::to_owned).collect())
    };
    let mut arguments = list("command")?;
    let is_placeholder = |argument: &&String| *argument == "{file}" || *argument == "{files}";
    if arguments.iter().skip(1).filter(is_placeholder).count() != 1 {
        return Err(fault(
            node,
            "`command` is a list of a program and its arguments, one of which is \"{file}\" or \"{files}\"",
        ));
    }
    let codes: Result<Vec<i32>, _> = list("exit_codes")?.iter().map(|code| code.parse()).collect();
    let codes = codes.map_err(|_| fault(node, "`exit_codes` is a list of numbers"))?;
    Ok(Tool {
        program: arguments.remove(0),
        arguments,
        event: text(keys.get("event").ok_or_else(|| missing(node, "event"))?)?.to_owned(),
        exit_codes: if codes.is_empty() { vec![0] } else { codes },
        extensions: list("extensions")?,
    })
}
