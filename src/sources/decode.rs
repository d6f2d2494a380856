//! Bytes to text, the same way for every reader.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::xml::declared_encoding;
use crate::error::Problem;
use crate::text::line_at;

/// A document's text, with `\n` for every kind of line end and no byte-order mark.
pub(crate) struct Decoded<'b> {
    pub(crate) text: Cow<'b, str>,
    /// Set when nothing named the encoding and Windows-1252 was assumed.
    pub(crate) warning: Option<Problem>,
}

/// The encoding that the bytes themselves show, whatever a declaration in them claims, and the
/// length of their byte-order mark.
pub(crate) fn evident_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or_else(|| {
        // In UTF-16, mostly Latin text has a zero in every other byte.
        let sample = &bytes[..bytes.len().min(256) & !1];
        let zeros = |first| sample.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
        match (zeros(0), zeros(1)) {
            (0, odd) if odd * 4 > sample.len() => Some((UTF_16LE, 0)),
            (even, 0) if even * 4 > sample.len() => Some((UTF_16BE, 0)),
            _ => None,
        }
    })
}

/// The warning for text that is not UTF-8 at this line, when nothing names its encoding.
pub(crate) fn assumed_windows_1252(line: impl std::fmt::Display) -> Problem {
    Problem::new("the text is not UTF-8, and was read as Windows-1252")
        .at_line(line)
        .with_help("if its accents are wrong, name the code page with --encoding")
}

/// Decodes a whole document. `chosen` is the user's `--encoding`, for bytes that are not Unicode.
pub(crate) fn decode<'b>(
    bytes: &'b [u8],
    chosen: Option<&'static Encoding>,
) -> Result<Decoded<'b>, Problem> {
    decode_from_line(bytes, chosen, 0)
}

/// Decodes the part of a document that has `before` lines above it.
pub(crate) fn decode_from_line<'b>(
    bytes: &'b [u8],
    chosen: Option<&'static Encoding>,
    before: usize,
) -> Result<Decoded<'b>, Problem> {
    let (evident, bytes) = match evident_encoding(bytes) {
        Some((encoding, mark)) => (Some(encoding), &bytes[mark..]),
        None => (None, bytes),
    };
    let mut warning = None;
    let text = match (evident.filter(|encoding| *encoding != UTF_8), std::str::from_utf8(bytes)) {
        (Some(encoding), _) => strictly(bytes, encoding, before)?,
        (None, Ok(text)) => Cow::Borrowed(text),
        (None, Err(error)) => match chosen.or_else(|| declared_encoding(bytes)) {
            Some(encoding) => strictly(bytes, encoding, before)?,
            None => {
                let line = before + line_at(bytes, error.valid_up_to());
                warning = Some(assumed_windows_1252(line));
                Cow::Owned(utf8_or_windows(bytes))
            }
        },
    };
    Ok(Decoded { text: plain_lines(text), warning })
}

/// The start of a file as text, for recognising it. `None` if it is not text.
pub(crate) fn file_head(head: &[u8]) -> Option<String> {
    let (encoding, mark) = evident_encoding(head).unwrap_or((UTF_8, 0));
    let bytes = &head[mark..];
    let text = if encoding == UTF_8 {
        let zeros = bytes.iter().take(512).filter(|byte| **byte == 0).count();
        if zeros > 2 {
            return None;
        }
        utf8_or_windows(bytes)
    } else {
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    };
    Some(plain_lines(Cow::Owned(text)).into_owned())
}

fn strictly<'b>(
    bytes: &'b [u8],
    encoding: &'static Encoding,
    before: usize,
) -> Result<Cow<'b, str>, Problem> {
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    if !malformed {
        return Ok(text);
    }
    Err(Problem::new(format!("the text is not valid {}", encoding.name()))
        .at_line(before + line_at(text.as_bytes(), text.find('\u{FFFD}').unwrap_or(0)))
        .with_help("the file may be cut off; get it again, or save it as UTF-8"))
}

/// Reads as Windows-1252 only the bytes that are not UTF-8, since a log that several programs
/// appended to may hold both.
pub(crate) fn utf8_or_windows(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Makes line ends `\n`, and drops the marks that joining files or DOS leaves behind.
fn plain_lines(mut text: Cow<'_, str>) -> Cow<'_, str> {
    for (from, to) in [("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\n\u{feff}", "\n")] {
        if memchr::memmem::find(text.as_bytes(), from.as_bytes()).is_some() {
            text = Cow::Owned(text.replace(from, to));
        }
    }
    let trimmed = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if trimmed.len() < text.len() { Cow::Owned(trimmed.to_owned()) } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<a>café – ü</a>\n";

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let little: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let saved = [
            [b"\xEF\xBB\xBF", TEXT.as_bytes()].concat(),
            [&b"\xFF\xFE"[..], &little].concat(),
            little,
            big,
            WINDOWS_1252.encode(TEXT).0.into_owned(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes, None).unwrap().text, TEXT);
        }
    }

    #[test]
    fn a_declared_or_chosen_code_page_is_used_without_a_warning() {
        let declared =
            decode(b"<?xml version='1.0' encoding='ISO-8859-2'?><a>\xB3</a>", None).unwrap();
        assert!(declared.text.ends_with("<a>ł</a>") && declared.warning.is_none());
        assert_eq!(decode(b"\xE6", Encoding::for_label(b"cp1251")).unwrap().text, "ж");
        assert!(decode(b"\xE6", None).unwrap().warning.is_some());
    }
}
