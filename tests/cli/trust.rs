//! Verification, corrections, evidence and backups.

use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::importing::MD5_A;
use crate::support::{Desk, assert_has, column, example};

const SEGMENT: &str = "premis-store/journal/000000000001.rdfp.zst";

fn check(file: &str, date: &str) -> String {
    format!("object,type,date,outcome,agent\n{file},fixity check,{date},pass,tape library\n")
}

/// Commit 1 has the code lists, 2 a manifest, and 3 and 4 a check each.
fn four_commits() -> Desk {
    let desk = Desk::new();
    desk.write("list.md5", format!("{MD5_A}  a.tif\n")).ok(&["import", "list.md5"]);
    desk.write("one.csv", check("a.tif", "2020-01-01")).ok(&["import", "one.csv"]);
    desk.write("two.csv", check("a.tif", "2021-01-01")).ok(&["import", "two.csv"]);
    desk
}

fn commits(desk: &Desk) -> Vec<String> {
    let text =
        String::from_utf8(zstd::decode_all(&*fs::read(desk.path(SEGMENT)).unwrap()).unwrap());
    text.unwrap().split_inclusive("TC .\n").map(str::to_owned).collect()
}

fn frames(commits: &[String]) -> Vec<u8> {
    commits.iter().flat_map(|text| zstd::encode_all(text.as_bytes(), 3).unwrap()).collect()
}

pub fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().flatten() {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

#[test]
fn verify_names_the_first_commit_that_was_changed_removed_reordered_or_cut() {
    let desk = four_commits();
    assert_has(&desk.ok(&["verify"]).out, &["4 commits", "3 kept documents", "is sound"]);
    let (sound, all) = (fs::read(desk.path(SEGMENT)).unwrap(), commits(&desk));
    let pick =
        |order: &[usize]| frames(&order.iter().map(|at| all[*at].clone()).collect::<Vec<_>>());
    let edit =
        |from: &str, to: &str| all.iter().map(|text| text.replace(from, to)).collect::<Vec<_>>();
    let cases = [
        (frames(&edit("2020-01-01", "2020-01-02")), "commit 3 was changed"),
        (frames(&[edit("2020-01-01", "2020-01-02").concat()]), "commit 3 was changed"),
        (frames(&edit("2021-01-01", "2021-01-02")), "commit 4 was changed"),
        (pick(&[0, 2, 3]), "commit 2 is missing"),
        (pick(&[0, 1, 3, 2]), "commit 3 is missing or out of order"),
        (pick(&[0, 1, 2]), "commit 4 was acknowledged but is missing"),
        (sound[..sound.len() - 9].to_vec(), "commit 4 is damaged or cut off"),
    ];
    for (journal, finding) in cases {
        assert_has(&desk.write(SEGMENT, &journal).exits(1, &["verify"]).err, &[finding]);
        assert_has(&desk.exits(2, &["rebuild"]).err, &[finding]);
        assert_eq!(
            fs::read(desk.path(SEGMENT)).unwrap(),
            journal,
            "nothing is repaired by cutting"
        );
    }
    desk.write(SEGMENT, sound).ok(&["verify"]);
    desk.write("premis-store/journal/000000000099.rdfp.zst", frames(&all[3..]));
    assert_has(&desk.exits(1, &["verify"]).err, &["000000000099"]);
}

#[test]
fn a_changed_or_missing_document_fails_verify_and_is_never_printed() {
    let desk = four_commits();
    let sha256 = hex::encode(Sha256::digest(check("a.tif", "2020-01-01")));
    let (kept, event) = (
        format!("premis-store/sources/{}/{sha256}", &sha256[..2]),
        column(&desk.events(&[]).into(), "iri"),
    );
    assert_eq!(desk.ok(&["source", &event[0]]).out, check("a.tif", "2020-01-01"));
    assert_has(
        &desk.write(&kept, "forged").exits(1, &["verify"]).err,
        &[&sha256, "was changed", "commit 3"],
    );
    assert_eq!(desk.exits(2, &["source", &event[0]]).out, "");
    fs::remove_file(desk.path(&kept)).unwrap();
    assert_has(&desk.exits(1, &["verify"]).err, &["is missing"]);
}

#[test]
fn a_damaged_index_is_not_trusted_and_rebuild_mends_it() {
    let desk = four_commits();
    let before = desk.triples();
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.truncate(9000),
        |bytes| bytes.fill(0x55),
        |bytes| bytes[8192..].fill(0xFF),
        |bytes| {
            let places: Vec<usize> = memchr::memmem::find_iter(bytes, b"tape library").collect();
            places.into_iter().for_each(|at| bytes[at] = b'c');
        },
    ];
    for damage in damages {
        let build = fs::read_to_string(desk.path("premis-store/index/CURRENT")).unwrap();
        let file = format!("premis-store/index/{}/data.mdb", build.trim());
        let mut bytes = fs::read(desk.path(&file)).unwrap();
        damage(&mut bytes);
        desk.write(&file, bytes);
        for command in ["verify", "export"] {
            let run = desk.run(&[command]);
            assert!(run.code > 0 && run.err.contains("premistore rebuild"), "{command}: {run:?}");
        }
        desk.ok(&["rebuild"]);
        assert_eq!(desk.triples(), before);
    }
}

