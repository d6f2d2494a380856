//! How entities fall short of the PREMIS Data Dictionary, and of an archive's own profile.

mod delivery;
mod inspector;
mod profile;

pub(crate) use self::inspector::Inspector;
pub(crate) use self::profile::Profile;
use crate::text::excerpt;

/// What is wrong. The codes are stable, and `docs/conformance.md` lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ConformanceFault {
    /// A unit that PREMIS 3.0 makes mandatory is absent or empty.
    MissingUnit,
    /// A link or an `mdRef` names something that is not described.
    DanglingLink,
    /// A date, a number or a digest cannot be read.
    MalformedValue,
    /// A unit that the profile requires is absent.
    RequiredUnit,
    /// No event has a type that the profile requires.
    RequiredEvent,
    /// A file has no digest from a function that the profile accepts.
    RequiredDigest,
    /// A document of the delivery cannot be read.
    Unreadable,
    /// The delivery holds no PREMIS entity.
    NoPremis,
}

impl ConformanceFault {
    /// Its stable code.
    ///
    /// ```
    /// assert_eq!(premistore::ConformanceFault::MissingUnit.code(), "missing-unit");
    /// ```
    pub fn code(self) -> &'static str {
        match self {
            Self::MissingUnit => "missing-unit",
            Self::DanglingLink => "dangling-link",
            Self::MalformedValue => "malformed-value",
            Self::RequiredUnit => "required-unit",
            Self::RequiredEvent => "required-event",
            Self::RequiredDigest => "required-digest",
            Self::Unreadable => "unreadable",
            Self::NoPremis => "no-premis",
        }
    }
}

/// One way in which an entity or a delivery falls short.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct ConformanceFinding {
    /// What kind of fault it is.
    pub fault: ConformanceFault,
    /// The document and the line. Empty for the store.
    pub place: String,
    /// The entity's kind, name and identifier. Empty if the fault is not one entity's.
    pub entity: String,
    /// The semantic unit at fault, such as `eventDateTime`. Empty if there is none.
    pub unit: String,
    /// The fault in words.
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

    fn at(self, place: &str) -> Self {
        Self { place: place.to_owned(), ..self }
    }

    pub(crate) fn dangling(unit: &str, value: &str) -> Self {
        Self::new(
            ConformanceFault::DanglingLink,
            unit,
            format!("{:?} is linked to, but described nowhere", excerpt(value)),
        )
    }
}
