//! Stands in for `xlsx.rs` in a build without the Cargo feature `xlsx`.

use super::Sheet;
use crate::error::{Error, Problem};

pub(crate) fn read(_bytes: &[u8]) -> Result<Vec<Sheet>, Problem> {
    Err(Error::missing_feature("xlsx", "reading a workbook").into_problem())
}
