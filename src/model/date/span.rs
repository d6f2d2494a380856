//! Lengths of time.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};

use crate::error::Problem;
use crate::text::counted;

/// A length of time as people write it: `90d`, `2h`, `1h30m`, `5 years`.
///
/// ```
/// let span: premistore::Span = "1h30m".parse()?;
/// assert_eq!(span.duration().as_secs(), 5400);
/// assert_eq!(span.in_words(), "90 minutes");
/// # Ok::<(), premistore::Problem>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Span {
    text: String,
    length: TimeDelta,
}

impl Span {
    /// Its length. [`Span`] has an example.
    pub fn duration(&self) -> Duration {
        self.length.to_std().unwrap_or_default()
    }

    pub(crate) fn length(&self) -> TimeDelta {
        self.length
    }

    /// Its length in the largest unit that measures it whole. [`Span`] has an example.
    pub fn in_words(&self) -> String {
        // A year and a month are as long as `humantime` takes them to be.
        const UNITS: [(i64, &str); 5] = [
            (31_557_600, "year"),
            (2_630_016, "month"),
            (86_400, "day"),
            (3600, "hour"),
            (60, "minute"),
        ];
        let seconds = self.length.num_seconds();
        let unit = UNITS.into_iter().find(|(length, _)| seconds > 0 && seconds % length == 0);
        let (length, name) = unit.unwrap_or((1, "second"));
        counted(seconds / length, name)
    }

    /// Whether it ends in a bare `m`, which is read as minutes.
    pub(crate) fn may_mean_months(&self) -> bool {
        let before_m = self.text.trim_end().strip_suffix('m');
        before_m.is_some_and(|rest| !rest.ends_with(char::is_alphabetic))
    }
}

impl FromStr for Span {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        if let Ok(duration) = humantime::parse_duration(text)
            && let Ok(length) = TimeDelta::from_std(duration)
            && length.num_days() < 365_000
        {
            return Ok(Self { text: text.to_owned(), length });
        }
        Err(Problem::new(format!(
            "{text:?} is not a length of time, such as 30min, 2h, 90d, 6months or 5y"
        )))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl TryFrom<String> for Span {
    type Error = Problem;

    fn try_from(text: String) -> Result<Self, Problem> {
        text.parse()
    }
}

impl From<Span> for String {
    fn from(span: Span) -> Self {
        span.text
    }
}