#[test]
fn a_withdrawn_event_leaves_a_record_of_who_and_why_and_stays_in_the_past() {
    let desk = four_commits();
    let event = column(&desk.events(&[]).into(), "iri").remove(0);
    desk.exits(2, &["retract", &event]);
    desk.ok(&["retract", &event, "--reason", "never ran", "--dry-run"]);
    assert_eq!(desk.events(&[]).len(), 2);
    desk.ok(&["retract", &event, "--reason", "wrong tape", "--agent", "head archivist"]);
    assert_eq!(column(&desk.events(&[]).into(), "date"), ["2021-01-01"]);
    assert!(!desk.triples().contains(&event));
    assert_has(&desk.ok(&["log"]).out, &[&event, "wrong tape", "head archivist"]);
    assert_has(
        &desk.ok(&["custody", "a.tif"]).out,
        &["fixity check (2020-01-01, success), by head archivist: wrong tape"],
    );

    assert_eq!(desk.events(&["--as-of", "4"]).len(), 2);
    assert_has(&desk.ok(&["export", "--as-of", "4"]).out, &[&event]);
    assert_eq!(
        desk.ok(&["query", "ASK { ?e a premis:Event }", "--as-of", "2001-01-01"]).out,
        "false\n"
    );
    assert_eq!(desk.events(&["--as-of", "9000-01-01"]).len(), 1);
    desk.ok(&["verify"]);
}

#[test]
fn withdrawing_removes_only_what_nothing_else_asserted_and_the_document_can_return() {
    let desk = four_commits();
    desk.write(
        "both.csv",
        check("a.tif", "2020-01-01") + "b.tif,validation,2019,pass,tape library\n",
    )
    .ok(&["import", "both.csv"]);
    desk.ok(&["retract", "--source", "one.csv", "--reason", "sent twice"]);
    let events = desk.events(&["--type", "fix"]);
    assert_eq!(
        (events.len(), column(&events[0]["sources"], "label")),
        (2, vec!["both.csv".to_owned()])
    );
    assert_eq!(column(&events[0]["agents"], "label"), ["tape library"]);

    desk.ok(&["retract", "--commit", "2", "--reason", "wrong list"]);
    let shown = desk.json(&["show", "a.tif"]);
    assert_eq!(
        (column(&shown["digests"], "value").len(), column(&shown["events"], "date").len()),
        (0, 2)
    );
    assert_has(
        &desk.exits(2, &["retract", "--commit", "2", "--reason", "again"]).err,
        &["withdrawn already"],
    );

    for document in ["both.csv", "two.csv"] {
        desk.ok(&["retract", "--source", document, "--reason", "all wrong"]);
    }
    assert_eq!(desk.count("{ ?s a prov:Entity } UNION { ?s a prov:Activity } UNION { ?s rdfs:label 'tape library' }"), 0);
    assert_eq!(desk.json(&["import", "one.csv", "list.md5"])["documents"], 2);
    assert_eq!(column(&desk.json(&["show", "a.tif"])["events"], "date"), ["2020-01-01"]);
    desk.ok(&["verify"]);
}

#[test]
fn withdrawing_a_migration_takes_its_derivation_with_it() {
    let desk = Desk::new();
    desk.write("t.csv", "object,type,derived from\nb,migration,a\n").ok(&["import", "t.csv"]);
    desk.ok(&["retract", &column(&desk.events(&[]).into(), "iri")[0], "--reason", "never done"]);
    assert_eq!(desk.count("?b prov:wasDerivedFrom|prov:wasGeneratedBy ?a"), 0);
}

