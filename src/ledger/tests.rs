//! The store under faults, and beside an independent triplestore.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::ErrorKind;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use oxrdf::{Literal, NamedNode, Term};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::disk::faults;
use super::verify::Examination;
use super::*;
use crate::progress::Progress;

fn author() -> Author {
    Author { operator: "tester".into(), command: "test".into(), notes: BTreeMap::new() }
}

fn iri(name: impl std::fmt::Display) -> NamedNode {
    NamedNode::new_unchecked(format!("urn:x:{name}"))
}

fn open(root: &Path) -> Ledger {
    create(root).unwrap();
    Ledger::new(root, root.join("index"))
}

fn add_value<'a>(
    part: &mut Part<'_, '_>,
    subject: &'a NamedNode,
    value: impl Into<oxrdf::TermRef<'a>>,
) -> Result<()> {
    part.patch()?.add(subject, iri("p").as_ref(), value);
    Ok(())
}

/// Commits a document of three triples, and keeps its bytes.
fn import(ledger: &Ledger, name: &str) -> Result<()> {
    let sha256 = hex::encode(Sha256::digest(name));
    ledger.write(author(), false, |writer| {
        writer.part(&sha256, |part| {
            part.keep(&sha256, name, &mut name.as_bytes())?;
            (0..3).try_for_each(|n| add_value(part, &iri(name), &Literal::from(n)))
        })
    })
}

