//! What a custody chain fails to show.

use std::collections::{BTreeMap, HashMap};

use crate::custody::{Chain, Gap, OpenFailure, Relation, Step};
use crate::rdf::EventRecord;
use crate::reports::ObjectRecord;

/// Events that may change a file's bytes: modification, metadata modification, migration,
/// normalization, redaction, compression, decompression, encryption and decryption.
const CHANGES: [&str; 9] = ["mod", "mem", "mig", "nor", "red", "com", "dec", "enc", "der"];

pub(super) fn find(
    object: &ObjectRecord,
    chain: &Chain,
    steps: &[Step],
    failures: &[OpenFailure],
) -> Vec<Gap> {
    let mut gaps = origin(chain, steps);
    if chain.has_cycle() {
        let message = "Its derivations form a cycle: a file is said to come from itself.";
        gaps.push(Gap::new("derivation-cycle", message.into(), []));
    }
    gaps.extend(nobody_responsible(steps));
    gaps.extend(unexplained_changes(object, steps));
    gaps.extend(unrepaired_failures(steps, failures));
    gaps
}

fn origin(chain: &Chain, steps: &[Step]) -> Vec<Gap> {
    let tells_origin = |iri: &str, Step { event, relation, .. }: &Step| {
        let link = event.objects.iter().find(|object| object.name.iri == iri);
        let is_about_it = link.is_some() || *relation == Relation::Holder;
        let received = event.is(&["cap", "ima"])
            || event.from_custodian.is_some() && event.is(&["acc", "ing"]);
        !event.failed()
            && (link.is_some_and(|link| link.role == "outcome") || (is_about_it && received))
    };
    let roots = chain.lineage().filter(|link| link.derived_from.is_empty());
    let unknown = roots.filter(|root| !steps.iter().any(|step| tells_origin(&root.name.iri, step)));
    unknown
        .map(|root| {
            let what = if root.relation == Relation::Own {
                "it".to_owned()
            } else {
                format!("its source {}", root.name.label)
            };
            Gap::new(
                "no-origin",
                format!(
                    "No known origin: no event says how {what} was made or who handed it over."
                ),
                [],
            )
        })
        .collect()
}

fn nobody_responsible(steps: &[Step]) -> Option<Gap> {
    let events = steps.iter().map(|step| &step.event);
    let unowned: Vec<&EventRecord> = events
        .filter(|it| {
            it.agents.is_empty() && it.from_custodian.is_none() && it.to_custodian.is_none()
        })
        .collect();
    let first = unowned.first()?;
    let others = match unowned.len() - 1 {
        0 => String::new(),
        count => format!(", nor for {}", crate::text::counted(count, "other event")),
    };
    let message = format!(
        "Nobody responsible is named for the {} ({}){others}.",
        first.event_type,
        first.date_text()
    );
    Some(Gap::new("no-agent", message, unowned))
}

fn unexplained_changes(object: &ObjectRecord, steps: &[Step]) -> Vec<Gap> {
    let changed_it = |Step { event, relation, .. }: &&Step| {
        // An event that made another file from this one left this one as it was.
        let made_another =
            event.objects.iter().any(|it| it.role == "outcome" && it.name.iri != object.name.iri);
        let made_it_from_another = event.objects.len() > 1 && !event.is(&["mod"]);
        *relation == Relation::Own
            && event.is(&CHANGES)
            && !event.failed()
            && !made_another
            && !made_it_from_another
    };
    let explained = steps.iter().filter(changed_it).count();
    let mut by_algorithm: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for digest in &object.digests {
        let sources: Vec<&str> =
            digest.sources.iter().map(|source| source.name.label.as_str()).collect();
        let cited =
            if sources.is_empty() { String::new() } else { format!(" ({})", sources.join(", ")) };
        by_algorithm.entry(&digest.algorithm).or_default().push(format!("{}{cited}", digest.value));
    }
    let changed = by_algorithm.into_iter().filter(|(_, values)| values.len() > explained + 1);
    let mut gaps: Vec<Gap> = changed
        .map(|(algorithm, values)| {
            let message = format!(
                "Its {algorithm} digest changed, and no event explains it: {}.",
                values.join(", then ")
            );
            Gap::new("unexplained-digest", message, [])
        })
        .collect();
    if gaps.is_empty() && object.sizes.len() > explained + 1 {
        let sizes: Vec<String> = object.sizes.iter().map(u64::to_string).collect();
        let message = format!(
            "Its size is given as {} bytes, and no event explains it.",
            sizes.join(" and as ")
        );
        gaps.push(Gap::new("unexplained-size", message, []));
    }
    gaps
}

/// One gap for each run of failures of one kind, on one copy, that nothing later made good.
fn unrepaired_failures(steps: &[Step], failures: &[OpenFailure]) -> Vec<Gap> {
    let failed = steps.iter().enumerate().filter(|(_, step)| step.event.failed());
    let mut positions: HashMap<&str, usize> =
        failed.map(|(at, step)| (&*step.event.iri, at)).collect();
    // An event of several objects of the chain is told once.
    let mut runs: Vec<Vec<usize>> = Vec::new();
    for failure in failures {
        runs.push(
            failure.events.iter().filter_map(|event| positions.remove(event.as_str())).collect(),
        );
    }
    runs.retain(|run| !run.is_empty());
    runs.sort();
    let gap = |run: Vec<&Step>| {
        let Step { event, about, relation } = run[0];
        let of =
            if *relation == Relation::Own { String::new() } else { format!(" of {}", about.label) };
        let copy = event
            .location
            .as_ref()
            .or(event.medium.as_ref())
            .map_or(String::new(), |it| format!(" at {it}"));
        let again = match run.len() - 1 {
            0 => String::new(),
            count => format!(", and {} since", crate::text::counted(count, "more time")),
        };
        let message = format!(
            "Unrepaired failure: the {}{of}{copy} failed ({}){again}; nothing since has made it good.",
            event.event_type,
            event.date_text()
        );
        Gap::new("unrepaired-failure", message, run.iter().map(|step| &step.event))
    };
    runs.into_iter().map(|run| gap(run.into_iter().map(|at| &steps[at]).collect())).collect()
}
