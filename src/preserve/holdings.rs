//! The files in custody, with their digests and copies.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use chrono::{DateTime, Utc};
use oxrdf::{NamedNodeRef, Term};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::StoredCopy;
use super::media::Media;
use crate::Store;
use crate::error::Result;
use crate::identity::Known;
use crate::model::{Code, Digest, Iri, Outcome};
use crate::rdf::vocab::{HELD_BY, outcome, premis, prov, ps, rdf, rel};
use crate::rdf::{Node, lifecycle, mint};
use crate::settings::{Policy, Settings};
use crate::store::{TermId, View};

pub(crate) type Instant = DateTime<Utc>;

/// A file, as checks and copies need it.
#[derive(Debug, Clone)]
pub(crate) struct Holding {
    pub(crate) iri: Iri,
    pub(crate) label: String,
    /// Its path in its package.
    pub(crate) path: String,
    pub(crate) package: Option<Iri>,
    /// It is the tar or zip of its package.
    pub(crate) is_container: bool,
    pub(crate) is_ingested: bool,
    /// The baseline: the digests on record that no modification has superseded.
    pub(crate) digests: Vec<Digest>,
    pub(crate) copies: Vec<StoredCopy>,
}

impl Holding {
    pub(crate) fn read(view: View<'_>, iri: &Iri) -> Result<Self> {
        Self::of(view, &Known { node: Node::read(view, iri)? })
    }

    pub(crate) fn of(view: View<'_>, known: &Known) -> Result<Self> {
        let node = &known.node;
        let mut copies = Vec::new();
        for location in node.iris(premis::STORED_AT) {
            copies.extend(StoredCopy::read(&Node::read(view, location)?));
        }
        let packs = node.iris(lifecycle::PACKS).next();
        let path = node.string(lifecycle::INGESTED_AS).or_else(|| known.paths().into_iter().next());
        Ok(Self {
            iri: node.iri.clone(),
            label: node.label().to_owned(),
            path: path.unwrap_or_default(),
            package: packs.or(node.iris(rel::IS_INCLUDED_IN).last()).cloned(),
            is_container: packs.is_some(),
            is_ingested: node.text(lifecycle::INGESTED_AS).is_some(),
            digests: known.digests(view)?,
            copies,
        })
    }
}

/// `roots` and all that they hold, at any remove.
pub(crate) fn contents(view: View<'_>, roots: &[Iri]) -> Result<Vec<Iri>> {
    let mut all: indexmap::IndexSet<Iri> = roots.iter().cloned().collect();
    let mut next = 0;
    while let Some(holder) = all.get_index(next).cloned() {
        for link in HELD_BY {
            all.extend(view.subjects(link, &holder)?);
        }
        next += 1;
    }
    Ok(all.into_iter().collect())
}

/// The files in custody that `roots` are or hold; with no roots, all in the store.
/// Copies on media that are out of use are left out.
pub(crate) fn in_custody(view: View<'_>, roots: &[Iri]) -> Result<Vec<Holding>> {
    Ok(in_use(with_every_copy(view, roots)?, &Media::read(view)?))
}

/// Like [`in_custody`], on all processors. A file may be read as of a later commit than `view`'s.
pub(super) fn in_custody_now(store: &Store, view: View<'_>, roots: &[Iri]) -> Result<Vec<Holding>> {
    let read = |some: &[Iri]| files_among(store.snapshot()?.view(), some);
    let files: Vec<_> = held(view, roots)?.par_chunks(2048).map(read).collect::<Result<_>>()?;
    Ok(in_use(files.into_iter().flatten().collect(), &Media::read(view)?))
}

fn in_use(mut files: Vec<Holding>, media: &Media) -> Vec<Holding> {
    for file in &mut files {
        file.copies.retain(|copy| media.holding(copy).is_none_or(|it| it.is_in_use()));
    }
    files
}

pub(super) fn with_every_copy(view: View<'_>, roots: &[Iri]) -> Result<Vec<Holding>> {
    files_among(view, &held(view, roots)?)
}

fn held(view: View<'_>, roots: &[Iri]) -> Result<Vec<Iri>> {
    let mut objects = match roots {
        [] => view.subjects(rdf::TYPE, premis::FILE)?,
        _ => contents(view, roots)?,
    };
    let departed = departed(view)?;
    objects.retain(|iri| !departed.contains(iri));
    Ok(objects)
}

