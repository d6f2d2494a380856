//! Which object of the store each object of a document is.

use std::collections::{HashMap, HashSet};

use super::EntityRecorder;
use super::package::{is_package_document, whole_identifiers};
use crate::error::{Problem, Result};
use crate::identity::{Resolution, Resolver, Scope, object_named_within};
use crate::model::{
    Category, Claim, Description, Digest, Format, Identifier, Iri, Kind, ObjectQuery, path,
};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{self, ebucore, premis, prov, ps, rdf, rdfs, rel};
use crate::rdf::{Node, write};
use crate::sources::premis::{Thing, location_path};

/// The resolver is given this many files at a time.
const BATCH: usize = 10_000;

#[derive(Default)]
pub(super) struct Placed {
    /// The IRI of each of the outline's things.
    pub(super) things: Vec<Iri>,
    /// The package that each `mets` element describes.
    pub(super) wholes: Vec<Option<Iri>>,
    /// What an event is about if nothing in its document says.
    pub(super) subjects: Vec<Iri>,
    /// The objects that this document has named.
    named: HashSet<Iri>,
}

impl EntityRecorder<'_, '_, '_> {
    pub(super) fn place(&mut self) -> Result<()> {
        let outline = &self.survey.outline;
        let mut found = self.members()?;
        let own = self.target.package().filter(|_| is_package_document(self.document, self.survey));
        let mut taken = HashSet::new();
        for (index, thing) in outline.things.iter().enumerate() {
            let is_package = own.filter(|_| outline.mets[0].whole == Some(index));
            let iri = match (found.remove(&index), is_package) {
                (Some(resolution), _) => self.member(thing, resolution)?,
                (None, Some(package)) => {
                    self.placed.named.insert(package.clone());
                    package.clone()
                }
                (None, None) => self.own_object(index, thing, &mut taken)?,
            };
            self.placed.things.push(iri);
        }
        for index in 0..outline.mets.len() {
            let whole = own.cloned().map_or_else(|| self.whole(index), |it| Ok(Some(it)))?;
            self.placed.wholes.push(whole);
        }
        for (index, thing) in outline.things.iter().enumerate().filter(|(_, it)| it.about.is_none())
        {
            self.mets_file(&self.placed.things[index].clone(), thing)?;
        }
        self.placed.subjects = self.subjects()?;
        Ok(())
    }

    /// The documents' files among those of the package that they came in.
    fn members(&self) -> Result<HashMap<usize, Resolution>> {
        let mut found = HashMap::new();
        let Some(package) = self.target.package() else { return Ok(found) };
        let has_manifest = !self.view()?.values(package, ps::LISTED)?.is_empty();
        let mut names: HashMap<String, Vec<(usize, Claim)>> = HashMap::new();
        for (index, thing) in self.survey.outline.things.iter().enumerate() {
            let is_held = thing.about.as_ref().map_or(Ok(false), |it| self.view()?.knows(it))?;
            if thing.category != Some(Category::File) || is_held {
                continue;
            }
            let located = thing
                .location()
                .filter(|_| thing.about.is_none())
                .and_then(|it| self.survey.path_of(it));
            let lists = located.is_some() && thing.file.is_some() && !has_manifest;
            let claim = if lists { Claim::Listing } else { Claim::Description };
            if let Some(name) = located.or(thing.path.clone()).or(thing.original_name.clone()) {
                names.entry(name).or_default().push((index, claim));
            }
        }
        // Several objects under one name are versions or namesakes, which no name tells apart.
        let mut unique: Vec<_> = names
            .iter()
            .filter(|(_, all)| all.len() == 1)
            .map(|(name, all)| (all[0], name))
            .collect();
        unique.sort();
        for batch in unique.chunks(BATCH) {
            let wanted = batch.iter().map(|((index, claim), name)| {
                let Thing { identifiers, size, digests, .. } = &self.survey.outline.things[*index];
                let (identifiers, size, digests) = (identifiers.clone(), *size, digests.clone());
                ObjectQuery::new(
                    &Description { identifiers, size, digests, ..Description::named(*name) },
                    *claim,
                )
            });
            let wanted: Vec<ObjectQuery> = wanted.collect();
            let resolved = self.resolver()?.resolve(&wanted.iter().collect::<Vec<_>>())?;
            found.extend(
                batch
                    .iter()
                    .zip(resolved)
                    .filter_map(|(((index, _), _), it)| Some((*index, it.ok()?))),
            );
        }
        Ok(found)
    }

    fn resolver(&self) -> Result<Resolver<'_>> {
        let (scope, hints) = (&self.target.scope, self.target.hints);
        let unique_types = &self.importer.archive.settings.unique_identifiers;
        Ok(Resolver { view: self.view()?, scope, origin: &self.source, hints, unique_types })
    }

    fn member(&mut self, thing: &Thing, mut resolution: Resolution) -> Result<Iri> {
        if let Some(new) = &mut resolution.new {
            new.original_name = thing.original_name.clone().or(new.original_name.take());
        }
        self.resolved(resolution)
    }

    fn resolved(&mut self, mut resolution: Resolution) -> Result<Iri> {
        if let Some(new) =
            resolution.new.as_ref().filter(|it| self.placed.named.insert(it.iri.clone()))
        {
            self.count_new(&new.label)?;
        }
        self.summary.matched_by_name += u64::from(resolution.by_name_alone);
        resolution.warning.take().into_iter().for_each(|warning| self.warn(0, warning));
        resolution.write(self.part.patch()?);
        Ok(resolution.iri)
    }

    /// The object that a path or a file name means, looked for as any report's are.
    pub(super) fn by_name(&mut self, name: &str, claim: Claim) -> Result<Iri> {
        let wanted = ObjectQuery::new(&Description::named(name), claim);
        match self.resolver()?.resolve(&[&wanted])?.pop() {
            Some(Ok(resolution)) => self.resolved(resolution),
            Some(Err(problem)) => Err(self.document.refused(problem)),
            None => Err(self.document.refused(Problem::new(format!("{name:?} names no object")))),
        }
    }

    fn own_object(&mut self, index: usize, thing: &Thing, taken: &mut HashSet<Iri>) -> Result<Iri> {
        let known = match &thing.about {
            Some(about) if self.view()?.knows(about)? => Some(about.clone()),
            // It may have come back from a store that knows it under another IRI.
            Some(about) => self.held_elsewise(&thing.identifiers)?.or(Some(about.clone())),
            None => self.globally(&thing.identifiers, premis::OBJECT)?,
        };
        let label = label_of(thing);
        let iri = match (known, thing.identifiers.first()) {
            (Some(iri), _) => iri,
            (None, identifier) => {
                let local = identifier.map(|it| self.locally(Kind::Object, it).iri());
                let earlier = local.as_ref().map(|it| Node::read(self.view()?, it)).transpose()?;
                // Another document of the package may have used the identifier for something else.
                let is_other =
                    earlier.is_some_and(|it| it.category().is_some() && it.label() != label);
                let placed = || {
                    Name::of("object")
                        .with(self.scope.as_str())
                        .with(self.source.as_str())
                        .with(index.to_string())
                        .iri()
                };
                local.filter(|it| !is_other && taken.insert(it.clone())).unwrap_or_else(placed)
            }
        };
        let relative =
            thing.file.as_ref().and(thing.location()).and_then(|it| self.survey.path_of(it));
        let relative = relative.filter(|_| thing.about.is_none());
        if self.introduce(&iri, thing.category, &label)? {
            let patch = self.part.patch()?;
            write::texts(
                patch,
                &iri,
                premis::ORIGINAL_NAME,
                thing.original_name.as_ref().or(relative.as_ref()),
            );
            write::texts(patch, &iri, ps::PATH, relative);
        }
        let is_top = thing.file.is_none() && thing.about.is_none();
        match &self.target.scope {
            Scope::Package(package) if is_top && *package != iri => {
                self.part.patch()?.add(&iri, ps::NAMED_IN, package)
            }
            Scope::Collection(collection)
                if is_top
                    && *collection != iri
                    && thing.category != Some(Category::IntellectualEntity) =>
            {
                self.part.patch()?.add(&iri, rel::IS_PART_OF, collection);
            }
            _ => {}
        }
        Ok(iri)
    }

    fn held_elsewise(&self, identifiers: &[Identifier]) -> Result<Option<Iri>> {
        let Some(iri) = self.globally(identifiers, premis::OBJECT)? else { return Ok(None) };
        Ok(self.view()?.knows(&iri)?.then_some(iri))
    }

    /// Adds an object, unless the store has a description of it. Returns whether it did.
    pub(super) fn introduce(
        &mut self,
        iri: &Iri,
        category: Option<Category>,
        label: &str,
    ) -> Result<bool> {
        let held = Node::read(self.view()?, iri)?;
        let is_held = held.is_a(premis::OBJECT);
        if (is_held && (category.is_none() || held.category().is_some()))
            || !self.placed.named.insert(iri.clone())
        {
            return Ok(false);
        }
        if !is_held {
            self.count_new(label)?;
        }
        let patch = self.part.patch()?;
        write::classes(
            patch,
            iri,
            [premis::OBJECT, prov::ENTITY].into_iter().chain(category.map(vocab::category_class)),
        );
        patch.add(iri, rdfs::LABEL, write::text(label));
        Ok(true)
    }

    pub(super) fn count_new(&mut self, label: &str) -> Result<()> {
        if self.importer.options.known_only {
            return Err(self.document.refused(
                Problem::new(format!("{label:?} is not in the store")).with_help(
                    "check the name, or leave out --known-only to record it as a new object",
                ),
            ));
        }
        self.summary.new_objects += 1;
        self.preview(label, true, Vec::new);
        Ok(())
    }

    /// The package that a METS document is, where it is not that of the package it came in.
    fn whole(&mut self, index: usize) -> Result<Option<Iri>> {
        let (outline, mets) = (&self.survey.outline, &self.survey.outline.mets[index]);
        if outline.is_complete {
            return Ok(None);
        }
        let iri = match mets.whole {
            Some(thing) => self.placed.things[thing].clone(),
            None => {
                let identifiers = whole_identifiers(self.document, self.survey, index);
                let local = || {
                    Name::of("package")
                        .with(self.scope.as_str())
                        .with(self.source.as_str())
                        .with(index.to_string())
                        .iri()
                };
                let iri = self.globally(&identifiers, premis::OBJECT)?.unwrap_or_else(local);
                let label = mets
                    .identifier
                    .as_deref()
                    .or(mets.label.as_deref())
                    .unwrap_or(path::stem(self.document.file_name()));
                self.introduce(&iri, Some(Category::Representation), label)?;
                write::identifiers(self.part.patch()?, &iri, &identifiers);
                iri
            }
        };
        let patch = self.part.patch()?;
        match &self.target.scope {
            Scope::Package(package) if *package != iri => {
                patch.add(&iri, rel::IS_INCLUDED_IN, package)
            }
            Scope::Collection(collection) if *collection != iri => {
                patch.add(&iri, rel::IS_PART_OF, collection)
            }
            _ => {}
        }
        if self.target.package().is_none() {
            patch.add(&iri, rdf::TYPE, ps::PACKAGE);
        }
        Ok(Some(iri))
    }

    /// Adds what the `file` element itself says.
    fn mets_file(&mut self, iri: &Iri, thing: &Thing) -> Result<()> {
        let Some(file) = &thing.file else { return Ok(()) };
        let mut said = Description {
            size: file.size.as_ref().and_then(|it| it.parse().ok()),
            ..Description::default()
        };
        if thing.sections.is_empty() {
            said.identifiers.clone_from(&thing.identifiers);
            said.formats.extend(
                file.media_type
                    .clone()
                    .map(|it| Format { media_type: Some(it), ..Format::default() }),
            );
        }
        let patch = self.part.patch()?;
        write::description(patch, iri, &said, None);
        write::texts(patch, iri, ebucore::HAS_MIME_TYPE, &file.media_type);
        if file.is_deleted {
            patch.add(iri, ps::STATED_DELETED, &oxrdf::Literal::from(true));
        }
        if let Some(whole) = self
            .placed
            .wholes
            .get(file.mets as usize - 1)
            .and_then(Option::as_ref)
            .filter(|it| *it != iri)
        {
            patch.add(iri, rel::IS_INCLUDED_IN, whole);
        }
        let Some((algorithm, value)) = &file.checksum else { return Ok(()) };
        let fault =
            crate::rdf::exchange::fixity(patch, iri, algorithm.as_deref(), value, &self.source).1;
        let other = Digest::stated(algorithm.as_deref(), value)
            .ok()
            .filter(|it| thing.digests.iter().any(|own| own.contradicts(it)));
        let other = other.map(|it| {
            format!("sources disagree: METS gives {it}, and PREMIS another; both are kept")
        });
        if let Some(message) = fault.map(|it| format!("{it}; it is kept, and flagged")).or(other) {
            self.warn(0, format!("{}: {message}", label_of(thing)));
        }
        Ok(())
    }

    fn subjects(&mut self) -> Result<Vec<Iri>> {
        let (survey, things) = (self.survey, &self.survey.outline.things);
        if let Some(name) = &self.importer.options.object {
            let found = object_named_within(self.view()?, &self.target.scope, name);
            return match found {
                Err(
                    crate::error::Error::NotFound { .. } | crate::error::Error::Ambiguous { .. },
                ) => Ok(vec![self.by_name(name, Claim::Check)?]),
                found => Ok(vec![found?]),
            };
        }
        if !survey.subjects.is_empty() {
            return survey
                .subjects
                .iter()
                .map(|path| self.by_name(path, Claim::Reference))
                .collect();
        }
        // A document about one object, or one representation and its files, is about that.
        let only = |fits: &dyn Fn(&Thing) -> bool| {
            let mut fitting =
                (0..things.len()).filter(|it| things[*it].about.is_none() && fits(&things[*it]));
            fitting.next().filter(|_| fitting.next().is_none())
        };
        let own =
            only(&|_| true).or_else(|| only(&|it| it.category == Some(Category::Representation)));
        let own = own
            .filter(|_| survey.outline.mets.is_empty() && !survey.outline.is_complete)
            .map(|it| &self.placed.things[it]);
        Ok(own.or(self.target.package()).cloned().into_iter().collect())
    }
}

fn label_of(thing: &Thing) -> String {
    let is_url = |it: &str| Identifier::new(None, it).is_uri() && thing.original_name.is_some();
    let located = thing.location().filter(|it| !is_url(it)).map(location_path);
    let name = located.or(thing.original_name.clone()).filter(|it| !it.is_empty());
    let name = name.map(|name| match thing.category {
        Some(Category::File) => path::file_name(&name).to_owned(),
        _ => name,
    });
    let identifier = || thing.identifiers.first().map(|it| it.value.clone());
    let id = || thing.file.as_ref().map(|file| file.id.clone()).filter(|id| !id.is_empty());
    thing.label.clone().or(name).or_else(identifier).or_else(id).unwrap_or("unnamed object".into())
}
