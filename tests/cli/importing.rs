//! The main job: packages in, with the right values, whole or not at all.

use std::io::Write;

use crate::support::{Desk, assert_has, column, example};

pub const MD5_A: &str = "0cc175b9c0f1b6a831c399e269772661";
pub const MD5_B: &str = "92eb5ffee6ae2fec3ad71c777531578f";
/// 2016-06-06T19:09:48Z
const FILE_TIME: u64 = 1_465_240_188;

pub fn ffprobe(file: &str, size: u64) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<ffprobe>\n<streams><stream codec_type=\"video\" codec_name=\"ffv1\"/></streams>\n\
         <format filename=\"{file}\" format_name=\"matroska\" size=\"{size}\"/>\n</ffprobe>\n"
    )
}

pub fn tar(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, text) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        header.set_mtime(FILE_TIME);
        archive.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let time = zip::DateTime::from_date_and_time(2016, 6, 6, 19, 9, 48).unwrap();
    for (name, text) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default().last_modified_time(time))
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn tape(pack: fn(&[(&str, &str)]) -> Vec<u8>) -> Vec<u8> {
    let manifest = format!("{MD5_A}  data/a_pres.mkv\n");
    let report = ffprobe("/srv/scratch/a_pres.mkv", 1);
    pack(&[
        ("inner/manifest-md5.txt", &manifest),
        ("inner/a_pres_ffprobe.xml", &report),
        ("inner/notes.txt", "hello"),
    ])
}

#[test]
fn tars_and_zips_are_read_in_place_with_their_file_times() {
    let archives = [
        ("tape.tar", tape(tar), "2016-06-06T19:09:48Z"),
        ("tape.tar.gz", gzip(&tape(tar)), "2016-06-06T19:09:48Z"),
        // A zip's plain time has no zone, and gains none.
        ("tape.zip", tape(zip), "2016-06-06T19:09:48"),
    ];
    for (name, bytes, date) in archives {
        let desk = Desk::new();
        let summary = desk.write(name, bytes).json(&["import", name]);
        assert_eq!((&summary["documents"], &summary["unrecognised"]), (&2.into(), &1.into()));
        let shown = desk.json(&["show", "a_pres.mkv"]);
        assert_eq!(shown["original_names"][0], "data/a_pres.mkv");
        assert_eq!((&shown["sizes"][0], &shown["digests"][0]["value"]), (&1.into(), &MD5_A.into()));
        assert_eq!(column(&shown["held_by"], "label"), ["tape"]);
        assert_eq!(column(&shown["events"], "date"), [date]);
        assert_eq!(column(&shown["events"], "date_basis"), ["file time"]);
    }
}

#[test]
fn an_archive_that_is_cut_off_anywhere_adds_nothing() {
    let (plain, desk) = (tape(tar), Desk::new());
    let cuts = [
        ("a.tar", &plain[..1024]),
        ("b.tar", &plain[..1600]),
        ("c.tgz", &gzip(&plain)[..gzip(&plain).len() - 4]),
        ("d.zip", &tape(zip)[..300]),
    ];
    for (name, bytes) in cuts {
        assert_has(&desk.write(name, bytes).exits(1, &["import", name]).err, &[name]);
    }
    assert_eq!(desk.count("?s a prov:Entity"), 0);
}

#[test]
fn the_same_document_again_from_any_path_adds_nothing() {
    let desk = Desk::new();
    desk.write("one.xml", ffprobe("a.mkv", 1)).ok(&["import", "one.xml", &example("deposit")]);
    let before = (desk.triples(), desk.ok(&["log"]).out);
    desk.write("elsewhere/two.xml", ffprobe("a.mkv", 1)).ok(&[
        "import",
        "elsewhere",
        &example("deposit"),
    ]);
    assert_eq!((desk.triples(), desk.ok(&["log"]).out), before);

    desk.ok(&["import", "one.xml", "--date", "2020-01-01"]);
    assert_eq!(desk.events(&["--object", "a.mkv"]).len(), 2, "--date makes it a new run");
}

#[test]
fn a_malformed_document_is_named_with_its_line_and_does_not_stop_the_others() {
    let desk = Desk::new();
    desk.write("in/good.xml", ffprobe("good.mkv", 1));
    let bad = [
        ("in/cut.xml", ffprobe("cut.mkv", 1).replace("</ffprobe>\n", "</ffpr"), "line 5"),
        ("in/cut.json", "{\n\"streams\": [\n{\"codec_type\": \"vid".into(), "line 3"),
        ("in/bad.yaml", "filesets:\n  a.wav:\n    checksum: [MD5\n  b: :".into(), "line 4"),
        (
            "in/short.yaml",
            format!(
                "filesets:\n  a.wav:\n    checksum: MD5:{MD5_A}\n  b.wav:\n    checksum: MD5:0cc1"
            ),
            "line 4",
        ),
        ("in/list.md5", format!("{MD5_A}  a.wav\n{}", &MD5_B[..20]), "line 2"),
        ("in/open.csv", "object,type,detail\na,validation,\"x\nb,validation,y\n".into(), "line 2"),
    ];
    for (name, text, _) in &bad {
        desk.write(name, text);
    }
    let run = desk.exits(1, &["import", "in"]);
    for (name, _, line) in bad {
        assert_has(&run.err, &[&format!("{name}, {line}")]);
    }
    assert_eq!(column(&desk.json(&["show", "good.mkv"])["events"], "outcome"), ["success"]);
    assert_eq!((desk.count("?s a premis:Object"), desk.count("?s a ps:SourceDocument")), (1, 1));
}

