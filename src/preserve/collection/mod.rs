//! Collections, and the resources that deposits become in them.

use std::collections::HashMap;

use serde::Serialize;

use super::Run;
use crate::custody::{History, Holdings, contents};
use crate::error::{Error, Problem, Result};
use crate::identity::{collection_identified, collection_named};
use crate::ledger::{View, Writer};
use crate::model::rights::RightsForm;
use crate::model::{Category, Event, Identifier, Iri, Kind, Object, Outcome, Unit, path};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, ps, rdf, rel};
use crate::rdf::{Node, exchange, write};

const FIELDS: [&str; 6] = ["collection", "resource", "format", "number", "extension", "name"];
/// The type of the identifiers that a collection gives.
const FAMILY: &str = "collection family";

#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CollectionOptions {
    pub title: Option<String>,
    pub custodian: Option<String>,
    pub giver: Option<String>,
    pub agreement: Option<String>,
    pub rights: Option<String>,
    pub parent: Option<String>,
    pub pattern: Option<String>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

impl CollectionOptions {
    /// How a collection's files get their identifiers, unless it has a pattern of its own.
    pub const DEFAULT_PATTERN: &str =
        "{collection}/{resource}/{format}/{resource}_{number}.{extension}";
}

/// Who holds the object now.
pub(crate) fn custodian(view: View<'_>, object: &Iri) -> Result<Option<Iri>> {
    let history = History::of(view, object)?;
    Ok(history.custodian().map(|custodian| Iri::new_unchecked(&custodian.iri)))
}

pub(crate) fn add(run: Run<'_>, id: &str, new: &CollectionOptions) -> Result<Iri> {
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
        if collection_identified(view, id)?.is_some() {
            let problem = Problem::new(format!("there is a collection {:?} already", id));
            return Err(Error::Document(problem.with_help(
                "choose another identifier; `premistore transfer` changes a custodian",
            )));
        }
        let parent = new.parent.as_ref().map(|name| collection_named(view, name)).transpose()?;
        let inherited = parent.as_ref().map(|it| custodian(view, it)).transpose()?.flatten();
        let own = new.custodian.as_ref().or(run
            .archive
            .settings
            .organisation
            .as_ref()
            .filter(|_| inherited.is_none()));
        let to_custodian = own.map(|name| act.custodian(name)).transpose()?.or(inherited);
        let from_custodian = new.giver.as_ref().map(|name| act.custodian(name)).transpose()?;
        let iri =
            Name::of("collection").with(id).with_all(to_custodian.as_ref().map(Iri::as_str)).iri();
        let patch = act.part.patch()?;
        let label = new.title.clone().unwrap_or_else(|| id.to_owned());
        write::object(
            patch,
            &Object {
                iri: iri.clone(),
                category: Category::IntellectualEntity,
                label,
                original_name: None,
            },
        );
        patch.add(&iri, rdf::TYPE, ps::COLLECTION);
        write::identifiers(patch, &iri, &[Identifier::new(Some("collection"), id)]);
        write::texts(patch, &iri, ps::AGREEMENT, &new.agreement);
        write::texts(patch, &iri, ps::IDENTIFIER_PATTERN, &new.pattern);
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
            let statuses = exchange::statement(patch, &run.archive.codes()?, &statement, &unit);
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
            (rdf::TYPE, ps::RESOURCE.into()),
        ])?
        .len();
    while id.is_none() {
        number += 1;
        let next = format!("{family}_{number:08}");
        id = view.subjects(rdf::VALUE, write::text(&next))?.is_empty().then_some(next);
    }
    let id = id.unwrap_or_default();
    let pattern = node.text(ps::IDENTIFIER_PATTERN).unwrap_or(CollectionOptions::DEFAULT_PATTERN);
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
        patch.add(&resource, rdf::TYPE, ps::RESOURCE);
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
#[non_exhaustive]
pub struct CollectionRecord {
    pub id: String,
    pub title: String,
    pub iri: String,
    pub custodian: Option<String>,
    pub parent: Option<String>,
    pub agreement: Option<String>,
    pub rights: Vec<String>,
    pub pattern: String,
    /// The labels of its packages, those of the collections within it included.
    pub packages: Vec<String>,
    /// How many files it has in custody.
    pub files: u64,
}

impl CollectionRecord {
    pub(crate) fn all(view: View<'_>) -> Result<Vec<Self>> {
        view.subjects(rdf::TYPE, ps::COLLECTION)?.iter().map(|it| Self::read(view, it)).collect()
    }

    pub(crate) fn read(view: View<'_>, iri: &Iri) -> Result<Self> {
        let (node, root) = (Node::read(view, iri)?, std::slice::from_ref(iri));
        let label = |iri: &Iri| Ok::<_, Error>(Node::read(view, iri)?.label().to_owned());
        let id = |node: &Node| {
            Ok::<_, Error>(identifier(view, node, "collection")?.pop().unwrap_or_default())
        };
        let (mut packages, mut rights) = (Vec::new(), Vec::new());
        for statement in view.subjects(premis::GOVERNS, iri)? {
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
            agreement: node.string(ps::AGREEMENT),
            rights,
            pattern: node
                .text(ps::IDENTIFIER_PATTERN)
                .unwrap_or(CollectionOptions::DEFAULT_PATTERN)
                .to_owned(),
            packages,
            files: Holdings::new(view)?.files(root)?.len() as u64,
        })
    }
}
