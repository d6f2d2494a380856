//! Collections, and the resources that deposits become in them.

use std::collections::HashMap;

use serde::Serialize;

use super::Run;
use crate::custody::{Holdings, contents};
use crate::error::{Error, Problem, Result};
use crate::identity::{collection_identified, collection_named};
use crate::model::rights::RightsForm;
use crate::model::{Category, Event, Identifier, Iri, Kind, Object, Outcome, Unit, path};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, ps, rdf, rel};
use crate::rdf::{Node, exchange, lifecycle, write};
use crate::reports::{Custody, Graph};
use crate::store::{View, Writer};

pub(crate) const PATTERN: &str = "{collection}/{resource}/{format}/{resource}_{number}.{extension}";
const FIELDS: [&str; 6] = ["collection", "resource", "format", "number", "extension", "name"];
/// The type of the identifiers that a collection gives.
const FAMILY: &str = "collection family";

#[derive(Debug, Clone, Default)]
pub(crate) struct NewCollection {
    pub(crate) id: String,
    pub(crate) title: Option<String>,
    pub(crate) custodian: Option<String>,
    pub(crate) giver: Option<String>,
    pub(crate) agreement: Option<String>,
    pub(crate) rights: Option<String>,
    pub(crate) parent: Option<String>,
    pub(crate) pattern: Option<String>,
}

pub(crate) fn named(view: View<'_>, name: &str) -> Result<Iri> {
    collection_identified(view, name)?.map_or_else(|| collection_named(view, name), Ok).map_err(
        |error| match error {
            Error::Argument(problem) => Error::Document(problem.with_help(
                "`premistore collection list` shows them; `premistore collection add` makes one",
            )),
            other => other,
        },
    )
}

/// Who holds the object now.
pub(crate) fn custodian(view: View<'_>, object: &Iri) -> Result<Option<Iri>> {
    let custody = Custody::of(&Graph::new(view), object)?;
    let current = custody.periods().last().filter(|it| it.is_current());
    Ok(current.map(|it| Iri::new_unchecked(&it.custodian.iri)))
}

pub(crate) fn add(run: Run<'_>, new: &NewCollection) -> Result<Iri> {
    if let Some(pattern) = &new.pattern {
        let rest = FIELDS
            .iter()
            .fold(pattern.clone(), |it, field| it.replace(&format!("{{{field}}}"), ""));
        if rest.contains(['{', '}'])
            || !pattern.contains("{resource}")
            || !pattern.contains("{number}")
        {
            return Err(Error::argument(
                format!("the pattern {pattern:?} cannot give each file its own identifier"),
                "it needs {resource} and {number}, and may have {collection}, {format}, {extension} and {name}",
            ));
        }
    }
    run.act("collection", |act| {
        let view = act.view()?;
        if collection_identified(view, &new.id)?.is_some() {
            let problem = Problem::new(format!("there is a collection {:?} already", new.id));
            return Err(Error::Document(problem.with_help(
                "choose another identifier; `premistore transfer` changes a custodian",
            )));
        }
        let parent = new.parent.as_ref().map(|name| named(view, name)).transpose()?;
        let inherited = parent.as_ref().map(|it| custodian(view, it)).transpose()?.flatten();
        let own = new.custodian.as_ref().or(run
            .store
            .settings
            .organisation
            .as_ref()
            .filter(|_| inherited.is_none()));
        let to_custodian = own.map(|name| act.custodian(name)).transpose()?.or(inherited);
        let from_custodian = new.giver.as_ref().map(|name| act.custodian(name)).transpose()?;
        let iri = Name::of("collection")
            .with(&new.id)
            .with_all(to_custodian.as_ref().map(Iri::as_str))
            .iri();
        let patch = act.part.patch()?;
        let label = new.title.clone().unwrap_or_else(|| new.id.clone());
        write::object(
            patch,
            &Object {
                iri: iri.clone(),
                category: Category::IntellectualEntity,
                label,
                original_name: None,
            },
        );
        patch.add(&iri, rdf::TYPE, lifecycle::COLLECTION);
        write::identifiers(patch, &iri, &[Identifier::new(Some("collection"), &new.id)]);
        write::texts(patch, &iri, lifecycle::AGREEMENT, &new.agreement);
        write::texts(patch, &iri, lifecycle::IDENTIFIER_PATTERN, &new.pattern);
        parent.iter().for_each(|parent| patch.add(&iri, rel::IS_PART_OF, parent));
        if let Some(terms) = &new.rights {
            let statement = Name::of("rights").with(iri.as_str()).with(terms).iri();
            let is_licence = Identifier::new(None, terms).is_uri();
            let basis = if is_licence { "license" } else { "submission agreement" }.to_owned();
            let documentation = match &new.agreement {
                _ if is_licence => Some(Identifier::new(Some("URI"), terms)),
                agreement => agreement.as_ref().map(|it| Identifier::new(Some("local"), it)),
            };
            let basis = if documentation.is_some() { basis } else { "other".into() };
            let form =
                RightsForm { basis, note: terms.clone(), documentation, ..RightsForm::default() };
            let unit = Unit::group(Kind::Rights.unit(), form.units());
            let statuses = exchange::statement(patch, &run.store.codes()?, &statement, &unit);
            exchange::governs(patch, &statement, &statuses, &iri);
        }
        let notes = new.agreement.iter().map(|it| format!("Submission agreement: {it}")).collect();
        act.record(Event {
            to_custodian,
            from_custodian,
            notes,
            ..Event::now("acc", &iri, Outcome::Success)
        })?;
        Ok(iri)
    })
}

