//! The library as a program uses it: progress, cancelling, streaming, and typed options.

use std::fs;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use premistore::{
    EventFilter, ExportOptions, FixityOptions, ImportOptions, IngestOptions, Monitor, Permission,
    Progress, QueryOptions, QueryResults, RecordOptions, Result, RightsOptions, Store, example,
};

/// The same store, with a monitor that cancels once it has been asked so many times.
fn cancelled_after(store: &Store, times: usize) -> Store {
    let asked = AtomicUsize::new(0);
    store.clone().with_monitor(Monitor::new(move |progress| {
        let is_asked = matches!(progress, Progress::Working { .. });
        if is_asked && asked.fetch_add(1, Ordering::Relaxed) >= times {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }))
}

/// Cancels `work` at each point in turn until it gets to its end. Returns how often it was cancelled.
fn cancel_at_every_point<T>(store: &Store, work: impl Fn(&Store) -> Result<T>) -> usize {
    for times in 0.. {
        match work(&cancelled_after(store, times)) {
            Ok(_) => return times,
            Err(error) => assert_eq!(error.code(), "cancelled", "after {times}: {error}"),
        }
        assert_eq!(store.verify(&Default::default()).unwrap().problems, [], "after {times}");
    }
    unreachable!()
}

fn count_events(store: &Store, event_type: &str) -> usize {
    let mut filter = EventFilter::default();
    filter.event_type = Some(event_type.into());
    store.events(&filter).unwrap().map(Result::unwrap).count()
}

#[test]
fn work_that_is_cancelled_leaves_a_sound_store_and_can_be_finished() {
    let (folder, store) = example::store().unwrap();
    let path = |name: &str| folder.path().join(name);
    for name in ["tables", "letters"] {
        fs::create_dir(path(name)).unwrap();
    }
    for number in 1..=3 {
        let table = format!("object,type,date\npage-2.txt,capture,2023-11-0{number}\n");
        fs::write(path(&format!("tables/{number}.csv")), table).unwrap();
        fs::write(path(&format!("letters/{number}.txt")), format!("Letter {number}")).unwrap();
    }

    assert!(
        cancel_at_every_point(&store, |store| store.import(path("tables"), &Default::default()))
            > 1
    );
    assert_eq!(count_events(&store, "capture"), 3);
    assert!(
        cancel_at_every_point(&store, |store| store
            .ingest(&[path("letters")], &Default::default()))
            > 1
    );
    assert!(
        cancel_at_every_point(&store, |store| store.replicate(
            &["letters"],
            path("annex"),
            &Default::default()
        )) > 0
    );
    assert!(cancel_at_every_point(&store, |store| store.fixity(&Default::default())) > 0);
    assert!(
        cancel_at_every_point(&store, |store| store.backup(path("backup"), &Default::default()))
            > 0
    );
    assert!(cancel_at_every_point(&store, |store| store.rebuild(&Default::default())) > 0);
    assert!(
        cancel_at_every_point(&store, |store| {
            let found = store.verify(&Default::default())?;
            assert_eq!(found.problems, [], "cancelling is not damage");
            Ok(())
        }) > 0
    );

    let report = store.fixity(&Default::default()).unwrap();
    assert_eq!((report.checked, report.intact, report.findings.len()), (8, 8, 0));
    assert_eq!(
        Store::open(path("backup")).unwrap().verify(&Default::default()).unwrap().problems,
        []
    );
}

#[test]
fn a_monitor_is_told_how_far_the_work_has_got() {
    let (_folder, store) = example::store().unwrap();
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&heard);
    let store = store.with_monitor(Monitor::new(move |progress| {
        log.lock().unwrap().push(serde_json::to_string(&progress).unwrap());
        ControlFlow::Continue(())
    }));

    store.fixity(&FixityOptions::default()).unwrap();

    let heard = heard.lock().unwrap();
    assert_eq!(heard[0], r#"{"working":{"task":"checking","done":0,"total":2}}"#);
    assert_eq!(
        heard[heard.len() - 2..],
        [r#"{"working":{"task":"checking","done":2,"total":2}}"#, r#"{"ended":"checking"}"#]
    );
}

/// With hundreds of triples in the store, this has more rows than could ever be read.
const ENDLESS: &str = "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }";

#[test]
fn rows_stream_and_dropping_them_ends_the_query() {
    let (_folder, store) = example::store().unwrap();
    let results = store.query(&*format!("SELECT * {ENDLESS}"), &QueryOptions::default()).unwrap();
    let QueryResults::Solutions(rows) = results else { panic!("a SELECT gives rows") };
    assert_eq!(rows.variables().len(), 15);
    assert_eq!(
        rows.take(2000).filter(|row| row.as_ref().unwrap()["a"].is_named_node()).count(),
        2000
    );
}

#[test]
fn a_query_that_gives_no_row_can_be_cancelled() {
    let (_folder, store) = example::store().unwrap();
    let values: String = (0..300).map(|number| format!("{number} ")).collect();
    let held_rows: String =
        ["a", "b", "c", "d"].map(|name| format!("VALUES ?{name} {{ {values} }}")).concat();
    for query in [
        format!("SELECT (COUNT(*) AS ?count) {ENDLESS}"),
        format!("SELECT * {ENDLESS} ORDER BY ?c LIMIT 1"),
        format!("SELECT (COUNT(*) AS ?count) {{ {held_rows} }}"),
    ] {
        assert_eq!(
            cancelled_after(&store, 3).select(&query).unwrap_err().code(),
            "cancelled",
            "{query}"
        );
    }
}

#[test]
fn the_deepest_query_runs_on_a_small_stack() {
    let (_folder, store) = example::store().unwrap();
    // docs/limits.md allows 64 levels and 2,000 operators.
    let sum = vec!["1"; 900].join(" + ");
    let query =
        format!("SELECT ?sum {{ {} BIND({sum} AS ?sum) {} }}", "{".repeat(60), "}".repeat(60));
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    let rows = thread.spawn(move || store.select(&query)).unwrap().join().unwrap().unwrap();
    assert_eq!(rows[0]["sum"], "900");
}

#[test]
fn options_can_be_read_from_json_and_a_misspelt_one_is_refused() {
    let options: FixityOptions =
        serde_json::from_str(r#"{"due": true, "budget": "2h", "shard": [1, 4]}"#).unwrap();
    assert_eq!(options.budget.unwrap().duration().as_secs(), 7200);
    let options: ImportOptions = serde_json::from_str(r#"{"date_order": "mdy"}"#).unwrap();
    assert_eq!(serde_json::to_value(options).unwrap()["date_order"], "mdy");
    let error = serde_json::from_str::<IngestOptions>(r#"{"dryrun": true}"#).unwrap_err();
    assert!(error.to_string().contains("unknown field `dryrun`"));
}

#[test]
fn what_the_command_line_would_refuse_is_refused_here_too() {
    let (folder, store) = example::store().unwrap();
    let commits = store.commit_count().unwrap();
    let nothing: [&str; 0] = [];
    let mut no_share = FixityOptions::default();
    no_share.shard = Some((0, 0));
    let errors = [
        store.deaccession(&nothing, "Returned", &Default::default()).unwrap_err(),
        store.deaccession(&["minutes"], " ", &Default::default()).unwrap_err(),
        store.transfer(&["minutes"], "", "State Archive", &Default::default()).unwrap_err(),
        store.replicate(&nothing, folder.path().join("annex"), &Default::default()).unwrap_err(),
        store.record("validation", &RecordOptions::default()).unwrap_err(),
        store.fixity(&no_share).unwrap_err(),
        store.import_bytes("../checks.csv", &b""[..], &Default::default()).unwrap_err(),
    ];
    for error in errors {
        assert_eq!(error.code(), "bad-argument", "{error}");
    }
    assert_eq!(store.commit_count().unwrap(), commits);
}

#[test]
fn the_past_cannot_be_changed_and_no_file_is_touched_in_trying() {
    let (folder, store) = example::store().unwrap();
    let past = store.as_of("2").unwrap();
    let annex = folder.path().join("annex");
    let error = past.replicate(&["minutes"], &annex, &Default::default()).unwrap_err();
    assert!(error.to_string().contains("the past can only be read"));
    assert!(past.add_token("tape-library", true).is_err());
    assert!(past.backup(folder.path().join("backup"), &Default::default()).is_err());
    assert!(!annex.exists());
}

#[test]
fn every_warning_of_an_import_is_kept() {
    let (_folder, store) = example::store().unwrap();
    let rows = (1..=120).map(|row| format!("page-1.txt,fixity check,2024-05-01,{row:032x},md5\n"));
    let table = format!("object,type,date,digest,algorithm\n{}", rows.collect::<String>());
    let summary = store.import_bytes("many.csv", table.as_bytes(), &Default::default()).unwrap();
    assert_eq!(summary.digest_mismatches, 120);
    let mismatches = summary
        .warnings
        .iter()
        .filter(|warning| warning.message().contains("recorded as a failure"));
    assert_eq!(mismatches.filter(|warning| warning.file() == "many.csv").count(), 120);

    let event = |number| {
        format!(
            "<event><eventIdentifier><eventIdentifierType>local</eventIdentifierType><eventIdentifierValue>{number}</eventIdentifierValue></eventIdentifier><eventType>capture</eventType><eventDateTime>some day</eventDateTime></event>"
        )
    };
    let events: String = (1..=70).map(event).collect();
    let premis =
        format!(r#"<premis xmlns="http://www.loc.gov/premis/v3" version="3.0">{events}</premis>"#);
    let summary = store.import_bytes("premis.xml", premis.as_bytes(), &Default::default()).unwrap();
    assert_eq!(
        summary
            .warnings
            .iter()
            .filter(|warning| warning.message().contains("kept undated"))
            .count(),
        70
    );
}

/// A store that has ingested `letters.tar`, which holds `a.txt`.
fn store_with_a_tar() -> (tempfile::TempDir, Store) {
    let (folder, store) = example::store().unwrap();
    let path = folder.path().join("letters.tar");
    let mut tar = tar::Builder::new(fs::File::create(&path).unwrap());
    tar.append_path_with_name(folder.path().join("minutes/page-1.txt"), "letters/a.txt").unwrap();
    tar.finish().unwrap();
    assert!(store.ingest(&[path], &Default::default()).unwrap().is_clean());
    (folder, store)
}

#[test]
fn the_name_of_a_tar_covers_its_files_in_every_command() {
    let (_folder, store) = store_with_a_tar();
    let mut closed = RightsOptions::default();
    closed.prohibited = vec!["disseminate".into()];
    store.add_rights(&["letters.tar"], "donor", &closed).unwrap();
    for name in ["a.txt", "letters.tar", "letters"] {
        assert_eq!(
            store.permission(name, "disseminate", None).unwrap().answer,
            Permission::Prohibited,
            "{name}"
        );
    }

    let mut export = ExportOptions::default();
    export.object = Some("letters.tar".into());
    let mut turtle = Vec::new();
    store.export(&mut turtle, &export).unwrap();
    assert!(String::from_utf8(turtle).unwrap().contains("\"a.txt\""));

    let mut filter = EventFilter::default();
    filter.object = Some("letters.tar".into());
    let mut objects = store.events(&filter).unwrap().flat_map(|event| event.unwrap().objects);
    assert!(objects.any(|object| object.name.label == "a.txt"));
}

#[test]
fn rights_that_a_document_gives_a_tar_govern_its_files() {
    let (_folder, store) = store_with_a_tar();
    let table =
        "file,basis,grant_act,grant_restriction\nletters.tar,donor,disseminate,Closed until 2050\n";
    assert!(
        store.import_bytes("rights.csv", table.as_bytes(), &Default::default()).unwrap().is_clean()
    );

    let said = store.permission("a.txt", "disseminate", None).unwrap();
    assert_eq!(said.answer, Permission::Restricted);
    assert_eq!(said.statements[0].restriction, "Closed until 2050");
    assert_eq!(store.select("SELECT * { ?statement premis:allows ?rule }").unwrap().len(), 0);
}

#[test]
fn the_path_of_a_copy_names_its_file_in_every_command() {
    let (folder, store) = example::store().unwrap();
    store.replicate(&["minutes"], folder.path().join("annex"), &Default::default()).unwrap();
    // Another file of the same name makes the name alone ambiguous.
    fs::create_dir(folder.path().join("agenda")).unwrap();
    fs::write(folder.path().join("agenda/page-1.txt"), "Agenda").unwrap();
    store.ingest(&[folder.path().join("agenda")], &Default::default()).unwrap();
    assert_eq!(store.object("page-1.txt").unwrap_err().code(), "ambiguous");

    let copy = folder.path().join("annex/minutes/page-1.txt");
    let copy = copy.to_str().unwrap();
    let iri = store.object("minutes/page-1.txt").unwrap().name.iri;
    assert_eq!(store.object(copy).unwrap().name.iri, iri);
    assert_eq!(store.custody(copy).unwrap().iri(), iri);
    assert!(store.rights(copy).unwrap().is_empty());
}

#[test]
fn two_wrong_digests_of_one_file_are_both_reported_and_neither_is_called_verified() {
    let (folder, store) = example::store().unwrap();
    let deposit = folder.path().join("letters");
    fs::create_dir(&deposit).unwrap();
    fs::write(deposit.join("a.txt"), "Letter").unwrap();
    fs::write(deposit.join("sums.md5"), format!("{}  a.txt\n", "1".repeat(32))).unwrap();
    fs::write(deposit.join("sums.sha256"), format!("{}  a.txt\n", "2".repeat(64))).unwrap();
    let mut options = IngestOptions::default();
    options.reason = Some("The donor has no other copy".into());

    let summary = store.ingest(&[deposit], &options).unwrap();

    assert_eq!(summary.packages[0].digests_checked, 0);
    let said = serde_json::to_string(&summary).unwrap();
    assert!(said.contains("in sums.md5") && said.contains("in sums.sha256"), "{said}");
}

#[test]
fn a_callback_that_panics_can_be_caught_and_the_store_stays_sound() {
    let (_folder, store) = example::store().unwrap();
    let faulty = store.clone().with_monitor(Monitor::new(|_| panic!("a fault of the caller's")));
    assert!(std::thread::spawn(move || faulty.fixity(&Default::default())).join().is_err());
    assert_eq!(store.verify(&Default::default()).unwrap().problems, []);
}

#[test]
fn a_loosely_worded_act_can_prohibit_but_never_allow() {
    for (act, restriction, expected) in [
        ("all", "Disallow", Permission::Prohibited),
        ("copy, publish", "Disallow", Permission::Prohibited),
        ("copy, delete", "Disallow", Permission::Unstated),
        ("all", "Allow", Permission::Unstated),
    ] {
        let (_folder, store) = example::store().unwrap();
        let mut options = RightsOptions::default();
        options.acts = vec![act.into()];
        options.restrictions = vec![restriction.into()];
        store.add_rights(&["minutes"], "donor", &options).unwrap();
        assert_eq!(
            store.permission("page-1.txt", "publish", None).unwrap().answer,
            expected,
            "{act}"
        );
    }
}

#[test]
fn what_a_rights_table_does_not_make_clear_is_reported_and_is_no_permission() {
    let (_folder, store) = example::store().unwrap();
    let table = "file,basis,grant_act,restriction,grant_start\n\
        page-1.txt,donor,publish,Disallow,\n\
        page-2.txt,donor,publish,,2050\n\
        page-3.text,donor,publish,,\n";
    let summary = store.import_bytes("rights.csv", table.as_bytes(), &Default::default()).unwrap();

    let answer = |file| store.permission(file, "publish", None).unwrap().answer;
    assert_eq!(answer("page-1.txt"), Permission::Prohibited);
    assert_eq!(answer("page-2.txt"), Permission::Restricted);
    for named in ["\"restriction\"", "\"grant_start\"", "\"page-3.text\""] {
        assert!(
            summary.warnings.iter().any(|warning| warning.message().contains(named)),
            "{named}"
        );
    }
}
