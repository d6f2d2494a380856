//! Dates, exactly as precise as their source.

mod calendar;
mod parse;
mod span;
#[cfg(test)]
mod tests;

use std::fmt::{self, Write};
use std::str::FromStr;

use chrono::{
    DateTime, Datelike, Days, FixedOffset, Months, NaiveDate, NaiveDateTime, TimeDelta, TimeZone,
    Timelike, Utc,
};

pub use self::span::Span;
use crate::error::{Error, Problem, Result};
use crate::text::folded;

const YEAR_DIGITS: usize = 4;
/// XML Schema allows no zone further from UTC than 14 hours.
const LARGEST_OFFSET_SECONDS: i32 = 14 * 3600;

/// The zone in which a date that names none is placed on the time line.
pub(crate) type Zone = chrono_tz::Tz;

/// Which comes first in a date such as `03/04/2020`.
///
/// ```
/// use premistore::DateOrder;
///
/// assert_eq!("dmy".parse::<DateOrder>()?, DateOrder::DayFirst);
/// # Ok::<(), premistore::Problem>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum DateOrder {
    /// 3 April. Written `dmy`.
    #[serde(rename = "dmy")]
    DayFirst,
    /// 4 March. Written `mdy`.
    #[serde(rename = "mdy")]
    MonthFirst,
}

impl DateOrder {
    /// The order that `text` must be in, when only one gives a real date.
    pub(crate) fn shown_by(text: &str) -> Option<Self> {
        parse::order_shown(text)
    }
}

impl FromStr for DateOrder {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(Problem::new(format!("{text:?} is not a date order: use dmy or mdy"))),
        }
    }
}

