//! A table too large to hold, as pieces of decoded text that each end with a whole row.

use std::io::{BufRead, BufReader, Read};

use encoding_rs::{Encoding, UTF_8};

use crate::error::Problem;
use crate::sources::decode::{decode_from_line, evident_encoding};
use crate::sources::limits;

/// About how much is read at a time.
pub(crate) const PIECE_BYTES: u64 = 4 << 20;

pub(crate) struct Pieces<'d> {
    bytes: BufReader<Box<dyn Read + Send + 'd>>,
    /// About how many bytes a piece has.
    size: u64,
    /// The user's `--encoding`.
    chosen: Option<&'static Encoding>,
    /// What has been read and not yet handed over.
    text: String,
    /// The lines that have been handed over.
    lines: u64,
    has_ended: bool,
    /// The first warning about the encoding.
    pub(crate) warning: Option<Problem>,
}

impl<'d> Pieces<'d> {
    /// Whether a text that starts so can be cut after any line feed.
    pub(crate) fn suit(head: &[u8]) -> bool {
        head.contains(&b'\n')
            && evident_encoding(head).is_none_or(|(encoding, _)| encoding == UTF_8)
    }

    pub(crate) fn new(
        bytes: Box<dyn Read + Send + 'd>,
        size: u64,
        chosen: Option<&'static Encoding>,
    ) -> Result<Self, Problem> {
        let mut pieces = Self {
            bytes: BufReader::new(bytes),
            size,
            chosen,
            text: String::new(),
            lines: 0,
            has_ended: false,
            warning: None,
        };
        pieces.read_on()?;
        Ok(pieces)
    }

    /// The text at hand: at first, the top of the table.
    pub(crate) fn top(&self) -> &str {
        &self.text
    }

    /// The next rows, with the number of lines before them.
    pub(crate) fn next(&mut self, separator: u8) -> Result<Option<(u64, String)>, Problem> {
        let whole =
            if self.has_ended { self.text.len() } else { whole_rows(&self.text, separator) };
        let rest = self.text.split_off(whole);
        let before = self.lines;
        let piece = std::mem::replace(&mut self.text, rest);
        self.lines += line_count(&piece);
        if self.text.len() > limits::LINE_BYTES {
            return Err(self.too_long());
        }
        let is_done = self.has_ended && piece.is_empty();
        self.read_on()?;
        Ok(if is_done { None } else { Some((before, piece)) })
    }

    /// Reads a piece's worth of bytes, and on to the end of the line.
    fn read_on(&mut self) -> Result<(), Problem> {
        let unreadable = |error| Problem::new(format!("it cannot be read: {error}"));
        let longest = limits::LINE_BYTES as u64;
        let mut bytes = Vec::new();
        self.bytes.by_ref().take(self.size).read_to_end(&mut bytes).map_err(unreadable)?;
        let count =
            self.bytes.by_ref().take(longest).read_until(b'\n', &mut bytes).map_err(unreadable)?;
        self.has_ended = count == 0;
        let before = self.lines + line_count(&self.text);
        if count as u64 == longest {
            self.lines = before + memchr::memchr_iter(b'\n', &bytes).count() as u64;
            return Err(self.too_long());
        }
        let decoded = decode_from_line(&bytes, self.chosen, before as usize)?;
        self.warning = self.warning.take().or(decoded.warning);
        self.text += &decoded.text;
        Ok(())
    }

    /// Where such a row ends cannot be told, so it cannot be skipped like another bad row.
    fn too_long(&self) -> Problem {
        super::grid::long_row().at_line(self.lines + 1)
    }
}

fn line_count(text: &str) -> u64 {
    memchr::memchr_iter(b'\n', text.as_bytes()).count() as u64
}

/// The length of the rows that are sure to be whole. The last may be cut inside a quotation.
fn whole_rows(text: &str, separator: u8) -> usize {
    if !text.contains('"') && text.ends_with('\n') {
        return text.len();
    }
    let mut reader = super::grid::reader(text, separator);
    let mut cells = csv::ByteRecord::new();
    let mut start = 0;
    while reader.read_byte_record(&mut cells).unwrap_or(false) {
        start = cells.position().map_or(start, |position| position.byte() as usize);
    }
    start
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sources::decode::decode;
    use crate::sources::syntax::grid::Grid;

    fn read(text: &str, before: u64, rows: &mut Vec<String>) {
        Grid::Text { text, separator: b',', before }.rows(|number, cells| {
            rows.push(format!("{number}: {cells:?}"));
            true
        });
    }

    #[test]
    fn a_table_in_pieces_has_the_rows_and_line_numbers_of_the_whole() {
        let parts: [&[u8]; 10] = [
            b"tape",
            b",",
            b",",
            b"\n",
            b"\r\n",
            b"\"",
            b"\"two\r\nlines\"",
            b"\"a \"\"b\"\"\"",
            b"caf\xE9",
            "caf\u{e9}".as_bytes(),
        ];
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let bytes: Vec<u8> = (0..80).flat_map(|_| parts[rng.usize(..10)]).copied().collect();
            let whole = decode(&bytes, None).unwrap();
            let mut expected = Vec::new();
            let mut found = Vec::new();
            read(&whole.text, 0, &mut expected);
            let mut pieces = Pieces::new(Box::new(&bytes[..]), rng.u64(1..40), None).unwrap();
            while let Some((before, text)) = pieces.next(b',').unwrap() {
                read(&text, before, &mut found);
            }
            assert_eq!((found, pieces.warning), (expected, whole.warning), "seed {seed}");
        }
    }

    #[test]
    fn a_quotation_that_never_closes_is_refused_at_its_line() {
        let text = format!("a,b\nc,\"d\n{}", "e,f\n".repeat(1 << 19));
        let mut pieces = Pieces::new(Box::new(text.as_bytes()), 1 << 19, None).unwrap();
        let problem = std::iter::from_fn(|| pieces.next(b',').transpose()).find_map(Result::err);
        assert_eq!(problem.unwrap().place(), Some("line 2"));
    }
}
