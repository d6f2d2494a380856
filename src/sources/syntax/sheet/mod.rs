//! Excel workbooks, as rows of text.

#[cfg_attr(not(feature = "xlsx"), path = "without_xlsx.rs")]
mod xlsx;

use csv::StringRecord;

pub(crate) use self::xlsx::read;

pub(crate) struct Sheet {
    pub(crate) name: String,
    /// The rows that have a filled cell, each with its number.
    pub(crate) rows: Vec<(u64, StringRecord)>,
}

/// Whether a file with this name and these first bytes is a workbook.
pub(crate) fn is_workbook(name: &str, head: &[u8]) -> bool {
    let name = name.to_ascii_lowercase();
    head.starts_with(b"PK") && (name.ends_with(".xlsx") || name.ends_with(".xlsm"))
}