fn identifier(view: View<'_>, node: &Node, kind: &str) -> Result<Vec<String>> {
    let mut values = Vec::new();
    for iri in node.iris(premis::HAS_IDENTIFIER) {
        let node = Node::read(view, iri)?;
        values.extend(
            node.string(rdf::VALUE).filter(|_| node.text(ps::IDENTIFIER_TYPE) == Some(kind)),
        );
    }
    Ok(values)
}

/// Makes the package a resource of the collection, and gives each file that lacks one an identifier
/// of its family. Returns the resource's identifier.
pub(super) fn enrol(
    writer: &mut Writer<'_>,
    package: &Iri,
    collection: &Iri,
) -> Result<Option<String>> {
    let view = writer.view()?;
    let node = Node::read(view, collection)?;
    let family =
        identifier(view, &node, "collection")?.pop().unwrap_or_else(|| node.label().to_owned());
    let resource = Name::of("resource").with(collection.as_str()).with(package.as_str()).iri();
    let mut id = identifier(view, &Node::read(view, &resource)?, FAMILY)?.pop();
    let mut number = view
        .subjects_with_both([
            (rel::IS_PART_OF, collection.into()),
            (rdf::TYPE, lifecycle::RESOURCE.into()),
        ])?
        .len();
    while id.is_none() {
        number += 1;
        let next = format!("{family}_{number:08}");
        id = view.subjects(rdf::VALUE, write::text(&next))?.is_empty().then_some(next);
    }
    let id = id.unwrap_or_default();
    let pattern = node.text(lifecycle::IDENTIFIER_PATTERN).unwrap_or(PATTERN);
    let (mut numbers, mut unnamed) = (HashMap::<String, usize>::new(), Vec::new());
    for iri in view.subjects(rel::IS_INCLUDED_IN, package)? {
        let file = Node::read(view, &iri)?;
        let extension =
            file.label().rsplit_once('.').map_or(String::new(), |(_, it)| it.to_lowercase());
        let format = match &*extension {
            "jpg" | "jpe" => "JPEG".to_owned(),
            "tif" => "TIFF".to_owned(),
            "" => "OTHER".to_owned(),
            other => other.to_uppercase(),
        };
        let series = if pattern.contains("{format}") { format.clone() } else { String::new() };
        if identifier(view, &file, FAMILY)?.iter().any(|it| it.contains(&id)) {
            *numbers.entry(series).or_default() += 1;
        } else {
            unnamed.push((
                file.string(ps::PATH),
                path::stem(file.label()).to_owned(),
                iri,
                series,
                format,
                extension,
            ));
        }
    }
    unnamed.sort();
    writer.part("collection", |part| {
        let patch = part.patch()?;
        let category = Category::IntellectualEntity;
        write::object(
            patch,
            &Object { iri: resource.clone(), category, label: id.clone(), original_name: None },
        );
        write::identifiers(patch, &resource, &[Identifier::new(Some(FAMILY), &id)]);
        patch.add(&resource, rdf::TYPE, lifecycle::RESOURCE);
        patch.add(&resource, rel::IS_PART_OF, collection);
        patch.add(package, rel::REPRESENTS, &resource);
        for (_, name, file, series, format, extension) in unnamed {
            let number = numbers.entry(series).or_default();
            *number += 1;
            let pattern = if extension.is_empty() {
                pattern.replace(".{extension}", "")
            } else {
                pattern.to_owned()
            };
            let values = [&family, &id, &format, &format!("{number:04}"), &extension, &name];
            let value = FIELDS
                .iter()
                .zip(values)
                .fold(pattern, |it, (field, value)| it.replace(&format!("{{{field}}}"), value));
            write::identifiers(part.patch()?, &file, &[Identifier::new(Some(FAMILY), value)]);
        }
        Ok(())
    })?;
    Ok(Some(id))
}

