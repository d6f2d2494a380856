//! What needs attention. Its cost grows with the store, and no faster.

mod description;
mod history;

use std::collections::HashMap;

use serde::Serialize;

use self::description::Evidence;
use crate::archive::Archive;
use crate::custody::{Holding, Holdings, Instant, Medium, Policies, Standing};
use crate::error::Result;
use crate::ledger::View;
use crate::model::{Iri, Span};
use crate::rdf::{Graph, Node};
use crate::reports::Custody;
use crate::settings::{Policy, Settings};

#[derive(Clone, Copy, PartialEq)]
enum Topic {
    Failure,
    Overdue,
    NeverChecked,
    Copies,
    Sites,
    Media,
    Conflict,
    Gap,
    Unstated,
    Description,
    Unreachable,
}

/// The code, title and remedy of each [`Topic`], in its order.
const TOPICS: [[&str; 3]; 11] = [
    [
        "unrepaired-failure",
        "Unrepaired failures",
        "for a failed fixity check, run `fixity --repair`; for anything else, repeat what failed",
    ],
    [
        "overdue",
        "Copies overdue for a fixity check",
        "run `fixity --due`, or import the results from tape storage",
    ],
    [
        "never-checked",
        "Copies never checked",
        "run `fixity --due`, or import the results from tape storage",
    ],
    [
        "too-few-copies",
        "Files with too few copies",
        "run `replicate`, or record a tape with `media hold`",
    ],
    [
        "too-few-sites",
        "Files at too few sites",
        "replicate to another site; `media add --path --site` says where a folder is",
    ],
    ["ageing-media", "Ageing media", "run `media migrate`"],
    [
        "conflicting-digests",
        "Files with conflicting digests",
        "`retract` the wrong document, or `record modification`",
    ],
    [
        "custody-gap",
        "Breaks in the chain of custody",
        "record the missing `transfer` with its --date",
    ],
    [
        "custody-unstated",
        "Objects with no known origin, or nobody responsible",
        "`record creation`, or ingest it again with --from",
    ],
    [
        "missing-description",
        "Files that lack an OAIS description category",
        "ingest into a collection that has rights",
    ],
    [
        "unreachable",
        "Copies that the last check could not reach",
        "connect the disk and run `fixity --due`; if it is on a shelf, `media remove`; if it is lost, `media status --status lost`",
    ],
];

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Audit {
    pub date: String,
    pub organisation: Option<String>,
    pub needs_attention: bool,
    pub files: usize,
    pub copies: usize,
    pub coverage: Coverage,
    pub sections: Vec<AuditSection>,
}

/// The files in custody, each counted once, by the worst that is known of their checks.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// With an open failure, or a copy out of reach.
    pub failed: usize,
    pub never: usize,
    pub overdue: usize,
    pub checked: usize,
}

