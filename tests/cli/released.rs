//! A store that release 0.1 wrote, with its disks. `tests/fixtures/make-archive-v1.sh` tells its story.

#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::path::Path;

use sha2::Digest;

use crate::lifecycle::{attention, findings, run, standings};
use crate::support::{Desk, assert_has};
use crate::trust::copy_folder;

/// Where the disks were when the store was written.
const PLACE: &str = "/tmp/premistore-archive-v1";

/// Has the place to itself while it lasts.
struct Released {
    desk: Desk,
    _lock: File,
}

impl Released {
    fn new() -> Self {
        let lock = File::open("/tmp").unwrap();
        lock.lock().unwrap();
        fs::remove_dir_all(PLACE).ok();
        copy_folder(&fixture(""), Path::new(PLACE));
        let desk = Desk::new();
        copy_folder(&fixture("store"), &desk.path("premis-store"));
        Self { desk, _lock: lock }
    }
}

impl Drop for Released {
    fn drop(&mut self) {
        fs::remove_dir_all(PLACE).ok();
    }
}

fn fixture(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/archive-v1").join(name)
}

fn at(name: &str) -> String {
    format!("{PLACE}/{name}")
}

#[test]
fn it_opens_whole_with_its_copies_media_and_rights() {
    let Released { desk, .. } = &Released::new();
    let triples = desk.triples();
    let mut lines: Vec<&str> = triples.split_inclusive('\n').collect();
    lines.sort_unstable();
    let exported_then = fs::read_to_string(fixture("triples.sha256")).unwrap();
    assert_eq!(hex::encode(sha2::Sha256::digest(lines.concat())), exported_then.trim());
    run(desk, 0, "verify");
    assert_has(&run(desk, 0, "rights show first.txt --act disseminate"), &["prohibited"]);
    assert_has(&run(desk, 0, "media show USB"), &["usb1/letters/first.txt"]);
    // The deposit, the annex, the mirror with its open failure, and the tape.
    assert_eq!(standings(desk, "1987.txt"), ["verified", "verified", "failed", "verified"]);
    assert_eq!(desk.json(&["audit"])["copies"], 18);
}

#[test]
fn its_copies_are_checked_counted_and_repaired_with_no_extra_step() {
    let Released { desk, .. } = &Released::new();
    desk.remove(&at("annex/reel.tar")).write(&at("hall/minutes/scans/page-1.txt"), "rot");
    assert_has(&run(desk, 0, "fixity --repair"), &["Checked 16 copies", "5 repaired"]);
    run(desk, 0, "audit");
    assert_eq!(desk.read(&at("mirror/minutes/1987.txt")), "Present: the council.\n");
    assert_eq!(desk.read(&at("usb1/letters/second.txt")), "Dear Archivist, with thanks,\n");
    assert_eq!(desk.read(&at("hall/minutes/scans/page-1.txt")), "A scan of page 1.\n");
    let is_marked = |name| Path::new(&at(name)).join(".premistore-volume").is_dir();
    assert_eq!(
        ["annex", "mirror", "usb1", "hall", "hall/minutes"].map(is_marked),
        [true, true, true, false, false]
    );

    // From then on a vanished folder is missing, and a bare mount point is not written to.
    desk.remove(&at("annex/letters")).remove(&at("hall/minutes"));
    desk.rename(&at("mirror"), &at("shelf/mirror")).folder(&at("mirror"));
    assert_has(&run(desk, 1, "fixity --repair"), &["1 unavailable", "4 repaired"]);
    assert_eq!(fs::read_dir(at("mirror")).unwrap().count(), 0);
    assert_eq!(attention(desk, "premis-store"), ["unreachable"]);
}

#[test]
fn a_disk_that_is_not_connected_at_the_first_check_gets_no_marker() {
    let Released { desk, .. } = &Released::new();
    desk.rename(&at("annex"), &at("shelf/annex")).folder(&at("annex"));
    assert!(findings(desk, "fixity --repair").contains(&"unavailable".into()));
    assert_has(
        &run(desk, 1, &format!("replicate minutes --to {}", at("annex"))),
        &["ANNEX is not there"],
    );
    assert_eq!(fs::read_dir(at("annex")).unwrap().count(), 0);
    desk.remove(&at("annex")).rename(&at("shelf/annex"), &at("annex"));
    run(desk, 0, "fixity");
    run(desk, 0, "audit");
}
