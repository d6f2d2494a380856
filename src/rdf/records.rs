//! An event with all that a reader needs beside it: labels, agents and sources.

use std::collections::HashSet;
use std::rc::Rc;

use chrono::{DateTime, Utc};
use serde::Serialize;

use crate::error::Result;
use crate::model::{DateBasis, Iri, Outcome};
use crate::rdf::vocab::{self, dct, event_type, premis, prov, ps, rdf};
use crate::rdf::{Graph, Node, mint};

/// Something in the graph, with what to call it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Named {
    /// Its IRI.
    pub iri: String,
    /// Its label, or its IRI if it has none.
    pub label: String,
}

impl Named {
    pub(crate) fn of(node: &Node) -> Self {
        Self { iri: node.iri.as_str().to_owned(), label: node.label().to_owned() }
    }
}

/// An identifier of an object, an event or an agent.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct IdentifierRecord {
    /// The source's word for its type, such as `UUID` or `barcode`.
    #[serde(rename = "type")]
    pub kind: Option<String>,
    /// The identifier itself.
    pub value: String,
}

impl IdentifierRecord {
    pub(crate) fn all_of(graph: &Graph<'_>, node: &Node) -> Result<Vec<Self>> {
        let nodes = graph.follow(node, premis::HAS_IDENTIFIER)?;
        Ok(nodes
            .iter()
            .filter_map(|node| node.identifier())
            .map(|identifier| Self { kind: identifier.kind, value: identifier.value })
            .collect())
    }
}

/// An agent, with the part that it played in one event. [`EventRecord`] has an example.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct AgentRecord {
    /// Its IRI and its name.
    #[serde(flatten)]
    pub name: Named,
    /// `person`, `organization`, `software` or `hardware`, if the source says which.
    pub kind: Option<&'static str>,
    /// The version of a program or a device.
    pub version: Option<String>,
    /// The labels of its roles in the event, such as `executing program`.
    pub roles: Vec<String>,
    /// Its identifiers.
    pub identifiers: Vec<IdentifierRecord>,
    /// For whom it acted, and for whom those did, nearest first.
    pub on_behalf_of: Vec<Named>,
}

impl AgentRecord {
    fn read(graph: &Graph<'_>, event: &Node, agent: &Node) -> Result<Self> {
        let not_roles = [prov::WAS_ASSOCIATED_WITH, ps::FROM_CUSTODIAN, ps::TO_CUSTODIAN];
        let links = event.statements.iter().filter(|(link, to)| {
            *to == agent.iri.clone().into() && !not_roles.contains(&link.as_ref())
        });
        Ok(Self {
            name: Named::of(agent),
            kind: agent.agent_kind().map(|kind| kind.label()),
            version: agent.string(premis::VERSION),
            roles: links.map(|(role, _)| graph.label(role)).collect::<Result<_>>()?,
            identifiers: IdentifierRecord::all_of(graph, agent)?,
            on_behalf_of: principals_of(graph, agent)?.iter().map(|node| Named::of(node)).collect(),
        })
    }

    /// The name with the version: `ffprobe 6.1`. [`EventRecord`] has an example.
    pub fn title(&self) -> String {
        match self.version.as_ref().filter(|version| !self.name.label.contains(*version)) {
            Some(version) => format!("{} {version}", self.name.label),
            None => self.name.label.clone(),
        }
    }
}

/// A document that states an event or a fact.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SourceRecord {
    /// Its IRI and its file name.
    #[serde(flatten)]
    pub name: Named,
    /// The SHA-256 of its bytes, in hex.
    pub sha256: Option<String>,
}

impl SourceRecord {
    pub(crate) fn all_of(graph: &Graph<'_>, node: &Node) -> Result<Vec<Self>> {
        let sources = graph.follow(node, ps::SOURCE)?;
        let records = sources.iter().map(|source| Self {
            name: Named::of(source),
            sha256: mint::document_sha256(source.iri.as_str()),
        });
        Ok(records.collect())
    }
}

