//! The tour of `tour.sh`, as a program that uses the library. It works in a temporary folder.
//!
//!     cargo run --example tour --no-default-features --features xpath

use std::error::Error;
use std::fs;
use std::io::stdout;
use std::ops::ControlFlow;
use std::path::Path;

use premistore::render::{self, Layout, ResultFormat};
use premistore::{
    AuditOptions, CollectionOptions, EventFilter, ExportFormat, ExportOptions, FixityOptions,
    FixityState, ImportOptions, IngestOptions, LogOptions, MediaAction, MediaOptions, Monitor,
    OpenOptions, Progress, Query, QueryOptions, SettingsChange, Store, TransferOptions,
};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const MINUTES: &str = "Present: the whole council.\n";

fn main() -> Result {
    let work = tempfile::tempdir()?;
    read_a_delivery(work.path())?;
    let city = take_files_in(work.path())?;
    find_and_repair_damage(&city, work.path())?;
    unplug_the_disk(&city, work.path())?;
    hand_over(&city, work.path())
}

fn read_a_delivery(work: &Path) -> Result {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let store = Store::open_or_create(work.join("premis-store"))?.with_operator("duty archivist");

    say("A studio has delivered a tape, and fixity results arrive from tape storage.");
    for name in ["deposit", "tape-checks.csv"] {
        let summary = store.import(examples.join(name), &ImportOptions::default())?;
        assert_eq!(summary.refused, 0, "{:?}", summary.errors);
        println!("{name}: {} documents, {} events", summary.documents, summary.events);
    }
    say("Importing a document again adds nothing.");
    let again = store.import(examples.join("deposit"), &ImportOptions::default())?;
    assert_eq!(again.events, 0);
    println!("{} documents were imported already", again.already_imported);

    say("Ask a named question, or your own in SPARQL.");
    let mut for_people = QueryOptions::default();
    for_people.labels = true;
    let by_size = "SELECT ?file ?bytes { ?file premis:size ?bytes } ORDER BY DESC(?bytes)";
    for query in [Query::named("failed-fixity")?, Query::from(by_size)] {
        let results = store.query(query, &for_people)?;
        render::write_results(&mut stdout(), results, ResultFormat::Listing(Layout::Table))?;
    }
    let mut recent_checks = EventFilter::default();
    recent_checks.event_type = Some("fixity check".into());
    recent_checks.since = Some("2025".into());
    render::write_events(&mut stdout(), Layout::Table, store.events(&recent_checks)?)?;

    say("The custody chain of the listening copy takes in its master and its package.");
    print_custody(&store, "tape-0042_access.wav")?;

    say("Hand the history on as Turtle or N3.");
    let mut master = ExportOptions::default();
    master.object = Some("tape-0042_pres.wav".into());
    render::write_file(&work.join("master.ttl"), |out| store.export(out, &master))?;
    let mut everything = ExportOptions::default();
    everything.format = ExportFormat::N3;
    render::write_file(&work.join("history.n3"), |out| store.export(out, &everything))?;
    for commit in store.log(&LogOptions::default())? {
        println!("commit {} by {} added {} triples", commit.commit, commit.operator, commit.added);
    }
    Ok(())
}

fn take_files_in(work: &Path) -> Result<Store> {
    say("Now files of our own. They go into a collection, under a policy of two copies.");
    let store = open_archive(&work.join("city-store"), "City Archive", 2)?;
    let mut collection = CollectionOptions::default();
    collection.title = Some("Council minutes".into());
    collection.giver = Some("Town Clerk".into());
    collection.rights = Some("Open to all".into());
    store.add_collection("RMS45", &collection)?;

    fs::create_dir(work.join("minutes"))?;
    fs::write(work.join("minutes/1987-03.txt"), MINUTES)?;
    let mut ingest = IngestOptions::default();
    ingest.collection = Some("RMS45".into());
    let summary = store.ingest(&[work.join("minutes")], &ingest)?;
    assert!(summary.is_clean(), "{:?}", summary.errors);
    println!("ingested {} file", summary.packages[0].files);

    fs::create_dir(work.join("annex"))?;
    let mut disk = MediaOptions::default();
    disk.site = Some("Annex".into());
    disk.path = Some(work.join("annex"));
    store.add_medium("DISK-1", "disk", &disk)?;
    let copied = store.replicate(&["RMS45"], work.join("annex"), &Default::default())?.copied;
    println!("copied and verified {copied} file");
    Ok(store)
}

