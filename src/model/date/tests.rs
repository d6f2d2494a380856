use super::*;

fn read(text: &str, order: Option<DateOrder>) -> Result<String, DateError> {
    Date::parse(text, DateStyle { order, numbers: true }).map(|date| date.to_string())
}

#[test]
fn a_date_keeps_its_precision_and_gains_no_zone() {
    let cases = [
        ("2016", "2016"),
        ("2016-05", "2016-05"),
        ("May 2016", "2016-05"),
        ("2016-05-26", "2016-05-26"),
        ("2016-05-26+02:00", "2016-05-26+02:00"),
        ("2016/5/26", "2016-05-26"),
        ("20160526", "2016-05-26"),
        ("26.05.2016", "2016-05-26"),
        ("03.04.2020", "2020-04-03"),
        ("26/05/2016", "2016-05-26"),
        ("5/26/16", "2016-05-26"),
        ("26-May-16", "2016-05-26"),
        ("May 26th, 2016", "2016-05-26"),
        ("Thursday, 26 May 2016", "2016-05-26"),
        ("42516", "2016-05-26"),
        ("42516.75", "2016-05-26T18:00:00"),
        ("1465240188", "2016-06-06T19:09:48Z"),
        ("1465240188500", "2016-06-06T19:09:48.5Z"),
        ("2016-06-06T19:09:48", "2016-06-06T19:09:48"),
        ("2016-06-06 19:09", "2016-06-06T19:09:00"),
        ("2016-06-06T19:09:48+00:00", "2016-06-06T19:09:48+00:00"),
        ("2016-06-06 19:09:48.1234567 -0400", "2016-06-06T19:09:48.1234567-04:00"),
        ("2016-06-06 19:09:48+02", "2016-06-06T19:09:48+02:00"),
        ("2016-06-06 19:09:48 UTC", "2016-06-06T19:09:48Z"),
        ("2016-06-06T24:00:00", "2016-06-07T00:00:00"),
        ("20160606T190948Z", "2016-06-06T19:09:48Z"),
        ("20160606190948", "2016-06-06T19:09:48"),
        ("2016:06:06 19:09:48-04:00", "2016-06-06T19:09:48-04:00"),
        ("5/20/15 12:43 AM", "2015-05-20T00:43:00"),
        ("1/22/23, 8:29\u{202f}PM", "2023-01-22T20:29:00"),
        ("Tue Sep 29 10:42:52 -0400 2009", "2009-09-29T10:42:52-04:00"),
        ("Mon Jun  6 19:09:48 EDT 2016", "2016-06-06T19:09:48-04:00"),
        ("Mon Jun  6 19:09:48 IST 2016", "2016-06-06T19:09:48"),
        ("Mon, 06 Jun 2016 19:09:48 GMT", "2016-06-06T19:09:48Z"),
    ];
    for (text, expected) in cases {
        assert_eq!(read(text, None).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn a_broken_date_is_unreadable_not_repaired() {
    let cases = [
        "",
        "OPEN",
        "2005-11--03T12:00:00",
        "2016-02-30",
        "2016-05-",
        "2016-05-26T25:00:00",
        "2016-05-26T10:00:00+25:00",
        "13/13/2020",
        "5/20/15 13:00 PM",
        "0000-00-00",
        "4E+13",
        "7",
    ];
    for text in cases {
        assert_eq!(read(text, None), Err(DateError::Unreadable), "{text}");
    }
}

#[test]
fn day_or_month_first_is_never_guessed() {
    assert_eq!(read("03/04/2020", None), Err(DateError::Ambiguous("3 April or 4 March".into())));
    assert_eq!(read("03/04/2020", Some(DateOrder::DayFirst)).unwrap(), "2020-04-03");
    assert_eq!(read("03/04/2020", Some(DateOrder::MonthFirst)).unwrap(), "2020-03-04");
    assert_eq!(read("04/04/2020", None).unwrap(), "2020-04-04");
    assert_eq!(DateOrder::shown_by("13/04/2020 10:00"), Some(DateOrder::DayFirst));
    assert_eq!(DateOrder::shown_by("04/04/2020"), None);
}

#[test]
fn a_date_without_a_zone_is_placed_in_the_stores_zone() {
    let new_york = Zone::America__New_York;
    let placed = |text| {
        let date = Date::parse(text, DateStyle::default()).unwrap();
        Date::at(date.earliest(new_york)).unwrap().to_string()
    };
    assert_eq!(placed("2016-05-26"), "2016-05-26T04:00:00Z");
    assert_eq!(placed("2016"), "2016-01-01T05:00:00Z");
    assert_eq!(placed("2016-05-26T10:00:00+02:00"), "2016-05-26T08:00:00Z");
    // The clocks showed 01:30 twice on 6 November, and skipped 02:30 on 13 March.
    assert_eq!(placed("2016-11-06T01:30:00"), "2016-11-06T05:30:00Z");
    assert_eq!(placed("2016-03-13T02:30:00"), "2016-03-13T07:00:00Z");
}

#[test]
fn a_period_has_a_start_and_may_have_an_end() {
    let cases = [
        ("2019/2020-06", "2019", Some("2020-06")),
        ("2019-03-01/OPEN", "2019-03-01", None),
        ("2019/03/01", "2019-03-01", None),
        ("2019/03", "2019-03", None),
    ];
    for (text, start, end) in cases {
        let period = Date::period(text, DateStyle::default()).unwrap();
        assert_eq!(period.0.as_str(), start);
        assert_eq!(period.1.as_ref().map(Date::as_str), end);
    }
    assert!(Date::period("2019/someday", DateStyle::default()).is_err());
    assert_eq!(Date::start_of("2019/someday", DateStyle::default()).unwrap().as_str(), "2019");
}

#[test]
fn file_times_count_from_their_systems_epoch() {
    let billennium = "2001-09-09T01:46:40Z";
    assert_eq!(Date::from_unix_file_time(1_000_000_000).unwrap().as_str(), billennium);
    assert_eq!(Date::from_windows_file_time(126_444_736_000_000_000).unwrap().as_str(), billennium);
    assert_eq!(Date::from_unix_file_time(0), None);
    assert_eq!(Date::from_clock(2001, 9, 9, 1, 46, 40).unwrap().as_str(), "2001-09-09T01:46:40");
    assert_eq!(Date::from_clock(2001, 2, 30, 0, 0, 0), None);
}

#[test]
fn a_day_with_a_zone_has_no_time() {
    for (text, has_time) in
        [("2016", false), ("2016-05-26+02:00", false), ("2016-05-26 00:00", true)]
    {
        assert_eq!(Date::parse(text, DateStyle::default()).unwrap().has_time(), has_time, "{text}");
    }
}
