//! One object, as `show` prints it.

use serde::Serialize;

use crate::custody::{Holdings, Standing, StoredCopy};
use crate::error::Result;
use crate::model::{Date, Iri};
use crate::rdf::vocab::{HELD_BY, dct, ebucore, premis, pronom, prov, ps, rdf, skos};
use crate::rdf::{Graph, IdentifierRecord, Named, Node, SourceRecord, category};

/// What the store knows of one object, apart from its events.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ObjectRecord {
    /// Its IRI and its label.
    #[serde(flatten)]
    pub name: Named,
    /// A word for what it is, such as `file`, `package` or `collection`.
    pub category: &'static str,
    /// The names under which it came.
    pub original_names: Vec<String>,
    /// Its identifiers.
    pub identifiers: Vec<IdentifierRecord>,
    /// Its size in bytes. There is more than one when sources disagree.
    pub sizes: Vec<u64>,
    /// Its digests, those of earlier versions included.
    pub digests: Vec<DigestRecord>,
    /// The formats that it has been identified as.
    pub formats: Vec<FormatRecord>,
    /// Its media types, such as `image/tiff`.
    pub media_types: Vec<String>,
    /// Its technical properties, such as a duration.
    pub properties: Vec<PropertyRecord>,
    /// Whether the archive still holds it.
    pub in_custody: bool,
    /// Where its copies are now, and where documents say that it is.
    pub locations: Vec<String>,
    /// Its copies, apart from those that were given up.
    pub copies: Vec<CopyRecord>,
    /// A line for people on each of `locations`.
    pub whereabouts: Vec<String>,
    /// The packages, resources and collections that hold it directly.
    pub held_by: Vec<Named>,
    /// How many objects it holds directly.
    pub members: usize,
    /// The objects that it was made from.
    pub derived_from: Vec<Named>,
    /// The objects that were made from it.
    pub derivatives: Vec<Named>,
}

/// One copy of a file.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CopyRecord {
    /// Its path, or else the barcode of its tape.
    pub location: String,
    /// The barcode of the medium that it is on.
    pub medium: Option<String>,
    /// What the record says of it now.
    pub standing: Standing,
    /// Whether it counts for the policy.
    pub counts: bool,
    /// When it last passed a fixity check.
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

/// As in `/mnt/annex/a.tif on D1 (verified on 2024-03-01; away)`.
fn copy_line(copy: &StoredCopy) -> String {
    let mut state = copy.standing.label().to_owned();
    if copy.standing == Standing::Verified
        && let Some(last) = copy.last_passed
    {
        state += &format!(" on {}", last.date_naive());
    }
    if copy.medium.as_ref().is_some_and(|medium| medium.is_away()) {
        state += "; away";
    }
    format!("{} ({state})", copy.title())
}

/// One digest of a file.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DigestRecord {
    /// The name of the hash function.
    pub algorithm: String,
    /// Whether it belongs to an earlier version of the file.
    pub superseded: bool,
    /// The digest itself.
    pub value: String,
    /// The documents that give it.
    pub sources: Vec<SourceRecord>,
}

impl DigestRecord {
    /// The function's name, which says so if the digest is no longer the file's.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let digest = &store.object("page-1.txt")?.digests[0];
    /// assert_eq!(digest.title(), digest.algorithm);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn title(&self) -> String {
        format!("{}{}", self.algorithm, if self.superseded { " (earlier)" } else { "" })
    }
}

/// A file format.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FormatRecord {
    /// The format's name.
    pub name: String,
    /// Its version.
    pub version: Option<String>,
    /// Its PRONOM identifier, such as `fmt/353`.
    pub pronom: Option<String>,
}

/// A technical property of an object.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PropertyRecord {
    /// The property's name.
    pub name: String,
    /// Its value, as text.
    pub value: String,
    /// The documents that give it.
    pub sources: Vec<SourceRecord>,
}

impl ObjectRecord {
    pub(crate) fn read(graph: &Graph<'_>, iri: &Iri) -> Result<Self> {
        Self::among(graph, &Holdings::new(graph.view())?, iri)
    }

    pub(crate) fn among(graph: &Graph<'_>, holdings: &Holdings<'_>, iri: &Iri) -> Result<Self> {
        let node = graph.node(iri)?;
        let holding = holdings.of(iri)?;
        let stated = stated_locations(graph, &node)?;
        let copy_locations = holding.every_copy().map(|copy| copy.location.clone());
        let formats = graph.follow(&node, dct::FORMAT)?;
        let mut held_by = Vec::new();
        let mut members = 0;
        for link in HELD_BY {
            held_by.extend(names(graph, node.iris(link))?);
            members += graph.subjects(link, iri)?.len();
        }
        Ok(Self {
            name: Named::of(&node),
            category: category(&node),
            original_names: node.strings(premis::ORIGINAL_NAME),
            identifiers: IdentifierRecord::all_of(graph, &node)?,
            sizes: node.sizes(),
            digests: digests(graph, &node)?,
            formats: formats.iter().map(|format| FormatRecord::of(format)).collect(),
            media_types: node.strings(ebucore::HAS_MIME_TYPE),
            properties: properties(graph, &node)?,
            in_custody: holding.is_in_custody,
            locations: copy_locations.chain(stated.clone()).collect(),
            copies: holding.every_copy().map(CopyRecord::of).collect(),
            whereabouts: holding.every_copy().map(copy_line).chain(stated).collect(),
            held_by,
            members,
            derived_from: names(graph, node.iris(prov::WAS_DERIVED_FROM))?,
            derivatives: names(graph, &graph.subjects(prov::WAS_DERIVED_FROM, iri)?)?,
        })
    }
}

fn names<'i>(graph: &Graph<'_>, iris: impl IntoIterator<Item = &'i Iri>) -> Result<Vec<Named>> {
    iris.into_iter().map(|iri| Ok(Named::of(&*graph.node(iri)?))).collect()
}

/// Where documents say that the object is. These are not copies that the store looks after.
fn stated_locations(graph: &Graph<'_>, object: &Node) -> Result<Vec<String>> {
    let mut places = graph.follow(object, premis::STORED_AT)?;
    places.retain(|place| !place.is_a(ps::COPY) && !place.is_given_up());
    Ok(places.iter().filter_map(|place| place.string(rdf::VALUE)).collect())
}

fn digests(graph: &Graph<'_>, object: &Node) -> Result<Vec<DigestRecord>> {
    let mut digests = Vec::new();
    for fixity in graph.follow(object, premis::HAS_FIXITY)? {
        let Some(digest) = fixity.digest() else { continue };
        digests.push(DigestRecord {
            algorithm: digest.algorithm.label().into(),
            superseded: fixity.is_superseded(),
            value: digest.value,
            sources: SourceRecord::all_of(graph, &fixity)?,
        });
    }
    Ok(digests)
}

fn properties(graph: &Graph<'_>, object: &Node) -> Result<Vec<PropertyRecord>> {
    let mut properties = Vec::new();
    for property in graph.follow(object, ps::HAS_CHARACTERISTIC)? {
        properties.push(PropertyRecord {
            name: property.label().to_owned(),
            value: property.string(rdf::VALUE).unwrap_or_default(),
            sources: SourceRecord::all_of(graph, &property)?,
        });
    }
    Ok(properties)
}

impl FormatRecord {
    fn of(format: &Node) -> Self {
        let key = format
            .iris(skos::EXACT_MATCH)
            .find_map(|entry| entry.as_str().strip_prefix(pronom::NAMESPACE));
        Self {
            name: format.label().to_owned(),
            version: format.string(premis::VERSION),
            pronom: key.map(Into::into),
        }
    }
}
