//! Reading the parts of a mapping's YAML, with the line of any that has the wrong form.

use indexmap::IndexMap;
use regex::Regex;

use crate::error::Problem;
use crate::sources::mapping::template;
use crate::sources::syntax::yaml::{Value, Yaml};
use crate::text::suggestion;

pub(super) type Entries = IndexMap<String, Yaml>;

pub(super) fn fault(node: &Yaml, message: impl Into<String>) -> Problem {
    Problem::new(message).at_line(node.line)
}

pub(super) fn missing(node: &Yaml, key: &str) -> Problem {
    fault(node, format!("`{key}` is missing"))
}

pub(super) fn map(node: &Yaml) -> Result<&Entries, Problem> {
    match &node.value {
        Value::Map(entries) => Ok(entries),
        _ => Err(fault(node, "keys with values are expected here")),
    }
}

pub(super) fn text(node: &Yaml) -> Result<&str, Problem> {
    match &node.value {
        Value::Text(text) => Ok(text),
        Value::Null => Ok(""),
        _ => Err(fault(node, "text is expected here")
            .with_help("put quotes round a value that starts with { or [")),
    }
}

/// A list's items, or the one node that stands in for a list.
pub(super) fn items(node: &Yaml) -> &[Yaml] {
    match &node.value {
        Value::List(items) => items,
        _ => std::slice::from_ref(node),
    }
}

pub(super) fn texts(node: &Yaml) -> Result<Vec<&str>, Problem> {
    items(node).iter().map(text).collect()
}

/// The position in `words` of the one that `node` holds.
pub(super) fn choice(node: &Yaml, words: &[&str]) -> Result<usize, Problem> {
    let word = text(node)?;
    words.iter().position(|known| *known == word).ok_or_else(|| {
        fault(node, format!("`{word}` is not known here"))
            .with_help(suggestion(word, words.iter().copied()))
    })
}

/// Whether `key` holds the word `on`. It may also hold `off`, or be absent.
pub(super) fn switch(entries: &Entries, key: &str, off: &str, on: &str) -> Result<bool, Problem> {
    let Some(node) = entries.get(key) else { return Ok(false) };
    choice(node, &[off, on])?;
    Ok(text(node)? == on)
}

/// The map under `key`, with each value read by `read`. Empty if `key` is absent.
pub(super) fn named<T>(
    entries: &Entries,
    key: &str,
    read: impl Fn(&Yaml) -> Result<T, Problem>,
) -> Result<IndexMap<String, T>, Problem> {
    let Some(node) = entries.get(key) else { return Ok(IndexMap::new()) };
    map(node)?.iter().map(|(name, value)| Ok((name.clone(), read(value)?))).collect()
}

pub(super) fn only_keys(entries: &Entries, known: &[&str]) -> Result<(), Problem> {
    match entries.iter().find(|(key, _)| !known.contains(&key.as_str())) {
        Some((key, node)) => Err(fault(node, format!("`{key}` is not a key here"))
            .with_help(suggestion(key, known.iter().copied()))),
        None => Ok(()),
    }
}

pub(super) fn pattern(node: &Yaml, flags: &str) -> Result<Regex, Problem> {
    template::pattern(&format!("{flags}{}", text(node)?)).map_err(|cause| fault(node, cause))
}
