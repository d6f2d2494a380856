//! The policy that governs a file, and whether its copies meet it.

use super::{Holding, Holdings, Standing};
use crate::error::Result;
use crate::identity::collection_identified;
use crate::model::Iri;
use crate::progress::Monitor;
use crate::rdf::Node;
use crate::settings::{Policy, Settings};
use crate::text::folded;

/// The store's policy, and those of its collections.
pub(crate) struct Policies<'p> {
    holdings: &'p Holdings<'p>,
    settings: &'p Settings,
    collections: Vec<(Iri, &'p Policy)>,
}

impl<'p> Policies<'p> {
    pub(crate) fn new(
        holdings: &'p Holdings<'p>,
        settings: &'p Settings,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut collections = Vec::new();
        for (id, policy) in &settings.collections {
            match collection_identified(holdings.view, id)? {
                Some(iri) => collections.push((iri, policy)),
                None => monitor.notice(&format!(
                    "premistore.toml has a policy for {id:?}, which is no collection"
                )),
            }
        }
        Ok(Self { holdings, settings, collections })
    }

    /// The policy of the object's nearest collection, filled in from those above and the store's.
    pub(crate) fn of(&self, object: &Iri) -> Result<Policy> {
        let mut policy = self.settings.policy.clone();
        if self.collections.is_empty() {
            return Ok(policy);
        }
        let holders = self.holdings.above(&Node::read(self.holdings.view, object)?)?;
        for holder in holders.iter().rev() {
            for (_, own) in self.collections.iter().filter(|(iri, _)| *iri == holder.iri) {
                policy = Policy::clone(own).or(policy);
            }
        }
        Ok(policy)
    }
}

/// How many copies of a file count, and at how many sites, beside what its policy asks for.
pub(crate) struct Redundancy<'r> {
    pub(crate) copies: usize,
    pub(crate) wanted_copies: usize,
    pub(crate) sites: usize,
    pub(crate) wanted_sites: usize,
    pub(crate) named_sites: Vec<&'r str>,
}

/// `Town hall` and `town-hall` must not pass for two sites.
pub(crate) fn is_same_site(one: &str, other: &str) -> bool {
    one == other || folded(one) == folded(other)
}

impl Holding {
    pub(crate) fn redundancy<'r>(
        &'r self,
        policy: &Policy,
        settings: &'r Settings,
    ) -> Redundancy<'r> {
        let counted = || self.copies.iter().filter(|copy| copy.standing.counts());
        let mut named_sites: Vec<&str> = Vec::new();
        for site in counted().filter_map(|copy| copy.site(settings)) {
            if !named_sites.iter().any(|other| is_same_site(site, other)) {
                named_sites.push(site);
            }
        }
        named_sites.sort_unstable();
        let copies = counted().count();
        // With no policy, what was ingested must still be somewhere. A copy that failed or is out
        // of reach is a finding already.
        let has_no_current_copy =
            self.copies.iter().all(|copy| copy.standing == Standing::Outdated);
        let wanted_without_policy = if self.is_ingested && has_no_current_copy { 1 } else { 0 };
        Redundancy {
            copies,
            wanted_copies: policy.copies.unwrap_or(wanted_without_policy),
            // A site that nobody has named does not count, but any copy is at some site.
            sites: named_sites.len().max(copies.min(1)),
            wanted_sites: policy.sites.unwrap_or(0),
            named_sites,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_spacing_make_no_second_site() {
        for (other, expected) in [("town-hall", true), ("TOWN  HALL", true), ("Annex", false)] {
            assert_eq!(is_same_site("Town hall", other), expected, "{other}");
        }
    }
}
