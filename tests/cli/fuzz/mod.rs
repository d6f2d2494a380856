//! A mutation fuzzer for the project's own parsers. `PREMISTORE_FUZZ` sets the number of rounds.
//!
//! Nothing may panic, what is refused must add nothing, and what is accepted must leave a store
//! that verifies and exports.

mod mutate;

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use serde_json::Value;
use sha2::{Digest, Sha256};

use self::mutate::mutate;
use crate::support::{Desk, Run, example};

/// Rounds that share one store, which is then checked.
const BATCH: u64 = 200;

/// Runs `attempt` on mutations of the samples. It says whether the input was accepted.
fn fuzz(target: &str, samples: &[Vec<u8>], attempt: impl Fn(&Desk, &[u8], &mut Rng) -> bool) {
    let rounds = std::env::var("PREMISTORE_FUZZ").map_or(10, |it| it.parse().unwrap());
    let mut accepted = 0;
    for first in (0..rounds).step_by(BATCH as usize) {
        let desk = Desk::new();
        desk.ok(&["init"]);
        for seed in first..rounds.min(first + BATCH) {
            let mut rng = Rng::with_seed(seed);
            let (one, other) = (rng.choice(samples).unwrap(), rng.choice(samples).unwrap());
            let input = mutate(&mut rng, one, other);
            let outcome = catch_unwind(AssertUnwindSafe(|| attempt(&desk, &input, &mut rng)));
            let shown = String::from_utf8_lossy(&input);
            accepted += u64::from(outcome.unwrap_or_else(|_| panic!("seed {seed}: {shown:.2000}")));
        }
        desk.ok(&["verify"]);
        let turtle = desk.ok(&["export"]).out;
        oxttl::TurtleParser::new().for_slice(&turtle).for_each(|triple| drop(triple.unwrap()));
    }
    println!("{target}: {rounds} inputs, {accepted} accepted");
}

/// Runs a command, which may refuse but not crash.
fn survives(desk: &Desk, arguments: &[&str]) -> Run {
    let run = desk.run(arguments);
    assert!((0..=2).contains(&run.code) && !run.err.contains("had to stop"), "{run:?}");
    run
}

fn imports(desk: &Desk, name: &str, bytes: &[u8], options: &[&str]) -> bool {
    let head = || fs::read(desk.path("premis-store/HEAD")).unwrap();
    let before = head();
    let arguments = [&["import", name, "--format", "json"], options].concat();
    let run = survives(desk.write(name, bytes), &arguments);
    let summary: Option<Value> = serde_json::from_str(&run.out).ok();
    let accepted = summary.is_some_and(|it| it["documents"] == 1);
    assert!(accepted || head() == before, "a refused document changed the store: {run:?}");
    accepted
}

fn read(name: &str) -> Vec<u8> {
    fs::read(example(name)).unwrap()
}

fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

#[test]
fn dates() {
    let samples = texts(&[
        "2016-06-06T15:09:45.123-04:00",
        "20160606T150945Z",
        "2016-06-06 15:09:45 UTC",
        "Mon Jun  6 15:09:45 EDT 2016",
        "Mon, 06 Jun 2016 15:09:45 +0000",
        "26/05/2016 3:04 PM",
        "26 May 2016",
        "2016:05:26 10:00:00",
        "2016-05",
        "42516.5",
        "1464256800",
    ]);
    fuzz("dates", &samples, |desk, date, _| {
        let date = String::from_utf8_lossy(date).replace('"', "\"\"");
        let table = format!("object,type,date,outcome\na.tif,validation,\"{date}\",pass\n");
        imports(desk, "events.csv", table.as_bytes(), &[])
    });
}

#[test]
fn manifests() {
    let mut samples = texts(&[
        "MD5 (data/a b.txt) = 0cc175b9c0f1b6a831c399e269772661\r\n",
        "\\0cc175b9c0f1b6a831c399e269772661 *data/a\\nb.txt\n",
    ]);
    samples.push(read("deposit/tape-0042/manifest-md5.txt"));
    fuzz("manifests", &samples, |desk, manifest, _| {
        imports(desk, "manifest-md5.txt", manifest, &[])
    });
}

