//! The harder cases of each tool's report, and mappings that users write.

use crate::importing::{MD5_A, MD5_B};
use crate::support::{Desk, assert_has, column, example};

/// `object: type, outcome` for each event that a document gives, sorted.
fn verdicts(desk: &Desk, name: &str, text: &str, options: &[&str]) -> Vec<String> {
    desk.write(name, text).ok(&[&["import", name], options].concat());
    let line = |event: &serde_json::Value| {
        let (object, outcome) =
            (column(&event["objects"], "label").join("+"), event["outcome"].as_str());
        format!("{object}: {}, {}", event["type"].as_str().unwrap(), outcome.unwrap_or("none"))
    };
    let mut lines: Vec<String> = desk.events(&[]).iter().map(line).collect();
    lines.sort();
    lines
}

#[test]
fn droid_and_siegfried_agree_on_a_file_inside_a_zip_and_keep_several_matches() {
    let droid = "ID,PARENT_ID,URI,FILE_PATH,NAME,METHOD,STATUS,SIZE,TYPE,EXT,LAST_MODIFIED,EXTENSION_MISMATCH,HASH,FORMAT_COUNT,PUID,MIME_TYPE,FORMAT_NAME,FORMAT_VERSION\n\
        1,,file:/d/,/d,d,,Done,,Folder,,,false,,,,,,\n\
        2,1,file:/d/a.zip,/d/a.zip,a.zip,Signature,Done,9,Container,zip,,false,,1,x-fmt/263,,ZIP,\n\
        3,2,zip:file:/d/a.zip!/my%20b.doc,,my b.doc,Signature,Done,5,File,doc,,false,,2,fmt/39,,Word,6\n\
        3,2,zip:file:/d/a.zip!/my%20b.doc,,my b.doc,Signature,Done,5,File,doc,,false,,2,fmt/40,,Word,97\n\
        4,1,file:/d/c,/d/c,c,,Done,1,File,,,false,,0,,,,\n";
    let desk = Desk::new();
    let expected = [
        "a.zip: format identification, success",
        "c: format identification, failure",
        "my b.doc: format identification, warning",
    ];
    assert_eq!(verdicts(&desk, "droid.csv", droid, &[]), expected);
    let siegfried = r#"{"siegfried": "1.11.0", "scandate": "2024-01-29T12:39:34+01:00", "files": [
        {"filename": "d\\a.zip#my b.doc", "filesize": 5, "errors": "", "matches": [{"ns": "pronom", "id": "fmt/40", "format": "Word", "version": "97"}]}]}"#;
    desk.write("sf.json", siegfried).ok(&["import", "sf.json"]);
    let shown = desk.json(&["show", "my b.doc"]);
    assert_eq!(column(&shown["formats"], "pronom"), ["fmt/39", "fmt/40"]);
    assert_eq!(
        (column(&shown["held_by"], "label"), column(&shown["events"], "type").len()),
        (vec!["a.zip".to_owned()], 2)
    );
}

#[test]
fn jhove_passes_only_what_a_format_module_found_valid() {
    let file = |name, module, status| {
        format!(
            "<repInfo uri='{name}'><reportingModule>{module}</reportingModule><status>{status}</status></repInfo>"
        )
    };
    let files = [
        file("a%20b", "PDF-hul", "Well-Formed and valid"),
        file("c", "BYTESTREAM", "Well-Formed and valid"),
        file("d", "XML-hul", "Well-Formed"),
        file("e", "PDF-hul", "Well-Formed, but not valid"),
    ];
    let found = verdicts(
        &Desk::new(),
        "j.xml",
        &format!("<jhove release='1.28'>{}</jhove>", files.concat()),
        &[],
    );
    assert_eq!(
        found,
        [
            "a b: validation, success",
            "c: validation, warning",
            "d: validation, warning",
            "e: validation, failure"
        ]
    );
}

