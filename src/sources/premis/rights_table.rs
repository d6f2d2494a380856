//! Archivematica's `rights.csv`: a rights statement in each row.

use csv::StringRecord;
use encoding_rs::Encoding;

use crate::error::{Problem, Result};
use crate::model::rights::RightsForm;
use crate::model::{Date, DateStyle, Entity, EntityKind, Identifier, Unit, is_open};
use crate::sources::decode::decode;
use crate::sources::document::Document;
use crate::sources::limits;
use crate::sources::mapping::FileHead;
use crate::text::{folded, suggestion};

const REQUIRED_COLUMNS: [&str; 2] = ["file", "basis"];
const DATE_COLUMNS: [&str; 5] =
    ["determination_date", "start_date", "end_date", "grant_start_date", "grant_end_date"];

const OTHER_COLUMNS: [&str; 11] = [
    "status",
    "jurisdiction",
    "terms",
    "citation",
    "note",
    "grant_act",
    "grant_restriction",
    "grant_note",
    "doc_id_type",
    "doc_id_value",
    "doc_id_role",
];

fn is_known(header: &str) -> bool {
    let mut known = REQUIRED_COLUMNS.iter().chain(&DATE_COLUMNS).chain(&OTHER_COLUMNS);
    known.any(|name| folded(name) == folded(header))
}

/// The delimiter of a header that has the required columns.
fn delimiter(text: &str) -> Option<u8> {
    let header = text.lines().next().filter(|line| line.to_ascii_lowercase().contains("basis"))?;
    [b',', b';', b'\t'].into_iter().find(|delimiter| {
        let columns: Vec<String> = header.split(char::from(*delimiter)).map(folded).collect();
        REQUIRED_COLUMNS.iter().all(|needed| columns.iter().any(|column| column == needed))
    })
}

pub(super) fn fits(file_head: &FileHead) -> bool {
    file_head.text().and_then(delimiter).is_some()
}

/// The statements, and any warnings.
pub(super) fn read(
    document: &Document,
    encoding: Option<&'static Encoding>,
) -> Result<(Vec<Entity>, Vec<Problem>)> {
    let bytes = document.bytes(limits::TREE_BYTES)?;
    let decoded = decode(&bytes, encoding).map_err(|problem| document.refused(problem))?;
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter(&decoded.text).unwrap_or(b','))
        .trim(csv::Trim::All)
        .flexible(true)
        .from_reader(decoded.text.as_bytes());
    let unreadable = |error: csv::Error| document.refused(Problem::new(error.to_string()));
    let headers = reader.headers().map_err(unreadable)?.clone();
    let columns: Vec<String> = headers.iter().map(folded).collect();
    let mut warnings: Vec<Problem> = decoded.warning.iter().cloned().collect();
    for header in headers.iter().filter(|header| !header.is_empty() && !is_known(header)) {
        let known = OTHER_COLUMNS.into_iter().chain(DATE_COLUMNS);
        warnings.push(
            Problem::new(format!(
                "the column {header:?} is not known, so no row with a value in it allows its act"
            ))
            .with_help(suggestion(header, known)),
        );
    }
    let mut entities = Vec::new();
    for (number, cells) in (2..).zip(reader.records()) {
        let cells = cells.map_err(unreadable)?;
        if cells.iter().all(str::is_empty) {
            continue;
        }
        let row = RightsTableRow { headers: &headers, columns: &columns, cells: &cells, number };
        row.check().map_err(|problem| document.refused(problem))?;
        entities.push(row.statement());
    }
    Ok((entities, warnings))
}

struct RightsTableRow<'r> {
    headers: &'r StringRecord,
    /// The headers, folded.
    columns: &'r [String],
    cells: &'r StringRecord,
    number: usize,
}

impl RightsTableRow<'_> {
    /// Empty if the table has no such column.
    fn cell(&self, name: &str) -> String {
        let key = folded(name);
        let position = self.columns.iter().position(|column| *column == key);
        position.and_then(|position| self.cells.get(position)).unwrap_or_default().to_owned()
    }

    fn filled_cell(&self, name: &str) -> Option<String> {
        Some(self.cell(name)).filter(|text| !text.is_empty())
    }

    fn fault(&self, column: &str, message: &str, help: &str) -> Problem {
        Problem::new(message)
            .at(format_args!("row {}, column {column:?}", self.number))
            .with_help(format!("{help}; nothing from this file was recorded"))
    }

    fn check(&self) -> Result<(), Problem> {
        for column in REQUIRED_COLUMNS {
            if self.cell(column).is_empty() {
                return Err(self.fault(
                    column,
                    "it is empty",
                    "every row needs a file and a basis",
                ));
            }
        }
        if self.cell("grant_act").is_empty() && !self.cell("grant_restriction").is_empty() {
            return Err(self.fault("grant_act", "it is empty", "name the act that is restricted"));
        }
        for column in DATE_COLUMNS {
            let text = self.cell(column);
            if !is_open(&text) && Date::parse(&text, DateStyle::default()).is_err() {
                let message = format!("{text:?} is not a date that can be read in one way only");
                return Err(self.fault(column, &message, "write it as 2020-04-03, or as open"));
            }
        }
        Ok(())
    }

    /// The row's restriction, and each value under a header that is not known. Such a value may be
    /// a restriction or a date in a misspelt column, so it must not pass for permission.
    fn restrictions(&self) -> Vec<String> {
        let mut restrictions: Vec<String> =
            self.filled_cell("grant_restriction").into_iter().collect();
        for (header, cell) in self.headers.iter().zip(self.cells) {
            if !cell.is_empty() && !is_known(header) {
                restrictions.push(format!("{header}: {cell}"));
            }
        }
        restrictions
    }

    fn statement(&self) -> Entity {
        let documentation_type = self.filled_cell("doc_id_type");
        let form = RightsForm {
            basis: self.cell("basis"),
            status: self.cell("status"),
            determined: self.cell("determination_date"),
            jurisdiction: self.cell("jurisdiction"),
            period: [self.cell("start_date"), self.cell("end_date")],
            terms: self.cell("terms"),
            citation: self.cell("citation"),
            note: self.cell("note"),
            acts: self.filled_cell("grant_act").into_iter().collect(),
            restrictions: self.restrictions(),
            term: [self.cell("grant_start_date"), self.cell("grant_end_date")],
            grant_note: self.cell("grant_note"),
            documentation: self
                .filled_cell("doc_id_value")
                .map(|value| Identifier::new(documentation_type.as_deref(), value)),
            documentation_role: self.cell("doc_id_role"),
        };
        let file = Identifier::new(Some("path"), self.cell("file"));
        let link = Unit::identifying("linkingObjectIdentifier", &file);
        let line = self.cells.position().map_or(0, csv::Position::line);
        Entity { line, ..Entity::new(EntityKind::Rights, form.units().into_iter().chain([link])) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_row_is_refused_at_its_column() {
        let columns = ["file", "basis", "end_date", "grant_restriction"].map(folded);
        let cases = [
            ("a.tif,copyright,open,", None),
            ("a.tif,,,", Some("row 2, column \"basis\"")),
            ("a.tif,copyright,03/04/2020,", Some("row 2, column \"end_date\"")),
            ("a.tif,copyright,,disallow", Some("row 2, column \"grant_act\"")),
        ];
        for (text, place) in cases {
            let row = RightsTableRow {
                headers: &StringRecord::new(),
                columns: &columns,
                cells: &text.split(',').collect(),
                number: 2,
            };
            assert_eq!(row.check().err().as_ref().and_then(Problem::place), place, "{text}");
        }
    }
}
