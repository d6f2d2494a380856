//! Where a file's bytes are kept, and whether each copy counts.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::place::recorded_place;
use super::{Holdings, Instant, Medium, Moment, Place, Volume};
use crate::error::Result;
use crate::ledger::{Rank, TermId};
use crate::model::Iri;
use crate::rdf::Node;
use crate::rdf::vocab::{premis, ps, rdf};
use crate::settings::{Policy, Settings};

/// What the record says of a copy now.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Standing {
    /// It passed its last check.
    Verified,
    /// Nothing is known against it, and it has never passed a check.
    Unchecked,
    /// The file has been changed since this copy was made or verified.
    Outdated,
    /// The last check could not reach its volume, and nobody has said that it is away.
    Unreachable,
    /// It failed a check, and has not been verified since.
    Failed,
    /// Its medium is damaged, lost, retired or destroyed.
    OutOfUse,
    /// It has been deleted or replaced, and is no longer counted or checked.
    GivenUp,
}

impl Standing {
    /// Whether such a copy counts for the policy.
    pub(crate) fn counts(self) -> bool {
        matches!(self, Self::Verified | Self::Unchecked)
    }

    /// Whether such a copy is still looked after: checked, and repaired.
    pub(crate) fn is_kept(self) -> bool {
        !matches!(self, Self::OutOfUse | Self::GivenUp)
    }

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::Unchecked => "never checked",
            Self::Outdated => "an earlier version",
            Self::Unreachable => "unreachable",
            Self::Failed => "failed its check",
            Self::OutOfUse => "on a medium that is out of use",
            Self::GivenUp => "given up",
        }
    }
}

/// One copy of one file.
#[derive(Debug, Clone)]
pub(crate) struct StoredCopy {
    pub(crate) iri: Iri,
    /// Its present path, or else the barcode of its tape.
    pub(crate) location: String,
    /// `None`, like `volume`, for a copy that cannot be read from here, such as one on tape.
    pub(crate) place: Option<Place>,
    pub(crate) volume: Option<Arc<Volume>>,
    pub(crate) medium: Option<Arc<Medium>>,
    /// The site that was named when it was made.
    pub(crate) stated_site: Option<String>,
    /// It is the deposit itself, where ingest found it.
    pub(crate) is_deposit: bool,
    pub(crate) standing: Standing,
    pub(crate) last_passed: Option<Instant>,
    /// When it was made or found, if an event says.
    pub(super) made: Option<Moment>,
    pub(super) id: Option<TermId>,
    pub(super) rank: Rank,
    /// Its location when it was recorded, if its volume has moved since.
    pub(super) first_location: Option<String>,
    /// The IRIs by which events may name its volume.
    pub(super) volume_names: Vec<Iri>,
}

impl StoredCopy {
    /// Its place and volume, if it is on a disk.
    pub(crate) fn on_disk(&self) -> Option<(&Place, &Arc<Volume>)> {
        self.place.as_ref().zip(self.volume.as_ref())
    }

    /// Its location, with its disk, since two disks may take turns at one path.
    pub(crate) fn title(&self) -> String {
        match (&self.place, &self.medium) {
            (Some(_), Some(medium)) => format!("{} on {}", self.location, medium.barcode),
            _ => self.location.clone(),
        }
    }

    pub(crate) fn is_on(&self, medium: &Medium) -> bool {
        self.medium.as_ref().is_some_and(|own| own.iri == medium.iri)
    }

    pub(crate) fn site<'s>(&'s self, settings: &'s Settings) -> Option<&'s str> {
        let of_medium = self.medium.as_ref().and_then(|medium| medium.site.as_deref());
        let of_store = if self.is_deposit { settings.site.as_deref() } else { None };
        of_medium.or(self.stated_site.as_deref()).or(of_store)
    }

    /// Whether it needs a check: it has not passed one in the interval, or does not count.
    pub(crate) fn is_due(&self, policy: &Policy, now: Instant) -> bool {
        !self.standing.counts() || self.last_passed.is_none_or(|last| policy.is_overdue(last, now))
    }

    /// When it was made or found, by the clock of the time.
    pub(crate) fn made_at(&self) -> Option<Instant> {
        self.made?.span.map(|(start, _)| start)
    }

    /// Whether it was recorded later than a copy at the same path, and not on another disk.
    pub(crate) fn has_taken_over_from(&self, other: &Self) -> bool {
        let is_same_disk =
            self.volume.as_ref().zip(other.volume.as_ref()).is_some_and(|(own, other)| {
                own.iri == other.iri
                    || own.signatures.iter().any(|signature| other.signatures.contains(signature))
            });
        self.rank > other.rank && self.location == other.location && is_same_disk
    }

