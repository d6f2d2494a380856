//! Tapes and disks: where they are, and what they hold.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::recording::entered_date;
use super::{EntryOptions, Recorded, Store, require_words};
use crate::custody::{Holdings, Medium};
use crate::error::{Error, Problem, Result};
use crate::model::{Code, Date};
use crate::preserve::media::{self, Handling};
use crate::preserve::replicate::CopyReport;
use crate::preserve::storage::resolved;
use crate::rdf::{EventRecord, Graph, history};
use crate::text::suggestion;

/// Something that is done with a registered medium.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MediaAction {
    /// It was delivered.
    Deliver,
    /// It was placed at a site.
    Place,
    /// It was mounted.
    Mount,
    /// It was taken out. Its copies count while it is away.
    Remove,
    /// It has the status, site or path that the options give.
    ChangeStatus,
}

/// What holds for a medium from an event on.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MediaOptions {
    /// The site at which it is.
    pub site: Option<String>,
    /// The folder at which a disk is mounted. It gets a marker, by which it is known from then on.
    pub path: Option<PathBuf>,
    /// One of [`Medium::STATUSES`]. By default, the one that the action implies.
    pub status: Option<String>,
    /// For a registration, when it came into use. By default, the event's date.
    pub since: Option<String>,
    /// When it happened. By default, now.
    pub date: Option<String>,
    /// Anything more to say, such as the shelf.
    pub note: Option<String>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

/// How one medium's content got to another, for [`Store::migrate_medium`].
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MigrateOptions {
    /// Copy nothing, and record a migration that someone else has done.
    pub done_elsewhere: bool,
    /// When that was done. By default, now.
    pub date: Option<String>,
    /// Who did that, or how.
    pub note: Option<String>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}

/// What [`Store::hold_on_medium`] recorded.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct HoldReport {
    /// How many files are new to the medium.
    pub files: usize,
    /// Things to know about it.
    pub warnings: Vec<Problem>,
}

/// A medium with its history and its content.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MediumRecord {
    /// Its present state.
    pub medium: Medium,
    /// What has been done with it, in order of time.
    pub events: Vec<EventRecord>,
    /// The files that have a copy on it.
    pub files: Vec<StoredFile>,
}

/// A file's copy on a medium.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StoredFile {
    /// The file's path in its package.
    pub path: String,
    /// Where the copy is.
    pub location: String,
    /// The file's IRI.
    pub iri: String,
}