fn files_among(view: View<'_>, objects: &[Iri]) -> Result<Vec<Holding>> {
    let mut files = Vec::new();
    for iri in objects {
        let known = Known { node: Node::read(view, iri)? };
        let has = |predicate| known.node.values(predicate).next().is_some();
        if known.node.is_a(premis::FILE)
            && (!has(lifecycle::MENTIONED_ONLY) || has(premis::STORED_AT))
        {
            files.push(Holding::of(view, &known)?);
        }
    }
    Ok(files)
}

/// The objects that a deaccession covers, and that have not been taken in again since.
pub(crate) fn departed(view: View<'_>) -> Result<HashSet<Iri>> {
    let class = |code| mint::event_class(&Code::standard(code));
    let mut ended: HashMap<Iri, Option<Instant>> = HashMap::new();
    for event in view.subjects(rdf::TYPE, &class("dea"))? {
        let event = Node::read(view, &event)?;
        if event.outcome() != Some(Outcome::Failure) {
            let objects: Vec<Iri> = event.iris(prov::USED).cloned().collect();
            for object in contents(view, &objects)? {
                let last = ended.entry(object).or_default();
                *last = last_instant(&event).max(*last);
            }
        }
    }
    let (ingestion, mut departed) = (class("ing"), HashSet::new());
    for (object, ended) in ended {
        let mut is_back = false;
        for event in view.subjects_with_both([
            (prov::USED, object.as_ref().into()),
            (rdf::TYPE, ingestion.as_ref().into()),
        ])? {
            let event = Node::read(view, &event)?;
            is_back |= event.outcome() != Some(Outcome::Failure)
                && ended.is_some()
                && instant(&event) > ended;
        }
        departed.extend((!is_back).then_some(object));
    }
    Ok(departed)
}

pub(crate) fn instant(event: &Node) -> Option<Instant> {
    event.text(ps::WHEN)?.parse().ok()
}

/// An event dated by its day alone may have come after anything else of that day.
fn last_instant(event: &Node) -> Option<Instant> {
    let is_day = event.text(crate::rdf::vocab::dct::DATE).is_some_and(|date| date.len() == 10);
    Some(instant(event)? + chrono::TimeDelta::days(is_day.into()))
}

/// When each copy last passed a fixity check. One pass over the index, whatever its size.
#[derive(Default)]
pub(crate) struct Checks(FxHashMap<TermId, Vec<(Option<TermId>, Instant)>>);

impl Checks {
    pub(crate) fn read(view: View<'_>) -> Result<Self> {
        let checks =
            subject_ids(view, rdf::TYPE, mint::event_class(&Code::standard("fix")).as_ref())?;
        let mut passed = subject_ids(view, premis::OUTCOME, outcome::SUCCESS)?;
        passed.retain(|event| checks.contains(event));
        let of_passed = |predicate| -> Result<Vec<(TermId, TermId)>> {
            let mut pairs = pair_ids(view, predicate)?;
            pairs.retain(|(event, _)| passed.contains(event));
            Ok(pairs)
        };
        let mut times: FxHashMap<TermId, Instant> = FxHashMap::default();
        let now = Utc::now() + chrono::TimeDelta::days(1);
        for (event, when) in of_passed(ps::WHEN)? {
            // A mistyped year in the future must not put off the next check.
            if let Term::Literal(when) = view.term(when)? {
                times
                    .extend(when.value().parse().ok().filter(|it| *it < now).map(|it| (event, it)));
            }
        }
        let mut places: FxHashMap<TermId, Vec<Option<TermId>>> = FxHashMap::default();
        for predicate in [ps::STATED_LOCATION, ps::STATED_MEDIUM] {
            for (event, place) in of_passed(predicate)? {
                places.entry(event).or_default().push(Some(place));
            }
        }
        let mut last = Self::default();
        for (event, file) in of_passed(prov::USED)? {
            let Some(&when) = times.get(&event) else { continue };
            let known = last.0.entry(file).or_default();
            for place in places.get(&event).map_or(&[None][..], Vec::as_slice) {
                match known.iter_mut().find(|(own, _)| own == place) {
                    Some((_, latest)) => *latest = when.max(*latest),
                    None => known.push((*place, when)),
                }
            }
        }
        Ok(last)
    }

