//! Refusing a query whose shape would exhaust the parser or the stack.

use crate::error::Problem;
use crate::text::line_at;

const BYTES: usize = 1 << 20;
/// Levels of `{}`, `()` and `[]`.
const DEPTH: usize = 64;
/// Groups, patterns and operators, each of which may add a level to the parsed query.
const PARTS: usize = 2_000;

pub(super) fn check(query: &str) -> Result<(), Problem> {
    let refuse = |what: String, at: usize| {
        let problem = Problem::new(format!("the query {what}, which is past the limit"))
            .at_line(line_at(query.as_bytes(), at));
        Err(problem.with_help("simplify it, and put long lists in VALUES; see docs/limits.md"))
    };
    if query.len() > BYTES {
        return refuse("is longer than 1 MiB".into(), 0);
    }
    let mut depth = 0_usize;
    let mut parts = 0;
    let mut at = 0;
    let bytes = query.as_bytes();
    while let Some(&byte) = bytes.get(at) {
        let rest = &bytes[at + 1..];
        let in_word = at > 0
            && bytes[at - 1].is_ascii_alphanumeric()
            && rest.first().is_some_and(u8::is_ascii_alphanumeric);
        match byte {
            b'#' => at += memchr::memchr(b'\n', rest).unwrap_or(rest.len()),
            b'"' | b'\'' => at += string_length(&bytes[at..]) - 1,
            b'\\' => at += 1,
            b'<' => at += iri_length(rest),
            b'{' | b'(' | b'[' => {
                depth += 1;
                // The rows of VALUES have brackets too, but follow one another and nest nothing.
                let is_next_row = byte == b'(' && bytes[..at].trim_ascii_end().ends_with(b")");
                if !is_next_row {
                    parts += 1;
                }
            }
            b'}' | b')' | b']' => depth = depth.saturating_sub(1),
            b'.' if in_word => {}
            b'.' | b';' | b',' | b'|' | b'/' | b'&' | b'+' | b'-' | b'*' | b'!' => parts += 1,
            _ => {}
        }
        if depth > DEPTH {
            return refuse(format!("is nested more than {DEPTH} levels deep"), at);
        }
        if parts > PARTS {
            return refuse(format!("has more than {PARTS} patterns and operators"), at);
        }
        at += 1;
    }
    Ok(())
}

/// The length of the string that `text` starts with, quotes included.
fn string_length(text: &[u8]) -> usize {
    let quotes = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quotes.len();
    while at < text.len() && !text[at..].starts_with(quotes) {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    at + quotes.len()
}

/// The length of the rest of an IRI after its `<`, or 0 if this `<` is a comparison. Text with
/// brackets is not taken for an IRI, so that its nesting is always counted.
fn iri_length(rest: &[u8]) -> usize {
    let end = rest.iter().take(2048).position(|byte| *byte <= b' ' || b"<>\"{}|(".contains(byte));
    end.filter(|end| rest[*end] == b'>').map_or(0, |end| end + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_nesting_and_operators_count_towards_the_limits() {
        let nested = |depth| "{".repeat(depth) + &"}".repeat(depth);
        for (case, query, is_accepted) in [
            ("64 levels", nested(64), true),
            ("65 levels", nested(65), false),
            ("in a string", format!("'{}'", nested(65)), true),
            ("in a comment", format!("# {}", nested(65)), true),
            ("many patterns", "?s ?p ?o . ".repeat(2001), false),
            ("many rows of VALUES", "(1 2) ".repeat(5000), true),
            ("slashes in IRIs", "<http://x/a/b> ".repeat(2001), true),
            ("over 1 MiB", " ".repeat((1 << 20) + 1), false),
        ] {
            assert_eq!(check(&query).is_ok(), is_accepted, "{case}");
        }
    }
}
