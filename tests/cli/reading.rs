//! Queries, listings, custody chains and exports.

use rio_api::parser::TriplesParser;
use sophia_api::source::TripleSource;
use sophia_inmem::graph::LightGraph;

use crate::importing::{MD5_A, MD5_B};
use crate::support::{Desk, assert_has, column, example};

fn toured() -> Desk {
    let desk = Desk::new();
    desk.ok(&["import", &example("deposit"), "--date", "2023-03-15T09:30:00Z"]);
    desk.ok(&["import", &example("tape-checks.csv")]);
    desk
}

fn with_table(table: &str) -> Desk {
    let desk = Desk::new();
    desk.write("t.csv", table).ok(&["import", "t.csv"]);
    desk
}

fn answers(desk: &Desk, arguments: &[&str], variable: &str) -> Vec<String> {
    let rows = desk.json(&[&["query"], arguments].concat())["results"]["bindings"].clone();
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| row[variable]["value"].as_str().unwrap_or("").into())
        .collect()
}

#[test]
fn an_undated_event_does_not_hide_when_an_agent_was_at_work() {
    let desk = with_table(
        "object,type,date,outcome,agent\na.tif,validation,2020-01-05,pass,checker\n\
         a.tif,validation,,pass,checker\na.tif,validation,2021-02-06,pass,checker\n\
         a.tif,validation,,pass,visitor\n",
    );
    assert_eq!(answers(&desk, &["by-agent"], "events"), ["3", "1"]);
    assert_eq!(answers(&desk, &["by-agent"], "first"), ["2020-01-05T00:00:00Z", ""]);
    assert_eq!(answers(&desk, &["by-agent"], "last"), ["2021-02-06T00:00:00Z", ""]);
}

#[test]
fn the_named_queries_answer_their_questions() {
    let desk = toured();
    let (master, copy) = ("tape-0042_pres.wav", "tape-0042_access.wav");
    let history = answers(&desk, &["history", "--param", &format!("object={copy}")], "type");
    assert_eq!(history, ["migration", "validation", "fixity check", "fixity check"]);
    assert_eq!(answers(&desk, &["failed-fixity"], "file"), [copy]);
    let overdue = answers(&desk, &["overdue-fixity", "--param", "before=2025-01-01"], "file");
    assert!(
        overdue.iter().any(|it| it == copy) && overdue.iter().all(|it| it != master),
        "{overdue:?}"
    );
    assert_eq!(answers(&desk, &["event-counts"], "count"), ["1", "1", "3", "1", "1", "2"]);
    assert_eq!(answers(&desk, &["by-agent", "--param", "agent=Tape Library"], "events"), ["4"]);
    assert_eq!(
        answers(&desk, &["derivatives", "--param", &format!("object={master}")], "derivative"),
        [copy]
    );
    assert_eq!(answers(&desk, &["formats"], "files"), ["2"]);
    assert!(!desk.ok(&["query", "failed-fixity"]).out.contains("urn:uuid:"));
    assert_has(&desk.exits(2, &["query", "history"]).err, &["--param object="]);
}

#[test]
fn all_four_query_forms_run_and_an_update_does_not() {
    let desk = toured();
    assert_eq!(desk.ok(&["query", "ASK { ?e a eventType:mig }"]).out, "true\n");
    assert_has(
        &desk.ok(&["query", "SELECT ?e ?o { ?e a eventType:mig ; prov:generated ?o }"]).out,
        &["migration (2023-03-15)  tape-0042_access.wav"],
    );
    assert_has(
        &desk.ok(&["query", "CONSTRUCT WHERE { ?f premis:size 3244 }"]).out,
        &["premis:size 3244"],
    );
    assert_has(
        &desk.ok(&["query", "DESCRIBE ?f { ?f premis:size 3244 }"]).out,
        &["rdfs:label \"tape-0042_pres.wav\""],
    );
    assert_has(&desk.exits(2, &["query", "DELETE WHERE { ?s ?p ?o }"]).err, &["never edited"]);
    assert_has(&desk.exits(2, &["query", "SELECT * {\n?s ?p }"]).err, &["line 2"]);
}

