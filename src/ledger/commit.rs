//! A commit's header, and its place in the journal.

use std::collections::BTreeMap;

use chrono::{SecondsFormat, Utc};
use oxrdf::{LiteralRef, Term};
use serde::{Deserialize, Serialize};

use super::terms::{parse_term, term_text};

/// Who is writing, and with what command.
#[derive(Debug, Clone)]
pub(crate) struct Author {
    pub(crate) operator: String,
    pub(crate) command: String,
    /// Further headers, such as the `reason` for a withdrawal.
    pub(crate) notes: BTreeMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CommitHeader {
    pub(crate) number: u64,
    pub(crate) time: String,
    pub(crate) operator: String,
    pub(crate) command: String,
    /// The SHA-256 of the commit before.
    pub(crate) prev: String,
    pub(crate) notes: BTreeMap<String, String>,
}

impl CommitHeader {
    pub(super) fn following(head: &Head, author: &Author) -> Self {
        let mut notes = author.notes.clone();
        notes.insert("software".into(), concat!("premistore ", env!("CARGO_PKG_VERSION")).into());
        Self {
            number: head.number + 1,
            time: Utc::now().to_rfc3339_opts(SecondsFormat::Micros, true),
            operator: author.operator.clone(),
            command: author.command.clone(),
            prev: head.hash.clone(),
            notes,
        }
    }

    pub(super) fn to_patch(&self) -> String {
        let number = self.number.to_string();
        let fixed = [
            ("number", &number),
            ("prev", &self.prev),
            ("time", &self.time),
            ("operator", &self.operator),
            ("command", &self.command),
        ];
        let notes = self.notes.iter().map(|(name, value)| (name.as_str(), value));
        let line = |(name, value): (&str, &String)| {
            format!("H {name} {} .\n", term_text(LiteralRef::new_simple_literal(value).into()))
        };
        fixed.into_iter().chain(notes).map(line).collect()
    }

    /// Reads names and N-Triples values. `None` if a value is unreadable or a header is missing.
    pub(super) fn from_patch(lines: &[(String, String)]) -> Option<Self> {
        let mut notes = BTreeMap::new();
        for (name, text) in lines {
            let Term::Literal(value) = parse_term(text)? else { return None };
            notes.insert(name.clone(), value.value().to_owned());
        }
        Some(Self {
            number: notes.remove("number")?.parse().ok()?,
            time: notes.remove("time")?,
            operator: notes.remove("operator")?,
            command: notes.remove("command")?,
            prev: notes.remove("prev")?,
            notes,
        })
    }
}

/// The end of a commit in the journal. Number 0 is the start of an empty journal.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Head {
    pub(crate) number: u64,
    /// The SHA-256 of the commit's uncompressed text.
    pub(crate) hash: String,
    /// Segments are named by the number of their first commit.
    pub(crate) segment: u64,
    pub(crate) offset: u64,
}

impl Head {
    pub(crate) fn start() -> Self {
        Self { number: 0, hash: "0".repeat(64), segment: 1, offset: 0 }
    }
}

/// Triples that really came or went. A restated triple counts as neither.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Changes {
    pub(crate) added: u64,
    pub(crate) removed: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Commit {
    pub(crate) header: CommitHeader,
    pub(crate) end: Head,
    pub(crate) changes: Changes,
}
