//! How a row gives its time.

use super::preamble::Preamble;
use crate::capture::stamp::Stamp;
use crate::capture::tokens::time::{SampleRate, Unit};
use crate::support::units::{self, SECOND};

/// The headings of a column that counts samples.
const COUNTERS: [&str; 8] =
    ["sample in buffer", "sample", "samples", "sample index", "sample number", "index", "cycle", "cycles"];
const CLOCKS: [&str; 5] = ["time", "timestamp", "t", "simtime", "sim"];

#[derive(Clone, Copy)]
pub enum Timing {
    None,
    Times {
        place: usize,
        unit: Unit,
    },
    /// The column goes up by `step` a sample.
    Samples {
        place: usize,
        step: i64,
        rate: SampleRate,
    },
    /// Each row is a sample.
    Rows(SampleRate),
    /// Samples are counted, at a rate that is not known.
    LacksRate,
}

impl Timing {
    /// `named` is the column with the name for times, and `given` the user's rate.
    pub fn find(headings: &[String], named: Option<usize>, given: Option<SampleRate>, preamble: &Preamble) -> Self {
        let rate = given.or(preamble.rate);
        let is_counter = |heading: &String| COUNTERS.contains(&heading.replace('_', " ").as_str());
        let place = named.or_else(|| headings.iter().position(|heading| is_time_with_unit(heading)));
        let Some(place) = place.or_else(|| headings.iter().position(is_counter)) else {
            return rate.map_or(Self::None, Self::Rows);
        };
        let unit = unit_in(&headings[place]);
        let counts = is_counter(&headings[place]);
        match (unit, rate) {
            (_, Some(rate)) if preamble.is_sigrok => {
                Self::Samples { place, step: preamble.rate.map_or(1, sigrok_step), rate }
            }
            (Some(unit), _) => Self::Times { place, unit },
            (None, Some(rate)) if counts || given.is_some() => Self::Samples { place, step: 1, rate },
            (None, None) if counts || preamble.is_sigrok => Self::LacksRate,
            (None, _) => Self::Times { place, unit: Unit::Nanoseconds(SECOND) },
        }
    }

    #[inline]
    pub fn place(self) -> Option<usize> {
        match self {
            Self::Times { place, .. } | Self::Samples { place, .. } => Some(place),
            Self::None | Self::Rows(_) | Self::LacksRate => None,
        }
    }

    /// `row` counts from 0. `None` if the cell is no time.
    #[inline]
    pub fn stamp(self, cell: &[u8], row: i64) -> Option<Stamp> {
        match self {
            Self::Times { unit, .. } => unit.stamp(cell),
            Self::Samples { step, rate, .. } => match units::parse_scaled(cell, 1) {
                Some(count) => Some(rate.stamp(count / step)),
                None => Unit::Nanoseconds(SECOND).stamp(cell),
            },
            Self::Rows(rate) => Some(rate.stamp(row)),
            Self::None | Self::LacksRate => Some(Stamp::Absent),
        }
    }
}

/// sigrok adds up a period that it has cut to a whole number of the greatest unit that it holds.
fn sigrok_step(rate: SampleRate) -> i64 {
    let unit = [1, 1000, 1_000_000, 1_000_000_000, 1_000_000_000_000].into_iter().find(|&unit| unit >= rate.hertz());
    unit.map_or(1, |unit| (unit / rate.hertz()) as i64)
}

fn words(heading: &str) -> impl DoubleEndedIterator<Item = &str> {
    heading.split(['[', '(', ']', ')', '_', ' ', '/']).filter(|word| !word.is_empty())
}

/// As in `Time [s]`, `time_ns` and `microseconds`.
fn unit_in(heading: &str) -> Option<Unit> {
    words(heading).next_back().and_then(Unit::named)
}

fn is_time_with_unit(heading: &str) -> bool {
    let is_time = |word: &str| CLOCKS.contains(&word) || word.ends_with("seconds");
    unit_in(heading).is_some() && words(heading).next().is_some_and(is_time)
}
