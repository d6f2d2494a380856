//! Input that is past a limit is refused, by name, without a crash.

use crate::importing::{MD5_A, ffprobe, tar};
use crate::support::{Desk, assert_has};

#[test]
fn documents_past_a_limit_are_refused_and_add_nothing() {
    let aliases =
        (1..12).fold("filesets:\n  a0: &a0 [x, x, x, x, x, x, x, x]\n".to_owned(), |text, n| {
            text + &format!("  a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 8].join(", "))
        });
    let entities = "<!DOCTYPE ffprobe [<!ENTITY e SYSTEM 'secret.txt'>]>\n<ffprobe><format>&e;</format></ffprobe>";
    let cases = [
        ("deep.xml", format!("<ffprobe>{}", "<a>".repeat(100_000)), "levels deep"),
        ("deep.json", format!("{{\"streams\": {}", "[".repeat(100_000)), "levels deep"),
        ("deep.yaml", format!("filesets:\n  {}", "- ".repeat(100_000)), "levels deep"),
        ("aliases.yaml", aliases, "aliases expand"),
        ("entities.xml", entities.to_owned(), "never followed"),
        ("long.md5", format!("{MD5_A}  {}", "a".repeat(2 << 20)), "longer than 1 MiB"),
        (
            "long.csv",
            format!("object,type\n{},validation\n", "a".repeat(2 << 20)),
            "longer than 1 MiB",
        ),
    ];
    let desk = Desk::new();
    for (name, text, cause) in cases {
        assert_has(&desk.write(name, text).exits(1, &["import", name]).err, &[name, cause]);
    }
    assert_eq!(desk.count("?s a prov:Entity"), 0);
}

#[test]
fn queries_past_a_limit_are_refused_and_those_at_it_run() {
    let desk = Desk::new();
    desk.ok(&["init"]);
    let nested =
        |depth: usize| format!("ASK {{ FILTER({}1{}) }}", "(".repeat(depth), ")".repeat(depth));
    let sum = |terms: usize| format!("ASK {{ FILTER(1{} > 0) }}", "+1".repeat(terms));
    let union = |arms: usize| format!("ASK {{ {{}} {} }}", "UNION {} ".repeat(arms));
    let rows =
        format!("ASK {{ VALUES (?a ?b) {{ {} }} }}", "(<http://a.b/c> \"(((\") ".repeat(5000));
    for query in [nested(60), sum(1900), union(1900), rows] {
        assert_eq!(desk.write("q.rq", query).ok(&["query", "q.rq"]).out, "true\n");
    }
    for query in [nested(100_000), sum(100_000), union(50_000)] {
        assert_has(
            &desk.write("q.rq", query).exits(2, &["query", "q.rq"]).err,
            &["q.rq", "past the limit"],
        );
    }
}

#[test]
fn a_members_name_reaches_nothing_outside_its_archive() {
    let mut archive = tar(&[("xx/xx/report.xml", &ffprobe("../../a.mkv", 1))]);
    archive[..6].copy_from_slice(b"../../");
    let mut header = tar::Header::from_byte_slice(&archive[..512]).clone();
    header.set_cksum();
    archive[..512].copy_from_slice(header.as_bytes());
    let desk = Desk::new();
    desk.write("a/b/p.tar", archive).ok(&["import", "a/b/p.tar"]);
    assert_eq!(desk.events(&["--object", "p"]).len(), 1);
    assert_eq!(
        std::fs::read_dir(desk.path("")).unwrap().count(),
        2,
        "only the input and the store"
    );
}

#[test]
fn a_tar_with_an_endless_name_is_refused() {
    let mut archive = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(0);
    archive.append_data(&mut header, "a".repeat(8 << 20), [].as_slice()).unwrap();
    let desk = Desk::new();
    desk.write("long.tar", archive.into_inner().unwrap());
    assert_has(&desk.exits(1, &["import", "long.tar"]).err, &["long.tar", "past the limit"]);
}
