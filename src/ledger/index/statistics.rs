//! Counts for the query planner, read from the blocks themselves so that they cannot go stale.

use super::{IndexView, POS, Row, TermId, instants};
use crate::error::Result;

/// Distinct objects looked at to judge how many subjects share one.
const SAMPLED_OBJECTS: u64 = 48;

/// The instants from one to another, both included, as term numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct TimeSpan {
    pub(crate) first: TermId,
    pub(crate) last: TermId,
}

impl TimeSpan {
    pub(crate) const ALL: Self = Self { first: instants::FIRST, last: u64::MAX };

    /// From a moment on, given in microseconds since 1970.
    pub(crate) fn since(micros: i64) -> Self {
        Self { first: instants::at(micros), ..Self::ALL }
    }

    pub(crate) fn until(micros: i64) -> Self {
        Self { last: instants::at(micros), ..Self::ALL }
    }

    pub(crate) fn within(self, other: Self) -> Self {
        Self { first: self.first.max(other.first), last: self.last.min(other.last) }
    }
}

impl<'t> IndexView<'t> {
    /// About how many triples fit a pattern, counting no further than `cap`.
    pub(crate) fn estimate(self, pattern: [Option<TermId>; 3], cap: u64) -> Result<u64> {
        let (permutation, low, high) = Self::bounds(pattern);
        self.index.permutations[permutation].count(self.txn, low, high, cap)
    }

    /// About how many triples [`during`](Self::during) gives.
    pub(crate) fn estimate_during(
        self,
        predicate: TermId,
        span: TimeSpan,
        cap: u64,
    ) -> Result<u64> {
        let count =
            |[low, high]: [_; 2]| self.index.permutations[POS].count(self.txn, low, high, cap);
        ranges(predicate, span).into_iter().map(count).sum()
    }

    /// The triples of a predicate whose object is an instant in `span`, or is anything else that
    /// the index does not keep in order of time.
    pub(super) fn during(
        self,
        predicate: TermId,
        span: TimeSpan,
    ) -> impl Iterator<Item = Result<Row>> + use<'t> {
        let scan =
            move |[low, high]: [_; 2]| self.index.permutations[POS].scan(self.txn, low, high);
        ranges(predicate, span).into_iter().flat_map(scan).map(|row| row.map(|[p, o, s]| [s, p, o]))
    }

    /// Whether every object of a predicate is an instant that is kept in order of time.
    pub(crate) fn has_only_instants(self, predicate: TermId) -> Result<bool> {
        let [[low, high], _] = ranges(predicate, TimeSpan::ALL);
        Ok(self.index.permutations[POS].count(self.txn, low, high, 1)? == 0)
    }

    /// The start of `span`, or its end, that holds about `rows` triples of a predicate.
    pub(crate) fn window(
        self,
        predicate: TermId,
        span: TimeSpan,
        rows: u64,
        from_end: bool,
    ) -> Result<TimeSpan> {
        let [_, [low, high]] = ranges(predicate, span);
        Ok(match self.index.permutations[POS].boundary(self.txn, low, high, rows, from_end)? {
            Some([_, first, _]) if from_end => TimeSpan { first, ..span },
            Some([_, last, _]) => TimeSpan { last, ..span },
            None => span,
        })
    }

    /// About how many subjects have one and the same object for this predicate.
    pub(crate) fn subjects_per_object(self, predicate: TermId) -> Result<f64> {
        let blocks = self.index.permutations[POS];
        let high = [predicate, u64::MAX, u64::MAX];
        let mut objects = 0;
        let mut next = 0;
        while objects < SAMPLED_OBJECTS
            && let Some([_, object, _]) =
                blocks.scan(self.txn, [predicate, next, 0], high).next().transpose()?
        {
            objects += 1;
            next = object + 1;
        }
        let rows = blocks.count(self.txn, [predicate, 0, 0], [predicate, next, 0], 1 << 17)?;
        Ok(rows as f64 / objects.max(1) as f64)
    }
}

/// Two ranges of POS, each as its first and last row: the triples of `predicate` whose objects are
/// in the dictionary, and those whose objects are instants in `span`.
pub(super) fn ranges(predicate: TermId, span: TimeSpan) -> [[Row; 2]; 2] {
    [(0, instants::FIRST - 1), (span.first, span.last)]
        .map(|(first, last)| [[predicate, first, 0], [predicate, last, u64::MAX]])
}
