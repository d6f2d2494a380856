//! Every digest that comes with a deposit ends as matched, mismatched or not checked.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::lifecycle::{attention, run};
use crate::support::{Desk, assert_has};

/// The MD5 of "abc", from RFC 1321.
const ABC: &str = "900150983cd24fb0d6963f7d28e17f72";

fn mets(files: &[(&str, &str, &str)]) -> String {
    let file = |(number, (path, function, value))| {
        format!(
            r#"<file ID="f{number}" CHECKSUMTYPE="{function}" CHECKSUM="{value}"><FLocat LOCTYPE="URL" x:href="{path}"/></file>"#
        )
    };
    let files: String = files.iter().copied().enumerate().map(file).collect();
    format!(
        r#"<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"><fileSec><fileGrp>{files}</fileGrp></fileSec></mets>"#
    )
}

/// The notes of the warning events about digests that were not checked.
fn not_checked(desk: &Desk) -> String {
    let events = desk.events(&["--type", "fixity check", "--outcome", "warning"]);
    events.iter().map(|event| event["outcome_notes"].to_string()).collect()
}

#[test]
fn a_digest_that_is_not_checked_is_a_warning_with_its_file_and_its_cause() {
    let desk = Desk::new();
    let listed = [
        ("a.txt", "MD5", ABC),
        ("lost.txt", "MD5", ABC),
        ("b.txt", "MD5", "xyz"),
        ("c.txt", "HAVAL", ABC),
    ];
    desk.write("box/METS.xml", mets(&listed));
    for name in ["a", "b", "c", "d"] {
        desk.write(&format!("box/{name}.txt"), "abc");
    }
    desk.write("box/list.md5", format!("{ABC}  a.txt\nt{}  d.txt\n", &ABC[1..]));
    let receipt = &desk.json(&["ingest", "box"])["packages"][0];
    assert_eq!([&receipt["digests_checked"], &receipt["digests_not_checked"]], [2, 4]);
    let causes = [
        "lost.txt: its MD5 digest in METS.xml was not checked: the file is absent",
        "b.txt: its digest in METS.xml is malformed",
        "c.txt: its HAVAL digest in METS.xml was not checked: HAVAL is an unknown algorithm",
        "list.md5, line 2 is malformed",
        "d.txt",
    ];
    assert_has(&not_checked(&desk), &causes);
}

#[test]
fn a_listed_file_is_found_under_another_root_in_another_case_and_with_a_plus_for_a_space() {
    for (listed, real) in
        [("a.txt", "objects/a.txt"), ("DATA/A.TXT", "data/a.txt"), ("data/a+b.txt", "data/a b.txt")]
    {
        let desk = Desk::new();
        desk.write("box/METS.xml", mets(&[(listed, "MD5", ABC)])).write("box/other/a.txt", "other");
        desk.write(&format!("box/{real}"), "abd");
        assert_has(&run(&desk, 1, "ingest box"), &[real, "does not match"]);
        desk.write(&format!("box/{real}"), "abc");
        assert_has(&run(&desk, 0, "ingest box"), &["1 supplied digest verified"]);
        assert_eq!(desk.count("?file a premis:File"), 3, "{listed}");
    }
}

#[test]
fn an_absent_file_is_not_taken_for_its_namesake_that_is_listed_too() {
    let desk = Desk::new();
    let other = "d41d8cd98f00b204e9800998ecf8427e";
    desk.write("box/a.txt", "abc")
        .write("box/list.md5", format!("{ABC}  a.txt\n{other}  old/a.txt\n"));
    desk.run(&["ingest", "box"]);
    assert_has(&not_checked(&desk), &["old/a.txt", "absent"]);
}

#[test]
fn a_list_beside_a_loose_file_or_a_plain_folder_is_checked() {
    let cases = [
        ("tape.wav", "tape.wav.md5", format!("{ABC}\n"), "ingest tape.wav tape.wav.md5"),
        ("tape.wav", "tape.md5", format!("{ABC}  tape.wav\n"), "ingest tape.wav"),
        ("box/a.txt", "box.md5", format!("{ABC}  box/a.txt\n"), "ingest box"),
    ];
    for (file, list, text, line) in cases {
        let desk = Desk::new();
        desk.write(file, "abd").write(list, text);
        assert_has(&run(&desk, 1, line), &["does not match", list]);
        desk.write(file, "abc");
        assert_has(&run(&desk, 0, line), &["1 file,", "1 supplied digest verified"]);
        assert_eq!(desk.count("?file a premis:File"), 1, "{list}");
    }
}