    /// The last passed check of one copy, or with `None` of the file wherever it is.
    ///
    /// A check from outside that names no copy counts for those that cannot be read from here.
    pub(crate) fn last(
        &self,
        view: View<'_>,
        file: &Iri,
        copy: Option<&StoredCopy>,
    ) -> Result<Option<Instant>> {
        let checks = view.id(file)?.and_then(|id| self.0.get(&id)).into_iter().flatten();
        let Some(copy) = copy else { return Ok(checks.map(|(_, when)| *when).max()) };
        let own = view.id(crate::rdf::write::text(&copy.location))?;
        let counts =
            |place: &Option<TermId>| *place == own || place.is_none() && copy.place.is_none();
        Ok(checks.filter(|(place, _)| counts(place)).map(|(_, when)| *when).max())
    }
}

/// The numbers of everything that has this predicate and object.
pub(crate) fn subject_ids(
    view: View<'_>,
    predicate: NamedNodeRef<'_>,
    object: NamedNodeRef<'_>,
) -> Result<FxHashSet<TermId>> {
    let (Some(predicate), Some(object)) = (view.id(predicate)?, view.id(object)?) else {
        return Ok(FxHashSet::default());
    };
    view.matching([None, Some(predicate), Some(object)]).map(|row| Ok(row?[0])).collect()
}

/// The numbers of the subject and object of each triple with this predicate.
pub(crate) fn pair_ids(
    view: View<'_>,
    predicate: NamedNodeRef<'_>,
) -> Result<Vec<(TermId, TermId)>> {
    let Some(predicate) = view.id(predicate)? else { return Ok(Vec::new()) };
    view.matching([None, Some(predicate), None]).map(|row| row.map(|[s, _, o]| (s, o))).collect()
}

/// What holds each object, nearest first. Packages and collections are read once.
pub(crate) struct Holders<'v> {
    view: View<'v>,
    above: HashMap<Vec<Iri>, Rc<Vec<Node>>>,
    policies: Vec<(Iri, Policy)>,
    store_policy: Policy,
}

impl<'v> Holders<'v> {
    pub(crate) fn new(view: View<'v>, settings: &Settings) -> Result<Self> {
        let mut policies = Vec::new();
        for (id, policy) in &settings.collections {
            match super::collection::identified(view, id)? {
                Some(iri) => policies.push((iri, policy.clone())),
                None => crate::progress::notice(&format!(
                    "premistore.toml has a policy for {id:?}, which is no collection"
                )),
            }
        }
        Ok(Self { view, above: HashMap::new(), policies, store_policy: settings.policy.clone() })
    }

    pub(crate) fn of(&mut self, object: &Node) -> Result<Rc<Vec<Node>>> {
        let direct = |node: &Node| -> Vec<Iri> {
            HELD_BY.iter().flat_map(|link| node.iris(*link)).cloned().collect()
        };
        let key = direct(object);
        if let Some(nodes) = self.above.get(&key) {
            return Ok(Rc::clone(nodes));
        }
        let (mut todo, mut nodes): (indexmap::IndexSet<Iri>, Vec<Node>) =
            (key.iter().cloned().collect(), Vec::new());
        while let Some(next) = todo.get_index(nodes.len()) {
            let node = Node::read(self.view, next)?;
            todo.extend(direct(&node));
            nodes.push(node);
        }
        Ok(Rc::clone(self.above.entry(key).or_insert(Rc::new(nodes))))
    }

    /// The policy of the object's nearest collection, filled in from those above and the store's.
    pub(crate) fn policy(&mut self, object: &Iri) -> Result<Policy> {
        if self.policies.is_empty() {
            return Ok(self.store_policy.clone());
        }
        let holders = self.of(&Node::read(self.view, object)?)?;
        let mut own = Vec::new();
        for (iri, policy) in &self.policies {
            own.extend(
                holders.iter().position(|it| it.iri == *iri).map(|distance| (distance, policy)),
            );
        }
        own.sort_by_key(|(distance, _)| std::cmp::Reverse(*distance));
        Ok(own.into_iter().fold(self.store_policy.clone(), |wider, (_, it)| it.clone().or(wider)))
    }
}