#[test]
fn bags() {
    let tags = [
        ("bagit.txt", "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"),
        (
            "bag-info.txt",
            "Payload-Oxum: 1.1\nSource-Organization: A\n  B\nBagging-Date: 2020-01-02\n",
        ),
        ("manifest-md5.txt", "0cc175b9c0f1b6a831c399e269772661  data/a.txt\n"),
        ("fetch.txt", "https://example.org/a 1 data/a.txt\n"),
    ];
    // One input holds all four files, so that a change can fall in any.
    let sample = tags.map(|(_, text)| text).join("\x1e");
    fuzz("bags", &texts(&[&sample]), |desk, input, rng| {
        let bag = format!("bag-{}", rng.u64(..));
        desk.write(&format!("{bag}/data/a.txt"), "a");
        for ((name, _), bytes) in tags.iter().zip(input.split(|byte| *byte == 0x1e)) {
            desk.write(&format!("{bag}/{name}"), bytes);
        }
        survives(desk, &["ingest", &bag]).code == 0
    });
}

#[test]
fn mappings() {
    let pairs = [
        ("event-table", "tape-checks.csv"),
        ("ffprobe-xml", "deposit/tape-0042/data/reports/tape-0042_pres_ffprobe.xml"),
        ("ffprobe-json", "deposit/tape-0042/data/reports/tape-0042_access_ffprobe.json"),
        ("checksums", "deposit/tape-0042/manifest-md5.txt"),
    ];
    for (mapping, document) in pairs {
        let sample = read(&format!("../mappings/{mapping}.yaml"));
        fuzz(&format!("mapping {mapping}"), &[sample], |desk, mapping, _| {
            desk.write("own.yaml", mapping);
            let options = ["--mapping", "own.yaml", "--dry-run"];
            imports(desk, document.rsplit('/').next().unwrap(), &read(document), &options)
        });
    }
}

#[test]
fn mets_and_premis() {
    let desk = Desk::new();
    desk.run(&["import", &example("deposit"), &example("tape-checks.csv")]);
    let export = |format| desk.ok(&["export", "--format", format]).out.into_bytes();
    fuzz("METS and PREMIS", &["mets", "premis3", "premis2"].map(export), |desk, xml, rng| {
        imports(desk, "METS.xml", xml, if rng.u8(..8) > 0 { &["--dry-run"] } else { &[] })
    });
}

/// The hash in `HEAD` is made to fit, so that the change reaches the parser and the index.
#[test]
fn journal() {
    const SEGMENT: &str = "journal/000000000001.rdfp.zst";
    let source = Desk::new();
    source.write("a.csv", "object,type,date,outcome\na.tif,validation,2020-01-02,pass\n");
    source.ok(&["init"]);
    let start = fs::read(source.path("premis-store").join(SEGMENT)).unwrap();
    source.ok(&["import", "a.csv"]);
    let whole = fs::read(source.path("premis-store").join(SEGMENT)).unwrap();
    let format = fs::read(source.path("premis-store/FORMAT")).unwrap();
    let sample = zstd::decode_all(&whole[start.len()..]).unwrap();
    fuzz("journal", &[sample], |_, commit, _| {
        let segment = [start.as_slice(), &zstd::encode_all(commit, 1).unwrap()].concat();
        let (hash, offset) = (hex::encode(Sha256::digest(commit)), segment.len());
        let desk = Desk::new();
        desk.write("FORMAT", &format).write(SEGMENT, &segment);
        desk.write("HEAD", format!("commit 2\nsha256 {hash}\nsegment 1\noffset {offset}\n"));
        let accepted = survives(&desk, &["--store", ".", "export"]).code == 0;
        survives(&desk, &["--store", ".", "custody", "a.tif"]);
        assert_eq!(fs::read(desk.path(SEGMENT)).unwrap(), segment, "reading changed the journal");
        accepted
    });
}
