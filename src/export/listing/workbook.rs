//! Rows as an Excel workbook.

use std::io::{self, Write};

use rust_xlsxwriter::{Format, Workbook};

use super::{Cell, Rows};
use crate::error::{Error, Result};

/// What Excel can hold.
const SHEET_ROWS: u32 = 1 << 20;
const CELL_CHARACTERS: usize = 32_767;

pub(super) fn write_workbook(
    out: &mut dyn Write,
    header: &[&str],
    rows: &mut Rows<'_>,
) -> Result<()> {
    let failed = |error| Error::Output(io::Error::other(error));
    let too_large = |what: &str| {
        Error::argument(format!("the result has {what} than Excel can hold"), "use --format csv")
    };
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet_with_constant_memory().map_err(failed)?;
    let (bold, as_text) = (Format::new().set_bold(), Format::new().set_num_format("@"));
    sheet.set_freeze_panes(1, 0).map_err(failed)?;
    for (column, name) in (0..).zip(header) {
        sheet.set_column_width(column, 26).map_err(failed)?;
        sheet.write_string_with_format(0, column, *name, &bold).map_err(failed)?;
    }
    for (number, row) in (1..).zip(rows) {
        if number >= SHEET_ROWS {
            return Err(too_large("more rows"));
        }
        for (column, cell) in (0..).zip(row?).filter(|(_, cell)| !cell.text().is_empty()) {
            // Excel keeps 15 digits, so a longer number goes in as text.
            let exact = cell.text().bytes().filter(u8::is_ascii_digit).count() <= 15;
            match (&cell, cell.text().parse::<f64>()) {
                (Cell::Number(_), Ok(value)) if exact && value.is_finite() => {
                    sheet.write_number(number, column, value)
                }
                _ if cell.text().chars().count() > CELL_CHARACTERS => {
                    return Err(too_large("a longer cell"));
                }
                _ => sheet.write_string_with_format(number, column, cell.text(), &as_text),
            }
            .map_err(failed)?;
        }
    }
    out.write_all(&workbook.save_to_buffer().map_err(failed)?).map_err(Error::Output)
}
