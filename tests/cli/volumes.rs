//! Disks that are unplugged, moved, swapped, cloned and lost.

use std::fs;

use crate::lifecycle::{attention, findings, run, standings, two_copies};
use crate::support::{Desk, assert_has};
use crate::trust::copy_folder;

const STORE: &str = "premis-store";

/// Puts a disk on the shelf, and leaves its mount point empty.
fn unplug(desk: &Desk, mount_point: &str, name: &str) {
    desk.rename(mount_point, &format!("shelf/{name}")).folder(mount_point);
}

fn plug_in(desk: &Desk, name: &str, mount_point: &str) {
    desk.rename(&format!("shelf/{name}"), mount_point);
}

fn is_bare(desk: &Desk, folder: &str) -> bool {
    fs::read_dir(desk.path(folder)).unwrap().next().is_none()
}

#[test]
fn a_bare_mount_point_is_never_written_to_and_its_copies_do_not_count() {
    let desk = two_copies();
    desk.write("more/x.txt", "x").folder("spare");
    run(&desk, 0, "ingest more");
    run(&desk, 0, "media add D2 --kind disk --path spare");
    run(&desk, 0, "replicate more --to spare");
    unplug(&desk, "usb", "D1");
    assert_eq!(findings(&desk, "fixity --repair --due"), ["unavailable"]);
    for line in [
        "replicate more --to usb",
        "replicate more --to usb/sub --medium D1",
        "media migrate D2 --to D1",
    ] {
        assert_has(&run(&desk, 1, line), &["D1 is not there"]);
    }
    assert_has(&run(&desk, 0, "media mount D1 --path usb"), &["neither the marker nor the files"]);
    assert!(is_bare(&desk, "usb"));
    assert_eq!(attention(&desk, STORE), ["too-few-copies", "unreachable"]);

    plug_in(&desk, "D1", "usb");
    assert_has(&run(&desk, 0, "fixity --due"), &["Checked 3 copies"]);
    run(&desk, 0, "audit");
}

#[test]
fn a_disk_that_is_recorded_as_away_counts_and_is_no_finding() {
    let desk = two_copies();
    unplug(&desk, "usb", "D1");
    run(&desk, 1, "fixity");
    run(&desk, 0, "media remove D1");
    run(&desk, 0, "audit");
    assert_has(&run(&desk, 0, "fixity"), &["3 copies not checked, on disks that are away"]);
    run(&desk, 1, "fixity --medium D1");
    run(&desk, 1, "replicate box --to usb");
    assert!(is_bare(&desk, "usb"));
}

#[test]
fn copies_follow_their_disk_to_another_path_and_are_lost_with_it() {
    let desk = two_copies();
    desk.rot("usb/box/a.txt").run(&["fixity"]);
    desk.rename("usb", "media/usb1").folder("usb");
    run(&desk, 0, "media mount D1 --path media/usb1");
    assert_eq!(standings(&desk, "a.txt"), ["verified", "failed"]);
    run(&desk, 0, "fixity --repair");
    assert_eq!(desk.read("media/usb1/box/a.txt"), "first");
    run(&desk, 0, "audit");
    run(&desk, 1, "replicate box --to usb");
    assert!(is_bare(&desk, "usb"));

    // A place at which it has been is looked at unasked.
    desk.rename("media/usb1", "usb");
    assert_has(&run(&desk, 0, "fixity"), &["D1 is now at", "6 intact"]);
    run(&desk, 0, "media status D1 --status lost");
    assert_eq!(attention(&desk, STORE), ["too-few-copies"]);
}

#[test]
fn two_disks_take_turns_at_one_path() {
    let desk = two_copies();
    unplug(&desk, "usb", "D1");
    run(&desk, 0, "media remove D1");
    run(&desk, 0, "media add D2 --kind disk");
    run(&desk, 0, "replicate box --to usb --medium D2");
    assert_eq!(standings(&desk, "a.txt"), ["verified"; 3]);
    desk.rot("usb/box/a.txt").run(&["fixity"]);

    unplug(&desk, "usb", "D2");
    plug_in(&desk, "D1", "usb");
    assert_has(&run(&desk, 1, "replicate box --to usb --medium D2"), &["is on the medium D1"]);
    assert_has(&run(&desk, 1, "fixity"), &["D1 is in its place", "6 intact"]);
    // The pass on one disk does not close the failure on the other.
    assert_eq!(standings(&desk, "a.txt"), ["verified", "verified", "failed"]);
}

