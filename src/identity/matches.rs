//! What the search for an object came to, and rival claims to one object.

use std::cmp::Reverse;

use crate::error::Problem;
use crate::model::{Claim, Iri, ObjectQuery};

/// How well a name fits an object. Later is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// So many steps at the end of the path agree.
    Suffix(usize),
    Exact,
    /// The description gives a global identifier of the object.
    Identified,
    /// The name is itself an identifier or an IRI, and so no path.
    IsIdentifier,
}

pub(super) enum Match {
    One {
        iri: Iri,
        fit: Fit,
        warning: Option<String>,
    },
    /// A new object, with a warning if others came close.
    None(Option<String>),
    /// A check result that fits several objects, with a line for each.
    Several(Vec<String>),
    Refused(Problem),
}

/// Two paths in one document are never one object: the better fit keeps it, or neither does.
pub(super) fn separate_rivals(wanted: &[&ObjectQuery], matches: &mut [Match]) {
    let mut claims = Vec::new();
    for (index, found) in matches.iter().enumerate() {
        if let Match::One { iri, fit, .. } = found
            && *fit != Fit::IsIdentifier
            && wanted[index].claim != Claim::Reference
        {
            claims.push((iri, Reverse(*fit), index));
        }
    }
    claims.sort_unstable();
    let contests: Vec<Vec<(Fit, usize)>> = claims
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|rivals| rivals.len() > 1)
        .map(|rivals| rivals.iter().map(|(_, fit, index)| (fit.0, *index)).collect())
        .collect();
    for rivals in contests {
        let has_winner = rivals[0].0 > rivals[1].0 || rivals[0].0 == Fit::Identified;
        for (position, (_, index)) in rivals.iter().enumerate().skip(usize::from(has_winner)) {
            let (name, other) =
                (&wanted[*index].name, &wanted[rivals[usize::from(position == 0)].1].name);
            let clash =
                format!("{name:?} and {other:?} fit the same object, but two paths are two files");
            matches[*index] = match wanted[*index].claim {
                Claim::Check if !has_winner => Match::Refused(Problem::new(clash).with_help(
                    "give the object's own path or identifier; for checks of two copies, put each \
                     copy's place in a `location` column",
                )),
                Claim::Listing | Claim::Found if has_winner => Match::None(None),
                _ => Match::None(Some(format!("{clash}; the first is recorded as a new object"))),
            };
        }
    }
}
