//! Tapes and disks: what they are, where they are, and what they hold.

use std::path::PathBuf;

use indexmap::IndexMap;
use serde::Serialize;

use super::copy::path_text;
use super::holdings::{Holding, Instant, in_custody, instant};
use super::replicate::{Replication, Transcript};
use super::{Act, Run, StoredCopy};
use crate::error::{Error, Problem, Result};
use crate::model::{Code, Date, Event, Iri, ObjectRole, Outcome};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{prov, rdf, rdfs};
use crate::rdf::{Node, lifecycle, write};
use crate::store::View;

pub(crate) const STATUSES: [&str; 9] = [
    "active",
    "delivered",
    "placed",
    "mounted",
    "removed",
    "damaged",
    "lost",
    "retired",
    "destroyed",
];
/// A copy on a medium with one of these is neither counted nor checked.
const OUT_OF_USE: [&str; 4] = ["damaged", "lost", "retired", "destroyed"];

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Medium {
    #[serde(skip)]
    pub(crate) iri: Iri,
    pub(crate) barcode: String,
    pub(crate) kind: Option<String>,
    pub(crate) site: Option<String>,
    pub(crate) status: String,
    /// Where it is mounted. Every copy under this folder is on it.
    pub(crate) path: Option<String>,
    /// The day that it came into use, or else was registered.
    pub(crate) since: Option<String>,
    #[serde(skip)]
    pub(crate) since_instant: Option<Instant>,
    pub(crate) mounts: u64,
}

impl Medium {
    fn read(view: View<'_>, iri: &Iri) -> Result<Self> {
        let node = Node::read(view, iri)?;
        let events = view.subjects(prov::USED, iri)?;
        let mut events: Vec<Node> =
            events.iter().map(|it| Node::read(view, it)).collect::<Result<_>>()?;
        // Events of one day keep the order of recording, since some are dated by their day alone.
        events.sort_by_key(|event| {
            (
                event.text(lifecycle::IN_SERVICE_SINCE).is_none(),
                instant(event).map(|it| it.date_naive()),
            )
        });
        let last = |predicate| events.iter().rev().find_map(|event| event.string(predicate));
        let since = last(lifecycle::IN_SERVICE_SINCE);
        let date = since.as_ref().and_then(|it| Date::parse(it, Default::default()).ok());
        Ok(Self {
            iri: iri.clone(),
            barcode: node.label().to_owned(),
            kind: node.string(lifecycle::MEDIUM_KIND),
            site: last(lifecycle::SITE),
            status: last(lifecycle::MEDIUM_STATUS).unwrap_or_else(|| STATUSES[0].into()),
            path: last(lifecycle::MOUNT_PATH),
            since,
            since_instant: date.map(|it| it.earliest(chrono_tz::UTC)),
            mounts: events
                .iter()
                .filter(|it| it.text(lifecycle::MEDIUM_STATUS) == Some("mounted"))
                .count() as u64,
        })
    }

    pub(crate) fn is_in_use(&self) -> bool {
        !OUT_OF_USE.contains(&&*self.status)
    }
}

/// All registered media.
pub(crate) struct Media {
    all: IndexMap<Iri, Medium>,
    /// The mounted ones, longest path first.
    folders: Vec<(PathBuf, Iri)>,
}