#[test]
fn verapdf_features_are_no_validation_and_an_exception_is_no_pass() {
    let report = "<report><buildInformation><releaseDetails id='core' version='1.26'/></buildInformation><jobs>\
        <job><item><name>a</name></item><featuresReport/></job>\
        <job><item><name>b</name></item><taskException type='PARSE' isSuccess='false'/></job>\
        <job><item><name>c</name></item><validationReport isCompliant='true' jobEndStatus='timeout'/></job></jobs></report>";
    let found = verdicts(&Desk::new(), "v.xml", report, &[]);
    assert_eq!(
        found,
        ["a: metadata extraction, success", "b: validation, failure", "c: validation, warning"]
    );
}

#[test]
fn md5sum_and_clamscan_logs_are_told_apart_however_long() {
    let checked = "a: b.tif: OK\nc.tif: FAILED\nmd5sum: d.tif: No such file or directory\nd.tif: FAILED open or read\nmd5sum: WARNING: 1 computed checksum did NOT match\n";
    let expected = [
        "a: b.tif: fixity check, success",
        "c.tif: fixity check, failure",
        "d.tif: fixity check, failure",
    ];
    assert_eq!(verdicts(&Desk::new(), "out.txt", checked, &[]), expected);

    let clean: String = (0..150).map(|n| format!("{}/{n}.tif: OK\n", "x".repeat(240))).collect();
    let scan = format!(
        "{clean}locked: Can't open file or directory ERROR\n----- SCAN SUMMARY -----\nInfected files: 0\nTime: 1 sec\n"
    );
    let found = verdicts(&Desk::new(), "out.txt", &scan, &[]);
    assert_eq!(found.iter().filter(|it| it.ends_with("virus check, success")).count(), 150);
    assert_eq!(found.last().unwrap(), "locked: virus check, warning");
}

#[test]
fn a_scan_summary_that_names_no_file_is_about_the_scope_run_by_run() {
    let run = |infected| {
        format!(
            "----- SCAN SUMMARY -----\nScanned files: 3\nInfected files: {infected}\nTime: 1.5 sec (0 m 1 s)\n"
        )
    };
    let found = verdicts(
        &Desk::new(),
        "scan.log",
        &[run(0), run(0), run(2)].concat(),
        &["--package", "disk"],
    );
    assert_eq!(
        found,
        ["disk: virus check, failure", "disk: virus check, success", "disk: virus check, success"]
    );
}

#[test]
fn pbcore_checks_are_gathered_by_annotation() {
    let wrap = |label, element, value| {
        format!(
            "<instantiationExtension><extensionWrap annotation='fixity check - {label}'><extensionElement>{element}</extensionElement>\
         <extensionValue>{value}</extensionValue></extensionWrap></instantiationExtension>"
        )
    };
    let wraps = [
        wrap(1, "eventDate", "2016"),
        wrap(2, "eventOutcomeInformation", "fail"),
        wrap(1, "eventOutcomeInformation", "pass"),
        wrap(2, "eventDate", "2017"),
    ];
    let document = format!(
        "<pbcoreInstantiationDocument><instantiationIdentifier source='source file name'>a.mov</instantiationIdentifier>{}</pbcoreInstantiationDocument>",
        wraps.concat()
    );
    let desk = Desk::new();
    desk.write("p.xml", document).ok(&["import", "p.xml"]);
    let events = &desk.json(&["show", "a.mov"])["events"];
    assert_eq!(
        [column(events, "date"), column(events, "outcome")],
        [["2016", "2017"], ["success", "failure"]]
    );
}

