//! Every name for a file lands on one object, and on the right one.

use crate::importing::{MD5_A, MD5_B, ffprobe, tar};
use crate::support::{Desk, assert_has, column};

fn files(desk: &Desk) -> usize {
    desk.count("?f a premis:File")
}

fn check_of(name: &str) -> String {
    format!("object,type,date,outcome\n{name},fixity check,2020-01-01,pass\n")
}

#[test]
fn spellings_of_a_path_in_one_package_are_one_object() {
    let desk = Desk::new();
    desk.write("p/manifest-md5.txt", format!("{MD5_A}  data/caf\u{e9}.mkv\n"));
    for (report, name) in
        ["caf\u{e9}.mkv", "D:\\work\\data\\cafe\u{301}.mkv", "/srv/scratch/caf\u{e9}.mkv"]
            .iter()
            .enumerate()
    {
        desk.write(&format!("p/{report}.xml"), ffprobe(name, 1));
    }
    desk.ok(&["import", "p"]);
    assert_eq!((files(&desk), desk.events(&["--object", "cafe\u{301}.mkv"]).len()), (1, 3));
}

#[test]
fn equal_bytes_in_two_packages_are_two_objects_and_a_check_must_say_which() {
    let desk = Desk::new();
    for package in ["one", "two"] {
        desk.write(&format!("in/{package}/manifest-md5.txt"), format!("{MD5_A}  data/a.mkv\n"));
    }
    desk.ok(&["import", "in"]);
    assert_eq!(files(&desk), 2);
    let listed = ["one/data/a.mkv", "two/data/a.mkv"];
    assert_has(&desk.exits(1, &["custody", "a.mkv"]).err, &listed);
    assert_has(&desk.write("t.csv", check_of("a.mkv")).exits(1, &["import", "t.csv"]).err, &listed);
    assert!(desk.events(&[]).is_empty());

    desk.ok(&["import", "t.csv", "--package", "two"]);
    desk.write("u.csv", check_of("/tape/two/data/a.mkv").replace("2020", "2021"))
        .ok(&["import", "u.csv"]);
    assert_eq!(
        (desk.events(&["--object", "one"]).len(), desk.events(&["--object", "two"]).len()),
        (0, 2)
    );
}

#[test]
fn two_paths_in_one_document_are_never_one_object() {
    let desk = Desk::new();
    desk.write("r.xml", ffprobe("x/a.tif", 1)).ok(&["import", "r.xml"]);
    desk.write("l.md5", format!("{MD5_A}  y/a.tif\n{MD5_A}  x/a.tif\n")).ok(&["import", "l.md5"]);
    assert_eq!(files(&desk), 2);
    assert_eq!(desk.json(&["show", "x/a.tif"])["sizes"][0], 1);
}

#[test]
fn a_tag_file_is_not_the_payload_file_of_the_same_name() {
    let desk = Desk::new();
    desk.write("p/manifest-md5.txt", format!("{MD5_A}  data/README\n"));
    desk.write("p/tagmanifest-md5.txt", format!("{MD5_B}  README\n")).ok(&["import", "p"]);
    assert_eq!(files(&desk), 2);
}

#[test]
fn a_namesake_with_another_size_is_a_new_object_unless_the_package_says_it_is_the_same() {
    let loose = Desk::new();
    loose.write("1.xml", ffprobe("a.mkv", 1)).write("2.xml", ffprobe("a.mkv", 2));
    assert_has(&loose.ok(&["import", "1.xml", "2.xml"]).err, &["new object"]);
    assert_eq!(files(&loose), 2);

    let packed = Desk::new();
    packed.write("p/manifest-md5.txt", format!("{MD5_A}  data/a.mkv\n"));
    packed.write("p/1.xml", ffprobe("a.mkv", 1)).write("p/2.xml", ffprobe("a.mkv", 2));
    assert_has(&packed.ok(&["import", "p"]).err, &["sources disagree"]);
    assert_has(&packed.ok(&["show", "a.mkv"]).out, &["1  (from 1.xml)", "2  (from 2.xml)"]);
    assert_eq!(
        column(&packed.json(&["custody", "a.mkv"])["gaps"], "code"),
        ["no-origin", "unexplained-size"]
    );
}

#[test]
fn a_different_package_under_a_held_name_is_kept_apart() {
    let desk = Desk::new();
    let manifest = format!("{MD5_A}  data/a.mkv\n");
    desk.write("1/p.tar", tar(&[("manifest-md5.txt", &manifest)])).ok(&["import", "1"]);
    desk.write("unpacked/p/manifest-md5.txt", &manifest).ok(&["import", "unpacked"]);
    assert_eq!(desk.count("?p a ps:Package"), 1, "the same files, unpacked, are the same package");

    desk.write("unpacked/p/new_ffprobe.xml", ffprobe("a.mkv", 1));
    desk.write("2/p.tar", tar(&[("manifest-md5.txt", &manifest.replace(MD5_A, MD5_B))]));
    assert_has(&desk.ok(&["import", "2"]).err, &["kept apart"]);
    assert_eq!((desk.count("?p a ps:Package"), files(&desk)), (2, 2));
}

#[test]
fn a_folder_that_gains_a_report_is_still_the_same_package() {
    let desk = Desk::new();
    desk.write("p/manifest-md5.txt", format!("{MD5_A}  data/a.mkv\n")).ok(&["import", "p"]);
    desk.write("p/a_ffprobe.xml", ffprobe("a.mkv", 1)).ok(&["import", "p"]);
    assert_eq!((desk.count("?p a ps:Package"), files(&desk), desk.events(&[]).len()), (1, 1, 1));
}

#[test]
fn a_purl_that_another_packages_sidecar_gave_finds_the_same_object() {
    let desk = Desk::new();
    let purls = "a.wav:\n  purl: https://example.org/a\nb.wav:\n  purl: https://example.org/b\n";
    for (package, file) in [("one", "a.wav"), ("two", "b.wav")] {
        desk.write(&format!("{package}/manifest-md5.txt"), format!("{MD5_A}  data/{file}\n"));
        desk.write(&format!("{package}/x_purl.yaml"), purls).ok(&["import", package]);
    }
    assert_eq!(files(&desk), 2);
    assert_eq!(column(&desk.json(&["show", "b.wav"])["held_by"], "label"), ["two"]);
}

#[test]
fn matches_by_name_alone_are_counted_and_known_only_refuses_a_stranger() {
    let desk = Desk::new();
    desk.write("r.xml", ffprobe("a.mkv", 1)).ok(&["import", "r.xml"]);
    assert_eq!(
        desk.write("t.csv", check_of("a.mkv")).json(&["import", "t.csv"])["matched_by_name"],
        1
    );
    desk.write("u.csv", check_of("b.mkv"));
    assert_has(&desk.exits(1, &["import", "u.csv", "--known-only"]).err, &["row 2", "b.mkv"]);
    assert_eq!(files(&desk), 1);
}
