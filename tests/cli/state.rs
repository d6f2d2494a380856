//! One state: `custody`, `audit`, `fixity` and the named queries agree, whatever the dates say.

use crate::lifecycle::{attention, chain, run, standings, two_copies, words};
use crate::support::{Desk, assert_has, column};

const STORE: &str = "premis-store";

fn listed(desk: &Desk, before: &str) -> Vec<String> {
    let before = format!("before={before}");
    let rows = desk.ok(&["query", "overdue-fixity", "--param", &before, "--format", "csv"]).out;
    let mut files: Vec<String> =
        rows.lines().skip(1).map(|row| row.split(',').next().unwrap().into()).collect();
    files.sort();
    files
}

/// Asks every command whether `a.txt` of [`two_copies`] is in custody.
#[track_caller]
fn assert_in_custody(desk: &Desk, expected: bool) {
    let answers = [
        desk.json(&["custody", "a.txt"])["object"]["in_custody"] == true,
        chain(desk, STORE, "a.txt").0.ends_with('*'),
        desk.json(&["audit"])["files"] == 3,
        desk.json(&["fixity", "--dry-run"])["checked"] == 6,
        listed(desk, "9000").contains(&"a.txt".into()),
    ];
    assert_eq!(answers, [expected; 5]);
}

fn now() -> String {
    chrono::Utc::now().format("%Y-%m-%dT%H:%M:%S%.6fZ").to_string()
}

fn import(desk: &Desk, rows: &str) {
    desk.write("log.csv", format!("object,type,date,outcome,agent,location,medium\n{rows}\n"));
    desk.ok(&["import", "log.csv"]);
}

#[test]
fn a_file_leaves_and_comes_back_however_vaguely_its_deaccession_is_dated() {
    for (object, length) in [("a.txt", 4), ("a.txt", 7), ("box", 7), ("a.txt", 10)] {
        let desk = two_copies();
        run(
            &desk,
            0,
            &format!("deaccession {object} --reason Returned --date {}", &now()[..length]),
        );
        assert_in_custody(&desk, false);
        run(&desk, 0, "ingest disk/box --update");
        assert_in_custody(&desk, true);
        run(&desk, 0, "deaccession a.txt --reason Again");
        assert_in_custody(&desk, false);
    }
}

#[test]
fn a_deaccession_that_is_dated_before_the_ingest_or_in_the_future_ends_nothing() {
    for date in ["2001", "2996-01-01"] {
        let desk = two_copies();
        assert_has(
            &run(&desk, 0, &format!("deaccession a.txt --reason Returned --date {date}")),
            &["stays in custody"],
        );
        assert_in_custody(&desk, true);
    }
}

#[test]
fn a_wrong_clock_changes_nothing_about_custody_or_failures() {
    for offset in ["-10y", "+10y"] {
        let desk = two_copies();
        let wrongly = |line: &str| desk.run_under(&["faketime", "-f", offset], &words(line));
        let Some(_) = wrongly("deaccession a.txt --reason Returned") else { return };
        assert_in_custody(&desk, false);
        run(&desk, 0, "ingest disk/box --update");
        assert_in_custody(&desk, true);

        wrongly("fixity");
        desk.rot("usb/box/a.txt");
        wrongly("fixity");
        import(&desk, "a.txt,fixity check,2024-01-01,pass,robot,,D1");
        assert_eq!(standings(&desk, "a.txt")[1], "failed");
        run(&desk, 0, "fixity --repair");
        run(&desk, 0, "audit");
    }
}

#[test]
fn only_a_later_verification_of_the_copy_closes_its_failure() {
    let desk = two_copies();
    let copy = desk.path("usb/box/a.txt").canonicalize().unwrap().display().to_string();
    import(&desk, &format!("a.txt,fixity check,2996-01-01,pass,robot,{copy},"));
    desk.rot("usb/box/a.txt").run(&["fixity"]);
    assert_has(&run(&desk, 0, "record recovery a.txt --outcome success"), &["stays open"]);
    run(&desk, 0, "record recovery a.txt --outcome success --copy usb");
    assert_has(
        &run(&desk, 0, "record|fixity check|a.txt|--outcome|pass|--copy|D1"),
        &["stays open"],
    );
    run(&desk, 0, "record modification a.txt --reason Nothing --copy disk");
    import(
        &desk,
        &format!(
            "a.txt,fixity check,2997-01-01,pass,robot,{copy},\na.txt,recovery,{},pass,robot,,",
            now()
        ),
    );
    assert_eq!(attention(&desk, STORE), ["unrepaired-failure", "too-few-copies"]);
    assert!(chain(&desk, STORE, "a.txt").1.contains(&"unrepaired-failure".into()));
    assert_has(&run(&desk, 0, "query failed-fixity"), &["a.txt"]);
    assert_eq!(listed(&desk, &now()), ["a.txt", "b.txt", "c.txt"]);

    import(&desk, &format!("a.txt,fixity check,{},pass,robot,{copy},", now()));
    run(&desk, 0, "audit");
}

