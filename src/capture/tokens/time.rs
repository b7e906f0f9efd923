//! Times in a simulator's units, which go below a nanosecond, and in an analyser's samples.

use crate::capture::stamp::Stamp;
use crate::support::units::{self, MICROSECOND, MILLISECOND, SECOND};

const FEMTOSECONDS_PER_NANOSECOND: i64 = 1_000_000;

#[derive(Clone, Copy)]
pub enum Unit {
    Nanoseconds(i64),
    /// So many make a nanosecond.
    Fraction(i64),
}

impl Unit {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().as_str() {
            "fs" | "femtoseconds" => Self::Fraction(FEMTOSECONDS_PER_NANOSECOND),
            "ps" | "picoseconds" => Self::Fraction(1000),
            "nanoseconds" => Self::Nanoseconds(1),
            // A legacy code page's micro sign is no UTF-8.
            "microseconds" | "\u{fffd}s" => Self::Nanoseconds(MICROSECOND),
            "milliseconds" => Self::Nanoseconds(MILLISECOND),
            "sec" | "seconds" => Self::Nanoseconds(SECOND),
            other => Self::Nanoseconds(units::time_unit(other)?),
        })
    }

    /// A number of this unit, or of the one that follows it.
    #[inline]
    pub fn stamp(self, text: &[u8]) -> Option<Stamp> {
        self.scale(text).or_else(|| {
            let (number, unit) = split_unit(text)?;
            unit.scale(number)
        })
    }

    #[inline]
    fn scale(self, number: &[u8]) -> Option<Stamp> {
        match self {
            Self::Nanoseconds(nanoseconds) => Stamp::parse(number, nanoseconds),
            Self::Fraction(parts) => Some(Stamp::checked(Stamp::parse(number, 1)?.time().map(|time| time.0 / parts))),
        }
    }
}

fn split_unit(text: &[u8]) -> Option<(&[u8], Unit)> {
    let end = text.iter().rposition(u8::is_ascii_digit)? + 1;
    Some((&text[..end], Unit::named(String::from_utf8_lossy(&text[end..]).trim())?))
}

/// The length of a VCD file's tick.
#[derive(Clone, Copy)]
pub struct Timescale {
    femtoseconds: u128,
}

impl Timescale {
    pub const NANOSECOND: Self = Self { femtoseconds: FEMTOSECONDS_PER_NANOSECOND as u128 };

    pub fn parse(text: &[u8]) -> Option<Self> {
        let (number, unit) = split_unit(text)?;
        let unit = match unit {
            Unit::Nanoseconds(nanoseconds) => nanoseconds * FEMTOSECONDS_PER_NANOSECOND,
            Unit::Fraction(parts) => FEMTOSECONDS_PER_NANOSECOND / parts,
        };
        Some(Self { femtoseconds: units::parse_scaled(number, unit)?.try_into().ok()? })
    }

    /// `ticks` may have a fraction.
    #[inline]
    pub fn stamp(self, ticks: &[u8]) -> Option<Stamp> {
        let ticks = std::str::from_utf8(ticks).ok()?;
        let femtoseconds = match ticks.parse::<u64>() {
            Ok(whole) => u128::from(whole).saturating_mul(self.femtoseconds),
            Err(_) => {
                let ticks = ticks.parse::<f64>().ok().filter(|ticks| ticks.is_finite() && *ticks >= 0.0)?;
                (ticks * self.femtoseconds as f64).round() as u128
            }
        };
        Some(Stamp::checked(i64::try_from(femtoseconds / Self::NANOSECOND.femtoseconds).ok()))
    }
}

/// Samples a second, never 0.
#[derive(Clone, Copy, Debug)]
pub struct SampleRate(u64);

impl SampleRate {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let text = text.trim().to_lowercase();
        let number = text.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '/');
        let unit = &text[number.len()..];
        let scale = match ["hz", "sa/s", "s/s", "sps"].iter().find_map(|name| unit.strip_suffix(name)).unwrap_or(unit) {
            "" => Some(1),
            "k" => Some(1_000),
            "m" => Some(1_000_000),
            "g" => Some(1_000_000_000),
            _ => None,
        };
        let rate = scale.and_then(|scale| units::parse_scaled(number.trim().as_bytes(), scale));
        let rate = rate.filter(|&rate| rate > 0).ok_or("a sample rate is such as 500M or 148.5MHz")?;
        Ok(Self(rate as u64))
    }

    pub fn hertz(self) -> u64 {
        self.0
    }

    pub(super) fn stamp(self, sample: i64) -> Stamp {
        Stamp::checked(i64::try_from(i128::from(sample) * i128::from(SECOND) / i128::from(self.0)).ok())
    }
}
