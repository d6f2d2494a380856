//! Format identification by PRONOM's byte signatures, which `convert.py` puts in `pronom.jsonl`.

use std::collections::HashMap;
use std::sync::{LazyLock, OnceLock};

use memchr::memmem::Finder;
use regex::bytes::{Regex, RegexBuilder};
use serde::Deserialize;

use super::hash::Ends;
use crate::model::{Format, path};

pub(super) const METHOD: &str = "PRONOM signatures, release 109, on the first and last 64 KiB";

/// Zip and OLE2 hold many formats, which only their inner files tell apart.
const CONTAINERS: [&str; 3] = ["x-fmt/263", "fmt/111", "fmt/189"];

/// The usual format of an extension that several formats share.
const USUAL: [(&str, &str); 7] = [
    ("txt", "x-fmt/111"),
    ("csv", "x-fmt/18"),
    ("xml", "fmt/101"),
    ("json", "fmt/817"),
    ("docx", "fmt/412"),
    ("xlsx", "fmt/214"),
    ("pptx", "fmt/215"),
];

#[derive(Deserialize)]
struct PronomFormat {
    key: String,
    name: String,
    version: Option<String>,
    media_type: Option<String>,
    extensions: Vec<String>,
    outranks: Vec<String>,
    signatures: Vec<Vec<Pattern>>,
}

#[derive(Deserialize)]
struct Pattern {
    at_end: bool,
    width: usize,
    /// Bytes that must start between these offsets. Few files get past this to the expression.
    needle: Vec<u8>,
    earliest: usize,
    latest: usize,
    expression: String,
    #[serde(skip)]
    compiled: OnceLock<Option<Regex>>,
    #[serde(skip)]
    finder: OnceLock<Finder<'static>>,
}

static PRONOM: LazyLock<Vec<PronomFormat>> = LazyLock::new(|| {
    let entry = |line| serde_json::from_str(line).expect("compiled in, and read by the tests");
    let mut entries: Vec<PronomFormat> = include_str!("pronom.jsonl").lines().map(entry).collect();
    for patterns in entries.iter_mut().flat_map(|entry| &mut entry.signatures) {
        // The pattern with the least to search rules most files out soonest.
        patterns.sort_by_key(|pattern| {
            (pattern.needle.is_empty(), (pattern.latest - pattern.earliest).min(pattern.width))
        });
    }
    entries
});

/// A signature's format, and its patterns.
type Signature = (&'static PronomFormat, &'static [Pattern]);

/// The signatures by the first byte that they demand, if any. A file need not meet the others.
static BY_FIRST_BYTE: LazyLock<HashMap<Option<u8>, Vec<Signature>>> = LazyLock::new(|| {
    let mut index: HashMap<_, Vec<Signature>> = HashMap::new();
    for entry in PRONOM.iter() {
        for patterns in &entry.signatures {
            let at_start = patterns.iter().find(|pattern| pattern.latest == 0);
            let first = at_start.and_then(|pattern| pattern.needle.first());
            index.entry(first.copied()).or_default().push((entry, patterns));
        }
    }
    index
});

static BY_EXTENSION: LazyLock<HashMap<&str, Vec<&PronomFormat>>> = LazyLock::new(|| {
    let mut index: HashMap<_, Vec<&PronomFormat>> = HashMap::new();
    for entry in PRONOM.iter() {
        for extension in &entry.extensions {
            index.entry(extension.as_str()).or_default().push(entry);
        }
    }
    index
});

impl Pattern {
    fn has_needle(&self, ends: &Ends) -> bool {
        let bytes = self.within(ends);
        let window = bytes.get(self.earliest..bytes.len().min(self.latest + self.needle.len()));
        let Some(window) = window else { return false };
        if self.earliest == self.latest {
            return window == self.needle;
        }
        let finder = self.finder.get_or_init(|| Finder::new(&self.needle).into_owned());
        finder.find(window).is_some()
    }

    fn within<'e>(&self, Ends { head, tail }: &'e Ends) -> &'e [u8] {
        if self.at_end {
            &tail[tail.len().saturating_sub(self.width)..]
        } else {
            &head[..head.len().min(self.width)]
        }
    }

    fn matches(&self, ends: &Ends) -> bool {
        let compile = || {
            RegexBuilder::new(&self.expression)
                .unicode(false)
                .dot_matches_new_line(true)
                .build()
                .ok()
        };
        self.compiled
            .get_or_init(compile)
            .as_ref()
            .is_some_and(|regex| regex.is_match(self.within(ends)))
    }
}

