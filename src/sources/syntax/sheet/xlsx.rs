//! Reading a workbook's cells, in a build with the Cargo feature `xlsx`.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};
use chrono::{NaiveTime, SubsecRound};
use csv::StringRecord;

use super::Sheet;
use crate::error::Problem;
use crate::sources::limits;

/// What a workbook's parts may unpack to, all together.
const UNPACKED_BYTES: u64 = 512 << 20;
/// Cells of one workbook, counting the empty ones to the left of a filled one.
const CELLS: usize = 10 * limits::TREE_NODES;

pub(crate) fn read(bytes: &[u8]) -> Result<Vec<Sheet>, Problem> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = Vec::new();
    let mut cell_count = 0;
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ != calamine::SheetType::WorkSheet {
            continue;
        }
        let mut rows: Vec<(u64, StringRecord)> = Vec::new();
        // Cell by cell, since a range is as large as its farthest corner.
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
            let format = format.map_or("", |format| &format.format_code);
            let (row, column) = cell.get_position();
            let number = u64::from(row) + 1;
            let text = cell_text(cell.get_value(), format);
            if text.is_empty() {
                continue;
            }
            if rows.last().is_none_or(|(last, _)| *last != number) {
                rows.push((number, StringRecord::new()));
            }
            let Some((_, record)) = rows.last_mut() else { continue };
            let gap = (column as usize).checked_sub(record.len());
            let gap = gap.ok_or_else(|| {
                damaged(format_args!("the cells of row {number} are out of order"))
            })?;
            // A long text counts as several cells.
            cell_count += gap + 1 + text.len() / 16;
            if cell_count > CELLS {
                return Err(limits::exceeded(format_args!("it has more than {CELLS} cells")));
            }
            record.extend(std::iter::repeat_n("", gap).chain([text.as_str()]));
        }
        sheets.push(Sheet { name: sheet.name, rows });
    }
    Ok(sheets)
}

/// The sizes that a zip states can lie, so its parts are really unpacked and counted.
fn check_size(bytes: &[u8]) -> Result<(), Problem> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        room -= io::copy(&mut part.take(room), &mut io::sink()).map_err(damaged)?;
        if room == 0 {
            return Err(limits::exceeded(format_args!(
                "it unpacks to over {} MiB",
                UNPACKED_BYTES >> 20
            )));
        }
    }
    Ok(())
}

/// A cell as text. `format` is its number format, such as `0.00`.
fn cell_text(cell: &DataRef<'_>, format: &str) -> String {
    match cell {
        DataRef::Empty => String::new(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Int(number) => number.to_string(),
        // Excel keeps 15 digits. Shown with an exponent, a longer number is refused as rounded.
        DataRef::Float(number) if number.abs() >= 1e15 => format!("{number:E}").replace('E', "E+"),
        // A barcode that was typed as a number shows its leading zeros through a format such as 000000.
        DataRef::Float(number) if format.len() < 64 && format.bytes().all(|byte| byte == b'0') => {
            format!("{number:0width$}", width = format.len())
        }
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(serial) => match serial.as_datetime().map(|time| time.round_subsecs(0)) {
            Some(time) if serial.as_f64() < 1.0 => time.time().to_string(),
            Some(time) if time.time() == NaiveTime::MIN => time.date().to_string(),
            Some(time) => format!("{}T{}", time.date(), time.time()),
            None => serial.as_f64().to_string(),
        },
    }
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!("the workbook cannot be read: {cause}"))
        .with_help("open it and save it again, as .xlsx or CSV; nothing from it was recorded")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_keeps_the_digits_that_excel_shows() {
        let cases = [
            (42.0, "", "42"),
            (42.0, "000000", "000042"),
            (1.5, "0.00", "1.5"),
            (4e15, "", "4E+15"),
        ];
        for (number, format, text) in cases {
            assert_eq!(cell_text(&DataRef::Float(number), format), text);
        }
    }
}
