//! How entities fall short of the PREMIS Data Dictionary, and of an archive's own profile.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use serde::Deserialize;

use crate::error::{Error, IoContext, Problem, Result};
use crate::model::{
    Algorithm, Category, Code, Date, DateError, DateStyle, Digest, Entity, Fact, Kind, Unit,
    dictionary, is_open,
};
use crate::rdf::vocab::{ps, rdfs};
use crate::rdf::{Codes, Entities, Graph, plain};
use crate::text::{excerpt, folded, suggestion};

/// What is wrong. The codes are stable, and `docs/conformance.md` lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ConformanceFault {
    MissingUnit,
    DanglingLink,
    MalformedValue,
    RequiredUnit,
    RequiredEvent,
    RequiredDigest,
    Unreadable,
    NoPremis,
}

impl ConformanceFault {
    pub fn code(self) -> &'static str {
        [
            "missing-unit",
            "dangling-link",
            "malformed-value",
            "required-unit",
            "required-event",
            "required-digest",
            "unreadable",
            "no-premis",
        ][self as usize]
    }
}

#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct ConformanceFinding {
    pub fault: ConformanceFault,
    /// The document and the line. Empty for the store.
    pub place: String,
    pub entity: String,
    pub unit: String,
    pub message: String,
}

impl ConformanceFinding {
    pub(crate) fn new(fault: ConformanceFault, unit: &str, message: impl Into<String>) -> Self {
        Self {
            fault,
            place: String::new(),
            entity: String::new(),
            unit: unit.to_owned(),
            message: message.into(),
        }
    }

    pub(crate) fn dangling(unit: &str, value: &str) -> Self {
        Self::new(
            ConformanceFault::DanglingLink,
            unit,
            format!("{:?} is linked to, but described nowhere", excerpt(value)),
        )
    }
}

/// What an archive requires beyond the standard.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Profile {
    name: String,
    /// For each kind of entity or category of object, the units that it must have.
    units: BTreeMap<String, Vec<String>>,
    /// The types of event that must each occur.
    events: Vec<String>,
    /// Each file needs a digest from one of these.
    digests: Vec<String>,
}

const HOLDERS: [(&str, Kind); 8] = [
    ("object", Kind::Object),
    ("intellectualEntity", Kind::Object),
    ("representation", Kind::Object),
    ("file", Kind::Object),
    ("bitstream", Kind::Object),
    ("event", Kind::Event),
    ("agent", Kind::Agent),
    ("rightsStatement", Kind::Rights),
];

impl Profile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).cannot("read", path)?;
        let wrong = |problem: Problem| Error::Argument(problem.in_file(path.display()));
        let text = crate::sources::decode::decode(&bytes, None).map_err(wrong)?.text;
        let profile: Self = toml::from_str(&text).map_err(|error| {
            let line = crate::text::line_at(text.as_bytes(), error.span().map_or(0, |it| it.start));
            wrong(
                Problem::new(error.message())
                    .at_line(line)
                    .with_help("a profile is TOML, as in docs/conformance.md"),
            )
        })?;
        for (holder, units) in &profile.units {
            let Some((_, kind)) = HOLDERS.iter().find(|(name, _)| name == holder) else {
                return Err(wrong(
                    Problem::new(format!("{holder:?} is no entity"))
                        .with_help(suggestion(holder, HOLDERS.map(|it| it.0))),
                ));
            };
            let is_own = |unit: &&str| dictionary::path_to(kind.unit(), unit).is_some();
            if let Some(unit) = units.iter().find(|unit| !is_own(&unit.as_str())) {
                let help = suggestion(
                    unit,
                    dictionary::unit_names()
                        .filter(is_own)
                        .collect::<std::collections::BTreeSet<_>>(),
                );
                return Err(wrong(
                    Problem::new(format!("{unit:?} is no semantic unit of {holder}"))
                        .with_help(help),
                ));
            }
        }
        Ok(profile)
    }
}

/// Checks the entities of one store or one delivery.
pub(crate) struct Inspector<'i> {
    profile: &'i Profile,
    codes: &'i Codes,
    event_types: HashSet<Code>,
}

impl<'i> Inspector<'i> {
    pub(crate) fn new(profile: &'i Profile, codes: &'i Codes) -> Self {
        Self { profile, codes, event_types: HashSet::new() }
    }

