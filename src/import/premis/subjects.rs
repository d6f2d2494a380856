//! What an event or a rights statement is about when it links to no object.

use super::EntityRecorder;
use crate::error::{Error, Result};
use crate::identity::object_named_within;
use crate::model::{Category, Claim, Iri};
use crate::sources::premis::{DescribedObject, MetsSection};

/// The objects that an entity is about because of where it stands.
pub(super) enum Implied {
    /// METS says that the entity's section is about these.
    BySection(Vec<Iri>),
    /// The document as a whole is about these.
    ByDocument(Vec<Iri>),
}

impl Implied {
    pub(super) fn into_objects(self) -> Vec<Iri> {
        match self {
            Self::BySection(objects) | Self::ByDocument(objects) => objects,
        }
    }
}

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn implied_objects(&self, section: MetsSection) -> Implied {
        let things = self.premis.outline.subjects(section);
        if !things.is_empty() {
            return Implied::BySection(self.placed.iris_of(things));
        }
        match self.placed.package_of_mets(section.mets as usize) {
            Some(package) if self.importer.options.object.is_none() => {
                Implied::ByDocument(vec![package.clone()])
            }
            _ => Implied::ByDocument(self.placed.subjects.clone()),
        }
    }

    /// What the document as a whole is about: `--object`, or else the files for which a METS
    /// document refers to it, or else its main object, or else its package.
    pub(super) fn document_subjects(&mut self) -> Result<Vec<Iri>> {
        if let Some(name) = &self.importer.options.object {
            let object = match object_named_within(self.view()?, &self.target.scope, name) {
                Err(Error::NotFound { .. } | Error::Ambiguous { .. }) => {
                    self.by_name(name, Claim::Check)?
                }
                found => found?,
            };
            return Ok(vec![object]);
        }
        let paths = &self.premis.subjects;
        if !paths.is_empty() {
            return paths.iter().map(|path| self.by_name(path, Claim::Reference)).collect();
        }
        Ok(self.main_object().or(self.target.package()).cloned().into_iter().collect())
    }

    /// A plain PREMIS document's one object, or its one representation.
    fn main_object(&self) -> Option<&Iri> {
        let outline = &self.premis.outline;
        if !outline.mets.is_empty() || outline.is_complete {
            return None;
        }
        let is_representation =
            |thing: &DescribedObject| thing.category == Some(Category::Representation);
        let index =
            only(&outline.things, |_| true).or_else(|| only(&outline.things, is_representation))?;
        Some(&self.placed.things[index])
    }
}

/// The position of the thing that fits, if just one does. Exported things do not count.
fn only(things: &[DescribedObject], fits: impl Fn(&DescribedObject) -> bool) -> Option<usize> {
    let mut fitting =
        things.iter().enumerate().filter(|(_, thing)| thing.about.is_none() && fits(thing));
    let (index, _) = fitting.next()?;
    if fitting.next().is_none() { Some(index) } else { None }
}
