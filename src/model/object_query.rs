//! An object as a document refers to it.

use crate::model::{Category, Description, Digest, Identifier, add_missing};

/// How a document speaks of an object, which decides what happens when the name is in doubt.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Claim {
    /// It is only pointed to, as the source of a derivative is.
    Reference,
    /// A format report or a sidecar. In doubt, it describes a new object.
    Description,
    /// The result of a check. In doubt, it is refused; a different digest is its finding.
    Check,
    /// A line of the package's manifest: this path is a member, and no other path is this file.
    Listing,
    /// A file really found in the package, which a manifest may list under a longer path.
    Found,
}

/// All that a document gives to find an object by.
#[derive(Debug, Clone)]
pub(crate) struct ObjectQuery {
    pub(crate) name: String,
    pub(crate) category: Category,
    pub(crate) identifiers: Vec<Identifier>,
    pub(crate) size: Option<u64>,
    pub(crate) digests: Vec<Digest>,
    pub(crate) claim: Claim,
}

impl ObjectQuery {
    pub(crate) fn new(description: &Description, claim: Claim) -> Self {
        Self {
            name: description.name.clone(),
            category: description.category,
            identifiers: description.identifiers.clone(),
            size: description.size,
            digests: description.digests.clone(),
            claim,
        }
    }

    /// A warning if the document gives this one name two digests by one function.
    pub(crate) fn self_contradiction(&self) -> Option<String> {
        let differs = |digest: &&Digest| self.digests.iter().any(|other| other.contradicts(digest));
        let algorithm = self.digests.iter().find(differs)?.algorithm.label();
        Some(format!("{:?} is given different {algorithm} digests; all are kept", self.name))
    }

    /// Adds what another record of the same document says about the same name.
    pub(crate) fn merge(&mut self, description: &Description, claim: Claim) {
        self.claim = self.claim.max(claim);
        self.size = self.size.or(description.size);
        add_missing(&mut self.identifiers, &description.identifiers);
        add_missing(&mut self.digests, &description.digests);
    }
}