#[test]
fn a_parameter_is_a_term_and_never_query_text() {
    let trick = "x\" } UNION { ?f ?p ?o } #";
    let desk = with_table(&format!(
        "object,type\n\"{}\",validation\n007,validation\n",
        trick.replace('"', "\"\"")
    ));
    let query = "SELECT ?name { ?f rdfs:label ?name }";
    for value in [trick, "007"] {
        assert_eq!(answers(&desk, &[query, "--param", &format!("name={value}")], "name"), [value]);
    }
    let measured =
        "SELECT ?name { ?f a premis:File ; rdfs:label ?name FILTER(STRLEN(?name) < ?n) }";
    assert_eq!(answers(&desk, &[measured, "--param", "n=10"], "name"), ["007"]);
    assert_has(&desk.exits(2, &["query", query, "--param", "nmae=x"]).err, &["?nmae"]);
}

#[test]
fn events_are_filtered_by_type_outcome_agent_object_and_dates() {
    let desk = toured();
    let cases: [(&[&str], usize); 7] = [
        (&[], 9),
        (&["--type", "Fixity_Check", "--outcome", "fail"], 1),
        (&["--agent", "example digitisation studio"], 1),
        (&["--object", "tape-0042_pres.wav", "--type", "fix"], 2),
        (&["--since", "2024", "--until", "2024"], 2),
        (&["--until", "2023-03-15"], 4),
        (&["--limit", "3"], 3),
    ];
    for (filters, count) in cases {
        assert_eq!(desk.events(filters).len(), count, "{filters:?}");
    }
    assert_eq!(desk.events(&["--newest-first"])[0]["date"], "2025-04-01T02:10:00Z");
    assert_has(&desk.exits(2, &["events", "--type", "fixity chekc"]).err, &["fixity check"]);
}

#[test]
fn custody_takes_in_sources_and_the_package_with_agents_and_periods() {
    let custody = toured().json(&["custody", "tape-0042_access.wav"]);
    let events = &custody["events"];
    assert_eq!(column(events, "type")[..2], ["creation", "migration"]);
    assert_eq!(column(events, "relation")[..5], ["source", "own", "own", "source", "holder"]);
    assert_eq!(events[0]["agents"][0]["on_behalf_of"][0]["label"], "Example Digitisation Studio");
    assert_eq!(events[0]["sources"][0]["label"], "digitisation.xml");
    assert_eq!(column(&custody["periods"], "until"), ["2023-04-03", ""]);
    assert_eq!(custody["periods"][1]["custodian"]["label"], "Example City Archive");
    assert_eq!(column(&custody["gaps"], "code"), ["unrepaired-failure"]);
}

#[test]
fn custody_names_each_kind_of_gap() {
    let made = format!("object,type,date,outcome,agent,digest\na,creation,2019,,me,{MD5_A}\n");
    let cases = [
        (made.clone(), vec![]),
        ("object,type,date\na,validation,2020\n".into(), vec!["no-origin", "no-agent"]),
        (format!("{made}a,mes,2020,,me,{MD5_B}\n"), vec!["unexplained-digest"]),
        (format!("{made}a,modification,2020,,me,{MD5_B}\n"), vec![]),
        (
            format!("{made}a,fix,2020,fail,me,\na,validation,2021,pass,me,\na,fix,,pass,me,\n"),
            vec!["unrepaired-failure"],
        ),
        (format!("{made}a,fix,2020,fail,me,\na,recovery,2021,success,me,\n"), vec![]),
    ];
    for (table, expected) in cases {
        assert_eq!(
            column(&with_table(&table).json(&["custody", "a"])["gaps"], "code"),
            expected,
            "{table}"
        );
    }
}

