//! Volumes: the disks and folders that copies lie on, as the record knows them.
//!
//! A copy is a path on a volume, so when a volume comes back at another place all its copies move
//! with it. A registered disk is itself a volume. A folder that was a volume of its own becomes
//! part of a larger one when that is marked or registered around it.
//!
//! Release 0.1 recorded no volumes. Those of its copies are worked out from their paths, always to
//! the same IRIs, so that a marker can be recorded for them later.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::media::Mounting;
use super::place::exact_path;
use super::{Holdings, Medium, Place};
use crate::error::{Error, Problem, Result};
use crate::ledger::Rank;
use crate::model::Iri;
use crate::model::path::path_text;
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, prov, ps, rdf};
use crate::rdf::{Node, write};

#[derive(Debug, Clone)]
pub(crate) struct Volume {
    pub(crate) iri: Iri,
    /// The folder at which it was last seen.
    pub(crate) top: PathBuf,
    /// The identities that markers at its top have given it. A deposit's folder has none.
    pub(crate) markers: Vec<String>,
    /// What the file system has called its top folder, and the folder above that.
    pub(crate) signatures: Vec<String>,
    pub(crate) parent_signatures: Vec<String>,
    pub(crate) medium: Option<Arc<Medium>>,
    /// Every folder at which it has been seen.
    pub(crate) known_tops: Vec<PathBuf>,
}

impl Volume {
    /// One that nothing is known of yet but its place.
    pub(crate) fn new(iri: Iri, top: &Path) -> Self {
        Self {
            iri,
            top: top.to_owned(),
            markers: Vec::new(),
            signatures: Vec::new(),
            parent_signatures: Vec::new(),
            medium: None,
            known_tops: vec![top.to_owned()],
        }
    }

    pub(crate) fn is_marked(&self) -> bool {
        !self.markers.is_empty()
    }

    pub(crate) fn is_in_use(&self) -> bool {
        self.medium.as_ref().is_none_or(|medium| medium.is_in_use())
    }

    pub(crate) fn is_away(&self) -> bool {
        self.medium.as_ref().is_some_and(|medium| medium.is_away())
    }

    /// Whether it is a registered disk itself, and not just a folder on one.
    pub(crate) fn is_medium(&self) -> bool {
        self.is_on(&self.iri)
    }

    pub(crate) fn is_on(&self, medium: &Iri) -> bool {
        self.medium.as_ref().is_some_and(|own| own.iri == *medium)
    }

    /// What messages call it.
    pub(crate) fn name(&self) -> String {
        match &self.medium {
            Some(medium) => format!("the medium {}", medium.barcode),
            None => format!("the volume last seen at {}", path_text(&self.top)),
        }
    }
}

/// A volume as some record names it: the whole that it is now part of, and its folder there.
#[derive(Debug, Clone)]
pub(super) struct VolumePart {
    pub(super) whole: Arc<Volume>,
    pub(super) folder: PathBuf,
    /// The IRIs that lead to the whole, from the one that was named.
    pub(super) names: Vec<Iri>,
}

/// What a copy from release 0.1 shows of its volume, which may have no record of its own.
pub(super) struct ImpliedVolume<'p> {
    top: &'p Path,
    medium: Option<Arc<Medium>>,
}