impl Store {
    /// Registers a tape or a disk. `kind` says what it is, such as `LTO-8`.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let mut options = premistore::MediaOptions::default();
    /// options.site = Some("Vault".into());
    /// store.add_medium("LT0042L8", "LTO-8", &options)?;
    /// assert_eq!(store.media()?[0].site.as_deref(), Some("Vault"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_medium(
        &self,
        barcode: &str,
        kind: &str,
        options: &MediaOptions,
    ) -> Result<Recorded> {
        require_words("the barcode", barcode)?;
        require_words("--kind", kind)?;
        let run = self.run(options.dry_run)?;
        let since = options.since.as_ref().map(|text| Date::argument("--since", text, None));
        let since = since.transpose()?;
        let mut warnings = Vec::new();
        let handling = options.handling("media registration", Some("active"), &mut warnings)?;
        warnings.extend(media::register(run, barcode, kind, since.as_ref(), &handling)?);
        Ok(Recorded::new(&Code::Local(handling.action.into()), 1, warnings))
    }

    /// Records what was done with a registered medium.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// store.add_medium("LT0042L8", "LTO-8", &Default::default())?;
    /// store.handle_medium("LT0042L8", premistore::MediaAction::Remove, &Default::default())?;
    /// assert_eq!(store.medium("LT0042L8")?.medium.status, "removed");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn handle_medium(
        &self,
        barcode: &str,
        action: MediaAction,
        options: &MediaOptions,
    ) -> Result<Recorded> {
        let (event_type, status) = match action {
            MediaAction::Deliver => ("media delivery", Some("delivered")),
            MediaAction::Place => ("media placement", Some("placed")),
            MediaAction::Mount => ("media mount", Some("mounted")),
            MediaAction::Remove => ("media removal", Some("removed")),
            MediaAction::ChangeStatus => ("media status change", None),
        };
        let run = self.run(options.dry_run)?;
        let mut warnings = Vec::new();
        let handling = options.handling(event_type, status, &mut warnings)?;
        if handling.status.is_none() && handling.site.is_none() && handling.path.is_none() {
            return Err(Error::argument(
                "there is nothing to record",
                "give --status, --site or --path",
            ));
        }
        warnings.extend(media::handle(run, barcode, &handling)?);
        Ok(Recorded::new(&Code::Local(event_type.into()), 1, warnings))
    }

    /// Records, on the operator's word, that files, packages or collections are held on a medium.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// store.add_medium("LT0042L8", "LTO-8", &Default::default())?;
    /// let held = store.hold_on_medium("LT0042L8", &["minutes"], &Default::default())?;
    /// assert_eq!(held.files, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn hold_on_medium(
        &self,
        barcode: &str,
        objects: &[impl AsRef<str>],
        options: &EntryOptions,
    ) -> Result<HoldReport> {
        let run = self.run(options.dry_run)?;
        let mut warnings = Vec::new();
        let date = entered_date(options.date.as_deref(), &mut warnings)?;
        let mut files = 0;
        for object in self.some_extents_named(objects)? {
            files += media::hold(run, barcode, &object, date.as_ref())?;
        }
        if files > 0 {
            let medium = run.ask(|holdings| holdings.medium_named(barcode))?;
            warnings.extend(media::unread_on_disk(&medium));
        }
        Ok(HoldReport { files, warnings })
    }

    /// Puts all that one medium holds on another, and retires the first if all of it arrived.
    /// Nothing is deleted.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// for barcode in ["OLD", "NEW"] {
    ///     store.add_medium(barcode, "tape", &Default::default())?;
    /// }
    /// store.hold_on_medium("OLD", &["minutes"], &Default::default())?;
    /// let mut options = premistore::MigrateOptions::default();
    /// options.done_elsewhere = true;
    /// assert_eq!(store.migrate_medium("OLD", "NEW", &options)?.copied, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn migrate_medium(
        &self,
        from: &str,
        to: &str,
        options: &MigrateOptions,
    ) -> Result<CopyReport> {
        let run = self.run(options.dry_run)?;
        let mut warnings = Vec::new();
        let handling = Handling {
            date: entered_date(options.date.as_deref(), &mut warnings)?,
            note: options.note.clone(),
            ..Handling::default()
        };
        let mut report = media::migrate(run, from, to, options.done_elsewhere, &handling)?;
        report.warnings.extend(warnings);
        Ok(report)
    }

    /// Every registered medium.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.media()?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn media(&self) -> Result<Vec<Medium>> {
        let snapshot = self.archive.snapshot()?;
        let media = Holdings::new(snapshot.view())?.all_media()?;
        Ok(media.iter().map(|medium| Medium::clone(medium)).collect())
    }

    /// The medium with this barcode.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// store.add_medium("LT0042L8", "LTO-8", &Default::default())?;
    /// assert_eq!(store.medium("LT0042L8")?.events[0].event_type, "media registration");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn medium(&self, barcode: &str) -> Result<MediumRecord> {
        let snapshot = self.archive.snapshot()?;
        let holdings = Holdings::new(snapshot.view())?;
        let medium = holdings.medium_named(barcode)?;
        let files = holdings.on_medium(&medium)?.into_iter().map(|file| StoredFile {
            location: file.copies[0].location.clone(),
            path: file.path,
            iri: file.iri.into_string(),
        });
        Ok(MediumRecord {
            events: history(&Graph::new(snapshot.view()), &medium.iri)?,
            medium: Medium::clone(&medium),
            files: files.collect(),
        })
    }
}

impl MediaOptions {
    fn handling(
        &self,
        action: &'static str,
        implied_status: Option<&str>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Handling> {
        require_words("--site", self.site.as_deref())?;
        let status = self.status.as_deref().or(implied_status);
        if let Some(word) = status.filter(|word| !Medium::STATUSES.contains(word)) {
            return Err(Error::argument(
                format!("{word:?} is not a medium's status"),
                suggestion(word, Medium::STATUSES),
            ));
        }
        Ok(Handling {
            action,
            status: status.map(str::to_owned),
            site: self.site.clone(),
            path: self.path.as_deref().map(resolved).transpose()?,
            date: entered_date(self.date.as_deref(), warnings)?,
            note: self.note.clone(),
        })
    }
}
