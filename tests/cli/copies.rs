//! How copies are written, read back and repaired.

#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, SystemTime};

use crate::lifecycle::{attention, findings, run, standings, two_copies};
use crate::support::{Desk, assert_has};

fn mode(desk: &Desk, name: &str) -> u32 {
    desk.path(name).metadata().unwrap().permissions().mode() & 0o777
}

/// The path at which a repair says that it has kept what it replaced.
fn kept(said: &str) -> &str {
    said.split("kept in ").nth(1).unwrap().lines().next().unwrap()
}

#[test]
fn copies_and_repairs_keep_permissions_times_and_empty_folders() {
    let desk = Desk::new();
    desk.write("box/closed/a.txt", "a").folder("box/empty/within");
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    File::open(desk.path("box/closed/a.txt")).unwrap().set_modified(time).unwrap();
    for (name, mode) in [("box/closed/a.txt", 0o640), ("box/closed", 0o750)] {
        fs::set_permissions(desk.path(name), Permissions::from_mode(mode)).unwrap();
    }
    run(&desk, 0, "ingest box");
    run(&desk, 0, "replicate box --to usb");
    desk.remove("box");
    run(&desk, 0, "fixity --repair");
    for top in ["usb/box", "box"] {
        let file = format!("{top}/closed/a.txt");
        assert_eq!([mode(&desk, &file), mode(&desk, &format!("{top}/closed"))], [0o640, 0o750]);
        assert_eq!(desk.path(&file).metadata().unwrap().modified().unwrap(), time);
        assert!(desk.path(top).join("empty/within").is_dir());
    }
    desk.rot("box/closed/a.txt");
    assert_eq!(mode(&desk, kept(&run(&desk, 0, "fixity --repair"))), 0o600);
}

#[test]
fn the_read_back_of_a_new_copy_is_its_first_check() {
    let desk = Desk::new();
    desk.write("box/a.txt", "a");
    run(&desk, 0, "ingest box");
    run(&desk, 0, "replicate box --to usb");
    assert_eq!(standings(&desk, "a.txt"), ["unchecked", "verified"]);
    assert_has(&run(&desk, 0, "fixity --due"), &["Checked 1 copy", "1 copy not due"]);
}

#[test]
fn the_cache_is_dropped_before_each_copy_is_checked_or_read_back() {
    let desk = two_copies();
    let strace = ["strace", "-f", "-y", "-o", "calls", "-e", "trace=fadvise64"];
    for (command, file) in [
        (&["fixity"][..], "usb/box/a.txt>"),
        (&["replicate", "a.txt", "--to", "new"], "new/box/.premistore-part-"),
    ] {
        let Some(output) = desk.run_under(&strace, command) else { return };
        assert!(output.status.success(), "{output:?}");
        assert!(
            desk.read("calls").lines().any(|call| call.contains(file) && call.contains("DONTNEED"))
        );
    }
}

#[test]
fn a_file_system_without_hard_links_or_a_safe_rename_can_be_written_to() {
    let desk = two_copies();
    let exfat = [
        "strace",
        "-f",
        "-o",
        "calls",
        "-e",
        "inject=renameat2:error=EINVAL",
        "-e",
        "inject=linkat:error=EPERM",
    ];
    let Some(output) = desk.run_under(&exfat, &["replicate", "box", "--to", "exfat"]) else {
        return;
    };
    assert!(output.status.success(), "{output:?}");
    assert_has(&desk.read("calls"), &["INJECTED"]);
    assert_eq!(desk.read("exfat/box/sub/b.txt"), "second");
}

#[test]
fn what_an_interrupted_run_has_left_is_cleared_away_by_the_next() {
    let desk = two_copies();
    for (left, line) in [
        ("usb/box/.premistore-part-Ab12Cd", "replicate box --to usb"),
        ("usb/box/sub/.premistore-Ab12Cd", "fixity"),
    ] {
        desk.write(left, "half");
        run(&desk, 0, line);
        assert!(!desk.path(left).exists(), "{line}");
    }
}

#[test]
fn an_earlier_version_does_not_count_and_is_set_aside_on_its_own_volume() {
    let desk = two_copies();
    desk.write("disk/box/a.txt", "corrected");
    run(&desk, 0, "ingest disk/box --update");
    assert_eq!(standings(&desk, "a.txt"), ["verified", "outdated"]);
    assert!(attention(&desk, "premis-store").contains(&"too-few-copies".into()));
    let said = run(&desk, 0, "fixity --due --repair");
    assert!(kept(&said).contains("/usb/premistore-earlier-versions/"), "{said}");
    assert_eq!([desk.read(kept(&said)), desk.read("usb/box/a.txt")], ["first", "corrected"]);
    run(&desk, 0, "fixity");
    run(&desk, 0, "audit");
}

#[test]
fn a_repair_does_not_overwrite_the_copy_of_another_object() {
    let desk = two_copies();
    desk.write("disk/box/a.txt", "a second delivery");
    run(&desk, 0, "ingest disk/box --package second");
    let said = run(&desk, 1, "fixity --repair");
    assert_has(&said, &["belongs to another object"]);
    assert_eq!(desk.read("disk/box/a.txt"), "a second delivery");
    run(&desk, 0, said.split("`premistore ").nth(1).unwrap().split('`').next().unwrap());
    run(&desk, 0, "fixity");
}

#[test]
fn a_bad_source_is_recorded_and_a_copy_that_has_moved_can_serve_a_repair() {
    let desk = two_copies();
    desk.rot("disk/box/a.txt");
    assert_has(&run(&desk, 0, "replicate box --to third"), &["failed its check"]);
    assert_eq!(standings(&desk, "a.txt"), ["failed", "verified", "verified"]);
    desk.remove("third/box/a.txt").rename("usb/box/a.txt", "usb/box/moved.txt");
    assert_eq!(findings(&desk, "fixity --repair"), ["changed", "missing", "moved"]);
    assert_eq!(desk.read("disk/box/a.txt"), "first");
}

#[test]
fn an_imported_list_cannot_make_damage_the_baseline() {
    let desk = Desk::new();
    desk.write("box/a.txt", "good");
    run(&desk, 0, "ingest box --digest md5");
    run(&desk, 0, "replicate box --to usb");
    // The MD5 of "abc", from RFC 1321.
    desk.write("box/a.txt", "abc").write("list.md5", "900150983cd24fb0d6963f7d28e17f72  a.txt\n");
    desk.run(&["import", "list.md5", "--package", "box"]);
    assert_eq!(findings(&desk, "fixity --repair"), ["changed", "doubtful"]);
    assert_eq!(desk.read("box/a.txt"), "good");
}

#[test]
fn a_whole_file_that_an_interrupted_repair_has_left_is_kept_while_it_is_the_last_good_copy() {
    let desk = two_copies();
    desk.rename("usb/box/a.txt", "usb/box/.premistore-part-Ab12Cd").rot("disk/box/a.txt");
    run(&desk, 1, "fixity");
    run(&desk, 1, "replicate box --to usb");
    run(&desk, 0, "fixity --repair");
    assert_eq!([desk.read("disk/box/a.txt"), desk.read("usb/box/a.txt")], ["first"; 2]);
    assert!(!desk.path("usb/box/.premistore-part-Ab12Cd").exists());
}
