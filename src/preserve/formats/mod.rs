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
struct Entry {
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

static PRONOM: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let entry = |line| serde_json::from_str(line).expect("compiled in, and read by the tests");
    let mut entries: Vec<Entry> = include_str!("pronom.jsonl").lines().map(entry).collect();
    for patterns in entries.iter_mut().flat_map(|entry| &mut entry.signatures) {
        // The pattern with the least to search rules most files out soonest.
        patterns.sort_by_key(|it| (it.needle.is_empty(), (it.latest - it.earliest).min(it.width)));
    }
    entries
});

/// A signature's format, and its patterns.
type Signature = (&'static Entry, &'static [Pattern]);

/// The signatures by the first byte that they demand, if any. A file need not meet the others.
static BY_FIRST_BYTE: LazyLock<HashMap<Option<u8>, Vec<Signature>>> = LazyLock::new(|| {
    let mut index: HashMap<_, Vec<Signature>> = HashMap::new();
    for entry in PRONOM.iter() {
        for patterns in &entry.signatures {
            let first = patterns.iter().find(|it| it.latest == 0).and_then(|it| it.needle.first());
            index.entry(first.copied()).or_default().push((entry, patterns));
        }
    }
    index
});

static BY_EXTENSION: LazyLock<HashMap<&str, Vec<&Entry>>> = LazyLock::new(|| {
    let mut index: HashMap<_, Vec<&Entry>> = HashMap::new();
    for entry in PRONOM.iter() {
        entry.extensions.iter().for_each(|it| index.entry(it.as_str()).or_default().push(entry));
    }
    index
});

impl Pattern {
    fn has_needle(&self, ends: &Ends) -> bool {
        let bytes = self.within(ends);
        let window = bytes.get(self.earliest..bytes.len().min(self.latest + self.needle.len()));
        window.is_some_and(|window| match self.earliest == self.latest {
            true => window == self.needle,
            false => {
                let finder = self.finder.get_or_init(|| Finder::new(&self.needle).into_owned());
                finder.find(window).is_some()
            }
        })
    }

    fn within<'e>(&self, Ends { head, tail }: &'e Ends) -> &'e [u8] {
        match self.at_end {
            true => &tail[tail.len().saturating_sub(self.width)..],
            false => &head[..head.len().min(self.width)],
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
        self.compiled.get_or_init(compile).as_ref().is_some_and(|it| it.is_match(self.within(ends)))
    }
}

impl Entry {
    fn format(&self) -> Format {
        Format {
            name: Some(self.name.clone()),
            version: self.version.clone(),
            pronom: Some(self.key.clone()),
            media_type: self.media_type.clone(),
        }
    }

    fn finding(&self) -> String {
        let version = self.version.as_ref().map_or(String::new(), |it| format!(" {it}"));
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
    let extension = path::file_name(name).rsplit_once('.').map(|(_, it)| it.to_lowercase());
    let has_extension =
        |entry: &&Entry| extension.as_ref().is_some_and(|it| entry.extensions.contains(it));
    let fits = |(_, patterns): &&Signature| {
        patterns.iter().all(|it| it.has_needle(ends)) && patterns.iter().all(|it| it.matches(ends))
    };
    let lists = [None].into_iter().chain(ends.head.first().map(|byte| Some(*byte)));
    let candidates = lists.filter_map(|first| BY_FIRST_BYTE.get(&first)).flatten();
    let mut matched: Vec<&Entry> = candidates.filter(fits).map(|(entry, _)| *entry).collect();
    matched.sort_by_key(|entry| &entry.key);
    matched.dedup_by_key(|entry| &entry.key);
    let mut best = matched.clone();
    best.retain(|entry| !matched.iter().any(|other| other.outranks.contains(&entry.key)));
    if best.iter().any(has_extension) {
        best.retain(has_extension);
    }
    let guess = || {
        let usual = USUAL.iter().find(|(own, _)| Some(*own) == extension.as_deref());
        let named = BY_EXTENSION.get(extension.as_deref()?)?;
        // A format whose signature did not match is ruled out, whatever the file is called.
        let open: Vec<&Entry> =
            named.iter().copied().filter(|it| it.signatures.is_empty()).collect();
        let usual = usual.and_then(|(_, key)| named.iter().copied().find(|it| it.key == *key));
        usual.or(open.first().copied().filter(|_| named.len() == 1))
    };
    let is_container = best.iter().all(|it| CONTAINERS.contains(&&*it.key) && !has_extension(it));
    let (entry, is_certain, finding) = match (best.as_slice(), is_container.then(guess).flatten()) {
        (_, Some(it)) => {
            (Some(it), false, format!("{}: a guess from the extension alone", it.finding()))
        }
        ([only], None) => (Some(*only), true, format!("{}: by signature", only.finding())),
        ([], None) => {
            (None, false, "no signature matches, and the extension settles nothing".into())
        }
        (several, None) => {
            let all: Vec<String> = several.iter().map(|it| it.finding()).collect();
            (None, false, format!("several signatures match: {}", all.join("; ")))
        }
    };
    let extensions = best.iter().flat_map(|it| &it.extensions).map(String::as_str).collect();
    Identification { format: entry.map(Entry::format), is_certain, finding, extensions }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(name: &str, bytes: &[u8]) -> (Option<String>, bool) {
        let found = identify(name, &Ends { head: bytes.to_vec(), tail: bytes.to_vec() });
        (found.format.and_then(|it| it.pronom), found.is_certain)
    }

    #[test]
    fn content_decides_and_an_extension_is_only_a_guess() {
        assert_eq!(key("a.txt", b"%PDF-1.4\n1 0 obj\n%%EOF\n"), (Some("fmt/18".into()), true));
        assert_eq!(key("a.txt", b"minutes\n"), (Some("x-fmt/111".into()), false));
        assert_eq!(key("a.png", b"minutes\n"), (None, false));
    }
}
