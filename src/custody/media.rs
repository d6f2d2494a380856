//! Tapes and disks: what they are, where they are, and whether they are in use.

use std::path::PathBuf;

use oxrdf::NamedNodeRef;
use serde::Serialize;

use super::event_reader::EventReader;
use super::place::exact_path;
use super::{Instant, Moment};
use crate::error::{Error, Problem, Result};
use crate::ledger::{Rank, View};
use crate::model::path::path_text;
use crate::model::{Date, Iri};
use crate::rdf::Node;
use crate::rdf::mint::Name;
use crate::rdf::vocab::ps;

/// The status of a medium that no event has given another.
const ACTIVE: &str = "active";
/// A copy on a medium with one of these is neither counted nor checked.
const OUT_OF_USE: [&str; 4] = ["damaged", "lost", "retired", "destroyed"];
/// A medium with one of these is on a shelf or off site, so it is no finding that it is not here.
const AWAY: [&str; 3] = ["delivered", "placed", "removed"];

/// A registered tape or disk, as its events leave it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Medium {
    #[serde(skip)]
    pub(crate) iri: Iri,
    /// The name under which it was registered.
    pub barcode: String,
    /// What it is, such as `LTO-8` or `disk`.
    pub kind: Option<String>,
    /// The site at which it was last said to be.
    pub site: Option<String>,
    /// One of [`Medium::STATUSES`].
    pub status: String,
    /// Where it was last mounted.
    pub path: Option<String>,
    /// The day that it came into use, or else was registered.
    pub since: Option<String>,
    #[serde(skip)]
    pub(crate) since_instant: Option<Instant>,
    /// How often it has been recorded as mounted.
    pub mounts: u64,
    /// Where in the journal it got its present status.
    #[serde(skip)]
    pub(super) status_rank: Rank,
    /// Every folder at which it has been, the present one last.
    #[serde(skip)]
    pub(super) mountings: Vec<Mounting>,
}

/// An event that said where a volume is.
#[derive(Debug, Clone)]
pub(super) struct Mounting {
    pub(super) path: PathBuf,
    pub(super) rank: Rank,
    /// Release 0.1 recorded it, and took every copy under the path to be on the medium.
    pub(super) covers_by_path: bool,
}

impl Mounting {
    pub(super) fn of(event: &Node, rank: Rank) -> Option<Self> {
        Some(Self {
            path: exact_path(event, ps::MOUNT_PATH, ps::EXACT_FOLDER)?,
            rank,
            covers_by_path: event.values(ps::SAW_VOLUME).next().is_none(),
        })
    }
}

impl Medium {
    /// Its IRI.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// store.add_medium("LTO001", "LTO-8", &Default::default())?;
    /// assert!(store.media()?[0].iri().starts_with("urn:"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn iri(&self) -> &str {
        self.iri.as_str()
    }

    /// Every status that a medium can have.
    pub const STATUSES: [&str; 9] = [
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

    pub(crate) fn iri_of(barcode: &str) -> Iri {
        Name::of("medium").with(barcode).iri()
    }

    /// One that is about to be registered.
    pub(crate) fn unregistered(barcode: &str) -> Self {
        Self {
            iri: Self::iri_of(barcode),
            barcode: barcode.to_owned(),
            kind: None,
            site: None,
            status: ACTIVE.into(),
            path: None,
            since: None,
            since_instant: None,
            mounts: 0,
            status_rank: (0, 0),
            mountings: Vec::new(),
        }
    }

    pub(super) fn read(
        view: View<'_>,
        reader: &EventReader<'_>,
        node: &Node,
        now: Instant,
    ) -> Result<Self> {
        let mut events: Vec<(Moment, Node)> = Vec::new();
        for event in reader.of(&node.iri)? {
            events.push((event.moment, Node::read(view, &view.iri(event.id)?)?));
        }
        let mountings: Vec<Mounting> =
            events.iter().filter_map(|(moment, event)| Mounting::of(event, moment.rank)).collect();
        let since = events.iter().find_map(|(_, event)| event.string(ps::IN_SERVICE_SINCE));
        let date = since.as_ref().and_then(|text| Date::parse(text, Default::default()).ok());
        let (status_rank, status) = present_value(&events, ps::MEDIUM_STATUS, now)
            .unwrap_or_else(|| ((0, 0), ACTIVE.into()));
        let is_mount = |event: &Node| event.text(ps::MEDIUM_STATUS) == Some("mounted");
        Ok(Self {
            iri: node.iri.clone(),
            barcode: node.label().to_owned(),
            kind: node.string(ps::MEDIUM_KIND),
            site: present_value(&events, ps::SITE, now).map(|(_, site)| site),
            status,
            path: mountings.last().map(|mounting| path_text(&mounting.path)),
            since,
            since_instant: date.map(|date| date.earliest(chrono_tz::UTC)),
            mounts: events.iter().filter(|(_, event)| is_mount(event)).count() as u64,
            status_rank,
            mountings,
        })
    }

    pub(crate) fn is_in_use(&self) -> bool {
        !OUT_OF_USE.contains(&&*self.status)
    }

    /// Refuses a medium that is damaged, lost, retired or destroyed.
    pub(crate) fn check_in_use(&self) -> Result<()> {
        if self.is_in_use() {
            return Ok(());
        }
        let problem = Problem::new(format!("the medium {:?} is {}", self.barcode, self.status));
        Err(Error::Document(
            problem.with_help("use another, or put it back in use with `premistore media status`"),
        ))
    }

    pub(crate) fn is_away(&self) -> bool {
        AWAY.contains(&&*self.status)
    }
}

/// The status or the site that a medium's events leave it with, and the rank of the event that
/// gave it. An event that is entered late, with a date before the present value's, changes nothing.
fn present_value(
    events: &[(Moment, Node)],
    predicate: NamedNodeRef<'_>,
    now: Instant,
) -> Option<(Rank, String)> {
    let mut latest: Option<(Moment, &Node)> = None;
    for (moment, event) in events {
        let is_outdated = latest.is_some_and(|(latest_moment, latest_event)| {
            let is_registration = latest_event.text(ps::IN_SERVICE_SINCE).is_some();
            !is_registration && latest_moment.is_after(*moment, now)
        });
        if event.text(predicate).is_some() && !is_outdated && !moment.is_yet_to_come(now) {
            latest = Some((*moment, event));
        }
    }
    let (moment, event) = latest?;
    Some((moment.rank, event.string(predicate)?))
}