/// An object that an event used or made.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LinkedObject {
    /// Its IRI and its label.
    #[serde(flatten)]
    pub name: Named,
    /// `outcome` if the event made it, else `source`.
    pub role: &'static str,
}

/// An event, with its objects, its agents and the documents that state it.
///
/// ```
/// # let (_folder, store) = premistore::example::store()?;
/// let mut filter = premistore::EventFilter::default();
/// filter.agent = Some("JHOVE".into());
/// let event = store.events(&filter)?.next().expect("JHOVE validated a page")?;
/// assert_eq!(event.date_text(), "2024-03-01");
/// assert_eq!(event.outcome_text(), "success");
/// assert!(!event.failed());
/// assert_eq!(event.agents[0].title(), "JHOVE");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct EventRecord {
    /// Its IRI.
    pub iri: String,
    /// The label of its type, such as `fixity check`.
    #[serde(rename = "type")]
    pub event_type: String,
    /// The Library of Congress code, if the type has one.
    pub type_code: Option<String>,
    /// Its type in the source's words.
    pub stated_type: Option<String>,
    /// Its date, or the start of its period, as precisely as the source gives it.
    pub date: Option<String>,
    /// The end of its period.
    pub end: Option<String>,
    /// The earliest UTC instant that its date can mean. Sort by this.
    pub when: Option<String>,
    #[serde(skip)]
    pub(crate) instant: Option<DateTime<Utc>>,
    /// Its date in the source's words.
    pub stated_date: Option<String>,
    /// Where a date that is not the source's own came from: `file time`, `date given at import`
    /// or `time of entry`.
    pub date_basis: Option<&'static str>,
    /// How it ended. `None` if the source does not say, or uses a word that is not listed.
    pub outcome: Option<Outcome>,
    /// Its outcome in the source's words.
    pub stated_outcome: Option<String>,
    /// Notes on what was done.
    pub detail: Vec<String>,
    /// Notes on what came of it.
    pub outcome_notes: Vec<String>,
    /// Where the copy that it concerns is kept, in the source's words.
    pub location: Option<String>,
    /// The tape or disk that holds that copy, in the source's words.
    pub medium: Option<String>,
    /// Its identifiers.
    pub identifiers: Vec<IdentifierRecord>,
    /// The objects that it made, and then those that it used.
    pub objects: Vec<LinkedObject>,
    /// Its agents, with people and organisations before their tools.
    pub agents: Vec<AgentRecord>,
    /// Who gave up custody in it.
    pub from_custodian: Option<Named>,
    /// Who took custody in it.
    pub to_custodian: Option<Named>,
    /// The documents that state it.
    pub sources: Vec<SourceRecord>,
}

impl EventRecord {
    pub(crate) fn read(graph: &Graph<'_>, iri: &Iri) -> Result<Self> {
        let node = graph.node(iri)?;
        let classes: Vec<&Iri> = node
            .iris(rdf::TYPE)
            .filter(|class| **class != premis::EVENT && **class != prov::ACTIVITY)
            .collect();
        let standard =
            classes.iter().find(|class| class.as_str().starts_with(event_type::NAMESPACE));
        let mut objects = Vec::new();
        for (predicate, role) in [(prov::GENERATED, "outcome"), (prov::USED, "source")] {
            for object in graph.follow(&node, predicate)? {
                if !object.is_a(premis::FIXITY) {
                    objects.push(LinkedObject { name: Named::of(&object), role });
                }
            }
        }
        let mut agents = Vec::new();
        for agent in graph.follow(&node, prov::WAS_ASSOCIATED_WITH)? {
            agents.push(AgentRecord::read(graph, &node, &agent)?);
        }
        // People and organisations before their tools.
        agents.sort_by_key(|agent| matches!(agent.kind, Some("software" | "hardware")));
        let custodian = |predicate| -> Result<Option<Named>> {
            Ok(graph.follow(&node, predicate)?.first().map(|agent| Named::of(agent)))
        };
        let basis = DateBasis::ALL
            .into_iter()
            .find(|basis| node.has(ps::DATE_BASIS, vocab::date_basis_term(*basis)));
        Ok(Self {
            iri: iri.as_str().to_owned(),
            event_type: standard
                .or(classes.first())
                .map_or(Ok("event".to_owned()), |class| graph.label(class))?,
            type_code: standard
                .map(|class| class.as_str()[event_type::NAMESPACE.len()..].to_owned()),
            stated_type: node.string(ps::STATED_TYPE),
            date: node.string(dct::DATE),
            end: node.string(ps::END_DATE),
            when: node.string(ps::WHEN),
            instant: node.text(ps::WHEN).and_then(|when| when.parse().ok()),
            stated_date: node.string(ps::STATED_DATE),
            date_basis: basis.map(DateBasis::label),
            outcome: node.outcome(),
            stated_outcome: node.string(ps::STATED_OUTCOME),
            detail: node.strings(premis::NOTE),
            outcome_notes: node.strings(premis::OUTCOME_NOTE),
            location: node.string(ps::STATED_LOCATION),
            medium: node.string(ps::STATED_MEDIUM),
            identifiers: IdentifierRecord::all_of(graph, &node)?,
            objects,
            agents,
            from_custodian: custodian(ps::FROM_CUSTODIAN)?,
            to_custodian: custodian(ps::TO_CUSTODIAN)?,
            sources: SourceRecord::all_of(graph, &node)?,
        })
    }

