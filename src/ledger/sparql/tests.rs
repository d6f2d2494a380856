//! Generated data and generated queries, answered here and by Oxigraph's in-memory store.

use std::collections::BTreeMap;

use fastrand::Rng;
use oxigraph::sparql::SparqlEvaluator;
use oxrdf::vocab::xsd;
use oxrdf::{GraphName, Literal, NamedNode, Quad, Term};
use spareval::{CancellationToken, QueryResults};

use super::{Planner, Sparql, direct, pattern_mut};
use crate::error::{Error, Result};
use crate::ledger::{Author, Ledger, View, create, evaluation_error};

const VARIABLES: [&str; 4] = ["?a", "?b", "?c", "?d"];

fn node(rng: &mut Rng) -> NamedNode {
    NamedNode::new_unchecked(format!("urn:x:n{}", rng.usize(..30)))
}

fn predicate(rng: &mut Rng) -> NamedNode {
    // Skewed, so that some predicates are rare and some span many blocks.
    NamedNode::new_unchecked(format!("urn:x:p{}", rng.usize(..6).min(rng.usize(..6))))
}

/// Values in canonical form, since Oxigraph's store rewrites any other.
fn value(rng: &mut Rng) -> Term {
    let day = rng.u8(10..20);
    match rng.u8(..12) {
        0 => Literal::from(rng.i64(0..5)).into(),
        1 if day < 13 => Literal::new_language_tagged_literal_unchecked("text 1", "en").into(),
        1 => Literal::from(format!("text {}", rng.u8(..4))).into(),
        2 | 3 => {
            Literal::new_typed_literal(format!("2020-01-{day}T00:00:00Z"), xsd::DATE_TIME).into()
        }
        4 => Literal::new_typed_literal(format!("2020-01-{day}T00:30:00+01:00"), xsd::DATE_TIME)
            .into(),
        _ => node(rng).into(),
    }
}

fn variable(rng: &mut Rng) -> &'static str {
    VARIABLES[rng.usize(..VARIABLES.len())]
}

fn triple(rng: &mut Rng) -> String {
    let subject = if rng.u8(..5) == 0 { node(rng).to_string() } else { variable(rng).to_owned() };
    let object = if rng.u8(..3) == 0 { value(rng).to_string() } else { variable(rng).to_owned() };
    let path = match rng.u8(..20) {
        0 => "?p".to_owned(),
        1 => format!("{}|^{}", predicate(rng), predicate(rng)),
        2 => format!("{}/{}", predicate(rng), predicate(rng)),
        3 => "<urn:x:p4>+".to_owned(),
        4 => "<urn:x:p5>*".to_owned(),
        5 => "(<urn:x:p4>|^<urn:x:p5>)?".to_owned(),
        _ => predicate(rng).to_string(),
    };
    format!("{subject} {path} {object} .")
}

fn group(rng: &mut Rng, depth: u8) -> String {
    let mut parts = vec![triple(rng)];
    for _ in 0..rng.u8(..3) {
        let one = variable(rng);
        let other = variable(rng);
        parts.push(match rng.u8(..if depth == 0 { 6 } else { 14 }) {
            0..=2 => triple(rng),
            3 => format!(
                "FILTER({one} {} {})",
                [">", ">=", "<", "<=", "=", "!="][rng.usize(..6)],
                value(rng)
            ),
            4 => match rng.u8(..4) {
                0 => format!("FILTER(!({one} < {other} && isLITERAL({other})))"),
                1 => format!("FILTER(COALESCE({one}, {other}) || isIRI({one}))"),
                _ => format!("FILTER(!BOUND({one}) || {one} != {other})"),
            },
            5 => format!("VALUES {one} {{ {} {} UNDEF }}", node(rng), value(rng)),
            6 | 7 => format!("OPTIONAL {}", group(rng, depth - 1)),
            8 => format!("FILTER NOT EXISTS {}", group(rng, depth - 1)),
            9 => format!("{} UNION {}", group(rng, depth - 1), group(rng, depth - 1)),
            10 => format!("MINUS {}", group(rng, depth - 1)),
            11 => format!(
                "{{ SELECT {one} (COUNT(*) AS ?n{}) {} GROUP BY {one} }}",
                rng.u32(..),
                group(rng, depth - 1)
            ),
            12 if rng.bool() => format!("BIND(STR({one}) AS ?s{})", rng.u32(..)),
            12 => format!("BIND(IF({one} > {other}, {one}, COALESCE(?p, 1)) AS ?s{})", rng.u32(..)),
            _ => group(rng, depth - 1),
        });
    }
    format!("{{ {} }}", parts.join(" "))
}

