//! One kind of failure gives one exit status, whatever the command.

use std::fs::File;
use std::process::Stdio;

use crate::support::{Desk, assert_has};

fn desk_with_a_deposit() -> Desk {
    let desk = Desk::new();
    desk.write("minutes/a.txt", "one").write("more/b.txt", "two");
    desk.write("checks.csv", "object,type,date\na.txt,validation,2024-03-01\n");
    desk.ok(&["ingest", "minutes"]);
    desk
}

const ABOUT_AN_OBJECT: [&[&str]; 13] = [
    &["show", "x.tif"],
    &["custody", "x.tif"],
    &["audit", "x.tif"],
    &["fixity", "x.tif"],
    &["events", "--object", "x.tif"],
    &["export", "--object", "x.tif"],
    &["query", "history", "--param", "object=x.tif"],
    &["record", "validation", "x.tif"],
    &["replicate", "x.tif", "--to", "annex"],
    &["transfer", "x.tif", "--from", "A", "--to", "B"],
    &["deaccession", "x.tif", "--reason", "Returned"],
    &["rights", "show", "x.tif"],
    &["rights", "add", "x.tif", "--basis", "donor"],
];

#[test]
fn an_unknown_object_is_a_refusal() {
    let desk = desk_with_a_deposit();
    for command in ABOUT_AN_OBJECT {
        assert_has(&desk.exits(1, command).err, &["no object in the store is called \"x.tif\""]);
    }
}

#[test]
fn an_unknown_collection_is_a_refusal() {
    let desk = desk_with_a_deposit();
    for command in [
        &["import", "checks.csv"][..],
        &["ingest", "more"],
        &["audit"],
        &["export"],
        &["export", "--format", "bag", "-o", "bag"],
    ] {
        let run = desk.exits(1, &[command, &["--collection", "C9"]].concat());
        assert_has(&run.err, &["no collection in the store is called \"C9\""]);
    }
    desk.exits(1, &["collection", "show", "C9"]);
    desk.exits(1, &["collection", "add", "C10", "--parent", "C9"]);
}

#[test]
fn a_missing_store_stops_every_command_that_needs_one_and_none_is_made() {
    let desk = Desk::new();
    let others: [&[&str]; 3] =
        [&["media", "place", "T1", "--site", "Vault"], &["verify"], &["log"]];
    for command in ABOUT_AN_OBJECT.into_iter().chain(others) {
        assert_has(&desk.exits(2, command).err, &["there is no store at"]);
        assert!(!desk.path("premis-store").exists(), "{command:?}");
    }
}

/// Each of these finds something, and would exit with 1.
const WITH_FINDINGS: [&[&str]; 7] = [
    &["fixity"],
    &["fixity", "--format", "json"],
    &["fixity", "--format", "csv"],
    &["audit"],
    &["import", "checks.csv", "missing.csv"],
    &["ingest", "minutes", "missing"],
    &["check", "checks.csv"],
];

#[test]
#[cfg(target_os = "linux")]
fn a_report_that_cannot_be_written_is_an_error() {
    let desk = desk_with_a_deposit();
    desk.rot("minutes/a.txt");
    let clean: [&[&str]; 3] = [&["verify"], &["log"], &["media", "add", "T1", "--kind", "tape"]];
    for command in WITH_FINDINGS.into_iter().chain(clean) {
        let full_disk = File::create("/dev/full").unwrap();
        let output = desk.command(command).stdout(full_disk).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{command:?}");
        assert_has(&String::from_utf8_lossy(&output.stderr), &["cannot write the output"]);
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_hides_no_finding() {
    let desk = desk_with_a_deposit();
    desk.rot("minutes/a.txt");
    let with_findings = WITH_FINDINGS.map(|command| (command, 1));
    for (command, status) in with_findings.into_iter().chain([(&["export"][..], 0)]) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(command).stdout(Stdio::from(writer)).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{command:?}");
        assert!(!String::from_utf8_lossy(&output.stderr).contains("output"), "{command:?}");
    }
}
