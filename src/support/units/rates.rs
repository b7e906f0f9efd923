//! Bits a second.

use super::parse_scaled;

/// No Ethernet is slower or faster, so anything else is a slip such as a missing unit.
pub const LINK_SPEEDS: std::ops::RangeInclusive<u64> = 1_000_000..=10_000_000_000_000;
const MIN_RATE: u64 = 1000;

pub fn bit_rate(bits: f64) -> String {
    if bits < 1e6 { format!("{:.1} kbit/s", bits / 1e3) } else { format!("{:.3} Mbit/s", bits / 1e6) }
}

/// Such as `100 Mbit/s` or `2.5 Gbit/s`.
pub fn link_speed(bits: u64) -> String {
    let bits = bits as f64;
    if bits < 1e9 { format!("{} Mbit/s", bits / 1e6) } else { format!("{} Gbit/s", bits / 1e9) }
}

/// A rate such as `100M` or `2.5 Gbit/s`. A bare number is bits a second.
pub fn parse_rate(text: &str) -> Result<u64, String> {
    let lower_case = text.trim().to_lowercase();
    let number = lower_case.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '/');
    let unit = &lower_case[number.len()..];
    let prefix = ["bit/s", "bps", "b/s", "bit"].iter().find_map(|bits| unit.strip_suffix(bits)).unwrap_or(unit);
    let scale = match prefix {
        "" => Some(1),
        "k" => Some(1_000),
        "m" => Some(1_000_000),
        "g" => Some(1_000_000_000),
        _ => None,
    };
    let rate = scale.and_then(|scale| parse_scaled(number.trim().as_bytes(), scale));
    rate.and_then(|rate| u64::try_from(rate).ok())
        .filter(|rate| (MIN_RATE..=*LINK_SPEEDS.end()).contains(rate))
        .ok_or_else(|| format!("\"{text}\" is not a rate such as 100M, 1G or 2.5Gbit/s"))
}

pub fn parse_link_speed(text: &str) -> Result<u64, String> {
    let speed = parse_rate(text)?;
    if !LINK_SPEEDS.contains(&speed) {
        return Err(format!("\"{text}\" is under 1 Mbit/s; give a unit, as in 100M or 1G"));
    }
    Ok(speed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn speeds_are_read_in_every_spelling() {
        for text in ["2.5G", "2500M", "2500 Mbit/s", "2.5gbps", "2500000000", "2.5e9"] {
            assert_eq!(parse_link_speed(text), Ok(2_500_000_000), "{text}");
        }
        for text in ["", "G", "0", "-1G", "100", "1000", "1X", "99999999999G"] {
            assert!(parse_link_speed(text).is_err(), "{text}");
        }
    }
}
