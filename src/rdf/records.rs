//! An event with all that a reader needs beside it: labels, agents and sources.

use std::collections::HashSet;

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
    pub iri: String,
    pub label: String,
}

impl Named {
    pub(crate) fn of(node: &Node) -> Self {
        Self { iri: node.iri.as_str().to_owned(), label: node.label().to_owned() }
    }
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct IdentifierRecord {
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub value: String,
}

impl IdentifierRecord {
    pub(crate) fn all_of(graph: &Graph<'_>, node: &Node) -> Result<Vec<Self>> {
        let nodes = graph.follow(node, premis::HAS_IDENTIFIER)?;
        Ok(nodes
            .iter()
            .filter_map(|node| node.identifier())
            .map(|it| Self { kind: it.kind, value: it.value })
            .collect())
    }
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct AgentRecord {
    #[serde(flatten)]
    pub name: Named,
    pub kind: Option<&'static str>,
    pub version: Option<String>,
    pub roles: Vec<String>,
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
        let mut principals = graph.follow(agent, prov::ACTED_ON_BEHALF_OF)?;
        let mut next = 0;
        while let Some(principal) = principals.get(next).cloned() {
            for further in graph.follow(&principal, prov::ACTED_ON_BEHALF_OF)? {
                if further.iri != agent.iri
                    && principals.iter().all(|known| known.iri != further.iri)
                {
                    principals.push(further);
                }
            }
            next += 1;
        }
        Ok(Self {
            name: Named::of(agent),
            kind: agent.agent_kind().map(|kind| kind.label()),
            version: agent.string(premis::VERSION),
            roles: links.map(|(role, _)| graph.label(role)).collect::<Result<_>>()?,
            identifiers: IdentifierRecord::all_of(graph, agent)?,
            on_behalf_of: principals.iter().map(|node| Named::of(node)).collect(),
        })
    }

    /// The name with the version: `ffprobe 6.1`.
    pub fn title(&self) -> String {
        match self.version.as_ref().filter(|version| !self.name.label.contains(*version)) {
            Some(version) => format!("{} {version}", self.name.label),
            None => self.name.label.clone(),
        }
    }
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SourceRecord {
    #[serde(flatten)]
    pub name: Named,
    pub sha256: Option<String>,
}

impl SourceRecord {
    pub(crate) fn all_of(graph: &Graph<'_>, node: &Node) -> Result<Vec<Self>> {
        let of = |it: &Node| Self {
            name: Named::of(it),
            sha256: mint::document_sha256(it.iri.as_str()),
        };
        Ok(graph.follow(node, ps::SOURCE)?.iter().map(|source| of(source)).collect())
    }
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LinkedObject {
    #[serde(flatten)]
    pub name: Named,
    /// `outcome` if the event made it, else `source`.
    pub role: &'static str,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct EventRecord {
    pub iri: String,
    #[serde(rename = "type")]
    pub event_type: String,
    /// The Library of Congress code, if the type has one.
    pub type_code: Option<String>,
    pub stated_type: Option<String>,
    pub date: Option<String>,
    pub end: Option<String>,
    pub when: Option<String>,
    #[serde(skip)]
    pub(crate) instant: Option<DateTime<Utc>>,
    pub stated_date: Option<String>,
    pub date_basis: Option<&'static str>,
    pub outcome: Option<Outcome>,
    pub stated_outcome: Option<String>,
    pub detail: Vec<String>,
    pub outcome_notes: Vec<String>,
    pub location: Option<String>,
    pub medium: Option<String>,
    pub identifiers: Vec<IdentifierRecord>,
    pub objects: Vec<LinkedObject>,
    pub agents: Vec<AgentRecord>,
    pub from_custodian: Option<Named>,
    pub to_custodian: Option<Named>,
    pub sources: Vec<SourceRecord>,
}

impl EventRecord {
    pub(crate) fn read(graph: &Graph<'_>, iri: &Iri) -> Result<Self> {
        let node = graph.node(iri)?;
        let classes: Vec<&Iri> = node
            .iris(rdf::TYPE)
            .filter(|it| **it != premis::EVENT && **it != prov::ACTIVITY)
            .collect();
        let standard =
            classes.iter().find(|class| class.as_str().starts_with(event_type::NAMESPACE));
        let mut objects = Vec::new();
        for (predicate, role) in [(prov::GENERATED, "outcome"), (prov::USED, "source")] {
            let linked =
                graph.follow(&node, predicate)?.into_iter().filter(|it| !it.is_a(premis::FIXITY));
            objects.extend(linked.map(|object| LinkedObject { name: Named::of(&object), role }));
        }
        let agents = graph.follow(&node, prov::WAS_ASSOCIATED_WITH)?;
        let mut agents: Vec<AgentRecord> =
            agents.iter().map(|it| AgentRecord::read(graph, &node, it)).collect::<Result<_>>()?;
        // People and organisations before their tools.
        agents.sort_by_key(|agent| matches!(agent.kind, Some("software" | "hardware")));
        let custodian = |predicate| {
            Ok::<_, crate::error::Error>(
                graph.follow(&node, predicate)?.first().map(|it| Named::of(it)),
            )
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

    pub fn failed(&self) -> bool {
        self.outcome == Some(Outcome::Failure)
    }

    pub fn date_text(&self) -> &str {
        self.date.as_deref().unwrap_or("undated")
    }

    /// The outcome, or the source's own word in quotes where that maps to none.
    pub fn outcome_text(&self) -> String {
        let stated = || self.stated_outcome.as_ref().map(|word| format!("\u{201c}{word}\u{201d}"));
        self.outcome.map(|outcome| outcome.label().to_owned()).or_else(stated).unwrap_or_default()
    }
}

/// `package` for a delivered package, else the PREMIS category.
pub(crate) fn category(object: &Node) -> &'static str {
    if object.is_a(ps::PACKAGE) {
        "package"
    } else if object.is_a(ps::COLLECTION) {
        "collection"
    } else if object.is_a(ps::RESOURCE) {
        "resource"
    } else {
        object.category().map_or("object", |it| it.label())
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
        events.iter().map(|it| EventRecord::read(graph, it)).collect::<Result<_>>()?;
    events.sort_by_key(|event| (event.instant.is_none(), event.instant));
    Ok(events)
}