/// A query, and whether the order of its rows is settled.
fn query(rng: &mut Rng) -> (String, bool) {
    let pattern = group(rng, 2);
    let one = variable(rng);
    let other = variable(rng);
    let timed = format!("{{ {one} <urn:x:when> ?t {pattern} }}");
    let mut key = |of: &str| if rng.bool() { format!("ASC({of})") } else { format!("DESC({of})") };
    let by_time = key("?t");
    let by_one = key(one);
    let by_text = key(&format!("STR({other})"));
    let page = format!("LIMIT {} OFFSET {}", rng.usize(1..20), rng.usize(..5));
    let kind = rng.u8(..12);
    let distinct = ["", "DISTINCT"][rng.usize(..2)];
    let text = match kind {
        0 => format!("SELECT ?t {timed} ORDER BY {by_time} {page}"),
        1 => format!("SELECT {distinct} {one} {pattern} ORDER BY {by_one}"),
        2 => format!("SELECT {distinct} ?t {timed} ORDER BY {by_text} {by_one} {by_time} {page}"),
        3 => format!(
            "SELECT {one} (COUNT(*) AS ?rows) (COUNT({distinct} {other}) AS ?values) {pattern} GROUP BY {one}"
        ),
        4 => format!(
            "SELECT {one} (MAX(?t) AS ?last) (MIN(STR({other})) AS ?least) \
             (SUM({distinct} STRLEN(STR({other}))) AS ?sum) \
             (STRLEN(GROUP_CONCAT({distinct} STR({other}); separator=\", \")) AS ?all) \
             {timed} GROUP BY {one} HAVING(COUNT(*) > 1)"
        ),
        5 => format!("SELECT (COUNT({one}) AS ?n) (MIN(STR({other})) AS ?least) {pattern}"),
        6 | 7 => format!("SELECT * {pattern} ORDER BY ?unbound"),
        8 => format!("SELECT DISTINCT {one} {pattern}"),
        _ => format!("SELECT * {pattern}"),
    };
    // Literals of mixed kinds have no settled order.
    (text, kind == 0 || kind == 2)
}

fn runs_directly(query: &Sparql, view: crate::ledger::index::IndexView<'_>) -> bool {
    let cancellation = CancellationToken::new();
    let mut query = query.0.clone();
    let mut planner = Planner::new(view, &cancellation);
    planner.plan_query(pattern_mut(&mut query)).unwrap();
    direct::answer(&query, view, &planner.narrowed, &cancellation).unwrap().is_some()
}

/// The rows, or `None` if there are too many to be worth comparing.
fn rows(results: QueryResults<'_>, is_ordered: bool) -> Option<Vec<BTreeMap<String, String>>> {
    let QueryResults::Solutions(rows) = results else { unreachable!("only SELECT is generated") };
    let cells = |row: spareval::QuerySolution| {
        row.iter().map(|(name, term)| (name.to_string(), term.to_string())).collect()
    };
    let mut rows: Vec<_> = rows.take(3001).map(|row| cells(row.unwrap())).collect();
    if !is_ordered {
        rows.sort();
    }
    (rows.len() <= 3000).then_some(rows)
}

#[test]
fn the_index_answers_as_oxigraphs_own_store_does() {
    let seeds = std::env::var("PREMISTORE_SEEDS").map_or(4, |count| count.parse().unwrap());
    let mut compared = 0;
    let mut answered = 0;
    let mut direct = 0;
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let folder = tempfile::TempDir::new().unwrap();
        create(folder.path()).unwrap();
        let ledger = Ledger::new(folder.path(), folder.path().join("index"));
        let peer = oxigraph::store::Store::new().unwrap();
        for _ in 0..4 {
            let author =
                Author { operator: String::new(), command: String::new(), notes: BTreeMap::new() };
            let change = |part: &mut crate::ledger::Part<'_, '_>| {
                let held: Vec<_> = part.view()?.matching([None; 3]).collect();
                for row in held {
                    if rng.u8(..6) != 0 {
                        continue;
                    }
                    let [s, p, o] = row?;
                    let view = part.view()?;
                    peer.remove(&Quad::new(
                        view.iri(s)?,
                        view.iri(p)?,
                        view.term(o)?,
                        GraphName::DefaultGraph,
                    ))
                    .unwrap();
                    part.delete([s, p, o])?;
                }
                for _ in 0..70 {
                    let quad = Quad::new(
                        node(&mut rng),
                        predicate(&mut rng),
                        value(&mut rng),
                        GraphName::DefaultGraph,
                    );
                    let oxrdf::NamedOrBlankNode::NamedNode(subject) = &quad.subject else {
                        continue;
                    };
                    part.patch()?.add(subject, quad.predicate.as_ref(), &quad.object);
                    peer.insert(&quad).unwrap();
                }
                for _ in 0..60 {
                    let time = format!("2020-01-{}T00:00:{}Z", rng.u8(10..20), rng.u8(10..60));
                    let subject = node(&mut rng);
                    let when = NamedNode::new_unchecked("urn:x:when");
                    let time = Literal::new_typed_literal(time, xsd::DATE_TIME);
                    part.patch()?.add(&subject, when.as_ref(), &time);
                    peer.insert(&Quad::new(subject, when, time, GraphName::DefaultGraph)).unwrap();
                }
                Ok(())
            };
            ledger.write(author, false, |writer| writer.part("generated", change)).unwrap();
        }
        // An index that is made in stages from the journal must equal the one that the writes made.
        assert!(matches!(ledger.examine().unwrap().index, Some(Ok(_))), "seed {seed}");
        let snapshot = ledger.snapshot().unwrap();
        for _ in 0..100 {
            let (query, is_ordered) = query(&mut rng);
            // The peer follows the standard's definitions step by step, with no planning at all.
            let peer_query =
                SparqlEvaluator::new().without_optimizations().parse_query(&query).unwrap();
            let Some(expected) = rows(peer_query.on_store(&peer).execute().unwrap(), is_ordered)
            else {
                continue;
            };
            let own = Sparql::parse(&query, &[]).unwrap();
            let found = rows(own.run(snapshot.view()).unwrap(), is_ordered);
            assert!(
                found.as_ref() == Some(&expected),
                "seed {seed}: {query}\n{:?} rows, not {}",
                found.map(|rows| rows.len()),
                expected.len()
            );
            compared += 1;
            if runs_directly(&own, snapshot.index_view()) {
                direct += 1;
            }
            if !expected.is_empty() {
                answered += 1;
            }
        }
    }
    assert!(answered * 3 > compared, "only {answered} of {compared} queries had answers");
    assert!(direct * 3 > compared, "only {direct} of {compared} queries ran on term numbers");
    println!("{compared} queries, {answered} with answers, {direct} run on term numbers");
}

