//! Which of two events came later, when clocks go wrong and dates are vague.

use chrono::{DateTime, TimeDelta, Utc};

use crate::ledger::Rank;

pub(crate) type Instant = DateTime<Utc>;

/// A date without a zone may be this far ahead of the clock and still be today's.
const ZONE_ALLOWANCE: TimeDelta = TimeDelta::days(1);

/// When an event happened, as far as the store can tell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Moment {
    /// Its place in the journal.
    pub(super) rank: Rank,
    /// This store recorded it as it happened, so its place in the journal is its place in time.
    pub(super) is_live: bool,
    /// The first and the last instant that its date can mean. `None` if it is undated.
    pub(super) span: Option<(Instant, Instant)>,
}

impl Moment {
    /// Whether this surely came after `other`. The journal decides where it can, and dates only
    /// otherwise. In doubt the answer is no, so a date in the future is after nothing.
    pub(crate) fn is_after(self, other: Self, now: Instant) -> bool {
        if self.is_live && self.rank > other.rank {
            return true;
        }
        if other.is_live && other.rank >= self.rank {
            return false;
        }
        match (self.span, other.span) {
            (Some((start, _)), Some((_, end))) => start > end && start <= now,
            _ => false,
        }
    }

    /// Like [`is_after`](Self::is_after), but the same date will do.
    pub(super) fn is_not_before(self, other: Self, now: Instant) -> bool {
        // Let `other` end just before it starts, so that the same start counts as later.
        let start = other.span.map(|(start, _)| (start, start - TimeDelta::microseconds(1)));
        self.is_after(Self { span: start, ..other }, now)
    }

    /// Whether it is said to happen on a day that has not come yet.
    pub(crate) fn is_yet_to_come(self, now: Instant) -> bool {
        !self.is_live && self.span.is_some_and(|(start, _)| start > now + ZONE_ALLOWANCE)
    }

    /// Its start, unless that is in the future: a mistyped year must not put off the next check.
    pub(super) fn past_start(self, now: Instant) -> Option<Instant> {
        let (start, _) = self.span?;
        (start < now + ZONE_ALLOWANCE).then_some(start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn instant(day: &str) -> Instant {
        format!("{day}T00:00:00Z").parse().unwrap()
    }

    fn moment(rank: u64, is_live: bool, first: &str, last: &str) -> Moment {
        Moment { rank: (0, rank), is_live, span: Some((instant(first), instant(last))) }
    }

    fn live(rank: u64, day: &str) -> Moment {
        moment(rank, true, day, day)
    }

    fn dated(rank: u64, day: &str) -> Moment {
        moment(rank, false, day, day)
    }

    #[test]
    fn the_journal_orders_own_events_and_dates_order_the_rest() {
        let month = moment(2, false, "2024-03-01", "2024-03-31");
        let undated = Moment { span: None, ..month };
        let cases = [
            ("a clock that went back", live(2, "2001-01-01"), live(1, "2025-01-01"), true),
            ("a clock that ran ahead", live(1, "2025-06-01"), live(2, "2025-01-01"), false),
            ("imported out of order", dated(1, "2024-06-01"), dated(2, "2024-01-01"), true),
            ("a date in the future", dated(2, "2096-01-01"), live(1, "2025-01-01"), false),
            ("known beforehand", dated(1, "2025-06-01"), live(2, "2025-01-01"), false),
            ("within a vague date", live(1, "2024-03-15"), month, false),
            ("after a vague date", live(1, "2024-04-01"), month, true),
            ("recorded after an undated one", live(3, "2024-04-01"), undated, true),
            ("undated", undated, dated(1, "2020-01-01"), false),
        ];
        for (name, this, other, expected) in cases {
            assert_eq!(this.is_after(other, instant("2026-01-01")), expected, "{name}");
        }
    }
}