/// What is known about how a document writes its dates.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct DateStyle {
    pub(crate) order: Option<DateOrder>,
    /// Whether a bare number may be an Excel serial number or a Unix time.
    pub(crate) numbers: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum DateError {
    Unreadable,
    /// The two things it could mean, such as "3 April or 4 March".
    Ambiguous(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Precision {
    Year,
    Month,
    Day,
    Time,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Date {
    /// The XML Schema form.
    text: String,
    precision: Precision,
    /// The earliest moment that it can mean, on the source's own clock.
    local: NaiveDateTime,
    offset: Option<FixedOffset>,
}

impl Date {
    pub(crate) fn parse(text: &str, style: DateStyle) -> Result<Self, DateError> {
        parse::date(text.trim(), style)
    }

    /// A date, or a period such as `2019/2020-06`: its start, and its end unless that is open.
    pub(crate) fn period(text: &str, style: DateStyle) -> Result<(Self, Option<Self>), DateError> {
        if let Some((start, end)) = split_period(text)
            && end.len() >= YEAR_DIGITS
            && !end.contains('/')
            && let Ok(start) = Self::parse(start, style)
        {
            if is_open(end) {
                return Ok((start, None));
            }
            if let Ok(end) = Self::parse(end, style) {
                return Ok((start, Some(end)));
            }
        }
        Ok((Self::parse(text, style)?, None))
    }

    /// A date, or the start of a period, even one whose end cannot be read.
    pub(crate) fn start_of(text: &str, style: DateStyle) -> Option<Self> {
        let start = || Self::parse(split_period(text)?.0, style).ok();
        Self::parse(text, style).ok().or_else(start)
    }

    /// Reads a date that a user gives for `option`: any that a document could have, `now`,
    /// `tomorrow` or `N days ago`.
    pub(crate) fn argument(option: &str, text: &str, order: Option<DateOrder>) -> Result<Self> {
        if let Some(date) = Self::relative_to_now(text) {
            return Ok(date);
        }
        Self::parse(text, DateStyle { order, numbers: false }).map_err(|error| {
            let message = match error {
                DateError::Unreadable => {
                    format!("{option}: {text:?} is not a date that can be read")
                }
                DateError::Ambiguous(readings) => format!("{option}: {text:?} could be {readings}"),
            };
            Error::argument(
                message,
                "write the year first, as in 2020-04-03 or 2020-04-03T14:30:00Z",
            )
        })
    }

    fn relative_to_now(text: &str) -> Option<Self> {
        let days_ago = match text {
            "now" => 0,
            "tomorrow" => -1,
            _ => text.strip_suffix(" days ago")?.parse().ok()?,
        };
        Self::at(Utc::now().checked_sub_signed(TimeDelta::try_days(days_ago)?)?)
    }

    /// `fraction` holds the digits after the seconds, and `zone` is `Z` or `±hh:mm`, or is empty.
    fn new(local: NaiveDateTime, precision: Precision, fraction: &str, zone: &str) -> Option<Self> {
        let year = local.year();
        // The bounds keep every zone's reading of it within four-digit years.
        if !(2..=9998).contains(&year) {
            return None;
        }
        let mut text = String::with_capacity(32);
        write!(text, "{year:04}-{:02}-{:02}", local.month(), local.day()).ok()?;
        match precision {
            Precision::Year => text.truncate("YYYY".len()),
            Precision::Month => text.truncate("YYYY-MM".len()),
            Precision::Day => {}
            Precision::Time => {
                write!(text, "T{:02}:{:02}:{:02}", local.hour(), local.minute(), local.second())
                    .ok()?
            }
        }
        let mut micros = 0;
        if !fraction.is_empty() {
            write!(text, ".{fraction}").ok()?;
            micros = format!("{fraction:0<6.6}").parse().ok()?;
        }
        text.push_str(zone);
        let offset = match zone {
            "" => None,
            "Z" => FixedOffset::east_opt(0),
            _ => {
                let offset: FixedOffset = zone.parse().ok()?;
                if offset.local_minus_utc().abs() > LARGEST_OFFSET_SECONDS {
                    return None;
                }
                Some(offset)
            }
        };
        let local = local.with_nanosecond(micros * 1000)?;
        Some(Self { text, precision, local, offset })
    }

    /// A moment in UTC, to the microsecond. `None` outside the years that dates can have.
    pub(crate) fn at(instant: DateTime<Utc>) -> Option<Self> {
        let micros = instant.timestamp_subsec_micros().min(999_999);
        let fraction = if micros == 0 { String::new() } else { format!("{micros:06}") };
        Self::new(instant.naive_utc(), Precision::Time, fraction.trim_end_matches('0'), "Z")
    }

    /// A file's time in seconds since 1970. Tools write 0 or 1 when they have no time to give.
    pub(crate) fn from_unix_file_time(seconds: u64) -> Option<Self> {
        let seconds = i64::try_from(seconds).ok().filter(|seconds| *seconds > 1)?;
        Self::at(DateTime::from_timestamp(seconds, 0)?)
    }

    /// A file's time as Windows counts it, in steps of 100 ns since 1601. Kept to the second.
    pub(crate) fn from_windows_file_time(steps: u64) -> Option<Self> {
        const SECONDS_FROM_1601_TO_1970: u64 = 11_644_473_600;
        Self::from_unix_file_time((steps / 10_000_000).checked_sub(SECONDS_FROM_1601_TO_1970)?)
    }

    /// A time on a clock whose zone is not known.
    pub(crate) fn from_clock(
        year: u16,
        month: u8,
        day: u8,
        hour: u8,
        minute: u8,
        second: u8,
    ) -> Option<Self> {
        let day = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
        let time = day.and_hms_opt(hour.into(), minute.into(), second.into())?;
        Self::new(time, Precision::Time, "", "")
    }

    /// The present moment. `None` only if the system clock is absurd.
    pub(crate) fn now() -> Option<Self> {
        Self::at(Utc::now())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    pub(crate) fn precision(&self) -> Precision {
        self.precision
    }

    /// Whether it gives a time of day, and not only a year, a month or a day.
    pub(crate) fn has_time(&self) -> bool {
        self.precision == Precision::Time
    }

    /// The earliest instant that the date can mean.
    pub(crate) fn earliest(&self, zone: Zone) -> DateTime<Utc> {
        self.placed(self.local, zone)
    }

    /// The first instant after all that the date can mean, so that `2020` covers December too.
    pub(crate) fn end(&self, zone: Zone) -> DateTime<Utc> {
        if self.has_time() && self.text.contains('.') {
            return self.placed(self.local + TimeDelta::microseconds(1), zone);
        }
        let next = match self.precision {
            Precision::Year => self.local.checked_add_months(Months::new(12)),
            Precision::Month => self.local.checked_add_months(Months::new(1)),
            Precision::Day => self.local.checked_add_days(Days::new(1)),
            Precision::Time => Some(self.local + TimeDelta::seconds(1)),
        };
        self.placed(next.unwrap_or(self.local), zone)
    }

    fn placed(&self, local: NaiveDateTime, zone: Zone) -> DateTime<Utc> {
        if let Some(offset) = self.offset {
            return (local - offset).and_utc();
        }
        // A time that the clocks skipped is placed at the first one after it that they showed.
        (0..=25 * 4)
            .map(|quarters| local + TimeDelta::minutes(15 * quarters))
            .find_map(|time| zone.from_local_datetime(&time).earliest())
            .map_or_else(|| local.and_utc(), |time| time.to_utc())
    }
}

/// The two sides of a period's `/`. A start shorter than a year is part of one date, as in `3/4/20`.
fn split_period(text: &str) -> Option<(&str, &str)> {
    text.split_once('/').filter(|(start, _)| start.len() >= YEAR_DIGITS)
}

/// Whether a start or an end date says that there is none.
pub(crate) fn is_open(date: &str) -> bool {
    ["", "open", "unknown", "unknownunknown"].contains(&folded(date).as_str())
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
