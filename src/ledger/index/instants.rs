//! UTC instants that are their own term numbers.
//!
//! They need no dictionary entry, and the permutations hold them in time order. Only the one
//! spelling that can be rebuilt from the number is treated so: literals come back as stored.

use std::fmt::Write;

use chrono::{DateTime, Datelike, NaiveDate, Timelike};

/// Term numbers from here up are instants.
pub(super) const FIRST: u64 = 1 << 61;
/// Microseconds from the year 1 to 1970.
const EPOCH: i64 = 62_135_596_800_000_000;
const SUFFIX: &str = "Z\"^^<http://www.w3.org/2001/XMLSchema#dateTime>";

/// The number of the literal with this N-Triples text, if it is an instant in canonical form.
pub(super) fn encode(text: &str) -> Option<u64> {
    let (clock, fraction) = text.strip_prefix('"')?.strip_suffix(SUFFIX)?.split_at_checked(19)?;
    let separators = [(4, b'-'), (7, b'-'), (10, b'T'), (13, b':'), (16, b':')];
    if !separators.iter().all(|&(at, byte)| clock.as_bytes()[at] == byte) {
        return None;
    }
    let micros = match fraction.strip_prefix('.') {
        None if fraction.is_empty() => 0,
        Some(places) if (1..=6).contains(&places.len()) && !places.ends_with('0') => {
            digits(places)? * 10_u32.pow(6 - places.len() as u32)
        }
        _ => return None,
    };
    let field = |start: usize, end: usize| digits(clock.get(start..end)?);
    let year = field(0, 4).filter(|year| *year > 0)?;
    let instant = NaiveDate::from_ymd_opt(year as i32, field(5, 7)?, field(8, 10)?)?
        .and_hms_micro_opt(field(11, 13)?, field(14, 16)?, field(17, 19)?, micros)?;
    Some(FIRST + (instant.and_utc().timestamp_micros() + EPOCH) as u64)
}

/// The number of the instant so many microseconds after 1970, or of the nearest that has one.
pub(super) fn at(micros: i64) -> u64 {
    FIRST + micros.saturating_add(EPOCH).clamp(0, 1 << 60) as u64
}

fn digits(text: &str) -> Option<u32> {
    text.chars().try_fold(0, |number, c| Some(number * 10 + c.to_digit(10)?))
}

/// Appends the N-Triples text of the instant with this number.
pub(super) fn decode(id: u64, out: &mut String) -> Option<()> {
    let at = DateTime::from_timestamp_micros(i64::try_from(id - FIRST).ok()? - EPOCH)?.naive_utc();
    let year = at.year();
    let month = at.month();
    let day = at.day();
    let hour = at.hour();
    let minute = at.minute();
    let second = at.second();
    write!(out, "\"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}").ok()?;
    if at.nanosecond() != 0 {
        write!(out, ".{:06}", at.nanosecond() / 1000).ok()?;
        out.truncate(out.trim_end_matches('0').len());
    }
    out.push_str(SUFFIX);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn literal(value: &str) -> String {
        format!("\"{value}\"^^<http://www.w3.org/2001/XMLSchema#dateTime>")
    }

    #[test]
    fn canonical_instants_keep_their_text_and_their_order() {
        let values = [
            "0001-01-01T00:00:00Z",
            "1969-12-31T23:59:59.999999Z",
            "2016-06-06T19:09:40Z",
            "2016-06-06T19:09:40.05Z",
            "9999-12-31T23:59:59Z",
        ];
        let ids = values.map(|value| encode(&literal(value)).unwrap());
        assert!(ids.is_sorted());
        for (id, value) in ids.into_iter().zip(values) {
            let mut text = String::new();
            decode(id, &mut text).unwrap();
            assert_eq!(text, literal(value));
        }
    }

    #[test]
    fn other_spellings_are_left_to_the_dictionary() {
        for value in [
            "2016-06-06T19:09:48+00:00",
            "2016-06-06T19:09:48.50Z",
            "2016-06-06T19:09:48.1234567Z",
            "2016-06-06T24:00:00Z",
            "2016-12-31T23:59:60Z",
            "2016-02-30T00:00:00Z",
            "+016-06-06T19:09:48Z",
        ] {
            assert_eq!(encode(&literal(value)), None, "{value}");
        }
    }
}
