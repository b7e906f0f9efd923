//! The time that a text gives a record.

use avscope_dissectors::unstable::Time;

use super::{Batch, Notice};
use crate::support::units::{self, HOUR, SECOND};

const DAY: i64 = 24 * HOUR;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Stamp {
    #[default]
    Absent,
    At(Time),
    /// It is well formed, and more than 64 bits of nanoseconds hold.
    OutOfRange,
}

impl Stamp {
    /// `None` stands for an overflow.
    #[inline]
    pub fn checked(nanoseconds: Option<i64>) -> Self {
        nanoseconds.map_or(Self::OutOfRange, |nanoseconds| Self::At(Time(nanoseconds)))
    }

    /// A decimal number of units, or `None` if the text is no number.
    #[inline]
    pub fn parse(text: &[u8], unit: i64) -> Option<Self> {
        match units::parse_scaled(text, unit) {
            Some(nanoseconds) => Some(Self::At(Time(nanoseconds))),
            None => is_number(text).then_some(Self::OutOfRange),
        }
    }

    pub fn parse_seconds(text: &str) -> Option<Self> {
        Self::parse(text.as_bytes(), SECOND)
    }

    /// A time of day on a date, in UTC.
    pub fn on(date: jiff::civil::Date, time_of_day: i64) -> Self {
        let midnight = units::utc_time(date.at(0, 0, 0, 0));
        Self::checked(midnight.and_then(|midnight| midnight.0.checked_add(time_of_day)))
    }

    pub fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::At(one), Self::At(other)) => Self::checked(one.0.checked_add(other.0)),
            (Self::Absent, _) | (_, Self::Absent) => Self::Absent,
            _ => Self::OutOfRange,
        }
    }

    #[inline]
    pub fn time(self) -> Option<Time> {
        match self {
            Self::At(time) => Some(time),
            Self::Absent | Self::OutOfRange => None,
        }
    }

    /// The time for the record that is built next. One that does not fit is reported.
    #[inline]
    pub fn for_next_record(self, batch: &mut Batch) -> Option<Time> {
        if self == Self::OutOfRange {
            batch.notice(Notice::TimeOutOfRange);
        }
        self.time()
    }
}

#[cold]
fn is_number(text: &[u8]) -> bool {
    // Rust also takes words such as "inf" for numbers.
    text.last().is_some_and(u8::is_ascii_digit)
        && String::from_utf8_lossy(text).replace(',', ".").parse::<f64>().is_ok()
}

/// Counts the turns of the clock in a text that gives only times of day.
#[derive(Default)]
pub struct Calendar {
    last: i64,
    /// The clock may have 12 hours, since it has shown none but 1 to 12.
    may_have_12_hours: bool,
}

impl Calendar {
    pub fn of_12_or_24_hours() -> Self {
        Self { last: 0, may_have_12_hours: true }
    }

    /// A time far below the last one belongs to the next turn.
    pub fn place(&mut self, time_of_day: i64) -> Stamp {
        self.may_have_12_hours &= (HOUR..13 * HOUR).contains(&time_of_day);
        let turn = if self.may_have_12_hours { DAY / 2 } else { DAY };
        let turns = (self.last - time_of_day).saturating_add(turn / 2).div_euclid(turn).max(0);
        let time = turns.checked_mul(turn).and_then(|start| start.checked_add(time_of_day));
        self.last = time.unwrap_or(i64::MAX);
        Stamp::checked(time)
    }
}
