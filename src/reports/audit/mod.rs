//! What needs attention. Its cost grows with the store, and no faster.

mod description;
mod history;

use std::collections::{BTreeSet, HashMap, HashSet};

use chrono::Utc;
use serde::Serialize;

use self::description::Evidence;
use crate::error::Result;
use crate::model::Iri;
use crate::preserve::holdings::{Checks, Holders, Holding, Instant, in_custody};
use crate::preserve::media::{Media, Medium};
use crate::rdf::Node;
use crate::reports::{Custody, Graph};
use crate::settings::{Policy, Settings, Span};
use crate::store::View;

#[derive(Clone, Copy)]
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
}

/// The code, title and remedy of each [`Topic`], in its order.
const TOPICS: [[&str; 3]; 10] = [
    [
        "unrepaired-failure",
        "Unrepaired failures",
        "run `fixity --repair`, repeat what failed, or `record recovery`",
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
        "`record creation`, or give --from at ingest",
    ],
    [
        "missing-description",
        "Files that lack an OAIS description category",
        "ingest into a collection that has rights",
    ],
];

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Audit {
    pub(crate) date: String,
    pub(crate) organisation: Option<String>,
    pub(crate) needs_attention: bool,
    pub(crate) files: usize,
    pub(crate) copies: usize,
    pub(crate) sections: Vec<Section>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Section {
    pub(crate) code: &'static str,
    pub(crate) title: &'static str,
    pub(crate) remedy: &'static str,
    /// Whether its findings, if it has any, make the audit fail.
    pub(crate) needs_attention: bool,
    pub(crate) count: usize,
    pub(crate) items: Vec<Item>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Item {
    pub(crate) iri: String,
    pub(crate) label: String,
    pub(crate) detail: String,
}

impl Audit {
    /// Of what `roots` are or hold; with no roots, of all that is in custody.
    pub(crate) fn of(
        view: View<'_>,
        settings: &Settings,
        roots: &[Iri],
        strict: bool,
    ) -> Result<Self> {
        let (files, media, checks) =
            (in_custody(view, roots)?, Media::read(view)?, Checks::read(view)?);
        let section = |(index, [code, title, remedy]): (usize, [&'static str; 3])| {
            let needs_attention = strict || index < Topic::Unstated as usize;
            Section { code, title, remedy, needs_attention, count: 0, items: Vec::new() }
        };
        let now = Utc::now();
        let mut audit = Self {
            date: now.format("%Y-%m-%dT%H:%M:%SZ").to_string(),
            organisation: settings.organisation.clone(),
            needs_attention: false,
            files: files.len(),
            copies: files.iter().map(|it| it.copies.len()).sum(),
            sections: TOPICS.into_iter().enumerate().map(section).collect(),
        };
        let failed_copies = history::audit(&mut audit, view, roots)?;
        let (mut holders, evidence) = (Holders::new(view, settings)?, Evidence::read(view)?);
        let mut age_limits: HashMap<&Iri, Span> = HashMap::new();
        for file in &files {
            let (node, policy) = (Node::read(view, &file.iri)?, holders.policy(&file.iri)?);
            let above = holders.of(&node)?;
            let package = above
                .iter()
                .find(|it| Some(&it.iri) == file.package.as_ref() && !file.is_container);
            let label = package
                .map_or_else(|| file.label.clone(), |it| format!("{}/{}", it.label(), file.path));
            let mut found = check_times(view, file, &checks, &policy, now)?;
            found.extend(redundancy(file, &media, settings, &policy, &failed_copies));
            found.extend(conflict(view, file)?.map(|detail| (Topic::Conflict, detail)));
            found.extend(evidence.lacking(view, file, &node, &above)?);
            found
                .into_iter()
                .for_each(|(topic, detail)| audit.add(topic, &file.iri, &label, detail));
            for (medium, limit) in
                file.copies.iter().filter_map(|it| media.holding(it).zip(policy.media_age.as_ref()))
            {
                let strictest = age_limits.entry(&medium.iri).or_insert_with(|| limit.clone());
                if limit.length < strictest.length {
                    *strictest = limit.clone();
                }
            }
        }
        for medium in media.all().filter(|it| it.is_in_use()) {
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
        section.items.push(Item { iri: iri.as_str().to_owned(), label: label.to_owned(), detail });
        section.count += 1;
        self.needs_attention |= section.needs_attention;
    }
}

/// A file that is known only from documents is judged as one copy, wherever that is.
fn check_times(
    view: View<'_>,
    file: &Holding,
    checks: &Checks,
    policy: &Policy,
    now: Instant,
) -> Result<Vec<(Topic, String)>> {
    let mut found = Vec::new();
    for copy in file.copies.iter().map(Some).chain(file.copies.is_empty().then_some(None)) {
        let which =
            copy.map_or_else(|| "it".to_owned(), |it| format!("the copy at {}", it.location));
        match checks.last(view, &file.iri, copy)? {
            None => found
                .push((Topic::NeverChecked, format!("{which} has never passed a fixity check"))),
            Some(last) if last + policy.interval() <= now => {
                found.push((
                    Topic::Overdue,
                    format!("{which} last passed a check on {}", last.date_naive()),
                ));
            }
            Some(_) => {}
        }
    }
    Ok(found)
}

/// A copy that is known to be bad does not count. Nor does a site that nobody has named.
fn redundancy(
    file: &Holding,
    media: &Media,
    settings: &Settings,
    policy: &Policy,
    failed: &HashSet<(Iri, String)>,
) -> Vec<(Topic, String)> {
    let good: Vec<_> = file
        .copies
        .iter()
        .filter(|it| !failed.contains(&(file.iri.clone(), it.location.clone())))
        .collect();
    let sites = good.iter().filter_map(|copy| {
        let of_medium = media.holding(copy).and_then(|it| it.site.as_deref());
        of_medium.or(copy.site.as_deref()).or(settings.site.as_deref().filter(|_| copy.is_deposit))
    });
    let sites: BTreeSet<&str> = sites.collect();
    let mut found = Vec::new();
    let wanted = policy.copies.unwrap_or(usize::from(file.is_ingested && file.copies.is_empty()));
    if good.len() < wanted {
        found.push((
            Topic::Copies,
            format!("it has {} of the {wanted} good copies that the policy asks for", good.len()),
        ));
    }
    let count = sites.len().max(good.len().min(1));
    if let Some(wanted) = policy.sites.filter(|wanted| count < *wanted) {
        let named = if sites.is_empty() {
            "none is named".to_owned()
        } else {
            Vec::from_iter(sites).join(", ")
        };
        found.push((
            Topic::Sites,
            format!("it is at {count} of the {wanted} sites that the policy asks for ({named})"),
        ));
    }
    found
}

/// An imported modification explains a second digest, but gives a copy here no single baseline.
fn conflict(view: View<'_>, file: &Holding) -> Result<Option<String>> {
    let disputed =
        file.digests.iter().filter(|it| file.digests.iter().any(|other| it.contradicts(other)));
    let disputed: Vec<String> = disputed.map(ToString::to_string).collect();
    if disputed.is_empty() {
        return Ok(None);
    }
    let custody = Custody::of(&Graph::new(view), &file.iri)?;
    let is_open =
        file.is_ingested || custody.gaps().iter().any(|it| it.code() == "unexplained-digest");
    Ok(is_open.then(|| format!("its record has {}", disputed.join(" and "))))
}

fn ageing(medium: &Medium, limit: &Span, now: Instant) -> Option<String> {
    let (since, is_old) = (medium.since.as_ref()?, medium.since_instant? + limit.length < now);
    is_old
        .then(|| format!("it has been in use since {since}, and the policy allows {}", limit.text))
}