/// The documents in the store, after a check that each is whole and that the store verifies.
fn documents(root: &Path) -> Vec<String> {
    let ledger = open(root);
    let Examination { journal, index } = ledger.examine().unwrap();
    for sha256 in journal.unwrap().parts.keys() {
        ledger.document(sha256).unwrap();
    }
    let triples = index.unwrap().unwrap();
    let snapshot = ledger.snapshot().unwrap();
    let subjects = snapshot.view().subjects(iri("p").as_ref(), &Literal::from(0)).unwrap();
    assert_eq!(triples, 3 * subjects.len() as u64);
    subjects.iter().map(|subject| subject.as_str()["urn:x:".len()..].to_owned()).collect()
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().flatten() {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

const SEGMENT: &str = "journal/000000000001.rdfp.zst";

#[test]
fn a_commit_cut_at_any_byte_before_its_acknowledgement_is_set_aside() {
    let before = TempDir::new().unwrap();
    let after = TempDir::new().unwrap();
    import(&open(after.path()), "first").unwrap();
    copy_folder(after.path(), before.path());
    import(&open(after.path()), "second").unwrap();
    copy_folder(&after.path().join("sources"), &before.path().join("sources"));
    let start = fs::read(before.path().join(SEGMENT)).unwrap().len();
    let whole = fs::read(after.path().join(SEGMENT)).unwrap();
    for cut in start..=whole.len() {
        let crashed = TempDir::new().unwrap();
        copy_folder(before.path(), crashed.path());
        fs::write(crashed.path().join(SEGMENT), &whole[..cut]).unwrap();
        let expected = if cut == whole.len() { &["first", "second"][..] } else { &["first"] };
        assert_eq!(documents(crashed.path()), expected, "cut at {cut}");
        assert_eq!(crashed.path().join("set-aside").exists(), start < cut && cut < whole.len());
        import(&open(crashed.path()), "second").unwrap();
        assert_eq!(documents(crashed.path()), ["first", "second"], "cut at {cut}");
    }
    println!("{} cuts", whole.len() - start + 1);
}

#[test]
fn each_write_and_sync_may_fail_without_losing_or_halving_a_document() {
    let mut failures = 0;
    for (kind, earlier) in [ErrorKind::StorageFull, ErrorKind::Other]
        .into_iter()
        .flat_map(|kind| [(kind, 0), (kind, 1)])
    {
        for step in 0.. {
            let folder = TempDir::new().unwrap();
            let root = folder.path();
            let mut expected = ["first"][..earlier].to_vec();
            for name in &expected {
                import(&open(root), name).unwrap();
            }
            faults::fail_at(step, kind);
            let result =
                create(root).and_then(|_| import(&Ledger::new(root, root.join("index")), "second"));
            if !faults::fired() {
                result.unwrap();
                break;
            }
            failures += 1;
            assert!(result.is_err(), "the failure of step {step} was passed over");
            assert_eq!(documents(root)[..earlier], expected, "step {step}");
            import(&open(root), "second").unwrap();
            expected.push("second");
            assert_eq!(documents(root), expected, "step {step}");
        }
    }
    assert!(failures >= 40, "{failures}");
    println!("{failures} faults");
}

#[test]
fn an_index_that_lags_catches_up_and_one_that_leads_is_an_error() {
    let old = TempDir::new().unwrap();
    let new = TempDir::new().unwrap();
    import(&open(new.path()), "first").unwrap();
    copy_folder(new.path(), old.path());
    import(&open(new.path()), "second").unwrap();
    let swap = |name: &str| {
        fs::rename(old.path().join(name), old.path().join("spare"))
            .and_then(|()| fs::rename(new.path().join(name), old.path().join(name)))
            .and_then(|()| fs::rename(old.path().join("spare"), new.path().join(name)))
    };
    swap("index").unwrap();
    assert_eq!(documents(new.path()), ["first", "second"]);
    assert!(open(old.path()).snapshot().err().unwrap().to_string().contains("has seen commit 2"));
}

#[test]
fn a_large_part_that_fails_after_streaming_leaves_only_the_parts_before_it() {
    let folder = TempDir::new().unwrap();
    let ledger = open(folder.path());
    let long = Literal::from("x".repeat(1 << 20));
    let small = |writer: &mut Writer<'_>, name| {
        writer.part(name, |part| add_value(part, &iri(name), &iri(0)))
    };
    ledger
        .write(author(), false, |writer| {
            small(writer, "before")?;
            let failed: Result<()> = writer.part("large", |part| {
                (0..18).try_for_each(|n| add_value(part, &iri(n), &long))?;
                Err(Error::Document(Problem::new("it is cut off")))
            });
            assert!(failed.is_err());
            small(writer, "after")
        })
        .unwrap();
    let Examination { journal, index } = ledger.examine().unwrap();
    assert_eq!(journal.unwrap().parts.into_keys().collect::<Vec<_>>(), ["after", "before"]);
    assert_eq!(index.unwrap().unwrap(), 2);
}

#[test]
fn a_snapshot_does_not_change_under_a_writer_or_a_rebuild() {
    let folder = TempDir::new().unwrap();
    let reader = open(folder.path());
    let writer = open(folder.path());
    import(&writer, "first").unwrap();
    let old = reader.snapshot().unwrap();
    writer.rebuild().unwrap();
    import(&writer, "second").unwrap();
    assert_eq!(old.view().matching([None; 3]).count(), 3);
    assert_eq!(reader.snapshot().unwrap().view().matching([None; 3]).count(), 6);
}

#[test]
fn literals_come_back_exactly_as_stored() {
    use oxrdf::vocab::xsd;
    let folder = TempDir::new().unwrap();
    let ledger = open(folder.path());
    let values: BTreeSet<String> = [
        Term::from(Literal::new_typed_literal("007", xsd::INTEGER)),
        Literal::new_typed_literal("2020-01-01T00:00:00+00:00", xsd::DATE_TIME).into(),
        Literal::new_typed_literal("2020-01-01T00:00:00Z", xsd::DATE_TIME).into(),
        Literal::from("a . \n\"b\"\u{0}").into(),
        NamedNode::new_unchecked("urn:uuid:0F8FAD5B-D9CB-469F-A165-70867728950E").into(),
        NamedNode::new_unchecked("urn:uuid:0f8fad5b-d9cb-469f-a165-70867728950e").into(),
    ]
    .map(|term| term.to_string())
    .into();
    let add = |part: &mut Part<'_, '_>| {
        values
            .iter()
            .try_for_each(|text| add_value(part, &iri("s"), &text.parse::<Term>().unwrap()))
    };
    ledger.write(author(), false, |writer| writer.part("values", add)).unwrap();
    ledger.rebuild().unwrap();
    let held = ledger.snapshot().unwrap().view().about(&iri("s")).unwrap();
    assert_eq!(held.iter().map(|(_, term)| term.to_string()).collect::<BTreeSet<_>>(), values);
}

/// Cancels `work` at each report of progress in turn, until it gets through.
fn cancel_at_each_step<T>(
    root: &Path,
    work: impl Fn(&Ledger) -> Result<T>,
    check_after_cancelling: impl Fn(),
) -> Result<T> {
    let mut step = 0;
    loop {
        let reports = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&reports);
        let mut ledger = open(root);
        ledger.set_monitor(Monitor::new(move |progress| {
            if matches!(progress, Progress::Working { .. })
                && counter.fetch_add(1, Ordering::Relaxed) == step
            {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        }));
        let outcome = work(&ledger);
        if reports.load(Ordering::Relaxed) <= step {
            assert!(step > 0, "the work reported no progress");
            return outcome;
        }
        assert!(matches!(outcome, Err(Error::Cancelled)), "step {step}: {:?}", outcome.err());
        check_after_cancelling();
        step += 1;
    }
}

fn store_with(names: &[&str]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for name in names {
        import(&open(folder.path()), name).unwrap();
    }
    folder
}

fn names_in(folder: &Path) -> BTreeSet<std::ffi::OsString> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name()).collect()
}

