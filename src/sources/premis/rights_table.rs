//! Archivematica's `rights.csv`: a rights statement in each row.

use encoding_rs::Encoding;

use crate::error::{Problem, Result};
use crate::model::rights::RightsForm;
use crate::model::{Date, DateStyle, Entity, Identifier, Kind, Unit, is_open};
use crate::sources::decode::decode;
use crate::sources::document::Document;
use crate::sources::limits;
use crate::sources::mapping::FileHead;
use crate::text::folded;

/// The delimiter of a header that has the two columns which every such table needs.
fn delimiter(text: &str) -> Option<u8> {
    let header = text.lines().next().filter(|it| it.to_ascii_lowercase().contains("basis"))?;
    [b',', b';', b'\t'].into_iter().find(|delimiter| {
        let columns: Vec<String> = header.split(char::from(*delimiter)).map(folded).collect();
        ["file", "basis"].iter().all(|needed| columns.iter().any(|column| column == needed))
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
    let columns: Vec<String> = reader.headers().map_err(unreadable)?.iter().map(folded).collect();
    let mut entities = Vec::new();
    for (index, row) in reader.records().enumerate() {
        let row = row.map_err(unreadable)?;
        if row.iter().all(str::is_empty) {
            continue;
        }
        let cell = |name: &str| {
            let at = columns.iter().position(|column| *column == folded(name));
            at.and_then(|at| row.get(at)).unwrap_or_default().to_owned()
        };
        let bad = |column: &str, message: String, help: &str| {
            let problem =
                Problem::new(message).at(format_args!("row {}, column {column:?}", index + 2));
            document
                .refused(problem.with_help(format!("{help}; nothing from this file was recorded")))
        };
        if let Some(column) = ["file", "basis"].into_iter().find(|it| cell(it).is_empty()) {
            return Err(bad(column, "it is empty".into(), "every row needs a file and a basis"));
        }
        if cell("grant_act").is_empty() && !cell("grant_restriction").is_empty() {
            return Err(bad("grant_act", "it is empty".into(), "name the act that is restricted"));
        }
        for column in
            ["determination_date", "start_date", "end_date", "grant_start_date", "grant_end_date"]
        {
            let text = cell(column);
            if !is_open(&text) && Date::parse(&text, DateStyle::default()).is_err() {
                let message = format!("{text:?} is not a date that can be read in one way only");
                return Err(bad(column, message, "write it as 2020-04-03, or as open"));
            }
        }
        let listed = |name| Some(cell(name)).filter(|text| !text.is_empty());
        let form = RightsForm {
            basis: cell("basis"),
            status: cell("status"),
            determined: cell("determination_date"),
            jurisdiction: cell("jurisdiction"),
            period: [cell("start_date"), cell("end_date")],
            terms: cell("terms"),
            citation: cell("citation"),
            note: cell("note"),
            acts: listed("grant_act").into_iter().collect(),
            restrictions: listed("grant_restriction").into_iter().collect(),
            term: [cell("grant_start_date"), cell("grant_end_date")],
            grant_note: cell("grant_note"),
            documentation: listed("doc_id_value")
                .map(|it| Identifier::new(listed("doc_id_type").as_deref(), it)),
            documentation_role: cell("doc_id_role"),
        };
        let link = Unit::identifying(
            "linkingObjectIdentifier",
            &Identifier::new(Some("path"), cell("file")),
        );
        let line = row.position().map_or(0, csv::Position::line);
        entities.push(Entity {
            line,
            ..Entity::new(Kind::Rights, form.units().into_iter().chain([link]))
        });
    }
    Ok((entities, decoded.warning.into_iter().collect()))
}
