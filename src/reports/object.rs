//! One object, as `show` prints it.

use oxrdf::NamedNodeRef;
use serde::Serialize;

use crate::custody::{Holdings, Standing, StoredCopy};
use crate::error::Result;
use crate::model::{Date, Iri};
use crate::rdf::vocab::{HELD_BY, dct, ebucore, premis, pronom, prov, ps, rdf, skos};
use crate::rdf::{Graph, IdentifierRecord, Named, Node, SourceRecord, category};

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ObjectRecord {
    #[serde(flatten)]
    pub name: Named,
    pub category: &'static str,
    pub original_names: Vec<String>,
    pub identifiers: Vec<IdentifierRecord>,
    /// More than one when sources disagree.
    pub sizes: Vec<u64>,
    pub digests: Vec<DigestRecord>,
    pub formats: Vec<FormatRecord>,
    pub media_types: Vec<String>,
    pub properties: Vec<PropertyRecord>,
    pub in_custody: bool,
    /// Where its copies are now, and where documents say that it is.
    pub locations: Vec<String>,
    pub copies: Vec<CopyRecord>,
    /// A line for people on each of `locations`.
    pub whereabouts: Vec<String>,
    /// The packages, resources and collections that hold it directly.
    pub held_by: Vec<Named>,
    /// How many objects it holds directly.
    pub members: usize,
    pub derived_from: Vec<Named>,
    pub derivatives: Vec<Named>,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CopyRecord {
    pub location: String,
    pub medium: Option<String>,
    pub standing: Standing,
    /// Whether it counts for the policy.
    pub counts: bool,
    pub last_passed: Option<String>,
}

impl CopyRecord {
    fn of(copy: &StoredCopy) -> Self {
        Self {
            location: copy.location.clone(),
            medium: copy.medium.as_ref().map(|medium| medium.barcode.clone()),
            standing: copy.standing,
            counts: copy.standing.counts(),
            last_passed: copy.last_passed.and_then(Date::at).map(|date| date.to_string()),
        }
    }
}

fn copy_line(copy: &StoredCopy) -> String {
    let date = match (copy.standing, copy.last_passed) {
        (Standing::Verified, Some(last)) => format!(" on {}", last.date_naive()),
        _ => String::new(),
    };
    let is_away = copy.medium.as_ref().is_some_and(|medium| medium.is_away());
    format!(
        "{} ({}{date}{})",
        copy.title(),
        copy.standing.label(),
        if is_away { "; away" } else { "" }
    )
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DigestRecord {
    pub algorithm: String,
    /// It is that of an earlier version of the file.
    pub superseded: bool,
    pub value: String,
    pub sources: Vec<SourceRecord>,
}

impl DigestRecord {
    /// The function's name, which says so if the digest is no longer the file's.
    pub fn title(&self) -> String {
        format!("{}{}", self.algorithm, if self.superseded { " (earlier)" } else { "" })
    }
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FormatRecord {
    pub name: String,
    pub version: Option<String>,
    pub pronom: Option<String>,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PropertyRecord {
    pub name: String,
    pub value: String,
    pub sources: Vec<SourceRecord>,
}

impl ObjectRecord {
    pub(crate) fn read(graph: &Graph<'_>, iri: &Iri) -> Result<Self> {
        Self::among(graph, &Holdings::new(graph.view())?, iri)
    }

    pub(crate) fn among(graph: &Graph<'_>, holdings: &Holdings<'_>, iri: &Iri) -> Result<Self> {
        let node = graph.node(iri)?;
        let state = holdings.of(iri)?;
        let places = graph.follow(&node, premis::STORED_AT)?;
        let stated = places.iter().filter(|it| !it.is_a(ps::COPY) && !it.is_given_up());
        let stated: Vec<String> = stated.filter_map(|it| it.string(rdf::VALUE)).collect();
        let named = |predicate: NamedNodeRef<'_>| -> Result<Vec<Named>> {
            Ok(graph.follow(&node, predicate)?.iter().map(|it| Named::of(it)).collect())
        };
        let (mut digests, mut properties, mut held_by, mut members) =
            (Vec::new(), Vec::new(), Vec::new(), 0);
        for fixity in graph.follow(&node, premis::HAS_FIXITY)? {
            let sources = SourceRecord::all_of(graph, &fixity)?;
            digests.extend(fixity.digest().map(|it| DigestRecord {
                algorithm: it.algorithm.label().into(),
                superseded: fixity.is_superseded(),
                value: it.value,
                sources,
            }));
        }
        for property in graph.follow(&node, ps::HAS_CHARACTERISTIC)? {
            let (name, value) =
                (property.label().to_owned(), property.string(rdf::VALUE).unwrap_or_default());
            properties.push(PropertyRecord {
                name,
                value,
                sources: SourceRecord::all_of(graph, &property)?,
            });
        }
        for link in HELD_BY {
            held_by.extend(named(link)?);
            members += graph.subjects(link, iri)?.len();
        }
        let derivatives = graph.subjects(prov::WAS_DERIVED_FROM, iri)?;
        Ok(Self {
            name: Named::of(&node),
            category: category(&node),
            original_names: node.strings(premis::ORIGINAL_NAME),
            identifiers: IdentifierRecord::all_of(graph, &node)?,
            sizes: node.sizes(),
            digests,
            formats: graph
                .follow(&node, dct::FORMAT)?
                .iter()
                .map(|it| FormatRecord::of(it))
                .collect(),
            media_types: node.strings(ebucore::HAS_MIME_TYPE),
            properties,
            in_custody: state.is_in_custody,
            locations: state
                .every_copy()
                .map(|it| it.location.clone())
                .chain(stated.clone())
                .collect(),
            copies: state.every_copy().map(CopyRecord::of).collect(),
            whereabouts: state.every_copy().map(copy_line).chain(stated).collect(),
            held_by,
            members,
            derived_from: named(prov::WAS_DERIVED_FROM)?,
            derivatives: derivatives
                .iter()
                .map(|it| Ok(Named::of(&*graph.node(it)?)))
                .collect::<Result<_>>()?,
        })
    }
}

impl FormatRecord {
    fn of(format: &Node) -> Self {
        let key = format
            .iris(skos::EXACT_MATCH)
            .find_map(|it| it.as_str().strip_prefix(pronom::NAMESPACE));
        Self {
            name: format.label().to_owned(),
            version: format.string(premis::VERSION),
            pronom: key.map(Into::into),
        }
    }
}
