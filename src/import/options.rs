//! What a user can say about an import.

use std::collections::BTreeMap;

use crate::model::DateOrder;

/// How to import. The default detects each format and needs nothing else.
///
/// ```
/// let mut options = premistore::ImportOptions::default();
/// options.parameters.insert("digest_agent".into(), "mailto:storage@example.org".into());
/// options.dry_run = true;
/// ```
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The name or the file of the mapping to use, in place of detection.
    pub mapping: Option<String>,
    /// Values for the mappings' parameters, and for columns that a table lacks.
    pub parameters: BTreeMap<String, String>,
    /// For each of a table mapping's columns, the header that it has in this table.
    pub columns: BTreeMap<String, String>,
    /// The package that loose documents belong to.
    pub package: Option<String>,
    /// The collection that loose documents and packages belong to.
    pub collection: Option<String>,
    /// The object of a report that names none.
    pub object: Option<String>,
    /// The date of events whose document gives none.
    pub date: Option<String>,
    /// How to read a date such as `03/04/2020`.
    pub date_order: Option<DateOrder>,
    /// The code page of text that is not Unicode, such as `windows-1250`.
    pub encoding: Option<String>,
    /// Refuse a document that names an object which the store does not have.
    pub known_only: bool,
    /// Import the good rows of a table or a log that has bad ones.
    pub skip_bad_rows: bool,
    /// Pass over a file that no mapping knows, as in a folder, even if it was given by name.
    pub skip_unrecognised: bool,
    /// A profile. A delivery that falls short of it, or of PREMIS, is refused whole.
    pub require: Option<std::path::PathBuf>,
    /// Do everything but keep the result.
    pub dry_run: bool,
}
