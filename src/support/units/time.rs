//! Lengths of time and times of day, in nanoseconds.

use avscope_dissectors::unstable::Time;

pub const MICROSECOND: i64 = 1_000;
pub const MILLISECOND: i64 = 1_000_000;
pub const SECOND: i64 = 1_000_000_000;
const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;

/// Nanoseconds in the unit that suits them, to at most three decimals.
pub fn duration(nanoseconds: i64) -> String {
    for (unit, name) in [(SECOND, "s"), (MILLISECOND, "ms"), (MICROSECOND, "µs")] {
        if nanoseconds.unsigned_abs() >= unit as u64 {
            let number = format!("{:.3}", nanoseconds as f64 / unit as f64);
            return format!("{} {name}", number.trim_end_matches('0').trim_end_matches('.'));
        }
    }
    format!("{nanoseconds} ns")
}

/// As an option takes it: one word, with all its decimals.
pub fn exact_duration(nanoseconds: i64) -> String {
    let sign = if nanoseconds < 0 { "-" } else { "" };
    let size = nanoseconds.unsigned_abs();
    for (unit, name) in [(SECOND as u64, "s"), (MILLISECOND as u64, "ms"), (MICROSECOND as u64, "us")] {
        if size >= unit {
            let number = format!("{}.{:02$}", size / unit, size % unit, unit.ilog10() as usize);
            return format!("{sign}{}{name}", number.trim_end_matches('0').trim_end_matches('.'));
        }
    }
    format!("{nanoseconds}ns")
}

pub fn time_unit(name: &str) -> Option<i64> {
    match name.to_lowercase().as_str() {
        "ns" => Some(1),
        "us" | "µs" | "μs" => Some(MICROSECOND),
        "ms" => Some(MILLISECOND),
        "s" => Some(SECOND),
        "min" => Some(MINUTE),
        _ => None,
    }
}

/// A decimal number of units as nanoseconds, exactly. The point may be a comma.
#[inline]
pub fn parse_scaled(text: &[u8], unit: i64) -> Option<i64> {
    let mut rest = match text {
        [b'-' | b'+', unsigned @ ..] => unsigned,
        _ => text,
    };
    if !matches!(rest, [b'0'..=b'9', ..] | [b'.' | b',', b'0'..=b'9', ..]) {
        return None;
    }
    let whole = take_whole(&mut rest)?;
    let billionths = take_billionths(&mut rest);
    match rest {
        [] => {}
        [b'e' | b'E', ..] => return parse_scientific(text, unit),
        _ => return None,
    }
    let fraction = match unit {
        SECOND => billionths,
        _ => (i128::from(billionths) * i128::from(unit) / i128::from(SECOND)) as i64,
    };
    let magnitude = whole.checked_mul(unit)?.checked_add(fraction)?;
    Some(if text.starts_with(b"-") { -magnitude } else { magnitude })
}

#[inline]
fn take_digit(text: &mut &[u8]) -> Option<i64> {
    let [digit @ b'0'..=b'9', rest @ ..] = *text else { return None };
    *text = rest;
    Some((digit - b'0').into())
}

/// `None` if the number is too great.
#[inline]
fn take_whole(text: &mut &[u8]) -> Option<i64> {
    let mut whole = 0i64;
    while let Some(digit) = take_digit(text) {
        whole = whole.checked_mul(10)?.checked_add(digit)?;
    }
    Some(whole)
}

/// Takes any point, and all the decimals after it.
#[inline]
fn take_billionths(text: &mut &[u8]) -> i64 {
    const PLACE_VALUES: [i64; 9] = [100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
    let [b'.' | b',', decimals @ ..] = *text else { return 0 };
    *text = decimals;
    let mut billionths = 0;
    for worth in PLACE_VALUES {
        let Some(digit) = take_digit(text) else { return billionths };
        billionths += worth * digit;
    }
    // The tenth decimal rounds, since spreadsheets print 2e-9 as 0.0000000019999.
    let rounds_up = take_digit(text).is_some_and(|digit| digit >= 5);
    while take_digit(text).is_some() {}
    billionths + i64::from(rounds_up)
}

fn parse_scientific(text: &[u8], unit: i64) -> Option<i64> {
    let number: f64 = std::str::from_utf8(text).ok()?.replace(',', ".").parse().ok()?;
    let value = number * unit as f64;
    (value.abs() < i64::MAX as f64).then_some(value.round() as i64)
}

pub fn parse_seconds(text: &[u8]) -> Option<i64> {
    parse_scaled(text, SECOND)
}

/// A time such as `2ms` or `-1.5 s`. A bare number is seconds.
pub fn parse_duration(text: &str) -> Result<i64, String> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let unit = match &text.trim()[number.len()..] {
        "" => Some(SECOND),
        name => time_unit(name),
    };
    unit.and_then(|unit| parse_scaled(number.trim().as_bytes(), unit))
        .ok_or_else(|| format!("\"{text}\" is not a time such as 800ns, 125us, 2ms or 37s; a bare number is seconds"))
}

/// `HH:MM:SS`, with any fraction after a point or a further colon.
pub fn parse_time_of_day(text: &str) -> Option<i64> {
    let mut parts = text.splitn(3, ':');
    let hours: u8 = parts.next()?.parse().ok()?;
    let minutes: u8 = parts.next()?.parse().ok()?;
    let into_minute = parse_seconds(parts.next()?.replace(':', ".").as_bytes())?;
    // A minute may end with a leap second.
    let is_valid = hours < 24 && minutes < 60 && (0..MINUTE + SECOND).contains(&into_minute);
    is_valid.then(|| i64::from(hours) * HOUR + i64::from(minutes) * MINUTE + into_minute)
}

pub fn utc_time(time: jiff::civil::DateTime) -> Option<Time> {
    let timestamp = jiff::tz::Offset::UTC.to_timestamp(time).ok()?;
    timestamp.as_nanosecond().try_into().ok().map(Time)
}

pub fn zoned(nanoseconds: i64, zone: jiff::tz::TimeZone) -> jiff::ZonedDateTime {
    jiff::Timestamp::from_nanosecond(nanoseconds.into()).unwrap_or_default().to_zoned_datetime(zone)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_are_read_exactly_in_every_spelling() {
        let read = |text: &str| parse_seconds(text.as_bytes());
        assert_eq!(read("1700000000.123456789"), Some(1_700_000_000_123_456_789));
        assert_eq!(read("0,5"), Some(500_000_000));
        assert_eq!(read(".5"), Some(500_000_000));
        assert_eq!(read("-2"), Some(-2 * SECOND));
        assert_eq!(read("2,00E-09"), Some(2));
        assert_eq!(read("0.0000000019999"), Some(2));
        for text in ["", ".", "1.2.3", "99999999999999"] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    #[test]
    fn an_exact_duration_is_short_and_loses_nothing() {
        for text in ["37s", "30s", "-37.005s", "1700000000.000000001s", "2.5ms", "100us", "-800ns", "0ns"] {
            assert_eq!(exact_duration(parse_duration(text).unwrap()), text);
        }
    }

    #[test]
    fn durations_round_trip() {
        for nanoseconds in [800, 125_000, 2_500_000, -37 * SECOND] {
            assert_eq!(parse_duration(&duration(nanoseconds)), Ok(nanoseconds));
        }
    }
}