#[test]
fn a_new_disk_does_not_inherit_the_copies_of_a_destroyed_one() {
    let desk = two_copies();
    desk.remove("usb").folder("usb");
    run(&desk, 0, "media status D1 --status destroyed");
    run(&desk, 1, "replicate box --to usb");
    run(&desk, 0, "media add D2 --kind disk --path usb");
    assert_eq!(attention(&desk, STORE), ["too-few-copies"]);
    run(&desk, 0, "replicate box --to usb");
    run(&desk, 0, "audit");
}

#[test]
fn a_migration_at_one_mount_point_takes_its_files_from_another_copy() {
    let desk = two_copies();
    unplug(&desk, "usb", "D1");
    run(&desk, 0, "media add D2 --kind disk --path usb");
    assert_has(&run(&desk, 0, "media migrate D1 --to D2"), &["3 files", "D1 is retired"]);
    assert_eq!(desk.read("usb/box/sub/b.txt"), "second");
    assert_eq!(standings(&desk, "a.txt"), ["verified"; 2]);
    run(&desk, 0, "audit");
}

#[test]
fn a_retired_disk_is_not_taken_for_the_one_that_replaced_it() {
    let desk = two_copies();
    unplug(&desk, "usb", "D1");
    run(&desk, 0, "media add D2 --kind disk --path usb");
    run(&desk, 0, "media migrate D1 --to D2");
    unplug(&desk, "usb", "D2");
    plug_in(&desk, "D1", "usb");
    assert_has(&run(&desk, 1, "media mount D2 --path usb"), &["is the medium D1, and not D2"]);
    assert_has(&run(&desk, 1, "fixity"), &["D1 is in its place"]);
    assert_eq!(attention(&desk, STORE), ["too-few-copies", "unreachable"]);
}

#[test]
fn a_package_folder_that_has_vanished_from_a_present_volume_is_restored() {
    for folder in ["usb/box", "disk/box"] {
        let desk = two_copies();
        desk.remove(folder);
        assert_eq!(findings(&desk, "fixity"), ["missing"; 3], "{folder}");
        assert_eq!(attention(&desk, STORE), ["unrepaired-failure", "too-few-copies"]);
        run(&desk, 0, "fixity --repair");
        assert_eq!(desk.read(&format!("{folder}/sub/c.txt")), "third");
        run(&desk, 0, "audit");
    }
}

#[test]
fn a_deposit_gets_no_marker_and_another_disk_in_its_place_is_not_repaired() {
    let desk = two_copies();
    assert_eq!(fs::read_dir(desk.path("disk")).unwrap().count(), 1);
    assert_eq!(fs::read_dir(desk.path("disk/box")).unwrap().count(), 2);
    unplug(&desk, "disk", "main");
    desk.write("disk/box/a.txt", "somebody else's");
    assert_eq!(findings(&desk, "fixity --repair"), ["unavailable"]);
    assert_eq!(desk.read("disk/box/a.txt"), "somebody else's");
}

#[test]
fn a_disk_that_is_registered_later_takes_its_deposits_and_copies_along() {
    let desk = Desk::new();
    desk.write("disk/box/a.txt", "a").write("other/b.txt", "b");
    for line in [
        "ingest disk/box other",
        "replicate other --to disk/copies",
        "media add D1 --kind disk --path disk",
    ] {
        run(&desk, 0, line);
    }
    desk.rename("disk", "elsewhere/disk");
    run(&desk, 0, "media mount D1 --path elsewhere/disk");
    assert_has(&run(&desk, 0, "fixity --medium D1"), &["2 intact"]);
}