#[test]
fn a_cycle_of_derivations_ends_and_is_a_gap() {
    let desk = with_table(
        "object,type,agent,derived from\na,migration,me,b\nb,migration,me,c\nc,migration,me,a\n",
    );
    let custody = desk.json(&["custody", "a"]);
    assert_eq!(column(&custody["events"], "type").len(), 3);
    assert_eq!(column(&custody["gaps"], "code"), ["derivation-cycle"]);
    assert_has(&desk.ok(&["custody", "a", "--format", "turtle"]).out, &["prov:wasDerivedFrom"]);
}

#[test]
fn names_cannot_drive_the_terminal_or_a_spreadsheet() {
    let desk = with_table("object,type,agent\n\u{1b}[2Jx,validation,=cmd()\n");
    for command in [
        &["events"][..],
        &["custody", "\u{1b}[2Jx"],
        &["show", "\u{1b}[2Jx"],
        &["query", "objects"],
    ] {
        assert!(!desk.ok(command).out.contains('\u{1b}'), "{command:?}");
    }
    assert_has(&desk.ok(&["events", "--format", "csv"]).out, &[",'=cmd(),"]);
    let query = "SELECT ?name (-1 AS ?n) { ?a a prov:Agent ; rdfs:label ?name }";
    assert_eq!(desk.ok(&["query", query, "--format", "csv"]).out, "name,n\n'=cmd(),-1\n");
    assert_eq!(desk.ok(&["query", query, "--format", "w3c-csv"]).out, "name,n\r\n=cmd(),-1\r\n");
}

#[test]
fn sophia_and_rio_read_the_same_graph_from_the_turtle() {
    let desk = toured();
    desk.write("t.csv", "object,type,detail\n\"é \"\"💜\"\"\",bäking,\"1\n2\\\"\n")
        .ok(&["import", "t.csv"]);
    let (turtle, triples) = (desk.ok(&["export"]).out, desk.triples());
    let from_turtle: LightGraph =
        sophia_turtle::parser::turtle::parse_str(&turtle).collect_triples().unwrap();
    let from_triples: LightGraph =
        sophia_turtle::parser::nt::parse_str(&triples).collect_triples().unwrap();
    assert!(sophia_isomorphism::isomorphic_graphs(&from_turtle, &from_triples).unwrap());

    let mut lines = Vec::new();
    let mut keep = |triple: rio_api::model::Triple<'_>| {
        lines.push(format!("{triple} ."));
        Ok::<_, rio_turtle::TurtleError>(())
    };
    rio_turtle::TurtleParser::new(turtle.as_bytes(), None).parse_all(&mut keep).unwrap();
    assert_eq!(lines, triples.lines().collect::<Vec<_>>());
}

#[test]
fn exports_are_the_same_bytes_from_run_to_run_and_after_a_rebuild() {
    let (one, other) = (toured(), toured());
    std::fs::remove_dir_all(other.path("premis-store/index")).unwrap();
    other.ok(&["rebuild"]);
    for format in ["turtle", "n3", "nt", "jsonld", "rdfxml"] {
        assert_eq!(
            one.ok(&["export", "--format", format]).out,
            other.ok(&["export", "--format", format]).out
        );
    }
}

#[test]
fn one_objects_export_has_all_that_it_refers_to_and_no_strangers() {
    let desk = toured();
    desk.write("t.csv", "object,type\nstranger.tif,validation\n").ok(&["import", "t.csv"]);
    let triples = desk.ok(&["export", "--object", "tape-0042_access.wav", "--format", "nt"]).out;
    assert_has(
        &triples,
        &["\"Example Audio Deck 2\"", "\"00731\"", "\"tape-checks.csv\"", "\"fixity check\""],
    );
    assert!(!triples.contains("stranger"));
    for mention in
        triples.split(' ').filter(|word| word.starts_with("<urn:uuid:") || word.starts_with("<ni:"))
    {
        assert!(
            triples.lines().any(|line| line.starts_with(mention)),
            "{mention} is not described"
        );
    }
}