impl Media {
    pub(crate) fn read(view: View<'_>) -> Result<Self> {
        let mut all = IndexMap::new();
        for iri in view.subjects_with_both([
            (rdf::TYPE, lifecycle::STORAGE_MEDIUM.into()),
            (rdf::TYPE, lifecycle::CARRIER.into()),
        ])? {
            all.insert(iri.clone(), Medium::read(view, &iri)?);
        }
        let in_use = all.values().rev().filter(|it| it.status != "retired");
        let mut folders: Vec<(PathBuf, Iri)> =
            in_use.filter_map(|it| Some((it.path.as_ref()?.into(), it.iri.clone()))).collect();
        folders.sort_by_key(|(path, _)| std::cmp::Reverse(path.as_os_str().len()));
        Ok(Self { all, folders })
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Medium> {
        self.all.values()
    }

    pub(crate) fn named(&self, barcode: &str) -> Result<&Medium> {
        self.all.get(&iri(barcode)).ok_or_else(|| {
            Error::Document(
                Problem::new(format!("no medium has the barcode {barcode:?}")).with_help(
                    "`premistore media list` shows them; `premistore media add` registers one",
                ),
            )
        })
    }

    /// The medium that a copy is on.
    pub(crate) fn holding(&self, copy: &StoredCopy) -> Option<&Medium> {
        let by_path = || {
            let path = &copy.place.as_ref()?.path;
            self.folders.iter().find(|(folder, _)| path.starts_with(folder)).map(|(_, iri)| iri)
        };
        self.all.get(copy.medium.as_ref().or_else(by_path)?)
    }

    /// The files in custody that are on a medium, each with its copies there and nowhere else.
    pub(crate) fn content(&self, view: View<'_>, medium: &Medium) -> Result<Vec<Holding>> {
        let mut files = super::holdings::with_every_copy(view, &[])?;
        for file in &mut files {
            file.copies.retain(|copy| self.holding(copy).is_some_and(|it| it.iri == medium.iri));
        }
        files.retain(|file| !file.copies.is_empty());
        Ok(files)
    }
}

fn iri(barcode: &str) -> Iri {
    Name::of("medium").with(barcode).iri()
}

/// Something that was done with a medium, and what holds for it from then on.
#[derive(Debug, Clone, Default)]
pub(crate) struct Handling {
    /// The event's type, such as `media delivery`.
    pub(crate) action: &'static str,
    pub(crate) status: Option<String>,
    pub(crate) site: Option<String>,
    pub(crate) path: Option<PathBuf>,
    pub(crate) date: Option<Date>,
    pub(crate) note: Option<String>,
}

impl Act<'_, '_, '_> {
    fn handle(&mut self, barcode: &str, handling: &Handling) -> Result<Iri> {
        let mut event =
            Event::new(Code::Local(handling.action.into())).entered(handling.date.as_ref());
        (event.outcome, event.medium) = (Some(Outcome::Success), Some(barcode.to_owned()));
        event.notes.extend(handling.note.clone());
        event.outcome_notes.extend(handling.status.iter().map(|it| format!("Status: {it}")));
        event.outcome_notes.extend(handling.site.iter().map(|it| format!("Site: {it}")));
        let event = self.record(event)?;
        let patch = self.part.patch()?;
        patch.add(&event, prov::USED, &iri(barcode));
        write::texts(patch, &event, lifecycle::MEDIUM_STATUS, &handling.status);
        write::texts(patch, &event, lifecycle::SITE, &handling.site);
        write::texts(patch, &event, lifecycle::MOUNT_PATH, handling.path.as_deref().map(path_text));
        Ok(event)
    }
}

pub(crate) fn register(
    run: Run<'_>,
    barcode: &str,
    kind: &str,
    since: Option<&Date>,
    handling: &Handling,
) -> Result<()> {
    run.act("media", |act| {
        let medium = iri(barcode);
        if act.view()?.knows(&medium)? {
            let problem = Problem::new(format!("the medium {barcode:?} is registered already"));
            return Err(Error::Document(
                problem.with_help("`premistore media status` changes its site, folder or status"),
            ));
        }
        let event = act.handle(barcode, handling)?;
        let patch = act.part.patch()?;
        write::classes(
            patch,
            &medium,
            [lifecycle::STORAGE_MEDIUM, lifecycle::CARRIER, prov::ENTITY],
        );
        patch.add(&medium, rdfs::LABEL, write::text(barcode));
        patch.add(&medium, lifecycle::MEDIUM_KIND, write::text(kind));
        let today = chrono::Utc::now().date_naive().to_string();
        let since = since.or(handling.date.as_ref()).map_or(&*today, Date::as_str);
        patch.add(&event, lifecycle::IN_SERVICE_SINCE, write::text(since));
        Ok(())
    })
}

pub(crate) fn handle(run: Run<'_>, barcode: &str, handling: &Handling) -> Result<()> {
    run.act("media", |act| {
        if !act.view()?.knows(&iri(barcode))? {
            Media::read(act.view()?)?.named(barcode)?;
        }
        act.handle(barcode, handling).map(drop)
    })
}

fn usable<'m>(media: &'m Media, barcode: &str) -> Result<&'m Medium> {
    let medium = media.named(barcode)?;
    let problem = Problem::new(format!("the medium {barcode:?} is {}", medium.status));
    let refusal = Error::Document(
        problem.with_help("use another, or put it back in use with `premistore media status`"),
    );
    if medium.is_in_use() { Ok(medium) } else { Err(refusal) }
}

