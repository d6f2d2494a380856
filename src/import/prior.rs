//! Whether a document has been imported before.

use super::ImportSummary;
use crate::error::{Problem, Result};
use crate::ledger::View;
use crate::model::Iri;
use crate::rdf::Node;
use crate::rdf::vocab::ps;

pub(super) enum PriorImport {
    Never,
    Identical,
    /// It was read with this difference. It is still not read again.
    ReadDifferently(&'static str),
}

impl PriorImport {
    /// `reading` names the document, its scope and the way of reading it.
    pub(super) fn find(
        view: View<'_>,
        reading: &Iri,
        mapping_digest: &str,
        parameters: &[String],
    ) -> Result<Self> {
        let earlier = Node::read(view, reading)?;
        let earlier_parameters = earlier.strings(ps::PARAMETER);
        Ok(if earlier.statements.is_empty() {
            Self::Never
        } else if parameters.iter().any(|parameter| !earlier_parameters.contains(parameter)) {
            Self::ReadDifferently("other parameters")
        } else if earlier.text(ps::MAPPING_DIGEST) != Some(mapping_digest) {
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
