//! New versions of a package, and the damage that must not pass for one.

use crate::lifecycle::{attention, chain, findings, run, standings, two_copies};
use crate::support::{Desk, assert_has, column};

const UPDATE: &str = "ingest disk/box --update";

fn count(desk: &Desk, event_type: &str) -> usize {
    desk.events(&["--type", event_type]).len()
}

#[test]
fn each_change_is_named() {
    let desk = two_copies();
    desk.write("disk/box/a.txt", "corrected").write("disk/box/new.txt", "new");
    desk.rename("disk/box/sub/b.txt", "disk/box/d.txt").remove("disk/box/sub/c.txt");
    let changes = [
        "changed: a.txt",
        "renamed: d.txt (was sub/b.txt)",
        "added: new.txt",
        "removed: sub/c.txt",
    ];
    assert_has(&run(&desk, 0, UPDATE), &changes);
}

#[test]
fn a_file_with_an_open_failure_is_left_alone_while_the_rest_is_taken_in() {
    let desk = two_copies();
    desk.write("disk/box/a.txt", "damaged")
        .remove("disk/box/sub/b.txt")
        .write("disk/box/new.txt", "new");
    assert_has(&run(&desk, 1, "fixity"), &["--update` takes it in"]);
    assert_has(
        &run(&desk, 1, UPDATE),
        &["a.txt was not taken in", "b.txt was not taken in", "added: new.txt"],
    );
    assert_eq!([count(&desk, "modification"), count(&desk, "deaccession")], [0, 0]);
    run(&desk, 0, "fixity --repair");
    assert_eq!([desk.read("disk/box/a.txt"), desk.read("disk/box/sub/b.txt")], ["first", "second"]);
}

#[test]
fn content_that_differs_with_the_same_size_and_time_is_decay() {
    let desk = two_copies();
    // A file that was only touched is known by its new time once that has been seen.
    desk.write("disk/box/a.txt", "first");
    run(&desk, 0, "fixity");
    desk.rot("disk/box/a.txt");
    assert_has(&run(&desk, 1, "record modification a.txt --reason Mistaken"), &["decay"]);
    assert_has(&run(&desk, 1, UPDATE), &["decay", "--reason"]);
    assert_eq!(standings(&desk, "a.txt"), ["failed", "verified"]);

    run(&desk, 0, "ingest disk/box --update --reason Intended");
    assert!(desk.events(&["--type", "modification"])[0]["detail"].to_string().contains("Intended"));
    assert_eq!(standings(&desk, "a.txt"), ["verified", "outdated"]);
}

#[test]
fn what_changes_or_vanishes_during_a_move_is_repaired_at_the_new_place() {
    let desk = two_copies();
    desk.rename("disk/box", "archive/box")
        .write("archive/box/a.txt", "")
        .remove("archive/box/sub/b.txt");
    assert_has(
        &run(&desk, 1, "ingest archive/box --update"),
        &["changed during a move", "missing during a move"],
    );
    assert_eq!(findings(&desk, "fixity --repair"), ["changed", "missing"]);
    assert_eq!([desk.read("archive/box/a.txt"), desk.read("usb/box/a.txt")], ["first"; 2]);
    assert!(!desk.path("disk/box").exists());
    run(&desk, 0, "audit");
}

#[test]
fn a_second_folder_that_differs_changes_nothing_without_a_reason() {
    let desk = two_copies();
    desk.write("other/box/a.txt", "first").write("other/box/sub/b.txt", "rewritten");
    let before = desk.triples();
    assert_has(
        &run(&desk, 1, "ingest other/box --update"),
        &["nothing was taken in", "changed: sub/b.txt"],
    );
    assert_eq!(desk.triples(), before);
}

#[test]
fn a_further_copy_is_not_taken_for_a_new_version() {
    let desk = two_copies();
    desk.write("disk/box/a.txt", "corrected");
    run(&desk, 0, UPDATE);
    assert_has(&run(&desk, 1, "ingest usb/box --update"), &["earlier version"]);
    assert_eq!(count(&desk, "modification"), 1);
    assert_eq!(standings(&desk, "b.txt"), ["verified"; 2]);
}

#[test]
fn renamed_files_keep_their_history_and_their_other_copies_follow() {
    for check_first in [false, true] {
        let desk = two_copies();
        run(&desk, 0, "record|virus check|b.txt|--outcome|success");
        desk.rename("disk/box/sub", "disk/box/photos")
            .rename("disk/box/photos/b.txt", "disk/box/photos/z.txt");
        if check_first {
            assert_eq!(findings(&desk, "fixity"), ["moved"; 2]);
        }
        desk.write("disk/box/new.txt", "new");
        run(&desk, 0, UPDATE);
        assert_eq!(count(&desk, "deaccession"), 0);
        assert_has(&run(&desk, 0, "custody photos/z.txt"), &["virus check"]);
        run(&desk, 0, "replicate box --to usb");
        assert_eq!(desk.read("usb/box/photos/z.txt"), "second");
        assert!(!desk.path("usb/box/sub").exists());
        assert_has(&run(&desk, 0, "fixity"), &["8 intact"]);
    }
}

