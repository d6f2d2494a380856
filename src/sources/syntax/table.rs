//! Tables as people save them: any usual separator, a title above the header, empty rows.

use std::cmp::Reverse;
use std::ops::Range;

use csv::StringRecord;

use super::{Place, Selector, Tree, kept};
use crate::error::Problem;
use crate::sources::limits;
use crate::text::{counted, folded};

/// How far down a header is looked for.
const TITLE_ROWS: usize = 30;
const SEPARATORS: [u8; 4] = *b",\t;|";

/// The cells of a table, before anything is known of its columns.
#[derive(Clone, Copy)]
pub(crate) enum Grid<'t> {
    Text {
        text: &'t str,
        separator: u8,
        /// The lines of the document before this text.
        before: u64,
    },
    /// Rows with their numbers.
    Sheet(&'t [(u64, StringRecord)]),
}

impl<'t> Grid<'t> {
    /// The ways to cut `text` into cells: the one that a `sep=` line names, or all usual ones.
    pub(crate) fn readings(text: &'t str) -> Vec<Self> {
        let first = text.lines().next().unwrap_or_default().trim_matches(['"', ' ']);
        let named = match first.as_bytes() {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] => Some(*separator),
            _ => None,
        };
        let separators =
            named.filter(u8::is_ascii).map_or(SEPARATORS.to_vec(), |named| vec![named]);
        separators.into_iter().map(|separator| Self::Text { text, separator, before: 0 }).collect()
    }

    /// Hands over each row that is not empty, with its number, until `visit` returns false.
    pub(crate) fn rows(self, mut visit: impl FnMut(u64, Result<&StringRecord, Problem>) -> bool) {
        let has_content = |cells: &StringRecord| cells.iter().any(|cell| !cell.trim().is_empty());
        let (text, separator, before) = match self {
            Self::Text { text, separator, before } => (text, separator, before),
            Self::Sheet(rows) => {
                let mut filled = rows.iter().filter(|(_, cells)| has_content(cells));
                filled.all(|(number, cells)| visit(*number, Ok(cells)));
                return;
            }
        };
        let mut reader = reader(text, separator);
        let mut cells = StringRecord::new();
        // The text is UTF-8 in memory and rows may be ragged, so the reader has no way to fail.
        while reader.read_record(&mut cells).unwrap_or(false) {
            let Some(start) = cells.position() else { continue };
            let raw = text
                .get(start.byte() as usize..reader.position().byte() as usize)
                .unwrap_or_default();
            let blank_lines = raw.len() - raw.trim_start_matches('\n').len();
            let (number, raw) = (before + start.line() + blank_lines as u64, &raw[blank_lines..]);
            let row = if raw.len() > limits::LINE_BYTES {
                Err(long_row())
            } else if raw.contains('"') {
                requoted(raw, separator).map(|again| cells = again.unwrap_or_else(|| cells.clone()))
            } else {
                Ok(())
            };
            let row = row.map(|()| &cells).map_err(|problem| problem.at_line(number));
            if (row.is_err() || has_content(&cells)) && !visit(number, row) {
                return;
            }
        }
    }

    /// The first of the widest rows near the top, for showing a table that no mapping knows.
    pub(crate) fn likely_header(readings: &[Self]) -> Option<Vec<String>> {
        let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
        // A sparse title is passed over, but a header need not be the fullest row.
        let rows = readings.iter().filter_map(|grid| grid.best_row(|cells| filled(cells).min(3)));
        rows.rev()
            .max_by_key(|(score, row, cells)| (*score, Reverse(*row), filled(cells)))
            .map(|(.., cells)| cells)
    }

    /// The row near the top that `score` rates highest, with its number and its score.
    pub(crate) fn best_row(
        self,
        score: impl Fn(&[String]) -> usize,
    ) -> Option<(usize, u64, Vec<String>)> {
        let (mut best, mut seen) = (None::<(usize, u64, Vec<String>)>, 0);
        self.rows(|number, cells| {
            let mut cells: Vec<String> =
                cells.into_iter().flatten().map(|c| cell_text(c).to_owned()).collect();
            cells.truncate(
                cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
            );
            let rated = score(&cells);
            if rated > best.as_ref().map_or(0, |(most, ..)| *most) {
                best = Some((rated, number, cells));
            }
            seen += 1;
            seen < TITLE_ROWS
        });
        best
    }
}

