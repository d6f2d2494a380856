//! The encoding that a document declares, and a document in any encoding as a stream of UTF-8.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::LazyLock;

use encoding_rs::{Decoder, Encoding, UTF_8};
use regex::bytes::Regex;

const CHUNK: usize = 64 << 10;
const UTF_8_MARK: [u8; 3] = *b"\xEF\xBB\xBF";

/// The legacy encoding that an XML declaration names.
pub(crate) fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    static DECLARATION: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#"(?-u)^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)["']"#).ok()
    });
    let label = DECLARATION.as_ref()?.captures(&bytes[..bytes.len().min(256)])?.get(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
}

/// A part of a document's text. `span` counts the bytes that [`utf8_stream`] gives.
pub(crate) fn read_span(
    mut bytes: impl Read + Seek,
    encoding: &'static Encoding,
    span: &Range<u64>,
) -> io::Result<String> {
    let length = span.end.saturating_sub(span.start);
    if encoding == UTF_8 {
        let mut start = [0; UTF_8_MARK.len()];
        bytes.read_exact(&mut start)?;
        let mark_length = if start == UTF_8_MARK { UTF_8_MARK.len() as u64 } else { 0 };
        bytes.seek(SeekFrom::Start(mark_length + span.start))?;
        return io::read_to_string(bytes.take(length));
    }
    let mut text = utf8_stream(bytes, encoding)?;
    io::copy(&mut text.by_ref().take(span.start), &mut io::sink())?;
    io::read_to_string(text.take(length))
}

/// The text of `bytes`, without its byte-order mark.
pub(crate) fn utf8_stream<'r>(
    bytes: impl Read + 'r,
    encoding: &'static Encoding,
) -> io::Result<Box<dyn BufRead + 'r>> {
    let mut bytes = BufReader::with_capacity(CHUNK, bytes);
    if encoding == UTF_8 {
        if bytes.fill_buf()?.starts_with(&UTF_8_MARK) {
            bytes.consume(UTF_8_MARK.len());
        }
        return Ok(Box::new(bytes));
    }
    let decoder = Some(encoding.new_decoder_with_bom_removal());
    Ok(Box::new(BufReader::with_capacity(CHUNK, Transcoder { bytes, decoder })))
}

struct Transcoder<R> {
    bytes: BufReader<R>,
    /// `None` once the text has ended.
    decoder: Option<Decoder>,
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let input = self.bytes.fill_buf()?;
            let is_last = input.is_empty();
            let (_, read, written, malformed) = decoder.decode_to_utf8(input, out, is_last);
            if malformed {
                let message = format!("the text is not valid {}", decoder.encoding().name());
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
            self.bytes.consume(read);
            if is_last {
                self.decoder = None;
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}

#[cfg(test)]
mod tests {
    use encoding_rs::{ISO_8859_2, UTF_16LE, WINDOWS_1252};

    use super::*;

    #[test]
    fn a_declaration_counts_only_if_it_names_a_legacy_encoding() {
        let cases =
            [("ISO-8859-2", Some(ISO_8859_2)), ("UTF-8", None), ("UTF-16", None), ("x", None)];
        for (label, encoding) in cases {
            let declaration = format!("<?xml version='1.0' encoding='{label}'?>");
            assert_eq!(declared_encoding(declaration.as_bytes()), encoding, "{label}");
        }
    }

    #[test]
    fn a_span_is_the_same_text_in_every_encoding() {
        let utf16 = "\u{feff}<é><b/></é>".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [(Vec<u8>, _); 4] = [
            ("<é><b/></é>".into(), UTF_8),
            ("\u{feff}<é><b/></é>".into(), UTF_8),
            (b"<\xE9><b/></\xE9>".into(), WINDOWS_1252),
            (utf16, UTF_16LE),
        ];
        for (bytes, encoding) in saved {
            assert_eq!(read_span(io::Cursor::new(bytes), encoding, &(4..8)).unwrap(), "<b/>");
        }
    }
}
