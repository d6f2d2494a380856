//! Who or what was responsible.

use super::Identifier;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum AgentKind {
    Person,
    Organization,
    Software,
    Hardware,
}

impl AgentKind {
    pub(crate) const ALL: [Self; 4] =
        [Self::Person, Self::Organization, Self::Software, Self::Hardware];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Person => "person",
            Self::Organization => "organization",
            Self::Software => "software",
            Self::Hardware => "hardware",
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Agent {
    pub(crate) name: String,
    /// `None` when the source does not say: an address may be a person's or a system's.
    pub(crate) kind: Option<AgentKind>,
    pub(crate) version: Option<String>,
    pub(crate) identifiers: Vec<Identifier>,
    pub(crate) notes: Vec<String>,
    pub(crate) on_behalf_of: Option<Box<Agent>>,
}

impl Agent {
    pub(crate) fn new(name: impl Into<String>, kind: Option<AgentKind>) -> Self {
        Self { name: name.into(), kind, ..Self::default() }
    }

    /// This program.
    pub(crate) fn premistore() -> Self {
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        Self { version, ..Self::new("premistore", Some(AgentKind::Software)) }
    }

    /// The name as people read it: an address loses its `mailto:`.
    pub(crate) fn label(&self) -> &str {
        self.name.strip_prefix("mailto:").filter(|rest| !rest.is_empty()).unwrap_or(&self.name)
    }
}