    /// An entity's own faults, followed by `links`, all under its name.
    pub(crate) fn entity(
        &mut self,
        entity: &Entity,
        links: Vec<ConformanceFinding>,
    ) -> Vec<ConformanceFinding> {
        let (unit, mut found) = (&entity.unit, Vec::new());
        container(unit, &mut found);
        unit.walk(&mut |part| container(part, &mut found));
        self.event_types.extend(
            unit.child("eventType")
                .and_then(|it| self.codes.of_unit("eventType", it))
                .map(comparable),
        );
        let category = unit.category().map(|it| folded(it.label()));
        let due = self
            .profile
            .units
            .iter()
            .filter(|(holder, _)| *holder == unit.name || Some(folded(holder)) == category);
        for name in due.flat_map(|(_, units)| units) {
            let has_block = entity.extensions.iter().any(|block| block.unit == name);
            if !has_block && !unit.find(name).into_iter().any(has_value) {
                found.push(ConformanceFinding::new(
                    ConformanceFault::RequiredUnit,
                    name,
                    format!("{} requires {name}", self.title()),
                ));
            }
        }
        let is_accepted = |fixity: &Unit| {
            let digest = fixity
                .get("messageDigest")
                .and_then(|it| Digest::stated(fixity.get("messageDigestAlgorithm"), it).ok());
            digest.is_some_and(|digest| {
                self.profile.digests.iter().any(|it| Algorithm::named(it) == digest.algorithm)
            })
        };
        if unit.category() == Some(Category::File)
            && !self.profile.digests.is_empty()
            && !unit.find("fixity").into_iter().any(is_accepted)
        {
            let message = format!(
                "{} requires a digest in {}",
                self.title(),
                self.profile.digests.join(" or ")
            );
            found.push(ConformanceFinding::new(
                ConformanceFault::RequiredDigest,
                "fixity",
                message,
            ));
        }
        found.extend(links);
        let label = entity.supplement.as_ref().and_then(|it| it.text(rdfs::LABEL));
        let name =
            label.or(unit.get("originalName")).or(unit.get("agentName")).or(unit.get("eventType"));
        let identifier = entity.identifiers().into_iter().next().map(|it| it.value);
        let name = [Some(unit.name), name, identifier.as_deref()]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" ");
        found.iter_mut().for_each(|finding| finding.entity.clone_from(&name));
        found
    }

    /// The faults that show only when every entity has been seen.
    pub(crate) fn finish(self) -> Vec<ConformanceFinding> {
        let absent = self
            .profile
            .events
            .iter()
            .filter(|it| !self.event_types.contains(&comparable(self.codes.event_type(it))));
        absent
            .map(|it| {
                ConformanceFinding::new(
                    ConformanceFault::RequiredEvent,
                    "eventType",
                    format!("{} requires an event of the type {it:?}", self.title()),
                )
            })
            .collect()
    }

    fn title(&self) -> String {
        if self.profile.name.is_empty() {
            "the profile".into()
        } else {
            format!("the profile {:?}", self.profile.name)
        }
    }

    pub(crate) fn store(mut self, graph: &Graph<'_>) -> Result<Vec<ConformanceFinding>> {
        let mut found = Vec::new();
        for kind in Kind::ALL {
            for iri in Entities(graph).all(kind)? {
                let entity = Entities(graph).read(kind, &iri)?;
                let mut links: Vec<_> =
                    entity.supplement.iter().flat_map(|it| &it.facts).filter_map(flagged).collect();
                let is_bare = match kind {
                    Kind::Object => entity.unit.category().is_none(),
                    Kind::Agent => {
                        entity.unit.children.iter().all(|it| it.name == "agentIdentifier")
                    }
                    _ => false,
                };
                links.extend(is_bare.then_some(ConformanceFinding::dangling(
                    kind.identifier_unit(),
                    graph.node(&iri)?.label(),
                )));
                found.extend(
                    self.entity(&entity, links)
                        .into_iter()
                        .filter(|it| !is_bare || it.fault == ConformanceFault::DanglingLink),
                );
            }
        }
        Ok([found, self.finish()].concat())
    }
}

fn comparable(code: Code) -> Code {
    if let Code::Local(word) = code { Code::Local(folded(&word)) } else { code }
}

fn has_value(unit: &Unit) -> bool {
    !unit.text.is_empty() || unit.uri.is_some() || unit.children.iter().any(has_value)
}

/// A fault that was noted when the entity was imported.
fn flagged(fact: &Fact) -> Option<ConformanceFinding> {
    let (unit, value) = plain(&fact.value).split_once(' ')?;
    let malformed = || {
        ConformanceFinding::new(
            ConformanceFault::MalformedValue,
            unit,
            format!("{:?} is not a whole number", excerpt(value)),
        )
    };
    (fact.property == ps::UNRESOLVED)
        .then(|| ConformanceFinding::dangling(unit, value))
        .or_else(|| (fact.property == ps::MALFORMED).then(malformed))
}

/// The faults of one unit, leaving aside those of the units in it.
fn container(unit: &Unit, found: &mut Vec<ConformanceFinding>) {
    for name in
        dictionary::missing(unit).into_iter().filter(|_| !unit.is_empty() || unit.name == "event")
    {
        found.push(ConformanceFinding::new(
            ConformanceFault::MissingUnit,
            name,
            format!("{} has no {name}, which is mandatory", unit.name),
        ));
    }
    let (text, shown) = (unit.text.as_str(), excerpt(&unit.text));
    let (name, fault) = match unit.name {
        "fixity" => (
            "messageDigest",
            unit.get("messageDigest")
                .and_then(|it| Digest::stated(unit.get("messageDigestAlgorithm"), it).err()),
        ),
        _ if text.is_empty() => return,
        name if dictionary::is_date(name) && !is_open(text) => (
            name,
            match Date::period(text, DateStyle::default()) {
                Ok(_) => None,
                Err(DateError::Ambiguous(readings)) => {
                    Some(format!("{shown:?} could be {readings}"))
                }
                Err(DateError::Unreadable) => {
                    Some(format!("{shown:?} is not a date that can be read"))
                }
            },
        ),
        name if ["size", "compositionLevel"].contains(&name) || name.ends_with("Sequence") => {
            (name, text.parse::<u64>().is_err().then(|| format!("{shown:?} is not a whole number")))
        }
        _ => return,
    };
    found.extend(
        fault.map(|message| {
            ConformanceFinding::new(ConformanceFault::MalformedValue, name, message)
        }),
    );
}
