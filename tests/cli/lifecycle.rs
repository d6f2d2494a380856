//! One collection's whole life, in two stores.

use std::fs;

use serde_json::Value;

use crate::support::{Desk, assert_has, column};

/// Runs a command line whose words are separated by `|` where they hold spaces.
#[track_caller]
pub fn run(desk: &Desk, code: i32, line: &str) -> String {
    let run = desk.exits(code, &words(line));
    run.out + &run.err
}

pub fn words(line: &str) -> Vec<&str> {
    line.split(if line.contains('|') { '|' } else { ' ' }).collect()
}

/// The kinds of finding that need attention.
#[track_caller]
pub fn attention(desk: &Desk, store: &str) -> Vec<String> {
    let audit = desk.json(&["--store", store, "audit"]);
    let found = |it: &&Value| it["needs_attention"] == true && it["count"] != 0;
    let sections = audit["sections"].as_array().unwrap().iter().filter(found);
    sections.map(|it| it["code"].as_str().unwrap().to_owned()).collect()
}

/// A store that asks for two copies, with the deposit `disk/box` and a copy on the disk D1 at `usb`.
pub fn two_copies() -> Desk {
    let desk = Desk::new();
    desk.write("disk/box/a.txt", "first").write("disk/box/sub/b.txt", "second");
    desk.write("disk/box/sub/c.txt", "third").folder("usb");
    run(&desk, 0, "init --organisation City --site Hall --copies 2");
    run(&desk, 0, "ingest disk/box");
    run(&desk, 0, "media add D1 --kind disk --site Home --path usb");
    run(&desk, 0, "replicate box --to usb");
    run(&desk, 0, "fixity");
    desk
}

/// The standing of each copy of a file, oldest first.
#[track_caller]
pub fn standings(desk: &Desk, file: &str) -> Vec<String> {
    column(&desk.json(&["show", file])["copies"], "standing")
}

/// The kind of each finding of a fixity run.
#[track_caller]
pub fn findings(desk: &Desk, line: &str) -> Vec<String> {
    column(&desk.json(&words(line))["findings"], "state")
}

/// Each custodian, with a star for one who still holds it; and the codes of the gaps.
#[track_caller]
pub fn chain(desk: &Desk, store: &str, object: &str) -> (String, Vec<String>) {
    let custody = desk.json(&["--store", store, "custody", object]);
    let name = |it: &Value| {
        format!(
            "{}{}",
            it["custodian"]["label"].as_str().unwrap(),
            if it["ended_with"].is_null() { "*" } else { "" }
        )
    };
    let holders: Vec<String> = custody["periods"].as_array().unwrap().iter().map(name).collect();
    (holders.join(" "), column(&custody["gaps"], "code"))
}