impl Holdings<'_> {
    /// `None` if no medium has this IRI.
    pub(crate) fn medium(&self, iri: &Iri) -> Result<Option<Arc<Medium>>> {
        if let Some(medium) = self.media.borrow().get(iri) {
            return Ok(medium.clone());
        }
        let node = Node::read(self.view, iri)?;
        let mut medium = None;
        if node.is_a(ps::CARRIER) {
            medium = Some(Arc::new(Medium::read(self.view, &self.reader, &node, self.now)?));
        }
        self.media.borrow_mut().insert(iri.clone(), medium.clone());
        Ok(medium)
    }

    pub(crate) fn medium_named(&self, barcode: &str) -> Result<Arc<Medium>> {
        self.medium(&Medium::iri_of(barcode))?.ok_or_else(|| {
            Error::Document(
                Problem::new(format!("no medium has the barcode {barcode:?}")).with_help(
                    "`premistore media list` shows them; `premistore media add` registers one",
                ),
            )
        })
    }

    /// All registered media, oldest first.
    pub(crate) fn all_media(&self) -> Result<Vec<Arc<Medium>>> {
        let iris = self.view.subjects(rdf::TYPE, ps::CARRIER)?;
        iris.iter().filter_map(|iri| self.medium(iri).transpose()).collect()
    }

    /// The media that have ever been given a folder.
    fn disks(&self) -> Result<Vec<Arc<Medium>>> {
        if let Some(disks) = self.disks.get() {
            return Ok(disks.clone());
        }
        let mut iris = indexmap::IndexSet::new();
        for (event, _) in self.view.pairs(ps::MOUNT_PATH)? {
            let event = Node::read(self.view, &self.view.iri(event)?)?;
            iris.extend(event.iris(prov::USED).cloned());
        }
        let disks = iris.iter().filter_map(|iri| self.medium(iri).transpose());
        let disks = disks.collect::<Result<Vec<_>>>()?;
        Ok(self.disks.get_or_init(|| disks).clone())
    }

    /// The volumes that have a marker or are a registered disk. Deposits' own folders, of which
    /// there may be very many, are reached through their copies.
    pub(crate) fn named_volumes(&self) -> Result<Vec<Arc<Volume>>> {
        let mut iris: Vec<Iri> = self.disks()?.iter().map(|disk| disk.iri.clone()).collect();
        for (volume, _) in self.view.pairs(ps::MARKER)? {
            iris.push(self.view.iri(volume)?);
        }
        self.wholes(&iris)
    }

    /// The volumes whose top folder has had this signature.
    pub(crate) fn volumes_signed(&self, signature: &str) -> Result<Vec<Iri>> {
        self.view.subjects(ps::SIGNATURE, write::text(signature))
    }

    pub(crate) fn volume(&self, iri: &Iri) -> Result<Option<Arc<Volume>>> {
        Ok(self.volume_part(iri, None)?.map(|volume_part| volume_part.whole))
    }

    fn wholes(&self, iris: &[Iri]) -> Result<Vec<Arc<Volume>>> {
        let mut wholes = indexmap::IndexMap::new();
        for iri in iris {
            if let Some(whole) = self.volume(iri)? {
                wholes.insert(whole.iri.clone(), whole);
            }
        }
        Ok(wholes.into_values().collect())
    }

    /// Follows a volume to the largest one that it has become part of. `None` if it has no known
    /// place.
    pub(super) fn volume_part(
        &self,
        iri: &Iri,
        implied: Option<&ImpliedVolume<'_>>,
    ) -> Result<Option<VolumePart>> {
        if let Some(volume_part) = self.volume_parts.borrow().get(iri) {
            return Ok(Some(volume_part.clone()));
        }
        let mut node = Node::read(self.view, iri)?;
        let mut names = vec![iri.clone()];
        let mut within = PathBuf::new();
        loop {
            let next = node.iris(ps::PART_OF_VOLUME).find(|next| !names.contains(next));
            let Some(next) = next.cloned() else { break };
            let step = exact_path(&node, ps::PATH_ON_VOLUME, ps::EXACT_PATH);
            within = step.unwrap_or_default().join(within);
            node = Node::read(self.view, &next)?;
            names.push(next);
        }
        let whole = match self.read_volume(&node, implied)? {
            Some(whole) => whole,
            // The registration that it was part of has been withdrawn.
            None => match self.read_volume(&Node::read(self.view, iri)?, implied)? {
                Some(own) => {
                    within.clear();
                    own
                }
                None => return Ok(None),
            },
        };
        let folder = whole.top.components().chain(within.components()).collect();
        let volume_part = VolumePart { whole: Arc::new(whole), folder, names };
        self.volume_parts.borrow_mut().insert(iri.clone(), volume_part.clone());
        Ok(Some(volume_part))
    }

    fn read_volume(
        &self,
        node: &Node,
        implied: Option<&ImpliedVolume<'_>>,
    ) -> Result<Option<Volume>> {
        let mut medium = self.medium(&node.iri)?;
        let mut tops: Vec<PathBuf> = Vec::new();
        if let Some(own) = &medium {
            tops.extend(own.mountings.iter().map(|mounting| mounting.path.clone()));
        } else {
            let first = exact_path(node, ps::FOLDER, ps::EXACT_FOLDER);
            tops.extend(first.or(implied.map(|implied| implied.top.to_owned())));
            for event in self.view.subjects(ps::SAW_VOLUME, &node.iri)? {
                let event = Node::read(self.view, &event)?;
                tops.extend(Mounting::of(&event, (0, 0)).map(|mounting| mounting.path));
            }
            medium = match node.iris(premis::MEDIUM).last() {
                Some(iri) => self.medium(iri)?,
                None => implied.and_then(|implied| implied.medium.clone()),
            };
        }
        Ok(tops.last().cloned().map(|top| Volume {
            iri: node.iri.clone(),
            top,
            markers: node.strings(ps::MARKER),
            signatures: node.strings(ps::SIGNATURE),
            parent_signatures: node.strings(ps::PARENT_SIGNATURE),
            medium,
            known_tops: tops,
        }))
    }

    /// The volume of a copy that release 0.1 recorded, and where its top was at the time.
    pub(super) fn implied_volume_part(
        &self,
        place: &Place,
        is_deposit: bool,
        stated: Option<Arc<Medium>>,
        recorded: Rank,
    ) -> Result<Option<(VolumePart, PathBuf)>> {
        let covers = |mounting: &&Mounting| {
            mounting.covers_by_path && place.path.starts_with(&mounting.path)
        };
        let medium = match stated {
            Some(medium) => Some(medium),
            None => self.medium_by_path(&place.path, recorded)?,
        };
        if let Some(medium) = &medium
            && let Some(mounting) = medium.mountings.iter().rfind(covers)
        {
            let volume_part = self.volume_part(&medium.iri, None)?;
            return Ok(volume_part.map(|volume_part| (volume_part, mounting.path.clone())));
        }
        let top = match place.folder.parent() {
            Some(parent) if !is_deposit && !place.shares_folder => parent,
            _ => &place.folder,
        };
        let iri = Name::of("volume")
            .with(path_text(top))
            .with_all(medium.as_ref().map(|medium| medium.iri.as_str()))
            .iri();
        let volume_part = self.volume_part(&iri, Some(&ImpliedVolume { top, medium }))?;
        Ok(volume_part.map(|volume_part| (volume_part, top.to_owned())))
    }

    /// The disk that was mounted over a path when a copy was recorded there, or else the first
    /// one that was said to be there afterwards.
    fn medium_by_path(&self, path: &Path, recorded: Rank) -> Result<Option<Arc<Medium>>> {
        struct MountedDisk {
            /// The number of steps in the path of its mount point.
            depth: usize,
            rank: Rank,
            disk: Arc<Medium>,
        }
        let mut candidates = Vec::new();
        for disk in self.disks()? {
            if !disk.is_in_use() && disk.status_rank < recorded {
                continue;
            }
            for (index, mounting) in disk.mountings.iter().enumerate() {
                let had_left =
                    disk.mountings.get(index + 1).is_some_and(|next| next.rank < recorded);
                if mounting.covers_by_path && path.starts_with(&mounting.path) && !had_left {
                    let depth = mounting.path.components().count();
                    candidates.push(MountedDisk {
                        depth,
                        rank: mounting.rank,
                        disk: Arc::clone(&disk),
                    });
                }
            }
        }
        let deepest = candidates.iter().map(|candidate| candidate.depth).max();
        candidates.retain(|candidate| Some(candidate.depth) == deepest);
        candidates.sort_by_key(|candidate| candidate.rank);
        let before = candidates.iter().rfind(|candidate| candidate.rank < recorded);
        Ok(before.or(candidates.first()).map(|candidate| Arc::clone(&candidate.disk)))
    }
}