    /// Whether its type is one of these Library of Congress codes.
    pub(crate) fn is(&self, codes: &[&str]) -> bool {
        self.type_code.as_deref().is_some_and(|code| codes.contains(&code))
    }

    /// Whether its outcome is a failure. See the [example](Self).
    pub fn failed(&self) -> bool {
        self.outcome == Some(Outcome::Failure)
    }

    /// Its date, or `undated`. See the [example](Self).
    pub fn date_text(&self) -> &str {
        self.date.as_deref().unwrap_or("undated")
    }

    /// The outcome, or the source's own word in quotes where that maps to none. See the
    /// [example](Self).
    pub fn outcome_text(&self) -> String {
        let stated = || self.stated_outcome.as_ref().map(|word| format!("\u{201c}{word}\u{201d}"));
        self.outcome.map(|outcome| outcome.label().to_owned()).or_else(stated).unwrap_or_default()
    }
}

/// Those for whom an agent acted, and for whom they did, nearest first.
fn principals_of(graph: &Graph<'_>, agent: &Node) -> Result<Vec<Rc<Node>>> {
    let mut principals = graph.follow(agent, prov::ACTED_ON_BEHALF_OF)?;
    let mut next = 0;
    while let Some(principal) = principals.get(next).cloned() {
        for further in graph.follow(&principal, prov::ACTED_ON_BEHALF_OF)? {
            if further.iri != agent.iri && principals.iter().all(|known| known.iri != further.iri) {
                principals.push(further);
            }
        }
        next += 1;
    }
    Ok(principals)
}

/// `package`, `collection` or `resource` for one of those, and else the PREMIS category.
pub(crate) fn category(object: &Node) -> &'static str {
    if object.is_a(ps::PACKAGE) {
        "package"
    } else if object.is_a(ps::COLLECTION) {
        "collection"
    } else if object.is_a(ps::RESOURCE) {
        "resource"
    } else {
        object.category().map_or("object", |category| category.label())
    }
}

/// The events that used or made an object.
pub(crate) fn events_of(graph: &Graph<'_>, object: &Iri) -> Result<Vec<Iri>> {
    let mut events = graph.subjects(prov::GENERATED, object)?;
    events.extend(graph.subjects(prov::USED, object)?);
    let mut seen = HashSet::new();
    events.retain(|event| seen.insert(event.clone()));
    Ok(events)
}

/// An object's own events in order of time, the undated ones last.
pub(crate) fn history(graph: &Graph<'_>, object: &Iri) -> Result<Vec<EventRecord>> {
    let events = events_of(graph, object)?;
    let mut events: Vec<EventRecord> =
        events.iter().map(|event| EventRecord::read(graph, event)).collect::<Result<_>>()?;
    events.sort_by_key(|event| (event.instant.is_none(), event.instant));
    Ok(events)
}