#[test]
fn a_collection_lives_its_whole_life_in_two_stores() {
    let (desk, here, there) = (Desk::new(), "premis-store", "second");
    desk.write("minutes/page.txt", "Present: the council.\n").write("minutes/scan.jpg", "scan");
    run(&desk, 0, "init --organisation City --site Hall --copies 3 --sites 2 --media-age 5y");
    run(&desk, 1, "ingest minutes --collection RMS45");
    run(
        &desk,
        0,
        "collection add RMS45 --title Minutes --custodian City --from Clerk --agreement SA-7 --rights Open",
    );
    run(&desk, 0, "ingest minutes --collection RMS45");
    assert_has(
        &run(&desk, 0, "show RMS45/RMS45_00000001/JPEG/RMS45_00000001_0001.jpg"),
        &["scan.jpg"],
    );
    assert_eq!(chain(&desk, here, "page.txt"), ("City*".into(), vec![]));
    assert_eq!(attention(&desk, here), ["never-checked", "too-few-copies", "too-few-sites"]);

    run(&desk, 0, "media add OLD --kind disk --site Annex --path old --since 2001");
    run(&desk, 0, "replicate RMS45 --to old");
    run(&desk, 0, "replicate minutes --to mirror");
    assert_has(&run(&desk, 0, "fixity"), &["6 intact"]);
    assert_eq!(attention(&desk, here), ["ageing-media"]);

    desk.write("old/minutes/page.txt", "Present: the councim.\n");
    assert_has(&run(&desk, 1, "fixity"), &["old/minutes/page.txt: changed"]);
    assert_eq!(chain(&desk, here, "page.txt").1, ["unrepaired-failure"]);
    assert_eq!(
        attention(&desk, here),
        ["unrepaired-failure", "too-few-copies", "too-few-sites", "ageing-media"]
    );
    let repair = run(&desk, 0, "fixity --repair");
    let aside = repair.split("kept in ").nth(1).unwrap().lines().next().unwrap();
    assert_eq!(fs::read(aside).unwrap(), b"Present: the councim.\n");
    assert_eq!(fs::read(desk.path("old/minutes/page.txt")).unwrap(), b"Present: the council.\n");
    assert_eq!(chain(&desk, here, "page.txt"), ("City*".into(), vec![]));
    assert_eq!(attention(&desk, here), ["ageing-media"]);

    run(&desk, 0, "media add NEW --kind disk --site Annex --path new");
    run(&desk, 0, "media migrate OLD --to NEW");
    fs::remove_dir_all(desk.path("old")).unwrap();
    assert_has(&run(&desk, 0, "fixity --due"), &["6 copies not due"]);
    run(&desk, 0, "audit --strict");

    desk.write("access/page.html", "<p>Present: the council.</p>");
    run(&desk, 0, "ingest access --collection RMS45");
    run(&desk, 0, "record normalization --source page.txt --outcome-object page.html");
    assert_eq!(chain(&desk, here, "page.html"), ("City*".into(), vec![]));
    assert_eq!(attention(&desk, here), ["never-checked", "too-few-copies", "too-few-sites"]);

    run(&desk, 0, "transfer RMS45 --from City --to State --agreement TA-3");
    run(&desk, 0, "export --format bag --collection RMS45 -o handover");
    run(&desk, 0, "--store second init --organisation State");
    run(&desk, 0, "--store second ingest handover");
    let [sent, received] =
        [here, there].map(|it| desk.json(&["--store", it, "custody", "page.html"]));
    assert_eq!(sent["object"]["iri"], received["object"]["iri"]);
    let received = column(&received["events"], "iri");
    assert!(column(&sent["events"], "iri").iter().all(|event| received.contains(event)));
    assert_eq!(chain(&desk, there, "page.txt"), ("City State*".into(), vec![]));
    assert_eq!(attention(&desk, there), ["never-checked"]);
    assert_has(&run(&desk, 0, "--store second fixity page.txt"), &["Checked 1 copy"]);
    run(&desk, 0, "--store second fixity");
    run(&desk, 0, "--store second audit");

    run(&desk, 0, "deaccession|RMS45|--reason|Handed over");
    assert_eq!(chain(&desk, here, "page.txt"), ("City State*".into(), vec![]));
    assert_has(&run(&desk, 0, "fixity"), &["Checked 0 copies"]);
    run(&desk, 0, "audit --strict");
    assert!(desk.path("minutes/page.txt").exists());
}

fn held() -> Desk {
    let desk = Desk::new();
    desk.write("box/a.txt", "a");
    run(&desk, 0, "init --organisation City");
    run(&desk, 0, "ingest box --from Clerk");
    desk
}

#[test]
fn a_giver_who_was_not_the_holder_is_flagged() {
    let desk = held();
    assert_has(&run(&desk, 0, "transfer box --from Museum --to State"), &["City was the holder"]);
    assert_eq!(chain(&desk, "premis-store", "a.txt").1, ["broken-transfer"]);
    assert!(attention(&desk, "premis-store").contains(&"custody-gap".into()));
}

