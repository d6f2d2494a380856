//! Reading a year, a month or a day from words and numbers, as in `Thursday, 26th of May 2016`.

use chrono::NaiveDate;

use super::{DateError, DateOrder, Precision, YEAR_DIGITS};

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/// What the words of a date say, before it is known which number is which.
struct DateWords<'t> {
    /// The number of the month, if a word names it.
    month: Option<String>,
    numbers: Vec<&'t str>,
}

impl<'t> DateWords<'t> {
    /// `None` if a word is no number, month or weekday.
    fn read(text: &'t str) -> Option<Self> {
        // A doubled or a dangling dash marks a part that was lost.
        if text.contains("--") || text.starts_with('-') || text.ends_with(['-', '/', ':']) {
            return None;
        }
        let mut words = Self { month: None, numbers: Vec::new() };
        for word in text.split([' ', ',', '.', '/', '-', ':']).filter(|word| !word.is_empty()) {
            let ordinal =
                ["st", "nd", "rd", "th"].iter().find_map(|ending| word.strip_suffix(ending));
            let digits = ordinal.unwrap_or(word);
            if (1..=8).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit()) {
                words.numbers.push(digits);
            } else if words.month.is_none()
                && let Some(index) = position_of(word, &MONTHS)
            {
                words.month = Some((index + 1).to_string());
            } else if position_of(word, &WEEKDAYS).is_none() && word != "of" {
                return None;
            }
        }
        Some(words)
    }
}

/// The one of `names` that `word` is, or is at least the first three letters of.
fn position_of(word: &str, names: &[&str]) -> Option<usize> {
    if word.len() < 3 {
        return None;
    }
    names.iter().position(|name| {
        name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
    })
}

/// The first day that `text` can mean, and how precise it is.
pub(super) fn calendar_date(
    text: &str,
    order: Option<DateOrder>,
) -> Result<(NaiveDate, Precision), DateError> {
    let words = DateWords::read(text).ok_or(DateError::Unreadable)?;
    let is_year = |number: &str| number.len() == YEAR_DIGITS;
    let (found, precision) = match (words.month.as_deref(), words.numbers.as_slice()) {
        (None, [year]) if is_year(year) => (date(year, "1", "1"), Precision::Year),
        (None, [all]) if all.len() == 8 => (date(&all[..4], &all[4..6], &all[6..]), Precision::Day),
        (None, [year, month] | [month, year]) if is_year(year) => {
            (date(year, month, "1"), Precision::Month)
        }
        (Some(month), [year]) if is_year(year) => (date(year, month, "1"), Precision::Month),
        (None, [year, month, day]) if is_year(year) => (date(year, month, day), Precision::Day),
        (Some(month), [year, day]) if is_year(year) => (date(year, month, day), Precision::Day),
        (Some(month), [day, year]) => (date(year, month, day), Precision::Day),
        (None, [first, second, year]) => {
            let order = match order {
                // Those who write dates with dots put the day first.
                None if text.contains('.') => Some(DateOrder::DayFirst),
                order => order,
            };
            let day_first = date(year, second, first);
            let month_first = date(year, first, second);
            (either_order(day_first, month_first, order)?, Precision::Day)
        }
        _ => return Err(DateError::Unreadable),
    };
    Ok((found.ok_or(DateError::Unreadable)?, precision))
}

fn either_order(
    day_first: Option<NaiveDate>,
    month_first: Option<NaiveDate>,
    order: Option<DateOrder>,
) -> Result<Option<NaiveDate>, DateError> {
    match order {
        Some(DateOrder::DayFirst) => Ok(day_first),
        Some(DateOrder::MonthFirst) => Ok(month_first),
        None => match (day_first, month_first) {
            (Some(one), Some(other)) if one != other => {
                let readings = format!("{} or {}", one.format("%-d %B"), other.format("%-d %B"));
                Err(DateError::Ambiguous(readings))
            }
            _ => Ok(day_first.or(month_first)),
        },
    }
}

fn date(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    if month.len() > 2 || day.len() > 2 {
        return None;
    }
    let number: i32 = year.parse().ok()?;
    // Two digits are read as POSIX does: 69 is 1969, and 68 is 2068.
    let year = match year.len() {
        YEAR_DIGITS => number,
        2 if number >= 69 => 1900 + number,
        2 => 2000 + number,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month.parse().ok()?, day.parse().ok()?)
}
