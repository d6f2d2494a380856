//! Rows as an Excel workbook.

use std::io::{self, Write};

use rust_xlsxwriter::{Format, Workbook};

use super::{Cell, RowSource};
use crate::error::{Error, Result};

/// What Excel can hold.
const SHEET_ROWS: u32 = 1 << 20;
const CELL_CHARACTERS: usize = 32_767;
const EXACT_DIGITS: usize = 15;

pub(super) fn write_workbook(
    out: &mut dyn Write,
    header: &[&str],
    rows: &mut RowSource<'_>,
) -> Result<()> {
    let failed = |error| Error::Output(io::Error::other(error));
    let too_large = |what: &str| {
        Error::argument(format!("the result has {what} than Excel can hold"), "use --format csv")
    };
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet_with_constant_memory().map_err(failed)?;
    let bold = Format::new().set_bold();
    let as_text = Format::new().set_num_format("@");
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
            if let Some(value) = exact_number(&cell) {
                sheet.write_number(number, column, value).map_err(failed)?;
            } else if cell.text().chars().count() > CELL_CHARACTERS {
                return Err(too_large("a longer cell"));
            } else {
                sheet
                    .write_string_with_format(number, column, cell.text(), &as_text)
                    .map_err(failed)?;
            }
        }
    }
    out.write_all(&workbook.save_to_buffer().map_err(failed)?).map_err(Error::Output)
}

/// The cell's number, if Excel would keep all its digits. A longer one goes in as text.
fn exact_number(cell: &Cell) -> Option<f64> {
    let Cell::Number(text) = cell else { return None };
    if text.bytes().filter(u8::is_ascii_digit).count() > EXACT_DIGITS {
        return None;
    }
    text.parse::<f64>().ok().filter(|value| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_of_more_than_fifteen_digits_stays_text() {
        assert_eq!(exact_number(&999_999_999_999_999.into()), Some(999_999_999_999_999.0));
        assert_eq!(exact_number(&1_000_000_000_000_001.into()), None);
        assert_eq!(exact_number(&"7".into()), None);
    }
}