#[test]
fn a_file_that_decays_in_a_renamed_folder_is_not_taken_for_a_new_one() {
    let desk = two_copies();
    desk.rename("disk/box/sub", "disk/box/photos").write("disk/box/photos/c.txt", "thi");
    assert_has(&run(&desk, 1, UPDATE), &["renamed: photos/b.txt", "photos/c.txt was not taken in"]);
    run(&desk, 0, "fixity --repair");
    assert_eq!(desk.read("disk/box/photos/c.txt"), "third");
}

#[test]
fn a_package_is_followed_when_its_own_folder_is_renamed() {
    let desk = two_copies();
    desk.rename("disk/box", "disk/minutes");
    assert_has(&run(&desk, 1, "fixity --repair"), &["has been renamed", "minutes --update"]);
    assert_has(&run(&desk, 1, "ingest disk/minutes"), &["--update"]);
    run(&desk, 0, "ingest disk/minutes --update");
    assert_has(&run(&desk, 0, "ingest disk/minutes"), &["unchanged"]);
    assert_eq!([desk.count("?it a ps:Package"), desk.count("?it a premis:File")], [1, 3]);
    assert_has(&run(&desk, 0, "fixity minutes"), &["6 intact"]);
    run(&desk, 0, "audit");
}

#[test]
fn litter_and_the_users_patterns_are_ignored_unless_listed_or_on_record() {
    let desk = Desk::new();
    for name in ["a.txt", "old.log", ".DS_Store", "sub/._a.txt", "work.tmp", "Thumbs.db"] {
        desk.write(&format!("box/{name}"), "abc");
    }
    desk.write("box.md5", "900150983cd24fb0d6963f7d28e17f72  box/Thumbs.db\n");
    assert_has(&run(&desk, 0, "ingest box --ignore *.tmp"), &["3 files,", "3 files ignored"]);
    assert_has(&run(&desk, 0, "init --ignore *.log"), &["*.log"]);
    desk.write("box/new.log", "new");
    assert_has(&run(&desk, 0, "fixity"), &["3 intact", "4 files ignored"]);
    assert_has(&run(&desk, 0, "ingest box --update"), &["unchanged: 3 files"]);
    assert_eq!(desk.count("?file a premis:File ; ps:modified ?time"), 3);
}

#[test]
fn no_option_of_a_second_ingest_is_dropped_in_silence() {
    let desk = Desk::new();
    desk.write("box/a.txt", "abc");
    for line in [
        "init --organisation City",
        "collection add A",
        "collection add B",
        "ingest box --collection A",
    ] {
        run(&desk, 0, line);
    }
    assert_eq!(chain(&desk, "premis-store", "a.txt").1, ["no-origin"]);
    run(&desk, 0, "ingest box --from Clerk --digest sha1");
    assert_eq!(chain(&desk, "premis-store", "a.txt"), ("City*".into(), vec![]));
    assert!(
        column(&desk.json(&["show", "a.txt"])["digests"], "value")
            .contains(&"a9993e364706816aba3e25717850c26c9cd0d89d".into())
    );
    let said = run(&desk, 0, "ingest box --from Mayor --collection B --site Annex --reason None");
    assert_has(
        &said,
        &[
            "coming from Clerk",
            "collection A already",
            "--site has no effect",
            "--reason is not recorded",
        ],
    );
    assert_eq!(attention(&desk, "premis-store"), ["never-checked"]);
}

#[test]
fn init_prints_the_policy_as_it_understood_it() {
    let desk = Desk::new();
    assert_has(&run(&desk, 0, "init --check-interval 6m"), &["warning", "every 6 minutes"]);
    let said = run(&desk, 0, "init --copies 3 --sites 2 --check-interval 6months --media-age 7y");
    assert_has(
        &said,
        &["3 copies, at 2 sites, each checked every 6 months, on media no older than 7 years"],
    );
}

#[test]
fn a_damaged_further_copy_is_not_taken_for_a_modification() {
    let desk = two_copies();
    desk.write("usb/box/a.txt", "");
    assert_has(
        &run(&desk, 1, "record modification a.txt --reason Typo"),
        &["usb/box/a.txt", "--copy"],
    );
    desk.write("disk/box/a.txt", "corrected");
    assert_has(
        &run(&desk, 0, "record modification a.txt --reason Typo"),
        &["disk/box/a.txt (9 bytes)"],
    );
}

#[test]
fn a_bag_that_decays_in_custody_is_repaired_and_is_no_refused_delivery() {
    let desk = Desk::new();
    desk.write("bag/bagit.txt", "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")
        .write("bag/data/a.txt", "abc");
    desk.write("bag/manifest-md5.txt", "900150983cd24fb0d6963f7d28e17f72  data/a.txt\n");
    run(&desk, 0, "ingest bag");
    run(&desk, 0, "replicate bag --to usb");
    desk.rot("bag/data/a.txt");
    assert_has(&run(&desk, 1, "ingest bag --update"), &["fixity --repair"]);
    assert_eq!(standings(&desk, "a.txt"), ["failed", "verified"]);
    run(&desk, 0, "fixity --repair");
    run(&desk, 0, "audit");
}

#[test]
fn a_deaccessioned_file_does_not_come_back_in_silence() {
    let desk = two_copies();
    run(&desk, 0, "deaccession a.txt --reason Private");
    assert_has(&run(&desk, 0, UPDATE), &["warning", "a.txt had been deaccessioned"]);
}
