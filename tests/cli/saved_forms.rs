//! Documents as people really save them give what a clean file gives, or a clear refusal.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::Value;

use crate::importing::{MD5_A, ffprobe};
use crate::support::{Desk, assert_has, column};

const TABLE: &str = "object,type,date,outcome,agent,detail\n\
    0070.tif,fixity check,2020-04-13,pass,café robot,\"first, of two\"\n\
    0071.tif,validation,2020-04-03,fail,café robot,second\n";

/// What was recorded, without what depends on the document's bytes.
fn recorded(name: &str, bytes: &[u8], options: &[&str]) -> Vec<String> {
    let desk = Desk::new();
    desk.write(name, bytes).ok(&[&["import", name, "--date", "2001-01-01"], options].concat());
    let events = desk.events(&[]).into_iter().map(|event| {
        let (objects, agents) =
            (column(&event["objects"], "label"), column(&event["agents"], "label"));
        format!(
            "{objects:?} {} {} {} {agents:?} {}",
            event["type"], event["date"], event["outcome"], event["detail"]
        )
    });
    let values = desk.select("SELECT ?name ?value { ?f rdfs:label ?name ; premis:size|(premis:fixity|premis:identifier)/rdf:value ?value } ORDER BY ?value");
    events.chain(values.iter().map(|row| format!("{}={}", row["name"], row["value"]))).collect()
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let little = || text.encode_utf16().flat_map(u16::to_le_bytes);
    vec![
        [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
        [0xFF, 0xFE].into_iter().chain(little()).collect(),
        [0xFE, 0xFF].into_iter().chain(text.encode_utf16().flat_map(u16::to_be_bytes)).collect(),
        little().collect(),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("\n\n{text}\n\n").into_bytes(),
        text.replace('\n', "  \n").into_bytes(),
        text.replace(MD5_A, &MD5_A.to_uppercase()).into_bytes(),
    ]
}

#[test]
fn every_syntax_reads_the_same_in_every_encoding() {
    let samples = [
        ("t.csv", TABLE.to_owned(), r#"["0071.tif"] "validation" "2020-04-03" "failure" ["café robot"] ["second"]"#.to_owned()),
        ("r.xml", ffprobe("café.mkv", 17).replace("\"1.0\"", "\"1.0\" encoding=\"UTF-8\""), "café.mkv=17".into()),
        ("r.json", "{\n\"format\": {\"filename\": \"café.mkv\",\n\"format_name\": \"x\", \"size\": \"17\"}}\n".into(), "café.mkv=17".into()),
        ("s.yaml", format!("filesets:\n  café.wav:\n    checksum: MD5:{MD5_A}\n    identifier: 00123\n"), "café.wav=00123".into()),
        ("list.txt", format!("{MD5_A}  café.wav\n"), format!("café.wav={MD5_A}")),
        (
            "scan.log",
            "café.exe: Test-Signature FOUND\n--- SCAN SUMMARY ---\nInfected files: 1\nTime: 1 sec\nStart Date: 2023:12:09 15:05:20\n".into(),
            r#"["café.exe"] "virus check" "2023-12-09T15:05:20" "failure" ["ClamAV"] []"#.into(),
        ),
    ];
    for (name, text, expected) in samples {
        let clean = recorded(name, text.as_bytes(), &[]);
        assert!(clean.contains(&expected), "{name}: {clean:?}");
        for (index, bytes) in encodings(&text).iter().enumerate() {
            assert_eq!(recorded(name, bytes, &[]), clean, "{name}, form {index}");
        }
    }
}

#[test]
fn every_layout_of_a_table_reads_the_same() {
    let clean = recorded("t.csv", TABLE.as_bytes(), &[]);
    let with = |separator: &str| {
        TABLE.replace(',', separator).replace(&format!("first{separator}"), "first,")
    };
    let dated = |first: &str, second: &str| {
        TABLE.replace("2020-04-13", first).replace("2020-04-03", second)
    };
    let forms = [
        with(";"),
        with("\t"),
        format!("sep=|\n{}", with("|")),
        with(" , "),
        format!("Fixity results\nExported by the tape library, April\n\n{TABLE}"),
        TABLE.replace('\n', "\n,,,,,\n\n"),
        TABLE.replace('\n', ",,\n"),
        TABLE.replace(
            "object,type,date,outcome,agent,detail",
            "File Name,EVENT_TYPE,eventDateTime,Result,Performed by,Notes",
        ),
        TABLE
            .replace("fixity check", "FIXITY CHECK")
            .replace("pass", "Pass")
            .replace("0070.tif", "=\"0070.tif\""),
        format!("{TABLE}object,type,date,outcome,agent,detail\n"),
        dated("4/13/2020", "4/3/2020"),
        dated("13/04/2020", "03/04/2020"),
        dated("13.04.2020", "03.04.2020"),
        dated("13-Apr-20", "3-Apr-20"),
        dated("\"April 13, 2020\"", "3 April 2020"),
        dated("43934", "43924"),
    ];
    for form in forms {
        assert_eq!(recorded("t.csv", form.as_bytes(), &[]), clean, "{form}");
    }
    let unix =
        recorded("t.csv", dated("1586736000", "Fri Apr  3 00:00:00 UTC 2020").as_bytes(), &[]);
    assert_has(&unix.concat(), &["2020-04-13T00:00:00Z", "2020-04-03T00:00:00Z"]);
}

#[test]
fn a_workbook_reads_as_the_csv_does_and_its_barcodes_stay_whole() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "A cover sheet").unwrap();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 1, "Fixity results").unwrap();
    sheet.write_row(2, 1, ["Object", " TYPE ", "Date", "Outcome", "Agent", "Detail"]).unwrap();
    sheet
        .write_row(3, 1, ["0070.tif", "Fixity Check", "", "PASS", "café robot", "first, of two"])
        .unwrap();
    let day = ExcelDateTime::from_ymd(2020, 4, 13).unwrap();
    sheet
        .write_datetime_with_format(3, 3, &day, &Format::new().set_num_format("dd/mm/yyyy"))
        .unwrap();
    sheet.write_row(5, 1, ["0071.tif", "validation", "", "fail", "café robot", "second"]).unwrap();
    sheet.write(5, 3, 43924).unwrap();
    assert_eq!(
        recorded("t.xlsx", &workbook.save_to_buffer().unwrap(), &[]),
        recorded("t.csv", TABLE.as_bytes(), &[])
    );

    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row(0, 0, ["object", "type"])
        .unwrap()
        .write_column(1, 1, ["validation"; 3])
        .unwrap();
    sheet.write(1, 0, 40_000_000_363_772.0).unwrap().write(2, 0, "000704").unwrap();
    sheet.write_with_format(3, 0, 95, &Format::new().set_num_format("000000")).unwrap();
    let found = recorded("t.xlsx", &workbook.save_to_buffer().unwrap(), &[]).concat();
    assert_has(&found, &["\"40000000363772\"", "\"000704\"", "\"000095\""]);
}