impl PronomFormat {
    fn format(&self) -> Format {
        Format {
            name: Some(self.name.clone()),
            version: self.version.clone(),
            pronom: Some(self.key.clone()),
            media_type: self.media_type.clone(),
        }
    }

    fn finding(&self) -> String {
        let version = self.version.as_ref().map_or(String::new(), |version| format!(" {version}"));
        format!("{}{version} ({})", self.name, self.key)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Identification {
    pub(super) format: Option<Format>,
    /// One signature matched. Anything else is a guess, or no answer.
    pub(super) is_certain: bool,
    pub(super) finding: String,
    /// Those of the format whose signature matched.
    pub(super) extensions: Vec<&'static str>,
}

pub(super) fn identify(name: &str, ends: &Ends) -> Identification {
    let extension = path::file_name(name).rsplit_once('.').map(|(_, end)| end.to_lowercase());
    let has_extension = |format: &&PronomFormat| {
        extension.as_ref().is_some_and(|extension| format.extensions.contains(extension))
    };
    let mut best = by_signature(ends);
    if best.iter().any(has_extension) {
        best.retain(has_extension);
    }
    let extensions =
        best.iter().flat_map(|format| &format.extensions).map(String::as_str).collect();
    // No signature matched, or only that of a zip or OLE2 file that is not named as one.
    let needs_guess =
        best.iter().all(|format| CONTAINERS.contains(&&*format.key) && !has_extension(format));
    if needs_guess && let Some(guess) = extension.as_deref().and_then(by_extension) {
        let finding = format!("{}: a guess from the extension alone", guess.finding());
        return Identification {
            format: Some(guess.format()),
            is_certain: false,
            finding,
            extensions,
        };
    }
    let (format, finding) = match best.as_slice() {
        [only] => (Some(only.format()), format!("{}: by signature", only.finding())),
        [] => (None, "no signature matches, and the extension settles nothing".into()),
        several => {
            let all: Vec<String> = several.iter().map(|format| format.finding()).collect();
            (None, format!("several signatures match: {}", all.join("; ")))
        }
    };
    Identification { is_certain: format.is_some(), format, finding, extensions }
}

/// The formats whose signature matches, without those that another of them outranks.
fn by_signature(ends: &Ends) -> Vec<&'static PronomFormat> {
    let fits = |(_, patterns): &&Signature| {
        patterns.iter().all(|pattern| pattern.has_needle(ends))
            && patterns.iter().all(|pattern| pattern.matches(ends))
    };
    let lists = [None].into_iter().chain(ends.head.first().map(|byte| Some(*byte)));
    let candidates = lists.filter_map(|first| BY_FIRST_BYTE.get(&first)).flatten();
    let mut matched: Vec<&PronomFormat> =
        candidates.filter(fits).map(|(format, _)| *format).collect();
    matched.sort_by_key(|format| &format.key);
    matched.dedup_by_key(|format| &format.key);
    let mut best = matched.clone();
    best.retain(|format| !matched.iter().any(|other| other.outranks.contains(&format.key)));
    best
}

fn by_extension(extension: &str) -> Option<&'static PronomFormat> {
    let formats = BY_EXTENSION.get(extension)?;
    if let Some((_, key)) = USUAL.iter().find(|(own, _)| *own == extension)
        && let Some(usual) = formats.iter().find(|format| format.key == *key)
    {
        return Some(usual);
    }
    match formats[..] {
        // A format that has a signature, which did not match, is ruled out.
        [only] if only.signatures.is_empty() => Some(only),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(name: &str, bytes: &[u8]) -> (Option<String>, bool) {
        let found = identify(name, &Ends { head: bytes.to_vec(), tail: bytes.to_vec() });
        (found.format.and_then(|format| format.pronom), found.is_certain)
    }

    #[test]
    fn content_decides_and_an_extension_is_only_a_guess() {
        assert_eq!(key("a.txt", b"%PDF-1.4\n1 0 obj\n%%EOF\n"), (Some("fmt/18".into()), true));
        assert_eq!(key("a.txt", b"minutes\n"), (Some("x-fmt/111".into()), false));
        assert_eq!(key("a.png", b"minutes\n"), (None, false));
    }
}
