//! Reading dates as standards, programs, spreadsheets and people write them.
//!
//! The date crates parse one given format, or fill in what is missing. An archive has to keep
//! the source's precision and must not guess a zone or an order, so the reading is done here.
//!
//! A text is tried as plain ISO 8601, then as a number, and then it is cut into a calendar date and
//! a time. `Mon Jun  6 19:09:48 EDT 2016` is cut into `Mon Jun  6 2016`, which `calendar` reads word
//! by word, and `19:09:48 EDT`. Together they give `2016-06-06T19:09:48-04:00`.

use std::sync::LazyLock;

use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta};
use regex::{Captures, Regex};

use super::calendar::calendar_date;
use super::{Date, DateError, DateOrder, DateStyle, Precision};

/// Abbreviations with one meaning, or one fixed by RFC 5322.
const ZONES: [(&str, &str); 17] = [
    ("Z", "Z"),
    ("UT", "Z"),
    ("UTC", "Z"),
    ("GMT", "Z"),
    ("EST", "-05:00"),
    ("EDT", "-04:00"),
    ("CST", "-06:00"),
    ("CDT", "-05:00"),
    ("MST", "-07:00"),
    ("MDT", "-06:00"),
    ("PST", "-08:00"),
    ("PDT", "-07:00"),
    ("CET", "+01:00"),
    ("CEST", "+02:00"),
    ("EET", "+02:00"),
    ("EEST", "+03:00"),
    ("JST", "+09:00"),
];

fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("the date patterns are constants that the tests compile")
}

/// A date, a time of day, and what follows (in `ctime` style, the year).
static WITH_TIME: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?x-u) ^(?<date>[\ -~]*?[0-9A-Za-z])\.? (?:T|_|,?\ +(?:at\ )?)
          (?<hour>\d{1,2}):(?<minute>\d\d) (?::(?<second>\d\d) (?:[.,](?<fraction>\d+))?)?
          (?:\ *(?<half>[AaPp])\.?[Mm]\.?)?
          (?:\ *(?<name>[A-Z]{1,5}|z))? (?:\ *(?<offset>[+-]\d{1,2}(?::?\d\d)?))?
          (?:\ +\([A-Za-z\ ]+\))? (?:\ +(?<year>\d{4}))?$",
    )
});
static COMPACT: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?x-u) ^(?<date>(?:19|20)\d{6}) [T\ _-]? (?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)?
          (?:[.,](?<fraction>\d+))? (?<name>Z)? (?<offset>[+-]\d\d(?::?\d\d)?)?$",
    )
});

pub(super) fn date(text: &str, style: DateStyle) -> Result<Date, DateError> {
    if let Some(date) = iso(text) {
        return Ok(date);
    }
    if style.numbers
        && let Some(date) = number(text)
    {
        return Ok(date);
    }
    let text = plain_spaces(text);
    let Some(time) = WITH_TIME.captures(&text).or_else(|| COMPACT.captures(&text)) else {
        let (text, zone) = without_zone(&text);
        let (day, precision) = calendar_date(text, style.order)?;
        return Date::new(day.into(), precision, "", zone).ok_or(DateError::Unreadable);
    };
    let year = time.name("year").map_or(String::new(), |year| format!(" {}", year.as_str()));
    match calendar_date(&format!("{}{year}", &time["date"]), style.order)? {
        (day, Precision::Day) => with_time(day, &time).ok_or(DateError::Unreadable),
        _ => Err(DateError::Unreadable),
    }
}