#[test]
fn a_backup_is_a_store_that_grows_by_what_is_new_and_refuses_another_history() {
    let desk = four_commits();
    desk.ok(&["init", "--organisation", "Example Archive", "--index", "elsewhere"]);
    let copied = |desk: &Desk| {
        let summary = desk.json(&["backup", "copy"]);
        [summary["commits"].clone(), summary["documents"].clone()]
    };
    assert_eq!(copied(&desk), [4, 3]);
    desk.ok(&["import", &example("tape-checks.csv")]);
    assert_eq!((copied(&desk), copied(&desk)), ([1.into(), 1.into()], [0.into(), 0.into()]));
    desk.ok(&["--store", "copy", "verify"]);
    assert_eq!(desk.ok(&["--store", "copy", "export", "--format", "nt"]).out, desk.triples());
    let settings = fs::read_to_string(desk.path("copy/premistore.toml")).unwrap();
    assert!(settings.contains("Example Archive") && !settings.contains("elsewhere"));

    desk.write("x.csv", check("x", "2020")).ok(&["--store", "copy", "import", "x.csv"]);
    let before = fs::read(desk.path("copy/journal/000000000001.rdfp.zst")).unwrap();
    for later in ["y", "z", "w"] {
        assert_has(&desk.exits(1, &["backup", "copy"]).err, &["diverged"]);
        desk.write("y.csv", check(later, "2020")).ok(&["import", "y.csv"]);
    }
    assert_eq!(fs::read(desk.path("copy/journal/000000000001.rdfp.zst")).unwrap(), before);
}

#[test]
fn a_checkpoint_exposes_a_history_that_was_rolled_back_or_rewritten_whole() {
    let desk = four_commits();
    let key = ssh_key::PrivateKey::from(ssh_key::private::Ed25519Keypair::from_seed(&[7; 32]));
    desk.write("key", key.to_openssh(ssh_key::LineEnding::LF).unwrap().as_bytes());
    desk.write("key.pub", key.public_key().to_openssh().unwrap())
        .write("other.pub", "ssh-ed25519 AAAA");
    copy_folder(&desk.path("premis-store"), &desk.path("forged"));
    desk.write("three.csv", check("a.tif", "2022-01-01")).ok(&["import", "three.csv"]);
    desk.ok(&["checkpoint", "--key", "key", "-o", "signed"]);
    desk.ok(&["import", &example("tape-checks.csv")]);
    assert_has(
        &desk.ok(&["verify", "--checkpoint", "signed", "--signer", "key.pub"]).out,
        &["extends commit 5"],
    );
    desk.exits(1, &["verify", "--checkpoint", "signed", "--signer", "other.pub"]);

    let against = ["--store", "forged", "verify", "--checkpoint", "signed"];
    assert_has(&desk.exits(1, &against).err, &["rolled back"]);
    desk.write("three.csv", check("a.tif", "2022-02-02")).ok(&[
        "--store",
        "forged",
        "import",
        "three.csv",
    ]);
    desk.ok(&against[..3]);
    assert_has(&desk.exits(1, &against).err, &["rewritten"]);

    desk.write(
        "signed",
        fs::read_to_string(desk.path("signed")).unwrap().replace("commit 5", "commit 4"),
    );
    assert_has(&desk.exits(1, &against).err, &["signature does not match"]);
}

#[test]
fn a_store_of_format_1_opens_whole() {
    let (desk, fixtures) =
        (Desk::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures"));
    copy_folder(&fixtures.join("store-v1"), &desk.path("premis-store"));
    let mut found: Vec<String> = desk.triples().lines().map(str::to_owned).collect();
    found.sort();
    assert_eq!(
        found,
        fs::read_to_string(fixtures.join("store-v1.nt")).unwrap().lines().collect::<Vec<_>>()
    );
    desk.ok(&["verify"]);
    assert_eq!(
        desk.json(&["import", &example("deposit"), &example("tape-checks.csv")])["events"],
        0,
        "its IRIs are still minted alike"
    );
}

#[test]
fn a_store_of_a_newer_format_is_refused_untouched() {
    let desk = Desk::new();
    desk.write("premis-store/FORMAT", "premistore store format 2\n")
        .write("t.csv", check("a", "2020"));
    for command in [&["events"][..], &["import", "t.csv"], &["rebuild"], &["init"], &["verify"]] {
        assert_has(&desk.exits(2, command).err, &["format version 2", "newer"]);
    }
    assert_eq!(fs::read_dir(desk.path("premis-store")).unwrap().count(), 1);
}
