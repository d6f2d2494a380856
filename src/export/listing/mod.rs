//! Rows and columns, for a terminal or a spreadsheet. Users' text stays text in both.

#[cfg(feature = "xlsx")]
mod workbook;

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

#[cfg(feature = "xlsx")]
use self::workbook::write_workbook;
use crate::error::{Error, Result};
use crate::text::printable;

/// Rows that a table holds back to measure its columns. Later ones are streamed.
const MEASURED_ROWS: usize = 2000;
/// A longer cell sticks out, and does not widen its whole column.
const WIDEST_COLUMN: usize = 72;

/// How to write rows and columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Aligned columns, for a terminal.
    Table,
    /// Comma-separated values.
    Csv,
    /// An array with an object for each row.
    Json,
    /// An Excel workbook.
    Xlsx,
}

/// One value in a listing.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    /// Text, which stays text even if it looks like a number or a formula.
    Text(String),
    /// A number, as it is written.
    Number(String),
}

impl Cell {
    fn text(&self) -> &str {
        let (Self::Text(text) | Self::Number(text)) = self;
        text
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<u64> for Cell {
    fn from(number: u64) -> Self {
        Self::Number(number.to_string())
    }
}

/// Writes a header and rows. Every row must have a cell for each column.
///
/// ```
/// use premistore::render::{Layout, write_listing};
///
/// let mut csv = Vec::new();
/// write_listing(&mut csv, Layout::Csv, &["name"], [Ok(vec!["=1+1".into()])])?;
/// assert_eq!(csv, b"name\n'=1+1\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_listing(
    out: &mut dyn Write,
    layout: Layout,
    header: &[&str],
    rows: impl IntoIterator<Item = Result<Vec<Cell>>>,
) -> Result<()> {
    let rows = &mut rows.into_iter();
    match layout {
        Layout::Table => write_table(out, header, rows),
        Layout::Csv => write_csv(out, header, rows),
        Layout::Json => write_json_array(out, rows.map(|row| row.map(|row| json_row(header, row)))),
        Layout::Xlsx => write_workbook(out, header, rows),
    }
}

type RowSource<'r> = dyn Iterator<Item = Result<Vec<Cell>>> + 'r;

fn write_table(out: &mut dyn Write, header: &[&str], rows: &mut RowSource<'_>) -> Result<()> {
    let mut measured = vec![header.iter().map(|name| Cell::from(*name)).collect::<Vec<_>>()];
    for row in rows.take(MEASURED_ROWS) {
        measured.push(row?);
    }
    let widths: Vec<usize> =
        (0..header.len()).map(|column| column_width(&measured, column)).collect();
    let rule = widths.iter().map(|width| Cell::Text("-".repeat(*width))).collect();
    measured.insert(1, rule);
    for row in measured.into_iter().map(Ok).chain(rows) {
        writeln!(out, "{}", table_line(&row?, &widths).trim_end()).map_err(Error::Output)?;
    }
    Ok(())
}

fn column_width(rows: &[Vec<Cell>], column: usize) -> usize {
    let widths = rows.iter().map(|row| printable(row[column].text()).width());
    widths.filter(|width| *width <= WIDEST_COLUMN).max().unwrap_or(0)
}

/// Numbers are aligned to the right, and text to the left.
fn table_line(row: &[Cell], widths: &[usize]) -> String {
    let mut line = String::new();
    for (cell, width) in row.iter().zip(widths) {
        let text = printable(cell.text());
        let padding = " ".repeat(width.saturating_sub(text.width()));
        match cell {
            Cell::Number(_) => line.extend([&*padding, &text, "  "]),
            Cell::Text(_) => line.extend([&*text, &padding, "  "]),
        }
    }
    line
}

fn write_csv(out: &mut dyn Write, header: &[&str], rows: &mut RowSource<'_>) -> Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let failed = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => Error::Output(error),
        other => Error::Output(io::Error::other(format!("{other:?}"))),
    };
    writer.write_record(header).map_err(failed)?;
    for row in rows {
        writer.write_record(row?.into_iter().map(escape_formula)).map_err(failed)?;
    }
    writer.flush().map_err(Error::Output)
}

/// A spreadsheet would run text that starts like a formula. After an apostrophe it shows it.
fn escape_formula(cell: Cell) -> String {
    match cell {
        Cell::Text(text)
            if text.starts_with(['\t', '\r'])
                || text.trim_start().starts_with(['=', '+', '-', '@']) =>
        {
            format!("'{text}")
        }
        Cell::Text(text) | Cell::Number(text) => text,
    }
}

fn json_row(header: &[&str], row: Vec<Cell>) -> serde_json::Value {
    let value = |cell| match cell {
        Cell::Text(text) if text.is_empty() => serde_json::Value::Null,
        Cell::Text(text) => text.into(),
        Cell::Number(text) => text.parse().map_or_else(|_| text.into(), serde_json::Value::Number),
    };
    header.iter().map(|name| name.replace(' ', "_")).zip(row.into_iter().map(value)).collect()
}

/// Streams an array with one item to a line. It is closed only if every item came.
pub(crate) fn write_json_array<T: serde::Serialize>(
    out: &mut dyn Write,
    items: impl IntoIterator<Item = Result<T>>,
) -> Result<()> {
    let mut is_empty = true;
    for item in items {
        let item = item?;
        out.write_all(if is_empty { b"[\n" } else { b",\n" }).map_err(Error::Output)?;
        serde_json::to_writer(&mut *out, &item).map_err(|error| Error::Output(error.into()))?;
        is_empty = false;
    }
    writeln!(out, "{}", if is_empty { "[]" } else { "\n]" }).map_err(Error::Output)
}

/// Writes any result as indented JSON.
///
/// ```
/// # let (_folder, store) = premistore::example::store()?;
/// premistore::render::write_json(&mut std::io::sink(), &store.custody("page-1.txt")?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> Result<()> {
    serde_json::to_writer_pretty(&mut *out, value).map_err(|error| Error::Output(error.into()))?;
    writeln!(out).map_err(Error::Output)
}

#[cfg(not(feature = "xlsx"))]
fn write_workbook(_: &mut dyn Write, _: &[&str], _: &mut RowSource<'_>) -> Result<()> {
    Err(Error::missing_feature("xlsx", "writing a workbook"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(layout: Layout, rows: &[(&str, u64)]) -> String {
        let rows = rows.iter().map(|&(name, size)| Ok(vec![name.into(), size.into()]));
        let mut out = Vec::new();
        write_listing(&mut out, layout, &["file name", "size"], rows).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_table_aligns_by_width_on_screen_with_numbers_to_the_right() {
        let expected = "file name  size\n---------  ----\n日本          7\n";
        assert_eq!(written(Layout::Table, &[("日本", 7)]), expected);
    }

    #[test]
    fn json_has_an_object_for_each_row_and_null_for_an_empty_cell() {
        assert_eq!(written(Layout::Json, &[]), "[]\n");
        assert_eq!(written(Layout::Json, &[("", 7)]), "[\n{\"file_name\":null,\"size\":7}\n]\n");
    }

    #[test]
    fn text_that_a_spreadsheet_would_run_gets_an_apostrophe() {
        for text in ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\tx", "\rx"] {
            assert_eq!(escape_formula(text.into()), format!("'{text}"));
        }
        assert_eq!(escape_formula("a=1".into()), "a=1");
        assert_eq!(escape_formula(Cell::Number("-1".into())), "-1");
    }
}
