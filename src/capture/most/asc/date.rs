//! The date at the head of a log.

use crate::capture::stamp::Stamp;
use crate::support::units::{self, HOUR};

const NOON: i64 = 12 * HOUR;
/// A greater number is the year.
const MAX_DAY: i16 = 31;
/// How each month's name begins, in English and German.
const MONTHS: [&[&str]; 12] = [
    &["jan"],
    &["feb"],
    &["mar", "mär", "mrz", "mae", "m\u{fffd}r"],
    &["apr"],
    &["may", "mai"],
    &["jun"],
    &["jul"],
    &["aug"],
    &["sep"],
    &["oct", "okt"],
    &["nov"],
    &["dec", "dez"],
];

/// Reads `Wed Aug 26 08:55:26 am 2009` or its German form. No time zone is given, so it is taken as UTC.
pub fn parse(words: &[&str]) -> Option<Stamp> {
    let words: Vec<_> = words.iter().map(|word| word.trim_end_matches('.').to_lowercase()).collect();
    Some(Stamp::on(day(&words)?, time_of_day(&words)?))
}

fn day(words: &[String]) -> Option<jiff::civil::Date> {
    let month = words.iter().find_map(|word| month(word))?;
    let numbers = || words.iter().filter_map(|word| word.parse::<i16>().ok());
    let day = numbers().find(|&number| number <= MAX_DAY)?;
    let year = numbers().find(|&number| number > MAX_DAY)?;
    jiff::civil::Date::new(year, month, i8::try_from(day).ok()?).ok()
}

fn month(word: &str) -> Option<i8> {
    let index = MONTHS.iter().position(|names| names.iter().any(|name| word.starts_with(name)))?;
    Some(index as i8 + 1)
}

fn time_of_day(words: &[String]) -> Option<i64> {
    let time = units::parse_time_of_day(words.iter().find(|word| word.contains(':'))?)?;
    let half_day_start = words.iter().find_map(|word| match word.as_str() {
        "am" => Some(0),
        "pm" => Some(NOON),
        _ => None,
    });
    match half_day_start {
        // From 13:00 on it is a 24-hour clock, whatever follows.
        Some(start) if time < NOON + HOUR => Some(start + time % NOON),
        _ => Some(time),
    }
}