#[test]
fn an_unknown_file_is_counted_in_a_folder_and_an_error_when_named() {
    let desk = Desk::new();
    desk.write("in/a.json", r#"{"format": "letter", "streams": 2, "files": []}"#);
    desk.write("in/b.xml", "<report><jobs/></report>").write("in/c.bin", [0, 1, 2]);
    desk.write("in/inventory.csv", "file,type,date\na.pdf,PDF,2020-01-01\n");
    assert_eq!(desk.json(&["import", "in"])["unrecognised"], 4);
    for name in ["in/a.json", "in/b.xml", "in/c.bin", "in/inventory.csv"] {
        assert_has(&desk.exits(1, &["import", name]).err, &[name, "no mapping knows"]);
    }
    assert_eq!(desk.count("?s a prov:Entity"), 0);
}

#[test]
fn an_empty_ffprobe_report_is_a_failed_validation_of_the_file_whose_stem_it_extends() {
    for report in
        ["", "<ffprobe/>", "<ffprobe><error code=\"-2\" string=\"No such file\"/></ffprobe>"]
    {
        let desk = Desk::new();
        desk.write(
            "p/manifest-md5.txt",
            format!("{MD5_A}  data/a_pres.mkv\n{MD5_B}  data/a_mezz.mov\n"),
        );
        desk.write("p/a_pres_ffprobe.xml", report)
            .write("p/a_mezz_ffprobe.xml", report)
            .ok(&["import", "p"]);
        for file in ["a_pres.mkv", "a_mezz.mov"] {
            assert_eq!(column(&desk.json(&["show", file])["events"], "outcome"), ["failure"]);
        }
    }
}

#[test]
fn fits_fails_a_file_that_any_of_its_tools_calls_invalid() {
    let desk = Desk::new();
    let report = r#"<fits xmlns="urn:x" version="1.2" timestamp="4/1/15 8:11 AM"><identification>
        <identity format="TIFF" mimetype="image/tiff" toolname="FITS" toolversion="1.2">
        <externalIdentifier type="puid">fmt/353</externalIdentifier></identity></identification>
        <fileinfo><filename>a.tif</filename></fileinfo>
        <filestatus><well-formed>true</well-formed><valid>true</valid><valid>false</valid></filestatus></fits>"#;
    let shown = desk.write("r.xml", report).json(&["import", "r.xml"]);
    assert_eq!(shown["failures"], 1);
    let shown = desk.json(&["show", "a.tif"]);
    assert_eq!(shown["formats"][0]["pronom"], "fmt/353");
    assert_eq!(shown["events"][0]["date"], "2015-04-01T08:11:00");
    assert_eq!(
        shown["events"][0]["detail"][0],
        "Program used: File Information Toolset (FITS), version 1.2"
    );
}

#[test]
fn a_sidecar_beside_its_package_gives_digest_calculations_but_none_twice() {
    let sidecar = format!(
        ":resource: Work\n:file_sets:\n- :files:\n  - :filename: a_pres.mkv\n    :md5sum: {}\n    :purl: https://example.org/a\n\
         - :filename: stray.wav\n  :files:\n  - :filename: stray.wav\n    :md5sum: {MD5_B}\n  :events:\n  - :attributes:\n\
         \x20     :premis_event_type: [mes]\n      :premis_event_outcome: [{MD5_B}]\n      :premis_event_date_time: ['2016-06-02T12:43:28-04:00']\n",
        MD5_A.to_uppercase()
    );
    let desk = Desk::new();
    desk.write("tape.tar", tape(tar)).write("tape.yml", sidecar);
    desk.ok(&[
        "import",
        "tape.yml",
        "--set",
        "digest_agent=mailto:storage@example.org",
        "--set",
        "digest_detail=md5sum",
    ]);
    desk.ok(&["import", "tape.tar"]);
    let master = desk.json(&["show", "https://example.org/a"]);
    assert_eq!(column(&master["events"], "type"), ["validation", "message digest calculation"]);
    assert_eq!(master["events"][1]["agents"][0]["iri"], "mailto:storage@example.org");
    assert_eq!(column(&master["digests"], "value"), [MD5_A]);
    let stray = desk.json(&["show", "stray.wav"]);
    assert_eq!(column(&stray["events"], "when"), ["2016-06-02T16:43:28Z"]);
    assert!(column(&stray["held_by"], "label").is_empty(), "the manifest does not list it");
}

#[test]
fn a_digest_with_no_outcome_is_compared_with_the_record() {
    let desk = Desk::new();
    desk.write("list.md5", format!("{MD5_A}  same\n{MD5_A}  changed\n{MD5_A}  liar\n"))
        .ok(&["import", "list.md5"]);
    let table = format!(
        "object,type,date,outcome,digest\nsame,fixity check,2020-01-01,,{MD5_A}\nchanged,fixity check,2020-01-02,,{MD5_B}\n\
         liar,fixity check,2020-01-03,pass,{MD5_B}\nunknown,fixity check,2020-01-04,,{MD5_B}\n"
    );
    desk.write("checks.csv", table).exits(1, &["import", "checks.csv"]);
    assert_eq!(
        column(&desk.events(&[]).into(), "outcome"),
        ["success", "failure", "failure", "warning"]
    );
    assert_eq!(
        desk.count(&format!("?f rdf:value '{MD5_B}'")),
        0,
        "what a check finds is no baseline"
    );
}

#[test]
fn unknown_words_are_kept_and_never_called_a_success() {
    let desk = Desk::new();
    desk.write("t.csv", "object,type,date,outcome\na,Tape Baking,2019,so-so\na,creation,,failed\n")
        .ok(&["import", "t.csv"]);
    let baking = "?e a premis:Event, ?c ; ps:statedOutcome 'so-so' ; dct:date '2019'^^xsd:gYear ; \
                  ps:when '2019-01-01T00:00:00Z'^^xsd:dateTime . ?c rdfs:subClassOf premis:Event ; rdfs:label 'Tape Baking'";
    assert_eq!(desk.count(baking), 1);
    assert_eq!(desk.count("?e premis:outcome outcome:suc"), 0);
    assert_eq!(
        desk.count("?e prov:endedAtTime|prov:generated ?x"),
        0,
        "a failed creation made nothing"
    );
    assert_eq!(desk.events(&["--undated"]).len(), 1);
}

#[test]
fn a_log_that_has_grown_adds_only_its_new_rows_and_equal_rows_stay_two() {
    let desk = Desk::new();
    let start = "object,type,date,outcome\na,fixity check,2020-01-01,pass\na,fixity check,2020-01-01,pass\n";
    desk.write("t.csv", start).ok(&["import", "t.csv"]);
    desk.write("t.csv", format!("{start}a,fixity check,2021-01-01,pass\n"))
        .ok(&["import", "t.csv"]);
    assert_eq!(
        column(&desk.events(&[]).into(), "date"),
        ["2020-01-01", "2020-01-01", "2021-01-01"]
    );
}

#[test]
fn one_event_identifier_with_two_contents_is_two_events() {
    let id = "6f1c1a52-6d0b-4b0e-9d59-1f5f3a1c2b3d";
    let desk = Desk::new();
    desk.write("t.csv", format!("event id,object,type,date\n{id},a,validation,2020\n{id},a,validation,2020\n{id},a,validation,2021\n"));
    assert_has(&desk.ok(&["import", "t.csv"]).err, &["two different events"]);
    let events = desk.events(&[]);
    assert_eq!((events.len(), &events[0]["iri"]), (2, &format!("urn:uuid:{id}").into()));
}

#[test]
fn a_dry_run_shows_the_records_and_a_reading_command_makes_no_store() {
    let desk = Desk::new();
    let run = desk.ok(&["import", "--dry-run", &example("deposit")]);
    assert_has(
        &run.out,
        &["tape-0042_pres.wav", "event: creation; 2023-03-14", "nothing was recorded"],
    );
    assert_has(&desk.exits(2, &["events"]).err, &["there is no store"]);
    assert_has(
        &desk.exits(2, &["import", &example("deposit"), "--set", "digest_agnet=x"]).err,
        &["digest_agent"],
    );
    assert!(!desk.path("premis-store").exists());

    assert_has(&desk.ok(&["import", &example("deposit")]).err, &["created a new store"]);
    let before = desk.triples();
    desk.ok(&["import", "--dry-run", &example("tape-checks.csv")]);
    assert_eq!(desk.triples(), before);
}

#[test]
fn the_stores_zone_places_a_date_without_changing_it() {
    let desk = Desk::new();
    desk.ok(&["init", "--time-zone", "America/New_York"]);
    desk.write("t.csv", "object,type,date\na,validation,2016-06-06 15:09\n")
        .ok(&["import", "t.csv"]);
    let event = &desk.events(&[])[0];
    assert_eq!(
        (&event["date"], &event["when"]),
        (&"2016-06-06T15:09:00".into(), &"2016-06-06T19:09:00Z".into())
    );
}
