//! Collections, and the resources that deposits become in them.

mod resource;

use serde::Serialize;

use self::resource::check_pattern;
pub(super) use self::resource::enrol;
use super::Run;
use crate::custody::{History, Holdings, contents};
use crate::error::{Error, Problem, Result};
use crate::identity::{collection_identified, collection_named};
use crate::ledger::View;
use crate::model::rights::RightsForm;
use crate::model::{EntityKind, Event, Identifier, Iri, Outcome, Unit};
use crate::rdf::mint::Name;
use crate::rdf::vocab::{premis, ps, rdf, rel};
use crate::rdf::write::storage::NewCollection;
use crate::rdf::{Node, exchange, write};

/// The type of a collection's own identifier.
const COLLECTION_ID: &str = "collection";

/// A new collection's details, for [`Store::add_collection`](crate::Store::add_collection).
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CollectionOptions {
    /// By default, its identifier.
    pub title: Option<String>,
    /// Who holds it. By default, its parent's custodian, or else the store's organisation.
    pub custodian: Option<String>,
    /// The donor.
    pub giver: Option<String>,
    /// The reference of the submission agreement.
    pub agreement: Option<String>,
    /// Its terms of access in words, or the URI of a licence.
    pub rights: Option<String>,
    /// The collection that it is part of.
    pub parent: Option<String>,
    /// How its files get their identifiers. By default, [`Self::DEFAULT_PATTERN`].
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

pub(crate) fn add(run: Run<'_>, id: &str, options: &CollectionOptions) -> Result<Iri> {
    if let Some(pattern) = &options.pattern {
        check_pattern(pattern)?;
    }
    run.act("collection", |act| {
        let view = act.view()?;
        if collection_identified(view, id)?.is_some() {
            let problem = Problem::new(format!("there is a collection {id:?} already"));
            return Err(Error::Document(problem.with_help(
                "choose another identifier; `premistore transfer` changes a custodian",
            )));
        }
        let parent =
            options.parent.as_ref().map(|name| collection_named(view, name)).transpose()?;
        let inherited = match &parent {
            Some(parent) => custodian(view, parent)?,
            None => None,
        };
        let organisation = run.archive.settings.organisation.as_ref();
        let to_custodian = match (&options.custodian, inherited) {
            (Some(name), _) => Some(act.custodian(name)?),
            (None, Some(inherited)) => Some(inherited),
            (None, None) => organisation.map(|name| act.custodian(name)).transpose()?,
        };
        let from_custodian = options.giver.as_ref().map(|name| act.custodian(name)).transpose()?;

        let iri =
            Name::of("collection").with(id).with_all(to_custodian.as_ref().map(Iri::as_str)).iri();
        let agreement = options.agreement.as_deref();
        let collection = NewCollection {
            identifier: Identifier::new(Some(COLLECTION_ID), id),
            title: options.title.as_deref().unwrap_or(id),
            agreement,
            pattern: options.pattern.as_deref(),
            parent: parent.as_ref(),
        };
        let patch = act.part.patch()?;
        write::storage::collection(patch, &iri, collection);
        if let Some(terms) = &options.rights {
            let statement = Name::of("rights").with(iri.as_str()).with(terms).iri();
            let unit = rights_statement(terms, agreement);
            let statuses = exchange::statement(patch, &run.archive.codes()?, &statement, &unit);
            exchange::governs(patch, &statement, &statuses, &iri);
        }
        let mut accession =
            Event { to_custodian, from_custodian, ..Event::now("acc", &iri, Outcome::Success) };
        if let Some(agreement) = agreement {
            accession.notes.push(format!("Submission agreement: {agreement}"));
        }
        act.record(accession)?;
        Ok(iri)
    })
}

/// Terms that are a URI are a licence. Others rest on the submission agreement, if there is one.
fn rights_statement(terms: &str, agreement: Option<&str>) -> Unit {
    let (basis, documentation) = if Identifier::new(None, terms).is_uri() {
        ("license", Some(Identifier::new(Some("URI"), terms)))
    } else if let Some(agreement) = agreement {
        ("submission agreement", Some(Identifier::new(Some("local"), agreement)))
    } else {
        ("other", None)
    };
    let form = RightsForm {
        basis: basis.to_owned(),
        note: terms.to_owned(),
        documentation,
        ..RightsForm::default()
    };
    Unit::group(EntityKind::Rights.unit(), form.units())
}

/// The values of an object's identifiers of one type.
fn identifiers(view: View<'_>, object: &Node, kind: &str) -> Result<Vec<String>> {
    let mut values = Vec::new();
    for iri in object.iris(premis::HAS_IDENTIFIER) {
        let identifier = Node::read(view, iri)?;
        if identifier.text(ps::IDENTIFIER_TYPE) == Some(kind) {
            values.extend(identifier.string(rdf::VALUE));
        }
    }
    Ok(values)
}

fn pattern_of(collection: &Node) -> &str {
    collection.text(ps::IDENTIFIER_PATTERN).unwrap_or(CollectionOptions::DEFAULT_PATTERN)
}

/// One collection, as `collection list` and `collection show` print it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CollectionRecord {
    /// Its identifier, such as `RMS45`.
    pub id: String,
    /// Its title, or else its identifier.
    pub title: String,
    /// Its IRI.
    pub iri: String,
    /// The name of whoever holds it now.
    pub custodian: Option<String>,
    /// The identifier of the collection that it is part of.
    pub parent: Option<String>,
    /// The reference of its submission agreement.
    pub agreement: Option<String>,
    /// The terms of each rights statement that governs it.
    pub rights: Vec<String>,
    /// How its files get their identifiers.
    pub pattern: String,
    /// The labels of its packages, those of the collections within it included.
    pub packages: Vec<String>,
    /// How many files it has in custody.
    pub files: u64,
}

impl CollectionRecord {
    pub(crate) fn all(view: View<'_>) -> Result<Vec<Self>> {
        view.subjects(rdf::TYPE, ps::COLLECTION)?.iter().map(|iri| Self::read(view, iri)).collect()
    }

    pub(crate) fn read(view: View<'_>, iri: &Iri) -> Result<Self> {
        let node = Node::read(view, iri)?;
        let root = std::slice::from_ref(iri);
        let label = |iri: &Iri| -> Result<String> { Ok(Node::read(view, iri)?.label().to_owned()) };
        let id = |collection: &Node| -> Result<String> {
            Ok(identifiers(view, collection, COLLECTION_ID)?.pop().unwrap_or_default())
        };
        let mut rights = Vec::new();
        for statement in view.subjects(premis::GOVERNS, iri)? {
            let statement = Node::read(view, &statement)?;
            rights.push(statement.text(premis::NOTE).unwrap_or(statement.label()).to_owned());
        }
        let mut packages = Vec::new();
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
                .map(|parent| id(&Node::read(view, parent)?))
                .transpose()?,
            agreement: node.string(ps::AGREEMENT),
            rights,
            pattern: pattern_of(&node).to_owned(),
            packages,
            files: Holdings::new(view)?.files(root)?.len() as u64,
        })
    }
}