#[test]
fn a_repair_does_not_close_a_failed_virus_check() {
    let desk = two_copies();
    run(&desk, 0, "record|virus check|a.txt|--outcome|failure");
    desk.rot("usb/box/a.txt");
    run(&desk, 0, "fixity --repair");
    run(&desk, 0, "record recovery a.txt");
    assert_eq!(attention(&desk, STORE), ["unrepaired-failure"]);
    run(&desk, 0, "record|virus check|a.txt|--outcome|success");
    run(&desk, 0, "audit");
}

#[test]
fn a_failure_is_open_whatever_its_agent_is_called() {
    let desk = two_copies();
    import(
        &desk,
        "a.txt,fixity check,2024-01-01,fail,premistore,/vault/a.txt,\nb.txt,recovery,2024-01-01,fail,premistore,,",
    );
    assert_eq!(column(&desk.json(&["audit"])["sections"][0]["items"], "label"), ["a.txt", "b.txt"]);
}

#[test]
fn a_tapes_check_of_a_package_counts_for_the_files_in_it() {
    let desk = Desk::new();
    desk.write("box/a.txt", "a").write("box/b.txt", "b");
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_dir_all("box", desk.path("box")).unwrap();
    desk.write("box.tar", tar.into_inner().unwrap());
    for line in
        ["ingest box.tar", "media add T1 T2 --kind tape", "media hold T1 box", "media hold T2 box"]
    {
        run(&desk, 0, line);
    }
    assert_eq!(listed(&desk, "2020"), ["a.txt", "b.txt", "box.tar"]);
    import(
        &desk,
        "box,fixity check,2021-01-01,pass,robot,,T1\nbox.tar,fixity check,2021-01-01,fail,robot,,T2",
    );
    assert_eq!(standings(&desk, "a.txt"), ["unchecked", "verified", "failed"]);
    assert!(listed(&desk, "2020").is_empty());
    assert!(attention(&desk, STORE).contains(&"unrepaired-failure".into()));
    import(&desk, "box,fixity check,2021-06-01,pass,robot,,T2");
    assert_eq!(standings(&desk, "b.txt"), ["unchecked", "verified", "verified"]);
    assert!(!attention(&desk, STORE).contains(&"unrepaired-failure".into()));
}

#[test]
fn a_tape_with_an_earlier_version_counts_again_when_the_new_one_is_written_to_it() {
    let desk = two_copies();
    run(&desk, 0, "media add T1 --kind tape");
    run(&desk, 0, "media hold T1 box");
    desk.write("disk/box/a.txt", "corrected");
    run(&desk, 0, "ingest disk/box --update");
    import(&desk, &format!("box,fixity check,{},pass,robot,,T1", now()));
    assert_eq!(standings(&desk, "a.txt")[2], "outdated");
    assert_has(&run(&desk, 0, "media hold T1 box"), &["1 more file"]);
    assert_eq!(standings(&desk, "a.txt")[2..], ["unchecked"]);
}

#[test]
fn a_file_that_documents_call_deleted_is_not_due_for_checks() {
    let desk = Desk::new();
    let file =
        |name| format!(r#"<file ID="{name}"><FLocat LOCTYPE="URL" x:href="{name}.tif"/></file>"#);
    let groups = format!(
        r#"<fileGrp USE="deleted">{}</fileGrp><fileGrp>{}</fileGrp>"#,
        file("old"),
        file("new")
    );
    desk.write("mets.xml", format!(r#"<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"><fileSec>{groups}</fileSec></mets>"#));
    desk.ok(&["import", "mets.xml"]);
    import(
        &desk,
        "gone.tif,deletion,2020,pass,robot,,\nspare.tif,deletion,2020,pass,robot,/staging,\nback.tif,deletion,2020,pass,robot,,\nback.tif,ingestion,2021,pass,robot,,",
    );
    assert_eq!(listed(&desk, "2030"), ["back.tif", "new.tif", "spare.tif"]);
    assert_eq!(desk.json(&["audit"])["files"], 3);
}
