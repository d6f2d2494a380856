//! Checking, copying and repairing stored files.

use std::fs;

use crate::lifecycle::{attention, run};
use crate::support::{Desk, assert_has, column};

fn held() -> Desk {
    let desk = Desk::new();
    for name in ["a", "b", "c", "d", "e"] {
        desk.write(&format!("disk/box/{name}.txt"), name);
    }
    run(&desk, 0, "ingest disk/box");
    desk
}

#[test]
fn changed_missing_moved_unreadable_and_new_files_are_told_apart() {
    let desk = held();
    desk.write("disk/box/a.txt", "A")
        .write("disk/box/new.txt", "new")
        .write("disk/box/sub/moved.txt", "c");
    ["b", "c", "d"]
        .iter()
        .for_each(|it| fs::remove_file(desk.path(&format!("disk/box/{it}.txt"))).unwrap());
    fs::create_dir(desk.path("disk/box/d.txt")).unwrap();
    let states = || column(&desk.json(&["fixity"])["findings"], "state");
    assert_eq!(states(), ["changed", "missing", "moved", "unreadable", "new"]);
    // A failure does not become the baseline, and a moved file is known at its new place.
    assert_eq!(states(), ["changed", "missing", "unreadable", "new"]);
}

#[test]
fn a_new_file_is_found_when_every_copy_is_intact() {
    let desk = held();
    desk.write("disk/box/sub/new.txt", "new");
    assert_eq!(column(&desk.json(&["fixity"])["findings"], "state"), ["new"]);
    assert_eq!(desk.count("?check a eventType:fix ; premis:outcome outcome:war"), 1);
}

#[test]
fn a_run_of_several_commits_records_every_check_once() {
    let desk = Desk::new();
    for number in 0..4200 {
        desk.write(&format!("box/{number:04}.txt"), "same");
    }
    run(&desk, 0, "ingest box --digest md5");
    desk.write("box/0000.txt", "changed").write("box/4199.txt", "changed");
    let checks =
        |outcome| desk.count(&format!("?check a eventType:fix ; premis:outcome outcome:{outcome}"));
    let before = checks("suc");
    run(&desk, 1, "fixity");
    assert_eq!([checks("suc") - before, checks("fai")], [4198, 2]);
}

#[test]
fn an_offline_volume_is_one_finding_and_no_failure() {
    let desk = held();
    fs::rename(desk.path("disk"), desk.path("away")).unwrap();
    assert_eq!(column(&desk.json(&["fixity", "--repair"])["findings"], "state"), ["unavailable"]);
    assert_eq!(desk.count("?event premis:outcome outcome:fai"), 0);
    assert!(!desk.path("disk").exists());
}

#[test]
fn a_modification_needs_a_reason_and_can_be_undone_by_another() {
    let desk = held();
    for content in ["changed", "a"] {
        desk.write("disk/box/a.txt", content);
        run(&desk, 1, "fixity");
        run(&desk, 2, "record modification a.txt");
        run(&desk, 0, "record modification a.txt --reason Corrected");
        run(&desk, 0, "fixity");
        run(&desk, 0, "audit");
    }
    assert_eq!(desk.count("?file rdfs:label 'a.txt' ; premis:fixity [ a hash:md5 ]"), 2);
}

#[test]
fn shards_cover_every_copy_once_and_a_spent_budget_leaves_the_rest_due() {
    let desk = held();
    assert_eq!(desk.json(&["fixity", "--budget", "0s"])["postponed"], 5);
    (1..=3).for_each(|shard| drop(run(&desk, 0, &format!("fixity --shard {shard}/3"))));
    assert_eq!(desk.count("?event a eventType:fix"), 5);
    assert_eq!(desk.json(&["fixity", "--due"])["not_due"], 5);
    run(&desk, 0, "init --check-interval 0s");
    assert_eq!(attention(&desk, "premis-store"), ["overdue"]);
    assert_eq!(desk.json(&["fixity", "--due"])["checked"], 5);
}

#[test]
fn a_damaged_file_is_never_copied_and_never_repairs_another() {
    let desk = held();
    run(&desk, 0, "replicate box --to one");
    desk.write("disk/box/a.txt", "bad").write("one/box/a.txt", "worse");
    run(&desk, 1, "replicate box --to two");
    assert_eq!(fs::read_dir(desk.path("two/box")).unwrap().count(), 4);
    assert_has(&run(&desk, 1, "fixity --repair"), &["not repaired"]);
    assert_eq!(fs::read(desk.path("one/box/a.txt")).unwrap(), b"worse");
}

#[test]
fn a_file_in_the_way_of_a_copy_is_left_alone() {
    let desk = held();
    desk.write("one/box/a.txt", "someone else's");
    assert_has(&run(&desk, 1, "replicate box --to one"), &["left as it is"]);
    assert_eq!(fs::read(desk.path("one/box/a.txt")).unwrap(), b"someone else's");
}

#[test]
fn a_tar_is_checked_member_by_member_and_repaired_whole() {
    let desk = Desk::new();
    desk.write("box/a.txt", "the first version");
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_dir_all("box", desk.path("box")).unwrap();
    let mut bytes = tar.into_inner().unwrap();
    desk.write("box.tar", &bytes);
    run(&desk, 0, "ingest box.tar");
    assert_eq!(
        desk.count("?tar rdfs:label 'box.tar' ; premis:compositionLevel ?level FILTER(?level = 1)"),
        1
    );
    run(&desk, 0, "replicate box.tar --to copy");
    let at = bytes.windows(5).position(|it| it == b"first").unwrap();
    bytes[at] ^= 1;
    desk.write("box.tar", &bytes);
    assert_has(&run(&desk, 1, "fixity"), &["box.tar/box/a.txt: changed", "2 changed"]);
    run(&desk, 0, "fixity --repair");
    assert_has(&run(&desk, 0, "fixity"), &["4 intact"]);
}
