//! A store's settings, from its `premistore.toml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Problem, Result};
use crate::ledger::disk;
use crate::model::{Span, Zone};
use crate::text::{copies, counted, line_at};

pub(crate) const FILE: &str = "premistore.toml";

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    /// The archive that runs the store.
    #[serde(alias = "organization")]
    pub(crate) organisation: Option<String>,
    /// The IANA zone of dates that name none. UTC if unset.
    #[serde(alias = "timezone")]
    pub(crate) time_zone: Option<String>,
    /// Where the index lives, if not in the store's `index` folder.
    pub(crate) index: Option<PathBuf>,
    /// Types of identifier whose values name one thing across the whole store.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) unique_identifiers: Vec<String>,
    /// Where deposits are kept, unless `--site` or their medium says otherwise.
    pub(crate) site: Option<String>,
    /// Patterns of files that are no part of any package, beside what desktops leave behind.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) ignore: Vec<String>,
    #[serde(skip_serializing_if = "Policy::is_unset")]
    pub(crate) policy: Policy,
    /// Policies by collection identifier. Each covers the collections within its own.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) collections: BTreeMap<String, Policy>,
}

/// What the archive has promised to do for its files.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Policy {
    /// Refuse an ingest that names no collection.
    pub require_collection: Option<bool>,
    /// How many copies each file should have. By default, one.
    pub copies: Option<usize>,
    /// At how many sites they should be.
    pub sites: Option<usize>,
    /// How often each copy is to be checked. By default, every 365 days.
    pub check_interval: Option<Span>,
    /// How old a tape or disk may get.
    pub media_age: Option<Span>,
}

impl Policy {
    fn is_unset(&self) -> bool {
        *self == Self::default()
    }

    /// This policy, with what it leaves open taken from a wider one.
    pub(crate) fn or(self, wider: Self) -> Self {
        Self {
            require_collection: self.require_collection.or(wider.require_collection),
            copies: self.copies.or(wider.copies),
            sites: self.sites.or(wider.sites),
            check_interval: self.check_interval.or(wider.check_interval),
            media_age: self.media_age.or(wider.media_age),
        }
    }

    pub(crate) fn interval(&self) -> TimeDelta {
        self.check_interval.as_ref().map_or(TimeDelta::days(365), Span::length)
    }

    /// What it asks for, as it is understood.
    ///
    /// ```
    /// let policy = premistore::Policy::default();
    /// assert_eq!(policy.in_words(), "at least 1 copy, each checked every 365 days");
    /// ```
    pub fn in_words(&self) -> String {
        let mut parts = vec![format!("at least {}", copies(self.copies.unwrap_or(1)))];
        parts.extend(self.sites.map(|sites| format!("at {}", counted(sites, "site"))));
        let interval = self.check_interval.as_ref().map_or("365 days".into(), Span::in_words);
        parts.push(format!("each checked every {interval}"));
        parts.extend(
            self.media_age.as_ref().map(|age| format!("on media no older than {}", age.in_words())),
        );
        if self.require_collection == Some(true) {
            parts.push("and every deposit in a collection".into());
        }
        parts.join(", ")
    }

    /// Whether a check that was passed at `last` is too old.
    pub(crate) fn is_overdue(&self, last: DateTime<Utc>, now: DateTime<Utc>) -> bool {
        last + self.interval() <= now
    }
}

/// The settings on which several stores agree. The rest are left at their defaults.
pub(crate) struct CommonSettings {
    pub(crate) settings: Settings,
    pub(crate) zones_differ: bool,
    pub(crate) policies_differ: bool,
}

impl Settings {
    pub(crate) fn read(root: &Path) -> Result<Self> {
        let path = root.join(FILE);
        let text = disk::read_if_present(&path)?.unwrap_or_default();
        let settings: Self =
            toml::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| {
                let line = line_at(text.as_bytes(), error.span().map_or(0, |span| span.start));
                let problem = Problem::new(error.message()).in_file(path.display()).at_line(line);
                Error::Argument(
                    problem.with_help("correct the setting; docs/commands.md lists them"),
                )
            })?;
        settings.zone().map_err(|problem| Error::Argument(problem.in_file(path.display())))?;
        Ok(settings)
    }

    pub(crate) fn write(&self, root: &Path) -> Result<()> {
        let text = toml::to_string(self).map_err(|error| {
            Error::argument(format!("the settings cannot be saved: {error}"), "use UTF-8 paths")
        })?;
        disk::replace(&root.join(FILE), text.as_bytes())
    }

    /// What reports depend on, as text for those who read this store from an endpoint.
    pub(crate) fn for_readers(&self) -> String {
        let own = Self {
            index: None,
            unique_identifiers: Vec::new(),
            ignore: Vec::new(),
            ..self.clone()
        };
        toml::to_string(&own).unwrap_or_default()
    }

    /// What the settings that several stores have sent to an endpoint have in common.
    pub(crate) fn in_common(texts: &[String]) -> CommonSettings {
        /// The value of one setting, if every store has the same.
        fn agreed<T: PartialEq + Default>(all: &[Settings], part: fn(&Settings) -> T) -> Option<T> {
            let first = all.first().map(part).unwrap_or_default();
            if all.iter().all(|own| part(own) == first) { Some(first) } else { None }
        }
        let all: Vec<Self> =
            texts.iter().map(|text| toml::from_str(text).unwrap_or_default()).collect();
        let zone = agreed(&all, |own| own.time_zone.clone());
        let policies = agreed(&all, |own| (own.policy.clone(), own.collections.clone()));
        let zones_differ = zone.is_none();
        let policies_differ = policies.is_none();
        let (policy, collections) = policies.unwrap_or_default();
        let settings = Self {
            organisation: agreed(&all, |own| own.organisation.clone()).flatten(),
            site: agreed(&all, |own| own.site.clone()).flatten(),
            time_zone: zone.flatten(),
            policy,
            collections,
            ..Self::default()
        };
        CommonSettings { settings, zones_differ, policies_differ }
    }

    pub(crate) fn zone(&self) -> Result<Zone, Problem> {
        let Some(name) = &self.time_zone else { return Ok(Zone::UTC) };
        name.parse().map_err(|_| {
            Problem::new(format!("{name:?} is not a time zone"))
                .with_help("use an IANA name, such as Europe/Stockholm or America/New_York")
        })
    }

    /// A relative location is taken from the store's folder.
    pub(crate) fn index_folder(&self, root: &Path) -> PathBuf {
        root.join(self.index.as_deref().unwrap_or(Path::new("index")))
    }
}