pub(super) fn order_shown(text: &str) -> Option<DateOrder> {
    // Nearly every date starts with its year, and shows nothing.
    if text.bytes().take(4).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let read = |order| date(text.trim(), DateStyle { order: Some(order), numbers: false }).is_ok();
    match (read(DateOrder::DayFirst), read(DateOrder::MonthFirst)) {
        (true, false) => Some(DateOrder::DayFirst),
        (false, true) => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

/// Java and Excel put no-break spaces before AM and PM.
fn plain_spaces(text: &str) -> String {
    text.chars().map(|c| if c.is_whitespace() { ' ' } else { c }).collect()
}

/// `2016-06-06` and `2016-06-06T19:09:48Z`, which most dates are, without the cost of a pattern.
fn iso(text: &str) -> Option<Date> {
    const SHAPE: &[u8] = b"0000-00-00T00:00:00Z";
    let fits = |(byte, model): (u8, &u8)| match model {
        b'0' => byte.is_ascii_digit(),
        _ => byte == *model,
    };
    if !matches!(text.len(), 10 | 19 | 20) || !text.bytes().zip(SHAPE).all(fits) {
        return None;
    }
    let field = |at: usize, digits: usize| text.get(at..at + digits)?.parse::<u32>().ok();
    let day = NaiveDate::from_ymd_opt(field(0, 4)? as i32, field(5, 2)?, field(8, 2)?)?;
    if text.len() == 10 {
        return Date::new(day.into(), Precision::Day, "", "");
    }
    let time = day.and_hms_opt(field(11, 2)?, field(14, 2)?, field(17, 2)?)?;
    Date::new(time, Precision::Time, "", &text[19..])
}

/// An Excel serial number (five digits) or a Unix time (nine or ten; thirteen in milliseconds).
fn number(text: &str) -> Option<Date> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let value: i64 = whole.parse().ok()?;
    match whole.len() {
        // Day 73,051 is the first of the year 2100.
        5 if value < 73_051 => {
            let share: f64 = format!("0.{fraction}0").parse().ok()?;
            let start = NaiveDate::from_ymd_opt(1899, 12, 30)?.and_time(NaiveTime::MIN);
            let seconds = value * 86_400 + (share * 86_400.0).round() as i64;
            let precision = if share == 0.0 { Precision::Day } else { Precision::Time };
            Date::new(start + TimeDelta::seconds(seconds), precision, "", "")
        }
        // From 2000000000 up it is 2033, and far more likely YYYYMMDDHH.
        9 | 10 if value < 1_990_000_000 => {
            let time = DateTime::from_timestamp(value, 0)?.naive_utc();
            Date::new(time, Precision::Time, fraction, "Z")
        }
        13 if fraction.is_empty() => Date::at(DateTime::from_timestamp_millis(value)?),
        _ => None,
    }
}

/// Splits the zone off an XML Schema date such as `2016-06-06+02:00`.
fn without_zone(text: &str) -> (&str, &str) {
    let is_offset =
        |zone: &str| zone.len() == 6 && zone.starts_with(['+', '-']) && zone.find(':') == Some(3);
    match text.split_at_checked(10) {
        Some((day, zone)) if iso(day).is_some() && (zone == "Z" || is_offset(zone)) => (day, zone),
        _ => (text, ""),
    }
}

fn with_time(day: NaiveDate, time: &Captures<'_>) -> Option<Date> {
    let text = |name| time.name(name).map_or("", |found| found.as_str());
    let hour: u32 = text("hour").parse().ok()?;
    let hour = match text("half") {
        "" => hour,
        _ if !(1..=12).contains(&hour) => return None,
        "A" | "a" => hour % 12,
        _ => hour % 12 + 12,
    };
    let minute = text("minute").parse().ok()?;
    let second = text("second").parse().unwrap_or(0);
    let local = match (hour, minute, second) {
        (24, 0, 0) => day.succ_opt()?.into(),
        _ => day.and_hms_opt(hour, minute, second)?,
    };
    let zone = match text("offset").split_at_checked(1) {
        Some((sign, digits)) => {
            let digits = digits.replace(':', "");
            let (hours, minutes) =
                digits.split_at(if digits.len() > 2 { digits.len() - 2 } else { digits.len() });
            format!("{sign}{hours:0>2}:{minutes:0>2}")
        }
        // An abbreviation with several meanings gives no zone, rather than a wrong one.
        None => ZONES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text("name")))
            .map_or(String::new(), |(_, zone)| (*zone).to_owned()),
    };
    Date::new(local, Precision::Time, text("fraction"), &zone)
}