#[test]
fn a_digest_that_was_imported_earlier_is_checked_and_a_reason_overrules_it() {
    for folder in ["box/", ""] {
        let desk = Desk::new();
        desk.write("survey.md5", format!("{ABC}  {folder}a.txt\n{ABC}  {folder}b.txt\n"));
        desk.write("box/a.txt", "abc").write("box/b.txt", "decayed");
        run(&desk, 0, "import survey.md5");
        assert_has(&run(&desk, 1, "ingest box"), &["b.txt has MD5", "survey.md5", "--reason"]);
        run(&desk, 0, "ingest box --reason Only");
        assert_eq!(desk.events(&["--type", "fixity check", "--outcome", "failure"]).len(), 2);
        assert_has(&run(&desk, 0, "fixity"), &["2 intact"]);
        assert!(!attention(&desk, "premis-store").contains(&"unrepaired-failure".into()));
    }
}

#[test]
fn a_list_in_the_deposit_holds_back_a_change_and_is_outdated_by_a_reason() {
    let desk = Desk::new();
    desk.write("box/a.txt", "abc").write("box/list.md5", format!("{ABC}  a.txt\n"));
    run(&desk, 0, "ingest box");
    desk.write("box/a.txt", "edited");
    assert_has(&run(&desk, 1, "ingest box --update"), &["a.txt was not taken in", "list.md5"]);
    run(&desk, 0, "ingest box --update --reason Corrected");
    assert_has(&run(&desk, 0, "ingest box --update"), &["an earlier version"]);
    run(&desk, 0, "fixity");
    run(&desk, 0, "audit");
}

#[test]
fn a_file_that_changes_while_it_is_read_is_not_taken_in() {
    let desk = Desk::new();
    desk.write("box/capture.bin", vec![0; 8 << 20]);
    let is_over = AtomicBool::new(false);
    let ingest = std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut file =
                std::fs::File::options().append(true).open(desk.path("box/capture.bin")).unwrap();
            while !is_over.load(Ordering::Relaxed) {
                file.write_all(b"x").unwrap();
                std::thread::sleep(std::time::Duration::from_micros(200));
            }
        });
        let ingest = desk.command(&["ingest", "box"]).output();
        is_over.store(true, Ordering::Relaxed);
        ingest.unwrap()
    });
    assert_has(
        &String::from_utf8_lossy(&ingest.stderr),
        &["capture.bin changed while it was read"],
    );
    assert_eq!(desk.count("?file a premis:File"), 0);
}

#[test]
fn a_list_that_contradicts_a_file_in_custody_is_a_mismatch() {
    let desk = Desk::new();
    desk.write("box/a.txt", "other");
    run(&desk, 0, "ingest box");
    desk.write("box.md5", format!("{ABC}  a.txt\n"));
    assert_has(&run(&desk, 1, "ingest box"), &["does not match"]);
    desk.remove("box.md5");
    run(&desk, 0, "ingest box");
    assert_eq!(attention(&desk, "premis-store"), ["never-checked"]);
}

#[test]
fn a_metadata_file_that_differs_from_its_mets_is_a_recorded_mismatch() {
    let desk = Desk::new();
    let reference = format!(
        r#"<amdSec><digiprovMD ID="d"><mdRef LOCTYPE="URL" MDTYPE="OTHER" x:href="run.log" CHECKSUMTYPE="MD5" CHECKSUM="{ABC}"/></digiprovMD></amdSec><fileSec>"#
    );
    desk.write("box/METS.xml", mets(&[]).replace("<fileSec>", &reference))
        .write("box/run.log", "abc and more");
    assert_has(&run(&desk, 0, "ingest box"), &["warning", "run.log has MD5"]);
    assert_eq!(desk.events(&["--type", "fixity check", "--outcome", "failure"]).len(), 1);
}
