//! Reading and changing a store's settings.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{OpenMode, OpenOptions, Store, create};
use crate::error::{Error, IoContext, Problem, Result};
use crate::ledger;
use crate::model::add_missing;
use crate::preserve::ignore;
use crate::settings::{self, Policy, Settings};

/// Changes to a store's settings. What is left out stays as it is.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SettingsChange {
    /// The archive that runs the store, and holds what it ingests.
    pub organisation: Option<String>,
    /// The IANA zone of dates that name none.
    pub time_zone: Option<String>,
    /// The folder for the index.
    pub index: Option<PathBuf>,
    /// More types of identifier whose values name one thing across the store.
    pub unique_identifiers: Vec<String>,
    /// The site at which deposits are kept.
    pub site: Option<String>,
    /// More patterns of files that are no part of any package, such as `*.tmp`.
    pub ignore: Vec<String>,
    /// The parts of the policy to set.
    pub policy: Policy,
    /// Say what the settings would be, and change nothing.
    pub dry_run: bool,
}

/// A store's settings as they are understood, with the defaults filled in.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Configuration {
    /// The archive that runs the store.
    pub organisation: Option<String>,
    /// The zone of dates that name none.
    pub time_zone: String,
    /// The folder of the index.
    pub index: PathBuf,
    /// The site at which deposits are kept.
    pub site: Option<String>,
    /// What the archive has promised to do for its files.
    pub policy: Policy,
    /// The policies of collections, by identifier, each filled in from the store's.
    pub collection_policies: BTreeMap<String, Policy>,
    /// The patterns of files that are no part of any package.
    pub ignored: Vec<String>,
    /// Settings that may not mean what was intended.
    pub warnings: Vec<Problem>,
}

impl Store {
    /// Makes a store with these settings, or changes those of the one in the folder. Returns the
    /// store and its settings. The mode in `options` plays no part.
    ///
    /// Handles that were opened earlier keep the old settings.
    ///
    /// ```
    /// use premistore::{SettingsChange, Store};
    ///
    /// # let temporary = tempfile::tempdir()?;
    /// # let path = temporary.path().join("archive");
    /// let mut change = SettingsChange::default();
    /// change.organisation = Some("City Archive".into());
    /// change.policy.copies = Some(2);
    /// let (archive, settings) = Store::init(path, &change, &Default::default())?;
    /// assert_eq!(settings.time_zone, "UTC");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn init(
        folder: impl AsRef<Path>,
        change: &SettingsChange,
        options: &OpenOptions,
    ) -> Result<(Self, Configuration)> {
        let root = folder.as_ref();
        let existed = ledger::exists(root);
        if existed {
            ledger::check_format(root)?;
        }
        let before = Settings::read(root)?;
        let settings = change.applied_to(before.clone())?;
        let configuration = Configuration::of(&settings, root)?;
        let mut options = options.clone();
        if change.dry_run {
            options.mode = if existed { OpenMode::Existing } else { OpenMode::Scratch };
            return Ok((Self::open_with(root, &options)?, configuration));
        }
        // The settings come before the first commit, since they say where its index goes.
        create(root, &options.monitor)?;
        if settings != before || !root.join(settings::FILE).exists() {
            settings.write(root)?;
        }
        if existed && settings.time_zone != before.time_zone {
            options.monitor.notice("the new time zone applies to events recorded from now on");
        }
        options.mode = OpenMode::Create;
        Ok((Self::open_with(root, &options)?, configuration))
    }

    /// The settings that the store was opened with.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert_eq!(store.settings()?.policy.copies, None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn settings(&self) -> Result<Configuration> {
        Configuration::of(&self.archive.settings, &self.archive.root)
    }
}

impl Configuration {
    fn of(settings: &Settings, root: &Path) -> Result<Self> {
        let collection_policies = settings
            .collections
            .iter()
            .map(|(id, own)| (id.clone(), own.clone().or(settings.policy.clone())));
        let litter = ignore::LITTER.into_iter().map(str::to_owned);
        Ok(Self {
            organisation: settings.organisation.clone(),
            time_zone: settings.zone().map_err(Error::Argument)?.to_string(),
            index: settings.index_folder(root),
            site: settings.site.clone(),
            policy: settings.policy.clone(),
            collection_policies: collection_policies.collect(),
            ignored: litter.chain(settings.ignore.iter().cloned()).collect(),
            warnings: doubtful_lengths(&settings.policy),
        })
    }
}

impl SettingsChange {
    fn applied_to(&self, mut settings: Settings) -> Result<Settings> {
        settings.organisation = self.organisation.clone().or(settings.organisation);
        settings.time_zone = self.time_zone.clone().or(settings.time_zone);
        settings.site = self.site.clone().or(settings.site);
        settings.policy = self.policy.clone().or(settings.policy);
        if let Some(index) = &self.index {
            settings.index = Some(std::path::absolute(index).cannot("find", index)?);
        }
        ignore::check_patterns(&self.ignore)?;
        add_missing(&mut settings.ignore, &self.ignore);
        add_missing(&mut settings.unique_identifiers, &self.unique_identifiers);
        Ok(settings)
    }
}

/// A warning for each length of time such as `6m`, which is minutes.
fn doubtful_lengths(policy: &Policy) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for (option, span) in
        [("--check-interval", &policy.check_interval), ("--media-age", &policy.media_age)]
    {
        if let Some(span) = span.as_ref().filter(|span| span.may_mean_months()) {
            warnings.push(
                Problem::new(format!("{option} {span} means {}", span.in_words()))
                    .with_help("for months write it out, as in 6months"),
            );
        }
    }
    warnings
}