/// Reads an answer to its end.
fn finish(query: &Sparql, view: View<'_>, cancellation: &CancellationToken) -> Result<()> {
    let ended = match query.run_until(view, cancellation)? {
        QueryResults::Solutions(mut rows) => rows.try_for_each(|row| row.map(drop)),
        QueryResults::Graph(mut triples) => triples.try_for_each(|triple| triple.map(drop)),
        QueryResults::Boolean(_) => Ok(()),
    };
    ended.map_err(evaluation_error)
}

/// None of these would end by itself. COUNT(DISTINCT *) and REDUCED keep a query from the direct evaluator.
#[test]
fn a_runaway_query_ends_as_cancelled() {
    let folder = tempfile::TempDir::new().unwrap();
    create(folder.path()).unwrap();
    let ledger = Ledger::new(folder.path(), folder.path().join("index"));
    let author = Author { operator: String::new(), command: String::new(), notes: BTreeMap::new() };
    let add_triples = |part: &mut crate::ledger::Part<'_, '_>| {
        let iri = NamedNode::new_unchecked("urn:x:a");
        for number in 0..1000 {
            part.patch()?.add(&iri, iri.as_ref(), &Literal::from(number));
        }
        Ok(())
    };
    ledger.write(author, false, |writer| writer.part("numbers", add_triples)).unwrap();
    let snapshot = ledger.snapshot().unwrap();

    let triples = "?s ?p ?a . ?t ?q ?b . ?u ?r ?c . ?v ?w ?d".to_owned();
    let numbers: String = (0..1000).map(|number| format!("{number} ")).collect();
    let lists = ["a", "b", "c", "d"].map(|name| format!("VALUES ?{name} {{ {numbers} }}")).concat();
    for product in [triples, lists] {
        let nothing = format!("{product} FILTER(?a + ?b + ?c + ?d < 0)");
        for text in [
            format!("SELECT * {{ {product} }}"),
            format!("SELECT * {{ {product} }} ORDER BY ?c"),
            format!("SELECT REDUCED * {{ {product} }} ORDER BY ?c"),
            format!("SELECT (COUNT(*) AS ?n) {{ {product} }}"),
            format!("SELECT (COUNT(DISTINCT *) AS ?n) {{ {product} }}"),
            format!("CONSTRUCT {{ <urn:x:a> <urn:x:b> ?c }} {{ {product} }}"),
            format!("ASK {{ {nothing} }}"),
            format!("ASK {{ FILTER NOT EXISTS {{ {nothing} }} }}"),
            format!("SELECT * {{ BIND(1 AS ?a) MINUS {{ {nothing} }} }}"),
        ] {
            let query = Sparql::parse(&text, &[]).unwrap();
            let cancellation = CancellationToken::new();
            let outcome = std::thread::scope(|scope| {
                scope.spawn(|| {
                    std::thread::sleep(std::time::Duration::from_millis(100));
                    cancellation.cancel();
                });
                finish(&query, snapshot.view(), &cancellation)
            });
            assert!(matches!(outcome, Err(Error::Cancelled)), "{text:.60}: {outcome:?}");
        }
    }
    assert_eq!(snapshot.view().matching([None; 3]).count(), 1000);
}