/// One collection, as `collection list` and `collection show` print it.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct CollectionRecord {
    pub(crate) id: String,
    pub(crate) title: String,
    pub(crate) iri: String,
    pub(crate) custodian: Option<String>,
    pub(crate) parent: Option<String>,
    pub(crate) agreement: Option<String>,
    pub(crate) rights: Vec<String>,
    pub(crate) pattern: String,
    /// The labels of its packages, those of the collections within it included.
    pub(crate) packages: Vec<String>,
    /// How many files it has in custody.
    pub(crate) files: u64,
}

impl CollectionRecord {
    pub(crate) fn all(view: View<'_>) -> Result<Vec<Self>> {
        view.subjects(rdf::TYPE, lifecycle::COLLECTION)?
            .iter()
            .map(|it| Self::read(view, it))
            .collect()
    }

    pub(crate) fn read(view: View<'_>, iri: &Iri) -> Result<Self> {
        let (node, root) = (Node::read(view, iri)?, std::slice::from_ref(iri));
        let label = |iri: &Iri| Ok::<_, Error>(Node::read(view, iri)?.label().to_owned());
        let id = |node: &Node| {
            Ok::<_, Error>(identifier(view, node, "collection")?.pop().unwrap_or_default())
        };
        let (mut packages, mut rights) = (Vec::new(), Vec::new());
        for statement in view.subjects(lifecycle::GOVERNS, iri)? {
            let statement = Node::read(view, &statement)?;
            rights.push(statement.text(premis::NOTE).unwrap_or(statement.label()).to_owned());
        }
        for held in contents(view, root)? {
            if view.contains(&held, rdf::TYPE, ps::PACKAGE)? {
                packages.push(label(&held)?);
            }
        }
        Ok(Self {
            id: id(&node)?,
            title: node.label().to_owned(),
            iri: iri.as_str().to_owned(),
            custodian: custodian(view, iri)?.as_ref().map(label).transpose()?,
            parent: node
                .iris(rel::IS_PART_OF)
                .next()
                .map(|it| id(&Node::read(view, it)?))
                .transpose()?,
            agreement: node.string(lifecycle::AGREEMENT),
            rights,
            pattern: node.text(lifecycle::IDENTIFIER_PATTERN).unwrap_or(PATTERN).to_owned(),
            packages,
            files: Holdings::new(view)?.files(root)?.len() as u64,
        })
    }
}
