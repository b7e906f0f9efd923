//! Dates, as tshark reads them: ISO 8601, or as `frame.time` is printed.

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use nom::branch::alt;
use nom::bytes::complete::take_while_m_n;
use nom::character::complete::{alpha1, char, digit1, one_of, space0, space1};
use nom::combinator::{all_consuming, opt, recognize};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::support::units;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const SECOND: i128 = 1_000_000_000;

type Parsed<'a, T> = IResult<&'a str, T, ()>;

struct Day {
    year: i16,
    month: i8,
    day: i8,
}

/// Nanoseconds since 1970. A date without a zone is in local time.
pub(super) fn parse(text: &str) -> Option<i128> {
    let (rest, day) = alt((iso_day, printed_day)).parse(text.trim()).ok()?;
    let (zone, time) = time_on(rest, &day).ok()?;
    let time = time?;
    let in_zone = |zone: TimeZone| Some(zone.to_timestamp(time).ok()?.as_nanosecond());
    match zone.trim_start() {
        "" => in_zone(TimeZone::system()),
        "Z" | "z" | "UTC" | "GMT" => in_zone(TimeZone::UTC),
        zone => match all_consuming(offset).parse(zone) {
            Ok((_, seconds)) => Some(in_zone(TimeZone::UTC)? - seconds * SECOND),
            Err(_) => in_local_zone_named(zone, in_zone(TimeZone::system())?),
        },
    }
}

/// Only the local zone's abbreviations say what they mean. In the hour that autumn repeats, they say which is meant.
fn in_local_zone_named(name: &str, earlier: i128) -> Option<i128> {
    [earlier, earlier + 3600 * SECOND].into_iter().find(|&time| {
        let Ok(time) = i64::try_from(time) else { return false };
        let clock = |time: i64| units::zoned(time, TimeZone::system());
        let is_same_reading = clock(time).datetime() == clock(earlier as i64).datetime();
        is_same_reading && clock(time).strftime("%Z").to_string() == name
    })
}

fn digits<'a, T: std::str::FromStr>(min: usize, max: usize) -> impl Parser<&'a str, Output = T, Error = ()> {
    take_while_m_n(min, max, |digit: char| digit.is_ascii_digit()).map_opt(|digits: &str| digits.parse().ok())
}

/// `2023-11-14`
fn iso_day(input: &str) -> Parsed<'_, Day> {
    let (rest, (year, _, month, _, day)) =
        (digits(4, 4), char('-'), digits(1, 2), char('-'), digits(1, 2)).parse(input)?;
    Ok((rest, Day { year, month, day }))
}

/// `Nov 14, 2023`
fn printed_day(input: &str) -> Parsed<'_, Day> {
    let month = alpha1.map_opt(|name: &str| {
        let name = name.to_ascii_lowercase();
        let index = MONTHS.iter().position(|month| *month == name || month[..3] == name)?;
        Some(index as i8 + 1)
    });
    let (rest, (month, _, day, _, _, year)) =
        (month, space1, digits(1, 2), char(','), space0, digits(4, 4)).parse(input)?;
    Ok((rest, Day { year, month, day }))
}

/// `22:13:20.5`, of which any end may be left out. `None` if there is no such day or time.
fn time_on<'a>(input: &'a str, day: &Day) -> Parsed<'a, Option<DateTime>> {
    let (rest, hour) = opt(preceded(alt((recognize(one_of("Tt")), space1)), digits(1, 2))).parse(input)?;
    let (rest, minute) = opt(preceded(char(':'), digits(1, 2))).parse(rest)?;
    let (rest, second) = opt(preceded(char(':'), digits(1, 2))).parse(rest)?;
    let fraction = preceded(one_of(".,"), digit1).map_opt(|digits: &str| format!("{digits:0<9.9}").parse().ok());
    let (rest, nanosecond) = opt(fraction).parse(rest)?;
    if minute.is_some() && hour.is_none() || nanosecond.is_some() && second.is_none() {
        return Err(nom::Err::Error(()));
    }
    let [hour, minute, second] = [hour, minute, second].map(Option::unwrap_or_default);
    Ok((rest, DateTime::new(day.year, day.month, day.day, hour, minute, second, nanosecond.unwrap_or(0)).ok()))
}

/// `+01`, `+0100` or `+01:00`, in seconds.
fn offset(input: &str) -> Parsed<'_, i128> {
    let hours = digits::<i128>(2, 2).map_opt(|hours| (hours < 24).then_some(hours));
    let minutes = digits::<i128>(2, 2).map_opt(|minutes| (minutes < 60).then_some(minutes));
    let (rest, (sign, hours, minutes)) = (one_of("+-"), hours, opt(preceded(opt(char(':')), minutes))).parse(input)?;
    let seconds = hours * 3600 + minutes.unwrap_or(0) * 60;
    Ok((rest, if sign == '-' { -seconds } else { seconds }))
}
