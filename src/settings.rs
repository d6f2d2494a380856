//! A store's settings, from its `premistore.toml`.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Problem, Result};
use crate::model::Zone;
use crate::store::disk;
use crate::text::line_at;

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