    /// Follows its volume to another top folder.
    pub(crate) fn follow(&mut self, volume: &Arc<Volume>) {
        if let Some((place, old)) = self.on_disk() {
            let place = place.moved(&old.top, &volume.top);
            self.location = place.text();
            self.place = Some(place);
            self.volume = Some(Arc::clone(volume));
        }
    }

    /// The locations by which events may name it.
    pub(super) fn locations(&self) -> impl Iterator<Item = &str> {
        [self.location.as_str()].into_iter().chain(self.first_location.as_deref())
    }

    fn is_same_file(&self, other: &Self) -> bool {
        match (self.on_disk(), other.on_disk()) {
            (Some((_, own)), Some((_, volume))) => {
                own.iri == volume.iri && self.location == other.location
            }
            _ => false,
        }
    }
}

impl Holdings<'_> {
    /// Every copy that was ever recorded, oldest first, before any check is taken into account.
    pub(super) fn copies_of(&self, file: &Node) -> Result<Vec<StoredCopy>> {
        let mut copies: Vec<StoredCopy> = Vec::new();
        for iri in file.iris(premis::STORED_AT) {
            copies.extend(self.read_copy(&Node::read(self.view, iri)?)?);
        }
        for index in 0..copies.len() {
            let copy = &copies[index];
            let mut others = copies.iter().filter(|other| other.standing != Standing::GivenUp);
            let is_counted_elsewhere = others.any(|other| {
                let is_recorded_again = other.rank > copy.rank && other.is_same_file(copy);
                // `media hold` recorded a copy on this disk, and its path is now known too.
                let has_path_on_same_medium = copy.place.is_none()
                    && other.place.is_some()
                    && copy.medium.as_ref().is_some_and(|medium| other.is_on(medium));
                is_recorded_again || has_path_on_same_medium
            });
            if is_counted_elsewhere {
                copies[index].standing = Standing::GivenUp;
            }
        }
        Ok(copies)
    }

    /// `None` for a location that some document has only mentioned.
    fn read_copy(&self, node: &Node) -> Result<Option<StoredCopy>> {
        if !node.is_a(ps::COPY) {
            return Ok(None);
        }
        let Some(location) = node.string(rdf::VALUE) else { return Ok(None) };
        let id = self.view.id(&node.iri)?;
        let mut copy = StoredCopy {
            iri: node.iri.clone(),
            place: recorded_place(node, &location),
            location,
            volume: None,
            medium: None,
            stated_site: node.string(ps::SITE),
            is_deposit: node.text(ps::IS_DEPOSIT).is_some(),
            standing: Standing::Unchecked,
            last_passed: None,
            made: None,
            id,
            rank: id.map(|id| self.view.rank(id)).transpose()?.unwrap_or_default(),
            first_location: None,
            volume_names: Vec::new(),
        };
        if let Some(medium) = node.iris(premis::MEDIUM).next() {
            copy.medium = self.medium(medium)?;
        }
        self.put_on_volume(&mut copy, node)?;
        if node.is_given_up() {
            copy.standing = Standing::GivenUp;
        } else if copy.medium.as_ref().is_some_and(|medium| !medium.is_in_use()) {
            copy.standing = Standing::OutOfUse;
        }
        Ok(Some(copy))
    }

    /// Gives a copy its volume and medium, and its present path if the volume has moved.
    fn put_on_volume(&self, copy: &mut StoredCopy, node: &Node) -> Result<()> {
        let Some(place) = &copy.place else { return Ok(()) };
        let mut found = None;
        if let Some(volume) = node.iris(ps::ON_VOLUME).next()
            && let Some(within) = node.text(ps::PATH_ON_VOLUME)
            && let Some(top) = place.path.ancestors().nth(Path::new(within).components().count())
        {
            found =
                self.volume_part(volume, None)?.map(|volume_part| (volume_part, top.to_owned()));
        }
        if found.is_none() {
            found =
                self.implied_volume_part(place, copy.is_deposit, copy.medium.clone(), copy.rank)?;
        }
        let Some((volume_part, first_top)) = found else { return Ok(()) };
        if first_top != volume_part.folder {
            let place = place.moved(&first_top, &volume_part.folder);
            copy.first_location = Some(std::mem::replace(&mut copy.location, place.text()));
            copy.place = Some(place);
        }
        copy.medium = volume_part.whole.medium.clone().or(copy.medium.take());
        copy.volume = Some(volume_part.whole);
        copy.volume_names = volume_part.names;
        Ok(())
    }
}