#[test]
fn a_cancelled_check_finds_no_damage() {
    let store = store_with(&["first", "second"]);
    fs::remove_dir_all(store.path().join("index")).unwrap();
    let examination = cancel_at_each_step(store.path(), Ledger::examine, || {}).unwrap();
    assert_eq!(examination.index.unwrap().unwrap(), 6);
}

#[test]
fn an_index_of_another_history_is_blamed_only_by_a_check_that_was_not_cancelled() {
    for other_history in [&["other"][..], &["other", "another"]] {
        let store = store_with(&["first", "second"]);
        let other = store_with(other_history);
        fs::remove_dir_all(store.path().join("index")).unwrap();
        copy_folder(&other.path().join("index"), &store.path().join("index"));
        let examination = cancel_at_each_step(store.path(), Ledger::examine, || {}).unwrap();
        assert!(examination.journal.is_ok());
        assert!(matches!(examination.index, Some(Err(Error::Index(_)))));
    }
}

#[test]
fn a_cancelled_rebuild_leaves_the_old_index_and_nothing_else() {
    let store = store_with(&["first", "second"]);
    let index = store.path().join("index");
    let before = names_in(&index);
    cancel_at_each_step(store.path(), Ledger::rebuild, || {
        assert_eq!(names_in(&index), before);
        assert_eq!(documents(store.path()), ["first", "second"]);
    })
    .unwrap();
    assert_ne!(names_in(&index), before);
}

#[test]
fn a_cancelled_backup_leaves_the_copy_as_it_was() {
    let store = store_with(&["first"]);
    let copy = TempDir::new().unwrap();
    let back_up = |ledger: &Ledger| ledger.back_up(copy.path(), false, |name| Some(name.into()));
    back_up(&open(store.path())).unwrap();
    for name in ["second", "third"] {
        import(&open(store.path()), name).unwrap();
    }
    cancel_at_each_step(store.path(), back_up, || {
        assert!(!copy.path().join("staging").exists());
        assert_eq!(documents(copy.path()), ["first"]);
        assert!(!copy.path().join("set-aside").exists());
    })
    .unwrap();
    assert_eq!(documents(copy.path()), ["first", "second", "third"]);
}
