//! Commands that are killed, and commands that run at once.

use std::process::Stdio;
use std::time::Instant;

use crate::support::{Desk, column};
use crate::trust::copy_folder;

const ROWS: usize = 40;

fn table(name: &str) -> String {
    (0..ROWS).fold("object,type,date,outcome\n".to_owned(), |text, row| {
        text + &format!("{name}-{row}.tif,validation,2020,pass\n")
    })
}

/// Every imported table has all its events, or none.
fn whole_documents(desk: &Desk) -> usize {
    let counts = desk.select("SELECT (COUNT(?e) AS ?n) { ?d a ps:SourceDocument OPTIONAL { ?e ps:source ?d } } GROUP BY ?d");
    assert!(counts.iter().all(|row| row["n"] == ROWS.to_string()), "{counts:?}");
    counts.len()
}

#[test]
fn a_command_killed_at_a_random_moment_loses_nothing_and_finishes_when_run_again() {
    let kills: u64 = std::env::var("PREMISTORE_KILLS").map_or(12, |count| count.parse().unwrap());
    let desk = Desk::new();
    for n in 0..8 {
        desk.write(&format!("tables/{n}.csv"), table(&n.to_string()));
        desk.write(&format!("held/{n}.txt"), format!("held {n}"))
            .write(&format!("new/{n}.txt"), format!("new {n}"));
    }
    desk.write("first.csv", table("first")).ok(&["import", "first.csv"]);
    desk.ok(&["ingest", "held"]);
    let acknowledged = column(&desk.json(&["log"]), "sha256");
    copy_folder(&desk.path("premis-store"), &desk.path("start"));
    let restore = || {
        std::fs::remove_dir_all(desk.path("premis-store")).unwrap();
        copy_folder(&desk.path("start"), &desk.path("premis-store"));
    };
    // An unbroken run of each command gives the span to kill it in, and the state to end in.
    let state = || {
        (
            whole_documents(&desk),
            desk.count("?f a premis:File"),
            desk.count("?e a eventType:ing"),
            desk.count("?e premis:outcome outcome:fai"),
        )
    };
    let mut commands = [&["import", "tables"][..], &["ingest", "new"], &["fixity"], &["rebuild"]]
        .map(|command| {
            restore();
            let started = Instant::now();
            desk.ok(command);
            (command, started.elapsed(), state())
        });
    let mut killed = 0;
    for seed in 0.. {
        if killed == kills {
            break;
        }
        let (command, span, finished) = &mut commands[killed as usize % 4];
        restore();
        let mut child =
            desk.command(command).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        // Writing comes last in each command, so most kills fall late.
        std::thread::sleep(span.mul_f64(fastrand::Rng::with_seed(seed).f64().sqrt()));
        child.kill().unwrap();
        let was_killed = !child.wait().unwrap().success();
        killed += u64::from(was_killed);
        // The span follows the machine's load, or one measured when it was busy would always miss.
        *span = span.mul_f64(if was_killed { 1.1 } else { 0.6 });

        desk.ok(&["verify"]);
        assert!(
            column(&desk.json(&["log"]), "sha256").ends_with(&acknowledged),
            "{command:?}, seed {seed}"
        );
        whole_documents(&desk);
        desk.ok(command);
        assert_eq!(state(), *finished, "{command:?}, seed {seed}");
    }
}

#[test]
fn eight_processes_write_and_read_at_once() {
    let desk = Desk::new();
    std::thread::scope(|scope| {
        for process in 0..8 {
            let desk = &desk;
            scope.spawn(move || {
                for turn in 0..2 {
                    let name = format!("p{process}t{turn}");
                    desk.write(&format!("{name}.csv"), table(&name))
                        .ok(&["import", &format!("{name}.csv")]);
                    desk.ok(&["show", &format!("{name}-0.tif")]);
                    assert_eq!(
                        desk.ok(&["events", "--format", "csv"]).out.lines().count() % ROWS,
                        1
                    );
                    desk.ok([&["verify"][..], &["rebuild"], &["backup", "copy"], &["log"]]
                        [(process + turn) % 4]);
                }
            });
        }
    });
    assert_eq!(whole_documents(&desk), 16);
    desk.ok(&["verify"]);
    desk.ok(&["--store", "copy", "verify"]);
}
