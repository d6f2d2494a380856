//! Whether a document has been imported before.

use super::ImportSummary;
use crate::error::{Problem, Result};
use crate::ledger::View;
use crate::rdf::Node;
use crate::rdf::vocab::ps;
use crate::rdf::write::ImportRecord;

pub(super) enum PriorImport {
    Never,
    Identical,
    /// It was read with this difference. It is still not read again.
    ReadDifferently(&'static str),
}

impl PriorImport {
    /// Compares the record that this import would leave with the one in the store.
    pub(super) fn find(view: View<'_>, record: &ImportRecord<'_>) -> Result<Self> {
        let earlier = Node::read(view, record.iri)?;
        let earlier_parameters = earlier.strings(ps::PARAMETER);
        Ok(if earlier.statements.is_empty() {
            Self::Never
        } else if record.parameters.iter().any(|parameter| !earlier_parameters.contains(parameter))
        {
            Self::ReadDifferently("other parameters")
        } else if earlier.text(ps::MAPPING_DIGEST) != Some(record.mapping_digest) {
            Self::ReadDifferently("another version of its mapping")
        } else {
            Self::Identical
        })
    }

    /// What to report in place of importing the document. `None` if it is to be imported.
    pub(super) fn summary(self) -> Option<ImportSummary> {
        let mut summary = ImportSummary { already_imported: 1, ..ImportSummary::default() };
        match self {
            Self::Never => return None,
            Self::Identical => {}
            Self::ReadDifferently(difference) => summary.warnings.push(
                Problem::new(format!(
                    "it was imported before with {difference}, and history is not rewritten"
                ))
                .with_help("to read it anew, first withdraw it with `premistore retract --source`"),
            ),
        }
        Some(summary)
    }
}