pub(super) fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes())
}

pub(super) fn long_row() -> Problem {
    limits::exceeded("the row is longer than 1 MiB, or a quotation mark is never closed")
}

/// Checks the quoting of one raw row, which the CSV reader takes on trust. Returns the row cut
/// anew if a space stands before an opening quote, as in `a, "b, c"`.
fn requoted(raw: &str, separator: u8) -> Result<Option<StringRecord>, Problem> {
    let separator = char::from(separator);
    let (mut cells, mut rest, mut spaced) =
        (StringRecord::new(), raw.trim_end_matches('\n'), false);
    loop {
        let Some(quoted) = rest.trim_start_matches(' ').strip_prefix('"') else {
            let (cell, after) =
                rest.split_once(separator).map_or((rest, None), |(a, b)| (a, Some(b)));
            cells.push_field(cell);
            let Some(after) = after else { return Ok(spaced.then_some(cells)) };
            rest = after;
            continue;
        };
        spaced |= rest.starts_with(' ');
        let mut end = 0;
        loop {
            end += quoted[end..].find('"').ok_or_else(unclosed)?;
            if !quoted[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let after = &quoted[end + 1..];
        let (trail, after) =
            after.split_once(separator).map_or((after, None), |(a, b)| (a, Some(b)));
        // A quote that closes mid-cell, lines later, belongs to another row, which it swallowed.
        if !trail.trim().is_empty() && quoted[..end].contains('\n') {
            return Err(unclosed());
        }
        cells.push_field(&(quoted[..end].replace("\"\"", "\"") + trail));
        let Some(after) = after else { return Ok(spaced.then_some(cells)) };
        rest = after;
    }
}

fn unclosed() -> Problem {
    Problem::new("a quotation mark in this row is never closed")
        .with_help("the file may be cut off; close the quotation, or save the sheet again")
}

/// A cell without stray spaces, and without the `="…"` that keeps Excel from changing it.
fn cell_text(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

/// What is known of a table's columns once its header is found.
pub(crate) struct Header {
    /// The number of the header's row.
    pub(crate) row: u64,
    pub(crate) cells: Vec<String>,
    pub(crate) keys: Vec<String>,
    /// The mapping's name for each column that it reads, with the column's position.
    pub(crate) named: Vec<(String, usize)>,
    /// How many of the last columns may come again in a longer row.
    pub(crate) repeats: usize,
}

impl Header {
    pub(crate) fn new(
        row: u64,
        cells: Vec<String>,
        named: Vec<(String, usize)>,
        repeats: usize,
    ) -> Self {
        let keys = cells.iter().map(|cell| folded(cell)).collect();
        Self { row, repeats: repeats.min(cells.len()), cells, keys, named }
    }

    pub(crate) fn column_named(&self, name: &str) -> Option<usize> {
        self.named.iter().find(|(own, _)| own == name).map(|(_, column)| *column)
    }

    fn key(&self, column: usize) -> Option<&str> {
        let width = self.keys.len();
        let column = match column.checked_sub(width) {
            Some(beyond) => width - self.repeats + beyond.checked_rem(self.repeats)?,
            None => column,
        };
        Some(&self.keys[column])
    }

    /// Whether `cells` are this header again, as where exports were joined.
    pub(crate) fn is_repeated_by(&self, cells: &StringRecord) -> bool {
        cells.len() >= self.cells.len()
            && self.cells.iter().zip(cells).all(|(own, cell)| own == cell_text(cell))
    }

    /// Refuses a row whose cells cannot be trusted to stand under their headers.
    pub(crate) fn check(
        &self,
        number: u64,
        cells: &StringRecord,
        padded: bool,
    ) -> Result<(), Problem> {
        let width = self.cells.len();
        let spills =
            self.repeats == 0 && cells.iter().skip(width).any(|cell| !cell.trim().is_empty());
        if !padded && (spills || cells.len() < width - self.repeats) {
            let found = counted(cells.len(), "cell");
            return Err(Problem::new(format!(
                "row {number} is ragged: it has {found}, and the header has {width}"
            ))
            .at_line(number));
        }
        for (_, column) in &self.named {
            let cell = cell_text(cells.get(*column).unwrap_or_default());
            if is_rounded(cell) {
                return Err(Problem::new(format!(
                    "{cell:?} is a long number, such as a barcode, that a spreadsheet has rounded"
                ))
                .at(format_args!("row {number}, column {:?}", self.cells[*column]))
                .with_help("its digits are lost: format the column as text and enter it again"));
            }
        }
        Ok(())
    }
}

/// `4E+13`, `4.00001E+13`
fn is_rounded(cell: &str) -> bool {
    let Some((digits, power)) = cell.rsplit_once('+').filter(|_| cell.len() <= 24) else {
        return false;
    };
    let digits = digits.strip_suffix(['E', 'e']).unwrap_or_default();
    digits.starts_with(|c: char| c.is_ascii_digit())
        && digits.chars().all(|c| c.is_ascii_digit() || c == '.' || c == ',')
        && power.len() <= 3
        && power.parse::<u32>().is_ok()
}

/// The rows of one record: a single row, unless the mapping joins rows.
pub(crate) struct Rows<'r> {
    pub(crate) header: &'r Header,
    /// The number of the first.
    pub(crate) number: u64,
    pub(crate) rows: &'r [StringRecord],
}

/// All the rows, or a run of columns in one of them.
pub(crate) enum Cells {
    All,
    Group(usize, Range<usize>),
}

impl Rows<'_> {
    /// For each row of `node`, the columns with this header, and where the node ends.
    fn columns(&self, key: &str, node: &Cells) -> Vec<(usize, Vec<usize>, usize)> {
        let within = |(row, among): (usize, Range<usize>)| {
            let columns = among.clone().filter(|column| self.header.key(*column) == Some(key));
            (row, columns.collect(), among.end)
        };
        match node {
            Cells::All => {
                self.rows.iter().map(|cells| 0..cells.len()).enumerate().map(within).collect()
            }
            // A column that comes only once is every group's, wherever it stands.
            Cells::Group(row, _)
                if self.header.repeats == 0
                    && self.header.keys.iter().filter(|it| *it == key).count() == 1 =>
            {
                vec![within((*row, 0..self.rows[*row].len()))]
            }
            Cells::Group(row, among) => vec![within((*row, among.clone()))],
        }
    }

    fn text(&self, row: usize, column: usize) -> Option<String> {
        kept(cell_text(self.rows.get(row)?.get(column)?))
    }
}

impl Tree for Rows<'_> {
    type Node = Cells;

    /// A group for each filled column with this header, reaching up to the next such column.
    fn select(&self, selector: &Selector, node: &Cells) -> Result<Vec<Cells>, String> {
        let Selector::Column(key) = selector else { return Ok(Vec::new()) };
        let mut groups = Vec::new();
        for (row, starts, end) in self.columns(key, node) {
            let ranges = starts.iter().zip(starts.iter().skip(1).chain([&end]));
            let filled = ranges.filter(|(start, _)| self.text(row, **start).is_some());
            groups.extend(filled.map(|(start, end)| Cells::Group(row, *start..*end)));
        }
        Ok(groups)
    }

    fn texts(&self, selector: &Selector, node: &Cells) -> Result<Vec<String>, String> {
        let Selector::Column(key) = selector else { return Ok(Vec::new()) };
        let cells = self.columns(key, node).into_iter().flat_map(|(row, columns, _)| {
            columns.into_iter().filter_map(move |column| self.text(row, column))
        });
        Ok(cells.collect())
    }

    fn place(&self, _: &Cells) -> Place {
        Place::Row(self.number)
    }

    fn supplied(&self, name: &str, _: &Cells) -> Option<String> {
        self.text(0, self.header.column_named(name)?)
    }

    fn header(&self, name: &str) -> Option<&str> {
        Some(&self.header.cells[self.header.column_named(name)?])
    }
}
