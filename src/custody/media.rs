//! Tapes and disks: what they are, where they are, and whether they are in use.

use std::path::PathBuf;

use serde::Serialize;

use super::events::EventReader;
use super::{Instant, Moment, copy};
use crate::error::Result;
use crate::ledger::{Rank, View};
use crate::model::path::path_text;
use crate::model::{Date, Iri};
use crate::rdf::Node;
use crate::rdf::mint::Name;
use crate::rdf::vocab::ps;

/// A copy on a medium with one of these is neither counted nor checked.
const OUT_OF_USE: [&str; 4] = ["damaged", "lost", "retired", "destroyed"];
/// A medium with one of these is on a shelf or off site, so it is no finding that it is not here.
const AWAY: [&str; 3] = ["delivered", "placed", "removed"];

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Medium {
    #[serde(skip)]
    pub(crate) iri: Iri,
    pub barcode: String,
    pub kind: Option<String>,
    pub site: Option<String>,
    pub status: String,
    /// Where it was last mounted.
    pub path: Option<String>,
    /// The day that it came into use, or else was registered.
    pub since: Option<String>,
    #[serde(skip)]
    pub(crate) since_instant: Option<Instant>,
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
            path: copy::exact_path(event, ps::MOUNT_PATH, ps::EXACT_FOLDER)?,
            rank,
            covers_by_path: event.values(ps::SAW_VOLUME).next().is_none(),
        })
    }
}

impl Medium {
    /// Its IRI.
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
            status: Medium::STATUSES[0].into(),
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
        // An event that is entered late, with a date before the present state's, is only history.
        let last = |predicate| {
            let mut last: Option<(Moment, &Node)> = None;
            for (moment, event) in &events {
                let is_outdated = last.is_some_and(|(known, by)| {
                    let is_registration = by.text(ps::IN_SERVICE_SINCE).is_some();
                    !is_registration && known.is_after(*moment, now)
                });
                if event.text(predicate).is_some() && !is_outdated && !moment.is_yet_to_come(now) {
                    last = Some((*moment, event));
                }
            }
            last.and_then(|(moment, event)| Some((moment.rank, event.string(predicate)?)))
        };
        let since = events.iter().find_map(|(_, event)| event.string(ps::IN_SERVICE_SINCE));
        let date = since.as_ref().and_then(|text| Date::parse(text, Default::default()).ok());
        let (status_rank, status) =
            last(ps::MEDIUM_STATUS).unwrap_or_else(|| ((0, 0), Medium::STATUSES[0].into()));
        let is_mount = |event: &Node| event.text(ps::MEDIUM_STATUS) == Some("mounted");
        Ok(Self {
            iri: node.iri.clone(),
            barcode: node.label().to_owned(),
            kind: node.string(ps::MEDIUM_KIND),
            site: last(ps::SITE).map(|(_, site)| site),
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

    pub(crate) fn is_away(&self) -> bool {
        AWAY.contains(&&*self.status)
    }
}
