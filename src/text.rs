//! Small rules for text that people read or type.

use std::borrow::Cow;

/// `text` with every character that could drive a terminal or reorder a line written as an escape.
///
/// ```
/// # use premistore::render::printable;
/// assert_eq!(printable("a\nb"), r"a\nb");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.chars().any(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if is_unsafe(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    Cow::Owned(safe)
}

fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// The form in which `Fixity Check`, `fixity_check` and `fixityCheck` are one word.
pub(crate) fn folded(word: &str) -> String {
    if word.is_ascii() {
        return word
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .map(|c| c.to_ascii_lowercase())
            .collect();
    }
    word.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether punctuation, which [`folded`] drops, puts a word in doubt: `OK?` and `!OK` are not `OK`.
pub(crate) fn is_doubted(word: &str) -> bool {
    word.contains('?') || word.starts_with(['!', '~', '¬'])
}

/// `1 file`, `2 files`. The last word of `noun` must take a plain `s`.
///
/// ```
/// # use premistore::render::counted;
/// assert_eq!(counted(2, "file"), "2 files");
/// ```
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// `word` as a shell reads it back: quoted, unless it is plain.
///
/// ```
/// # use premistore::render::shell_word;
/// assert_eq!(shell_word("a b"), "'a b'");
/// ```
pub fn shell_word(word: &str) -> String {
    let is_plain =
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_=./:@,+".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// `1 copy`, `2 copies`.
///
/// ```
/// # use premistore::render::copies;
/// assert_eq!(copies(2), "2 copies");
/// ```
pub fn copies(count: usize) -> String {
    format!("{count} {}", if count == 1 { "copy" } else { "copies" })
}

/// The start of `text`, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(100) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The line, counted from 1, that holds the byte at `offset`.
pub(crate) fn line_at(text: &[u8], offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text[..offset.min(text.len())]).count() + 1
}

/// "did you mean …?" when one of `known` is close to `given`, else the whole list.
///
/// ```
/// # use premistore::render::suggestion;
/// assert_eq!(suggestion("fixty", ["fixity", "audit"]), "did you mean `fixity`?");
/// ```
pub fn suggestion<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match closest(given, known.iter().copied()) {
        Some(word) => format!("did you mean `{word}`?"),
        None if known.is_empty() => "none is available here".to_owned(),
        None => format!("use one of: {}", known.join(", ")),
    }
}

/// The known word that `given` may be a misspelling of.
pub(crate) fn closest<'a>(
    given: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let distance = |word: &&str| strsim::damerau_levenshtein(given, word);
    known.into_iter().min_by_key(distance).filter(|word| distance(word) <= 2)
}

/// `1234567` as `1,234,567`.
///
/// ```
/// # use premistore::render::grouped;
/// assert_eq!(grouped(1_234_567), "1,234,567");
/// ```
pub fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.char_indices() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_and_newlines_cannot_reach_the_terminal() {
        assert_eq!(printable("a\u{1b}[2J\nb\u{202E}é"), "a\\u{1b}[2J\\nb\\u{202e}é");
    }
}