#[test]
fn an_ambiguous_date_stops_the_table_and_names_the_option() {
    let table = "object,type,Checked\na,fixity check,03/04/2020\n";
    let desk = Desk::new();
    let run = desk.write("t.csv", table).exits(1, &["import", "t.csv", "--skip-bad-rows"]);
    assert_has(
        &run.err,
        &["t.csv, row 2, column \"Checked\"", "3 April or 4 March", "--date-order dmy"],
    );
    assert_has(&recorded("t.csv", table.as_bytes(), &["--date-order", "mdy"])[0], &["2020-03-04"]);
}

#[test]
fn one_bad_row_keeps_the_table_out_and_all_are_listed() {
    let table = format!(
        "{TABLE}4E+13,validation,2020,,,\n\na,validation,31/31/2020,,,\na,validation\n,validation,2020,,,\n"
    );
    let desk = Desk::new();
    let listed =
        ["row 4", "rounded", "row 6", "not a date", "row 7 is ragged", "row 8", "names no object"];
    let run = desk.write("t.csv", table).exits(1, &["import", "t.csv"]);
    assert_has(&run.err, &[&listed[..], &["--skip-bad-rows"]].concat());
    assert!(desk.events(&[]).is_empty());

    let run = desk.ok(&["import", "t.csv", "--skip-bad-rows"]);
    assert_has(&run.err, &listed);
    assert_has(&run.out, &["4 bad rows left out"]);
    assert_eq!(desk.events(&[]).len(), 2);
}

#[test]
fn any_sheet_maps_with_column_and_set() {
    let desk = Desk::new();
    desk.write("gone.csv", "Doc,Date Made,Date Deleted\na.tmp,2001-01-01,2024-08-29\n");
    assert_has(
        &desk.exits(1, &["import", "gone.csv"]).err,
        &["\"Date Deleted\"", "--column", "--set type="],
    );
    assert_has(
        &desk.exits(1, &["import", "gone.csv", "--column", "object=Doc"]).err,
        &["--set type="],
    );
    for (date, kind) in
        [("date=Date Deleted", "type=deletion"), ("date=Date Made", "type=creation")]
    {
        desk.ok(&["import", "gone.csv", "--column", "object=Doc", "--column", date, "--set", kind]);
    }
    let events = Value::from(desk.events(&["--object", "a.tmp"]));
    assert_eq!(column(&events, "type"), ["creation", "deletion"]);
    assert_eq!(column(&events, "date"), ["2001-01-01", "2024-08-29"]);
}
