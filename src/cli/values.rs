//! Reading the values of options.

use std::path::PathBuf;

use crate::{IoContext, Result};

/// Reads `NAME=VALUE`.
pub(super) fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

/// Reads a value that must say something.
pub(super) fn words(text: &str) -> Result<String, &'static str> {
    match text.trim() {
        "" => Err("it must not be empty"),
        words => Ok(words.to_owned()),
    }
}

/// Fails if none of the paths exists. A mistyped command should not leave a new, empty store behind.
pub(super) fn require_any(paths: &[PathBuf]) -> Result<()> {
    match paths.first() {
        Some(first) if !paths.iter().any(|path| path.exists()) => {
            first.metadata().map(drop).cannot("read", first)
        }
        _ => Ok(()),
    }
}