#[test]
fn a_transfer_dated_by_its_day_follows_the_ingest_of_that_day() {
    let desk = held();
    let day = desk.events(&["--type", "ingestion"])[0]["date"].as_str().unwrap()[..10].to_owned();
    run(&desk, 0, &format!("transfer box --from City --to State --date {day}"));
    assert_eq!(chain(&desk, "premis-store", "a.txt"), ("Clerk City State*".into(), vec![]));
}

#[test]
fn a_deaccession_ends_the_period_of_custody_once() {
    let desk = held();
    run(&desk, 0, "deaccession box --reason Returned");
    assert_eq!(chain(&desk, "premis-store", "a.txt").0, "Clerk City");
    run(&desk, 1, "deaccession a.txt --reason Again");
}

#[test]
fn scanned_barcodes_are_recorded_and_an_unknown_one_stops_nothing() {
    let desk = held();
    run(&desk, 0, "media add T1 T2 --kind tape --site Hall");
    desk.write("scans", "T1\r\nT9\r\n\r\nT2\r\n");
    let scans = fs::File::open(desk.path("scans")).unwrap();
    let output = desk.command(&words("media place --site Vault")).stdin(scans).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(column(&desk.json(&["media", "list"]), "site"), ["Vault", "Vault"]);
}

#[test]
fn a_tape_counts_as_a_copy_under_its_collections_policy_until_it_is_lost() {
    let desk = Desk::new();
    run(&desk, 0, "collection add TOP");
    run(&desk, 0, "collection add SUB --parent TOP");
    desk.write("box/a.txt", "a")
        .write("premis-store/premistore.toml", "[collections.TOP]\ncopies = 2\n");
    for line in ["ingest box --collection SUB", "fixity", "media add T1 T2 --kind tape"] {
        run(&desk, 0, line);
    }
    assert_eq!(attention(&desk, "premis-store"), ["too-few-copies"]);
    run(&desk, 0, "media hold T1 box");
    run(&desk, 0, "media migrate T1 --to T2 --done-elsewhere");
    assert_eq!(attention(&desk, "premis-store"), ["never-checked"]);
    run(&desk, 0, "record|fixity check|a.txt|--outcome|pass|--copy|T2");
    run(&desk, 0, "audit");
    run(&desk, 0, "media status T2 --status lost");
    assert_eq!(attention(&desk, "premis-store"), ["too-few-copies"]);
}

#[test]
fn markup_in_a_note_or_a_name_stays_text_in_pages() {
    let desk = held();
    run(&desk, 0, "record|<script>x</script>|a.txt|--note|<script>y\u{1}|--outcome|fail");
    for (code, line) in [
        (0, "custody a.txt --format svg"),
        (0, "custody a.txt --format html"),
        (1, "audit --format html"),
    ] {
        let page = run(&desk, code, line);
        assert!(
            page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains('\u{1}'),
            "{page}"
        );
    }
}

#[test]
fn another_stores_copies_are_not_checked_here_and_its_events_have_a_source() {
    for name in ["history.ttl", "premis.xml"] {
        let desk = Desk::new();
        desk.write("box/a.txt", "a").ok(&["--store", "other", "ingest", "box"]);
        desk.write("log.csv", "object,type,date,outcome\na.txt,validation,2020,pass\n");
        desk.ok(&["--store", "other", "import", "log.csv"]);
        desk.ok(&["--store", "other", "export", "-o", name]);
        desk.ok(&["import", name]);

        desk.write("box/a.txt", "changed").run(&["fixity"]);
        assert_eq!(desk.count("?e premis:outcome outcome:fai"), 0, "{name}");
        assert_eq!(desk.count("?file premis:storedAt ?place"), 1, "{name}");
        desk.ok(&["verify"]);
        let event = &desk.select("SELECT ?e { ?e a eventType:val }")[0]["e"];
        assert_eq!(
            desk.ok(&["source", event]).out.as_bytes(),
            std::fs::read(desk.path(name)).unwrap()
        );
    }
}
