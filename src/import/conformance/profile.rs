//! An archive's own requirements, read from a TOML file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::Deserialize;

use crate::error::{Error, IoContext, Problem, Result};
use crate::model::{Algorithm, EntityKind, Unit, dictionary};
use crate::sources::decode::decode;
use crate::text::{folded, line_at, suggestion};

/// What an archive requires beyond the standard.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Profile {
    name: String,
    /// For each kind of entity or category of object, the units that it must have.
    units: BTreeMap<String, Vec<String>>,
    /// The types of event that must each occur.
    pub(super) events: Vec<String>,
    /// Each file needs a digest from one of these.
    pub(super) digests: Vec<String>,
}

/// The keys of [`Profile::units`], each with the kind of entity that it means.
const HOLDERS: [(&str, EntityKind); 8] = [
    ("object", EntityKind::Object),
    ("intellectualEntity", EntityKind::Object),
    ("representation", EntityKind::Object),
    ("file", EntityKind::Object),
    ("bitstream", EntityKind::Object),
    ("event", EntityKind::Event),
    ("agent", EntityKind::Agent),
    ("rightsStatement", EntityKind::Rights),
];

impl Profile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).cannot("read", path)?;
        Self::parse(&bytes).map_err(|problem| Error::Argument(problem.in_file(path.display())))
    }

    fn parse(bytes: &[u8]) -> Result<Self, Problem> {
        let text = decode(bytes, None)?.text;
        let profile: Self = toml::from_str(&text).map_err(|error| {
            let line = line_at(text.as_bytes(), error.span().map_or(0, |span| span.start));
            Problem::new(error.message())
                .at_line(line)
                .with_help("a profile is TOML, as in docs/conformance.md")
        })?;
        for (holder, units) in &profile.units {
            check_unit_names(holder, units)?;
        }
        Ok(profile)
    }

    /// What messages call it.
    pub(super) fn title(&self) -> String {
        if self.name.is_empty() {
            "the profile".into()
        } else {
            format!("the profile {:?}", self.name)
        }
    }

    /// The units that an entity must have, by its kind and by its category.
    pub(super) fn units_required_of(&self, entity: &Unit) -> impl Iterator<Item = &String> {
        let category = entity.category().map(|category| folded(category.label()));
        self.units
            .iter()
            .filter(move |(holder, _)| *holder == entity.name || Some(folded(holder)) == category)
            .flat_map(|(_, units)| units)
    }

    pub(super) fn accepts(&self, algorithm: &Algorithm) -> bool {
        self.digests.iter().any(|name| Algorithm::named(name) == *algorithm)
    }
}

fn check_unit_names(holder: &str, units: &[String]) -> Result<(), Problem> {
    let Some((_, kind)) = HOLDERS.iter().find(|(name, _)| *name == holder) else {
        let help = suggestion(holder, HOLDERS.map(|(name, _)| name));
        return Err(Problem::new(format!("{holder:?} is no entity")).with_help(help));
    };
    let is_own = |unit: &str| dictionary::path_to(kind.unit(), unit).is_some();
    let Some(unit) = units.iter().find(|unit| !is_own(unit)) else { return Ok(()) };
    let known: BTreeSet<_> = dictionary::unit_names().filter(|name| is_own(name)).collect();
    Err(Problem::new(format!("{unit:?} is no semantic unit of {holder}"))
        .with_help(suggestion(unit, known)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_may_require_only_units_that_the_entity_can_have() {
        for (line, is_valid) in [
            ("event = ['eventOutcome']", true),
            ("file = ['size']", true),
            ("event = ['size']", false),
            ("folder = ['size']", false),
        ] {
            let text = format!("[units]\n{line}\n");
            assert_eq!(Profile::parse(text.as_bytes()).is_ok(), is_valid, "{line}");
        }
    }
}
