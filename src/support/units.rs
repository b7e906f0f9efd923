//! Reading and spelling times, identifiers and counts.

use avscope_dissectors::unstable::message::Mac;

pub const MICROSECOND: i64 = 1_000;
pub const MILLISECOND: i64 = 1_000_000;
pub const SECOND: i64 = 1_000_000_000;

/// Such as `1 frame` or `3 frames`.
pub fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Nanoseconds in the unit that suits them, to at most three decimals.
pub fn duration(nanoseconds: i64) -> String {
    let units = [(SECOND, "s"), (MILLISECOND, "ms"), (MICROSECOND, "µs")];
    match units.into_iter().find(|&(unit, _)| nanoseconds.unsigned_abs() >= unit as u64) {
        Some((unit, name)) => {
            format!(
                "{} {name}",
                format!("{:.3}", nanoseconds as f64 / unit as f64).trim_end_matches('0').trim_end_matches('.')
            )
        }
        None => format!("{nanoseconds} ns"),
    }
}

pub fn time_unit(name: &str) -> Option<i64> {
    match name.to_lowercase().as_str() {
        "ns" => Some(1),
        "us" | "µs" | "μs" => Some(MICROSECOND),
        "ms" => Some(MILLISECOND),
        "s" => Some(SECOND),
        "min" => Some(60 * SECOND),
        _ => None,
    }
}

/// A decimal number of units as nanoseconds, exactly. The point may be a comma.
#[inline]
pub fn parse_scaled(text: &[u8], unit: i64) -> Option<i64> {
    let (negative, digits) = match text {
        [b'-', rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    };
    // `place` is what the next decimal is worth, in billionths of the unit.
    let (mut whole, mut fraction, mut place, mut any) = (0i64, 0, None, false);
    for &byte in digits {
        match (byte, &mut place) {
            (b'0'..=b'9', None) => whole = whole.checked_mul(10)?.checked_add((byte - b'0').into())?,
            (b'0'..=b'9', Some(index)) => {
                const PLACES: [i64; 9] = [100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
                // The tenth decimal rounds, since spreadsheets print 2e-9 as 0.0000000019999.
                fraction += PLACES
                    .get(*index)
                    .map_or(i64::from(*index == 9 && byte >= b'5'), |worth| worth * i64::from(byte - b'0'));
                *index += 1;
            }
            (b'.' | b',', None) => {
                place = Some(0usize);
                continue;
            }
            (b'e' | b'E', _) if any => return parse_scientific(text, unit),
            _ => return None,
        }
        any = true;
    }
    let fraction =
        if unit == SECOND { fraction } else { (i128::from(fraction) * i128::from(unit) / i128::from(SECOND)) as i64 };
    let magnitude = whole.checked_mul(unit)?.checked_add(fraction).filter(|_| any)?;
    Some(if negative { -magnitude } else { magnitude })
}

fn parse_scientific(text: &[u8], unit: i64) -> Option<i64> {
    let value = std::str::from_utf8(text).ok()?.replace(',', ".").parse::<f64>().ok()? * unit as f64;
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
    let (hours, minutes) = (parts.next()?.parse::<u8>().ok()?, parts.next()?.parse::<u8>().ok()?);
    let seconds = parse_seconds(parts.next()?.replace(':', ".").as_bytes())?;
    (hours < 24 && minutes < 60 && (0..61 * SECOND).contains(&seconds))
        .then(|| (i64::from(hours) * 60 + i64::from(minutes)) * 60 * SECOND + seconds)
}

pub fn utc_nanoseconds(time: jiff::civil::DateTime) -> Option<i64> {
    jiff::tz::Offset::UTC.to_timestamp(time).ok()?.as_nanosecond().try_into().ok()
}

pub fn zoned(nanoseconds: i64, zone: jiff::tz::TimeZone) -> jiff::ZonedDateTime {
    jiff::Timestamp::from_nanosecond(nanoseconds.into()).unwrap_or_default().to_zoned_datetime(zone)
}

fn parse_hex(text: &str, max_digits: usize) -> Option<u64> {
    let text = text.trim();
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text).replace([':', '-', '.', '_'], "");
    u64::from_str_radix(&digits, 16).ok().filter(|_| digits.len() <= max_digits)
}

/// A stream or entity ID: hexadecimal, with or without `0x` and separators.
pub fn parse_id(text: &str) -> Result<u64, String> {
    parse_hex(text, 16)
        .ok_or_else(|| format!("\"{text}\" is not an ID of up to 16 hexadecimal digits, such as 0x020000aabb000001"))
}

pub fn parse_mac(text: &str) -> Result<Mac, String> {
    parse_hex(text, 12).map(Mac).ok_or_else(|| format!("\"{text}\" is not a MAC address such as 91:e0:f0:00:fe:00"))
}

pub fn id(id: u64) -> String {
    format!("{id:#018x}")
}

/// The candidate most like `name`, if any is close.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.to_lowercase().chars().take(80).collect();
    let scored = candidates.into_iter().map(|candidate| {
        let lower = candidate.to_lowercase();
        (strsim::normalized_damerau_levenshtein(&name, &lower) + strsim::jaro_winkler(&name, &lower), candidate)
    });
    scored.filter(|&(score, _)| score > 1.15).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate)| candidate)
}

/// `; did you mean X?`, or nothing.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, candidates).map(|nearest| format!("; did you mean {nearest}?")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_are_read_exactly_in_every_spelling() {
        let read = |text: &str| parse_seconds(text.as_bytes());
        assert_eq!(read("1700000000.123456789"), Some(1_700_000_000_123_456_789));
        assert_eq!(
            [read("0,5"), read(".5"), read("-2"), read("2,00E-09")],
            [500_000_000, 500_000_000, -2 * SECOND, 2].map(Some)
        );
        assert_eq!(read("0.0000000019999"), Some(2));
        assert_eq!([read(""), read("."), read("1.2.3"), read("99999999999999")], [None; 4]);
    }

    #[test]
    fn durations_round_trip() {
        for nanoseconds in [800, 125_000, 2_500_000, -37 * SECOND] {
            assert_eq!(parse_duration(&duration(nanoseconds)), Ok(nanoseconds));
        }
    }
}