fn copy_on(medium: &Medium) -> StoredCopy {
    StoredCopy {
        location: medium.barcode.clone(),
        medium: Some(medium.iri.clone()),
        ..StoredCopy::default()
    }
}

/// Records, on the operator's word, that an object is held on a medium. Returns how many files are new to it.
pub(crate) fn hold(
    run: Run<'_>,
    barcode: &str,
    object: &Iri,
    date: Option<&Date>,
) -> Result<usize> {
    run.act("media", |act| {
        let media = Media::read(act.view()?)?;
        let medium = usable(&media, barcode)?;
        let mut files = in_custody(act.view()?, std::slice::from_ref(object))?;
        files.retain(|file| {
            file.copies.iter().all(|copy| copy.medium.as_ref() != Some(&medium.iri))
        });
        if !files.is_empty() {
            let event = Event {
                medium: Some(barcode.to_owned()),
                ..Event::now("rep", object, Outcome::Success)
            };
            let event = act.record(
                event.entered(date).noting("Written elsewhere, and not read back by premistore"),
            )?;
            files
                .iter()
                .try_for_each(|file| act.store_copy(&file.iri, &copy_on(medium), &event))?;
        }
        Ok(files.len())
    })
}

/// Puts all that one medium holds on another, and retires the first if all of it arrived.
///
/// With `elsewhere`, nothing is copied: it records a migration that someone else has done.
pub(crate) fn migrate(
    run: Run<'_>,
    from: &str,
    to: &str,
    elsewhere: bool,
    handling: &Handling,
) -> Result<Transcript> {
    let snapshot = run.store.snapshot()?;
    let media = Media::read(snapshot.view())?;
    let (old, new) = (media.named(from)?, usable(&media, to)?);
    let files = media.content(snapshot.view(), old)?;
    if old.iri == new.iri || files.is_empty() {
        let problem = Problem::new(format!("there is nothing to move from {from:?} to {to:?}"));
        return Err(Error::Document(
            problem.with_help("`premistore media show` lists what a medium holds"),
        ));
    }
    let note = format!("Media migration from {from} to {to}");
    let transcript = match (&old.path, &new.path) {
        _ if elsewhere => {
            drop(snapshot);
            run.act("media", |act| record_migration(act, &files, new, &note, handling))?
        }
        (Some(source), Some(target)) => {
            let plan = Replication::migration(
                snapshot.view(),
                &files,
                source.as_ref(),
                target.as_ref(),
                new,
                note.clone(),
            )?;
            drop(snapshot);
            plan.run(run)?
        }
        _ => {
            return Err(Error::argument(
                format!(
                    "{} has no folder, so nothing can be copied",
                    if old.path.is_none() { from } else { to }
                ),
                "give it one with `premistore media mount BARCODE --path DIR`, or pass --done-elsewhere to record a migration that is done",
            ));
        }
    };
    if transcript.failures.is_empty() {
        let retirement = Handling {
            action: "media retirement",
            status: Some("retired".into()),
            note: Some(note),
            ..handling.clone()
        };
        handle(run, from, &retirement)?;
    }
    Ok(transcript)
}

fn record_migration(
    act: &mut Act<'_, '_, '_>,
    files: &[Holding],
    new: &Medium,
    note: &str,
    handling: &Handling,
) -> Result<Transcript> {
    for file in files {
        let mut event =
            Event::new(Code::standard("ref")).entered(handling.date.as_ref()).noting(note);
        event.notes.extend(
            ["Done elsewhere, and not verified by premistore".to_owned()]
                .into_iter()
                .chain(handling.note.clone()),
        );
        (event.outcome, event.medium) = (Some(Outcome::Success), Some(new.barcode.clone()));
        event.objects.push((file.iri.clone(), ObjectRole::Source));
        let event = act.record(event)?;
        file.copies.iter().try_for_each(|copy| act.give_up(copy, &event))?;
        if Holding::read(act.view()?, &file.iri)?.copies.iter().all(|it| it.location != new.barcode)
        {
            act.store_copy(&file.iri, &copy_on(new), &event)?;
        }
    }
    Ok(Transcript { copied: files.len(), ..Transcript::default() })
}