impl Coverage {
    fn count(&mut self, file: &Holding, findings: &[(Topic, String)]) {
        let has = |topic| findings.iter().any(|(own, _)| *own == topic);
        if file.has_failed_check() || !file.failures.is_empty() || has(Topic::Unreachable) {
            self.failed += 1;
        } else if has(Topic::NeverChecked) {
            self.never += 1;
        } else if has(Topic::Overdue) {
            self.overdue += 1;
        } else {
            self.checked += 1;
        }
    }
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct AuditSection {
    pub code: &'static str,
    pub title: &'static str,
    pub remedy: &'static str,
    /// Whether its findings, if it has any, make the audit fail.
    pub needs_attention: bool,
    pub count: usize,
    pub items: Vec<AuditItem>,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct AuditItem {
    pub iri: String,
    pub label: String,
    pub detail: String,
}

impl Audit {
    /// Of what `roots` are or hold; with no roots, of all that is in custody.
    pub(crate) fn of(
        view: View<'_>,
        archive: &Archive,
        roots: &[Iri],
        strict: bool,
    ) -> Result<Self> {
        if archive.policies_differ {
            archive.warn_that_stores_differ("policies");
        }
        let settings = &archive.settings;
        let holdings = Holdings::new(view)?;
        let files = holdings.files(roots)?;
        let section = |(index, [code, title, remedy]): (usize, [&'static str; 3])| {
            let needs_attention =
                strict || ![Topic::Unstated as usize, Topic::Description as usize].contains(&index);
            AuditSection { code, title, remedy, needs_attention, count: 0, items: Vec::new() }
        };
        let now = holdings.now();
        let mut audit = Self {
            date: now.format("%Y-%m-%dT%H:%M:%SZ").to_string(),
            organisation: settings.organisation.clone(),
            needs_attention: false,
            files: files.len(),
            copies: files.iter().map(|it| it.copies.len()).sum(),
            coverage: Coverage::default(),
            sections: TOPICS.into_iter().enumerate().map(section).collect(),
        };
        history::audit(&mut audit, &holdings, roots)?;
        let policies = Policies::new(&holdings, settings, &archive.monitor)?;
        let evidence = Evidence::read(view)?;
        let mut age_limits: HashMap<&Iri, Span> = HashMap::new();
        for file in &files {
            let node = Node::read(view, &file.iri)?;
            let policy = policies.of(&file.iri)?;
            let above = holdings.above(&node)?;
            let package = above
                .iter()
                .find(|it| Some(&it.iri) == file.package.as_ref() && !file.is_container);
            let label = package
                .map_or_else(|| file.label.clone(), |it| format!("{}/{}", it.label(), file.path));
            let mut found = copy_findings(file, &policy, now);
            audit.coverage.count(file, &found);
            found.extend(shortfalls(file, &policy, settings));
            found.extend(conflict(&holdings, file)?.map(|detail| (Topic::Conflict, detail)));
            found.extend(evidence.lacking(view, file, &node, &above)?);
            found
                .into_iter()
                .for_each(|(topic, detail)| audit.add(topic, &file.iri, &label, detail));
            for (medium, limit) in file
                .copies
                .iter()
                .filter_map(|it| it.medium.as_ref().zip(policy.media_age.as_ref()))
            {
                let strictest = age_limits.entry(&medium.iri).or_insert_with(|| limit.clone());
                if limit.length() < strictest.length() {
                    *strictest = limit.clone();
                }
            }
        }
        for medium in holdings.all_media()?.iter().filter(|it| it.is_in_use()) {
            let limit = age_limits.get(&medium.iri).or(settings
                .policy
                .media_age
                .as_ref()
                .filter(|_| roots.is_empty()));
            if let Some(detail) = limit.and_then(|limit| ageing(medium, limit, now)) {
                audit.add(Topic::Media, &medium.iri, &medium.barcode, detail);
            }
        }
        Ok(audit)
    }

    fn add(&mut self, topic: Topic, iri: &Iri, label: &str, detail: String) {
        let section = &mut self.sections[topic as usize];
        section.items.push(AuditItem {
            iri: iri.as_str().to_owned(),
            label: label.to_owned(),
            detail,
        });
        section.count += 1;
        self.needs_attention |= section.needs_attention;
    }
}

/// A file that is known only from documents is judged as one copy, wherever that is.
fn copy_findings(file: &Holding, policy: &Policy, now: Instant) -> Vec<(Topic, String)> {
    let timeliness = |which: &str, last_passed: Option<Instant>| match last_passed {
        None => Some((Topic::NeverChecked, format!("{which} has never passed a fixity check"))),
        Some(last) if policy.is_overdue(last, now) => {
            Some((Topic::Overdue, format!("{which} last passed a check on {}", last.date_naive())))
        }
        Some(_) => None,
    };
    if file.copies.is_empty() {
        return timeliness("it", file.last_passed).into_iter().collect();
    }
    let mut found = Vec::new();
    for copy in &file.copies {
        let which = format!("the copy at {}", copy.title());
        match copy.standing {
            Standing::Unreachable => {
                found.push((
                    Topic::Unreachable,
                    format!("{which} was unavailable, and has not been checked since"),
                ));
            }
            Standing::Outdated => {
                let remedy = match copy.place {
                    Some(_) => "`fixity --repair` brings it up to date",
                    None => "write the new one there, and run `media hold`",
                };
                found.push((
                    Topic::NeverChecked,
                    format!("{which} was made before the file was changed; {remedy}"),
                ));
            }
            _ if copy.place.is_none()
                && copy.medium.as_ref().is_some_and(|it| it.path.is_some()) =>
            {
                let remedy = "; it has no path on record, and `replicate` to that disk finds and verifies it";
                found.extend(
                    timeliness(&which, copy.last_passed)
                        .map(|(topic, detail)| (topic, detail + remedy)),
                );
            }
            _ => found.extend(timeliness(&which, copy.last_passed)),
        }
    }
    found
}

fn shortfalls(file: &Holding, policy: &Policy, settings: &Settings) -> Vec<(Topic, String)> {
    let has = file.redundancy(policy, settings);
    let mut found = Vec::new();
    if has.copies < has.wanted_copies {
        let detail = format!(
            "it has {} of the {} good copies that the policy asks for",
            has.copies, has.wanted_copies
        );
        found.push((Topic::Copies, detail));
    }
    if has.sites < has.wanted_sites {
        let named = if has.named_sites.is_empty() {
            "none is named".to_owned()
        } else {
            has.named_sites.join(", ")
        };
        let detail = format!(
            "it is at {} of the {} sites that the policy asks for ({named})",
            has.sites, has.wanted_sites
        );
        found.push((Topic::Sites, detail));
    }
    found
}

/// An imported modification explains a second digest, but gives a copy here no single baseline.
fn conflict(holdings: &Holdings<'_>, file: &Holding) -> Result<Option<String>> {
    let disputed: Vec<String> =
        file.conflicting_digests().iter().map(ToString::to_string).collect();
    if disputed.is_empty() {
        return Ok(None);
    }
    let custody = Custody::among(&Graph::new(holdings.view()), holdings, &file.iri)?;
    let is_open =
        file.is_ingested || custody.gaps().iter().any(|it| it.code() == "unexplained-digest");
    Ok(is_open.then(|| format!("its record has {}", disputed.join(" and "))))
}

fn ageing(medium: &Medium, limit: &Span, now: Instant) -> Option<String> {
    let (since, is_old) = (medium.since.as_ref()?, medium.since_instant? + limit.length() < now);
    is_old.then(|| format!("it has been in use since {since}, and the policy allows {limit}"))
}
