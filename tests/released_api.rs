//! A program that uses all of the API of release 0.1, as that release had it. Never edit it to
//! make it compile.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use premistore::{
    Custody, DateOrder, Error, ExportFormat, ExportOptions, Gap, ImportOptions, ImportSummary,
    Outcome, Period, Problem, Result, Step, Store, Vocabulary,
};

#[cfg(feature = "cli")]
const _: fn() -> std::process::ExitCode = premistore::run_command_line;

fn can_be_shared<T: Send + Sync + std::fmt::Debug>() {}
fn can_be_copied_and_saved<T: Clone + Send + Sync + serde::Serialize>() {}

#[test]
fn the_types_have_their_traits() {
    can_be_shared::<Store>();
    can_be_shared::<Error>();
    can_be_shared::<ImportOptions>();
    can_be_shared::<ExportOptions>();
    can_be_copied_and_saved::<(Custody, Step, Period, Gap, Problem, ImportSummary, Outcome)>();
    assert!(Outcome::Success < Outcome::Failure);
    assert_eq!("dmy".parse::<DateOrder>().unwrap(), DateOrder::DayFirst);
    assert_eq!("ttl".parse::<ExportFormat>().unwrap(), ExportFormat::Turtle);
    let problem: Problem = "premis9".parse::<Vocabulary>().unwrap_err();
    assert_eq!((problem.file(), problem.place(), problem.help()), ("", None, None));
    assert!(problem.message().contains("premis9"));
}

#[test]
fn a_program_imports_reads_and_exports() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("checks.csv");
    std::fs::write(&table, "object,type,date,outcome,agent,to custodian\na.tif,accession,03/04/2020,pass,clerk,City Archive\n").unwrap();
    drop(Store::open_or_create(folder.path().join("archive"))?);
    let store = Store::open(folder.path().join("archive"))?.with_operator("duty archivist");

    let mut options = ImportOptions::default();
    options.date_order = Some(DateOrder::DayFirst);
    let _: [&Option<String>; 6] = [
        &options.mapping,
        &options.package,
        &options.collection,
        &options.object,
        &options.date,
        &options.encoding,
    ];
    let _: [&BTreeMap<String, String>; 2] = [&options.parameters, &options.columns];
    let _: ([bool; 3], &Option<PathBuf>) =
        ([options.known_only, options.skip_bad_rows, options.dry_run], &options.require);
    let summary: ImportSummary = store.import(&table, &options)?;
    assert!(summary.is_clean() && summary.warnings.is_empty() && summary.errors.is_empty());
    assert_eq!([summary.documents, summary.events, summary.new_objects], [1_u64; 3]);
    assert_eq!(
        [summary.already_imported, summary.refused, summary.unrecognised, summary.failures],
        [0; 4]
    );
    assert_eq!([summary.digest_mismatches, summary.matched_by_name, summary.skipped_rows], [0; 3]);
    assert!(summary.triples > 0);

    let custody: Custody = store.custody("a.tif")?;
    assert_eq!(custody.label(), "a.tif");
    let step: &Step = &custody.steps()[0];
    assert_eq!(
        (step.date(), step.event_type(), step.object()),
        ("2020-04-03", "accession", "a.tif")
    );
    assert_eq!(step.outcome(), Some(Outcome::Success));
    assert!(step.agents().eq(["clerk"]) && step.sources().eq(["checks.csv"]));
    assert_ne!(step.iri(), custody.iri());
    let period: &Period = &custody.periods()[0];
    assert_eq!(
        (period.custodian(), period.from(), period.until()),
        ("City Archive", Some("2020-04-03"), None)
    );
    assert!(period.is_current());
    let gap: &Gap = &custody.gaps()[0];
    assert!(gap.code() == "no-origin" && !gap.message().is_empty());

    let rows: Vec<BTreeMap<String, String>> =
        store.select("SELECT ?file { ?file a premis:File }")?;
    assert_eq!(rows[0]["file"], custody.iri());

    let mut export = ExportOptions::default();
    export.format = ExportFormat::NTriples;
    export.vocabulary = Vocabulary::Premis3;
    export.object = Some("a.tif".to_owned());
    export.collection = None;
    let mut triples = Vec::new();
    store.export(&mut triples, &export)?;
    assert!(String::from_utf8(triples).unwrap().contains(step.iri()));

    let error = store.custody("b.tif").unwrap_err();
    assert!(matches!(&error, Error::NotFound { kind: "object", name, .. } if name == "b.tif"));
    assert!(error.help().is_some());
    assert!(matches!(store.select("SELEC"), Err(Error::Query(_))));
    assert!(
        matches!(Store::open("nowhere"), Err(Error::NoStore(path)) if path == Path::new("nowhere"))
    );
    Ok(())
}