fn find_and_repair_damage(store: &Store, work: &Path) -> Result {
    say(
        "A bit flips in the deposit, and a Mac leaves a file beside it. The check finds the damage.",
    );
    let file = work.join("minutes/1987-03.txt");
    fs::write(&file, MINUTES.replace("council", "councim"))?;
    fs::write(work.join("minutes/.DS_Store"), "")?;
    assert_eq!(check(store, &FixityOptions::default())?, [FixityState::Changed]);
    assert!(store.audit(&AuditOptions::default())?.needs_attention);

    say("An update does not take the damage for an edit. A repair puts it right.");
    let mut update = IngestOptions::default();
    update.update = true;
    for refusal in store.ingest(&[work.join("minutes")], &update)?.errors {
        println!("{refusal}");
    }
    check(store, &with_repair())?;
    assert_eq!(fs::read_to_string(file)?, MINUTES);
    Ok(())
}

fn unplug_the_disk(store: &Store, work: &Path) -> Result {
    say("The disk is unplugged. Its empty mount point is not mistaken for it.");
    fs::rename(work.join("annex"), work.join("shelf"))?;
    fs::create_dir(work.join("annex"))?;
    assert_eq!(check(store, &with_repair())?, [FixityState::Unavailable]);
    store.handle_medium("DISK-1", MediaAction::Remove, &MediaOptions::default())?;
    assert!(!store.audit(&AuditOptions::default())?.needs_attention);
    println!("with the disk on record as away, nothing needs attention");
    Ok(())
}

fn hand_over(city: &Store, work: &Path) -> Result {
    say("The collection passes to another archive, whose store continues the same chain.");
    let mut transfer = TransferOptions::default();
    transfer.agreement = Some("TA-3".into());
    city.transfer(&["RMS45"], "City Archive", "State Archive", &transfer)?;
    let mut bag = ExportOptions::default();
    bag.collection = Some("RMS45".into());
    city.export_bag(work.join("handover"), &bag)?;
    city.deaccession(&["RMS45"], "Transferred under TA-3", &Default::default())?;

    let state = open_archive(&work.join("state-store"), "State Archive", 1)?;
    assert!(state.ingest(&[work.join("handover")], &IngestOptions::default())?.is_clean());
    print_custody(&state, "1987-03.txt")?;
    let custody = state.custody("1987-03.txt")?;
    render::write_file(&work.join("custody.html"), |out| render::custody_html(out, &custody))?;
    let all = ExportOptions::default();
    render::write_file(&work.join("state-archive.ttl"), |out| state.export(out, &all))?;
    assert!(state.verify(&Default::default())?.problems.is_empty());
    Ok(())
}

fn open_archive(folder: &Path, organisation: &str, copies: usize) -> Result<Store> {
    let mut settings = SettingsChange::default();
    settings.organisation = Some(organisation.into());
    settings.policy.copies = Some(copies);
    let mut options = OpenOptions::default();
    options.operator = Some("duty archivist".into());
    options.monitor = Monitor::new(|progress| {
        if let Progress::Notice(message) = progress {
            println!("note: {message}");
        }
        ControlFlow::Continue(())
    });
    let (store, _) = Store::init(folder, &settings, &options)?;
    Ok(store)
}

fn with_repair() -> FixityOptions {
    let mut options = FixityOptions::default();
    options.repair = true;
    options
}

/// Runs a fixity check, prints what it finds, and returns the kinds of finding.
fn check(store: &Store, options: &FixityOptions) -> Result<Vec<FixityState>> {
    let report = store.fixity(options)?;
    for finding in &report.findings {
        println!("{}: {}", finding.location, finding.detail);
    }
    Ok(report.findings.iter().map(|finding| finding.state).collect())
}

fn print_custody(store: &Store, object: &str) -> Result {
    let custody = store.custody(object)?;
    for step in custody.steps() {
        println!("{}  {} of {}", step.date(), step.event_type(), step.object());
    }
    for period in custody.periods() {
        println!(
            "held by {} from {}",
            period.custodian(),
            period.from().unwrap_or("an unknown date")
        );
    }
    Ok(())
}

fn say(what: &str) {
    println!("\n# {what}");
}