#[test]
fn checksum_lists_keep_awkward_names() {
    let desk = Desk::new();
    desk.write(
        "in/a.txt",
        format!("\\{MD5_A}  two\\nlines\n{MD5_A} *binary mode\nMD5 (a (1).txt) = {MD5_A}\n"),
    );
    desk.write(
        "in/b.txt",
        format!("%%%% HASHDEEP-1.0\n%%%% size,md5,filename\n3,{MD5_B},with, comma\n"),
    );
    desk.write("in/photo.tif.md5", MD5_B)
        .write("in/bag/manifest-md5.txt", format!("{MD5_A}  data/100%25\n"));
    desk.ok(&["import", "in"]);
    let names =
        desk.select("SELECT ?name { ?f premis:fixity ?x ; rdfs:label ?name } ORDER BY ?name");
    let names: Vec<&str> = names.iter().map(|row| row["name"].as_str()).collect();
    assert_eq!(
        names,
        ["100%", "a (1).txt", "binary mode", "photo.tif", "two\nlines", "with, comma"]
    );
}

const EXIF: &str = r#"[{"SourceFile": "a.jpg", "ExifToolVersion": 12.50, "FileType": "JPEG"}, {"SourceFile": "b.jpg", "ExifToolVersion": 12.50, "Error": "File is empty"}]"#;

#[test]
fn the_manuals_worked_example_is_the_shipped_one_and_under_30_lines() {
    let mapping = std::fs::read_to_string(example("mappings/exiftool.yaml")).unwrap();
    assert!(
        mapping.lines().count() < 30 && include_str!("../../docs/mappings.md").contains(&mapping)
    );
    let desk = Desk::new();
    desk.write("exif.json", EXIF);
    assert_has(
        &desk.ok(&["mappings", "try", &example("mappings/exiftool.yaml"), "exif.json"]).out,
        &["format: JPEG"],
    );

    desk.write("premis-store/mappings/exiftool.yaml", &mapping);
    assert_eq!(
        verdicts(&desk, "exif.json", EXIF, &[]),
        ["a.jpg: metadata extraction, success", "b.jpg: metadata extraction, failure"]
    );
    assert_eq!(desk.events(&[])[0]["agents"][0]["version"], "12.50");
    let digest = hex::encode(<sha2::Sha256 as sha2::Digest>::digest(&mapping));
    assert_eq!(desk.count(&format!("?r ps:mapping 'exiftool' ; ps:mappingDigest '{digest}'")), 1);
}

#[test]
fn a_stores_own_mapping_replaces_the_built_in_one_of_its_name() {
    let desk = Desk::new();
    let changed = desk
        .ok(&["mappings", "show", "md5sum-check"])
        .out
        .replace("type: fixity check", "type: appraisal");
    desk.write("premis-store/mappings/mine.yaml", changed);
    assert_eq!(verdicts(&desk, "out.txt", "a: OK\n", &[]), ["a: appraisal, success"]);
}

#[test]
fn a_mistake_in_a_mapping_is_told_by_its_line() {
    let good = "syntax: xml\nrecords:\n  - each: //file\n    let:\n      name: '@name'\n    object:\n      name: '{{ name }}'\n";
    let mistakes = [
        ("syntax: xml", "syntax: xlm", "line 1", "`xml`"),
        ("//file", "//file[", "line 3", "XPath"),
        ("'@name'", "x:name", "line 5", "XPath"),
        ("object:", "objcet:", "line 6", "`object`"),
        ("{{ name }}", "{{ nmae }}", "line 7", "`name`"),
        ("{{ name }}", "{{ name | shout }}", "line 7", "shout"),
        ("'{{ name }}'", "{{ name }}", "line 7", "quotes"),
    ];
    let desk = Desk::new();
    desk.write("a.xml", "<a><file name='x'/></a>");
    assert_has(
        &desk
            .write("m.yaml", good)
            .ok(&["import", "a.xml", "--mapping", "m.yaml", "--dry-run"])
            .out,
        &["x (new)"],
    );
    for (right, wrong, line, hint) in mistakes {
        desk.write("m.yaml", good.replace(right, wrong));
        assert_has(
            &desk.exits(2, &["import", "a.xml", "--mapping", "m.yaml"]).err,
            &[&format!("m.yaml, {line}"), hint],
        );
    }
}
