//! The links between entities, and the types of relationship between objects.

use oxrdf::NamedNodeRef;

use crate::model::EntityKind;
use crate::rdf::vocab::{premis, prov, rel, skos};

/// One kind of `linking…Identifier`, as it is written and read.
pub(crate) struct LinkRule {
    /// The name of the link's unit.
    pub(crate) unit: &'static str,
    /// The kind of entity that it leads to.
    pub(crate) to: EntityKind,
    /// The property that links the two, whatever the role.
    pub(crate) property: NamedNodeRef<'static>,
    /// The code list of its roles, each of which is a property as well.
    pub(crate) roles: &'static str,
}

pub(crate) const EVENT_TO_AGENT: LinkRule = LinkRule {
    unit: "linkingAgentIdentifier",
    to: EntityKind::Agent,
    property: prov::WAS_ASSOCIATED_WITH,
    roles: "eventRelatedAgentRole",
};

pub(crate) const EVENT_TO_OBJECT: LinkRule = LinkRule {
    unit: "linkingObjectIdentifier",
    to: EntityKind::Object,
    property: prov::USED,
    roles: "eventRelatedObjectRole",
};

pub(crate) const AGENT_TO_ENVIRONMENT: LinkRule = LinkRule {
    unit: "linkingEnvironmentIdentifier",
    to: EntityKind::Object,
    property: skos::CLOSE_MATCH,
    roles: "linkingEnvironmentRole",
};

pub(crate) const RIGHTS_TO_OBJECT: LinkRule = LinkRule {
    unit: "linkingObjectIdentifier",
    to: EntityKind::Object,
    property: premis::GOVERNS,
    roles: "rightsRelatedObjectRole",
};

pub(crate) const RIGHTS_TO_AGENT: LinkRule = LinkRule {
    unit: "linkingAgentIdentifier",
    to: EntityKind::Agent,
    property: prov::WAS_INFLUENCED_BY,
    roles: "rightsRelatedAgentRole",
};

/// Each type of relationship, with the codes of its subtypes.
const RELATIONSHIP_TYPES: [(&str, &str); 6] = [
    ("structural", "hsi hsp hsr inc isi isp isr rep"),
    ("derivation", "cmf cmt enf ent hss iso"),
    ("dependency", "dpe emu icw idp iem irq req"),
    ("reference", "doc idc"),
    ("logical", "gen spe"),
    ("replacement", "iss sup"),
];

/// The type that a relationship has by its subtype.
pub(crate) fn relationship_type(subtype: &str) -> Option<&'static str> {
    let code = subtype.strip_prefix(rel::NAMESPACE)?;
    let found =
        RELATIONSHIP_TYPES.iter().find(|(_, codes)| codes.split(' ').any(|listed| listed == code));
    found.map(|(label, _)| *label)
}