#[test]
fn a_clone_is_a_volume_of_its_own() {
    let desk = two_copies();
    copy_folder(&desk.path("usb"), &desk.path("clone"));
    run(&desk, 0, "media add D2 --kind disk --path clone");
    run(&desk, 0, "replicate box --to clone");
    unplug(&desk, "usb", "D1");
    run(&desk, 1, "fixity");
    assert_eq!(standings(&desk, "a.txt"), ["verified", "unreachable", "verified"]);
}

#[test]
fn one_medium_or_one_site_can_be_checked_and_a_mistyped_one_is_refused() {
    let desk = two_copies();
    desk.rot("disk/box/a.txt");
    assert_has(&run(&desk, 0, "fixity --medium D1"), &["3 intact"]);
    assert_has(&run(&desk, 0, "fixity --site Home"), &["3 intact"]);
    assert_has(&run(&desk, 1, "fixity --site Hall"), &["2 intact, 1 changed"]);
    assert_has(&run(&desk, 1, "fixity --site Hal"), &["`Hall`"]);
    run(&desk, 1, "fixity --medium D9");
}

#[cfg(unix)]
#[test]
fn links_to_a_file_are_one_copy() {
    let desk = Desk::new();
    desk.write("box/a.txt", "a").folder("hard/box").folder("soft");
    fs::hard_link(desk.path("box/a.txt"), desk.path("hard/box/a.txt")).unwrap();
    std::os::unix::fs::symlink("../box", desk.path("soft/box")).unwrap();
    run(&desk, 0, "ingest box");
    assert_has(&run(&desk, 1, "replicate box --to hard"), &["the same file as"]);
    assert_has(&run(&desk, 1, "replicate box --to soft"), &["leads off the volume"]);
    assert_eq!(standings(&desk, "a.txt").len(), 1);

    run(&desk, 0, "replicate box --to usb");
    desk.remove("usb/box/a.txt");
    fs::hard_link(desk.path("box/a.txt"), desk.path("usb/box/a.txt")).unwrap();
    assert_eq!(findings(&desk, "fixity"), ["linked"]);
    assert_eq!(standings(&desk, "a.txt"), ["verified", "failed"]);
    run(&desk, 0, "fixity --repair");
    desk.write("box/a.txt", "changed");
    assert_eq!(desk.read("usb/box/a.txt"), "a");
}

#[test]
fn a_new_folder_under_the_mount_point_of_an_absent_disk_is_refused() {
    let desk = two_copies();
    run(&desk, 0, "replicate box --to annex/2025");
    unplug(&desk, "annex", "annex");
    run(&desk, 1, "replicate box --to annex/2026");
    assert!(is_bare(&desk, "annex"));
}

#[test]
fn two_spellings_of_a_site_are_one_site() {
    let desk = two_copies();
    run(&desk, 0, "init --sites 2");
    run(&desk, 0, "audit");
    run(&desk, 0, "media status D1 --site hall");
    assert_eq!(attention(&desk, STORE), ["too-few-sites"]);
}

#[test]
fn copies_that_a_disk_is_only_said_to_hold_come_with_the_way_to_verify_them() {
    let desk = two_copies();
    desk.folder("new").rot("usb/box/a.txt").run(&["fixity"]);
    run(&desk, 0, "media add D2 --kind disk --path new");
    assert_has(
        &run(&desk, 1, "media migrate D1 --to D2 --done-elsewhere"),
        &["nothing was recorded"],
    );
    run(&desk, 0, "fixity --repair");
    assert_has(
        &run(&desk, 0, "media migrate D1 --to D2 --done-elsewhere"),
        &["premistore replicate"],
    );
    run(&desk, 0, "replicate box --to new");
    assert_eq!(standings(&desk, "a.txt"), ["verified"; 2]);
}

#[test]
fn a_registered_disk_is_not_taken_for_another_that_had_the_same_files_at_its_path() {
    let desk = two_copies();
    run(&desk, 0, "replicate box --to spare");
    unplug(&desk, "spare", "first");
    for line in [
        "media add D2 --kind disk --path spare",
        "replicate box --to spare",
        "media mount D2 --path spare",
    ] {
        run(&desk, 0, line);
    }
    run(&desk, 1, "fixity");
    assert_eq!(standings(&desk, "a.txt"), ["verified", "verified", "unreachable", "verified"]);
}
